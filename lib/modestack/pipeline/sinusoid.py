"""What the search for one damped sinusoid does about glitches, for which it has no hypothesis."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from modestack._checks import Array
from modestack.inference.templates import RINGS_UNTIL
from modestack.pipeline.settings import Numerics
from modestack.pipeline.whitening import Whitened

NUMERICS = Numerics(
    single=False, high_pass_order=8, filter_segments=None, radius_step=3, rounded_orientations=False
)
# The excess power that counts as loud, and the share of it that a template must explain: in any burst of
# 1.25 ms, and in all that follows the merger. The public runs' best templates hold at least 0.8 and 0.35.
_BURST, _BURST_POWER, _BURST_SHARE = 1.25e-3, 50.0, 0.6
_WHOLE_POWER, _WHOLE_SHARE = 150.0, 0.2
_KNEE = 5.0  # ln B; about the most that one event's own windows can vouch for


def glitchy(data: Whitened, explained: Array) -> NDArray[np.bool_]:
    """Which windows hold much more power than the |z|^2 that their best template has `explained`."""
    sample_rate = data.windows.shape[1] * (data.grid.frequency[1] - data.grid.frequency[0])
    samples = np.fft.ifft(data.windows, norm="ortho")[:, : round(RINGS_UNTIL * sample_rate)]
    excess = np.abs(samples) ** 2 - 2
    span = np.ones(max(round(_BURST * sample_rate), 1))
    burst = ndimage.convolve1d(excess, span, mode="constant").max(axis=1)
    whole = excess.sum(axis=1)
    short_glitch = (burst > _BURST_POWER) & (explained < _BURST_SHARE * burst)
    long_glitch = (whole > _WHOLE_POWER) & (explained < _WHOLE_SHARE * whole)
    return short_glitch | long_glitch


def tempered(log_bayes: Array) -> Array:
    """An event's ln B, growing only logarithmically above the knee.

    Otherwise a few off-source glitches that resemble a remnant would outweigh any number of faint signals.
    """
    return np.minimum(log_bayes, _KNEE) + np.log1p(np.maximum(log_bayes - _KNEE, 0))
