"""The meter: its type, its setting, and its yearly laboratory check."""

from datetime import date

from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.checks.equipment import last_day
from compliance.judging.readings.reading import Setting
from compliance.judging.unknowns import Unknown
from compliance.record.inspection import AnyInspection


def years_after(day: date, years: int = 1) -> date:
    """The same day so many years on; 29 February becomes the 28th."""
    return day.replace(year=day.year + years, day=min(day.day, 28) if day.month == 2 else day.day)


def meter_types(inspection: AnyInspection) -> list[int]:
    """The types that the meter could have, the likeliest first: a history's own goes before the typed one."""
    stated = [*(history.source.meter_type for history in inspection.histories), inspection.meter.type]
    return [*dict.fromkeys(each for each in stated if each is not None)] or [1, 2]


def type_in_doubt(inspection: AnyInspection, citation: str) -> Unknown | None:
    """What is not known about the meter's type. A rule that depends on it adds how far the figure moves."""
    if len(meter_types(inspection)) == 1:
        return None
    own = [history.source for history in inspection.histories if history.source.meter_type]
    if not own:
        return Unknown("meter-missing", "The meter's type is not recorded.", "Enter it.", citation, "kit")
    said = [f"{source.label or 'a history'} says Type {source.meter_type}" for source in own]
    said += [f"it is entered as Type {inspection.meter.type}"] if inspection.meter.type else []
    what = f"The meter's type is in doubt: {listed([*dict.fromkeys(said)])}."
    return Unknown("meter-type", what, "Correct the type.", citation, "kit")


def same_serial(written: str | None, reported: str) -> bool:
    """Whether an instrument can be the one that was entered. People often write only part of a number."""
    entered, own = ("".join(filter(str.isalnum, serial)).upper() for serial in (written or "", reported))
    return entered in own or own.lstrip("0") in entered


def meter_serial(inspection: AnyInspection) -> str:
    """As it was entered, or else as the meter or its log gave it."""
    own = dict.fromkeys(history.source.serial for history in inspection.histories)
    return (inspection.meter.serial or "").strip() or ", ".join(filter(None, own))


def _check_identity(assessment: AnyAssessment, citation: str) -> None:
    inspection = assessment.inspection
    given = {"model": (inspection.meter.model or "").strip(), "serial": meter_serial(inspection)}
    if (lacking := [name for name in given if not given[name]]) and (inspection.log or inspection.histories):
        what = " or ".join(lacking).replace("serial", "serial number")
        message = f"The record does not give the meter's {what}."
        assessment.find("meter-unnamed", "warning", message, step="kit", path=f"meter.{lacking[0]}")
    for source in (history.source for history in inspection.histories):
        if not inspection.simulated and not same_serial(inspection.meter.serial, source.serial):
            message = (
                f"There are levels from another meter, serial number {source.serial}. "
                f"The one that is entered is {inspection.meter.serial}."
            )
            assessment.find("another-meter", "warning", message, citation, "meter")


def check_meter(assessment: AnyAssessment, citation: str, lab_citation: str, years: int = 1) -> None:
    """The meter's type belongs in the record, and a laboratory should have checked it within `years`."""
    inspection = assessment.inspection
    if inspection.instruments:
        in_use = assessment.in_use()
        for id in inspection.instrument_ids:
            if id in in_use:
                check_meter(in_use[id], citation, lab_citation, years)
            else:
                assessment.of(id).find("instrument-idle", "warning", "It has no reading.", step="event")
        return
    meter = inspection.meter
    if doubt := type_in_doubt(inspection, citation):
        assessment.disclose(doubt)
    _check_identity(assessment, citation)
    if meter.lab_calibration is None and (meter.type is not None or inspection.log or inspection.histories):
        message = "The date of the meter's last laboratory calibration is not recorded."
        assessment.find(
            "laboratory-calibration", "warning", message, lab_citation, "kit", path="meter.lab_calibration"
        )
    last = max((entry.span[1] for entry in inspection.log), default=inspection.latest)
    checks = {"meter": meter.lab_calibration, "calibrator": inspection.calibrator.lab_calibration}
    for name, day in checks.items():
        if day is not None and (tested := last_day(inspection)) and day > tested:
            message = (
                f"The {name}'s laboratory calibration is dated {day}, after the test. "
                "None before it is recorded."
            )
            path = f"{name}.lab_calibration"
            assessment.find("laboratory-calibration", "warning", message, lab_citation, "kit", path=path)
        if day is not None and last is not None and inspection.local(last).date() > years_after(day, years):
            age = "a year" if years == 1 else f"{years} years"
            message = f"The {name}'s laboratory calibration, on {day}, is over {age} old."
            assessment.find(
                "laboratory-calibration",
                "warning",
                message,
                lab_citation,
                "kit",
                path=f"{name}.lab_calibration",
            )


def check_setting(assessment: AnyAssessment, setting: Setting) -> None:
    """Say before the first reading that the meter or its log cannot give the metric, and why."""
    inspection = assessment.inspection
    if inspection.instruments:
        for id in inspection.instrument_ids:
            check_setting(assessment.of(id), setting)
        return
    refusals = [setting.refusal(history) for history in inspection.histories]
    if not setting.matches(inspection.meter):
        message = f"Set the meter to {setting}. Readings taken otherwise cannot be used."
        assessment.find("setting", "warning", message, step="meter")
    if refusals and all(refusals):
        assessment.find(
            "setting", "warning", f"No reading can be taken from it: {refusals[-1]}.", step="meter"
        )
