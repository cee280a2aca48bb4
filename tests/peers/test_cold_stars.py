"""Our stars against LAL's solver, on its polytropes and on every table that it ships."""

import time
from pathlib import Path

import numpy as np
import pytest

import modestack as ms
from modestack.readers.eos import read_stars
from modestack.sources.tidal import cold_stars, radius_from_lambda


def agree(stars, lal, simulation, eos, tides=True):
    family = simulation.CreateSimNeutronStarFamily(eos, 1)
    assert stars.maximum_mass == pytest.approx(
        simulation.SimNeutronStarMaximumMass(family) / lal.MSUN_SI, abs=0.01
    )
    for mass in (1.2, 1.4, 1.6):
        radius = simulation.SimNeutronStarRadius(mass * lal.MSUN_SI, family)
        love = simulation.SimNeutronStarLoveNumberK2(mass * lal.MSUN_SI, family)
        assert stars.radius_at(mass) == pytest.approx(radius / 1000, abs=0.04)
        assert not tides or stars.tidal_at(mass) == pytest.approx(
            2 / 3 * love * (radius / mass / lal.MRSUN_SI) ** 5, rel=0.03
        )


@pytest.fixture(scope="module")
def tables(peer):
    folder = Path(peer("lalsimulation").__file__).parents[1]
    found = [path for home in folder.glob("*lal*") for path in home.rglob("LALSimNeutronStarEOS_*.dat*")]
    return {path.name.split("EOS_")[1].split(".")[0]: path for path in found}


@pytest.mark.parametrize(
    "parameters",
    [(34.384, 3.005, 2.988, 2.851), (34.858, 3.224, 3.033, 1.325), (34.669, 2.909, 2.246, 2.144)],
)
def test_polytropes(peer, parameters):
    simulation = peer("lalsimulation")
    eos = simulation.SimNeutronStarEOS4ParameterPiecewisePolytrope(
        parameters[0] - 1, *parameters[1:]
    )  # in Pa
    agree(read_stars(parameters)[0], peer("lal"), simulation, eos, tides=False)  # LAL's Love number is nan


@pytest.mark.parametrize("name", ["SLy", "ENG", "MPA1", "MS1", "MS1b"])
def test_a_stored_polytrope_has_the_radius_of_the_table_that_it_imitates(tables, name):
    """With their own crust of one piece, these are 0.19 to 0.40 km smaller."""
    (stored,) = cold_stars()[cold_stars()["eos"] == name]
    assert stored["radius_1_6"] == pytest.approx(read_stars(tables[name.upper()])[0].radius_at(1.6), abs=0.1)


@pytest.mark.parametrize("name", ["APR4_EPP", "H4", "GPPVA_DD2_BSK24", "PCP_BSK24_BSK24"])
def test_tables_in_both_layouts(peer, tables, name):
    simulation = peer("lalsimulation")
    agree(read_stars(tables[name])[0], peer("lal"), simulation, simulation.SimNeutronStarEOSByName(name))


@pytest.mark.parametrize("name", ["SLY", "MPA1"])
def test_coarse_tables_once_lal_is_given_rows_between(peer, tables, name, tmp_path):
    """On these 100 rows LAL's Lambda is 5% above what it gives for the same power laws in finer steps."""
    simulation, coarse = peer("lalsimulation"), np.log(np.loadtxt(tables[name]))
    rows, fine = np.arange(len(coarse)), np.linspace(0, len(coarse) - 1, 20 * len(coarse) - 19)
    np.savetxt(tmp_path / "fine.dat", np.exp([np.interp(fine, rows, column) for column in coarse.T]).T)
    eos = simulation.SimNeutronStarEOSFromFile(str(tmp_path / "fine.dat"))
    agree(read_stars(tables[name])[0], peer("lal"), simulation, eos)


def test_every_table_is_solved_in_a_second_and_lambda_gives_its_radius(tables):
    misses = []
    for name, path in tables.items():
        start = time.process_time()
        try:
            stars, rows = read_stars(path)
        except ms.InputError as error:
            assert "cannot hold a star of 1.6" in str(error), name
            continue
        assert time.process_time() - start < 1, name
        assert np.all(stars.tidal > 0) and np.all(np.diff(stars.mass) > 0), name
        assert not any("crust is unlike" in doubt for doubt in rows.doubts), name
        if not rows.doubts and stars.maximum_mass > 1.96:
            misses.append(radius_from_lambda(stars.tidal_at(1.4))[0] - stars.radius_at(1.6))
    assert len(misses) > 50
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(radius_from_lambda(500)[1], rel=0.3)
