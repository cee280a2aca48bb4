"""A progress bar that appears only once the work has proved long."""

import os
import time
from collections.abc import Iterable, Iterator, Sized
from typing import TypeVar

T = TypeVar("T")
_PATIENCE = 2.0  # s


def progress(steps: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Iterate over `steps`, with a bar after two seconds. Set TQDM_DISABLE=1 for none.

    tqdm's own `delay` will not do: in a notebook it makes its widgets at once, and so
    would slow every move of a slider and leave some behind each time.
    """
    total = len(steps) if isinstance(steps, Sized) else total
    start = time.monotonic()
    remaining = iter(steps)
    for done, step in enumerate(remaining, 1):
        yield step
        if time.monotonic() - start > _PATIENCE and done != total and not os.environ.get("TQDM_DISABLE"):
            from tqdm.auto import tqdm

            yield from tqdm(remaining, desc=label, initial=done, total=total, leave=False)
