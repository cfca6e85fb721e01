"""The wizard's steps for a fleet certification, and the taking of results from stored cab tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from compliance.errors import BadInput
from compliance.guide import usual_steps
from compliance.guide.steps import Form, Gather, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.cab_fleet.rule import RULE, CabResult
from compliance.procedures.fra.cab_fleet.sheets import histogram
from compliance.record.inspection import AnyInspection


def take(inspection: AnyInspection, chosen: Sequence[tuple[AnyInspection, Evaluation]]) -> Values:
    """The results of stored cab tests. A locomotive counts once, by its latest test."""
    tested = {test.locomotive: test for test in inspection.subject.tested}
    models = {
        model.casefold(): model
        for each in (inspection, *(c for c, _ in chosen))
        if (model := each.subject.model)
    }
    if len(models) > 1:
        raise BadInput(f"A certification is for one model, and these are {' and '.join(models.values())}.")
    for cab, evaluation in chosen:
        if evaluation.provisional:
            raise BadInput(
                f"The test of {cab.equipment or 'one cab'} is {evaluation.verdict}, so it cannot count."
            )
    for cab, evaluation in sorted(chosen, key=lambda pair: pair[0].entries("event")[0].start):
        began, level = cab.local(cab.entries("event")[0].span[0]), evaluation.row("result").value
        name = cab.subject.serial or cab.equipment or f"Tested {began:%Y-%m-%d %H:%M:%S}"
        if level is not None and began.date() >= ((name in tested and tested[name].date) or began.date()):
            tested[name] = CabResult(locomotive=name, date=began.date(), level=level)
    makes = (each.subject.make for each in (inspection, *(cab for cab, _ in chosen)))
    return {
        "subject.tested": tuple(tested.values()),
        "subject.make": next(filter(None, makes), None),
        "subject.model": next(iter(models.values()), None),
        "simulated": inspection.simulated or any(cab.is_simulated for cab, _ in chosen),
    }


_WHY = (
    "A model complies if the mean of its cabs is at most 85 dB(A), and the upper 99 % confidence limit of "
    "that mean is at most 87. The fewer the locomotives, the higher that limit lies."
)

STEPS = (
    Form(
        id="plan",
        title="Model",
        task="Say which design or model is being certified.",
        why="The standard holds for each design or model made after 29 October 2007. Its maker may test "
        "a representative sample or a first series.",
        citation=RULE,
        fields=("subject.make", "subject.model", "railroad", "location", "inspectors", "reason"),
    ),
    Gather(
        id="gather",
        title="Stored tests",
        task="Choose the cab tests of this model, or go on and type their results.",
        why=_WHY,
        citation=RULE,
        procedures=("fra.cab",),
        take=take,
    ),
    Form(
        id="results",
        title="Results",
        task="Type the result of any locomotive that is not stored here, with its 3 dB if it had no "
        "self-load.",
        why=_WHY,
        citation=RULE,
        fields=("subject.levels", "subject.tested"),
        panel=histogram,
    ),
    replace(usual_steps.REVIEW, task="Check the result and the certificate."),
    usual_steps.BACKUP,
)
