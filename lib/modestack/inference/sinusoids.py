"""The paper's signal model, one damped sinusoid, with the Q, amplitude and start that priors allow."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, ComplexArray, Seed
from modestack.inference.priors import Priors
from modestack.sources.eos import peak_frequency
from modestack.sources.model import SignalModel
from modestack.sources.waveform import unit_spectrum


@dataclass(frozen=True)
class Sinusoids(SignalModel):
    """A row for each of the priors' modes."""

    priors: Priors
    exclusive = True
    note = "sinusoid"

    def __post_init__(self) -> None:
        check.settle(self, start_times=self.priors.start_times, amplitude=np.array(self.priors.modes)[:, 1:])

    def spacing(self, scatter: float) -> float:
        """Without scatter the line itself measures the radius, so the templates lie closer."""
        sharpest = max(self.priors.modes)[0]
        return min(0.5 / sharpest, max(scatter / 2, 0.05 / sharpest))

    def templates(self, frequency: Array, peaks: Array) -> ComplexArray:
        return unit_spectrum(frequency, peaks[:, None, None], np.array(self.priors.modes)[:, :1])

    def clutter(self, frequency: Array, ends: tuple[float, float]) -> ComplexArray:
        """Equally likely spectra of the remnant's other emission: broad lines, anywhere between `ends`."""
        quality, amplitude = min(self.priors.modes)
        peaks = np.geomspace(*ends, int(3 * quality) + 16)
        starts = np.quantile(self.priors.start_times, [0, 0.5, 1])
        delays = np.exp(-2j * np.pi * np.outer(starts, frequency))
        return amplitude * unit_spectrum(frequency, peaks[:, None, None], quality) * delays

    def draw(self, frequency: Array, peak: Array, rng: np.random.Generator) -> ComplexArray:
        priors = self.priors
        peak = peak[..., None]
        quality, amplitude = np.moveaxis(rng.choice(priors.modes, peak.shape), -1, 0)
        start = rng.choice(priors.start_times, peak.shape)
        unknown = rng.standard_normal(peak.shape) + 1j * rng.standard_normal(peak.shape)
        size = np.sqrt(1 - priors.amplitude_spread) + np.sqrt(priors.amplitude_spread / 2) * unknown
        phase = rng.uniform(0, 2 * np.pi, peak.shape)
        turn = np.exp(1j * (phase - 2 * np.pi * frequency * start))
        return amplitude * size * turn * unit_spectrum(frequency, peak, quality)


def draw_modes(
    priors: Priors, frequency: Array, total_mass: ArrayLike, radius: ArrayLike, seed: Seed = None
) -> ComplexArray:
    """Spectra of modes drawn from `priors` about the relation at `radius` (km), at 50 Mpc with A_r = 1."""
    rng = check.generator(seed)
    peak = peak_frequency(total_mass, radius)
    scattered = peak * np.exp(priors.scatter * rng.standard_normal(peak.shape))
    return Sinusoids(priors).draw(frequency, scattered, rng)
