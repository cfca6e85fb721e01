"""A timetable or an axle counter's list, and the search that fills the log with pass-bys."""

from __future__ import annotations

import re
from collections.abc import Callable
from datetime import datetime, time, timedelta
from typing import Any

from compliance.acoustics import spans
from compliance.errors import BadInput
from compliance.guide.steps import Found, Values
from compliance.judging.readings.tones import tone_spans
from compliance.parsing import units
from compliance.parsing.headings import SPEED, WHEN
from compliance.parsing.small_tables import Cells, Line, Table
from compliance.parsing.vocabulary import words
from compliance.procedures.monitoring.common.campaign import MOST_DAYS
from compliance.procedures.monitoring.common.campaign_levels import Survey
from compliance.procedures.monitoring.rail import passages
from compliance.procedures.monitoring.rail.fields import Listed, PassBy, RailInspection, TrainType
from compliance.procedures.monitoring.rail.trains import FINE_ROWS, Train, distance_of, read_trains
from compliance.record import imported_rows
from compliance.record.editing import build, changed
from compliance.record.imported_rows import record_from, time_frame
from compliance.record.inspection import AnyInspection, free_id

HEADINGS = {
    "duration": r"duration|dauer|durata|duree|^tp\b|^pass(ing| by) time",
    "axles": r"axle|achs|\bassi\b|essieu",
    "type": r"type|\btyp\b|tipo|categor|gattung|zugart|zugtyp|kind",
    "speed": SPEED,
    "length": r"length|lange|laenge|lunghezza|longueur",
    **WHEN,
    "name": r"^(train|zug|treno)|number|nummer|numero",
}
_TYPES: dict[TrainType, str] = {
    "freight": r"freight|goods|cargo|guter|gueter|merci|fret|marchand|^(f|g|gz)$",
    "service": r"service|dienst|servizio|works|maint|bau|light engine|^lok",
    "passenger": r"passe[ng]|person|reise|viaggiat|voyageur|regio|inter|express|frecc|railjet"
    r"|^(p|r|s|re|rb|rv|rj|ic|ice|icn|ir|ec|en|nj|ter|tgv) ?\d*$|s bahn",
}
_MOST_EVENTS = 50_000


def train_type(text: str) -> TrainType | None:
    return next((kind for kind, pattern in _TYPES.items() if re.search(pattern, words(text))), None)


def particulars(line: Line) -> dict[str, Any]:
    """What a line says of its train. A counter writes zero for what it could not measure."""
    sizes = {
        key: text
        for key, dimension, usual in (
            ("speed", units.SPEED, "km/h"),
            ("length", units.LENGTH, "m"),
            ("duration", units.DURATION, "s"),
        )
        if (text := line.quantity(key, dimension, usual)) and units.in_base_unit(text, dimension) > 0
    }
    return {"train_type": train_type(line.text("type")), "axles": line.count("axles") or None, **sizes}


def _daily(inspection: AnyInspection, table: Table, clocks: list[float]) -> list[tuple[Line, datetime]]:
    """A timetable without dates holds on every day of the campaign."""
    span = imported_rows.extent(inspection)
    if span is None or span[1] - span[0] > MOST_DAYS * 86400:
        raise BadInput(f"{table.name} has no dates. Import the levels or enter the campaign's period first.")
    first, last = (inspection.local(moment).date() for moment in span)
    return [
        (line, datetime.combine(first + timedelta(days), time(), inspection.zone) + timedelta(seconds=clock))
        for days in range((last - first).days + 1)
        for line, clock in zip(table.lines, clocks, strict=True)
    ]


def read_list(inspection: RailInspection, name: str, cells: Cells) -> Values:
    example = "Date, Time, Type, Speed (km/h), Length (m), Axles"
    table = Table(name, cells, HEADINGS, ("type", "speed", "length", "axles", "name"), example)
    if (clocks := table.clock_times()) is not None:
        timed = _daily(inspection, table, clocks)
    else:
        timed = list(zip(table.lines, table.times(time_frame(inspection)), strict=True))
    listed = [
        record_from(line, Listed, time=moment, name=line.text("name") or None, **particulars(line))
        for line, moment in timed
    ]
    return {"subject.train_list": imported_rows.merged(inspection.subject.train_list, listed, "time")}


def _untouched(entry: PassBy) -> bool:
    """Whether the entry holds nothing but what the search put there."""
    return entry.found and entry.model_dump(exclude_defaults=True).keys() <= {
        "kind",
        "id",
        "start",
        "end",
        "found",
    }


def find_trains(inspection: RailInspection, progress: Callable[[float], None] = lambda _: None) -> Values:
    """Search the whole record. Whatever was typed, changed or reviewed stays as it is."""
    railway, survey = inspection.subject, Survey(inspection.histories, short_rows=True)
    searched = spans.without(survey.covered, spans.joined(tone_spans(inspection)))
    threshold = railway.threshold
    if threshold is None:
        threshold = passages.suggest_threshold(survey, searched, distance_of(inspection))
    if threshold is None or not len(searched):
        cause = f"{survey.refusals[0]}." if survey.refusals else "record or import them first."
        raise BadInput(f"There are no levels to search: {cause}")
    shortest = units.seconds(railway.shortest) if railway.shortest else passages.SHORTEST
    found = passages.find_passages(survey, searched, threshold, shortest, progress)
    if len(found) > _MOST_EVENTS:
        raise BadInput(f"{len(found)} sounds pass {threshold:g} dB. Raise the threshold.")
    end = float(survey.covered[-1, 1])
    if (
        found
        and inspection.now
        and abs(inspection.now.timestamp() - end) < 10
        and found[-1][1] > end - passages.HOLD
    ):
        # A train that is still passing is left for the next search.
        searched = spans.without(searched, spans.joined([(found.pop()[0], end)]))

    old = {(entry.start, entry.end): entry for entry in inspection.log if _untouched(entry)}
    log = [entry for entry in inspection.log if not _untouched(entry)]
    kept = spans.joined([(e.span[0], max(e.span[1], e.span[0] + 1)) for e in log if e.kind == "event"])
    number = int(free_id("event", (entry.id for entry in inspection.log)))
    for span in found:
        if spans.within(kept, span[0] + 0.01, span[1] - 0.01):
            continue
        start, stop = (datetime.fromisoformat(inspection.local(moment).isoformat()) for moment in span)
        if (entry := old.get((start, stop))) is None:
            entry = build(
                PassBy, {"kind": "event", "id": str(number), "start": start, "end": stop, "found": True}
            )
            number += 1
        log.append(entry)
    stretches = spans.joined(searched, bridge=60).tolist()
    return {
        "log": log,
        "subject.threshold": threshold,
        "subject.searched": [tuple(map(inspection.local, stretch)) for stretch in stretches],
    }


def found_trains(inspection: RailInspection) -> list[Found]:
    """What a search finds and would count as trains, each with its SEL."""
    inspection = changed(inspection, find_trains(inspection))
    trains, _ = read_trains(inspection, Survey(inspection.histories, short_rows=True), None)
    return [
        Found((train.start, train.end), train.sel, {"tp_s": train.tp, "tel": train.tel}, _remark(train))
        for train in trains
        if train.state in ("valid", "invalid") and train.sel is not None
    ]


def _remark(train: Train) -> str:
    rough = f"rows longer than {FINE_ROWS:g} s make a short train's Tp too long" * train.roughly_timed
    return "; ".join(filter(None, (train.remark, rough)))
