"""A general measurement in the real window: live, from a log and typed."""

from datetime import datetime, timedelta

import pytest

from app.store.sealing.verification import check_rows
from tests.app.wizard.test_importing import Importer

TITLE = "General measurement"


def shown(inspector, *keys):
    return [inspector.page.strip.values[key].text() for key in keys]


def test_one_tap_measures_and_a_stretch_starts_a_test(inspector):
    inspector.saved_kit()
    inspector.shot()
    inspector.start(TITLE)
    assert (inspector.taps, inspector.step) == (1, "event")
    assert 40 < float(*shown(inspector, "leq")) < 50 and len(inspector.page.spectrum.bands) == 36
    inspector.go_to("calibration")
    inspector.calibrate()
    inspector.go_to("weather")
    inspector.record_weather()
    inspector.go_to("event")
    inspector.play("neighborhood")
    inspector.wait(25)
    inspector.tap("Horn")
    inspector.tap("● Horn")
    inspector.wait(12)
    inspector.tap("Train")
    inspector.wait(40)
    inspector.shot("marking")
    inspector.tap("● Train")
    inspector.play("quiet")
    inspector.wait(30)
    inspector.tap_plot(inspector.clock.now() - 12)
    inspector.tap("Choose on plot")
    start, end = inspector.page.plot.selection
    inspector.drag_plot(start, inspector.clock.now() - 22)
    inspector.drag_plot(end, inspector.clock.now() - 5)
    assert inspector.page.strip.caption.text().startswith("Chosen") and float(*shown(inspector, "lmax")) < 52
    inspector.shot("choosing")
    inspector.tap("Background", within=inspector.page.reason)
    inspector.go_to("closing")
    inspector.calibrate()
    survey, evaluation = inspector.session.id, inspector.session.evaluation
    assert evaluation.verdict == "measured"
    assert 84 < evaluation.row("1-lmax").value == evaluation.row("lmax").value < 90
    assert (
        evaluation.row("2-lmax").value == 76.0
        and evaluation.row("2-net").value == evaluation.row("2-leq").value
    )
    inspector.go_to("sign")
    inspector.sign()
    text = inspector.save_pdf()
    assert all(
        words in text for words in ("MEASURED", "Events and Incidents Log", "By source", "Leq of each band")
    )

    inspector.go_to("event")
    inspector.pick("2")
    assert shown(inspector, "lmax") == ["76.0"]
    inspector.shot("picked")
    inspector.tap("Start a test")
    inspector.shot("tests")
    inspector.tap("Line-haul pass-by")
    test = inspector.session
    assert (test.procedure.id, test.evaluation.readings["1"].level) == ("fra.line-haul", 76.0)
    assert len(test.inspection.entries("calibration")) == 2 and test.inspection.weather
    assert len(inspector.store.load(survey).entries("event")) == 2
    inspector.shot()


def test_the_live_meter_follows_the_setting_and_the_levels_are_kept(inspector):
    inspector.saved_kit()
    inspector.start(TITLE)
    inspector.wait(25)
    inspector.tap("Home")
    assert inspector.window.opened.session.live.recording
    inspector.tap("● Back to")
    inspector.go_to("meter")
    inspector.tap("Slow", of="Response of the live meter")
    inspector.wait(5)
    assert [rows.source.response for rows in inspector.session.histories()] == ["fast", "slow"]
    assert "setting" in inspector.session.evaluation.codes


def test_a_day_from_a_log_gives_hours_and_ldn_and_starts_a_test_that_verifies(inspector, tmp_path):
    times = [datetime(2026, 5, 6, 12) + timedelta(minutes=n) for n in range(1440)]
    lines = [f"{time:%Y-%m-%d %H:%M:%S},{60 if 7 <= time.hour < 22 else 50}.0" for time in times]
    (path := tmp_path / "day.csv").write_text("\n".join(["Start time,LAeq", *lines]))
    importer = Importer(inspector, TITLE)
    importer.open(path)
    importer.tap("Import")
    inspector.go_to("event")
    assert shown(inspector, "ldn", "lmax") == ["60.0", "≥60.0"]
    assert "no frequency bands" in inspector.page.spectrum.caption
    inspector.tap("Figures")
    assert "2026-05-07 03:00" in inspector.page.figures.text
    inspector.tap("Measure", of="View")
    inspector.tap_plot(datetime(2026, 5, 7, 2, 30, tzinfo=importer.zone).timestamp())
    inspector.tap("Choose on plot")
    assert shown(inspector, "leq", "ldn") == ["50.0", "–"]
    inspector.shot("choosing-in-a-log")
    inspector.tap("Idling", within=inspector.page.reason)
    inspector.tap("Start a test")
    inspector.shot("misfits")
    inspector.tap("Sleeping quarters")
    assert inspector.session.evaluation.readings["1"].level == pytest.approx(50)
    assert not check_rows(inspector.store.rows, inspector.store.folder).faults


def test_the_handbooks_rail_car_typed(inspector):
    inspector.saved_kit(meter=False)
    inspector.start(TITLE)
    inspector.tap("Type")
    inspector.fill({"Start time": "11:50:00", "End": "11:50:30", "Level": "70", "Source": "Rail car"})
    inspector.shot("form")
    inspector.tap("Add to the log")
    inspector.tap("Table")
    inspector.go_to("background")
    inspector.tap("Type")
    inspector.fill({"Start time": "11:52:00", "End": "11:53:00", "Level": "65"})
    inspector.tap("Add to the log")
    inspector.go_to("event")
    inspector.tap("Measure", of="View")
    inspector.pick("1")
    assert "68.3 less background" in inspector.page.strip.caption.text()
    inspector.go_to("review")
    assert "68.3" in inspector.save_pdf()
