"""What a result offers, the progress bar, and the installed command."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import quimper as qp
from quimper import _progress

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def crossings():
    return qp.roots(lambda x, y: [x**2 + y**2 - 25, x - y - 1], [(-9, 9)] * 2)


def test_roots_are_rows_boxes_and_words(crossings):
    np.testing.assert_allclose(crossings.points, [[-3, -4], [4, 3]])
    assert len(crossings) == len(crossings["solution"]) == 2 and len(crossings["unknown"]) == 0 and crossings.success
    assert [[4, 3] in box for box in crossings["solution"]] == [False, True]
    assert "xactly 2 solutions" in repr(crossings) and "-4" in repr(crossings)
    assert "exactly one root" in crossings.model.verify(crossings)


def test_a_table_has_each_box(crossings):
    table = crossings.to_pandas()
    assert list(table.columns) == ["set", "x", "y", "x_lo", "x_hi", "y_lo", "y_hi"]
    assert table["set"].tolist() == ["solution"] * 2
    assert table[["y_lo", "y_hi"]].to_numpy().tolist() == crossings["solution"].boxes[:, 1].tolist()
    assert crossings._repr_html_().count("<td>solution</td>") == 2


def test_no_root_gives_empty_arrays():
    found = qp.roots(np.exp, (0, 1))
    assert found.points.shape == (0, 1) and found.to_pandas().empty and found.hull.is_empty
    assert "No solution" in found._repr_html_()


def test_points_warn_of_roots_that_are_not_proven():
    found = qp.roots(lambda x: (x**2 - 2) ** 2 * (x - 3), (0, 5))
    with pytest.warns(UserWarning, match=r"1 in result\['unknown'\]"):
        np.testing.assert_allclose(found.points, [[3]])
    assert not found.success and 2**0.5 in found.hull[0]


def test_a_maximum_is_reached_at_its_lower_bound():
    model = qp.Model()
    x = model.variable("x", 0, 3)
    found = model.maximize(qp.sin(x) + qp.sin(3 * x)).optimize(rel_gap=0.1)
    assert found.fun == pytest.approx(np.sin(found.x[0]) + np.sin(3 * found.x[0]), abs=1e-12)


def test_a_plot_zooms_in_on_a_speck_and_draws_one_variable_as_a_strip():
    speck = qp.pave(lambda v: v @ v <= 1, [(-99, 99)] * 2, eps=0.1).plot(ax=Figure().subplots())
    assert 1 < speck.get_xlim()[1] < 3
    strip = qp.roots(np.sin, (1, 9)).plot(ax=Figure().subplots())
    assert strip.get_ylabel() == ""
    np.testing.assert_allclose(strip.collections[1].get_offsets(), [[np.pi, 0], [2 * np.pi, 0]])


def test_a_paving_shows_as_a_picture_unless_it_kept_no_boxes():
    assert "<img" in qp.pave(lambda v: v @ v <= 1, [(-2, 2)] * 2, eps=0.1)._repr_html_()
    counted = qp.pave(lambda v: v @ v <= 1, [(-2, 2)] * 2, eps=0.1, keep_boxes=False)
    assert "<img" not in counted._repr_html_() and len(counted["inner"]) > 0
    with pytest.raises(ValueError, match="keep_boxes"):
        _ = counted.hull


@pytest.mark.parametrize("is_wanted", [True, None])
def test_a_long_search_shows_progress_if_asked_or_watched(capsys, monkeypatch, is_wanted):
    monkeypatch.setattr(_progress, "_QUIET_SECONDS", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    qp.roots(lambda x, y: [np.sin(x * y) - 0.3, np.cos(x + y**2)], [(-1e9, 1e9)] * 2, timeout=1, progress=is_wanted)
    assert ("proven" in capsys.readouterr().err) == bool(is_wanted)


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "quimper", *map(str, arguments)], capture_output=True, text=True)


def test_the_command_runs_with_its_exit_codes(tmp_path):
    solved = command("solve", ROOT / "examples/caprasse.qpr", "-o", tmp_path / "roots.json")
    assert solved.returncode == 0 and "18 solutions proven" in solved.stdout
    assert command("solve", ROOT / "examples/caprasse.qpr", "--max-boxes", 1).returncode == 3
    refused = command("solve", "--no-such-flag")
    assert refused.returncode == 2 and "Usage: quimper solve" in refused.stderr


@pytest.mark.parametrize("ending", ["json", "csv", "svg"])
def test_save_writes_the_commands_bytes(crossings, tmp_path, ending):
    crossings.save(tmp_path / "saved.json")
    crossings.save(tmp_path / f"ours.{ending}")
    assert command("plot", tmp_path / "saved.json", "-o", tmp_path / f"its.{ending}").returncode == 0
    assert (tmp_path / f"ours.{ending}").read_bytes() == (tmp_path / f"its.{ending}").read_bytes()


def test_the_wheel_installs_the_command():
    script = shutil.which("quimper", path=sysconfig.get_path("scripts"))
    assert subprocess.run([script, "-v"], capture_output=True, text=True, check=True).stdout.startswith("Quimper")


@pytest.mark.skipif("QUIMPER_PLUGINS" not in os.environ, reason="QUIMPER_PLUGINS names the folder of built plugins")
def test_a_rebuilt_plugin_runs_its_new_code(tmp_path):
    def build(name):
        shutil.copy(Path(os.environ["QUIMPER_PLUGINS"]) / f"lib{name}_plugin.so", tmp_path / "new.so")
        (tmp_path / "new.so").replace(tmp_path / "mine.so")

    model = qp.Model(plugins=[tmp_path / "mine.so"])
    x, y = model.variable("x", -2, 2), model.variable("y", -2, 2)
    model.require(qp.plugin("polygon", x, y, [[0, 0], [2, 0], [0, 1]]))
    build("annulus")
    with pytest.raises(qp.ModelError, match="polygon"):
        model.pave(eps=0.01)
    build("polygon")
    assert model.pave(eps=0.01)["inner"].volume == pytest.approx(1, abs=0.03)
