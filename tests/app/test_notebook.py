"""The worked notebook runs, and what it says of its results is true."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).parents[2] / "docs/notebook.ipynb"
CLAIMS = """
found = compared(results)
k = found["half_saturation"]
assert set(found["type"]) == {"II"}
assert k["patchier"] < k["as built in"] < k["Seeker"] < k["random swimmers"]
assert k["as built in"] < bottle.half_saturation < k["random swimmers"]
poor, rich = compared(blooms).itertuples()
assert poor.type == "III" and rich.half_saturation > 1.3 * poor.half_saturation
"""


def test_the_notebook_is_stored_without_outputs():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


@pytest.mark.manual
def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    for cell in notebook.cells:
        if "pyplot.show()" in cell.source:
            assert any("image/png" in output.get("data", {}) for output in cell.outputs)
    assert (tmp_path / "runs/notebook/report.html").exists()
