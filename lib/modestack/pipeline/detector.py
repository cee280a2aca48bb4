"""One detector's data for one event, with every window filtered."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from modestack._checks import Array
from modestack.constants import BAND, REFERENCE_DISTANCE
from modestack.inference.orientation import TYPICAL_PROJECTION
from modestack.inference.templates import Templates
from modestack.pipeline.result import DetectorResult
from modestack.pipeline.settings import SearchSettings
from modestack.pipeline.sinusoid import glitchy
from modestack.pipeline.whitening import Whitened
from modestack.readers.events import Observation
from modestack.sources.collapse import collapse_spectra
from modestack.sources.eos import EOS
from modestack.sources.waveform import unit_spectrum
from modestack.statistics.bank import FilterBank

_DELAY_STEP = 4e-4  # s, between the merger times that are tried within a time's error


class FilteredRow:
    """`outputs` are those of the analysis's templates, for the merger's window and then the others.

    The loudest template and the upper limit are stated for one damped sinusoid, whatever the model, and come
    from `sinusoid_outputs`. Time 0 in `data` is the latest that the observation's `gps_error` allows, so that
    the merger itself stays in the blind interval. A row that is `vetoed` has a glitch at the merger.
    """

    def __init__(self, observation: Observation, data: Whitened, settings: SearchSettings) -> None:
        self.observation = observation
        self._single = settings.numerics.single
        self.total_mass = observation.mass_1 + observation.mass_2
        analysis = settings.analysis
        stretch = 1 + observation.redshift

        mass_ratio = observation.mass_1 / observation.mass_2
        peaks = analysis.relation.extrapolated(self.total_mass, analysis.radius, mass_ratio) / stretch
        margin = np.exp(3 * np.hypot(analysis.relation.scatter, observation.redshift_spread / stretch) + 0.02)
        lowest, highest = float(peaks.min() / margin), float(peaks.max() * margin)

        oriented = observation.projection is not None
        projection = TYPICAL_PROJECTION if observation.projection is None else observation.projection
        loudness = max(projection, 1e-12) * REFERENCE_DISTANCE * stretch / observation.distance_mpc
        span = 2 * observation.gps_error
        delays = tuple(np.linspace(0, -span, 1 + math.ceil(span / _DELAY_STEP)).tolist())
        templates_of = partial(Templates, data.grid, delays=delays, single=self._single)
        if analysis.model.exclusive:
            templates = sinusoids = templates_of(analysis)
        else:
            ends = float(np.clip(lowest, 100, 4000)), float(np.clip(highest, 1100, BAND[1]))
            sinusoids = templates_of(analysis.of_sinusoids, peaks=ends)
            # A model's filters take in the first millisecond, where a prompt collapse radiates too.
            collapse = loudness * stretch * collapse_spectra(stretch * data.grid.frequency)
            templates = templates_of(analysis, analysis.model.coarse, peaks=ends, nuisance=collapse)

        self.outputs = templates.outputs(data.windows, loudness, oriented=oriented)
        self.sinusoid_outputs = sinusoids.outputs(data.windows[0], loudness, oriented=oriented)
        in_range = (sinusoids.peaks >= lowest) & (sinusoids.peaks <= highest)
        self._plausible = in_range & sinusoids.expected_snr.any(axis=(1, 2))

        # One rule on source and off keeps the p-value exact.
        clean = np.ones(len(data.windows), bool)
        if analysis.model.exclusive and analysis.glitch_chance:
            best = np.max(np.abs(self.outputs.z[:, self._plausible]), axis=(1, 2, 3), initial=0)
            clean = ~glitchy(data, best**2)
        self.vetoed = not clean[0]
        clean[0] = True
        self.data = data
        if not clean.all():
            self.data = replace(data, windows=data.windows[clean])
            self.outputs = self.outputs[clean]

    def power(self, eos: EOS) -> Array:
        """The paper's T in each window, for that EOS's one template."""
        grid, blind = self.data.grid, self.outputs.templates.blind
        frequency = eos.peak_frequency(self.total_mass) / (1 + self.observation.redshift)
        template = unit_spectrum(grid.frequency, frequency, eos.quality_factor)
        bank = FilterBank(grid.frequency, grid.weight, template, -self.observation.gps_error, blind)
        return np.abs(bank.filter(self.data.windows)[:, 0]) ** 2 / 2

    def result(self, off_source: int) -> DetectorResult:
        """With the loudest plausible sinusoid on source, its frequency and Q refined between the bank's."""
        grid, sinusoids = self.data.grid, self.sinusoid_outputs.templates
        priors = sinusoids.analysis.priors
        coarse = np.abs(self.sinusoid_outputs.z).max(axis=(1, 2)) * self._plausible
        frequency = sinusoids.peaks[coarse.argmax()] * np.linspace(0.985, 1.015, 31)
        quality = np.unique(np.geomspace(min(priors.modes)[0], max(priors.modes)[0], 5))
        spectra = unit_spectrum(grid.frequency, frequency[:, None, None], quality[:, None])
        starts = np.add.outer(sinusoids.delays[::2], priors.start_times).ravel()
        bank = FilterBank(grid.frequency, grid.weight, spectra, starts, sinusoids.blind, single=self._single)
        snr = np.abs(bank.filter(self.data.windows[0]))
        at_frequency, at_quality, _ = np.unravel_index(snr.argmax(), snr.shape)
        whole = np.linalg.norm(grid.whiten(spectra[at_frequency, at_quality]))
        return DetectorResult(
            row=self.observation.row,
            detector=self.observation.detector,
            snr=float(snr.max()),
            frequency=float(frequency[at_frequency]),
            kept=float(bank.sigma[at_frequency, at_quality, 0] / whole),
            vetoed=self.vetoed,
            off_source=off_source,
            data=replace(self.data, windows=self.data.windows[:1].copy()),
        )
