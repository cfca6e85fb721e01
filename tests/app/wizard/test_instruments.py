"""Several meters at once, through the real window."""

import time
from contextlib import ExitStack
from datetime import timedelta

import numpy as np
import pytest

from acquisition.emulators import scenes
from acquisition.emulators.ports import serve
from acquisition.emulators.stage import Stage
from acquisition.emulators.xl2 import XL2Emulator
from acquisition.live.clock import SimulatedClock
from app.wizard.importing import ImportPanel
from tests.app.wizard.procedures.test_rolling_stock import describe
from tests.helpers import NOON


class SharedClock(SimulatedClock):
    """Moved by the test alone, since each of several recorders would move a simulated clock."""

    def sleep(self, seconds, stop=None):
        due = self.now() + seconds - 1e-6
        while self.now() < due and not stop.wait(0.002):
            pass


class Meters:
    """Emulated XL2s, each at a microphone of its own. They are Meter 1, Meter 2 and so on."""

    def __init__(self, inspector, ports, count):
        self.inspector = inspector
        inspector.quit()
        inspector.clock = SharedClock(NOON.timestamp(), speed=1e6)
        inspector.launch()
        self.stages = [Stage(inspector.clock, scenes.find("quiet")) for _ in range(count)]
        self.ports = [ports.enter_context(serve(XL2Emulator(stage))) for stage in self.stages]

    def take(self, number):
        self.inspector.tap(f"Meter {number}", within=self.inspector.window.wizard.top)

    def wait(self, seconds):
        inspector, clock = self.inspector, self.inspector.clock
        for _ in range(seconds):
            clock.advance(1)
            deadline = time.monotonic() + 20
            for link in inspector.session.live.links.values():
                while link.state.status == "live" and not (
                    link.latest and link.latest.span[1] > clock.now() - 0.01
                ):
                    assert time.monotonic() < deadline, link.state
                    time.sleep(0.002)
        inspector.settle()
        inspector.session.tick()
        inspector.window.check_alarms()
        inspector.settle()

    def connect_each(self):
        inspector = self.inspector
        inspector.go_to("meter")
        for number, port in enumerate(self.ports, 1):
            self.take(number)
            inspector.choose("Make of meter", "NTi")
            inspector.choose("Meter's port", "Type a port")
            inspector.type("Meter's port, typed", port.name)
            inspector.tap("Connect", within=inspector.page)
            inspector.until(lambda: inspector.clock.advance(1) or inspector.session.live.latest is not None)

    def play(self, scene):
        for stage in self.stages:
            stage.play(scenes.find(scene))

    def calibrate_each(self, step):
        self.inspector.go_to(step)
        for number, stage in enumerate(self.stages, 1):
            self.take(number)
            stage.play(scenes.find("calibrator"))
            self.inspector.tap("Capture")
            self.wait(18)
            stage.play(scenes.find("quiet"))
        self.wait(15)


@pytest.fixture
def ports():
    with ExitStack() as stack:
        yield stack


def add_meters(inspector, question, places):
    inspector.go_to("kit")
    for number, place in enumerate(places[1:], 2):
        inspector.tap("Add a meter")
        inspector.fill({"Meter make and model": f"Example meter {number}"})
        inspector.tap(place, of=question)
    inspector.shot("further")
    inspector.tap("Meter 1", within=inspector.window.wizard.top)
    inspector.tap(places[0], of=question)


