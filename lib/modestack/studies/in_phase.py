"""One simulated survey, stacked with and without its mergers' phases."""

from functools import lru_cache, partial

import numpy as np

from modestack import _checks as check
from modestack._checks import Seed
from modestack.constants import REFERENCE_DISTANCE
from modestack.detectors.noise import NoiseCurve
from modestack.inference.evidence import Evidence
from modestack.inference.marginalised import MarginalisedStack
from modestack.inference.phases import InspiralPhase
from modestack.inference.templates import STEP
from modestack.remnants.learned import RemnantModel
from modestack.studies.realistic.forecast import simulated_analysis
from modestack.surveys.survey import Survey


@lru_cache(maxsize=4)
def _stack(noise: NoiseCurve) -> MarginalisedStack:
    return MarginalisedStack(noise.grid(STEP), simulated_analysis(), RemnantModel.coarse, thin=3, single=True)


def both_stacks(survey: Survey, phase: InspiralPhase, loudest: int, seed: Seed) -> tuple[Evidence, Evidence]:
    """The evidence of the `loudest` remnants without their phases, and with them, from the same data."""
    rng = check.generator(seed)
    model = RemnantModel.default()
    stack = _stack(survey.detector.noise)
    frequency = stack.grid.frequency
    events = survey.simulate(1, loudest, rng).events()[0]
    loudness = events.projection * REFERENCE_DISTANCE / events.distance
    peak = model.relation.extrapolated(events.total_mass, survey.eos.radius, events.mass_ratio)
    peak = peak * np.exp(model.relation.scatter * rng.standard_normal(loudest))
    signal = loudness[:, None] * stack.grid.whiten(model.draw(frequency, peak, rng, aligned=True))
    (errors,) = phase.errors([survey.detector.noise], events.total_mass, loudness[:, None])
    signal *= errors.turn(frequency, rng)
    data = signal + stack.grid.white_noise(loudest, rng)
    evidence = partial(stack.evidence, data, events.total_mass, loudness, mass_ratio=events.mass_ratio)
    return evidence(), evidence(phase_error=errors.size(frequency))
