"""Exclusions that cover only part of a log's long row, in sleeping quarters and crew exposure."""

from dataclasses import replace

import numpy as np
import pytest

from compliance.acoustics.history import Flag
from tests.compliance.procedures.fra.building import drifted, entry, history, judged, with_events
from tests.helpers import entries

HOUR, ROW, LOUD = 3600, 900, 7200
QUARTERS, EXPOSURE = "sleeping-quarters-handbook-c.3", "exposure-dosimeter-95-percent"
# The row stays if the exclusion begins within it, and is removed if they begin together.
either_way = pytest.mark.parametrize("late", [120, 0])


def record(name, late, lasting=600, events=((ROW, 8 * HOUR),)):
    exclusion = entry("exclusion", LOUD + late, lasting, comment="Siren")
    document = with_events(name, *(entry("event", *each) for each in events), exclusion)
    entries(document, "calibration")[-1] |= entry("calibration", 14 * HOUR, 10)
    return document


def log(ambient, loud, step=ROW):
    return history(14 * HOUR, ambient, (LOUD, ROW, loud), step=float(step), columns=("leq",))


def with_maximum(top, at=LOUD):
    rows = log(82, 82)
    maximum = np.where(np.arange(len(rows)) == at // ROW, top, 90).astype(np.float32)
    return replace(rows, maximum=maximum, source=replace(rows.source, response="slow"))


@either_way
@pytest.mark.parametrize(
    ("ambient", "loud", "verdict", "bounds"),
    [(50, 60, "pass", (50.0, 51.2)), (50, 85, "incomplete", (50.0, 70.1)), (56, 85, "fail", (56.0, 70.2))],
)
def test_a_night_is_judged_with_none_of_the_rows_sound_and_with_all(late, ambient, loud, verdict, bounds):
    evaluation = judged(record(QUARTERS, late), log(ambient, loud))
    row = evaluation.row("1")
    assert (evaluation.verdict, (row.least, row.most)) == (verdict, bounds)
    assert "exclusion" in evaluation.codes


@pytest.mark.parametrize(("name", "levels"), [(QUARTERS, (50, 85)), (EXPOSURE, (82, 114.9))])
@pytest.mark.parametrize(("lasting", "verdict"), [(ROW, "pass"), (ROW - 1, "pass"), (ROW - 2, "incomplete")])
def test_a_row_excluded_to_within_a_second_is_not_in_doubt(name, levels, lasting, verdict):
    assert judged(record(name, 0, lasting), log(*levels)).verdict == verdict


@either_way
@pytest.mark.parametrize(("name", "key", "levels"), [(QUARTERS, "1", (50, 85)), (EXPOSURE, "twa", (88, 114))])
def test_rows_of_a_second_leave_no_doubt(late, name, key, levels):
    evaluation = judged(record(name, late), log(*levels, step=1))
    assert (evaluation.row(key).least, "exclusion" in evaluation.codes) == (None, False)


@either_way
def test_records_that_follow_one_another_share_the_doubt(late):
    document = record(QUARTERS, late, events=[(ROW, 4 * HOUR), (ROW + 4 * HOUR, 4 * HOUR)])
    assert [judged(document, log(50, loud)).verdict for loud in (60, 85)] == ["pass", "incomplete"]


@either_way
def test_a_false_start_that_may_fail_is_not_set_aside(late):
    document = record(QUARTERS, late, events=[(ROW, 2 * HOUR), (5 * HOUR, 8 * HOUR)])
    assert [judged(document, log(50, loud)).verdict for loud in (60, 85)] == ["pass", "incomplete"]


@either_way
def test_the_bounds_are_corrected_for_drift(late):
    assert judged(drifted(record(QUARTERS, late), 1.0), log(50, 85)).row("1").most == 69.6


@pytest.mark.parametrize(("lasting", "verdict"), [(450, "pass"), (480, "incomplete")])
def test_time_excluded_within_rows_does_not_count_toward_half_the_night(lasting, verdict):
    document = record(QUARTERS, 60, lasting)
    document["log"] += [entry("exclusion", ROW * n + 60, lasting, comment="Road") for n in range(1, 33)]
    assert judged(document, log(40, 40)).verdict == verdict


@pytest.mark.parametrize("name", [QUARTERS, EXPOSURE])
@pytest.mark.parametrize(("lasting", "verdict"), [(600, "incomplete"), (ROW, "pass")])
def test_an_overload_may_lie_in_the_rest_of_a_removed_row(name, lasting, verdict):
    rows = log(50, 50)
    flags = np.where(np.arange(len(rows)) == LOUD // ROW, Flag.OVERLOAD, 0).astype(np.uint8)
    assert judged(record(name, 0, lasting), replace(rows, flags=flags)).verdict == verdict


@either_way
@pytest.mark.parametrize(
    ("ambient", "loud", "verdict"),
    [(85, 100, "pass"), (85, 114, "incomplete"), (91, 114, "fail"), (70, 116, "incomplete")],
)
def test_a_dose_is_judged_without_the_row_and_with_it(late, ambient, loud, verdict):
    evaluation = judged(record(EXPOSURE, late), log(ambient, loud))
    assert (evaluation.verdict, "exclusion" in evaluation.codes) == (verdict, True)


@either_way
@pytest.mark.parametrize(
    ("top", "at", "verdict"), [(114, LOUD, "pass"), (125, LOUD, "incomplete"), (125, 2 * LOUD, "fail")]
)
def test_a_rows_maximum_may_be_the_artifact(late, top, at, verdict):
    assert judged(record(EXPOSURE, late), with_maximum(top, at)).verdict == verdict


@either_way
def test_a_sound_noted_at_another_time_still_fails(late):
    document = record(EXPOSURE, late)
    document["log"].append(entry("note", 2 * LOUD, source="Horn", highest=122.0, seconds_over_115=1))
    assert judged(document, with_maximum(125)).verdict == "fail"
