"""A test under another procedure than it began with, keeping what applies."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import Any

from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.guide.procedure import Procedure, find, setting_of
from compliance.guide.steps import Measuring, Plan, Weather
from compliance.judging.readings.reading import Setting
from compliance.record import editing
from compliance.record.fields import Record, describe
from compliance.record.inspection import AnyInspection, Entry

_POSITION = ("mic_height", "mic_distance")


@dataclass(frozen=True)
class Conversion:
    inspection: AnyInspection
    # In words, what does not apply to the new procedure.
    left_out: tuple[str, ...]


def _shared(record: Record, model: type[Record], lost: list[str]) -> dict[str, Any]:
    """The answers to the questions that `model` asks in the same way."""
    values, fields = {}, type(record).model_fields
    for name, value in record:
        if value == fields[name].default:
            continue
        if name in model.model_fields and model.model_fields[name].annotation == fields[name].annotation:
            values[name] = value
        else:
            spec = describe(type(record)).get(name)
            lost.append(spec.question.label if spec else name.replace("_", " ").capitalize())
    return values


def _settings(procedure: Procedure, entry: Entry, *, own: bool) -> set[Setting]:
    return {
        setting_of(procedure, step)
        for step in procedure.steps
        if isinstance(step, Measuring)
        and (step.kind == entry.kind or (entry.kind == "exclusion" and step.exclusions))
        and (not own or step.kind != entry.kind or step.shows is None or step.shows(entry))
    }


def _applies(entry: Entry, old: Procedure, new: Procedure) -> bool:
    """A reading is kept only where it is the same figure: a maximum must not become an Leq."""
    if entry.kind == "note":
        return True
    if entry.kind == "calibration":
        return new.setting is not None
    taken, wanted = _settings(old, entry, own=True), _settings(new, entry, own=False)
    return bool(wanted) if entry.kind == "exclusion" else bool(taken) and taken == wanted


def _templates(procedure: Procedure) -> set[str]:
    return {step.template for step in procedure.steps if isinstance(step, Plan)}


def converted(inspection: AnyInspection, procedure: str) -> Conversion:
    """The levels, photos and revisions all stay. Proposed sounds are found again by the new procedure."""
    old, new = find(inspection.procedure), find(procedure)
    if inspection.seal is not None:
        raise BadInput("A signed inspection keeps its procedure.")
    if running := [entry.name for entry in inspection.log if entry.running]:
        raise BadInput(f"{running[0]} is still being measured. Stop it first.")
    lost: list[str] = []
    values: dict[str, Any] = dict(inspection) | {"procedure": procedure, "proposals": (), "attestation": None}
    values["subject"] = _shared(inspection.subject, new.subject, lost)
    kept = {entry.id: entry for entry in inspection.log if _applies(entry, old, new)}
    values["log"] = [_shared(entry, new.entry, lost) for entry in kept.values()]
    dropped = Counter(entry.kind for entry in inspection.log if entry.id not in kept)
    lost += [f"{count} {kind}{'s' * (count > 1)}" for kind, count in dropped.items()]

    asked = {path for step in new.steps for path in step.fields}
    unasked = [name for name in _POSITION if getattr(inspection.site, name) and f"site.{name}" not in asked]
    lost += [describe(type(inspection.site))[name].question.label for name in unasked]
    values["site"] = inspection.site.model_copy(update=dict.fromkeys(unasked))
    values["instruments"] = [
        one.model_copy(update={"at": {k: v for k, v in one.at.items() if k in new.entry.model_fields}})
        for one in inspection.instruments
    ]
    if inspection.sketch is not None and _templates(old) != _templates(new):
        values["sketch"] = None
        lost.append("The sketch")
    if inspection.weather and not any(isinstance(step, Weather) for step in new.steps):
        values["weather"] = ()
        lost.append("The weather")
    items = {item for step in new.steps for key in step.checklists for item in checklists()[key].items}
    values["checklist"] = [item for item in inspection.checklist if item in items]
    lost += ["Checklists of the other test"] * (len(values["checklist"]) < len(inspection.checklist))
    lost += ["The statement about the site"] * (inspection.attestation is not None)
    return Conversion(editing.build(new.model, values, inspection), tuple(dict.fromkeys(lost)))
