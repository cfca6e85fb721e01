"""Tasks and findings for notes that are typed up, when nothing can be measured any more."""

from __future__ import annotations

import re

from compliance.guide import usual_steps
from compliance.guide.steps import Calibration, Connection, EventWatch, Measuring, Review, Step, Weather
from compliance.judging.evaluation import Finding
from compliance.judging.record_wording import statement

_ON_SITE = re.compile(r"(?:^|[.:?] )(?:calibrate|measure|monitor|record for|start the)\b", re.IGNORECASE)


def task(step: Step) -> str:
    match step:
        case Calibration():
            return f"Type the calibration made {'after' if step.closing else 'before'} the readings."
        case Weather():
            return "Type the weather from your notes, with its time."
        case Connection():
            return "Say how the meter was set."
        case EventWatch():
            return f"Type each {step.noun} from your notes."
        case Measuring(kind="background"):
            side = "after" if step.id == "background-after" else "before"
            return f"Type the background measured {side} the readings."
        case Measuring():
            return "Type each reading from your notes."
        case Review():
            return usual_steps.AT_A_DESK
    return step.task


def finding(found: Finding) -> str:
    """An order that can be followed only on site becomes the fact behind it."""
    return statement(found) if _ON_SITE.search(found.message) else found.message
