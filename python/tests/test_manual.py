"""The Python blocks of each page run as one script, which prints what the page's `text` blocks show."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))] if "```python\n" in page.read_text()]


def test_the_guides_are_found() -> None:
    assert {"python.md", "pyomo.md", "clusters.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_prints_what_it_shows(page: Path, tmp_path: Path) -> None:
    blocks = re.findall(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", page.read_text(), re.S)
    (tmp_path / "script.py").write_text("\n".join(code for code, _ in blocks))
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    # Pyomo looks for the `quimper` command, which is installed beside the interpreter.
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    run = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    shown = "".join(output for _, output in blocks)
    assert re.fullmatch(".*".join(map(re.escape, shown.split("…\n"))), run.stdout, re.S), run.stdout
