"""Moving locomotives and rail cars at 30 m: 40 CFR 201.12 and 201.13; FRA handbook 3.

The limits in decibels are in `resources/limits/sideline.toml`. The site, meter, weather and background
are checked as for every test at 30 m, in `common/sideline/rule.py`.
"""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment
from compliance.judging.checks.calibration import check_after_violations
from compliance.judging.checks.equipment import ASSUMED, check_built, check_identified
from compliance.judging.evaluation import Evaluation, Row
from compliance.judging.limits import Limit, limit
from compliance.judging.proposals import at_most
from compliance.judging.readings.reading import Reading, Setting
from compliance.parsing import units
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import rule as sideline
from compliance.procedures.fra.line_haul import usual_range
from compliance.procedures.fra.line_haul.trains import train_ends
from compliance.record.build_date import BuildDate, known
from compliance.record.fields import Distance, Few, Record, Speed, YesNo, ask
from compliance.record.inspection import AnyInspection, Entry

SETTING = Setting("maximum", "fast")
# Rail cars up to this speed have the lower limit (201.13).
SLOW_MPH = 45
# Rail cars count only this far, or this many cars, from every locomotive (201.24(c)(2)).
SEPARATION, SEPARATION_CARS = "500 ft", 10
RETEST = (
    "A locomotive that failed a pass-by test needs another, or a load cell test, before it returns to "
    "service, unless the cause is plain and a normal repair or a new part corrects it."
)
_METHOD = "40 CFR 201.24"
_APART = "40 CFR 201.24(c)(2)"


# What is entered.

_LOCOMOTIVES, _CARS = ("source", "locomotives"), ("source", "rail-cars")


class ConsistUnit(Record):
    """One locomotive of a consist."""

    number: str | None = ask("Number")
    model: str | None = ask("Model", "Such as GP38-2 or SW1500")
    built: BuildDate | None = locomotives.ask_built()
    switcher: YesNo | None = ask("Switcher")
    steam: YesNo | None = ask("Steam")


class PassBy(Entry):
    """The passing of a train's locomotives, or of its rail cars."""

    source: Literal["locomotives", "rail-cars"] | None = ask(
        "What passed", choices={"locomotives": "Locomotives", "rail-cars": "Rail cars"}, printed="Source"
    )
    units: tuple[ConsistUnit, ...] = ask(
        "Locomotives in the consist", default=(), when=_LOCOMOTIVES, printed="Consist"
    )
    speed: Speed | None = ask("Speed")
    speed_uncertain: YesNo | None = ask("The speed may be off by more than 5 mph", when=_CARS)
    separation: Distance | None = ask("Distance to the nearest locomotive", offers=(SEPARATION,), when=_CARS)
    cars_between: Few | None = ask(
        "Or cars from the nearest locomotive", when=_CARS, printed="Cars from the nearest locomotive"
    )
    level_checked: YesNo | None = ask(
        "An unusual level was checked, and is right", printed="Unusual level checked"
    )

    @property
    def tested(self) -> Hashable:
        return self.source, self.units


PassByAssessment = Assessment[sideline.SidelineSubject, PassBy]


# Locomotives: 40 CFR 201.12 and 49 CFR 210.29(a).


