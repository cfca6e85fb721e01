"""The wizard's steps for the in-cab test, and the retest that follows a failure."""

from __future__ import annotations

from dataclasses import replace

from compliance.content.diagram import Diagram
from compliance.guide import usual_steps
from compliance.guide.procedure import FollowUp
from compliance.guide.steps import Form, Plan, TimedReading, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.cab.diagrams import plan
from compliance.procedures.fra.cab.rule import APPENDIX_H, POSITIONS, SECONDS, Cab, FailedTest
from compliance.record.inspection import AnyInspection


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    """A retest is an inspection of its own, which carries the tests that failed."""
    if evaluation.verdict != "fail":
        return []
    subject: Cab = inspection.subject
    failed = FailedTest(
        date=inspection.local(inspection.entries("event")[0].span[0]).date(),
        result=evaluation.row("result").value,
        readings=", ".join(f"{name} {level:.1f}" for name, level in evaluation.details.items()),
        cause=subject.cause,
    )
    values = {f"subject.{name}": value for name, value in subject if name not in ("cause", "conditions")}
    values |= {"subject.failed_tests": (*subject.failed_tests, failed), "equipment": inspection.equipment}
    values["simulated"] = inspection.is_simulated
    return [FollowUp("Retest this cab", "fra.cab", values, "retest")]


def _preset(inspection: AnyInspection, evaluation: Evaluation) -> Values:
    return {"position": next((name for name in POSITIONS if name not in evaluation.details), None)}


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    if any(entry.running for entry in inspection.entries("event")):
        return "Hold the microphone still, and keep quiet."
    due = _preset(inspection, evaluation)["position"]
    return f"Position {due}: {POSITIONS[due]}." if due else "All four are done. Calibrate again now."


def _drawing(inspection: AnyInspection, evaluation: Evaluation) -> Diagram:
    running = next((entry.position for entry in inspection.entries("event") if entry.running), None)
    return plan(evaluation.details, running or _preset(inspection, evaluation)["position"])


_DRIFT = "The calibrations before and after must differ by less than 0.5 dB, or no reading can be used."

STEPS = (
    usual_steps.PLANNING,
    usual_steps.KIT,
    Form(
        id="subject",
        title="Locomotive",
        task="Say which locomotive this is, and how loud its model was when new.",
        why="Maintenance may not raise a cab above 82 dB(A) if its model began below 82, nor otherwise "
        "above 85. A retest keeps each test that failed, with its suspected cause.",
        citation="49 CFR 229.121(a), appendix H",
        fields=tuple(
            f"subject.{name}"
            for name in (
                "make",
                "model",
                "serial",
                "built",
                "self_loading",
                "new_model",
                "original_level",
                "failed_tests",
            )
        ),
    ),
    Plan(
        id="sketch",
        title="Sketch",
        task="Draw the locomotive, and any wall or rolling stock near its cab.",
        why="A large surface within 25 ft of the cab sends noise back into it.",
        citation=APPENDIX_H,
        template="cab",
    ),
    usual_steps.METER,
    replace(usual_steps.CALIBRATION, why=_DRIFT, citation=APPENDIX_H),
    Form(
        id="site",
        title="Cab setup",
        task="Shut the cab, turn the air on high, and bring the warm engine to its highest throttle.",
        why="The test stands for the loudest that the cab is at rest. An open window, a wall nearby or a "
        "third person would change the level.",
        citation=APPENDIX_H,
        fields=("subject.conditions", "site.deviations"),
        checklists=("cab-site", "cab"),
    ),
    TimedReading(
        id="event",
        title="Positions",
        task="Hold the microphone at the ringed position, and measure for 30 seconds.",
        why="The highest equivalent level of the four positions is the result. If a position is measured "
        "twice, the higher reading counts unless you reject it with a reason.",
        citation=APPENDIX_H,
        seconds=SECONDS,
        asks=("position",),
        typed=("start", "end", "level", "samples", "interval"),
        preset=_preset,
        prompt=_prompt,
        positions=_drawing,
        reasons=("Talk or radio", "Door or window open", "Engine not steady", "Noise from outside"),
        scene="cab",
    ),
    replace(usual_steps.CLOSING, why=_DRIFT, citation=APPENDIX_H),
    Form(
        id="cause",
        title="Cause",
        task="The cab is over its limit. Note what you suspect, for the record and the retest.",
        why="A cab that fails may be tested again, and the record of the retest must give the suspected "
        "cause of the failure.",
        citation=APPENDIX_H,
        fields=("subject.cause",),
        called_for=lambda _, evaluation: any(row.verdict == "fail" for row in evaluation.rows),
    ),
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
