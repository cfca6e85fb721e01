"""The boxes of the FRA handbook's log sheets (2.5, appendix B), filled in or blank."""

from collections.abc import Sequence

from compliance.content.blocks import Boxes
from compliance.record.fields import facts
from compliance.record.inspection import AnyInspection, Calibrator, Meter, Site
from compliance.reports.sheets import particulars

EVENTS = "Events and Incidents Log"
EVENT_COLUMNS = {"Event No.": 1.15, "Start Time": 1.35, "Stop Time": 1.35, "Level": 0.9, "Comments": 7.0}
GEOMETRY = "Measurement Site Geometry (Plan View)"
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


def instruments(
    meter: Meter, calibrator: Calibrator, settings: str = "", remark: str = "", name: str = ""
) -> Boxes:
    level = "" if calibrator.level is None else f"{calibrator.level:.1f} dB"
    comments = (_traceability("Meter", meter), _traceability("Calibrator", calibrator), remark)
    rows = [
        ([("Meas. Device", meter.model or "")], [("Calibrator", calibrator.model or "")]),
        (
            [("Serial No.", meter.serial or ""), ("Type", str(meter.type or ""))],
            [("Serial No.", calibrator.serial or "")],
        ),
        ([("Settings", settings)], [("Level", level), ("Frequency", calibrator.frequency or "")]),
        ([("Comments", " ".join(filter(None, comments)))], []),
    ]
    return Boxes(f"Measurement Instrumentation Information{name and ': '}{name}", rows)


def instruments_of(inspection: AnyInspection) -> list[Boxes]:
    """A section for each meter that was in use."""
    found = []
    for id in inspection.instrument_ids:
        own, further = inspection.of(id), inspection.instrument(id)
        if further is None:
            remark = inspection.clock_offset and f"The meter's clock was ahead by {inspection.clock_offset}."
        else:
            remark = _joined(*(f"{label}: {words}" for label, words in facts(further.site or Site())))
        name = inspection.instrument_name(id) if inspection.instruments else ""
        found.append(
            instruments(own.meter, own.calibrator, particulars.settings(own, own.meter), remark or "", name)
        )
    return found
