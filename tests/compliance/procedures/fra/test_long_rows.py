"""Long rows and typed readings of which only part counts, and samples that were missed."""

import pytest

from compliance.procedures.fra.general.sheets import figure
from tests.compliance.procedures.fra.building import entry, history, judged
from tests.compliance.procedures.fra.test_general import DAY, HOUR, measured, seconds
from tests.helpers import at

FIRST_MINUTE = {"period_start": at(), "period_end": at(1)}


def shown(evaluation, *keys):
    return [evaluation.row(key).range_text or evaluation.row(key).value for key in keys]


def quarter_hours(length=HOUR):
    return history(length, 50, (900, 900, 85), step=900, columns=("maximum", "leq"))


def excluding(start, length):
    return entry("exclusion", start, length, comment="Mower")


@pytest.mark.parametrize("typed", [{"level": 70.0, "lmax": 95.0}, {"lmax": 95.0}])
def test_a_typed_maximum_may_have_come_outside_the_period(typed):
    reading = entry("event", 0, 600, **typed)
    document = measured(reading, **FIRST_MINUTE)
    assert shown(judged(document), "lmax", "1-lmax") == ["at most 95.0", 95]
    assert shown(judged(document, history(60, 50)), "lmax") == [50]
    assert shown(judged(document, history(30, 50)), "lmax") == ["50.0 to 95.0"]
    assert shown(judged(measured(reading, period_start=at(), period_end=at(10))), "lmax") == [95]


def test_part_of_a_typed_level_has_at_most_all_its_energy():
    evaluation = judged(measured(entry("event", 0, 600, level=70.0), **FIRST_MINUTE))
    assert shown(evaluation, "leq", "sel", "1-leq") == ["at most 80.0", "at most 97.8", 70]


def test_a_reading_within_the_period_is_the_least_that_its_maximum_can_be():
    log = entry("event", 0, 600, level=70.0, lmax=95.0), entry("event", 20, lmax=88.0)
    assert shown(judged(measured(*log, **FIRST_MINUTE)), "lmax") == ["88.0 to 95.0"]


def test_samples_and_readings_outside_the_period_give_it_no_maximum():
    samples = entry("event", 0, samples=[60.0, 61.0, 90.0], interval="30 s")
    assert shown(judged(measured(samples, **FIRST_MINUTE)), "lmax") == [61]
    log = entry("event", 0, 60, level=60.0, lmax=65.0), entry("event", 60, 60, level=80.0, lmax=95.0)
    assert shown(judged(measured(*log, **FIRST_MINUTE)), "lmax") == [65]


def test_an_exclusion_within_a_row_bounds_every_figure_that_holds_it():
    stretch = entry("event", 0, HOUR, source="Yard")
    evaluation = judged(measured(stretch, excluding(1000, 600)), quarter_hours())
    means = ("leq", "1-leq", "source-yard-leq", "ld", "hour-2026-07-14T12:00-05:00-leq")
    assert set(shown(evaluation, *means)) == {"49.5 to 79.8"}
    assert set(shown(evaluation, "lmax", "1-lmax", "source-yard-lmax")) == {"50.0 to 85.0"}
    assert "resolution" in evaluation.codes and not evaluation.row("lmax").working
    assert figure(evaluation.details[None].whole.figures, "lmax") == "85.0*"


def test_an_exclusion_within_a_row_bounds_the_ldn():
    evaluation = judged(measured(excluding(1000, 600), until=DAY), quarter_hours(DAY))
    assert evaluation.row("ldn").least < 57 < 65 < evaluation.row("ldn").most
    assert shown(evaluation, "ln") == [50]


def test_an_exclusion_of_whole_rows_leaves_exact_figures():
    evaluation = judged(measured(excluding(900, 900)), quarter_hours())
    assert shown(evaluation, "leq", "lmax") == [50, 50] and "resolution" not in evaluation.codes


def test_a_quiet_row_that_is_cut_leaves_the_maximum_exact():
    assert shown(judged(measured(excluding(2000, 100)), quarter_hours()), "lmax") == [85]


def test_the_rest_of_a_row_that_starts_in_an_exclusion_is_accounted_for():
    evaluation = judged(measured(excluding(900, 60)), quarter_hours())
    assert seconds(evaluation)["in rows that were left out"] == 840 and "resolution" in evaluation.codes


def test_a_period_that_ends_within_a_row_bounds_the_maximum():
    def until(minute):
        return judged(measured(period_start=at(), period_end=at(minute)), quarter_hours())

    assert [shown(until(minute), "lmax") for minute in (15, 16, 30)] == [[50], ["50.0 to 85.0"], [85]]


@pytest.mark.parametrize(("start", "warned"), [(1000, True), (900, False)])
def test_another_procedure_tells_of_an_exclusion_within_a_row(start, warned):
    log = [entry("event", 0, 8 * HOUR), excluding(start, 600)]
    document = measured(*log, until=8 * HOUR) | {"procedure": "fra.sleeping-quarters"}
    assert ("exclusion" in judged(document, quarter_hours(8 * HOUR)).codes) == warned


@pytest.mark.parametrize("samples", [[70.0, None, 60.0], [None, 70.0, 60.0], [70.0, 60.0, None]])
def test_a_missed_sample_is_a_gap(samples):
    reading = entry("event", 0, samples=samples, interval="10 s", source="Yard")
    evaluation = judged(measured(reading))
    assert set(shown(evaluation, "lmax", "1-lmax", "source-yard-lmax")) == {"at least 70.0"}
    assert shown(evaluation, "sel", "leq") == ["at least 80.4", 67.4] and seconds(evaluation)["missed"] == 10
    excluded = judged(measured(reading, excluding(10 * samples.index(None), 10)))
    assert shown(excluded, "lmax", "1-lmax") == [70, 70]
    assert shown(judged(measured(reading), history(30, 75)), "lmax") == [75]
