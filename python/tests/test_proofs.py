"""Whole proofs from Python."""

from pathlib import Path

import pytest

import quimper as qp

TWO_ROOTS = "variables x in [-3, 3]; constraints x^2 = 2; end"


def test_a_whole_proof_is_written_and_checked(tmp_path: Path) -> None:
    model = qp.parse(TWO_ROOTS)
    result = model.solve(proof=tmp_path / "roots.proof")
    assert "every solution lies in a box" in model.verify(result, proof=tmp_path / "roots.proof", threads=2)


def test_a_lost_root_is_refused_and_found(tmp_path: Path) -> None:
    model = qp.parse(TWO_ROOTS)
    model.solve(proof=tmp_path / "roots.proof")
    lossy = "compose(propag(constraints), x >= 0)"
    with pytest.raises(qp.SolverError, match="lacks the solution"):
        model.verify(model.solve(contractor=lossy), proof=tmp_path / "roots.proof")
    with pytest.raises(qp.SolverError, match="THE RESULT IS WRONG"):
        model.solve(contractor=lossy, proof=tmp_path / "roots.proof")


def test_a_result_with_no_proof_comes_with_a_warning(tmp_path: Path) -> None:
    with pytest.warns(Warning, match="no rule for the function `gamma`"):
        result = qp.parse("variables x in [2, 4]; constraints gamma(x) = 3; end").solve(proof=tmp_path / "none")
    assert len(result) == 1 and not (tmp_path / "none").exists()
