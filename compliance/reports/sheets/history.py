"""The time history, with events, limit, gaps and exclusions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from compliance.acoustics.history import JITTER, Column, History, Source, Span, timeline
from compliance.content.blocks import Block, Figure, Heading, Sheet
from compliance.content.charts import SMALL, WIDTH, Axes, Ticks, round_ticks, thinned
from compliance.content.diagram import Circle, Diagram, Label, Line, Shape, text_width
from compliance.guide.procedure import find
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.names import listed
from compliance.judging.readings.reading import Reading
from compliance.judging.readings.tones import tone_spans
from compliance.record import dates
from compliance.record.inspection import AnyInspection, Proposal
from compliance.reports.sheets import gaps

_STEPS = (1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200)
_DAY = 86400
_MOST_STRIPS, _STRIP_SECONDS = 3, 1200
_MOST_CLOSE_UPS = 18
# So few typed readings show no more on a plot than in the log.
_FEW = 12
_COLUMN_WORDS = {"level": "level", "maximum": "maximum", "leq": "Leq"}
_ORIGINS = {"meter": "the meter", "file": "a file", "audio": "a recording", "typed": "typed readings"}
_KEY = (
    "The {} of each logged interval, before any correction; where they crowd, their lowest and highest. "
    "● reading, ○ reading not used, with a bar for its duration. Hatched: nothing recorded. "
    "Shaded: calibration (C) or exclusion (X)."
)
_TYPED_KEY = "Typed readings, before any correction. ● used, ○ not used. Shaded: calibration or exclusion."


def _time_ticks(inspection: AnyInspection, span: Span, most: int) -> Ticks:
    """Round times on the site's clock."""
    rough = (span[1] - span[0]) / most
    step = next((step for step in _STEPS if step >= rough), math.ceil(rough / _DAY) * _DAY)
    offset = inspection.local(span[0]).utcoffset()
    shift = offset.total_seconds() if offset else 0
    ticks = []
    for n in range(math.ceil((span[0] + shift) / step), math.floor((span[1] + shift) / step) + 1):
        local = inspection.local(n * step - shift)
        dated = step >= _DAY or (step >= 60 and local.hour == local.minute == 0)
        ticks.append(
            (n * step - shift, f"{local:{'%m-%d' if dated else '%H:%M' if step >= 60 else '%H:%M:%S'}}")
        )
    return ticks


def _hatching(axes: Axes, span: Span) -> Iterator[Shape]:
    left, right = axes.x(span[0]), axes.x(span[1])
    for x in (left, right):
        yield Line(((x, axes.top), (x, axes.bottom)), "faint", 0.4)
    high = axes.bottom - axes.top
    for start in np.arange(left - high, right, 7.0).tolist() if right - left > 1.5 else ():
        a, b = max(start, left), min(start + high, right)
        yield Line(((a, axes.bottom - (a - start)), (b, axes.bottom - (b - start))), "faint", 0.4)


