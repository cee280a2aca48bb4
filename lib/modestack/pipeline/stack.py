"""Stack the events, and set the result against stacks of off-source windows."""

import os
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from modestack import _checks as check
from modestack._checks import InputError, InputWarning
from modestack.campaigns.processes import MAX_WORKERS
from modestack.constants import FALSE_ALARM
from modestack.inference.analysis import Analysis, from_arguments, only_one
from modestack.inference.evidence import Evidence
from modestack.inference.priors import Priors
from modestack.pipeline import sinusoid
from modestack.pipeline.background import Background
from modestack.pipeline.event import EventStatistics
from modestack.pipeline.limit import upper_limit
from modestack.pipeline.result import EventResult, PowerStack, SearchResult
from modestack.pipeline.rows import EventTable
from modestack.pipeline.settings import Numerics, SearchSettings
from modestack.readers.events import Observation, read_events
from modestack.sources.eos import EOS, get_eos
from modestack.sources.model import ModelLike
from modestack.sources.relation import Relation


def search(
    events: str | os.PathLike[str] | Iterable[Observation],
    eos: str | EOS | None = None,
    *,
    skip_bad: bool = False,
    stretch: float = 32.0,
    priors: Priors | None = None,
    trials: int = 10_000,
    seed: check.RecordedSeed = 0,
    model: str | ModelLike | None = None,
    relation: Relation | None = None,
    workers: int = 1,
    analysis: Analysis | None = None,
    precision: str | None = None,
) -> SearchResult:
    """Search the strain of some mergers for ringing remnants.

    Parameters
    ----------
    events : a table's path, or a list of `Observation`.
    eos : with one, the paper's power stack is run as well.
    skip_bad : a row that cannot be used is listed in the result, and does not raise `InputError`.
    stretch : up to so many seconds around each merger give its noise spectrum and its off-source windows.
    trials : the p-value compares the stack with so many others, each of one random window for every event.
    seed : of those random choices.
    workers : so many processes share the events. They do not change the result.
    analysis : all that is assumed. The default is `Analysis()`.
    priors, model, relation : parts of an analysis, given one by one. `priors` without a `model` select their
        damped sinusoid and the paper's relation.
    precision : "single" or "double". The default is single, and double for the damped sinusoid.

    >>> from modestack import Observation, mock_noise
    >>> event = Observation("noise", 1.35, 1.35, 100, gps_time=0, strain=mock_noise(seed=0), redshift=0)
    >>> search([event], trials=200).detected
    False
    """
    analysis = only_one(analysis, priors=priors, model=model, relation=relation)
    analysis = analysis or _from_parts(priors, model, relation)
    if analysis.radius[0] == analysis.radius[1]:
        raise InputError("priors must be Priors with a range of radii")
    numerics = sinusoid.NUMERICS if analysis.model.exclusive else Numerics()
    if precision is not None:
        single = check.choice("precision", precision, {"single": True, "double": False})
        numerics = numerics._replace(single=single)
    settings = SearchSettings(
        analysis,
        numerics,
        eos=None if eos is None else get_eos(eos),
        stretch=check.number("stretch", stretch, 1, 256, unit="s"),
        seed=check.whole_seed(seed),
    )
    workers = check.count("workers", workers, 1, MAX_WORKERS)
    trials = check.count("trials", trials, 100, 10**5)
    rows = read_events(events) if isinstance(events, str | os.PathLike) else events
    table = EventTable([rows] if isinstance(rows, Observation) else rows, settings, skip_bad, workers)
    return _stack(table, settings, trials)


def _from_parts(priors: Priors | None, model: str | ModelLike | None, relation: Relation | None) -> Analysis:
    if priors is None:
        return Analysis("learned" if model is None else model, relation)
    if model is None and isinstance(priors, Priors):
        message = (
            "priors without a model select their damped sinusoid, and not the default learned model; "
            'say model="sinusoid" or model="learned", or give an ms.Analysis'
        )
        warnings.warn(message, InputWarning, 3)
    return from_arguments(priors, model, relation, real_data=True, stacklevel=3)


