"""The wizard's steps for a stationary test, and the test that follows at a stand with no site."""

from __future__ import annotations

from dataclasses import replace

from compliance.content.blocks import Block, Facts
from compliance.guide.procedure import FollowUp
from compliance.guide.steps import Form, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import Limit
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import steps as sideline_steps
from compliance.procedures.fra.stationary.fields import CONDITIONS, Locomotive
from compliance.procedures.fra.stationary.rule import (
    OBSERVE,
    STABILISE,
    conditions_by_event,
    limits_for,
    loudest_by_condition,
)
from compliance.record.inspection import AnyInspection


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    """A stand with no conforming site is judged from farther off instead (201.16(b))."""
    stand = inspection.subject.stand or "load-cell-stand" in conditions_by_event(inspection).values()
    if not stand or not inspection.site.deviations:
        return []
    values = {"subject.sources": "load-cell", "subject.secondary_standard": True}
    return [FollowUp("Use the secondary standard, beyond 400 ft", "fra.steady-source", values, "follow-up")]


def _due(inspection: AnyInspection) -> str:
    if inspection.subject.stand:
        return "load-cell-stand"
    done = [
        entry.condition for entry in inspection.entries("event") if not entry.invalid and not entry.running
    ]
    return "throttle" if "idle" in done else "idle"


def _preset(inspection: AnyInspection, _: Evaluation) -> Values:
    return {"condition": _due(inspection)}


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    done = loudest_by_condition(evaluation.rows, conditions_by_event(inspection))
    if any(entry.running for entry in inspection.entries("event")):
        return "Keep the throttle where it is, and keep quiet."
    if inspection.subject.stand:
        return "" if done else "Have the locomotive on the stand brought to full throttle, then start."
    if {"idle", "throttle"} <= done.keys():
        return "Idle and throttle are done. Have the engine shut down for the background."
    notch = "idle" if _due(inspection) == "idle" else "its highest notch"
    return f"Next reading: throttle at {notch}, held from the start of the countdown."


def plot_limit(inspection: AnyInspection) -> Limit | None:
    running = next((entry.condition for entry in inspection.entries("event") if entry.running), None)
    return next(iter(limits_for(inspection.subject, running or _due(inspection))), None)


def _limits_panel(inspection: AnyInspection, _: Evaluation) -> list[Block]:
    subject: Locomotive = inspection.subject
    pairs = [("This locomotive", locomotives.described(subject))]
    for condition, words in CONDITIONS.items():
        limits = [f"{each.value:g} dB(A), {each.citation}" for each in limits_for(subject, condition)]
        pairs.append((f"{words} limit", "; if a switcher, ".join(limits) or "none: exempt, 40 CFR 201.10"))
    return [Facts(pairs)]


LOCOMOTIVE = Form(
    id="subject",
    title="Locomotive",
    task="Say what the locomotive is. Its limits follow from that.",
    why="Locomotives built after 1979 have lower limits, and so have older switchers unless their "
    "yard passed the 65 dB test. Steam locomotives, gas turbines and types that fit no load cell "
    "are exempt.",
    citation="40 CFR 201.10, 201.11",
    fields=tuple(
        f"subject.{name}"
        for name in (
            "model",
            "built",
            "switcher",
            "yard_below_trigger",
            "exemption",
            "stand",
            "stand_below_trigger",
        )
    ),
    panel=_limits_panel,
)

BACKGROUND = replace(
    sideline_steps.BACKGROUND,
    task="With the engine off and any load cell's fans on, measure for 30 seconds.",
    why="A reading counts only if it is 10 dB or more above the highest Fast level before and after it, the "
    "load cell's own noise included. A linked meter stays on Slow, which proves that if the reading is over "
    "19 dB above it. If it is not, read the background on Fast, type it, and set the meter back to Slow.",
    typed=("start", "end", "level", "response"),
)

STEPS = sideline_steps.steps(
    "stationary",
    Form(
        id="warm-up",
        title="Warm-up",
        task="Have the engine run until its cooling water is at the normal temperature.",
        why="A cold engine, or one with fans at rest, does not make the noise that it makes in service. "
        "If it is shut down between readings, warm it up again.",
        citation="49 CFR 210.31(a)(1); 40 CFR 201.24(b)(3)",
        checklists=("warm-up",),
    ),
    TimedReading(
        id="event",
        title="Readings",
        task="Have the throttle set, then start: 40 s to stabilize, and 30 s of measuring.",
        why="The highest Slow level in 30 seconds is the reading. Take one at idle and one at full "
        "throttle on the load cell. For the stand's own limit, choose Load cell stand.",
        citation="49 CFR 210.31(a); 40 CFR 201.24(b)",
        seconds=OBSERVE,
        settle=STABILISE,
        asks=("condition", "notch"),
        preset=_preset,
        prompt=_prompt,
        reasons=("Throttle moved", "Horn or bell", "Engine not warm", "Another noise at the same time"),
        scene="idling-locomotive",
    ),
    first=(LOCOMOTIVE,),
    background=BACKGROUND,
)
