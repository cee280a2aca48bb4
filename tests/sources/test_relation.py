import numpy as np
import pytest

import modestack as ms
from modestack.sources import peaks


def test_the_fit_finds_a_known_law_among_wrong_peaks(rng):
    rows, truth = peaks.simulated_peaks().copy(), peaks.PowerLaw((7.9, -1.8, 0.9, -0.5, -0.4))
    exact = truth(rows["total_mass"], rows["radius"], rows["mass_ratio"])
    wrong = rng.random(len(rows)) < 0.2
    rows["frequency"] = exact * np.exp(0.01 * rng.standard_normal(len(rows))) * np.where(wrong, 0.7, 1)
    law, good = peaks.fit(rows)
    np.testing.assert_allclose(law(rows["total_mass"], rows["radius"], rows["mass_ratio"]), exact, rtol=0.015)
    assert len(good) == np.sum(~wrong)
    assert peaks.scatter(law, good) == pytest.approx(0.01, rel=0.25)


def test_two_codes_agree_on_one_binary_so_the_unit_of_the_table_is_right():
    rows = peaks.simulated_peaks()
    rows = rows[(rows["eos"] == "DD2") & (rows["total_mass"] == 2.7) & (rows["mass_ratio"] == 1)]
    assert sorted(rows["code"]) == ["SPH", "THC"]
    assert np.ptp(np.log(rows["frequency"])) < 0.03


@pytest.mark.parametrize("without", ["eos", "code"])
def test_what_is_left_out_is_missed_with_no_common_sign_and_mostly_within_the_interval(without):
    misses = np.array(list(peaks.radius_misses(without).values()))
    assert abs(misses.mean()) < 2 * misses.std() / np.sqrt(misses.size)
    assert np.mean(np.abs(misses) < 1.645 * ms.Relation.fitted().error) > 0.8


@pytest.mark.parametrize("without", ["eos", "code"])
def test_what_is_left_out_is_missed_by_under_a_quarter_of_a_km(without):
    misses = np.array(list(peaks.radius_misses(without).values()))
    assert np.sqrt(np.mean(misses**2)) < 0.25


def test_leaving_out_an_eos_moves_the_relation_away_from_it():
    whole, without = ms.Relation.fitted(), ms.Relation.fitted("ms1b")
    assert without(2.7, 14.6) > whole(2.7, 14.6) > 2060  # MS1b's own peak, in Hz
    with pytest.raises(ms.InputError, match="unknown EOS or code"):
        ms.Relation.fitted("DD3")


@pytest.mark.parametrize(
    ("arguments", "cause"), [((2.0, 13), "total_mass"), ((2.7, 10), "radius"), ((2.7, 13, 2), "mass_ratio")]
)
def test_a_call_outside_the_range_warns(arguments, cause):
    with pytest.warns(ms.InputWarning, match=f"extrapolated.*{cause}"):
        ms.Relation.fitted()(*arguments)
