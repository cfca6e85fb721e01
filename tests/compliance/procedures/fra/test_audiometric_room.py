"""49 CFR 227, appendix D, on both sides of each boundary."""

import pytest

from acquisition.files.reading import read_levels
from compliance.acoustics.decibels import OCTAVES, THIRD_OCTAVES
from compliance.reports.blanks import blanks
from tests.compliance.procedures.fra.rooms import BANDS, logged, room, timed, typed
from tests.helpers import at, evaluated

TABLE = {"supra-aural": (40, 40, 47, 57, 62), "insert": (50, 47, 49, 50, 56), "both": (40, 40, 47, 50, 56)}


def from_log(*histories, **subject):
    return evaluated(room(timed(), histories=histories, **subject))


@pytest.mark.parametrize("earphones", TABLE)
def test_each_band_passes_at_its_limit_and_fails_a_tenth_above(earphones):
    for band, limit in zip(BANDS, TABLE[earphones], strict=True):
        for over, verdict in ((0, "pass"), (0.04, "pass"), (0.05, "fail")):
            evaluation = evaluated(room(typed(**{f"hz{band}": limit + over}), earphones=earphones))
            assert (evaluation.verdict, evaluation.row(f"band-{band}").limit.value) == (verdict, limit)


@pytest.mark.parametrize(
    ("level", "verdict"), [(40, "pass"), (40.1, "incomplete"), (50, "incomplete"), (50.1, "fail")]
)
def test_unstated_earphones_matter_only_between_the_two_limits(level, verdict):
    assert evaluated(room(typed(hz500=level), earphones=None)).verdict == verdict


def test_a_room_that_is_too_loud_for_each_kind_in_another_band_fails():
    assert evaluated(room(typed(hz500=45, hz8000=56.1), earphones=None)).verdict == "fail"
    assert evaluated(room(typed(hz500=45, hz8000=56, hz1000=45), earphones=None)).verdict == "incomplete"
    uncalibrated = typed("2", 300, hz8000=60)
    assert evaluated(room(typed(hz500=45), uncalibrated, earphones=None)).verdict == "incomplete"


@pytest.mark.parametrize(("level", "verdict"), [(39, "pass"), (39.5, "incomplete"), (45, "incomplete")])
def test_typed_bands_that_are_partly_excluded_cannot_fail(level, verdict):
    door = {"kind": "exclusion", "start": at(10, 10), "end": at(10, 15), "comment": "Door"}
    assert evaluated(room(typed(hz500=level) | {"end": at(10, 30)}, door)).verdict == verdict


@pytest.mark.parametrize(
    ("position", "level", "verdict"),
    [("b", 30, "incomplete"), (None, 30, "incomplete"), ("A", 30, "pass"), ("b", 45, "fail")],
)
def test_a_position_with_no_usable_reading_prevents_a_pass(position, level, verdict):
    document = room(typed(hz500=level) | {"position": "a"})
    document["log"] += [
        typed("2", 100) | {"position": position},
        {"kind": "calibration", "start": at(110), "level": 92.5},
    ]
    assert evaluated(document).verdict == verdict


def test_a_second_under_the_range_takes_only_its_own_share_from_the_least():
    history = logged(50)
    history["flags"][15] = 2
    evaluation = from_log(history)
    assert (evaluation.verdict, evaluation.row("band-500").least) == ("fail", 54.6)


@pytest.mark.parametrize(("level", "flags"), [(30, 1), (45, 2)])
def test_bands_copied_from_a_log_share_its_overload_or_under_range(level, flags):
    copied = typed(**{f"hz{band}": level for band in BANDS}) | {"end": at(10, 30)}
    assert evaluated(room(copied, histories=[logged(level, OCTAVES, flags=flags)])).verdict == "incomplete"


def test_a_missing_band_can_fail_but_not_pass():
    assert evaluated(room(typed(hz8000=None))).verdict == "incomplete"
    assert evaluated(room(typed(hz8000=None, hz500=41))).verdict == "fail"


def test_bands_may_come_one_after_another_but_each_seat_needs_all():
    first, second = typed(hz8000=None), typed("2", 11, **{f"hz{band}": None for band in BANDS[:4]})
    assert evaluated(room(first, second)).verdict == "pass"
    assert evaluated(room(first, second | {"position": "Seat 2"})).verdict == "incomplete"


