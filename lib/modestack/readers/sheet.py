"""The rows and the file names of a table of events, as a spreadsheet saves it."""

import csv
import itertools
import os
import re
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

from modestack._checks import InputError, InputWarning
from modestack._files import expand
from modestack.readers.text import Text, comment_in, split, to_number
from modestack.readers.titles import REQUIRED, UNIT, column_meant, column_titled

_MOST_TITLES = 1000  # lines
_CODE_PAGES = ["utf-8", "mac_roman", "cp437", "cp850", "cp866", "cp932", "gbk", "cp949", "cp950", "koi8_r"]
_CODE_PAGES += [f"cp{number}" for number in range(1250, 1259)]


def _is_units(cells: Sequence[str]) -> bool:
    """A row of words below the header, such as ``,Msun,Msun,[Mpc],s``."""
    has_unit = any(
        UNIT.search(f"({cell.casefold()})") or re.fullmatch(r"[(\[].+[)\]]", cell) for cell in cells
    )
    return set(cells) <= {"", "-"} or (has_unit and all(to_number(cell) is None for cell in cells))


class Sheet:
    """Finds the header that has the required columns, and iterates once over the rows below it.

    The header also settles the delimiter, which titles and decimal commas therefore cannot confuse.
    """

    def __init__(self, text: Text) -> None:
        self._text = text
        self._lines = text.lines()
        line, self._delimiter, self._titles = self._find_header()
        names = [column_titled(title) for title in self._titles]
        self.columns = {name: index for index, name in enumerate(names) if name}
        self.required = [next(self.columns[n] for n in group if n in names) for group in REQUIRED]
        self._needed = max(self.required) + 1
        if twice := [name for name in self.columns if names.count(name) > 1]:
            raise text.error(line, f"two columns are named {twice[0]}; delete or rename one")
        for title, name in zip(self._titles, names, strict=True):
            if not name and (meant := column_meant(title)) and meant not in self.columns:
                self._warn(line, f"the column {title!r} is ignored; if it holds the {meant}, name it {meant}")

    def _warn(self, line: int, cause: str) -> None:
        warnings.warn(str(self._text.error(line, cause)), InputWarning, stacklevel=3)

    def _find_header(self) -> tuple[int, str | None, list[str]]:
        delimiters = [self._text.delimiter] if self._text.delimiter else [",", ";", "\t", "|", None]
        usual = [group[0] for group in REQUIRED]
        nearest, missing = 0, usual
        for number, line in itertools.islice(self._lines, _MOST_TITLES):
            for delimiter in delimiters:
                titles = split(line if delimiter else line.lstrip("#% "), delimiter)
                names = {column_titled(title) for title in titles[:1000]}
                absent = [group[0] for group in REQUIRED if names.isdisjoint(group)]
                if not absent:
                    header = line.rstrip()
                    untitled = len(header) - len(header.rstrip(delimiter or ""))
                    return number, delimiter, titles + [""] * untitled
                if len(absent) < len(missing):
                    nearest, missing = number, absent
        wanted = f"the columns {', '.join(usual)}"
        if nearest:
            raise self._text.error(nearest, f"the header lacks {', '.join(missing)}; it needs {wanted}")
        raise InputError(f"{self._text.name} has no header row with {wanted}")

    def _whole(self, number: int, line: str) -> str:
        """The line, and those that a quoted cell of it runs on into."""
        cells = next(csv.reader([line + "\n"], delimiter=self._delimiter or " ", skipinitialspace=True))
        if not cells[-1].endswith("\n"):
            return line
        for _, more in self._lines:
            line += " " + more
            if len(line) > csv.field_size_limit():
                break
            if more.count('"') % 2:
                return self._whole(number, line)
        raise self._text.error(number, 'a quotation mark (") opens a cell and none closes it')

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Each row's line number and cells. `cells` gives those their names."""
        marked = []
        is_first = True
        for number, line in self._lines:
            if comment_in(line) is not None:
                # A name may begin with a comment's marker. Then no space follows it, and the row is complete.
                if re.match(r"\s*[#%!/]+\s", line) or len(split(line, self._delimiter)) < self._needed:
                    continue
                marked.append(number)
            cells = split(self._whole(number, line) if '"' in line else line, self._delimiter)
            is_header = len(cells) >= self._needed and cells == self._titles[: len(cells)]  # of joined tables
            if not (is_header or (is_first and _is_units(cells))):
                yield number, cells
            is_first = False
        if marked:
            self._warn(marked[0], "read as a row, not as a comment; to leave a row out, begin it with '# '")

    def cells(self, row: Sequence[str]) -> dict[str, str]:
        """The row's cell in each known column."""
        if len(row) > len(self._titles):
            raise InputError(
                f"it has {len(row)} cells and the header {len(self._titles)}; "
                f"a cell that holds {self._delimiter or ' '!r} must be in quotation marks"
            )
        return {name: row[index] if index < len(row) else "" for name, index in self.columns.items()}


class FileFinder:
    """Finds the files that a table in the folder `path` names."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._spellings: dict[Path, dict[str, set[str]]] = {}

    def _respell(self, folder: Path, name: str) -> str:
        """A table does not say which code page it is in, but the files that exist do."""
        if name.isascii() or os.path.lexists(folder / name) or not os.path.isdir(folder):  # noqa: PTH112
            return name
        if folder not in self._spellings:
            known = self._spellings[folder] = {}
            for entry in (path.name for path in folder.iterdir() if not path.name.isascii()):
                composed = unicodedata.normalize("NFC", entry)
                misread = (
                    composed.encode(page, "replace").decode("cp1252", "replace") for page in _CODE_PAGES
                )
                for spelling in (composed, *misread):
                    known.setdefault(spelling, set()).add(entry)
        found = self._spellings[folder].get(unicodedata.normalize("NFC", name), set())
        return next(iter(found)) if len(found) == 1 else name

    def find(self, cell: str) -> Path:
        """The path that `cell` means, written with either kind of slash. It need not exist."""
        path = self._path
        for part in expand("a file's name", cell.replace("\\", "/")).parts:
            path /= self._respell(path, part)
        return path
