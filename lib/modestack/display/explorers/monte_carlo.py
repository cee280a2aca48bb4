"""The three loudest events of a survey: simulated years against the exact Poisson answer."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import StepPatch

from modestack.constants import THRESHOLD_SNR
from modestack.display import style
from modestack.display.explorers import controls, scales
from modestack.display.explorers.base import Explorer, View
from modestack.display.figures.loudest import RANK_LINES, Rank
from modestack.surveys.survey import Survey

_BINS = 25  # in a decade


def _setup(ax: Axes) -> None:
    ax.set(xscale="log", ylabel="share of realizations (%)")
    ax.set_xlabel("SNR ρ (steps: simulated; smooth curves: exact)")


def _view(
    eos: str, detector: str, rate: float, years: float, threshold: float, realizations: int, seed: int
) -> View:
    survey = Survey(eos, detector, rate, years)
    draws = survey.simulate(realizations, loudest=len(RANK_LINES), seed=seed)
    ranks = [Rank(survey, rank, snr) for rank, snr in enumerate(draws.snr.T, 1)]
    expected = float(survey.expected_events(threshold))
    snrs = draws.snr.T
    room = 21 + 130 / np.sqrt(realizations)  # for the scatter of the bars from one draw to the next
    extent = {"x0": [*scales.bulk(snrs), threshold], "y0": [*scales.heights(snrs, _BINS, realizations), room]}

    def draw(ax: Axes) -> str:
        edges, colour = scales.bins(ax, _BINS), style.colour(eos)
        centres, half = np.geomspace(edges[0], edges[-1], 3 * edges.size), np.sqrt(edges[1] / edges[0])
        for (name, line), rank in zip(RANK_LINES.items(), ranks, strict=True):
            share = 100 * np.histogram(rank.snr, edges)[0] / rank.snr.size
            ax.add_artist(
                StepPatch(share, edges, facecolor=(colour, 0.15), edgecolor=(colour, 0.6), linewidth=0.8)
            )
            above = survey.chance_of(rank.rank, np.outer([1 / half, half], centres))
            ax.plot(centres, 100 * (above[0] - above[1]), line, color=colour, label=style.label(name))
        style.mark_threshold(ax, threshold)
        mean = np.format_float_positional(expected, 3, unique=False, fractional=False, trim="-")
        if expected >= 100:
            mean = f"{expected:,.0f}"
        chances = (f"{name}: {rank.quote(threshold)}" for name, rank in zip(RANK_LINES, ranks, strict=True))
        return (
            f"Mean number of events above SNR {threshold:g}: {mean}. "
            f"Chance to pass, for the {'; '.join(chances)}."
        )

    return View(extent, draw)


def explorer() -> Explorer:
    """Histograms of the three loudest SNRs, with each one's chance of passing the threshold."""
    inputs = {
        **controls.survey(),
        "threshold": controls.slider("Threshold SNR", THRESHOLD_SNR, 3, 12, 0.1),
        "realizations": controls.choice("Realizations", [(f"{n:,}", n) for n in (100, 1000, 10_000)], 1000),
    }
    reach = [{"rate": 100}, {"rate": 5000}]
    return Explorer(inputs, _setup, _view, reach=reach, reseed="Draw new years")