def test_a_cab_with_four_meters_of_which_one_drifts_and_one_is_unplugged(inspector, ports):
    meters = Meters(inspector, ports, 4)
    inspector.saved_kit(meter=False)
    inspector.start("Locomotive cab")
    session = inspector.session
    inspector.go_to("subject")
    inspector.fill({"The model's level when new": "84"})
    inspector.tap("Yes", of="Self-load is used")
    add_meters(inspector, "Position", "ABCD")
    meters.connect_each()
    meters.calibrate_each("calibration")

    inspector.go_to("event")
    meters.take(1)
    meters.play("cab")
    for stage, louder in zip(meters.stages, (0, -4, -8, -12), strict=True):
        stage.gain = louder
    meters.wait(12)
    inspector.tap("Start 30 s")
    meters.wait(33)
    inspector.shot("four")
    taken = session.inspection.entries("event")
    assert [(e.instrument, e.position, e.running) for e in taken] == [
        (id, position, False) for id, position in zip((None, "2", "3", "4"), "ABCD", strict=True)
    ]
    levels = [session.evaluation.readings[entry.id].raw for entry in taken]
    assert np.diff(levels) == pytest.approx([-4] * 3, abs=0.2)

    for stage, drift in zip(meters.stages, (0, 0, 0.7, 0), strict=True):
        stage.gain = drift
    meters.calibrate_each("closing")
    readings = session.evaluation.readings
    assert [readings[entry.id].has("calibration-drift") for entry in taken] == [False, False, True, False]
    assert session.evaluation.verdict == "incomplete"
    assert "Measure for 30 s at position C." in [finding.message for finding in session.evaluation.findings]

    # The drifting meter's cable is pulled, and the first meter takes its place.
    meters.ports[2].unplug()
    inspector.go_to("event")
    meters.take(1)
    inspector.tap("C", of="Position")
    meters.play("cab")
    meters.wait(12)
    assert [link.state.status for link in session.live.links.values()] == ["live", "live", "lost", "live"]
    assert any(words.startswith("Meter 3: ") for words in inspector.window.wizard.top.alarms().values())
    inspector.tap("Start 30 s")
    meters.wait(33)
    inspector.shot("lost")
    inspector.pick("7")
    inspector.tap("Reject", within=inspector.page)
    inspector.tap(inspector.page.reasons[0])
    meters.stages.pop(2)
    inspector.go_to("closing")
    for number, stage in zip((1, 2, 4), meters.stages, strict=True):
        meters.take(number)
        stage.play(scenes.find("calibrator"))
        inspector.tap("Capture")
        meters.wait(18)
    assert session.evaluation.verdict == "pass", session.evaluation.findings

    inspector.go_to("review")
    text = inspector.save_pdf()
    assert "Position C, event 5 (Meter 1)" in text and "Time history: Meter 4" in text
    assert "Meter 3. Position: C. NOT USED: drift of +0.7 dB" in text and "Example meter 2" in text
    session.live.stop()
    stored = inspector.store.load(session.id)
    assert {history.instrument for history in stored.histories} == {None, "2", "3", "4"}


def test_one_mark_goes_to_two_live_meters_and_waits_for_a_typed_one(inspector, ports):
    meters = Meters(inspector, ports, 2)
    inspector.saved_kit(meter=False)
    inspector.start("Locomotive horn")
    session = inspector.session
    inspector.go_to("kit")
    for _ in range(3):
        inspector.tap("Add a meter")
    inspector.tap("Remove this meter")
    meters.connect_each()
    meters.take(3)
    inspector.choose("Make of meter", "NTi")
    inspector.choose("Meter's port", "Type a port")
    inspector.type("Meter's port, typed", meters.ports[0].name)
    inspector.tap("Connect", within=inspector.page)
    assert "Another meter of this inspection is on that port" in inspector.page.live.message.text()

    inspector.go_to("event")
    meters.take(1)
    meters.wait(40)
    meters.play("locomotive-horn")
    meters.wait(23)
    inspector.tap("Mark")
    meters.wait(25)
    meters.wait(1)
    marked = session.inspection.entries("event")
    assert [(e.instrument, e.invalid) for e in marked] == [(None, None), ("2", None), ("3", None)]
    assert {entry.span[1] - entry.span[0] for entry in marked} == {10}
    assert [session.evaluation.readings[entry.id].raw is None for entry in marked] == [False, False, True]
    inspector.pick("3")
    inspector.tap("Edit")
    inspector.type("Level", "99.5")
    inspector.tap("Save")
    assert [entry.level for entry in session.inspection.entries("event")] == [None, None, 99.5]

    inspector.go_to("kit")
    meters.take(3)
    inspector.tap("Remove this meter")
    assert len(session.inspection.instruments) == 2
    id = session.id
    inspector.window.close_inspection()
    inspector.window.open(id)
    links = inspector.session.live.links
    assert [links[each].chosen_source.port for each in (None, "2")] == [port.name for port in meters.ports]


