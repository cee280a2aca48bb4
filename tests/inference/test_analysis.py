"""One frozen object holds what is assumed, and the separate arguments stand for one."""

import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

import modestack as ms
from modestack.inference.analysis import from_arguments
from modestack.pipeline.mock_data import add_merger
from modestack.studies.realistic.forecast import simulated_analysis

pytestmark = pytest.mark.filterwarnings("error::modestack.InputWarning")

GRID = ms.get_detector("CE40").noise.grid(16)
MODEL = ms.RemnantModel.default()
FITTED = ms.Priors.from_simulations()
SURVEY = ms.Survey("DD2", "CE40", 100)


@pytest.fixture(scope="module")
def rows():
    """A loud remnant, a faint one and one too far to hear."""
    rows = []
    for seed, distance in enumerate([20, 100, 1000]):
        remnant = MODEL.simulation(ms.Relation.fitted()(2.7, 13), seed, 2.7)
        strain = add_merger(ms.mock_noise("CE40", 2, seed), remnant, distance, seed=seed)
        rows.append(ms.Observation(str(seed), 1.35, 1.35, distance, 0, strain, redshift=0))
    return rows


def search(rows, **how):
    return ms.search(rows, trials=100, **how)


def test_an_analysis_is_frozen_and_a_copy_changes_only_what_is_named():
    analysis = ms.Analysis(radius=[11, 14])
    with pytest.raises(FrozenInstanceError):
        analysis.misfit = 0
    assert replace(analysis, misfit=0) == ms.Analysis(radius=(11, 14), misfit=0)
    assert pickle.loads(pickle.dumps(analysis)).priors == analysis.priors


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"model": "mine"}, "unknown model"),
        ({"model": 3}, "function of frequency and peak"),
        ({"relation": ms.peak_frequency}, "relation must be a Relation"),
        ({"radius": (14, 11)}, "radius must be a low and a high end"),
        ({"radius": (11_000, 14_000)}, "radius must be"),
        ({"threshold_mass": 3}, "threshold_mass must be a low and a high end"),
        ({"blind_until": 0.5}, "blind_until must be"),
        ({"loudness": (1, 1)}, "loudness must be 1 to 20 pairs"),
        ({"loudness": ((-1, 1),)}, "loudness must be"),
        ({"wrong_distance_chance": 1}, "wrong_distance_chance must be"),
        ({"misfit": np.nan}, "misfit must be"),
        ({"glitch_chance": -0.1}, "glitch_chance must be"),
        ({"sinusoids": "TM1"}, "sinusoids must be Priors"),
    ],
)
def test_a_wrong_assumption_is_named(given, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.Analysis(**given)


TAKING_PRIORS = {
    "search": lambda priors, rows: search(rows[2:], priors=priors, model=MODEL),
    "MarginalisedStack": lambda priors, rows: ms.MarginalisedStack(GRID, priors, model=MODEL),
    "Measurement": lambda priors, rows: ms.Measurement(priors, model=MODEL),
    "Trial": lambda priors, rows: ms.Trial("TM1", priors=priors, relation=MODEL.relation),
}


@pytest.mark.parametrize("name", TAKING_PRIORS)
def test_an_overruled_value_gives_one_warning_at_the_callers_line(name, rows):
    with pytest.warns(ms.InputWarning, match=f"scatter is {MODEL.relation.scatter:g}, not 0.1") as caught:
        TAKING_PRIORS[name](replace(FITTED, scatter=0.1), rows)
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("name", TAKING_PRIORS)
@pytest.mark.parametrize("priors", [FITTED, ms.Priors.from_simulations("TM1"), ms.Priors(((30, 2e-22),))])
def test_values_that_the_user_did_not_choose_give_no_warning(name, priors, rows):
    TAKING_PRIORS[name](priors, rows)


def test_the_scatter_is_the_priors_own_unless_a_model_brings_a_relation():
    wide = replace(FITTED, scatter=0.1)
    assert ms.MarginalisedStack(GRID, wide).priors == wide
    with pytest.warns(ms.InputWarning, match="overrules"):
        assert ms.MarginalisedStack(GRID, wide, model=MODEL).relation == ms.Relation.fitted()


@pytest.mark.parametrize("beside", [{"model": MODEL}, {"relation": ms.Relation.fitted()}])
def test_a_model_or_relation_beside_an_analysis_is_refused(beside):
    analysis = ms.Analysis()
    for function, first in ((ms.search, []), (ms.Trial, "TM1"), (ms.realistic_forecast, SURVEY)):
        with pytest.raises(ms.InputError, match=f"leave out {next(iter(beside))}"):
            function(first, analysis=analysis, **beside)
    with pytest.raises(ms.InputError, match="give neither"):
        ms.Measurement(analysis, **beside)
    with pytest.raises(ms.InputError, match="give neither"):
        ms.MarginalisedStack(GRID, analysis, **beside)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"analysis": ms.Analysis(), "priors": FITTED}, "leave out priors"),
        ({"analysis": FITTED}, "analysis must be an Analysis"),
        ({"precision": "half"}, "unknown precision"),
    ],
)
def test_a_wrong_argument_of_the_search_is_named(given, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.search([], **given)


@pytest.mark.parametrize("model", ["learned", "sinusoid"])
def test_both_precisions_give_the_same_bayes_factors(model, rows):
    """Single precision has seven digits, and sums over thousands of samples may lose three of them.

    ln B is a difference of terms as large as half the squared SNR, so that sets the size of its rounding.
    """
    single, double = (search(rows, model=model, precision=each) for each in ("single", "double"))
    rounding = [1e-4 * event.detectors[0].snr ** 2 / 2 for event in double.events]
    assert single.log_bayes_factor == pytest.approx(double.log_bayes_factor, abs=sum(rounding))
    for rounded, exact, error in zip(single.events, double.events, rounding, strict=True):
        assert rounded.log_bayes_factor == pytest.approx(exact.log_bayes_factor, abs=error)


@pytest.mark.parametrize("model", ["learned", "sinusoid"])
def test_a_search_with_an_analysis_is_that_with_its_parts(model, rows):
    parts = search(rows, model=model, priors=replace(FITTED, radius=(11, 14), blind_until=1e-3))
    whole = search(rows, analysis=ms.Analysis(model, radius=(11, 14), blind_until=1e-3))
    assert whole.to_dict() == parts.to_dict()
    assert whole.radius.grid[[0, -1]] == pytest.approx([11, 14])


def test_the_default_search_is_that_of_the_default_analysis(rows):
    assert search(rows).to_dict() == search(rows, analysis=ms.Analysis()).to_dict()


def test_a_measurement_with_an_analysis_is_that_with_its_parts():
    parts = ms.Measurement(FITTED, SURVEY, loudest=3, model=MODEL)
    whole = ms.Measurement(from_arguments(FITTED, MODEL), SURVEY, loudest=3)
    np.testing.assert_equal(ms.run_campaign(whole, 2), ms.run_campaign(parts, 2))


def test_a_trial_with_an_analysis_is_that_with_its_parts():
    with pytest.warns(ms.InputWarning, match="quadrupole"):
        parts = ms.Trial("TM1", (3000,), priors=FITTED, model=MODEL)
    with pytest.warns(ms.InputWarning, match="quadrupole"):
        whole = ms.Trial("TM1", (3000,), priors=FITTED, analysis=from_arguments(FITTED, MODEL))
    np.testing.assert_equal(ms.run_campaign(whole, 2), ms.run_campaign(parts, 2))


def test_a_forecast_with_an_analysis_is_that_with_its_parts():
    whole = ms.realistic_forecast(SURVEY, 200, analysis=simulated_analysis(MODEL))
    assert whole.to_dict() == ms.realistic_forecast(SURVEY, 200, model=MODEL).to_dict()


def test_the_searchs_own_analysis_finds_the_remnants_of_a_rich_survey_in_every_study():
    analysis, rich = ms.Analysis(), ms.Survey("DD2", "CE40", 30_000)
    with pytest.warns(ms.InputWarning, match="quadrupole"):
        trial = ms.Trial("DD2", (rich.rate,), "CE40", analysis=analysis)
    years = ms.run_campaign(trial, 2)
    assert years["learned"].min() > 10 > years["learned in noise"].max()
    assert ms.run_campaign(ms.Measurement(analysis, rich, loudest=5), 2)["log_bayes_factor"].min() > 10
    assert ms.realistic_forecast(rich, 200, analysis=analysis).chance > 0.99
