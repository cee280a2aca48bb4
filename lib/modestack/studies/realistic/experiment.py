"""Simulated surveys of learned remnants in noise, searched with the radius unknown."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from modestack._checks import Array, ComplexArray, InputError
from modestack.constants import FALSE_ALARM
from modestack.inference.event import Binaries, event_evidence
from modestack.inference.evidence import Evidence
from modestack.inference.phases import InspiralPhase, PhaseErrors, bias_chances
from modestack.inference.templates import FilterOutputs
from modestack.remnants.learned import RemnantModel
from modestack.statistics.marginal import log_bayes
from modestack.studies.outcome import NULL
from modestack.studies.realistic.population import Mergers, Population

TYPICAL_SNR = 2.0  # a stack is detected when about two of its remnants are expected above this
# How many are, at each exposure that is tried.
_LADDER = np.array([0.03, 0.2, 0.6, 1.2, 2.0, 3.5, 6.0, 10.0, 25.0, 80.0])
_MERGERS, _SURVEYS = 2, 3  # for each realization
_FEWEST_MERGERS = 250  # in a pool
_NOISES = 4  # stretches of noise that each merger is searched in
_FAINT = 1.5  # expected SNR; above it, B scatters too widely in noise for a pool to average it
_AT_ONCE = 50  # mergers, so that the arrays stay in the processor's cache
_ONE_SIGMA = scipy.special.ndtr([-1, 1])


@dataclass(frozen=True)
class RealisticSurveys:
    """An experiment for `run_campaign`. Each batch searches one pool of mergers, and stacks surveys from it.

    For each of the searches "stack", "loudest" and "exact" there is ln B by realization, exposure and survey,
    and under the name plus " in noise" the same without signals. "loudest" takes only the merger that its
    inspiral marks as the loudest, and "exact" knows each waveform. `radius_error` (km) and `detected` are
    for the stack at the survey's own exposure.

    The surveys with signals and without have the same noise, so that chance moves their ln B alike.
    """

    population: Population
    distance_error: float = 0.0
    loudest: int = 150
    coherent: InspiralPhase | None = None

    @cached_property
    def exposures(self) -> Array:
        """Rate times time (per Gpc^3), from far below a detection to far above."""
        if not (volume := self.population.volume_above(TYPICAL_SNR)):
            raise InputError("too few remnants of this survey escape a prompt collapse for a forecast")
        return _LADDER / volume

    def remnants(self, mergers: Mergers, frequency: Array, peak: Array, seed: int) -> ComplexArray:
        """A random spectrum for each merger, at 50 Mpc with A_r = 1. One `seed` gives the same remnants."""
        model = self.population.analysis.model
        if self.coherent and isinstance(model, RemnantModel):
            return model.draw(frequency, peak, seed, aligned=True)
        return model.draw(frequency, peak, np.random.default_rng(seed))

    def _phase_errors(self, phase: InspiralPhase, mergers: Mergers) -> list[PhaseErrors]:
        stretch = 1 + mergers.redshift
        noises = [detector.noise for detector in self.population.survey.detector.detectors]
        loudness = np.sqrt(mergers.response[..., 0]) * (mergers.nearness / stretch)[:, None]
        return phase.errors(noises, stretch * mergers.total_mass, loudness)

    def _signals(self, mergers: Mergers, rng: np.random.Generator) -> list[FilterOutputs]:
        """A random remnant for each merger, through each detector's filters."""
        population, phase = self.population, self.coherent
        amplitude = population.amplitude * mergers.nearness * population.surviving(mergers.total_mass)
        predicted = population.peak(mergers)
        peak = predicted * np.exp(population.analysis.relation.scatter * rng.standard_normal(predicted.size))
        seed = int(rng.integers(2**63))  # so that all detectors see one remnant
        errors = self._phase_errors(phase, mergers) if phase else []
        signals = []
        for index, site in enumerate(population.sites):
            templates, frequency = site.templates, site.templates.grid.frequency
            response = amplitude[:, None] * np.sqrt(mergers.response[:, index] @ site.from_nodes)
            signal = response * templates.grid.whiten(self.remnants(mergers, frequency, peak, seed))
            # The search knows each merger's A_r from its inspiral, but not how that changes across the band.
            unit_power = np.interp(predicted, templates.peaks, site.power.sum(axis=1))
            loudness = mergers.snr[:, index] / np.sqrt(np.maximum(unit_power, 1e-300))
            if phase:
                signal *= errors[index].turn(frequency, seed + 1)
            outputs = templates.outputs(signal, loudness)
            if phase:
                outputs = outputs.in_phase(errors[index].size(frequency), mergers.mass_ratio, phase.bias)
            signals.append(outputs)
        return signals

    def _search(
        self, mergers: Mergers, noises: list[FilterOutputs], rng: np.random.Generator
    ) -> tuple[Evidence, Array]:
        """The evidence, and ln B for the exact waveform, with the axes (signal or none, noise, merger)."""
        signals, size = self._signals(mergers, rng), len(mergers.redshift)
        with_and_without = np.array([1, 0], np.float32)
        detectors = []
        for signal, library in zip(signals, noises, strict=True):
            noise = library[rng.integers(len(library.z), size=(_NOISES, size))]
            z = noise.z + np.multiply.outer(with_and_without, signal.z[None])
            samples = noise.samples + np.multiply.outer(with_and_without, signal.samples[None])
            detectors.append(replace(signal, z=z, samples=samples))
        error = self.distance_error * mergers.redshift
        believed = np.abs(mergers.redshift + error * rng.standard_normal(size))
        binaries = Binaries(mergers.total_mass, mergers.mass_ratio, believed, np.minimum(error, 1))

        snr = np.sqrt(sum(signal.power.sum(axis=-3).max(axis=(-2, -1)) for signal in signals))
        unit_gaussians = rng.standard_normal((_NOISES, 2 * size)).view(complex)
        exact = unit_gaussians + np.outer(with_and_without, snr)[:, None]
        return event_evidence(detectors, binaries), log_bayes(np.abs(exact), snr)

    def _bias_terms(
        self, evidence: Evidence, shape: tuple[int, ...], rng: np.random.Generator
    ) -> Array | float:
        """What to add to each survey's ln B, to give its phases a shared error of their own.

        All surveys are made of one pool's mergers. But to turn all of a survey's signals by an angle is the
        same as to move the prior of the shared error by it.
        """
        if not (self.coherent and self.coherent.bias and evidence.shared is not None):
            return 0.0
        bias = self.coherent.bias
        moved = bias_chances(bias, bias * rng.standard_normal(shape)) / bias_chances(bias)
        return np.tile(np.log(moved), evidence.shared.size // moved.shape[-1])[..., None]

    def __call__(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        population, count = self.population, max(_MERGERS * size, _FEWEST_MERGERS)
        strata = (np.arange(count) + rng.random(count)) / count
        pool = population.draw(np.array([rng.random(count), strata]))
        noises = [
            site.templates.outputs(site.templates.grid.white_noise(count, rng)) for site in population.sites
        ]
        parts = [
            self._search(pool.take(slice(i, i + _AT_ONCE)), noises, rng) for i in range(0, count, _AT_ONCE)
        ]

        # A row for each merger in each noise. Its columns: ln B at each radius and then for the exact
        # waveform, first with the signal and then without. One more row of zeros is for what is too faint
        # for the pool.
        evidence = parts[0][0]
        by_radius = np.concatenate([part.by_event for part, _ in parts], axis=2).reshape(
            2, _NOISES, count, -1
        )
        exact = np.concatenate([part for _, part in parts], axis=2)
        terms = np.concatenate([by_radius, exact[..., None]], axis=-1, dtype=np.float32)
        terms -= _excess_in_noise(terms[1], pool)
        terms = np.einsum("snmr->mnsr", terms).reshape(count * _NOISES, -1)
        terms = np.vstack([terms, np.zeros_like(terms[:1])])
        volume = np.cumsum(np.repeat(pool.volume / _NOISES, _NOISES))
        # The k-th loudest merger is the one at which the expected count reaches k unit exponentials.
        arrivals = rng.standard_exponential((size * _SURVEYS, self.loudest)).cumsum(axis=1)
        bias_terms = self._bias_terms(evidence, (size, _SURVEYS, 1), rng)

        rising = np.argsort(arrivals, axis=None)
        sorted_arrivals = arrivals.ravel()[rising]  # these are far quicker to look up

        def rows_at(exposure: float) -> np.ndarray:
            """The row of `terms` for each merger of each survey."""
            rows = np.empty(arrivals.size, np.intp)
            rows[rising] = np.searchsorted(exposure * volume, sorted_arrivals)
            return rows.reshape(arrivals.shape)

        def stacks(rows: np.ndarray) -> tuple[Evidence, Array]:
            """Their evidence and their exact ln B, with the axes (realization, survey, signal or none)."""
            starts = np.arange(len(rows) + 1) * rows.shape[1]
            chosen = scipy.sparse.csr_array(
                (np.ones(rows.size, np.float32), rows.ravel(), starts), (len(rows), len(terms))
            )
            sums = (chosen @ terms).reshape(size, _SURVEYS, 2, -1)
            shape = (size, _SURVEYS, 2, *evidence.ringing.shape[3:])
            return evidence.of_sums(sums[..., :-1].reshape(shape) + bias_terms), sums[..., -1]

        picks = [rows_at(exposure) for exposure in self.exposures]
        whole = [stacks(rows) for rows in picks]
        searches = {
            "stack": [stack.log_bayes_factor for stack, _ in whole],
            "loudest": [stacks(rows[:, :1])[0].log_bayes_factor for rows in picks],
            "exact": [values for _, values in whole],
        }
        result: dict[str, np.ndarray] = {}
        for name, by_exposure in searches.items():
            result[name], result[name + NULL] = np.moveaxis(np.stack(by_exposure, axis=1), -1, 0)
        own, _ = stacks(rows_at(population.survey.rate * population.survey.years))
        found, null = np.moveaxis(own.log_bayes_factor, -1, 0)
        result["detected"] = found[:, 0] > np.quantile(null, 1 - FALSE_ALARM)
        result["radius_error"] = _half_width(own.radius, own.radius_likelihood()[:, 0, 0])
        return result


def _excess_in_noise(log_bayes_in_noise: Array, pool: Mergers) -> Array:
    """How much too high the pool's own noise makes ln B, by merger and column.

    A pool holds few stretches of noise, so each of its surveys adds up the same chance excess. That would
    widen the background, and lengthen the wait by a tenth. But B averages to 1 in noise, and for a faint
    merger ln B is nearly B - 1. So the excess can be measured, and shared out by the squared SNR.
    """
    power = np.sum(pool.snr**2, axis=1)
    is_faint = power < _FAINT**2
    if not (total_power := pool.volume[is_faint] @ power[is_faint]):
        return np.zeros(1)
    mean_bayes = np.exp(log_bayes_in_noise[:, is_faint]).mean(axis=0)  # the first axis is the noise
    excess = pool.volume[is_faint] @ (mean_bayes - 1)
    return np.outer(is_faint * power / total_power, excess)


def _half_width(radius: Array, likelihood: Array) -> Array:
    """Of the central 68% interval, for each row of `likelihood`."""
    below = scipy.integrate.cumulative_trapezoid(likelihood, radius, initial=0)
    return np.array([np.ptp(np.interp(_ONE_SIGMA * row[-1], row, radius)) / 2 for row in below])
