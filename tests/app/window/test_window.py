"""The window in the field: gloves, keys, glare, and what it remembers."""

import logging
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QApplication,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
)

from app.session.preferences import Preferences
from app.window.error_reporter import ErrorReporter
from compliance.acoustics.history import History, Source
from compliance.procedures import catalog, find
from widgets import theme
from widgets.controls import TOUCH

AWKWARD = '=1+1 <b>"Łódź"</b> & Ωμέγα\'s Жук'


def faults(window):
    """Whatever on the screen cannot be hit in gloves, has no name, or does not fit sideways."""
    found = []
    for kind in (QAbstractButton, QLineEdit, QPlainTextEdit, QComboBox, QAbstractItemView):
        for control in window.findChildren(kind):
            if control.isVisible() and not isinstance(control, QHeaderView):
                name = control.accessibleName()
                found += [f"a {type(control).__name__} has no name"] * (not name)
                found += [f"{name} is {control.size()}"] * (min(control.width(), control.height()) < TOUCH)
    found += [
        f"{button.text()!r} is clipped"
        for button in window.findChildren(QPushButton)
        if button.isVisible() and button.fontMetrics().size(0, button.text()).width() + 8 > button.width()
    ]
    areas = [area for area in window.findChildren(QScrollArea) if area.isVisible()]
    found += ["it scrolls sideways"] * any(area.horizontalScrollBar().isVisible() for area in areas)
    labels = [label for label in window.findChildren(QLabel) if label.isVisible()]
    return found + [
        f"{one.text()!r} may be markup" for one in labels if one.textFormat() != Qt.TextFormat.PlainText
    ]


@pytest.mark.parametrize("procedure", catalog())
def test_every_step_fits_the_screen_with_named_controls_large_enough_for_gloves(inspector, procedure):
    inspector.window.start(procedure)
    found = {}
    earlier = list(catalog())[: list(catalog()).index(procedure)]
    seen = [step for name in earlier for step in find(name).steps]
    for step in (step for step in inspector.session.procedure.steps if step not in seen):
        inspector.window.wizard.go_to(step.id)
        assert step.why and step.citation
        for view in getattr(inspector.page.modes, "buttons", {"": None}).values():
            if view is not None:
                inspector.click(view)
            inspector.settle()
            found[step.id, view and view.text()] = faults(inspector.window)
    assert {place: fault for place, fault in found.items() if fault} == {}
    assert (inspector.window.width(), inspector.window.height()) == (1280, 720)


@pytest.mark.parametrize("screen", ["All inspections", "Blank sheets", "Calculator", "Settings"])
def test_every_screen_is_reached_from_home_and_fit_for_gloves(inspector, screen):
    assert faults(inspector.window) == []
    inspector.tap(screen)
    inspector.shot(screen)
    assert faults(inspector.window) == []


def test_the_next_inspection_starts_from_the_last_ones_site_crew_and_kit(inspector):
    inspector.start("Car coupling")
    inspector.type("Place", AWKWARD)
    inspector.next()
    inspector.fill(
        {"Inspectors": "Example inspector\nSecond example", "Meter make": "One", "Meter serial": "1"}
    )
    inspector.tap("Type 2")
    inspector.next()
    inspector.tap("4 ft")
    inspector.tap("Home")
    inspector.start("Locomotive cab")
    second = inspector.session.inspection
    assert inspector.box("Place").text() == second.location == AWKWARD
    assert second.inspectors == ("Example inspector", "Second example")
    assert (second.meter.model, second.meter.type, second.site.mic_height) == ("One", 2, None)

    inspector.go_to("kit")
    inspector.fill({"Meter make": "Two", "Meter serial": "2"})
    inspector.next()
    inspector.go_to("kit")
    inspector.choose("Saved meter", "One")
    assert inspector.session.inspection.meter.serial == "1"


def test_weather_that_was_typed_is_kept_when_the_inspector_just_moves_on(inspector):
    inspector.start("Retarders")
    inspector.go_to("weather")
    inspector.type("Wind", "7")
    inspector.next()
    assert [seen.wind for seen in inspector.store.load(inspector.session.id).weather] == ["7 mph"]


