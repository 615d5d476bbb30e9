import json
import re

import nbformat
import pytest
from scripts.run_notebooks import NOTEBOOKS, executed

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def kinds_shown(notebook):
    """For each cell, such as text, HTML and pictures."""
    return [
        {kind for output in cell.get("outputs", []) for kind in output.get("data", ["stream"])}
        for cell in notebook.cells
    ]


@each_notebook
def test_a_notebook_runs_and_holds_what_it_shows(path, tmp_path):
    stored = kinds_shown(nbformat.read(path, as_version=4))
    assert any("image/png" in kinds for kinds in stored)
    assert kinds_shown(executed(path, tmp_path)) == stored, "run: make notebooks"


@each_notebook
def test_a_notebook_is_small_and_names_no_folder_of_its_author(path):
    assert path.stat().st_size < 600_000
    outputs = json.dumps([cell.get("outputs") for cell in nbformat.read(path, as_version=4).cells])
    assert not re.findall(r"site-packages|[ '\"]/(?:tmp|home|Users)/", outputs)
