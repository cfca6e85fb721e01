from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import soundfile

from acquisition.audio import flac
from acquisition.audio.capture import Block, Capture
from acquisition.audio.clip_recorder import RING
from acquisition.audio.cutting import Cutter, Event
from acquisition.audio.recording import opened
from acquisition.audio.recording_start import starts_of
from acquisition.audio.ring import Ring
from acquisition.transport.link import MeterError
from tests.acquisition.audio.fake_card import FakeCard
from tests.acquisition.audio.sounds import broadcast, noise, saved, tone
from tests.helpers import NOON

RATE = 1000


class Bench:
    """A card whose samples tell the true time, in tenths of a second, and a keeper that only remembers."""

    def __init__(self, fast=0.0):
        self.ring, self.now, self._fast = Ring(RING), 0.0, fast
        self.cutter, self.clips, self.drafts = Cutter(self.ring, self), [], []
        self._delays = np.random.default_rng(1)

    def run(self, until, events=lambda now: (), lost=False):
        while self.now < until - 0.5:
            times = self.now + np.arange(RATE) / RATE / (1 + self._fast)
            self.now += 1 / (1 + self._fast)
            arrived = self.now + self._delays.uniform(0, 0.1)
            self.ring.add([Block(np.float32(np.floor(times * 10) / 32768), lost, arrived)], RATE)
            self.cutter.cut(events(self.now))
            self.ring.forget(self.now)
            lost = False

    def draft(self, start, rate):
        bench, held = self, []

        class Draft:
            extend, samples = held.extend, held

            def discard(self):
                bench.drafts.remove(self)

        self.drafts.append(Draft())
        return self.drafts[-1]

    def keep(self, start, rate, samples, drafts):
        assert samples[0] / 10 == pytest.approx(start, abs=0.25), "the clip is stamped with another time"
        self.clips.append((samples[0] / 10, samples[-1] / 10))
        for draft in drafts:
            draft.discard()


def about(*clips):
    return [pytest.approx(clip, abs=0.25) for clip in clips]


def proposed(*spans):
    return lambda now: [Event(*span) for span in spans if span[1] + 2 < now]


def test_only_events_leave_the_ring_and_the_ring_is_bounded():
    bench = Bench()
    bench.run(1000, proposed((30, 31), (900, 902)))
    assert bench.clips == about((25, 34), (895, 905)) and not bench.drafts
    (run,) = bench.ring.runs
    assert RING <= (run.last - run.first) / RATE <= RING + 1


def test_a_train_that_is_proposed_after_ten_minutes_has_its_beginning():
    bench = Bench()
    bench.run(820, proposed((200, 800)))
    assert bench.clips == about((195, 803))


def test_events_that_overlap_share_a_clip_and_a_late_one_still_has_its_five_seconds():
    bench = Bench()
    bench.run(60, proposed((10, 11), (12.5, 13), (20, 21)))
    assert bench.clips == about((5, 16), (15, 24))


def test_an_endless_run_of_events_is_cut_before_the_ring_loses_its_start():
    bench, spans = Bench(), [(second, second + 1) for second in range(10, 800, 3)]
    bench.run(820, lambda now: [Event(*span) for span in spans if span[0] < now])
    assert len(bench.clips) == 2
    assert all(any(start < a - 4.7 and b < end for start, end in bench.clips) for a, b in spans)


def test_a_sound_that_goes_on_is_drafted_and_is_one_clip_when_the_input_ends():
    bench = Bench()
    bench.run(100, lambda now: [Event(20, now, going_on=True)] * (now > 25))
    (draft,) = bench.drafts
    assert not bench.clips and [(draft.samples[0] / 10, draft.samples[-1] / 10)] == about((15, 100))
    assert len(draft.samples) == pytest.approx(85 * RATE, abs=250)
    bench.ring.growing = None
    bench.cutter.cut([Event(20, 100, going_on=True)])
    assert bench.clips == about((15, 100)) and not bench.drafts


@pytest.mark.parametrize("fast", [-3e-4, 3e-4])
def test_a_card_whose_clock_is_off_stays_on_the_levels_clock(fast):
    bench = Bench(fast)
    bench.run(3000, proposed((2980, 2981)))
    assert bench.clips == about((2975, 2984))


