"""The meter: its type, its setting, and its yearly laboratory check."""

from datetime import date

from compliance.assessment import AnyAssessment
from compliance.readings import Setting


def years_after(day: date, years: int = 1) -> date:
    """The same day so many years on; 29 February becomes the 28th."""
    return day.replace(year=day.year + years, day=min(day.day, 28) if day.month == 2 else day.day)


def check_meter(assessment: AnyAssessment, citation: str, lab_citation: str, years: int = 1) -> None:
    """The meter's type must be known, and a laboratory should have checked it within `years`."""
    inspection = assessment.inspection
    meter = inspection.meter
    assessment.need(meter.type, "the meter and its type", "kit", citation, code="meter-missing")
    for history in inspection.histories:
        if meter.type == 1 and history.source.meter_type == 2:
            message = f"{history.source.label} is a Type 2 instrument, but the meter is entered as Type 1."
            assessment.find("meter-type", "incomplete", message, citation, "kit")
    if meter.lab_calibration is None:
        if meter.type is not None:
            message = "The date of the meter's last laboratory check is not recorded."
            assessment.find("laboratory-calibration", "warning", message, lab_citation, "kit")
        return
    last = max((entry.span[1] for entry in inspection.log), default=inspection.latest)
    if last is not None and inspection.local(last).date() > years_after(meter.lab_calibration, years):
        age = "a year" if years == 1 else f"{years} years"
        message = f"The meter's laboratory check, on {meter.lab_calibration}, is over {age} old."
        assessment.find("laboratory-calibration", "warning", message, lab_citation, "kit")


def check_setting(assessment: AnyAssessment, setting: Setting) -> None:
    """Say before the first reading that the meter or its log cannot give the metric, and why."""
    inspection = assessment.inspection
    refusals = [setting.refusal(history) for history in inspection.histories]
    if not setting.matches(inspection.meter):
        message = f"Set the meter to {setting}. Readings taken otherwise cannot be used."
        assessment.find("setting", "warning", message, step="meter")
    if refusals and all(refusals):
        assessment.find(
            "setting", "warning", f"No reading can be taken from it: {refusals[-1]}.", step="meter"
        )
