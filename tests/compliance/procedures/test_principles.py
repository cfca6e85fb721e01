"""The three principles of docs/rules.md, as properties of every procedure."""

import copy
import random
from datetime import datetime
from functools import cache
from itertools import islice

import numpy as np
import pytest

from app.demo.script import DemoScript
from compliance import inspection_file, procedures
from compliance.judging.accounting import NO_RESULT
from compliance.procedures.monitoring import ring_calibration, seasons
from compliance.record import editing
from tests.compliance.procedures import variations as vary
from tests.compliance.procedures.fra import crossings, rooms
from tests.compliance.procedures.fra import test_general as surveys
from tests.compliance.procedures.monitoring import generated, test_comparisons
from tests.compliance.procedures.monitoring.road import test_road as roads
from tests.compliance.procedures.monitoring.surface import test_surface as surfaces
from tests.compliance.procedures.test_cases import EXPECTED
from tests.compliance.procedures.tsi.vehicle import test_vehicle as vehicles
from tests.helpers import case, evaluated

SEEDS = range(3)


def _gathered(module, *stored):
    blank, take = module.PROCEDURE.blank(), module.PROCEDURE.steps[0].take
    return editing.changed(blank, take(blank, [(each, procedures.evaluate(each)) for each in stored]))


def _typed_road():
    halves = [
        {
            "kind": "event",
            "start": generated.iso(1800 * n),
            "end": generated.iso(1800 * n + 1800),
            "level": 60.0 + n % 7,
        }
        for n in range(48)
    ]
    return generated.campaign("road", log=halves, span=(generated.T0, generated.T0 + generated.DAY))


def _recorded_rail():
    """A day with a train each half hour."""
    levels = np.full(generated.DAY, 40.0)
    levels.reshape(48, -1)[:, 900:920] = 85.0
    trains = [
        {"kind": "event", "start": generated.iso(start), "end": generated.iso(start + 30)}
        for start in range(895, generated.DAY, 1800)
    ]
    return generated.campaign("rail", [generated.history(levels)], log=trains)


# For what no case covers.
MADE = {
    "general typed": lambda: inspection_file.from_document(surveys.typed_example()),
    "general from a log": surveys.logged_example,
    "horn timing from a log": crossings.on_time,
    "late horn from a log": crossings.late,
    "audiometric room from a log": rooms.quiet,
    "loud audiometric room from a log": rooms.loud,
    "rail from a log": _recorded_rail,
    "road from a log": roads.road,
    "road typed": _typed_road,
    "road surface": surfaces.surface,
    "seasons": lambda: _gathered(seasons, test_comparisons.steady(70), test_comparisons.steady(60, 120)),
    "ring calibration": lambda: _gathered(
        ring_calibration, test_comparisons.steady(70), test_comparisons.steady(70.2)
    ),
    "corridor": lambda: DemoScript("monitoring.corridor").inspection(),
    "simplified evaluation": vehicles.compared,
    "vehicle": lambda: vehicles.gathered(vehicles.STANDING, vehicles.PASSING),
}
NAMES = [*EXPECTED, *MADE]


@cache
def _base(name):
    return vary.document_of(MADE[name]() if name in MADE else inspection_file.from_document(case(name)))


def drawn(name):
    """The inspection as it is, and then louder or quieter; each with its own random numbers."""
    for seed in SEEDS:
        draw = random.Random(f"{name} {seed}")
        yield vary.louder(_base(name), seed and draw.uniform(-6, 12)), draw


def with_history(name):
    for document, draw in drawn(name):
        if found := document if "histories" in document else vary.recorded(document):
            yield found, draw


@cache
def _has_history(name):
    return any(True for _ in with_history(name))


RECORDED = [name for name in NAMES if _has_history(name)]
# Made into a log, these would be other facts: the last has a typed T that the log's levels would contradict.
TYPED = [name for name in RECORDED if "histories" not in _base(name) and "typed-interval" not in name]


def outcome(document):
    """The verdict, and each figure that is judged."""
    evaluation = evaluated(document)
    figures = {
        row.key: (row.value, row.verdict) for row in evaluation.rows if row.verdict in ("pass", "fail")
    }
    return evaluation.verdict, {} if evaluation.provisional else figures


def test_every_procedure_is_covered():
    assert {_base(name)["procedure"] for name in NAMES} == set(procedures.catalog())
    measuring = {name for name in procedures.catalog() if procedures.find(name).setting}
    assert {_base(name)["procedure"] for name in RECORDED} == measuring


@pytest.mark.parametrize("name", NAMES)
def test_the_account_holds_every_entry_history_and_second(name):
    for document, draw in (*drawn(name), *with_history(name)):
        document = vary.typed_twice(document, draw)
        evaluation = evaluated(document)
        account = evaluation.to_document()["account"]
        assert [item["id"] for item in account["entries"]] == [entry["id"] for entry in document["log"]]
        assert len(account["histories"]) == len(document.get("histories", ()))
        left_out = evaluation.account.left_out
        assert all(item.reason for item in left_out)
        assert evaluation.provisional or not [item for item in left_out if item.reason == NO_RESULT]
        assert account["period"] or not document["log"]
        if period := account["period"]:
            start, end = (datetime.fromisoformat(period[edge]) for edge in ("start", "end"))
            assert sum(period["seconds"].values()) == pytest.approx((end - start).total_seconds(), abs=0.02)


