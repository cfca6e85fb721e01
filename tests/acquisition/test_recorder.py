import time

import numpy as np
import pytest

from acquisition import meters
from acquisition.clock import SimulatedClock
from acquisition.detection import find_sounds, steady_tone
from acquisition.emulators import scenes
from acquisition.emulators.ports import LoopbackPort, serve
from acquisition.emulators.stage import Stage
from acquisition.emulators.xl2 import XL2Emulator
from acquisition.feed import Request
from acquisition.recorder import Recorder
from compliance.history import History
from compliance.steps import Onset

START = 1_780_000_000.0


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def loopback(emulator):
    port = LoopbackPort(emulator)
    port.plug()
    return port


class Bench:
    """The real driver and recorder against the emulator."""

    def __init__(self, scene, serving=serve, coarsest=1.0, **options):
        self.clock = SimulatedClock(START, speed=1e6, coarsest=coarsest)
        self.clock.until = START + 1
        self.stage = Stage(self.clock, scenes.find(scene))
        self.port = serving(XL2Emulator(self.stage, **options))
        self.parts = []
        self.recorder = Recorder(
            lambda: meters.connect("xl2", self.port.name, self.clock),
            Request(),
            self.clock,
            self.parts.append,
        )

    def __enter__(self):
        self.recorder.start()
        return self

    def __exit__(self, *_):
        self.recorder.stop()
        self.port.close()

    def run_to(self, seconds):
        self.clock.until = START + seconds
        wait_for(lambda: self.parts and self.parts[-1].span[1] >= START + seconds - 0.01)
        return History.join(self.parts)


@pytest.mark.parametrize("serving", [serve, loopback])
def test_no_peak_falls_between_polls(serving):
    with Bench("yard-impacts", serving) as bench:
        history = bench.run_to(600)
    sounds, _ = find_sounds(history, Onset(), START)
    assert [sound.maximum for sound in sounds] == [sound.level for sound in bench.stage.scene.sounds[:6]]
    assert history.level.max() < history.maximum.max() - 3
    assert history.gaps() == []
    assert history.source.simulated


@pytest.mark.parametrize("scene", ["yard-impacts", "retarder-squeals"])
def test_sounds_found_as_they_come_are_those_found_afterwards(scene):
    with Bench(scene, coarsest=0.1) as bench:
        history = bench.run_to(200)
    live, after = [], START
    for length in range(1, len(history), 3):
        found, after = find_sounds(history[:length], Onset(), after)
        live += found
    assert live == find_sounds(history, Onset(), START)[0]
    assert [sound.maximum for sound in live] == [sound.level for sound in bench.stage.scene.sounds[:2]]


@pytest.mark.parametrize("serving", [serve, loopback])
def test_a_pulled_cable_leaves_a_gap_and_reconnects_by_itself(serving):
    with Bench("quiet", serving) as bench:
        bench.run_to(10)
        bench.port.unplug()
        bench.clock.until = START + 20
        wait_for(lambda: bench.clock.now() >= START + 20)
        assert bench.recorder.state.status == "lost"
        bench.port.plug()
        history = bench.run_to(40)
        assert bench.recorder.state.status == "live"
    ((start, end),) = history.gaps()
    assert 10 <= start - START < 11
    assert 20 <= end - START < 24


def test_a_meter_without_the_remote_option_is_named():
    with Bench("quiet", remote=False) as bench:
        wait_for(lambda: bench.recorder.state.status == "failed")
        assert "Remote Measurement option" in bench.recorder.state.message
        assert not bench.parts


def test_only_ten_unbroken_seconds_of_tone_are_steady():
    with Bench("quiet") as bench:
        bench.run_to(20)
        bench.stage.play(scenes.find("calibrator"))
        history = bench.run_to(40)
    assert steady_tone(history.window(START, START + 20)).measured == 0
    assert 4 <= steady_tone(history.window(START, START + 25)).measured <= 5
    assert steady_tone(history).measured == 10
    assert np.all(steady_tone(history).leq == 114)
