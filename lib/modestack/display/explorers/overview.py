"""The main explorer: every method's chance for one survey."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from modestack._checks import Array
from modestack.constants import THRESHOLD_SNR
from modestack.display import style
from modestack.display.explorers import controls, scales
from modestack.display.explorers.base import Explorer, View
from modestack.display.figures.histogram import draw_histogram
from modestack.statistics.coherent import coherent_alpha
from modestack.statistics.glrt import detection_probability
from modestack.surveys.events import Events
from modestack.surveys.survey import Survey

METHODS = ("loudest", "power_5", "power_30", "coherent_5", "weighted")
REALIZATIONS = 3000
_COLUMNS = (0.16, 0.35, 0.54, 0.74, 0.93)  # where each method's name ends and its chance begins


@lru_cache(maxsize=8)
def _unit_survey(eos: str, detector: str, seed: int) -> tuple[dict[str, Array], Events, Array]:
    """At a rate of 1, in one year. Without redshift all SNRs grow as the cube root of rate times time."""
    draws = Survey(eos, detector, 1, 1).simulate(REALIZATIONS, loudest=100, seed=seed)
    alphas = {method: draws.alpha(method) for method in METHODS}
    return alphas, draws.events(5), np.linalg.norm(draws.snr[:, :30], axis=1)


def _scaled(eos: str, detector: str, exposure: float, seed: int) -> tuple[dict[str, Array], list[float]]:
    """Each method's alphas, and the chances that the loudest and the stack of 30 cross the threshold."""
    unit, five, thirty = _unit_survey(eos, detector, seed)
    louder = np.cbrt(exposure)
    alphas = {method: louder * alpha for method, alpha in unit.items()}
    alphas["coherent_5"] = coherent_alpha(louder * five.snr, five.phase_error() / louder)
    stacks = ((THRESHOLD_SNR * alphas["loudest"], 1), (louder * thirty, 30))
    return alphas, [float(detection_probability(snr, size).mean()) for snr, size in stacks]


def _setup(ax: Axes) -> None:
    ax.set(xscale="log", ylim=(0, 20), yticks=range(0, 21, 5), ylabel="share of realizations (%)")
    ax.set_xlabel("α: the factor by which the signals could be fainter and still be detected")
    style.mark_threshold(ax, 1)
    # A legend with the chances in it would be set anew at each move, and take half of the frame's time.
    for method, x in zip(METHODS, _COLUMNS, strict=True):
        look: dict[str, Any] = {"color": style.colour(method), "weight": "bold", "ha": "right", "size": 10}
        ax.text(x, 1.03, f"{style.label(method)}: ", transform=ax.transAxes, **look)


def _view(eos: str, detector: str, rate: float, years: float, seed: int) -> View:
    alphas, crossing = _scaled(eos, detector, rate * years, seed)
    chances = {method: float(np.mean(alpha >= 1)) for method, alpha in alphas.items()}
    chances["loudest"] = float(Survey(eos, detector, rate, years).chance_of(events=1))
    extent = {"x0": [*scales.bulk(alphas.values()), 1]}

    def draw(ax: Axes) -> str:
        for method, x in zip(METHODS, _COLUMNS, strict=True):
            draw_histogram(ax, alphas[method], scales.bins(ax, 40), style.colour(method), "")
            ax.text(x, 1.03, f"{chances[method]:.0%}", transform=ax.transAxes, size=10)
        return (
            f"Chance of α ≥ 1: {chances['loudest']:.0%} alone, {chances['power_30']:.0%} stacked "
            "(power stack of the loudest 30). "
            f"Chance of crossing the threshold: {crossing[0]:.0%} and {crossing[1]:.0%}. "
            f"From {REALIZATIONS} realizations, so good to 1%."
        )

    code = (
        f"survey = ms.Survey(eos={eos!r}, detector={detector!r}, rate={rate:.6g}, years={years:.6g})\n"
        f"draws = survey.simulate({REALIZATIONS}, loudest=100, seed={seed})\n"
        'print(f"loudest: {survey.chance_of(events=1):.0%}")\n'
        f"for method in {list(METHODS[1:])}:\n"
        '    print(f"{method}: {(draws.alpha(method) >= 1).mean():.0%}")'
    )
    return View(extent, draw, code)


def explorer() -> Explorer:
    inputs = controls.survey()
    reach = [{"rate": 100}, {"rate": 5000}]
    return Explorer(inputs, _setup, _view, reach=reach, reseed="Draw new years")
