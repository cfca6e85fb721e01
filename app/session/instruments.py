"""Several instruments in one inspection: adding them, where each stands, and one mark for all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from compliance.errors import BadInput
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Measuring, Values
from compliance.record import editing
from compliance.record.inspection import AnyInspection, Entry, Instrument

# The fields of an event that say where its microphone stood.
PLACE = ("position", "side", "upper", "direction")
_MARKED = ("event", "background", "exclusion")
_TIMES = ("start", "end", "running", "adjacent_start", "adjacent_end")
# What one instrument showed, or was read from.
_ITS_OWN = ("history", "level_before", "adjacent_level", "spectrum", "spectrum_name", "instrument")
_TYPED = ("level", "samples", "interval", "dose", "twa", "l90")


def place_fields(procedure: Procedure) -> list[str]:
    return [name for name in PLACE if name in procedure.entry.model_fields]


def added(inspection: AnyInspection) -> tuple[str, Values]:
    """The id of one more instrument, and the change that adds it."""
    id = next(str(number) for number in count(2) if not inspection.instrument(str(number)))
    return id, {"instruments": [*inspection.instruments, Instrument(id=id)]}


def removed(inspection: AnyInspection, id: str) -> Values:
    own = inspection.of(id)
    if own.log or own.histories:
        raise BadInput(f"{inspection.instrument_name(id)} has entries or levels, so it stays in the record.")
    return {"instruments": [each for each in inspection.instruments if each.id != id]}


def changed(inspection: AnyInspection, id: str | None, values: Values) -> Values:
    """The change that gives one instrument new values, at paths such as "meter.serial"."""
    if id is None:
        return values
    every = inspection.instruments
    return {"instruments": [editing.changed(each, values) if each.id == id else each for each in every]}


def moved(inspection: AnyInspection, id: str | None, name: str, value: object) -> Values:
    """The change that puts an instrument in another place."""
    place = {**inspection.place_of(id), name: value}
    place = {field: answer for field, answer in place.items() if answer is not None}
    return changed(inspection, id, {"meter_at" if id is None else "at": place})


def at_its_place(inspection: AnyInspection, id: str | None, values: Values) -> dict[str, Any]:
    """An event's answers with the instrument's own place, where it has one."""
    if not inspection.instruments:
        return dict(values)
    every = inspection.instrument_ids
    # Where one instrument is the high one, the step does not say how high a run was taken.
    high = any("upper" in inspection.place_of(each) for each in every) or any(
        each.site and each.site.mic_height for each in inspection.instruments
    )
    return {**values, **({"upper": None} if high and "upper" in values else {}), **inspection.place_of(id)}


def _has_it(inspection: AnyInspection, id: str | None, values: Values) -> bool:
    """Whether an instrument has an entry for that sound already."""
    if (end := values.get("end")) is None:
        return False
    start, end = values["start"].timestamp(), end.timestamp()
    return any(
        entry.instrument == id
        and entry.kind == values["kind"]
        and min(end, entry.span[1]) - max(start, entry.span[0]) > (end - start) / 2
        for entry in inspection.log
    )


def _on_each(inspection: AnyInspection, in_hand: str | None, values: Values) -> list[Values]:
    own = {**values, "instrument": in_hand}
    if values["kind"] not in _MARKED or any(values.get(name) not in (None, ()) for name in _TYPED):
        return [own]
    shared = {name: value for name, value in values.items() if name not in _ITS_OWN}
    every = [own]
    for id in inspection.instrument_ids:
        # A sound that is rejected was never proposed for an instrument without levels.
        if id != in_hand and (not values.get("invalid") or inspection.of(id).histories):
            placed = at_its_place(inspection, id, shared) if values["kind"] == "event" else shared
            every.append({**placed, "instrument": id})
    return [each for each in every if not _has_it(inspection, each["instrument"], values)] or [own]


def _following(inspection: AnyInspection, procedure: Procedure, old: Entry, new: Entry) -> list[Entry]:
    """The entries that were marked together with `old`, changed like it in what they share."""
    asked = {name for step in procedure.steps if isinstance(step, Measuring) for name in step.asks}
    shared = {*_TIMES, *asked} - {*PLACE, *_ITS_OWN, *_TYPED}
    values = {name: value for name, value in new if name in shared and value != getattr(old, name)}
    return [
        editing.changed(other, values)
        for other in inspection.log
        if values and old.kind in _MARKED and other.instrument != old.instrument and not other.samples
        if (other.kind, other.start, other.end) == (old.kind, old.start, old.end)
    ]


def on_all(
    inspection: AnyInspection, procedure: Procedure, in_hand: str | None, entries: Sequence[Entry | Values]
) -> list[Entry | Values]:
    """`entries`, and after them those that they bring with them on the other instruments.

    A new entry with a typed figure is of the instrument in hand. One without is marked on all.
    """
    if not inspection.instruments:
        return [*entries]
    known = {entry.id: entry for entry in inspection.log}
    given: list[Entry | Values] = []
    more: list[Entry | Values] = []
    for entry in entries:
        values = dict(entry)
        if (old := known.get(values.get("id", ""))) is not None:
            given.append(entry)
            more += _following(inspection, procedure, old, entry) if isinstance(entry, Entry) else []
        elif values.get("instrument") or (isinstance(entry, Mapping) and "instrument" in entry):
            given.append(entry)
        else:
            first, *others = _on_each(inspection, in_hand, values)
            given.append(first)
            more += ({**other, "id": ""} for other in others)
    named = {entry.id for entry in given if isinstance(entry, Entry)}
    return [*given, *(entry for entry in more if not isinstance(entry, Entry) or entry.id not in named)]
