"""A weather station's log, joined to the campaign by time."""

import re
from collections.abc import Sequence
from datetime import datetime

from compliance.errors import BadInput
from compliance.guide.steps import TableImport, Values
from compliance.parsing import number_columns, units, weatherlink
from compliance.parsing.headings import TEMPERATURE, WHEN
from compliance.parsing.small_tables import Cells, Line, Table
from compliance.parsing.vocabulary import words
from compliance.record.imported_rows import merged, record_from, time_frame
from compliance.record.inspection import AnyInspection, Observation

HEADINGS = {
    "unused": r"dew|chill|taupunkt|rugiada|rosee|(cross|head|tail) ?wind|globe|bulb|inside|indoor"
    r"|\bmag(netic)?\b|rain rate|wind run|^(high|hi|low) (temp|hum|(wind )?dir)",
    "surface": r"asphalt|asfalto|road|surface|belag|chaussee",
    "gust": r"gust|^(high|hi|max|peak) wind|\bboe|raffic|rafale",
    "direction": r"direction|\bdir\b|richtung|direzione",
    "wind": r"wind|\bvento?\b",
    "temperature": TEMPERATURE,
    "humidity": r"humid|feucht|umidit|^rh\b|\bhum\b",
    "amount": r"^amount (mm|in)$",
    "rain": r"rain|precip|snow|regen|niederschlag|pioggia|pluie",
}
_YES = {"yes", "y", "x", "true", "ja", "si", "oui", "rain", "snow", "wahr", "vero", "vrai"}
_NO = {"no", "n", "false", "nein", "non", "dry", "falsch", "falso", "faux"}


def _rain(line: Line, key: str) -> tuple[bool | None, float | None]:
    """Whether it rained, and the millimeters. A figure with no unit may be a flag, or inches."""
    text = line.text(key)
    if not text or words(text) in _YES | _NO:
        return words(text) in _YES if text else None, None
    with line.blamed(key):
        if (amount := number_columns.number(text.removesuffix("mm"))) is None or amount < 0:
            raise BadInput(f"{text!r} is neither an amount of rain nor yes or no")
    heading = "mm" if text.endswith("mm") else words(line.table.heading(key))
    unit = re.search(r"\b(mm|l m2|in|inch|inches)$", heading)
    return amount > 0, round(amount * (25.4 if unit[1].startswith("in") else 1), 3) if unit else None


def observations(
    inspection: AnyInspection, table: Table, times: Sequence[datetime], *, lapsing: bool = False
) -> dict[str, object]:
    """With `lapsing`, a blank line ends the observation before it."""
    seen, surface, holding = [], [], False
    for line, time in zip(table.lines, times, strict=True):
        (raining, amount), (wet, stated) = _rain(line, "rain"), _rain(line, "amount")
        values = {
            "wind": line.quantity("wind", units.SPEED, None),
            "gust": line.quantity("gust", units.SPEED, None),
            "direction": line.text("direction") or None,
            "temperature": line.quantity("temperature", units.TEMPERATURE, "°C"),
            "humidity": number_columns.number(line.text("humidity").rstrip("% ")),
            "precipitation": wet or (wet if raining is None else raining),
            "rain": amount if stated is None else stated,
        }
        given = any(value is not None for value in values.values())
        if given or (lapsing and holding):
            seen.append(record_from(line, Observation, time=time, **values))
        holding = given
        if warmth := line.quantity("surface", units.TEMPERATURE, "°C"):
            surface.append(record_from(line, Observation, time=time, temperature=warmth))
    found: dict[str, object] = {"weather": merged(inspection.weather, seen, "time")}
    if surface and hasattr(inspection.subject, "surface_temperatures"):
        found["subject.surface_temperatures"] = merged(
            inspection.subject.surface_temperatures, surface, "time"
        )
    return found


def read_weather(inspection: AnyInspection, name: str, cells: Cells, *, lapsing: bool = False) -> Values:
    example = "Date, Time, Wind (m/s), Rain (mm), Temperature (°C)"
    sheets, notes = dict(cells), list[str]()
    for sheet, rows in cells.items():
        try:
            sheets[sheet], said = weatherlink.plain_table(rows) or (rows, [])
        except BadInput as error:
            raise BadInput(f"{name}: {error}.") from None
        notes += said
    table = Table(name, sheets, HEADINGS | WHEN, ("wind", "rain", "temperature"), example)
    starts = [start for start, _ in table.intervals(time_frame(inspection))]
    return table.imported(observations(inspection, table, starts, lapsing=lapsing), *notes)


IMPORT_WEATHER = TableImport("Import a weather log", read_weather)
