"""The next test of a visit, which starts from the present site, instruments, calibration and weather."""

from __future__ import annotations

import secrets
from datetime import datetime
from typing import Any

from app.session import carry_over
from compliance import procedures
from compliance.catalog import catalog
from compliance.guide.checklists import checklists
from compliance.guide.steps import Calibration, Connection, Kit, Plan, Step, Values, Weather
from compliance.judging.checks.calibration import HOUR, REACH, calibrations
from compliance.judging.evaluation import Evaluation
from compliance.record import carried, editing, typed_times
from compliance.record.dates import begun
from compliance.record.inspection import AnyInspection, Entry

# What holds for the day, whichever test is made.
_OF_THE_VISIT = (
    "time_zone",
    "clock_offset",
    "simulated",
    "levels_from",
    "reason",
    "complaint",
    "client",
    "issuer",
)
OF_THE_YARD = ("yard_below_trigger", "railroad_test")
# What is said of the day's work, and all that is marked as one field when it is carried over.
OF_THE_DAY = ("inspectors", "railroad", "personnel", "reason", "complaint", "client")
MARKED = (*carry_over.OF_THE_SITE, *OF_THE_DAY, *(f"subject.{name}" for name in OF_THE_YARD))
_CHECKED_ONCE = ("planning", "equipment", "safety", "meter", "after-calibration")
_CHECKED_FOR_THE_SITE = ("horn-site", "sideline-site", "receiving-site", "tsi-site")
# The rules want a calibration each hour, which leaves this test a quarter of one.
_FRESH_CALIBRATION = 0.75 * HOUR


def new_visit() -> str:
    return secrets.token_hex(8)


def name_of(inspection: AnyInspection) -> str:
    """As another test's record calls it: "Locomotive horn 4401"."""
    equipment = " ".join((inspection.equipment or "").split())[:40]
    started, title = begun(inspection), catalog()[inspection.procedure].title
    if equipment:
        return f"{title} {equipment}"
    return f"{title} of {started:%H:%M}" if started and inspection.entries("event") else title


def copy_of(calibration: Entry) -> dict[str, Any]:
    """With its level, so that it needs no history of the test that it came from."""
    names = ("kind", "start", "end", "level", "adjusted_to", "comment", "invalid", "instrument")
    return {name: getattr(calibration, name) for name in names}


def is_over(inspection: AnyInspection, now: float) -> bool:
    """Whether it was recorded live so long ago that its calibration and weather serve no new test."""
    heard = [h.span[1] for h in inspection.histories if len(h) and h.source.origin == "meter"]
    return bool(heard) and now - max(heard) > REACH


def following(
    source: AnyInspection, procedure: str, values: Values, *, same_visit: bool, now: datetime | None = None
) -> AnyInspection:
    """Unless it is of the `same_visit`, it takes only the site and the instruments. It is begun `now`."""
    definition, alike = procedures.find(procedure), procedure == source.procedure
    taken: dict[str, Any] = {name: getattr(source, name) for name in _OF_THE_VISIT}
    # That one test was a retest does not make the next one so.
    taken["reason"] = None if source.follows and source.reason == "Retest" else source.reason
    taken["visit"] = (source.visit if same_visit else None) or new_visit()
    # Who was present is a fact of one day.
    if same_visit or (now is not None and typed_times.day_of(source) == now.date()):
        taken["personnel"] = source.personnel
    yard = [name for name in OF_THE_YARD if name in definition.subject.model_fields]
    taken |= {f"subject.{name}": getattr(source.subject, name, None) for name in yard}
    if same_visit and definition.setting is not None:
        unplaced: Values = {} if alike else {"site": None, "at": {}}
        taken["instruments"] = [one.model_copy(update=unplaced) for one in source.instruments]
        taken |= {"test_date": source.test_date, "typed_up": now if source.from_notes else None}
        taken |= {"meter": source.meter, "meter_at": source.meter_at} if alike else {}
        # Notes are typed in any order, so the next test may lie between any two calibrations.
        first = 0 if source.levels_from == "typed" or source.from_notes else -1
        done = (calibrations(source.of(id))[first:] for id in source.instrument_ids)
        taken["log"] = [copy_of(calibration) for one in done for calibration in one]
        if source.weather and any(isinstance(step, Weather) for step in definition.steps):
            taken["weather"] = [max(reversed(source.weather), key=lambda seen: seen.time)]
        keys = {*_CHECKED_ONCE, *(_CHECKED_FOR_THE_SITE if alike else ())}
        asked = (key for step in definition.steps for key in step.checklists if key in keys)
        items = {item for key in asked for item in checklists()[key].items}
        taken["checklist"] = [item for item in source.checklist if item in items]
    new = editing.numbered(
        carry_over.starting_point(procedure, carry_over.carried(source), taken | dict(values))
    )
    paths = [
        *carry_over.OF_THE_SITE,
        *OF_THE_DAY,
        *(f"subject.{name}" for name in yard),
        *("meter", "calibrator", "instruments", "checklist"),
        *(f"log.{entry.id}" for entry in new.log),
        *(carried.weather_path(seen.time) for seen in new.weather),
    ]
    return carried.marked(new, name_of(source), *(path for path in paths if path not in values))


def is_carried(step: Step, inspection: AnyInspection, evaluation: Evaluation, now: float | None) -> bool:
    """Whether what was carried over answers a step, so that Next may pass over it. Notes have no `now`."""
    marks = carried.standing(inspection)
    entries = [entry for entry in inspection.log if f"log.{entry.id}" in marks]
    asked = [f for f in evaluation.findings if f.step == step.id and f.severity != "note"]
    if not entries or "meter" not in marks or any(finding.blocking for finding in asked):
        return False
    same_place = "location" in marks or not inspection.location
    match step:
        case Kit() | Connection():
            return True
        case Plan():
            return same_place and not asked and ("sketch" in marks or "site.mic_height" in marks)
        case Calibration(closing=False):
            done = [calibrations(inspection.of(id)) for id in inspection.instrument_ids]
            fresh = (one and (now is None or now - one[-1].span[1] < _FRESH_CALIBRATION) for one in done)
            return not asked and all(fresh)
        case Weather():
            recent = any(
                now is None or 0 <= now - seen.time.timestamp() < HOUR for seen in inspection.weather
            )
            return same_place and recent and not asked and not step.fields
    return False
