"""The one reader of tables of numbers, for every text format."""

import re
import reprlib
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from modestack._checks import Array, InputError
from modestack.readers.text import EMPTY, Source, Text, comment_in, read_text, split, to_number

MAX_PREAMBLE = 10_000  # lines of titles and comments above the first row

_REMARK = re.compile(r"\s(?:#|%|!|//)(?![A-Z/0]+[!?]|N/A)")  # a comment after the numbers of a row
_AXIS = re.compile(r"[\W\d]*(?:freq|time|[ftu](?![a-z]))", re.IGNORECASE)
_UNIT = re.compile(r"[\[(].*[\])]|k?Hz|m?s")
_NAME_WITH_UNIT = re.compile(r"\S+(?: [\[(]\S*(?: [^\s\[\]()]*)?[\])](?!\S)| \[[^\]]*\])?")
_WITH_EXPONENT = re.compile(r"\d[ed][+-]?\d", re.IGNORECASE)


@dataclass(eq=False)
class Origin:
    """Where numbers came from: `name` is what messages call them, and `notes` holds what was assumed.

    `lines` places each row in its file. Arrays have none, so their rows are known by index.
    """

    name: str
    lines: NDArray[np.int64] | None = field(default=None, repr=False, kw_only=True)
    notes: list[str] = field(default_factory=list, kw_only=True)

    def place(self, row: int) -> str:
        return f"index {row}" if self.lines is None else f"line {self.lines[row]}"

    def error(self, cause: str, row: int | None = None) -> InputError:
        where = self.name if row is None else f"{self.name}, {self.place(row)}"
        return InputError(f"{where}: {cause}")


@dataclass(eq=False)
class Table(Origin):
    """Rows by columns of `values`, in the order of their source.

    `header` names the columns, if the source does. `comments` holds a file's comment and title
    lines without their markers. Cells written as nan or inf are kept, for the caller to judge.
    """

    values: Array = field(repr=False)
    header: tuple[str, ...] | None = None
    comments: tuple[str, ...] = ()

    def title(self, column: int) -> str:
        return self.header[column] if self.header else ""


def read_table(source: Source, *, name: str | None = None) -> Table:
    """Read a table of numbers from a path, or from the bytes of a file that messages will call `name`.

    >>> table = read_table(b"Run 7\\r\\nf;asd\\r\\n10,5;2D-23\\r\\n11;3D-23\\r\\n")
    >>> table.header, table.comments, table.values.tolist(), table.lines.tolist()
    (('f', 'asd'), ('Run 7',), [[10.5, 2e-23], [11.0, 3e-23]], [3, 4])
    """
    text = read_text(source, name=name)
    preamble, body = _find_body(text)
    body.heading = {line for _, line in preamble}
    header, comments = _read_preamble(preamble, body)
    blocks = [body.read(first, lines) for first, lines in text.blocks()]
    values, lines = (np.concatenate(parts) for parts in zip(*blocks, strict=True))
    _require_whole_last_row(body, values, lines)
    if header and body.width > 2 and header[0] in ("", "Unnamed: 0", "index") and body.first_cell.isdigit():
        header, values = header[1:], values[:, 1:]  # the row numbers that pandas and R write
    return Table(text.name, values, header, (*comments, *body.comments), lines=lines)


