"""Sound clips: the share of one core that they add to a recording, and what an hour of them takes on disk.

An open inspection records from the emulated XL2 by the real clock, first without clips and then with them.
The sound card is a null sink of a private PulseAudio server. An impact comes every twelve seconds, so that
nearly all of the sound is written, as a draft and as FLAC. The figure is this process's CPU time.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QApplication

from acquisition.audio.clip_recorder import ClipInput
from acquisition.chosen_source import ChosenSource
from acquisition.emulators.ports import serve
from acquisition.emulators.scene import Impact, Scene
from acquisition.emulators.stage import Stage
from acquisition.emulators.xl2 import XL2Emulator
from acquisition.live.clock import Clock
from app.session.clip_keeping import ClipKeeping
from app.session.session import Session
from app.store import Store
from app.window.open_inspection import new_inspection
from tests.acquisition.audio import pulse_server
from tests.acquisition.audio.sounds import RATE, bang, noise
from tests.benchmarks.harness import finish, report
from tests.benchmarks.live import run_for

SECONDS, EVERY = 60, 12
SCENE = Scene("impacts", 54.0, sounds=(Impact(6, 92),), length=EVERY)


def share_of_core(then=lambda: None):
    used, clock = time.process_time(), time.perf_counter()
    run_for(SECONDS)
    then()
    return (time.process_time() - used) / (time.perf_counter() - clock)


def measure(folder):
    # White noise 50 dB below full scale packs worse than most outdoor sound.
    sound = noise(EVERY, 70)
    sound[6 * RATE : 7 * RATE] += bang(105)
    np.float32(np.tile(sound, SECONDS // EVERY + 2)).tofile(folder / "yard.raw")
    port, store = serve(XL2Emulator(Stage(Clock(), SCENE))), Store.open(folder)
    session = Session(store, store.create(new_inspection(store, "fra.car-coupling", demo=False)))
    session.live.connect_to(ChosenSource("xl2", port.name))
    keeping = ClipKeeping.of(session)
    run_for(EVERY)
    without = share_of_core()
    play = ["pacat", "--format=float32le", f"--rate={RATE}", "--channels=1", "--device=yard"]
    with subprocess.Popen([*play, folder / "yard.raw"]) as player:
        keeping.switch_on(ClipInput("yard"))
        run_for(EVERY)
        assert keeping.status == "on" and session.live.state.status == "live", keeping.trouble
        with_clips = share_of_core(keeping.switch_off)
        player.terminate()
    clips = session.inspection.clips
    session.close()
    store.close()
    port.close()
    kept = sum(clip.span[1] - clip.span[0] for clip in clips)
    assert kept > 0.7 * SECONDS, kept
    return without, with_clips, sum(clip.size for clip in clips) / kept, kept / (SECONDS + EVERY)


if __name__ == "__main__":
    if sys.argv[1:] != ["served"]:
        if not pulse_server.installed():
            sys.exit("This needs pulseaudio, pulseaudio-utils and libasound2-plugins.")
        with pulse_server.serving() as environment:
            command = [sys.executable, "-m", "tests.benchmarks.clips", "served"]
            sys.exit(subprocess.run(command, env=environment | {"QT_QPA_PLATFORM": "offscreen"}).returncode)
    application = QApplication([])
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TRACKSIDE_HOME"] = folder
        without, with_clips, size, kept = measure(Path(folder))
    detail = f"{100 * with_clips:.1f} with them, {100 * without:.1f} without; {kept:.0%} of the time kept"
    report("Per cent of one core that clips add", 100 * (with_clips - without), at_most=3, detail=detail)
    # Unpacked, 16 bits at 24 kHz are 173 MB.
    report("MB for an hour of kept sound", size * 3600 / 10**6, at_most=173)
    finish()
