"""Audiometric rooms: typed, or as an analyzer would have recorded them."""

import numpy as np

from compliance import inspection_file
from compliance.acoustics.decibels import THIRD_OCTAVES, exact_centre, weighting_gain
from tests.helpers import NOON, at, case

BANDS = (500, 1000, 2000, 4000, 8000)


def room(*events, histories=(), **subject):
    document = case("audiometric-room-insert-earphones")
    opening, _, closing = document["log"]
    subject = document["subject"] | {"earphones": "supra-aural"} | subject
    return document | {"subject": subject, "log": [opening, *events, closing], "histories": [*histories]}


def typed(id="1", minute=10, **levels):
    values = {f"hz{band}": 30.0 for band in BANDS} | levels
    return {"kind": "event", "id": id, "start": at(minute)} | {
        k: v for k, v in values.items() if v is not None
    }


def timed():
    return {"kind": "event", "id": "1", "start": at(10), "end": at(10, 30)}


def logged(level=30.0, centres=THIRD_OCTAVES, weighting="Z", seconds=range(-5, 35), flags=0, id="log"):
    """The same unweighted level in every band, as an analyzer with that weighting shows it."""
    bands = (level + weighting_gain(weighting, exact_centre(centres))).round(3).tolist()
    return {
        "id": id,
        "source": {"label": id, "interval": 1.0, "bands": [*centres], "band_weighting": weighting},
        "start": [NOON.timestamp() + 600 + second for second in seconds],
        "duration": [1.0] * len(seconds),
        "flags": [flags] * len(seconds),
        "leq": [level + 12] * len(seconds),
        "bands": np.tile(bands, (len(seconds), 1)).tolist(),
    }


def quiet():
    return inspection_file.from_document(room(timed(), histories=[logged()]))


def loud():
    return inspection_file.from_document(room(timed(), histories=[logged(36.0)]))
