"""A blind challenge: mock strain from a seed, and a mark for its analysis."""

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from types import EllipsisType
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, InputError, InputWarning
from modestack._files import make_folder, write_whole
from modestack.constants import FALSE_ALARM, REFERENCE_DISTANCE
from modestack.detectors.builtin import get_detector
from modestack.pipeline import SearchResult, search
from modestack.pipeline.mock_data import SAMPLE_RATE, Strain, mock_noise, write_gwosc
from modestack.readers.events import Observation
from modestack.remnants.learned import RemnantModel
from modestack.sources.relation import Relation
from modestack.sources.waveform import Mode
from modestack.surveys.results import write_csv

__all__ = ["Challenge"]

_DETECTOR = "CE-wideband"
_TABLE = "EVENTS.csv"
_RADII = (11.5, 14.5)  # km
_COLLAPSE_TIME = 0.3e-3  # s over which a prompt collapse falls silent
_RINGING, _RINGING_SNR = "ringing glitch", (16, 22)
_CLICK = 4e-21  # of strain, in one sample
# Between these p-values of the reference search, another sound statistic could fall on either side of 1%.
_CLEAR, _QUIET = 0.003, 0.05
_LEAST_P = 1e-7  # no background that a student could draw reaches further
_SLACK = 0.15  # of the reference interval's width, by which each end may differ


class _Level(NamedTuple):
    """`distances` (Mpc) has the range for each event, and `seconds` is the length of each file."""

    distances: list[tuple[int, int]]
    seconds: int
    detectors: tuple[str, ...] = ("X1",)


_LEVELS = {
    1: _Level([(25, 42)], 32),
    2: _Level([(235, 320)] * 30, 4),
    3: _Level([(50, 67)] * 3 + [(235, 320)] * 13, 4, ("X1", "X2")),
}
# Of level 3's events before they are shuffled. The third is near and clean, so loudness alone proves nothing.
_HEAVY, _CLICKED, _FIRST_RINGING = (0, 1), (3, 4), 5


class _Row(NamedTuple):
    observation: Observation
    strain: Strain
    glitch: str  # at the merger: "click", _RINGING or nothing


def _with(strain: Strain, wave: Array, start: float) -> Strain:
    """`strain` plus a `wave` that begins `start` s after the merger."""
    samples, first = strain.samples.copy(), round((strain.merger + start) * SAMPLE_RATE)
    samples[first : first + wave.size] += wave
    return replace(strain, samples=samples)


def _gain(radius: float) -> float:
    """A factor on every remnant, which makes a small star as easy to hear as a large one."""
    peaks = RemnantModel.default().relation.extrapolated(2.6, [sum(_RADII) / 2, radius])
    usual, own = (get_detector(_DETECTOR).noise.snr(Mode(1, peak, 10)) for peak in peaks)
    return float(usual / own)


