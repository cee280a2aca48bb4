"""GWOSC's masks of data quality and injections, and the good stretch that they and any gaps leave."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from modestack._checks import InputError, InputWarning

# The bits since O1, for files that do not name them. A bit is 1 where all is well.
BITS = {
    "DQ": ("DATA", "CBC_CAT1", "CBC_CAT2", "CBC_CAT3", "BURST_CAT1", "BURST_CAT2", "BURST_CAT3"),
    "Inj": ("NO_CBC_HW_INJ", "NO_BURST_HW_INJ", "NO_DETCHAR_HW_INJ", "NO_CW_HW_INJ", "NO_STOCH_HW_INJ"),
}
_BEFORE_O1 = 1.1e9  # GPS s; S5 and S6 share only the bit DATA with later runs
# Continuous and stochastic injections run for months in good data, and those searches' own tests do not
# concern a transient. CAT1 means that the data should not be searched; CAT2 and CAT3, that glitches are
# likely.
_UNUSABLE = re.compile(r"DATA|(CBC|BURST)\w*_CAT1|NO_(CBC|BURST|DETCHAR)_HW_INJ")
_DOUBTFUL = re.compile(r"(CBC|BURST)\w*_CAT[23]")
_NEAR = 0.0625  # s to either side of the merger


@dataclass(frozen=True)
class Mask:
    """Sliceable `values`, each of which holds the bits of `step` seconds, from the GPS time `start`."""

    kind: str
    values: Any
    start: float
    step: float
    names: Sequence[str] = ()

    def failures(self, merger: float, begin: float, end: float) -> Iterator[tuple[str, float, float]]:
        """Each failed flag and its span, from `begin` to `end`, in seconds after the GPS time `merger`."""
        offset = self.start - merger
        first = max(int(np.floor((begin - offset) / self.step + 1e-6)), 0)
        values = np.asarray(self.values[first : max(int(np.ceil((end - offset) / self.step - 1e-6)), 0)])
        values = np.nan_to_num(values)  # a mask that is padded with NaN has no data there
        if np.any(values % 1):
            _note(f"the {self.kind} mask does not hold whole numbers, and is ignored")
            return
        names = self.names or (BITS[self.kind] if self.start > _BEFORE_O1 else ["DATA"] * (self.kind == "DQ"))
        for bit, name in enumerate(names):
            for low, high in _runs(values.astype(np.int64) >> bit & 1 == 0):
                yield name, offset + (first + low) * self.step, offset + (first + high) * self.step


def mask_kind(channel: str) -> str | None:
    """The key in `BITS` of a channel such as H1:GWOSC-16KHZ_R1_DQMASK; None for one that is no mask."""
    return next((kind for kind in BITS if channel.upper().endswith(f"{kind.upper()}MASK")), None)


def _runs(failed: np.ndarray) -> list[list[int]]:
    """The start and the stop of each unbroken run of True."""
    return np.flatnonzero(np.diff(failed, prepend=False, append=False)).reshape(-1, 2).tolist()


def _note(words: str) -> None:
    warnings.warn(words, InputWarning, stacklevel=2)


def _describe(faults: Sequence[tuple[str, float, float]]) -> str:
    names = list(dict.fromkeys(name for name, _, _ in faults))
    if "DATA" in names:  # every other flag then fails with it
        names = [name for name in names if name in ("NaN", "DATA")]
    tests = ", ".join(name for name in names if name != "NaN" and not name.endswith("_INJ"))
    injections = ", ".join(name for name in names if name.endswith("_INJ"))
    found = {
        "have a gap of NaNs": "NaN" in names,
        f"fail GWOSC's flag {tests}": tests,
        f"hold a hardware injection (GWOSC's flag {injections} is off)": injections,
    }
    return "the data " + " and ".join(words for words, holds in found.items() if holds)


def good_part(
    samples: np.ndarray, step: float, merger: float, gps_time: float, masks: Sequence[Mask]
) -> slice:
    """The usable samples that adjoin the merger, which is `merger` seconds after the first, at `gps_time`."""
    begin, end = -merger, len(samples) * step - merger
    gaps = _runs(~np.isfinite(samples)) if samples.ndim == 1 and samples.dtype.kind == "f" else []
    flagged = [each for mask in masks for each in mask.failures(gps_time, begin, end)]
    faults = [("NaN", begin + low * step, begin + high * step) for low, high in gaps]
    faults += [each for each in flagged if _UNUSABLE.fullmatch(each[0])]

    def within(spans: Sequence[tuple[str, float, float]], low: float, high: float) -> list[Any]:
        return [span for span in spans if span[1] < high and span[2] > low]

    if near := within(faults, -_NEAR, _NEAR):
        raise InputError(f"{_describe(near)} at the merger, from {near[0][1]:+.3f} to {near[0][2]:+.3f} s")
    low = max([begin, *(stop for _, _, stop in faults if stop < 0)])
    high = min([end, *(start for _, start, _ in faults if start > 0)])
    if faults:
        _note(
            f"{_describe(faults)} away from the merger, so only the {high - low:.3g} s "
            f"from {low:+.3f} to {high:+.3f} s around it are used"
        )
    doubts = [each for each in flagged if _DOUBTFUL.fullmatch(each[0])]
    if near := within(doubts, -_NEAR, _NEAR):
        _note(f"{_describe(near)} at the merger, so what is found there may be a glitch")
    elif far := within([each for each in doubts if each[0].endswith("2")], low, high):
        _note(f"{_describe(far)} away from the merger; those seconds stay in the background")
    return slice(round((low - begin) / step), round((high - begin) / step))
