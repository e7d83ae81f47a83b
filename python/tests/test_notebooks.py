"""The notebooks of `examples/` run in a real kernel, and find what their text says."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

EXAMPLES = Path(__file__).parents[2] / "examples"
CHECKS = {
    "reactor": """
assert states.success and len(states) == 7 > len(found) > 0
assert all(np.abs(states.points - T).max(axis=1).min() < 1e-5 for T in found)
assert np.abs([balances(T) for T in states.points]).max() < 1e-9""",
    "bounded_error_fit": """
assert any([5, 2] in box for box in fits)
# SciPy's points break the constraints by up to its tolerance.
assert (fits.hull.lo - 1e-6 <= ends).all() and (ends <= fits.hull.hi + 1e-6).all()
np.testing.assert_allclose([fits.hull.lo, fits.hull.hi], [np.min(ends, axis=0), np.max(ends, axis=0)], atol=0.03)""",
    "localisation": """
assert [12, 7] in where.hull and best in where.hull and where.hull.width.max() < 1.5
assert list(abs(misfit(where.hull)).lo > 0.3) == list(abs(misfit([12, 7])) > 0.3)""",
}


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_and_is_no_longer_than_its_twin(path):
    notebook = nbformat.read(path, as_version=4)
    tagged = {tag: cell for cell in notebook.cells for tag in cell.metadata.get("tags", ())}
    assert len(tagged["quimper"].source) <= len(tagged["scipy"].source)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS[path.stem]))
    NotebookClient(notebook, timeout=120, resources={"metadata": {"path": EXAMPLES}}).execute()
    assert "text/html" in tagged["quimper"].outputs[-1].data
