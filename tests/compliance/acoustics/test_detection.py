"""The search for sounds, on rough made-up scenes."""

from itertools import pairwise

import numpy as np
import pytest

from compliance import procedures
from compliance.acoustics.detection import find_sounds
from compliance.acoustics.history import History, Source
from compliance.guide.steps import EventWatch
from tests import rough
from tests.rough import T0

LOGS = [(0.1, ("leq", "level", "maximum")), (1.0, ("leq", "maximum")), (0.1, ("level",)), (1.0, ("maximum",))]
YARD = [("fra.car-coupling", rough.impact), ("fra.retarder", rough.squeal)]


def onset_of(procedure):
    return next(step for step in procedures.find(procedure).steps if isinstance(step, EventWatch)).onset


def found(history, procedure="fra.car-coupling"):
    return find_sounds(history, onset_of(procedure), 0.0, finished=True)[0]


def yard(seed, make, kind):
    """Eleven sounds, and when each begins. The "engine" runs up in anything from a second to 100."""
    draw = np.random.default_rng(seed)
    powers = rough.background(draw, 200, kind)
    if kind == "engine":
        course = ([20, 20 + draw.uniform(1, 100), 170, 175], [45, draw.uniform(66, 72), 72, 40])
        powers += rough.power(
            np.interp(rough.ticks(200), *course) + rough.wavering(draw, len(powers), 0.7, 0.1)
        )
    times = 15 + 16 * np.arange(11) + draw.uniform(0, 2, 11)
    for at in times:
        rough.add(powers, at, make(draw, draw.uniform(87, 95)))
    return powers, T0 + times


def steady(seconds, *sounds, level=50.0):
    """Rows of 0.1 s on Fast, with each sound given as its time, its length and its level."""
    powers = np.full(len(rough.ticks(seconds)), rough.power(level))
    for at, length, loud in sounds:
        rough.add(powers, at, np.full(len(rough.ticks(length)), rough.power(loud)))
    return rough.logged(powers)


@pytest.mark.parametrize(("step", "columns"), LOGS)
@pytest.mark.parametrize("kind", ["wind", "road", "works", "engine"])
@pytest.mark.parametrize(("procedure", "make"), YARD)
def test_each_yard_sound_is_proposed_once_with_its_maximum(procedure, make, kind, step, columns):
    for seed in range(5):
        powers, times = yard(seed, make, kind)
        history = rough.logged(powers, step, columns=columns)
        maxima = [history.window(at, at + 10).highest(columns[-1])[0] for at in times]
        sounds = found(history, procedure)
        assert [sound.maximum for sound in sounds if sound.maximum > 80] == maxima, seed
        assert len(sounds) <= 17, seed


@pytest.mark.parametrize(
    "procedure", ["fra.car-coupling", "fra.retarder", "fra.wayside-horn", "fra.line-haul"]
)
@pytest.mark.parametrize("seed", range(4))
def test_a_growing_history_gives_the_sounds_of_the_finished_log(procedure, seed):
    powers, _ = yard(seed, rough.squeal, ("road", "works", "engine", "road")[seed])
    step, response = (0.1, 1.0)[seed % 2], "slow" if "horn" in procedure else "fast"
    history = rough.logged(powers, step, response).without([(T0 + 48.5, T0 + 52), (T0 + 90, T0 + 115)])
    draw, onset, live, after, rows = np.random.default_rng(seed), onset_of(procedure), [], 0.0, 0
    while rows < len(history):
        rows += int(draw.integers(1, 2 / step + 1))
        sounds, after = find_sounds(history[:rows], onset, after)
        live += sounds
    live += find_sounds(history, onset, after, finished=True)[0]
    assert live and live == found(history, procedure)


def test_an_impact_on_an_engine_has_the_engine_as_its_level_before():
    sounds = found(steady(60, (10, 45, 68.0), (25, 0.5, 80.0), (40, 0.5, 80.0)))
    assert [(sound.level_before, round(sound.span[0] - T0)) for sound in sounds] == [
        (50.0, 10),
        (68.1, 25),
        (68.1, 40),
    ]


def test_impacts_are_told_apart_while_a_dog_barks_without_a_pause():
    barks = [(5 + 0.9 * index, 0.1, 70.0) for index in range(28)]
    sounds = found(steady(40, *barks, (12, 0.2, 92.0), (22, 0.2, 88.0)))
    assert [round(sound.peak_time - T0) for sound in sounds if sound.maximum > 80] == [12, 22]


def test_the_slack_that_runs_out_belongs_to_its_coupling():
    (sound,) = found(steady(30, (10, 0.1, 95.0), *((11 + index, 0.1, 86.0 - index) for index in range(5))))
    assert sound.span[1] - T0 > 15


@pytest.mark.parametrize(("level", "count"), [(59.4, 0), (59.6, 1)])
def test_a_sound_rises_ten_decibels(level, count):
    assert len(found(steady(20, (10, 1.5, level)))) == count


def test_a_sound_is_held_back_until_it_is_over_or_the_log_ends():
    history = steady(12, (10, 2, 90.0))
    assert find_sounds(history, onset_of("fra.retarder"), 0.0)[0] == []
    assert [(s.maximum, round(s.span[1] - T0)) for s in found(history, "fra.retarder")] == [(90.0, 12)]


def test_both_parts_of_a_squeal_that_a_gap_cuts_are_proposed():
    history = steady(40, (10, 5, 85.0), (15, 4, 92.0)).without([(T0 + 12, T0 + 16)])
    assert [sound.maximum for sound in found(history, "fra.retarder")] == [85.0, 92.0]


@pytest.mark.parametrize(("procedure", "distance"), [("fra.line-haul", 30), ("tsi.pass-by", 7.5)])
@pytest.mark.parametrize("seed", range(5))
def test_a_train_with_a_loud_wagon_is_one_pass_by(procedure, distance, seed):
    draw = np.random.default_rng(seed)
    powers = rough.background(draw, 300, "road")
    sound, tp = rough.train(draw, 82, draw.uniform(50, 120), int(draw.integers(4, 50)), distance, 14)
    rough.add(powers, 60, sound)
    (heard,) = (each for each in found(rough.logged(powers), procedure) if each.maximum > 72)
    assert heard.span[0] <= T0 + 90 and T0 + 90 + tp <= heard.span[1]


@pytest.mark.parametrize("seed", range(40))
def test_any_rows_give_sounds_in_order_and_the_same_ones_live(seed):
    draw = np.random.default_rng(seed)
    count, step = int(draw.integers(1, 200)), draw.choice([0.02, 0.125, 1.0, 60.0])
    starts = T0 + np.cumsum(step + draw.choice([0, 0.01, 3], count, p=[0.8, 0.17, 0.03]))
    levels = np.repeat(draw.uniform(40, 110, count), draw.integers(1, 12, count))[:count].round(1)
    columns = {
        name: np.where(draw.random(count) < 0.1, np.nan, levels + draw.integers(0, 3))
        for name in draw.choice(["leq", "level", "maximum"], 2)
    }
    history = History.of(Source(response=("fast", "slow")[seed % 2]), starts, step, **columns)
    for procedure in ("fra.car-coupling", "fra.wayside-horn", "fra.line-haul"):
        live, after = [], 0.0
        for rows in (*range(0, count, 3), count):
            sounds, after = find_sounds(history[:rows], onset_of(procedure), after, finished=rows == count)
            live += sounds
        assert live == found(history, procedure)
        assert all(earlier.span[1] <= later.span[0] + 1e-3 for earlier, later in pairwise(live))
