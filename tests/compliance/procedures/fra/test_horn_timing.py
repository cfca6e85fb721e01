"""49 CFR 222.21 and its exceptions, on both sides of each boundary, from typed facts."""

import pytest

from compliance import inspection_file
from compliance.errors import BadInput
from compliance.reports.sheets.outcome import sentences
from tests.compliance.procedures.fra.crossings import crossing, typed
from tests.helpers import at, evaluated

SILENT = {"pattern": None, "held": None, "sounded": False}


def exact(seconds, subject=None, **facts):
    """By the event recorder, so that nothing is allowed for."""
    return evaluated(crossing(typed(seconds, on_board=True, **facts), tap_error="0 s", **subject or {}))


@pytest.mark.parametrize(
    ("seconds", "faith", "verdict"),
    [
        *((14.9, True, "fail"), (15, None, "pass"), (20, False, "pass"), (20.1, False, "fail")),
        *((20.1, None, "incomplete"), (20.1, True, "pass"), (25, True, "pass"), (25, None, "incomplete")),
        *((25.1, True, "fail"), (25.1, None, "fail")),
    ],
)
def test_15_to_20_seconds_or_25_in_good_faith(seconds, faith, verdict):
    assert exact(seconds, good_faith=faith).verdict == verdict


@pytest.mark.parametrize(
    ("speed", "seconds", "verdict"),
    [
        *(("60 mph", 14.9, "fail"), ("60.1 mph", 14.9, "pass"), ("96.56 km/h", 14.9, "fail")),
        *(("60 mph", 18, "pass"), ("60.1 mph", 18, "fail"), ("75 mph", 12, "pass"), ("75 mph", 12.1, "fail")),
        *((None, 10, "incomplete"), (None, 17, "incomplete"), (None, 26, "fail")),
    ],
)
def test_above_60_mph_the_quarter_mile_holds_instead(speed, seconds, verdict):
    assert exact(seconds, speed=speed, good_faith=True).verdict == verdict


def test_a_distance_that_was_seen_goes_before_the_one_worked_out():
    verdicts = [exact(13, speed="75 mph", horn_distance=far).verdict for far in ("1320 ft", "1321 ft")]
    assert verdicts == ["pass", "fail"]


@pytest.mark.parametrize(
    ("far", "facts", "row", "verdict"),
    [
        ("1321 ft", {}, "fail", "fail"),
        ("1320 ft", {}, "pass", "pass"),
        ("1320 ft", {"pattern": None, "held": None}, "pass", "incomplete"),
        ("100 ft", {}, "pass", "incomplete"),
        ("1500 ft", {"exception": "emergency"}, "pass", "pass"),
        ("1500 ft", {"speed": None}, "incomplete", "incomplete"),
        ("1200 ft", {"speed": None}, "pass", "incomplete"),
        ("1500 ft", {"speed": "60 mph"}, None, "incomplete"),
    ],
)
def test_the_quarter_mile_needs_no_time(far, facts, row, verdict):
    evaluation = exact(None, **{"speed": "75 mph", "horn_distance": far} | facts)
    rows = {each.key: each.verdict for each in evaluation.rows}
    assert (rows.get("1.distance"), evaluation.verdict) == (row, verdict)


def test_a_speed_that_may_be_on_either_side_of_60_decides_nothing():
    assert exact(13, {"speed_error": "2 mph"}, speed="59 mph").verdict == "incomplete"
    assert exact(13, {"speed_error": "2 mph"}, speed="58 mph").verdict == "fail"


def test_a_fast_train_has_no_least_time_but_a_late_horn_is_queried():
    late, prompt = exact(4, speed="70 mph"), exact(12, speed="70 mph")
    assert (late.verdict, "late-horn" in late.codes, "late-horn" in prompt.codes) == ("pass", True, False)


def test_the_sounds_travel_and_the_watch_are_allowed_for():
    # 14.5 s by ear at 60 mph began 1,385 ft out, and the sound took 1.2 s to come.
    row = evaluated(crossing(typed(14.5, speed="60 mph"))).row("1.time")
    assert (row.value, row.least, row.most, row.verdict) == (15.7, 15.1, 17.1, "pass")
    verdicts = [evaluated(crossing(typed(seconds))).verdict for seconds in (12.9, 13.1, 14.7, 14.9)]
    assert verdicts == ["fail", "invalid", "invalid", "pass"]