@dataclass(frozen=True)
class _Plot:
    inspection: AnyInspection
    rows: History | None
    quantity: str
    readings: Sequence[Reading[Any]]
    gaps: Sequence[Span]
    # Calibrations and exclusions, by id.
    shaded: Sequence[tuple[str, Span]]
    limits: Sequence[Limit]
    levels: Ticks
    unanswered: Sequence[Proposal]
    # The ids of the entries that the account does not count.
    unused: frozenset[str]
    # The id of the event that a close-up is of.
    subject: str | None = None

    def axes(self, left: float, top: float, right: float, bottom: float, span: Span) -> Axes:
        return Axes(left, top, right, bottom, span, (self.levels[0][0], self.levels[-1][0]))

    def draw(self, axes: Axes) -> Iterator[Shape]:
        start, end = axes.across
        names: list[tuple[float, str]] = []
        for name, (low, high) in self.shaded:
            if high >= start and low <= end:
                yield axes.band(low, high)
                names.append(((axes.x(low) + axes.x(high)) / 2, name))
        # Gaps too close together to tell apart on paper are drawn once.
        seen = {(round(axes.x(a)), round(axes.x(b))): (a, b) for a, b in self.gaps if b > start and a < end}
        for gap in seen.values():
            yield from _hatching(axes, gap)
        ticks = _time_ticks(self.inspection, axes.across, int((axes.right - axes.left) / 50))
        yield from axes.frame(ticks, self.levels)
        yield from self._trace(axes)
        for reading in self.readings:
            within = reading.end >= start and reading.start <= end
            if within and reading.raw is not None and axes.up[0] <= reading.raw <= axes.up[1]:
                yield from self._mark(axes, reading, reading.raw, names)
        for sound in self.unanswered:
            if start <= (moment := sound.peak.timestamp()) <= end and axes.up[0] <= sound.level <= axes.up[1]:
                x, y = axes.x(moment), axes.y(sound.level)
                yield Line(((x, y - 3.5), (x + 3.5, y), (x, y + 3.5), (x - 3.5, y), (x, y - 3.5)), "bad", 0.9)
                names.append((x, "?"))
        for limit in (limit for limit in self.limits if axes.up[0] <= limit.value <= axes.up[1]):
            y = axes.y(limit.value)
            yield Line(((axes.left, y), (axes.right, y)), "bad", 0.9, dashed=True)
        yield from self._labels(axes, names)

    def _labels(self, axes: Axes, names: list[tuple[float, str]]) -> Iterator[Shape]:
        """Where they crowd, the plot's own event goes first, and then what counts."""
        taken: list[tuple[float, float]] = []
        for x, name in sorted(names, key=lambda one: (one[1] != self.subject, one[1] in self.unused, one)):
            half = text_width(name[:8], 6.5) / 2
            if all(abs(x - other) > half + its + 1 for other, its in reversed(taken)):
                yield Label((x, axes.top - 5), name[:8], 6.5)
                taken.append((x, half))

    def _trace(self, axes: Axes) -> Iterator[Shape]:
        if self.rows is None or not len(rows := self.rows.window(*axes.across)):
            return
        per_point = (axes.across[1] - axes.across[0]) / (axes.right - axes.left)
        ends, levels = rows.start + rows.duration, rows.values("level")
        breaks = np.flatnonzero(rows.start[1:] - ends[:-1] > max(JITTER, per_point / 4)) + 1
        for low, high in pairwise([0, *breaks.tolist(), len(rows)]):
            x, y = rows.start[low:high], levels[low:high]
            columns = max(1, int(2 * (ends[high - 1] - x[0]) / per_point))
            if len(x) > 2 * columns:
                x, y = thinned(x, y, columns)
            else:  # Each row holds for its duration.
                x, y = np.column_stack((x, ends[low:high])).ravel(), np.repeat(y, 2)
            yield Line(axes.points(x, y), "accent", 0.45)

    def _mark(
        self, axes: Axes, reading: Reading[Any], level: float, names: list[tuple[float, str]]
    ) -> Iterator[Shape]:
        y, left, right = axes.y(level), axes.x(reading.start), axes.x(reading.end)
        if right - left > 5:
            yield Line(((left, y - 3), (left, y + 3), (left, y), (right, y), (right, y - 3), (right, y + 3)))
        x = (left + right) / 2 if reading.peak_time is None else axes.x(reading.peak_time)
        if reading.peak_time is None or axes.across[0] <= reading.peak_time <= axes.across[1]:
            yield Circle((x, y), 2.2, width=0.7, fill="paper" if reading.entry.id in self.unused else "ink")
            names.append((x, reading.entry.id))


def _quantity(source: Source, column: Column) -> str:
    """Such as "Slow level". A response is named only where the source states it."""
    if column == "level" and source.exchange_rate is not None:
        return "dosimeter's average"
    response = f"{source.response.capitalize()} " if source.response and column != "leq" else ""
    return response + _COLUMN_WORDS[column]


def _traced(kinds: dict[str, list[str]]) -> str:
    """Where the sources give different quantities, each is named with its sources."""
    if len(kinds) == 1:
        return next(iter(kinds))
    return " and the ".join(
        f"{kind} (from {listed(list(dict.fromkeys(its)))})" for kind, its in kinds.items()
    )


