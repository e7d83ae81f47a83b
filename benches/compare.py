"""Runs Quimper beside Ibex on a folder of Minibex models, one thread each, and prints a Markdown table.

The answers are compared too. The exit code is 1 if two contradict each other, or if Quimper crashed.
"""

import argparse
import json
import math
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

PEERS = {"solve": "ibexsolve", "optimize": "ibexopt"}
FLAGS = {"solve": ["--eps", "1e-3"], "optimize": []}
TIMED_FROM = 0.1
# Ibex reads a decimal as the nearest double and prints its bounds rounded, so two optima may differ by this share.
SLACK = 1e-6


@dataclass
class Run:
    """One process. It has `seconds` only if it finished."""

    seconds: float | None = None
    crashed: bool = False
    output: str = ""

    def __str__(self) -> str:
        return "crashed" if self.crashed else "unfinished" if self.seconds is None else f"{self.seconds:.3f}"


def run(command: list[str | Path], limit: float) -> Run:
    start = time.perf_counter()
    try:
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=limit, check=False)
    except subprocess.TimeoutExpired:
        return Run()
    return Run(crashed=True) if done.returncode else Run(time.perf_counter() - start, output=done.stdout)


def our_answer(job: str, output: str) -> tuple[float, float]:
    """The least and the greatest that the number of roots, or the optimum, can be."""
    result = json.loads(output)
    if job == "optimize":
        lo, hi = result["objective"] or ("inf", "inf")
        return float(lo), float(hi)
    count = {each["name"]: each["count"] for each in result["sets"]}
    return count["solution"], math.inf if count["unknown"] else count["solution"] + count["boundary"]


def their_answer(job: str, output: str) -> tuple[float, float] | None:
    """The same from what Ibex prints; None if that cannot be read."""
    if job == "optimize":
        bounds = re.search(r"f\* in\s*\[([^,\]]+),([^,\]]+)\]", output)
        if bounds:
            return float(bounds[1].replace("oo", "inf")), float(bounds[2].replace("oo", "inf"))
        return (math.inf, math.inf) if "infeasible problem" in output else None
    count = {name: int(n.strip("-") or 0) for name, n in re.findall(r"number of (\w+) boxes:\s*(\d+|--)", output)}
    if "solution" not in count:
        return None
    is_open = count.get("unknown") or count.get("pending")
    return count["solution"], math.inf if is_open else count["solution"] + count.get("boundary", 0)


def verdict(job: str, theirs: Run, ours: Run) -> str:
    answer = their_answer(job, theirs.output)
    if answer is None or ours.seconds is None:
        return "not compared"
    (lo, hi), (their_lo, their_hi) = our_answer(job, ours.output), answer
    size = min(abs(their_lo), abs(their_hi))
    slack = SLACK * (1 + size) if job == "optimize" and size < math.inf else 0
    return "agree" if lo <= their_hi + slack and their_lo - slack <= hi else "CONTRADICT"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=PEERS)
    parser.add_argument("models", type=Path, help="a folder, searched for .bch files")
    parser.add_argument("peer", type=Path, help="the folder of ibexsolve and ibexopt")
    parser.add_argument("--quimper", default="target/release/quimper")
    parser.add_argument("--limit", type=float, default=10, help="seconds for each run")
    arguments = parser.parse_args()
    ratios = []
    faults = lost = 0
    print("| model | Ibex, s | Quimper, s | ratio | answers |\n|---|---|---|---|---|")
    for model in sorted(arguments.models.rglob("*.bch")):
        with tempfile.TemporaryDirectory() as folder:
            theirs = run([arguments.peer / PEERS[arguments.job], "-o", Path(folder, "out"), model], arguments.limit)
        command = [arguments.quimper, arguments.job, model, "--threads", "1", "--json", *FLAGS[arguments.job]]
        ours = run(command, arguments.limit)
        ratio = ""
        if theirs.seconds is not None and ours.seconds is None:
            lost += 1
        elif theirs.seconds is not None and ours.seconds is not None and theirs.seconds >= TIMED_FROM:
            ratios.append(theirs.seconds / ours.seconds)
            ratio = f"{ratios[-1]:.1f}"
        answers = verdict(arguments.job, theirs, ours)
        faults += ours.crashed or answers == "CONTRADICT"
        print(f"| {model.stem} | {theirs} | {ours} | {ratio} | {answers} |", flush=True)
    if ratios:
        mean = math.exp(sum(map(math.log, ratios)) / len(ratios))
        print(f"\nGeometric mean {mean:.1f} and least {min(ratios):.1f}, on the {len(ratios)} that take Ibex 0.1 s.")
    print(f"Only Ibex finished {lost}. Crashes of Quimper and contradictions: {faults}.")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
