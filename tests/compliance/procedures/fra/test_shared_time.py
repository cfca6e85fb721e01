"""Readings and logs that share time: nothing counts twice, and the louder is never lost."""

import math
import random
from dataclasses import replace

import pytest

from compliance.acoustics.history import Flag
from tests.compliance.procedures.fra import rooms
from tests.compliance.procedures.fra.building import entry, history, judged, problems, with_events
from tests.compliance.procedures.fra.test_general import measured as survey
from tests.compliance.procedures.fra.test_general import values
from tests.compliance.procedures.fra.test_steady_source import measured as steady
from tests.compliance.procedures.fra.test_untidy_days import night, shift
from tests.helpers import case, entries, evaluated

HOUR = 3600
CARS = {"source": "rail-cars", "speed": "40 mph"}


def told(evaluation, code):
    return " ".join(finding.message for finding in evaluation.findings if finding.code == code)


def room_log(loud=range(0), level=50.0, id="log"):
    """Two minutes at 30 dB, but for the 500 Hz octave in the `loud` seconds. The overall level is fixed."""
    log = rooms.logged(centres=rooms.BANDS, seconds=range(120), id=id)
    for second in loud:
        log["bands"][second][0] = level
    return log


def window(start, end, **facts):
    return entry("event", 600 + start, end - start, **facts)


# Windows that overlap.


@pytest.mark.parametrize(
    ("first", "second", "loud", "level"),
    [
        ((0, 31), (30, 60), range(31, 60), 49.9),
        ((0, 100), (90, 120), range(100, 120), 48.3),
        ((0, 120), (50, 62), range(50, 60), 49.2),
    ],
)
def test_a_loud_window_in_a_room_counts_whatever_it_overlaps(first, second, loud, level):
    evaluation = evaluated(rooms.room(window(*first), window(*second), histories=[room_log(loud)]))
    assert (evaluation.verdict, evaluation.row("band-500").value) == ("fail", level)
    assert "duplicate" not in evaluation.codes


def test_the_same_window_twice_is_one_reading():
    evaluation = evaluated(rooms.room(window(0, 30), window(0, 30), histories=[room_log()]))
    assert (evaluation.verdict, problems(evaluation, "2")) == ("pass", ["duplicate"])


def test_of_two_seats_at_once_the_louder_in_the_bands_stays():
    seats = window(0, 30, position="A"), window(10, 40, position="B")
    evaluation = evaluated(rooms.room(*seats, histories=[room_log(range(30, 40))]))
    assert (evaluation.verdict, problems(evaluation, "1")) == ("fail", ["duplicate"])


def cab(*further, sounds=(), overloaded=slice(0), apart=30):
    seats = [window(apart * n, apart * n + 30, position=name) for n, name in enumerate("ABCD")]
    log = history(1000, 70, *sounds, response="slow")
    flags = log.flags.copy()
    flags[overloaded] = Flag.OVERLOAD
    return judged(
        with_events("cab-handbook-c.3", *seats, *further, self_loading=True), replace(log, flags=flags)
    )


def test_one_microphone_is_not_at_two_seats_even_for_a_second():
    assert (cab().verdict, "duplicate" in cab().codes) == ("pass", False)
    assert (cab(apart=29).verdict, "duplicate" in cab(apart=29).codes) == ("incomplete", True)


def test_the_louder_of_two_windows_in_a_cab_decides():
    assert cab(window(100, 130, position="D"), sounds=[(720, 10, 95)]).verdict == "fail"


def test_a_duplicate_that_may_be_louder_prevents_a_pass():
    evaluation = cab(window(100, 130, position="A"), overloaded=slice(720, 725))
    assert evaluation.verdict == "incomplete" and "may be louder" in told(evaluation, "events-overlap")


def test_windows_with_a_maximum_each_are_two_sounds():
    def set_aside(*sounds):
        document = with_events("line-haul-45-mph", window(0, 31, **CARS), window(30, 60, **CARS))
        return "duplicate" in judged(document, history(1000, 50, *sounds)).codes

    assert not set_aside((610, 5, 85), (645, 5, 88))
    assert set_aside((610, 40, 85), (645, 5, 88))


def test_a_louder_run_within_a_longer_one_counts():
    document = steady(entry("event", 1000, 2700), entry("event", 2800, 900))
    evaluation = judged(document, history(4000, 65, (2800, 900, 68)))
    assert (evaluation.verdict, evaluation.row("result").value) == ("triggered", 68.0)


@pytest.mark.parametrize("second", [(8.9, 8), (5, 8), (8, 3)])
def test_a_record_of_a_night_that_runs_on_past_another_is_not_lost(second):
    records = entry("event", HOUR, 8 * HOUR), entry("event", second[0] * HOUR, second[1] * HOUR)
    log = history(18 * HOUR, 40, (9 * HOUR, 2 * HOUR, 62), response="slow", step=60, columns=("leq",))
    evaluation = judged(night(*records), log)
    assert (evaluation.verdict, max(row.value for row in evaluation.rows)) == ("fail", 56.1)


def test_of_a_dose_entered_twice_the_one_with_the_higher_maximum_stays():
    twice = (entry("event", HOUR, 8 * HOUR, dose=50, highest=level) for level in (100, 125))
    assert judged(shift(*twice)).verdict == "fail"