def test_the_highest_reading_decides_unless_it_is_rejected():
    louder = typed("2", 11, hz1000=43)
    assert evaluated(room(typed(), louder)).row("band-1000").value == 43
    assert evaluated(room(typed(), louder | {"invalid": "Door open"})).verdict == "pass"


@pytest.mark.parametrize(("level", "octave", "verdict"), [(35.2, 40.0, "pass"), (35.3, 40.1, "fail")])
def test_three_thirds_are_summed_to_an_octave(level, octave, verdict):
    evaluation = from_log(logged(level))
    assert (evaluation.verdict, [row.value for row in evaluation.rows]) == (verdict, [octave] * 5)


def test_octaves_are_taken_as_they_are_and_logs_of_both_kinds_are_joined():
    assert [row.value for row in from_log(logged(39.0, OCTAVES)).rows] == [39.0] * 5
    halves = logged(30.0, seconds=range(15)), logged(34.771, OCTAVES, seconds=range(15, 30), id="next")
    evaluation = from_log(*halves)
    assert (evaluation.verdict, evaluation.row("band-500").value) == ("pass", 34.8)


@pytest.mark.parametrize(("level", "verdict"), [(30, "incomplete"), (37, "incomplete"), (37.1, "fail")])
def test_a_missing_third_leaves_a_lower_bound(level, verdict):
    evaluation = from_log(logged(level, [centre for centre in THIRD_OCTAVES if centre != 400]))
    assert evaluation.row("band-500").verdict == verdict != "pass" != evaluation.verdict


@pytest.mark.parametrize(("level", "verdict"), [(34, "pass"), (35.2, "incomplete"), (36.2, "fail")])
def test_weighted_thirds_are_corrected_within_bounds(level, verdict):
    evaluation = from_log(logged(level, weighting="A"))
    assert evaluation.verdict == verdict
    assert [row.value for row in evaluation.rows] == [round(level + 4.8, 1)] * 5


def test_typed_a_weighted_octaves_are_corrected_and_an_unstated_weighting_is_a_doubt():
    row = evaluated(room(typed(hz500=38), typed_weighting="A")).row("band-500")
    assert (row.value, row.verdict) == (41.2, "incomplete") and row.least < 40 < 43 < row.most
    document = room(typed(hz500=38))
    document["meter"]["weighting"] = "A"
    assert evaluated(document).verdict == "incomplete"
    document["subject"]["typed_weighting"] = "Z"
    assert evaluated(document).verdict == "pass"


def test_an_overload_or_a_gap_proves_only_a_failure_and_under_range_only_a_pass():
    holed = [*range(10), *range(20, 30)]
    assert [from_log(logged(level, flags=1)).verdict for level in (30, 36)] == ["incomplete", "fail"]
    assert [from_log(logged(level, flags=2)).verdict for level in (30, 36)] == ["pass", "incomplete"]
    verdicts = [from_log(logged(level, seconds=holed)).verdict for level in (30, 36, 38)]
    assert verdicts == ["incomplete", "incomplete", "fail"]


@pytest.mark.parametrize(("overloaded", "verdict"), [("No", "pass"), ("Yes", "incomplete")])
def test_an_imported_log_gives_its_bands_and_their_overload(tmp_path, overloaded, verdict):
    head = ["Time", "LZeq", *(f"1/3 LZeq {centre:g}" for centre in THIRD_OCTAVES[12:]), "OBA OVLD"]
    lines = [
        [at(10, second), 44, *[30] * len(THIRD_OCTAVES[12:]), overloaded if second == 9 else "No"]
        for second in range(30)
    ]
    (tmp_path / "log.csv").write_text("\n".join(",".join(map(str, line)) for line in (head, *lines)), "utf-8")
    evaluation = from_log(*read_levels(tmp_path / "log.csv"))
    assert (evaluation.verdict, evaluation.row("band-8000").value) == (verdict, 34.8)


def test_a_log_without_bands_gives_no_reading():
    history = logged()
    del history["bands"], history["source"]["bands"]
    evaluation = from_log(history)
    assert evaluation.verdict == "invalid" and "no octave" in evaluation.findings[1].message


