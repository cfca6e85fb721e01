"""The weather step's instruments, with mouse and keys."""

from hashlib import sha256
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from acquisition.emulators.nmea import StationEmulator
from acquisition.emulators.ports import serve
from acquisition.transport import ports
from app.session.weather_logging import WeatherLogging
from app.wizard.weather_station import StationPanel

KESTREL = Path(__file__).parents[2] / "fixtures/kestrel.csv"


class UnmarkedStation(StationEmulator):
    def _report(self, moment):
        return super()._report(moment)[1:]


@pytest.fixture
def panel(inspector, monkeypatch):
    monkeypatch.setattr(ports, "list_ports", list)
    inspector.start("Car coupling")
    inspector.go_to("weather")
    inspector.tap("Station")
    return inspector.page.findChild(StationPanel)


def listen(inspector, seconds):
    """Let time pass, no faster than the station is heard."""
    station = WeatherLogging.of(inspector.session, resume=False).station
    inspector.until(lambda: inspector.wait(0) or inspector.clock.advance(1) or station.state.status == "live")
    for _ in range(seconds // 10):
        before = station.state
        inspector.clock.advance(10)
        inspector.until(lambda before=before: station.state is not before)
    inspector.wait(0)


def test_a_station_fills_in_weather_and_position_on_any_page_and_after_a_restart(inspector, panel):
    with serve(UnmarkedStation(inspector.stage)) as port:
        inspector.tap("Connect")
        assert "Choose the station's port" in panel.message.text()
        inspector.type("Station's port, typed", port.name)
        inspector.tap("Connect")
        listen(inspector, 40)
        inspector.shot()
        site = inspector.session.inspection.site
        assert (site.latitude, site.longitude) == (41.15, -100.83)
        assert panel.present.text().endswith("68 °F, humidity 45 %")
        inspector.tap("No")
        inspector.tap("Log it now")
        inspector.go_to("plan")
        port.emulator.wind = 10
        listen(inspector, 320)
        *_, calm, windy = inspector.session.inspection.weather
        assert (calm.temperature, calm.humidity, calm.precipitation) == ("68 °F", 45, False)
        assert (windy.gust, windy.precipitation) == ("24.6 mph", False)
        assert all(revision.why for revision in inspector.session.inspection.revisions)
        assert any(finding.code == "weather" for finding in inspector.session.evaluation.findings)

        count, id = len(inspector.session.inspection.weather), inspector.session.id
        inspector.quit()
        inspector.launch()
        if inspector.window.opened is None:
            inspector.tap("Resume")
        assert (inspector.session.id, len(inspector.session.inspection.weather)) == (id, count + 1)
        listen(inspector, 10)
        port.unplug()
        inspector.until(
            lambda: inspector.wait(0) or "not being logged" in inspector.window.alarms.words.text()
        )
        inspector.go_to("weather")
        inspector.tap("Station")
        inspector.shot()
        inspector.tap("Disconnect")
        inspector.wait(0)
        assert "not being logged" not in inspector.window.alarms.words.text()


def test_a_position_already_entered_is_replaced_only_by_a_tap(inspector, panel):
    inspector.session.change({"site.latitude": 41.16, "site.longitude": -100.83})
    with serve(UnmarkedStation(inspector.stage)) as port:
        inspector.type("Station's port, typed", port.name)
        inspector.tap("Connect")
        listen(inspector, 10)
        inspector.shot()
        assert inspector.session.inspection.site.latitude == 41.16
        inspector.tap("Use this position")
        assert inspector.session.inspection.site.latitude == 41.15


def test_a_kestrel_file_is_asked_about_imported_once_and_only_for_this_inspection(inspector, panel, tmp_path):
    def choose(path):
        inspector.tap("Import its CSV file")
        name = panel.findChild(QFileDialog).findChild(QLineEdit, "fileNameEdit")
        name.setText(str(path))
        QTest.keyClick(name, Qt.Key.Key_Return)
        inspector.window.activateWindow()
        inspector.until(lambda: not panel.jobs.busy and panel.jobs.message.text(), 30)
        inspector.shot()
        return panel.jobs.message.text()

    inspector.session.change({"time_zone": "America/Chicago"})
    inspector.session.put({"kind": "note", "start": "2026-07-04T12:10:00-05:00", "comment": "On site"})
    assert "has no reading from 2026-07-04 11:40" in choose(KESTREL)
    path = tmp_path / "saved by a spreadsheet.csv"
    path.write_text(KESTREL.read_text(encoding="utf-8").replace("2026-07-14", "7/4/2026"), encoding="utf-8")
    assert "Which is it?" in choose(path)
    inspector.tap("4 July 2026")
    inspector.until(lambda: "Added 2 observations" in panel.jobs.message.text())
    assert [seen.wind for seen in inspector.session.inspection.weather] == ["5 mph", "17 mph"]
    session, digest = inspector.session, sha256(path.read_bytes()).hexdigest()
    assert session.store.original(digest).read_bytes() == path.read_bytes()
    assert any(digest in revision.after for revision in session.inspection.revisions)
    choose(path)
    inspector.tap("4 July 2026")
    inspector.until(lambda: "already has" in panel.jobs.message.text())
