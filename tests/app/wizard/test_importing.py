"""The import page, with mouse and keys."""

import hashlib
import os
import threading
from datetime import datetime, timedelta

import numpy as np
import pytest
import soundfile
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from app.wizard.details import InspectionForm
from app.wizard.importing import ImportPanel, preview
from compliance.catalog import catalog
from compliance.guide.steps import Connection
from tests.acquisition.files.logs import LEQ, PLAIN, START, assert_known, rows, saved

MAY = START.replace(month=5, day=6)


class Importer:
    def __init__(self, inspector, title="Car coupling"):
        self.inspector = inspector
        inspector.saved_kit(meter=False)
        inspector.start(title)
        inspector.session.change({"time_zone": "America/Chicago"})
        self.zone = inspector.session.inspection.zone
        self.visit()

    def visit(self):
        inspector = self.inspector
        inspector.go_to(next(s.id for s in inspector.session.procedure.steps if isinstance(s, Connection)))
        inspector.tap("Import", of="Levels come from")
        self.panel = inspector.page.findChild(ImportPanel)

    def wait(self):
        self.inspector.until(lambda: not self.panel.jobs.busy)

    def open(self, *paths):
        self.panel.open_files(paths)
        self.wait()

    def do(self, action, *arguments, **options):
        getattr(self.inspector, action)(*arguments, **options)
        self.wait()

    def tap(self, name):
        self.do("tap", name, within=self.panel)

    @property
    def ready(self):
        return self.inspector.button("Import", within=self.panel).isEnabled()

    @property
    def histories(self):
        return self.inspector.session.inspection.histories


@pytest.fixture
def importer(inspector):
    return Importer(inspector)


def test_real_xl2_logs_give_the_meters_own_figures(importer, inspector, shared):
    logs = sorted((shared / "samples" / "nti-xl2").glob("*_123_Log.txt"))
    importer.open(*logs)
    assert "LAeq 91.0 dB · LAFmax 95.3 dB" in importer.panel.summary.text()
    assert "UTC+01:00" in importer.panel.cautions.text()
    inspector.shot("xl2")
    importer.tap("Import all 2")
    inspector.shot("kept")
    stored = inspector.store.load(inspector.session.id).histories
    assert stored == importer.histories
    for history, log, own in zip(stored, logs, [(91.0, 95.3), (90.3, 90.6)], strict=True):
        assert (history.equivalent(), history.highest("maximum")[0]) == pytest.approx(own, abs=0.1)
        assert history.source.digest == hashlib.sha256(log.read_bytes()).hexdigest()
        assert inspector.store.original(history.source.digest).read_bytes() == log.read_bytes()


def test_a_file_is_chosen_and_imported_by_keys_alone(importer, inspector, tmp_path):
    inspector.button("Choose files").setFocus()
    inspector.key(Qt.Key.Key_Return)
    dialog = importer.panel.findChild(QFileDialog)
    dialog.filesSelected.emit([str(saved(tmp_path, PLAIN))])
    dialog.reject()
    importer.wait()
    inspector.window.activateWindow()
    inspector.until(inspector.button("Import", within=importer.panel).hasFocus)
    importer.do("key", Qt.Key.Key_Return)
    assert_known(*importer.histories, START.replace(tzinfo=importer.zone))


def test_corrections_are_previewed_and_remembered(importer, inspector, tmp_path):
    def log(name, start):
        return saved(tmp_path, "When,Foo,Bar\n" + rows("{t:%d/%m/%Y %T},{leq},{max}", start), name)

    importer.open(log("first.csv", MAY))
    assert not importer.ready
    inspector.shot("columns")
    importer.do("choose", "Maximum column", "Bar")
    inspector.shot("date")
    importer.tap("6 May 2026")
    assert "Fast or Slow" in importer.panel.problem.text()
    inspector.shot("response")
    importer.tap("Fast")
    importer.tap("Adjust")
    importer.do("choose", "Leq column", "Foo")
    importer.do("choose", "Time zone", "UTC")
    importer.do("type", "Clock ahead by", "soon")
    importer.tap("Import")
    assert not importer.histories
    importer.do("type", "Clock ahead by", "30")
    assert importer.panel.summary.text().startswith("2026-05-06 08:59:00 to 09:00:00")
    inspector.shot("adjust")
    importer.tap("Import")

    importer.open(log("second.csv", MAY + timedelta(days=1)))
    inspector.shot("remembered")
    importer.tap("Import")
    for days, history in enumerate(importer.histories):
        assert_known(history, MAY + timedelta(days=days, seconds=-30))
    assert [history.source.response for history in importer.histories] == ["fast", "fast"]


def test_the_inspections_clock_offset_is_applied(importer, inspector, tmp_path):
    inspector.session.change({"clock_offset": "-12 s"})
    importer.open(saved(tmp_path, PLAIN))
    importer.tap("Import")
    assert_known(*importer.histories, START.replace(tzinfo=importer.zone) + timedelta(seconds=12))


def test_import_all_stops_at_what_cannot_be_used(importer, inspector, tmp_path):
    later = rows("{t},{leq},{max}", START + timedelta(hours=1))
    importer.open(
        saved(tmp_path, PLAIN, "1.csv"),
        saved(tmp_path, "Time,LAeq,LASmax\n" + later, "2.csv"),
        saved(
            tmp_path,
            PLAIN.replace(f",{LEQ[3]},", ",1140,"),
            "3 &lt;.csv" if os.name == "nt" else "3 <b>&.csv",
        ),
        saved(tmp_path, "Time,LAeq,LAFmax\n" + later, "4.csv"),
    )
    importer.tap("Import all 4")
    assert "taken on Slow, and this test needs Fast" in importer.panel.problem.text() and not importer.ready
    inspector.shot("refused")
    importer.tap("Skip")
    assert "Line 5: LAeq is 1140" in importer.panel.problem.text() and not importer.ready
    importer.tap("Skip")
    assert [history.source.label for history in importer.histories] == ["1.csv", "4.csv"]
    assert "Imported 2 of 4" in importer.panel.jobs.message.text()


