"""The simplified evaluation, the vehicle's report, and what holds for every European procedure."""

import json
import tomllib
from contextlib import closing
from datetime import timedelta
from hashlib import sha256
from io import BytesIO

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import resources
from app.store import Store
from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.procedures.tsi import vehicle
from compliance.procedures.tsi.vehicle import steps as vehicle_steps
from compliance.record import editing
from compliance.record.evidence import Attachment
from compliance.reports.sheets import laboratory, sheets_of
from tests.compliance.procedures.tsi.examples import document, inspection, record, runs, said, samples
from tests.helpers import at, case

DAY = timedelta(days=1)
TSI = [name for name in procedures.catalog() if name.startswith("tsi.")]


def compared(**changes):
    answers = tomllib.loads((resources.ROOT / "demo" / "tsi.simplified.toml").read_text("utf-8"))["answers"]
    answers["test_date"] = "2026-07-14"
    changes = {f"subject.{name.replace('__', '.')}": value for name, value in changes.items()}
    return editing.changed(procedures.find("tsi.simplified").blank(), answers | changes)


NEW = {"edition": "2023"}


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        *(
            (change, "pass")
            for change in ({"max_speed": "130 km/h"}, {"tare": 21}, {"tare": 19}, {"length": "19.9 m"})
        ),
        *((change, "triggered") for change in ({"max_speed": "131 km/h"}, {"tare": 21.1}, {"tare": 18.9})),
        ({"length": "19.8 m"}, "triggered"),
        ({"length": "19.8 m", "tare": None}, "triggered"),
        ({"wheels": "quieter"}, "pass"),
        ({"wheels": "equal"}, "triggered"),
        ({"brakes": "approved-blocks"}, "triggered"),
        ({"same_class": False}, "triggered"),
        (
            NEW
            | {
                "max_speed": "160 km/h",
                "tare": 24,
                "wheels": "equal",
                "brakes": "approved-blocks",
                "axles": 6,
            },
            "pass",
        ),
        *(
            (NEW | change, "triggered")
            for change in ({"max_speed": "161 km/h"}, {"tare": 24.1}, {"tare": 18.9})
        ),
        *((NEW | change, "triggered") for change in ({"wheels": "louder"}, {"brakes": "other"})),
        ({"reference__basis": "non-comparable"}, "invalid"),
        ({"reference__basis": "simplified"}, "invalid"),
        ({"same_family": False}, "invalid"),
        ({"same_family": None, "renewed": True}, "pass"),
        ({"reference__basis": "2008"}, "invalid"),
        (NEW | {"reference__basis": "2008"}, "pass"),
        ({"category": "coach"}, "incomplete"),
        *(
            (change, "incomplete")
            for change in ({"reference__tare": None}, {"wheels": None}, {"changes": None})
        ),
    ],
)
def test_table_7(changes, verdict):
    assert procedures.evaluate(compared(**changes)).verdict == verdict


def estimate(noise="starting", **facts):
    return {"noise": noise, "reference_level": 79, "method": "calculation", "evidence": "Report 2"} | facts


@pytest.mark.parametrize(
    ("changes", "facts", "verdict", "value"),
    [
        ({}, {"level": 79.4}, "pass", 79),
        ({}, {"level": 79.5}, "triggered", 80),
        ({"renewed": True}, {"level": 82.4}, "pass", 82),
        ({}, {"method": "identical", "reference_level": 83}, "triggered", 83),
        ({}, {"level": 79, "evidence": None}, "incomplete", None),
        (NEW, {"level": 79}, "incomplete", None),
        (NEW, {"level": 79.4, "uncertainty": 1}, "pass", 80),
        (NEW, {"level": 79.5, "uncertainty": 1}, "triggered", 81),
        (NEW | {"reference__basis": "non-comparable"}, {"method": "identical"}, "pass", 79),
        (
            NEW | {"reference__basis": "non-comparable"},
            {"method": "identical", "noise": "pass-by"},
            "invalid",
            79,
        ),
    ],
)
def test_other_stock_is_estimated_against_its_reference_and_the_limit(changes, facts, verdict, value):
    found = procedures.evaluate(compared(category="emu", estimates=[estimate(**facts)], **changes))
    assert (found.verdict, found.rows[0].value) == (verdict, value)


