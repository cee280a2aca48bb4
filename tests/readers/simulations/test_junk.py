"""Junk at either end of a run whose sound strain is known in closed form."""

import numpy as np
import pytest
from toy_merger import SECOND, TIME, TO_50_MPC, columns, error, r_psi4, r_strain

from modestack import InputError, InputWarning, Simulation, fit_simulation, read_simulation

T, STRAIN = TIME / SECOND, TO_50_MPC * r_strain()
SHAPES = {
    "one row": np.ones(1),
    "an offset": np.ones(80),
    "a fast burst": np.exp(-np.arange(80) / 16 + 1.2j * np.arange(80)),
    "a slow burst": np.exp(-np.arange(80) / 16 + 0.1j * np.arange(80)),
}


def spoilt(wave, end, shape, size):
    junk = np.pad(size * np.abs(wave).max() * SHAPES[shape], (0, wave.size - SHAPES[shape].size))
    return wave + (junk if end == "first" else junk[::-1])


def read(strain, rows=slice(None)):
    return read_simulation((T[rows], strain.real[rows], -strain.imag[rows]), time_unit="s", distance=50)


@pytest.mark.parametrize("end", ["first", "last"])
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("size", [2, 1e6])
@pytest.mark.parametrize("part", [np.asarray, np.real])
def test_junk_louder_than_the_merger_is_left_out_with_a_note(end, shape, size, part):
    simulation = read(part(spoilt(STRAIN, end, shape, size)))
    fit, sound = fit_simulation(simulation), fit_simulation(read(part(STRAIN)))
    assert f"the {end} " in simulation.note and "junk" in simulation.note
    assert fit.merger_time == pytest.approx(sound.merger_time, abs=1e-4)
    assert fit.peak_frequency == pytest.approx(sound.peak_frequency, rel=0.01)
    if not simulation.is_rebuilt:  # whose ripple moves the merger, and the SNR with it
        assert fit.snr == pytest.approx(sound.snr, rel=0.01)


@pytest.mark.parametrize("end", ["first", "last"])
@pytest.mark.parametrize("shape", SHAPES)
def test_junk_in_psi4_is_left_out_before_it_is_integrated(end, shape):
    simulation = read_simulation(columns(TIME, spoilt(r_psi4(), end, shape, 1000)), format="bam")
    assert f"the {end} " in simulation.note
    assert error(simulation) < 0.05


def test_a_sound_run_keeps_every_row_wherever_it_begins_or_ends():
    for rows in [
        *(slice(end) for end in range(100, 900, 7)),
        *(slice(start, None) for start in range(0, 500, 7)),
    ]:
        assert np.array_equal(read(STRAIN, rows).plus, STRAIN.real[rows])


def test_a_remnant_louder_than_its_merger_is_kept():
    strain = STRAIN * (1 + 2 * np.exp(-(((TIME - 2700) / 200) ** 2))) / 2
    assert read(strain).time.size == T.size


def test_a_crash_that_cannot_be_left_out_is_named():
    strain = spoilt(STRAIN, "last", "one row", 10)
    with pytest.warns(InputWarning, match="is junk at the run's start or end"):
        read(strain, slice(400, None))  # no inspiral shows how loud the merger is
    with pytest.warns(InputWarning, match="junk louder than the merger"):
        fit_simulation(Simulation(T, strain.real, -strain.imag))
    at_merger = spoilt(STRAIN[:420], "last", "one row", 1.5)
    with pytest.raises(InputError, match="junk of a crash"):
        fit_simulation(Simulation(T[:420], at_merger.real, -at_merger.imag))
