"""Trains at a crossing: typed, or as a meter would have recorded them."""

import numpy as np

from compliance import inspection_file
from tests.helpers import NOON, at, case

# Seconds after noon. It has a fraction, as a tap has.
ARRIVAL = 600.25
# When each blast is heard to begin, in seconds before the arrival, and how long it lasts.
USUAL = ((16.5, 3.2), (12.3, 3.2), (8.0, 1.0), (5.9, 6.5))
STEP = 0.01


def crossing(*events, histories=(), **subject):
    document = case("horn-timing-three-trains")
    return document | {"subject": document["subject"] | subject, "log": [*events], "histories": [*histories]}


def typed(seconds=17, **facts):
    usual = {"speed": "40 mph", "pattern": "LLSL", "held": True, "exception": "none"}
    warning = None if seconds is None else f"{seconds} s"
    values = {"kind": "event", "id": "1", "start": at(10), "warning": warning, **usual, **facts}
    return {name: value for name, value in values.items() if value is not None}


def tapped(**facts):
    times = {"start": at(0, ARRIVAL - 40), "end": at(0, ARRIVAL + 5), "arrival": at(0, ARRIVAL)}
    return typed(None, **{"pattern": None, "held": None, **times, **facts})


def times():
    """Seconds from the arrival."""
    return np.arange(-60.25, 19.75 - STEP / 2, STEP)


def heard(blasts=USUAL, level=90.0, ambient=50.0):
    power = np.full(len(times()), 10 ** (ambient / 10))
    for before, lasting in blasts:
        power[(times() >= -before - 1e-6) & (times() < lasting - before - 1e-6)] += 10 ** (level / 10)
    return power


def weighted(power, seconds):
    from scipy.signal import lfilter

    kept = np.exp(-STEP / seconds)
    return lfilter([1 - kept], [1, -kept], power, zi=[kept * power[0]])[0]


def logged(power, row=0.1, column="leq", response="fast", origin="meter", lost=None, overloaded=None):
    """`lost` and `overloaded` are from and to, in seconds from the arrival."""
    each = round(row / STEP)
    if column != "leq":
        power = weighted(power, {"fast": 0.125, "slow": 1.0}[response])
    rows = power[: len(power) // each * each].reshape(-1, each)
    levels = 10 * np.log10({"leq": rows.mean(1), "level": rows[:, -1], "maximum": rows.max(1)}[column])
    starts = times()[::each][: len(rows)]

    def within(span):
        return (starts >= span[0]) & (starts < span[1]) if span else np.zeros(len(starts), bool)

    kept = ~within(lost)
    return {
        "id": "log",
        "source": {"label": "the log", "origin": origin, "response": response, "interval": row},
        "start": np.round(NOON.timestamp() + ARRIVAL + starts[kept], 3).tolist(),
        "duration": [row] * int(kept.sum()),
        "flags": within(overloaded)[kept].astype(int).tolist(),
        column: levels[kept].round(1).tolist(),
    }


def _recorded(blasts):
    return inspection_file.from_document(crossing(tapped(), histories=[logged(heard(blasts))]))


def on_time():
    return _recorded([(before + 0.05, lasting) for before, lasting in USUAL])


def late():
    return _recorded(((9.05, 2), (6.05, 2), (3.05, 0.7), (1.55, 3)))
