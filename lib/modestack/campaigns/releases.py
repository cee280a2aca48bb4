"""All that the folders of earlier releases need. No other module of `campaigns` knows any physics."""

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

from modestack._checks import settle
from modestack.inference.marginalised import MarginalisedStack
from modestack.remnants.catalogue import fitted_simulations
from modestack.remnants.injection import Remnants
from modestack.sources.simulation import Simulation
from modestack.sources.synthetic import synthetic_merger

STAMP = "results as of"  # the name of a line that a record has, but that is no setting of its experiment
REALISTIC = "a realistic forecast"
_STACK = ("grid", "priors", "_step", "radius", "_given")  # the attributes that folders record of a stack


def corrected_part(lines: Mapping[str, str]) -> str | None:
    """What a record in the form of release 1.1.0 holds whose results 1.2.0 corrected, in words.

    The names here are those in that release's files, and stay as they are when a class is renamed.
    """
    names = {text.removeprefix("class ") for text in lines.values()}
    if "RealisticSurveys" in names:
        return REALISTIC
    # A user's function is known as a model by its place: beside priors, or first in what a stack was given.
    places = [path.removesuffix("priors") + "model" for path, text in lines.items() if text == "Priors"]
    places += [path for path in lines if path.endswith("._given[0]")]
    models = {lines[path] for path in places if path in lines} - {"None", "Sinusoids"}
    if models or "RemnantModel" in names:
        return "a signal model"
    return "the fitted relation" if "PowerLaw" in names else None


def stamped(lines: dict[str, str]) -> dict[str, str]:
    """The record of a new folder. Where results were corrected, its checksum is that of no older batch."""
    return lines | {STAMP: "1.2.0"} if corrected_part(lines) else lines


def is_derived(value: Any, attribute: str) -> bool:
    """Whether folders leave out this attribute of one of our objects, because it follows from the others."""
    return isinstance(value, MarginalisedStack) and attribute not in _STACK


def may_be_unrecorded(value: Any) -> list[str]:
    """The attributes that an older record may lack, besides the fields that hold their defaults."""
    if isinstance(value, Simulation):
        # The first matters only to a calibrated model, which no such record holds. The second is in its note.
        return ["quadrupole", "is_rebuilt"]
    if isinstance(value, MarginalisedStack):
        return [name for name in _STACK if getattr(value, name) is None]
    return []


def _first_stand_in(simulation: Simulation) -> Simulation:
    """What release 1.0 put in the place of this stand-in. A real run comes back as it is."""
    run = fitted_simulations().get(simulation.name.removeprefix("synthetic "))
    if run is None or not simulation.note.startswith("synthetic: drawn"):
        return simulation
    return synthetic_merger(run.paper_mode, run.total_mass, run.name)


def as_first_released(value: Any) -> Any:
    """`value` with the stand-ins of release 1.0 in its `Remnants`, or `value` itself if it holds none."""
    if isinstance(value, Remnants):
        return dataclasses.replace(value, simulations=tuple(map(_first_stand_in, value.simulations)))
    if isinstance(value, type) or not dataclasses.is_dataclass(value):
        return value
    fields = {field.name: getattr(value, field.name, None) for field in dataclasses.fields(value)}
    older = {name: old for name, held in fields.items() if (old := as_first_released(held)) is not held}
    if older:
        value = copy.copy(value)
        settle(value, **older)
    return value
