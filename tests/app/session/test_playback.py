from types import SimpleNamespace

import numpy as np
import pytest

from acquisition.audio.files import read_recording
from app.session import playback
from app.store import Store
from compliance import inspection_file
from compliance.guide.steps import EventWatch
from tests.acquisition.audio.fake_card import FakeCard
from tests.acquisition.audio.sounds import FULL_SCALE, broadcast, noise, saved, silence, tone
from tests.app.wizard.test_importing import Importer
from tests.helpers import NOON, case

# The recording begins at noon by the recorder's clock, which is 30 s slow. Its squeal is 5 s in.
SQUEAL = (NOON.timestamp() + 35, NOON.timestamp() + 35.5)


@pytest.fixture
def session(home, tmp_path):
    parts = [silence(2, 44100), tone(200, 3, 20, 44100), tone(3000, 0.5, 60, 44100), tone(200, 3, 20, 44100)]
    wanted = np.concatenate(parts)
    path = saved(tmp_path / "yard.flac", np.column_stack([tone(500, 8.5, 100, 44100), wanted]), 44100)
    history = read_recording(path, full_scale=FULL_SCALE, channel=2, start=NOON.timestamp()).delayed(30)
    store = Store.open(home)
    id = store.create(inspection_file.from_document(case("retarder-type-1")))
    store.add_history(id, history, path)
    path.unlink()
    yield SimpleNamespace(store=store, own=store.load(id))
    store.close()


def test_an_event_is_heard_from_the_kept_original(session, monkeypatch):
    card = FakeCard(monkeypatch)
    assert playback.can_play(session, SQUEAL)
    assert playback.play(session, SQUEAL)
    playback._speaker._thread.join()
    played = np.array(card.played)
    loud = np.flatnonzero(np.abs(played) > 0.3) / 48000
    assert (loud[0], loud[-1]) == pytest.approx((1.0, 1.5), abs=0.002)
    assert np.abs(np.fft.rfft(played[:96000])).argmax() / 2 == 3000
    assert not playback.playing()


def test_nothing_plays_outside_the_recording_or_without_an_output(session, monkeypatch):
    card, later = FakeCard(monkeypatch), (SQUEAL[0] + 60, SQUEAL[1] + 60)
    assert not playback.can_play(session, later) and not playback.play(session, later)
    card.devices = []
    assert not playback.can_play(session, SQUEAL) and not playback.play(session, SQUEAL)


def test_an_impact_proposed_from_an_imported_recording_is_played_with_a_tap(inspector, tmp_path, monkeypatch):
    card, importer = FakeCard(monkeypatch), Importer(inspector)
    samples = noise(40, 55)
    samples[25 * 48000 : 25 * 48000 + 24000] += tone(1000, 0.5, 90)
    importer.open(broadcast(saved(tmp_path / "yard.wav", samples), "0dBFS = 120.0 dBSPL"))
    importer.tap("Import")
    inspector.go_to(
        next(step.id for step in inspector.session.procedure.steps if isinstance(step, EventWatch))
    )
    inspector.tap("Find the")
    inspector.pick(inspector.page.table.lines[0][0])
    inspector.shot("proposed")
    inspector.tap("Confirm")
    [impact] = inspector.session.inspection.entries("event")
    inspector.pick(impact.id)
    inspector.shot("play")
    inspector.tap("Play")
    playback._speaker._thread.join()
    assert np.abs(np.fft.rfft(card.played, 480000)).argmax() / 10 == pytest.approx(1000, abs=1)
    assert any("not a type-approved" in finding.message for finding in inspector.session.evaluation.findings)
