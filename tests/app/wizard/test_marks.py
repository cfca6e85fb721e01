"""Marking and confirming sounds live, and taking back a wrong tap, through the real window."""

import pytest

from acquisition.chosen_source import ChosenSource
from app.store.sealing.verification import check_rows


def calibrated(inspector, title, step="event"):
    inspector.saved_kit()
    inspector.start(title)
    inspector.session.change({"site.mic_height": "4 ft", "site.mic_distance": "100 ft"})
    inspector.go_to("calibration")
    inspector.calibrate()
    inspector.go_to(step)
    return inspector.session


def steps(inspector):
    return [id for id, button in inspector.window.wizard.steps.buttons.items() if button.isVisible()]


@pytest.mark.parametrize("after", [4, 13, 25])
def test_a_mark_before_or_during_a_horn_waits_for_it_and_then_has_its_time_and_backgrounds(inspector, after):
    session = calibrated(inspector, "Locomotive horn")
    shown = steps(inspector)
    inspector.play("locomotive-horn")
    inspector.wait(after)
    inspector.tap("Mark sounding now")
    while session.entry("1").end is None:
        assert steps(inspector) == shown and session.evaluation.verdict == "incomplete"
        assert (
            "measuring…" in inspector.page.table.lines[0][1][3] and inspector.page.table.lines[0][2] == "ink"
        )
        assert not any(row.value for row in session.evaluation.rows)
        inspector.wait(4)
    reading = session.evaluation.readings["1"]
    assert session.entry("1").span == (reading.start, reading.end) and reading.end - reading.start == 10
    assert reading.raw > 100 and set(reading.backgrounds) == {"before", "after"}
    assert steps(inspector) == shown and not inspector.page.waiting


def test_a_mark_that_no_horn_follows_is_not_awaited_for_ever(inspector):
    session = calibrated(inspector, "Locomotive horn")
    inspector.tap("Mark sounding now")
    inspector.wait(65)
    assert "running" not in session.evaluation.codes


@pytest.mark.parametrize(
    ("title", "scene"), [("Locomotive horn", "locomotive-horn"), ("Car coupling", "yard-impacts")]
)
def test_the_figure_on_the_button_is_the_figure_logged(inspector, title, scene):
    calibrated(inspector, title)
    page = inspector.page
    if page.watch is None:
        inspector.tap("Start measurement period")
    inspector.play(scene)
    for _ in range(3):
        while page.proposal is None:
            inspector.wait(10)
        offered = page.big.text().split()[1]
        assert page.table.lines[0][1][2] == offered
        inspector.shot("offered")
        inspector.tap("Confirm")
        assert next(cells[2] for key, cells, _ in page.table.lines if key == page.entries[-1].id) == offered


def test_a_live_recording_is_removed_with_a_warning_and_a_revision(inspector):
    session = calibrated(inspector, "Locomotive horn")
    inspector.play("locomotive-horn")
    inspector.wait(52)
    inspector.tap("Confirm")
    inspector.go_to("meter")
    inspector.tap("Remove")
    inspector.shot("removing")
    assert inspector.store.summary(session.id).simulated and session.live.recording
    inspector.tap("Yes, remove it")
    stored = inspector.store.load(session.id)
    assert not (session.live.recording or session.current().histories or stored.histories or stored.proposals)
    assert "withdrawn" in stored.revisions[-1].what and "level-missing" in session.evaluation.codes
    assert not inspector.store.summary(session.id).simulated
    session.live.connect_to(ChosenSource("xl2", inspector.port.name))
    inspector.wait(3)
    assert [history.id for history in session.current().histories] == ["H2"]
    assert check_rows(inspector.store.rows, inspector.store.folder).faults == []


def test_a_stopwatch_stopped_too_soon_runs_on_and_a_restart_is_taken_back(inspector):
    inspector.saved_kit(meter=False)
    inspector.start("Line-haul pass-by")
    inspector.go_to("event")
    inspector.type("Timed length", "440 ft")

    def after(seconds, button):
        inspector.wait(seconds)
        inspector.tap(button)
        return inspector.page.asks.values()["speed"]

    after(0, "Start stopwatch")
    assert after(5, "Stop stopwatch") == "60.0 mph"
    assert after(1, "Undo") is None
    assert after(4, "Stop stopwatch") == "30.0 mph"
    after(1, "Start stopwatch")
    assert after(1, "Undo") == "30.0 mph" and inspector.button("Start stopwatch")
    inspector.shot("stopwatch")


def test_a_canceled_countdown_goes_on_to_the_same_end(inspector):
    inspector.saved_kit()
    inspector.start("Stationary")
    inspector.go_to("event")
    inspector.tap("Start")
    due = inspector.page.due
    inspector.wait(20)
    inspector.tap("Stabilizing")
    inspector.wait(5)
    inspector.shot("canceled")
    inspector.tap("Undo cancel")
    assert inspector.page.due == due


def test_a_period_that_was_started_late_and_left_running_is_put_right(inspector):
    session = calibrated(inspector, "Car coupling")
    inspector.play("yard-impacts")
    inspector.wait(100)
    (sound,) = inspector.page.waiting
    inspector.pick(inspector.page.table.lines[0][0])
    inspector.shot("late")
    inspector.tap("Start the period with")
    assert 0 < sound.span[0] - session.inspection.subject.watch_start.timestamp() < 7
    inspector.play("quiet")
    inspector.tap("→ A proposed sound")
    inspector.tap(f"Confirm {sound.level:.1f} dB")
    assert session.evaluation.readings["1"].usable
    inspector.go_to("closing")
    inspector.calibrate()
    inspector.shot("running")
    assert "still running" in inspector.page.prompt.text()
    inspector.tap("End period")
    assert "calibration-missing" not in session.evaluation.codes
