"""An inspection and its levels as plain tables, for spreadsheets."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Any

import numpy as np

from app.store.disk import Progress
from compliance import procedures
from compliance.acoustics.history import COLUMNS, Flag, History
from compliance.judging import signed_result
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.record.fields import FieldSpec, Record, describe, facts
from compliance.record.inspection import AnyInspection, Observation
from compliance.reports.workbook import Cell, Rows

_CHUNK = 4096
_FLAGS = {Flag.OVERLOAD: "overload", Flag.UNDER_RANGE: "under range", Flag.WRONG_SETTING: "wrong setting"}
# A spreadsheet's times have no zone, and the clock on site repeats an hour each autumn.
_OFFSET = "Hours from UTC"
_RESULTS = ("Item", "Value", "Unit", "Limit", "Tolerance", "Verdict", "Citation")
_FINDINGS = ("Severity", "Finding", "Citation")


def _hours(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds() / 3600


def level_rows(history: History, zone: tzinfo | None, progress: Progress) -> Iterator[Sequence[Cell]]:
    """With no `zone`, times are this computer's."""
    source = history.source
    timed = f"L{source.weighting}{(source.response or '')[:1].upper()}"
    names = {"level": timed, "maximum": f"{timed}max", "minimum": f"{timed}min"}
    names |= {"leq": f"L{source.weighting}eq", "peak": "Lpeak"}
    names |= {} if source.exchange_rate is None else {"level": "Lavg"}
    columns = [column for column in COLUMNS if history.first_of(column)]
    bands = source.bands if history.bands is not None else ()
    heads = [names[column] for column in columns] + [f"L{source.band_weighting}eq {hz:g} Hz" for hz in bands]
    yield ["Start", _OFFSET, "Duration (s)", *(f"{head} (dB)" for head in heads), "Flags"]
    words = [
        ", ".join([word for flag, word in _FLAGS.items() if bits & flag] + ["simulated"] * source.simulated)
        for bits in range(256)
    ]
    for first in range(0, len(history), _CHUNK):
        progress(first / len(history))
        rows = history[first : first + _CHUNK]
        arrays: list[Any] = [
            rows.duration,
            *(getattr(rows, column) for column in columns),
            *([rows.bands] * bool(bands)),
        ]
        figures = np.column_stack(arrays).astype(np.float64).round(4).tolist()
        for start, values, flags in zip(
            rows.start.round(3).tolist(), figures, rows.flags.tolist(), strict=True
        ):
            moment = (
                datetime.fromtimestamp(start, zone) if zone else datetime.fromtimestamp(start).astimezone()
            )
            yield [moment, _hours(moment), *values, words[flags] or None]


def _cell(spec: FieldSpec, value: Any) -> Cell:
    if value is None or (not spec.many and spec.kind in ("level", "number", "count", "time", "day")):
        return value  # type: ignore[no-any-return]
    return spec.show(value) or None


def _records(model: type[Record], records: Sequence[Record]) -> list[list[Cell]]:
    specs = [
        s for s in describe(model).values() if any(getattr(r, s.name) not in (None, ()) for r in records)
    ]
    units = ["dB" if spec.kind == "level" else spec.question.unit for spec in specs]
    head: list[Cell] = [
        s.question.label + (f" ({u})" if u else "") for s, u in zip(specs, units, strict=True)
    ]
    return [head, *([_cell(spec, getattr(record, spec.name)) for spec in specs] for record in records)]


def _log(inspection: AnyInspection, evaluation: Evaluation, when: str) -> Iterator[Sequence[Cell]]:
    log = sorted(inspection.log, key=lambda entry: entry.start)
    head, *rows = _records(procedures.find(inspection.procedure).entry, log)
    left_out = {item.id: item.reason for item in evaluation.account.entries if item.state != "counted"}
    worked_out = (f"Reading{when} (dB)", f"Drift correction{when} (dB)", f"Set aside{when} because")
    several = bool(inspection.instruments)
    yield ["Kind", "Id", *["Instrument"] * several, *head, _OFFSET, *worked_out]
    for entry, cells in zip(log, rows, strict=True):
        judged: list[Cell] = [None] * 3
        if reading := evaluation.readings.get(entry.id):
            reasons = "; ".join(problem.reason for problem in reading.problems) or None
            judged = [
                None if reading.raw is None else round(reading.raw, 4),
                round(reading.drift, 4),
                reasons,
            ]
        judged[2] = left_out.get(entry.id, judged[2])
        whose = [inspection.instrument_name(entry.instrument)] * several
        yield [entry.kind, entry.id, *whose, *cells, _hours(entry.start), *judged]


