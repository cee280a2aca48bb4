"""From a path, a file's bytes or arrays to a table of finite numbers."""

import io
import math
import os
import re
import reprlib
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np

from modestack import _checks
from modestack._checks import InputError
from modestack._files import expand
from modestack.readers.simulations.reading import Reading, option
from modestack.readers.tables import read_table
from modestack.readers.text import Source

_HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
MOST_NUMBERS = 2**25  # 256 MB
# The group and the names in it, in order of preference: CoRe's strain, CoRe's Psi4, the Multipole thorn.
_LAYOUTS = (
    ("rh_22", r"Rh_l2_m2_r(\d+|Inf)\w*\.txt"),
    ("rpsi4_22", r"Rpsi4_l2_m2_r(\d+|Inf)\w*\.txt"),
    ("/", r"l2_m2_r(\d+\.?\d*)"),
)


def load(source: Any, name: str | None, given: dict[str, Any]) -> Reading:
    folder = None
    if isinstance(source, str | os.PathLike):
        source = expand("source", source)
        folder = source.parent
        file = source.name
    else:
        file = name or "simulation"
    name = name or file
    if not isinstance(source, Path | bytes | bytearray | memoryview):
        reading = _from_arrays(source, name, given)
    elif _is_hdf5(source):
        reading = _from_hdf5(source if isinstance(source, Path) else io.BytesIO(source), name, given)
    else:
        reading = _from_text(source, name, given)
    return replace(reading, label=reading.label or file, file=file, folder=folder)


def _is_hdf5(source: Path | bytes | bytearray | memoryview) -> bool:
    if not isinstance(source, Path):
        return bytes(source[: len(_HDF5_SIGNATURE)]) == _HDF5_SIGNATURE
    try:
        if not source.is_file():  # a pipe can be read only once
            return False
        with source.open("rb") as file:
            return file.read(len(_HDF5_SIGNATURE)) == _HDF5_SIGNATURE
    except OSError:  # the reader of text says what is wrong
        return False


def _from_text(source: Source, name: str, given: dict[str, Any]) -> Reading:
    table = read_table(source, name=None if isinstance(source, Path) else name)
    header = table.header or ()
    reading = Reading(name, table.values, given, header=header, comments=table.comments, lines=table.lines)
    # Later columns can be derived ones, such as a frequency, and undefined where there is no wave.
    if (not_finite := np.argwhere(~np.isfinite(table.values[:, :3]))).size:
        row, column = not_finite[0]
        value = table.values[row, column]
        raise reading.error(f"column {column + 1} holds {value}; remove the rows that are not finite", row)
    return reading


def _from_arrays(source: Any, name: str, given: dict[str, Any]) -> Reading:
    """A table of rows (a pandas DataFrame will do), or a sequence of its columns."""
    if not hasattr(source, "__len__") or isinstance(source, dict):
        raise InputError(f"source must be a path, bytes or arrays, not {reprlib.repr(source)}")
    if isinstance(source, tuple | list):
        lengths = sorted({len(part) for part in source if np.ndim(part)})
        if len(lengths) > 1:
            raise InputError(f"the arrays must be of one length, not of lengths {reprlib.repr(lengths)}")
    values = _checks.array("each entry of source", source)
    if values.ndim != 2 or not values.size:
        raise InputError(f"source must hold columns, such as (time, plus, cross), not shape {values.shape}")
    header = tuple(map(str, getattr(source, "columns", ())))
    if not header and len(values) <= values.shape[1]:
        values = values.T
    return Reading(name, values, given, header=header)


def _from_hdf5(source: Path | IO[bytes], name: str, given: dict[str, Any]) -> Reading:
    """The l = 2, m = 2 table in CoRe's data.h5 or the Einstein Toolkit's mp_psi4.h5."""
    import h5py

    try:
        with h5py.File(source, "r") as file:
            tables = _tables(file, name)
            radius = _choose_radius(sorted(tables), given.get("radius"), name)
            table = tables[radius]
            path = table.name.lstrip("/")
            if table.ndim != 2 or not 0 < table.size <= MOST_NUMBERS:
                raise InputError(
                    f"{name}: {path} must be a table of 1 to {MOST_NUMBERS:,} numbers, "
                    f"not of shape {table.shape}"
                )
            _checks.array(f"{name}: each time and value in {path}", table[:, :3])
            values = table[()].astype(float)
    except OSError as error:
        raise InputError(
            f"{name}: this HDF5 file is damaged, cut short or still being written ({error})"
        ) from None
    note = f"data set {path}"
    if len(tables) > 1:
        note += f", of radii {_listed(sorted(tables))}"
    # The radius has done its work in choosing the table, whose name has the exact value.
    others = {argument: value for argument, value in given.items() if argument != "radius"}
    return Reading(name, values, others, label=path.rpartition("/")[2], notes=[note])


def _tables(file: Any, name: str) -> dict[float, Any]:
    """The l = m = 2 data sets, by radius."""
    import h5py

    for group, pattern in _LAYOUTS:
        entries = file[group].items() if isinstance(file.get(group), h5py.Group) else ()
        tables = {
            float(found[1]): entry
            for key, entry in entries
            if (found := re.fullmatch(pattern, key, re.IGNORECASE)) and isinstance(entry, h5py.Dataset)
        }
        if tables:
            return tables
    raise InputError(
        f"{name}: found neither CoRe's rh_22 or rpsi4_22 nor the Einstein Toolkit's l2_m2_r... among "
        f"{', '.join(list(file)[:8]) or 'nothing'}; save time, h+ and hx as text, or pass them as arrays"
    )


def _choose_radius(radii: list[float], wanted: float | None, name: str) -> float:
    """The one asked for, or the largest finite one, since extrapolating to infinity can amplify noise."""
    if wanted is None:
        return max(filter(math.isfinite, radii), default=math.inf)
    nearest = min(radii, key=lambda radius: 0 if radius == wanted else abs(radius - wanted))
    if not math.isclose(nearest, wanted, abs_tol=1):  # CoRe's names drop the fraction
        raise InputError(f"{name}: {option('radius')} must be one of {_listed(radii)}, not {wanted:g}")
    return nearest


def _listed(radii: list[float]) -> str:
    return ", ".join(f"{radius:g}" for radius in radii)