@pytest.mark.parametrize(("by", "verdict"), [(0.5, "pass"), (12, "incomplete"), (-12, "incomplete")])
def test_two_levels_for_one_sounding_must_agree(by, verdict):
    document = case("horn-handbook-5.1.6")
    for place, event in enumerate(events := entries(document, "event")):
        event |= entry("event", 600 + 60 * place, 10)
    document["log"].append(events[0] | entry("event", 609, 10, id="again", level=events[0]["level"] + by))
    evaluation = judged(document)
    assert (evaluation.verdict, evaluation.readings["again"].in_play) == (verdict, by > 0)


# Logs of the same time.


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("level", "verdict"), [(31.0, "pass"), (31.1, "incomplete"), (45.0, "incomplete")])
def test_logs_of_a_room_are_compared_in_their_bands(order, level, verdict):
    logs = [room_log(), room_log(range(120), level, "other")][::order]
    evaluation = evaluated(rooms.room(window(10, 40), histories=logs))
    assert (evaluation.verdict, "histories-differ" in evaluation.codes) == (verdict, verdict != "pass")


def test_typed_bands_are_held_against_the_louder_log():
    logs = [room_log(), room_log(range(120), 45.0, "other")]
    assert evaluated(rooms.room(rooms.typed() | window(10, 40), histories=logs)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("document", "response", "ambient", "sound"),
    [
        (shift(entry("event", 100, 3000)), "slow", 100, (2000, 3, 122)),
        (steady(entry("event", 1000, 2000)), "fast", 65, (2000, 400, 72)),
        (survey(), "fast", 65, (2000, 1, 85)),
    ],
    ids=["ceiling", "L10", "Lmax"],
)
def test_logs_that_agree_overall_are_compared_in_what_else_is_read(document, response, ambient, sound):
    one, other = (history(3500, ambient, *sounds, response=response) for sounds in ((), (sound,)))
    assert "histories-differ" in judged(document, one, replace(other, id="other")).codes
    assert "histories-differ" not in judged(document, one, replace(one, id="other")).codes


# Levels over the limit that do not count.


@pytest.mark.parametrize(("level", "warned"), [(40.0, False), (40.4, True)])
def test_a_log_just_across_the_limit_from_a_typed_band_is_told(level, warned):
    document = rooms.room(rooms.typed(hz500=39.5) | window(10, 40), histories=[room_log(range(120), level)])
    evaluation = evaluated(document)
    assert (evaluation.verdict, "40.4 dB" in told(evaluation, "log-differs")) == ("pass", warned)


@pytest.mark.parametrize(("level", "over"), [(40, False), (55, True)])
def test_a_void_reading_says_that_it_was_over_the_limit(level, over):
    document = rooms.room(rooms.typed(), rooms.typed("2", 70, hz500=level))
    closing = entries(document, "calibration")[-1]
    document["log"].append(entry("calibration", 80 * 60, level=closing["level"] + 1.2))
    message = told(evaluated(document), "calibration-drift")
    assert message and ("event 2 read 55.0 dB at 500 Hz" in message) == over


def test_bands_entered_as_a_background_are_judged():
    loud = rooms.typed("B1", 12, hz500=50) | {"kind": "background"}
    evaluation = evaluated(rooms.room(rooms.typed(), loud))
    assert evaluation.verdict == "fail" and not evaluation.account.left_out


# The whole of a general measurement.


@pytest.mark.parametrize("seconds", [10, 300, 2400, 3590])
def test_a_log_of_part_of_a_typed_hour_does_not_displace_it(seconds):
    evaluation = judged(survey(entry("event", 0, HOUR, level=70.0)), history(seconds, 50))
    assert values(evaluation, "leq", "sel", "lmax") == [70.0, 105.6, 70.0]
    assert evaluation.account.seconds["measured"] == HOUR and "contradiction" not in evaluation.codes


@pytest.mark.parametrize(("seconds", "level", "leq"), [(HOUR, 50, 50.0), (1800, 80, 77.4)])
def test_a_log_that_contradicts_a_typed_level_counts_with_a_warning(seconds, level, leq):
    evaluation = judged(survey(entry("event", 0, HOUR, level=70.0)), history(seconds, level))
    assert values(evaluation, "leq") == [leq] and f"{level}.0 dB" in told(evaluation, "contradiction")


@pytest.mark.parametrize(
    ("start", "lasting", "level", "sel", "warned"),
    [(240, 540, 80.0, 107.3, True), (540, 600, 80.0, 107.8, True), (100, 10, 75.0, 87.8, False)],
)
def test_of_typed_levels_that_overlap_the_louder_has_the_shared_time(start, lasting, level, sel, warned):
    evaluation = judged(
        survey(entry("event", 0, 600, level=60.0), entry("event", start, lasting, level=level))
    )
    assert (values(evaluation, "sel"), "contradiction" in evaluation.codes) == ([sel], warned)


@pytest.mark.parametrize("seed", range(20))
def test_the_whole_holds_each_second_once_and_no_less_sound_than_any_event(seed):
    pick = random.Random(seed).randrange
    events = [(10 * pick(100), 10 * pick(1, 60), float(pick(50, 80))) for _ in range(5)]
    evaluation = judged(
        survey(*(entry("event", start, lasting, level=level) for start, lasting, level in events))
    )
    seconds = {second for start, lasting, _ in events for second in range(start, start + lasting)}
    loudest = max(level + 10 * math.log10(lasting) for _, lasting, level in events)
    assert evaluation.account.seconds["measured"] == len(seconds)
    assert evaluation.row("sel").value >= loudest - 0.051
