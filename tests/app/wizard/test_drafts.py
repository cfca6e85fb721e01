"""What is typed and not yet in the record outlasts the window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from app.store.records import drafts
from tests.app.wizard.test_before_leaving import opened, undated_pass_by
from tests.app.wizard.test_slips import empty_notes, retype_level, typed_horn, words
from tests.app.wizard.test_typing import cells, paste


def by_home(inspector):
    inspector.tap("Home")
    inspector.tap("Resume")


def by_quitting(inspector):
    assert inspector.window.close()
    inspector.quit()
    inspector.launch()
    inspector.tap("Resume")


def by_a_kill(inspector):
    """Nothing is written after the next second's tick."""
    inspector.session.tick()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(inspector.store.rows, "keep", lambda change: None)
        inspector.quit()
    inspector.launch()
    inspector.tap("Resume")


def by_the_next_test(inspector):
    id = inspector.session.id
    inspector.session.next_test_wanted.emit(inspector.session.procedure.id)
    assert inspector.session.id != id and not inspector.window.wizard.unsent_steps()
    inspector.window.open(id)


def levels(inspector):
    return [entry.level for entry in inspector.session.inspection.entries("event")]


@pytest.mark.parametrize("away", [by_home, by_quitting, by_a_kill, by_the_next_test])
def test_a_row_with_a_slip_and_unrecorded_weather_come_back(inspector, away):
    empty_notes(inspector)
    paste(inspector, "12:40\t\t101\n12:41\t\t10l.4\n12:42\t\t102")
    said = inspector.page.sheet.message.text()
    inspector.go_to("weather")
    inspector.fill({"Wind": "2 m/s", "Humidity": "55"})
    inspector.tap("No", of="Rain, snow or hail")
    away(inspector)
    inspector.shot("weather")
    assert inspector.box("Humidity").text() == "55" and "Soundings" in inspector.window.wizard.reminder.text()
    inspector.type("Time", "12:30")
    inspector.tap("Record the weather")
    (seen,) = inspector.session.inspection.weather
    assert (seen.wind, seen.precipitation) == ("2 m/s", False)
    inspector.go_to("event")
    inspector.shot("row")
    sheet = inspector.page.sheet
    assert [sheet.grid.texts(line)["level"] for line in range(3)] == ["101.0", "10l.4", "102.0"]
    assert sheet.message.text() == said and sheet.grid.numbers[1].text() == "⚠"
    sheet.grid.go(1, 2)
    cells(inspector, "101.4", "", "", "", "")
    assert sorted(levels(inspector)) == [101, 101.4, 102]
    assert drafts.read(inspector.store, inspector.session.id) == {}


def test_a_figure_cut_off_by_a_kill_waits_to_be_entered(inspector):
    empty_notes(inspector)
    cells(inspector, "12:40", "")
    QTest.keyClicks(inspector.page.sheet.grid.cells[0][2], "101")
    by_a_kill(inspector)
    inspector.go_to("site")
    QTest.keyClicks(inspector.box("Railroad"), "BN")
    by_a_kill(inspector)
    inspector.shot("field")
    assert not levels(inspector) and not inspector.session.inspection.railroad
    inspector.tap("Enter it")
    inspector.go_to("event")
    inspector.tap("Enter it")
    assert levels(inspector) == [101] and inspector.session.inspection.railroad == "BN"
    assert not inspector.window.wizard.unsent_steps()


def test_a_refused_answer_keeps_a_new_test_until_it_is_cleared(inspector):
    inspector.start("Locomotive horn")
    inspector.type("Angle from the centerline", "1o")
    said = inspector.page.details.answers.fields["subject.angle"].message.text()
    by_home(inspector)
    assert inspector.box("Angle from the centerline").text() == "1o" and said and said in words(inspector)
    inspector.type("Angle from the centerline", "")
    inspector.go_to("kit")
    assert drafts.read(inspector.store, inspector.session.id) == {}