@dataclass
class _Body:
    """The rows of a table, all laid out as the first one, on line `start`, is."""

    text: Text
    start: int
    delimiter: str | None
    margin: int  # empty columns on the left
    width: int
    first_cell: str
    comments: list[str] = field(default_factory=list)
    heading: set[str] = field(default_factory=set)  # joined files repeat it between their rows
    marks: dict[str, int] = field(default_factory=dict)  # the first line with each decimal mark

    def cells(self, line: str) -> list[str]:
        return self.without_margin(split(_REMARK.split(line, maxsplit=1)[0], self.delimiter))

    def without_margin(self, cells: list[str]) -> list[str]:
        return cells if any(cells[: self.margin]) else cells[self.margin :]

    def read(self, first: int, lines: list[str]) -> tuple[Array, NDArray[np.int64]]:
        """The rows among `lines`, and their line numbers."""
        rows, numbers = [], []
        skip = max(self.start - first, 0)
        for number, line in enumerate(lines[skip:], first + skip):
            lead = line.lstrip(EMPTY)[:1]
            if lead in "#%!/" and (comment := comment_in(line)) is not None:
                self.comments.append(comment)
            elif lead and line not in self.heading:
                rows.append(line)
                numbers.append(number)
        values = self._parse_at_once(rows, numbers) if rows else None
        if values is None:
            values = np.array([self._parse(*row) for row in zip(rows, numbers, strict=True)], float)
        return values.reshape(-1, self.width), np.array(numbers, np.int64)

    def _parse_at_once(self, rows: list[str], numbers: list[int]) -> Array | None:
        """Regular rows, by numpy. None leaves them to `_parse`, which can also say what is wrong."""
        if self.delimiter:
            rows = [row.rstrip(self.delimiter + " ") for row in rows]
        block = "\n".join(rows).replace("D", "e").replace("d", "e")
        for mark in "." if self.delimiter == "," else ".,":
            if mark in block:
                self.marks.setdefault(mark, numbers[block.count("\n", 0, block.index(mark))])
        if self.delimiter != ",":
            block = block.replace(",", ".")
        if len(self.marks) < 2 and not self.margin and block.count('"') % 2 == 0:
            with suppress(ValueError):
                values = np.loadtxt(
                    block.split("\n"), delimiter=self.delimiter, comments=None, quotechar='"', ndmin=2
                )
                if values.shape == (len(rows), self.width):
                    return values
        # The marks just seen may have been in remarks.
        self.marks = {mark: line for mark, line in self.marks.items() if line < numbers[0]}
        return None

    def _parse(self, row: str, line: int) -> list[float]:
        cells = self.cells(row)
        values = []
        for column, cell in enumerate(cells, 1):
            if (value := to_number(cell)) is None:
                found = f"holds {reprlib.repr(cell)}, not a number" if cell else "is empty"
                raise self.text.error(line, f"column {column} {found}; mend the line, or put # before it")
            values.append(value)
            if (decimal := max(cell.rfind("."), cell.rfind(","))) >= 0:
                self.marks.setdefault(cell[decimal], line)
            if len(self.marks) > 1:
                raise self.text.error(
                    line,
                    f"{reprlib.repr(cell)} is ambiguous, as numbers have a point on line {self.marks['.']} "
                    f"and a comma on line {self.marks[',']}; use one decimal mark and no thousands separator",
                )
        if len(cells) != self.width:
            cause = "is cut off or has an empty cell" if len(cells) < self.width else "has too many"
            raise self.text.error(
                line, f"{len(cells)} column(s) where line {self.start} has {self.width}, so the row {cause}"
            )
        return values


def _find_body(text: Text) -> tuple[list[tuple[int, str]], _Body]:
    """The lines above the first that holds only numbers, and the layout of that one."""
    preamble: list[tuple[int, str]] = []
    for number, line in islice(text.lines(), MAX_PREAMBLE):
        row = _REMARK.split(line, maxsplit=1)[0]
        delimiters = [text.delimiter] if text.delimiter else [mark for mark in ";|," if mark in row]
        # A comma beside a tab is a decimal comma, even where the first cell alone would split at it.
        for delimiter in [None, *delimiters] if re.search(r"\d\t+[-+\d]", row) else [*delimiters, None]:
            cells = split(row, delimiter)
            margin = next((i for i, cell in enumerate(cells) if cell), 0)
            if cells and all(to_number(cell) is not None for cell in cells[margin:]):
                if not _are_default_names(cells, delimiter):
                    width = len(cells) - margin
                    return preamble, _Body(text, number, delimiter, margin, width, cells[margin])
                break
        preamble.append((number, line))
    for number, line in preamble:
        if comment_in(line) is None and re.match(r"\W*\d", line):
            raise text.error(
                number, f"{reprlib.repr(line)} is not a row of numbers alone, nor is any other line"
            )
    where = f" in its first {MAX_PREAMBLE:,} lines" if len(preamble) == MAX_PREAMBLE else ""
    raise InputError(f"{text.name} has no rows of numbers{where}" if preamble else f"{text.name} is empty")


def _are_default_names(cells: list[str], delimiter: str | None) -> bool:
    """Whether this is the ",0,1" that pandas writes above an index and columns without names."""
    return bool(delimiter) and len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))]


