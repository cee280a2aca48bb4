"""What each further event adds to a plain and to a weighted stack."""

import numpy as np
from matplotlib.axes import Axes

from modestack.display import style
from modestack.display.explorers import controls
from modestack.display.explorers.base import Explorer, View
from modestack.statistics.power import power_alpha
from modestack.statistics.weighted import weighted_alpha, weights
from modestack.surveys.survey import Survey

REALIZATIONS = 100
_SIZES = (1, 2, 4, 10, 30, 100, 300)
_RANKS = np.arange(1, _SIZES[-1] + 1)


def _setup(reach: Axes, share: Axes) -> None:
    for ax in (reach, share):
        style.log_axis(ax, "x", [1, 3, 10, 30, 100, 300])
    reach.set(xlabel="events stacked", ylabel="median α, relative to one event")
    share.set(ylim=(0, 1.05), xlabel="rank of the event, loudest first", ylabel="weight in a typical year")


def _view(eos: str, detector: str, rate: float, events: float, seed: int) -> View:
    snr = Survey(eos, detector, rate).simulate(REALIZATIONS, _SIZES[-1], seed).snr
    size = round(events)
    sizes = sorted({*_SIZES, size})
    stacks = snr * (np.array(sizes)[:, None, None] >= _RANKS)
    alpha = {"power": power_alpha(stacks), "weighted": weighted_alpha(stacks)}
    medians = {method: np.median(values, axis=1) for method, values in alpha.items()}
    extent = {"y0": [median / median[0] for median in medians.values()]}

    def draw(reach: Axes, share: Axes) -> str:
        chosen = {method: median[sizes.index(size)] for method, median in medians.items()}
        gain = chosen["weighted"] / chosen["power"]
        kept = size >= _RANKS
        for method, weight in (("power", 1.0), ("weighted", weights(np.median(snr, axis=0)))):
            colour = style.colour(method)
            alone = medians[method][0]
            reach.plot(sizes, medians[method] / alone, color=colour, label=f"{method} stack")
            reach.plot(size, chosen[method] / alone, "o", color=colour, clip_on=False)
            share.plot(_RANKS, weight * kept, color=colour, drawstyle="steps-mid")
        return (
            f"With the loudest {size}, the median α is {chosen['power']:.2f} for the power stack and "
            f"{chosen['weighted']:.2f} for the weighted stack, a gain of {gain:.2f}. "
            f"We simulated {REALIZATIONS} years of damped sinusoids with known frequencies."
        )

    return View(extent, draw)


def explorer() -> Explorer:
    inputs = {
        "eos": controls.eos(),
        "detector": controls.detector(),
        "rate": controls.rate(),
        "events": controls.log_slider("Events stacked", 30, 1, _SIZES[-1]),
    }
    inputs["events"].readout_format = ".0f"
    return Explorer(inputs, _setup, _view, reseed="Draw new years")
