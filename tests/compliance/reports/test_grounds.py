"""Page 1 gives whatever a verdict rests on: an exception, an assumption, a correction."""

import re
from datetime import UTC, datetime

import pytest

from compliance import inspection_file, procedures
from compliance.content.blocks import Banner, SignatureLine, Text
from compliance.judging.corrections import Correction, deciding
from compliance.judging.evaluation import Row
from compliance.judging.limits import Limit
from compliance.record.evidence import Seal
from compliance.reports.sheets import cover, outcome, sheets_of
from tests.compliance.procedures import test_principles as examples
from tests.compliance.reports.paper import printed, texts
from tests.helpers import case, entries, evaluated

LINE_HAUL, CAB, HORN = "line-haul-mixed-consist", "cab-handbook-5.2.6", "horn-handbook-5.1.6"
DEMONSTRATION = {"speed": "7 mph", "representative": True, "exceeded": True}


def varied(name, louder=0.0, **subject):
    document = case(name)
    document["subject"] = document.get("subject", {}) | subject
    for entry in entries(document, "event"):
        if entry.get("level") is not None:
            entry["level"] = round(entry["level"] + louder, 1)
        if "samples" in entry:
            entry["samples"] = [round(level + louder, 1) for level in entry["samples"]]
    return document


def page_one(document):
    return texts(printed(inspection_file.from_document(document)))[0]


def banner(document):
    inspection = inspection_file.from_document(document)
    blocks = cover.sheet(inspection, procedures.evaluate(inspection)).blocks
    found = next(block for block in blocks if isinstance(block, Banner))
    return " ".join([found.headline, *found.lines])


@pytest.mark.parametrize("name", examples.NAMES)
def test_no_sentence_goes_against_its_figure_without_the_reason(name):
    for document, _ in examples.drawn(name):
        inspection = inspection_file.from_document(document)
        for row in procedures.evaluate(inspection).rows:
            if row.limit is None or row.value is None or row.verdict not in ("pass", "fail", "triggered"):
                continue
            said, within = outcome.sentence(inspection, row), row.limit.allows(row.value)
            if within != (row.verdict == "pass"):
                reason = row.reason or dict(row.working)["Exception"]
                assert reason in said
            elif not row.told and not row.reason:
                assert bool(re.search(r"\bmet\b", said)) == within


@pytest.mark.parametrize(("value", "verdict"), [(95.0, "pass"), (85.0, "fail"), (85.0, "triggered")])
def test_a_row_that_forgets_its_reason_is_not_said_to_meet_or_exceed(value, verdict):
    row = Row("result", "Level", value, verdict, Limit(90, "Rule"), "Rule")
    said = outcome.sentence(procedures.find("fra.retarder").blank(), row)
    assert not re.search(r"\b(met|exceeded|above)\b", said) and "see the evaluation" in said


def test_a_pass_by_exception_says_which():
    page = page_one(varied("car-coupling-handbook-4.3.6", 12, demonstration=DEMONSTRATION))
    assert "by an exception: the railroad showed that the limit is exceeded even at 7 mph" in page
    assert "Pass, by exception" in page and "met 40 CFR" not in page
    said = banner(varied("stationary-load-cell-stand", stand_below_trigger=True))
    assert "The load cell stand complies with 40 CFR 201.16(a) by an exception: it passed the 65 dB" in said
    assert "exception" not in banner(varied("stationary-load-cell-stand", -3, stand_below_trigger=True))


@pytest.mark.parametrize(
    ("built", "assumed"),
    [(None, True), ("unknown", True), ("2007", True), ("2008", False), ("1985", False)],
)
def test_a_cab_says_when_its_build_date_is_assumed(built, assumed):
    assert ("taken as built after October 29, 2007" in page_one(varied(CAB, 8, built=built))) == assumed


def test_other_assumptions_are_on_page_one():
    page = page_one(varied("stationary-handbook-4.1.6", 8, yard_below_trigger=True, exemption=None))
    assert "keep the higher limits" in page and "No exemption is recorded" in page
    assert "lead in one direction only" in page_one(varied(HORN, both_ends=None))
    assert "lead in one direction only" not in page_one(varied(HORN, both_ends=False))


@pytest.mark.parametrize(
    ("read", "closing", "words"),
    [
        (97.8, 113.0, "+0.5 dB for calibration drift. Without it the figure would be 97.8 dB(A), within"),
        (98.3, 115.0, "-0.5 dB for calibration drift. Without it the figure would be 98.3 dB(A), outside"),
        (99.0, 113.0, None),
    ],
)
def test_a_drift_correction_is_told_where_it_decides(read, closing, words):
    document = varied(LINE_HAUL, -7)
    entries(document, "event")[0]["level"], document["log"][-1]["level"] = read, closing
    assert words in banner(document) if words else "correction" not in banner(document)


