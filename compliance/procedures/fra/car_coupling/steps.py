"""The wizard's steps for car coupling."""

from compliance.guide.steps import Form
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.car_coupling.rule import RULE
from compliance.procedures.fra.common.receiving_property import steps as receiving_property_steps
from compliance.procedures.fra.common.yard_sounds import steps as yard_sounds_steps
from compliance.record.inspection import AnyInspection


def _called_for(inspection: AnyInspection, evaluation: Evaluation) -> bool:
    entered = any(value is not None for _, value in inspection.subject.demonstration or ())
    return entered or any(row.verdict == "fail" for row in evaluation.rows)


DEMONSTRATION = Form(
    id="demonstration",
    title="8 mph test",
    task="After a failure, record the railroad's demonstration at 8 mph or less, if it makes one.",
    why="If like cars coupled in like places at 8 mph or less still exceed the standard at the same "
    "microphone position, the railroad complies in spite of the measured level.",
    citation="40 CFR 201.15",
    fields=("subject.demonstration",),
    called_for=_called_for,
)

STEPS = yard_sounds_steps.steps(
    RULE,
    receiving_property_steps.site_step(
        "100 ft (30 m) or more", "To the center of the nearest track whose couplings you count."
    ),
    "yard-impacts",
    DEMONSTRATION,
)
