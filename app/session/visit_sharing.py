"""What is entered in one test of a visit serves the others. Each keeps its own copy, and so stands alone."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.session import carry_over, visit_dates, visit_facts, visit_fields
from app.session.visit_facts import Fact, Held
from app.session.visit_start import copy_of, name_of
from app.store.records import visits
from compliance.errors import BadInput
from compliance.judging.checks.calibration import REACH, calibrations
from compliance.judging.readings.names import listed
from compliance.record import carried, editing
from compliance.record.inspection import AnyInspection, Entry, Observation

if TYPE_CHECKING:
    from app.store import Store

# A calibration as it was, if it is not new, and as it is.
_Changed = tuple[Entry | None, Entry]


@dataclass
class Shared:
    # The ids of the tests that were changed.
    served: list[str] = field(default_factory=list)
    # The names of those that should have been, but are signed or cannot be read.
    refused: list[str] = field(default_factory=list)
    # Sentences about what another test has that may be wrong too.
    queries: list[str] = field(default_factory=list)


def _changed_calibrations(old: AnyInspection, new: AnyInspection) -> list[_Changed]:
    before = {entry.id: entry for entry in old.log}
    changed = [entry for entry in new.log if (was := before.get(entry.id)) is not entry and was != entry]
    if not any(entry.kind == "calibration" for entry in changed):
        return []
    counted = {one.id: one for id in new.instrument_ids for one in calibrations(new.of(id))}
    return [
        (before.get(entry.id), counted.get(entry.id, entry))
        for entry in changed
        if entry.kind == "calibration"
    ]


def _is_wanted(inspection: AnyInspection, calibration: Entry) -> bool:
    """Not by a test that an earlier calibration has closed, unless the meter was adjusted."""
    own, start = inspection.of(calibration.instrument), calibration.span[0]
    if calibration.level is None or calibration.invalid or not own.log:
        return False
    if min(abs(start - moment) for entry in own.log for moment in entry.span) > REACH:
        return False
    ends = [entry.span[1] for entry in own.log if entry.kind in ("event", "background") and not entry.invalid]
    closed = ends and any(max(ends) <= one.span[1] <= start for one in calibrations(own))
    return calibration.adjusted_to is not None or not closed


class _Change:
    """What one save did to the things that tests share."""

    def __init__(self, old: AnyInspection, new: AnyInspection) -> None:
        self.old, self.new, self.fields = old, new, visit_fields.changed(old, new)
        self.calibrations: list[_Changed] = []
        self.corrected: dict[Observation, Observation] = {}
        self.observed: list[Observation] = []
        self.removed: list[Fact] = []
        # To move a test to another day or zone corrects no single time.
        self.moves = bool({"test_date", "time_zone"} & {*self.fields})
        if self.moves:
            return
        self.calibrations = _changed_calibrations(old, new)
        ids = {entry.id for entry in new.log}
        self.removed += [entry for entry in old.log if entry.kind == "calibration" and entry.id not in ids]
        if old.weather == new.weather:
            return
        before, after = set(old.weather), set(new.weather)
        gone = [seen for seen in old.weather if seen not in after]
        self.observed = [seen for seen in new.weather if seen not in before]
        if len(gone) == len(self.observed):
            self.corrected = dict(zip(gone, self.observed, strict=True))
        else:
            by_time = {seen.time: seen for seen in self.observed}
            self.corrected = {seen: by_time[seen.time] for seen in gone if seen.time in by_time}
        self.removed += [seen for seen in gone if seen not in self.corrected]

    def __bool__(self) -> bool:
        return bool(self.fields) or self.of_facts

    @property
    def of_facts(self) -> bool:
        return bool(self.calibrations or self.observed or self.removed)


def _with_calibration(other: AnyInspection, source: AnyInspection, change: _Changed) -> AnyInspection:
    was, now = change
    for entry in other.entries("calibration"):
        same_time = (entry.start, entry.instrument) == ((was or now).start, now.instrument)
        if same_time and (was or entry.level == now.level):
            values = copy_of(now) | {"level": entry.level if now.level is None else now.level}
            return editing.with_entry(other, editing.changed(entry, values))
    wanted = visit_facts.lacking(other, [(source, now)]) if other.seal else _is_wanted(other, now)
    new = visit_facts.counterpart(other, now) is None
    return visit_facts.entered(other, [(source, now)]) if wanted and new else other


def _with_calibrations(other: AnyInspection, change: _Change) -> tuple[AnyInspection, bool]:
    """And whether one that bears on it was held back, because it names other equipment."""
    held_back = False
    for was, now in change.calibrations:
        if now.instrument not in other.instrument_ids:
            continue
        reached = _with_calibration(other, change.new, (was, now))
        copied = was is not None and visit_facts.is_shared(change.old, was, other)
        if copied or visit_facts.same_instruments(change.new, other, now.instrument):
            other = reached
        else:
            held_back = held_back or reached.log != other.log
    return other, held_back


def _without(other: AnyInspection, change: _Change, shared: Shared) -> AnyInspection:
    """A copy goes with its original. Removing a copy takes nothing from the test that it came from."""
    kept = []
    for fact in change.removed:
        own = visit_facts.counterpart(other, fact)
        if isinstance(fact, Entry):
            same = visit_facts.same_instruments(change.old, other, fact.instrument)
            same = same or visit_facts.is_shared(change.old, fact, other)
        else:
            same = own == fact
        if own is None or not same:
            continue
        if visit_facts.is_copy(other, own) and not visit_facts.is_copy(change.old, fact):
            left = {
                name: [one for one in getattr(other, name) if one is not own] for name in ("log", "weather")
            }
            other = carried.pruned(editing.changed(other, left))
        else:
            kept.append(own)
    if kept:
        shared.queries.append(f"{name_of(other)} still has {visit_facts.words(other, kept)}.")
    return other


def _with_weather(other: AnyInspection, change: _Change) -> AnyInspection:
    for was, now in change.corrected.items():
        if was in other.weather:
            other = editing.changed(other, {"weather": [now if s == was else s for s in other.weather]})
            other = carried.retimed(other, {was.time: now.time})
    if not visit_facts.same_place(other, change.new):
        return other
    # Once an observation is moved or gone, an earlier one holds for longer.
    offered = change.new.weather if change.corrected or change.removed else change.observed
    bearing = visit_facts.lacking(other, [(change.new, seen) for seen in offered])
    return visit_facts.entered(other, [h for h in bearing if visit_facts.counterpart(other, h[1]) is None])


class VisitSharing:
    """Between the open test and the others of its visit."""

    def __init__(self, store: Store, id: str) -> None:
        self._store, self._id = store, id
        self._others: dict[str, AnyInspection] | None = None

    def forget(self) -> None:
        """The other tests may have changed."""
        self._others = None

    def _read(self, visit: str | None) -> dict[str, AnyInspection]:
        if visit is None:
            return {}
        if self._others is None:
            self._others = {}
            for one in visits.tests_of(self._store, visit, self._id):
                # One that cannot be read says so when it is opened.
                with suppress(BadInput):
                    if one.id != self._id:
                        self._others[one.id] = self._store.load(one.id, histories=False)
        return self._others

    def completed(self, old: AnyInspection, new: AnyInspection) -> AnyInspection:
        """With what the other tests hold for the time into which its readings now reach."""
        new = carried.pruned(carried.kept_through(old, new))
        if not self._read(new.visit) or visit_facts.measured(old) == visit_facts.measured(new):
            return new
        offered = [
            (holder, fact)
            for holder, fact in visit_facts.held_by(self._read(new.visit).values())
            if isinstance(fact, Entry) or visit_facts.same_place(holder, new)
        ]
        # What it lacked before was left out on purpose.
        known = [fact for _, fact in visit_facts.lacking(old, offered)]
        due = (held for held in visit_facts.lacking(new, offered) if held[1] not in known)
        return visit_facts.entered(new, [h for h in due if visit_facts.counterpart(new, h[1]) is None])

    def lacking(self, inspection: AnyInspection) -> list[Held]:
        """What the other tests hold that bears on it, and that it does not have as they do."""
        if not (others := self._read(inspection.visit)):
            return []
        found = visit_facts.lacking(inspection, visit_facts.held_by(others.values()))
        if inspection.seal is not None or self._store.summary(self._id).version > 1:
            return found
        # A signed test's figure that was since corrected here is that test's to amend.
        return [h for h in found if h[0].seal is None or visit_facts.counterpart(inspection, h[1]) is None]

    def lacked_by(self, inspection: AnyInspection) -> list[tuple[AnyInspection, list[Fact]]]:
        """The tests on which something in this one bears that they do not have: signed, or elsewhere."""
        others = self._read(inspection.visit)
        held = visit_facts.held_by([inspection]) if others else []
        found = ((test, visit_facts.lacking(test, held)) for test in others.values())
        return [(test, [fact for _, fact in facts]) for test, facts in found if facts]

    def on_other_days(self, inspection: AnyInspection) -> list[tuple[str, AnyInspection]]:
        """The tests whose date is not this one's, each with its id."""
        others = self._read(inspection.visit)
        return [(id, test) for id, test in others.items() if visit_dates.apart(inspection, test)]

    def share(self, old: AnyInspection, new: AnyInspection) -> Shared:
        """After a change to the open test: give the others what bears on them, and correct their copies."""
        shared, store = Shared(), self._store
        if not self._read(new.visit) or not (change := _Change(old, new)):
            return shared
        # The names of the tests that keep their fields, and of those whose fields change.
        keeping, changing = set[str](), set[str]()
        missed: list[AnyInspection] = []
        unlike: list[str] = []
        for one in visits.tests_of(store, new.visit, self._id):
            if one.id == self._id:
                changing.add(name_of(old))
                continue
            name = one.equipment or one.id
            try:
                other = before = store.load(one.id, histories=change.moves and bool(changing))
                name, paths = name_of(other), visit_fields.copies(other, old, change.fields)
                why = visit_fields.reason(new, [])
                source = next((mark.source for mark in other.carried_over), None)
                if changing and source is not None and (source in changing or source not in keeping):
                    changing.add(name)
                    other = visit_fields.followed(other, new, paths) if paths else other
                    why = visit_fields.reason(new, paths)
                else:
                    keeping.add(name)
                    shared.queries += _still_has(other, paths)
                other = _without(other, change, shared)
                other, held_back = _with_calibrations(other, change)
                unlike += [name] * held_back
                other = _with_weather(other, change)
                if any(getattr(other, n) != was for n, was in before if n != "histories"):
                    store.save(one.id, other, ", ".join(new.inspectors), why)
                    shared.served.append(one.id)
                elif change.of_facts and visit_dates.apart(new, other):
                    missed.append(other)
            except BadInput:
                shared.refused.append(name)
        if unlike:
            why = "the meter or calibrator differs there. If that is a slip, correct it under Equipment."
            shared.queries.insert(0, f"The calibration did not reach {listed(unlike)}: {why}")
        if missed:
            shared.queries.insert(0, visit_dates.not_reached(missed))
        if shared.served or shared.refused:
            self.forget()
        return shared


def _still_has(other: AnyInspection, paths: list[str]) -> list[str]:
    """A later test may well stand elsewhere, so its position raises no query. A date has its own offer."""
    passed = (*carry_over.OF_THE_SITE[1:], "instruments", "test_date")
    stated = [path for path in paths if path not in passed and editing.value_at(other, path)]
    if not stated:
        return []
    fields = listed(list(visit_fields.labels(other, stated)), 3)
    return [f"{name_of(other)} keeps its {fields}. If that is wrong too, correct it there."]