def side_log(folder, name, level):
    """Rows of 0.1 s: the calibrator, a quiet spell, three passes of 6 s, and the calibrator again."""
    levels = 45 + 0.3 * np.sin(np.arange(6000))
    levels[100:300] = levels[5600:5800] = 114.0
    for start in (1500, 2800, 4100):
        levels[start : start + 60] = level
    first = NOON.replace(tzinfo=None) - timedelta(hours=1)
    times = (f"{first + timedelta(seconds=row / 10):%Y-%m-%d %H:%M:%S.%f}"[:-5] for row in range(6000))
    path = folder / name
    path.write_text(
        "Time,LAeq,LAFmax\n" + "".join(f"{t},{x:.1f},{x:.1f}\n" for t, x in zip(times, levels, strict=True))
    )
    return path


def test_a_wagon_with_a_log_from_each_side(inspector, tmp_path):
    wagon = {"Length over buffers": "19.05 m", "Top speed": "80 km/h", "Axles": "4"}
    describe(inspector, "Pass-by noise", "UTP NOI", "Wagon", wagon, meter=False)
    session, top = inspector.session, inspector.window.wizard.top
    session.change({"time_zone": "America/Chicago"})
    add_meters(inspector, "Side", ("Left", "Right"))
    inspector.go_to("train")
    inspector.choose("What is timed", "Two or more trailed units")
    inspector.type("Units of this type in a row", "8")
    inspector.tap("Of the same type")
    inspector.go_to("site")
    inspector.tap("7.5 m")
    inspector.tap("1.2 m")
    for number, level in ((1, 78.0), (2, 81.0)):
        inspector.go_to("meter")
        inspector.tap(f"Meter {number}", within=top)
        inspector.tap("Import", of="Levels come from")
        panel = inspector.page.findChild(ImportPanel)
        panel.open_files([side_log(tmp_path, f"side-{number}.csv", level)])
        inspector.until(lambda panel=panel: not panel.jobs.busy)
        assert "already has levels" not in panel.cautions.text()
        inspector.tap("Import", within=panel)
        inspector.until(lambda number=number: len(session.inspection.histories) == number)
        began = session.inspection.histories[0].span[0]
        for step, second in (("calibration", 20), ("closing", 570)):
            inspector.go_to(step)
            inspector.tap_plot(began + second)
            inspector.tap("Take the tone")
    inspector.go_to("background")
    inspector.tap_plot(began + 80)
    inspector.tap("Take from plot")

    inspector.go_to("event")
    assert len(inspector.page.waiting) == 3
    for _ in range(3):
        inspector.type("Measured speed", "80 km/h")
        inspector.tap("Confirm")
    inspector.shot("both-sides")
    assert not session.evaluation.account.unanswered
    runs = [session.evaluation.readings[entry.id] for entry in session.inspection.entries("event")]
    assert sorted((run.entry.side, run.entry.instrument, run.usable) for run in runs) == [
        *[("left", None, True)] * 3,
        *[("right", "2", True)] * 3,
    ]
    assert {run.entry.side: round(run.level, 1) for run in runs} == {"left": 78.0, "right": 81.0}
    assert (session.evaluation.verdict, session.evaluation.row("result").value) == ("pass", 81)
    inspector.go_to("review")
    text = inspector.save_pdf()
    assert "Meter 2. Side: Right" in text and "Meter 1. Side: Left" in text


def test_taking_a_reading_from_a_plot_without_levels_says_so(inspector):
    inspector.start("Locomotive cab")
    inspector.go_to("event")
    inspector.page.attempt(inspector.page._take_from_plot)
    assert "no levels yet" in inspector.page.message.text() and not inspector.session.inspection.log
