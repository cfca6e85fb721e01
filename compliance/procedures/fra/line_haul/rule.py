"""Moving locomotives and rail cars at 30 m: 40 CFR 201.12 and 201.13; FRA handbook 3."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.acoustics.detection import Onset
from compliance.content.blocks import Sheet
from compliance.errors import BadInput
from compliance.guide.procedure import FollowUp, Procedure
from compliance.guide.steps import EntryAction, EventWatch, Values
from compliance.judging.assessment import Assessment
from compliance.judging.checks.calibration import check_after_violations
from compliance.judging.evaluation import Evaluation, Row
from compliance.judging.limits import Limit, limit
from compliance.judging.proposals import at_most
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import rule as sideline
from compliance.record.build_date import BuildDate, known
from compliance.record.fields import Count, Length, Record, Speed, YesNo, ask
from compliance.record.inspection import AnyInspection, Entry

SETTING = Setting("maximum", "fast")
SLOW_MPH = 45
SEPARATION, SEPARATION_CARS = "500 ft", 10
RETEST = (
    "A locomotive that failed a pass-by test needs another, or a load cell test, before it returns to "
    "service, unless the cause is plain and a normal repair or a new part corrects it."
)
# Windows nearer than this, in seconds, belong to one train, during which nobody can calibrate.
_SAME_TRAIN = 120.0
_APART = "40 CFR 201.24(c)(2)"
_LOCOMOTIVES, _CARS = ("source", "locomotives"), ("source", "rail-cars")


class Unit(Record):
    number: str | None = ask("Number")
    model: str | None = ask("Model", "Such as GP38-2 or SW1500")
    built: BuildDate | None = locomotives.ask_built()
    switcher: YesNo | None = ask("Switcher")
    steam: YesNo | None = ask("Steam")


class PassBy(Entry):
    source: Literal["locomotives", "rail-cars"] | None = ask(
        "What passed", choices={"locomotives": "Locomotives", "rail-cars": "Rail cars"}
    )
    units: tuple[Unit, ...] = ask("Locomotives in the consist", default=(), when=_LOCOMOTIVES)
    speed: Speed | None = ask("Speed")
    speed_uncertain: YesNo | None = ask("The speed may be over 5 mph out", when=_CARS)
    separation: Length | None = ask("Distance to the nearest locomotive", offers=(SEPARATION,), when=_CARS)
    cars_between: Count | None = ask("Or cars from the nearest locomotive", when=_CARS)

    @property
    def tested(self) -> Hashable:
        return self.source, self.units


Desk = Assessment[sideline.Sideline, PassBy]


def _check_separation(passing: Reading[PassBy]) -> None:
    """Rail cars are measured 500 ft or 10 cars from every locomotive."""
    entry = passing.entry
    if entry.separation is None and entry.cars_between is None:
        return
    far = entry.separation is not None and units.metres(entry.separation) >= units.metres(SEPARATION) - 1e-6
    if not far and (entry.cars_between or 0) < SEPARATION_CARS:
        passing.refuse("separation", "under 500 ft (152.4 m) and under 10 cars from a locomotive", _APART)


def _cars_limit(entry: PassBy) -> tuple[Limit, str]:
    if entry.speed is None or entry.speed_uncertain:
        return limit("sideline", "fast-cars"), "not known to 5 mph, so the higher limit (49 CFR 210.29(b))"
    mph = rounded(units.mph(entry.speed))
    words = entry.speed if entry.speed.endswith("mph") else f"{entry.speed} = {mph:.1f} mph"
    return limit("sideline", "slow-cars" if mph <= SLOW_MPH else "fast-cars"), words


def _consist_limits(assessment: Desk, passing: Reading[PassBy]) -> list[Limit]:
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


def _consist_name(entry: PassBy) -> str:
    numbers = ", ".join(unit.number for unit in entry.units if unit.number)
    return f"Locomotive{'' if len(entry.units) == 1 else 's'} {numbers}".strip()


def _train_ends(passings: Sequence[Reading[PassBy]]) -> dict[str, float]:
    """By event, when the last window of its train ended."""
    trains: list[tuple[list[str], float]] = []
    for passing in passings:
        ids, end = (
            trains.pop() if trains and passing.start <= trains[-1][1] + _SAME_TRAIN else ([], passing.end)
        )
        ids.append(passing.entry.id)
        trains.append((ids, max(end, passing.end)))
    return {id: end for ids, end in trains for id in ids}


def _row(assessment: Desk, passing: Reading[PassBy]) -> Row:
    entry, working = passing.entry, sideline.margins(passing)
    label, limits = "Pass-by", []
    unknown: list[Unknown] = []
    if entry.source == "rail-cars":
        applied, speed = _cars_limit(entry)
        label, limits, working = "Rail cars", [applied], [*working, ("Speed", speed)]
        if passing.in_play and entry.separation is None:
            what = f"how far event {entry.id} was from a locomotive"
            assessment.need(entry.cars_between, what, "event", _APART, about=[passing])
        if passing.in_play and entry.speed is None and not entry.speed_uncertain:
            message = f"{entry.name}: without a speed, the cars are judged by the higher limit."
            assessment.find("speed-missing", "warning", message, "49 CFR 210.29(b)", "event")
    elif entry.source == "locomotives":
        label, limits = _consist_name(entry), _consist_limits(assessment, passing)
        working += [
            (f"Locomotive {unit.number or place}", locomotives.described(unit))
            for place, unit in enumerate(entry.units, 1)
        ]
        unknown = (
            sideline.switcher_in_doubt(assessment, limits, "event") if limits and passing.in_play else []
        )
    elif passing.in_play:
        assessment.need(None, f"what passed in event {entry.id}", "event", "40 CFR 201.24", about=[passing])
    return assessment.reading_row(
        passing, f"Event {entry.id}: {label}", next(iter(limits), None), working, unknown
    )


def _check_unanswered(assessment: Desk) -> None:
    """A proposed sound that even the lowest limit allows cannot turn a pass into a failure."""
    lowest = limit("sideline", "slow-cars")
    # Half of the greatest usable drift could still be added to it.
    most = {sound: at_most(assessment.inspection, sound) + 0.5 for sound in assessment.unanswered}
    if quiet := [sound for sound, level in most.items() if lowest.allows(round(level, 1))]:
        assessment.disclose(assessment.unknown_sounds(quiet))


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Desk = Assessment(inspection, "pass-by")
    passings = assessment.read("event", SETTING, assessment.exclusions)
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, lasting=sideline.BACKGROUND_SECONDS
    )
    for passing in passings:
        if passing.in_play and passing.entry.source == "rail-cars":
            _check_separation(passing)
    sideline.check_conditions(assessment, SETTING, passings, backgrounds)
    if assessment.need_usable(passings, 1, "pass-bys", "40 CFR 201.24", about=()):
        # To reject a sound is to say that it was no pass-by to be judged.
        tried = [passing for passing in passings if not passing.entry.invalid]
        sources = {"the locomotives": "locomotives", "the rail cars": "rail-cars"}
        attempts = {name: [p for p in tried if p.entry.source == source] for name, source in sources.items()}
        assessment.need_each(attempts, "40 CFR 201.24")
    _check_unanswered(assessment)

    ends = _train_ends(passings)
    violations = [(p.entry.name, ends[p.entry.id]) for p in passings if _row(assessment, p).verdict == "fail"]
    check_after_violations(assessment, violations)
    if failed := assessment.failures:
        locomotive = any(assessment.readings[row.key].entry.source == "locomotives" for row in failed)
        retest = [(RETEST, "49 CFR 210.31(c)")] if locomotive else []
        sideline.note_consequences(assessment, (sideline.MOVEMENT, "49 CFR 210.9"), *retest)
    return assessment.conclude()


def _judged_consists(evaluation: Evaluation) -> list[tuple[Reading[PassBy], str, bool]]:
    """Each locomotive pass-by that has a verdict, its level in words, and whether it failed."""
    return [
        (passing, row.value_text, row.verdict == "fail")
        for row in evaluation.rows
        if row.verdict in ("pass", "fail")
        and not row.unfinished
        and (passing := evaluation.readings[row.key]).entry.source == "locomotives"
    ]


def remarks(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    entries = []
    for passing, level, _ in _judged_consists(evaluation):
        count = len(passing.entry.units)
        test = "Pass-by test" + (f" of a consist of {count}" if count > 1 else "")
        name = f"{_consist_name(passing.entry)} (event {passing.entry.id})"
        entries.append((name, sideline.remark(inspection, test, passing.time, f"Maximum level {level}")))
    return sideline.remarks_sheet(evaluation, entries)


def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
    """The load cell retest of 49 CFR 210.31(c), for each locomotive of a consist that failed."""
    return [
        FollowUp(
            f"Retest locomotive {unit.number or place} at a load cell",
            "fra.stationary",
            {
                "equipment": unit.number,
                "comments": f"Retest after a pass-by of {level} on {passing.entry.start:%Y-%m-%d}.",
                "subject.yard_below_trigger": inspection.subject.yard_below_trigger,
                **{f"subject.{name}": getattr(unit, name) for name in ("model", "built", "switcher")},
            },
        )
        for passing, level, failed in _judged_consists(evaluation)
        if failed and evaluation.verdict == "fail"
        for place, unit in enumerate(passing.entry.units, 1)
    ]


def _split(inspection: AnyInspection, entry: PassBy, moment: float | None, apart: float) -> Sequence[Values]:
    """Two windows from one. The rail cars' keeps `apart` seconds from the moment."""
    start, end = entry.span
    if entry.level is not None or entry.samples:
        raise BadInput(
            "A typed level cannot be split. Add the other part of the train as an entry of its own."
        )
    if moment is None or not start < moment < end:
        raise BadInput(f"First tap the plot inside event {entry.id}, where it is to be split.")
    cars_first = entry.source == "rail-cars"
    cut = moment - apart if cars_first else moment + apart
    if not start < cut < end:
        raise BadInput(f"At {entry.speed}, 500 ft takes {units.spoken(apart)}: no rail cars would be left.")
    first: dict[str, object] = {"end": inspection.local(cut), "source": entry.source or "locomotives"}
    second = {"kind": "event", "start": inspection.local(cut), "end": entry.end, "history": entry.history}
    second |= {"source": "locomotives" if cars_first else "rail-cars", "speed": entry.speed}
    return first, {**second, "separation": SEPARATION} if apart and not cars_first else second