def _proposals(inspection: AnyInspection, evaluation: Evaluation) -> Iterator[Sequence[Cell]]:
    yield (
        "Start",
        "End",
        "Maximum at",
        _OFFSET,
        "Maximum (dB)",
        "Level before (dB)",
        "History",
        "State",
        "Why",
    )
    sounds = sorted(dict.fromkeys(inspection.proposals), key=lambda sound: sound.span)
    for one, item in zip(sounds, evaluation.account.proposals, strict=False):
        levels = (one.level, one.level_before)
        yield (one.start, one.end, one.peak, _hours(one.peak), *levels, one.history, item.state, item.reason)


def _particulars(
    inspection: AnyInspection, evaluation: Evaluation, changed: signed_result.Difference | None
) -> Iterator[Sequence[Cell]]:
    listing, seal = procedures.catalog()[inspection.procedure], inspection.seal
    yield ("Item", "Value")
    yield from [("SIMULATED", "These are not real measurements")] if inspection.is_simulated else []
    yield ("Procedure", f"{listing.title}, {listing.citation}")
    verdict = VERDICT_WORDS[changed.signed.verdict if changed else evaluation.verdict]
    yield ("Verdict", verdict if changed else evaluation.verdict_line)
    if changed:
        yield ("Today's reading differs", changed.sentence)
    elif evaluation.account.summary:
        yield ("Account", evaluation.account.summary)
    for name, spec in describe(type(inspection)).items():
        if spec.kind != "group":
            yield from facts(inspection, name)
    for group in (inspection.meter, inspection.calibrator, inspection.site, inspection.subject):
        yield from facts(group)
    for each in inspection.instruments:
        stated = (
            fact for group in (each.meter, each.calibrator, each.site) if group for fact in facts(group)
        )
        yield from ((f"{inspection.instrument_name(each.id)}: {label}", text) for label, text in stated)
    if seal:
        yield from (("Signed by", seal.name), ("Signed at", seal.time.isoformat()), ("Digest", seal.digest))
        yield ("Verdict as signed", verdict)
    for history in inspection.histories:
        whose = f", {inspection.instrument_name(history.instrument)}" if inspection.instruments else ""
        yield (f"Levels {history.id}{whose}", history.source.label)


def _as_signed(kept: signed_result.SignedEvaluation) -> dict[str, Sequence[Sequence[Cell]]]:
    rows = [(r.label, r.value, r.unit, r.limit, r.tolerance, r.verdict_text, r.citation) for r in kept.rows]
    findings = [(one.severity, one.message, one.citation) for one in kept.findings]
    return {"Evaluation": [_RESULTS, *rows], "Findings": [_FINDINGS, *findings]}


def inspection_tables(inspection: AnyInspection, evaluation: Evaluation) -> dict[str, Rows]:
    """By title, leaving out those with no rows. Levels come from `level_rows`."""
    changed = signed_result.difference(inspection.seal, evaluation)
    when = " today" if changed else ""
    results: list[Sequence[Cell]] = [(*_RESULTS, "Bounds")]
    for row in evaluation.rows:
        limit = (row.limit.value, row.limit.tolerance) if row.limit else (None, None)
        judged = (evaluation.verdict_text(row), row.citation, row.range_text or None)
        results.append((row.label, row.value, row.unit, *limit, *judged))
    findings = [(one.severity, one.message, one.citation) for one in evaluation.findings]
    revisions = [
        (r.time, _hours(r.time), r.who, r.what, r.before, r.after, r.why) for r in inspection.revisions
    ]
    tables: dict[str, Sequence[Sequence[Cell]]] = {
        "Inspection": list(_particulars(inspection, evaluation, changed)),
        **(_as_signed(changed.signed) if changed else {}),
        f"Evaluation{when}": results,
        f"Findings{when}": [_FINDINGS, *findings],
        "Log": list(_log(inspection, evaluation, when)),
        f"Proposed sounds{when}": list(_proposals(inspection, evaluation)),
        "Weather": _records(Observation, inspection.weather),
        "Revisions": [("When", _OFFSET, "Who", "What", "Before", "After", "Why"), *revisions],
    }
    return {title: rows for title, rows in tables.items() if len(rows) > 1}
