"""The statistical error in the radius, beside the systematic one."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

from modestack.constants import REFERENCE_MASS
from modestack.display import style
from modestack.display.explorers import controls, scales
from modestack.display.explorers.base import PALE, Explorer, View
from modestack.display.figures.histogram import draw_histogram
from modestack.sources.eos import radius_error
from modestack.studies.precision import SYSTEMATIC_RADIUS_ERROR, frequency_error
from modestack.surveys.events import Events
from modestack.surveys.survey import Survey

REALIZATIONS = 400
MOST_EVENTS = 30
_BINS = 25  # in a decade
_FITS = [("amplitude, phase and Q", "all"), ("phase", "phase"), ("nothing (the diagonal)", "diagonal")]


@lru_cache(maxsize=16)
def _mergers(eos: str, detector: str, seed: int) -> Events:
    """Drawn once: without redshift, the rate and the time change the SNRs but not the frequencies."""
    return Survey(eos, detector).simulate(REALIZATIONS, MOST_EVENTS, seed).events()


def _setup(ax: Axes) -> None:
    ax.set(xscale="log", xlim=(5, 200), ylabel="share of realizations (%)")
    ax.set_xlabel("Fisher error in the radius (m), where the mode is detected")
    style.mark_threshold(ax, 1000 * SYSTEMATIC_RADIUS_ERROR, "systematic error")


def _view(eos: str, detector: str, rate: float, years: float, events: int, fit: str, seed: int) -> View:
    survey = Survey(eos, detector, rate, years)
    draws = survey.simulate(REALIZATIONS, MOST_EVENTS, seed)
    mergers = replace(_mergers(eos, detector, seed), snr=draws.snr)
    errors = []
    for method, size in (("loudest", 1), (f"power_{events}", events)):
        hertz = frequency_error(survey, mergers[:, :size], fit)[draws.alpha(method) >= 1]
        errors.append((method, hertz, 1000 * radius_error(REFERENCE_MASS, survey.eos.radius, hertz)))
    samples = [metres for _, _, metres in errors]
    extent = {
        "x0": [*scales.bulk(samples), 1000 * SYSTEMATIC_RADIUS_ERROR],
        "y0": [*scales.heights(samples, _BINS, REALIZATIONS), 10],
    }

    def draw(ax: Axes) -> str:
        for (method, _, metres), colour in zip(errors, (PALE, style.BLACK), strict=True):
            label = f"{style.label(method)}: detected in {metres.size / REALIZATIONS:.0%}"
            draw_histogram(ax, metres, scales.bins(ax, _BINS), colour, label, REALIZATIONS)
        alone, stacked = (
            f"{np.median(metres):.1f} m ({np.median(hertz):.1f} Hz)" if hertz.size else "no detection"
            for _, hertz, metres in errors
        )
        return f"Median error in {REALIZATIONS} realizations: {alone} alone, {stacked} stacked."

    return View(extent, draw)


def explorer() -> Explorer:
    inputs = {
        **controls.survey(),
        "events": controls.whole_slider("Events in the stack", 30, 1, MOST_EVENTS),
        "fit": controls.choice("Fitted beside the frequency", _FITS, "all"),
    }
    reach = [{"rate": 150}, {"rate": 10_000, "years": 3}]
    return Explorer(inputs, _setup, _view, reach=reach, reseed="Draw new years")
