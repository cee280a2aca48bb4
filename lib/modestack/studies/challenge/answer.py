"""Mark the answer to a level, by what sound searches find in the same data."""

import warnings
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from modestack import _checks as check
from modestack._checks import Array, InputError, InputWarning
from modestack.constants import FALSE_ALARM
from modestack.pipeline import SearchResult, search
from modestack.sources.relation import Relation
from modestack.studies.challenge import by_hand
from modestack.studies.challenge.data import RINGING, MockData, Row

_LEAST_P = 1e-7  # no background that a student could draw reaches further
_SLACK = 0.15  # of the right interval's width, by which another's middle and width may differ
_RADIUS_HINTS = {
    "narrow": "the interval is too narrow. Does it hold 90%, and the relation's own error?",
    "wide": "the interval is wider than the data allow. Is it the prior's, or are events missing?",
    "elsewhere": "the data point elsewhere. Is it the fitted relation, and is each loud event a remnant?",
}


def checked_interval(interval: Any) -> Array:
    ends = check.array("interval", interval, 0, 100, unit="km")
    if ends.shape != (2,) or ends[0] > ends[1]:
        raise InputError(f"interval must be a low and a high end in km, not {interval}")
    return ends


def compare_intervals(given: Array, wanted: Array) -> str:
    """One word: "right", "elsewhere", "narrow" or "wide"."""
    width = np.ptp(wanted)
    if abs(given.mean() - wanted.mean()) > _SLACK * max(width, np.ptp(given)):
        return "elsewhere"
    if abs(np.ptp(given) - width) > _SLACK * width:
        return "narrow" if np.ptp(given) < width else "wide"
    return "right"


def _search(rows: Sequence[Row], model: str = "learned") -> SearchResult:
    """With the true times and the fitted relation, and without the rows that hold a glitch."""
    sound = [row.observation for row in rows if not row.glitch]
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return search(sound, model=model, relation=Relation.fitted(), trials=2000)


class AnswerMarker:
    """Each method says in a sentence what is wrong with one part of an answer, or returns ""."""

    def __init__(self, data: MockData) -> None:
        self._data = data

    @cached_property
    def _reference(self) -> SearchResult:
        return _search(self._data.rows)

    @cached_property
    def _with_sinusoid(self) -> SearchResult:
        return _search(self._data.rows, "sinusoid")

    @cached_property
    def _without_suspects(self) -> SearchResult:
        suspects = {row.observation.name for row in self._data.rows if row.glitch}
        return _search([row for row in self._data.rows if row.observation.name not in suspects])

    def _other_intervals(self) -> Iterator[Array]:
        """Other sound methods differ a little from the reference. Each is run only if it is needed."""
        rows = self._data.rows
        if any(row.glitch for row in rows):
            yield self._without_suspects.radius.interval(0.9)
        elif len(rows) == 1:
            yield by_hand.interval_of_one(self._data.outputs[0], rows[0].observation)
        else:
            yield by_hand.interval_of_stack(self._data.terms)
        yield self._with_sinusoid.radius.interval(0.9)

    def p_value(self, p_value: float) -> str:
        reference = self._reference
        # A lone event is ranked among the windows of its file. A stack's background has the size one chooses.
        is_stack = len(reference.events) > 1
        factor = 4 if is_stack else 2
        beats_all = is_stack and reference.p_value <= factor * reference.smallest_p_value
        if p_value < (_LEAST_P if beats_all else reference.p_value / factor):
            return "it is smaller than these data can show. Among how many windows or stacks did you rank it?"
        if p_value > factor * reference.p_value:
            return (
                "these data give a smaller one. Did you use every sound row, all of each file, "
                "and a thousand stacks or more for a stack's background?"
            )
        return ""

    def radius(self, p_value: float, interval: Array | None) -> str:
        if p_value > FALSE_ALARM:
            return "" if interval is None else "without a detection there is no radius to quote. Give None."
        if interval is None:
            return "a detection comes with a radius. Give its 90% interval."
        wanted = self._reference.radius.interval(0.9)
        verdict = compare_intervals(interval, wanted)
        if verdict == "right":
            return ""
        is_close = np.all(np.abs(interval - wanted) < np.ptp(wanted))
        if is_close and any(compare_intervals(interval, each) == "right" for each in self._other_intervals()):
            return ""
        return _RADIUS_HINTS[verdict]

    def suspects(self, suspects: set[str]) -> str:
        glitches = {row.observation.name: row.glitch for row in self._data.rows if row.glitch}
        if suspects - glitches.keys():
            return "one that you name has no glitch. Being loud is no fault: what else must a real wave do?"
        if {name for name, glitch in glitches.items() if glitch == RINGING} - suspects:
            return "you have missed a glitch. What must a real wave do that a glitch need not?"
        return ""