def _ringing_glitch(frequency: float, rng: np.random.Generator) -> Array:
    mode = Mode(1, frequency, 30)
    amplitude = rng.uniform(*_RINGING_SNR) / get_detector(_DETECTOR).noise.snr(mode)
    return amplitude * mode.strain(np.arange(SAMPLE_RATE // 32) / SAMPLE_RATE)


def _fault_in_radius(detected: bool, interval: Array | None, reference: SearchResult) -> str:
    if not detected:
        return "" if interval is None else "without a detection there is no radius to quote. Give None."
    if interval is None:
        return "a detection comes with a radius. Give its 90% interval."
    wanted = reference.radius.interval(0.9)
    width, given = np.ptp(wanted), np.ptp(interval)
    if np.all(np.abs(interval - wanted) <= _SLACK * width):
        return ""
    if given < (1 - 2 * _SLACK) * width:
        return "the interval is too narrow. Does it hold 90%, and the relation's own error?"
    if given > (1 + 2 * _SLACK) * width:
        return "the interval is wider than the data allow. Is it the prior's, or are events missing?"
    return "the data point elsewhere. Is it the fitted relation, and is each loud event a remnant?"


@dataclass(frozen=True)
class Challenge:
    """Mock strain with a hidden answer. The same `seed` and `level` always give the same data.

    Level 1 is one loud event and level 2 is thirty faint ones. Level 3 has two detectors, glitches and
    prompt collapses, and for half of all seeds no remnant. The remnants are drawn from
    `RemnantModel.default()`, which flatters the default search. Only `reveal` tells what is hidden.

    >>> Challenge(seed=7, level=2)
    Challenge(seed=7, level=2)
    """

    seed: int
    level: int

    def __post_init__(self) -> None:
        check.settle(self, seed=check.whole_seed(self.seed), level=check.count("level", self.level, 1, 3))

    def _truth(self) -> tuple[float, float, bool]:
        """The radius, the one that the relation infers for this EOS (km), and whether any remnant rings."""
        rng = np.random.default_rng([self.seed, self.level, 0])
        apparent = rng.uniform(*_RADII)
        radius = apparent + rng.normal(0, RemnantModel.default().relation.error)
        return radius, apparent, self.level < 3 or rng.random() < 0.5

    def _rows(self) -> Iterator[_Row]:
        """What the table shows is drawn alike whatever the truth, and so says nothing of it."""
        rng, level = np.random.default_rng([self.seed, self.level, 1]), _LEVELS[self.level]
        model, (_, apparent, rings), hard = RemnantModel.default(), self._truth(), self.level == 3
        # The ringing glitches agree on a radius of their own, well away from the true one.
        decoy = _RADII[0] + (apparent - _RADII[0] + rng.uniform(1, 2)) % (_RADII[1] - _RADII[0])
        glitches = dict.fromkeys(_CLICKED, "click")
        glitches |= dict.fromkeys(range(_FIRST_RINGING, _FIRST_RINGING + rng.integers(2, 5)), _RINGING)
        for place, kind in enumerate(rng.permutation(len(level.distances)).tolist(), 1):
            heavy = hard and kind in _HEAVY
            masses = np.sort(rng.uniform(*((1.55, 1.7) if heavy else (1.2, 1.38)), 2)).round(3)[::-1].tolist()
            distance, projection = (
                round(rng.uniform(*level.distances[kind]), 1),
                round(rng.uniform(0.8, 1), 2),
            )
            peak, false_peak = model.relation.extrapolated(
                sum(masses), [apparent, decoy], masses[1] / masses[0]
            )
            merger = model.simulation(peak * (1 + rng.normal(0, model.relation.scatter)), rng)
            wave = (merger.plus + 1j * merger.cross) * (projection * REFERENCE_DISTANCE / distance)
            wave *= np.sin(np.pi / 2 * np.minimum((merger.time - merger.time[0]) / 2e-3, 1)) ** 2
            collision = np.exp(-np.minimum((np.maximum(merger.time, 0) / _COLLAPSE_TIME) ** 2, 100))
            wave *= collision + (1 - collision) * (_gain(apparent) if rings and not heavy else 0)
            unlucky, delays = (
                rng.choice(level.detectors),
                rng.choice(160, len(level.detectors), replace=False),
            )
            for detector, delay in zip(level.detectors, delays, strict=True):
                strain = mock_noise(_DETECTOR, level.seconds, rng)
                strain = replace(strain, merger=strain.merger + float(delay) / SAMPLE_RATE)
                strain = _with(strain, (wave * np.exp(2j * np.pi * rng.random())).real, merger.time[0])
                glitch = glitches.get(kind, "") if hard and detector == unlucky else ""
                if glitch:
                    burst = np.array([_CLICK]) if glitch == "click" else _ringing_glitch(false_peak, rng)
                    strain = _with(strain, burst, rng.uniform(2e-3, 4e-3) if glitch == "click" else 5e-4)
                if hard and rng.random() < 0.3:
                    strain = _with(strain, np.array([_CLICK]), rng.choice([-1, 1]) * rng.uniform(0.3, 1.5))
                known = f"event_{place:02}", masses[0], masses[1], distance, 0, strain
                row = Observation(*known, redshift=0, detector=detector, projection=projection)
                yield _Row(row, strain, glitch)

    def _files(self) -> dict[str, bytes]:
        """The content of each file by name, with the table last."""
        columns = "name", "detector", "mass_1", "mass_2", "distance_mpc", "redshift", "projection"
        table, names = [], []
        with TemporaryDirectory() as scratch:
            for row, strain, _ in self._rows():
                file = f"{row.name}_{row.detector}.hdf5"
                start = 1_900_000_000 + 100_000 * int(row.name[-2:])
                time = write_gwosc(Path(scratch, file), strain, start, str(row.detector))
                known = {key: getattr(row, key) for key in columns}
                table.append(known | {"gps_time": time, "strain_file": file})
                names.append(file)
            write_csv(table, Path(scratch, _TABLE))
            return {name: Path(scratch, name).read_bytes() for name in [*names, _TABLE]}

    def write(self, folder: str | os.PathLike[str]) -> Path:
        """Write the strain files and their `EVENTS.csv` in `folder`, and return that table's path.

        If a file of one of those names is there with other content, nothing is written.
        """
        if not isinstance(folder, str | os.PathLike):
            raise InputError(f"folder must be a path, not {folder!r}")
        try:
            folder = make_folder("folder", Path(folder))
        except OSError as error:
            raise InputError(f"{folder} cannot be used as a folder: {error.strerror}") from None
        files = {folder / name: content for name, content in self._files().items()}
        for path, content in files.items():
            is_same = path.is_file() and path.read_bytes() == content
            if os.path.lexists(path) and not is_same:
                raise InputError(
                    f"{path} differs from what {self} writes, and would be lost; "
                    "move it away, or name a new folder"
                )
        for path, content in files.items():
            write_whole(path, content)
        return folder / _TABLE

    @cached_property
    def _glitches(self) -> dict[str, str]:
        """The kind of glitch at each merger that has one."""
        return {row.observation.name: row.glitch for row in self._rows() if row.glitch}

    @cached_property
    def _searches(self) -> dict[str, SearchResult]:
        return {}

    def _reference(self, model: str) -> SearchResult:
        """The search with the fitted relation, of all rows but those that hold a ringing glitch."""
        if model not in self._searches:
            rows = [row.observation for row in self._rows() if row.glitch != _RINGING]
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                self._searches[model] = search(rows, model=model, relation=Relation.fitted(), trials=2000)
        return self._searches[model]

    def _fault_in_p(self, p_value: float, reference: SearchResult) -> str:
        if p_value < (reference.smallest_p_value / 2 if self.level == 1 else _LEAST_P):
            return "it is smaller than these data can show. Among how many windows or stacks did you rank it?"
        if p_value <= FALSE_ALARM and reference.p_value > _QUIET:
            return "the data do not support a detection. Is all of your evidence from remnants?"
        if p_value > FALSE_ALARM and reference.p_value < _CLEAR:
            return "the data support a detection. Did you use every sound row, and all of each file?"
        return ""

    def _faults(self, p_value: float, interval: Array | None, model: str) -> dict[str, str]:
        """For each part of an answer, what is wrong with it. A radius waits until the p-value is right."""
        reference = self._reference(model)
        if fault := self._fault_in_p(p_value, reference):
            return {"p-value": fault}
        return {"p-value": "", "radius": _fault_in_radius(p_value <= FALSE_ALARM, interval, reference)}

    def _fault_in_suspects(self, suspects: set[str]) -> str:
        glitches = self._glitches
        if suspects - glitches.keys():
            return "one that you name is sound. Being loud is no fault: what else must a real wave do?"
        if {name for name, glitch in glitches.items() if glitch == _RINGING} - suspects:
            return "a glitch has passed the veto, and you. What must a real wave do that a glitch need not?"
        return ""

    def mark(
        self,
        p_value: float | EllipsisType | None,
        interval: ArrayLike | EllipsisType | None = None,
        suspects: Iterable[str] | EllipsisType = (),
    ) -> bool | None:
        """Print what is right and wrong, and return whether all is right; None for an answer left blank.

        `interval` is the two ends (km) of the radius's central 90%, with the fitted relation and its error,
        or None without a detection. At level 3, `suspects` names the events with a glitch at the merger;
        those that the search vetoes may be left out. The standard is what a sound search, with either
        signal model, finds in these data. So a false alarm or a miss that the noise caused is no mistake.
        """
        if p_value is None or p_value is ... or interval is ... or suspects is ...:
            return None
        p = check.number("p_value", p_value, 0, 1)
        ends = None if interval is None else check.array("interval", interval, 0, 100, unit="km")
        if ends is not None and (ends.shape != (2,) or ends[0] > ends[1]):
            raise InputError(f"interval must be a low and a high end in km, or None, not {interval}")
        names = (
            list(suspects) if isinstance(suspects, Iterable) and not isinstance(suspects, str) else [suspects]
        )
        events = (f"event_{place + 1:02}" for place in range(len(_LEVELS[self.level].distances)))
        known = {name: name for name in events}
        named = {check.choice("event", name, known) for name in names}

        faults = self._faults(p, ends, "learned")
        if any(faults.values()) and not any((other := self._faults(p, ends, "sinusoid")).values()):
            faults = other
        if self.level == 3 or named:
            faults["suspects"] = self._fault_in_suspects(named)
        for part, fault in faults.items():
            print(f"{part}: {f'wrong; {fault}' if fault else 'right.'}")
        return not any(faults.values())

    def reveal(self) -> str:
        """What was hidden, in words. This ends the challenge."""
        radius, apparent, rings = self._truth()
        lines = [
            f"R_1.6 = {radius:.2f} km. The relation errs for this EOS, whose peaks imply {apparent:.2f} km."
            if rings
            else "No remnant rang: every merger collapsed promptly."
        ]
        if self.level == 3:
            lines += ["The two heaviest mergers collapsed promptly."] * rings
            lines += [
                f"{row.name}, {row.detector}: a {glitch} at the merger"
                for row, _, glitch in self._rows()
                if glitch
            ]
        return "\n".join(lines)
