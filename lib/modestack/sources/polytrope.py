"""The piecewise polytropes of Read et al. (arXiv:0812.2163), on their fit to SLy's crust."""

import numpy as np

from modestack import _checks as check
from modestack._checks import Array, InputError
from modestack.sources.stars import DYN_PER_CM2, GRAM_PER_CM3

# Each piece is p / c^2 = K rho^Gamma, in g / cm^3, with rho the density of rest mass.
_CRUST_K = (6.80110e-9, 1.06186e-6, 5.32697e1, 3.99874e-8)
_CRUST_GAMMA = (1.58425, 1.28733, 0.62223, 1.35692)
_CORE_JOINS = (10**14.7, 1e15)
_ENDS = (1e2, 2e16)


def piecewise_polytrope(log_p1: float, gamma_1: float, gamma_2: float, gamma_3: float) -> tuple[Array, Array]:
    """A table of pressure and energy density, both in MeV / fm^3.

    `log_p1` is log10 of the pressure (dyn / cm^2) at 10^14.7 g / cm^3. The three exponents hold from the
    crust to that density, from there to 10^15 g / cm^3, and beyond.
    """
    p1 = 10 ** check.number("log_p1", log_p1, 33.5, 35.5, unit="(log10 of dyn/cm^2)")
    p1 *= DYN_PER_CM2 / GRAM_PER_CM3
    core = [check.number(f"gamma_{i}", g, 1.05, 8) for i, g in enumerate((gamma_1, gamma_2, gamma_3), 1)]
    first, second = _CORE_JOINS
    p2 = p1 * (second / first) ** core[1]
    k = np.array([*_CRUST_K, p1 / first ** core[0], p1 / first ** core[1], p2 / second ** core[2]])
    gamma = np.array([*_CRUST_GAMMA, *core])
    with np.errstate(all="ignore"):
        joins = np.array([_ENDS[0], *(k[:4] / k[1:5]) ** (1 / np.diff(gamma[:5])), first, second, _ENDS[1]])
    if not joins[3] < joins[4] < first:
        raise InputError(
            f"a core with log_p1 {log_p1:g} and gamma_1 {gamma_1:g} does not meet the inner crust; "
            "raise gamma_1"
        )
    pressures = []
    energies = []
    per_mass = 1.0
    for piece, rows in enumerate((20, 20, 10, 30, 60, 40, 150)):
        density = np.geomspace(joins[piece], joins[piece + 1], rows + 1)
        pressure = k[piece] * density ** gamma[piece]
        internal = pressure / density / (gamma[piece] - 1)  # by the first law, up to a constant
        energy_per_mass = per_mass + internal - internal[0]
        per_mass = energy_per_mass[-1]
        pressures.append(pressure[:-1])
        energies.append((density * energy_per_mass)[:-1])
    return np.concatenate(pressures) * GRAM_PER_CM3, np.concatenate(energies) * GRAM_PER_CM3
