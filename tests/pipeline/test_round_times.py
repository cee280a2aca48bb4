"""A round time is searched, and its warning stays with the result."""

import json
import warnings
from dataclasses import replace

import pytest
from strain_files import HEADER, START, white, write_gwosc

import modestack as ms
from modestack.cli import main

TIME = START + 1.0


@pytest.fixture
def row(tmp_path):
    return ms.Observation("A", 1.35, 1.35, 40, TIME, write_gwosc(tmp_path / "a.h5", white(0)), redshift=0)


@pytest.fixture
def table(row, tmp_path):
    path = tmp_path / "events.csv"
    path.write_text(f"{HEADER},redshift\nA,1.35,1.35,40,{TIME},a.h5,0\n", encoding="utf-8")
    return path


def test_a_round_time_gives_the_result_of_an_exact_one(row, table):
    exact = ms.search([replace(row, gps_error=0)], trials=100, seed=1)
    with warnings.catch_warnings(action="ignore", category=ms.InputWarning):
        results = [ms.search(events, trials=100, seed=1) for events in ([row], table)]
    for result in results:
        assert (result.log_bayes_factor, result.p_value) == (exact.log_bayes_factor, exact.p_value)


def test_the_search_warns_and_keeps_the_sentence(row, table):
    for events in ([row], table):
        with pytest.warns(ms.InputWarning, match="looks rounded to 1 s"):
            result = ms.search(events, trials=100)
        (caution,) = result.cautions
        assert row.time_warning in caution
        assert "looks rounded" in str(result)


def test_a_posteriors_time_and_a_doubtful_distance_are_cautions_of_their_own(row, table):
    header = HEADER.replace("gps_time", "H1_time").replace("mass_1,mass_2", "m1_src,m2_src")
    table.write_text(f"{header},detector,redshift\nA,1.35,1.35,40,{TIME},a.h5,H1,0\n", encoding="utf-8")
    with pytest.warns(ms.InputWarning, match="rounded|time zero|disagree"):
        rounded, from_posterior = ms.search(table, trials=100).cautions
        (too_near,) = ms.search([replace(row, redshift=0.1, gps_error=0)], trials=100).cautions
    assert "looks rounded" in rounded and "H1_time" in from_posterior and "disagree" in too_near


def test_a_time_that_is_vouched_for_leaves_no_caution(row):
    assert ms.search([replace(row, gps_error=0)], trials=100).cautions == ()


@pytest.mark.filterwarnings("default::modestack.InputWarning")
def test_the_command_line_gives_the_caution_with_the_result(row, table, capsys):
    assert main(["search", str(table), "--trials", "100"]) == 0
    assert "looks rounded" in capsys.readouterr().out
    assert main(["search", str(table), "--trials", "100", "--json"]) == 0
    (caution,) = json.loads(capsys.readouterr().out)["cautions"]
    assert row.time_warning in caution
