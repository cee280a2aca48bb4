"""From the bytes of a text file, however it was saved, to lines, cells and numbers."""

import codecs
import csv
import gzip
import io
import os
import re
import reprlib
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from modestack._checks import InputError
from modestack._files import Place, expand

Source = Place | bytes | bytearray | memoryview

MAX_BYTES = 256 * 2**20
MAX_LINE = 100_000  # characters
BLOCK = 2**20  # characters handled at a time, which bounds the memory that split lines take

_BYTE_ORDER_MARKS = {  # UTF-32 first, as its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a numpy file",
    b"%PDF": "a PDF document",
    b"version https://git-lfs": "a Git LFS pointer",
    b"<!DOCTYPE": "a web page",
    b"<!doctype": "a web page",
    b"<html": "a web page",
    b"<?xml": "an XML file",
}
_PLAIN = {"\r\n": "\n", "\r": "\n", "\u2212": "-", "\xa0": " ", "\u202f": " ", "\ufeff": "", "\u200b": ""}
# A spreadsheet's error values begin with # too, and a row that holds one must not pass for a comment.
_COMMENT = re.compile(r'"?(?!#(?:N/A|VALUE!|DIV/0!|NUM!|REF!|NAME\?)|#{3,}[,;\t][-+\d])(?:[#%!]+|//)(.*)')
_DECLARATION = re.compile(r'"?sep=([,;|\t])"?[,;\t ]*\n', re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ed][+-]?\d+)?|nan|inf|infinity)", re.I | re.A)
_BARE_EXPONENT = re.compile(r"([+-]?\d?\.\d+)([+-]\d{3})", re.A)  # Fortran drops the E beyond 1E-99
_GROUPED = re.compile(r"[+-]?\d{1,3}([.,])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+", re.A)  # 1,234.5 or 1.234,5
EMPTY = ' \t\f,;|"'  # all that a spreadsheet's empty row holds


@dataclass(frozen=True)
class Text:
    """A decoded file with Unix line ends, and the `delimiter` that a first line like ``sep=;`` declares."""

    name: str
    content: str
    delimiter: str | None

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """The lines, some thousands at a time, each lot with the number of its first line."""
        start, number = 0, 1
        while start < len(self.content):
            end = self.content.find("\n", start + BLOCK)
            end = len(self.content) if end < 0 else end
            lines = self.content[start:end].split("\n")
            longest = max(lines, key=len)
            if len(longest) > MAX_LINE:
                raise self.error(
                    number + lines.index(longest),
                    f"longer than {MAX_LINE:,} characters; a table has a line for each row",
                )
            yield number, lines
            start = end + 1
            number += len(lines)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that holds something, with its number."""
        for first, lines in self.blocks():
            yield from ((number, line) for number, line in enumerate(lines, first) if line.strip(EMPTY))


def read_text(source: Source, *, name: str | None = None) -> Text:
    """Decode a file, given its path or its bytes. It may be compressed with gzip."""
    if isinstance(source, bytes | bytearray | memoryview):
        name = name or "the uploaded file"
        _require_small(memoryview(source).nbytes, name)
        raw = bytes(source)
    elif isinstance(source, str | os.PathLike):
        name = name or Path(source).name or str(source)
        raw = _load(source, name)
    else:
        raise InputError(f"source must be a path or the bytes of a file, not {reprlib.repr(source)}")
    if raw.startswith(b"\x1f\x8b"):
        try:
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(f"{name} is a gzip file that is damaged or cut off") from None
        _require_small(len(raw), f"{name}, unpacked,")
    content = _decode(raw, name).removesuffix("\x1a")  # the end-of-file mark of DOS
    for odd, plain in _PLAIN.items():
        content = content.replace(odd, plain)
    if declared := _DECLARATION.match(content):
        return Text(name, content[declared.end() - 1 :], declared[1])
    return Text(name, content, None)


def _require_small(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} is larger than {MAX_BYTES // 2**20} MB, the limit for a text file")


def _load(path: Place, name: str) -> bytes:
    try:
        with expand("source", path).open("rb") as file:
            _require_small(os.fstat(file.fileno()).st_size, name)
            raw = file.read(MAX_BYTES + 1)  # a pipe does not know its size
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {str(path)[:300]!r}: {getattr(error, 'strerror', error)}") from None
    _require_small(len(raw), name)
    return raw


def _decode(raw: bytes, name: str) -> str:
    for start, what in _NOT_TEXT.items():
        if raw.startswith(start):
            raise InputError(f"{name} is {what}, not a text table; save the columns as text or CSV")
    encoding = next((code for mark, code in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
    head = raw[:4096]
    if encoding is None and head.count(0) > len(head) / 3:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is not text, or is {encoding.upper()} text that is cut off") from None
        # Digits are the same in every legacy code page, so a wrong guess can only garble words.
        content = raw.decode("cp1252", errors="replace")
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(f"{name}, line {line}: holds zero bytes, so the file is damaged or is not text")
    return content


def comment_in(line: str) -> str | None:
    """The words of a comment line, without its marker; None for any other line."""
    found = _COMMENT.match(line.lstrip())
    return found[1].strip(EMPTY) if found else None


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes, padding or empty cells at the end. None splits at white space."""
    if '"' in line:
        line = line if delimiter else " ".join(line.split())
        cells = next(csv.reader([line], delimiter=delimiter or " ", skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def to_number(cell: str) -> float | None:
    """The number in a cell, or None. A comma is a decimal mark, unless a point follows it.

    >>> to_number("1,5D-3"), to_number("n/a")
    (0.0015, None)
    """
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if _NUMBER.fullmatch(cell):
        return float(cell.lower().replace(",", ".").replace("d", "e"))
    bare = _BARE_EXPONENT.fullmatch(cell)
    return float(f"{bare[1]}e{bare[2]}") if bare else None
