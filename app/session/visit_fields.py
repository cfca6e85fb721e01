"""A field that is corrected, or filled in late, is so in the tests that carried it over."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

from app.session import carry_over, visit_start
from app.session.visit_facts import same_place
from compliance.record import carried, editing, typed_times
from compliance.record.inspection import AnyInspection, Calibrator, Meter, Site
from compliance.record.moved_times import MOVES

_PATHS = (
    *("location", "sketch", "instruments", "clock_offset", *visit_start.OF_THE_DAY),
    *(f"meter.{name}" for name in Meter.model_fields),
    *(f"calibrator.{name}" for name in Calibrator.model_fields),
    *(f"site.{name}" for name in Site.model_fields),
    *(f"subject.{name}" for name in visit_start.OF_THE_YARD),
    *("time_zone", "test_date"),
)
# Only a test of the same kind takes these over.
_OF_ONE_KIND = (*carry_over.OF_THE_SITE[1:], "instruments", "meter.weighting", "meter.response")


def _value(inspection: AnyInspection, path: str) -> Any:
    group, _, name = path.partition(".")
    if group == "subject":
        return getattr(inspection.subject, name, None)
    if path == "sketch" and inspection.sketch is not None:
        # The picture under it stays with its own test.
        return inspection.sketch.model_copy(update={"backdrop": None})
    return editing.value_at(inspection, path)


def changed(old: AnyInspection, new: AnyInspection) -> list[str]:
    paths = [path for path in _PATHS if _value(old, path) != _value(new, path)]
    # To state the day on which it already lay changes nothing.
    return [p for p in paths if p != "test_date" or typed_times.day_of(old) != typed_times.day_of(new)]


def _alike(other: AnyInspection, old: AnyInspection, path: str) -> bool:
    """Whether `other` says what `old` does, of the same thing."""
    group, _, name = path.partition(".")
    if path in _OF_ONE_KIND and other.procedure != old.procedure:
        return False
    if group == "subject" and name not in type(other.subject).model_fields:
        return False
    if group in ("site", "subject", "sketch") and not same_place(other, old):
        return False
    if path == "test_date":
        return typed_times.day_of(other) == typed_times.day_of(old)
    naming = (f"{group}.model", f"{group}.serial") if group in ("meter", "calibrator") else ()
    return all(_value(other, one) == _value(old, one) for one in (path, *naming))


def copies(other: AnyInspection, old: AnyInspection, paths: list[str]) -> list[str]:
    """Those of `paths` at which `other` still has what `old` had."""
    return [path for path in paths if _alike(other, old, path)]


def followed(other: AnyInspection, new: AnyInspection, paths: list[str]) -> AnyInspection:
    """With the values of `new`. To change its date or zone it needs its histories. May raise `BadInput`."""
    standing, before = carried.standing(other), other
    values = {path: _value(new, path) for path in paths if path != "test_date"}
    if other.sketch is not None and other.sketch.backdrop is not None:
        values.pop("sketch", None)
    if "time_zone" in paths and new.time_zone and other.from_notes:
        values |= typed_times.moved(other, 0, ZoneInfo(new.time_zone))
    other = editing.changed(other, values)
    if "test_date" in paths and new.test_date is not None:
        now = (new.now or datetime.now(UTC)).astimezone(other.zone)
        other = editing.changed(other, typed_times.redated(other, new.test_date, now))
    other = carried.kept_through(before, other)
    for path in dict.fromkeys(p if p in visit_start.MARKED else p.partition(".")[0] for p in paths):
        if path in standing:
            other = carried.marked(other, standing[path].source, path)
        elif path in visit_start.MARKED and not _value(before, path):
            other = carried.marked(other, visit_start.name_of(new), path)
    return other


def reason(new: AnyInspection, paths: list[str]) -> str:
    """For the revisions of a test that followed `new`. The annex knows a move of all times by it."""
    name = visit_start.name_of(new)
    moved = [why for path, why in MOVES.items() if path in paths]
    return f"{moved[0]}, as in {name}" if moved else f"As corrected in {name}"


def labels(inspection: AnyInspection, paths: list[str]) -> Iterator[str]:
    for path in paths:
        whole = {"sketch": "Sketch", "instruments": "Further meters"}.get(path)
        yield whole or editing.spec_at(type(inspection), path).question.label