def test_a_doubtful_train_prevents_a_pass_but_not_anothers_failure():
    doubtful = typed(14, id="2", start=at(30))
    assert evaluated(crossing(typed(), doubtful)).verdict == "incomplete"
    assert evaluated(crossing(typed(), doubtful | {"invalid": "Too near"})).verdict == "pass"
    assert evaluated(crossing(typed(8), doubtful)).verdict == "fail"


@pytest.mark.parametrize(
    ("clear", "gates", "empty", "verdict"),
    [
        *((True, True, False, "pass"), (True, False, True, "pass"), (True, True, None, "pass")),
        *((True, False, False, "fail"), (False, True, True, "fail"), (None, False, False, "fail")),
        *((None, True, True, "incomplete"), (True, False, None, "incomplete")),
    ],
)
def test_a_train_that_stopped_close_by(clear, gates, empty, verdict):
    facts = {"unobstructed": clear, "gates_down": gates, "no_traffic": empty}
    assert exact(6, exception="stopped", speed=None, **facts).verdict == verdict


def test_a_stopped_train_is_held_to_the_pattern_with_word_of_the_proposed_change():
    facts = {"exception": "stopped", "unobstructed": True, "gates_down": True}
    varied = exact(6, pattern="L", **facts)
    assert varied.verdict == "fail" and "amendment" in varied.codes
    assert "amendment" not in exact(6, **facts).codes
    assert exact(None, **facts | SILENT).verdict == "fail"


@pytest.mark.parametrize(
    ("pattern", "close", "verdict"),
    [
        *(("LLSL", None, "pass"), ("long, long, short, long", False, "pass"), ("l l s l l l", False, "pass")),
        *(("LLL", False, "fail"), ("LSLL", False, "fail"), ("LLLL", False, "fail"), ("L?L", False, "fail")),
        *(("LL?L", False, "incomplete"), (None, False, "incomplete"), ("LLL", None, "incomplete")),
        *(("LLL", True, "pass"), (None, True, "pass")),
    ],
)
def test_the_pattern_by_ear(pattern, close, verdict):
    assert exact(17, {"close_crossings": close}, pattern=pattern).verdict == verdict


def test_the_horn_goes_on_to_the_crossing_even_among_close_crossings():
    verdicts = [exact(17, {"close_crossings": True}, held=held).verdict for held in (True, None, False)]
    assert verdicts == ["pass", "incomplete", "fail"]


def test_among_close_crossings_an_early_horn_may_be_for_the_one_before():
    verdicts = [exact(40, {"close_crossings": True}, earlier_crossing=e).verdict for e in (True, None, False)]
    assert verdicts == ["pass", "incomplete", "fail"]


@pytest.mark.parametrize(
    ("exception", "speed", "verdict"),
    [
        *(("none", "10 mph", "fail"), (None, "10 mph", "fail"), ("none", "79 mph", "fail")),
        *(("flagged", "15 mph", "pass"), ("flagged", "15.1 mph", "fail"), ("flagged", None, "incomplete")),
        *(
            ("devices-failed", "10 mph", "fail"),
            ("defective-horn", "20 mph", "pass"),
            ("emergency", None, "fail"),
        ),
    ],
)
def test_a_train_that_does_not_sound(exception, speed, verdict):
    evaluation = exact(None, exception=exception, speed=speed, **SILENT)
    assert (evaluation.verdict, "exception" in evaluation.codes) == (verdict, exception is None)


@pytest.mark.parametrize("exception", ["emergency", "other-purpose", "devices-failed", "safety-measures"])
def test_222_23_allows_more_of_the_horn_and_never_less(exception):
    assert exact(45, exception=exception, pattern="SSSSS", speed="70 mph").verdict == "pass"
    quiet = exact(17, {"horn_rule": "quiet-zone"}, exception=exception)
    assert quiet.verdict == ("measured" if exception == "devices-failed" else "pass")
    assert exact(10, exception=exception).verdict == "fail"


@pytest.mark.parametrize(("seconds", "verdict"), [(17, "pass"), (40, "pass"), (14.9, "fail"), (None, "fail")])
def test_the_horn_is_due_where_the_wayside_horn_has_failed(seconds, verdict):
    facts = {"exception": "wayside-horn-failed"} | ({} if seconds else SILENT)
    evaluation = exact(seconds, {"horn_rule": "wayside-horn"}, **facts)
    assert (evaluation.verdict, "wayside-horn" in evaluation.codes) == (verdict, verdict == "fail")
    assert exact(seconds, {"horn_rule": "wayside-horn", "kind": None}, **facts).verdict == "incomplete"


