"""Each notebook shows what it was committed with, and each folded solution then passes its check.

Both are tested in one kernel, since running the book takes minutes.
"""

import os

import pytest
from book import NOTEBOOKS, cells, execute, exercise_name, printed, shown, solution_code, tagged

from modestack.remnants.catalogue import have_simulations


@pytest.mark.parametrize("path", NOTEBOOKS[::-1], ids=lambda path: path.stem)  # the slow ones first
def test_outputs_are_as_committed_and_solutions_pass_their_checks(path):
    code = [cell for cell in cells(path) if cell.cell_type == "code"]
    solutions = [cell for cell in cells(path) if tagged(cell, "solution")]
    assert solutions or path == NOTEBOOKS[0]
    ran = execute([cell.source for cell in code] + [solution_code(cell) for cell in solutions])

    for committed, fresh in zip(code, ran[: len(code)], strict=True):
        if have_simulations() or os.environ.get("CI") or not tagged(committed, "simulations"):
            assert shown(fresh) == shown(committed), committed.source
    for cell, fresh in zip(solutions, ran[len(code) :], strict=True):
        assert f"Exercise {exercise_name(cell)}: right." in printed(fresh), printed(fresh)
