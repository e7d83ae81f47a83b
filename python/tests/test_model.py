import math
import os
import pickle
import signal
import threading
import time
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import quimper as qp

ROOT = Path(__file__).parents[2]
ENDLESS = "variables x in [-1e9,1e9]; y in [-1e9,1e9]; constraints sin(x*y) = 0.3; cos(x + y^2) = 0.1; end"


def plane(size=2, **keywords):
    model = qp.Model(**keywords)
    return model, model.variable("x", -size, size), model.variable("y", -size, size)


def test_roots_come_as_arrays_and_verify():
    model, x, y = plane()
    result = model.require(x**2 + y**2 == 2, np.float64(2) * x == 2 * y).solve()
    assert result["solution"].boxes.shape == (2, 2, 2)
    np.testing.assert_allclose(result["solution"].boxes.mean(axis=2), [[-1, -1], [1, 1]])
    assert "exactly one root" in model.verify(pickle.loads(pickle.dumps(result)))
    with pytest.raises(qp.SolverError, match="another model"):
        model.require(x >= 0).verify(result)


@pytest.mark.parametrize("value", [0.1, "0.1", Fraction(1, 3), -0.015625, 1e-300, 2**60 + 1, "-2.5e-3"])
def test_a_float_is_exact_and_the_rest_is_enclosed(value):
    model = qp.Model()
    ((lo, hi),) = model.require(model.variable("x") == value).contract()["contracted"].boxes[0]
    assert Fraction(lo) <= Fraction(value) <= Fraction(hi)
    assert (lo == hi) == isinstance(value, float)


def test_operators_keep_pythons_precedence():
    formulas = [
        lambda a, b: a - (b - 1) / (a * b) ** 2,
        lambda a, b: -(a**2) + (-a) ** 3 - -b,
        lambda a, b: 2 ** (b**2) / b / a * -3,
        lambda a, b: (a**2) ** 3 - a / b**2 + b ** (-2),
    ]
    for formula in formulas:
        model = qp.Model()
        a, b, value = model.variable("a", 3, 3), model.variable("b", 2, 2), model.variable("value")
        found = model.require(value == formula(a, b)).contract()["contracted"].boxes[0, 2]
        assert found == pytest.approx(formula(3, 2))


def test_long_sums_and_shared_terms_stay_small():
    model, x, y = plane()
    doubled = x
    for _ in range(200):
        doubled = (doubled + doubled) / 2
    model.require(doubled == 1, sum(y for _ in range(20_000)) == 10_000)
    np.testing.assert_allclose(model.solve()["solution"].boxes.mean(axis=2), [[1, 0.5]])


def test_logic_and_quantifiers_pave_the_right_area():
    model, x, y = plane()
    shift = model.parameter("shift", -1, 1)
    result = model.require(qp.exists(shift, (x - shift) ** 2 + y**2 <= 0.25) & ~(y < 0)).pave(eps=0.02)
    assert result["inner"].volume < 1 + math.pi / 8 < result["inner"].volume + result["boundary"].volume < 1.5


def test_a_program_with_a_python_contractor():
    def right_half(box):
        box[0, 0] = max(box[0, 0], 0)
        return box if box[0, 1] >= 0 else None

    model, x, y = plane()
    disc = x**2 + y**2 <= 1
    outside = qp.shave(qp.propag([disc, qp.contractor(right_half, x)]))
    result = model.pave({"outside": outside, "inside": qp.hc4(~disc) | (x <= 0), "edge": qp.precision(0.02)})
    assert result["inside"].volume == pytest.approx(math.pi / 2, abs=0.05)
    assert result._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("function", "error"), [(lambda box: 1 / 0, ZeroDivisionError), (lambda box: box * 2, ValueError)]
)
def test_a_faulty_python_contractor_raises(function, error):
    model, x, y = plane()
    with pytest.raises(error):
        model.require(x == y).solve(contractor=qp.contractor(function, x, y))


def test_optimize_and_traj():
    model, x, y = plane()
    result = model.require(x**2 + y**2 == 1).minimize(x + y).optimize(relax=0)
    assert result.ending == "optimal" and result.objective[0] <= -math.sqrt(2) <= result.objective[1]
    model = qp.Model()
    (z,) = model.trajectories(["z"], 0, 1, 16)
    result = model.require(qp.dot(z) == -z, z(0) == 1).traj()
    assert result.tubes["z"].gates[-1] == pytest.approx(math.exp(-1), abs=1e-12)
    assert result._repr_png_().startswith(b"\x89PNG")


def test_errors_are_the_command_lines():
    with pytest.raises(qp.ModelError, match="did you mean `speed`"):
        qp.parse("variables speed; constraints 2*sped = 1; end")
    with pytest.warns(UserWarning, match="no bounds"):
        qp.parse("variables x, y in [0,1]; constraints x = 5; y = 0.5; end").solve()
    with pytest.raises(TypeError, match="within"):
        _ = 0 <= plane()[1] <= 1


def test_files_constants_and_resuming(tmp_path):
    model = qp.load(ROOT / "examples/caprasse.qpr")
    model.solve(max_boxes=50).save(tmp_path / "part.json")
    part = qp.Result.load(tmp_path / "part.json")
    assert part.status == "limit" and model.solve(resume=part)["solution"].count == 18
    model = qp.parse("constants r = 1; variables x in [0,9]; constraints x = r; end", constants={"r": 4})
    assert model.solve(contractor=qp.propag(model.constraints))["solution"].boxes.tolist() == [[[4, 4]]]


@pytest.mark.skipif("QUIMPER_PLUGINS" not in os.environ, reason="QUIMPER_PLUGINS names the folder of built plugins")
def test_plugins_load():
    model, x, y = plane(plugins=Path(os.environ["QUIMPER_PLUGINS"]).glob("libpolygon_plugin.so"))
    result = model.require(qp.plugin("polygon", x, y, [[0, 0], [2, 0], [0, 1]])).pave(eps=0.01)
    assert result["inner"].volume == pytest.approx(1, abs=0.03)


def test_a_claim_is_proven_or_has_a_counterexample():
    model, x, y = plane()
    assert model.require((x >= y).implies(x + 1 > y)).prove().verdict == "true"
    result = model.require(x * y <= 1).prove()
    assert (result.verdict, result["counterexample"].count) == ("false", 1)
    assert "counterexample" in model.verify(result)


def test_a_search_releases_the_interpreter_and_stops_on_ctrl_c():
    def interrupt():
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    threading.Thread(target=interrupt).start()
    with pytest.raises(qp.Interrupted) as caught:
        qp.parse(ENDLESS).solve(timeout=60)
    assert caught.value.result.status == "interrupted" and caught.value.result["pending"].count > 0
