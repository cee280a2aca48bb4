"""Users keep copies of each release's notebooks, so those must run against today's library."""

import ast
import os
import subprocess
from functools import cache

import nbformat
import pytest
from book import NOTEBOOKS, ROOT, cells, tagged
from nbclient import NotebookClient

# Each release's commit and its number of notebooks, oldest first.
RELEASES = {"1.0.0": ("8fd9265", 15), "1.1.0": ("e79313b", 19)}
# Cells that assert a number since corrected, as (release, notebook, cell): reason.
# A notebook is named by its number, such as "14". Code cells count from 1, as after Run All.
EXCUSED = {
    ("1.0.0", "14", 20): "it expects the paper's relation and no redshift, which 1.1.0 corrected",
    ("1.1.0", "15", 5): "it expects the default model to be as faint as the quadrupole formula",
}

RELEASED = [(release, f"{number:02}") for release, (_, count) in RELEASES.items() for number in range(count)]


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True).stdout.decode()


@cache
def paths(release):
    """The release's notebooks, by their numbers."""
    commit, _ = RELEASES[release]
    try:
        files = git("ls-tree", "--name-only", f"{commit}:notebooks").splitlines()
    except (OSError, subprocess.CalledProcessError):
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"needs git, and a clone whose history holds release {release} (commit {commit})")
    return {file[:2]: f"{commit}:notebooks/{file}" for file in files if file.endswith(".ipynb")}


def released_cells(release, notebook):
    return nbformat.reads(git("show", paths(release)[notebook]), as_version=4).cells


def code(notebook_cells):
    return [cell.source for cell in notebook_cells if cell.cell_type == "code"]


def run_elsewhere(release, notebook):
    """Which other test runs the very same code cells, if any does."""
    sources = code(released_cells(release, notebook))
    if any(code(cells(path)) == sources for path in NOTEBOOKS if path.name.startswith(notebook)):
        return "today's book"
    releases = list(RELEASES)
    for later in releases[releases.index(release) + 1 :]:
        if notebook in paths(later) and code(released_cells(later, notebook)) == sources:
            return f"release {later}"
    return None


def faults(sources, excused, folder):
    """What goes wrong when the code cells run in one fresh kernel. `excused` holds numbers of cells."""
    pieces = []
    for number, source in enumerate(sources, 1):
        if number in excused:  # one statement at a time, so that what follows a failed assertion still runs
            pieces += [(number, ast.unparse(statement)) for statement in ast.parse(source).body]
        else:
            pieces.append((number, source))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for _, source in pieces])
    client = NotebookClient(notebook, kernel_name="python3", allow_errors=True, store_widget_state=False)
    client.execute(cwd=str(folder), env=dict(os.environ))

    found = []
    unneeded = set(excused)
    for (number, _), cell in zip(pieces, notebook.cells, strict=True):
        for error in (output for output in cell.outputs if output.output_type == "error"):
            if number in excused and error.ename == "AssertionError":
                unneeded.discard(number)
            else:
                printed = "".join(output.get("text", "") for output in cell.outputs)
                found.append(f"cell {number}: {error.ename}: {error.evalue}\n{cell.source}\n{printed}")
    return found + [f"cell {number}: its excuse is not needed" for number in sorted(unneeded)]


@pytest.mark.parametrize(("release", "notebook"), RELEASED)
def test_a_released_notebook_runs(release, notebook, tmp_path, request):
    excused = {cell for *where, cell in EXCUSED if where == [release, notebook]}
    if other := run_elsewhere(release, notebook):
        assert not excused, f"no excuse is needed, since the code is that of {other}"
        pytest.skip(f"the same code cells are run as those of {other}")
    released = released_cells(release, notebook)
    if any(tagged(cell, "simulations") for cell in released):
        request.getfixturevalue("shared_data")  # which assertions hold depends on the real simulations
    # The trials take minutes at their own size, and make the same calls at the smallest that they allow.
    sources = [source.replace("REALIZATIONS = 250 ", "REALIZATIONS = 100 ") for source in code(released)]
    found = faults(sources, excused, tmp_path)
    assert not found, "\n\n".join(found)


def test_every_notebook_of_every_release_is_listed():
    pinned = {path.parent.name for path in ROOT.glob("tests/released/*/surface.json")}
    assert set(RELEASES) == pinned
    assert [(release, notebook) for release in RELEASES for notebook in paths(release)] == RELEASED
    for (release, notebook, _), reason in EXCUSED.items():
        assert (release, notebook) in RELEASED and reason


def test_only_a_failed_assertion_in_a_named_cell_is_excused(tmp_path):
    sources = ["assert False\nlater = 1", "later", "assert False", "assert False\n1 / 0", "assert True"]
    found = faults(sources, {1, 4, 5}, tmp_path)
    assert [fault.splitlines()[0].strip() for fault in found] == [
        "cell 3: AssertionError:",
        "cell 4: ZeroDivisionError: division by zero",
        "cell 5: its excuse is not needed",
    ]