def test_a_typed_level_may_not_fall_short_of_the_log():
    assert evaluated(room(typed() | {"end": at(10, 30)}, histories=[logged(38)])).verdict == "incomplete"


def test_a_moment_over_the_limit_is_a_warning():
    history = logged(25)
    history["bands"][15] = [40.0] * len(THIRD_OCTAVES)
    evaluation = from_log(history)
    assert evaluation.verdict == "pass" and "momentary" in evaluation.codes


def test_the_meter_and_its_filters_must_be_shown_to_be_good_enough():
    assert [evaluated(room(typed(), filters=f)).verdict for f in (True, None, False)] == [
        *("pass", "incomplete", "invalid")
    ]
    for type, verdict in ((2, "fail"), (None, "incomplete")):
        document = room(typed(hz500=60))
        document["meter"]["type"] = type
        assert evaluated(document).verdict == verdict


@pytest.mark.parametrize(("closing", "verdict"), [(94.3, "fail"), (94.4, "pass"), (95.1, "invalid")])
def test_drift_corrects_or_voids_the_bands(closing, verdict):
    document = room(typed(hz500=40.2))
    document["log"][-1]["level"] = closing
    assert evaluated(document).verdict == verdict


def test_a_failure_says_which_earphones_may_still_be_used():
    messages = [finding.message for finding in evaluated(room(typed(hz500=45))).findings]
    assert "As measured, the room meets table D-1 only for examinations with insert earphones." in messages


def test_the_blank_sheet_has_the_table():
    assert "'50', '47', '49', '50', '56'" in repr(blanks()["fra.audiometric-room"].sheets())


@pytest.mark.parametrize(("level", "verdict"), [(30, "pass"), (40, "pass"), (40.1, "incomplete")])
def test_typed_bands_with_no_end_are_set_against_the_log_from_their_start(level, verdict):
    assert evaluated(room(typed(), histories=[logged(level, OCTAVES)])).verdict == verdict
    for seconds in (range(-30, 0), range(30, 60)):
        assert evaluated(room(typed(), histories=[logged(60, OCTAVES, seconds=seconds)])).verdict == "pass"


@pytest.mark.parametrize("end", [{}, {"end": at(11, 30)}])
@pytest.mark.parametrize(("level", "verdict"), [(40, "pass"), (40.1, "incomplete")])
def test_an_octave_that_was_not_typed_may_not_be_over_the_limit_in_the_log(level, verdict, end):
    history = logged(30, OCTAVES, seconds=range(90))
    for row in history["bands"][60:]:
        row[OCTAVES.index(500)] = level
    first, second = typed(hz8000=None), typed("2", 11, hz500=None) | end
    evaluation = evaluated(room(first, second, histories=[history]))
    assert (evaluation.verdict, "band-level" in evaluation.codes) == (verdict, verdict != "pass")


def test_a_quiet_log_does_not_stand_in_for_an_octave_that_was_not_typed():
    assert "band-missing" in evaluated(room(typed(hz500=None), histories=[logged(30, OCTAVES)])).codes


@pytest.mark.parametrize("further", [False, True])
def test_a_blank_meter_type_is_told_once(further):
    document = room(typed())
    if further:
        document["instruments"] = [{"id": "b", "meter": {"model": "Another"}}]
        document["log"] = [entry | {"instrument": "b"} for entry in document["log"]]
    else:
        document["meter"]["type"] = None
    told = [each.severity for each in evaluated(document).findings if each.code == "meter-missing"]
    assert told == ["incomplete"]


@pytest.mark.parametrize(
    ("rest", "row", "verdict"), [(30, 30, "pass"), (30, 60, "incomplete"), (45, 60, "fail")]
)
def test_a_long_row_may_hold_the_noise_that_is_excluded(rest, row, verdict):
    history = logged(rest, OCTAVES, seconds=range(0, 30, 5)) | {"duration": [5.0] * 6}
    history["source"]["interval"], history["bands"][2] = 5.0, [row] * len(OCTAVES)
    door = {"kind": "exclusion", "start": at(10, 11), "end": at(10, 14), "comment": "Door"}
    assert evaluated(room(timed(), door, histories=[history])).verdict == verdict
