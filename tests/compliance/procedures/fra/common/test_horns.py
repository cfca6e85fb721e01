import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compliance import procedures
from compliance.procedures.fra import locomotive_horn
from compliance.procedures.fra.common.horns import steps as horn_steps
from tests.compliance.procedures.fra.building import (
    T0,
    drifted,
    entry,
    history,
    inspection,
    judged,
    printed,
    problems,
    with_events,
)
from tests.helpers import case, entries

LOCOMOTIVE, WAYSIDE = "horn-handbook-5.1.6", "wayside-horn"


def sounded(*levels, name=LOCOMOTIVE, **subject):
    blasts = (entry("event", 300 + 60 * index, 10, level=level) for index, level in enumerate(levels))
    return with_events(name, *blasts, **subject)


@pytest.mark.parametrize(
    ("name", "level", "verdict"),
    [
        *(
            (LOCOMOTIVE, *each)
            for each in ((95.9, "fail"), (95.95, "pass"), (110.0, "pass"), (110.1, "fail"))
        ),
        *((WAYSIDE, *each) for each in ((91.9, "fail"), (92.0, "pass"), (110.0, "pass"), (110.1, "fail"))),
    ],
)
def test_the_limits_are_inclusive_and_have_no_tolerance(name, level, verdict):
    assert judged(sounded(*[level] * 6, name=name)).verdict == verdict


@pytest.mark.parametrize(("step", "deviation", "verdict"), [(1.49, 1.49, "pass"), (1.5, 1.5, "fail")])
def test_the_sample_deviation_is_under_one_and_a_half(step, deviation, verdict):
    evaluation = judged(sounded(100, *[100 - step, 100 + step] * 3))
    assert (evaluation.row("front-deviation").value, evaluation.verdict) == (deviation, verdict)


def test_six_soundings_at_each_end_that_leads():
    assert judged(sounded(*[100] * 5)).verdict == "incomplete"
    evaluation = judged(sounded(*[100] * 6, both_ends=True))
    assert evaluation.verdict == "incomplete"
    assert [str(each) for each in evaluation.progress] == ["6 of 6 front soundings", "0 of 6 rear soundings"]


@pytest.mark.parametrize(
    ("drift", "value", "verdict"),
    [(0.3, 100, "pass"), (0.4, 99.8, "pass"), (0.5, None, "invalid"), (-0.5, None, "invalid")],
)
def test_drift_is_under_half_a_decibel(drift, value, verdict):
    evaluation = judged(drifted(sounded(*[100] * 6), drift))
    assert (evaluation.row("front-minimum").value, evaluation.verdict) == (value, verdict)


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        ("temperature", "32 °F", "31.9 °F"),
        ("temperature", "40 °C", "104.1 °F"),
        ("humidity", 20, 19.9),
        ("humidity", 95, 95.1),
        ("wind", "12 mph", "12.1 mph"),
    ],
)
def test_horn_weather(name, inside, outside):
    document = sounded(*[100] * 6)
    for value, verdict in ((inside, "pass"), (outside, "invalid"), (None, "incomplete")):
        document["weather"][0][name] = value
        assert judged(document).verdict == verdict


def test_the_handbooks_narrower_temperatures_are_advice():
    assert "weather-advice" in judged(case("horn-100-fahrenheit")).codes


@pytest.mark.parametrize(
    ("subject", "height", "verdict"),
    [
        ({"mounting": "low"}, "4 ft", "pass"),
        ({"mounting": "cab"}, "15 ft", "invalid"),
        ({"mounting": "center"}, "15 ft", "pass"),
        ({"mounting": "center"}, "4 ft", "invalid"),
        ({"mounting": None}, "4 ft", "incomplete"),
        ({"angle": -20}, "4 ft", "pass"),
        ({"angle": 20.1}, "4 ft", "invalid"),
    ],
)
def test_microphone_position(subject, height, verdict):
    document = sounded(*[100] * 6, **subject)
    document["site"]["mic_height"] = height
    assert judged(document).verdict == verdict


@pytest.mark.parametrize(("level", "verdict"), [(90.0, "pass"), (90.1, "invalid")])
def test_ten_decibels_over_the_background(level, verdict):
    document = sounded(*[100] * 6)
    entries(document, "background")[1]["level"] = level
    assert judged(document).verdict == verdict


@pytest.mark.parametrize(
    ("values", "codes"),
    [
        ({"lasting": 9.9, "level": 100}, ["duration"]),
        ({"level": 100}, []),
        ({"samples": [100] * 10, "interval": "1 s"}, []),
        ({"samples": [100] * 9, "interval": "1 s"}, ["duration"]),
    ],
)
def test_a_reading_lasts_ten_seconds(values, codes):
    assert problems(judged(with_events(LOCOMOTIVE, entry("event", 300, **values)))) == codes


