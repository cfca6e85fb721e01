"""What locomotive and wayside horns share: the test of 49 CFR 229.129(c); FRA handbook 5.1."""

from __future__ import annotations

import math
import statistics
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.background import check_background, find_backgrounds
from compliance.judging.checks.calibration import HOUR, check_calibration, under_half_a_decibel
from compliance.judging.checks.duration import check_duration
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule, check_weather
from compliance.judging.evaluation import Evaluation
from compliance.judging.limits import limit
from compliance.judging.proposals import at_most
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.reading import MARK_REACH, Reading
from compliance.judging.unknowns import Unknown
from compliance.procedures.fra.common.horns import soundings
from compliance.procedures.fra.common.horns.soundings import SECONDS
from compliance.procedures.fra.common.horns.soundings import SETTING
from compliance.record.fields import Number, ask
from compliance.record.inspection import Entry, Proposal, Subject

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

    @property
    def microphone(self) -> Hashable:
        """One, which goes from end to end."""
        return None

    @property
    def place(self) -> Hashable:
        return self.direction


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


def _check_apart(blasts: Sequence[Reading[Blast]]) -> None:
    """Two readings of ten seconds at one end cannot overlap, unless their times were noted to the minute."""
    latest: dict[str, Reading[Blast]] = {}
    for blast in (blast for blast in blasts if blast.in_play and not blast.rivals):
        earlier = latest.get(blast.entry.direction)
        by_the_minute = (
            earlier and earlier.start == blast.start and not blast.sources and blast.start % 60 == 0
        )
        if earlier and blast.start < earlier.start + SECONDS - 0.05 and not by_the_minute:
            blast.refuse("duplicate", f"it is the same sounding as event {earlier.entry.id}", METHOD)
        else:
            latest[blast.entry.direction] = blast


def _blasts(assessment: Desk) -> list[Reading[Blast]]:
    entries = [_narrowed(assessment, entry) for entry in assessment.inspection.entries("event")]
    blasts = assessment.read_entries(entries, SETTING, assessment.exclusions)
    check_entries(assessment, blasts)
    # A typed LAeq,10s says its own length.
    timed = [blast for blast in blasts if blast.entry.end is not None or blast.entry.level is None]
    check_duration(assessment, timed, SECONDS, METHOD)
    _check_apart(blasts)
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
    find_backgrounds(assessment, blasts, backgrounds)
    check_background(assessment, blasts, OVER_BACKGROUND, citation)
    shared = [
        later
        for earlier, later in pairwise(blast for blast in blasts if blast.usable and blast.raw is not None)
        if earlier.backgrounds.get("before") is later.backgrounds.get("before")
    ]
    if shared:
        message = (
            f"{named(shared)}: no background since the sounding before. The rule asks for one each time."
        )
        assessment.find("background-each", "warning", message, citation, "event")


def _figures(levels: Sequence[float]) -> tuple[float | None, float | None]:
    """The arithmetic mean and the sample standard deviation."""
    return statistics.fmean(levels) if levels else None, statistics.stdev(levels) if len(levels) > 1 else None


def _fails(rule: HornRule, levels: Sequence[float]) -> bool:
    mean, deviation = _figures(levels)
    judged = (("minimum", mean, 1), ("maximum", mean, 1), ("deviation", deviation, 2))
    return any(
        figure is not None and not limit("horns", f"{rule.kind}-{key}").allows(rounded(figure, decimals))
        for key, figure, decimals in judged
    )


def _least_deviation(blasts: Sequence[Reading[Blast]]) -> float:
    """With each level that is only a bound as near to the mean as its bounds allow."""
    levels = [blast.level for blast in blasts]
    for _ in range(200):
        mean = statistics.fmean(levels)
        levels = [min(max(mean, blast.level - blast.below), blast.level + blast.above) for blast in blasts]
    return statistics.stdev(levels)


def _unanswered_soundings(assessment: Desk) -> dict[Proposal, float]:
    """The proposed sounds that are long enough to be soundings, with the level that each would have."""
    inspection, found = assessment.inspection, {}
    for sound in assessment.unanswered:
        if sound.span[1] - sound.span[0] < SECONDS:
            assessment.disclose(assessment.unknown_sounds([sound]))
            continue
        entry = _narrowed(
            assessment, Blast(kind="event", start=sound.start, end=sound.end, history=sound.history)
        )
        (reading,) = take(inspection, [entry], SETTING, assessment.tones)
        # One that is only a bound is left to prevent a pass.
        if not reading.bounded and at_most(inspection, sound) < math.inf:
            found[sound] = sound.level if reading.raw is None else reading.raw
    return found


