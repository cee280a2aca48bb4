"""A Generator serves as a seed, and simulated years survive a pickle."""

import pickle

import numpy as np
import pytest
from scipy import stats

import modestack as ms
from modestack.studies.challenge import Challenge
from modestack.studies.scorecard import scorecard


def uniform(size, rng):
    return {"x": rng.random(size)}


def background(seed):
    rows = [
        ms.Observation(str(i), 1.35, 1.35, 40, 0, ms.mock_noise("CE40", 1, i), redshift=0) for i in range(2)
    ]
    return list(ms.search(rows, trials=100, seed=seed).background)


CALLS = {
    "search": background,
    "realistic_forecast": lambda seed: ms.realistic_forecast(ms.Survey("DD2", "CE40"), 200, seed).years_to_50,
    "scorecard": lambda seed: [claim.ours for claim in scorecard(seed=seed)["stacking"]],
    "forecast": lambda seed: ms.forecast(ms.Survey(), 100, seed).median_alpha,
    "forecast_table": lambda seed: ms.forecast_table(ms.Survey(), 100, seed, ["loudest"]),
    "years_until_detection": lambda seed: ms.years_until_detection(ms.Survey(), realizations=100, seed=seed),
    "run_campaign": lambda seed: list(ms.run_campaign(uniform, 5, seed, workers=1)["x"]),
    "Challenge": lambda seed: Challenge(seed, 1).seed,
}


@pytest.mark.parametrize("name", CALLS)
def test_a_generator_repeats_from_the_same_state_and_moves_on(name):
    call, rng = CALLS[name], np.random.default_rng(1)
    first = call(rng)
    assert call(np.random.default_rng(1)) == first
    assert call(rng) != first


def test_the_recorded_seed_repeats_a_forecast_made_with_a_generator():
    first = ms.forecast(ms.Survey(), 100, np.random.default_rng(1))
    assert ms.forecast(ms.Survey(), 100, first.seed) == first


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cosmology": True},
        {"detector": "CE40", "long_arms": True},
        {"masses": stats.uniform(1.2, 0.2)},
        {"masses": np.linspace(1.2, 1.4, 50)},
        {"masses": np.linspace([1.2, 1.3], [1.3, 1.4], 50)},
    ],
)
@pytest.mark.parametrize("method", ["simulate", "simulate_every_event"])
def test_pickled_years_describe_the_same_events(options, method):
    years = getattr(ms.Survey(rate=100, **options), method)(3, loudest=4, seed=1)
    copy = pickle.loads(pickle.dumps(years))
    np.testing.assert_equal(vars(copy.events(2)), vars(years.events()[:, :2]))