def confirmed(levels, *spans):
    """The inspection once each span has been confirmed."""
    document = with_events(LOCOMOTIVE)
    document["log"] = entries(document, "calibration")
    before = inspection(document, levels)
    for start, end in spans:
        document["log"] += horn_steps.entries(before, (T0 + start, T0 + end))
    return inspection(document, levels)


@given(
    length=st.integers(14, 25),
    pause=st.integers(20, 40),
    step=st.sampled_from([0.1, 1.0]),
    columns=st.sampled_from([("level",), ("leq",), ("level", "maximum", "leq")]),
)
@settings(max_examples=20)
def test_confirming_takes_the_steady_ten_seconds_and_both_backgrounds(length, pause, step, columns):
    starts = [100 + index * (length + pause) for index in range(6)]
    blasts = ((start, length, 103.0) for start in starts)
    levels = history(540, 50, *blasts, response="slow", step=step, columns=columns)
    evaluation = procedures.evaluate(confirmed(levels, *((start, start + length + 12) for start in starts)))
    assert (evaluation.verdict, evaluation.row("front-minimum").value) == ("pass", 103.0)
    assert not evaluation.codes & {"background-each", "not-steady"}
    backgrounds = [r.level for r in evaluation.readings.values() if r.entry.kind == "background"]
    assert len(backgrounds) == 12 and max(backgrounds) < 52


def test_the_steady_part_avoids_a_slow_start():
    levels = history(200, 50, (100, 4, 100.5), (104, 12, 103.0), response="slow")
    (blast,) = confirmed(levels, (100, 128)).entries("event")
    assert T0 + 104 <= blast.span[0] <= T0 + 106


def test_soundings_proposed_as_one_are_told_apart():
    levels = history(200, 50, (100, 12, 103.0), (120, 12, 97.0), response="slow")
    evaluation = procedures.evaluate(confirmed(levels, (100, 144)))
    assert [(evaluation.readings[id].level, problems(evaluation, id)) for id in "12"] == [
        (pytest.approx(103), []),
        (pytest.approx(97), []),
    ]


@pytest.mark.parametrize(
    ("sounds", "lost", "code"),
    [
        ([(100, 9, 103.0)], (0, 0), "duration"),
        ([(100, 15, 103.0)], (106, 109), "duration"),
        ([(100, 15, 103.0), (115, 20, 95.0)], (0, 0), "background"),
    ],
)
def test_a_sounding_that_will_not_do_is_logged_with_its_reason(sounds, lost, code):
    levels = history(200, 50, *sounds, response="slow").without([(T0 + lost[0], T0 + lost[1])])
    assert problems(procedures.evaluate(confirmed(levels, (100, 140)))) == [code]


def test_one_sounding_marked_twice_counts_once():
    document = with_events(LOCOMOTIVE, entry("event", 302), entry("event", 308))
    evaluation = judged(document, history(400, 50, (300, 15, 103.0), response="slow"))
    assert (problems(evaluation, "1"), problems(evaluation, "2")) == ([], ["duplicate"])


def test_the_report_holds_what_the_rule_asks_for():
    tested = inspection(case(LOCOMOTIVE) | {"subject": {"mounting": "cab", "horn_type": "Five chime"}})
    words = printed(locomotive_horn.PROCEDURE.sheets[0](tested, procedures.evaluate(tested)))[
        "Horn test report"
    ]
    wanted = (
        "Five chime",
        "2026-07-14",
        tested.location,
        "100 ft from the front knuckle",
        "99.7 dB(A)",
        "0.31 dB",
    )
    assert all(
        part in words for part in (*wanted, "No: Another horn sounded", "Person who performed the test")
    )
    assert "record" in judged(case(LOCOMOTIVE)).codes


def test_six_soundings_typed_as_the_samples_of_one_are_no_sounding():
    six = entry("event", 300, samples=[99.7, 99.4, 99.6, 100.3, 99.8, 99.6], interval="10 s")
    assert problems(judged(with_events(LOCOMOTIVE, six))) == ["duration"]


@pytest.mark.parametrize(
    ("text", "verdict"),
    [("None", "pass"), ("n/a", "pass"), ("No deviations.", "pass"), ("No clear zone", "invalid")],
)
def test_none_is_no_deviation(text, verdict):
    document = sounded(*[100] * 6)
    document["site"]["deviations"] = [text]
    assert judged(document).verdict == verdict
