"""Car coupling on receiving property: 40 CFR 201.15 and 201.26(b); FRA handbook 4.3."""

from dataclasses import replace

from compliance.acoustics.decibels import rounded
from compliance.acoustics.detection import Onset
from compliance.judging.assessment import Assessment
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import limit
from compliance.parsing import units
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.yard_sounds import rule as yard_sounds
from compliance.procedures.fra.common.yard_sounds.fields import Period, Sound, SoundRule
from compliance.record.fields import Day, Record, Speed, YesNo, ask
from compliance.record.inspection import AnyInspection

RULE = SoundRule(
    noun="impact",
    limit=limit("receiving-property", "car-coupling"),
    citation="40 CFR 201.26(b)",
    definition="40 CFR 201.1(b)",
    type_2=2,
    nearest_track=30,
    onset=Onset(memory=3, sudden=1, longest=30),
)
DEMONSTRATION_MPH = 8


class Demonstration(Record):
    date: Day | None = ask("Date of the demonstration")
    speed: Speed | None = ask("Highest coupling speed")
    representative: YesNo | None = ask("Like cars, in like places, same microphone position")
    exceeded: YesNo | None = ask("The standard was still exceeded")
    comment: str | None = ask("How the speed was measured")


class Coupling(Period):
    demonstration: Demonstration | None = ask("Demonstration at 8 mph or less")


def _shortcomings(shown: Demonstration) -> list[str]:
    """Why a demonstration does not meet 201.15."""
    faults = {
        "its speed is not entered": shown.speed is None,
        f"{shown.speed} is over 8 mph": shown.speed is not None
        and rounded(units.mph(shown.speed)) > DEMONSTRATION_MPH,
        "the cars and places are not confirmed as representative": not shown.representative,
        "it is not confirmed that the standard was still exceeded": not shown.exceeded,
    }
    return [fault for fault, present in faults.items() if present]


def _showing(shown: Demonstration) -> str:
    when = f" on {shown.date}" if shown.date else ""
    return (
        f"the railroad showed{when} that the limit is exceeded even at {shown.speed}, which is not over 8 mph"
    )


def _note_demonstration(assessment: Assessment[Period, Sound], shown: Demonstration) -> None:
    if faults := _shortcomings(shown):
        message = f"The demonstration does not change the verdict: {'; '.join(faults)}."
        assessment.find("demonstration", "warning", message, RULE.limit.citation, "demonstration")
        return
    message = (
        f"The railroad showed that the limit is exceeded even at {shown.speed}, so the coupling complies."
    )
    assessment.find("demonstration", "note", message, RULE.limit.citation, "demonstration")
    row = assessment.rows[-1]
    assessment.rows[-1] = replace(
        row, working=(*row.working, ("Demonstrated at 8 mph or less", str(shown.speed)))
    )


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment = Assessment(inspection, RULE.noun)
    shown = inspection.subject.demonstration
    # Coupling that is too loud even at 8 mph complies.
    exception = _showing(shown) if shown and not _shortcomings(shown) else ""
    row = yard_sounds.assess(assessment, RULE, exception)
    over = row.value is not None and not RULE.limit.allows(row.value if row.most is None else row.most)
    if over and shown and any(value is not None for _, value in shown):
        _note_demonstration(assessment, shown)
    elif row.verdict == "fail" and receiving_property.binding(assessment):
        message = "The railroad must change how it couples, or show that the limit is exceeded even at 8 mph."
        assessment.find("consequence", "note", message, "49 CFR 210.7(c); 40 CFR 201.15", "demonstration")
    return assessment.conclude()
