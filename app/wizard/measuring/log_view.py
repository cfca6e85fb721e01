"""Entries of the log as table lines and as marks on the plot."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from app.session.session import Session
from compliance.acoustics.decibels import rounded
from compliance.parsing import units
from compliance.record.fields import describe, facts
from widgets.table import TableLine
from widgets.trace import Mark

HEAD = ("No.", "Time", "dB", "Remarks")


def _state(session: Session, entry: Any) -> tuple[float | None, str]:
    """An entry's level as read, and why it does not count."""
    reading = session.evaluation.readings.get(entry.id)
    if reading is None:
        return entry.level, entry.invalid or ""
    blank = reading.raw is None and not reading.entry.running and "level-missing" in session.evaluation.codes
    reasons = "; ".join(problem.reason for problem in reading.problems)
    return reading.raw, reasons or "it has no level" * blank


def _measuring(session: Session, entry: Any) -> bool:
    """A mark counts too, while its sound is awaited."""
    reading = session.evaluation.readings.get(entry.id)
    return bool(entry.running or (reading and entry.end is None and reading.entry.running))


def _figure(level: float | None) -> str:
    return "–" if level is None else f"{rounded(level):.1f}"


def _when(session: Session, moment: float) -> str:
    """With the date, where the log reaches beyond that day."""
    log, local = session.inspection.log, session.inspection.local(moment)
    ends = {session.inspection.local(entry.start.timestamp()).date() for entry in (*log[:1], *log[-1:])}
    return f"{local:%H:%M:%S}" if ends <= {local.date()} else f"{local:%d %b %H:%M:%S}"


def line(session: Session, entry: Any, names: Sequence[str] = ()) -> TableLine:
    level, problem = _state(session, entry)
    start, end = entry.span
    specs = describe(session.procedure.entry)
    remarks = [
        session.inspection.instrument_name(entry.instrument) if session.inspection.instruments else "",
        f"✗ {problem}" if problem else "measuring…" if _measuring(session, entry) else "",
        "excluded" if entry.kind == "exclusion" else "",
        units.spoken(end - start) if end - start >= 5 else "",
        *(
            text if specs[name].kind == "choice" or name == "comment" else f"{label}: {text}"
            for name in (*names, "adjusted_to", "comment")
            for label, text in facts(entry, name)
        ),
    ]
    cells = (entry.id, _when(session, start), _figure(level), ", ".join(filter(None, remarks)))
    return entry.id, cells, "bad" if problem else "ink"


def mark(session: Session, entry: Any, *, own: bool) -> Mark:
    level, problem = _state(session, entry)
    reading = session.evaluation.readings.get(entry.id)
    text = f"{entry.id}: {_figure(level)}" if own and level is not None else entry.id
    state: Any = "unusable" if problem else "valid" if own else "other"
    # A running entry is drawn at its start, so that the plot need not be repainted as it grows.
    if entry.running:
        return Mark((entry.span[0], entry.span[0]), None, entry.id, state)
    return Mark(entry.span, level, text, state, reading.peak_time if reading else None)
