"""What a column's title says: its quantity, its unit, and whether it is a logarithm."""

import re
import reprlib
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from modestack._checks import Array
from modestack.readers.tables import Table
from modestack.readers.text import split, to_number
from modestack.sources.stars import DYN_PER_CM2, GRAM_PER_CM3, PER_KM2, SOLAR_MASS_KM

DENSITIES = {  # in MeV / fm^3
    "MeV/fm^3": 1.0,
    "GeV/fm^3": 1e3,
    "fm^-4": 197.3269804,
    "dyn/cm^2": DYN_PER_CM2,
    "erg/cm^3": DYN_PER_CM2,
    "g/cm^3": GRAM_PER_CM3,
    "Pa": 10 * DYN_PER_CM2,
    "J/m^3": 10 * DYN_PER_CM2,
    "kg/m^3": GRAM_PER_CM3 / 1000,
    "km^-2": 1 / PER_KM2,
    "m^-2": 1e6 / PER_KM2,
    "cm^-2": 1e10 / PER_KM2,
    "Msun^-2": 1 / (PER_KM2 * SOLAR_MASS_KM**2),
}
BARYON = 931.494  # MeV; the atomic mass unit
NUMBERS = {"fm^-3": BARYON, "cm^-3": 1e-39 * BARYON}  # as rest mass, in MeV / fm^3
LENGTHS = {"km": 1.0, "m": 1e-3, "cm": 1e-5}
_MASSES = {"kg": 1 / 1.98841e30, "g": 1 / 1.98841e33} | {x: km / SOLAR_MASS_KM for x, km in LENGTHS.items()}

# How a title begins, in lower case, with ~ for an optional separator. The first that matches holds.
_QUANTITIES = {
    "": r".*cent(?:ral|er|re).*|(?:p|e|eps|rho|n)_c|mass-radius",
    "other quantity": r".*(?:specific|internal|per~(?:baryon|nucleon|particle)).*|\w+/(?:a|n_?b?|r|rho)",
    "rest-mass density": r"(?:rho|ρ)~(?:0|b|bar[a-z]*|rest)|(?:rest|baryon[a-z]*)~(?:mass~)?dens(?:ity)?",
    "number density": r"n|n~b(?:ar[a-z]*)?|(?:baryon[a-z]*~)?num(?:ber)?~dens(?:ity)?",
    "baryonic mass": r"m(?:ass)?[ _(]*(?:0|b|bar[a-z]*|rest|proper)|(?:bar[a-z.]*|rest|proper)~mass",
    "pressure": r"pres(?:sure|s)?|pr?",
    "energy density": r"(?:mass~)?(?:energy|ener|en|e)(?:~dens?(?:ity)?)?|(?:var)?eps(?:ilon)?|ε|ϵ|ed",
    "density": r"rho|ρ|(?:mass~)?dens(?:ity)?",
    "mass": r"(?:grav[a-z.]*~)?m(?:ass(?:es)?)?(?:~(?:grav[a-z]*|g|adm|sun|sol[a-z]*))?",
    "radius": r"rad(?:ius|ii)?|r(?:~eq)?",
    "Lambda": r"lam(?:bdas?)?|λ|tidal",
    "temperature": r"t(?:emp[a-z]*)?(?=\W*mev)",
}
_NAME = r"(?:tot(?:al)?~)?(?:{})(?:~tot(?:al)?)?(?:~c2)?(?![^\W_])"
_LOGARITHM = re.compile(r"(ln|lg|log(?:_?10)?)[\W_]*")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_WORD_WITH_UNIT = re.compile(r"(?:[^\s\[(]|\s*\[[^\]]*\]|\s*\([^)]*\)|(?<=\w) (?=[Dd]ens))+")
_LEGEND = re.compile(r"(?:col(?:umn|\.)?\s*)?[\[(]?(\d+)\s*[\]):.=-]+\s*(\D.*)", re.IGNORECASE)
_PROSE = {"and", "of", "in", "the", "for", "vs", "vs.", "versus"}


class Unit(NamedTuple):
    """`size` is in MeV / fm^3, km or solar masses."""

    name: str
    size: float


@dataclass(frozen=True)
class Column:
    """`quantity` is empty where the title names none. `qualifier` is what follows the name, as in P_e."""

    index: int
    quantity: str = ""
    unit: Unit | None = None
    logarithm: str = ""
    title: str = ""
    qualifier: str = ""

    def read(self, values: Array) -> Array:
        numbers = values[:, self.index]
        with np.errstate(over="ignore"):
            if self.logarithm:
                numbers = (np.e if self.logarithm == "ln" else 10.0) ** numbers
            return numbers * self.unit.size if self.unit else numbers

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({self.title})" if self.title else "")

    def describe(self) -> str:
        quantity = f"{self.logarithm} of {self.quantity}" if self.logarithm else self.quantity
        return f"{self} read as " + (f"{quantity} in {self.unit.name}" if self.unit else "solar masses")


def _plain(text: str) -> str:
    return re.sub(r"\\(?:math)?rm|\\text|[\^{}$\\]|\*\*", "", text.translate(_SUPERSCRIPTS).lower())


