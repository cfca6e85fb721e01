"""Slips of the hand in typing and signing, through the real window."""

import re

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from acquisition.chosen_source import ChosenSource
from compliance.record.sketch.rules import drawn_angles
from tests.app.wizard.test_before_leaving import HORN, first_case, opened, undated_pass_by
from tests.app.wizard.test_typing import cells, next_night, paste
from tests.helpers import at, entries


def typed_horn(inspector, step, **more):
    inspector.clock.advance(86400)
    notes = {"levels_from": "typed", "typed_up": at(24 * 60), "test_date": "2026-07-14"}
    return opened(inspector, first_case(HORN, "pass") | notes | more, step)


def retype_level(inspector, text):
    grid = inspector.page.sheet.grid
    cell = grid.cells[0][[column.key for column in grid.columns].index("level")]
    inspector.click(cell)
    QTest.keyClicks(cell, text)
    assert cell.text() == text
    inspector.key(Qt.Key.Key_Down)


def words(inspector):
    return " ".join(label.text() for label in inspector.page.findChildren(QLabel) if label.isVisible())


def test_a_clicked_cell_is_typed_over_and_a_far_level_is_queried(inspector):
    sheet = typed_horn(inspector, "event").sheet
    retype_level(inspector, "130.1")
    inspector.shot("far")
    assert "130.1 dB is far from the other readings" in sheet.message.text() and sheet.unsent
    inspector.tap("Keep it")
    assert inspector.session.inspection.entries("event")[0].level == 130.1
    sheet.grid.go(0, 2)
    cells(inspector, "101", "", "", "", "")
    assert not sheet.unsent and inspector.session.inspection.entries("event")[0].level == 101


def test_sign_asks_before_it_leaves_typing_out(inspector):
    typed_horn(inspector, "event")
    retype_level(inspector, "1.0.3")
    inspector.go_to("sign")
    assert "what you typed is not in the log" in words(inspector)
    panel = inspector.page.signing
    inspector.session.change({"attestation": {"met": True}})
    panel.pad.show_strokes([[(0.1, 0.1), (0.5, 0.5), (0.9, 0.2)]])
    for _ in range(2):
        inspector.tap("Sign and seal")
    inspector.shot("asking")
    assert "would be lost" in words(inspector) and not inspector.session.signed
    inspector.tap("Sign without it")
    inspector.until(lambda: inspector.session.signed)
    inspector.shot("signed")
    digest = inspector.session.inspection.seal.digest
    assert {digest[:32], digest[32:]} <= set(words(inspector).split())


def test_sign_counts_the_site_statement_as_unanswered(inspector, monkeypatch):
    monkeypatch.setattr("app.wizard.pages.signing.loose_ends", lambda *_: [])
    typed_horn(inspector, "sign", attestation=None)
    assert "The site statement is unanswered" in words(inspector)
    inspector.tap("It met them")
    inspector.until(lambda: "Nothing is unanswered" in words(inspector))


def test_check_marks_are_there_again_after_home(inspector):
    def marks():
        return [button.text() for button in inspector.window.wizard.steps.buttons.values()]

    typed_horn(inspector, "review")
    inspector.go_to("site")
    id, before = inspector.session.id, marks()
    inspector.tap("Home")
    inspector.window.open(id)
    assert marks() == before and any(mark.startswith("✓") for mark in before)


def test_a_double_tap_records_the_weather_once_without_complaint(inspector):
    inspector.start("Locomotive horn")
    inspector.go_to("weather")
    inspector.record_weather()
    inspector.tap("Record the weather")
    assert inspector.page.log.message.text() == "✓ The weather is recorded."
    assert len(inspector.session.inspection.weather) == 1


def test_a_typed_test_keeps_no_recording_from_the_meter_that_connected_by_itself(inspector):
    inspector.start("Locomotive horn")
    inspector.session.live.connect_to(ChosenSource("xl2", inspector.port.name))
    inspector.wait(3)
    assert inspector.session.current().histories
    inspector.tap("Typed")
    inspector.wait(2)
    stored = inspector.store.load(inspector.session.id)
    assert not (inspector.session.live.recording or inspector.session.current().histories or stored.histories)
    assert not stored.is_simulated


def empty_notes(inspector, title="Locomotive horn", step="event"):
    next_night(inspector, title)
    inspector.go_to(step)
    return inspector.page.sheet


def soundings(*levels):
    return "\n".join(f"12:4{n}:00\t12:4{n}:20\t{level}\t55\t56" for n, level in enumerate(levels))


@pytest.mark.parametrize("levels", [(130.1, 103, 103.2), (103, 83.1, 103.2), (10.3, 103)])
def test_a_far_level_in_the_first_rows_is_queried_once_later_rows_show_it(inspector, levels):
    sheet = empty_notes(inspector)
    paste(inspector, soundings(*levels))
    inspector.shot("hindsight")
    far = max(levels, key=lambda level: abs(level - 103))
    said = f"No. {levels.index(far) + 1}: {far} dB is far" if levels[2:] else "Nos. 1 and 2 are 92.7 dB apart"
    assert said in sheet.message.text()
    inspector.tap("Keep it")
    assert not sheet.message.text() and len(inspector.page.entries) == len(levels)


