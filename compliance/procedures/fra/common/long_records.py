"""What sleeping quarters and crew exposure share: hours of levels, less what the inspector excludes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from compliance.acoustics.history import History
from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.calibration import calibrations
from compliance.judging.checks.entries import check_samples
from compliance.judging.evaluation import Severity
from compliance.judging.readings.reading import Reading
from compliance.judging.readings.tones import runs
from compliance.parsing import units
from compliance.record.inspection import Entry


def exclusions_in(assessment: AnyAssessment, reading: Reading[Any]) -> list[Entry]:
    return [
        exclusion
        for exclusion in assessment.of(reading.entry.instrument).excluding.touching(
            reading.start, reading.end
        )
        if exclusion.span[0] < reading.end and exclusion.span[1] > reading.start
    ]


def unlogged_tone(rows: History, level: float) -> float | None:
    """When the level first stood at the calibrator's for ten seconds."""
    column = rows.first_of("leq", "level")
    if column is None or rows.source.origin == "typed":
        return None
    levels = getattr(rows, column)
    # The rows are corrected for drift, so the tone is sought within the greatest correction.
    for first, last in runs(np.abs(levels - level) <= 0.6):
        if rows.start[last] - rows.start[first] >= 9 and np.ptp(levels[first + 1 : last + 1]) <= 0.25:
            return float(rows.start[first])
    return None


def check_records(assessment: AnyAssessment, records: Sequence[Reading[Any]], citation: str) -> None:
    """Disclose tones that nobody logged, time that went unrecorded, and exclusions that give no reason."""
    inspection = assessment.inspection
    if inspection.instruments:
        for id in inspection.instrument_ids:
            check_records(assessment.of(id), [r for r in records if r.entry.instrument == id], citation)
        return
    check_samples(assessment, records)
    tones = [calibration.level for calibration in calibrations(inspection)]
    for record in records:
        rows = record.series if record.in_play else None
        if rows and tones and tones[0] and (moment := unlogged_tone(rows, tones[0])):
            message = f"The level at {inspection.clock(moment)} is like the calibrator's. If it was, log it."
            assessment.find("calibration-tone", "warning", message, step="calibration")
        if record.in_play and record.recorded is not None:
            for exclusion in exclusions_in(assessment, record):
                rows_in = record.recorded.starting_in(exclusion.span)
                if not rows_in and len(record.recorded.window(*exclusion.span)):
                    message = f"{exclusion.name} removes nothing, since no row starts inside it. Widen it."
                    assessment.find("exclusion", "warning", message, citation, "event")
            lost = record.end - record.start - record.recorded.measured
            # The newest rows are still on their way while a record runs.
            if lost > (5 if record.entry.running else 1):
                message = f"{record.entry.name}: {units.spoken(lost)} went unrecorded or was calibration."
                severity: Severity = "warning" if lost >= 60 else "note"
                assessment.find("gap", severity, f"{message} It does not count as measured.", step="event")
    for exclusion in assessment.inspection.entries("exclusion"):
        if not exclusion.invalid and not exclusion.comment:
            assessment.find("exclusion", "warning", f"{exclusion.name} gives no reason.", citation, "event")
