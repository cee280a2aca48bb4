"""The exercises' checks, their key, and their form in the notebooks. `tests/book` runs the solutions."""

import ast

import numpy as np
import pytest
from book import NOTEBOOKS, cells, exercise_key, exercise_name, solution_code, tagged

from modestack import InputError
from modestack.display.exercises import answer_key, check, verdict


def spoilt(value, table):
    if isinstance(value, str | bool):
        return "something else"
    return value + 1.5 * table.get("by", 0.2 * abs(value)) + 1e-300


@pytest.mark.parametrize("name", sorted(answer_key()))
def test_wrong_answers_fail_with_their_hint(name):
    table = answer_key()[name]
    right = np.ravel(np.array(table["answer"], object)).tolist()
    assert verdict(name, right) == "right."
    for place, value in enumerate(right):
        assert verdict(name, [*right[:place], spoilt(value, table), *right[place + 1 :]]).startswith(
            "not yet"
        )
    for mistake in table.get("mistakes", []):
        assert verdict(name, mistake["answer"]).endswith(mistake["hint"])
    assert table["hint"]


@pytest.mark.parametrize(
    "odd", [float("nan"), "seven", [], [[1, 2], [3]], {"a": 1}, np.zeros((40, 2)), len, 1j]
)
def test_no_answer_breaks_a_check_or_passes_it(odd, capsys):
    for name in answer_key():
        check(name, odd)
    assert capsys.readouterr().out.count(": not yet") == len(answer_key())


def test_each_edition_of_an_exercise_is_marked_by_its_own_table(monkeypatch, capsys):
    tables = {"1.1": {"answer": 1, "hint": "old"}, "1.1-edition-2": {"answer": 2, "hint": "new"}}
    monkeypatch.setattr("modestack.display.exercises.answer_key", lambda: tables)
    check("1.1", 1)
    check("1.1", 1, edition=2)
    check("1.1", 2, edition=2)
    marks = ["right.", "not yet. new", "right."]
    assert capsys.readouterr().out.splitlines() == [f"Exercise 1.1: {mark}" for mark in marks]


def test_an_unknown_exercise_is_named():
    with pytest.raises(InputError, match="no exercise '99"):
        check("99.1", 1)


@pytest.mark.parametrize("path", NOTEBOOKS[1:], ids=lambda path: path.stem)
def test_each_exercise_is_blank_and_followed_by_its_folded_solution(path):
    book, number = cells(path), int(path.name[:2])
    pairs = [(cell, book[place + 1]) for place, cell in enumerate(book) if tagged(cell, "exercise")]
    names = [exercise_name(exercise) for exercise, _ in pairs]
    assert names == [f"{number}.{count + 1}" for count in range(max(len(pairs), 1))]
    assert {exercise_key(exercise) for exercise, _ in pairs} <= set(answer_key())
    for exercise, solution in pairs:
        assert exercise.outputs[-1].text.endswith("not answered yet.\n")
        assert tagged(solution, "solution")
        assert solution.source.startswith("<details>")
        checks = (ast.parse(source).body[-1] for source in (exercise.source, solution_code(solution)))
        assert len({ast.dump(each) for each in checks}) == 1, "both end with the same check"
