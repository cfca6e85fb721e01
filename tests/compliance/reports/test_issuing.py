"""Page 1, the handbook's forms, the request after a failure, and a laboratory's statements."""

import re
from contextlib import closing
from datetime import date
from importlib.metadata import version

import pypdfium2
import pytest

from app.demo.script import DemoScript
from compliance import inspection_file, procedures
from compliance.record import editing
from compliance.record.issuer import Issuer, new_report_number
from compliance.reports.blanks import blank_bytes
from compliance.reports.sheets import laboratory, outcome
from tests.compliance.reports.paper import each_page, page_with, photo, printed, texts
from tests.helpers import at, case, entries

BUDGET = [
    {"source": "Meter", "value": 0.3, "stated_as": "standard"},
    {"source": "Calibrator", "value": 0.8, "stated_as": "expanded"},
    {"source": "Position", "value": 1.5, "stated_as": "rectangular"},
]


def example(**more):
    document = case("line-haul-handbook-3.6")
    entries(document, "event")[0]["units"][0]["number"] = "123"
    return editing.changed(inspection_file.from_document(document), more)


@pytest.fixture(scope="module")
def signed():
    issuer = {"organization": "Example agency", "address": "1 Example Street", "inspector_id": "EX-7"}
    traced = {"meter.microphone_serial": "M-55", "meter.certificate": "C-88"}
    inspection = example(
        issuer=issuer | {"logo": photo()},
        report_number="20260714-ABCDE-12345",
        reason="Complaint",
        complaint="No. 26-114",
        attestation={"met": True},
        seal={"name": "Example inspector", "time": at(300), "digest": "ab" * 32},
        **traced,
    )
    # Through the file, as a reprint goes.
    return printed(inspection_file.from_document(inspection_file.to_document(inspection)))


def test_page_one_stands_alone(signed):
    first = texts(signed)[0]
    for words in (
        *("Example agency", "1 Example Street", "EX-7", "20260714-ABCDE-12345", "Example site", "No. 26-114"),
        "Verdict: FAIL",
        "Locomotive 123 exceeded 40 CFR 201.12(b): 92.7 dB(A), where 92 is the most allowed, "
        "90 plus 2 tolerance",
        "no calibration followed at once",
        "must correct the noise defect",
        "states that the site met",
        "Signed by Example inspector",
    ):
        assert words in first
    assert each_page(signed, lambda page: sum(each.type == 3 for each in page.get_objects()))[0] == 1


def test_the_handbooks_example_takes_four_pages_that_each_name_the_software(signed):
    pages = texts(signed)
    assert len(pages) <= 4
    assert all(f"Trackside {version('trackside')}" in page and "ABCDE-12345" in page for page in pages)
    with closing(pypdfium2.PdfDocument(signed)) as document:
        assert document.get_metadata_dict()["Title"].startswith("Line-haul pass-by")
        assert next(document.get_toc()).get_title() == "Inspection report"
    assert b"/Lang (en-US)" in signed


def test_the_log_has_the_boxes_of_figure_22_filled_or_blank(signed):
    boxes = (
        r"Name\(s\).*Date.*Type of Measurement.*Start Time.*"
        "Railroad Personnel and Measurement Site Information"
        ".*Names.*Railroad Equipment.*Location.*Comments.*Measurement Instrumentation Information"
        ".*Meas. Device.*Calibrator.*Serial No.*Type.*Serial No.*Settings.*Level.*Frequency.*Comments"
        ".*Events and Incidents Log Event No. Start Time Stop Time Level Comments"
    )
    filled = page_with(signed, "Noise measurement")
    assert re.search(boxes, filled) and re.search(boxes, texts(blank_bytes(["measurement-log"]))[0])
    assert "microphone M-55" in filled and "certificate C-88" in filled


def test_only_a_failure_brings_the_request_and_the_release(signed):
    request = page_with(signed, "Request")
    assert "Locomotive 123 exceeded" in request and "210.23(b)(1)" in request and "Release" in request
    assert "Checklist" not in texts(signed)[-1] and "Seal" not in texts(signed)[-1]
    # Cut apart, each still says what it is about.
    for part in texts(signed)[-1].split("Cut here"):
        assert "Equipment Locomotive 123" in part and "Report number 20260714-ABCDE-12345" in part
    assert not page_with(printed(inspection_file.from_document(case("line-haul-at-tolerance"))), "Request")


def test_a_horn_that_is_too_quiet_falls_short():
    log = [{"kind": "event", "start": at(minute), "level": 94.0} for minute in range(6)]
    horn = inspection_file.from_document(
        {"format": 1, "procedure": "fra.locomotive-horn", "equipment": "227", "log": log}
    )
    said = outcome.sentence(horn, procedures.evaluate(horn).row("front-minimum"))
    assert said.startswith(
        "Locomotive 227 fell short of 49 CFR 229.129(a): 94.0 dB(A), where 96 is the least"
    )


def test_uncertainty_is_the_root_sum_of_squares_and_is_never_assumed():
    # 0.3² + 0.4² + 1.5² / 3 = 1.
    assert laboratory.uncertainty_words(Issuer(uncertainty=BUDGET)).startswith("±2.0 dB (expanded, k = 2)")
    for budget in ([], [*BUDGET, {"source": "Wind", "value": 0.2}]):
        assert laboratory.uncertainty_words(Issuer(uncertainty=budget)).startswith("Not stated")


def test_the_vehicle_demo_is_a_laboratorys_report_of_four_tests_with_no_us_matter():
    script = DemoScript("tsi.vehicle")
    step = next(step for step in procedures.find("tsi.vehicle").steps if step.id == "tests")
    vehicle = editing.changed(script.inspection(), script.later(step))
    evaluation, pages = procedures.evaluate(vehicle), texts(printed(vehicle))
    assert [found.verdict for _, found in evaluation.details] == ["pass"] * 4
    for words in (
        "Example manufacturer",
        "Edition TSI NOI",
        "Method",
        "Deviations",
        "±1.1 dB",
        "Example approver",
    ):
        assert words in pages[0]
    us = r"FRA\b|CFR|\bft\b|mph|Railroad (?:personnel|equipment)|Meas\. Dev|Incidents|Meteorolog|Geometry"
    assert re.findall(us, " ".join(pages)) == []
    assert "tests-overlap" not in evaluation.codes and "Not stated" not in " ".join(pages)
    without = editing.changed(vehicle, {"issuer": None})
    assert procedures.evaluate(without).to_document() == evaluation.to_document()


@pytest.mark.parametrize("name", procedures.catalog())
def test_every_procedure_asks_why_and_a_laboratory_for_whom(name):
    procedure = procedures.find(name)
    asked = {path for step in procedure.steps for path in step.fields}
    assert "reason" in asked and ("client" in asked) == procedure.listing.laboratory


def test_report_numbers_of_one_day_differ():
    assert len({new_report_number(date(2026, 7, 14)) for _ in range(2000)}) == 2000
