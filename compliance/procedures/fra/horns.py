"""What locomotive and wayside horns share: the test of 49 CFR 229.129(c); FRA handbook 5.1."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from compliance.assessment import Assessment, named
from compliance.checks.background import check_background, neighbours
from compliance.checks.calibration import check_calibration, under_half_a_decibel
from compliance.checks.duration import check_duration
from compliance.checks.entries import check_entries
from compliance.checks.instruments import check_meter, check_setting
from compliance.checks.site import Position, check_site
from compliance.checks.weather import WeatherRule, check_weather
from compliance.evaluation import Evaluation
from compliance.fields import Number, ask
from compliance.inspection import Entry, Subject
from compliance.levels import rounded
from compliance.limits import limit
from compliance.procedures.fra import soundings
from compliance.procedures.fra.soundings import SECONDS, SETTING
from compliance.readings import MARK_REACH, Reading

FEWEST = 6
OVER_BACKGROUND = 10.0
WIDEST_ANGLE = 20
LOW = Position.nominal("4 ft", "1.2 m", within=0.1)
HIGH = Position.nominal("15 ft", "4.6 m", within=0.1)
DISTANCE = Position.nominal("100 ft", "30 m", within=0.3)
METHOD = "49 CFR 229.129(c)(9)"
WEATHER_RULE = WeatherRule(
    "49 CFR 229.129(c)(6)", temperature=(32, 104), humidity=(20, 95), advised_humidity=None
)
# A level that ranges over more than this within its ten seconds had hardly become stable.
_STEADY_DB = 3.0


class Horn(Subject):
    horn_type: str | None = ask("Horn make and model")
    horn_serial: str | None = ask("Horn serial number")
    mounting: Literal["cab", "low", "center"] | None = ask(
        "Horn mounting", choices={"cab": "On the cab", "low": "Low", "center": "Behind the cab"}
    )
    angle: Annotated[Number, Field(ge=-180, le=180)] | None = ask("Angle from the centreline", unit="°")


class Blast(Entry):
    direction: Literal["front", "rear"] = ask(
        "Locomotive's end", default="front", choices={"front": "Front", "rear": "Rear"}
    )


@dataclass(frozen=True)
class HornRule:
    """What differs between the two kinds of horn."""

    # The prefix of its limits.
    kind: Literal["locomotive", "wayside"]
    # What the height and the distance are measured from.
    above: str
    ahead_of: str
    citation: str


Desk = Assessment[Horn, Blast]


def _narrowed(assessment: Desk, entry: Blast) -> Blast:
    """A mark, or a window longer than ten seconds, stands for the steady ten seconds that it holds."""
    inspection, (start, end) = assessment.inspection, entry.span
    if entry.level is not None or entry.samples or entry.running:
        return entry
    if entry.end is None:
        start, end = start - MARK_REACH, end + 2 * MARK_REACH
    elif rounded(end - start) <= SECONDS:
        return entry
    found = [sounding.steady for sounding in soundings.find(inspection, (start, end), assessment.tones)]
    if not found:
        return entry
    start, end = min(found, key=lambda steady: abs(sum(steady) / 2 - entry.span[0]))
    return entry.model_copy(update={"start": inspection.local(start), "end": inspection.local(end)})


def _blasts(assessment: Desk) -> list[Reading[Blast]]:
    entries = [_narrowed(assessment, entry) for entry in assessment.inspection.entries("event")]
    blasts = assessment.read_entries(entries, SETTING, assessment.exclusions)
    check_entries(assessment, blasts)
    # A typed LAeq,10s says its own length.
    timed = [blast for blast in blasts if blast.entry.end is not None or blast.entry.level is None]
    check_duration(assessment, timed, SECONDS, METHOD)
    for earlier, later in pairwise(blast for blast in blasts if blast.usable and blast.series is not None):
        if later.start < earlier.end - 0.05:
            later.refuse("overlap", f"it is the same sounding as event {earlier.entry.id}", METHOD)
    for blast in blasts:
        spread = soundings.spread_on_slow(blast.series) if blast.usable and blast.series else 0.0
        if spread > _STEADY_DB:
            message = f"{blast.entry.name} varies by {spread:.1f} dB on Slow. Was the horn stable?"
            assessment.find("not-steady", "warning", message, METHOD, "event")
    return blasts


def _check_backgrounds(
    assessment: Desk, blasts: Sequence[Reading[Blast]], backgrounds: Sequence[Reading[Blast]]
) -> None:
    citation = "49 CFR 229.129(c)(8)"
    assessment.with_levels(b for b in backgrounds if b.entry.level is not None or b.entry.end is None)
    check_background(assessment, blasts, backgrounds, OVER_BACKGROUND, citation)
    shared = [
        later
        for earlier, later in pairwise(blast for blast in blasts if blast.usable and blast.raw is not None)
        if neighbours(earlier, backgrounds)["before"] is neighbours(later, backgrounds)["before"]
    ]
    if shared:
        message = (
            f"{named(shared)}: no background since the sounding before. The rule asks for one each time."
        )
        assessment.find("background-each", "warning", message, citation, "event")


def _judge_end(assessment: Desk, rule: HornRule, end: str, blasts: Sequence[Reading[Blast]]) -> None:
    levels = [blast.level for blast in blasts]
    mean = statistics.fmean(levels) if levels else None
    deviation = statistics.stdev(levels) if len(levels) > 1 else None
    working = [(f"Event {blast.entry.id}, LAeq,10s", f"{rounded(blast.level):.1f} dB(A)") for blast in blasts]
    if drifts := sorted({blast.drift for blast in blasts} - {0}):
        working.append(("Drift correction, included", ", ".join(f"{drift:+.2f} dB" for drift in drifts)))
    mean_of = [(f"Arithmetic mean of {len(levels)}", f"{rounded(mean, 2):.2f} dB(A)")] if mean else []
    name = "Horn" if rule.kind == "wayside" and end == "front" else end.capitalize()
    for key, label, figure, lines, decimals in (
        ("minimum", "mean, lower limit", mean, [*working, *mean_of], 1),
        ("maximum", "mean, upper limit", mean, mean_of, 1),
        (
            "deviation",
            "standard deviation",
            deviation,
            [("Readings, n; divided by n − 1", str(len(levels)))],
            2,
        ),
    ):
        applied = limit("horns", f"{rule.kind}-{key}")
        assessment.row(f"{end}-{key}", f"{name} {label}", figure, applied, lines, decimals=decimals)


def assess(assessment: Desk, rule: HornRule, height: Position | None, both_ends: bool = False) -> Evaluation:
    inspection = assessment.inspection
    subject = inspection.subject
    blasts = _blasts(assessment)
    backgrounds = assessment.read("background", SETTING, lasting=soundings.BACKGROUND_SECONDS)
    check_meter(assessment, "49 CFR 229.129(c)(1)", "49 CFR 229.129(c)(3)")
    check_setting(assessment, SETTING)
    check_site(assessment, rule.citation, height, DISTANCE)
    if subject.angle is not None and abs(subject.angle) > WIDEST_ANGLE:
        message = f"The microphone is {abs(subject.angle):g}° from the centreline; 20° is the most."
        assessment.find("site", "invalid", message, rule.citation, "site")
    check_calibration(assessment, [*blasts, *backgrounds], under_half_a_decibel(METHOD))
    check_weather(assessment, [*blasts, *backgrounds], WEATHER_RULE)
    assessment.with_levels(blasts)
    _check_backgrounds(assessment, blasts, backgrounds)

    tested = {blast.entry.direction for blast in blasts if not blast.entry.invalid}
    ends = [end for end in ("front", "rear") if both_ends or end in tested] or ["front"]
    some_usable = any(blast.usable for blast in blasts)
    for end in ends:
        at_end = [b for b in blasts if b.entry.direction == end and (b.usable or not some_usable)]
        what = "soundings" if ends == ["front"] else f"{end} soundings"
        _judge_end(assessment, rule, end, assessment.need_usable(at_end, FEWEST, what, METHOD))

    report = {"the horn's make and model": subject.horn_type, "the place": inspection.location}
    if lacking := [name for name, value in report.items() if not value]:
        message = f"The report must give {' and '.join(lacking)}."
        assessment.find("record", "warning", message, "49 CFR 229.129(c)(10)", "site")
    if assessment.settled and any(row.verdict == "fail" for row in assessment.rows):
        message = (
            "Check the horn's air pressure or power, and its position; then repair it and test it again."
        )
        assessment.find("consequence", "note", message, "FRA handbook 5.1.5", "review")
    return assessment.conclude()
