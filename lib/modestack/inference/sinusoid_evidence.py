"""The evidence for one damped sinusoid, whose detectors share its frequency, Q and start time."""

from collections.abc import Sequence

import numpy as np

from modestack._checks import Array
from modestack.inference.orientation import loudness_mixture
from modestack.inference.templates import FilterOutputs, Templates
from modestack.statistics.marginal import log_bayes, log_mean_exp, log_mix

_FREE_SNR = 10.0  # of every event, if the distances say nothing
_NOISE_PEAK = 12.0  # about the largest |z|^2 that noise leaves in the bank


def template_log_bayes(templates: Templates, measured: Array, loudness: Array) -> Array:
    """ln B for each template, whose |z| is `measured`, at a known `loudness` for each event.

    A secondary peak lies lower, where the detector is quieter, and can have more SNR than the mode.
    So with `priors.clutter` the templates are also ranked against the noise plus the remnant's other
    emission, and none gets better odds against the first than that ranking gives it.
    This only ever lowers ln B, and leaves the first template's as it was. It can fail where the
    detector is deaf to the mode, as CE-wideband is near 3.7 kHz.
    """
    priors, scale = templates.analysis.priors, loudness[..., None, None, None]
    expected = scale * templates.expected_snr
    plain = log_bayes(measured, expected, priors.amplitude_spread)
    if not priors.clutter:
        return plain
    level = np.sqrt(1 + scale**2 * templates.clutter_variance)
    ranking = log_bayes(measured / level, expected / level, priors.amplitude_spread)
    ranking = ranking.reshape(*plain.shape[:-3], -1)
    flat = plain.reshape(ranking.shape)
    first = ranking.argmax(axis=-1)[..., None]
    ranking += np.take_along_axis(flat, first, -1) - np.take_along_axis(ranking, first, -1)
    return np.minimum(flat, ranking).reshape(plain.shape)


def _clutter_penalty(templates: Templates, measured: Array) -> Array:
    """What the priors' clutter takes off each template's ln B, at the loudness that the data show.

    Applied at each loudness of an average, it would be undone by the faint terms, which expect no clutter
    and so take a secondary peak for the mode.
    """
    expected = templates.expected_snr.ravel()
    power = measured.reshape(*measured.shape[:-3], -1) ** 2 * (expected > 0)
    loud = power.max(axis=-1) > _NOISE_PEAK
    penalty = np.zeros(measured.shape)
    if loud.any():
        loudness = np.sqrt(power[loud].max(axis=1) - _NOISE_PEAK) / expected[power[loud].argmax(axis=1)]
        snr = np.multiply.outer(loudness, templates.expected_snr)
        plain = log_bayes(measured[loud], snr, templates.analysis.priors.amplitude_spread)
        penalty[loud] = plain - template_log_bayes(templates, measured[loud], loudness)
    return penalty


def _by_loudness(seen: FilterOutputs) -> Array:
    """ln B with the last axes (shared loudness, peak, Q, start time).

    If the distances may be wrong, they are so for all events together, and that is the last shared loudness.
    """
    templates, analysis, measured = seen.templates, seen.templates.analysis, np.abs(seen.z)
    factors, chances = loudness_mixture(np.array(analysis.loudness)[:, 0], seen.oriented)
    loudness = seen.loudness[..., None] * factors
    if factors.size == 1 and not analysis.wrong_distance_chance:
        return template_log_bayes(templates, measured[..., None, :, :, :], loudness)

    unit = templates.expected_snr
    spread = analysis.priors.amplitude_spread
    each = log_bayes(measured[..., None, :, :, :], np.multiply.outer(loudness, unit), spread)
    if not seen.oriented:
        each = np.stack([log_mix(each, row, axis=-4) for row in chances], axis=-4)
    if analysis.wrong_distance_chance:
        free_snr = _FREE_SNR * unit / (unit[unit > 0].mean() if unit.any() else 1)
        each = np.concatenate([each, log_bayes(measured, free_snr, spread=1)[..., None, :, :, :]], axis=-4)
    if analysis.priors.clutter:
        each -= _clutter_penalty(templates, measured)[..., None, :, :, :]
    return each


def over_merger_times(templates: Templates, each: Array) -> Array:
    """Each detector's clock has its own error, so that is averaged over before detectors are added."""
    return log_mean_exp(each.reshape(*each.shape[:-1], len(templates.delays), -1), -2)


def log_bayes_by_peak(detectors: Sequence[FilterOutputs]) -> Array:
    """ln B against Gaussian noise, with the last axes (shared loudness, peak)."""
    each = sum(over_merger_times(seen.templates, _by_loudness(seen)) for seen in detectors)
    return log_mean_exp(np.asarray(each), (-2, -1))
