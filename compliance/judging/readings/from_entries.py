"""From log entries to readings: typed, or taken from the level histories."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Sequence

import numpy as np

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import JITTER, Flag, History, Source, Span, timeline
from compliance.acoustics.span_index import SpanIndex, index_of
from compliance.judging.readings import joining
from compliance.judging.readings.reading import MARK_REACH, Reading, Setting
from compliance.judging.readings.tones import SKIRT_DB, tone_spans
from compliance.parsing import units
from compliance.record.inspection import AnyInspection, Entry, EntryT

# A window typed in whole seconds can reach this far past the end of a log.
_OVERHANG = 1.0
# The fastest that a time-weighted level can fall, in dB a second (IEC 61672-1).
_DECAY = {"fast": 38.5, "slow": 5.1}
# A mark is this many seconds from its sound when the inspector is prompt.
_PROMPT = 2.0
# A sound is over once the level is this many dB under its maximum (FRA handbook 2.3.1).
_DOWN_DB = 10.0
# A typed level this near a history's, in dB, was copied from it.
_COPIED = 0.15


def _typed_samples(entry: Entry, setting: Setting, calibrations: SpanIndex[Entry]) -> History:
    assert entry.interval is not None
    step = units.seconds(entry.interval)
    source = Source("the typed readings", "typed", setting.weighting, setting.response, interval=step)
    starts = entry.start.timestamp() + step * np.arange(len(entry.samples))
    levels = np.array(entry.samples, dtype=np.float64)
    for calibration in calibrations.touching(starts[0], starts[-1]):
        if calibration.level is not None:
            during = (starts >= calibration.span[0]) & (starts < calibration.span[1])
            levels[during & (levels >= calibration.level - SKIRT_DB)] = np.nan
    return History.of(source, starts, step, level=levels).having("level")


def _near(holes: SpanIndex[Span], span: Span) -> list[Span]:
    return [hole for hole in holes.touching(*span) if hole[0] < span[1] and hole[1] > span[0]]


class _Log:
    """What the readings of one setting are taken from."""

    def __init__(
        self, inspection: AnyInspection, setting: Setting, tones: Sequence[Span], excluded: Sequence[Span]
    ) -> None:
        self.setting, self.tones, self.excluded = setting, index_of(tones), index_of(excluded)
        self.inspection = inspection
        self.refusals = {id(history): setting.refusal(history) for history in inspection.histories}

    def read(self, reading: Reading[EntryT], span: Span) -> None:
        entry, setting = reading.entry, self.setting
        chosen = [(h, self.refusals[id(h)]) for h in self.inspection.histories_near(*span, entry.history)]
        parts = joining.windows([history for history, unfit in chosen if not unfit], setting, span)
        fine = [part for part in parts if not _too_coarse(part, span)]
        if not fine:
            if parts:
                name, apart = parts[0].source.label, units.spoken(parts[0].source.interval or 0)
                reading.refuse(
                    "setting", f"{name or 'the source'} has one row every {apart}, too coarse for it"
                )
            elif (rows := timeline([history for history, unfit in chosen if unfit], *span)) is not None:
                reading.refuse("setting", setting.refusal(rows) or "")
            return
        pieces = joining.pieces(joining.best_first(fine, setting), span)
        rows = joining.joined(pieces, setting)
        mark = reading.start if reading.start == reading.end else None
        if mark is not None and any(low <= mark < high for low, high in rows.gaps((span[0], span[1] + 1))):
            # It never borrows a level from outside its gap.
            return
        reading.sources = {piece.id: piece.source for piece in pieces}
        tones = _near(self.tones, span)
        heard = rows.without(tones) if tones else rows
        if not len(heard):
            # If the tone was misjudged, the sound that was meant is lost.
            reading.bound("calibration-tone", "it lies in a calibration tone", below=math.inf)
            return
        if len(fine) > 1:
            holes = [*tones, *self.excluded.touching(span[0] - 1, span[1] + 1)]
            heard_by = [part.without(holes) for part in fine]
            reading.rivals = joining.rivals([part for part in heard_by if len(part)], setting)
        reading.series = heard
        self.work_out(reading)
        if mark is not None and any(low <= mark < high for low, high in self.excluded.touching(mark, mark)):
            reading.refuse("excluded", "all of it lies in an exclusion")
        elif setting.metric == "maximum" and reading.raw is not None and not entry.running:
            self._check_hidden(reading, rows, span, mark)
            if mark is None and (rows.source.interval or 0) > 2 * _OVERHANG:
                self._check_edges(reading)

    def _check_edges(self, reading: Reading[EntryT]) -> None:
        """The maximum of a long row that the window cuts may have come outside the window."""
        rows, found = reading.series, reading.raw
        assert rows is not None and found is not None
        column = self.setting.column(rows)
        assert column is not None
        whole = np.ones(len(rows), dtype=bool)
        whole[[0, -1]] = rows.duration[[0, -1]] >= (rows.source.interval or 0) - _OVERHANG
        inside = rows[whole].highest(column)[0] if whole.any() else -math.inf
        if inside < found:
            reason = "its maximum is that of a long row which reaches outside it"
            reading.bound("resolution", reason, below=found - inside, above=0.0)

    def work_out(self, reading: Reading[EntryT]) -> None:
        """The figure of a reading that has rows, less the exclusions."""
        assert reading.series is not None
        reading.recorded = reading.series
        excluded = _near(self.excluded, reading.series.span) if len(reading.series) else []
        series = reading.series.without(excluded) if excluded else reading.series
        reading.series = series if len(series) else None
        if reading.series is None:
            return
        self.check_flags(reading, series)
        if self.setting.metric == "maximum" and (column := self.setting.column(series)):
            reading.raw, reading.peak_time = series.highest(column)
        else:
            reading.raw = self.setting.figure(series)

    def check_flags(self, reading: Reading[EntryT], rows: History) -> None:
        if rows.flagged(Flag.OVERLOAD):
            reading.bound("overload", "the meter was overloaded")
        if rows.flagged(Flag.WRONG_SETTING):
            wanted = f"{self.setting.weighting}, {self.setting.response.capitalize()}"
            reading.refuse("setting", f"the meter was not on {wanted}")

    def _check_hidden(self, reading: Reading[EntryT], rows: History, span: Span, mark: float | None) -> None:
        """A maximum is a lower bound where a gap, an exclusion or a tone could hide a higher level."""
        series, found, column = reading.series, reading.raw, self.setting.column(rows)
        assert series is not None and found is not None and column is not None
        if series.duration.sum() >= span[1] - span[0] - JITTER:
            return
        levels = getattr(series, column)
        for low, high in series.gaps(span):
            after = int(series.start.searchsorted(high - 1e-3))
            edges = levels[max(after - 1, 0) : after + 1]
            if (
                mark is not None
                and not low - _PROMPT <= mark <= high + _PROMPT
                and edges.max() <= found - _DOWN_DB
            ):
                continue
            unrecorded = sum(end - start for start, end in rows.gaps((low, high)))
            if not 0 < after < len(series) and unrecorded <= _OVERHANG:
                unrecorded = 0
            left_out = rows.window(low, high)
            highest = left_out.highest(column)[0] if len(left_out) else -math.inf
            if left_out.flagged(Flag.OVERLOAD) or (unrecorded and after == len(series)):
                highest = math.inf
            elif unrecorded:
                # A polled level can be a whole row later than its start.
                falling = high - low + (float(series.duration[after]) if column == "level" else 0)
                highest = max(highest, float(levels[after]) + _DECAY[self.setting.response] * falling)
            if highest <= found + 0.05:
                continue
            above = highest - found if highest - found < 40 else math.inf
            if unrecorded:
                reason = f"{units.spoken(unrecorded)} of it went unrecorded, and its maximum may be there"
                reading.bound("gap", reason, above=above)
            elif _near(self.excluded, (low, high)):
                # A background is what is heard without the noise that was excluded.
                if reading.entry.kind == "event":
                    reading.bound("exclusion", "an exclusion may hide its maximum", above=above)
            else:
                reading.bound("calibration-tone", "a calibration may hide its maximum", above=above)

    def check_typed(self, reading: Reading[EntryT], span: Span) -> None:
        """A typed level shares the faults of the log that gave it, and may not fall short of it."""
        assert reading.raw is not None
        logged = Reading(reading.entry, self.setting, reading.start, reading.end)
        self.read(logged, span)
        if logged.series is None or logged.raw is None or logged.rivals:
            return
        over = rounded(logged.raw - reading.raw)
        if abs(over) <= _COPIED:
            self.check_flags(reading, logged.series)
        # A time noted by hand may be nearer another sound, and part of a window says little of its mean.
        timed = reading.start < reading.end or abs(logged.time - reading.start) <= _PROMPT
        whole = self.setting.metric == "maximum" or not logged.series.gaps(span)
        judged = reading.entry.kind == "event" and self.setting.metric != "series"
        if not (timed and whole and judged and logged.in_play):
            return
        if over <= joining.SAME_DB:
            reading.log_over = max(0.0, over)
        else:
            reason = f"the log shows {logged.raw:.1f} dB, more than was typed"
            reading.bound("log-differs", reason, above=over + logged.above)


def _too_coarse(rows: History, span: Span) -> bool:
    """A long row that reaches well outside the reading would pass off other sound as the reading's."""
    interval = rows.source.interval or 0
    return interval > max(1.05, (span[1] - span[0]) / 5) and interval * len(rows) - rows.measured > 1.05


