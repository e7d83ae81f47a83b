"""Expressions in NumPy and pandas. The reference is the same function on floats."""

import math
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import special

import quimper as qp
from quimper import _native, _terms

A = np.array([[2.0, -1, 0.5], [0.25, 3, 1], [1, 1, -4]])
SERIES = pd.Series([0.5, 1.5, 4.0], index=[7, 8, 9])


def filled(x):
    out = np.zeros_like(x)
    out[0] = x[1]
    out[1:] += x[:-1] ** 2
    return out


UFUNCS = """sqrt cbrt exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh
    arctanh sign floor ceil abs fabs negative positive square reciprocal conj deg2rad rad2deg sinc"""
OF_TWO = "add subtract multiply divide power hypot arctan2 minimum maximum logaddexp floor_divide remainder heaviside"
SPECIAL = "erf erfc gamma gammaln digamma j0 j1 expit logit ndtr exp10"
#: These take intervals too.
ARITHMETIC = {
    **{name: getattr(np, name) for name in UFUNCS.split()},
    **{name: getattr(special, name) for name in SPECIAL.split()},
    **{name: lambda x, name=name: getattr(np, name)(x, SERIES.to_numpy()) for name in OF_TWO.split()},
    "arccosh": lambda x: np.arccosh(1 + x),
    "jv": lambda x: special.jv(3, x),
    "scalar ufunc": lambda x: np.sin(x[0]) + np.hypot(2, x[1]),
    "plain array": lambda x: np.exp(np.array([x[0], x[1]])),
    "unary": lambda x: -x[0] * +x[1] + abs(-x) * +x,
    "matmul": lambda x: [A @ x, x @ A, [x @ x] * 3, np.dot(A, x)],
    "norms": lambda x: [np.linalg.norm(x - 0.5, order) for order in (None, 1, 2, 3, np.inf, -np.inf)],
    "norm by row": lambda x: np.linalg.norm(A - x, axis=1),
    "norm of a matrix": lambda x: [np.linalg.norm(A * x), np.linalg.norm(x[0]), np.linalg.norm(x[:1])],
    "det": lambda x: np.linalg.det(A + np.outer(x, x)),
    "reductions": lambda x: [np.sum(x), x.sum(), sum(x), np.prod(x), np.mean(x), np.max(x), np.min(x), np.var(x)],
    "by axis": lambda x: [np.sum(A * x, axis=0), np.max(A * x, axis=1), np.mean(A * x, axis=1)],
    "running": lambda x: np.concatenate([np.cumsum(x), np.diff(x), np.roll(x, 1), x[::-1]]),
    "stacks": lambda x: np.hstack([x[0], np.stack([x[1], x[2]]) * 2, 1.0]),
    "cross": lambda x: np.cross(x, A[0]),
    "polyval": lambda x: np.polyval([3, -2, 0.5], x),
    "clip": lambda x: [*np.clip(x, 0.3, 0.6), np.clip(x[0], 0.3, 0.6)],
    "interp": lambda x: [*np.interp(x, [0.2, 0.4, 0.7], [1, -1, 3]), np.interp(x[0], [0, 1], [2, 5])],
    "series": lambda x: [x[0] * SERIES, SERIES * x[0], SERIES - np.exp(-x * SERIES), np.multiply(SERIES, x[1])],
    "where": lambda x: np.where(x > 0.5, x**2, -x),
}
SYMBOLIC = {
    "filled": filled,
    "lists": lambda x: [np.floor([9 * x[0], 9 * x[1]]), np.ceil([x[0], x[1]]), np.abs([x[0] - 1, x[1]])],
    "methods": lambda x: [x.max(), x.mean(), x.dot(x), A.dot(x).sum(), x.reshape(3, 1).T[0, 1]],
    "frame": lambda x: pd.DataFrame(A) @ x,
    "partial branches": lambda x: np.where(x > 0.5, np.sqrt(x - 0.5), np.log(0.5 - x) / np.arccos(2 * x)),
    "partial tests": lambda x: np.where((x > 0.5) & (np.log(x - 0.5) < -1.5) | ~(x >= 0.2), 1, x),
    "nested": lambda x: np.where(x < 0.3, 0, np.where(x <= 0.6, (x - 0.3) ** 0.5, np.sqrt(x - 0.6))),
    "complex norm": lambda x: np.linalg.norm(A * x + 1j, axis=0, keepdims=True),
    "select": lambda x: np.select([x < 0.3, x != 0.5], [x, 2 * x], 7),
    "complex": lambda x: [np.abs(1 / (1 + 1j * x)), np.angle(x + 2j), np.exp(1j * x).real, np.imag((x + 1j) ** 2)],
}