def test_a_measurement_is_picked_and_a_mistake_removed(importer, inspector, tmp_path):
    path = saved(tmp_path, "Time,LAF north,LAF south\n" + rows("{t},{z},{leq}"))
    importer.open(path)
    importer.tap("Import")
    importer.open(path)
    assert "already imported" in importer.panel.problem.text()
    importer.do("choose", "Measurement", "LAF south")
    assert "already has levels" in importer.panel.cautions.text()
    inspector.shot("measurements")
    importer.tap("Import")
    inspector.tap("Remove", of="log.csv, LAF north")
    inspector.shot("remove")
    inspector.tap("Yes, remove it")
    assert_known(*importer.histories, START.replace(tzinfo=importer.zone), column="level")
    assert inspector.session.inspection.revisions[-1].why == "Imported by mistake"


def test_a_recording_is_calibrated_and_dated(importer, inspector, tmp_path):
    sine = np.sin(2 * np.pi * 1000 * np.arange(6 * 48000) / 48000)
    soundfile.write(tmp_path / "tone.wav", 0.5 * sine, 48000)
    soundfile.write(tmp_path / "yard.wav", 0.05 * sine[:96000], 48000)
    importer.open(tmp_path / "yard.wav")
    assert "how loud" in importer.panel.problem.text()
    inspector.shot("scale")
    importer.do("type", "Full scale", "120")
    assert "LAeq 91.0 dB" in importer.panel.summary.text() and not importer.ready
    inspector.shot("undated")
    importer.do("type", "Began at", "2026-07-14 11:00:00")
    importer.panel.use_tone(tmp_path / "tone.wav")
    importer.wait()
    importer.tap("Import")
    [history] = importer.histories
    assert history.equivalent() == pytest.approx(114 - 20, abs=0.05)
    assert history.span[1] == pytest.approx(datetime(2026, 7, 14, 11, 0, 2, tzinfo=importer.zone).timestamp())


def held(monkeypatch, owner, name):
    """Make a slow step wait until the event that this gives is set."""
    go_on, real = threading.Event(), getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: go_on.wait(120) and real(*given))
    return go_on


def test_reading_can_be_cancelled(importer, inspector, tmp_path, monkeypatch):
    go_on = held(monkeypatch, preview, "read_measurements")
    importer.panel.open_files([saved(tmp_path, PLAIN)])
    inspector.tap("Cancel")
    go_on.set()
    importer.wait()
    assert "Canceled" in importer.panel.jobs.message.text() and importer.panel.measurement is None


def test_leaving_the_page_while_storing_loses_nothing(importer, inspector, tmp_path, monkeypatch):
    importer.open(saved(tmp_path, PLAIN))
    go_on = held(monkeypatch, inspector.store, "add_history")
    inspector.tap("Import", within=importer.panel)
    inspector.go_to("review")
    go_on.set()
    inspector.until(lambda: importer.histories)
    assert_known(*importer.histories, START.replace(tzinfo=importer.zone))


def test_a_file_that_changed_since_its_preview_is_not_kept(importer, tmp_path):
    importer.open(saved(tmp_path, PLAIN))
    saved(tmp_path, PLAIN + PLAIN)
    importer.tap("Import")
    assert "Not imported" in importer.panel.jobs.message.text() and not importer.histories


def test_a_campaign_refuses_a_log_that_it_cannot_use_and_announces_a_new_zone(inspector, tmp_path):
    importer = Importer(inspector, catalog()["monitoring.rail"].title)
    minutes = "".join(f"2026-07-14 10:{minute:02}:00,55.0\n" for minute in range(30))
    importer.open(saved(tmp_path, f"Time,LAeq\n{minutes}", "minutes.csv"))
    assert not importer.ready and "a pass-by needs 1 s or less" in importer.panel.problem.text()
    importer.tap("Skip")
    importer.open(saved(tmp_path, PLAIN))
    importer.tap("Import")
    inspector.type("The site's time zone", "America/New_York")
    inspector.shot("zone")
    assert "moved by 1 h" in importer.panel.findChild(InspectionForm).fields["time_zone"].notice.text()


def test_a_dosimeters_log_is_kept_with_its_settings_and_another_rate_is_refused(inspector, tmp_path):
    importer = Importer(inspector, catalog()["fra.exposure"].title)
    log = "Exchange rate: 5\nThreshold: 80\n\nTime,Lavg,LCeq\n" + rows("{t},{z},{z}", step=60)
    importer.open(saved(tmp_path, log.replace("rate: 5", "rate: 3"), "three.csv"))
    assert not importer.ready and "exchange rate of 3 dB" in importer.panel.problem.text()
    importer.tap("Skip")
    importer.open(saved(tmp_path, log))
    assert preview.not_used(importer.panel.measurement) == "Not used: column LCeq."
    inspector.shot("dosimeter")
    importer.tap("Import")
    [stored] = inspector.store.load(inspector.session.id).histories
    assert (stored.source.exchange_rate, stored.source.threshold) == (5, 80)
