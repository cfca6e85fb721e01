"""Home, the side panel, prompts and layout, and the slips of a finger."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from app.session.preferences import Preferences
from compliance.catalog import catalog
from compliance.record.sketch import geometry
from compliance.record.sketch.templates import TEMPLATES, starting_plan
from widgets.picture_tile import PictureTile


def tiles(inspector):
    inspector.settle()
    return [tile for tile in inspector.window.findChildren(PictureTile) if tile.isVisible()]


def measuring(inspector, procedure):
    inspector.saved_kit()
    inspector.start(catalog()[procedure].title)
    inspector.go_to("calibration")
    inspector.calibrate()
    inspector.go_to("event")
    return inspector.page


def test_the_first_start_asks_for_the_rules_and_home_keeps_to_them(inspector):
    Preferences(sound=False).keep(inspector.store)
    inspector.window.show_screen("home")
    assert len(tiles(inspector)) == len(catalog())
    assert not any(tile.picture.isNull() for tile in tiles(inspector))
    inspector.tap("United States")
    inspector.tap("Show these")
    inspector.quit()
    inspector.launch()
    american = [listing.title for id, listing in catalog().items() if id.startswith("fra.")]
    assert [tile.title.text() for tile in tiles(inspector)] == american
    inspector.tap("Show tests under other rules")
    assert len(tiles(inspector)) == len(catalog())
    inspector.tap("Settings")
    inspector.tap("Monitoring")
    inspector.tap("Home")
    assert len(tiles(inspector)) == len(american) + 6


def test_slips_of_the_finger_while_measuring_cost_nothing(inspector):
    page = measuring(inspector, "fra.car-coupling")
    assert not inspector.window.wizard.pages["calibration"].message.text()
    inspector.play("yard-impacts")
    inspector.click(page.big)
    for twice in (
        lambda at: QTest.mouseDClick(inspector.window.windowHandle(), Qt.MouseButton.LeftButton, pos=at),
        lambda _: [inspector.key(Qt.Key.Key_Space) for _ in range(2)],
    ):
        while not page.waiting:
            inspector.wait(10)
        before = len(page.entries)
        twice(page.big.mapTo(inspector.window, page.big.rect().center()))
        assert len(page.entries) == before + 1
    end = inspector.button("End ")
    assert end.x() - page.big.geometry().right() >= 48
    inspector.click(end)
    inspector.wait(5)
    inspector.tap("Resume")
    assert inspector.session.inspection.subject.watch_end is None and page.big.isEnabled()

    result = inspector.window.wizard.result
    assert "too-few" in inspector.session.evaluation.codes
    inspector.tap(result._later.text())
    assert not any(" of 30" in f.message or " of at least 60" in f.message for f in result.findings)
    inspector.click(inspector.reveal(result.next))
    assert inspector.step == "event"

    place = page.big.mapTo(inspector.window, QPoint())
    inspector.window.alarms.report("overload", "The meter was overloaded.")
    inspector.settle()
    assert inspector.window.alarms.isVisible() and page.big.mapTo(inspector.window, QPoint()) == place


@pytest.mark.parametrize(("level", "offered"), [(80, False), (105, True)])
def test_a_failure_stands_out_and_alone_calls_for_the_demonstration(inspector, level, offered):
    inspector.start("Car coupling")
    session = inspector.session
    now = session.now()
    session.change({"subject.watch_start": session.moment(now - 60)})
    session.put({"kind": "calibration", "start": session.moment(now - 90), "level": 114})
    session.put({"kind": "event", "start": session.moment(now - 30), "level": level})
    inspector.settle()
    labels = {each.text(): each.property("role") for each in inspector.window.findChildren(QLabel)}
    assert labels["✗ Provisional fail" if offered else "✓ Provisional pass"] == ("bad" if offered else "good")
    assert any(". Must be at most 94 (92 + 2 tolerance)" in text for text in labels)
    steps = session.procedure.steps_for(session.inspection, session.evaluation)
    assert ("demonstration" in [step.id for step in steps]) == offered


def test_the_plot_stays_on_a_run_that_waits_for_a_tap_and_the_log_does_not_scroll_by_itself(inspector):
    page = measuring(inspector, "tsi.pass-by")
    inspector.play("tsi-pass-by")
    while not page.waiting:
        inspector.wait(10)
    inspector.tap("Confirm")
    shown = page.plot.in_view
    inspector.wait(30)
    assert page.plot.in_view == shown and shown[0] < page.entries[0].span[0] < shown[1]
    inspector.go_to("calibration")
    inspector.calibrate()
    assert len(inspector.page.table.lines) == 2 and not inspector.page.table.verticalScrollBar().maximum()
    inspector.wait(61)
    assert not inspector.page.message.text()


@pytest.mark.parametrize("template", sorted(TEMPLATES.keys() - {"cab"}))
def test_no_suggested_sketch_puts_the_microphone_within_10_ft_of_a_track_or_road(template):
    sketch = starting_plan(template)
    at = [geometry.centre(sketch.of("microphone")[0])]
    assert all(geometry.apart(at, geometry.outline(way)) > 3.05 for way in sketch.of("track", "road"))


def test_the_sleep_alarm_ends_with_the_recording_and_no_alarm_hides_a_typed_test(inspector, monkeypatch):
    monkeypatch.setattr("app.system.awake._command", lambda: ["no-such-program"])
    monkeypatch.setattr("app.system.awake._ask_windows", lambda state: False)
    may_sleep = property(lambda opened: opened._awake.trouble)
    monkeypatch.setattr("app.window.open_inspection.OpenInspection.may_sleep", may_sleep)
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    alarms, top = inspector.window.alarms, inspector.window.wizard.top
    assert alarms.isVisible() and "awake" in alarms.words.text()
    inspector.tap("Typed")
    assert alarms.isHidden()
    alarms.report("overload", "The meter was overloaded.")
    inspector.shot("alarm")
    assert alarms.x() > top.title.geometry().right() and alarms.height() <= top.height()


def test_an_alarm_can_be_read_in_both_phases_of_its_flashing(inspector):
    alarms = inspector.window.alarms
    alarms.report("overload", "The meter was overloaded.")
    for _ in range(2):
        alarms._blink()
        ground = alarms.grab().toImage().pixelColor(3, 3)
        ink = alarms.words.palette().color(alarms.words.foregroundRole())
        assert abs(ground.lightness() - ink.lightness()) > 90
