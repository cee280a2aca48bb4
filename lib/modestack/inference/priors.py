"""What the marginalised stack believes of remnants before it sees the data."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from modestack import _checks as check
from modestack._checks import Array, InputError
from modestack.remnants.fits import fitted_simulations
from modestack.sources.eos import EOS, RADIUS_RANGE, get_eos, radius_from_frequency

# Roughly what the public runs put into the filters at 0.6 to 0.9 of their peak frequency.
CLUTTER = 0.5


@dataclass(frozen=True)
class Priors:
    """Priors for `MarginalisedStack`. Start from `Priors.from_simulations()` or `Priors.from_eos(...)`.

    Parameters
    ----------
    modes : equally likely pairs of Q and rms amplitude A' at 50 Mpc.
    start_times : equally likely delays (s) from the merger to the mode's start.
    scatter : each event's peak misses the relation by this Gaussian fraction of its frequency.
    relation_error : the relation's Gaussian error (km) for the whole EOS, which no stack averages down.
    amplitude_spread : from 0, where each amplitude is known, to 1, where it is Rayleigh-distributed.
    radius, threshold_mass : the ends of uniform priors (km, solar masses), which may be equal.
    blind_until : the filters ignore all before this time (s after the merger); None to ignore nothing.
    clutter : the energy of the remnant's other emission over the mode's, taken as spread evenly in
        ln frequency. Above 0, it keeps a loud secondary peak from passing for the mode.

    >>> Priors(modes=[(30, 2e-22)], scatter=0.03, radius=(11, 14)).radius
    (11.0, 14.0)
    """

    modes: tuple[tuple[float, float], ...]
    start_times: tuple[float, ...] = (0.0,)
    scatter: float = 0.0
    relation_error: float = 0.0
    amplitude_spread: float = 0.0
    radius: tuple[float, float] = RADIUS_RANGE
    threshold_mass: tuple[float, float] = (2.8, 3.6)
    blind_until: float | None = None
    clutter: float = 0.0

    def __post_init__(self) -> None:
        modes = check.positive("modes", self.modes)
        if modes.ndim != 2 or modes.shape[1] != 2 or not 1 <= len(modes) <= 20:
            raise InputError(f"modes must be 1 to 20 pairs of Q and amplitude, not have shape {modes.shape}")
        check.array("Q in modes", modes[:, 0], 2, 200)
        check.array("amplitude in modes", modes[:, 1], 1e-26, 1e-18)
        times = check.array("start_times", self.start_times, 0, 0.01, unit="s").ravel()
        check.count("the number of start_times", times.size, 1, 50)
        check.number("scatter", self.scatter, 0, 0.3, unit="(a fraction of the frequency)")
        check.number("relation_error", self.relation_error, 0, 2, unit="km")
        check.number("amplitude_spread", self.amplitude_spread, 0, 1)
        check.number("clutter", self.clutter, 0, 10)
        if self.blind_until is not None:
            check.number("blind_until", self.blind_until, -0.005, 0.005, unit="s")
        check.settle(self, modes=tuple(map(tuple, modes.tolist())), start_times=tuple(times.tolist()))
        for name, limits in (("radius", RADIUS_RANGE), ("threshold_mass", (1, 10))):
            ends = check.array(name, getattr(self, name), *limits)
            if ends.shape != (2,) or ends[0] > ends[1]:
                raise InputError(f"{name} must be a low and a high end, not {getattr(self, name)}")
            check.settle(self, **{name: tuple(ends.tolist())})

    @classmethod
    def from_eos(cls, eos: str | EOS) -> "Priors":
        """The paper's assumptions: this EOS's mode exactly. Only the radius is left free."""
        eos = get_eos(eos)
        return cls(((eos.quality_factor, eos.amplitude),), threshold_mass=(eos.threshold_mass,) * 2)

    @classmethod
    def from_simulations(cls, leave_out: str | Iterable[str] = ()) -> "Priors":
        """From the fits to the public simulations, without those of the EOSs in `leave_out`.

        Q and amplitude are the paper's calibration, which describes the peak and not the merger's burst.
        The amplitude is taken as Rayleigh-distributed. That is wider than the runs' own spread, costs
        about 2% in reach, and leaves room for a wrong distance and for remnants unlike these.
        `clutter` is one round figure for all five EOSs, which `leave_out` does not change.
        """
        names = {get_eos(name).name for name in ([leave_out] if isinstance(leave_out, str) else leave_out)}
        runs = [run for run in fitted_simulations().values() if run.eos not in names]
        kept = sorted({run.eos for run in runs})
        if len(kept) < 2:
            raise InputError(f"leave_out must leave at least two EOSs, not {len(kept)}")
        quality = np.quantile([run.paper_quality_factor for run in runs], [1 / 6, 1 / 2, 5 / 6])
        # A' and Q trade off in a fit, while the energy, A'^2 Q, varies little from run to run.
        energy = np.mean([run.paper_amplitude**2 * run.paper_quality_factor for run in runs])
        eos_of = np.array([run.eos for run in runs])
        peaks = np.array([run.peak_frequency for run in runs])
        miss = np.log(peaks / [run.template.frequency for run in runs])
        implied = radius_from_frequency([run.total_mass for run in runs], peaks)
        within = np.concatenate([miss[eos_of == name] - miss[eos_of == name].mean() for name in kept])
        shared = [implied[eos_of == name].mean() - get_eos(name).radius for name in kept]
        return cls(
            modes=tuple((q, np.sqrt(energy / q)) for q in quality),
            start_times=tuple(np.linspace(0, np.quantile([run.delay for run in runs], 0.98), 3)),
            scatter=float(np.sqrt(within @ within / (within.size - len(kept)))),
            relation_error=float(np.sqrt(np.mean(np.square(shared)))),
            amplitude_spread=1.0,
            blind_until=0.0,
            clutter=CLUTTER,
        )

    def chance_of_ringing(self, total_mass: ArrayLike) -> Array:
        """The prior probability that the threshold for prompt collapse lies above this mass."""
        low, high = self.threshold_mass
        mass = check.positive("total_mass", total_mass, "solar masses")
        return np.clip((high - mass) / (high - low), 0, 1) if high > low else np.where(mass <= high, 1.0, 0.0)