def test_the_other_corrections_are_told_where_they_decide():
    assert "-4 dB for a Type 2 meter" in banner(case("retarder-type-2"))
    assert "Type 2" not in banner(varied("retarder-type-2", 1.4))
    cab = varied(CAB, self_loading=False, original_level=84.0)
    for entry in entries(cab, "event"):
        entry |= {"level": 84.0, "samples": []}
    assert re.search(r"FAIL.*\+3 dB for a test without self-load\. Without it", banner(cab))


def test_corrections_that_decide_only_together_are_told_together():
    made = [Correction(0.5, "for one"), Correction(0.5, "for another")]
    (told,) = deciding(90.7, Limit(90, ""), made)
    assert "+0.5 dB for one and +0.5 dB for another. Without them the figure would be 89.7" in told


def test_the_cabs_lower_limit_is_explained():
    assert "82 and not 85 because this model was below 82" in banner(varied(CAB, original_level=80.0))
    assert "not 85" not in banner(varied(CAB, original_level=82.0))


@pytest.mark.parametrize("name", [LINE_HAUL, CAB, HORN, "stationary-handbook-4.1.6"])
@pytest.mark.parametrize(("day", "warned"), [("2026-07-14", 0), ("2026-07-15", 3)])
def test_a_date_after_the_test_draws_a_warning(name, day, warned):
    document = case(name)
    document["meter"]["lab_calibration"] = document["calibrator"]["lab_calibration"] = day
    (entries(document, "event")[0]["units"][0] if name == LINE_HAUL else document["subject"])["built"] = day
    warnings = [f.message for f in evaluated(document).findings if f.severity == "warning"]
    assert sum("after the test" in message for message in warnings) == warned


def test_a_nameless_meter_keeps_its_row_and_draws_warnings():
    page = page_one(case(LINE_HAUL) | {"meter": {}})
    for words in ("Meter Not recorded", "meter's model or serial number", "laboratory calibration is not"):
        assert words in page


@pytest.mark.parametrize(("name", "outsider"), [("inspector,  EXAMPLE", False), ("Example manager", True)])
def test_a_signer_who_made_no_test_is_remarked_on_every_signed_sheet(name, outsider):
    seal = Seal(name=name, time=datetime(2026, 7, 15, tzinfo=UTC))
    horn = inspection_file.from_document(case(HORN)).model_copy(update={"seal": seal})
    first, report, *_ = sheets_of(horn, procedures.evaluate(horn))
    for sheet in (first, report):
        remarks = [b for b in sheet.blocks if isinstance(b, Text) and "not named among those" in b.text]
        assert len(remarks) == outsider
    assert SignatureLine("Person who performed the test", by_hand=outsider) in report.blocks


def test_a_statement_that_the_record_belies_says_so():
    document = case(LINE_HAUL) | {"attestation": {"met": True}}
    assert "record shows" not in page_one(document)
    document["site"]["mic_distance"] = "50 ft"
    assert "criteria. The record shows that it did not" in page_one(document)


@pytest.mark.parametrize("own", [False, True])
def test_a_stand_that_fails_the_secondary_standard_has_its_duty_and_papers(own):
    document = varied("steady-source-secondary-standard", railroad_test=own)
    report = " ".join(texts(printed(inspection_file.from_document(document))))
    for words in ("out of service. (49 CFR 210.7)", "Request to test", "Release (", "noise exceeded"):
        assert (words in report) != own
    assert ("FAIL (the railroad's own test" in report) == own


def test_a_wayside_horn_is_not_held_to_the_locomotive_rule():
    findings = evaluated(case("wayside-horn")).findings
    steps = procedures.find("fra.wayside-horn").steps
    assert not any("229.129" in each.citation for each in (*findings, *steps))
    assert "but no method" in page_one(case("wayside-horn"))


def test_the_cab_cites_the_handbook_for_correcting_drift():
    (note,) = (f for f in evaluated(case(CAB)).findings if f.code == "calibration-drift")
    assert note.citation == "FRA handbook 5.2.5"


def test_a_failure_of_nameless_equipment_draws_a_warning():
    document = varied(LINE_HAUL, 2)
    assert "equipment-missing" in evaluated(document).codes
    assert "equipment-missing" not in evaluated(document | {"equipment": "EX 1"}).codes


def test_a_report_under_the_tsi_says_why_it_cites_the_utp():
    assert "annexes are cited where" in page_one(case("tsi-pass-by-wagon-2023"))
    assert "annexes are cited" not in page_one(varied("tsi-pass-by-wagon-2023", edition="2011"))
