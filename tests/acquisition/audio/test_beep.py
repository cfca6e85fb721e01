import threading

import numpy as np
import pytest

from acquisition.audio import beep
from acquisition.audio.speaker import Speaker
from tests.acquisition.audio.fake_card import FakeCard


@pytest.mark.parametrize(("pattern", "seconds"), [("tick", 0.06), ("alarm", 1.08)])
def test_patterns(monkeypatch, pattern, seconds):
    card = FakeCard(monkeypatch)
    assert beep.beep(pattern)
    beep._speakers[pattern]._thread.join()
    assert np.flatnonzero(card.played)[-1] / 48000 == pytest.approx(seconds, abs=0.001)
    assert 0.2 < np.abs(card.played).max() < 1


def test_no_output(monkeypatch):
    FakeCard(monkeypatch).devices = []
    assert not beep.beep("tick")


def test_the_caller_does_not_wait_and_can_stop_it(monkeypatch):
    card, speaker, go = FakeCard(monkeypatch), Speaker(), threading.Event()
    assert speaker.play(lambda rate: np.ones(rate * go.wait(60)))
    assert speaker.playing
    speaker.stop()
    assert not speaker.playing
    go.set()
    speaker._thread.join()
    assert not card.played
