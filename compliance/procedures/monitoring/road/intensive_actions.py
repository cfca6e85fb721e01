"""Starting, pausing and stopping an intensive period, and counting its vehicles."""

from __future__ import annotations

from datetime import datetime

from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.procedures.monitoring.road.fields import (
    Intensive,
    Pause,
    RoadInspection,
)
from compliance.record.editing import changed


def running(inspection: RoadInspection) -> Intensive | None:
    periods = inspection.subject.intensive
    return periods[-1] if periods and periods[-1].start and not periods[-1].end else None


def paused(period: Intensive) -> bool:
    return bool(period.pauses) and period.pauses[-1].end is None


def _now(inspection: RoadInspection) -> datetime:
    if inspection.now is None:
        raise BadInput("This inspection is not open; type the times.")
    return inspection.now.replace(microsecond=0)


def _with_last(inspection: RoadInspection, values: Values) -> Values:
    *earlier, last = inspection.subject.intensive
    return {"subject.intensive": [*earlier, changed(last, values)]}


def start_or_stop(inspection: RoadInspection) -> Values:
    now, period = _now(inspection), running(inspection)
    if period is None:
        return {"subject.intensive": [*inspection.subject.intensive, Intensive(start=now)]}
    return _with_last(
        inspection, {"end": now, "pauses": [changed(p, {"end": p.end or now}) for p in period.pauses]}
    )


def pause_or_resume(inspection: RoadInspection) -> Values:
    now, period = _now(inspection), running(inspection)
    if period is None:
        raise BadInput("Start an intensive period first.")
    if paused(period):
        return _with_last(
            inspection, {"pauses": [*period.pauses[:-1], changed(period.pauses[-1], {"end": now})]}
        )
    return _with_last(inspection, {"pauses": [*period.pauses, Pause(start=now)]})


def count_vehicle(inspection: RoadInspection, tally: str, lane: int) -> Values:
    period = running(inspection)
    if period is None or paused(period):
        raise BadInput("Vehicles are counted only while a period runs and is not paused.")
    return _with_last(inspection, {tally: (*getattr(period, tally), lane)})


def uncount_vehicle(inspection: RoadInspection, tally: str) -> Values:
    return _with_last(inspection, {tally: getattr(inspection.subject.intensive[-1], tally)[:-1]})