@pytest.mark.parametrize("name", NAMES)
def test_order_repeats_units_and_zones_change_nothing(name):
    for document, draw in drawn(name):
        expected = outcome(document)
        assert outcome(vary.shuffled(document, draw)) == expected
        assert outcome(vary.typed_twice(document, draw)) == expected
        assert outcome(vary.in_other_units(document)) == expected
        assert outcome(vary.in_another_zone(document, draw)) == expected


@pytest.mark.parametrize("name", RECORDED)
def test_splitting_a_history_or_shortening_its_rows_changes_nothing(name):
    for document, draw in with_history(name):
        expected = outcome(document)
        assert outcome(vary.split(document, draw)) == expected
        assert outcome(vary.typed_twice(document, draw)) == expected
        if "95-readings" in name:
            # More rows are more readings, and the rule counts those.
            continue
        short = sum(len(history["start"]) for history in document["histories"]) < 5000
        assert outcome(vary.in_shorter_rows(document, 10 if short else 2)) == expected


# The typed pass-by cases span 20 s, which is not their T1 to T2. tsi/test_bounds.py has runs that are timed.
@pytest.mark.parametrize("name", [name for name in TYPED if "tsi-pass-by" not in name])
def test_a_history_gives_what_typing_its_levels_gives(name):
    for document, _ in drawn(name):
        assert outcome(vary.recorded(document)) == outcome(document)


@pytest.mark.parametrize("name", RECORDED)
def test_typing_a_value_that_a_history_gives_changes_nothing(name):
    for document, draw in with_history(name):
        evaluation, typed = evaluated(document), copy.deepcopy(document)
        for event in vary.events(typed):
            reading = evaluation.readings.get(event["id"])
            # One figure cannot stand for levels that are judged one by one.
            whole = (
                reading
                and reading.setting.metric in ("maximum", "leq", "exposure")
                and reading.end - reading.start < 600
            )
            if whole and reading.raw is not None and not reading.rivals and draw.random() < 0.6:
                event["level"] = reading.raw
        assert outcome(typed) == outcome(document)


@pytest.mark.parametrize("name", [name for name in NAMES if len(_base(name)["log"]) > 2])
def test_adding_a_calibration_never_rescues_a_void_reading(name):
    """Except by coming after it, before the meter had drifted so far: then it was never void."""
    for document, draw in drawn(name):
        done = sorted((entry for entry in document["log"] if entry["kind"] == "calibration"), key=vary.span)
        if len(done) < 2:
            continue
        for place, calibration in enumerate(done):
            calibration["level"] = round(done[0]["level"] + place * 1.2, 1)
            calibration.pop("adjusted_to", None)
        before = evaluated(document)
        assert before.provisional or not vary.events(document)
        changed, added, following = vary.calibrated_again(document, draw)
        after = evaluated(changed)
        for id, reading in before.readings.items():
            if reading.has("calibration-drift") and not reading.end <= added <= following:
                assert not after.readings[id].in_play


@pytest.mark.parametrize("name", [name for name in RECORDED if len(_base(name).get("histories", [0])) == 1])
def test_losing_or_overloading_data_never_turns_a_failure_into_a_pass(name):
    for document, draw in with_history(name):
        if vary.events(document) and evaluated(document).verdict != "pass":
            for _ in range(3):
                assert evaluated(vary.spoiled(document, draw)).verdict != "pass"


def _typed_and_recorded(name):
    documents = [document for document, _ in (next(drawn(name)), *islice(with_history(name), 1))]
    return documents[-1:] if "histories" in documents[0] else documents


MEASURING = [name for name in NAMES if procedures.find(_base(name)["procedure"]).setting]


@pytest.mark.parametrize("name", MEASURING)
def test_which_instrument_measured_and_a_second_beside_it_change_nothing(name):
    for document in _typed_and_recorded(name):
        verdict, figures = outcome(document)
        assert outcome(vary.on_a_further_instrument(document)) == (verdict, figures)
        twice = vary.with_a_second_meter(document)
        both = evaluated(twice)
        assert both.verdict == verdict
        assert figures.items() <= {row.key: (row.value, row.verdict) for row in both.rows}.items()
        assert [item.id for item in both.account.entries] == [entry["id"] for entry in twice["log"]]
        assert len(both.account.histories) == len(twice["histories"])
        assert both.provisional or not [item for item in both.account.left_out if item.reason == NO_RESULT]
        if verdict in ("pass", "fail", "triggered", "measured"):
            drifted = evaluated(vary.with_a_second_meter(document, drift=1.5))
            assert drifted.verdict == verdict
            assert figures.items() <= {row.key: (row.value, row.verdict) for row in drifted.rows}.items()
