"""Measuring through the window: proposals, the plot, typing, and what goes wrong in the field."""

from datetime import timedelta

import pytest
from PySide6.QtCore import Qt

from acquisition.emulators.scene import Scene, Sound
from compliance import inspection_file
from tests.helpers import NOON, case

THREE = Scene("three", 50.0, 0.5, (Sound(10, 91.0), Sound(30, 85.5), Sound(50, 88.2)))


def watching(inspector):
    inspector.saved_kit()
    inspector.start("Car coupling")
    inspector.go_to("calibration")
    inspector.calibrate()
    inspector.go_to("event")
    inspector.tap("Start measurement period")
    inspector.play(THREE)


def levels(inspector):
    readings = inspector.session.evaluation.readings.values()
    return [reading.raw for reading in readings if reading.usable and reading.entry.kind == "event"]


def test_sounds_are_confirmed_rejected_with_a_reason_or_marked_as_they_happen(inspector):
    watching(inspector)
    inspector.wait(18)
    inspector.tap("Reject", of="The proposed sound")
    inspector.shot("reason")
    inspector.tap("Horn or bell")
    inspector.wait(20)
    inspector.key(Qt.Key.Key_Space)
    inspector.wait(12)
    # Twice, while it is still too early for a proposal.
    inspector.key(Qt.Key.Key_Space)
    inspector.key(Qt.Key.Key_Space)
    inspector.wait(10)
    assert levels(inspector) == [85.5, 88.2]
    assert inspector.session.entry("1").invalid == "Horn or bell"
    assert inspector.page.waiting == []


def test_the_space_bar_does_not_confirm_a_sound_from_long_ago(inspector):
    watching(inspector)
    inspector.wait(120)
    assert inspector.page.big.text() == "Mark impact now"
    assert "3 proposed sounds" in inspector.window.wizard.result.next.title.text()
    inspector.tap("Show all")
    inspector.tap_plot(inspector.stage.began + 30)
    inspector.tap("Confirm 85.5")
    assert levels(inspector) == [85.5]


def test_a_sound_is_added_on_the_plot_and_a_rejection_can_be_taken_back(inspector):
    watching(inspector)
    inspector.play(Scene("soft", 50.0, 0.5, (Sound(40, 58.0),)))
    inspector.wait(90)
    inspector.tap_plot(inspector.stage.began + 42)
    inspector.tap("Add impact at")
    assert inspector.session.evaluation.readings["1"].raw == 58.0
    inspector.pick("1")
    inspector.tap("Reject")
    inspector.type("Another reason", "A <b>dog</b> & its owner")
    inspector.tap("OK")
    assert "A <b>dog</b> & its owner" in inspector.page.table.lines[0][1][3]
    inspector.tap("Restore")
    inspector.tap("Checked again on site")
    assert inspector.session.entry("1").invalid is None
    assert [revision.why for revision in inspector.store.load(inspector.session.id).revisions][-2:] == [
        "A <b>dog</b> & its owner",
        "Checked again on site",
    ]


def test_a_calibration_during_the_watch_is_never_proposed(inspector):
    watching(inspector)
    inspector.go_to("calibration")
    inspector.calibrate()
    inspector.go_to("event")
    inspector.wait(5)
    assert inspector.page.waiting == []
    assert [entry.level for entry in inspector.session.inspection.entries("calibration")] == [114.0, 114.0]


def test_a_pulled_cable_gives_a_banner_a_gap_and_a_reconnection_without_a_tap(inspector):
    watching(inspector)
    inspector.wait(20)
    inspector.tap("Confirm")
    taps = inspector.taps
    inspector.port.unplug()
    inspector.wait(30)
    inspector.shot("lost")
    assert inspector.window.alarms.isVisible()
    assert "Reconnecting" in inspector.window.alarms.words.text()
    readout, alarms = inspector.window.wizard.top.readout, inspector.window.alarms
    assert readout.figure == "–"
    assert (
        alarms.mapToGlobal(alarms.rect().topLeft()).x() > readout.mapToGlobal(readout.rect().topRight()).x()
    )
    inspector.port.plug()
    inspector.wait(20)
    inspector.shot("gap")
    assert not inspector.window.alarms.isVisible()
    assert inspector.taps == taps
    assert "gap" in inspector.session.evaluation.codes


def test_an_overload_raises_an_alarm_that_stays_until_it_is_seen(inspector):
    watching(inspector)
    inspector.play(Scene("bang", 50.0, 0.5, (Sound(3, 145.0),)))
    inspector.wait(20)
    assert "overloaded" in inspector.window.alarms.words.text()
    inspector.tap("Seen")
    assert not inspector.window.alarms.isVisible()


def test_reopening_resumes_at_the_step_and_records_on_after_a_gap(inspector):
    watching(inspector)
    inspector.wait(18)
    inspector.tap("Confirm 91.0")
    inspector.wait(20)
    inspector.quit()
    inspector.clock.until += 120
    inspector.clock.advance(120)
    inspector.launch()
    inspector.shot()
    inspector.tap("Resume")
    inspector.wait(10)
    inspector.shot("resumed")
    assert inspector.step == "event"
    assert levels(inspector) == [91.0]
    assert [sound.level for sound in inspector.page.waiting] == [85.5]
    assert "2 min" in next(f.message for f in inspector.session.evaluation.findings if f.code == "gap")


def test_quitting_or_switching_during_a_measurement_is_asked_about(inspector):
    watching(inspector)
    inspector.wait(5)
    first = inspector.session.id
    assert not inspector.window.close()
    inspector.tap("Stay")
    inspector.tap("Home")
    inspector.tap("Retarders")
    assert inspector.window.open_id == first
    assert inspector.session.live.recording
    inspector.tap("Stop it and go on")
    assert inspector.session.procedure.id == "fra.retarder"


