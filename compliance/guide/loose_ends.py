"""What is unanswered or doubtful before an inspection is signed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from compliance.guide import desk_wording
from compliance.guide.checklists import checklists
from compliance.guide.places import Place, place_of
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Backup, Kit, Step
from compliance.judging.checks.site import NOT_ATTESTED
from compliance.judging.evaluation import Evaluation, Severity
from compliance.record.editing import spec_at, value_at
from compliance.record.inspection import AnyInspection

# What says who tested what, where and with which instruments. No rule fails for the lack of it.
_PARTICULARS = ("location", "railroad", "equipment")
_INSTRUMENTS = ("meter.model", "meter.serial", "calibrator.model", "calibrator.serial")
_ASSUMING = ("49 CFR 210.29", "40 CFR 201.1", "FRA handbook, table 3")
_ASSUMED = {
    "build-date": "Enter the year, or “Could not be established”, before you sign.",
    "speed-missing": "Enter the speed, or say that it is not known to 5 mph, before you sign.",
    "yard-trigger": "Answer Yes or No before you sign; No also serves if it was never tested.",
}


@dataclass(frozen=True)
class LooseEnd:
    words: str
    # None for what is merely left blank, and prints so.
    severity: Severity | None
    place: Place


def _blanks(procedure: Procedure, inspection: AnyInspection, step: Step) -> Iterator[LooseEnd]:
    paths = [path for path in step.fields if path in _PARTICULARS]
    if isinstance(step, Kit):
        paths += ["inspectors", *(_INSTRUMENTS if procedure.setting else ())]
    for path in paths:
        if not value_at(inspection, path):
            label = (step.labels or {}).get(path, (spec_at(procedure.model, path).question.label,))[0]
            yield LooseEnd(f"{label}: left blank.", None, Place(step.id, path))
    for checklist in (checklists()[key] for key in step.checklists):
        if left := [item for item in checklist.items if item not in inspection.checklist]:
            words = f"{checklist.title}: {len(left)} of {len(checklist.items)} not checked."
            yield LooseEnd(words, None, Place(step.id, f"checklist.{left[0]}"))


def loose_ends(procedure: Procedure, inspection: AnyInspection, evaluation: Evaluation) -> list[LooseEnd]:
    """The gravest first. The statement about the site is not among them, as signing asks for it."""
    at_desk = inspection.from_notes and not inspection.histories
    found = [
        LooseEnd(
            desk_wording.finding(finding) if at_desk else finding.message,
            finding.severity,
            place_of(procedure, inspection, finding),
        )
        for finding in evaluation.findings
        if finding.severity != "note" and finding.code != NOT_ATTESTED
    ]
    told = {end.place for end in found}
    steps = [step for step in procedure.steps_for(inspection, evaluation) if not isinstance(step, Backup)]
    blanks = (end for step in steps for end in _blanks(procedure, inspection, step))
    return found + [end for end in blanks if end.place not in told]


def unstated(evaluation: Evaluation) -> str | None:
    """The first blank for which the rule assumes something. It must be answered, if only as unknown."""
    for finding in evaluation.findings:
        if (
            finding.code in _ASSUMED
            and finding.severity == "warning"
            and finding.citation.startswith(_ASSUMING)
        ):
            return f"{finding.message} {_ASSUMED[finding.code]}"
    return None


def needs_statement(inspection: AnyInspection, evaluation: Evaluation) -> bool:
    """Whether the procedure has criteria for its site."""
    return inspection.attestation is not None or NOT_ATTESTED in evaluation.codes
