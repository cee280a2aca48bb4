from dataclasses import replace

import numpy as np
import pytest
from toy_merger import SECOND, TIME, TO_50_MPC, error, r_strain

from modestack import InputError, InputWarning
from modestack.sources.simulation import Simulation


def sampled(time, spoil=1.0):
    strain = TO_50_MPC * r_strain(time) * spoil
    return Simulation(time / SECOND, strain.real, -strain.imag)


@pytest.mark.parametrize("time", [TIME, TIME[::-1]], ids=["rising", "falling"])
def test_even_rows_are_kept_as_they_are(time):
    simulation = sampled(time)
    assert simulation.time == pytest.approx(TIME / SECOND)
    assert error(simulation) < 1e-12


def test_uneven_steps_are_evened_without_losing_amplitude(rng):
    for _ in range(10):
        simulation = sampled(np.cumsum(rng.uniform(3, 9, 750)))
        assert np.diff(simulation.time) == pytest.approx(simulation.step)
        assert error(simulation) < 1e-3


def test_a_sparse_inspiral_keeps_the_dense_steps_of_the_remnant():
    simulation = sampled(np.append(np.arange(0, 1500, 30.0), np.arange(1500, 4500, 3.0)))
    assert simulation.step == pytest.approx(3 / SECOND)
    assert error(simulation) < 1e-3


@pytest.mark.parametrize("overlap", [1, 80])
def test_after_a_restart_the_later_rows_win(overlap):
    time = np.append(TIME[: 500 + overlap], TIME[500:])
    spoil = np.ones(time.size)
    spoil[500 : 500 + overlap] = 7
    with pytest.warns(InputWarning, match=f"restart; later rows replace {overlap} of"):
        assert error(sampled(time, spoil)) < 1e-12


def test_a_short_gap_is_bridged_aloud_and_a_long_one_refused():
    with pytest.warns(InputWarning, match="gap was interpolated"):
        assert error(sampled(np.delete(TIME, [500, 501]))) < 0.01
    with pytest.raises(InputError, match=r"no rows from 12\.289\d* to 13\.54"):
        sampled(np.delete(TIME, range(500, 550)))


def test_sampling_that_could_misplace_the_peak_is_told():
    with pytest.warns(InputWarning, match="above 4061 Hz"):
        sampled(TIME[::5])
    with pytest.raises(InputError, match="too few for a peak"):
        sampled(TIME[::10])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"plus": np.ones(5)}, "of one length"),
        ({"cross": np.full(100, np.nan)}, "cross must be a finite"),
        ({"plus": np.zeros(100)}, "zero throughout"),
        ({"time": np.arange(100) * 1e-9}, "unit of time"),
        ({"time": [], "plus": [], "cross": []}, "at least 16"),
        ({"total_mass": -1}, "total_mass"),
    ],
)
def test_what_is_no_waveform_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Simulation(**{"time": np.arange(100) / 2e4, "plus": np.ones(100), "cross": np.zeros(100)} | change)


def test_a_rebuilt_polarisation_is_remembered_whatever_the_note_says():
    whole = sampled(TIME)
    rebuilt = Simulation(whole.time, whole.plus, 0 * whole.cross)
    assert rebuilt.is_rebuilt
    assert replace(rebuilt, note="mine").is_rebuilt
    assert not replace(whole, note=rebuilt.note).is_rebuilt