def take(
    inspection: AnyInspection,
    entries: Sequence[EntryT],
    setting: Setting,
    tones: list[Span],
    excluded: Sequence[Span] = (),
    stated: str = "level",
    lasting: float = 0.0,
) -> list[Reading[EntryT]]:
    """The readings of `entries`, which are in time order, with the faults that they show by themselves.

    An entry with a `level`, `samples` or the field `stated` is typed, and never takes its figure from a
    history. Any other that has only a start is read for `lasting` seconds, or around that mark for a maximum.
    """
    if inspection.instruments:
        taken = {}
        for id in {entry.instrument for entry in entries}:
            own, its = inspection.of(id), [entry for entry in entries if entry.instrument == id]
            left_out = {entry.span for entry in own.entries("exclusion") if not entry.invalid}
            holes = [span for span in excluded if span in left_out]
            taken[id] = iter(take(own, its, setting, tone_spans(own), holes, stated, lasting))
        return [next(taken[entry.instrument]) for entry in entries]
    readings = []
    calibrations = SpanIndex(inspection.entries("calibration"), lambda calibration: calibration.span)
    log = _Log(inspection, setting, tones, excluded)
    spans = [entry.span for entry in entries]
    starts = [start for start, _ in spans]
    places: dict[float, set[Hashable]] = {}
    for entry, start in zip(entries, starts, strict=True):
        places.setdefault(start, set()).add(entry.place)
    for entry, (start, end) in zip(entries, spans, strict=True):
        if entry.running and entry.interval is None:
            end = max(start, inspection.latest or start)
        reading = Reading(entry, setting, start, end, entry.level)
        if entry.invalid:
            reading.refuse("rejected", entry.invalid)
        span = (start, end) if start < end or entry.running else (start, start + lasting)
        if span[0] == span[1] and setting.metric == "maximum" and not entry.running:
            span = _around_mark(spans, starts, start)
        if entry.level is not None or entry.samples or getattr(entry, stated) is not None:
            if entry.samples:
                reading.series = _typed_samples(entry, setting, calibrations)
                log.work_out(reading)
            # Readings of one time at several places are of several microphones, and the log is of one.
            elif log.refusals and reading.raw is not None and span[0] < span[1] and len(places[start]) == 1:
                log.check_typed(reading, span)
            if not setting.matches(inspection.meter):
                reading.refuse("setting", f"the meter was not set to {setting}")
            logged = (calibration.span for calibration in calibrations.touching(start, start))
            if any(low < start < high and end <= high for low, high in logged):
                reading.refuse("calibration-tone", "it lies in a calibration tone")
        elif entry.interval is None and log.refusals:
            if start == end and not entry.running:
                reading.end = start + lasting
            if span[0] < span[1]:
                log.read(reading, span)
        readings.append(reading)
    return readings


def _around_mark(spans: Sequence[Span], starts: Sequence[float], mark: float) -> Span:
    """Where to seek a marked event's maximum: never so far that two events could share one."""
    low, high = mark - MARK_REACH, mark + MARK_REACH
    if earlier := bisect_left(starts, mark):
        start, end = spans[earlier - 1]
        # A window over the mark is the same event again, so it leaves the mark its reach.
        low = max(low, (start + mark) / 2 if end == start else end if end <= mark else start)
    if (later := bisect_right(starts, mark)) < len(spans):
        start, end = spans[later]
        high = min(high, start if end > start else (start + mark) / 2)
    return low, high
