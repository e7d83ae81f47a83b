"""`roots`, `minimize`, `pave` and `prove`, on NumPy functions and on SymPy."""

import doctest
import inspect
import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from scipy import optimize, stats

import quimper as qp
from quimper import _calls

X, Y = sp.symbols("x y")


def test_the_docstrings_are_true():
    outcome = doctest.testmod(_calls)
    assert outcome.attempted == 4 and not outcome.failed


@pytest.mark.parametrize("seed", range(10))
def test_the_roots_of_a_polynomial_are_numpys(seed):
    coefficients = np.random.default_rng(seed).normal(size=8)
    expected = sorted(root.real for root in np.roots(coefficients) if not root.imag)
    found = qp.roots(lambda x: np.polyval(coefficients, x), (None, None))
    np.testing.assert_allclose(found.points[:, 0], expected)


@pytest.mark.parametrize(
    ("function", "bounds", "names"),
    [
        (lambda v: v**2 - [4, 9], [(0, 5), (0, None)], ["x0", "x1"]),
        (lambda v: v**2 == [4, 9], optimize.Bounds([0, 0], 5), ["x0", "x1"]),
        (lambda v: (v[0] - 2, v[1] - 3), np.array([[0, 5], [0, 5]]), ["x0", "x1"]),
        (lambda v: v - [2, 3], qp.Interval([0, 0], [5, 5]), ["x0", "x1"]),
        (lambda v: v - [2, 3], {"flow rate": (0, 5), "in": ("0", Fraction(7, 2))}, ["flow_rate", "in_"]),
        (lambda a, b: [a - 2, b - 3], [(0, 5)] * 2, ["a", "b"]),
        (lambda b, a: [a - 2, b - 3], {"a": (0, 5), "b": (0, 5)}, ["a", "b"]),
        ([lambda v: v[0] - 2, lambda v: v[1] - 3], [(0, 5)] * 2, ["x0", "x1"]),
        ([X**2 - 4, sp.Eq(Y, 3)], {X: (0, sp.pi), Y: (-sp.oo, sp.oo)}, ["x", "y"]),
        (sp.Matrix([X - 2, Y - 3]), {"x": (0, 5), "y": (0, 5)}, ["x", "y"]),
    ],
)
def test_each_form_of_function_and_bounds(function, bounds, names):
    found = qp.roots(function, bounds)
    assert found.points.tolist() == [[2, 3]] and found.variables == names


@pytest.mark.parametrize(
    "name",
    [
        "end",
        "for",
        "in",
        "not",
        "and",
        "or",
        "oo",
        "inf",
        "pi",
        "e",
        "i",
        "minimize",
        "constraints",
        "Variables",
        "function",
        "sum",
        "x_{1}",
        "2a",
        "λ",
        "_1",
        "N",
    ],
)
def test_any_symbol_may_be_an_unknown(name):
    symbol = sp.Symbol(name)
    found = qp.roots([symbol + Y - sp.pi, symbol - sp.E], {symbol: (0, 9), Y: (0, 9)})
    np.testing.assert_allclose(found.points, [[math.e, math.pi - math.e]])


def test_args_are_passed_on():
    assert qp.roots(lambda v, a, b: a * v - b, [(0, 9)], args=(2, 6)).points.tolist() == [[3]]


def test_complex_bounds_give_complex_roots():
    found = qp.roots(lambda z: z**3 - 1, (-2 - 2j, 2 + 2j)).points @ [1, 1j]
    np.testing.assert_allclose(np.sort_complex(found.round(12)), np.sort_complex(np.roots([1, 0, 0, -1]).round(12)))


@pytest.mark.parametrize(
    "constraints",
    [
        lambda v: [v @ v <= 2, v[0] - v[1] == 1],
        [
            {"type": "ineq", "fun": lambda v, r: r - v @ v, "args": (2,)},
            {"type": "eq", "fun": lambda v: v[0] - v[1] - 1},
        ],
        [optimize.NonlinearConstraint(lambda v: v @ v, -np.inf, 2), optimize.LinearConstraint([[1, -1]], 1, 1)],
    ],
)
def test_each_form_of_constraint(constraints):
    found = qp.minimize(np.sum, [(-5, 5)] * 2, constraints=constraints, relax=0, rel_gap=1e-9)
    assert found.success and found.objective[0] <= -math.sqrt(3) <= found.objective[1] == found.fun
    np.testing.assert_allclose(found.x, [(1 - math.sqrt(3)) / 2, (-1 - math.sqrt(3)) / 2], atol=1e-6)