@pytest.mark.parametrize(
    ("rule", "exception"),
    [
        ("quiet-zone", "devices-failed"),
        ("wayside-horn", "devices-failed"),
        ("quiet-zone", "wayside-horn-failed"),
    ],
)
def test_a_duty_that_is_not_judged_is_no_pass(rule, exception):
    unjudged = typed(None, exception=exception, **SILENT)
    for train in (unjudged, typed(5, exception=exception)):
        evaluation = evaluated(crossing(train, horn_rule=rule))
        assert evaluation.verdict == "measured" and "other-rule" in evaluation.codes
    both = evaluated(crossing(unjudged, typed(None, id="2", start=at(30), **SILENT), horn_rule=rule))
    assert (both.verdict, both.untested) == ("pass", ("the horn of event 1",))


@pytest.mark.parametrize(("rule", "section"), [("quiet-zone", "222.45"), ("wayside-horn", "222.59(d)")])
def test_routine_sounding_fails_where_the_horn_is_silenced(rule, section):
    subject = {"horn_rule": rule, "kind": None}
    row = exact(17, subject).row("1.sounded")
    assert (row.verdict, row.citation) == ("fail", f"49 CFR {section}")
    assert exact(None, subject, **SILENT).verdict == "pass"
    assert exact(None, subject, **SILENT | {"sounded": None}).verdict == "incomplete"


@pytest.mark.parametrize(
    ("clock", "verdict"),
    [
        ("21:59:59", "pass"),
        ("22:00:20", "measured"),
        ("22:01:00", "fail"),
        ("06:59:59", "fail"),
        ("07:01:00", "pass"),
    ],
)
def test_a_partial_quiet_zone_goes_by_the_sites_clock(clock, verdict):
    subject = {"horn_rule": "partial-quiet-zone", "quiet_from": "22:00", "quiet_until": "7:00"}
    assert exact(17, subject, start=f"2026-07-14T{clock}-05:00").verdict == verdict


@pytest.mark.parametrize(
    ("subject", "verdict"),
    [
        *(({"horn_rule": "chicago"}, "measured"), ({"horn_rule": "exempt"}, "measured")),
        *(({"horn_rule": None}, "incomplete"), ({"horn_rule": "partial-quiet-zone"}, "incomplete")),
        *(({"kind": "private", "state_law": False}, "measured"), ({"kind": "private"}, "incomplete")),
        *(({"kind": "pedestrian", "state_law": True}, "fail"), ({"kind": None}, "incomplete")),
    ],
)
def test_where_the_rule_holds(subject, verdict):
    assert exact(5, subject).verdict == verdict


def test_another_device_is_timed_and_has_no_pattern():
    assert [exact(seconds, {"other_device": True}, pattern="L").verdict for seconds in (17, 9)] == [
        "pass",
        "fail",
    ]


def test_a_time_needs_the_listeners_distance_and_a_pattern_does_not():
    assert evaluated(crossing(typed(8)) | {"site": {}}).verdict == "incomplete"
    assert evaluated(crossing(typed(pattern="L")) | {"site": {}}).verdict == "fail"


def test_facts_that_contradict_each_other_give_no_verdict():
    assert exact(17, sounded=False).verdict == "incomplete"
    assert exact(None, arrival=at(10), horn_start=at(10, 17)).verdict == "incomplete"


STOPPED = {"exception": "stopped", "unobstructed": True, "gates_down": True}


def clocked(seconds):
    return {"horn_start": at(10), "arrival": at(10, seconds)}


