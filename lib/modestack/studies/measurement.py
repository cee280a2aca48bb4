"""Simulated measurements of the radius and the threshold mass, whose truth is known."""

from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, ComplexArray, InputError, Seed
from modestack.constants import REFERENCE_DISTANCE
from modestack.detectors.detector import Network
from modestack.inference.analysis import Analysis, from_arguments
from modestack.inference.evidence import Evidence
from modestack.inference.marginalised import MarginalisedStack
from modestack.inference.priors import Priors
from modestack.inference.templates import STEP
from modestack.remnants.catalogue import load_simulation
from modestack.remnants.fits import PROMPT_COLLAPSE
from modestack.remnants.injection import Remnants
from modestack.sources.model import ModelLike
from modestack.sources.relation import Relation
from modestack.sources.simulation import warn_of_calibration
from modestack.surveys.events import Events
from modestack.surveys.survey import Survey

__all__ = ["Measurement", "choose_by_inspiral", "observe"]

_NEVER = 10.0  # solar masses: a threshold that no binary reaches


def choose_by_inspiral(survey: Survey, realizations: int, loudest: int = 30, seed: Seed = None) -> Events:
    """The events that would be loudest if every remnant rang, so those that collapse are among them.

    The choice rests on masses, distances and angles alone, and so biases no posterior.
    """
    eos = replace(survey.eos, threshold_mass=_NEVER)
    ringing = replace(survey, eos=eos)
    events = ringing.simulate(realizations, loudest, seed).events()
    if not events.snr.all():
        raise InputError(f"the survey must hold {loudest} mergers in every realization; lower `loudest`")
    return events


def observe(stack: MarginalisedStack, events: Events, spectra: ArrayLike, seed: Seed = None) -> Evidence:
    """Put each event's spectrum (at 50 Mpc, with A_r = 1) at its distance, add noise, and analyse it."""
    loudness = events.projection * REFERENCE_DISTANCE / events.distance
    noise = stack.grid.white_noise(loudness.size, seed).reshape(*loudness.shape, -1)
    data = noise + loudness[..., None] * stack.grid.whiten(spectra)
    return stack.evidence(data, events.total_mass, loudness, events.redshift, mass_ratio=events.mass_ratio)


def _reflect(value: Array, low: float, high: float) -> Array:
    """Fold into the range, as the posterior folds the relation's error at the ends of its prior."""
    return high - np.abs((value - low) % (2 * (high - low)) - (high - low))


