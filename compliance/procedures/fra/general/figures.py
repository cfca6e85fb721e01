"""The descriptors of a stretch of time: FRA handbook 7.5 and appendix C.1; 40 CFR 201.1(bb)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics.decibels import decibels, energy, exceeded
from compliance.acoustics.history import Flag, History, Response, Weighting
from compliance.procedures.fra.general.levels import MOMENTARY, Piece

PERCENTILES = {"l1": 1, "l10": 10, "l50": 50, "l90": 90, "l99": 99}
NAMES = {"leq": "Leq", "lmax": "Lmax", "sel": "SEL", **{key: key.upper() for key in PERCENTILES}}


@dataclass
class Figures:
    weighting: Weighting
    # Seconds measured.
    seconds: float = 0.0
    # By the keys of `NAMES`. What the levels cannot give is absent.
    values: dict[str, float] = field(default_factory=dict)
    peak_time: float | None = None
    # None where it is not stated, or not the same throughout.
    response: Response | None = None
    # How far an overload may have lowered each value.
    overloaded: dict[str, float] = field(default_factory=dict)
    # Whether Lmax is only the highest of some averages.
    no_maximum: bool = False
    # The least and the most of each value that rests on part of a long row or of a typed level.
    bounds: dict[str, tuple[float, float]] = field(default_factory=dict)

    @property
    def unit(self) -> str:
        return f"dB({self.weighting})"

    def name(self, key: str) -> str:
        """With its weighting and response: LAeq, LAFmax, LAF90."""
        if key in ("leq", "sel"):
            return "SEL" if key == "sel" else f"L{self.weighting}eq"
        return f"L{self.weighting}{(self.response or '')[:1].upper()}{key[1:]}"


def exceeded_in_time(levels: NDArray[np.float32], seconds: NDArray[np.float32]) -> Sequence[float]:
    """Each of `PERCENTILES` by rank, where a row ranks for as long as it lasts."""
    if seconds.min() == seconds.max():
        return exceeded(levels, *PERCENTILES.values())
    order = np.argsort(levels)
    # Whole milliseconds, so that a rank which falls between two rows always falls the same way.
    passed = np.cumsum(np.maximum(np.rint(seconds[order] * 1000.0), 1).astype(np.int64))
    places = passed.searchsorted([(100 - p) * int(passed[-1]) // 100 for p in PERCENTILES.values()], "right")
    return [float(level) for level in levels[order[places]]]


def exposure_of(rows: History) -> float:
    """Of rows that each have an Leq, relative to one second at 0 dB."""
    assert rows.leq is not None
    power = energy(rows.leq)
    power *= rows.duration
    return float(power.sum())


def figures_of(rows: History, pieces: Sequence[Piece], weighting: Weighting) -> Figures:
    """Of the rows of a `Levels`, or of a part of them."""
    found = Figures(weighting, rows.measured if len(rows) else 0.0)
    if not len(rows):
        return found
    responses = {None if piece.no_maximum else piece.origin.source.response for piece in pieces}
    found.response = responses.pop() if len(responses) == 1 else None
    found.no_maximum = any(piece.no_maximum for piece in pieces)
    found.values["lmax"], found.peak_time = rows.highest("maximum")
    typed = (p.rows.span for p in pieces if p.origin.source.origin == "typed" and len(p.origin) == 1)
    if any(start < found.peak_time < end for start, end in typed):
        # One typed figure does not say when its maximum came.
        found.peak_time = None
    if len(heard := rows.having("leq")):
        exposure = exposure_of(heard)
        # To four decimals, or the 32 bits in which 92.05 is kept could round it down.
        found.values["sel"] = round(decibels(exposure), 4)
        found.values["leq"] = round(decibels(exposure / heard.duration.sum(dtype=np.float64)), 4)
    if len(heard) > 1:
        assert heard.level is not None
        ranked = exceeded_in_time(heard.level, heard.duration)
        found.values |= {key: round(level, 4) for key, level in zip(PERCENTILES, ranked, strict=True)}
    if rows.flagged(Flag.OVERLOAD):
        found.overloaded = dict.fromkeys(("leq", "lmax", "sel"), math.inf)
        if len(heard) > 1:
            assert heard.level is not None
            worst = np.where(heard.flags & np.uint8(Flag.OVERLOAD), np.float32(np.inf), heard.level)
            for key, level in zip(PERCENTILES, exceeded_in_time(worst, heard.duration), strict=True):
                if (above := level - found.values[key]) > 1e-3:
                    found.overloaded[key] = above
    return found


def long_averages(pieces: Sequence[Piece]) -> float:
    """The longest of the averages that stand in for momentary levels, in seconds; 0 if none is long."""
    return max((p.interval for p in pieces if p.averaged and p.interval > MOMENTARY), default=0.0)
