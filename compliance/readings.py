"""A reading: the figure that a log entry stands for, typed or taken from a level history."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, Literal

import numpy as np

from compliance import units
from compliance.history import Column, Flag, History, Response, Source, Span, Weighting, timeline
from compliance.inspection import AnyInspection, Entry, EntryT, Meter
from compliance.levels import decibels, exceeded, rounded
from compliance.tones import SKIRT_DB

# An event marked by one time has its maximum within this many seconds of it (FRA handbook 4.3.5).
MARK_REACH = 15.0
# The most time that a maximum can go unwatched without putting it in doubt.
_UNWATCHED = 1.0


@dataclass(frozen=True)
class Setting:
    """How the meter is set, and the figure that a reading gives."""

    # "exposure" is the sound exposure level; "series" leaves the figure to the procedure.
    metric: Literal["maximum", "leq", "l90", "exposure", "series"]
    response: Response
    weighting: Weighting = "A"

    @property
    def name(self) -> str:
        """The metric as sheets write it: LAFmax, LAeq."""
        timed = f"L{self.weighting}{self.response[0].upper()}"
        names = {"maximum": f"{timed}max", "l90": f"{timed}90", "series": timed}
        return names.get(self.metric) or f"L{self.weighting}{'E' if self.metric == 'exposure' else 'eq'}"

    def __str__(self) -> str:
        return f"{self.weighting}-weighting, {self.response.capitalize()}, {self.name}"

    def matches(self, meter: Meter) -> bool:
        """Whether the meter was set this way for typed readings, as far as the inspector said."""
        return meter.weighting in (None, self.weighting) and meter.response in (None, self.response)

    def column(self, history: History) -> Column | None:
        """The column of `history` that best gives the metric."""
        if self.metric == "maximum":
            return history.first_of("maximum", "level")
        usable_level = history.source.response in (self.response, None)
        if self.metric in ("l90", "series") and (usable_level or history.leq is None):
            return history.first_of("level", "leq")
        return history.first_of("leq", "level")

    def refusal(self, history: History) -> str | None:
        """Why `history` cannot give this metric, if it cannot."""
        source, column = history.source, self.column(history)
        name = source.label or "the source"
        if source.weighting != self.weighting:
            return f"{name} is {source.weighting}-weighted, and {self.name} needs {self.weighting}-weighting"
        if column is None:
            return f"{name} holds no level from which {self.name} can be taken"
        if source.origin == "typed":
            return None
        # An integrated Leq has no time weighting, so only the other columns can have the wrong one.
        if column != "leq" and source.response not in (self.response, None):
            taken = str(source.response).capitalize()
            return f"{name} was taken on {taken}, and this test needs {self.response.capitalize()}"
        if column != "leq" and source.response is None and self.metric == "maximum":
            return f"{name} does not say whether its levels are Fast or Slow"
        if (
            (source.interval or 0) > 1.05
            and (column == "leq") == (self.metric == "l90")
            and column != "maximum"
        ):
            apart = units.spoken(source.interval or 0)
            if column == "leq":
                return f"{name} holds averages over {apart}, and {self.name} needs momentary levels"
            if self.metric != "series":
                return f"{name} holds one level every {apart}, too few for {self.name}"
        return None

    def figure(self, history: History) -> float:
        """The metric over all of `history`, which has a value in every row."""
        column = self.column(history)
        assert column is not None
        if self.metric == "maximum":
            return history.highest(column)[0]
        if self.metric == "l90":
            return round(exceeded(getattr(history, column), 90)[0], 4)
        equivalent = history.equivalent(column)
        return equivalent + decibels(history.measured) if self.metric == "exposure" else equivalent


@dataclass(frozen=True)
class Problem:
    """Why a reading cannot be used."""

    code: str
    reason: str
    citation: str = ""


@dataclass
class Reading(Generic[EntryT]):
    """An entry on its way through the checks, which add corrections and problems."""

    entry: EntryT
    setting: Setting
    start: float
    end: float
    # As the meter showed it. None where the entry has no level yet.
    raw: float | None = None
    # The rows behind it, corrected for drift once calibration is checked. None for one typed figure.
    series: History | None = None
    # The same before exclusions and drift.
    recorded: History | None = None
    # When the maximum came.
    peak_time: float | None = None
    # Part of a maximum's window was left out with a calibration tone.
    cut_by_tone: bool = False
    drift: float = 0.0
    problems: list[Problem] = field(default_factory=list)

    @property
    def level(self) -> float:
        """Corrected for drift, and not rounded. Only for a reading that has a level."""
        assert self.raw is not None
        return self.raw + self.drift

    @property
    def usable(self) -> bool:
        return not self.problems

    @property
    def time(self) -> float:
        return self.start if self.peak_time is None else self.peak_time

    @property
    def measured(self) -> float:
        """Seconds measured: gaps do not count."""
        return round(self.end - self.start, 3) if self.series is None else self.series.measured

    def refuse(self, code: str, reason: str, citation: str = "") -> None:
        self.problems.append(Problem(code, reason, citation))

    def working(self) -> list[tuple[str, str]]:
        """The first lines of a row's working."""
        lines = [(f"Reading, {self.setting.name}", f"{rounded(self.level - self.drift):.1f} dB(A)")]
        return [*lines, ("Drift correction", f"{self.drift:+.2f} dB")] if self.drift else lines


