"""A squeal is played into a null sink, kept as a clip, handed over, and played into another null sink.

It runs by the real clock, in a process that has the environment of `pulse_server`.
"""

import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from acquisition.chosen_source import ChosenSource
from acquisition.emulators.ports import serve
from acquisition.emulators.scene import Scene, Sound
from acquisition.emulators.stage import Stage
from acquisition.emulators.xl2 import XL2Emulator
from acquisition.live.clock import Clock
from app.session.clip_keeping import ClipKeeping
from app.session.preferences import Preferences
from app.store import Store
from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from app.window.main_window import Window
from tests.acquisition.audio.sounds import RATE, tone
from tests.app.driving import Inspector
from tests.app.store.making import STROKES, faults
from tests.app.wizard.test_clips import tap_play

PACAT = ("pacat", "--format=float32le", f"--rate={RATE}", "--channels=1", "--latency-msec=100")


class Laptop(Inspector):
    def __init__(self, folder):
        self.taps, self.store = 0, Store.open(folder)
        Preferences(sound=False, number_pad=False, rules=["fra"]).keep(self.store)
        self.window = Window(self.store)
        self.window.show()


def in_the_field(folder):
    field, stage = Laptop(folder / "field"), Stage(Clock(), Scene("quiet", 50.0))
    port = serve(XL2Emulator(stage))
    field.window.start("fra.retarder")
    session = field.session
    session.live.connect_to(ChosenSource("xl2", port.name))
    field.tap("Clips off")
    field.choose("Audio input for clips", "yard")
    field.tap("Switch clips on")
    field.until(lambda: session.inspection.clip_notes and session.live.recording)
    ready = session.now() + 5
    field.until(lambda: session.now() > ready)
    stage.play(Scene("squeal", 50.0, sounds=(Sound(0.1, 90, hold=1),)))
    subprocess.run([*PACAT, "--device=yard"], input=np.float32(tone(3150, 1, 100)).tobytes(), check=True)
    field.until(lambda: session.inspection.proposals)
    assert ClipKeeping.of(session).recorder is not None
    # Signing ends a clip that is still open.
    signed = field.store.sign(session.id, "Example inspector", STROKES)
    export(field.store, [session.id], folder / "day.trackside")
    field.quit()
    port.close()
    return signed


def at_the_office(folder, signed):
    office = Laptop(folder / "office")
    (outcome,) = import_file(office.store, folder / "day.trackside")
    assert not faults(office.store)
    office.window.open(outcome.id)
    office.tap(f"{len(signed.clips)} clip")
    screen, heard = office.window.wizard.covering, []
    with subprocess.Popen([*PACAT, "--record", "--device=out.monitor"], stdout=subprocess.PIPE) as speaker:

        def listen():
            while data := speaker.stdout.read(RATE):
                if np.abs(samples := np.frombuffer(data, np.float32)).mean() > 0.2:
                    heard.append(np.abs(np.fft.rfft(samples, RATE)).argmax())
                    return

        threading.Thread(target=listen, daemon=True).start()
        try:
            tap_play(office, screen.table)
            office.until(lambda: heard and screen.player.view.picture, 60)
        finally:
            speaker.terminate()
    assert abs(screen.player.view.picture.tone - 3150) < 6
    office.quit()
    return heard[0]


if __name__ == "__main__":
    application, folder = QApplication([]), Path(sys.argv[1])
    signed = in_the_field(folder)
    assert abs(signed.proposals[0].span[0] - signed.clips[0].span[0] - 5) < 0.3, signed.clips
    print(at_the_office(folder, signed))
