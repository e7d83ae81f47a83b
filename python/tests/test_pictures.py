"""`Result.save` takes the command line's options for a picture."""

import numpy as np
import pytest

import quimper as qp


@pytest.fixture(scope="module")
def disc():
    return qp.parse("variables x in [-9,9]; y in [-9,9]; constraints x^2 + y^2 <= 1; end").pave(eps=0.1)


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"title": "A disc"}, ">A disc<"),
        ({"view": {"x": (0, 500)}}, ">400<"),
        ({"points": {"beacons": {"x": np.arange(2), "y": [1, 2], "label": ["north", "south"]}}}, ">south<"),
        ({"paths": {"truth": {"x": [0, 1], "y": [1, 2]}}}, ">truth<"),
    ],
)
def test_an_option_shows_in_the_picture(disc, tmp_path, options, text):
    disc.save(tmp_path / "a.svg", **options)
    assert text in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_hidden_set_leaves_the_legend(disc, tmp_path):
    disc.save(tmp_path / "a.svg", hide="outer")
    assert "outer" not in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_points_come_from_a_file(disc, tmp_path):
    (tmp_path / "marks.csv").write_text("x,y\n0,0\n")
    disc.save(tmp_path / "a.svg", points=tmp_path / "marks.csv")
    assert ">marks<" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def test_a_pdf_is_written(disc, tmp_path):
    disc.save(tmp_path / "a.pdf", axes=("y", "x"))
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF-")
