"""Plain interval arithmetic, against exact fractions and mpmath; and contractors applied by hand."""

import math
import operator
import pickle
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import quimper as qp
from quimper import Interval


def sample(rng):
    """An interval, and a point of it."""
    lo, point, hi = sorted(rng.choice([rng.uniform(-9, 9), rng.randint(-3, 3)]) for _ in range(3))
    return Interval(lo, hi), Fraction(rng.choice([lo, point, hi]))


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_holds_the_exact_result_alone_and_in_arrays(operation):
    rng = random.Random(1)
    cases = [(*sample(rng), *sample(rng)) for _ in range(500)]
    together = operation(Interval([case[0] for case in cases]), Interval([case[2] for case in cases]))
    for (x, a, y, b), item in zip(cases, together, strict=True):
        assert item == operation(x, y)
        if b:
            exact = operation(a, b)
            assert item.lo <= exact <= item.hi and exact in operation(a, y) and exact in operation(x, float(b))


def test_a_power_holds_a_negative_base_under_a_whole_exponent():
    rng = random.Random(2)
    for _ in range(500):
        (x, a), n = sample(rng), rng.randint(-3, 4)
        if a or n >= 0:
            assert a**n in x**n and a**n in x ** Interval(n - 0.5, n + 1.25)
    assert Interval(-1, 2) ** 2 == Interval(0, 4) and (Interval(-4, -1) ** 0.5).is_empty


@pytest.mark.parametrize(
    "name",
    ["sqrt", "exp", "ln", "sin", "cos", "tan", "atan", "sinh", "asinh", "erf", "gamma", "sec", "cot", "log10", "sinc"],
)
def test_a_function_holds_mpmaths_value(name):
    xs = np.random.default_rng(3).uniform(0.01, 20, 50)
    with mpmath.workdps(60):
        for x, item in zip(xs, getattr(qp, name)(Interval(xs)), strict=True):
            assert item.lo <= getattr(mpmath, name)(mpmath.mpf(x)) <= item.hi
            assert item == getattr(qp, name)(Interval(x)) and item.width < 1e-9 * (1 + abs(item.hi))


@pytest.mark.parametrize(
    "number", ["0.1", Fraction(1, 3), 2**53 + 1, -(10**400), np.int64(2**62 + 1), Fraction(1, 10**400)]
)
def test_a_number_that_is_no_double_is_enclosed(number):
    exact = Fraction(int(number) if isinstance(number, np.integer) else number)
    for x in (Interval(number), Interval([number, 0.5])[0], Interval(np.array([number]))[0], Interval(0) + number):
        assert x.lo < exact < x.hi == math.nextafter(x.lo, math.inf)


def test_a_long_double_is_not_rounded():
    third = np.longdouble(1) / 3
    assert Interval(third).lo <= third <= Interval(np.array([third])).hi[0]


@pytest.mark.parametrize("shape", [(1,), (2,), (7,), (5, 6), (3, 1, 11)])
@pytest.mark.parametrize("axis", [None, 0, -1])
def test_reductions_of_whole_numbers_are_exact(shape, axis):
    lo = np.random.default_rng(5).integers(-9, 9, shape)
    for fold in (np.sum, np.min, np.max):
        folded = fold(Interval(lo, lo + 2), axis=axis)
        assert np.array_equal(folded.lo, fold(lo, axis=axis)) and np.array_equal(folded.hi, fold(lo + 2, axis=axis))


def test_numpys_own_code_does_not_round_the_floats_beside_intervals():
    weights = [1.0, 2.0**-60]
    assert 1 / (1 + Fraction(1, 2**60)) in np.average(Interval([1, 0]), weights=weights)


def test_sets():
    a, b = Interval(1, 3), Interval(2, 5)
    assert (a & b, a | b, (a.mid, a.width)) == (Interval(2, 3), Interval(1, 5), (2, 2))
    assert a & b in a and a not in b and math.inf not in Interval(0, math.inf)
    nothing = a & Interval(7)
    assert nothing.is_empty and (nothing + 1).is_empty and nothing | a == a and Interval([a, nothing]).is_empty
    assert [pickle.loads(pickle.dumps(x)) for x in (a, nothing)] == [a, nothing]
    assert len({a, Interval(1, 3), Interval(2), 2.0}) == 2


