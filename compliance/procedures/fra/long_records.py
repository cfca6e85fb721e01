"""What sleeping quarters and crew exposure share: hours of levels, less what the inspector excludes."""

from collections.abc import Sequence
from typing import Any

from compliance import units
from compliance.assessment import AnyAssessment
from compliance.history import Span
from compliance.inspection import AnyInspection, Entry
from compliance.readings import Reading


def exclusions_in(inspection: AnyInspection, reading: Reading[Any]) -> list[Entry]:
    return [
        exclusion
        for exclusion in inspection.entries("exclusion")
        if not exclusion.invalid and exclusion.span[0] < reading.end and exclusion.span[1] > reading.start
    ]


def covered(spans: Sequence[Span], within: Span) -> float:
    """The seconds of `within` that lie in one of `spans`, or in several."""
    total, reached = 0.0, within[0]
    for start, end in sorted(spans):
        start, end = max(start, reached), min(end, within[1])
        if end > start:
            total, reached = total + end - start, end
    return total


def check_records(assessment: AnyAssessment, records: Sequence[Reading[Any]], citation: str) -> None:
    """Disclose time that went unrecorded, and exclusions that give no reason."""
    for record in records:
        if record.usable and record.recorded is not None:
            lost = record.end - record.start - record.recorded.measured
            # The newest rows are still on their way while a record runs.
            if lost > (5 if record.entry.running else 1):
                message = f"{record.entry.name}: {units.spoken(lost)} went unrecorded or was calibration."
                assessment.find("gap", "warning", f"{message} It does not count as measured.", step="event")
    for exclusion in assessment.inspection.entries("exclusion"):
        if not exclusion.invalid and not exclusion.comment:
            assessment.find("exclusion", "warning", f"{exclusion.name} gives no reason.", citation, "event")
