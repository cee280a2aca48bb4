"""An analysis's templates in one detector, and what they put out."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, ComplexArray
from modestack.detectors.noise import Grid
from modestack.inference.analysis import Analysis
from modestack.sources.model import LEAST_RATIO_IN_PHASE
from modestack.statistics.bank import FilterBank

STEP = 16.0  # Hz, for the grid: a stretch of 62.5 ms, which holds any remnant and the end of its inspiral
TEMPLATE_RANGE = (1100.0, 4900.0)  # Hz
BLIND_FROM = -0.02  # s; before this an inspiral is far below the band
RINGS_UNTIL = 0.04  # s after the merger
_BLIPS_WITHIN = 5e-3  # s after the blind interval, where a remnant is loudest and a blip could pass for one
_BLIP_WIDTHS = (0.18e-3, 0.35e-3, 0.7e-3)  # s, in which the amplitude falls by e


class Templates:
    """A bank of filters for one noise spectrum, at the `peaks` (Hz) that remnants may have.

    `expected_snr` is each filter's SNR for a remnant at 50 Mpc with A_r = 1. Its axes are the peak, the
    model's row, and the start time. The arguments are those of `MarginalisedStack`.
    """

    def __init__(
        self,
        grid: Grid,
        analysis: Analysis,
        resolution: float | None = None,
        *,
        thin: int = 1,
        peaks: tuple[float, float] = TEMPLATE_RANGE,
        nuisance: ComplexArray | None = None,
        delays: tuple[float, ...] = (0.0,),
        single: bool = False,
    ) -> None:
        self.grid = grid
        self.analysis = analysis
        self.delays = delays
        self.real_type = np.float32 if single else np.float64
        model, scatter = analysis.model, analysis.relation.scatter

        resolution = model.spacing(scatter) if resolution is None else resolution
        self.step = check.number("resolution", resolution, 1e-4, 0.1)
        lowest, highest = np.log(check.array("peaks", peaks, 100, 10**4, unit="Hz"))
        self.peaks = np.exp(np.arange(lowest, highest, self.step))

        self.blind = None if analysis.blind_until is None else (BLIND_FROM, analysis.blind_until)
        self._start = max(analysis.blind_until or 0, 0)
        spectra = model.templates(grid.frequency, self.peaks)
        self.bank = FilterBank(
            grid.frequency,
            grid.weight,
            spectra,
            np.add.outer(delays, model.start_times).ravel(),
            self.blind,
            components=None if model.exclusive else model.filters or spectra.shape[-2],
            nuisance=nuisance,
            single=single,
        )
        # A mode outside the band is not looked for in its tails: it is expected to leave nothing.
        in_band = (self.peaks >= grid.frequency[0]) & (self.peaks <= grid.frequency[-1])
        self.expected_snr: Array = self.bank.sigma * model.amplitude * in_band[:, None, None]

        low, high = analysis.radius
        spacing = max(self.step, scatter) / 2 if scatter else 2 * self.step  # km
        intervals = int(np.ceil((high - low) / spacing)) // check.count("thin", thin, 1, 100)
        self.radius = np.linspace(low, high, intervals + 1)

    @cached_property
    def typical_snr(self) -> float:
        """Of a whole remnant at 50 Mpc with A_r = 1: the median over the peaks in the band."""
        snr = np.linalg.norm(self.expected_snr[..., 0], axis=1)
        return float(np.median(snr[snr > 0])) if snr.any() else 1.0

    @cached_property
    def mean_shares(self) -> ComplexArray:
        """What each frequency (first axis) of the model's mean adds to each filter's z, at loudness 1."""
        frequency = self.grid.frequency
        mean = self.grid.whiten(self.analysis.model.mean(frequency, self.peaks))
        delays = np.exp(-2j * np.pi * np.outer(self.delays, frequency))
        filters = self.bank.filters
        shares = np.einsum("pktf,pf,tf->fpkt", filters.conj(), mean, delays).astype(filters.dtype, order="C")
        return shares * self.expected_snr.astype(bool)

    @cached_property
    def clutter_variance(self) -> Array:
        """What a sinusoid's other emission adds to the variance of Re z and of Im z, at loudness 1."""
        sinusoids = self.analysis.sinusoids
        z = self.bank.filter(self.grid.whiten(sinusoids.clutter(self.grid.frequency, TEMPLATE_RANGE)))
        return sinusoids.priors.clutter * np.mean(np.abs(z) ** 2, axis=(0, 1)) / 2

    @property
    def sample_rate(self) -> float:
        """Of `FilterOutputs.samples`, in Hz. It is the width of the band."""
        frequency = self.grid.frequency
        return float(frequency.size * (frequency[1] - frequency[0]))

    def _samples(self, whitened: ArrayLike) -> ComplexArray:
        first = int(np.ceil(self._start * self.sample_rate))
        last = int(RINGS_UNTIL * self.sample_rate)
        return scipy.fft.ifft(self.bank.visible(whitened), norm="ortho")[..., first:last]

    @cached_property
    def blip_filters(self) -> ComplexArray:
        """Sine-Gaussians of a few cycles (columns) at unit norm, as they show in the first samples (rows)."""
        frequency = self.grid.frequency
        blips = []
        for width in _BLIP_WIDTHS:
            centres = np.arange(frequency[0], frequency[-1], 0.18 / width)
            times = self._start + np.arange(0, _BLIPS_WITHIN, 0.7 * width)
            shapes = np.exp(-((np.pi * width * (frequency - centres[:, None])) ** 2))
            delays = np.exp(-2j * np.pi * np.outer(times, frequency))
            blips.append((shapes[:, None] * delays).reshape(-1, frequency.size))
        seen = self._samples(np.concatenate(blips))[:, : round(2 * _BLIPS_WITHIN * self.sample_rate)]
        return (seen.conj() / np.linalg.norm(seen, axis=1, keepdims=True)).T

    def outputs(
        self, whitened: ArrayLike, loudness: ArrayLike = 1.0, *, oriented: bool = True
    ) -> "FilterOutputs":
        """Filter whitened spectra (last axis) that have time 0 at the merger."""
        z = self.bank.filter(whitened)
        return FilterOutputs(self, z, self._samples(whitened), check.array("loudness", loudness, 0), oriented)


