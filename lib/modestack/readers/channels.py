"""Which of a file's channels a row means, and which detector recorded it."""

import re
from collections.abc import Mapping, Sequence

from modestack._checks import InputError

_SITES = {
    "H1": ("H", "LHO", "HANFORD", "LIGO HANFORD"),
    "L1": ("L", "LLO", "LIVINGSTON", "LIGO LIVINGSTON"),
    "V1": ("V", "VIRGO"),
    "K1": ("K", "KAGRA"),
    "G1": ("G", "GEO", "GEO600"),
}
# The range in Hz that is published for a site, and the GPS time from which it holds. Virgo's is that of
# arXiv:2107.03294, and the others are from GWOSC's technical details of each run.
_CALIBRATED = {
    "H1": (0, "O1 to O4a", 10, 5000),
    "L1": (0, "O1 to O4a", 10, 5000),
    "V1": (1_238_166_018, "O3", 20, 2000),
    "K1": (0, "O3GK", 30, 1500),
    "G1": (0, "O3GK", 40, 6000),
}


def site_code(detector: str | None) -> str | None:
    """One spelling for each detector.

    >>> site_code("Hanford"), site_code("ce40")
    ('H1', 'CE40')
    """
    name = (detector or "").strip().upper()
    return next((code for code, names in _SITES.items() if name in names), name or None)


def calibrated_up_to(site: str | None, gps_time: float) -> tuple[float, str] | None:
    """The top of a real site's published calibration in Hz, and words for it; None where none is known.

    A time outside the published runs gets their range too, as nothing says that it has grown.

    >>> calibrated_up_to("KAGRA", 1.4e9)
    (1500.0, 'K1 in O3GK was calibrated from 30 to 1500 Hz')
    """
    code = site_code(site) or ""
    if code not in _CALIBRATED:
        return None
    since, run, low, high = _CALIBRATED[code]
    if max(gps_time, 0) < since:
        return None
    return float(high), f"{code} in {run} was calibrated from {low} to {high} Hz"


def site_in(names: Sequence[str]) -> str | None:
    """The detector in the first of a channel's `names` that has one, as H1:GDS-CALIB_STRAIN does."""
    found = (re.match(r"([A-Z]\w{1,4}):|([A-Z]\d)(?:/|$)", name, re.IGNORECASE) for name in names)
    return next(((match[1] or match[2]).upper() for match in found if match), None)


def require_site(names: Sequence[str], detector: str | None, file: str) -> None:
    """Refuse one real detector's data under another's name."""
    wanted, recorded = site_code(detector), site_in(names)
    if wanted != recorded and wanted in _SITES and recorded in _SITES:
        raise InputError(f"detector is {detector}, but {names[0]} in {file} is from {recorded}")


def choose(
    channels: Mapping[str, Sequence[str]], channel: str | None, detector: str | None, file: str
) -> str:
    """The key of the one that `channel` or `detector` picks from `channels`, which holds their names."""
    found = list(channels)
    labels = [channels[key][0] for key in found[:12]]
    labels = labels if len(set(labels)) == len(labels) else found[:12]
    listed = ", ".join(labels) + ", ..." * (len(found) > 12) or "none"
    if channel:
        wanted = channel.strip("/").casefold()
        found = [key for key in found if wanted in map(str.casefold, (key, *channels[key]))]
        if not found:
            raise InputError(f"{file} has no channel {channel!r}; it has {listed}")
    if detector and len(found) > 1:
        found = [key for key in found if site_in(channels[key]) == site_code(detector)]
        if not found:
            raise InputError(
                f"{file} has no channel of {detector}; name one of {listed} in the column channel"
            )
    if len(found) > 1 and len({site_in(channels[key]) for key in found}) == 1:
        # GWOSC's frames hold masks of data quality and of injections beside the strain.
        found = [key for key in found if "strain" in channels[key][0].casefold()]
    if len(found) != 1:
        raise InputError(f"{file} has the channels {listed}; name one in the column channel")
    return found[0]