def _unknowns(
    assessment: Desk, blasts: Sequence[Reading[Blast]], proposed: dict[Proposal, float]
) -> tuple[list[Unknown], list[Unknown]]:
    """How far what is not known could move the mean, and the standard deviation."""
    levels = [blast.level for blast in blasts]
    mean, deviation = _figures(levels)
    of_mean: list[Unknown] = []
    of_deviation: list[Unknown] = []
    if mean is None or deviation is None:
        return of_mean, of_deviation
    if bounded := [blast for blast in blasts if blast.bounded]:
        again = len(bounded) < len(blasts)
        below, above = (sum(getattr(b, side) for b in bounded) / len(blasts) for side in ("below", "above"))
        of_mean.append(assessment.unknown_levels(bounded, below, above, suppliable=again))
        spare = deviation - _least_deviation(blasts)
        of_deviation.append(assessment.unknown_levels(bounded, spare, math.inf, suppliable=again))
    if proposed:
        # Any of them may be a sounding. The extremes come from the loudest, the quietest or the most central.
        ranked = sorted(proposed.values())
        central = sorted(ranked, key=lambda level: abs(level - mean))
        orders = (ranked, ranked[::-1], central, central[::-1])
        cases = [_figures([*levels, *order[:count]]) for order in orders for count in range(len(ranked) + 1)]
        for unknowns, figure, column in ((of_mean, mean, 0), (of_deviation, deviation, 1)):
            moves = [(case[column] or 0) - figure for case in cases]
            unknowns.append(assessment.unknown_sounds([*proposed], -min(moves), max(moves)))
    return of_mean, of_deviation


def _judge_end(
    assessment: Desk,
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
    mean, deviation = _figures(levels)
    of_mean, of_deviation = _unknowns(assessment, blasts, proposed)
    working = [(f"Event {blast.entry.id}, LAeq,10s", f"{rounded(blast.level):.1f} dB(A)") for blast in blasts]
    if drifts := sorted({blast.drift for blast in blasts} - {0}):
        working.append(("Drift correction, included", ", ".join(f"{drift:+.2f} dB" for drift in drifts)))
    mean_of = [(f"Arithmetic mean of {len(levels)}", f"{rounded(mean, 2):.2f} dB(A)")] if mean else []
    count = [("Readings, n; divided by n − 1", str(len(levels)))]
    name = "Horn" if rule.kind == "wayside" and end == "front" else end.capitalize()
    for key, label, figure, lines, unknown, decimals in (
        ("minimum", "mean, lower limit", mean, [*working, *mean_of], of_mean, 1),
        ("maximum", "mean, upper limit", mean, mean_of, of_mean, 1),
        ("deviation", "standard deviation", deviation, count, of_deviation, 2),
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
        )


def assess(assessment: Desk, rule: HornRule, height: Position | None, both_ends: bool = False) -> Evaluation:
    inspection = assessment.inspection
    subject = inspection.subject
    blasts = _blasts(assessment)
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, lasting=soundings.BACKGROUND_SECONDS
    )
    check_entries(assessment, backgrounds)
    check_meter(assessment, "49 CFR 229.129(c)(1)", "49 CFR 229.129(c)(3)")
    check_setting(assessment, SETTING)
    check_site(assessment, rule.citation, height, DISTANCE)
    if subject.angle is not None and abs(subject.angle) > WIDEST_ANGLE:
        message = f"The microphone is {abs(subject.angle):g}° from the centreline; 20° is the most."
        assessment.find("site", "invalid", message, rule.citation, "site")
    check_calibration(assessment, [*blasts, *backgrounds], under_half_a_decibel(METHOD, advised_reach=HOUR))
    check_weather(assessment, [*blasts, *backgrounds], WEATHER_RULE)
    assessment.with_levels(blasts)
    _check_backgrounds(assessment, blasts, backgrounds)

    # A proposed sound that was rejected is no attempt; a level that was typed and then rejected is.
    tested = {blast.entry.direction for blast in blasts if not blast.entry.invalid or blast.entry.level}
    ends = [end for end in ("front", "rear") if both_ends or end in tested] or ["front"]
    some_usable = any(blast.in_play for blast in blasts)
    proposed = _unanswered_soundings(assessment)
    for end in ends:
        at_end = [b for b in blasts if b.entry.direction == end and (b.in_play or not some_usable)]
        what = "soundings" if ends == ["front"] else f"{end} soundings"
        counted = assessment.need_usable(at_end, FEWEST, what, METHOD, about=[f"{end} end"])
        _judge_end(assessment, rule, end, counted, proposed)
    if ends == ["rear"]:
        assessment.untested.append("the front")

    report = {"the horn's make and model": subject.horn_type, "the place": inspection.location}
    if lacking := [name for name, value in report.items() if not value]:
        message = f"The report must give {' and '.join(lacking)}."
        assessment.find("record", "warning", message, "49 CFR 229.129(c)(10)", "site")
    if assessment.failures:
        message = (
            "Check the horn's air pressure or power, and its position; then repair it and test it again."
        )
        assessment.find("consequence", "note", message, "FRA handbook 5.1.5", "review")
    return assessment.conclude()
