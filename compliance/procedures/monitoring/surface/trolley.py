"""Trolley (CPX) runs: tire noise along a road, averaged by section (iMonitraf 5.6)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import pstdev
from typing import Annotated

from pydantic import Field

from compliance.acoustics.decibels import decibels, energy_mean
from compliance.record.fields import Level, Number, Record

# A log is kept as pieces of this many metres, from which sections of any length are made.
PIECE = 20.0
# Tyre noise grows by this many dB for a tenfold speed; a piece this far off the reference speed is not used.
SPEED_SLOPE, SPEED_TOLERANCE = 30, 0.2


class Piece(Record):
    # In metres along the road.
    start: Annotated[Number, Field(ge=-1e7, le=1e7)]
    level: Level
    # In km/h and °C.
    speed: Annotated[Number, Field(gt=0, le=600)]
    temperature: Number | None = None
    latitude: Number | None = None
    longitude: Number | None = None


class Run(Record):
    name: str
    pieces: tuple[Piece, ...]


@dataclass(frozen=True)
class Section:
    start: float
    end: float
    # At the reference speed.
    level: float
    deviation: float
    speed: float
    first: Piece


def sections(runs: Sequence[Run], length: float, speed: float) -> tuple[list[Section], int]:
    """The energy mean of each section over all runs; and how many pieces were driven at the wrong speed."""
    length = max(1, round(length / PIECE)) * PIECE
    every = [piece for run in runs for piece in run.pieces]
    usable = [piece for piece in every if abs(piece.speed / speed - 1) <= SPEED_TOLERANCE + 1e-9]
    groups: dict[float, list[Piece]] = {}
    for piece in sorted(usable, key=lambda piece: piece.start):
        groups.setdefault(piece.start // length * length, []).append(piece)
    found = []
    for start, pieces in groups.items():
        levels = [piece.level - SPEED_SLOPE / 10 * decibels(piece.speed / speed) for piece in pieces]
        driven = sum(piece.speed for piece in pieces) / len(pieces)
        found.append(Section(start, start + length, energy_mean(levels), pstdev(levels), driven, pieces[0]))
    return found, len(every) - len(usable)
