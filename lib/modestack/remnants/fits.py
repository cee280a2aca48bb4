"""The public simulations of Andreas Bauswein, and our fits to them."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib import resources
from types import MappingProxyType
from typing import Any

from modestack._checks import InputError
from modestack.readers.fetch import find_simulations
from modestack.readers.simulations import read_simulation
from modestack.remnants.calibration import fit_simulation
from modestack.sources.eos import get_eos
from modestack.sources.simulation import Simulation
from modestack.sources.waveform import Mode

TABLE = "fitted_simulations.csv"
FORMAT = "# modestack fitted simulations, format 1"
PROMPT_COLLAPSE = "sfho_1616"
UNCLEAR_MASSES = "ls220_13513_oldvisc"


@dataclass(frozen=True)
class FittedRun:
    """One run's `Fit` for h+ on axis at 50 Mpc in CE-wideband. Units are Hz, s and solar masses.

    `frequency`, `quality_factor`, `amplitude` and `delay` are those of the best matched filter; where
    `at_limit` is true it stopped at the edge of its search, and includes some of the merger's burst.
    `recovered` is the share of `snr` that the paper's template finds: Table I's Q, the frequency
    of the mass-radius relation, a start at the merger and any phase. `recovered_at_peak` is the
    same with the template moved to the true peak.
    """

    name: str
    eos: str
    mass_1: float
    mass_2: float
    viscosity: str
    peak_frequency: float
    peak_strain: float
    snr: float
    frequency: float
    quality_factor: float
    amplitude: float
    delay: float
    fitting_factor: float
    at_limit: bool
    paper_quality_factor: float
    paper_amplitude: float
    recovered: float
    recovered_at_peak: float

    @property
    def total_mass(self) -> float:
        return round(self.mass_1 + self.mass_2, 6)

    @property
    def mode(self) -> Mode:
        """The best matched filter, with its phase set to 0."""
        return Mode(self.amplitude, self.frequency, self.quality_factor)

    @property
    def paper_mode(self) -> Mode:
        """The mode calibrated in the paper's way."""
        return Mode(self.paper_amplitude, self.peak_frequency, self.paper_quality_factor)

    @property
    def template(self) -> Mode:
        """What Table I and the mass-radius relation predict, had the remnant no threshold mass."""
        return _template(self.eos, self.total_mass)

    @property
    def offset(self) -> float:
        """How far (Hz) the true peak lies above the predicted one."""
        return self.peak_frequency - self.template.frequency


def _template(name: str, total_mass: float) -> Mode:
    eos = get_eos(name)
    return Mode(eos.amplitude, float(eos.peak_frequency(total_mass)), eos.quality_factor)


def fit_run(name: str, simulation: Simulation) -> FittedRun:
    """The table's row for the run of that short name, such as "tm1_1215_oldvisc"."""
    parts = re.fullmatch(r"(\w+)_1(\d5?)1(\d5?)_(lessvisc|oldvisc)", name)
    if parts is None:
        raise InputError(f"name must give the EOS, masses and viscosity, as tm1_1215_oldvisc, not {name!r}")
    eos = get_eos(parts[1]).name
    masses = float(f"1.{parts[2]}"), float(f"1.{parts[3]}")
    fit = fit_simulation(simulation)
    template = _template(eos, sum(masses))
    return FittedRun(
        name,
        eos,
        *masses,
        viscosity=parts[4],
        peak_frequency=fit.peak_frequency,
        peak_strain=fit.peak_strain,
        snr=fit.snr,
        frequency=fit.mode.frequency,
        quality_factor=fit.mode.quality_factor,
        amplitude=fit.mode.amplitude,
        delay=fit.delay,
        fitting_factor=fit.fitting_factor,
        at_limit=fit.at_limit,
        paper_quality_factor=fit.paper_mode.quality_factor,
        paper_amplitude=fit.paper_mode.amplitude,
        recovered=fit.match(template),
        recovered_at_peak=fit.match(replace(template, frequency=fit.peak_frequency)),
    )


@cache
def fitted_simulations() -> Mapping[str, FittedRun]:
    """The fits that ship with modestack, by short name. They need no download.

    Two public runs are left out: sfho_1616 collapses promptly, and the masses of ls220_13513 are unclear.

    >>> run = fitted_simulations()["dd2_1215_lessvisc"]
    >>> run.eos, run.mass_1, run.mass_2
    ('DD2', 1.2, 1.5)
    """
    lines = (resources.files("modestack.remnants") / TABLE).read_text("utf-8").splitlines()
    if lines[0] != FORMAT:
        raise InputError(f"{TABLE} must begin with {FORMAT!r}, not {lines[0]!r}; reinstall modestack")
    kinds: dict[str, Any] = {field.name: field.type for field in fields(FittedRun)}
    kinds["at_limit"] = lambda text: text == "True"
    rows = csv.DictReader(line for line in lines if not line.startswith("#"))
    return MappingProxyType(
        {row["name"]: FittedRun(**{key: kinds[key](text) for key, text in row.items()}) for row in rows}
    )


def have_simulations() -> bool:
    """Whether `load_simulation` finds every real run on this machine, and so needs no stand-in."""
    return find_simulations().keys() >= {*fitted_simulations(), PROMPT_COLLAPSE}


def public_run(name: str, total_mass: float) -> Simulation | None:
    """The run of that short name, if its file is on this machine."""
    path = find_simulations(names=[name]).get(name)
    return replace(read_simulation(path), name=name, total_mass=total_mass) if path else None