def test_a_finding_leads_to_the_step_that_mends_it_and_help_cites_the_rule(inspector):
    inspector.start("Retarders")
    inspector.tap("→ Enter the microphone height")
    assert inspector.step == "site"
    inspector.tap("Why?")
    inspector.shot("help")
    shown = [label.text() for label in inspector.window.findChildren(QLabel) if label.isVisible()]
    assert any(text.endswith("40 CFR 201.25") and "reflects" in text for text in shown)


def test_by_touch_alone_with_the_number_pad_in_metric_units(inspector):
    inspector.tap("Settings")
    inspector.tap("Always")
    inspector.tap("Metric")
    inspector.tap("Home")
    inspector.start("Retarders")
    inspector.go_to("site")
    inspector.click(inspector.box("Microphone height"))
    for key in ("1", ".", "4", "Backspace", "3"):
        inspector.tap(key, within=inspector.window.number_pad)
    inspector.shot("pad")
    inspector.tap("Done")
    assert inspector.session.inspection.site.mic_height == "1.3 m"
    assert not inspector.window.number_pad.isVisible()


def test_by_keys_alone(inspector):
    def tab_to(name):
        for _ in range(150):
            if QApplication.focusWidget() and QApplication.focusWidget().accessibleName().startswith(name):
                return
            inspector.key(Qt.Key.Key_Tab)
        pytest.fail(f"Tab never reaches {name}")

    tab_to("Retarders")
    inspector.key(Qt.Key.Key_Return)
    tab_to("Test chosen")
    inspector.key(Qt.Key.Key_Space)
    for _ in range(2):
        inspector.key(Qt.Key.Key_PageDown, Qt.KeyboardModifier.ControlModifier)
    tab_to("Microphone height")
    inspector.key(Qt.Key.Key_5)
    inspector.key(Qt.Key.Key_PageDown, Qt.KeyboardModifier.ControlModifier)
    stored = inspector.store.load(inspector.session.id)
    assert (stored.checklist, stored.site.mic_height) == (("planning.test",), "5 ft")


def test_the_level_fills_the_screen_and_the_space_bar_still_marks(inspector):
    inspector.saved_kit()
    inspector.start("Retarders")
    inspector.go_to("event")
    inspector.tap("Start measurement period")
    inspector.play("calibrator")
    inspector.wait(2)
    inspector.tap("Live level")
    inspector.shot("large")
    large = inspector.window.wizard.top.large
    assert (large.isVisible(), large.height(), large.figure) == (True, 720, "114.0")
    inspector.key(Qt.Key.Key_Space)
    inspector.key(Qt.Key.Key_Escape)
    assert not large.isVisible()
    assert len(inspector.session.inspection.entries("event")) == 1


def test_the_colours_turn_through_sunlight_and_night_and_are_remembered(inspector):
    inspector.saved_kit()
    inspector.start("Retarders")
    inspector.go_to("event")
    inspector.wait(60)
    grounds = []
    for _ in theme.themes():
        inspector.tap("Next colors")
        inspector.shot(theme.current())
        assert Preferences.of(inspector.store).theme == theme.current()
        grounds.append(inspector.page.plot.canvas.grab().toImage().pixelColor(2, 2).lightness())
    assert grounds[0] > 240 and grounds[1] < 20 and inspector.window.updatesEnabled()


@pytest.mark.parametrize("name", theme.themes())
def test_every_ink_stands_out_from_every_ground(qapp, name):
    def brightness(ink):
        parts = theme.colour(ink).getRgbF()[:3]
        red, green, blue = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in parts)
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05

    theme.apply(name)
    for ink in ("ink", "faint", "accent", "good", "bad", "warn"):
        for ground in ("paper", "shade", "wash"):
            darker, lighter = sorted((brightness(ink), brightness(ground)))
            assert lighter / darker >= 4.5, (ink, ground)
    theme.apply()


def test_a_small_screen_folds_the_steps_into_a_list(inspector):
    inspector.saved_kit()
    inspector.start("Retarders")
    inspector.window.resize(853, 480)
    inspector.until(lambda: inspector.window.wizard.steps.isHidden())
    inspector.choose("Step", "○ Squeals")
    inspector.wait(30)
    inspector.shot("small")
    assert inspector.step == "event"
    assert (inspector.window.width(), inspector.window.height()) == (853, 480)
    assert faults(inspector.window) == []


