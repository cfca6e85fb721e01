"""Which records belong to one night."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from compliance.acoustics import spans
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History, Source
from compliance.acoustics.span_index import index_of
from compliance.judging.assessment import AnyAssessment
from compliance.judging.readings import joining
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.sleeping_quarters.fields import EIGHT_HOURS, SETTING
from compliance.record.inspection import Entry

# Records with a break of up to this many seconds between them are of one night.
_BREAK = 3600.0


@dataclass(frozen=True)
class Night:
    """One record of eight hours or more, or shorter ones that follow one another."""

    records: Sequence[Reading[Entry]]

    @cached_property
    def length(self) -> float:
        """Seconds recorded, excluded or not."""
        return sum(map(recorded_seconds, self.records))

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(record.entry.id for record in self.records)

    @property
    def running(self) -> bool:
        return self.records[-1].entry.running

    @cached_property
    def rows(self) -> History | None:
        """None for one typed level."""
        if len(self.records) == 1:
            return self.records[0].series
        return joining.joined([*map(rows_of, self.records)], SETTING)


def rows_of(record: Reading[Entry]) -> History:
    """One typed level is one row."""
    typed = Source(origin="typed")
    return record.series or History.of(typed, [record.start], record.measured, leq=[record.level])


def end_to_end(assessment: AnyAssessment) -> list[Entry]:
    """The events. A window that overlaps an earlier one and runs on is read from where that one ends."""
    inspection, entries = assessment.inspection, list[Entry]()
    latest: dict[str | None, tuple[Entry, float]] = {}
    for entry in inspection.entries("event"):
        start, end = entry.span[0], entry.span[1] if entry.end else entry.span[0] + EIGHT_HOURS
        if entry.level is None and entry.interval is None and not (entry.invalid or entry.running):
            earlier, reach = latest.get(entry.history, (entry, start))
            if earlier.span[0] < start < reach < end:
                message = f"{entry.name} is read from the end of event {earlier.id}, which it overlaps."
                assessment.find("events-overlap", "note", message, step="event")
                times = {"start": inspection.local(reach), "end": inspection.local(end)}
                entry = entry.model_copy(update=times)
            if end > reach:
                latest[entry.history] = entry, end
        entries.append(entry)
    return entries


def recorded_seconds(record: Reading[Entry]) -> float:
    return rounded(record.measured if record.recorded is None else record.recorded.measured)


def _consecutive(records: Sequence[Reading[Entry]], joins: Callable[[Reading[Entry]], bool]) -> list[Night]:
    """The records in runs: those that `joins` allows stay together across a short break."""
    groups: list[list[Reading[Entry]]] = []
    for record in records:
        last = groups[-1][-1] if groups else None
        if last and -1 <= record.start - last.end <= _BREAK and joins(last) and joins(record):
            groups[-1].append(record)
        else:
            groups.append([record])
    return [*map(Night, groups)]


def void_parts_of_nights(
    records: Sequence[Reading[Entry]], heard: Sequence[Reading[Entry]]
) -> list[Reading[Entry]]:
    """The records in which the meter failed, and that belong to the same night as one that counts."""
    nights = index_of(spans.pairs(spans.joined([(r.start - _BREAK, r.end + _BREAK) for r in heard])))
    return [
        record
        for record in records
        if any(record.has(code) for code in ("calibration-drift", "calibration-level", "setting"))
        if not record.entry.invalid and nights.touching(record.start, record.end)
    ]


def nights_and_runs(heard: Sequence[Reading[Entry]]) -> tuple[list[Night], list[Night]]:
    """The nights, and the longer runs of records that follow one another."""
    nights = _consecutive(heard, lambda record: 0 < recorded_seconds(record) < EIGHT_HOURS)
    # Any 480 minutes count, so also those that reach from a whole record into the next.
    known = {night.ids for night in nights}
    runs = [run for run in _consecutive(heard, lambda r: recorded_seconds(r) > 0) if run.ids not in known]
    joined = {record.entry.id for run in runs for record in run.records}
    nights = [
        n for n in nights if n.length >= EIGHT_HOURS or n.running or n.records[0].entry.id not in joined
    ]
    return nights, runs
