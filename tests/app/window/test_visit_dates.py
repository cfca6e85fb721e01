"""A date that is corrected in one test of a visit, and what its tests then disagree on."""

from datetime import date, timedelta

import pytest
from PySide6.QtTest import QTest

from app.session import typed
from compliance import procedures
from compliance.record import carried, moved_times
from tests.app.driving import LEFT
from tests.app.window.test_visit import stored
from tests.app.window.test_visit_changes import horn, soundings
from tests.app.wizard.test_before_leaving import opened

EARLIER = date(2026, 7, 13)


def visit(inspector, count=2, **values):
    """The ids of typed tests between the same calibrations. The last is open."""
    inspector.clock.advance(3 * 3600)
    opened(inspector, horn() | values, "review")
    ids = [inspector.session.id]
    for number in range(1, count):
        inspector.go_to("closing")
        inspector.tap("Next locomotive")
        inspector.session.change({"equipment": str(4401 + number), "subject.mounting": "cab"})
        inspector.session.put(*soundings(30 + 8 * number))
        ids.append(inspector.session.id)
    return ids


def weather_is_marked(inspection):
    return any(path.startswith("weather.") for path in carried.standing(inspection))


def rows(inspection):
    return [one.what for one in moved_times.condensed(inspection.revisions)]


def test_carried_weather_stays_marked_whatever_moves_its_time(inspector):
    visit(inspector)
    session = inspector.session
    inspector.tap("Yesterday")
    assert typed.day(session) == EARLIER and weather_is_marked(session.inspection)
    before = session.inspection.weather[0].time
    typed.set_zone(session, "Pacific/Auckland")
    assert session.inspection.weather[0].time != before and weather_is_marked(session.inspection)
    session.change({"clock_offset": "30 s"})
    (seen,) = session.inspection.weather
    session.change({"weather": [seen.model_copy(update={"time": seen.time + timedelta(minutes=1)})]})
    assert weather_is_marked(inspector.store.load(session.id))


@pytest.mark.parametrize("stated", ["2026-07-14", None])
def test_a_test_that_follows_a_date_or_zone_has_one_row_for_its_times(inspector, stated):
    first, second = visit(inspector, test_date=stated, time_zone="UTC", typed_up="2026-07-14T15:00:00Z")
    inspector.window.open(first)
    typed.set_day(inspector.session, EARLIER)
    assert rows(inspector.store.load(second)) == ["Date of the test, and every typed time with it"]
    typed.set_zone(inspector.session, "Europe/Berlin")
    for test in stored(inspector):
        assert rows(test)[1:] == ["Every typed time, which reads the same on the clock", "Time zone"]
    assert weather_is_marked(inspector.store.load(second))


def test_the_others_are_offered_the_date_and_a_disputed_calibration_shows_both_levels(inspector):
    first, *_ = visit(inspector, 3, log=[*horn()["log"][:-1], horn()["log"][-1] | {"level": 114.8}])
    session, wizard = inspector.session, inspector.window.wizard
    inspector.tap("Yesterday")
    inspector.shot("dates")
    assert "4402 are dated 2026-07-14, but this test 2026-07-13" in wizard.differences.words.text()
    session.amend_entry(session.entry("C2"), {"level": 114.1}, "Typing slip")
    assert "so this change was not made there" in wizard.shared.text()
    inspector.tap("Move them to 2026-07-13")
    inspector.until(wizard.differences.isHidden)
    assert {test.log[0].start.date() for test in stored(inspector)} == {EARLIER}
    assert len(rows(inspector.store.load(first))) == 1

    inspector.window.open(first)
    inspector.go_to("sign")
    inspector.until(lambda: not inspector.busy)
    inspector.shot("dispute")
    words = inspector.window.wizard.differences.words.text()
    assert "114.8 dB here, but 114.1 dB in Locomotive horn 4403" in words and "lacks" not in words
    inspector.tap("☑ Locomotive horn 4403: Pass")
    inspector.button("☐ Locomotive horn 4402: Invalid")
    inspector.tap("Enter it here")
    inspector.until(lambda: not inspector.busy)
    inspector.button("☑ Locomotive horn 4402: Pass")
    inspector.button("☐ Locomotive horn 4403: Pass")
    assert {procedures.evaluate(test).verdict for test in stored(inspector)} == {"pass"}
    inspector.tap("This visit")
    text = inspector.save_pdf()
    assert "≥ 96, ≤ 110" in text and "lower limit" not in text


@pytest.mark.parametrize(("name", "tests"), [("Next locomotive", 2), ("Another test here", 1)])
def test_a_double_tap_does_not_press_what_appears_under_the_finger(inspector, name, tests):
    (first,) = visit(inspector, 1)
    button, window = inspector.button(name), inspector.window
    place = button.mapTo(window, button.rect().center())
    # With a delay, the window is laid out anew between the taps.
    QTest.mouseDClick(window.windowHandle(), LEFT, pos=place, delay=40)
    inspector.settle()
    assert (window.wizard.covering is None) == (tests == 2)
    assert (inspector.session.id == first) == (tests == 1)
    inspector.tap("This visit" if tests == 2 else "Cancel")
    assert (window.wizard.covering is None) == (tests == 1)
