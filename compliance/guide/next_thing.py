"""The one thing to do next, chosen from an evaluation's findings."""

from __future__ import annotations

import re
from dataclasses import dataclass

from compliance.guide import desk_wording
from compliance.guide.places import Place, place_of
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Signing
from compliance.judging.evaluation import Evaluation, Finding
from compliance.record.inspection import AnyInspection


@dataclass(frozen=True)
class NextThing:
    words: str
    place: Place
    finding: Finding | None = None


def is_counter(finding: Finding, evaluation: Evaluation) -> bool:
    """Whether all that it says is what a progress bar shows: "3 of 30 valid impacts so far"."""
    counts = (rf"{each.have:g} of (at least )?{each.need:g} [^.:;]*\." for each in evaluation.progress)
    return finding.severity == "incomplete" and any(re.fullmatch(count, finding.message) for count in counts)


def next_thing(
    procedure: Procedure,
    inspection: AnyInspection,
    evaluation: Evaluation,
    step: str,
    *,
    at_desk: bool = False,
) -> NextThing | None:
    """What voids the test, then unanswered sounds, then what `step` lacks, then the earliest step's lack."""
    if inspection.seal is not None:
        return None
    steps = {each.id: each for each in procedure.steps}
    order = {id: place for place, id in enumerate(steps)}

    def urgency(finding: Finding) -> tuple[int, ...]:
        # That no reading can be used yet is mended by the next one.
        voiding = finding.severity == "invalid" and finding.code != "none-usable"
        first = (
            not voiding,
            finding.code != "proposals",
            finding.severity != "invalid",
            finding.step != step,
        )
        return (*first, order.get(finding.step, len(order)), is_counter(finding, evaluation))

    finding = min((each for each in evaluation.findings if each.blocking), key=urgency, default=None)
    if finding is not None:
        counting = is_counter(finding, evaluation) and finding.step in steps
        words = steps[finding.step].task if counting else finding.message
        if at_desk:
            words = desk_wording.task(steps[finding.step]) if counting else desk_wording.finding(finding)
        return NextThing(words, place_of(procedure, inspection, finding), finding)
    if evaluation.provisional:
        return None
    if isinstance(steps.get(step), Signing) or step == "review" or "review" not in steps:
        signing = next((each for each in steps.values() if isinstance(each, Signing)), None)
        return NextThing("Sign the record.", Place(signing.id)) if signing else None
    return NextThing("Review the result, then sign.", Place("review"))
