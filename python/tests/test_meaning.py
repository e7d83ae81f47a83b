"""A model built in Python means what it reads like, and what the same model means as text."""

import operator
import random
from fractions import Fraction

import numpy as np
import pytest

import quimper as qp


def test_a_variable_of_another_model_is_refused():
    x = qp.Model().variable("x", 0, 1)
    model = qp.Model()
    model.variable("x", -9, 9)
    with pytest.raises(qp.ModelError, match="`x` belongs to another model"):
        model.require(x**2 == 4).solve()


def test_an_item_of_another_models_vector_is_refused():
    items = qp.Model().variables("v", 2, 0, 1)
    model = qp.Model()
    y = model.variable("y", 0, 1)
    with pytest.raises(qp.ModelError, match="`v` belongs to another model"):
        model.minimize(y + items[0]).optimize()


def test_a_name_of_another_parsed_model_is_refused():
    x = qp.parse("variables x in [0, 1];")["x"]
    with pytest.raises(qp.ModelError, match="another model"):
        qp.parse("variables x in [-9, 9];").require(x == 5).solve()


def test_a_variable_that_is_declared_alike_serves_in_both_models():
    x = qp.Model().variable("x", 0, 3)
    model = qp.Model()
    model.variable("x", 0, 3)
    assert model.require(x**2 == 4).solve()["solution"].count == 1


def circle():
    model = qp.Model()
    x, y = model.variable("x", -2, 2), model.variable("y", -2, 2)
    return model.require(x**2 + y**2 == 1).minimize(x + y)


def test_a_relaxed_result_is_not_resumed_as_an_exact_one():
    relaxed = circle().optimize(max_boxes=1)
    with pytest.raises(qp.ModelError, match="relax 1e-8"):
        circle().optimize(resume=relaxed, relax=0)


def test_an_exact_result_is_resumed_as_it_was_begun():
    part = circle().optimize(max_boxes=1, relax=0)
    assert '"relax":0.0' in circle().optimize(resume=part).to_json()


@pytest.mark.parametrize(
    ("name", "start"),
    [("r.csv", b"set,x_lo"), ("r.SVG", b"<svg"), ("r.png", b"\x89PNG"), ("r.json", b"{"), ("r.dat", b"{")],
)
def test_save_goes_by_the_ending(tmp_path, name, start):
    circle().optimize().save(tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_default_gap_follows_a_tiny_cost():
    model = qp.Model()
    x = model.variable("x", -3, 3)
    lo, hi = model.minimize(1e-20 * (x**4 - 2 * x**2)).optimize().objective
    assert lo <= -1e-20 <= hi < -0.99e-20


OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def formula(rng, variables, depth):
    """The same random formula in Python, as fully bracketed text, and as an exact value at the variables' values."""
    if depth == 0:
        if rng.random() < 0.6:
            return rng.choice(variables)
        decimal = str(rng.choice([-7, -3, 1, 2, 9, 25]) / 10)
        return variables[0][0] * 0 + decimal, f"({decimal})", Fraction(decimal)
    built, text, value = formula(rng, variables, depth - 1)
    sign = rng.choice([*OPERATORS, "^", "neg", "abs"])
    if sign == "neg":
        return -built, f"(-{text})", -value
    if sign == "abs":
        return abs(built), f"abs({text})", abs(value)
    if sign == "^":
        power = rng.choice([2, 3, -1] if value else [2, 3])
        return built**power, f"({text}^({power}))", value**power
    other, other_text, other_value = formula(rng, variables, rng.randrange(depth))
    sign = "+" if sign == "/" and not other_value else sign
    return OPERATORS[sign](built, other), f"({text} {sign} {other_text})", OPERATORS[sign](value, other_value)


@pytest.mark.parametrize("seed", range(100))
def test_python_and_text_say_the_same(seed):
    rng, model = random.Random(seed), qp.Model()
    points = {"a": "0.3", "b": "-1.7"}
    variables = [(model.variable(name, point, point), name, Fraction(point)) for name, point in points.items()]
    built, text, value = formula(rng, variables, 4)
    from_python = model.require(model.variable("value") == built).contract()["contracted"].boxes[0, 2]
    parsed = qp.parse(f"variables a in [0.3, 0.3]; b in [-1.7, -1.7]; value; constraints value = {text}; end")
    from_text = parsed.contract()["contracted"].boxes[0, 2]
    assert Fraction(from_python[0]) <= value <= Fraction(from_python[1])
    np.testing.assert_allclose(from_python, from_text, rtol=1e-9, atol=1e-9)