def on_floats(function, point):
    with np.errstate(all="ignore"):
        return np.array(function(point), dtype=float).ravel()


def assert_close(enclosures, expected):
    assert not enclosures.is_empty
    np.testing.assert_allclose(enclosures.lo, expected, rtol=1e-11, atol=1e-13)
    np.testing.assert_allclose(enclosures.hi, expected, rtol=1e-11, atol=1e-13)


def points(count=3):
    return np.random.default_rng(1).uniform(0.05, 0.95, (count, 3))


@pytest.mark.parametrize("name", ARITHMETIC | SYMBOLIC)
def test_an_expression_has_the_value_that_numpy_gives(name):
    function = (ARITHMETIC | SYMBOLIC)[name]
    for point in points():
        model = qp.Model()
        values = np.ravel(np.array(function(model.variable("x", point, point)), dtype=object))
        model.require(model.variables("y", len(values)) == values)
        assert_close(model.contract().hull[3:], on_floats(function, point))


@pytest.mark.parametrize("name", ARITHMETIC)
def test_an_interval_has_the_value_that_numpy_gives(name):
    for point in points():
        values = np.ravel(np.array(ARITHMETIC[name](qp.Interval(point)), dtype=object))
        assert_close(qp.Interval(values), on_floats(ARITHMETIC[name], point))


def test_a_branch_that_is_not_chosen_may_be_undefined():
    found = qp.roots(lambda x: np.where(x > 0, np.sqrt(x) - 2, x + 3), (-9, 9))
    np.testing.assert_allclose(found["solution"].points, [[-3], [4]])


@pytest.mark.parametrize(
    "name", ["sqrt", "ln", "log2", "log10", "asin", "acos", "acosh", "atanh", "gamma", "cot", "csc"]
)
def test_no_function_loses_the_other_branch(name):
    bad = 0 if name in ("gamma", "cot", "csc") else -2
    found = qp.roots(lambda x: np.where(x > 5, getattr(qp, name)(x), x - bad), (bad, bad))
    assert found["solution"].count + found["boundary"].count + found["unknown"].count == 1


def test_every_function_that_is_undefined_somewhere_is_guarded():
    def is_partial(name):
        try:
            return any(qp.Interval._apply(name, x).is_empty for x in (-2, -1, 0, 1, 2))
        except TypeError:
            return False

    partial = set(filter(is_partial, _native.builtin_names()))
    assert "sqrt" in partial and partial <= set(_terms._RESTRICTED)


def test_a_vector_of_variables_is_an_array():
    model = qp.Model()
    v = model.variables("v", 3, [-9, -8, -7], 9)
    w = model.variables("w", 3, -99, pd.Series([99, 98, 97]))
    b = np.array([1.0, 2, 3])
    model.require(A @ v == b, [v + w == 2 * v - np.linalg.norm(v)])
    expected = np.linalg.solve(A, b)
    np.testing.assert_allclose(model.solve().points, [[*expected, *(expected - np.linalg.norm(expected))]])


def test_a_vector_of_variables_is_still_a_list():
    model = qp.Model()
    v, w, z = model.variables("v", 2), model.variables("w", 2), model.variable("z")
    assert isinstance(v, list) and [str(item) for item in v + [z]] == ["v(1)", "v(2)", "z"]
    with pytest.warns(UserWarning, match="np.add"):
        assert [str(item) for item in v + w] == ["v(1)", "v(2)", "w(1)", "w(2)"]
    collected = alias = [z]
    collected += v
    assert len(alias) == 3
    joined = v
    joined += w[:1]
    assert len(joined) == 3 and [str(item) for item in pickle.loads(pickle.dumps(w))] == ["w(1)", "w(2)"]


def test_series_are_bounds_item_by_item():
    table = pd.DataFrame({"t": [1.0, 2.0], "lo": [1.0, 3.0], "hi": [4.0, 5.0]})
    model = qp.Model()
    k = model.variable("k", 0, 9)
    (left,) = model.require((k * table.t).within(table.lo, table.hi)).contract().hull
    assert (left.lo, left.hi) == pytest.approx((1.5, 2.5))


def test_diff_gives_a_jacobian():
    model = qp.Model()
    x = model.variable("x", [2, 3], [2, 3])
    jacobian = qp.diff([x[0] * x[1], x[0] ** 2], x)
    assert model.require(model.variables("j", 4) == jacobian.ravel()).contract().points.tolist() == [[2, 3, 3, 2, 4, 0]]


