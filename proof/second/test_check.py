"""The second checker accepts Quimper's proofs, and refuses them for a false result. $QUIMPER is the command."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

import pytest
from check import Checker, Refused

SAVED = Path(__file__).parents[2] / "job" / "tests" / "saved"
PLANE = "variables x in [-3,3]; y in [-3,3];"
CASES = [
    ("solve", f"{PLANE} constraints x^2 + y^2 = 4; y = exp(x) - 1.5; end"),
    ("solve", f"{PLANE} constraints sin(x*y) = 0.3; cos(x) + y^3 = x/(4 + y); end"),
    ("solve", f"{PLANE} constraints x^2 + y^2 = 4; x*y = 2.01; end"),
    ("solve", "variables x in [0.1,9]; constraints 10*x = 1 or ln(x) = abs(x - 3); end"),
    ("solve", "variables n in [0,3]; x; constraints integer(n); x^3 = n + 0.5; end"),
    ("solve", f"{PLANE} constraints x*y = 2; x - y = 0.5; 3*(x*y) + x = y + 6.5; end"),
    ("solve", f"{PLANE} constraints x^2 + y^2 = 1; end"),
    ("prove", f"{PLANE} constraints x^2 + y^2 + 0.5 > 2*x*y + sin(x - y)^3; end"),
    ("prove", f"{PLANE} constraints x^2 + y^2 <= 1 implies x + y <= 1.42; end"),
    ("prove", "variables x in [0,9]; constraints sqrt(x^2 - 2*x + 1.01) > 0.05; end"),
    ("prove", "variables x in [-1,1]; constraints sqrt(x) >= 0; end"),
    ("optimize", f"{PLANE} minimize (4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2;"),
    ("optimize --relax 0", f"{PLANE} maximize min(x + 2*y, 3*x); constraints x^2 + y^2 = 1; end"),
    ("optimize --all", "variables x in [-2,2]; minimize (x^2 - 2)^2 + 1;"),
    ("pave --eps 0.5", f"{PLANE} constraints exp(x) + y^2 <= 3 or x*y >= 4; end"),
    ("pave --eps 0.1", "variables x in [-2,2]; constraints atleast(2, x <= 1, x >= -1, x >= 5); end"),
    ("pave --eps 0.1", "variables x in [-3,3]; parameters p in [0,1]; constraints exists(p, (x - p)^2 <= 2); end"),
]


@pytest.mark.parametrize(("command", "model"), CASES)
def test_a_new_proof_is_accepted(command: str, model: str, tmp_path: Path) -> None:
    (tmp_path / "model.qpr").write_text(model)
    line = [os.environ["QUIMPER"], *command.split(), "model.qpr", "--threads", "1", "--json", "--proof", "proof"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, check=False)
    Checker(json.loads(done.stdout), (tmp_path / "proof").read_bytes()).check()


def saved(name: str) -> tuple[dict[str, Any], bytes]:
    return json.loads((SAVED / f"{name}.json").read_text()), (SAVED / f"{name}.proof").read_bytes()


@pytest.mark.parametrize("name", ["roots", "claim", "optimum", "paving"])
def test_a_saved_proof_is_accepted(name: str) -> None:
    Checker(*saved(name)).check()


@pytest.mark.parametrize(("name", "own_set"), [("roots", 0), ("paving", 0), ("paving", 2)])
def test_a_lost_box_is_noticed(name: str, own_set: int) -> None:
    result, proof = saved(name)
    result["sets"][own_set]["boxes"].pop()
    result["sets"][own_set]["count"] -= 1
    with pytest.raises(Refused):
        Checker(result, proof).check()


def test_a_lower_bound_that_is_too_high_is_noticed() -> None:
    result, proof = saved("optimum")
    result["objective"] = [bound + 0.01 for bound in result["objective"]]
    with pytest.raises(Refused, match="refutes nothing"):
        Checker(result, proof).check()


def test_the_proof_of_a_claim_does_not_do_for_a_false_one() -> None:
    result, proof = saved("claim")
    checker = Checker(result, proof)
    (margin,) = (node for node in checker.nodes if node.intervals and node.intervals[0].lo == 0.375)
    margin.intervals = [-margin.intervals[0]]
    with pytest.raises(Refused, match="refutes nothing"):
        checker.check()
