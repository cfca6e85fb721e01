"""The weather and calibrations of one test that bear on the readings of another in its visit."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import datetime

from app.session.visit_start import copy_of, name_of
from compliance import procedures
from compliance.acoustics.history import Span
from compliance.guide.steps import Weather
from compliance.judging.checks.calibration import REACH, calibrations
from compliance.judging.checks.weather import spells
from compliance.judging.readings.names import listed
from compliance.record import carried, editing
from compliance.record.fields import facts as answers
from compliance.record.inspection import AnyInspection, Entry, Observation

Fact = Observation | Entry
# With the test that holds it.
Held = tuple[AnyInspection, Fact]

_PERIOD = ("watch_start", "watch_end", "period_start", "period_end")


def measured(inspection: AnyInspection) -> Span | None:
    """From the first reading, or the start of the period, to the last."""
    times = [t for entry in inspection.log if entry.kind in ("event", "background") for t in entry.span]
    stated = (getattr(inspection.subject, name, None) for name in _PERIOD)
    times += [moment.timestamp() for moment in stated if isinstance(moment, datetime)]
    return (min(times), max(times)) if times else None


def same_place(one: AnyInspection, other: AnyInspection) -> bool:
    places = {" ".join(test.location.casefold().split()) for test in (one, other) if test.location}
    return len(places) < 2


def same_instruments(one: AnyInspection, other: AnyInspection, id: str | None) -> bool:
    if id not in other.instrument_ids:
        return False
    first, second = (
        (i.meter.model, i.meter.serial, i.calibrator.serial, i.calibrator.level)
        for i in (one.of(id), other.of(id))
    )
    return all(a == b or None in (a, b) for a, b in zip(first, second, strict=True))


def _key(fact: Fact) -> tuple[object, ...]:
    return (fact.time,) if isinstance(fact, Observation) else (fact.start, fact.instrument)


def _figures(fact: Fact) -> object:
    if isinstance(fact, Observation):
        return fact.model_copy(update={"comment": None})
    return fact.level, fact.adjusted_to, bool(fact.invalid)


def of(inspection: AnyInspection) -> list[Fact]:
    return [*inspection.weather, *inspection.entries("calibration")]


def counterpart(inspection: AnyInspection, fact: Fact) -> Fact | None:
    """What the inspection has for the same moment."""
    return next((own for own in of(inspection) if _key(own) == _key(fact)), None)


def is_copy(inspection: AnyInspection, fact: Fact) -> bool:
    path = carried.weather_path(fact.time) if isinstance(fact, Observation) else f"log.{fact.id}"
    return any(mark.path == path for mark in inspection.carried_over)


def is_shared(holder: AnyInspection, calibration: Entry, other: AnyInspection) -> bool:
    """Whether `other` has this very calibration by copying, whatever each now calls its meter."""
    own = counterpart(other, calibration)
    if not isinstance(own, Entry) or not (is_copy(other, own) or is_copy(holder, calibration)):
        return False
    return own.level == calibration.level or None in (own.level, calibration.level)


def _in_force(inspection: AnyInspection, offered: Iterable[Observation], span: Span) -> set[object]:
    if not any(isinstance(step, Weather) for step in procedures.find(inspection.procedure).steps):
        return set()
    every = inspection.model_copy(update={"weather": (*inspection.weather, *offered)})
    return {_key(seen) for (start, end), seen in spells(every, REACH) if start <= span[1] and span[0] < end}


def _around(inspection: AnyInspection, offered: Sequence[Entry], span: Span) -> set[object]:
    """The calibrations among the readings, and the nearest on each side."""
    found = set[object]()
    for id in inspection.instrument_ids:
        every = [*inspection.entries("calibration"), *offered]
        starts = {one.span[0]: _key(one) for one in every if one.instrument == id and not one.invalid}
        first = max((t for t in starts if span[0] - REACH <= t <= span[0]), default=span[0])
        last = min((t for t in starts if span[1] <= t <= span[1] + REACH), default=span[1])
        found |= {key for start, key in starts.items() if first <= start <= last}
    return found


def lacking(inspection: AnyInspection, offered: Iterable[Held]) -> list[Held]:
    """Those that bear on its readings, and that it does not have, or has with other figures."""
    if (span := measured(inspection)) is None:
        return []
    own: dict[object, list[Fact]] = {}
    for fact in of(inspection):
        own.setdefault(_key(fact), []).append(fact)
    new: dict[object, Held] = {}
    for holder, fact in offered:
        mine = own.get(_key(fact), [])
        if isinstance(fact, Entry):
            # A level that is read from a history cannot be compared.
            unread = any(isinstance(one, Entry) and one.level is None for one in (fact, *mine))
            if unread or (fact.invalid and not mine):
                continue
            if not same_instruments(holder, inspection, fact.instrument):
                continue
        if all(_figures(one) != _figures(fact) for one in mine):
            new.setdefault(_key(fact), (holder, fact))
    facts = [fact for _, fact in new.values()]
    bearing = _in_force(inspection, (f for f in facts if isinstance(f, Observation)), span) if new else set()
    bearing |= _around(inspection, [f for f in facts if isinstance(f, Entry)], span)
    return [held for key, held in new.items() if key in bearing]


def held_by(tests: Iterable[AnyInspection]) -> list[Held]:
    """Each fact from the test in which it was entered, before any copy of it."""
    every: list[Held] = []
    for test in tests:
        counted = {one.id: one for one in calibrations(test)}
        every += [(test, counted.get(f.id, f) if isinstance(f, Entry) else f) for f in of(test)]
    return sorted(every, key=lambda held: is_copy(*held))


def entered(inspection: AnyInspection, facts: Iterable[Held]) -> AnyInspection:
    """With a marked copy of each, in place of what it has for the same moment."""
    model = procedures.find(inspection.procedure).entry
    for holder, fact in facts:
        own = counterpart(inspection, fact)
        if isinstance(fact, Observation):
            weather = [fact if seen is own else seen for seen in inspection.weather] + [fact] * (own is None)
            inspection = inspection.model_copy(update={"weather": tuple(weather)})
            path = carried.weather_path(fact.time)
        else:
            copy = editing.changed(own, copy_of(fact)) if isinstance(own, Entry) else copy_of(fact)
            inspection, (entry,) = editing.with_entries(inspection, model, [copy])
            path = f"log.{entry.id}"
        inspection = carried.marked(inspection, name_of(holder), path)
    return inspection


def words(inspection: AnyInspection, facts: Iterable[Fact]) -> str:
    """ "the weather of 10:28 and the calibration of 10:31"."""
    times = (
        ("weather", fact.time) if isinstance(fact, Observation) else ("calibration", fact.start)
        for fact in facts
    )
    return listed([f"the {kind} of {inspection.local(time.timestamp()):%H:%M}" for kind, time in times], 3)


def _stated(fact: Fact) -> dict[str, str]:
    if isinstance(fact, Observation):
        return {label: f"{label.lower()} {text}" for label, text in answers(fact) if label != "Comment"}
    return {
        "level": "" if fact.level is None else f"{fact.level:.1f} dB",
        "adjusted": "" if fact.adjusted_to is None else f"adjusted to {fact.adjusted_to:.1f} dB",
        "invalid": "not valid" * bool(fact.invalid),
    }


def contrast(one: Fact, other: Fact) -> tuple[str, str]:
    """What each of two accounts of the same moment says, where they differ."""
    first, second = _stated(one), _stated(other)
    differing = [key for key in first | second if first.get(key) != second.get(key)]
    if isinstance(one, Entry):
        differing = list(dict.fromkeys(["level", *differing]))
    a, b = (", ".join(filter(None, map(side.get, differing))) or "without that" for side in (first, second))
    return a, b
