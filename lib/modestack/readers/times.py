"""Whether a merger's time is fine enough for filters that begin half a millisecond after it."""

import os
from typing import Any

from modestack import _checks as check
from modestack._checks import InputError
from modestack.detectors.strain import Strain
from modestack.readers.strain import mock_merger

MAX_ERROR = 0.005  # s
BETTER_TIME = (
    "Take the time at which the fitted waveform's amplitude peaks at this detector, as notebook 14 does from "
    "posterior samples"
)
_CLOSE = 5e-4  # s; what rounding to a millisecond leaves, and the filters tolerate
_FIRST_DATA = 1e8  # s; a series with smaller times is made up, and its merger is from no catalogue


def rounding(time: float) -> float:
    """The largest of 1, 0.1 and 0.01 s that the time is a multiple of, or 0 for a finer time.

    >>> rounding(1187008882.43), rounding(1187008882.4304)
    (0.01, 0.0)
    """
    for decimals in range(3):
        if abs(time - round(time, decimals)) < 3e-7:  # a double holds a GPS time to 0.24 microseconds
            return 1 / 10**decimals
    return 0.0


def checked_error(gps_error: Any) -> float:
    error = check.number("gps_error", gps_error, 0, unit="s")
    if error > MAX_ERROR:
        raise InputError(
            f"gps_error is {error:g} s, and above {MAX_ERROR} s a remnant fades before the filters begin. "
            + BETTER_TIME
        )
    return error


def _is_made_up(time: float, strain: Any) -> bool:
    """Whether these are mock data with their merger at `time`, which is then exact however it looks."""
    if not isinstance(strain, str | os.PathLike):
        return isinstance(strain, Strain) or time <= _FIRST_DATA
    try:
        merger = mock_merger(strain)
    except (OSError, ValueError):
        return False  # reading the strain will fail too, and say why
    return merger is not None and abs(merger - time) <= _CLOSE


def rounding_warning(time: float, strain: Any) -> str:
    """A sentence on a time that looks rounded, or "" where there is no cause for doubt."""
    step = rounding(time)
    if not step or _is_made_up(time, strain):
        return ""
    return (
        f"gps_time {time:.4f} looks rounded to {step:g} s, so the search may miss the remnant and set too "
        "low a limit; give the time to a millisecond, or a gps_error of 0 if it is exact"
    )