def test_a_doubted_calibration_and_the_closing_weather_come_back(inspector):
    empty_notes(inspector, step="calibration")
    inspector.tap("Type")
    inspector.fill({"Level": "141", "Start time": "12:00"})
    inspector.go_to("closing")
    inspector.tap("Weather", within=inspector.page.modes)
    inspector.type("Humidity", "5s")
    by_home(inspector)
    assert inspector.box("Humidity").text() == "5s"
    inspector.go_to("calibration")
    inspector.shot("form")
    assert "press again to keep it" in words(inspector)
    inspector.tap("Add to the log")
    assert inspector.session.entry("C1").level == 141


def test_a_correction_in_a_list_of_groups_comes_back_and_no_other_entry_takes_its_place(inspector):
    page = opened(inspector, undated_pass_by(), "event")
    page.edit(inspector.session.entry("1"))
    editor = page.form.form.fields["units"].editor
    inspector.type("Built", "19x4", within=editor)
    by_home(inspector)
    page = inspector.page
    page.edit(inspector.session.inspection.entries("background")[0])
    assert page.form.editing == "1" and "Finish or cancel" in words(inspector)
    assert inspector.box("Built").text() == "19x4"
    inspector.type("Built", "1994")
    inspector.tap("Save")
    assert [(unit.number, unit.built) for unit in inspector.session.entry("1").units] == [("123", "1994")]


def test_signing_asks_about_a_draft_from_before_and_ends_it(inspector):
    typed_horn(inspector, "event")
    retype_level(inspector, "1.0.3")
    inspector.go_to("site")
    by_home(inspector)
    inspector.session.procedure_wanted.emit("fra.line-haul")
    inspector.tap("Stay")
    inspector.go_to("sign")
    inspector.session.change({"attestation": {"met": True}})
    inspector.page.signing.pad.show_strokes([[(0.1, 0.1), (0.5, 0.5), (0.9, 0.2)]])
    inspector.tap("Sign and seal")
    inspector.tap("Sign without it")
    inspector.until(lambda: inspector.session.signed)
    inspector.go_to("event")
    assert drafts.read(inspector.store, inspector.session.id) == {} and not inspector.page.unsent


def test_signing_from_the_next_test_asks_about_this_ones_draft(inspector):
    typed_horn(inspector, "event")
    retype_level(inspector, "1.0.3")
    inspector.session.change({"visit": "one"})
    other = inspector.session.inspection.model_copy(update={"equipment": "2"})
    inspector.window.open(inspector.store.create(other))
    inspector.go_to("sign")
    inspector.until(lambda: inspector.page.signing.others.picked)
    assert inspector.page.signing.unsent[0].startswith("Soundings of ")


def test_tab_has_the_stops_that_enter_has(inspector):
    sheet = empty_notes(inspector)
    for row in (("12:40", "", "101"), ("12:41", "", "102")):
        for text in (*row, *[""] * (len(sheet.grid.columns) - len(row))):
            QTest.keyClicks(inspector.window.focusWidget(), text)
            inspector.key(Qt.Key.Key_Tab)
    assert levels(inspector) == [101, 102]
    sheet.grid.go(1, 0)
    inspector.key(Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
    assert inspector.page.form.editing == "2"


def test_a_waiting_row_is_named_as_it_shows_unchecks_its_step_and_leaves_the_focus_in_the_table(inspector):
    empty_notes(inspector)
    paste(inspector, "12:40\t\t101")
    inspector.go_to("review")
    inspector.go_to("event")
    cells(inspector, "1241", "")
    QTest.keyClicks(inspector.page.sheet.grid.cells[1][2], "102")
    by_a_kill(inspector)
    inspector.go_to("weather")
    assert inspector.window.wizard.steps.buttons["event"].text().startswith("⚠")
    inspector.go_to("event")
    sheet = inspector.page.sheet
    assert "The row with “1241” is not in the log" in sheet.message.text()
    assert "event" in inspector.window.wizard.steps.unsent
    inspector.shot("waiting")
    inspector.tap("Enter it")
    assert sheet.grid.cells[2][0].hasFocus() and not inspector.window.wizard.steps.unsent