def _levels_of(inspection: AnyInspection, readings: Sequence[Reading[Any]]) -> tuple[History | None, str]:
    """One line of levels from every source that suits the test, and in words what they are."""
    setting = find(inspection.procedure).setting
    recorded = [history for history in inspection.histories if len(history)]
    suited = [history for history in recorded if not (setting and setting.refusal(history))]
    # Taken afresh, so that what was excluded or corrected shows as it was typed.
    afresh = [take(inspection, [r.entry], r.setting, [])[0] for r in readings if r.entry.samples]
    typed = [reading.series for reading in afresh if reading.series is not None]
    lines = []
    kinds: dict[str, list[str]] = {}
    for history in (*(suited or recorded[:1]), *typed):
        if column := (setting and setting.column(history)) or history.first_of("level", "leq", "maximum"):
            line = History(
                history.source, history.start, history.duration, history.flags, getattr(history, column)
            )
            lines.append(line.having("level"))
            source = history.source
            if len(lines[-1]):
                kinds.setdefault(_quantity(source, column), []).append(
                    source.label or _ORIGINS[source.origin]
                )
    ends = [end for line in lines if len(line) for end in line.span]
    return timeline(lines, min(ends), max(ends)) if ends else None, _traced(kinds)


def _plot(inspection: AnyInspection, evaluation: Evaluation) -> _Plot | None:
    readings = [reading for reading in evaluation.readings.values() if reading.raw is not None]
    rows, quantity = _levels_of(inspection, readings)
    unanswered = evaluation.account.unanswered
    if rows is not None and readings:
        # Of a logger's whole week, only the inspection and a little on either side.
        ends = [
            *(dates.extent(inspection) or ()),
            *(_period(inspection) or ()),
            *(r.end for r in readings),
            *(end for sound in unanswered for end in sound.span),
        ]
        around = max(120.0, (max(ends) - min(ends)) / 10)
        rows = rows.window(min(ends) - around, max(ends) + around) or None
    tones = tone_spans(inspection)
    figures = [reading.raw for reading in readings if reading.raw is not None]
    if rows is not None:
        # The calibrator is far louder than anything measured, and would flatten the rest.
        heard = rows.without(tones) or rows
        figures += [float(extreme(heard.values("level"))) for extreme in (np.min, np.max)]
    if not figures:
        return None
    plot_limit = find(inspection.procedure).plot_limit
    # Where each reading is judged by itself, they can have different limits: at idle, under load.
    applied = [row.limit for row in evaluation.rows if row.key in evaluation.readings and row.limit]
    usual = plot_limit(inspection) if plot_limit else None
    limits = list(dict.fromkeys(applied)) or ([usual] if usual else [])
    figures += [limit.value for limit in limits] + [sound.level for sound in unanswered]
    shaded = [(entry.id, tone) for entry, tone in zip(inspection.entries("calibration"), tones, strict=True)]
    shaded += [(entry.id, entry.span) for entry in inspection.entries("exclusion") if not entry.invalid]
    holes = rows.gaps() if rows is not None and inspection.histories else []
    levels = round_ticks(min(figures) - 1, max(figures) + 1, 7)
    unused = frozenset(item.id for item in evaluation.account.entries if item.state != "counted")
    return _Plot(inspection, rows, quantity, readings, holes, shaded, limits, levels, unanswered, unused)


def _period(inspection: AnyInspection) -> Span | None:
    start, end = (getattr(inspection.subject, name, None) for name in ("period_start", "period_end"))
    if isinstance(start, datetime) and isinstance(end, datetime):
        return start.timestamp(), end.timestamp()
    return None


def _overview(plot: _Plot, span: Span, strips: int) -> Figure:
    count = min(strips, math.ceil((span[1] - span[0]) / _STRIP_SECONDS)) if plot.rows else 1
    high = 200 if count == 1 else 135
    source = plot.rows.source if plot.rows else plot.readings[0].setting
    period = _period(plot.inspection)
    shapes: list[Shape] = []
    for number, part in enumerate(pairwise(np.linspace(*span, count + 1).tolist())):
        axes = plot.axes(34, number * high + 12, WIDTH - 6, (number + 1) * high - 20, part)
        shapes += plot.draw(axes)
        shapes.append(Label((5, (axes.top + axes.bottom) / 2), f"dB({source.weighting})", SMALL, angle=90))
        if period and period[1] > part[0] and period[0] < part[1]:
            shapes.append(Line(tuple((axes.x(moment), axes.bottom - 1.5) for moment in period), width=3))
    notes = [_KEY.format(plot.quantity) if plot.rows else _TYPED_KEY]
    if plot.unanswered:
        notes.append("◇ under a question mark: a proposed sound that was neither confirmed nor rejected.")
    for limit in plot.limits:
        tolerance = f", before its tolerance of {limit.tolerance:g} dB" if limit.tolerance else ""
        notes.append(f"Dashed at {limit.value:g} {limit.unit}: the limit of {limit.citation}{tolerance}.")
    if period:
        notes.append("Heavy line on the time axis: the period evaluated.")
    return Figure(Diagram(WIDTH, count * high, tuple(shapes)), " ".join(notes))