def _read_preamble(preamble: list[tuple[int, str]], body: _Body) -> tuple[tuple[str, ...] | None, list[str]]:
    """The column names, and the comments and titles."""
    comments, candidates = {}, []
    for number, line in preamble:
        comment = comment_in(line)
        if comment is None and _is_broken_row(line, body):
            raise body.text.error(
                number,
                f"{reprlib.repr(line.strip())} is neither a whole row of numbers nor plainly a title; "
                "mend the line, or put # before it",
            )
        comments[number] = line.strip(EMPTY) if comment is None else comment
        names = _names(line if comment is None else comment, body)
        if not names and comment is None and number == body.start - 1:
            names = _names_of_another_width(line, number, body)
        if names:
            names_an_axis = any(map(_AXIS.match, names[:2]))
            candidates.append((names_an_axis, comment is None, number, names))
    if not candidates:
        return None, list(comments.values())
    # The header is a line that names an axis, or else one that is no comment, or else the lowest.
    _, is_bare, number, names = max(candidates)
    if is_bare:
        del comments[number]
    for _, _, below, units in candidates:
        if below == number + 1 and _UNIT.fullmatch(units[0]):
            names = tuple(f"{name} {unit}" for name, unit in zip(names, units, strict=True))
    return names, list(comments.values())


def _is_broken_row(line: str, body: _Body) -> bool:
    """Whether a line above the first good row is a damaged row, which must not pass for a title."""
    cells = body.cells(line)
    if not cells or _are_default_names(cells, body.delimiter):
        return False
    numbers = [cell for cell in cells if to_number(cell) is not None]
    if cells[0] in numbers and (len(cells) <= body.width or 2 * len(numbers) > len(cells)):
        return True
    is_label = re.match(r"\W*[^\W\d_]", line) and re.search("[=:]", line)  # like "mass = 2.7e0"
    fills_a_row = len(cells) == body.width or len(numbers) >= body.width - 1
    if fills_a_row and not is_label and any(map(_WITH_EXPONENT.search, numbers)):
        return True
    return bool(_WITH_EXPONENT.search(line)) and not line.strip(EMPTY + "0123456789.eEdD+-")


def _names(line: str, body: _Body) -> tuple[str, ...] | None:
    """The line as a name for each column, if it can be split so."""
    if "=" in line or not any(map(str.isalnum, line)):
        return None
    line = re.sub(r"^\s*(?:columns?|fields)\s*:\s*", "", line, flags=re.IGNORECASE)
    ways = [split(line, delimiter) for delimiter in (body.delimiter, "\t", ";", ",") if delimiter]
    ways = [body.without_margin(names) for names in ways]
    words = line.strip(EMPTY.replace('"', ""))
    ways += [re.split(r"\s{2,}", words), _NAME_WITH_UNIT.findall(words), split(words, None)]
    names = next((names for names in ways if len(names) == body.width), None)
    return None if names is None else tuple(name.strip('"') for name in names)


def _names_of_another_width(line: str, number: int, body: _Body) -> tuple[str, ...] | None:
    """A header row may name empty columns on the right, but may not leave a full one without a name."""
    names = split(line, body.delimiter or "\t")
    if len(names) < 2 or not _AXIS.match(names[0]) or "=" in line:
        return None
    if body.margin or len(names) < body.width:
        raise body.text.error(
            number,
            f"the header names {len(names)} columns, but line {body.start} has {body.width} numbers; "
            "mend the one that is wrong, or put # before the header",
        )
    return tuple(names[: body.width])


def _require_whole_last_row(body: _Body, values: Array, lines: NDArray[np.int64]) -> None:
    """Refuse a file that stops inside its last number: 5.27e-23 cut to 5.27e-2 or 5.2 still parses."""
    tail = body.text.content[-4096:].split("\n")
    if len(values) < 2 or len(tail) < 2 or body.text.content.count("\n") + 1 != lines[-1]:
        return
    before, last = ((body.cells(line) or [""])[-1] for line in tail[-2:])
    exponents = [re.sub(r"^[^ed]*", "", cell.lower()) for cell in (before, last)]
    jumps = np.inf > abs(values[-1, -1]) > 10 * np.abs(values[-20:-1, -1]).max()
    if jumps and "-" in exponents[0] and len(exponents[1]) < len(exponents[0]):
        raise body.text.error(
            lines[-1],
            f"the file seems cut off inside its last number, {last!r} after {before!r}; "
            "if that number is right, end the line with a line break",
        )
