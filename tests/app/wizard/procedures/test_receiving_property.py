"""From Home to the PDF, with mouse and keys, for the three tests on receiving property."""

import math

import numpy as np
import pytest
from PySide6.QtCore import Qt

from acquisition.emulators import scenes


def set_up(inspector, title, site=()):
    inspector.saved_kit()
    inspector.shot()
    inspector.start(title)
    inspector.type("Railroad", "Example Railroad")
    inspector.tick_all()
    inspector.next()
    inspector.tap("4 ft", of="Microphone height")
    inspector.type("Distance to the source", "150")
    for answer in site:
        inspector.tap(answer)
    inspector.tick_all()
    inspector.next()
    inspector.tap("Use this plan")
    inspector.next()
    inspector.next()
    inspector.calibrate()
    inspector.next()
    inspector.record_weather()
    inspector.next()


def finish(inspector):
    assert inspector.step == "closing"
    inspector.calibrate()
    inspector.go_to("review")
    return inspector.save_pdf()


@pytest.mark.parametrize(
    ("title", "scene", "verdict"),
    [("Car coupling", "yard-impacts", "pass"), ("Retarders", "retarder-squeals", "fail")],
)
def test_an_hour_of_yard_sounds_gives_the_scenes_level(inspector, title, scene, verdict):
    set_up(inspector, title)
    inspector.play(scene)
    inspector.tap("Start measurement period")
    for heard, sound in enumerate(scenes.find(scene).sounds):
        inspector.wait(math.ceil(inspector.stage.began + sound.at + 12 - inspector.clock.now()))
        assert inspector.page.big.text().startswith(f"Confirm {sound.level:.1f} dB")
        if heard == 22:
            inspector.shot("proposal")
        inspector.key(Qt.Key.Key_Space) if heard % 2 else inspector.tap("Confirm")
    inspector.wait(inspector.stage.began + 3600 - inspector.clock.now())
    inspector.tap("End period")
    inspector.next()
    text = finish(inspector)

    levels = np.array([sound.level for sound in scenes.find(scene).sounds])
    known = 10 * np.log10(np.sum(10 ** (levels / 10)) / 60)
    result = inspector.session.evaluation.row("result")
    assert inspector.session.evaluation.verdict == verdict
    assert result.value == pytest.approx(known, abs=0.1)
    assert f"{result.value:.1f} dB(A)" in text
    assert "SIMULATED" in text


def test_a_steady_switcher_gives_the_scenes_l90(inspector):
    set_up(inspector, "Switchers and load cells", ["Switchers"])
    for scene in ("quiet", "steady-switcher", "quiet"):
        inspector.play(scene)
        inspector.tap("Start 15 min")
        inspector.wait(450)
        inspector.shot("running")
        inspector.wait(452)
        inspector.next()
    text = finish(inspector)

    known = np.percentile(scenes.find("steady-switcher").levels(np.arange(0, 900, 0.1)), 10)
    result = inspector.session.evaluation.row("result")
    assert inspector.session.evaluation.verdict == "triggered"
    assert result.value == pytest.approx(known, abs=0.1)
    assert f"{result.value:.1f} dB(A)" in text
