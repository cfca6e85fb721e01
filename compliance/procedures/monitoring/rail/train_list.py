"""Reading a timetable or an axle counter's list."""

from __future__ import annotations

import re
from datetime import datetime, time, timedelta
from typing import Any

from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import units
from compliance.parsing.headings import SPEED, WHEN
from compliance.parsing.small_tables import Cells, Line, Table
from compliance.parsing.vocabulary import words
from compliance.procedures.monitoring.common.campaign import MOST_DAYS
from compliance.procedures.monitoring.rail.fields import ListedTrain, RailInspection, TrainType
from compliance.record import imported_rows
from compliance.record.imported_rows import record_from, time_frame
from compliance.record.inspection import AnyInspection

HEADINGS = {
    "distance": r"^(distance|abstand|distanza)( m| ft)?$|gleisabstand"
    r"|(distan|abstand).*(mi[ck]ro|track|gleis|binario|voie)|(mi[ck]ro|track).*distance",
    "direction": r"direction|richtung|direzione|^(dir|sens|senso)\b",
    "track": r"^(track|gleis|binario|voie)( ?(no|nr|n|id|number|nummer|numero|name))?$",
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
            ("distance", units.LENGTH, "m"),
        )
        if (text := line.quantity(key, dimension, usual)) and units.in_base_unit(text, dimension) > 0
    }
    way = {key: _name(line, key) for key in ("track", "direction")}
    return {"train_type": train_type(line.text("type")), "axles": line.count("axles") or None, **sizes, **way}


def _name(line: Line, key: str = "name") -> str | None:
    """A spreadsheet may have saved train 4711 as 4711.0."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", line.text(key)) or None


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
    example = "Date, Time, Type, Speed (km/h), Length (m), Axles, Track, Direction"
    table = Table(
        name, cells, HEADINGS, ("type", "speed", "length", "axles", "name", "track", "direction"), example
    )
    if (clocks := table.clock_times()) is not None:
        timed = _daily(inspection, table, clocks)
    else:
        timed = list(zip(table.lines, table.times(time_frame(inspection)), strict=True))
    listed = [
        record_from(line, ListedTrain, time=moment, name=_name(line), **particulars(line))
        for line, moment in timed
    ]
    return table.imported(
        {"subject.train_list": imported_rows.merged(inspection.subject.train_list, listed, "time")}
    )
