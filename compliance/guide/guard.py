"""Evaluating so that no value, and no fault of Trackside's, can lock an inspection."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import TypeVar

from compliance.errors import BadInput
from compliance.guide.procedure import Procedure
from compliance.judging.evaluation import FAULT, Evaluation, Finding, Severity
from compliance.record.bounds import breaches
from compliance.record.inspection import AnyInspection

log = logging.getLogger(__name__)
# The window keeps a log. A command prints one plain message instead of a traceback.
log.addHandler(logging.NullHandler())

AdviceT = TypeVar("AdviceT")

_MOST_NAMED = 10
_IN_LOG = re.compile(r"log\[(\d+)\]\.(\w+)")


def cause_of(error: Exception) -> str:
    """An error in one line. One that is not the user's is logged."""
    if isinstance(error, BadInput):
        return str(error)
    log.error("Unexpected error", exc_info=error)
    return f"Trackside met an error ({f'{type(error).__name__}: {error}'[:200]})."


def _out_of_bounds(inspection: AnyInspection, severity: Severity) -> Iterator[Finding]:
    for breach in islice(breaches(inspection), _MOST_NAMED):
        name, path, step = breach.label or breach.path, breach.path.partition("[")[0], ""
        if in_log := _IN_LOG.match(breach.path):
            entry = inspection.log[int(in_log[1])]
            name = ", ".join(dict.fromkeys((entry.name, name)))
            path, step = f"log.{in_log[2]}", entry.kind
        message = f"{name}: {breach.cause}. Correct it."
        yield Finding("out-of-bounds", severity, message, step=step, path=path)


def failed(inspection: AnyInspection, message: str) -> Evaluation:
    """No result: what failed, and then any values that may be the reason."""
    findings = (Finding(FAULT, "incomplete", message), *_out_of_bounds(inspection, "incomplete"))
    return Evaluation("incomplete", findings=findings)


def evaluate(procedure: Procedure, inspection: AnyInspection) -> Evaluation:
    """The procedure's evaluation, or one with a `fault`."""
    try:
        evaluation = procedure.evaluate(inspection)
    except Exception as error:
        return failed(inspection, f"The evaluation failed. {cause_of(error)}")
    # The long lists are left out: this runs each second while recording.
    particulars = inspection.model_copy(update={"log": (), "proposals": (), "weather": ()})
    if warnings := tuple(_out_of_bounds(particulars, "warning")):
        notes = tuple(finding for finding in evaluation.findings if finding.severity == "note")
        graver = tuple(finding for finding in evaluation.findings if finding.severity != "note")
        return replace(evaluation, findings=(*graver, *warnings, *notes))
    return evaluation


def advice(
    advise: Callable[[AnyInspection, Evaluation], AdviceT], inspection: AnyInspection, evaluation: Evaluation
) -> AdviceT | None:
    """A step's prompt, preset, panel or drawing. The step can be used without it."""
    if evaluation.fault:
        return None
    try:
        return advise(inspection, evaluation)
    except Exception as error:
        cause_of(error)
        return None