@dataclass(frozen=True, eq=False)
class FilterOutputs:
    """One detector's view of some events. Leading axes run over other data for the same events, then events.

    `z` has the further axes of `templates.expected_snr`. `samples` is the whitened data in time, from the end
    of the blind interval to `RINGS_UNTIL`. In noise, the real and imaginary parts of both are unit Gaussians.
    `loudness` is A_r times 50 Mpc over each event's distance. Unless the event is `oriented`, its A_r is
    not known, and `loudness` is for a typical one. `mean` is what `z` would be on average at loudness 1, and
    None where the phases are unknown. `phase_bias` (rad) is the size of an error that all the phases share.
    """

    templates: Templates
    z: ComplexArray
    samples: ComplexArray
    loudness: Array
    oriented: bool = True
    mean: ComplexArray | None = None
    phase_bias: float = 0.0

    def __getitem__(self, index: Any) -> "FilterOutputs":
        """Some of the data, for the same events."""
        return replace(self, z=self.z[index], samples=self.samples[index])

    def in_phase(self, phase_error: Array, mass_ratio: ArrayLike, phase_bias: float) -> "FilterOutputs":
        """For data that are turned to their mergers' phases, to within `phase_error` (rad) at each frequency.

        A Gaussian error of size sigma in the phase shrinks a mean by exp(-sigma^2 / 2). The phase of an event
        with unlike stars is not used.
        """
        shares = self.templates.mean_shares
        alike = np.abs(np.log(mass_ratio)) <= -np.log(LEAST_RATIO_IN_PHASE)
        kept = alike[..., None] * np.exp(-np.minimum(phase_error**2 / 2, 20))
        mean: Any = np.tensordot(kept.astype(self.templates.real_type), shares, 1)
        return replace(self, mean=mean, phase_bias=phase_bias)

    @cached_property
    def power(self) -> Array:
        """|z|^2, with the last axes turned to (row, start time, peak), so that the longest is last."""
        return np.ascontiguousarray(np.moveaxis(self.z.real**2 + self.z.imag**2, -3, -1))

    @cached_property
    def sample_power(self) -> Array:
        return self.samples.real**2 + self.samples.imag**2
