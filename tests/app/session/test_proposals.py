"""Proposals and marks in the window: stored whichever page shows, and never borrowed across a gap."""

import json
from dataclasses import replace
from datetime import datetime

import pytest
from PySide6.QtCore import Qt

from acquisition.emulators.scene import Scene, Sound
from app.session import sound_finding
from compliance.acoustics.decibels import rounded
from tests.app.store.making import impacts, inspection, signed_earlier
from tests.app.wizard.test_importing import Importer
from tests.app.wizard.test_measuring import watching


def stored(inspector):
    """The levels of the stored proposals, less the calibrator's tone."""
    found = inspector.store.load(inspector.session.id, histories=False).proposals
    return [sound.level for sound in found if sound.level < 110]


def test_sounds_are_stored_on_any_page_once_and_an_unanswered_one_prints(inspector):
    watching(inspector)
    revisions = inspector.session.inspection.revisions
    inspector.go_to("weather")
    inspector.wait(58)
    assert stored(inspector) == [91.0, 85.5, 88.2]
    assert inspector.session.inspection.revisions == revisions
    inspector.quit()
    inspector.launch()
    inspector.tap("Resume")
    assert stored(inspector) == [91.0, 85.5, 88.2]
    assert "3 unanswered" in inspector.window.wizard.result.account.text()
    inspector.go_to("review")
    assert "(85.5 dB)" in inspector.save_pdf()


def test_a_sound_that_is_going_on_prints_and_is_stored_when_the_recording_stops(inspector):
    watching(inspector)
    inspector.wait(11)
    inspector.go_to("review")
    assert stored(inspector) == [] and "91.0 dB" in inspector.save_pdf()
    inspector.session.live.stop()
    inspector.settle()
    assert stored(inspector) == [91.0]


def test_signing_during_a_sound_asks_about_it_first(inspector):
    watching(inspector)
    inspector.wait(11)
    inspector.go_to("sign")
    inspector.tap("It met them")
    signing = inspector.page.signing
    signing.pad.show_strokes([[(0.1, 0.1), (0.5, 0.5)]])
    inspector.tap("Sign and seal")
    assert "ended during a sound" in signing.jobs.message.text() and not inspector.session.signed
    inspector.tap("Sign and seal")
    inspector.until(lambda: inspector.session.signed)
    assert stored(inspector) == [91.0] and inspector.session.difference is None


@pytest.mark.parametrize("long_search", [100_000, 100])
def test_opening_what_an_earlier_version_stored_finds_its_sounds(inspector, monkeypatch, long_search):
    monkeypatch.setattr(sound_finding, "_LONG_SEARCH", long_search)
    id = signed_earlier(inspector.store)["Unanswered draft"]
    inspector.window.open(id)
    inspector.go_to("event")
    assert len(stored(inspector)) == 31
    assert [sound.level for sound in inspector.page.waiting] == [101.5]
    assert inspector.store.summary(id).verdict == "incomplete"


def test_removing_a_log_proposes_the_same_sound_from_the_one_that_is_left(inspector):
    inspector.window.open(inspector.store.create(inspection()))
    first, second = (inspector.session.add_history(impacts({130: 99.0}, 200)) for _ in range(2))
    assert [sound.history for sound in inspector.session.inspection.proposals] == [first.id]
    inspector.store.withdraw_history(inspector.session.id, first.id)
    inspector.session.reload()
    assert [sound.history for sound in inspector.store.load(inspector.session.id).proposals] == [second.id]


def test_where_two_logs_differ_both_are_proposed_and_the_inspector_chooses(inspector):
    inspector.window.open(inspector.store.create(inspection()))
    for label, level in (("near.csv", 99.0), ("far.csv", 92.0)):
        log = impacts({130: level}, 200)
        inspector.session.add_history(replace(log, source=replace(log.source, label=label)))
    inspector.go_to("event")
    assert [sound.level for sound in inspector.page.waiting] == [92.0, 99.0]
    inspector.tap("Confirm")
    assert inspector.page.waiting == []
    id = inspector.session.inspection.log[-1].id
    assert "histories-differ" in inspector.session.evaluation.codes
    inspector.pick(id)
    inspector.tap("Choose log")
    inspector.shot("choose-log")
    inspector.tap("H2: far.csv")
    assert inspector.session.evaluation.readings[id].raw == 92.0
    assert "histories-differ" not in inspector.session.evaluation.codes


