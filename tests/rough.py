"""Rough made-up sounds whose truth is known. Nothing here uses the code that is under test.

A sound is its mean-square pressure every `TICK` seconds; `logged` puts a meter in front of it.
"""

from datetime import UTC, datetime

import numpy as np
from scipy.signal import lfilter

from compliance.acoustics.history import History, Source
from tests.helpers import NOON

TICK = 0.02
T0 = NOON.timestamp()
_CONSTANT = {"fast": 0.125, "slow": 1.0}


def power(levels):
    return 10 ** (np.asarray(levels, dtype=float) / 10)


def decibels(powers):
    return 10 * np.log10(powers)


def ticks(seconds):
    return np.arange(round(seconds / TICK)) * TICK


def weighted(powers, constant):
    kept = np.exp(-TICK / constant)
    return lfilter([1 - kept], [1, -kept], powers, zi=[kept * powers[0]])[0]


def wavering(draw, count, deviation, seconds):
    """Decibels that wander by `deviation`, and change in about `seconds`."""
    knots = draw.normal(0, deviation, int(count * TICK / seconds) + 2)
    return np.interp(np.arange(count) * TICK / seconds, np.arange(len(knots)), knots)


def add(powers, at, sound):
    first = round(at / TICK)
    powers[first : first + len(sound)] += sound[: len(powers) - first]


def logged(powers, step=0.1, response="fast", columns=("leq", "level", "maximum"), start=T0):
    per_row = round(step / TICK)
    count = len(powers) // per_row
    shown = weighted(powers, _CONSTANT[response])[: count * per_row].reshape(count, -1)
    figures = {
        "leq": powers[: count * per_row].reshape(count, -1).mean(axis=1),
        "level": shown[:, -1],
        "maximum": shown.max(axis=1),
    }
    source = Source("rough", response=None if columns == ("leq",) else response, interval=step)
    levels = {name: decibels(figures[name]).round(1) for name in columns}
    return History.of(source, start + step * np.arange(count), step, id="rough", **levels)


def write_log(path, history):
    letter = (history.source.response or "?")[0].upper()
    names = {"leq": "LAeq", "level": f"LA{letter}", "maximum": f"LA{letter}max"}
    columns = {name: history.values(column) for column, name in names.items() if column in history.arrays()}
    lines = [",".join(["Time", *columns])]
    for moment, *levels in zip(history.start, *columns.values(), strict=True):
        stamp = datetime.fromtimestamp(round(moment, 3), UTC).isoformat(timespec="milliseconds")
        lines.append(",".join([stamp, *(f"{level:.1f}" for level in levels)]))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def background(draw, seconds, kind, level=52.0):
    """A "wind" that gusts, a "road" with a car every few seconds, or "works" that clatter."""
    times = ticks(seconds)
    powers = power(level + wavering(draw, len(times), 1, 0.1) + wavering(draw, len(times), 2.5, 6))
    if kind == "road":
        powers /= 10
        for at in draw.uniform(0, seconds, int(seconds / 5)):
            powers += (
                power(level + draw.uniform(2, 12)) / (1 + ((times - at) / draw.uniform(0.7, 2)) ** 2) ** 1.5
            )
    elif kind == "works":
        for at in draw.uniform(0, seconds, int(seconds / 1.5)):
            add(powers, at, power(level + draw.uniform(3, 12) - 80 * ticks(0.5)))
    return powers


def scaled(sound, maximum):
    """With this maximum on Fast."""
    return sound * power(maximum) / weighted(np.append(0, sound), _CONSTANT["fast"]).max()


def impact(draw, maximum):
    """A bang that rings, and the slack running out along the cars."""
    times = ticks(5)
    sound = power(-draw.uniform(12, 80) * times)
    for at in np.cumsum(draw.uniform(0.2, 0.8, draw.integers(0, 5))):
        add(sound, at, power(-draw.uniform(4, 15) - 60 * times))
    return scaled(sound, maximum)


def squeal(draw, maximum):
    seconds, swell = draw.uniform(1, 8), draw.uniform(0.05, 1.5)
    times = ticks(seconds + swell)
    rough = wavering(draw, len(times), draw.uniform(0.5, 3), 0.3)
    return scaled(power(rough - 30 * (1 - times / swell).clip(0)), maximum)


def horn(draw, level, seconds):
    """Chimes that beat, air that sags soon after the valve opens, and an echo. `level` is its Leq."""
    times = ticks(seconds + 2)
    levels = draw.uniform(0.5, 4.5) * np.sin(2 * np.pi * draw.uniform(0.6, 3) * times + draw.uniform(0, 6))
    levels += wavering(draw, len(times), 0.8, 0.1)
    levels -= draw.uniform(0, 10) * (np.abs(times - draw.uniform(0.6, 2)) < draw.uniform(0.1, 0.35))
    levels -= decibels(power(levels[(times > 3) & (times < seconds)]).mean())
    attack, echo = draw.uniform(0.05, 0.5), draw.uniform(25, 120)
    return power(level + levels - 30 * (1 - times / attack).clip(0) - echo * (times - seconds).clip(0))


def train(draw, level, kmh, wagons, distance, loud_wagon=0.0):
    """Wagons 25 m long on two bogies each, and rails that sing. The front passes after 30 s. With Tp."""
    speed, length = kmh / 3.6, 25.0 * wagons
    times = ticks(60 + length / speed) - 30
    excess = draw.normal(0, 1.5, wagons)
    excess[draw.integers(wagons)] += loud_wagon
    sound = np.zeros(len(times))
    for wagon in range(wagons):
        for bogie in (3.5, 21.5):
            along = times * speed - 25 * wagon - bogie
            near = 1 / (1 + (along / distance) ** 2)
            # Mostly a dipole, and so scaled that an endless train has `level`.
            sound += power(excess[wagon]) * (1.7 * near**2 + 0.15 * near) * 12.5 / np.pi / distance
    away = np.maximum(-times * speed, times * speed - length).clip(0)
    sound = sound * power(-0.03 * away) + power(-draw.uniform(16, 28) - 0.15 * away)
    return sound * power(level + wavering(draw, len(times), 0.7, 0.1)), length / speed


def jet(draw, level):
    """It passes 150 to 600 m up after 60 s, is loudest from behind, and its sound gusts on the way down."""
    height, speed = draw.uniform(150, 600), draw.uniform(70, 100)
    along = (ticks(140) - 60) * speed
    reach = np.hypot(along, height)
    levels = -20 * np.log10(reach) - 0.005 * reach + draw.uniform(0, 5) * along / reach
    gusts = wavering(draw, len(along), 1.5, 0.15) + wavering(draw, len(along), draw.uniform(0.5, 2), 1)
    return power(level + levels - levels.max() + gusts)
