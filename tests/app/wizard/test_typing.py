"""Paper notes typed up afterwards, through the real window."""

from datetime import date, timedelta

import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from compliance.catalog import catalog
from tests.app.driving import WEATHER
from tests.helpers import NOON
from widgets.date_picker import DatePicker

# The handbook's figure 22, with its slip in the second stop time. It gives no backgrounds or weather.
FIGURE_22 = (
    ("12:45:00", "12:45:22", "99.7", ""),
    ("12:47:30", "12:47:00", "99.4", ""),
    ("12:48:45", "12:49:06", "99.6", ""),
    ("12:51:00", "12:51:23", "105.6", "invalid, another horn sounded"),
    ("12:53:10", "12:53:31", "100.3", ""),
    ("12:55:20", "12:55:45", "99.8", ""),
    ("12:56:10", "12:56:30", "99.6", ""),
    ("12:58:00", "12:58:25", "100.1", "extra"),
)


@pytest.fixture
def american():
    before = QLocale()
    QLocale.setDefault(QLocale("en_US"))
    yield
    QLocale.setDefault(before)


def cells(inspector, *texts):
    """Each into whichever cell has the focus, with Enter after it."""
    for text in texts:
        QTest.keyClicks(QApplication.focusWidget(), text)
        inspector.key(Qt.Key.Key_Return)


def paste(inspector, text):
    QApplication.clipboard().setText(text)
    inspector.key(Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)


def next_night(inspector, title, yesterday=True):
    """At 03:00 on the day after."""
    inspector.saved_kit(meter=False)
    inspector.start(title)
    inspector.session.change({"time_zone": "America/Chicago"})
    inspector.wait(3600)
    inspector.clock.advance(14 * 3600)
    inspector.tap("Typed")
    if yesterday:
        inspector.tap("Yesterday")


def test_figure_22_typed_as_yesterdays_notes(inspector):
    next_night(inspector, "Locomotive horn")
    inspector.shot("first")
    inspector.fill({"Locomotive": "227", "Horn make": "Brand J", "Deviations": "None"})
    inspector.fill({"Microphone height": "15 ft", "Microphone distance": "100 ft", "Comments": "Five chimes"})
    inspector.tap("Behind the cab")
    inspector.go_to("meter")
    inspector.tap("A", of="Weighting set on the meter")
    inspector.tap("Slow")
    inspector.go_to("calibration")
    cells(inspector, "12:08:00", "12:08:37", "114.0", "", "initial")
    inspector.go_to("weather")
    inspector.record_weather()
    assert "from your notes" in inspector.page.log.form.fields["time"].message.text()
    inspector.type("Time", "12:22")
    inspector.tap("Record the weather")
    inspector.go_to("event")
    sheet = inspector.page.sheet
    for start, stop, level, comment in FIGURE_22:
        cells(inspector, start, stop, level, "62", "61.5", "", comment)
        if stop < start:
            assert "The row with “" in sheet.message.text() and "”, Stop time" in sheet.message.text()
            cells(inspector, "12:47:50", "", "", "", "", "")
    inspector.shot("table")
    assert not any(row[0].visibleRegion().isEmpty() for row in sheet.grid.cells[:8])
    assert "calibration-due" not in inspector.session.evaluation.codes
    inspector.go_to("closing")
    cells(inspector, "13:21:10", "13:21:55", "114.0", "", "final")
    inspector.go_to("review")
    inspection, evaluation = inspector.store.load(inspector.session.id), inspector.session.evaluation
    assert (evaluation.verdict, [row.value for row in evaluation.rows]) == ("pass", [99.8, 99.8, 0.31])
    assert {entry.start.date() for entry in inspection.log} == {NOON.date()}
    assert not {"background-each", "time-future"} & set(evaluation.codes)
    text = inspector.save_pdf()
    assert "Typed up later from notes, on 2026-07-15 at 03:00" in text and "From notes, on 2026-07-15" in text


def test_a_future_time_is_queried_and_a_new_date_moves_what_was_typed(american, inspector):
    next_night(inspector, "Locomotive horn", yesterday=False)
    inspector.go_to("calibration")
    cells(inspector, "12:08", "", "114.0", "", "")
    assert "in the future" in inspector.page.sheet.message.text() and not inspector.session.inspection.log
    inspector.tap("Keep it")
    inspector.go_to("weather")
    inspector.record_weather({**WEATHER, "Time": "1:22 am"})
    assert "from everything else" in inspector.page.log.message.text()
    inspector.tap("Record the weather")
    assert "time-future" in inspector.session.evaluation.codes
    inspector.go_to("site")
    inspector.type("Date of the test", "2/3/2026")
    inspection = inspector.session.inspection
    assert inspector.box("Date of the test").text() == "Feb 3, 2026"
    assert inspection.log[0].start.isoformat() == "2026-02-03T12:08:00-06:00"
    assert inspection.weather[0].time.isoformat() == "2026-02-03T01:22:00-06:00"
    assert {"typed-later", "time-future"} & set(inspector.session.evaluation.codes) == {"typed-later"}
    inspector.type("Date of the test", str(NOON.date() + timedelta(days=5)))
    assert inspector.session.inspection.test_date == date(2026, 2, 3)
    inspector.tap("Calendar: Date of the test")
    view = inspector.window.findChild(DatePicker).calendar.focusProxy()
    QTest.keyClick(view, Qt.Key.Key_Right)
    QTest.keyClick(view, Qt.Key.Key_Return)
    assert inspector.session.inspection.log[0].start.date() == date(2026, 2, 4)


def test_a_sheet_is_pasted_whole_on_each_step(inspector):
    next_night(inspector, "Locomotive horn")
    rows = ["Event No.\tStart Time\tStop Time\tLevel\tComments", "CAL\t12:08:00\t12:08:37\t114.0\tinitial"]
    rows += ["\t".join((str(number), *row)) for number, row in enumerate(FIGURE_22, 2)]
    inspector.go_to("calibration")
    paste(inspector, "\r\n".join(rows))
    inspector.go_to("event")
    paste(inspector, "\n".join(rows[1:]))
    inspection = inspector.session.inspection
    assert [entry.level for entry in inspection.log] == [114.0, 99.7, 99.6, 105.6, 100.3, 99.8, 99.6, 100.1]
    assert [entry.invalid for entry in inspection.log if entry.invalid] == ["another horn sounded"]
    inspector.go_to("closing")
    assert "not in the log yet" in inspector.window.wizard.reminder.text()


def test_a_pass_by_is_not_taken_until_its_build_date_or_speed_is_answered(american, inspector):
    next_night(inspector, catalog()["fra.line-haul"].title)
    inspector.go_to("event")
    sheet = inspector.page.sheet
    cells(inspector, "12:10", "12:10:40", "92.9", "", "123; 124", "", "", "", "", "")
    assert "Year built" in sheet.message.text() and not inspector.session.inspection.log
    cells(inspector, "6/1994; unknown", "", "", "", "")
    assert [unit.built for unit in inspector.session.entry("1").units] == [
        "1994-06",
        "Could not be established",
    ]
    cells(inspector, "12:12", "12:13", "81.8", "r", "", "", "", "", "600", "")
    assert "give the speed" in sheet.message.text()
    cells(inspector, "", "y", "", "")
    inspector.shot("table")
    assert inspector.session.entry("2").speed_uncertain
    inspector.tap("More, row 2")
    inspector.type("Level", "82.8")
    inspector.shot("form")
    inspector.go_to("closing")
    assert inspector.session.entry("2").level == 82.8
