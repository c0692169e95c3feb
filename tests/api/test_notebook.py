"""A notebook, run by a real kernel."""

import re

import nbformat
from nbclient import NotebookClient

CELLS = [
    "import tpdsl\nmodel = tpdsl.load('depots.tpm')\nmodel",
    "result = model.frontier(min_probability=0.5)\nresult",
    "result.plans(2).plot()",
    "import matplotlib.pyplot as plt\n_, axes = plt.subplots()\nresult.plot(ax=axes);",
    "model.sweep('most', [0, 1], max_probability=0.6)",
    "model.evaluate({'open': ['Crewe']}, probability=0.9)",
    "tpdsl.loads('param p\\nvar x binary\\nminimize p * x')",
]


def test_everything_has_a_display_that_names_no_flag(examples):
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS)))
    NotebookClient(notebook, timeout=120, allow_errors=True).execute()
    *shown, error = (cell.outputs[-1] for cell in notebook.cells)
    kinds = [(output.data.keys() - {"text/plain"}).pop() for output in shown]
    assert kinds == ["text/html"] * 2 + ["image/png"] * 2 + ["text/html"] * 2
    pages = [output.data["text/html"] for output in shown if "text/html" in output.data]
    for page, words in zip(
        pages, ["binary variable", "plans(n)", "infeasible", "filled in"], strict=True
    ):
        assert words in page
    assert 'data={"p": VALUE}' in error.evalue
    assert not re.search(r"--[a-z]", " ".join([*pages, error.evalue]))