def split_here(inspection: AnyInspection, entry: PassBy, moment: float | None) -> Sequence[Values]:
    return _split(inspection, entry, moment, 0)


def split_500_ft_on(inspection: AnyInspection, entry: PassBy, moment: float | None) -> Sequence[Values]:
    """`moment` is when the locomotive nearest the cars was at the microphone."""
    if entry.speed is None or not units.metres_per_second(entry.speed):
        raise BadInput("Enter or time the speed first: it turns 500 ft into seconds.")
    return _split(inspection, entry, moment, units.metres(SEPARATION) / units.metres_per_second(entry.speed))


def _prompt(inspection: AnyInspection, _: Evaluation) -> str:
    latest = [entry for entry in inspection.entries("event") if not entry.invalid][-1:]
    if not latest:
        return "Time the train as it passes, and confirm it once it has gone."
    if latest[0].source == "rail-cars" or latest[0].level is not None:
        return "Before another train, measure the background again. After a failure, calibrate at once."
    if not latest[0].units:
        return f"Choose event {latest[0].id} and Edit, to enter its locomotives and their build dates."
    return "For its rail cars: tap the plot where the last locomotive passed, then Split 500 ft on."


def _plot_limit(inspection: AnyInspection) -> Limit | None:
    """That of the latest pass-by."""
    for entry in inspection.entries("event")[-1:]:
        if entry.source == "rail-cars":
            return _cars_limit(entry)[0]
        if entry.units:
            return locomotives.limits(entry.units, inspection.subject.yard_below_trigger, "moving")[0]
    return None


