"""Regenerates the manual's pictures, or walks procedures' demos with a screenshot of each step.

python -m tests.screenshots                           the pictures in docs/images
python -m tests.screenshots FOLDER [PROCEDURE ...]    every step, and each PDF, into FOLDER
"""

import os
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from PySide6.QtWidgets import QApplication
from pytest import MonkeyPatch

from acquisition.emulators import scenes
from acquisition.emulators.scene import Impact, Scene
from app.session import playback
from compliance.catalog import catalog
from tests.acquisition.audio.fake_card import FakeCard
from tests.acquisition.audio.sounds import bang
from tests.app.demo.newcomer import follow_the_guide
from tests.app.driving import Inspector
from tests.app.wizard.test_clips import hear, tap_play, watching

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def save(inspector, name):
    inspector.settle()
    path = IMAGES / f"{name}.png"
    inspector.window.grab().save(str(path))
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def clip(inspector):
    with MonkeyPatch.context() as patch:
        patch.setattr("acquisition.audio.clip_recorder._PATIENCE", 1e6)
        card, inspector.clock.coarsest = FakeCard(patch), 0.1
        watching(inspector, card)
        inspector.go_to("calibration")
        inspector.calibrate()
        inspector.go_to("event")
        inspector.tap("Start measurement period")
        inspector.play(Scene("coupling", 54.0, sounds=(Impact(8, 92),)))
        slack = np.concatenate([bang(95)[:26400], bang(89)[:31200], bang(82)])
        hear(inspector, card, 17, {8: np.convolve(slack, np.exp(-np.arange(60) / 12) / 3, "same")})
        tap_play(inspector, inspector.page.table)
        inspector.tap("On headphones")
        inspector.until(lambda: inspector.page.listening.player.view.picture and not playback.playing())
        save(inspector, "clip")
        inspector.window.close_inspection()


def manual(inspector):
    keep = partial(save, inspector)
    IMAGES.mkdir(exist_ok=True)
    inspector.saved_kit()
    keep("home")
    inspector.start("Car coupling")
    inspector.tick_all()
    inspector.next()
    inspector.tap("4 ft")
    inspector.type("Distance to the source", "150")
    inspector.tick_all()
    inspector.next()
    inspector.tap("Use this plan")
    keep("sketch")
    inspector.next()
    inspector.tick_all()
    inspector.next()
    inspector.calibrate()
    inspector.tick_all()
    keep("calibration")
    inspector.next()
    inspector.record_weather()
    inspector.next()
    inspector.play("yard-impacts")
    inspector.tap("Start measurement period")
    began = inspector.stage.began
    for heard, sound in enumerate(scenes.find("yard-impacts").sounds):
        inspector.wait(began + sound.at + 12 - inspector.clock.now())
        if heard == 22:
            inspector.tap("Zoom out")
            inspector.tap("Zoom out")
            keep("measuring")
            for name in ("sunlight", "night", "day"):
                inspector.tap("Next colors")
                if name == "night":
                    keep(name)
        inspector.tap("Confirm")
        if heard == 24:
            inspector.go_to("calibration")
            inspector.calibrate()
            inspector.play("yard-impacts")
            inspector.stage.began = began
            inspector.go_to("event")
    inspector.wait(began + 3600 - inspector.clock.now())
    inspector.tap("End period")
    inspector.next()
    inspector.calibrate()
    inspector.go_to("review")
    keep("review")


def walk(inspector, procedure):
    began = time.monotonic()
    follow_the_guide(inspector, catalog()[procedure].title)
    inspector.save_pdf()
    verdict, seconds = inspector.session.evaluation.verdict, time.monotonic() - began
    print(f"{procedure}: {verdict}, {inspector.taps} taps, {seconds:.0f} s")


def in_a_new_home(work, *arguments):
    with tempfile.TemporaryDirectory() as home:
        os.environ["TRACKSIDE_HOME"] = home
        inspector = Inspector()
        try:
            work(inspector, *arguments)
        finally:
            inspector.close()


if __name__ == "__main__":
    application = QApplication([])
    if len(sys.argv) == 1:
        in_a_new_home(manual)
        in_a_new_home(clip)
    else:
        os.environ["TRACKSIDE_SHOTS"] = sys.argv[1]
        for name in sys.argv[2:] or catalog():
            in_a_new_home(walk, name)
