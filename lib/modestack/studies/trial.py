"""The trial on simulated remnants: every method searches the same years of simulated mergers in noise."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from modestack import _checks as check
from modestack._checks import Array, ComplexArray, InputError
from modestack.constants import REFERENCE_DISTANCE
from modestack.detectors.builtin import get_detector
from modestack.detectors.detector import Detector
from modestack.inference.analysis import Analysis, from_arguments, only_one
from modestack.inference.event import Binaries, event_evidence
from modestack.inference.evidence import Evidence
from modestack.inference.phases import InspiralPhase, inspiral_phase
from modestack.inference.priors import Priors
from modestack.inference.templates import STEP, FilterOutputs, Templates
from modestack.remnants.injection import Remnants
from modestack.sources.eos import EOS, EOS_TABLE, get_eos
from modestack.sources.loudness import full_relativity
from modestack.sources.model import ModelLike
from modestack.sources.relation import Relation
from modestack.sources.simulation import warn_of_calibration
from modestack.sources.waveform import unit_spectrum
from modestack.statistics.bank import FilterBank
from modestack.statistics.marginal import log_bayes, log_mean_exp
from modestack.statistics.weighted import weights
from modestack.studies.outcome import NULL, Outcome
from modestack.surveys.events import Events
from modestack.surveys.survey import Survey

__all__ = ["METHODS", "Outcome", "Trial"]

METHODS = {
    "loudest": "loudest event",
    "power_5": "power 5",
    "power_30": "power 30",
    "coherent_5": "coherent 5",
    "coherent_oracle": "coherent 5, true phases",
    "weighted": "weighted",
    "weighted_bayes": "weighted, threshold on ln B",
    "marginalised_1": "marginalised, loudest only",
    "marginalised": "marginalised",
    "marginalised_free": "marginalised, radius unknown",
}
_WITH_A_MODEL = {"learned": "learned, radius unknown", "exact": "exact waveforms"}
_WITH_PHASES = {"learned_coherent": "learned, with the inspiral's phase"}
_CHEAP_NULLS = 20  # for each year, where noise alone needs no filtering: one filter's z is a unit Gaussian
_YEARS_AT_ONCE = 2  # so that the bank's outputs stay in the processor's cache


def _fixed_statistics(z: ComplexArray, snr: Array, true_phase: Array) -> dict[str, Array]:
    """The methods that have one filter for each event (last axis), which they expect at `snr`."""
    power = (z.real**2 + z.imag**2) / 2
    w = weights(snr)
    unit = snr[..., :5] / np.linalg.norm(snr[..., :5], axis=-1, keepdims=True)
    turned = z[..., :5] * np.exp(-1j * true_phase[..., :5])
    return {
        "loudest": power[..., 0],
        "power_5": power[..., :5].sum(axis=-1),
        "power_30": power[..., :30].sum(axis=-1),
        "coherent_5": np.abs(np.sum(unit * z[..., :5], axis=-1)) ** 2 / 2,
        "coherent_oracle": np.abs(np.sum(unit * turned, axis=-1)) ** 2 / 2,
        # In standard deviations of the year's own null, so that one threshold serves all years.
        "weighted": np.sum(w * (power - 1), axis=-1) / np.linalg.norm(w, axis=-1),
        "weighted_bayes": np.sum(w * power - np.log1p(snr**2 / 2), axis=-1),
    }


def _with_and_without(
    signal: FilterOutputs, noise: FilterOutputs, scale: float, binaries: Binaries
) -> tuple[Evidence, Evidence]:
    """The evidence of `noise` with `scale` times the `signal` added, and without it. Filters are linear."""
    noise = replace(noise, loudness=scale * noise.loudness)
    data = replace(noise, z=noise.z + scale * signal.z, samples=noise.samples + scale * signal.samples)
    return event_evidence([data], binaries), event_evidence([noise], binaries)


@dataclass(frozen=True, init=False)
class Trial:
    """An experiment for `run_campaign`: how often each stack detects simulated remnants in one year.

    Parameters
    ----------
    eos : the truth. The fixed-frequency methods use its mode as their template.
    rates, detector : the merger rates (per Gpc^3 and year, in Euclidean space), and what watches them.
    events, remnants : so many events, those that `eos` predicts to be loudest, are injected as these
        simulations. The default is its public runs.
    priors : of the marginalised methods, by default from the runs of the other EOSs. Their `blind_until`
        holds for every method.
    analysis : adds two `methods`: "learned", its stack with the radius unknown, and "exact", which knows each
        waveform but for its phase and is the limit.
    model, relation : a model does the same, for Gaussian noise and a known loudness. A relation then serves
        every stack that marginalises. Against a calibrated model, such as the default one, quadrupole runs
        are made as loud as full general relativity, with a warning, and every method expects that.
    coherent : adds "learned_coherent", which uses each merger's phase, as its inspiral gives it.
    phase_bias : the size (rad) of an error that all of a year's phases share. See `InspiralPhase`.

    >>> from modestack import run_campaign
    >>> trial = Trial("DD2", rates=(300, 3000))
    >>> run_campaign(trial, 2)["weighted"].shape  # its statistic in each year, at each rate
    (2, 2)
    """

    eos: EOS
    rates: tuple[float, ...]
    detector: Detector
    events: int
    remnants: Remnants
    priors: Priors
    model: ModelLike | None = None
    relation: Relation | None = None
    analysis: Analysis | None = None
    coherent: InspiralPhase | None = None

    def __init__(
        self,
        eos: str | EOS,
        rates: tuple[float, ...] = (30, 100, 300, 1000, 3000, 10_000, 30_000),
        detector: str | Detector = "CE-wideband",
        *,
        events: int = 30,
        remnants: Remnants | None = None,
        priors: Priors | None = None,
        model: ModelLike | None = None,
        relation: Relation | None = None,
        analysis: Analysis | None = None,
        coherent: bool | InspiralPhase = False,
        phase_bias: float = 0.0,
    ) -> None:
        values = check.positive("rates", rates, "mergers per Gpc^3 and year")
        if values.ndim != 1 or not 1 <= values.size <= 100 or np.any(np.diff(values) <= 0):
            raise InputError(f"rates must be 1 to 100 rising values, not {rates}")
        if not (isinstance(remnants, Remnants | None) and isinstance(priors, Priors | None)):
            raise InputError("remnants must be Remnants and priors must be Priors, or None for the defaults")
        eos = get_eos(eos)
        analysis = only_one(analysis, model=model, relation=relation)
        if priors is None:
            priors = Priors.from_simulations([name for name in EOS_TABLE if name.lower() == eos.name.lower()])
            priors = replace(priors, blind_until=analysis.blind_until) if analysis else priors
        if analysis and analysis.blind_until != priors.blind_until:
            raise InputError(
                "priors and analysis must have one blind_until, so that all methods see the same data"
            )
        check.settle(
            self,
            eos=eos,
            rates=tuple(values.tolist()),
            detector=get_detector(detector),
            events=check.count("events", events, 30, 1000),
            remnants=remnants or Remnants.public(eos),
            priors=priors,
            model=model,
            relation=relation,
            analysis=analysis,
        )
        used = analysis or from_arguments(priors, model, relation, stacklevel=2)
        check.settle(self, coherent=inspiral_phase(coherent, phase_bias, used.model))
        if used.model.calibrated:
            warn_of_calibration(self.remnants.simulations, stacklevel=2)
        for low, high in (priors.radius, used.radius):
            if not low <= eos.radius <= high:
                raise InputError(
                    f"priors must allow the radius of {eos.radius:g} km, not {low:g} to {high:g} km"
                )

    @property
    def methods(self) -> dict[str, str]:
        """The label of each method in this trial, by name."""
        methods = METHODS | (_WITH_A_MODEL if self.model or self.analysis else {})
        return methods | (_WITH_PHASES if self.coherent else {})

    def _templates(self, analysis: Analysis) -> Templates:
        thin = 4 if analysis.relation.scatter else 1  # to detect takes fewer radii than to draw a posterior
        return Templates(self.detector.noise.grid(STEP), analysis, thin=thin)

    @cached_property
    def _sinusoids(self) -> Templates:
        return self._templates(from_arguments(self.priors, None, self.relation))

    @cached_property
    def _learned(self) -> Templates | None:
        if not (self.model or self.analysis):
            return None
        return self._templates(self.analysis or from_arguments(self.priors, self.model, self.relation))

    @cached_property
    def _injected(self) -> Remnants:
        calibrated = self._learned and self._learned.analysis.model.calibrated
        return self.remnants.calibrated() if calibrated else self.remnants

    @cached_property
    def _gain(self) -> float:
        """How much louder the injected runs are than those that the damped sinusoid was fitted to."""
        changed = self._injected.simulations != self.remnants.simulations
        return full_relativity().factor if changed else 1.0

    @cached_property
    def _filters(self) -> tuple[Array, ComplexArray]:
        """The EOS's own template, at frequencies a fortieth of a linewidth apart, and the filter of each."""
        grid = self._sinusoids.grid
        quality = self.eos.quality_factor
        low, high = np.log(self.eos.peak_frequency([1.0, self.eos.threshold_mass]))
        frequency = np.exp(np.arange(low, high, 0.025 / quality))
        templates = unit_spectrum(grid.frequency, frequency[:, None], quality)
        bank = FilterBank(grid.frequency, grid.weight, templates, blind=self._sinusoids.blind)
        return frequency, bank.filters[:, 0].conj()

    def _marginalised_statistics(self, evidence: Evidence) -> dict[str, Array]:
        # To know the radius is to know the frequency only as well as the relation holds for this EOS.
        radius = evidence.radius
        width = max(evidence.priors.relation_error, np.ptp(radius) / radius.size / 2, 1e-6)
        known = -0.5 * ((radius - self.eos.radius) / width) ** 2
        known -= log_mean_exp(known)
        return {
            "marginalised_1": log_mean_exp(evidence.by_event[:, 0] + known),
            "marginalised": log_mean_exp(evidence.by_radius + known),
            "marginalised_free": evidence.log_bayes_factor,
        }

    def _in_phase(
        self,
        phase: InspiralPhase,
        signal: ComplexArray,
        noise: FilterOutputs,
        scale: float,
        seed: int,
        binaries: Binaries,
    ) -> tuple[Evidence, Evidence]:
        """As `_with_and_without`, for signals left with their inspirals' errors in phase at this `scale`."""
        frequency = noise.templates.grid.frequency
        rng = np.random.default_rng(seed)
        loudness = scale * noise.loudness[..., None]
        (errors,) = phase.errors([self.detector.noise], binaries.total_mass, loudness)
        bias = phase.bias * rng.standard_normal((len(signal), 1, 1))
        turned = noise.templates.outputs(signal * errors.turn(frequency, rng) * np.exp(1j * bias))
        noise = noise.in_phase(errors.size(frequency), binaries.mass_ratio, phase.bias)
        return _with_and_without(turned, noise, scale, binaries)

    def _search(self, events: Events, rng: np.random.Generator) -> dict[str, Array]:
        """Every statistic, for years drawn at rate 1. A higher rate brings the same events nearer."""
        grid = self._sinusoids.grid
        binaries = Binaries(events.total_mass, events.mass_ratio)
        loudness = events.projection * REFERENCE_DISTANCE / events.distance
        spectra = self._injected.spectra(grid.frequency, events.mass_1, events.mass_2, rng, aligned=True)
        signal = loudness[..., None] * grid.whiten(spectra)
        noise = grid.white_noise(loudness.size, rng).reshape(signal.shape)
        unit_gaussians = rng.standard_normal((len(noise), _CHEAP_NULLS, 2 * self.events)).view(complex)

        frequency, filters = self._filters
        own = filters[np.rint(np.interp(events.frequency, frequency, np.arange(frequency.size))).astype(int)]
        own_signal, own_noise = np.sum(own * signal, axis=-1), np.sum(own * noise, axis=-1)
        phase = np.angle(own_signal)
        sinusoid_signal = self._sinusoids.outputs(signal)
        sinusoid_noise = self._sinusoids.outputs(noise, self._gain * loudness)
        if self._learned:
            learned_signal = self._learned.outputs(signal)
            learned_noise = self._learned.outputs(noise, loudness)
            visible = self._learned.bank.visible(signal)
            exact_snr = np.linalg.norm(visible, axis=-1)
            exact_noise = np.sum(visible.conj() * noise, axis=-1) / np.maximum(exact_snr, 1e-300)

        # A generator of its own leaves the other methods' results as they are without `coherent`.
        seed = int(rng.spawn(1)[0].integers(2**63))

        rows = []
        for scale in np.cbrt(self.rates):
            snr = scale * self._gain * events.snr
            found = _fixed_statistics(own_noise + scale * own_signal, snr, phase)
            null = _fixed_statistics(unit_gaussians, snr[:, None], phase[:, None])
            present, absent = _with_and_without(sinusoid_signal, sinusoid_noise, scale, binaries)
            found |= self._marginalised_statistics(present)
            null |= self._marginalised_statistics(absent)
            if self._learned:
                snr = scale * exact_snr
                present, absent = _with_and_without(learned_signal, learned_noise, scale, binaries)
                found["learned"] = present.log_bayes_factor
                null["learned"] = absent.log_bayes_factor
                found["exact"] = log_bayes(np.abs(exact_noise + snr), snr).sum(axis=-1)
                null["exact"] = log_bayes(np.abs(unit_gaussians), snr[:, None]).sum(axis=-1)
            if self.coherent:
                present, absent = self._in_phase(self.coherent, signal, learned_noise, scale, seed, binaries)
                found["learned_coherent"] = present.log_bayes_factor
                null["learned_coherent"] = absent.log_bayes_factor
            null = {name + NULL: values.reshape(len(noise), -1) for name, values in null.items()}
            rows.append(found | null)
        return {name: np.stack([row[name] for row in rows], axis=1) for name in rows[0]}

    def __call__(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        """Each method's statistic by year and rate, with the signals and in noise alone. See `Outcome`."""
        events = Survey(self.eos, self.detector, rate=1).simulate(size, self.events, rng).events()
        parts = [self._search(events[i : i + _YEARS_AT_ONCE], rng) for i in range(0, size, _YEARS_AT_ONCE)]
        return {name: np.concatenate([part[name] for part in parts], dtype=np.float32) for name in parts[0]}