def test_whole_numbers_match_a_plain_search():
    def cost(v):
        return np.sin(v[0] * v[1]) + 0.01 * (v[0] - 2 * v[1]) ** 2

    best = min(cost([a, b]) for a in range(1, 12) for b in range(1, 12))
    assert qp.minimize(cost, [(1, 11)] * 2, integrality=True, rel_gap=1e-9).fun == pytest.approx(best)


def test_all_minimisers_are_rows():
    found = qp.minimize(lambda x: (x**2 - 4) ** 2, (-5, 5), all=True)
    np.testing.assert_allclose(np.sort(found.points[:, 0]), [-2, 2], atol=0.02)


def test_a_paving_brackets_the_area():
    for found in (
        qp.pave(lambda v: np.linalg.norm(v).within(1, 2), [(-3, 3)] * 2, eps=0.02),
        qp.pave((X**2 + Y**2 <= 4) & ~(X**2 + Y**2 < 1), {X: (-3, 3), Y: (-3, 3)}, eps=0.02),
    ):
        assert 9 < found["inner"].volume < 3 * math.pi < found["inner"].volume + found["boundary"].volume


def test_only_a_proven_claim_is_truthy():
    assert qp.prove(X + Y <= 1.5, {X: (-2, 2), Y: (-2, 2)}, constraints=X**2 + Y**2 <= 1)
    refuted = qp.prove(lambda v: v.sum() <= 1.4, [(-2, 2)] * 2, constraints=lambda v: v @ v <= 1)
    (point,) = refuted.points
    assert not refuted and point.sum() > 1.4 and point @ point <= 1


@pytest.mark.parametrize("number", [sp.Rational(1, 3), sp.Rational(1, 10**30), sp.Float("0.1", 40), sp.Float(0.1)])
def test_sympys_numbers_are_exact(number):
    ((root,),) = qp.roots(X - number, (0, 1))
    exact = sp.Rational(number)
    assert Fraction(root.lo) <= Fraction(exact.p, exact.q) <= Fraction(root.hi) and root.width < 1e-14 * root.hi


@pytest.mark.parametrize(
    "formula",
    [
        sp.sqrt(X) + X ** sp.Rational(-3, 2) + 2**X - 1 / X + sp.cbrt(X) + X**-2,
        sp.log(X, 3) * sp.E**X + sp.GoldenRatio * sp.EulerGamma,
        sp.Max(X, 0.5, X**2) + sp.Min(X, 0.5) + abs(X - 1) + sp.ceiling(X) + sp.Mod(7 * X, 2),
        sp.coth(X) + sp.sech(X) + sp.csch(X) + sp.sec(X) + sp.atan2(X, -2) + sp.sinc(X),
        sp.besselj(2, X) + sp.gamma(X) + sp.polygamma(1, X) + sp.erf(X) + sp.factorial(X),
        sp.Piecewise((sp.log(X - 0.5), X > 0.5), (sp.sqrt(0.2 - X), X < 0.2), (3, True)) + sp.Heaviside(X - 0.5),
        sp.Piecewise((X, X < 0.5), (2 * X, X < 2)),
    ],
)
@pytest.mark.parametrize("point", [0.125, 0.375, 0.75])
def test_a_formula_has_the_value_that_sympy_gives(formula, point):
    found = qp.roots([X - point, Y - formula], {X: (0.1, 0.9), Y: (-99, 99)})
    assert found.points[0, 1] == pytest.approx(float(formula.subs(X, point)), rel=1e-12)


def test_a_piecewise_is_undefined_where_no_case_holds():
    assert qp.roots(sp.Piecewise((X**2 - 4, X > 0)), (-5, 5))["solution"].points.tolist() == [[2]]


