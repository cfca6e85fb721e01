"""The wizard's steps for an L90, and the tests at 30 m that it can trigger."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.procedure import FollowUp
from compliance.guide.steps import TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.common import retests
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.receiving_property import steps as receiving_property_steps
from compliance.procedures.fra.steady_source.rule import will_not_validate
from compliance.procedures.fra.steady_source.runs import (
    FEWEST_READINGS,
    SHORTEST,
)
from compliance.record.inspection import AnyInspection


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    """The tests at 30 m, after an L90 that triggers them or will not validate; and the retest."""
    unvalidated = evaluation.verdict == "invalid" and will_not_validate(
        evaluation.findings, evaluation.readings.values()
    )
    if evaluation.verdict not in ("triggered", "fail") and not unvalidated:
        return []
    subject, when = inspection.subject, f"{inspection.entries('event')[0].start:%Y-%m-%d}"
    outcome = "that could not be validated" if unvalidated else f"of {evaluation.row('result').value_text}"
    carried = {
        "subject.yard_below_trigger": False,
        "equipment": inspection.equipment,
        "comments": f"Follows an L90 {outcome} at the yard on {when}.",
    }
    tests: tuple[tuple[str, str, str, Values], ...] = (
        ("load-cell", "Test the load cell stand at 30 m", "fra.stationary", {"subject.stand": True}),
        ("switchers", "Test a switcher at 30 m", "fra.stationary", {"subject.switcher": True}),
        ("switchers", "Test a moving switcher at 30 m", "fra.line-haul", {}),
    )
    at_30_m = [
        FollowUp(label, procedure, {**carried, **values}, "follow-up")
        for source, label, procedure, values in tests
        if subject.sources in (source, "both", None) and evaluation.verdict != "fail"
        if not (source == "load-cell" and subject.secondary_standard)
    ]
    heard = ("direction", "localized", "other_sources")
    return [*at_30_m, retests.retest(inspection, "Retest here after abatement", anew=heard)]


BACKGROUND = TimedReading(
    id="background",
    title="Background",
    task="With the sources off or out of earshot, measure for 15 minutes.",
    why="An L90 above the limit counts only if it is 5 dB or more over the L90 of the same place without "
    "the sources, before and after. At or under the limit, the background does not matter.",
    citation="40 CFR 201.27(c)(3)",
    kind="background",
    seconds=SHORTEST,
    by_hand=(10, FEWEST_READINGS),
    typed=("start", "end", "l90", "samples", "interval"),
)

STEPS = (
    usual_steps.PLANNING,
    usual_steps.KIT,
    replace(
        receiving_property_steps.site_step(
            "any distance",
            "To the center of the nearest locomotive.",
            "subject.sources",
            "subject.secondary_standard",
            "subject.direction",
            "subject.localized",
            "subject.other_sources",
        ),
        checklists=("receiving-site", "steady-source"),
    ),
    receiving_property_steps.SKETCH,
    usual_steps.METER,
    usual_steps.CALIBRATION,
    replace(usual_steps.WEATHER, citation=receiving_property.WEATHER_RULE.citation),
    BACKGROUND,
    replace(
        BACKGROUND,
        id="event",
        title="Source",
        task="With the source steady, measure for 15 minutes and 100 readings.",
        why="L90 is the level exceeded nine tenths of the time, so it follows a steady source and "
        "ignores passing noises. It is valid only if L10 − L99 is 4 dB or less. If the load cell "
        "changes by 10 dB, take a second run.",
        citation="40 CFR 201.27(b)",
        kind="event",
        typed=("start", "end", "l10", "l90", "l99", "samples", "interval"),
        reasons=("Source stopped or changed", "Another steady source"),
        scene="steady-switcher",
    ),
    replace(BACKGROUND, id="background-after", title="Background again"),
    usual_steps.CLOSING,
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
