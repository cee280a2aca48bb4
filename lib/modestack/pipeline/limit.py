"""The upper limit on the amplitude of a damped sinusoid that all remnants would share."""

import numpy as np
import scipy

from modestack._checks import Array
from modestack.inference.orientation import TYPICAL_PROJECTION, fifths
from modestack.inference.sinusoid_evidence import over_merger_times
from modestack.inference.templates import FilterOutputs
from modestack.statistics.marginal import log_bayes, log_mean_exp
from modestack.statistics.posterior import Posterior

_SCALES = np.geomspace(1e-4, 1e5, 91)  # on the priors' amplitude
_STEP = np.log(_SCALES[1] / _SCALES[0])


def limit_log_bayes(seen: FilterOutputs, rounded: bool) -> Array:
    """ln B of one window's sinusoids at each of many definite amplitudes (first axis).

    Orientations that are `rounded` to the steps between those amplitudes need a fifth of the work.
    """
    steps = np.log(np.ones(1) if seen.oriented else fifths() / TYPICAL_PROJECTION) / _STEP
    steps = np.add.outer(np.rint(steps) if rounded else steps, np.arange(_SCALES.size))
    distinct, place = np.unique(steps, return_inverse=True)
    loudness = seen.loudness * _SCALES[0] * np.exp(_STEP * distinct)
    each = log_bayes(np.abs(seen.z), np.multiply.outer(loudness, seen.templates.expected_snr))
    by_orientation = each.astype(seen.templates.real_type)[place.reshape(steps.shape)]
    return over_merger_times(seen.templates, log_mean_exp(by_orientation, 0))


def upper_limit(by_scale: Array) -> float | None:
    """The 90% limit on the priors' amplitude, as a factor: flat prior, over the radii that can be tested."""
    tested = by_scale[-1] < by_scale.max(axis=0) - 20
    if not tested.any():
        return None
    fine = np.geomspace(_SCALES[0], _SCALES[-1], 6000)
    smooth = scipy.interpolate.PchipInterpolator(np.log(_SCALES), log_mean_exp(by_scale[:, tested]))
    curve = np.append(0, smooth(np.log(fine)))  # no amplitude is noise alone, where B = 1
    # What stays at any amplitude is the chance that the mode lies outside the band, where nothing limits it.
    density = np.maximum(np.exp(curve - curve.max()) - np.exp(curve[-1] - curve.max()), 0)
    return float(Posterior(np.append(0, fine), density).quantile(0.9))
