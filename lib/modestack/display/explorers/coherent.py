"""How well the phases must be known for a coherent stack to beat a power stack."""

from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

from modestack._checks import Array
from modestack.display import style
from modestack.display.explorers import controls, scales
from modestack.display.explorers.base import Explorer, View
from modestack.statistics.coherent import PHASE_CONSTANT, coherent_alpha
from modestack.surveys.events import Events
from modestack.surveys.survey import Survey

REALIZATIONS = 250
_CONSTANTS = np.append([1, 10], np.geomspace(25, 3000, 11))


@lru_cache(maxsize=32)
def _simulate(
    size: int, eos: str, detector: str, rate: float, seed: int
) -> tuple[Events, dict[str, Array], Array]:
    """All that does not depend on the chosen C, so that its slider moves freely.

    The last part is the coherent stack's median alpha over the power stack's, at each of `_CONSTANTS`.
    """
    years = Survey(eos, detector, rate).simulate(REALIZATIONS, loudest=30, seed=seed)
    events = years.events(size)
    error = events.phase_error(1)
    alphas = {method: years.alpha(method) for method in ("loudest", "power_30")}
    medians = np.median([coherent_alpha(events.snr, c * error) for c in _CONSTANTS], axis=1)
    return events, alphas, medians / np.median(alphas["power_30"])


def _setup(left: Axes, right: Axes) -> None:
    style.log_axis(left, "x", [1, 10, 100, 500, 3000])
    left.set(xlabel="phase constant C (radians)", ylabel="median α, coherent / power 30")
    left.axhline(1, color=style.colour("power_30"), linestyle="--", linewidth=1.2)
    left.text(1.2, 0.98, "power 30 wins below this line", va="top", size=9)
    right.set(
        xscale="log", ylim=(0, 104), yticks=[0, 25, 50, 75, 100], xlabel="α", ylabel="years above this α (%)"
    )
    right.axvline(1, color=style.BLACK, linestyle="--", linewidth=1.2)
    right.annotate("threshold", (1, 3), (-4, 0), textcoords="offset points", rotation=90, ha="right", size=9)


def _view(constant: float, size: int, eos: str, detector: str, rate: float, seed: int) -> View:
    events, alphas, gain = _simulate(size, eos, detector, rate, seed)
    coherent = coherent_alpha(events.snr, events.phase_error(constant))
    power = alphas["power_30"]
    alphas = alphas | {f"coherent_{size}": coherent}
    extent = {"y0": [gain, 0.9, 1.1], "x1": [*scales.bulk(alphas.values()), 1]}

    def draw(left: Axes, right: Axes) -> str:
        colours = [style.colour(name) for name in ("loudest", "power_30", "coherent")]
        share = np.linspace(100, 0, REALIZATIONS + 1)
        for (method, alpha), colour in zip(alphas.items(), colours, strict=True):
            steps = np.append(1e-6, np.sort(alpha))
            right.plot(steps, share, drawstyle="steps-post", color=colour, label=style.label(method))
        left.plot(_CONSTANTS, gain, color=colours[-1])
        left.plot(constant, np.median(coherent) / np.median(power), "o", color=colours[-1], clip_on=False)
        return (
            f"At C = {constant:.1f} the coherent stack of {size} beats the power stack of 30 in "
            f"{np.mean(coherent > power):.0%} of {REALIZATIONS} years. Years with α of 1 or more: "
            f"{np.mean(coherent >= 1):.0%} coherent, {np.mean(power >= 1):.0%} power."
        )

    code = (
        f"survey = ms.Survey(eos={eos!r}, detector={detector!r}, rate={rate:.6g})\n"
        f"events = survey.simulate({REALIZATIONS}, loudest=30, seed={seed}).events({size})\n"
        f"alpha = ms.coherent_alpha(events.snr, events.phase_error({constant:.6g}))\n"
        'print(f"detected in {(alpha >= 1).mean():.0%} of years")'
    )
    return View(extent, draw, code)


def explorer() -> Explorer:
    """Coherent against power stacking in one year, as the phase error C / inspiral SNR grows."""
    inputs = {
        "constant": controls.log_slider("Phase constant C (radians)", PHASE_CONSTANT, 1, 3000),
        "size": controls.whole_slider("Events in the coherent stack", 5, 1, 30),
        "eos": controls.eos(),
        "detector": controls.detector(),
        "rate": controls.rate(),
    }
    reach = [{"size": 1, "rate": 150}, {"size": 30, "rate": 3000}]
    return Explorer(inputs, _setup, _view, reach=reach, reseed="Draw new years")
