"""Every figure, written to a folder."""

import io
import os
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure
from PIL import Image

from modestack._checks import InputError
from modestack._files import check_output, make_folder, write_whole
from modestack._progress import progress
from modestack.display import style
from modestack.display.figures import (
    coherent,
    fisher,
    loudest,
    overview,
    power,
    realistic,
    selection,
    simulations,
    waiting,
)

_DPI = 150


def write_figure(draw: Callable[[], Figure], path: Path) -> None:
    """Draw a figure in the workbook's style, and save it in the format that `path` ends in."""
    kind, content = path.suffix.lower().removeprefix("."), io.BytesIO()
    with plt.rc_context(style.RC):
        figure = draw()
        figure.savefig(content, format=kind, dpi=_DPI, metadata={"Software": None} if kind == "png" else None)
        plt.close(figure)
    write_whole(path, content.getvalue())


def _is_ours(path: Path) -> bool:
    """Every release's PNG files record their resolution and nothing else. Most programs sign theirs."""
    try:
        with Image.open(path, formats=["PNG"]) as image:
            return set(image.info) == {"dpi"} and round(image.info["dpi"][0]) == _DPI
    except OSError:
        return False


def write_figures(folder: str | os.PathLike[str]) -> list[Path]:
    """Draw the figures into `folder` as PNG files, and return their paths. Only our own are replaced."""
    figures: dict[str, Callable[[], Figure]] = {
        "idea": overview.idea,
        "realistic_wait": realistic.realistic_wait,
        "overview": overview.overview,
        "figure_1": loudest.figure_1,
        "figure_2": loudest.figure_2,
        "figure_3": loudest.figure_3,
        "figure_4": coherent.figure_4,
        "figure_5": power.figure_5,
        "figure_6": coherent.figure_6,
        "figure_7": selection.figure_7,
        "figure_8": fisher.figure_8,
        "figure_9": simulations.figure_9,
        "waiting_times": waiting.waiting_times,
    }
    target = make_folder("DIR", folder)
    paths = {name: check_output("a figure", target / f"{name}.png") for name in figures}
    for path in paths.values():
        if path.is_file() and not _is_ours(path):
            raise InputError(f"{path} is not our figure, and would be lost; move it away, or name a new DIR")
    for name in progress(figures, "figures"):
        write_figure(figures[name], paths[name])
    return list(paths.values())
