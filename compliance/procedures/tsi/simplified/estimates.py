"""The simplified evaluation of stock other than wagons: UTP NOI 6.2.3.2; TSI NOI 6.2.3.

The tester calculates or measures. Trackside holds the figures against the reference and the limit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment
from compliance.judging.evaluation import Row
from compliance.procedures.tsi.common.rule import required_tests, results
from compliance.procedures.tsi.common.rule.tables import possible_row
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.fields import Level, Number, Paragraph, Record, ask

# By the name of the limit table.
FIGURES = {
    "stationary": "Stationary noise",
    "compressor": "Main compressor",
    "air-dryer": "Air dryer",
    "starting": "Starting noise",
    "pass-by": "Pass-by noise at 80 km/h",
    "pass-by-250": "Pass-by noise at 250 km/h",
    "horn": "Cab with the horn",
    "maximum-speed": "Cab at top speed",
}
METHODS = {
    "identical": "Identical systems",
    "calculation": "Calculation",
    "measurement": "Simplified measurement",
    "both": "Calculation and measurement",
}
STEP = "estimates"


class Estimate(Record):
    noise: (
        Literal[
            "stationary",
            "compressor",
            "air-dryer",
            "starting",
            "pass-by",
            "pass-by-250",
            "horn",
            "maximum-speed",
        ]
        | None
    ) = ask("Noise", choices=FIGURES)
    reference_level: Level | None = ask("The reference's result")
    method: Literal["identical", "calculation", "measurement", "both"] | None = ask(
        "Shown by", choices=METHODS
    )
    level: Level | None = ask("Estimated level", when=("method", "calculation", "measurement", "both"))
    uncertainty: Annotated[Number, Field(ge=0, le=20)] | None = ask(
        "Uncertainty",
        "Of the method. The 2023 edition adds it to the level.",
        unit="dB",
        when=("method", "calculation", "measurement", "both"),
    )
    evidence: Paragraph | None = ask(
        "Evidence", "The systems that differ, and where the calculation is filed."
    )


def _judge(assessment: AnyAssessment, estimate: Estimate, key: str, citation: str) -> Row:
    unit: Unit = assessment.inspection.subject
    name, table, identical = FIGURES[key], possible_row(unit, key), estimate.method == "identical"
    reference, newer = estimate.reference_level, unit.edition == "2023"
    level = reference if identical else estimate.level
    added = estimate.uncertainty if newer and not identical else 0.0
    facts = {
        "the reference's result": reference,
        "how it is shown": estimate.method,
        "the estimated level": 0 if identical else level,
        "the uncertainty": added,
        "the evidence": estimate.evidence or None,
    }
    known = [
        assessment.need(value, f"{what} ({name.lower()})", STEP, citation, about=[key])
        for what, value in facts.items()
    ]
    working = [("Shown by", METHODS.get(estimate.method or "", ""))]
    figure = None
    decimals = 1 if key in ("horn", "maximum-speed") else 0
    if all(known) and reference is not None and level is not None and added is not None:
        figure = level + added
        plus = f" + {added:g} dB of uncertainty" if added else ""
        working[1:1] = [("Reference", f"{reference:.1f} dB(A)"), ("This unit", f"{level:.1f} dB(A){plus}")]
    row = results.judged_row(
        assessment, key, f"{name}, by comparison", figure, table, working, (), (), decimals, "triggered"
    )
    why = "the estimate is over the limit" if row.verdict == "triggered" else None
    # In 2011 the unit must also be no louder than its reference, unless it is a renewed one (7.6.2).
    louder = row.value is not None and reference is not None and row.value > rounded(reference, decimals)
    if row.verdict in ("pass", "incomplete") and louder and not newer and not unit.renewed:
        why = "the unit is louder than its reference"
        row = assessment.rows[-1] = replace(row, verdict="triggered", reason=why)
    if why:
        assessment.find("test-due", "warning", f"{name}: {why}, so the test is due.", citation, STEP)
    return row


def check_estimates(assessment: AnyAssessment, estimates: Sequence[Estimate]) -> None:
    """A row for each figure that is estimated. Each kind of noise stands by itself."""
    unit: Unit = assessment.inspection.subject
    citation, judged = unit.cite("6.2.3.2", "6.2.3"), set()
    tests = [test for test in required_tests.TITLES if required_tests.duty(unit, test).status != "none"]
    applying = {table for test in tests for table in required_tests.limit_tables(unit, test)}
    assessment.need(
        estimates or None, "an estimate for each kind of noise that is not tested", STEP, citation
    )
    for estimate in estimates:
        if (key := estimate.noise) is None:
            assessment.need(None, "the kind of noise of each estimate", STEP, citation, about=())
        elif key in judged or key not in applying:
            fault = "is estimated twice" if key in judged else "does not apply to this unit"
            assessment.find("estimate", "incomplete", f"{FIGURES[key]} {fault}.", citation, STEP, about=[key])
        else:
            judged.add(_judge(assessment, estimate, key, citation).key)
    if "pass-by" in judged:
        assessment.need(
            unit.max_speed, "the top speed", "vehicle", citation, about=(), path="subject.max_speed"
        )