@pytest.mark.parametrize(
    ("seconds", "facts", "verdict", "told"),
    [
        (17, clocked(17), "pass", False),
        (17, clocked(19), "pass", True),
        (17, clocked(8), "incomplete", True),
        (8, clocked(17), "incomplete", True),
        (8, clocked(30), "fail", True),
        (17, clocked(8) | {"pattern": "LL"}, "fail", True),
        (17, clocked(-3), "incomplete", True),
        (17, {"horn_distance": "800 ft"}, "pass", False),
        (17, {"horn_distance": "300 ft"}, "incomplete", True),
        (17, {"horn_distance": "1900 ft"}, "incomplete", True),
        (8, {"horn_distance": "1000 ft"}, "incomplete", True),
        (8, {"horn_distance": "100 ft"}, "fail", True),
        (15, {"speed": "70 mph", "horn_distance": "1200 ft"}, "incomplete", True),
        (19, {"speed": "70 mph", "horn_distance": "1300 ft"}, "incomplete", True),
        (10, {"speed": "70 mph", "horn_distance": "500 ft"}, "incomplete", True),
        (10, {"speed": "70 mph", "horn_distance": "1500 ft"}, "incomplete", True),
        (10, STOPPED | {"speed": "20 mph", "horn_distance": "60 ft"}, "pass", False),
        (40, {"earlier_crossing": True}, "incomplete", True),
        (17, {"earlier_crossing": True}, "pass", True),
        (17, {"earlier_crossing": True, "pattern": "LL"}, "incomplete", True),
        (5, STOPPED | {"speed": "45 mph"}, "pass", False),
        (5, STOPPED | {"speed": "55 mph"}, "incomplete", True),
        (14, STOPPED | {"speed": "30 mph", "horn_distance": "500 ft"}, "pass", False),
        (14, STOPPED | {"speed": "30 mph", "horn_distance": "501 ft"}, "incomplete", True),
        (13, STOPPED | {"speed": "44 mph", "horn_distance": "840 ft"}, "incomplete", True),
        (11, STOPPED | {"speed": None, "horn_distance": "1100 ft"}, "incomplete", True),
        (5, STOPPED | {"speed": None, "horn_distance": "330 ft"}, "pass", False),
        (5, STOPPED | {"speed": None, "horn_distance": "400 ft"}, "incomplete", True),
        (18, STOPPED | {"speed": "30 mph", "horn_distance": "600 ft"}, "pass", True),
        (2, STOPPED | {"speed": "3 mph"}, "pass", False),
        (0, {"speed": "70 mph"}, "incomplete", True),
        (1, {"speed": "70 mph"}, "incomplete", True),
        (3, {"speed": "70 mph"}, "pass", False),
        (0, {}, "fail", True),
        (1, {"horn_distance": "1000 ft"}, "incomplete", True),
        (8, {"speed": "0 mph", "horn_distance": "1000 ft"}, "incomplete", True),
        (1, {}, "fail", True),
    ],
)
def test_a_verdict_holds_whichever_of_two_conflicting_facts_is_wrong(seconds, facts, verdict, told):
    evaluation = exact(seconds, {"close_crossings": False}, **facts)
    assert (evaluation.verdict, "contradiction" in evaluation.codes) == (verdict, told)


def test_a_conflict_leaves_its_row_open_and_another_trains_failure_standing():
    assert exact(17, **clocked(8)).row("1.time").verdict == "incomplete"
    assert not exact(None, speed="70 mph", **clocked(-3)).rows
    assert evaluated(crossing(typed(**clocked(8)), typed(8, id="2", start=at(30)))).verdict == "fail"
    assert exact(0, {"horn_rule": "quiet-zone"}).verdict == "fail"


def test_one_named_train_cannot_both_pass_and_fail():
    verdicts = [
        evaluated(crossing(typed(train="UP 4021"), typed(8, id="2", train=name))).verdict
        for name in ("up 4021", "UP 77")
    ]
    assert verdicts == ["incomplete", "fail"]


def test_two_trains_at_once_are_two_and_one_typed_twice_is_one():
    assert len(evaluated(crossing(typed(), typed(id="2"))).details) == 1
    assert evaluated(crossing(typed(), typed(8, id="2"))).verdict == "fail"


def test_page_one_tells_each_result_in_words():
    document = crossing(typed(9, train="4021", on_board=True, pattern="LL"), tap_error="0 s")
    assert sentences(inspection_file.from_document(document), evaluated(document)) == [
        "Event 1 (4021) broke 49 CFR 222.21(b)(2): the horn began 9.0 s before the crossing, where 15 s is "
        "the least allowed.",
        "Event 1 (4021) broke 49 CFR 222.21(a): the blasts were not two long, one short and one long.",
    ]


def test_a_pattern_or_an_hour_that_cannot_be_read_is_refused():
    with pytest.raises(BadInput, match=r"log\[0\].pattern: type L"):
        evaluated(crossing(typed(pattern="2 toots")))
    with pytest.raises(BadInput, match="quiet_from: '10 pm' is not a time of day"):
        evaluated(crossing(quiet_from="10 pm"))
