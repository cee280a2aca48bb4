import numpy as np
import pytest
from scipy import stats

import modestack as ms
from modestack.sources.waveform import unit_spectrum
from modestack.studies.measurement import Measurement
from modestack.studies.trial import METHODS, Outcome, Trial

GRID = ms.get_detector("CE40").noise.grid(16)
PRIORS = ms.Priors(((30.0, 2e-22),), scatter=0.02, amplitude_spread=1, threshold_mass=(3.5, 3.6))
STEEP = ms.Relation(lambda mass, radius, ratio: 1000 * mass * (13 / radius) ** 1.5 * ratio**0.5, 0.01, 0.1)


def line(f, peak):
    return 2e-22 * unit_spectrum(f, peak, 30)


def overlapping(f, peak):
    return [line(f, peak), 0.5 * line(f, 1.01 * peak), 0.3 * line(f, peak / 2)]


def test_the_sinusoid_given_as_a_function_is_the_built_in_one(rng):
    data = GRID.white_noise(3, rng) + GRID.whiten(line(GRID.frequency, 2500))
    ours, theirs = (ms.MarginalisedStack(GRID, PRIORS, 0.01, model=model) for model in (None, line))
    np.testing.assert_allclose(*(s.evidence(data, [2.7] * 3, 1.0).ringing for s in (ours, theirs)), atol=1e-9)


def test_the_bayes_factor_of_several_components_is_that_of_a_gaussian_process(rng):
    stack = ms.MarginalisedStack(GRID, PRIORS, model=overlapping)
    parts = 0.3 * GRID.whiten(overlapping(GRID.frequency, stack.frequency[130]))
    data = GRID.white_noise(1, rng)[0] + parts[0]
    covariance = 2 * np.eye(data.size) + parts.T @ parts.conj()
    exponent = np.vdot(data, data / 2 - np.linalg.solve(covariance, data)).real
    expected = exponent - np.linalg.slogdet(covariance / 2)[1]
    assert stack.template_log_bayes(stack.filter(data), 0.3)[130].item() == pytest.approx(expected)


def test_a_component_given_twice_is_one_of_twice_the_power():
    twice = ms.MarginalisedStack(GRID, PRIORS, model=lambda f, peak: [line(f, peak)] * 2)
    once = ms.MarginalisedStack(GRID, PRIORS, model=line)
    np.testing.assert_allclose(twice.expected_snr, np.sqrt(2) * once.expected_snr)


def test_the_radius_follows_the_relation_and_the_mass_ratio():
    with pytest.warns(ms.InputWarning, match="scatter is 0.01, not 0.02"):
        stack = ms.MarginalisedStack(GRID, PRIORS, relation=STEEP)
    data = 3 * GRID.whiten(line(GRID.frequency, 2700 * 0.9))[None]
    for ratio in (0.81, 1 / 0.81):
        found = stack.evidence(data, [2.7], [3], mass_ratio=[ratio]).radius_posterior()
        assert found.median == pytest.approx(13, abs=0.05)


def test_a_measurement_with_both_is_calibrated():
    with pytest.warns(ms.InputWarning, match="scatter is 0.01, not 0.02"):
        experiment = Measurement(PRIORS, ms.Survey(rate=5000), loudest=4, model=overlapping, relation=STEEP)
    assert stats.kstest(ms.run_campaign(experiment, 150)["assuming_signal_rank"], "uniform").pvalue > 0.01


def test_a_model_adds_two_methods_to_a_trial_and_changes_no_other():
    plain, both = (Trial("TM1", (3000,), priors=PRIORS, model=model) for model in (None, line))
    before, after = (ms.run_campaign(trial, 4) for trial in (plain, both))
    np.testing.assert_equal({key: after[key] for key in before}, before)
    assert both.methods.keys() - METHODS.keys() == {"learned", "exact"}
    assert Outcome(both, after, false_alarm=0.25).chance("exact")[0] == 1
    with pytest.raises(ms.InputError, match="unknown method"):
        Outcome(plain, before, false_alarm=0.25).chance("learned")


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"model": "mine"}, "function of frequency and peak"),
        ({"model": lambda f, peak: line(f, peak)[1:]}, "finite rows"),
        ({"model": lambda f, peak: unit_spectrum(f, peak, 30)}, "strain at 50 Mpc"),
        ({"relation": ms.peak_frequency}, "must be a Relation"),
        ({"relation": ms.Relation(lambda mass, radius, ratio: mass)}, "peak must be .* Hz"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*overrules the priors")
def test_a_wrong_model_or_relation_is_named(given, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.MarginalisedStack(GRID, PRIORS, **given).evidence(GRID.white_noise(1, 0), [2.7], [1])
