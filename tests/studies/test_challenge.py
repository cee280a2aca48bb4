"""The blind challenge: what its files hold and hide, and that its marks are fair."""

import csv
import warnings
from dataclasses import replace

import numpy as np
import pytest

import modestack as ms
from modestack.readers.events import read_events
from modestack.studies.challenge import Challenge

SILENT, RINGING = 2, 1  # seeds of level 3


def answer(result):
    return result.p_value, result.radius.interval(0.9) if result.detected else None


def quietly(rows, **options):
    with warnings.catch_warnings(action="ignore", category=ms.InputWarning):
        return ms.search(rows, trials=1000, **options)


@pytest.fixture(scope="module")
def loud(tmp_path_factory):
    challenge = Challenge(0, 1)
    table = challenge.write(tmp_path_factory.mktemp("level_1"))
    return challenge, table, quietly(table)


@pytest.mark.parametrize("seed", range(1, 5))
def test_a_loud_event_passes_and_points_to_the_revealed_radius(seed, tmp_path):
    challenge = Challenge(seed, 1)
    result = quietly(challenge.write(tmp_path))
    assert result.detected and challenge.mark(*answer(result)) is True
    assert 0.001 < result.radius.cdf(float(challenge.reveal().split()[2])) < 0.999


def test_the_other_signal_model_passes_too(loud):
    challenge, table, _ = loud
    assert challenge.mark(*answer(quietly(table, model="sinusoid", relation=ms.Relation.fitted())))


def test_each_usual_mistake_fails_with_its_hint_and_without_a_number(loud, capsys):
    challenge, _, result = loud
    p, interval = answer(result)
    for given, hint in [
        ((1e-9, interval), "smaller than these data can show"),
        ((0.5, None), "support a detection"),
        ((p, None), "comes with a radius"),
        ((p, [10.3, 15.7]), "wider than"),
        ((p, result.radius.interval(0.5)), "too narrow"),
        ((p, interval - 1), "point elsewhere"),
        ((p, interval, ["event_01"]), "is sound"),
    ]:
        assert challenge.mark(*given) is False
        printed = capsys.readouterr().out
        assert hint in printed
        assert not any(map(str.isdigit, printed.replace("90%", "")))


def test_thirty_faint_events_pass_together_but_not_the_first_alone(tmp_path):
    challenge = Challenge(1, 2)
    rows = read_events(challenge.write(tmp_path))
    result = quietly(rows)
    assert len(result.events) == 30 and np.median([event.log_bayes_factor for event in result.events]) < 2
    assert challenge.mark(*answer(result))
    assert not challenge.mark(*answer(quietly(rows[:1])))


@pytest.mark.parametrize("seed", [SILENT, RINGING])
def test_level_three_fools_a_search_that_trusts_the_noise_and_not_the_default(seed, tmp_path):
    challenge = Challenge(seed, 3)
    rows = read_events(challenge.write(tmp_path))
    with warnings.catch_warnings(action="ignore", category=ms.InputWarning):
        trusting = ms.search(rows, analysis=ms.Analysis(glitch_chance=0), trials=2000)
    sound = quietly(rows)
    suspects = [event.name for event in sound.events if any(each.vetoed for each in event.detectors)]
    assert trusting.detected
    assert sound.detected == (seed == RINGING) == challenge.reveal().startswith("R_1.6")
    assert challenge.mark(*answer(sound), suspects)
    assert not challenge.mark(*answer(trusting), suspects)
    assert not challenge.mark(*answer(sound))
    assert not challenge.mark(*answer(sound), {row.name for row in rows})


def test_nothing_but_the_strain_depends_on_the_truth(tmp_path, monkeypatch, capsys):
    def shown(truth, folder):
        monkeypatch.setattr(Challenge, "_truth", lambda self: truth)
        table = (challenge := Challenge(5, 3)).write(folder)
        return (
            repr(challenge),
            table.read_text(),
            {file.name: file.stat().st_size for file in folder.iterdir()},
        )

    assert shown((12, 12, True), tmp_path / "a") == shown((14, 14, False), tmp_path / "b")
    assert capsys.readouterr().out == ""


def test_a_seed_gives_the_same_data_and_another_gives_others(loud, tmp_path):
    challenge, table, _ = loud
    (row,) = csv.DictReader(table.read_text().splitlines())
    tables = table, challenge.write(tmp_path / "same"), replace(challenge, seed=1).write(tmp_path / "other")
    first, same, other = ((each.parent / row["strain_file"]).read_bytes() for each in tables)
    assert first == same != other


@pytest.mark.parametrize("blank", [(..., ...), (None,), (0.5, ...), (0.5, None, ...)])
def test_a_blank_is_not_marked(blank, capsys):
    assert Challenge(0, 3).mark(*blank) is None
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    "wrong",
    [(2,), ("small",), (0.1, 13), (0.1, [14, 12]), (0.1, [12, np.nan]), (0.1, None, ["7"]), (0.1, None, 7)],
)
def test_a_malformed_answer_is_refused(wrong):
    with pytest.raises(ms.InputError):
        Challenge(0, 3).mark(*wrong)


def test_a_wrong_seed_level_or_folder_is_refused(loud):
    challenge, table, _ = loud
    for call in (lambda: Challenge(-1, 1), lambda: Challenge(0, 4), lambda: challenge.write(table)):
        with pytest.raises(ms.InputError):
            call()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["EVENTS.csv", "event_01_X1.hdf5"])
def test_a_users_file_is_kept_and_nothing_is_written(name, tmp_path):
    (tmp_path / name).write_bytes(b"mine")
    with pytest.raises(ms.InputError, match=f"{name} differs.*would be lost"):
        Challenge(0, 1).write(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


def test_a_folder_takes_the_same_challenge_again_but_no_other(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    table = Challenge(0, 1).write(tmp_path)
    whole = contents(tmp_path)
    table.unlink()
    assert Challenge(0, 1).write(tmp_path) == table
    with pytest.raises(ms.InputError, match="would be lost"):
        Challenge(1, 1).write(tmp_path)
    assert contents(tmp_path) == whole
