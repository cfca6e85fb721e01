"""The static in-cab test, and the certification of a fleet."""

import pytest

from compliance import procedures
from compliance.errors import BadInput
from compliance.procedures.fra.cab import rule as cab
from compliance.procedures.fra.cab_fleet import rule as cab_fleet
from compliance.procedures.fra.cab import sheets as cab_record
from compliance.record.editing import changed
from tests.compliance.procedures.fra.building import drifted, entry, inspection, judged, printed, with_events
from tests.helpers import case


def measured(level=80.0, **subject):
    """Position D is the loudest."""
    readings = (
        entry("event", 600 + 60 * index, 30, level=level if name == "D" else 70.0, position=name)
        for index, name in enumerate("ABCD")
    )
    return with_events("cab-handbook-c.3", *readings, **({"self_loading": True} | subject))


@pytest.mark.parametrize(
    ("subject", "passes"),
    [
        ({"original_level": 81.9}, 82.0),
        ({"original_level": 82.0}, 85.0),
        ({"original_level": 82.0, "self_loading": False}, 82.0),
    ],
)
def test_the_limit_follows_the_original_level(subject, passes):
    assert [judged(measured(level, **subject)).verdict for level in (passes, passes + 0.1)] == [
        "pass",
        "fail",
    ]


@pytest.mark.parametrize(
    ("subject", "passes", "fails"),
    [({"self_loading": None, "original_level": 80.0}, 79.0, 82.1), ({"original_level": None}, 82.0, 85.1)],
)
def test_a_missing_fact_blocks_only_where_it_decides(subject, passes, fails):
    levels = (passes, passes + 0.1, fails - 0.1, fails)
    evaluations = [judged(measured(round(level, 1), **subject)) for level in levels]
    assert [each.verdict for each in evaluations] == ["pass", "incomplete", "incomplete", "fail"]
    assert all("fact-missing" in each.codes for each in evaluations)


@pytest.mark.parametrize(
    ("built", "verdict"),
    [("2007-10-29", "measured"), ("2007-10-30", "fail"), ("2006", "measured"), ("2007-09", "measured"),
     ("2007", "fail"), (None, "fail")],
)  # fmt: skip
def test_a_locomotive_older_than_the_rule_is_only_measured(built, verdict):
    evaluation = judged(measured(90.0, built=built))
    assert (evaluation.verdict, evaluation.row("result").limit.value) == (verdict, 82)


@pytest.mark.parametrize(("level", "verdict"), [(82.0, "incomplete"), (82.1, "fail")])
def test_one_position_over_the_limit_fails_without_the_others(level, verdict):
    document = measured(level)
    document["log"] = [each for each in document["log"] if each.get("position") != "A"]
    assert judged(document).verdict == verdict


def test_measuring_a_position_again_does_not_hide_a_loud_reading():
    document = measured(83.0)
    document["log"].append(entry("event", 1000, 30, level=79.0, position="D"))
    assert judged(document).verdict == "fail"


@pytest.mark.parametrize("cause", ["Loose door seal", None])
def test_a_retest_keeps_the_failed_test_and_asks_for_its_cause(cause):
    failed = inspection(measured(83.0, serial="111A1", cause=cause))
    (offer,) = cab.follow_ups(failed, procedures.evaluate(failed))
    retest = changed(inspection(measured(80.0)), offer.values)
    evaluation = procedures.evaluate(retest)
    assert (evaluation.verdict, cab.follow_ups(retest, evaluation)) == ("pass", [])
    assert ("fact-missing" in evaluation.codes) == (cause is None)
    words = printed(cab_record.record(retest, evaluation))["Static in-cab test record"]
    assert all(part in words for part in ("111A1", "83.0 dB", "A 70.0, B 70.0, C 70.0, D 83.0", cause or ""))


def fleet(*levels):
    return case("cab-fleet-of-four") | {"subject": {"levels": levels}}


@pytest.mark.parametrize(("count", "t"), [(2, 31.821), (4, 4.541), (10, 2.821), (31, 2.457), (100000, 2.326)])
def test_student_t_is_one_sided(count, t):
    assert cab_fleet.student_t(count) == pytest.approx(t, abs=0.001)


@pytest.mark.parametrize(
    ("levels", "upper", "verdict"),
    [
        ((85.0, 85.0), 85.0, "pass"),
        ((85.1, 85.1), 85.1, "fail"),
        ((82.0, 83.0, 84.0), 87.0, "pass"),
        ((82.1, 83.1, 84.1), 87.1, "fail"),
        ((80.0,), None, "incomplete"),
    ],
)
def test_a_fleets_mean_and_upper_limit(levels, upper, verdict):
    evaluation = judged(fleet(*levels))
    assert (evaluation.row("upper-limit").value, evaluation.verdict) == (upper, verdict)


def gathered(*documents):
    target = inspection(fleet(81.0))
    return changed(target, cab_fleet.take(target, [(inspection(each), judged(each)) for each in documents]))


def test_stored_tests_join_typed_results_and_a_locomotive_counts_once():
    later = measured(79.0, serial="1", model="EX44")
    for each in later["log"]:
        each |= {name: each[name].replace("-14T", "-15T") for name in ("start", "end")}
    result = gathered(later, measured(84.0, serial="1"), measured(80.0, serial="2") | {"simulated": True})
    assert (result.subject.results, result.subject.model, result.simulated) == (
        [79.0, 80.0, 81.0],
        "EX44",
        True,
    )
    assert procedures.evaluate(result).row("mean").value == 80.0


def test_mixed_models_and_unfinished_tests_are_refused():
    with pytest.raises(BadInput, match="one model, and these are EX44 and EX70"):
        gathered(measured(model="EX44"), measured(model="EX70"))
    with pytest.raises(BadInput, match="is invalid"):
        gathered(drifted(measured(), 0.5))
