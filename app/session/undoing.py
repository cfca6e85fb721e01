"""The changes that end or discard something, and how each is taken back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from compliance.guide.procedure import Procedure
from compliance.guide.steps import TimedReading
from compliance.record.fields import Record, describe
from compliance.record.inspection import AnyInspection, Entry

_NOT_ENTERED = ("revisions", "proposals", "clips", "clip_notes", "histories", "seal", "now")
_NAMES = {"attachments": "Photos", "log": "Log"}


@dataclass(frozen=True)
class Undo:
    words: str
    # The fields as they were, by name.
    values: dict[str, Any]


def changed_fields(old: AnyInspection, new: AnyInspection) -> dict[str, Any]:
    """As they were."""
    pairs = ((name, was, getattr(new, name)) for name, was in old if name not in _NOT_ENTERED)
    return {name: was for name, was, now in pairs if was is not now and was != now}


def _removals(name: str, label: str, old: Any, new: Any) -> Iterator[str]:
    if name == "sketch":
        # Its editor takes back its own moves.
        yield from ["The sketch was removed."] * (old is not None and new is None)
    elif isinstance(old, Record) and isinstance(new, Record):
        for inner, was in old:
            spec = describe(type(old)).get(inner)
            words = spec.question.label if spec else inner.replace("_", " ").capitalize()
            yield from _removals(inner, words, was, getattr(new, inner))
    elif isinstance(old, tuple) and old and isinstance(old[0], Record) and len(new) < len(old):
        yield f"{label}: {len(old) - len(new):,} removed."


def _ran_its_time(procedure: Procedure, entry: Entry) -> bool:
    return any(
        isinstance(step, TimedReading)
        and step.kind == entry.kind
        and (step.shows is None or step.shows(entry))
        and step.seconds is not None
        and entry.span[1] - entry.span[0] >= step.seconds - 0.01
        for step in procedure.steps
    )


def _endings(procedure: Procedure, old: AnyInspection, new: AnyInspection) -> Iterator[str]:
    running = {entry.id for entry in old.log if entry.running}
    for entry in new.log if running else ():
        if entry.id in running and not entry.running and not _ran_its_time(procedure, entry):
            yield f"{entry.name} was stopped."
    if getattr(new.subject, "watch_end", None) and not old.subject.watch_end:
        yield "The measurement was ended."
    counts = (getattr(each.subject, "intensive", ()) for each in (old, new))
    if any(was.start and not was.end and now.end for was, now in zip(*counts, strict=False)):
        yield "The count was stopped."


def undo_of(procedure: Procedure, old: AnyInspection, new: AnyInspection) -> Undo | None:
    values = changed_fields(old, new)
    told = [*_endings(procedure, old, new)]
    for name, was in values.items():
        told += _removals(name, _NAMES.get(name, name.capitalize()), was, getattr(new, name))
    return Undo(told[0], values) if told else None
