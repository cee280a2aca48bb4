"""How long until a detection."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from modestack import _checks as check
from modestack._checks import Array
from modestack.surveys.events import parse_method
from modestack.surveys.forecast import warn_without_inspiral
from modestack.surveys.survey import Survey

_GIVE_UP = 1e9  # mergers per Gpc^3


def years_until_detection(
    survey: Survey,
    method: str = "power_30",
    chance: ArrayLike = 0.5,
    realizations: int = 20_000,
    seed: check.RecordedSeed = 0,
) -> Array:
    """Observing time (years) until a sure detection. It goes as 1 / rate, and is infinite without events.

    Parameters
    ----------
    survey : the mergers and the detector. Its own `years` play no part.
    method, chance : the wait ends when this method (see `Years.alpha`) has alpha >= 1 with this probability.
    realizations, seed : of the simulation, which is good to about 1% by default. Single events are exact.

    >>> print(years_until_detection(Survey(eos="DD2"), "loudest", [0.5, 0.9]).round(1))
    [1.6 5.4]
    """
    chances = check.array("chance", chance, 0, 1, strict=True)
    realizations = check.count("realizations", realizations)
    seed = check.whole_seed(seed)
    kind, size = parse_method(method)
    if kind == "coherent":
        warn_without_inspiral(survey)
    unit = replace(survey, rate=1, years=1)
    loud = float(unit.expected_events())
    if loud == 0 or survey.rate == 0:
        return np.full(chances.shape, np.inf)[()]
    if kind == "single":
        return special.gammaincinv(size, chances) / loud / survey.rate

    # In Euclidean space alpha^3 grows as the exposure, so one simulation gives the answer. With
    # redshift that is nearly so, and repeating it with the same draws at the estimate converges.
    def improved(exposure: float, chance: Array) -> Array:
        alpha = replace(unit, rate=min(exposure, _GIVE_UP)).simulate(realizations, size, seed).alpha(method)
        return min(exposure, _GIVE_UP) / np.maximum(np.quantile(alpha, 1 - chance), 1e-3) ** 3

    exposure = np.array(improved(1 / loud, chances))
    for index in np.ndindex(exposure.shape) if survey.cosmology else ():
        for _ in range(20):
            before = exposure[index]
            exposure[index] = improved(float(exposure[index]), chances[index])
            if abs(exposure[index] / before - 1) < 0.01:
                break
    return exposure[()] / survey.rate
