"""Slips of the hand in typing and signing, through the real window."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from acquisition.chosen_source import ChosenSource
from tests.app.wizard.test_before_leaving import HORN, first_case, opened
from tests.app.wizard.test_typing import cells
from tests.helpers import at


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