#: The language's names that Python spells otherwise.
SPELLINGS = {
    "min": qp.minimum, "max": qp.maximum, "re": qp.real, "im": qp.imag, "complex": complex,
    "pow": qp.Expr.__pow__, "sum": sum, "length": len, "column": pd.read_csv,
    "inf": qp.Expr.lo, "sup": qp.Expr.hi, "mid": qp.Interval.mid,
    "inter": qp.Contractor.__and__, "union": qp.Contractor.__or__,
    "maxdiamgt": qp.precision, "hc4revise": qp.hc4, "centred": qp.centered,
    **{name: getattr(np, name) for name in ["arcsin", "arccos", "arctan", "arctan2", "arcsinh", "arccosh", "arctanh"]},
}  # fmt: skip


def test_every_function_of_the_language_is_there():
    assert {name for name in _native.builtin_names() if not callable(getattr(qp, name, None))} == set(SPELLINGS)


@pytest.mark.parametrize("name", ["univariate_newton", "gauss", "gauss_seidel", "hansen_bliek", "krawczyk"])
def test_the_kinds_of_newton_contract(name):
    x = qp.Model().variable("x")
    (left,) = getattr(qp, name)(x**2 == 2).contract([(1.3, 1.5)])
    assert math.sqrt(2) in left and left.width < 0.1


def test_schedule_and_inverse_contract():
    x = qp.Model().variable("x")
    assert qp.schedule(x <= 3, [x >= -9]).contract([(0, 5)])[0] == qp.Interval(0, 3)
    assert qp.inverse(qp.hc4(x <= 3), [2 * x]).contract([(0, 5)])[0].hi == pytest.approx(1.5)


def test_samples_drive_a_trajectory():
    model = qp.Model()
    x, y = model.trajectories(["x", "y"], 0, 2, 8)
    times, values = np.array([0, 1, 2]), pd.Series([0.0, 2, 2])
    model.require(qp.dot(x) == qp.interpolate(times, values, model["t"]), x(0) == 0)
    model.require(qp.dot(y) == qp.hold(times, values, model["t"]), y(0) == 0)
    last = model.traj().to_pandas().loc[2.0]
    assert last.x_lo <= 3 <= last.x_hi < 3.3 and last.y_lo <= 2 <= last.y_hi < 2.6


def test_an_image_is_a_set(tmp_path):
    (tmp_path / "map.pgm").write_text("P2 2 1 255 0 255\n")
    found = qp.pave(lambda x, y: qp.image(tmp_path / "map.pgm", x, y, (0, 2), (0, 1)), [(0, 2), (0, 1)], eps=0.05)
    assert found["inner"].volume == pytest.approx(1, abs=0.15) and found["inner"].hull[0].hi <= 1


def test_a_variable_does_not_hide_a_function_or_pi():
    found = qp.roots(lambda gamma, pi: [qp.gamma(gamma) - 24, pi - 2 * qp.pi], [(2, 9), (0, 9)])
    np.testing.assert_allclose(found.points, [[5, 2 * math.pi]])


def test_an_error_points_at_the_python_that_made_it():
    model = qp.Model()
    x = model.variable("x", 0, 1)
    wave = qp.besselj(0.5, x)
    model.require(x + wave * wave == 1)
    with pytest.raises(qp.ModelError) as caught:
        model.solve()
    assert "wave = qp.besselj(0.5, x)" in str(caught.value) and "model.qpr" not in str(caught.value)


def test_an_error_in_a_contractor_points_there_too():
    model = qp.Model()
    x = model.variable("x", 0, 1)
    with pytest.raises(qp.ModelError, match=r"qp\.taylor\(x <= 1, 99\)"):
        model.require(x <= 1).solve(contractor=qp.taylor(x <= 1, 99))


def test_a_warning_points_at_the_python_that_made_it():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        qp.minimize(lambda x, y: x**y, [(-1, 1), (1, 2)], max_boxes=9)
    assert caught[0].filename == __file__ and "x**y" in str(caught[0].message)


def test_an_error_in_parsed_text_still_shows_that_text():
    with pytest.raises(qp.ModelError, match="model:1:"):
        qp.parse("variables x in [2, 1];")


@pytest.mark.parametrize(
    ("data", "advice"),
    [
        (pd.Series([1.0, np.nan]), "missing"),
        (np.ma.array([1.0, 2.0], mask=[0, 1]), "missing"),
        (pd.Series(pd.to_timedelta([1, 2], unit="s")), "total_seconds"),
    ],
)
def test_data_that_are_no_numbers_are_refused(data, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        qp.Model().variable("k") * data
