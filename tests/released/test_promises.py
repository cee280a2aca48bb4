"""Every release's programs keep working, and its files keep opening. Each folder here is one release's."""

import csv
import dataclasses
import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
import release

import modestack as ms
from modestack.sources.synthetic import synthetic_merger
from modestack.studies.catalogue import fitted_simulations
from modestack.studies.trial import Trial

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
BEFORE_CORRECTION = Path(__file__).parent / "1.1.0"
# Released defaults that gave wrong results, and what took their place.
CORRECTED = {(":Observation", "redshift KEYWORD_ONLY =0.0"): "redshift KEYWORD_ONLY =None"}
pytestmark = pytest.mark.filterwarnings("ignore:.*was begun by modestack", "ignore:.*overrules the priors")


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def stored(request):
    return request.param


@pytest.fixture
def surface(stored):
    return json.loads((stored / "surface.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def json_keys(tmp_path_factory):
    return release.json_keys(tmp_path_factory.mktemp("keys"))


def test_the_releases_are_on_record():
    assert [path.name for path in RELEASES[:2]] == ["1.0.0", "1.1.0"]


def accepts_every_call(before, now):
    """Positions, names and defaults stay, and what is new is optional."""
    positional = [each for each in before if "POSITIONAL" in each]
    kept = now[: len(positional)] == positional and set(before) <= set(now)
    return kept and all("=" in each for each in set(now) - set(before))


@pytest.mark.parametrize(
    "now",
    [
        ["b KEYWORD_ONLY =1"],
        ["a POSITIONAL", "b KEYWORD_ONLY =2"],
        ["a POSITIONAL", "c POSITIONAL", "b KEYWORD_ONLY =1"],
    ],
)
def test_a_lost_parameter_a_new_default_or_a_new_demand_is_a_break(now):
    assert not accepts_every_call(["a POSITIONAL", "b KEYWORD_ONLY =1"], now)


def test_an_optional_keyword_may_be_added_before_the_open_ones():
    before = ["a POSITIONAL", "rest VAR_KEYWORD"]
    assert accepts_every_call(before, ["a POSITIONAL", "b KEYWORD_ONLY =1", "rest VAR_KEYWORD"])


def test_names_keep_their_parameters_and_members(surface):
    assert len(surface["names"]) > 100
    for name, members in surface["names"].items():
        now = release.shape(release.find(name))
        assert members.keys() <= now.keys(), name
        for member, before in members.items():
            promised = [CORRECTED.get((name, each), each) for each in before or []]
            assert before is None or accepts_every_call(promised, now[member]), (name, member)


def test_flags_stay(surface):
    assert set(surface["flags"]) - set(release.flags()) == set()


def test_json_keys_stay(surface, json_keys):
    assert set(surface["keys"]) - set(json_keys) == set()


def test_a_table_of_results_can_be_made_again_from_its_own_columns(stored):
    with (stored / "results.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    first = rows[0]
    survey = ms.Survey(first["eos"], first["detector"], float(first["rate"]), float(first["years"]))
    again = ms.forecast_table(survey, int(first["realizations"]), int(first["seed"]))
    for old, new in zip(rows, again, strict=True):
        assert list(new)[: len(old)] == list(old)
        for column in old.keys() - {"version"}:
            kind = type(new[column])
            assert kind(old[column]) == (pytest.approx(new[column]) if kind is float else new[column])


def copy(stored, name, tmp_path):
    return Path(shutil.copytree(stored / name, tmp_path / name))


def comparable_copy(stored, name, tmp_path):
    settings = json.loads((stored / name / "campaign.json").read_text("utf-8"))["settings"]
    is_users = settings["experiment"] in ("Alpha", "Null")
    python = f"Python {sys.version_info.major}.{sys.version_info.minor} "
    if is_users and python not in settings["experiment.<class>.__call__"]:
        pytest.skip("a user's own code is compared as bytecode, and this was recorded with another Python")
    return copy(stored, name, tmp_path)


def state(folder):
    return {file.name: (file.read_bytes(), file.stat().st_mtime_ns) for file in folder.iterdir()}


def loaded_by_numpy(folder):
    batches = [dict(np.load(file)) for file in sorted(folder.glob("*.npz"))]
    return {key: np.concatenate([batch[key] for batch in batches]) for key in batches[0]}


def resume(experiment, realizations, folder=None):
    return ms.run_campaign(experiment, realizations, release.SEED, batch=release.BATCH, folder=folder)


@pytest.mark.parametrize("name", ["survey", "masses", "stack", "trial", "measurement"])
def test_an_unfinished_campaign_resumes(stored, name, tmp_path):
    folder, experiment = comparable_copy(stored, name, tmp_path), release.experiments()[name]
    before = state(folder)
    resumed, fresh = resume(experiment, release.BEGUN + 2, folder), resume(experiment, release.BEGUN + 2)
    assert before.items() < state(folder).items()
    assert len(list(folder.iterdir())) == len(before) + 1
    for key, values in fresh.items():  # so today's code also gives what the release gave
        np.testing.assert_allclose(resumed[key], values, rtol=1e-4, atol=1e-5)
    np.testing.assert_equal(resume(experiment, release.BEGUN + 2, folder), resumed)


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("survey", lambda old: {"survey": dataclasses.replace(old.survey, rate=100)}, "rate was 320.0"),
        ("trial", lambda old: {"events": 31}, "events was 30"),
        ("trial", lambda old: {"model": release.line}, "model was (absent|None)"),
        (
            "measurement",
            lambda old: {"relation": ms.Relation(lambda m, r, q: 900 * m)},
            "relation was (absent|None)",
        ),
        (
            "stack",
            lambda old: {"stack": ms.MarginalisedStack(old.stack.grid, old.stack.priors, thin=2)},
            "radius",
        ),
    ],
)
def test_a_real_difference_is_refused(stored, name, change, cause, tmp_path):
    old = release.experiments()[name]
    with pytest.raises(ms.InputError, match=cause):
        resume(
            dataclasses.replace(old, **change(old)),
            release.BEGUN + 2,
            comparable_copy(stored, name, tmp_path),
        )


def test_a_trial_begun_without_the_simulations_goes_on_with_its_own_stand_ins(tmp_path, monkeypatch):
    monkeypatch.setenv("MODESTACK_DATA", str(tmp_path / "none"))
    trial = Trial("Shen", (300, 3000), priors=release.experiments()["trial"].priors)
    formulas = tuple(
        synthetic_merger(run.paper_mode, run.total_mass, run.name)
        for run in fitted_simulations().values()
        if run.eos == "Shen"
    )
    older = dataclasses.replace(trial, remnants=dataclasses.replace(trial.remnants, simulations=formulas))
    resume(older, 2, tmp_path / "old")
    with pytest.warns(ms.InputWarning, match="goes on with them"):
        np.testing.assert_equal(resume(trial, 4, tmp_path / "old"), resume(older, 4))


def test_a_sinusoid_trial_resumes_although_its_runs_are_now_known_as_quadrupole(stored, tmp_path):
    trial = release.experiments()["trial"]
    runs = tuple(dataclasses.replace(run, quadrupole=True) for run in trial.remnants.simulations)
    marked = dataclasses.replace(trial, remnants=dataclasses.replace(trial.remnants, simulations=runs))
    resumed = resume(marked, release.BEGUN + 2, copy(stored, "trial", tmp_path))
    for key, values in resume(trial, release.BEGUN + 2).items():
        np.testing.assert_allclose(resumed[key], values, rtol=1e-4, atol=1e-5)

    resume(trial, release.BATCH, tmp_path / "new")
    with pytest.raises(ms.InputError, match="quadrupole was False and is now True"):
        resume(marked, release.BATCH, tmp_path / "new")


def test_a_trial_resumes_although_its_record_does_not_say_which_runs_were_rebuilt(stored, tmp_path):
    trial = release.experiments()["trial"]
    runs = tuple(dataclasses.replace(run, is_rebuilt=True) for run in trial.remnants.simulations)
    marked = dataclasses.replace(trial, remnants=dataclasses.replace(trial.remnants, simulations=runs))
    folder = copy(stored, "trial", tmp_path)
    np.testing.assert_equal(resume(marked, release.BEGUN, folder), loaded_by_numpy(folder))


def test_every_folder_is_read_without_its_experiment(stored):
    folders = [manifest.parent for manifest in stored.glob("*/campaign.json")]
    assert len(folders) >= 5
    for folder in folders:
        np.testing.assert_equal(ms.read_campaign(folder), loaded_by_numpy(folder))


def saved_model():
    return ms.RemnantModel.load(BEFORE_CORRECTION / "model.json")


def test_a_saved_model_keeps_its_spectra(tmp_path):
    expected = np.array(json.loads((BEFORE_CORRECTION / "model_spectra.json").read_text("utf-8")))
    saved_model().save(tmp_path / "again.json")
    for model in saved_model(), ms.RemnantModel.load(tmp_path / "again.json"):
        np.testing.assert_allclose(release.spectra(model), expected, atol=1e-9 * np.abs(expected).max())


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("trial_with_model", "a signal model"),
        ("stack_with_function", "a signal model"),
        ("measurement_with_relation", "the fitted relation"),
    ],
)
def test_batches_from_before_a_correction_get_no_new_ones(name, cause, tmp_path):
    folder = copy(BEFORE_CORRECTION, name, tmp_path)
    before = state(folder)
    with pytest.raises(ms.InputError, match=rf"1\.1\.0 with {cause}.*corrected.*ms\.read_campaign"):
        resume(release.corrected_experiments(saved_model())[name], release.BEGUN + 2, folder)
    assert state(folder) == before


