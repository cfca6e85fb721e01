"""The boxes of the FRA handbook's log sheets (2.5, appendix B), filled in or blank."""

from collections.abc import Callable, Sequence
from functools import partial

from compliance.catalog import catalog
from compliance.content.blocks import Boxes
from compliance.parsing import units
from compliance.record.fields import facts
from compliance.record.inspection import AnyInspection, Calibrator, Meter, Site
from compliance.reports.sheets import particulars

EVENTS = "Events and Incidents Log"
EVENT_COLUMNS = {"Event No.": 1.15, "Start Time": 1.35, "Stop Time": 1.35, "Level": 0.9, "Comments": 7.0}
GEOMETRY = "Measurement Site Geometry (Plan View)"
GEOMETRY_UNDRAWN = "Measurement Site Geometry"
WEATHER = "Meteorological Conditions"
WEATHER_COLUMNS = {
    "Event No.": 1.0,
    "Time": 1.2,
    "Wind Speed": 2.0,
    "Wind Direction": 1.1,
    "Temperature": 1.4,
    "Relative Humidity": 1.1,
    "Comments": 2.2,
}
# Under a drawing that is made from the rule, and not from anything observed.
AS_CALLED_FOR = "The positions that the rule calls for, not a record of where the microphone stood."
_INSTRUMENTS = "Measurement Instrumentation Information"
_LABORATORY = {
    EVENTS: "Measurements",
    WEATHER: "Weather",
    GEOMETRY: "Site plan",
    GEOMETRY_UNDRAWN: "Microphone position",
    _INSTRUMENTS: "Instruments",
    "Meas. Device": "Sound level meter",
    "Type": "Class",
    "Event No.": "Event",
    "Start Time": "Start",
    "Stop Time": "End",
    "Wind Speed": "Wind speed",
    "Wind Direction": "Wind direction",
    "Relative Humidity": "Relative humidity",
}


def _joined(*parts: str | None) -> str:
    return "; ".join(filter(None, parts))


def opening(inspection: AnyInspection | None) -> Boxes:
    names, date, kind, start = [v for _, v in particulars.opening(inspection)] if inspection else [""] * 4
    if inspection and inspection.issuer.inspector_id:
        names = f"{names} (ID {inspection.issuer.inspector_id})".strip()
    rows = [
        ([("Name(s)", names)], [("Date", date)]),
        ([("Type of Measurement", kind)], [("Start Time", start)]),
    ]
    return Boxes("", rows)


def site(inspection: AnyInspection | None, comments: Sequence[str] = ()) -> Boxes:
    names = equipment = location = ""
    if inspection:
        names, equipment = inspection.personnel or "", inspection.equipment or ""
        location = _joined(inspection.location, inspection.railroad)
    rows = [
        ([("Names", names)], [("Railroad Equipment", equipment)]),
        ([("Location", location)], [("Comments", _joined(*comments))]),
    ]
    return Boxes("Railroad Personnel and Measurement Site Information", rows)


def _traceability(name: str, instrument: Meter | Calibrator) -> str:
    given = {
        "class": instrument.type if isinstance(instrument, Calibrator) else None,
        "microphone": getattr(instrument, "microphone_serial", None),
        "preamplifier": getattr(instrument, "preamplifier_serial", None),
        "laboratory calibration": instrument.lab_calibration,
        "certificate": instrument.certificate,
    }
    words = ", ".join(f"{label} {value}" for label, value in given.items() if value)
    return words and f"{name}: {words}."


def worded(inspection: AnyInspection, label: str) -> str:
    """A label of the FRA's forms, or what a laboratory's report has in its place."""
    return _LABORATORY.get(label, label) if catalog()[inspection.procedure].laboratory else label


def instruments(
    meter: Meter,
    calibrator: Calibrator,
    settings: str = "",
    remark: str = "",
    name: str = "",
    word: Callable[[str], str] = str,
) -> Boxes:
    level = "" if calibrator.level is None else f"{calibrator.level:.1f} dB"
    comments = (_traceability("Meter", meter), _traceability("Calibrator", calibrator), remark)
    rows = [
        ([(word("Meas. Device"), meter.model or "")], [("Calibrator", calibrator.model or "")]),
        (
            [("Serial No.", meter.serial or ""), (word("Type"), str(meter.type or ""))],
            [("Serial No.", calibrator.serial or "")],
        ),
        ([("Settings", settings)], [("Level", level), ("Frequency", calibrator.frequency or "")]),
        ([("Comments", " ".join(filter(None, comments)))], []),
    ]
    return Boxes(f"{word(_INSTRUMENTS)}{name and ': '}{name}", rows)


def _clock(offset: str | None) -> str:
    if offset is None:
        return ""
    if not (ahead := units.seconds(offset)):
        return "The meter's clock was right."
    return f"The meter's clock was {'ahead' if ahead > 0 else 'behind'} by {units.spoken(abs(ahead))}."


def instruments_of(inspection: AnyInspection) -> list[Boxes]:
    """A section for each meter that was in use."""
    found = []
    for id in inspection.instrument_ids:
        own, further = inspection.of(id), inspection.instrument(id)
        if further is None:
            remark = _clock(inspection.clock_offset)
        else:
            remark = _joined(*(f"{label}: {words}" for label, words in facts(further.site or Site())))
        name = inspection.instrument_name(id) if inspection.instruments else ""
        settings, word = particulars.settings(own), partial(worded, inspection)
        found.append(instruments(own.meter, own.calibrator, settings, remark, name, word))
    return found
