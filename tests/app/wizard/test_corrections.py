"""Putting a slip right, through the real window: what is said, and what the annex then tells."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from compliance import procedures
from compliance.errors import BadInput
from compliance.procedures.tsi.stationary.steps import MESH
from compliance.record.editing import changed
from tests.app.wizard.test_before_leaving import opened
from tests.app.wizard.test_slips import typed_horn, words


@pytest.mark.parametrize("length", ["10 m", "100 m"])
def test_the_annex_tells_of_a_mesh_that_undo_put_back(inspector, length):
    opened(
        inspector,
        {"format": 1, "procedure": "tsi.stationary", "subject": {"category": "emu", "length": length}},
        "mesh",
    )
    inspector.tap("Edit this mesh by hand")
    inspector.tap("Generate from the lengths")
    gone = inspector.session.inspection.revisions
    inspector.tap("Undo")
    back = inspector.session.inspection.revisions[len(gone) :]
    assert gone and [(one.what, one.after, one.why) for one in back] == [
        (one.what.replace(" removed", " added again"), one.before, "Undone") for one in gone
    ]


@pytest.mark.parametrize(
    ("unit", "lacking"),
    [
        ({}, "the vehicle's category and the length over buffers"),
        ({"length": "20 m"}, "the vehicle's category"),
        ({"category": "emu"}, "the length over buffers"),
        (
            {"category": "emu", "length": "20 m", "vehicles": [{"length": "20 m"}, {}]},
            "the length between couplers of vehicle 2",
        ),
    ],
)
def test_a_mesh_by_hand_names_what_is_missing(unit, lacking):
    inspection = changed(procedures.find("tsi.stationary").blank(), {"subject": unit})
    with pytest.raises(BadInput, match=f"first enter {lacking}[.]"):
        MESH.actions[0].values(inspection)


@pytest.mark.parametrize("year", [2035, 2016])
@pytest.mark.parametrize("line", [0, -1])
def test_a_start_retyped_without_its_date_takes_the_day_of_a_new_row(inspector, year, line):
    grid, session = typed_horn(inspector, "event").sheet.grid, inspector.session
    events = session.inspection.entries("event")
    entry = events[line]
    session.amend_entry(entry, {"start": entry.start.replace(year=year), "end": None}, "A slip")
    inspector.settle()
    line = next(at for at, cells in enumerate(grid.cells) if cells[0].text().startswith(str(year)))
    grid.go(line, 0)
    QTest.keyClicks(grid.cells[line][0], f"{entry.start:%H:%M:%S}")
    inspector.key(Qt.Key.Key_Down)
    assert session.entry(entry.id).start == entry.start


def test_a_day_with_an_impossible_year_is_refused_as_typed(inspector):
    step = next(step.id for step in procedures.find("tsi.pass-by").steps if step.title == "Track dates")
    opened(inspector, {"format": 1, "procedure": "tsi.pass-by"}, step)
    inspector.type("Roughness measured on", "0026-05-01")
    assert inspector.box("Roughness measured on").text() == "0026-05-01"
    assert "the year 0026 is not possible" in words(inspector)
