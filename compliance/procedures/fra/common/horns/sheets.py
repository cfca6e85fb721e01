"""The written report of a horn test: 49 CFR 229.129(c)(10)."""

from collections import Counter
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.checks.calibration import calibrations
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.common.horns.fields import HornRule
from compliance.record.dates import days
from compliance.record.fields import facts
from compliance.record.inspection import AnyInspection, Observation
from compliance.reports.sheets import result, signer
from compliance.reports.sheets.outcome import limit_words

# A weather station logs many more; the site and weather sheet lists them all.
_MOST_WEATHER = 3
_TESTER = "Person who performed the test"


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


def _level(reading: Reading[Any]) -> str:
    return "–" if reading.raw is None else f"{rounded(reading.level):.1f}"


def _used(reading: Reading[Any]) -> bool:
    return reading.usable and reading.raw is not None


def _sides(background: Reading[Any], evaluation: Evaluation) -> str:
    """Where a background lies among the soundings: " after sounding 6 and before sounding 7"."""
    events = sorted(
        (r for r in evaluation.readings.values() if r.entry.kind == "event"), key=lambda r: r.start
    )
    earlier = [f"after sounding {r.entry.id}" for r in events if r.start < background.start]
    later = [f"before sounding {r.entry.id}" for r in events if r.start >= background.start]
    return f", {' and '.join(earlier[-1:] + later[:1])}" if events else ""


def _readings(inspection: AnyInspection, evaluation: Evaluation, rule: HornRule) -> list[Block]:
    """The soundings, and each background once: beside its sounding, if it serves no other."""
    readings = sorted(evaluation.readings.values(), key=lambda reading: reading.start)
    soundings = [reading for reading in readings if reading.entry.kind != "background"]
    served = Counter(near.entry.id for sounding in soundings for near in sounding.backgrounds.values())
    sides = ("before", "after") if len(soundings) > 1 and set(served.values()) == {1} else ()
    rows, ends = [], rule.kind == "locomotive"
    for reading in soundings:
        reasons = "; ".join(problem.reason for problem in reading.problems)
        rows.append(
            [
                reading.entry.id + inspection.by(reading.entry),
                *[reading.entry.direction.capitalize()] * ends,
                inspection.clock(reading.start),
                _level(reading),
                *(_level(near) if (near := reading.backgrounds.get(side)) else "–" for side in sides),
                f"{'Yes' if _used(reading) else 'No'}{reasons and ': '}{reasons}",
            ]
        )
    others = [
        f"{_level(r)} at {inspection.clock(r.start)}{_sides(r, evaluation)}"
        + ("" if _used(r) else " (not used)")
        for r in readings
        if r.entry.kind == "background" and not (sides and r.entry.id in served)
    ]
    head = ("No.", *["End"] * ends, "Time", "LAeq,10s", *(f"Background {side}" for side in sides), "Counted")
    listed = Text(
        f"{'Other backgrounds' if sides else 'Backgrounds'}: {'; '.join(others) or 'none was recorded'}."
    )
    return [Table(head, rows), *[listed] * bool(others or not sides)]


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
        Heading(f"Soundings and their backgrounds, in dB(A){result.drift_words(evaluation)}"),
        *_readings(inspection, evaluation, rule),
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
    lines: list[Block] = [SignatureLine(_TESTER)]
    if signer.is_outsider(inspection):
        lines = [SignatureLine("Signer"), SignatureLine(_TESTER, by_hand=True)]
        if rule.kind == "locomotive":
            lines.insert(0, Text("The person who performed the test must sign it (49 CFR 229.129(c)(10))."))
    return [Sheet("Horn test report", [*blocks, *lines])]
