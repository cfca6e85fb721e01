"""Stationary locomotives and load cell stands at 30 m."""

import pytest

from compliance import procedures
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.stationary import sheets as stationary_sheets
from compliance.procedures.fra.stationary import steps as stationary_steps
from compliance.record.editing import changed
from compliance.reports.sheets.outcome import next_steps
from tests.compliance.procedures.fra.building import (
    NEW,
    OLD,
    OLD_SWITCHER,
    assert_limit,
    entry,
    inspection,
    judged,
    printed,
    problems,
    standing,
)
from tests.helpers import case


@pytest.mark.parametrize(
    ("subject", "idle", "throttle", "paragraph"),
    [
        (NEW, 70, 87, "b"),
        (OLD, 73, 93, "a"),
        ({"switcher": False}, 73, 93, "a"),
        (OLD_SWITCHER, 70, 87, "c"),
        (OLD | {"model": "sw-1500"}, 70, 87, "c"),
        (OLD_SWITCHER | {"yard_below_trigger": True}, 73, 93, "a"),
    ],
)
def test_a_stationary_locomotives_limits(subject, idle, throttle, paragraph):
    assert_limit(lambda level: standing(level, "idle", **subject), idle, f"201.11({paragraph})")
    assert_limit(lambda level: standing(level, "throttle", **subject), throttle, f"201.11({paragraph})")
    assert_limit(lambda level: standing(level, "load-cell-stand", **subject), 78, "201.16(a)")


@pytest.mark.parametrize(
    ("model", "listed"),
    [
        ("SW1500", "EMD SW1500"),
        ("emd sw 1200", "EMD SW1200"),
        ("Alco RS-3", "ALCO or MLW RS3"),
        ("GE 44-tons", "General Electric 44 ton"),
        ("Lima 750 hp", "Lima 750 hp"),
        *((other, None) for other in ("GP38-2", "SW15", "SW1500X", "1000 hp", "GE SW1500", "", None)),
    ],
)
def test_switcher_models_are_recognised(model, listed):
    assert locomotives.listed_switcher(model) == listed


@pytest.mark.parametrize(
    ("exemption", "throttle", "stand"),
    [("none", "fail", "fail"), ("gas-turbine", "measured", "fail"), ("steam", "measured", "measured")],
)
def test_exemptions(exemption, throttle, stand):
    verdicts = [
        judged(standing(99.0, c, exemption=exemption, **NEW)).verdict for c in ("throttle", "load-cell-stand")
    ]
    assert verdicts == [throttle, stand]


@pytest.mark.parametrize(("lasting", "verdict"), [(30, "pass"), (29.9, "invalid"), (None, "incomplete")])
def test_thirty_seconds_of_observing(lasting, verdict):
    evaluation = judged(standing(lasting=lasting, **NEW))
    assert (evaluation.verdict, "duration" in evaluation.codes) == (verdict, verdict != "pass")


@pytest.mark.parametrize(("waited", "codes"), [(40, []), (39, ["duration"])])
def test_forty_seconds_to_stabilise_after_the_throttle_moves(waited, codes):
    document = standing(**NEW)
    document["log"].append(entry("event", 630 + waited, 30, level=85.0, condition="throttle"))
    assert problems(judged(document), "2") == codes


def test_the_remarks_give_the_highest_idle_and_throttle_readings():
    tested = inspection(case("stationary-handbook-4.1.6"))
    words = printed(stationary_sheets.remarks(tested, procedures.evaluate(tested)))[
        "Entry for form F 6180.49"
    ]
    assert "Stationary test, 2026-07-14. Idle 69.2 dB(A); throttle (notch not recorded) 85.1 dB(A)." in words
    assert "210.7" not in words
    failed = inspection(standing(90.0, "throttle", **NEW))
    (words,) = printed(stationary_sheets.remarks(failed, procedures.evaluate(failed))).values()
    words += " ".join(next_steps(procedures.evaluate(failed)))
    assert all(part in words for part in ("Idle not measured", "210.7", "210.9", "210.31(c)"))


def test_a_stand_without_a_conforming_site_is_offered_the_secondary_standard():
    document = standing(condition="load-cell-stand")
    document["site"]["deviations"] = ["Shop wall 40 ft away"]
    (offer,) = stationary_steps.follow_ups(inspection(document), judged(document))
    assert changed(procedures.find(offer.procedure).blank(), offer.values).subject.secondary_standard


@pytest.mark.parametrize("stand", [False, True])
def test_the_remarks_name_a_load_cell_only_where_the_record_has_one(stand):
    document = standing(70.0, "throttle", **NEW)
    document["log"] += [entry("event", 700, 30, level=70.0, condition="load-cell-stand")] * stand
    tested = inspection(document)
    (words,) = printed(stationary_sheets.remarks(tested, procedures.evaluate(tested))).values()
    assert ("load cell" in words) == stand