def test_estimates_stand_in_for_a_test_only_if_they_cover_all_its_limits():
    noises = ("stationary", "starting", "pass-by", "horn", "maximum-speed")
    every = [estimate(noise, method="identical", reference_level=64) for noise in noises]
    found = procedures.evaluate(gathered(compared(category="emu", estimates=every, **NEW)))
    assert (found.verdict, "Main compressor" in said(found, "source-missing")) == ("pass", True)
    found = procedures.evaluate(gathered(compared(category="emu", estimates=every[:-1])))
    assert said(found, "test-missing").startswith("Cab noise")


def test_the_report_prints_photographs_and_time_histories():
    Image.new("RGB", (2000, 40), "grey").save(original := BytesIO(), "PNG", compress_level=0)
    photo = Attachment(id="P1", name="site.png", caption="From the east", data=original.getvalue())
    report = gathered(STANDING.model_copy(update={"attachments": (photo,)}))
    assert len(report.subject.tests[0].inspection.attachments[0].data) < len(photo.data) / 10
    sheets = {sheet.title: sheet.blocks for sheet in sheets_of(report, procedures.evaluate(report))}
    assert sheets["Stationary noise: photographs"][0].caption == "Photo P1: From the east"
    assert sha256(photo.data).hexdigest() in str(sheets["Stationary noise: annex: sources and revisions"])
    history = str(sheets["Stationary noise: time history"])
    assert ("stay with the test's own record" in history, "Gap:" in history) == (True, False)


def gathered(*tests, **subject):
    report = editing.changed(
        vehicle.PROCEDURE.blank(), {f"subject.{name}": value for name, value in subject.items()}
    )
    return editing.changed(
        report, vehicle_steps.take(report, [(test, procedures.evaluate(test)) for test in tests])
    )


COACH = {
    "edition": "2011",
    "category": "coach",
    "length": "9 m",
    "cabs": 0,
    "max_speed": "72 km/h",
    "symmetric": True,
}
STANDING = inspection(
    document("stationary", COACH, [{"position": "L1"}, *samples("L1", 61, 62), *samples("L2", 60, 60, 60)]),
    record([60.0] * 6000),
)
PASSING = inspection(document("pass-by", COACH, runs(72, 78.3, 79.1, 78.7)))


def test_the_description_is_carried_to_each_test_that_applies():
    plan = editing.changed(gathered(**COACH), {"equipment": "Example coach"})
    offered = vehicle.PROCEDURE.follow_ups(plan, procedures.evaluate(plan))
    assert [follow_up.procedure for follow_up in offered] == [
        "tsi.stationary",
        "tsi.pass-by",
        "tsi.simplified",
    ]
    test = editing.changed(procedures.find("tsi.pass-by").blank(), offered[1].values)
    assert (test.equipment, test.subject.model_dump(exclude_defaults=True)) == ("Example coach", COACH)


def test_the_report_needs_every_test_that_is_due_and_survives_its_file():
    assert "Pass-by noise" in said(procedures.evaluate(gathered(STANDING)), "test-missing")
    report = gathered(PASSING, STANDING)
    assert len(report.subject.tests[0].inspection.histories[0]) < 2000
    assert not any(
        "not recorded" in found.account.summary for _, found in procedures.evaluate(report).details
    )
    again = inspection_file.parse(json.dumps(inspection_file.to_document(report)).encode())
    found = procedures.evaluate(again)
    assert (again, found.verdict) == (report, "pass")
    assert {row.key: row.value for row in found.rows} == {"stationary.result": 61, "pass-by.result": 79}
    printed = str(sheets_of(again, found))
    assert all(
        words in printed for words in ("78.3, 79.1, 78.7", "R1 as L1", "non-comparable", "5 mph", "114.0")
    )


@pytest.mark.parametrize("change", [{"length": "10 m"}, {"edition": "2023"}, {"symmetric": None}])
def test_a_test_of_another_vehicle_is_not_gathered_silently(change):
    found = procedures.evaluate(gathered(STANDING, PASSING, **COACH | change))
    assert (found.verdict, "other-vehicle" in found.codes) == ("incomplete", True)


def test_the_worst_test_decides_and_a_simulated_one_marks_the_report():
    loud = inspection(document("pass-by", COACH, runs(72, 81, 81, 81)) | {"simulated": True})
    report = gathered(STANDING, PASSING, loud)
    assert (procedures.evaluate(report).verdict, report.is_simulated) == ("fail", True)
    unfinished = inspection(document("pass-by", COACH, runs(72, 75)))
    assert procedures.evaluate(gathered(STANDING, unfinished)).verdict == "incomplete"


