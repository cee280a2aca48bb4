import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import modestack as ms
from modestack.remnants.injection import Remnants
from modestack.studies.measurement import Measurement, choose_by_inspiral

PRIORS = ms.Priors.from_simulations()
HEAVY = stats.uniform(1.2, 0.7)


def test_the_choice_keeps_collapses_and_ignores_the_threshold():
    sfho = ms.get_eos("SFHo")
    chosen, other = (
        choose_by_inspiral(ms.Survey(eos, masses=HEAVY), 10, 5, seed=0)
        for eos in (sfho, replace(sfho, threshold_mass=3.3))
    )
    assert sfho.collapses(chosen.total_mass).any()
    assert np.array_equal(chosen.total_mass, other.total_mass)


def test_both_posteriors_are_calibrated_and_informative(rng):
    survey = ms.Survey(years=100, masses=HEAVY)
    years = Measurement(PRIORS, survey, loudest=6, signal_chance=0.5)(300, rng)
    signal = years["signal"]
    for ranks in (years["radius_rank"], years["threshold_mass_rank"], years["assuming_signal_rank"][signal]):
        assert stats.kstest(ranks, "uniform").pvalue > 1e-3
    width = np.ptp(years["radius_quantiles"], axis=1)
    assert np.median(width[signal]) < 2 < np.quantile(width[~signal], 0.05)


def test_a_remnant_on_the_relation_gives_its_radius_at_any_redshift(rng):
    time, eos = np.arange(1000) / 16384, ms.get_eos("DD2")
    plus, cross = (ms.Mode(3e-22, eos.mode().frequency, 30, phase).strain(time) for phase in (0, np.pi / 2))
    remnants = Remnants([ms.Simulation(time, plus, cross)], [[1.35, 1.35]])
    survey = ms.Survey(eos, cosmology=True)
    years = pickle.loads(pickle.dumps(Measurement(PRIORS, survey, remnants, loudest=10)))(20, rng)
    # These events lie at redshifts of about 0.03, which is worth 0.2 km.
    assert np.median(years["statistical_quantiles"][:, 1]) == pytest.approx(eos.radius, abs=0.05)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"priors": "TM1"}, "priors must be Priors or an Analysis"),
        ({"priors": ms.Priors.from_eos("TM1")}, "range"),
        ({"signal_chance": 2}, "signal_chance"),
        ({"loudest": 0}, "loudest"),
    ],
)
def test_wrong_settings_are_refused(wrong, message):
    with pytest.raises(ms.InputError, match=message):
        Measurement(**{"priors": PRIORS} | wrong)
