import random

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit, QPushButton

from compliance.parsing.units import FOOT
from compliance.record.sketch import geometry, rules
from compliance.record.sketch.templates import starting_plan
from widgets import theme
from widgets.sketch_editor import SketchEditor

Key, LEFT = Qt.Key, Qt.MouseButton.LeftButton
TEMPLATE = starting_plan("line-haul")


def named(parent, kind, name):
    QApplication.processEvents()
    (found,) = [w for w in parent.findChildren(kind) if w.accessibleName() == name and w.isVisible()]
    return found


def tap(parent, name):
    QTest.mouseClick(named(parent, QPushButton, name), LEFT)
    QApplication.processEvents()


def enter(parent, name, text):
    edit = named(parent, QLineEdit, name)
    edit.selectAll()
    QTest.keyClicks(edit, text)
    QTest.keyClick(edit, Key.Key_Return)


def spot(canvas, place):
    point = canvas.view.on_page(place)
    return QPoint(round(point.real), round(point.imag))


def drag(canvas, start, end):
    start, end = spot(canvas, start), spot(canvas, end)
    QTest.mousePress(canvas, LEFT, pos=start)
    for point in ((start + end) / 2, end):
        QTest.mouseMove(canvas, point)
    QTest.mouseRelease(canvas, LEFT, pos=end)


@pytest.fixture
def editor(qtbot):
    theme.apply()
    editor = SketchEditor()
    qtbot.addWidget(editor)
    editor.states = []
    editor.edited.connect(editor.states.append)
    editor.show_sketch(None, TEMPLATE)
    editor.resize(780, 520)
    editor.show()
    editor.activateWindow()
    qtbot.waitUntil(editor.isActiveWindow)
    return editor


def test_a_template_is_stored_only_once_it_is_accepted(editor):
    drag(editor.canvas, 60 + 20j, 50 + 30j)
    drag(editor.canvas, 30.48j, 30.9j)
    assert editor.states == []
    QTest.keyClick(editor.canvas, Key.Key_Escape)
    tap(editor, "Use this plan")
    assert editor.states == [TEMPLATE]


def test_a_building_dragged_into_the_clear_zone_is_flagged_and_undone_in_one_step(editor):
    tap(editor, "Add")
    tap(editor, "Other building")
    enter(editor, "Label", "Shed <b>")
    enter(editor, "From microphone", "150")
    clear = editor.states[-1]
    assert rules.distances(clear)[-1].metres == pytest.approx(150 * FOOT, abs=0.01)
    drag(editor.canvas, geometry.centre(clear.items[-1]), 22 + 30j)
    assert geometry.centre(editor.states[-1].items[-1]) == pytest.approx(22 + 30j, abs=0.5)
    assert any(label.startswith("⚠ Shed <b> is") for label in accessible_names(editor))
    tap(editor, "Undo")
    assert editor.states[-1] == clear
    tap(editor, "Redo")
    assert rules.breaches(editor.states[-1])
    for _ in range(4):
        tap(editor, "Undo")
    assert editor.states[-1] is None and not named(editor, QPushButton, "Undo").isEnabled()


def accessible_names(parent):
    return [child.accessibleName() for child in parent.children() if child.isWidgetType()]


def test_a_handle_reshapes_a_track_and_a_bend_adds_one(editor):
    QTest.mouseClick(editor.canvas, LEFT, pos=spot(editor.canvas, 40))
    tap(editor, "Bend")
    drag(editor.canvas, 0, -15j)
    start, middle, end = geometry.points(editor.states[-1].items[0])
    assert [start, end] == geometry.points(TEMPLATE.items[0])
    assert middle == pytest.approx(-15j, abs=0.5)


def test_everything_can_be_done_from_the_keyboard(editor):
    canvas = editor.canvas
    canvas.setFocus()
    step = 10 / canvas.view.scale
    for key in (Key.Key_PageDown, Key.Key_H, Key.Key_Up, Key.Key_PageDown, Key.Key_Right, Key.Key_Right):
        QTest.keyClick(canvas, key)
    track, microphone = editor.states[-1].items
    assert [y for _, y in track.points] == pytest.approx([-step, 0], abs=0.01)
    assert microphone.points[0][0] == pytest.approx(2 * step, abs=0.01)
    QTest.keyClick(canvas, Key.Key_Delete)
    assert "shows no microphone" in rules.breaches(editor.states[-1])[0].message
    QTest.keyClick(canvas, Key.Key_Z, Qt.KeyboardModifier.ControlModifier)
    assert editor.states[-1].items == (track, microphone)


def test_north_points_where_the_plan_is_tapped(editor):
    tap(editor, "North")
    QTest.mouseClick(editor.canvas, LEFT, pos=editor.canvas.rect().center() + QPoint(150, 0))
    assert editor.states[-1].north == 90
    tap(editor, "Turn left")
    assert editor.states[-1].north == 75


def test_a_distance_that_makes_no_sense_is_refused_and_changes_nothing(editor):
    QTest.mouseClick(editor.canvas, LEFT, pos=spot(editor.canvas, 40))
    enter(editor, "From microphone", "12 parsecs")
    assert editor.states == [] and any("not a unit of length" in name for name in accessible_names(editor))


def test_every_button_in_sight_suits_a_glove(editor):
    for tool in ("Add", "North", "Picture"):
        tap(editor, tool)
        shown = [button for button in editor.findChildren(QPushButton) if button.isVisible()]
        assert all(b.accessibleName() and min(b.width(), b.height()) >= 48 for b in shown)
    assert editor.size().toTuple() == (780, 520)


def test_fumbling_at_random_breaks_nothing_and_can_all_be_undone(editor):
    chance, canvas = random.Random(1), editor.canvas
    keys = [
        Key.Key_PageDown,
        Key.Key_PageUp,
        Key.Key_H,
        Key.Key_Left,
        Key.Key_R,
        Key.Key_Delete,
        Key.Key_Plus,
    ]
    for _ in range(150):
        roll = chance.random()
        if roll < 0.45:
            buttons = [button for button in editor.findChildren(QPushButton) if button.isVisible()]
            QTest.mouseClick(chance.choice(buttons), LEFT)
        elif roll < 0.7:
            QTest.keyClick(canvas, chance.choice(keys))
        elif roll < 0.85:
            drag(
                canvas,
                *(canvas.view.on_site(complex(chance.uniform(0, 780), chance.uniform(0, 380))) for _ in "ab"),
            )
        elif roll < 0.97:
            for edit in (edit for edit in editor.findChildren(QLineEdit) if edit.isVisible()):
                enter(editor, edit.accessibleName(), chance.choice(["0", "12", "600 mi", "x", ""]))
        else:
            editor.lay_picture("B1", 0.5)
        QApplication.processEvents()
    assert len(editor.states) > 10
    for _ in list(editor.states):
        editor.undo()
    assert editor.states[-1] is None and canvas.sketch == TEMPLATE