@dataclass(frozen=True)
class Measurement:
    """An experiment for `run_campaign`: how well a stack measures the radius and the threshold mass.

    The result has a row for each realization: `signal`, `log_bayes_factor`, and three keys for each of
    four posteriors: `radius`, `statistical` (the radius without the relation's error), `assuming_signal`
    (the radius if signals are certain) and `threshold_mass`. For example, `radius` is the truth (km),
    `radius_rank` the posterior probability below it, and `radius_quantiles` the 5%, 50% and 95% points.

    Parameters
    ----------
    priors, model, relation : as in `MarginalisedStack`. They serve for the draws as for the analysis.
    survey, loudest : so many of this survey's loudest events are stacked.
    remnants : simulations to inject. The truth is then that of `survey.eos`, and a binary above its threshold
        emits the public prompt collapse. Against a calibrated model, quadrupole runs are calibrated too, with
        a warning. Without `remnants`, each realization draws its truth and its signals from `priors`.
    signal_chance : that a realization holds its signals, and not only noise.

    >>> from modestack import run_campaign
    >>> run_campaign(Measurement(Priors.from_simulations()), 2)["radius_quantiles"].shape
    (2, 3)
    """

    priors: Priors | Analysis
    survey: Survey = field(default_factory=Survey)
    remnants: Remnants | None = None
    loudest: int = 30
    signal_chance: float = 1.0
    _: KW_ONLY
    model: ModelLike | None = None
    relation: Relation | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.survey, Survey):
            raise InputError(f"survey must be a Survey, not a {type(self.survey).__name__}")
        if not isinstance(self.remnants, Remnants | None):
            raise InputError(f"remnants must be a Remnants, not a {type(self.remnants).__name__}")
        analysis = from_arguments(self.priors, self.model, self.relation, stacklevel=3)
        if analysis.model.calibrated and self.remnants:
            warn_of_calibration(self.remnants.simulations, stacklevel=3)
        if isinstance(self.survey.detector, Network):
            raise InputError("survey must have one detector, not a network")
        if not (np.ptp(self.priors.radius) and np.ptp(self.priors.threshold_mass)):
            raise InputError("priors must leave a range for radius and for threshold_mass")
        check.settle(
            self,
            loudest=check.count("loudest", self.loudest, 1, 1000),
            signal_chance=check.number("signal_chance", self.signal_chance, 0, 1),
        )

    @cached_property
    def _stack(self) -> MarginalisedStack:
        analysis = from_arguments(self.priors, self.model, self.relation)
        return MarginalisedStack(self.survey.detector.noise.grid(STEP), analysis)

    @cached_property
    def _injected(self) -> list[Remnants]:
        """The runs that ring and the one that collapses; or none, where signals are drawn from the priors."""
        if self.remnants is None:
            return []
        collapse = Remnants((load_simulation(PROMPT_COLLAPSE),), np.array([[1.6, 1.6]]))
        calibrated = self._stack.model.calibrated
        return [runs.calibrated() if calibrated else runs for runs in (self.remnants, collapse)]

    def _draw(self, events: Events, rng: np.random.Generator) -> tuple[Array, Array, ComplexArray]:
        """Each realization's radius and threshold mass, and each event's spectrum at the detector."""
        stack = self._stack
        priors = stack.priors
        eos = self.survey.eos
        size = (len(events.snr), 1)
        stretch = 1 + events.redshift[..., None]
        frequency = stack.grid.frequency * stretch
        if self.remnants is None:
            radius, threshold = rng.uniform(*priors.radius, size), rng.uniform(*priors.threshold_mass, size)
            apparent = _reflect(rng.normal(radius, priors.relation_error), *priors.radius)
            peak = stack.relation.extrapolated(events.total_mass, apparent, events.mass_ratio)
            peak = peak * np.exp(priors.scatter * rng.standard_normal(peak.shape))
            ringing = stack.model.draw(frequency, peak, rng)
            silent = np.zeros_like(ringing)
        else:
            radius, threshold = np.full(size, eos.radius), np.full(size, eos.threshold_mass)
            ringing, silent = (
                runs.spectra(frequency, events.mass_1, events.mass_2, rng) for runs in self._injected
            )
        rings = (events.total_mass <= threshold)[..., None]
        return radius[:, 0], threshold[:, 0], stretch * np.where(rings, ringing, silent)

    def __call__(self, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
        events = choose_by_inspiral(self.survey, size, self.loudest, rng)
        radius, threshold, spectra = self._draw(events, rng)
        signal = rng.random(size) < self.signal_chance
        evidence = observe(self._stack, events, spectra * signal[:, None, None], rng)
        years = [evidence[i] for i in range(size)]
        result = {"signal": signal, "log_bayes_factor": np.array([year.log_bayes_factor for year in years])}
        for name, truth, posteriors in (
            ("radius", radius, [year.radius_posterior() for year in years]),
            ("statistical", radius, [year.radius_posterior(relation_error=False) for year in years]),
            ("assuming_signal", radius, [year.radius_posterior(signal_chance=1) for year in years]),
            ("threshold_mass", threshold, [year.threshold_mass_posterior() for year in years]),
        ):
            result[name] = truth
            result[f"{name}_rank"] = np.array([p.cdf(x) for p, x in zip(posteriors, truth, strict=True)])
            result[f"{name}_quantiles"] = np.array([p.quantile([0.05, 0.5, 0.95]) for p in posteriors])
        return result
