"""All that a search assumes, settled once."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any

from modestack import _checks as check
from modestack._checks import InputError, InputWarning
from modestack.inference.priors import Priors
from modestack.inference.sinusoids import Sinusoids
from modestack.remnants.learned import RemnantModel
from modestack.sources.eos import EOS_TABLE, RADIUS_RANGE
from modestack.sources.model import ModelLike, SignalModel, get_model
from modestack.sources.peaks import papers_peak
from modestack.sources.relation import Relation

# A merger that collapses promptly radiates for about this long after its peak, and may be very loud.
BLIND_UNTIL = 0.5e-3  # s
UNKNOWN_LOUDNESS = ((1 / 5, 0.1), (5**-0.5, 0.15), (1.0, 0.5), (5**0.5, 0.15), (5.0, 0.09))
KNOWN_LOUDNESS = ((1.0, 1.0),)


@dataclass(frozen=True, init=False)
class Analysis:
    """What is assumed of remnants and of detectors. The defaults are those of `search`.

    Give it as `analysis` to `search`, `Trial` or `realistic_forecast`, or in place of the priors to
    `Measurement` or `MarginalisedStack`. Each assumption has one place here, so none overrules another.

    Parameters
    ----------
    model : "learned" for `RemnantModel.default()`, "sinusoid", a `RemnantModel`, or a function
        `model(frequency, peak)` that returns the spectra of a signal's components at 50 Mpc.
    relation : from masses and radius to the peak. The default is the model's own, or else the paper's.
    radius, threshold_mass : the ends of uniform priors, in km and solar masses.
    blind_until : the filters ignore all before this time, in s after the merger; None ignores nothing.
    loudness : pairs of a factor on the amplitude of all remnants together, and its relative chance.
    wrong_distance_chance : that an event's distance says nothing of how loud it is.
    misfit : the share of a remnant's power that the model may miss. It is taken for white noise.
    glitch_chance : that a detector glitches in the 40 ms after a merger; 0 is for Gaussian noise.
    sinusoids : the damped sinusoids in which an upper limit is stated, and which "sinusoid" stands for.

    >>> analysis = Analysis(radius=(11, 14), glitch_chance=0)
    >>> analysis.radius, analysis.relation == Relation.fitted()
    ((11.0, 14.0), True)
    """

    model: SignalModel
    relation: Relation
    radius: tuple[float, float]
    threshold_mass: tuple[float, float]
    blind_until: float | None
    loudness: tuple[tuple[float, float], ...]
    wrong_distance_chance: float
    misfit: float
    glitch_chance: float
    sinusoids: Sinusoids

    def __init__(
        self,
        model: str | ModelLike | SignalModel = "learned",
        relation: Relation | None = None,
        *,
        radius: tuple[float, float] = RADIUS_RANGE,
        threshold_mass: tuple[float, float] = Priors.threshold_mass,
        blind_until: float | None = BLIND_UNTIL,
        loudness: tuple[tuple[float, float], ...] = UNKNOWN_LOUDNESS,
        wrong_distance_chance: float = 0.01,
        misfit: float = 0.01,
        glitch_chance: float = 0.02,
        sinusoids: Priors | Sinusoids | None = None,
    ) -> None:
        sinusoids = Priors.from_simulations() if sinusoids is None else sinusoids
        sinusoids = Sinusoids(sinusoids) if isinstance(sinusoids, Priors) else sinusoids
        if not isinstance(sinusoids, Sinusoids):
            raise InputError(f"sinusoids must be Priors, not a {type(sinusoids).__name__}")
        if isinstance(model, str):
            is_learned = check.choice("model", model, {"learned": True, "sinusoid": False})
            model = RemnantModel.default() if is_learned else sinusoids
        signal = sinusoids if isinstance(model, Sinusoids) else get_model(model)
        if not isinstance(relation, Relation | None):
            raise InputError(f"relation must be a Relation or None, not a {type(relation).__name__}")
        papers = Relation(papers_peak, sinusoids.priors.scatter, sinusoids.priors.relation_error)
        ranges = Priors(
            sinusoids.priors.modes, radius=radius, threshold_mass=threshold_mass, blind_until=blind_until
        )
        pairs = check.array("loudness", loudness, 1e-3, 1e3)
        if pairs.ndim != 2 or pairs.shape[1] != 2 or not 1 <= len(pairs) <= 20:
            raise InputError(f"loudness must be 1 to 20 pairs of a factor and its chance, not {loudness}")
        check.settle(
            self,
            model=signal,
            relation=relation or signal.relation or papers,
            radius=ranges.radius,
            threshold_mass=ranges.threshold_mass,
            blind_until=blind_until,
            loudness=tuple(map(tuple, pairs.tolist())),
            wrong_distance_chance=check.number("wrong_distance_chance", wrong_distance_chance, 0, 0.5),
            misfit=check.number("misfit", misfit, 0, 1),
            glitch_chance=check.number("glitch_chance", glitch_chance, 0, 0.05),
            sinusoids=sinusoids,
        )

    @cached_property
    def priors(self) -> Priors:
        """These assumptions, as far as `Priors` can hold them."""
        priors = replace(
            self.sinusoids.priors,
            scatter=self.relation.scatter,
            relation_error=self.relation.error,
            radius=self.radius,
            threshold_mass=self.threshold_mass,
            blind_until=self.blind_until,
        )
        return priors if self.model.exclusive else replace(priors, amplitude_spread=1.0, clutter=0.0)

    @cached_property
    def of_sinusoids(self) -> "Analysis":
        """The same, with the damped sinusoids for its model."""
        return replace(self, model=self.sinusoids)

    def __repr__(self) -> str:
        hidden = ("model", "relation", "sinusoids", "priors", "of_sinusoids")
        shown = (f"{name}={value}" for name, value in vars(self).items() if name not in hidden)
        return f"Analysis(model={self.model.note!r}, {', '.join(shown)})"


def from_arguments(
    priors: Priors | Analysis,
    model: str | ModelLike | None = None,
    relation: Relation | None = None,
    *,
    real_data: bool = False,
    stacklevel: int | None = None,
) -> Analysis:
    """The analysis that the separate arguments `priors`, `model` and `relation` stand for.

    A `model` of None is the priors' damped sinusoid. Unless the data are real, the noise is Gaussian and
    each event is as loud as its distance says. With a `stacklevel`, an overruled value gives a warning.
    """
    if isinstance(priors, Analysis):
        if model is not None or relation is not None:
            raise InputError("an Analysis holds its own model and relation, so give neither beside it")
        return priors
    if not isinstance(priors, Priors):
        raise InputError(f"priors must be Priors or an Analysis, not a {type(priors).__name__}")
    given: dict[str, Any] = {key: getattr(priors, key) for key in ("radius", "threshold_mass", "blind_until")}
    signal: Any = "sinusoid" if model is None else model
    if not real_data:
        given |= {"loudness": KNOWN_LOUDNESS, "wrong_distance_chance": 0, "glitch_chance": 0}
        given["misfit"] = 0.0 if model is None else get_model(signal).mismatch
    analysis = Analysis(signal, relation, sinusoids=priors, **given)
    if stacklevel and (overruled := _overruled(priors, analysis.priors)):
        warnings.warn(
            f"the model or the relation overrules the priors: {overruled}. An ms.Analysis holds each "
            "assumption once",
            InputWarning,
            stacklevel + 1,
        )
    return analysis


def only_one(analysis: Analysis | None, **separate: object) -> Analysis | None:
    """`analysis`, once it is known to be one and that none of the `separate` arguments is given beside it."""
    if not isinstance(analysis, Analysis | None):
        raise InputError(f"analysis must be an Analysis, not a {type(analysis).__name__}")
    if analysis and (given := [name for name, value in separate.items() if value is not None]):
        raise InputError(f"analysis holds all that is assumed, so leave out {' and '.join(given)}")
    return analysis


@cache
def _not_chosen() -> list[Priors]:
    """Priors whose values are the library's own, and so may be overruled without a word."""
    fitted = [Priors.from_simulations(leave_out) for leave_out in [(), *EOS_TABLE]]
    return [Priors(fitted[0].modes), *fitted]


def _overruled(given: Priors, used: Priors) -> str:
    changes = []
    for name in ("scatter", "relation_error", "amplitude_spread", "clutter"):
        value, now = getattr(given, name), getattr(used, name)
        differs = not math.isclose(value, now, rel_tol=0.01)
        if differs and all(value != getattr(priors, name) for priors in _not_chosen()):
            changes.append(f"{name} is {now:g}, not {value:g}")
    return "; ".join(changes)
