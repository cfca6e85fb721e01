import subprocess
import sys

import numpy as np
import pytest
import soundfile

from acquisition.audio import clip_recorder
from acquisition.emulators.scene import Impact, Scene, Sound
from app.session import playback
from app.session.clip_keeping import ClipKeeping
from app.store.records import clips
from app.wizard.clips.screen import ClipsScreen
from compliance.guide.steps import EventWatch
from compliance.procedures.monitoring.common.steps import TrainReview
from tests.acquisition.audio.fake_card import FakeCard
from tests.acquisition.audio.sounds import RATE, bang, noise, saved, tone
from widgets.play_keys import PlayKeys


@pytest.fixture
def card(monkeypatch):
    # The test's clock stands still between its steps, and the card with it.
    monkeypatch.setattr(clip_recorder, "_PATIENCE", 1e6)
    monkeypatch.setattr(clip_recorder, "_RETRY", 0.01)
    return FakeCard(monkeypatch)


def switch_on(inspector, card):
    inspector.tap("Clips off")
    inspector.shot("off")
    inspector.tap("Switch clips on")
    inspector.until(lambda: card.open)
    inspector.tap("Back")


def watching(inspector, card, title="Car coupling"):
    inspector.saved_kit()
    inspector.start(title)
    switch_on(inspector, card)
    inspector.go_to(next(s.id for s in inspector.session.procedure.steps if isinstance(s, EventWatch)))


def hear(inspector, card, seconds, sounds=None):
    """Let time pass at the meter and at the card, with `sounds` by the second at which each begins."""
    samples = noise(seconds, 55)
    for second, sound in (sounds or {}).items():
        samples[second * RATE : second * RATE + len(sound)] += sound
    for part in np.split(samples, seconds):
        inspector.wait(1)
        card.send(part)
        if recorder := ClipKeeping.of(inspector.session).recorder:
            recorder.work()
    inspector.settle()


def tap_play(inspector, table, row=0):
    inspector.click(
        inspector.reveal(table).viewport(), table.findChild(PlayKeys).key_at(row).center().toPoint()
    )


def played(card):
    playback._speaker._thread.join()
    return np.array(card.played)


def test_an_impact_gets_a_clip_that_outlasts_its_rejection_and_plays_once_signed(inspector, card):
    watching(inspector, card)
    session, began = inspector.session, inspector.clock.now()
    inspector.tap("Start measurement period")
    inspector.play(Scene("one", 54.0, sounds=(Impact(8, 92),)))
    hear(inspector, card, 17, {8: bang()})
    (sound,), (clip,) = session.inspection.proposals, session.inspection.clips
    assert clip.span == pytest.approx((sound.span[0] - 5, sound.span[1] + 3), abs=0.05)
    samples, rate = soundfile.read(session.store.original(clip.digest))
    assert clip.span[0] + (np.abs(samples) > 0.02).argmax() / rate == pytest.approx(began + 8, abs=0.05)
    assert inspector.button("● Clips on")

    tap_play(inspector, inspector.page.table)
    player = inspector.page.listening.player
    inspector.until(lambda: player.view.picture)
    inspector.shot("asked")
    assert not card.played and "would hear the speaker" in player.remarks.text()
    inspector.tap("Aloud")
    assert np.abs(played(card)).argmax() / RATE == pytest.approx(began + 8 - clip.span[0], abs=0.1)
    inspector.until(lambda: "played-aloud" in session.evaluation.codes)
    inspector.tap("Close")
    inspector.tap("Reject")
    inspector.tap(inspector.page.reasons[0])

    inspector.go_to("sign")
    inspector.sign()
    assert not card.open and session.inspection.clips == (clip,)
    assert [note.what for note in session.inspection.clip_notes] == ["on", "aloud", "off"]
    text = inspector.save_pdf()
    assert clip.name in text and "Event 1 (not valid)" in text and "played aloud" in text
    inspector.go_to("event")
    card.played = []
    tap_play(inspector, inspector.page.table)
    assert len(played(card)) > 8 * RATE
    inspector.until(lambda: player.view.picture)
    assert player.remarks.text() == "Hint: an impulse." and player.view.levels.maximum.max() > 91
    inspector.shot("signed")
    inspector.tap("1 clip")
    screen = inspector.window.findChild(ClipsScreen)
    session.store.original(clip.digest).write_bytes(b"fLaC")
    tap_play(inspector, screen.table)
    inspector.until(lambda: "has been altered" in screen.player.remarks.text())


