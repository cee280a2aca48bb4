"""The second polarisation of a wave that was saved with one."""

import numpy as np
import scipy

from modestack._checks import Array, ComplexArray

LINEAR = 0.8  # the degree of linear polarisation at which one axis is about a quarter of the other
STRETCH = 2e-3  # s; about a cycle or two of the late inspiral


def is_linear(strain: ComplexArray) -> bool:
    """Whether h+ - i hx swings along a line, where on the orbital axis it would turn in a circle."""

    def along_a_line(wave: ComplexArray) -> bool:
        size = np.abs(wave)
        return bool(abs(np.sum(size * np.exp(2j * np.angle(wave)))) > LINEAR * size.sum())

    # A drift can rule the wave, and noise its steps, but neither rules both.
    return along_a_line(strain - strain.mean()) and along_a_line(np.diff(strain))


def _continued(wave: Array, length: int) -> Array:
    """What follows `wave`: the tone that best fits its last `length` samples, fading over four times that."""
    tail = wave[-length:]
    extra = 4 * length
    lag = max(1, length // 25)  # near a quarter cycle of the fastest remnant, however dense the samples
    middle = tail[lag:-lag]
    sides = tail[2 * lag :] + tail[: -2 * lag]
    turn = np.arccos(np.clip(middle @ sides / (2 * middle @ middle or 1), -1, 1)) / lag
    phase = turn * np.arange(-tail.size, extra)
    tones = np.column_stack([np.cos(phase), np.sin(phase)])
    weight = np.linspace(0, 1, tail.size) ** 2
    sizes = np.linalg.lstsq(weight[:, None] * tones[: tail.size], weight * tail, rcond=1e-3)[0]
    return tones[tail.size :] @ sizes * np.cos(np.linspace(0, np.pi / 2, extra)) ** 2


def quarter_cycle_later(wave: Array, step: float) -> Array:
    """The Hilbert transform. The wave is continued past both ends, where a sudden stop would ring."""
    length = int(np.clip(STRETCH / step, 8, wave.size))
    before, after = _continued(wave[::-1], length)[::-1], _continued(wave, length)
    whole = np.concatenate([before, wave, after])
    later = scipy.signal.hilbert(whole, scipy.fft.next_fast_len(2 * whole.size)).imag
    later = later[before.size : before.size + wave.size]
    later[: np.argmax(wave != 0)] = 0  # the transform reaches back into a silence
    return later