def test_a_low_laptop_battery_sounds_and_shows(inspector, monkeypatch):
    sounded = []
    monkeypatch.setattr("app.panels.alarms.sound", lambda _, pattern: sounded.append(pattern))
    monkeypatch.setattr("psutil.sensors_battery", lambda: SimpleNamespace(percent=9.0, power_plugged=False))
    inspector.start("Retarders")
    inspector.wait(1)
    assert "battery is at 9 %" in inspector.window.alarms.words.text()
    assert sounded == ["alarm"]


def test_an_unexpected_error_is_logged_and_shown_and_the_recording_goes_on(
    inspector, monkeypatch, caplog, home
):
    inspector.saved_kit()
    inspector.start("Retarders")
    for module in (sys, threading):
        monkeypatch.setattr(module, "excepthook", module.excepthook)
    ErrorReporter(inspector.window.alarms, home / "trackside.log").install()
    with monkeypatch.context() as broken, caplog.at_level(logging.ERROR):
        broken.setattr(inspector.store, "set_step", lambda *_: 1 / 0)
        inspector.tap("Next")
    assert "ZeroDivisionError" in inspector.window.alarms.words.text()
    assert "ZeroDivisionError" in caplog.text
    inspector.wait(10)
    assert inspector.session.histories()[0].measured == pytest.approx(13, abs=0.5)


def test_the_top_bar_says_how_long_ago_the_meter_was_calibrated(inspector):
    inspector.saved_kit(meter=False)
    inspector.start("Sleeping quarters")

    def said():
        return [label.text() for label in inspector.window.findChildren(QLabel) if label.isVisible()]

    assert "Not calibrated" in said()
    inspector.session.put({"kind": "calibration", "start": inspector.session.moment(), "level": 114.0})
    for seconds, words in ((5430, "90 min"), (36000, "11 h"), (3 * 86400, "3 days")):
        inspector.clock.advance(seconds)
        inspector.wait(1)
        assert f"Calibrated {words} ago" in said()


def test_a_second_tap_never_takes_an_answer_back(inspector):
    inspector.start("Switchers and load cells")
    inspector.go_to("site")
    for _ in range(2):
        inspector.tap("Both")
    assert inspector.session.inspection.subject.sources == "both"
    inspector.tap("Clear: What is running")
    assert inspector.session.inspection.subject.sources is None


def test_a_finger_swipes_a_page_without_ticking_and_taps_to_tick(screen, inspector):
    def touch(action, point):
        handle = inspector.window.windowHandle()
        getattr(QTest.touchEvent(handle, screen, False), action)(0, point, handle).commit()
        QTest.qWait(20)

    inspector.start("Retarders")
    tile = inspector.button("Test chosen")
    point = tile.mapTo(inspector.window, tile.rect().center())
    touch("press", point)
    touch("release", point)
    assert inspector.session.inspection.checklist == ("planning.test",)

    touch("press", point)
    for step in range(1, 12):
        touch("move", point - QPoint(0, 10 * step))
    touch("release", point - QPoint(0, 110))
    assert tile.mapTo(inspector.window, tile.rect().center()).y() < point.y() - 30
    assert inspector.session.inspection.checklist == ("planning.test",)


def test_a_long_record_is_opened_off_the_windows_thread(inspector):
    id = inspector.store.create(find("monitoring.rail").blank())
    inspector.store.add_history(
        id, History.of(Source(), 1.78e9 + 3600 * np.arange(96), 3600, leq=np.full(96, 60))
    )
    inspector.window.open(id)
    assert inspector.window.opened is None
    inspector.until(lambda: inspector.window.opened)
    assert len(inspector.session.inspection.histories[0]) == 96


def test_a_step_is_ticked_for_what_was_done_on_it_and_not_for_being_passed(inspector):
    inspector.start("Pass-by noise")
    inspector.go_to("meter")
    steps = inspector.window.wizard.steps.buttons
    assert (steps["cases"].text(), steps["track"].text()) == ("✓ Tests due", "○ Track")
    inspector.session.change({"subject.vertical_decay": [2.0] * 14})
    inspector.settle()
    assert steps["track"].text() == "✓ Track"


def test_a_list_whose_items_hold_a_time_fits(inspector):
    inspector.start("Ring calibration")
    inspector.tap("Add one")
    assert inspector.box("First half hour").width() >= 190
    assert faults(inspector.window) == []