def test_a_train_that_is_still_passing_outlasts_a_kill(inspector, card):
    watching(inspector, card, "Line-haul")
    inspector.play(Scene("train", 50.0, sounds=(Sound(7, 85, hold=300),)))
    hear(inspector, card, 14, {7: tone(400, 7, 85)})
    session, now = inspector.session, inspector.clock.now()
    assert not session.inspection.proposals and not session.inspection.clips
    # As a kill leaves it: nothing is finished or tidied.
    ClipKeeping.of(session).recorder._stop.set()
    inspector.until(lambda: not card.open)
    inspector.quit()
    inspector.launch()
    inspector.window.open(session.id)
    (sound,), (clip,) = inspector.session.inspection.proposals, inspector.session.inspection.clips
    assert clip.span == pytest.approx((sound.span[0] - 5, now), abs=0.1)
    assert not list((inspector.store.folder / clips.DRAFTS).iterdir())
    assert inspector.button("● Clips on")


def test_a_mark_beside_a_meter_without_a_cable_is_kept_and_a_new_visit_starts_off(inspector, card):
    inspector.saved_kit(meter=False)
    inspector.start("Line-haul")
    switch_on(inspector, card)
    inspector.go_to("event")
    hear(inspector, card, 7)
    now = inspector.clock.now()
    inspector.tap("Mark")
    hear(inspector, card, 2, {0: tone(3150, 1.5, 80)})
    inspector.tap("● Clips on")
    inspector.shot("on")
    inspector.tap("Switch clips off")
    assert not card.open
    assert [clip.span for clip in inspector.session.inspection.clips] == [
        pytest.approx((now - 5, now + 2), abs=0.05)
    ]
    screen = inspector.window.findChild(ClipsScreen)
    tap_play(inspector, screen.table)
    inspector.until(lambda: screen.player.view.picture)
    assert screen.player.view.picture.tone == pytest.approx(3150, abs=6)
    inspector.shot("tone")
    inspector.tap("Switch clips on")
    inspector.tap("Back")
    inspector.tap("Home")
    assert not card.open
    inspector.start("Line-haul")
    assert inspector.button("Clips off") and not card.open


def test_losing_the_card_loses_no_level_and_says_so(inspector, card, monkeypatch):
    watching(inspector, card)
    session, keeping = inspector.session, ClipKeeping.of(inspector.session)
    began = session.now()
    hear(inspector, card, 2)
    card.busy = True
    monkeypatch.setattr(clip_recorder, "_PATIENCE", 0)
    inspector.until(lambda: keeping.status == "lost")
    monkeypatch.setattr(clip_recorder, "_PATIENCE", 1e6)
    inspector.play(Scene("one", 54.0, sounds=(Impact(4, 92),)))
    inspector.wait(10)
    assert "No level is lost" in inspector.window.alarms.words.text()
    inspector.shot("lost")
    card.busy = False
    inspector.until(lambda: card.open)
    hear(inspector, card, 1)
    inspector.window.check_alarms()
    (history,) = session.inspection.histories
    assert not history.gaps() and len(session.inspection.proposals) == 1
    assert keeping.status == "on" and not inspector.window.alarms.isVisible()
    (finding,) = (finding for finding in session.evaluation.findings if finding.code == "clips-lost")
    assert (
        f"from {session.inspection.clock(began + 2)} to {session.inspection.clock(began + 13)}"
        in finding.message
    )


def test_a_meters_recording_plays_from_the_review_of_trains(inspector, card, tmp_path):
    inspector.saved_kit(meter=False)
    inspector.start("Rail")
    session, at = inspector.session, inspector.clock.now() - 600
    session.put({"kind": "event", "start": session.moment(at), "end": session.moment(at + 4), "level": 95.0})
    names = [f"{session.moment(at + offset):%Y%m%d_%H%M%S}.wav" for offset in (-2, 100)]
    inspector.tap("Clips off")
    screen = inspector.window.findChild(ClipsScreen)
    screen.attach([saved(tmp_path / name, tone(630, 8, 80) + noise(8, 60)) for name in names])
    inspector.until(lambda: not inspector.busy and session.inspection.clips)
    assert f"{names[1]}, from" in screen.refused.text() and names[0] not in screen.refused.text()
    inspector.shot("attached")
    inspector.tap("Back")
    inspector.go_to(next(s.id for s in session.procedure.steps if isinstance(s, TrainReview)))
    tap_play(inspector, inspector.page.table)
    assert np.abs(np.fft.rfft(played(card), RATE)).argmax() == 630
    inspector.until(lambda: inspector.page.listening.player.view.picture)
    inspector.shot("train")
    session.put({"kind": "event", "start": session.moment(at + 200), "level": 90.0})
    inspector.tap("Agree")
    assert inspector.page.listening.player.isHidden()


def test_a_clip_recorded_from_a_null_sink_plays_from_an_archive_in_another_store(pulseaudio, tmp_path):
    command = [sys.executable, "-m", "tests.app.wizard.through_pulseaudio", str(tmp_path)]
    ran = subprocess.run(command, env=pulseaudio, capture_output=True, text=True, timeout=300)
    assert ran.returncode == 0, ran.stderr
    # The pitch is taken from a quarter of a second at most.
    assert float(ran.stdout) == pytest.approx(3150, abs=10)
