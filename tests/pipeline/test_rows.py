import shutil

import pytest
from strain_files import START, row, white, write_gwosc, write_table

import modestack as ms


@pytest.fixture
def search(tmp_path):
    for seed, (name, detector) in enumerate([("h", "H1"), ("l", "L1"), ("other", "H1")]):
        write_gwosc(tmp_path / f"{name}.h5", white(seed), detector=detector)
    shutil.copy(tmp_path / "h.h5", tmp_path / "copy.h5")
    write_gwosc(tmp_path / "single.h5", white(0).astype("f4"))

    def run(*rows, **options):
        lines = [line.replace(".h5", ".h5,0") for line in rows]
        return ms.search(
            write_table(tmp_path, lines, "redshift", "detector", "channel"), trials=200, **options
        )

    return run


def numbers(result):
    return result.p_value, result.log_bayes_factor, result.radius.median, result.background.tolist()


def test_repeats_count_once(search):
    first = row("A", "h.h5", "H1")
    repeats = [
        first,
        row("a", "h.h5"),
        row("A", "h.h5", "", "H1:GWOSC-16KHZ_R1_STRAIN"),
        row("A", "other.h5", "Hanford"),
        row("B", "./h.h5"),
        row("C", "copy.h5"),
        row("D", "single.h5"),
        row("E", "copy.h5", at=1.0004),
        row("F", "copy.h5", at=1.06),
    ]
    result = search(first, *repeats)
    assert numbers(result) == numbers(search(first))
    assert [each.row for each in result.repeated] == list(range(3, 12))
    assert all("row 2" in each.cause for each in result.repeated) and not result.skipped


def test_two_events_in_one_file_and_one_time_in_two_files_are_not_repeats(search):
    result = search(row("A", "h.h5"), row("B", "h.h5", at=1.07), row("C", "other.h5"), row("C", "l.h5"))
    detectors = {event.name: [each.detector for each in event.detectors] for event in result.events}
    assert detectors == {"A": ["H1"], "B": ["H1"], "C": ["H1", "L1"]} and not result.repeated


def test_the_order_of_rows_does_not_matter(search):
    rows = [row("A", "h.h5"), row("A", "l.h5"), row("A", "copy.h5", at=1.002), row("B", "other.h5")]
    assert numbers(search(*rows)) == numbers(search(*rows[::-1]))


def test_rows_of_one_name_that_disagree_are_all_refused(search):
    rows = [row("A", "h.h5"), row("A", "l.h5", at=1.3).replace(",40,", ",50,"), row("B", "other.h5")]
    with pytest.raises(ms.InputError, match=r"rows 2 and 3 .* differ in distance_mpc and gps_time"):
        search(*rows)
    result = search(*rows, skip_bad=True)
    assert [each.row for each in result.skipped] == [2, 3] and [each.name for each in result.events] == ["B"]


def test_a_detector_that_contradicts_its_file_is_reported(search):
    with pytest.raises(ms.InputError, match=r"row 2 \(A\): detector is L1, but .* is from H1"):
        search(row("A", "h.h5", "L1"))
    with pytest.warns(ms.InputWarning, match=r"row 2 \(A\): detector is CE, but .* from H1"):
        search(row("A", "h.h5", "CE"))


def test_a_missing_file_at_the_end_stops_the_run_before_any_strain_is_read(search):
    with pytest.raises(ms.InputError, match=r"row 3 \(B\): strain_file none.h5 is missing"):
        search(row("A", "h.h5", at=-100), row("B", "none.h5"))


def test_a_list_is_numbered_from_one_and_must_hold_observations(tmp_path):
    event = ms.Observation("A", 1.35, 1.35, 40, START, tmp_path / "none.h5", redshift=0, gps_error=0)
    for events, message in [
        ([event], r"row 1 \(A\): cannot read"),
        ([event, 3], "item 2 is 3"),
        (3, "not 3"),
    ]:
        with pytest.raises(ms.InputError, match=message):
            ms.search(events)
