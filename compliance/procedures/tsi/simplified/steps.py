"""The wizard of the simplified evaluation."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide.steps import Form
from compliance.procedures.tsi.common import steps as common_steps
from compliance.procedures.tsi.simplified.sheets import comparison

REFERENCE = Form(
    id="reference",
    title="Reference",
    task="Describe the tested type that this unit is compared with.",
    why="The reference must have been tested, and its pass-by result marked comparable, or else have been "
    "tested under the 2006 rules. For a renewed unit, the reference is the unit as it was.",
    citation="UTP NOI 6.2.3.1 and 7.6.1",
    fields=common_steps.subject("reference"),
)
COMPARISON = Form(
    id="comparison",
    title="Comparison",
    task="Say how this wagon differs. The table shows whether each difference is permitted.",
    why="A wagon within every line of Table 7 is deemed to meet the pass-by limit without a test. Its "
    "auxiliaries may differ freely, but stationary noise then needs evidence of its own.",
    citation="UTP NOI 6.2.3.3, Table 7",
    fields=common_steps.subject(
        "renewed", "same_family", "tare", "wheels", "brakes", "same_class", "changes", "stationary_evidence"
    ),
    panel=comparison,
    applies=lambda inspection: inspection.subject.by_table,
)
ESTIMATES = Form(
    id="estimates",
    title="Estimates",
    task="Say how this unit differs, and enter the result of your calculation or measurement for each noise.",
    why="In 2011 the unit must be shown to be no louder than its reference, and within the limit. In 2023 "
    "the estimate, with its uncertainty added, must be within the limit. Any other noise is tested.",
    citation="UTP NOI 6.2.3.2; TSI NOI 6.2.3",
    fields=common_steps.subject("renewed", "same_family", "changes", "estimates"),
    applies=lambda inspection: not inspection.subject.by_table,
)

STEPS = (
    replace(
        common_steps.VEHICLE,
        fields=(
            "equipment",
            *common_steps.subject("edition", "category", "length", "max_speed", "axles", "power", "cabs"),
        ),
    ),
    REFERENCE,
    COMPARISON,
    ESTIMATES,
    common_steps.AUTHOR,
    common_steps.DESK_REVIEW,
    common_steps.BACKUP,
)