def test_a_simplified_evaluation_stands_in_only_while_it_holds():
    assert procedures.evaluate(gathered(compared(silent=True))).verdict == "pass"
    assert procedures.evaluate(gathered(compared(stationary_evidence="The same cooler."))).verdict == "pass"
    assert "Pass-by" in said(procedures.evaluate(gathered(compared(silent=True, tare=30))), "test-missing")


def test_dropping_a_test_from_a_stored_report_is_one_short_revision(home):
    with closing(Store.open(home)) as store:
        id = store.create(gathered(STANDING, PASSING))
        kept = store.save(
            id, editing.changed(store.load(id), {"subject.tests": gathered(PASSING).subject.tests})
        )
    (revision,) = kept.revisions
    assert revision.before.startswith("Stationary noise (2026-07-14, 9 entries")
    assert revision.after == "Pass-by noise (2026-07-14, 6 entries, 0 revisions, Not signed)"


def test_only_european_tests_can_lie_in_a_report():
    made = {
        "format": 1,
        "procedure": "tsi.vehicle",
        "subject": {"tests": [{"inspection": case("retarder-type-1")}]},
    }
    with pytest.raises(BadInput, match=r"subject.tests\[0\]: 'fra.retarder' is not one of"):
        inspection_file.from_document(made)


def maybe(*values):
    return st.sampled_from([*values, None])


UNITS = st.fixed_dictionaries(
    {
        "edition": maybe("2023", "2011"),
        "category": maybe("wagon", "emu", "coach", "dmu", "diesel-otm", "electric-locomotive"),
        "length": maybe("9 m", "2 m", "120 m"),
        "max_speed": maybe("72 km/h", "300 km/h"),
        "axles": maybe(4),
        "cabs": maybe(0, 1),
        "symmetric": maybe(True),
        "both_powers": maybe(True),
        "network": maybe("finland", "baltic"),
    }
)
EVENTS = st.fixed_dictionaries(
    {
        "level": maybe(80.0, 50.0),
        "position": maybe("L1", "1", "?"),
        "source": maybe("air-dryer"),
        "method": maybe("40-averaged"),
        "condition": maybe("horn", "maximum-speed"),
        "side": maybe("left"),
        "speed": maybe("72 km/h", "300 km/h"),
        "running": st.booleans(),
    },
    optional={"end": st.none()},
)


@pytest.mark.parametrize("name", TSI)
@settings(max_examples=25)
@given(unit=UNITS, events=st.lists(EVENTS, max_size=4), timed=maybe("single", "centres"))
def test_nothing_fails_on_a_half_finished_inspection(name, unit, events, timed):
    procedure = procedures.find(name)
    own = [
        {key: value for key, value in event.items() if key in procedure.entry.model_fields}
        for event in events
    ]
    subject = unit | ({"arrangement": timed} if name == "tsi.pass-by" else {})
    made = inspection(document(name[4:], subject, own), record([70.0] * 200, step=0.5), now=at(9))
    found = procedure.evaluate(made)
    assert {finding.step for finding in found.findings} <= {step.id for step in procedure.steps}
    assert sheets_of(made, found)
    for step in procedure.steps_for(made):
        assert set(step.checklists) <= set(checklists())
        assert step.diagram is None or step.diagram(made).shapes
        for show in filter(None, (step.panel, getattr(step, "prompt", None), getattr(step, "preset", None))):
            assert show(made, found) is not None


def test_tests_with_readings_at_the_same_time_are_flagged():
    found = procedures.evaluate(gathered(PASSING, STANDING))
    assert found.verdict == "pass" and "both standing and passing" in said(found, "tests-overlap")
    log = [e.model_copy(update={"start": e.start + DAY, "end": e.end and e.end + DAY}) for e in PASSING.log]
    later = PASSING.model_copy(update={"log": tuple(log)})
    assert "tests-overlap" not in procedures.evaluate(gathered(later, STANDING)).codes


def test_the_reports_uncertainty_is_that_of_its_tests():
    def budget(record, value):
        return editing.changed(record, {"issuer.uncertainty": [{"value": value, "stated_as": "standard"}]})

    def stated(report):
        return dict(laboratory.statements(report))["Uncertainty"]

    assert stated(budget(gathered(budget(STANDING, 0.5)), 0.5)).startswith("±1.0 dB (expanded")
    mixed = stated(budget(gathered(budget(STANDING, 1), PASSING), 0.5))
    assert "Stationary noise, ±2.0 dB; Pass-by noise, not stated" in mixed and "gives ±1.0 dB" in mixed