def test_an_order_is_told_only_if_it_is_sure():
    assert Interval(1, 2) < 3 and Interval(1, 2) <= 2 and not Interval(1, 2) > 2 and not Interval(1, 2) >= 3
    with pytest.raises(ValueError, match="some points"):
        _ = Interval(1, 2) < 2


def test_printing_rounds_outward():
    assert (f"{Interval(1) / 3:.3}", str(Interval(4, 6)), repr(Interval(4, 6))) == (
        "[0.333, 0.334]",
        "[4, 6]",
        "Interval(4.0, 6.0)",
    )
    assert repr(Interval([1, 2], 3) / 3) == "IntervalArray([[0.33333333, 1], [0.66666666, 1]])"


def test_arrays_broadcast_and_are_indexed():
    x = Interval(np.arange(6).reshape(2, 3), 9)
    assert (x + Interval([0, 10, 20])).lo.tolist() == [[0, 11, 22], [3, 14, 25]]
    assert (np.array([[1], [-1]]) * x).hi.tolist() == [[9, 9, 9], [-3, -4, -5]]
    x[0, 1] &= Interval(0, 2)
    assert x.T[1, 0] == Interval(1, 2) and x.sum() == Interval(15, 47) and x[x.lo > 3].shape == (2,)
    assert (pickle.loads(pickle.dumps(x)) == x).all() and [0, 1.5, 9] in x[0] and [0, 3, 9] not in x[0]


@pytest.mark.parametrize(
    "call",
    [
        lambda: Interval(2, 1),
        lambda: Interval(math.nan),
        lambda: Interval(math.inf),
        lambda: Interval([0, 2], [1, 1]),
        lambda: Interval("one"),
        lambda: Interval(1) + math.nan,
        lambda: Interval([1, 2]) + Interval([1, 2, 3]),
        lambda: math.sin(Interval(1, 2)),
        lambda: Interval(qp.Model().variable("x")),
    ],
)
def test_what_is_no_interval_is_refused(call):
    with pytest.raises((TypeError, ValueError)):
        call()


def test_a_models_interval_constants_add():
    total = qp.interval(1, 2) + qp.interval(3, 4)
    assert (repr(total), total.lo, total.hi) == ("[4, 6]", 4, 6)
    assert Interval(qp.pi) == Interval(math.pi, math.nextafter(math.pi, 4))


def test_an_interval_is_an_unknown_constant_in_a_model():
    ((root,),) = qp.roots(lambda x: Interval(1, 1.25) * x - 5, (0, 9))
    assert Interval(4, 5) in root and root.width < 1.5


def test_a_contractor_is_applied_by_hand():
    model = qp.Model()
    x, y = model.variable("x"), model.variable("y", -9, 9)
    circle = qp.hc4(x**2 + y**2 == 25)
    box = Interval([3, 0], [4, 99])
    left = circle.contract(box)
    assert Interval(3, 4) in left and left.width == pytest.approx([1, 1]) and box[1] == Interval(0, 99)
    assert circle.contract([(6, 7), Interval(0, 1)]).is_empty
    assert pickle.loads(pickle.dumps(circle)).contract([5, (-1, 1)])[1].width < 1e-6
    model.variable("z")
    with pytest.raises(qp.ModelError, match=r"each of \(x, y, z\)"):
        circle.contract(box)


def test_contracting_by_hand_loses_no_point():
    x, y = qp.Model().variables("v", 2)
    contractor = qp.fixpoint(qp.hc4(x * y + x**3 <= 1) & (x - y**2 >= -2))
    rng, shrunk = random.Random(4), 0
    for _ in range(500):
        (across, a), (up, b) = sample(rng), sample(rng)
        left = contractor.contract([across, up])
        shrunk += left[0] != across
        assert [a, b] in left or not (a * b + a**3 <= 1 and a - b**2 >= -2)
    assert shrunk > 100


def test_a_python_contractors_exception_comes_through_by_hand():
    with pytest.raises(ZeroDivisionError):
        qp.contractor(lambda box: 1 / 0, qp.Model().variable("x")).contract([(0, 1)])
