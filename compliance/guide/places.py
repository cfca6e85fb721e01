"""Where in the wizard a finding is put right: the step, and on it the entry and the field."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from compliance.guide.procedure import Procedure
from compliance.guide.steps import Calibration, Kit, Measuring, Plan, Step, Weather
from compliance.judging.checks.site import NOT_ATTESTED
from compliance.judging.evaluation import Finding
from compliance.record import carried
from compliance.record.editing import spec_at, value_at
from compliance.record.evidence import Carried
from compliance.record.inspection import AnyInspection, Entry

# The fields that a code can be about, where the finding names none. "log." is a field of its entry.
_PATHS = {
    "build-date": ("log.units", "subject.built"),
    "speed-missing": ("log.speed",),
    "track-distance": ("log.track_distance",),
    "separation": ("log.separation",),
    "level-missing": ("log.level",),
    "samples": ("log.samples",),
    "condition-missing": ("log.condition",),
    "position": ("log.position",),
    "duration": ("log.end",),
    "calibration-level": ("log.level", "calibrator.level"),
    "calibrator-frequency": ("calibrator.frequency",),
    "calibrator-type": ("calibrator.type",),
    "meter-missing": ("meter.type",),
    "meter-type": ("meter.type",),
    "meter-class": ("meter.type",),
    "yard-trigger": ("subject.yard_below_trigger",),
    "stand-trigger": ("subject.stand_below_trigger",),
    "switcher": ("log.units", "subject.switcher"),
    "probable-compliance": ("subject.railroad_test",),
    "unobserved": ("subject.observed",),
    "protector": ("subject.protector",),
    "demonstration": ("subject.demonstration",),
    "horn-level": ("subject.horn_level",),
    "load": ("subject.hauled_load",),
    "justification": ("subject.justification",),
    "arrangement": ("subject.arrangement",),
    "speed-accuracy": ("subject.speed_accuracy",),
    "geometry-missing": ("subject.straight", "subject.curve_radius", "subject.gradient"),
    "mesh": ("subject.mesh",),
    "time-zone": ("time_zone",),
}
_NAMED = re.compile(r"\b(?:event|background|calibration|exclusion|run)s? (\w+(?:[.-]\w+)*)", re.IGNORECASE)
_EMPTY: tuple[object, ...] = (None, "", ())


@dataclass(frozen=True)
class Place:
    step: str
    # A dotted path of the inspection, or with `entry` the name of one of that entry's fields.
    path: str = ""
    entry: str = ""


def _entry(inspection: AnyInspection, finding: Finding) -> Entry | None:
    """The first entry that the finding names."""
    log = {entry.id: entry for entry in inspection.log}
    named = [*_NAMED.findall(finding.message), *(id for id in log if id in (finding.about or ()))]
    return next((log[id] for id in named if id in log), None)


def _lists(step: Step, entry: Entry) -> bool:
    if isinstance(step, Measuring):
        return entry.kind == step.kind and (step.shows is None or step.shows(entry))
    return isinstance(step, Calibration) and entry.kind == "calibration"


def _asks(step: Step, path: str) -> bool:
    if isinstance(step, Kit) and path.partition(".")[0] in ("inspectors", "meter", "calibrator"):
        return True
    return any(path == field or path.startswith(f"{field}.") for field in step.fields)


def _labeled(procedure: Procedure, step: Step | None, message: str) -> Iterator[str]:
    """The step's fields whose labels the message uses."""
    for path in step.fields if step else ():
        if spec_at(procedure.model, path).question.label.lower() in message.lower():
            yield path


def states_site(procedure: Procedure, step: Step) -> bool:
    """Whether the statement about the site can be made on a step, ahead of signing."""
    return step is next((each for each in procedure.steps if "site.deviations" in each.fields), None)


def place_of(procedure: Procedure, inspection: AnyInspection, finding: Finding) -> Place:
    if finding.code == NOT_ATTESTED:
        site = (step.id for step in procedure.steps_for(inspection) if states_site(procedure, step))
        return Place(next(site, finding.step), "attestation")
    if finding.code == "proposals" and finding.step:
        return Place(finding.step, "proposals")
    steps = sorted(procedure.steps_for(inspection), key=lambda step: step.id != finding.step)
    own = next((step for step in procedure.steps if step.id == finding.step), None)
    paths = (finding.path,) if finding.path else _PATHS.get(finding.code, ())
    entry = _entry(inspection, finding)
    if finding.code == "site" and finding.severity == "unusable":
        paths = ("site.mic_distance",)
    # A finding about a reading can be mended elsewhere, as by a calibration or the weather.
    elsewhere = isinstance(own, Measuring) and entry is not None and own.kind != entry.kind
    if entry is not None and not elsewhere and (isinstance(own, Measuring) or (own and _lists(own, entry))):
        step = next((step for step in steps if _lists(step, entry)), own)
        asked = (*step.asks, *step.typed) if isinstance(step, Measuring) else ("level",)
        names = [path[4:] for path in paths if path.startswith("log.") and path[4:] in asked]
        if names or not any(_asks(other, path) for other in steps for path in paths):
            return Place(step.id, next(iter(names), ""), entry.id)
    asking = [
        Place(step.id, path)
        for path in paths or _labeled(procedure, own, finding.message)
        for step in steps
        if _asks(step, path)
    ]
    asking.sort(key=lambda place: value_at(inspection, place.path) not in _EMPTY)
    return next(iter(asking), Place(finding.step or "review", finding.path))


def carried_on(step: Step, inspection: AnyInspection) -> list[Carried]:
    """The marks on what a step shows."""
    own = {
        "log": isinstance(step, Calibration) and not step.closing,
        "weather": isinstance(step, Weather),
        "sketch": isinstance(step, Plan),
        "instruments": isinstance(step, Kit),
        "checklist": any(item.partition(".")[0] in step.checklists for item in inspection.checklist),
    }
    marks = carried.standing(inspection)
    return [mark for path, mark in marks.items() if own.get(path.partition(".")[0]) or _asks(step, path)]
