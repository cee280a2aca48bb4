"""The odds of each EOS, from a stack's ln B by radius and by how many of its events rang."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from modestack import _checks as check
from modestack._checks import Array, InputError
from modestack.sources.eos import EOS
from modestack.sources.tabulated import THRESHOLD_ERROR

EOSPrior = Mapping[str, float] | ArrayLike | None


class ByCollapse(NamedTuple):
    """`log_bayes[k, radius]` is for the k lightest events ringing, and the rest collapsing. `mass` rises."""

    mass: Array
    radius: Array
    log_bayes: Array


def log_bayes_of(eos: EOS, table: ByCollapse, relation_error: float) -> float:
    """Averaged over the errors of the threshold mass and of the relation. Beyond the radii, B is 1."""
    threshold_error = getattr(eos, "threshold_mass_error", THRESHOLD_ERROR)
    above_threshold = special.ndtr((table.mass - eos.threshold_mass) / max(threshold_error, 1e-6))
    ring_chances = np.diff(above_threshold, prepend=0, append=1)
    step = table.radius[1] - table.radius[0]
    width = max(relation_error, step)
    density = np.exp(-0.5 * ((table.radius - eos.radius) / width) ** 2) / (np.sqrt(2 * np.pi) * width)
    radius_chances = density * step
    inside = special.logsumexp(table.log_bayes, b=np.outer(ring_chances, radius_chances) + 1e-300)
    outside = special.ndtr((table.radius[0] - eos.radius) / width)
    outside += special.ndtr((eos.radius - table.radius[-1]) / width)
    return float(np.logaddexp(inside, np.log(outside + 1e-300)))


def _distinct_names(eoss: Iterable[EOS]) -> list[str]:
    names: dict[str, None] = {}
    for eos in eoss:
        name, copy = eos.name, 1
        while name in names:
            copy += 1
            name = f"{eos.name} ({copy})"
        names[name] = None
    return list(names)


def eos_posterior(
    eoss: Sequence[EOS | None], prior: EOSPrior, table: ByCollapse, relation_error: float
) -> dict[str, float]:
    """The chance of each by its name. None stands for a table that was skipped."""
    sound = [eos for eos in eoss if eos]
    names = _distinct_names(sound)
    if isinstance(prior, Mapping):
        if missing := [name for name in names if name not in prior]:
            raise InputError(f"prior has no weight for {missing[0]!r}")
        weights = check.array("prior", [prior[name] for name in names], 0)
    else:
        weights = np.ones(len(eoss)) if prior is None else check.array("prior", prior, 0)
        if weights.shape != (len(eoss),):
            raise InputError(
                f"prior must have a weight for each of the {len(eoss)} EOSs, not {weights.shape}"
            )
        weights = weights[[eos is not None for eos in eoss]]
    if not weights.any():
        raise InputError("prior must give some EOS a weight above 0")
    with np.errstate(divide="ignore"):
        log_odds = np.log(weights) + [log_bayes_of(eos, table, relation_error) for eos in sound]
    return dict(zip(names, special.softmax(log_odds).tolist(), strict=True))