@pytest.mark.parametrize(("away", "flagged"), [(0.5, True), (20, False)])
def test_lost_samples_and_sleep_are_never_closed_up(away, flagged):
    bench = Bench()
    bench.run(30)
    bench.now += away
    bench.run(80, proposed((20, 60)), lost=flagged)
    assert bench.clips == about((15, 30), (30 + away, 63))


@pytest.mark.parametrize(("rate", "kept"), [(48000, 24000), (44100, 22050), (96000, 24000), (16000, 16000)])
def test_the_ring_keeps_the_audible_bands_and_folds_nothing_into_them(rate, kept):
    ring, high = Ring(RING), tone(15000, 1, 110, rate) * (rate > 30000)
    samples = np.float32(tone(5000, 1, 110, rate) + high)
    for block in np.array_split(samples, 7):
        ring.add([Block(block, False, 0.0)], rate)
    (run,) = ring.runs
    held = run.samples(0, run.last) / 32768
    assert run.rate == kept
    assert np.abs(held - tone(5000, 1, 110, kept)[: len(held)])[50:].max() < 1e-3


def test_levels_and_clips_share_one_input_and_either_can_leave(monkeypatch):
    card = FakeCard(monkeypatch)
    levels, clips = Capture("USB microphone", 1, ""), Capture("USB microphone", 2, "", gives_way=True)
    card.send(np.ones(2400))
    assert card.open == 1
    assert [one.waiting()[0].samples[0] for one in (levels, clips)] == pytest.approx([1, 0.1])
    clips.close()
    card.send(np.ones(2400))
    assert card.open == 1 and levels.waiting() and not clips.waiting()
    levels.close()
    assert card.open == 0


def test_clips_give_way_so_that_the_levels_microphone_is_found_again(monkeypatch):
    card = FakeCard(monkeypatch)
    clips = Capture("USB microphone", 1, "", gives_way=True)
    plugged = {"name": "Measuring microphone", "index": 3, "hostapi": 0, "max_input_channels": 1}
    card._initialize = lambda: card.devices.append(plugged)
    with pytest.raises(MeterError):
        Capture("Measuring microphone", 1, "", gives_way=True)
    levels = Capture("Measuring microphone", 1, "")
    clips.close()
    assert card.open == 1 and card.opened is plugged
    with pytest.raises(MeterError, match="wait until the microphone that measures"):
        Capture("USB microphone", 1, "", gives_way=True)
    levels.close()


def starts(path):
    with opened(path, ZoneInfo("America/Chicago"), lossy=True) as sound:
        return [start.time - NOON.timestamp() for start in starts_of(sound, ZoneInfo("America/Chicago"))]


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("2026-07-14_12-00-05.wav", [5]),
        ("831C_10456-20260714 120005-SR0001.wav", [5]),
        ("NOR145_14529001_260714_120005.WAV", [5]),
        ("event 2026-07-14 12h00m05s.wav", [5]),
        ("2026.07.14 12.00.05,250.wav", [5.25]),
        ("20260714120005.wav", [5]),
        ("20260714T170005Z.wav", [5]),
        ("20260714_110000 event 20260714_120005.wav", [5, -3600]),
        ("2026-07-14_SLM_000_AudioEvent_0001.wav", []),
        ("NOR140_6899108_260714_0009.wav", []),
        ("14-07-26 12-00-05.wav", []),
        ("2026-13-14_12-00-05.wav", []),
        ("R12.WAV", []),
    ],
)
def test_a_start_is_read_from_a_name_only_where_it_is_plain(tmp_path, name, seconds):
    assert starts(saved(tmp_path / name, noise(0.01), format="WAV")) == seconds


def test_a_header_goes_before_the_name(tmp_path):
    compressed = saved(tmp_path / "20260714_090000.wav", noise(0.1), 24000, "IMA_ADPCM")
    assert starts(broadcast(compressed, stamp="2026-07-1412:00:07")) == [7]
    with soundfile.SoundFile(tmp_path / "R1.WAV", "w", 12000, 1) as file:
        file.date, file.comment = "2026-07-14", "Ch.1: 147.03dB, 20uPa 12:00:09"
        file.write(noise(0.1))
    assert starts(tmp_path / "R1.WAV") == [9]
    began = datetime(2026, 7, 14, 17, 0, 11, 500_000, UTC)
    (tmp_path / "clip.flac").write_bytes(flac.encoded(np.zeros(99, np.int16), 24000, began))
    assert starts(tmp_path / "clip.flac") == [11.5]