def _consist_limits(assessment: PassByAssessment, passing: Reading[PassBy]) -> list[Limit]:
    """None for steam; two while it is not said whether old locomotives are switchers."""
    entry = passing.entry
    if any(unit.steam for unit in entry.units):
        message = f"{entry.name} includes a steam locomotive, which is outside the rule."
        assessment.find("exempt", "note", message, "40 CFR 201.10", "event")
        return []
    undated = not entry.units or not all(known(unit.built) for unit in entry.units)
    if passing.in_play and undated:
        stated = bool(entry.units) and all(unit.built for unit in entry.units)
        message = f"{entry.name}: without every build date, the consist is judged as built before 1980."
        assessment.find(
            "build-date", "note" if stated else "warning", message, "49 CFR 210.29(a)(3)", "event"
        )
    limits = locomotives.limits(entry.units, assessment.inspection.subject.yard_below_trigger, "moving")
    if passing.in_play:
        sideline.note_yard_test(assessment, entry.units, "site")
        for place, unit in enumerate(entry.units, 1):
            whose = f"{entry.name}: the build date of locomotive {unit.number or place}"
            check_built(assessment, unit.built, "event", whose, "log.units")
    old = [unit for unit in entry.units if locomotives.is_old(unit)]
    switchers = [locomotives.is_switcher(unit) for unit in entry.units]
    if passing.in_play and False in switchers and any(map(locomotives.is_switcher, old)):
        message = (
            f"{entry.name}: an old switcher ran with a road locomotive, so the consist takes 96 dB(A). "
            "The 90 of 201.12(c) is for switchers alone; test it apart to judge it by that."
        )
        assessment.find("switcher", "note", message, "49 CFR 210.29(a)(1)", "event")
    # 210.29(a)(3) settles a consist about which nothing could be established.
    return limits[:1] if undated and True not in switchers else limits


def consist_name(entry: PassBy) -> str:
    numbers = ", ".join(unit.number for unit in entry.units if unit.number)
    return f"Locomotive{'' if len(entry.units) == 1 else 's'} {numbers}".strip()


def _consist_row(assessment: PassByAssessment, passing: Reading[PassBy]) -> Row:
    entry, limits = passing.entry, _consist_limits(assessment, passing)
    working = sideline.margins(passing) + [
        (f"Locomotive {unit.number or place}", locomotives.described(unit))
        for place, unit in enumerate(entry.units, 1)
    ]
    unknown = sideline.switcher_in_doubt(assessment, limits, "event") if limits and passing.in_play else []
    label = f"Event {entry.id}: {consist_name(entry)}"
    return assessment.reading_row(passing, label, next(iter(limits), None), working, unknown)


# Rail cars: 40 CFR 201.13 and 49 CFR 210.29(b).


def cars_limit(entry: PassBy) -> tuple[Limit, str]:
    """The limit for their speed, and that speed in words."""
    if entry.speed is None or entry.speed_uncertain:
        return limit("sideline", "fast-cars"), "not known to 5 mph, so the higher limit (49 CFR 210.29(b))"
    mph = rounded(units.mph(entry.speed))
    words = entry.speed if entry.speed.endswith("mph") else f"{entry.speed} = {mph:.1f} mph"
    return limit("sideline", "slow-cars" if mph <= SLOW_MPH else "fast-cars"), words


def _cars_row(assessment: PassByAssessment, passing: Reading[PassBy]) -> Row:
    entry = passing.entry
    if passing.in_play and entry.separation is None:
        what = f"how far event {entry.id} was from a locomotive"
        assessment.need(entry.cars_between, what, "event", _APART, about=[passing], path="log.separation")
    if passing.in_play and entry.speed is None and not entry.speed_uncertain:
        message = f"{entry.name}: without a speed, the cars are judged by the higher limit."
        assessment.find("speed-missing", "warning", message, "49 CFR 210.29(b)", "event")
    elif passing.in_play and entry.speed_uncertain:
        message = (
            f"{entry.name}: the speed is not known to 5 mph, so the cars are judged by the higher limit."
        )
        assessment.find(ASSUMED, "note", message, "49 CFR 210.29(b)", "event")
    applied, speed = cars_limit(entry)
    working = [*sideline.margins(passing), ("Speed", speed)]
    return assessment.reading_row(passing, f"Event {entry.id}: Rail cars", applied, working)


# Which pass-bys count: 40 CFR 201.24.