PROCEDURE = Procedure(
    id="fra.line-haul",
    subject=sideline.Sideline,
    entry=PassBy,
    setting=SETTING,
    steps=sideline.steps(
        "line-haul",
        EventWatch(
            id="event",
            title="Pass-bys",
            task="Time and confirm each train, then split its locomotives from its cars.",
            why="Locomotives and rail cars have separate limits, so each needs its own window. Rail cars "
            "count only 500 ft or 10 cars from every locomotive, and their limit depends on the speed. A "
            "consist with any unit built before 1980 takes 96 dB(A), unless all are switchers. Reject a "
            "window with a horn, a bell or brake squeal.",
            citation="40 CFR 201.24(c), (d); 49 CFR 210.29",
            noun="pass-by",
            onset=Onset(memory=60, hold=5, shortest=3, longest=600, apart=20, least=65),
            asks=("source", "speed"),
            typed=("start", "end", "level", "units", "speed_uncertain", "separation", "cars_between"),
            reasons=("Horn or bell", "Brake squeal", "Another train", "Road or air traffic"),
            entry_actions=(
                EntryAction("Split 500 ft on", split_500_ft_on),
                EntryAction("Split here", split_here),
            ),
            stopwatch="speed",
            preset=lambda *_: {"source": "locomotives"},
            prompt=_prompt,
            scene="freight-train",
        ),
        checklists=("line-haul",),
        fields=("subject.yard_below_trigger",),
    ),
    evaluate=evaluate,
    sheets=("evaluation", remarks, "measurement-log", "site-weather", "history", "checklist"),
    plot_limit=_plot_limit,
    follow_ups=follow_ups,
)
