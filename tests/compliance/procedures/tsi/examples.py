"""European inspections for tests."""

from datetime import datetime

import numpy as np

from compliance import inspection_file
from compliance.acoustics.history import History, Source
from compliance.procedures.tsi.common.rule.unit import Unit
from tests.helpers import NOON, at, case

ROUGHNESS_MM = [
    3.15,
    4,
    5,
    6.3,
    8,
    10,
    12.5,
    16,
    20,
    25,
    31.5,
    40,
    50,
    63,
    80,
    100,
    125,
    160,
    200,
    250,
    315,
    400,
]
ROUGHNESS_LIMIT = [
    *(-11.0, -10.4, -9.8, -9.2, -8.6, -8.0, -7.4, -6.8, -6.2, -5.6, -5.0),
    *(-3.2, -1.1, 0.9, 2.9, 4.9, 7.0, 9.0, 11.0, 13.0, 15.0, 17.1),
]
DECAY_HZ = [250, 315, 400, 500, 630, 800, 1000, 1250, 1600, 2000, 2500, 3150, 4000, 5000]
VERTICAL_LIMIT = [2, 2, 6, 6, 6, 2.19, *[0.8] * 8]
LATERAL_LIMIT = [2.04, 1.38, 0.94, 0.64, 0.43, 0.29, 0.2, 0.2, 0.32, *[0.5] * 5]


def unit(edition, category, **facts):
    return Unit(edition=edition, category=category, **facts)


def document(test, subject, events, background=45.0):
    """A whole, calibrated test. Unless they say otherwise, events last 20 s, a minute apart from 12:05."""
    made = case("tsi-pass-by-wagon") | {"procedure": f"tsi.{test}", "subject": dict(subject)}
    log = [{"kind": "calibration", "start": at(0), "end": at(0, 10), "level": 114.0}]
    if background is not None and test != "cab":
        log.append({"kind": "background", "start": at(2), "end": at(2, 20), "level": background})
    log += [
        {"kind": "event", "start": at(5 + n), "end": at(5 + n, 20)} | event for n, event in enumerate(events)
    ]
    log.append({"kind": "calibration", "start": at(120), "end": at(120, 10), "level": 114.0})
    return made | {"log": log}


def samples(position, *levels, **fields):
    return [{"position": position, "level": level, **fields} for level in levels]


def runs(kmh, *levels, side="left", **fields):
    return [{"side": side, "speed": f"{kmh} km/h", "level": level, **fields} for level in levels]


def record(levels, first_minute=5, step=0.1, **columns):
    """A Fast history whose rows hold `levels`."""
    levels = np.asarray(levels, dtype=float)
    source = Source("Made log", response="fast", interval=step, **columns.pop("source", {}))
    starts = NOON.timestamp() + 60 * first_minute + step * np.arange(len(levels))
    return History.of(
        source, starts, step, id=f"h{first_minute}", level=levels, maximum=levels, leq=levels, **columns
    )


def inspection(made, *histories, now=None):
    built = inspection_file.from_document(made | {"histories": list(histories)})
    return built.model_copy(update={"now": now and datetime.fromisoformat(now)})


def said(evaluation, code):
    return " ".join(finding.message for finding in evaluation.findings if finding.code == code)


def measuring(procedure, step="event"):
    return next(found for found in procedure.steps if found.id == step)