def test_levels_from_another_meter_and_an_overdue_calibrator_print(inspector):
    inspector.window.open(inspector.store.create(inspection(**{"calibrator.lab_calibration": "2024-01-01"})))
    log = impacts({}, 20)
    inspector.session.add_history(replace(log, source=replace(log.source, serial="A-777")))
    inspector.go_to("review")
    printed = inspector.save_pdf()
    assert "another meter, serial number A-777" in printed
    assert "calibrator's laboratory calibration, on 2024-01-01" in printed


@pytest.mark.parametrize(
    ("title", "name"),
    [("Locomotive horn", "horn-flutter.csv"), ("Car coupling", "impacts-engine-running-up.csv")],
)
def test_real_sounds_go_from_import_to_the_pdf(inspector, shared, title, name):
    expected = json.loads((shared / "sounds" / "expected.json").read_bytes())[name]
    importer = Importer(inspector, title)
    importer.open(shared / "sounds" / name)
    importer.tap("Import")
    proposed = inspector.store.load(inspector.session.id).proposals
    inspector.go_to("review")
    printed = inspector.save_pdf()
    assert all(f"{sound.peak:%H:%M:%S} {sound.level:.1f}" in printed for sound in proposed)

    inspector.go_to("event")
    if inspector.page.watch is None:
        inspector.tap("Find the")
    for _ in proposed:
        inspector.tap("Confirm")
    assert inspector.page.waiting == [] and "proposals" not in inspector.session.evaluation.codes
    readings = [r for r in inspector.session.evaluation.readings.values() if r.entry.kind == "event"]
    inspector.go_to("review")
    printed = inspector.save_pdf()
    for sound in expected["sounds"]:
        moment = datetime.fromisoformat(sound["time"]).timestamp()
        found = min(readings, key=lambda reading: max(reading.start - moment, moment - reading.end))
        assert found.raw == pytest.approx(sound["level"], abs=expected["within_db"] + 1e-6)
        assert f"{inspector.session.inspection.clock(found.end)} {rounded(found.raw):.1f}" in printed


def test_a_mark_while_the_cable_is_out_asks_for_its_level_and_borrows_no_sound(inspector):
    watching(inspector)
    inspector.play(Scene("two", 50.0, 0.5, (Sound(10, 85.5), Sound(200, 60.0))))
    inspector.wait(12)
    inspector.port.unplug()
    inspector.wait(3)
    inspector.until(lambda: inspector.session.live.state.status == "lost")
    inspector.key(Qt.Key.Key_Space)
    inspector.shot("cable-out")
    assert (inspector.page.view, inspector.page.form.editing) == ("Type", "1")
    inspector.wait(20)
    inspector.port.plug()
    inspector.wait(20)
    assert inspector.session.entry("1").end is None
    assert inspector.session.evaluation.readings["1"].raw is None
    assert "level-missing" in inspector.session.evaluation.codes
    inspector.type("Level", "93.5")
    inspector.tap("Save")
    assert inspector.session.evaluation.readings["1"].raw == 93.5
    assert [sound.level for sound in inspector.page.waiting] == [85.5]


def test_a_change_of_the_laptops_clock_is_logged_once(inspector, monkeypatch):
    watching(inspector)
    monkeypatch.setattr(inspector.clock, "simulated", False)
    monkeypatch.setattr(inspector.clock, "ahead", lambda: 3600.0)
    inspector.wait(2)
    inspector.wait(2)
    (note,) = inspector.session.inspection.entries("note")
    assert note.comment.startswith("The laptop's clock is 1 h behind this record")
    assert note.comment in inspector.window.alarms.words.text()
