"""Entries that bear on each other or on themselves: exclusions over readings, samples past their end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from compliance.acoustics import spans as time_sets
from compliance.acoustics.decibels import decibels
from compliance.acoustics.history import Flag, History, Span
from compliance.acoustics.span_index import index_of
from compliance.judging.assessment import AnyAssessment, named
from compliance.judging.readings.reading import Reading
from compliance.parsing import units


def covered(spans: Sequence[Span], within: Span) -> float:
    """The seconds of `within` that lie in one of `spans`, or in several."""
    total, reached = 0.0, within[0]
    for start, end in sorted(spans):
        start, end = max(start, reached), min(end, within[1])
        if end > start:
            total, reached = total + end - start, end
    return total


def seconds_within_rows(rows: History, holes: time_sets.Spans) -> NDArray[np.float64]:
    """For each row, its seconds in `holes`. Up to one is 0, since times are typed in whole seconds."""
    lost = np.zeros(len(rows))
    if len(holes) and len(long := np.flatnonzero(rows.duration > 1)):
        start, end = rows.start[long], rows.start[long] + rows.duration[long]
        lost[long] = time_sets.seconds_before(holes, end) - time_sets.seconds_before(holes, start)
    return np.where(lost > 1.001, lost, 0.0)


@dataclass(frozen=True)
class PartlyExcluded:
    """A reading's long rows that lie partly in exclusions. Their sound may have come in either part."""

    # Corrected for drift.
    rows: History
    # For each: whether it starts outside the exclusions, and so is in the reading; and its seconds outside.
    kept: NDArray[np.bool_]
    clear: NDArray[np.float64]
    # The rest of the reading's rows.
    others: History

    @property
    def unmeasured(self) -> bool:
        """Whether a row that was left out has no true level."""
        return self.rows[~self.kept].flagged(Flag.OVERLOAD | Flag.WRONG_SETTING)


def partly_excluded(reading: Reading[Any], holes: time_sets.Spans) -> PartlyExcluded | None:
    """The rows that stay with over a second in `holes`, and those left out with over a second outside."""
    recorded = reading.recorded
    if recorded is None or not len(holes) or not (recorded.duration > 1).any():
        return None
    series = recorded[:0] if reading.series is None else reading.series
    outside = time_sets.without(time_sets.joined([recorded.span]), holes)
    gone = recorded[~np.isin(recorded.start, series.start)]
    gone = gone[seconds_within_rows(gone, outside) > 0].corrected(float(reading.drift))
    stays = seconds_within_rows(series, holes) > 0
    if not len(rows := History.join([series[stays], gone])):
        return None
    before, to_end = time_sets.seconds_before(outside, [rows.start, rows.start + rows.duration])
    return PartlyExcluded(rows, ~np.isin(rows.start, gone.start), to_end - before, series[~stays])


def _check_long_rows(assessment: AnyAssessment, readings: Sequence[Reading[Any]]) -> None:
    """A row that starts before an exclusion stays, with whatever it holds of the excluded noise."""
    holes = time_sets.joined(assessment.exclusions)
    for reading in readings if len(holes) else ():
        rows = reading.series
        if rows is None or not reading.in_play or reading.setting.column(rows) == "level":
            continue
        if lost := float(seconds_within_rows(rows, holes).sum()):
            message = (
                f"{reading.entry.name}: {units.spoken(lost)} of the excluded time cannot be taken out of the "
                "log's long rows, so its level may hold that noise. Begin the exclusion where its row "
                "begins, or import a log with shorter rows."
            )
            assessment.find("exclusion", "warning", message, step=reading.entry.kind)


def check_samples(assessment: AnyAssessment, readings: Sequence[Reading[Any]]) -> None:
    """Samples must fit between their entry's start and end. By hand they may come a tenth early."""
    for reading in readings:
        entry = reading.entry
        if reading.usable and entry.samples and entry.end is not None and not entry.running:
            step, stated = units.seconds(entry.interval), reading.end - reading.start
            if 0.9 * step * (len(entry.samples) - 1) > stated + 1e-3:
                message = (
                    f"{entry.name}: {len(entry.samples)} readings {entry.interval} apart do not fit in the "
                    f"{units.spoken(stated)} from its start to its end. Check the times."
                )
                assessment.find("samples", "warning", message, step=entry.kind)


def _check_excluded_elsewhere(
    part: AnyAssessment, own: Sequence[Reading[Any]], every: Sequence[Span]
) -> None:
    """An exclusion is one instrument's, but the noise may have reached the others."""
    spans = [(r, (r.start, max(r.end, r.start + 0.01))) for r in own if r.in_play]
    anywhere, here = index_of(every), index_of(part.exclusions)

    def more_elsewhere(span: Span) -> bool:
        return covered(anywhere.touching(*span), span) > covered(here.touching(*span), span) + 1e-3

    if heard := [reading for reading, span in spans if more_elsewhere(span)]:
        message = f"{named(heard)}: that time is excluded on another meter only. Did this one hear the noise?"
        part.find("exclusion", "warning", message, step="event")


def check_entries(assessment: AnyAssessment, readings: Sequence[Reading[Any]]) -> None:
    """For readings taken less the exclusions: what is left of them, and what could not be taken out."""
    exclusions = assessment.exclusions
    if assessment.inspection.instruments:
        for id in assessment.inspection.instrument_ids:
            own = [reading for reading in readings if reading.entry.instrument == id]
            check_entries(assessment.of(id), own)
            _check_excluded_elsewhere(assessment.of(id), own, exclusions)
        return
    check_samples(assessment, readings)
    _check_long_rows(assessment, readings)
    by_time = index_of(exclusions)
    for reading in readings:
        if not exclusions or not reading.in_play or reading.series is not None or reading.entry.running:
            continue
        start, end = reading.start, reading.end
        near = by_time.touching(start, end)
        lost = covered(near, (start, end))
        begins_inside = any(low <= start < high for low, high in near)
        if reading.recorded is not None or (begins_inside and lost > end - start - 1e-3):
            reading.refuse("excluded", "all of it lies in an exclusion")
        elif lost and reading.raw is not None:
            # The excluded noise may have made the figure. Without it, only a mean or a rank can rise.
            metric, spread = reading.setting.metric, decibels((end - start) / (end - start - lost + 1e-9))
            above = math.inf if metric == "l90" else spread if metric == "leq" else 0.0
            reading.bound(
                "exclusion",
                "one typed level may hold the noise that is excluded",
                below=math.inf,
                above=above,
            )
            reading.excluded = lost