def units_in(text: str, known: dict[str, float] = DENSITIES) -> list[Unit]:
    """The units that a text names, however it spells them: MeV fm^{-3}, MeV_fm3, 1/km², 1e15 g/cc."""
    words = re.sub(r"dyne?s?", "dyn", _plain(text)).replace("ergs", "erg")
    words = re.sub(r"(?<![a-z])gr?(?:ams?|m)?/c(?:c\b|m3)", "g/cm3", words)
    if re.search(r"\d\s*(?:[x×*·]|times|cdot)\s*10", words):  # only a plain power of ten is understood
        return []
    found = []
    for name, size in known.items():
        top, base, power = re.findall(r"(?:(\w+)/)?([a-z]+)\W*(\d?)", name.lower())[0]
        if top:
            pattern = rf"{top}[\s/_.*·]*(?:per[_ ]?)?{base}-?{power}"
        else:
            pattern = rf"(?:{base}-{power}|1/{base}{power})" if power else base
        factor = r"(?:(?<![\w.])1(?:0|e\+?)(-?\d+)[ *]*|(?<![a-z/])(?<![a-z\d]\d )(?<![a-z\d]\d))"
        if stated := re.search(rf"{factor}{pattern}(?![a-z\d])", words):
            scale = f"1e{stated[1]}" if stated[1] else ""
            found.append(Unit(f"{scale} {name}".strip(), float(scale or 1) * size))
            words = re.sub(pattern, "", words)  # or dyn cm^-2 would name cm^-2 too
    return found


def parse_title(index: int, title: str) -> Column:
    """What a title says of the column with this index.

    >>> parse_title(0, "log10(P_tot [dyn cm^{-2}])").describe()
    'column 1 (log10(P_tot [dyn cm^{-2}])) read as log10 of pressure in dyn/cm^2'
    """
    words = re.sub(r"^[\W\d]*", "", _plain(title))
    logarithm = ""
    if prefix := _LOGARITHM.match(words):
        logarithm = prefix[1]
        words = words[prefix.end() :]
    quantity = ""
    for candidate, pattern in _QUANTITIES.items():
        if name := re.match(_NAME.format(pattern).replace("~", "[ _-]?"), words):
            quantity = candidate
            words = words[name.end() :]
            break
    is_of_stars = quantity in ("mass", "radius")
    units = _units_of_stars(quantity, title, words) if is_of_stars else units_in(words)
    if quantity in ("density", "rest-mass density", "number density"):
        if units and quantity == "number density":
            quantity = "rest-mass density"
        elif not units and (units := units_in(words, NUMBERS)):
            quantity = "number density"
        elif quantity == "number density" and not words:
            units = [Unit("fm^-3", BARYON)]
    qualifier = re.split(r"[\[(]", words)[0].strip()
    return Column(index, quantity, units[0] if len(units) == 1 else None, logarithm, title, qualifier)


def _units_of_stars(quantity: str, title: str, words: str) -> list[Unit]:
    """`words` follow the name in `title`. A mass without a unit is in solar masses."""
    if quantity == "radius":
        return [Unit(each, LENGTHS[each]) for each in re.findall(r"(?<![a-z])(km|cm|m)(?![a-z])", words)[:1]]
    if re.search(r"[\W_]M\W*$", title):  # the Sun's sign is often lost
        return []
    return [Unit(each, _MASSES[each]) for each in re.findall(r"(?<![a-z])(km|cm|m|kg|g)(?:[\])]|$)", words)]


def named(columns: list[Column], *quantities: str) -> Column | None:
    """The column of the first of these quantities that has one. Of several, that with the plainest title."""
    found = [each for each in columns if each.quantity in quantities]
    return min(found, key=lambda each: (quantities.index(each.quantity), len(each.qualifier)), default=None)


def is_counter(column: Array) -> bool:
    return bool(np.all(np.abs(np.diff(column)) == 1))


def _as_titles(line: str, values: Array) -> list[list[str]]:
    """Each way to split a line into a title for every column. Row numbers need none."""
    ways = [split(line, delimiter) for delimiter in ";,\t|"]
    ways += [re.split(gap, line) for gap in (r"\s{2,}", r"(?<=[\])])\s+")]
    ways += [_WORD_WITH_UNIT.findall(line), line.split()]
    ways = [titles for titles in ways if not _PROSE.intersection(titles)]
    if is_counter(values[:, 0]):
        ways += [["", *titles] for titles in ways]
    return [titles for titles in ways if len(titles) == values.shape[1]]


def columns_of(table: Table) -> list[Column]:
    """By the header that says most: a line, a line of names over one of units, or a numbered legend."""
    header = list(table.header or [""] * table.values.shape[1])
    lines = [_as_titles(comment, table.values) for comment in table.comments[:200]]
    lines = [ways for ways in lines if ways] + [[header]]
    headers = [titles for ways in reversed(lines) for titles in ways]
    for above, below in pairwise(lines):
        if not any(parse_title(0, title).quantity in ("pressure", "radius") for title in below[0]):
            headers.append([" ".join(pair).strip() for pair in zip(above[0], below[0], strict=True)])
    legend = {int(found[1]): found[2] for found in map(_LEGEND.fullmatch, table.comments) if found}
    if len(legend) > 1:
        first = 0 if 0 in legend else 1
        headers.append([legend.get(first + index, "") for index in range(len(header))])
    parsed = [[parse_title(*each) for each in enumerate(titles)] for titles in headers]
    if is_counter(table.values[:, 0]):  # a tie goes to the header that takes them for row numbers
        parsed.sort(key=lambda columns: bool(columns[0].quantity))
    columns = max(parsed, key=_information)
    is_comment = any(all(title in comment for title in header) for comment in table.comments)
    numbers = sum(to_number(title) is not None for title in header)
    if 2 * numbers >= len(header) and not is_comment and not named(columns, "pressure", "radius"):
        raise table.error(f"the row {reprlib.repr(table.header)} holds a cell that is not a number")
    return columns


def _information(columns: list[Column]) -> tuple[int, int]:
    quantities = [each for each in columns if each.quantity]
    return len(quantities), sum(each.unit is not None for each in quantities)