def test_a_tone_far_from_the_calibrators_level_is_queried(inspector):
    inspector.saved_kit()
    inspector.start("Retarders")
    inspector.go_to("calibration")
    inspector.stage.gain = -20
    inspector.calibrate()
    assert "94.0 dB is 20.0 dB from the calibrator's 114.0" in inspector.page.message.text()
    assert inspector.session.inspection.log == ()
    inspector.tap("Keep it")
    assert inspector.session.entry("C1").level == 94.0


def test_typed_slips_are_refused_or_queried_and_nothing_typed_is_lost(inspector):
    inspector.saved_kit(meter=False)
    inspector.start("Car coupling")
    inspector.go_to("calibration")
    inspector.tap("Type the calibration")
    inspector.fill({"Level": "1140", "Start": "11:58", "Comment": "first"})
    inspector.tap("Add to the log")
    inspector.shot("refused")
    assert "did you mean 114.0?" in inspector.page.form.form.fields["level"].message.text()
    inspector.type("Level", "104,0")
    inspector.tap("Add to the log")
    assert "10.0 dB from the calibrator's" in inspector.page.form.message.text()
    inspector.type("Level", "114,1 dB")
    inspector.go_to("event")
    (entry,) = inspector.store.load(inspector.session.id).log
    assert (entry.level, entry.comment, f"{entry.start:%M:%S}") == (114.1, "first", "58:00")


def test_without_a_meter_the_space_bar_notes_the_time_and_asks_for_the_level(inspector):
    inspector.saved_kit(meter=False)
    inspector.start("Car coupling")
    inspector.go_to("event")
    inspector.tap("Start measurement period")
    inspector.wait(40)
    inspector.key(Qt.Key.Key_Space)
    inspector.wait(7)
    for key in (Qt.Key.Key_9, Qt.Key.Key_2, Qt.Key.Key_Period, Qt.Key.Key_5, Qt.Key.Key_Return):
        inspector.key(key)
    (entry,) = inspector.session.inspection.log
    assert (entry.level, entry.start) == (92.5, NOON + timedelta(seconds=40))
    assert inspector.page.view == "Measure"
    assert inspector.window.wizard.reason.isHidden()


def test_a_tally_by_hand_beeps_keeps_missed_readings_empty_and_ends_at_a_hundred(inspector, monkeypatch):
    beeps = []
    monkeypatch.setattr(
        "app.wizard.measuring.manual_readings.sound", lambda _, pattern: beeps.append(pattern)
    )
    inspector.saved_kit(meter=False)
    inspector.start("Switchers and load cells")
    inspector.go_to("event")
    inspector.tap("By hand")
    inspector.tap("Start: a beep")
    inspector.wait(4)
    inspector.until(lambda: beeps)
    typed = [64 + beep % 4 for beep in range(101)]
    typed[7] = None
    for level in typed:
        if level is not None:
            for key in (Qt.Key.Key_6, Qt.Key(ord(str(level % 10))), Qt.Key.Key_Return):
                inspector.key(key)
        inspector.clock.advance(10)
    inspector.shot("tally")
    (entry,) = inspector.store.load(inspector.session.id).log
    assert (entry.samples, entry.running) == (tuple(typed), False)
    assert inspector.session.evaluation.row("result").value == 64.0


def long_watch(inspector):
    """Five hours of typed impacts, the last two hours of them louder."""
    document = case("car-coupling-handbook-4.3.6")
    times = [NOON + timedelta(minutes=1 + 1.5 * place) for place in range(199)]
    document["subject"] = {"watch_start": NOON, "watch_end": NOON + timedelta(hours=5)}
    document["log"] = [
        *({"kind": "calibration", "start": NOON + timedelta(minutes=m), "level": 114.0} for m in (-1, 301)),
        *({"kind": "event", "start": t, "level": 90.0 if t.hour >= 15 else 80.0} for t in times),
    ]
    document["weather"] = document["weather"][:1]
    inspector.clock.advance(6 * 3600)
    inspector.window.open(inspector.store.create(inspection_file.from_document(document)))
    inspector.go_to("event")
    inspector.tap("Period")


def test_the_loudest_valid_period_is_offered(inspector):
    long_watch(inspector)
    assert inspector.session.evaluation.verdict == "invalid"
    inspector.tap("Loudest valid period")
    assert inspector.session.evaluation.verdict == "pass"
    assert inspector.session.inspection.subject.period_start >= NOON + timedelta(hours=3)


def test_the_period_is_dragged_on_the_plot(inspector):
    watching(inspector)
    began = inspector.clock.now()
    inspector.wait(200)
    inspector.tap("End period")
    inspector.tap("Period")
    inspector.drag_plot(began, began + 60)
    inspector.shot("period")
    subject = inspector.session.inspection.subject
    assert subject.period_start.timestamp() == pytest.approx(began + 60, abs=2)
    assert subject.period_end == subject.watch_end


def test_a_gap_prolongs_a_timed_reading(inspector):
    inspector.saved_kit()
    inspector.start("Switchers and load cells")
    inspector.go_to("event")
    inspector.tap("Start 15 min")
    inspector.wait(100)
    inspector.port.unplug()
    inspector.wait(60)
    inspector.port.plug()
    # It ends by itself, whichever step is showing.
    inspector.go_to("weather")
    inspector.wait(750)
    assert inspector.session.entry("1").running
    inspector.wait(60)
    assert not inspector.session.entry("1").running
    assert 900 <= inspector.session.evaluation.readings["1"].measured < 902
