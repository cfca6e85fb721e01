"""The part of a survey whose figures and spectrum are on show: the whole, an entry, or a dragged stretch."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from app.session.session import Session
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.parsing import units
from compliance.procedures.fra.general import clock
from compliance.procedures.fra.general.figures import Figures
from compliance.procedures.fra.general.rule import Result, results_of


@dataclass(frozen=True)
class Scope:
    words: str
    result: Result | None = None
    span: Span | None = None
    figures: Figures | None = None
    # Whether some of its time went unrecorded.
    broken: bool = False
    ldn: float | None = None
    whole: bool = False


def _over(session: Session, result: Result, name: str, span: Span, figures: Figures, **more: Any) -> Scope:
    inspection = session.inspection
    start, end = map(inspection.local, span)
    pattern = "%H:%M:%S" if start.date() == end.date() else "%b %d %H:%M"
    times = " to ".join(dict.fromkeys(moment.strftime(pattern) for moment in (start, end)))
    measured = f", {units.spoken(figures.seconds)} measured" * bool(figures.seconds)
    ldn = None
    if span[1] - span[0] > clock.DAY / 2 and len(rows := result.whole.levels.rows.window(*span)):
        ldn = clock.day_night(inspection, rows, rows.span).level
    return Scope(f"{name}: {times}{measured}", result, span, figures, ldn=ldn, **more)


def _of_entry(session: Session, entry: Any) -> Scope:
    result = results_of(session.evaluation).get(entry.instrument)
    name = ", ".join(filter(None, (entry.name, entry.source_name[:30])))
    reading = session.evaluation.readings.get(entry.id)
    if result is None or reading is None or entry.id not in result.figures:
        why = "; ".join(problem.reason for problem in reading.problems) if reading else ""
        return Scope(f"{name}: {why or 'no level yet'}.")
    span = reading.start, reading.end
    scope = _over(session, result, name, span, result.figures[entry.id], broken=entry.id in result.broken)
    if (taken := result.subtractions.get(entry.id)) is None or taken.level == taken.measured:
        return scope
    net = "too near the background" if taken.level is None else f"{rounded(taken.level):.1f} less background"
    return replace(scope, words=f"{scope.words}; {net}")


def scope_of(session: Session, entry: Any, chosen: Span | None) -> Scope:
    if chosen is None and entry is not None and entry.kind in ("event", "background"):
        return _of_entry(session, entry)
    if (result := results_of(session.evaluation).get(session.instrument)) is None:
        return Scope("Nothing has been measured.")
    whole = result.whole
    if chosen is not None:
        figures = whole.figures_in(chosen)
        return _over(
            session, result, "Chosen", chosen, figures, broken=chosen[1] - chosen[0] - figures.seconds > 1
        )
    if whole.span is None:
        words = "The whole" if whole.figures.values else "Nothing has been measured."
        return Scope(words, result, None, whole.figures, whole=True)
    span, name, figures = whole.span, "The whole", whole.figures
    if session.live.link.recording and session.inspection.subject.period_end is None:
        # The record counts what follows a calibration only after the next, but the display goes on.
        span, name = (span[0], whole.levels.rows.span[1]), "So far"
        figures = figures if span == whole.span else whole.figures_in(span)
    return _over(session, result, name, span, figures, broken=whole.unrecorded > 1, whole=True)
