"""Locomotive horns: 49 CFR 229.129; FRA handbook 5.1."""

from functools import partial

from compliance.guide.procedure import Procedure
from compliance.judging.assessment import Assessment
from compliance.judging.checks.equipment import ASSUMED, check_built
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import limit
from compliance.procedures.fra.common import retests
from compliance.procedures.fra.common.horns import rule as horns
from compliance.procedures.fra.common.horns import sheets as horn_sheets
from compliance.procedures.fra.common.horns import steps as horn_steps
from compliance.procedures.fra.common.horns.diagrams import locomotive_diagram
from compliance.procedures.fra.common.horns.fields import Blast, Horn, HornAssessment, HornRule
from compliance.procedures.fra.common.horns.soundings import SETTING
from compliance.record.build_date import BuildDate
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import AnyInspection

RULE = HornRule("locomotive", "the top of the rail", "the front knuckle", "49 CFR 229.129(c)(5), (7)")
HEIGHTS = {"cab": horns.LOW, "low": horns.LOW, "center": horns.HIGH}


class LocomotiveHorn(Horn):
    make: str | None = ask("Locomotive make and model")
    serial: str | None = ask("Locomotive serial number")
    built: BuildDate | None = ask("Built", "A year is enough.")
    both_ends: YesNo | None = ask(
        "It leads in both directions",
        "Then each end needs six soundings.",
        printed="Leads in both directions",
    )


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: HornAssessment = Assessment(inspection, "sounding")
    subject: LocomotiveHorn = inspection.subject
    assessment.need(
        subject.mounting, "where the horn is mounted", "site", RULE.citation, path="subject.mounting"
    )
    check_built(assessment, subject.built, "site")
    if subject.both_ends is None and {entry.direction for entry in inspection.entries("event")} == {"front"}:
        message = "The locomotive is taken to lead in one direction only, so its rear was not tested."
        assessment.find(ASSUMED, "note", message, "49 CFR 229.129(a)", "site")
    return horns.assess(assessment, RULE, HEIGHTS.get(subject.mounting or ""), bool(subject.both_ends))


PROCEDURE = Procedure(
    id="fra.locomotive-horn",
    subject=LocomotiveHorn,
    entry=Blast,
    setting=SETTING,
    steps=horn_steps.steps(
        RULE,
        ("subject.make", "subject.serial", "subject.built", "subject.mounting", "subject.both_ends"),
        locomotive_diagram,
    ),
    next_test="Next locomotive",
    evaluate=evaluate,
    sheets=(
        partial(horn_sheets.report, rule=RULE),
        *("evaluation", "measurement-log", "site-weather", "history", "checklist"),
    ),
    follow_ups=retests.offered("Retest this horn"),
    plot_limit=lambda _: limit("horns", "locomotive-minimum"),
)