def _typed_samples(entry: Entry, setting: Setting, calibrations: Sequence[Entry]) -> History:
    assert entry.interval is not None
    step = units.seconds(entry.interval)
    source = Source("the typed readings", "typed", setting.weighting, setting.response, interval=step)
    starts = entry.start.timestamp() + step * np.arange(len(entry.samples))
    levels = np.array(entry.samples, dtype=np.float64)
    for calibration in calibrations:
        if calibration.level is not None:
            during = (starts >= calibration.span[0]) & (starts < calibration.span[1])
            levels[during & (levels >= calibration.level - SKIRT_DB)] = np.nan
    return History.of(source, starts, step, level=levels).having("level")


def _from_history(
    reading: Reading[EntryT], refusals: Sequence[tuple[History, str | None]], span: Span, tones: list[Span]
) -> None:
    entry, setting = reading.entry, reading.setting
    chosen = [(history, refusal) for history, refusal in refusals if entry.history in (None, history.id)]
    rows = timeline([history for history, refusal in chosen if not refusal], *span)
    if rows is None:
        if (unfit := timeline([history for history, _ in chosen], *span)) is not None:
            reading.refuse("setting", setting.refusal(unfit) or "")
        return
    column = setting.column(rows)
    assert column is not None
    interval = rows.source.interval or 0
    # A long row that reaches well outside the reading would pass off other sound as the reading's.
    if interval > max(1.05, (span[1] - span[0]) / 5) and interval * len(rows) - rows.measured > 1.05:
        name = rows.source.label or "the source"
        reading.refuse("setting", f"{name} has one row every {units.spoken(interval)}, too coarse for it")
        return
    heard = rows.without([tone for tone in tones if tone[0] < span[1] and tone[1] > span[0]])
    if not len(heard):
        reading.refuse("calibration-tone", "it lies in a calibration tone")
    if setting.metric == "maximum" and entry.end is not None:
        reading.cut_by_tone = len(heard) < len(rows)
        lost = sum(end - start for start, end in rows.having(column).gaps(span))
        if lost > _UNWATCHED:
            reading.refuse("gap", f"{units.spoken(lost)} of it went unrecorded, and its maximum may be there")
    if len(heard := heard.having(column)):
        reading.series = heard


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

    An entry with a `level`, `samples` or the field `stated` is typed, and is never read from a history.
    Any other that has only a start is read for `lasting` seconds, or around that mark for a maximum.
    """
    readings = []
    calibrations = inspection.entries("calibration")
    logged = [calibration.span for calibration in calibrations]
    refusals = [(history, setting.refusal(history)) for history in inspection.histories]
    for index, entry in enumerate(entries):
        start, end = entry.span
        if entry.running and entry.interval is None:
            end = max(start, inspection.latest or start)
        reading = Reading(entry, setting, start, end, entry.level)
        if entry.invalid:
            reading.refuse("rejected", entry.invalid)
        if entry.level is not None or entry.samples or getattr(entry, stated) is not None:
            if entry.samples:
                reading.series = _typed_samples(entry, setting, calibrations)
            if not setting.matches(inspection.meter):
                reading.refuse("setting", f"the meter was not set to {setting}")
            if any(low < start < high and end <= high for low, high in logged):
                reading.refuse("calibration-tone", "it lies in a calibration tone")
        elif entry.interval is None and refusals:
            if start == end and not entry.running:
                reading.end = end = start + lasting
            if start < end:
                _from_history(reading, refusals, (start, end), tones)
            elif setting.metric == "maximum" and not entry.running:
                _from_history(reading, refusals, _around_mark(entries, index), tones)
        _figure(reading, excluded)
        readings.append(reading)
    return readings


def _around_mark(entries: Sequence[Entry], index: int) -> Span:
    """Where to seek a marked event's maximum: never so far that two events could share one."""
    mark = entries[index].span[0]
    low, high = mark - MARK_REACH, mark + MARK_REACH
    for other in (*entries[max(0, index - 1) : index], *entries[index + 1 : index + 2]):
        start, end = other.span
        if start < mark:
            low = max(low, min(mark, end) if end > start else (start + mark) / 2)
        else:
            high = min(high, start if end > start else (start + mark) / 2)
    return low, high


def _figure(reading: Reading[EntryT], excluded: Sequence[Span]) -> None:
    setting = reading.setting
    if reading.series is None:
        return
    reading.recorded = reading.series
    series = reading.series.without(excluded)
    reading.series = series if len(series) else None
    if reading.series is None:
        return
    if series.flagged(Flag.OVERLOAD):
        reading.refuse("overload", "the meter was overloaded")
    if series.flagged(Flag.WRONG_SETTING):
        reading.refuse(
            "setting", f"the meter was not on {setting.weighting}, {setting.response.capitalize()}"
        )
    if setting.metric == "maximum" and (column := setting.column(series)):
        reading.raw, reading.peak_time = series.highest(column)
    else:
        reading.raw = setting.figure(series)
