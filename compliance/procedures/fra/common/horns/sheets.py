"""The written report of a horn test: 49 CFR 229.129(c)(10)."""

from collections import Counter
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Facts, Heading, Sheet, SignatureLine, Table, Text
from compliance.judging.checks.calibration import calibrations
from compliance.judging.checks.weather import spells
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.common.horns.fields import HornRule
from compliance.record.dates import days
from compliance.record.fields import facts
from compliance.record.inspection import AnyInspection, Observation
from compliance.reports.sheets import particulars, result, signer
from compliance.reports.sheets.outcome import limit_words

# A weather station logs many more; the site and weather sheet lists them all.
_MOST_WEATHER = 3
_TESTER = "Person who performed the test"


def _manner(inspection: AnyInspection, rule: HornRule) -> str:
    site, blank = inspection.site, "(not entered)"
    tones = ", ".join(f"{each.level:.1f}{inspection.by(each)}" for each in calibrations(inspection))
    meters = " ".join(
        f"{inspection.instrument_name(id) if inspection.instruments else 'Meter'}: "
        f"{own.meter.model or blank}, serial number {own.meter.serial or blank}, class "
        f"{own.meter.type or blank}. Settings: {particulars.recorded_settings(own)}."
        for id in inspection.instrument_ids
        for own in [inspection.of(id)]
    )
    return (
        f"The microphone stood {site.mic_distance or blank} from {rule.ahead_of}, {site.mic_height or blank} "
        f"above {rule.above}. The {rule.authority} calls for the A-weighted equivalent level of ten seconds "
        f"of the steady horn. {meters} Calibration readings: {f'{tones} dB' if tones else 'none'}."
    )


def _weather(inspection: AnyInspection, seen: Observation) -> str:
    answers = facts(seen, "temperature", "humidity", "wind", "gust", "precipitation")
    words = "; ".join(f"{label.lower()}: {text}" for label, text in answers)
    return f"Weather at {inspection.clock(seen.time.timestamp())}: {words}."


def _level(reading: Reading[Any]) -> str:
    return "–" if reading.raw is None else f"{rounded(reading.level):.1f}"


def _used(reading: Reading[Any]) -> bool:
    return reading.usable and reading.raw is not None


def _sides(background: Reading[Any], readings: list[Reading[Any]]) -> str:
    """Where a background lies among the soundings: " after sounding 6 and before sounding 7"."""
    place = next(place for place, reading in enumerate(readings) if reading is background)
    earlier = [f"after sounding {r.entry.id}" for r in readings[:place] if r.entry.kind == "event"]
    later = [f"before sounding {r.entry.id}" for r in readings[place:] if r.entry.kind == "event"]
    return f", {' and '.join(earlier[-1:] + later[:1])}" if earlier or later else ""


def _weather_lines(inspection: AnyInspection, evaluation: Evaluation) -> list[Block]:
    """In the order of time. Of many, those that held during the readings."""
    every, times = spells(inspection), [t for r in evaluation.readings.values() for t in (r.start, r.end)]
    shown = every
    if times and len(every) > _MOST_WEATHER:
        shown = [(held, seen) for held, seen in every if held[0] <= max(times) and min(times) < held[1]]
    lines = [_weather(inspection, seen) for _, seen in shown[:_MOST_WEATHER]]
    if len(lines) < len(every):
        lines[-1] += f" The site and weather sheet lists all {len(every):,} observations."
    return [*map(Text, lines)]


def _beside(readings: list[Reading[Any]]) -> dict[str, dict[str, Reading[Any]]]:
    """By sounding and side. A rejected one has those next to it that serve no other."""
    soundings = [r for r in readings if r.entry.kind != "background"]
    beside = {r.entry.id: {} if r.entry.invalid else dict(r.backgrounds) for r in soundings}
    served = {near.entry.id for own in beside.values() for near in own.values()}
    for place, free in enumerate(readings):
        if free.entry.kind != "background" or free.entry.invalid or free.entry.id in served:
            continue
        next_to = [
            *((free.start - r.end, "after", r.entry) for r in readings[max(place - 1, 0) : place]),
            *((r.start - free.end, "before", r.entry) for r in readings[place + 1 : place + 2]),
        ]
        if next_to := [one for one in next_to if one[2].id in beside]:
            _, side, sounding = min(next_to, key=lambda one: one[0])
            if sounding.invalid:
                beside[sounding.id][side] = free
    return beside


def _readings(inspection: AnyInspection, evaluation: Evaluation, rule: HornRule) -> list[Block]:
    """The soundings, and each background once: beside its sounding, if it serves no other."""
    # A typed row gives its backgrounds its own time, and then the log tells which came first.
    places = {entry.id: place for place, entry in enumerate(inspection.log)}
    readings = sorted(evaluation.readings.values(), key=lambda r: (r.start, places.get(r.entry.id, 0)))
    soundings = [reading for reading in readings if reading.entry.kind != "background"]
    beside = _beside(readings)
    served = Counter(near.entry.id for own in beside.values() for near in own.values())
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
                *(_level(near) if (near := beside[reading.entry.id].get(side)) else "–" for side in sides),
                f"{'Yes' if _used(reading) else 'No'}{reasons and ': '}{reasons}",
            ]
        )
    others = [
        f"{_level(r)} at {inspection.clock(r.start)}{_sides(r, readings)}"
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
        *_weather_lines(inspection, evaluation),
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
