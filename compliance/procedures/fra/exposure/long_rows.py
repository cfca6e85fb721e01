"""What a log's long rows can hold, where exclusions cover only part of them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics import dose, spans
from compliance.acoustics.history import Flag, History, Span
from compliance.judging.checks.entries import partly_excluded
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.exposure.fields import CEILING, SETTING, ExposureAssessment, Stretch


@dataclass(frozen=True)
class Share:
    """A dose in percent, the seconds above 115 dB(A), and the highest level."""

    dose: float
    seconds_over: float
    highest: float


@dataclass(frozen=True)
class LongRows:
    # What the rows that stay put in the figures. All of it may be the artifacts'.
    kept: Share
    # The most that the rows left out can hold outside the exclusions, and when they were.
    dropped: Share
    dropped_times: list[Span]
    # The highest level that is known to be no artifact's. 0 where there is none.
    surely: float


def _levels(rows: History) -> NDArray[np.float64]:
    return rows.values(SETTING.column(rows) or "level")


def _tops(rows: History) -> NDArray[np.float64]:
    if rows.maximum is None or rows.source.response != "slow":
        return _levels(rows)
    return np.fmax(_levels(rows), rows.values("maximum"))


def _share(rows: History, seconds_over: float) -> Share:
    levels, averaged = _levels(rows), (rows.flags & np.uint8(Flag.AVERAGED)) != 0
    percent = dose.dose_of_averages(levels[averaged], rows.duration[averaged])
    percent += dose.dose(levels[~averaged], rows.duration[~averaged])
    return Share(percent, seconds_over, float(_tops(rows).max(initial=0.0)))


def of_stretch(assessment: ExposureAssessment, reading: Reading[Stretch]) -> LongRows | None:
    """None where every row is excluded whole or not at all."""
    rows = reading.recorded
    # A momentary level has no parts.
    if rows is None or (rows.leq is None and rows.maximum is None and not rows.flagged(Flag.AVERAGED)):
        return None
    holes = spans.joined([each.span for each in long_records.exclusions_in(assessment, reading)])
    if (cut := partly_excluded(reading, holes)) is None:
        return None
    kept, dropped, above = cut.rows[cut.kept], cut.rows[~cut.kept], CEILING + dose.SLACK
    hidden = _share(dropped, float(cut.clear[~cut.kept][_tops(dropped) > above].sum()))
    return LongRows(
        _share(kept, float(kept.duration[_levels(kept) > above].sum(dtype=float))),
        Share(math.inf, math.inf, math.inf) if cut.unmeasured else hidden,
        spans.pairs(np.column_stack([dropped.start, dropped.start + dropped.duration])),
        float(_tops(cut.others).max(initial=0.0)),
    )
