"""What the rule calls for is never printed as what was done."""

import pytest

from compliance import inspection_file, procedures
from compliance.catalog import catalog
from compliance.content.blocks import Table
from compliance.reports.pdf import sheets_of
from compliance.reports.sheets import particulars
from tests.app.window.test_visit_changes import horn, tone
from tests.compliance.procedures.monitoring.road.test_road import road
from tests.helpers import at


def sheets(document):
    inspection = inspection_file.from_document(document)
    return {sheet.title: sheet for sheet in sheets_of(inspection, procedures.evaluate(inspection))}


@pytest.mark.parametrize(
    ("meter", "words"),
    [
        ({}, "not recorded"),
        ({"weighting": "A"}, "A-weighting, response not recorded"),
        ({"weighting": "C", "response": "fast"}, "C-weighting, Fast"),
    ],
)
def test_the_settings_are_those_recorded(meter, words):
    printed = sheets(horn() | {"meter": meter})
    log = repr(printed["Noise measurement data log sheet"])
    assert f"{words[1:]}. The test calls for A-weighting, Slow, LAeq." in log
    assert f"Settings: {words}." in repr(printed["Horn test report"])


def test_no_procedure_prints_its_own_setting_as_the_meters():
    for id in catalog():
        assert particulars.settings(procedures.find(id).blank()).startswith("Not recorded.")


def test_road_levels_without_a_position_are_not_said_to_be_at_the_guidelines():
    for inspection, placed in ((road(), True), (road(site={}), False)):
        printed = repr(sheets_of(inspection, procedures.evaluate(inspection)))
        assert ("at 20 m and 4 m" in printed) == placed != ("Levels are not corrected" in printed)
        assert ("Normalized to 20 m and 4 m by" in printed) == placed


def test_a_rejected_sounding_keeps_its_own_backgrounds_beside_it():
    log = [tone(0), tone(55)]
    for n in range(1, 5):
        quiet = {"kind": "background", "start": at(30 + n)}
        sounding = {"kind": "event", "id": str(n), "start": at(30 + n), "level": 100.0}
        log += [quiet | {"level": 50.0 + n}, sounding | ({"invalid": "Truck"} if n in (2, 3) else {})]
        log += [quiet | {"level": 60.0 + n}] * (n != 2)
    report = sheets(horn() | {"log": log})["Horn test report"]
    table = next(block for block in report.blocks if isinstance(block, Table))
    assert [list(row[4:6]) for row in table.rows[1:3]] == [["52.0", "–"], ["53.0", "63.0"]]
    assert "Other backgrounds" not in repr(report)
