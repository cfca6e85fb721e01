"""The wizard's steps for sleeping quarters."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.steps import Form, LongRecord, Plan
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.sleeping_quarters.fields import EIGHT_HOURS, Quarters
from compliance.procedures.fra.sleeping_quarters.nights import recorded_seconds
from compliance.procedures.fra.sleeping_quarters.rule import LIMIT
from compliance.record.inspection import AnyInspection


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    running = [record for record in evaluation.readings.values() if record.entry.running]
    if not running:
        return ""
    left = EIGHT_HOURS - recorded_seconds(running[0])
    if left <= 0:
        return "Eight hours are recorded. Stop once the quarters' hours of use are over."
    complete = inspection.local(running[0].end + left + 59)
    return f"Eight hours will be complete at {complete:%H:%M}. It can run unattended."


STEPS = (
    usual_steps.PLANNING,
    usual_steps.KIT,
    Form(
        id="site",
        title="Quarters",
        task="Shut the windows, and set the microphone where a sleeper's head lies in the noisiest bed.",
        why="The limit is for noise under the railroad's control, with windows shut, and leaving out "
        "heating, cooling and ventilation. Without an observer, other noise cannot be told apart.",
        citation="49 CFR 228, appendix A; FRA handbook 5.3.1",
        fields=(*(f"subject.{name}" for name in Quarters.model_fields), "site.deviations"),
        checklists=("quarters",),
    ),
    Plan(
        id="sketch",
        title="Sketch",
        task="Draw the room, the microphone, and where the railroad's noise comes from.",
        why="The plan shows which bed was measured, and lets the test be repeated there.",
        citation="FRA handbook 2.5",
        template="quarters",
    ),
    usual_steps.METER,
    replace(usual_steps.CALIBRATION, citation="FRA handbook 2.3.3"),
    LongRecord(
        id="event",
        title="Record",
        task="Record for 8 hours or more. Drag over any noise that is not the railroad's, and say what "
        "it was.",
        why="The equivalent level of the loudest 480 minutes must be 55 dB(A) or less. Excluded "
        "stretches count toward the 8 hours, but not toward the level. Gaps count for neither, so "
        "record a little longer than you need.",
        citation=LIMIT.citation,
        seconds=EIGHT_HOURS,
        typed=("start", "end", "level", "samples", "interval"),
        exclusions=(
            "Road or air traffic",
            "Siren",
            "Heating or cooling",
            "People in the room",
            "Weather",
        ),
        reasons=("Window open", "Not a typical night"),
        prompt=_prompt,
        scene="bunkhouse",
    ),
    replace(usual_steps.CLOSING, citation="FRA handbook 2.3.3"),
    usual_steps.REVIEW,
    usual_steps.BACKUP,
)
