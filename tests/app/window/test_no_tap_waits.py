"""What is put off so that a tap is short must still be right, and lose nothing."""

import weakref

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from app.session import pace
from tests.app.driving import LEFT
from tests.app.wizard.test_measuring import watching
from widgets.form import Form

VEHICLES = "subject.vehicles"


@pytest.fixture
def slow_laptop(monkeypatch):
    monkeypatch.setattr(pace, "QUICK", 0)


def test_signing_waits_for_the_evaluation_of_a_sound_that_it_cut_short(inspector, slow_laptop):
    watching(inspector)
    inspector.wait(11)
    inspector.go_to("sign")
    inspector.tap("It met them")
    signing = inspector.page.signing
    signing.pad.show_strokes([[(0.1, 0.1), (0.5, 0.5)]])
    inspector.tap("Sign and seal")
    assert "ended during a sound" in signing.jobs.message.text() and not inspector.busy
    inspector.tap("Sign and seal")
    inspector.until(lambda: inspector.session.signed)


def test_a_test_closed_during_its_evaluation_is_listed_with_its_last_verdict(inspector, slow_laptop):
    inspector.start("Retarders")
    session = inspector.session
    session.change({"attestation": {"met": False, "how": "A wall stood behind the microphone"}})
    assert session.evaluating and session.evaluation.verdict == "incomplete"
    inspector.window.close_inspection()
    inspector.settle()
    assert inspector.store.summary(session.id).verdict == "invalid"


def test_pasted_rows_take_the_positions_in_turn(inspector, slow_laptop):
    inspector.start("Locomotive cab")
    inspector.session.change({"levels_from": "typed"})
    inspector.go_to("event")
    keys = [column.key for column in inspector.page.sheet.grid.columns]
    rows = [{"start": f"10:0{n}:00", "end": f"10:0{n}:30", "level": f"8{n}"} for n in range(4)]
    QApplication.clipboard().setText("\n".join("\t".join(row.get(key, "") for key in keys) for row in rows))
    inspector.key(Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    assert [entry.position for entry in inspector.session.inspection.log] == ["A", "B", "C", "D"]


@pytest.fixture
def long_list(inspector):
    """The field of twelve vehicles, most of whose cards are still to be made."""
    inspector.saved_kit()
    inspector.start("Stationary noise")
    inspector.go_to("vehicle")
    inspector.session.change({VEHICLES: [{"length": f"{10 + n} m"} for n in range(12)]})
    field = inspector.page.details.answers.fields[VEHICLES]
    assert len(field.findChildren(Form)) < 12
    return field


def test_a_long_list_comes_in_slices_and_is_no_unsent_typing(inspector, long_list):
    assert not long_list.changed
    inspector.until(lambda: len(long_list.findChildren(Form)) == 12)
    assert not long_list.changed


def test_a_change_to_a_half_shown_list_keeps_the_rest(inspector, long_list):
    box = long_list.findChildren(Form)[0].fields["length"].editor.edit
    box.selectAll()
    QTest.keyClicks(box, "30")
    QTest.keyClick(box, Qt.Key.Key_Return)
    lengths = [vehicle.length for vehicle in inspector.session.inspection.subject.vehicles]
    assert lengths == ["30 m", *(f"{11 + n} m" for n in range(11))]


@pytest.mark.parametrize("title", ["Car coupling", "Railway campaign"])
def test_a_closed_inspection_leaves_the_memory(inspector, title):
    inspector.start(title)
    inspector.until(lambda: not inspector.window.wizard._ahead.isActive())
    session = weakref.ref(inspector.session)
    inspector.tap("Home")
    inspector.until(lambda: session() is None, 30)


def test_home_is_as_new_each_time(inspector):
    inspector.tap("Try the demo")
    inspector.tap("Retarders")
    assert inspector.session.inspection.simulated
    inspector.tap("Test chosen")
    inspector.window.close_inspection()
    inspector.window.show_screen("home")
    assert inspector.button("Resume: ").isVisible()
    inspector.tap("Car coupling")
    assert not inspector.session.inspection.simulated


def test_a_double_tap_on_home_answers_nothing_on_the_first_step(inspector):
    window, tile = inspector.window, inspector.button("Line-haul")
    place = tile.mapTo(window, tile.rect().center())
    QTest.mouseDClick(window.windowHandle(), LEFT, pos=place, delay=40)
    inspector.settle()
    assert window.childAt(place).accessibleDescription() == "How the levels will come"
    assert inspector.session.inspection.levels_from is None


def test_a_tile_that_is_scrolled_along_under_the_finger_is_not_tapped(inspector):
    inspector.start("Retarders")
    handle, tile = inspector.window.windowHandle(), inspector.button("Test chosen")
    place = tile.mapTo(inspector.window, tile.rect().center())
    QTest.mousePress(handle, LEFT, pos=place)
    tile.move(tile.pos() - QPoint(0, 40))
    QTest.mouseRelease(handle, LEFT, pos=place - QPoint(0, 40))
    assert inspector.session.inspection.checklist == ()
    # A glove that slides on a tile which stays put still counts.
    QTest.mousePress(handle, LEFT, pos=place - QPoint(0, 40), delay=500)
    QTest.mouseRelease(handle, LEFT, pos=place + QPoint(30, -40))
    assert inspector.session.inspection.checklist == ("planning.test",)