def _check_separation(passing: Reading[PassBy]) -> None:
    """Rail cars are measured 500 ft or 10 cars from every locomotive."""
    entry = passing.entry
    if entry.separation is None and entry.cars_between is None:
        return
    far = entry.separation is not None and units.metres(entry.separation) >= units.metres(SEPARATION) - 1e-6
    if not far and (entry.cars_between or 0) < SEPARATION_CARS:
        passing.refuse("separation", "under 500 ft (152.4 m) and under 10 cars from a locomotive", _APART)


def _check_enough(assessment: PassByAssessment, passings: Sequence[Reading[PassBy]]) -> None:
    """Locomotives and rail cars each need a usable pass-by, if one of theirs was attempted."""
    if assessment.need_usable(passings, 1, "pass-bys", _METHOD, about=()):
        # To reject a sound is to say that it was no pass-by to be judged.
        tried = [passing for passing in passings if not passing.entry.invalid]
        sources = {"the locomotives": "locomotives", "the rail cars": "rail-cars"}
        attempts = {name: [p for p in tried if p.entry.source == source] for name, source in sources.items()}
        assessment.need_each(attempts, _METHOD)


def _check_unanswered(assessment: PassByAssessment) -> None:
    """A proposed sound that even the lowest limit allows cannot turn a pass into a failure."""
    lowest = limit("sideline", "slow-cars")
    # Half of the greatest usable drift could still be added to it.
    most = {sound: at_most(assessment.inspection, sound) + 0.5 for sound in assessment.unanswered}
    if quiet := [sound for sound, level in most.items() if lowest.allows(round(level, 1))]:
        assessment.disclose(assessment.unknown_sounds(quiet))


# The verdict, and what follows a failure: 49 CFR 210.7, 210.9 and 210.31.


def _row(assessment: PassByAssessment, passing: Reading[PassBy]) -> Row:
    """A pass-by has no limit until it is said what passed."""
    entry = passing.entry
    if entry.source == "locomotives":
        return _consist_row(assessment, passing)
    if entry.source == "rail-cars":
        return _cars_row(assessment, passing)
    if passing.in_play:
        assessment.need(
            None, f"what passed in event {entry.id}", "event", _METHOD, about=[passing], path="log.source"
        )
    return assessment.reading_row(passing, f"Event {entry.id}: Pass-by", None, sideline.margins(passing))


def _note_consequences(assessment: PassByAssessment) -> None:
    if failed := assessment.failures:
        locomotive = any(assessment.readings[row.key].entry.source == "locomotives" for row in failed)
        retest = [(RETEST, "49 CFR 210.31(c)")] if locomotive else []
        sideline.note_consequences(assessment, (sideline.MOVEMENT, "49 CFR 210.9"), *retest)
        if not all(any(unit.number for unit in assessment.readings[row.key].entry.units) for row in failed):
            check_identified(assessment)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: PassByAssessment = Assessment(inspection, "pass-by")
    passings = assessment.read("event", SETTING, assessment.exclusions)
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, lasting=sideline.BACKGROUND_SECONDS
    )
    for passing in passings:
        if passing.in_play and passing.entry.source == "rail-cars":
            _check_separation(passing)
    sideline.check_conditions(assessment, SETTING, passings, backgrounds)
    _check_enough(assessment, passings)
    _check_unanswered(assessment)
    usual_range.check(assessment, passings)

    failing = [passing for passing in passings if _row(assessment, passing).verdict == "fail"]
    ends = train_ends(passings)
    check_after_violations(assessment, [(passing.entry.name, ends[passing.entry.id]) for passing in failing])
    _note_consequences(assessment)
    return assessment.conclude()


def judged_consists(evaluation: Evaluation) -> list[tuple[Reading[PassBy], str, bool]]:
    """Each locomotive pass-by that has a verdict, its level in words, and whether it failed."""
    return [
        (passing, row.value_text, row.verdict == "fail")
        for row in evaluation.rows
        if row.verdict in ("pass", "fail")
        and not row.unfinished
        and (passing := evaluation.readings[row.key]).entry.source == "locomotives"
    ]
