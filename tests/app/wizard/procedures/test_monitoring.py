"""From Home to the PDF and the workbooks, with mouse and keys, for the monitoring procedures."""

import math

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from acquisition.emulators import scenes
from acquisition.emulators.scenes.monitoring import TRAINS, VEHICLES
from acquisition.files.containers.cells import read_cells
from app.demo.script import DemoScript
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.record import editing
from resources import ROOT
from tests.app.wizard.test_review_and_plan import choose_files
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history


def settled(inspector):
    inspector.until(lambda: not inspector.session.evaluating)
    return inspector.session.evaluation


def set_up(inspector, title, *site):
    inspector.saved_kit()
    inspector.start(title)
    inspector.tick_all()
    inspector.go_to("site")
    for answer, question in site:
        inspector.tap(answer, of=question)
    inspector.tick_all()
    inspector.go_to("calibration")
    inspector.calibrate()
    inspector.go_to("weather")
    inspector.record_weather()
    inspector.next()


def import_table(inspector, button, path):
    choose_files(inspector, button, path)
    jobs = inspector.page.details.jobs
    inspector.until(lambda: not jobs.busy and jobs.message.text())
    assert "Imported" in jobs.message.text()
    settled(inspector)


def example(inspector, name, began, folder):
    """One of the demo's tables, dated for a scene that began at `began`."""
    script = DemoScript(inspector.session.procedure.id)
    script.began["record"] = inspector.session.moment(began)
    (rows,) = script.cells(ROOT / "demo" / name).values()
    (folder / name).write_text("\n".join(";".join(row) for row in rows), encoding="utf-16")
    return folder / name


def record_a_day(inspector, scene):
    inspector.play(scene)
    inspector.tap("Start recording")
    inspector.wait(DAY)
    inspector.tap("Measuring for")
    return inspector.stage.began


def export(inspector, label):
    before = set(inspector.session.documents.rglob("*.xlsx"))
    inspector.tap(label)
    inspector.until(lambda: not inspector.page.bar.jobs.busy)
    return sorted(set(inspector.session.documents.rglob("*.xlsx")) - before)


def press(inspector, *keys):
    for key in keys:
        inspector.key(Qt.Key(ord(key)))
    return settled(inspector).details.trains


def test_a_day_beside_the_railway(inspector, tmp_path):
    set_up(inspector, "Railway campaign", ("7.5 m", "Microphone distance"), ("1.2 m", "Microphone height"))
    began = record_a_day(inspector, "main-line")
    inspector.next()
    inspector.calibrate()
    inspector.next()
    inspector.tap("A timetable")
    import_table(
        inspector, "Import a list of trains", example(inspector, "monitoring-trains.csv", began, tmp_path)
    )
    inspector.next()
    inspector.tap("Find trains")
    inspector.until(lambda: inspector.page.trains)
    trains = press(inspector, "V", "X", "D")
    assert [(train.kind, train.speed) for train in trains if train.listed] == [
        (train.kind, pytest.approx(train.speed)) for train in TRAINS
    ]
    assert [train.state for train in trains[:4]] == ["valid", "invalid", "valid", "stray"]
    assert inspector.page.table.selected == trains[3].entry.id
    inspector.shot("aircraft")
    assert press(inspector, " ", "D")[3].state == "stray"
    assert "No doubtful sound is left" in inspector.page.message.text()
    inspector.tap("More")
    inspector.shot("more")
    for step in ("period", "limits"):
        inspector.go_to(step)
    inspector.tap("Swiss ordinance")
    inspector.tap("IV")
    inspector.tap("Alarm value")
    inspector.next()
    inspector.next()
    evaluation, text = settled(inspector), inspector.save_pdf()

    day = [t for t in TRAINS if 7 <= inspector.session.moment(began + t.at).hour < 19]
    exposure = sum(10 ** (t.level / 10) * (t.sound.hold + 2 * 4.343 / t.sound.rise) for t in day)
    assert evaluation.row("lday").value == pytest.approx(10 * math.log10(exposure / 43200), abs=0.3)
    assert evaluation.verdict == "pass" and f"{evaluation.row('lden').value:.1f} dB(A)" in text
    assert "TEL 80 by type of train" in text and f"{trains[1].entry.id} Invalid Another noise" in text
    (summary,) = export(inspector, "Summary workbook")
    assert len(read_cells(summary)["RESULTS"]) == 2 + len(TRAINS)
    assert len(export(inspector, "A workbook for each pass-by")) == len(TRAINS) - 1


def test_sounds_are_cut_joined_added_and_described(inspector):
    levels = np.full(6000, 45.0)
    levels[1000:1200], levels[3000:3100], levels[3400:3500] = 90, 85, 65
    inspection = campaign("rail", [history(levels, 0.1)], subject={"threshold": 70.0})
    inspector.window.open(inspector.store.create(editing.changed(inspection, find_trains(inspection))))
    inspector.go_to("event")
    inspector.tap_plot(T0 + 110)
    assert [train.sel for train in press(inspector, "C")] == pytest.approx([100, 100, 95], abs=0.15)
    assert [train.sel for train in press(inspector, "J", "F")] == pytest.approx([103, 95], abs=0.05)
    inspector.tap("Edit")
    inspector.type("Speed", "80 km/h")
    inspector.type("Length", "445 m")
    inspector.shot("edit")
    inspector.tap("Save")
    assert settled(inspector).row("tel80-freight").value == 90
    inspector.pick("2")
    inspector.tap("Zoom out")
    inspector.tap_plot(T0 + 345)
    inspector.tap("Add")
    assert settled(inspector).details.trains[2].sel == pytest.approx(75, abs=0.2)
    assert press(inspector, "N")[1].state == "stray"
    inspector.tap("More")
    inspector.tap("Accept all")
    assert "not-reviewed" not in settled(inspector).codes


