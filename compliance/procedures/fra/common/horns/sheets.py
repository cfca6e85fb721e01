"""The written report of a horn test: 49 CFR 229.129(c)(10)."""

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.checks.calibration import calibrations
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.procedures.fra.common.horns.fields import HornRule
from compliance.record.dates import days
from compliance.record.fields import facts
from compliance.record.inspection import AnyInspection, Observation

# A weather station logs many more; the site and weather sheet lists them all.
_MOST_WEATHER = 3


def _manner(inspection: AnyInspection, rule: HornRule) -> str:
    site, meter = inspection.site, inspection.meter
    blank = "(not entered)"
    tones = ", ".join(f"{calibration.level:.1f}" for calibration in calibrations(inspection))
    return (
        f"The microphone stood {site.mic_distance or blank} from {rule.ahead_of}, {site.mic_height or blank} "
        f"above {rule.above}. Each reading is the A-weighted equivalent level of ten seconds of the steady "
        f"horn. Meter: {meter.model or blank}, serial number {meter.serial or blank}, class "
        f"{meter.type or blank}. Calibration readings: {f'{tones} dB' if tones else 'none'}."
    )


def _weather(inspection: AnyInspection, seen: Observation) -> str:
    answers = facts(seen, "temperature", "humidity", "wind", "gust", "precipitation")
    words = "; ".join(f"{label.lower()}: {text}" for label, text in answers)
    return f"Weather at {inspection.clock(seen.time.timestamp())}: {words}."


def _soundings(inspection: AnyInspection, evaluation: Evaluation, rule: HornRule) -> Table:
    readings = list(evaluation.readings.values())
    rows = []
    for blast in (reading for reading in readings if reading.entry.kind == "event"):
        near = {side: blast.backgrounds.get(side) for side in ("before", "after")}
        levels = [
            "–" if reading is None or reading.raw is None else f"{rounded(reading.level):.1f}"
            for reading in (near["before"], blast, near["after"])
        ]
        end = [blast.entry.direction.capitalize()] if rule.kind == "locomotive" else []
        counted = "Yes" if blast.usable and blast.raw is not None else "No"
        reasons = "; ".join(problem.reason for problem in blast.problems)
        rows.append(
            [
                blast.entry.id + inspection.by(blast.entry),
                *end,
                inspection.clock(blast.start),
                *levels,
                f"{counted}{reasons and ': '}{reasons}",
            ]
        )
    head = [
        "No.",
        *(["End"] if rule.kind == "locomotive" else []),
        "Time",
        "Before",
        "LAeq,10s",
        "After",
        "Counted",
    ]
    return Table(head, rows)


def report(inspection: AnyInspection, evaluation: Evaluation, rule: HornRule) -> list[Sheet]:
    results = [
        (row.label, row.value_text, row.limit_text, row.citation, evaluation.verdict_text(row))
        for row in evaluation.rows
    ]
    blocks: list[Block] = [
        Facts(
            [
                ("Railroad", inspection.railroad or ""),
                ("Locomotive" if rule.kind == "locomotive" else "Crossing", inspection.equipment or ""),
                ("Date", days(inspection)),
                ("Place", inspection.location or ""),
                *facts(inspection.subject),
                ("Tested by", "; ".join(inspection.inspectors)),
            ]
        ),
        Heading("Manner of testing"),
        Text(_manner(inspection, rule)),
        *(Text(_weather(inspection, seen)) for seen in inspection.weather[:_MOST_WEATHER]),
        Heading("Soundings and their backgrounds, in dB(A), corrected for drift"),
        _soundings(inspection, evaluation, rule),
        Heading(f"Result: {VERDICT_WORDS[evaluation.verdict].lower()}"),
        Table(("Figure", "Value", "Limit", "Rule", "Verdict"), results),
    ]
    if rule.kind == "locomotive":
        keeping = (
            "The railroad keeps this report until the horn is next tested, and shows it to FRA on request"
        )
        blocks.append(Text(f"{keeping} (49 CFR 229.129(c)(10))."))
    return [Sheet("Horn test report", [*blocks, SignatureLine("Person who performed the test")])]
