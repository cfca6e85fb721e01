"""What locomotive and wayside horns share: the test of 49 CFR 229.129(c); FRA handbook 5.1."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import named
from compliance.judging.checks.background import check_background, find_backgrounds
from compliance.judging.checks.calibration import HOUR, check_calibration, under_half_a_decibel
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule, check_weather
from compliance.judging.corrections import DRIFT, Correction
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import limit
from compliance.judging.readings.duplicates import count_once
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.common.horns import soundings
from compliance.procedures.fra.common.horns.fields import METHOD, Blast, HornAssessment, HornRule
from compliance.procedures.fra.common.horns.readings import mean_and_deviation, read_blasts
from compliance.procedures.fra.common.horns.soundings import SETTING
from compliance.procedures.fra.common.horns.unknowns import unanswered_soundings, unknown_mean_and_deviation
from compliance.record.inspection import Proposal
from compliance.record.sketch.rules import drawn_angles

FEWEST = 6
OVER_BACKGROUND = 10.0
WIDEST_ANGLE = 20
# A finger draws an angle to about this many degrees.
_DRAWN_WITHIN = 5
LOW = Position.nominal("4 ft", "1.2 m", within=0.1)
HIGH = Position.nominal("15 ft", "4.6 m", within=0.1)
DISTANCE = Position.nominal("100 ft", "30 m", within=0.3)
DRIFT_RULE = under_half_a_decibel(METHOD, "FRA handbook 5.1.5", advised_reach=HOUR)
WEATHER_RULE = WeatherRule(
    "49 CFR 229.129(c)(6)", temperature=(32, 104), humidity=(20, 95), advised_humidity=None
)


def _check_backgrounds(
    assessment: HornAssessment,
    rule: HornRule,
    blasts: Sequence[Reading[Blast]],
    backgrounds: Sequence[Reading[Blast]],
) -> None:
    citation = "49 CFR 229.129(c)(8)"
    assessment.with_levels(b for b in backgrounds if b.entry.level is not None or b.entry.end is None)
    find_backgrounds(assessment, blasts, backgrounds)
    check_background(assessment, blasts, OVER_BACKGROUND, citation)
    shared = [
        later
        for earlier, later in pairwise(blast for blast in blasts if blast.usable and blast.raw is not None)
        if earlier.backgrounds.get("before") is later.backgrounds.get("before")
    ]
    if shared:
        message = (
            f"{named(shared)}: no background since the sounding before. "
            f"The {rule.authority} asks for one each time."
        )
        assessment.find("background-each", "warning", message, citation, "event")


def _check_angle(assessment: HornAssessment, rule: HornRule, angle: float) -> None:
    if angle > WIDEST_ANGLE:
        message = f"The microphone is {angle:g}° from the centerline; 20° is the most."
        assessment.find("site", "invalid", message, rule.citation, "site", path="subject.angle")
    sketch = assessment.inspection.sketch
    drawn = drawn_angles(sketch) if sketch and rule.kind == "locomotive" else []
    if drawn and all(abs(each - angle) > _DRAWN_WITHIN for each in drawn):
        message = (
            f"The sketch shows the microphone {drawn[0]}° from the centerline, not the {angle:g}° entered."
        )
        assessment.find("sketch", "warning", message, step="sketch")


def _fails(rule: HornRule, levels: Sequence[float]) -> bool:
    mean, deviation = mean_and_deviation(levels)
    judged = (("minimum", mean, 1), ("maximum", mean, 1), ("deviation", deviation, 2))
    return any(
        figure is not None and not limit("horns", f"{rule.kind}-{key}").allows(rounded(figure, decimals))
        for key, figure, decimals in judged
    )


def _judge_end(
    assessment: HornAssessment,
    rule: HornRule,
    end: str,
    blasts: Sequence[Reading[Blast]],
    proposed: dict[Proposal, float],
) -> None:
    usable = [blast for blast in blasts if blast.usable]
    if len(usable) >= FEWEST and _fails(rule, [blast.level for blast in usable]):
        # The failure is complete without the soundings that were spoiled.
        blasts = usable
    levels = [blast.level for blast in blasts]
    mean, deviation = mean_and_deviation(levels)
    of_mean, of_deviation = unknown_mean_and_deviation(assessment, blasts, proposed)
    working = [
        (
            f"Event {blast.entry.id}{assessment.inspection.by(blast.entry)}, LAeq,10s",
            f"{rounded(blast.level):.1f} dB(A)",
        )
        for blast in blasts
    ]
    if drifts := sorted({blast.drift for blast in blasts} - {0}):
        working.append(("Drift correction, included", ", ".join(f"{drift:+.2f} dB" for drift in drifts)))
    mean_of = [(f"Arithmetic mean of {len(levels)}", f"{rounded(mean, 2):.2f} dB(A)")] if mean else []
    count = [("Readings, n", str(len(levels)))]
    count += [("Divisor, n − 1", str(len(levels) - 1))] if len(levels) > 1 else []
    name = "Horn" if rule.kind == "wayside" and end == "front" else end.capitalize()
    mean_as_read, deviation_as_read = mean_and_deviation([blast.level - blast.drift for blast in blasts])
    for key, label, figure, as_read, lines, unknown, decimals in (
        ("minimum", "mean, lower limit", mean, mean_as_read, [*working, *mean_of], of_mean, 1),
        ("maximum", "mean, upper limit", mean, mean_as_read, mean_of, of_mean, 1),
        ("deviation", "standard deviation", deviation, deviation_as_read, count, of_deviation, 2),
    ):
        applied = limit("horns", f"{rule.kind}-{key}")
        assessment.row(
            f"{end}-{key}",
            f"{name} {label}",
            figure,
            applied,
            lines,
            rests_on=[*blasts, f"{end} end"],
            unknown=unknown,
            decimals=decimals,
            corrections=[Correction((figure or 0) - (as_read or 0), DRIFT)],
        )


def assess(
    assessment: HornAssessment, rule: HornRule, height: Position | None, both_ends: bool = False
) -> Evaluation:
    inspection = assessment.inspection
    subject = inspection.subject
    blasts = read_blasts(assessment)
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, lasting=soundings.BACKGROUND_SECONDS
    )
    check_entries(assessment, backgrounds)
    check_meter(assessment, "49 CFR 229.129(c)(1)", "49 CFR 229.129(c)(3)")
    check_setting(assessment, SETTING)
    check_site(assessment, rule.citation, height, DISTANCE)
    if subject.angle is not None:
        _check_angle(assessment, rule, abs(subject.angle))
    check_calibration(assessment, [*blasts, *backgrounds], DRIFT_RULE)
    check_weather(assessment, [*blasts, *backgrounds], WEATHER_RULE)
    assessment.with_levels(blasts)
    _check_backgrounds(assessment, rule, blasts, backgrounds)
    count_once(blasts)

    # A proposed sound that was rejected is no attempt; a level that was typed and then rejected is.
    tested = {blast.entry.direction for blast in blasts if not blast.entry.invalid or blast.entry.level}
    ends = [end for end in ("front", "rear") if both_ends or end in tested] or ["front"]
    some_usable = any(blast.in_play for blast in blasts)
    proposed = unanswered_soundings(assessment)
    for end in ends:
        at_end = [b for b in blasts if b.entry.direction == end and (b.in_play or not some_usable)]
        what = "soundings" if ends == ["front"] else f"{end} soundings"
        counted = assessment.need_usable(at_end, FEWEST, what, METHOD, about=[f"{end} end"])
        _judge_end(assessment, rule, end, counted, proposed)
    if ends == ["rear"]:
        assessment.untested.append("the front")

    report = {"the horn's make and model": subject.horn_type, "the place": inspection.location}
    if lacking := [name for name, value in report.items() if not value]:
        message = f"The record does not give {' or '.join(lacking)}, which the {rule.authority} asks for."
        assessment.find(
            "record",
            "warning",
            message,
            "49 CFR 229.129(c)(10)",
            "site",
            path="location" if subject.horn_type else "subject.horn_type",
        )
    if assessment.failures:
        message = (
            "Check the horn's air pressure or power, and its position; then repair it and test it again."
        )
        assessment.find("consequence", "note", message, "FRA handbook 5.1.5", "review")
    evaluation = assessment.conclude()
    cited = (replace(finding, citation=rule.cite(finding.citation)) for finding in evaluation.findings)
    return replace(evaluation, findings=tuple(cited))