def test_a_realistic_forecast_from_before_the_correction_is_not_resumed(tmp_path):
    folder = copy(BEFORE_CORRECTION, "realistic", tmp_path)
    before = state(folder)
    with pytest.raises(ms.InputError, match=r"a realistic forecast.*corrected.*ms\.read_campaign"):
        ms.realistic_forecast(ms.Survey(), 200, release.SEED, folder=folder)
    assert state(folder) == before


def test_a_finished_campaign_from_before_a_correction_is_returned_with_a_warning(tmp_path):
    folder = copy(BEFORE_CORRECTION, "trial_with_model", tmp_path)
    before = state(folder)
    trial = release.corrected_experiments(saved_model())["trial_with_model"]
    with pytest.warns(ms.InputWarning, match="a signal model, whose results have since been corrected"):
        np.testing.assert_equal(resume(trial, release.BEGUN, folder), loaded_by_numpy(folder))
    with pytest.raises(ms.InputError, match="read_campaign"):
        resume(dataclasses.replace(trial, events=31), release.BEGUN, folder)
    assert state(folder) == before


def test_a_lost_manifest_does_not_let_new_batches_join_those_from_before_a_correction(tmp_path):
    folder = comparable_copy(BEFORE_CORRECTION, "stack_with_function", tmp_path)
    (folder / "campaign.json").unlink()
    before = state(folder)
    experiment = release.corrected_experiments(saved_model())["stack_with_function"]
    with pytest.raises(ms.InputError, match=r"earlier release.*ms\.read_campaign"):
        resume(experiment, release.BEGUN + 2, folder)
    assert state(folder) == before
    np.testing.assert_equal(ms.read_campaign(folder), loaded_by_numpy(folder))


def test_a_new_campaign_with_a_model_resumes_with_or_without_its_manifest(tmp_path):
    experiment = release.corrected_experiments(saved_model())["stack_with_function"]
    resume(experiment, 2, tmp_path)
    resume(experiment, 4, tmp_path)
    (tmp_path / "campaign.json").unlink()
    with pytest.warns(ms.InputWarning, match="written again"):
        np.testing.assert_equal(resume(experiment, 6, tmp_path), resume(experiment, 6))
