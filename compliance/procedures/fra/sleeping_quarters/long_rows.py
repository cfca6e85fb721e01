"""A night's best case and its worst, where exclusions cover only part of a log's long rows."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.history import History, Source
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.entries import partly_excluded
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.sleeping_quarters.fields import SETTING
from compliance.procedures.fra.sleeping_quarters.nights import Night, rows_of
from compliance.record.inspection import Entry

# The level that stands for silence, in dB.
SILENT = -200.0


@dataclass(frozen=True)
class Extremes:
    """The rows with none of the sound of the partly excluded ones in the time that counts, and with all."""

    quiet: History
    loud: History
    # False where a row that was left out has no true level, as after an overload.
    capped: bool = True

    @property
    def most(self) -> float:
        """The highest that the mean of all the rows can be."""
        return self.loud.equivalent() if self.capped else math.inf


def _of_record(assessment: AnyAssessment, record: Reading[Entry]) -> Extremes | None:
    # A momentary level has no parts.
    if record.series is None or SETTING.column(record.series) != "leq":
        return None
    holes = spans.joined([each.span for each in long_records.exclusions_in(assessment, record)])
    if (cut := partly_excluded(record, holes)) is None:
        return None
    rows = cut.rows
    pieces = spans.without(np.column_stack([rows.start, rows.start + rows.duration]), holes)
    if not len(pieces):
        return None
    own = rows.start.searchsorted(pieces[:, 0], "right") - 1
    loud = rows.values("leq")[own] + 10 * np.log10(rows.duration[own] / cut.clear[own])
    quiet_rows, loud_rows = (
        History.join([cut.others, History.of(Source(), pieces[:, 0], pieces[:, 1] - pieces[:, 0], leq=leq)])
        for leq in (np.full(len(pieces), SILENT), loud)
    )
    return Extremes(quiet_rows, loud_rows, not cut.unmeasured)


def extremes(assessment: AnyAssessment, night: Night) -> Extremes | None:
    """None where every row is excluded whole or not at all."""
    found = [_of_record(assessment, record) for record in night.records]
    if not any(found):
        return None
    every = [
        each or Extremes(rows := _as_leq(rows_of(record)), rows)
        for record, each in zip(night.records, found, strict=True)
    ]
    quiet, loud = History.join([each.quiet for each in every]), History.join([each.loud for each in every])
    return Extremes(quiet, loud, all(each.capped for each in every))


def _as_leq(rows: History) -> History:
    return History.of(Source(), rows.start, rows.duration, leq=getattr(rows, SETTING.column(rows) or "leq"))