def test_a_day_beside_the_motorway(inspector, tmp_path):
    set_up(inspector, "Road campaign", ("20 m", "Microphone distance"), ("4 m", "Microphone height"))
    inspector.session.change({"subject.lane_distances": ["23 m", "17 m"]})
    # The quiet scene has the spectrum of a wet road.
    assert "none-usable" in settled(inspector).codes and settled(inspector).verdict == "incomplete"
    began = record_a_day(inspector, "motorway")
    inspector.next()
    inspector.tap("Start a period")
    for key in (Qt.Key.Key_E, Qt.Key.Key_E, Qt.Key.Key_F):
        inspector.key(key)
    inspector.tap("Lane 2 Light")
    inspector.tap("Take back")
    inspector.wait(20)
    inspector.tap("Pause")
    inspector.wait(30)
    inspector.shot("paused")
    inspector.key(Qt.Key.Key_Space)
    inspector.wait(10)
    inspector.tap("Stop")
    (period,) = settled(inspector).details.attended
    assert (period.seconds, period.period.light_tally, period.period.heavy_tally) == (30, (1, 1), (2,))
    inspector.tap("Periods")
    inspector.next()
    inspector.calibrate()
    inspector.next()
    import_table(
        inspector, "Import traffic counts", example(inspector, "monitoring-traffic.csv", began, tmp_path)
    )
    for step in ("half-hours", "results", "review"):
        inspector.go_to(step)
    evaluation, text = settled(inspector), inspector.save_pdf()

    seconds = np.arange(0.5, DAY)
    hours = (inspector.session.moment(began).hour + (began % 3600 + seconds) / 3600) % 24
    penalty = np.select([(hours < 7) | (hours >= 23), hours >= 19], [10, 5])
    lden = 10 * np.log10(np.mean(10 ** ((scenes.find("motorway").levels(seconds) + penalty) / 10)))
    assert (evaluation.verdict, evaluation.row("lden").value) == ("measured", pytest.approx(lden, abs=0.1))
    assert f"{evaluation.row('lden').value:.1f} dB(A)" in text
    assert "Lden" in [label.text() for label in inspector.window.wizard.result.findChildren(QLabel)]
    (workbook,) = export(inspector, "Workbook")
    assert float(read_cells(workbook)["SUMMARY_T"][-1][16]) == evaluation.row("lden").value


def test_a_flagged_half_hour_is_kept_and_set_aside_again(inspector):
    bands = np.tile([60.0, 35.0], (1440, 1))
    bands[60:120, 1] = 50
    record = history([70.0] * 1440, 60.0, bands=bands, centres=(1000.0, 10000.0))
    inspector.window.open(inspector.store.create(campaign("road", [record])))
    inspector.go_to("half-hours")
    for button, valid in (("Keep", 47), ("Set aside", 46)):
        inspector.pick(inspector.page.table.lines[0][0])
        inspector.tap(button)
        assert len(settled(inspector).details.valid) == valid
        inspector.shot()


def test_single_vehicles_and_a_trolley(inspector, tmp_path):
    site = (("7.5 m", "Microphone distance"), ("1.2 m", "Microphone height"))
    references = (
        ("80 km/h", "Reference speed, light vehicles"),
        ("70 km/h", "Reference speed, heavy vehicles"),
    )
    set_up(inspector, "Road surface", *site, *references)
    inspector.play("single-vehicles")
    began = inspector.stage.began
    inspector.wait(32)
    inspector.choose("Vehicle", "Car")
    inspector.type("Speed", str(VEHICLES[0][1]))
    inspector.tap("Confirm")
    inspector.wait(25 * len(VEHICLES) - 25)
    inspector.next()
    inspector.calibrate()
    inspector.next()
    lines = [
        f"{inspector.session.moment(began + 20 + 25 * n)},{c},{v}" for n, (c, v, _) in enumerate(VEHICLES)
    ]
    (tmp_path / "counter.csv").write_text("\n".join(["Time,Category,Speed", *lines]))
    import_table(inspector, "Import a list of vehicles", tmp_path / "counter.csv")
    inspector.next()
    inspector.type("The microphone's place in the log", "250")
    import_table(inspector, "Import trolley logs", ROOT / "demo" / "monitoring-trolley.csv")
    inspector.next()
    evaluation, text = settled(inspector), inspector.save_pdf()
    assert [reading.raw for reading in evaluation.readings.values()] == [level for *_, level in VEHICLES]
    assert (evaluation.verdict, evaluation.row("light").value) == ("measured", pytest.approx(77, abs=0.6))
    assert "SPB less CPX" in text


@pytest.mark.parametrize(
    ("title", "apart", "key", "value"),
    [("Compare a site's campaigns", 100, "lden-change", 1.0), ("Ring calibration", 0, "meter-1", 0.5)],
)
def test_stored_campaigns_are_compared(inspector, title, apart, key, value):
    for n in range(2):
        meter = {"model": "Example meter", "serial": str(n), "type": 1}
        inspector.store.create(
            campaign("road", [history([70 + n] * 1440, 60.0, T0 + n * apart * DAY)], meter=meter)
        )
    inspector.saved_kit(meter=False)
    inspector.start(title)
    for tile in inspector.page.tiles.values():
        inspector.click(inspector.reveal(tile))
    inspector.tap("Take the checked ones")
    inspector.until(lambda: not inspector.page.jobs.busy)
    inspector.next()
    inspector.next()
    row = settled(inspector).row(key)
    assert row.value == value and row.label in inspector.save_pdf()
