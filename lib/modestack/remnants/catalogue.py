"""The public simulations by name, or stand-ins where they are not on this machine."""

import zlib
from dataclasses import replace

from modestack import _checks as check
from modestack.remnants.fits import (
    PROMPT_COLLAPSE,
    FittedRun,
    fitted_simulations,
    have_simulations,
    public_run,
)
from modestack.remnants.learned import quadrupole_model
from modestack.sources.simulation import Simulation
from modestack.sources.synthetic import synthetic_merger

__all__ = ["FittedRun", "fitted_simulations", "have_simulations", "load_simulation"]


def load_simulation(name: str) -> Simulation:
    """The public run with that short `name`, or "sfho_1616", which collapses promptly. Uses no network.

    Where the file is not on this machine, the result is a stand-in, drawn from the learned model at
    the run's peak, and its `name` and `note` begin with "synthetic". Either is as loud as the quadrupole
    formula says; `Simulation.calibrated` makes it as loud as full general relativity.

    >>> load_simulation("tm1_135135_lessvisc").total_mass  # solar masses
    2.7
    """
    name = check.one_of("simulation", name, [*fitted_simulations(), PROMPT_COLLAPSE])
    run = fitted_simulations().get(name)
    total_mass = run.total_mass if run else 1.6 + 1.6
    if simulation := public_run(name, total_mass):
        return simulation
    if run is None:
        return replace(synthetic_merger(None, total_mass, name), quadrupole=True)
    drawn = quadrupole_model().simulation(run.peak_frequency, zlib.crc32(name.encode()), total_mass)
    note = f"{drawn.note}. `modestack fetch` downloads the real runs."
    return replace(drawn, name=f"synthetic {name}", note=note, quadrupole=True)
