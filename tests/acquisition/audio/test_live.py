import sys
import threading

import numpy as np
import pytest

from acquisition.audio import live
from acquisition.audio.beep import beep
from acquisition.chosen_source import SOUND_CARD, ChosenSource
from acquisition.live.clock import Clock
from acquisition.live.feed import Request
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.audio.fake_card import FakeCard
from tests.acquisition.audio.sounds import FULL_SCALE, noise, silence, tone


@pytest.fixture
def card(monkeypatch):
    card = FakeCard(monkeypatch)
    yield card
    assert not card.open


def prepared(card, samples, channel=1, **request):
    """A feed that has heard `samples`, which come only once it is listening."""
    feed = live.AudioFeed("USB microphone", FULL_SCALE, channel)
    arrived, sends = feed._capture.arrived, [samples[:2400], samples]

    def after_sending():
        if sends:
            card.send(sends.pop(0))
        return arrived()

    feed._capture.arrived = after_sending
    try:
        return feed, feed.prepare(Request(**request))
    except MeterError:
        feed.close()
        raise


def test_each_input_is_listed_once(card):
    assert live.inputs() == [live.Input("USB microphone", 2)]


def test_a_computer_without_portaudio(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    assert live.inputs() == []
    assert not beep("alarm")
    with pytest.raises(MeterError, match="Sound is not available"):
        live.AudioFeed("USB microphone", FULL_SCALE)


def test_levels_of_the_chosen_channel(card):
    feed, source = prepared(card, tone(100), channel=2, weighting="C", bands=True)
    card.send(tone(100, 0.5))
    samples = feed.read()
    feed.close()
    assert (source.origin, source.weighting, source.channel) == ("audio", "C", 2)
    assert "not a type-approved" in source.notes[0]
    assert [sample.duration for sample in samples] == [0.1] * 5
    last = samples[-1]
    assert (last.level, last.maximum, last.leq) == pytest.approx([73.7] * 3, abs=0.06)
    assert last.bands[source.bands.index(100)] == pytest.approx(74, abs=0.1)


def test_overflow_and_silence_are_gaps_and_clipping_is_overload(card):
    feed, _ = prepared(card, tone())
    card.send(tone(seconds=0.3), overflow=True)
    card.send(np.concatenate([silence(0.2), tone(seconds=0.1, level=125).clip(-1, 1)]))
    samples = feed.read()
    feed.close()
    assert [sample.empty for sample in samples] == [True, False, False, True, True, False]
    assert sum(sample.duration for sample in samples) == pytest.approx(0.6)
    assert [sample.flags for sample in samples] == [0] * 5 + [Flag.OVERLOAD]


def test_a_muted_input_is_refused(card):
    with pytest.raises(MeterError, match="not muted"):
        prepared(card, silence(3.5))


def test_a_pulled_cable(card, monkeypatch):
    feed, _ = prepared(card, tone())
    monkeypatch.setattr("acquisition.audio.capture._PATIENCE", 0.01)
    with pytest.raises(MeterError, match="stopped sending"):
        feed.read()
    feed.close()


def test_new_devices_are_looked_for_only_while_no_stream_is_open(card):
    for thread in threading.enumerate():
        if thread.name == "speaker":
            thread.join()
    feed = live.AudioFeed("USB microphone", FULL_SCALE)
    live.inputs()
    assert card.rescans == 1
    feed.close()
    live.inputs()
    assert card.rescans == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("Other", FULL_SCALE), "no audio input Other"),
        (("USB microphone", FULL_SCALE, 3), "no channel 3"),
        (("USB microphone", 1200), "cannot be right"),
        (("USB microphone", FULL_SCALE), "Device unavailable"),
    ],
)
def test_refusals_name_the_cause(card, arguments, message):
    card.busy = True
    with pytest.raises(MeterError, match=message):
        live.AudioFeed(*arguments)


def test_full_scale_from_a_calibrator(card):
    card.at_start = np.concatenate([noise(1, 90), tone(seconds=4)])
    assert live.full_scale_from_tone("USB microphone", 114) == pytest.approx(FULL_SCALE + 20, abs=0.01)


BUILT_IN, USB = ("Microphone Array (Realtek(R) Audio)", "{1}"), ("USB microphone", "{2}")


def test_windows_offers_real_devices_only_and_holds_them_exclusively(card):
    card.windows(BUILT_IN, USB, (USB[0], "{3}"))
    listed = [(found.name, found.id) for found in live.inputs()]
    assert listed == [BUILT_IN, USB, ("USB microphone (2)", "{3}")]
    feed, source = prepared(card, tone())
    feed.close()
    assert card.opened["id"] == "{2}" and card.settings.exclusive and "exclusive" in source.notes[-1]


def test_only_the_calibrated_device_is_reconnected(card):
    chosen = ChosenSource(SOUND_CARD, USB[0], full_scale=FULL_SCALE, device=USB[1])
    card.windows(BUILT_IN)
    with pytest.raises(MeterError, match="no audio input USB"):
        chosen.open(Clock())
    card.windows(BUILT_IN, (USB[0], "{3}"))
    with pytest.raises(MeterError, match="not the one that was calibrated"):
        chosen.open(Clock())
    card.windows((USB[0], "{3}"), BUILT_IN, USB)
    chosen.open(Clock()).close()
    assert card.opened["id"] == USB[1]


def test_an_exclusive_device_runs_at_a_rate_of_its_own_and_is_never_shared(card):
    card.windows(USB)
    card.rates = [44100]
    feed = live.AudioFeed(USB[0], FULL_SCALE)
    feed.close()
    assert feed._capture.rate == 44100
    card.busy = True
    with pytest.raises(MeterError, match=r"Device unavailable.*allow exclusive control"):
        live.AudioFeed(USB[0], FULL_SCALE)


def test_an_alias_of_the_systems_choice_is_offered_last(card):
    card.devices[0]["name"], card.devices[2]["hostapi"] = "default", 0
    assert [found.name for found in live.inputs()] == ["USB microphone (again)", "default"]
