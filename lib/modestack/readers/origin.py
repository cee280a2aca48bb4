"""Where a user's numbers came from, for the messages about them and the note that goes with the result."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from modestack._checks import InputError


@dataclass(eq=False)
class Origin:
    """`name` is what messages call a table, and `notes` holds what was assumed in reading it.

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
