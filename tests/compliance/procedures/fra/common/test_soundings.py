"""Horns that flutter and dip, from the level history to their ten seconds and their backgrounds."""

import numpy as np
import pytest

from compliance import procedures
from compliance.acoustics.detection import find_sounds
from compliance.procedures.fra.common.horns import soundings
from compliance.procedures.fra.common.horns import steps as horn_steps
from compliance.record import editing
from tests import rough
from tests.rough import T0

LOGS = [("leq", "level", "maximum"), ("level",), ("leq",)]


def heard(history):
    inspection = editing.changed(procedures.find("fra.locomotive-horn").blank(), {"histories": (history,)})
    sounds, _ = find_sounds(history, horn_steps.ONSET, 0.0, finished=True)
    return [sounding for sound in sounds for sounding in soundings.find(inspection, sound.span)]


@pytest.mark.parametrize("columns", LOGS)
@pytest.mark.parametrize("step", [0.1, 1.0])
@pytest.mark.parametrize(("kind", "background"), [("road", 58), ("works", 68), ("wind", 80)])
def test_each_blast_gives_ten_steady_seconds_and_backgrounds_outside_it(kind, background, step, columns):
    for seed in range(4):
        draw = np.random.default_rng(seed)
        seconds, pause, level = draw.uniform(13, 22), draw.uniform(8, 25), draw.uniform(98, 108)
        starts = 15 + (seconds + pause) * np.arange(4)
        # The log ends with the last blast.
        powers = rough.background(draw, starts[-1] + seconds, kind, background)
        for at in starts:
            rough.add(powers, at, rough.horn(draw, level, seconds))
        history = rough.logged(powers, step, "slow", columns)
        for sounding, at in zip(heard(history), T0 + starts, strict=True):
            rows = history.window(*sounding.steady)
            assert at < sounding.steady[0] < at + seconds - 9 and rows.measured == pytest.approx(10)
            # One reading of Slow a second can keep step with the beats.
            within = 0.7 if (step, columns) == (1.0, ("level",)) else 0.5
            assert soundings.SETTING.figure(rows) == pytest.approx(level, abs=within)
            assert soundings.spread_on_slow(rows) <= 3
            for start, end in (sounding.before, sounding.after):
                assert not ((start < T0 + starts + seconds) & (end > T0 + starts)).any()


@pytest.mark.parametrize("columns", LOGS)
def test_a_horn_that_loses_its_air_is_not_steady(columns):
    powers = rough.power(np.interp(rough.ticks(50), [10, 10.1, 12, 26, 26.1], [50, 104, 104, 96, 50]))
    history = rough.logged(powers, 0.1, "slow", columns)
    assert len(heard(history)) == 1
    assert soundings.spread_on_slow(history.window(T0 + 13, T0 + 23)) > 3


def test_a_bang_and_a_passing_truck_are_no_horn():
    draw = np.random.default_rng(1)
    powers = rough.background(draw, 90, "wind")
    rough.add(powers, 10, rough.impact(draw, 105))
    powers += rough.power(88) / (1 + ((rough.ticks(90) - 60) / 0.6) ** 2) ** 1.5
    assert heard(rough.logged(powers, 0.1, "slow")) == []