def _stack(table: EventTable, settings: SearchSettings, trials: int) -> SearchResult:
    analysis = settings.analysis
    is_tempered = analysis.model.exclusive and analysis.glitch_chance > 0
    stacks = Background(trials, np.random.default_rng([settings.seed]))
    # The power stack has its own draws, so that naming an EOS leaves the other results as they were.
    powers = Background(trials, np.random.default_rng([settings.seed, 1]))
    found, for_limit, power_rows = [], np.zeros(1), 0
    for event in table:
        may_ring = analysis.priors.chance_of_ringing(event.binary.total_mass).any()
        terms = event.ranked if may_ring else event.ranked[:1]
        stacks.add(sinusoid.tempered(terms) if is_tempered else terms)
        if may_ring:
            for_limit = for_limit + event.for_limit
        if event.power is not None:
            powers.add(event.power)
            power_rows += sum(not each.vetoed for each in event.detectors)
        found.append(event._replace(ranked=np.zeros(0), for_limit=np.zeros(0), power=None))  # to save memory
    if not found:
        raise InputError("no row can be used" + "".join(f"; {row}" for row in table.skipped[:3]))

    evidence = replace(
        found[0].evidence,
        ringing=np.concatenate([event.evidence.ringing for event in found]),
        total_mass=np.concatenate([event.evidence.total_mass for event in found]),
        glitch_chance=None,
    )
    parts = np.array_split(stacks.sums, trials // 100)
    statistics = np.concatenate([evidence.of_sums(part).log_bayes_factor for part in parts])
    p_value = stacks.p_value(statistics)
    radius = evidence.radius_posterior()
    if p_value <= FALSE_ALARM and (doubts := analysis.relation.doubts(radius=radius.median)):
        table.note(doubts)
    quality, amplitude = sorted(analysis.priors.modes)[len(analysis.priors.modes) // 2]
    limit = upper_limit(for_limit) if p_value > FALSE_ALARM and for_limit.ndim == 2 else None
    power_stack = None
    if settings.eos is not None:
        power_p_value = powers.p_value(powers.sums)
        power_stack = PowerStack(settings.eos.name, power_rows, float(powers.sums[0]), power_p_value)
    return SearchResult(
        p_value=p_value,
        smallest_p_value=stacks.smallest_p_value,
        log_bayes_factor=float(evidence.log_bayes_factor),
        statistic=float(statistics[0]),
        radius=radius,
        statistical_radius=evidence.radius_posterior(relation_error=False),
        amplitude_limit=None if limit is None else limit * amplitude,
        limit_quality_factor=quality,
        power_stack=power_stack,
        events=tuple(_event_results(found, evidence, analysis.relation)),
        skipped=tuple(sorted(table.skipped, key=lambda row: row.row or 0)),
        repeated=tuple(table.repeated),
        seed=settings.seed,
        notes=tuple(table.notes),
        model=analysis.model.note,
        background=statistics[1:],
        cautions=tuple(table.cautions),
        evidence=evidence,
        tempered=is_tempered,
    )


def _event_results(
    events: Sequence[EventStatistics], evidence: Evidence, relation: Relation
) -> Iterable[EventResult]:
    total = evidence.by_event.sum(axis=0)
    best_fit = np.unravel_index(total.argmax(), total.shape)
    radius = evidence.radius[evidence.by_radius.argmax()]
    for event, term, mass in zip(events, evidence.by_event, evidence.total_mass.tolist(), strict=True):
        peak = relation.extrapolated(mass, radius, event.binary.mass_ratio) / np.add(1, event.binary.redshift)
        own = float(event.evidence.log_bayes_factor)
        yield EventResult(event.name, mass, own, float(term[best_fit]), event.detectors, float(peak))