def test_a_symbols_assumptions_narrow_its_domain():
    positive, whole = sp.Symbol("p", positive=True), sp.Symbol("n", integer=True)
    assert qp.roots(positive**2 - 4, (-5, 5)).points.tolist() == [[2]]
    assert qp.minimize((whole - 2.3) ** 2, (0, 9)).x.tolist() == [2]
    assert qp.prove(whole**2 >= whole, (-9, 9))


def into_floats(v):
    out = np.zeros(2)
    out[0] = v[0]


@pytest.mark.parametrize(
    ("function", "advice"),
    [
        (lambda v: v[0] if v[0] > 0 else v[1], "np.where"),
        (lambda v: v if v > 0 else -v, "np.where"),
        (lambda v: max(v), "np.maximum"),
        (lambda v: np.array([v[0], v[1]]) <= 1, "np.hstack"),
        (lambda v: np.exp(np.array([v[0], 1.0])), "np.hstack"),
        (lambda v: v[v > 0], "np.where"),
        (lambda v: math.sin(v[0]), "np.sin"),
        (lambda v: np.asarray(v, dtype=float), "no conversion"),
        (into_floats, "dtype=object"),
        (lambda v: np.linalg.solve(np.diag(v), [1, 1]), "A @ y == b"),
        (lambda v: np.linalg.eigvals(np.diag(v)), "no interval version"),
        (lambda v: np.isnan(v), "no interval version"),
        (lambda v: stats.norm.cdf(v), "`scipy.stats.cdf` computes with floats"),
        (lambda v: None, "return"),
    ],
)
def test_what_cannot_be_traced_says_what_to_write(function, advice):
    with pytest.raises(TypeError, match=advice):
        qp.roots(function, [(0, 1)] * 2)


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: qp.minimize(lambda v: v[0] + v[1], [1.0, 2.0]), "no starting point"),
        (lambda: qp.minimize(np.sum, np.zeros(3)), "no starting point"),
        (lambda: qp.minimize(lambda v: v, [(0, 1)] * 2), "one number"),
        (lambda: qp.roots(np.sin, [(0, 1), (3, 2)]), "`x1` are reversed"),
        (lambda: qp.roots(np.sin, []), "list of pairs"),
        (lambda: qp.roots(np.sin, (0, 1), timout=1), "did you mean `timeout`"),
        (lambda: qp.minimize(lambda v: v @ v, [1.0, 2.0]), "no starting point"),
        (lambda: qp.minimize(np.sin, (0, 1), tol=1e-9), "rel_gap"),
        (lambda: qp.roots(np.sin, (0, 1), threads=-1), "`threads` must be"),
        (lambda: qp.pave(np.sin, (0, 1)), "<= 0"),
        (lambda: qp.prove(lambda x: [], (0, 1)), "nothing to prove"),
        (lambda: qp.minimize(np.sin, (0, 1), constraints={"fun": np.sin}), '"ineq"'),
        (lambda: qp.roots(X**2 == 2, {X: (0, 2)}), "Eq"),
        (lambda: qp.roots(X + Y, {X: (0, 2)}), "`y` has no bounds"),
        (lambda: qp.roots(X + Y, [(0, 2), (0, 2)]), "dict by symbol"),
        (lambda: qp.roots(sp.zeta(X), (2, 3)), "`zeta`"),
        (lambda: qp.roots(sp.Function("sin")(X), (2, 3)), "`sin`"),
    ],
)
def test_a_wrong_call_says_what_is_wrong(call, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        call()


@pytest.mark.parametrize("function", [qp.roots, qp.minimize, qp.pave, qp.prove, qp.Model.solve, qp.Model.optimize])
def test_help_shows_each_keyword(function):
    parameters = inspect.signature(function).parameters
    assert "options" not in parameters and "timeout" in parameters and "\ntimeout\n" in function.__doc__
    assert ("rel_gap" in parameters) == (function in (qp.minimize, qp.Model.optimize))


def test_the_defaults_that_help_shows_are_accepted():
    parameters = list(inspect.signature(qp.minimize).parameters.values())[2:]
    assert qp.minimize(lambda x: x, (1, 2), **{each.name: each.default for each in parameters}).fun == pytest.approx(
        1, 1e-3
    )
