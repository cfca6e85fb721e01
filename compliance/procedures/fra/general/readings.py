"""The stretches and markers of a survey as readings, each with its figures."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels
from compliance.acoustics.history import Flag, History, Source, Span, Weighting
from compliance.acoustics.span_index import index_of
from compliance.judging.checks.entries import check_entries, covered
from compliance.judging.readings.reading import MARK_REACH, Reading, Setting
from compliance.parsing import units
from compliance.procedures.fra.general import levels as survey_levels
from compliance.procedures.fra.general import long_rows
from compliance.procedures.fra.general.fields import SETTING, Stretch, SurveyAssessment, setting_in
from compliance.procedures.fra.general.figures import Figures, figures_of
from compliance.procedures.fra.general.levels import MOMENTARY, Levels, Piece

SurveyReading = Reading[Stretch]
_METRICS: dict[str, Any] = {"leq": "leq", "lmax": "maximum", "sel": "exposure", "l90": "l90"}
_STATED = ("lmax", "l10", "l50", "l90", "l99")


def as_typed(entry: Stretch) -> Stretch:
    """With its chief figure as its level, where only an Lmax or an L90 was typed."""
    for metric in ("lmax", "l90") if entry.level is None and not entry.samples else ():
        if (level := getattr(entry, metric)) is not None:
            return entry.model_copy(update={"level": level, "metric": metric})
    return entry


def is_typed(entry: Stretch) -> bool:
    return entry.level is not None or entry.interval is not None


def metric_of(entry: Stretch) -> str:
    return "leq" if entry.samples else entry.metric or "leq"


def missed(entry: Stretch) -> spans.Spans:
    """The time of the samples that were left blank."""
    if None not in entry.samples or entry.interval is None:
        return spans.joined()
    start, step = entry.span[0], units.seconds(entry.interval)
    blank = [place for place, level in enumerate(entry.samples) if level is None]
    return spans.joined([(start + place * step, start + (place + 1) * step) for place in blank])


class Readings:
    """Make it, put `all` through the checks, and then ask for each one's figures."""

    def __init__(self, assessment: SurveyAssessment) -> None:
        self._assessment, inspection = assessment, assessment.inspection
        self._setting = setting_in(inspection)
        self._histories = [h for h in inspection.histories if len(h) and not SETTING.refusal(h)]
        typed = inspection.meter.weighting or inspection.subject.weighting
        self._weightings = survey_levels.weightings(self._histories, typed or "A")
        self._typed_weighting: Weighting = typed or self._weightings[0]
        self._heard: dict[tuple[Weighting, str | None], tuple[Levels, Levels]] = {}
        self._holes = index_of([*assessment.tones, *assessment.exclusions])
        # The time of the calibration tones and the exclusions.
        self.left_out = spans.joined(assessment.tones, assessment.exclusions)
        self._named: dict[str | None, list[History]] = {None: self._histories}
        for each in self._histories:
            self._named.setdefault(each.id, []).append(each)
        # What each stretch that is read from a history came from.
        self._read_from: dict[str, tuple[Span, list[Piece]]] = {}
        # The ids of those with time that went unrecorded.
        self.broken: set[str] = set()
        # All that was recorded in the survey's weighting, and that less tones, exclusions and wrong settings.
        self.recorded, self.heard = self._levels(self._weightings[0], None)
        entries = [as_typed(e) for kind in ("event", "background") for e in inspection.entries(kind)]
        self.all = [*self._typed([e for e in entries if is_typed(e)])]
        self.all += self._windows([e for e in entries if not is_typed(e)])
        self.all.sort(key=lambda reading: assessment.order(reading.entry))

    def _levels(self, weighting: Weighting, history: str | None) -> tuple[Levels, Levels]:
        if (weighting, history) not in self._heard:
            recorded = survey_levels.joined(self._named.get(history, ()), weighting)
            start, end = recorded.rows.span if len(recorded.rows) else (0, 0)
            rows = recorded.rows.without(self._holes.touching(start - 1, end + 1))
            if rows.flagged(Flag.WRONG_SETTING):
                rows = rows[rows.flags & Flag.WRONG_SETTING.value == 0]
            self._heard[weighting, history] = recorded, recorded.with_rows(rows)
        return self._heard[weighting, history]

    def _typed(self, entries: Sequence[Stretch]) -> list[SurveyReading]:
        assessment, found = self._assessment, []
        response = assessment.inspection.meter.response or self._setting.response
        for metric, name in _METRICS.items():
            if own := [entry for entry in entries if metric_of(entry) == metric]:
                own.sort(key=assessment.order)
                setting = Setting(name, response, self._typed_weighting)
                found += assessment.read_entries(own, setting, assessment.exclusions)
        check_entries(assessment, found)
        self.broken.update(
            entry.id
            for entry in entries
            if None in entry.samples and spans.seconds(spans.without(missed(entry), self.left_out)) > 1
        )
        return found

    def _windows(self, entries: Sequence[Stretch]) -> list[SurveyReading]:
        inspection, found = self._assessment.inspection, []
        marks = sorted(
            e.span[0] for e in entries if e.end in (None, e.start) and not (e.running or e.invalid)
        )
        seen: dict[object, Stretch] = {}
        latest = inspection.latest if any(entry.running for entry in entries) else None
        for entry in entries:
            start, end = entry.span
            end = max(start, latest or start) if entry.running else end
            marker = start == end and not entry.running
            setting = Setting("maximum" if marker else "leq", self._setting.response, self._weightings[0])
            reading = Reading(entry, setting, start, end)
            self._read(reading, _around(marks, start) if marker else (start, end))
            if entry.invalid:
                reading.refuse("rejected", entry.invalid)
            elif (
                first := seen.setdefault((entry.kind, start, end, entry.tested, entry.history), entry)
            ) is not entry:
                reading.refuse("duplicate", f"it is the same reading as {first.kind} {first.id}")
            self._assessment.readings[entry.id] = reading
            found.append(reading)
        return found

    def _read(self, reading: SurveyReading, span: Span) -> None:
        """In the survey's weighting, or else in any other that was recorded then."""
        marker = reading.setting.metric == "maximum"
        # A marker in a gap borrows no level from outside it.
        itself = (reading.start - 0.5, reading.start + 0.5) if marker else span
        for weighting in self._weightings if span[1] > span[0] else ():
            recorded, heard = self._levels(weighting, reading.entry.history)
            if not len(recorded.rows.window(*itself)):
                continue
            if not len(heard.rows.window(*itself)):
                self._refuse_unheard(reading, itself)
                return
            rows, pieces = heard.rows.window(*span), heard.pieces_in(span)
            averages = rows.having("leq")
            metric: Any = "leq" if len(averages) and not marker else "maximum"
            figures = figures_of(rows, pieces, weighting) if marker or len(averages) < len(rows) else None
            reading.setting = Setting(
                metric, pieces[0].origin.source.response or self._setting.response, weighting
            )
            reading.series = reading.recorded = rows
            reading.raw = figures.values["lmax"] if figures and metric == "maximum" else averages.equivalent()
            reading.peak_time = figures.peak_time if figures and marker else None
            reading.sources = {piece.origin.id: piece.origin.source for piece in pieces}
            self._read_from[reading.entry.id] = span, pieces
            self._check(reading, rows, pieces, span)
            return

    def _refuse_unheard(self, reading: SurveyReading, span: Span) -> None:
        if reading.entry.running:
            return
        if self._assessment.excluding.touching(*span):
            reading.refuse("excluded", "all of it lies in an exclusion")
        elif self._assessment.tones_by_time.touching(*span):
            reading.refuse("calibration-tone", "it lies in a calibration tone")
        else:
            reading.refuse("setting", "the meter was on another setting, or holding its level")

    def _check(self, reading: SurveyReading, rows: History, pieces: Sequence[Piece], span: Span) -> None:
        length, measured = span[1] - span[0], rows.measured
        longest = max(piece.interval for piece in pieces)
        # A long row that reaches well outside the stretch would pass off other sound as the stretch's.
        if longest > max(MOMENTARY, length / 5) and longest * len(rows) - measured > MOMENTARY:
            reading.refuse("setting", f"the log has one row every {units.spoken(longest)}, too coarse for it")
        if rows.flagged(Flag.OVERLOAD):
            reading.bound("overload", "the meter was overloaded")
        if reading.start < reading.end and length - measured > 1 and not reading.entry.running:
            excluded = covered([entry.span for entry in self._assessment.excluding.touching(*span)], span)
            if length - measured - excluded > 1:
                self.broken.add(reading.entry.id)

    def piece(self, reading: SurveyReading) -> Piece | None:
        """A typed reading as rows, corrected for drift. None if it has no length, or is no average."""
        entry, meter = reading.entry, self._assessment.inspection.meter
        if reading.series is not None:
            rows = reading.series
            source = Source(entry.name, "typed", response=meter.response, interval=rows.source.interval)
            return Piece.of(History(source, rows.start, rows.duration, rows.flags, rows.level, id=entry.id))
        if (length := reading.end - reading.start) <= 0 or metric_of(entry) not in ("leq", "sel"):
            return None
        level = reading.level - (decibels(length) if metric_of(entry) == "sel" else 0)
        highest = None if entry.lmax is None else [entry.lmax + reading.drift]
        source = Source(entry.name, "typed", response=meter.response, interval=length)
        return Piece.of(
            History.of(source, [reading.start], length, id=entry.id, leq=[level], maximum=highest)
        )

    def pieces(self, reading: SurveyReading) -> list[Piece]:
        if reading.entry.id in self._read_from:
            return self._read_from[reading.entry.id][1]
        return [piece] if (piece := self.piece(reading)) else []

    def figures(self, reading: SurveyReading, pieces: Sequence[Piece]) -> Figures:
        """Of a reading that has a level, once the checks have corrected it."""
        entry, weighting = reading.entry, reading.setting.weighting
        if entry.id in self._read_from:
            assert reading.series is not None
            found = figures_of(reading.series, pieces, weighting)
            if reading.start == reading.end:
                found.seconds, found.values = 0.0, {"lmax": found.values["lmax"]}
            cut = long_rows.cut_rows(pieces, self._read_from[entry.id][0], self.left_out)
            long_rows.bound(found, reading.series, cut)
        elif pieces:
            found = figures_of(pieces[0].rows, pieces, weighting)
            if found.no_maximum:
                del found.values["lmax"]
            found.no_maximum, found.peak_time = False, found.peak_time if entry.samples else None
        else:
            found = Figures(weighting, values={metric_of(entry): reading.level})
        if is_typed(entry):
            found.response = self._assessment.inspection.meter.response
            found.overloaded = dict.fromkeys(found.values, math.inf) if reading.has("overload") else {}
            stated = ((key, getattr(entry, key)) for key in _STATED)
            found.values |= {key: level + reading.drift for key, level in stated if level is not None}
        return found


def _around(marks: Sequence[float], mark: float) -> Span:
    """Where to seek a marker's maximum: never so far that two markers could share one."""
    earlier, later = bisect_left(marks, mark), bisect_right(marks, mark)
    low = max(mark - MARK_REACH, (marks[earlier - 1] + mark) / 2 if earlier else -math.inf)
    return low, min(mark + MARK_REACH, (marks[later] + mark) / 2 if later < len(marks) else math.inf)
