"""One calibration serves every open test of a visit. Each keeps its own copy, and so stands alone."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.session.visit_start import copy_of, name_of
from app.store.records import visits
from compliance import procedures
from compliance.errors import BadInput
from compliance.judging.checks.calibration import REACH, calibrations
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


def _corrected_weather(old: AnyInspection, new: AnyInspection) -> list[tuple[Observation, Observation]]:
    if len(old.weather) != len(new.weather) or old.weather == new.weather or old.log != new.log:
        return []
    return [(was, now) for was, now in zip(old.weather, new.weather, strict=True) if was != now]


def _same_instruments(one: AnyInspection, other: AnyInspection, id: str | None) -> bool:
    if id not in other.instrument_ids:
        return False
    first, second = (
        (i.meter.model, i.meter.serial, i.calibrator.serial, i.calibrator.level)
        for i in (one.of(id), other.of(id))
    )
    return all(a == b or None in (a, b) for a, b in zip(first, second, strict=True))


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


def _with_calibration(other: AnyInspection, source: AnyInspection, change: _Changed) -> AnyInspection:
    was, now = change
    if not _same_instruments(source, other, now.instrument):
        return other
    model, start = procedures.find(other.procedure).entry, (was or now).start
    for entry in other.entries("calibration"):
        if (entry.start, entry.instrument) == (start, now.instrument) and (was or entry.level == now.level):
            values = copy_of(now) | {"level": entry.level if now.level is None else now.level}
            return editing.with_entry(other, editing.changed(entry, values))
    if other.seal is not None or not _is_wanted(other, now):
        return other
    other, (added,) = editing.with_entries(other, model, [copy_of(now)])
    return carried.marked(other, name_of(source), f"log.{added.id}")


def share(store: Store, id: str, old: AnyInspection, new: AnyInspection) -> Shared:
    """After a change to one test: give the others its new calibrations, and correct their copies."""
    shared = Shared()
    # To move a test to another day or zone corrects nothing in the others.
    if new.visit is None or (old.test_date, old.time_zone) != (new.test_date, new.time_zone):
        return shared
    changes, weather = _changed_calibrations(old, new), _corrected_weather(old, new)
    for one in visits.tests_of(store, new.visit, id) if changes or weather else ():
        if one.id == id:
            continue
        name = one.equipment or one.id
        try:
            other = before = store.load(one.id, histories=False)
            name = name_of(other)
            for change in changes:
                other = _with_calibration(other, new, change)
            for was, now in weather:
                other = editing.changed(other, {"weather": [now if s == was else s for s in other.weather]})
            if (other.log, other.weather) != (before.log, before.weather):
                store.save(one.id, other, ", ".join(new.inspectors), f"As corrected in {name_of(new)}")
                shared.served.append(one.id)
        except BadInput:
            shared.refused.append(name)
    return shared
