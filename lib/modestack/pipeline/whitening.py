"""A stretch of strain around a merger: its noise spectrum, and its whitened windows."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from modestack._checks import Array, ComplexArray, InputError
from modestack.constants import BAND
from modestack.detectors.noise import Grid
from modestack.detectors.strain import Strain
from modestack.pipeline.settings import Numerics

WINDOW = 1 / 16  # s; holds any remnant
LEAD = 0.022  # s of a window that come before its merger
SHORTEST = 0.75  # s
_ROLL_OFF = 48.0  # Hz at each end of the band, over which the whitening filter fades
# Of the sample rate. Above it the anti-aliasing filter sets in: at 1700 Hz in GWOSC's 4 kHz data.
_USABLE = 0.415
_UNIT = 1e-21  # of strain; in it, single precision neither overflows nor underflows
_INSPIRAL = 0.03  # s; before this a binary is far below the band
_GLITCH_SIGMA, _GLITCH_WIDTH, _MOST_GLITCHES = 10.0, 0.032, 20


@dataclass(frozen=True, eq=False)
class Whitened:
    """`windows` holds whitened spectra on `grid`: first the merger's, then the off-source ones.

    Time 0 in each is the merger, or its place in that window. `asd` is the noise at the grid's
    frequencies, `series` the merger's window in time, and `glitches` the times (s from the merger) cut out.
    """

    grid: Grid
    windows: ComplexArray
    asd: Array
    series: Array
    sample_rate: float
    glitches: tuple[float, ...]


def _estimate_psd(samples: Array, rate: float, segment: int) -> tuple[Array, Array]:
    """Welch's median, which a glitch or a signal does not move, smoothed except at narrow lines."""
    f = scipy.fft.rfftfreq(segment, 1 / rate)
    taper = scipy.signal.get_window("hann", segment).astype(samples.dtype)
    inside = np.flatnonzero((f >= BAND[0] + 2 * f[1]) & (f <= min(BAND[1], _USABLE * rate) - 2 * f[1]))
    # scipy's welch takes five times as long, as it works on every frequency in double precision.
    segments = sliding_window_view(samples, segment)[:: segment - segment // 2]
    spectra = scipy.fft.rfft(segments * taper)[:, inside[0] : inside[-1] + 1]
    power = np.sort((spectra.real**2 + spectra.imag**2).T.copy())
    count = len(segments)
    median = (power[:, (count - 1) // 2] + power[:, count // 2]).astype(float) / 2
    terms = np.arange(1, 2 * ((count - 1) // 2) + 2)
    bias = -np.sum((-1.0) ** terms / terms)  # of a median of so many exponential variables; towards ln 2
    f = f[inside]
    raw = 2 * median / (bias * rate * np.sum(taper.astype(float) ** 2))
    width = max(9, int(48 / (f[1] - f[0])) | 1)
    typical = scipy.ndimage.median_filter(raw, width, mode="nearest")
    lines = scipy.ndimage.binary_dilation(raw > typical * np.exp(4 * np.sqrt(segment / samples.size)))
    smooth = scipy.ndimage.uniform_filter1d(np.where(lines, typical, raw), width, mode="nearest")
    # A line is given its full height in the bins on either side too, so that its skirts are covered.
    return f, np.where(lines, np.maximum(scipy.ndimage.maximum_filter1d(raw, 3), smooth), smooth)


def _recorded_top(f: Array, psd: Array) -> float:
    """Where the data really end. Noise does not fall steeply here, unless it was filtered out."""
    level = np.median(psd[f < f[0] + 400])
    if not 1e-54 < level < 1e-34:
        raise InputError(
            f"the noise near 1 kHz is {np.sqrt(level):.1e} per root Hz, which is no detector's strain "
            "(1e-27 to 1e-17); check the channel, and that the data are not zero, whitened or scaled "
            "(as by PyCBC's DYN_RANGE_FAC)"
        )
    empty = psd < 1e-3 * level
    if not empty.any():
        return float(f[-1])
    end = float(f[np.argmax(empty)])
    return min(0.9 * end, _USABLE * 4096 if end < 2100 else end)  # the latter were 4 kHz data once


class _Whitener:
    """Whitens a series, and can fill an interval with whatever makes it weigh nothing (inpainting).

    It works in the precision of `samples`, and keeps each transform until an inpainting outdates it.
    Only short lags of the filter are needed, and these come from every `thin`-th frequency.
    """

    def __init__(self, samples: Array, response: Array, thin: int = 1) -> None:
        self.response = response.astype(samples.dtype)
        self.size = samples.size
        self._spectrum = scipy.fft.rfft(samples)
        self._inverse_covariance = scipy.fft.irfft(response[::thin] ** 2, self.size // thin)
        self._impulse = scipy.fft.irfft(self.response[::thin], self.size // thin)
        self._holes: list[tuple[int, int]] = []
        self._filtered: dict[int, Array] = {}
        self._roots: dict[int, Array] = {}

    def series(self, power: int = 1) -> Array:
        """Whitened, or with `power` 2 weighed by the inverse covariance."""
        if power not in self._filtered:
            self._filtered[power] = scipy.fft.irfft(self._spectrum * self.response**power, self.size)
        return self._filtered[power]

    def inpaint(self, start: int, stop: int) -> None:
        """Zeroing would cut the lines and make them ring; this removes what is in the interval alone."""
        # What rang from this interval into a neighbour was filled in there, and has to come out again.
        near = [hole for hole in self._holes if abs(hole[0] - start) < 32 * (stop - start)]
        self._holes.append((start, stop))
        for hole in [(start, stop), *[*near, (start, stop)] * (3 if near else 0)]:
            self._fill(*hole)

    def _solve(self, columns: Array, transposed: bool = False) -> Array:
        """Divide by the Cholesky factor of an interval's inverse covariance, found in double precision."""
        if (size := len(columns)) not in self._roots:
            matrix = scipy.linalg.toeplitz(self._inverse_covariance[:size])
            matrix[np.diag_indices_from(matrix)] *= 1 + 1e-9  # the filter is zero outside the band
            self._roots[size] = scipy.linalg.cholesky(
                matrix.T, lower=True, overwrite_a=True, check_finite=False
            )
        root = self._roots[size].astype(columns.dtype, copy=False)
        return scipy.linalg.solve_triangular(
            root, columns, trans=int(transposed), lower=True, check_finite=False
        )

    def _fill(self, start: int, stop: int) -> None:
        patch = np.zeros(self.size, self.response.dtype)
        weighed = self.series(2)[start:stop].astype(float)
        patch[start:stop] = self._solve(self._solve(weighed), transposed=True)
        self._spectrum -= scipy.fft.rfft(patch)
        self._filtered.clear()

    def ringing(self, starts: NDArray[np.intp], size: int, hole: range, bins: slice) -> ComplexArray:
        """What the `bins` of each window of `size` samples would lose, were its own `hole` inpainted."""
        impulse = self._impulse
        lags = sliding_window_view(impulse[np.arange(1 - hole.stop, size - hole.start)], size)
        spectra = np.ascontiguousarray(scipy.fft.rfft(lags[::-1])[:, bins])
        weighed = sliding_window_view(self.series(2), len(hole))[starts + hole.start]
        return (self._solve(weighed.T).T @ self._solve(spectra.view(impulse.dtype))).view(spectra.dtype)


def _cut_glitches(
    whitener: _Whitener, watched: NDArray[np.bool_], kept: range, half: int
) -> dict[int, range]:
    """Inpaint `half` samples to either side of each loud `watched` peak, short of `kept`: the holes."""
    series = whitener.series()
    watched = watched.copy()
    holes: dict[int, range] = {}
    step = 1 + series.size // 2**16
    sigma = np.median(np.abs(series[::step][watched[::step]])) / 0.6745
    while abs(series[peak := int(np.argmax(np.abs(series) * watched))]) > _GLITCH_SIGMA * sigma:
        if len(holes) == _MOST_GLITCHES:
            raise InputError(
                f"the data hold more than {_MOST_GLITCHES} loud glitches; try a shorter stretch (--stretch)"
            )
        before = peak < kept.start
        start = peak - half if before else max(peak - half, kept.stop)
        stop = min(peak + half, kept.start) if before else peak + half
        whitener.inpaint(start, stop)
        watched[start:stop] = False
        holes[peak] = range(start, stop)
        series = whitener.series()
    return holes


def _refuse_gates(strain: Strain) -> None:
    """Zeroed data would pass for quiet noise, against which any merger stands out."""
    step = max(int(WINDOW / 8 * strain.sample_rate), 1)
    if np.diff(strain.samples[::step]).all():  # any such stretch holds two of these samples
        return
    edges = np.flatnonzero(np.diff(strain.samples, prepend=np.nan, append=np.nan))
    longest = np.diff(edges).argmax()
    start, stop = edges[longest : longest + 2] / strain.sample_rate - strain.merger
    if stop - start > WINDOW / 4:
        raise InputError(
            f"the strain is constant from {start:+.3f} to {stop:+.3f} s around the merger (zero, or gated?); "
            "use ungated data, or a shorter stretch (--stretch)"
        )


@lru_cache(maxsize=4)
def _high_pass(order: int, rate: float) -> Array:
    """The noise below the band is up to a million times larger, and would leak into it."""
    return scipy.signal.butter(order, 500, "highpass", fs=rate, output="sos")


def _filter(
    strain: Strain, needed: float, segment: int, margin: int, numerics: Numerics
) -> tuple[_Whitener, float, float]:
    """The whitener for `strain` in units of `_UNIT`, and the ends (Hz) of its band."""
    rate = strain.sample_rate
    samples = scipy.signal.sosfiltfilt(_high_pass(numerics.high_pass_order, rate), strain.samples)
    single = numerics.single and max(samples.max(), -samples.min()) < 1e-12  # or it would overflow
    samples = (samples * (1 / _UNIT)).astype(np.float32 if single else float, copy=False)
    f, psd = _estimate_psd(samples, rate, segment)
    low, high = f[0], _recorded_top(f, psd * _UNIT**2)
    if needed > high - _ROLL_OFF:
        raise InputError(
            f"the data hold nothing above {high:.0f} Hz (were they filtered or upsampled?), "
            f"and the mode is expected near {needed:.0f} Hz"
        )
    width = margin / samples.size * (samples.size - 1) / 2
    rise = np.arange(int(width) + 1)
    for end in (samples, samples[::-1]):  # Tukey's window
        end[: rise.size] *= np.sin(np.pi / 2 * rise / width) ** 2
    if (size := scipy.fft.next_fast_len(samples.size, real=True)) > samples.size:
        samples = np.pad(samples, (0, size - samples.size))
    response = np.zeros(size // 2 + 1)
    inside = slice(int(low * size / rate), int(high * size / rate) + 1)
    fine = np.arange(inside.start, inside.stop) * (rate / size)
    response[inside] = np.interp(fine, f, np.where(f <= high, psd, np.inf) ** -0.5)
    fade = np.minimum(fine - low, high - fine) / _ROLL_OFF
    response[inside][fade < 1] *= np.sin(np.pi / 2 * np.maximum(fade[fade < 1], 0)) ** 2
    lags = numerics.filter_segments * segment if numerics.filter_segments else size
    thin = math.gcd(size, max(size // lags, 1))
    return _Whitener(samples, response, thin), low, high


def whiten(strain: Strain, needed: float, blind_until: float | None, numerics: Numerics) -> Whitened:
    """Whiten `strain` by its own spectrum, and cut it into windows. It must hold the frequency `needed` (Hz).

    The inspiral is removed up to `blind_until` (s after the merger), and so are loud glitches away from it.
    """
    rate, size = strain.sample_rate, strain.samples.size
    if needed > _USABLE * rate - 2 * _ROLL_OFF or _USABLE * rate < BAND[0] + 600:
        raise InputError(
            f"data sampled at {rate:g} Hz cannot hold the mode, which is expected near {needed:.0f} Hz; "
            "use 16384 Hz data"
        )
    window, duration = round(WINDOW * rate), size / rate
    segment = window * 2 ** int(np.clip(np.log2(max(duration, 1e-3) / 2) + 0.01, 0, 4))
    margin = max(window, segment // 2)  # at each end, where the filters have no data to settle on
    on_source = int(np.floor((strain.merger - LEAD) * rate))
    if duration < SHORTEST or not margin <= on_source <= size - margin - window:
        raise InputError(
            f"the data run from {-strain.merger:+.3f} to {duration - strain.merger:+.3f} s "
            f"around the merger; they must last {SHORTEST:g} s, "
            f"and reach {margin / rate + WINDOW:.2f} s to either side"
        )
    _refuse_gates(strain)
    whitener, low, high = _filter(strain, needed, segment, margin, numerics)
    if blind_until is not None:
        # The bank ignores this interval too, but sees the lines coarsely, and so not what rings in them.
        first, last = (int((strain.merger + time) * rate) for time in (-_INSPIRAL, blind_until))
        whitener.inpaint(first, last)
    watched = np.zeros(whitener.size, bool)
    watched[margin:on_source] = watched[on_source + window : size - margin] = True
    half = round(_GLITCH_WIDTH / 2 * rate)
    glitches = _cut_glitches(whitener, watched, range(on_source, on_source + window), half)

    holes = [range(on_source - window, on_source + window), *glitches.values()]
    starts = np.arange(margin + (on_source - margin) % window, size - margin - window + 1, window)
    clear = np.all([(starts + window <= hole.start) | (starts >= hole.stop) for hole in holes], axis=0)
    starts = np.append(on_source, starts[clear])
    if starts.size < 3:
        raise InputError(f"the data hold {len(glitches)} loud glitches, and too little else for a background")
    cut = sliding_window_view(whitener.series(), window)[starts]
    step = rate / window
    bins = np.arange(int(np.ceil((low + _ROLL_OFF) / step)), int((high - _ROLL_OFF) / step) + 1)
    band = slice(bins[0], bins[-1] + 1)
    shift = np.exp(2j * np.pi * bins * step * (strain.merger - on_source / rate)) * np.sqrt(4 * step) / rate
    spectra = scipy.fft.rfft(cut)[:, band]
    # Smoothing and the median leave the spectrum's level a little off. The windows say by how much.
    power = np.mean(spectra.real[1:] ** 2 + spectra.imag[1:] ** 2, axis=1)
    level = np.sqrt(np.median(power) / 2) * abs(shift[0])
    sigma = np.median(cut[1:129].std(axis=1))
    if blind_until is not None:
        # Inpainting takes a few per cent of the filters' noise power with it. Many events would add that up
        # to a bias, unless every off-source window loses the same.
        spectra[1:] -= whitener.ringing(starts[1:], window, range(first - on_source, last - on_source), band)
    # A signal is smooth across a bin, and so feels the mean of the filter there.
    edges = np.ceil((np.append(bins, bins[-1] + 1) - 0.5) * whitener.size / window).astype(int)
    sums = np.add.reduceat(whitener.response[: edges[-1] + 1], edges, dtype=float)[:-1]
    gain = sums / np.diff(edges) / level / _UNIT
    return Whitened(
        grid=Grid(bins * step, 4 * step * gain**2),
        windows=spectra * (shift / level).astype(spectra.dtype),
        asd=1 / gain,
        series=(cut[0] / sigma).astype(np.float32),
        sample_rate=rate,
        glitches=tuple(peak / rate - strain.merger for peak in glitches),
    )
