"""The written report of a horn test: 49 CFR 229.129(c)(10)."""

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.checks.calibration import calibrations
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.common.horns.fields import HornRule
from compliance.record.dates import days
from compliance.record.fields import facts
from compliance.record.inspection import AnyInspection, Observation
from compliance.reports.sheets import result
from compliance.reports.sheets.outcome import limit_words

# A weather station logs many more; the site and weather sheet lists them all.
_MOST_WEATHER = 3


def _manner(inspection: AnyInspection, rule: HornRule) -> str:
    site, meter = inspection.site, inspection.meter
    blank = "(not entered)"
    tones = ", ".join(f"{each.level:.1f}{inspection.by(each)}" for each in calibrations(inspection))
    further = "".join(
        f" {inspection.instrument_name(each.id)}: {each.meter.model or blank}, serial number "
        f"{each.meter.serial or blank}, class {each.meter.type or blank}."
        for each in inspection.instruments
    )
    return (
        f"The microphone stood {site.mic_distance or blank} from {rule.ahead_of}, {site.mic_height or blank} "
        f"above {rule.above}. Each reading is the A-weighted equivalent level of ten seconds of the steady "
        f"horn. Meter: {meter.model or blank}, serial number {meter.serial or blank}, class "
        f"{meter.type or blank}.{further} Calibration readings: {f'{tones} dB' if tones else 'none'}."
    )


def _weather(inspection: AnyInspection, seen: Observation) -> str:
    answers = facts(seen, "temperature", "humidity", "wind", "gust", "precipitation")
    words = "; ".join(f"{label.lower()}: {text}" for label, text in answers)
    return f"Weather at {inspection.clock(seen.time.timestamp())}: {words}."


def _readings(inspection: AnyInspection, evaluation: Evaluation, rule: HornRule) -> Table:
    """Soundings and backgrounds in the order in which they were taken, each once."""
    rows = []
    for reading in sorted(evaluation.readings.values(), key=lambda reading: reading.start):
        what = "Background" if reading.entry.kind == "background" else "Sounding"
        end = f", {reading.entry.direction}" if rule.kind == "locomotive" else ""
        counted = "Yes" if reading.usable and reading.raw is not None else "No"
        reasons = "; ".join(problem.reason for problem in reading.problems)
        level = "–" if reading.raw is None else f"{rounded(reading.level):.1f}"
        time = inspection.clock(reading.start)
        rows.append(
            [
                reading.entry.id + inspection.by(reading.entry),
                what + end,
                time,
                level,
                f"{counted}{reasons and ': '}{reasons}",
            ]
        )
    return Table(("No.", "Reading", "Time", "Level", "Counted"), rows)


def report(inspection: AnyInspection, evaluation: Evaluation, rule: HornRule) -> list[Sheet]:
    results = [
        (row.label, row.value_text, limit_words(row), row.citation, evaluation.verdict_text(row))
        for row in evaluation.rows
    ]
    blocks: list[Block] = [
        Facts(
            [
                ("Railroad", inspection.railroad or ""),
                ("Locomotive" if rule.kind == "locomotive" else "Crossing", inspection.equipment or ""),
                ("Railroad personnel", inspection.personnel or ""),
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
        _readings(inspection, evaluation, rule),
        Heading(f"Result: {evaluation.verdict_line.lower()}"),
        Table(("Figure", "Value", "Limit", "Rule", "Verdict"), results),
        *result.findings(
            "Warnings", [finding for finding in evaluation.findings if result.is_grave(finding)]
        ),
    ]
    if rule.kind == "locomotive":
        keeping = (
            "The railroad keeps this report until the horn is next tested, and shows it to FRA on request"
        )
        blocks.append(Text(f"{keeping} (49 CFR 229.129(c)(10))."))
    return [Sheet("Horn test report", [*blocks, SignatureLine("Person who performed the test")])]