def _close_ups(plot: _Plot, span: Span) -> Iterator[Block]:
    """Each event with its surroundings, where there are few and the overview shows little of them."""
    events = [
        r for r in plot.readings if r.entry.kind == "event" and r.series is not None and len(r.series) > 2
    ]
    if (
        not 0 < len(events) <= _MOST_CLOSE_UPS
        or max(r.end - r.start for r in events) > (span[1] - span[0]) / 10
    ):
        return
    yield Heading("Each event")
    # A calibration next to an event would flatten it.
    shaded = [stretch for _, stretch in plot.shaded]
    for first in range(0, len(events), 3):
        shapes: list[Shape] = []
        for place, event in enumerate(events[first : first + 3]):
            around, left = max(3.0, (event.end - event.start) / 3), place * WIDTH / 3
            part = (event.start - around, event.end + around)
            near = plot.rows.window(*part).without(shaded).values("level") if plot.rows else np.empty(0)
            figures = np.append(near, event.raw or 0)
            own = replace(
                plot, subject=event.entry.id, levels=round_ticks(figures.min() - 1, figures.max() + 1, 5)
            )
            name = event.entry.name[:24] + ", not used" * (event.entry.id in plot.unused)
            shapes.append(Label((left + 24, 5), name, SMALL, "start", bold=True))
            shapes += own.draw(own.axes(left + 24, 22, left + 166, 100, part))
        yield Figure(Diagram(WIDTH, 116, tuple(shapes)))


def _of_one(inspection: AnyInspection, evaluation: Evaluation, instrument: str | None) -> list[Sheet]:
    own, name = inspection.of(instrument), inspection.instrument_name(instrument)
    readings = {id: r for id, r in evaluation.readings.items() if r.entry.instrument == instrument}
    sounds = tuple(sound for sound in evaluation.account.unanswered if sound in own.proposals)
    its = replace(evaluation, readings=readings, account=replace(evaluation.account, unanswered=sounds))
    return [replace(sheet, title=f"{sheet.title}: {name}") for sheet in _sheets(own, its, alone=False)]


def sheets(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    if inspection.instruments:
        return [sheet for id in inspection.instrument_ids for sheet in _of_one(inspection, evaluation, id)]
    return _sheets(inspection, evaluation, alone=True)


def _sheets(inspection: AnyInspection, evaluation: Evaluation, *, alone: bool) -> list[Sheet]:
    """Unless the meter is `alone`, the account's lost time may be another's."""
    if (plot := _plot(inspection, evaluation)) is None:
        return []
    if plot.rows is None and len(plot.readings) <= _FEW and not plot.unanswered:
        return []
    ends = [end for reading in plot.readings for end in (reading.start, reading.end)]
    ends += [*(plot.rows.span if plot.rows else ()), *(dates.extent(inspection) or ())]
    ends += [*(_period(inspection) or ()), *(end for sound in plot.unanswered for end in sound.span)]
    spare = max(1.0, (max(ends) - min(ends)) / 200)
    span = (min(ends) - spare, max(ends) + spare)
    close_ups = list(_close_ups(plot, span))
    overview = _overview(plot, span, 1 if close_ups else _MOST_STRIPS)
    account = evaluation.account
    lost = gaps.with_unrecorded(plot.gaps, account) if alone and inspection.histories else plot.gaps
    tables = gaps.blocks(inspection, account, lost, span)
    return [Sheet("Time history", [overview, *close_ups, *tables], place="anywhere")]