def test_background_again_has_no_row_for_the_background_before(inspector):
    empty_notes(inspector, "Line-haul pass-by", "background")
    cells(inspector, "12:00:00", "12:00:30", "55", "")
    inspector.go_to("background-after")
    assert not any(inspector.page.sheet.grid.texts(0).values()) and "B1 at 12:00:00" in words(inspector)
    inspector.click(inspector.page.sheet.grid.cells[0][0])
    cells(inspector, "12:30:00", "12:30:30", "57", "")
    inspector.shot("again")
    assert [entry.level for entry in inspector.session.inspection.log] == [55, 57]


def test_the_closing_table_spares_the_opening_calibration_and_a_query_leads_to_the_level(inspector):
    empty_notes(inspector, step="calibration")
    cells(inspector, "12:00", "", "114", "", "")
    inspector.go_to("closing")
    assert not any(inspector.page.sheet.grid.texts(0).values()) and "C1 at 12:00:00" in words(inspector)
    cells(inspector, "12:50", "", "141", "", "")
    cells(inspector, "114.1", "", "")
    log = inspector.session.inspection.log
    assert [(f"{entry.start:%H:%M}", entry.level) for entry in log] == [("12:00", 114), ("12:50", 114.1)]


def test_notes_are_not_told_to_measure_or_calibrate_now(inspector):
    document = undated_pass_by()
    entries(document, "event")[0]["units"][0]["built"] = "1994"
    document["log"].remove(entries(document, "calibration")[-1])
    inspector.clock.advance(86400)
    opened(inspector, document | {"levels_from": "typed", "typed_up": at(24 * 60)}, "event")
    assert "calibration-after-violation" in inspector.session.evaluation.codes
    for step in ("calibration", "event", "closing", "sign"):
        inspector.go_to(step)
        shown = " ".join(x.text() for x in inspector.window.findChildren(QLabel) if x.isVisible())
        assert "Typed from notes" in shown and "no calibration followed" in shown
        assert not re.search(r"alibrate (now|again|once)|h ago|Place the calibrator|No meter linked", shown)


def test_the_site_statement_is_made_on_the_site_step_and_signing_leaves_nothing_to_do(inspector):
    typed_horn(inspector, "event", attestation=None, equipment="4401")
    inspector.tap("⚠ Nobody has stated")
    assert inspector.step == "site"
    inspector.shot("statement")
    inspector.tap("It met them")
    assert "site-not-attested" not in inspector.session.evaluation.codes
    inspector.go_to("sign")
    assert inspector.page.signing.statement.met.value is True
    inspector.sign()
    marks = {id: b.text()[0] for id, b in inspector.window.wizard.steps.buttons.items() if b.isVisible()}
    assert [id for id, mark in marks.items() if mark == "○"] == ["backup"]
    assert (marks["site"], marks["sketch"], marks["review"]) == ("✓", "–", "✓")
    assert "Locomotive horn: 4401" in [x.text() for x in inspector.window.wizard.top.findChildren(QLabel)]


@pytest.mark.parametrize("angle", [0, -15, 20])
def test_the_horn_sketch_starts_at_the_entered_angle_and_a_later_one_is_queried(inspector, angle):
    typed_horn(inspector, "site")
    inspector.type("Angle from the centerline", str(angle))
    inspector.go_to("sketch")
    sketch, session = inspector.page.editor.canvas.sketch, inspector.session
    assert drawn_angles(sketch) == [abs(angle)]
    session.change({"sketch": sketch})
    assert "sketch" not in session.evaluation.codes
    session.change({"subject.angle": 8})
    inspector.settle()
    assert any("not the 8° entered" in finding.message for finding in session.evaluation.findings)


def test_a_row_stays_with_the_meter_that_it_was_typed_for(inspector):
    next_night(inspector, "Locomotive horn")
    inspector.go_to("kit")
    inspector.tap("Add a meter")
    inspector.go_to("event")
    top, sheet = inspector.window.wizard.top, inspector.page.sheet
    cells(inspector, "12:40:00", "12:40:20", "103")
    inspector.tap("Meter 1", within=top)
    cells(inspector, "12:40:00", "12:40:20")
    QTest.keyClicks(sheet.grid.cells[0][2], "1.0.1")
    inspector.tap("Meter 2", within=top)
    inspector.shot("aside")
    assert sheet.grid.texts(0)["level"] == "103.0" and "for Meter 1 is not in the log" in sheet.message.text()
    inspector.tap("Meter 1", within=top)
    assert sheet.grid.texts(0)["level"] == "1.0.1"
    retype_level(inspector, "101")
    assert {(e.instrument, e.level) for e in inspector.page.entries} == {("2", 103), (None, 101)}
    assert not sheet.unsent
