"""Retarders on receiving property: 40 CFR 201.14 and 201.26(a); FRA handbook 4.3."""

from dataclasses import replace

from compliance.acoustics.detection import Onset
from compliance.guide.procedure import Procedure
from compliance.judging.apart import each_alone
from compliance.judging.assessment import Assessment
from compliance.judging.checks.equipment import check_identified
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import limit
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.receiving_property import steps as receiving_property_steps
from compliance.procedures.fra.common.yard_sounds import rule as yard_sounds
from compliance.procedures.fra.common.yard_sounds import steps as yard_sounds_steps
from compliance.procedures.fra.common.yard_sounds.fields import SETTING, Period, Sound, SoundRule
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import request

RULE = SoundRule(
    noun="squeal",
    limit=limit("receiving-property", "retarder"),
    citation="40 CFR 201.26(a)",
    definition="40 CFR 201.1(z)",
    type_2=4,
    onset=Onset(sudden=2),
)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment = Assessment(inspection, RULE.noun)
    if yard_sounds.assess(assessment, RULE).verdict == "fail" and receiving_property.binding(assessment):
        message = "The railroad must correct the noise defect or take the retarder out of service."
        assessment.find("consequence", "note", message, "49 CFR 210.7", "review")
        check_identified(assessment)
    return assessment.conclude()


PROCEDURE = Procedure(
    id="fra.retarder",
    subject=Period,
    entry=Sound,
    setting=SETTING,
    steps=yard_sounds_steps.steps(
        RULE,
        replace(
            receiving_property_steps.site_step(
                "any distance", "To the nearest retarder; an estimate will do."
            ),
            checklists=("receiving-site", "retarders"),
        ),
        "retarder-squeals",
    ),
    evaluate=each_alone(evaluate),
    sheets=(
        "evaluation",
        "measurement-log",
        "site-weather",
        "history",
        "checklist",
        request.for_yard_equipment,
    ),
    plot_limit=lambda _: RULE.limit,
)
