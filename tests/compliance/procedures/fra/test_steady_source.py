"""Switchers and load cell stands by their L90."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.procedures.fra.steady_source import steps as steady_source_steps
from compliance.record.editing import changed
from tests.compliance.procedures.fra.building import entry, history, inspection, judged, with_events
from tests.helpers import case, entries


def measured(*runs, background=40.0, **subject):
    backgrounds = (entry("background", start, 900, level=background) for start in (20, 4000))
    document = with_events("steady-source-triggered", **({"sources": "switchers"} | subject))
    tones = [entry("calibration", start, 10, level=114.0) for start in (0, 5000)]
    return document | {"log": [*tones, *backgrounds, *runs]}


def run(l90, spread=3.0, start=1000, lasting=900):
    return entry("event", start, lasting, l90=l90, l99=l90 - 1, l10=round(l90 - 1 + spread, 1))


@pytest.mark.parametrize(
    ("l90", "subject", "value", "verdict"),
    [
        (67.0, {}, 67.0, "pass"),
        (67.1, {}, 67.1, "triggered"),
        (70.0, {"sources": "both"}, 67.0, "pass"),
        (70.1, {"sources": "both"}, 67.1, "triggered"),
        (67.0, {"sources": None}, 67.0, "pass"),
        (70.0, {"sources": None}, 70.0, "incomplete"),
        (70.1, {"sources": None}, 70.1, "triggered"),
    ],
)
def test_above_67_triggers_the_test_at_30_m(l90, subject, value, verdict):
    evaluation = judged(measured(run(l90), **subject))
    assert (evaluation.row("result").value, evaluation.verdict) == (value, verdict)
    assert ("source-diagram" in evaluation.codes) == (verdict == "triggered")


@pytest.mark.parametrize(("spread", "verdict"), [(4.0, "pass"), (4.1, "invalid")])
def test_l10_less_l99_is_at_most_4(spread, verdict):
    assert judged(measured(run(64.1, spread))).verdict == verdict
    assert judged(measured(run(64.1, spread), run(63.0, start=2000))).verdict == "pass"


@pytest.mark.parametrize(
    ("count", "interval", "verdict"),
    [
        (100, "9 s", "pass"),
        (99, "10 s", "incomplete"),
        (100, "8.9 s", "incomplete"),
        (100, "11 s", "pass"),
        (100, "11.1 s", "invalid"),
    ],
)
def test_fifteen_minutes_and_a_hundred_readings(count, interval, verdict):
    assert (
        judged(measured(entry("event", 1000, interval=interval, samples=[60.0] * count))).verdict == verdict
    )


@pytest.mark.parametrize(("lasting", "verdict"), [(900, "pass"), (899, "incomplete")])
def test_the_meters_own_statistics_need_fifteen_minutes_and_ignore_any_history(lasting, verdict):
    evaluation = judged(measured(run(60.0, lasting=lasting)), history(2000, 80, response="slow"))
    assert (evaluation.verdict, evaluation.row("result").value) == (verdict, 60.0)


@given(st.lists(st.integers(600, 640), min_size=100, max_size=160))
def test_l90_is_taken_by_rank(tenths):
    samples = [level / 10 for level in tenths]
    evaluation = judged(measured(entry("event", 1000, interval="10 s", samples=samples)))
    assert evaluation.row("result").value == sorted(samples)[len(samples) // 10]


@pytest.mark.parametrize(("second", "value"), [(66.0, 66.0), (65.9, 53.0)])
def test_a_second_run_ten_decibels_away_stands_without_deduction(second, value):
    assert judged(measured(run(56.0), run(second, start=2000), sources="both")).row("result").value == value


@pytest.mark.parametrize(
    ("l90", "background", "verdict"),
    [(68.0, 63.0, "triggered"), (68.0, 63.1, "invalid"), (67.0, 67.0, "pass")],
)
def test_the_background_matters_only_above_the_limit(l90, background, verdict):
    assert judged(measured(run(l90), background=background)).verdict == verdict


@pytest.mark.parametrize(("l90", "verdict"), [(67.0, "pass"), (67.1, "incomplete")])
def test_a_background_outside_the_calibrations_matters_only_above_the_limit(l90, verdict):
    document = measured(run(l90))
    entries(document, "background")[-1] |= entry("background", 5100, 900)
    assert judged(document).verdict == verdict


@pytest.mark.parametrize(("distance", "verdict"), [("120.1 m", "fail"), ("120 m", "invalid")])
def test_the_secondary_standard_is_a_limit_beyond_120_m(distance, verdict):
    document = measured(run(67.1), sources="load-cell", secondary_standard=True)
    document["site"]["mic_distance"] = distance
    assert judged(document).verdict == verdict


def test_a_triggered_l90_offers_the_tests_at_30_m():
    triggered = inspection(measured(run(75.0), sources="both") | {"equipment": "Switcher 12"})
    *offers, retest = steady_source_steps.follow_ups(triggered, procedures.evaluate(triggered))
    assert (retest.procedure, retest.link) == ("fra.steady-source", "retest")
    started = [changed(procedures.find(offer.procedure).blank(), offer.values) for offer in offers]
    assert [each.procedure for each in started] == ["fra.stationary", "fra.stationary", "fra.line-haul"]
    assert (started[0].subject.stand, started[1].subject.switcher) == (True, True)
    assert all(each.equipment == "Switcher 12" and "72.0 dB(A)" in each.comments for each in started)
    passed = inspection(case("steady-source-handbook-4.2.6"))
    assert steady_source_steps.follow_ups(passed, procedures.evaluate(passed)) == []


def offered(document):
    made = inspection(document)
    return [offer.label for offer in steady_source_steps.follow_ups(made, procedures.evaluate(made))]


@pytest.mark.parametrize(
    "document",
    [
        measured(run(70.0, spread=4.1)),
        measured(run(70.0), background=65.1),
        measured(run(70.0), localized=False),
    ],
)
def test_an_l90_that_will_not_validate_offers_the_test_at_30_m(document):
    evaluation = judged(document)
    assert evaluation.verdict == "invalid" and "consequence" in evaluation.codes
    assert offered(document) == [
        "Test a switcher at 30 m",
        "Test a moving switcher at 30 m",
        "Retest here after abatement",
    ]


def test_no_test_at_30_m_is_offered_where_it_settles_nothing():
    windy = measured(run(70.0))
    windy["weather"][0]["wind"] = "25 mph"
    assert (judged(windy).verdict, offered(windy)) == ("invalid", [])
    assert offered(measured(run(60.0, spread=4.1), run(60.0, start=2000))) == []
    no_site = measured(run(70.0, spread=4.1), sources="load-cell", secondary_standard=True)
    assert offered(no_site) == ["Retest here after abatement"] and "consequence" not in judged(no_site).codes


def test_the_direction_matters_only_above_the_limit():
    assert "direction" in judged(measured(run(67.1))).codes
    assert "direction" not in judged(measured(run(67.1), direction="undetermined", localized=True)).codes
    under = judged(measured(run(67.0), localized=False))
    assert under.verdict == "pass" and not under.codes & {"direction", "not-localized"}


def test_a_retest_on_receiving_property_wants_its_abatement():
    retest = measured(run(60.0)) | {"follows": {"procedure": "fra.steady-source", "verdict": "triggered"}}
    assert (judged(retest).verdict, "abatement" in judged(retest).codes) == ("pass", True)
    assert "abatement" not in judged(retest | {"abatement": "A 12 ft wall"}).codes
