import time

import numpy as np
import pytest

from acquisition import meters
from acquisition.emulators import emulator, scenes
from acquisition.emulators.ports import LoopbackPort, serve
from acquisition.emulators.stage import Stage
from acquisition.live.clock import SimulatedClock
from acquisition.live.feed import Identity, Request, Sample
from acquisition.live.recorder import Recorder
from compliance.acoustics.detection import Onset, find_sounds, steady_tone
from compliance.acoustics.history import History, Source

START = 1_780_000_000.0


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)


def loopback(instrument):
    port = LoopbackPort(instrument)
    port.plug()
    return port


class Bench:
    """The real driver and recorder against the emulator."""

    def __init__(self, scene, serving=serve, coarsest=1.0, meter="xl2", **options):
        self.clock = SimulatedClock(START, speed=1e6, coarsest=coarsest)
        self.clock.until = START + 1
        self.stage = Stage(self.clock, scenes.find(scene))
        self.port = serving(emulator(meter)(self.stage, **options))
        self.parts = []
        self.recorder = Recorder(
            lambda: meters.connect(meter, self.port.name, self.clock, confirmed="A, Fast"),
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


@pytest.mark.parametrize("meter", list(meters.drivers()))
def test_every_meter_records_on_a_real_port_and_comes_back_after_a_pulled_cable(meter):
    def reach(seconds):
        bench.clock.until = START + seconds + 2
        wait_for(lambda: bench.parts and bench.parts[-1].span[1] >= START + seconds)

    with Bench("steady-switcher", meter=meter, coarsest=0.5) as bench:
        reach(20)
        bench.port.unplug()
        bench.clock.until = START + 25
        wait_for(lambda: bench.clock.now() >= START + 25)
        assert bench.recorder.state.status == "lost"
        bench.port.plug()
        reach(45)
    history = History.join(bench.parts)
    ((start, end),) = history.gaps()
    assert 20 <= start - START <= 23 and 25 <= end - START < 40
    assert history.measured == pytest.approx(history.span[1] - history.span[0] - (end - start), abs=0.3)
    # Each level is the scene's at the end of its row; one that comes once a second may be that much older.
    heard = bench.stage.scene.levels(history.start + history.duration - START)
    levels = history.leq if history.level is None else history.level
    assert np.abs(levels - heard).max() < (1 if history.source.interval == 1 else 0.15)


def test_stopping_does_not_wait_for_a_meter_that_is_being_set_up():
    with Bench("quiet", meter="nl43") as bench:
        wait_for(lambda: bench.clock.now() >= START + 1)
    assert not bench.recorder._thread.is_alive()


class Made:
    """A feed whose samples are made by a function of the seconds since the last."""

    poll_interval = 1.0

    def __init__(self, clock, make):
        self.clock, self.make, self.polled = clock, make, clock.now()

    def identify(self):
        return Identity("Made")

    def prepare(self, request):
        return Source(origin="meter", interval=1.0)

    def read(self):
        since, self.polled = self.clock.now() - self.polled, self.clock.now()
        return self.make(since)

    def battery(self):
        return None

    def close(self):
        pass


def recorded(clock, make, seconds):
    parts, clock.until = [], START + seconds
    recorder = Recorder(lambda: Made(clock, make), Request(), clock, parts.append)
    recorder.start()
    wait_for(lambda: parts and parts[-1].span[1] > START + seconds - 0.6)
    recorder.stop()
    return History.join(parts)


@pytest.mark.parametrize("pace", [0.9995, 1.0005])
def test_a_meters_own_clock_may_drift_without_a_gap_or_an_overlap(pace):
    history = recorded(SimulatedClock(START, 1e6), lambda since: [Sample(since * pace, 60)], 2000)
    assert history.gaps() == []
    assert np.all(np.diff(history.start) >= history.duration[:-1] - 1e-6)
    assert history.measured == pytest.approx(2000, abs=1.01)


def test_one_figure_for_the_time_that_the_laptop_slept_is_a_gap():
    clock = SimulatedClock(START, 1e6)

    def make(since):
        if clock.now() == START + 5:
            clock.advance(600)
        return [Sample(since, 60)]

    history = recorded(clock, make, 610)
    assert history.measured <= 10
    assert sum(end - start for start, end in history.gaps()) == pytest.approx(600, abs=1)


@pytest.mark.parametrize(("buffered", "measured"), [(61, 70), (2, 9)])
def test_a_stream_that_waited_out_a_hang_is_kept_only_if_it_is_whole(buffered, measured):
    clock = SimulatedClock(START, 1e6)

    def make(since):
        if clock.now() == START + 5:
            clock.sleep = lambda *_: (vars(clock).pop("sleep"), clock.advance(61))
        return [Sample(1.0, 60)] * (buffered if since > 60 else 1)

    assert recorded(clock, make, 70).measured == measured


def test_a_meter_that_gives_nothing_but_missing_values_is_not_shown_as_live():
    clock, states = SimulatedClock(START, 1e6), []
    clock.until = START + 11
    recorder = Recorder(lambda: Made(clock, lambda _: [Sample()]), Request(), clock, print, states.append)
    recorder.start()
    wait_for(lambda: states[-1].status == "lost")
    assert "gives no levels" in states[-1].message
    recorder.stop()
