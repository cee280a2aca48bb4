"""Mark the answers to the notebooks' exercises, by the key in `answers/`.

A notebook's key is a TOML file with a table for each exercise:

    [2]
    answer = [15.06, 7.51]   # a number, a list of them, a word, or true or false
    within = 0.01            # as a share of each number (the default); or `by`, in its own unit
    hint = "for any wrong answer"
    mistakes = [{ answer = [30.1, 7.51], hint = "for this one" }]

Readers keep copies of old notebooks, so a table stays when its exercise is replaced.
The new exercise is a later edition, with a table of its own: `[2-edition-2]`.
"""

import tomllib
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from modestack._checks import InputError

__all__ = ["check"]


@cache
def answer_key() -> dict[str, dict[str, Any]]:
    """Every exercise's table, by a name such as "3.2"."""
    return {
        f"{int(file.name[:2])}.{number}": table
        for file in (resources.files("modestack.display") / "answers").iterdir()
        if file.name.endswith(".toml")
        for number, table in tomllib.loads(file.read_text("utf-8")).items()
    }


def _agree(given: Any, wanted: Any, table: dict[str, Any]) -> list[bool]:
    """For each value, whether it is the one wanted; nothing, if they are not alike in kind and number."""
    try:
        values, truths = np.ravel(np.array(given, object)), np.ravel(np.array(wanted, object))
        return [
            str(value).strip().casefold() == str(truth).casefold()
            if isinstance(truth, str | bool)
            else bool(abs(value - truth) <= table.get("by", table.get("within", 0.01) * abs(truth)))
            for value, truth in zip(values, truths, strict=True)
        ]
    except (TypeError, ValueError):
        return []


def _blank(answer: Any) -> bool:
    return any(map(_blank, answer)) if isinstance(answer, list | tuple) else answer is ... or answer is None


def key_name(exercise: str, edition: int = 1) -> str:
    return exercise if edition == 1 else f"{exercise}-edition-{edition}"


def verdict(exercise: str, answer: Any) -> str:
    if (table := answer_key().get(exercise)) is None:
        raise InputError(f'there is no exercise {exercise!r}; they have names such as "3.2"')
    if _blank(answer):
        return "not answered yet."
    if not (marks := _agree(answer, table["answer"], table)):
        count = np.size(table["answer"])
        return (
            f"not yet. The check takes {f'{count} values' if count > 1 else 'one value'}, as the cell says."
        )
    if all(marks):
        return "right."
    known = (each for each in table.get("mistakes", []) if all(_agree(answer, each["answer"], table)))
    wrong = ", ".join(str(place) for place, mark in enumerate(marks, 1) if not mark)
    return f"not yet{f' (look at value {wrong})' if any(marks) else ''}. {next(known, table)['hint']}"


def check(exercise: str, answer: Any, *, edition: int = 1) -> None:
    """Say whether `answer` is right for an exercise such as "3.2", and if not, hint at why.

    The exercise's cell gives the `edition`, if an earlier book asked something else under that name.
    """
    print(f"Exercise {exercise}: {verdict(key_name(exercise, edition), answer)}")
