"""What was tested: that it had been built by then, and that a failure says which it was."""

from datetime import date

from compliance.judging.assessment import AnyAssessment
from compliance.record.build_date import known
from compliance.record.dates import extent
from compliance.record.inspection import AnyInspection

# The code of a note that says what a verdict takes for granted. Page 1 prints it.
ASSUMED = "assumed"


def last_day(inspection: AnyInspection) -> date | None:
    span = extent(inspection)
    return inspection.local(span[1]).date() if span else inspection.test_date


def check_built(
    assessment: AnyAssessment,
    built: str | date | None,
    step: str,
    whose: str = "The locomotive's build date",
    path: str = "subject.built",
) -> None:
    days, log = known(built), assessment.inspection.log
    # The first entry settles nearly every case, and spares a long log a pass for each locomotive.
    if days is None or (log and days[0] <= assessment.inspection.local(log[0].span[0]).date()):
        return
    if (tested := last_day(assessment.inspection)) and days[0] > tested:
        message = f"{whose}, {built}, is after the test."
        assessment.find("built-later", "warning", message, step=step, path=path)


def check_identified(assessment: AnyAssessment) -> None:
    """After a failure, whose request and release have to name the equipment."""
    if not (assessment.inspection.equipment or "").strip():
        message = "The record does not say which equipment failed, so the request cannot name it."
        assessment.find("equipment-missing", "warning", message, "49 CFR 210.23", "plan", path="equipment")
