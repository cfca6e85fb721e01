"""The search for trains among rough made-up sounds: Tp, aircraft and the threshold."""

import numpy as np
import pytest

from compliance.procedures import evaluate
from compliance.procedures.monitoring.rail.train_search import find_trains, found_trains
from compliance.record import editing
from tests import rough
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history


def site(record, distance=7.5):
    return campaign("rail", [record], site={"mic_distance": f"{distance} m", "mic_height": "1.2 m"})


def logged(powers, step):
    return rough.logged(powers, step, columns=("leq",), start=T0)


@pytest.mark.parametrize("loud_wagon", [0, 14])
@pytest.mark.parametrize("step", [0.1, 1.0])
@pytest.mark.parametrize("distance", [3.2, 7.5])
def test_tp_is_the_trains_own_whatever_its_loudest_wagon(distance, step, loud_wagon):
    for seed in range(10):
        draw = np.random.default_rng(seed)
        powers = rough.background(draw, 200, "wind", 47)
        sound, tp = rough.train(
            draw, 85, draw.uniform(30, 160), int(draw.integers(4, 25)), distance, loud_wagon
        )
        rough.add(powers, 20, sound)
        (train,) = found_trains(site(logged(powers, step), distance))
        assert rough.decibels(train.figures["tp_s"] / tp) == pytest.approx(0, abs=1.5), seed
        assert train.level == pytest.approx(rough.decibels(sound.sum() * rough.TICK), abs=0.2), seed


@pytest.mark.parametrize("step", [0.1, 1.0])
def test_a_jet_is_no_train_and_a_slow_railcar_is_one(step):
    for seed in range(25):
        draw = np.random.default_rng(seed)
        powers = rough.background(draw, 300, "wind", 47)
        rough.add(powers, 10, rough.jet(draw, draw.uniform(72, 92)))
        rough.add(powers, 200, rough.train(draw, 82, draw.uniform(25, 60), 2, 7.5)[0])
        (train,) = found_trains(site(logged(powers, step)))
        assert train.span[0] < T0 + 231 < train.span[1], seed


def branch_line(draw, *levels):
    """A day of one-second rows with 150 stray sounds, and a train of each level."""
    powers = rough.power(45 + draw.normal(0, 1.5, DAY))
    for at in draw.integers(0, DAY - 10, 150):
        powers[at : at + draw.integers(2, 8)] += rough.power(draw.uniform(55, min(68, min(levels) - 12)))
    for number, level in enumerate(levels):
        powers[20_000 * number + 5000 :][:8] += rough.power(level)
    return history(rough.decibels(powers))


@pytest.mark.parametrize("levels", [(92,), (95, 78, 88), (80, 78)])
def test_a_branch_lines_threshold_keeps_its_few_trains_and_not_the_strays(levels):
    trains = found_trains(site(branch_line(np.random.default_rng(1), *levels)))
    assert [train.level for train in trains] == pytest.approx(np.add(levels, rough.decibels(8)), abs=0.2)


def test_trains_behind_a_screen_are_found_too():
    levels = np.full(DAY, 40.0)
    levels.reshape(-1, 3600)[:, 1800:1810] = 63
    assert len(found_trains(site(history(levels)))) == 24


@pytest.mark.parametrize(("step", "warned"), [(0.2, False), (0.5, True)])
def test_a_tp_from_long_rows_is_warned_of_until_speed_and_length_give_it(step, warned):
    draw = np.random.default_rng(1)
    powers = rough.background(draw, 100, "wind", 47)
    rough.add(powers, 10, rough.train(draw, 85, 90, 3, 7.5)[0])
    inspection = site(logged(powers, step))
    inspection = editing.changed(inspection, find_trains(inspection))
    assert ("resolution" in evaluate(inspection).codes) == warned
    (train,) = inspection.entries("event")
    timed = editing.with_entry(inspection, editing.changed(train, {"speed": "90 km/h", "length": "75 m"}))
    assert "resolution" not in evaluate(timed).codes
