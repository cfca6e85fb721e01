"""The marks on what an inspection took over from another test."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime

from compliance.record.editing import spec_at, value_at
from compliance.record.evidence import Carried
from compliance.record.inspection import AnyInspection, Observation

# What is not one field with a value in words.
_WHOLE = {"sketch": "the sketch", "checklist": "the checklists", "instruments": "the further meters"}
_OF_THE_PLACE = ("site.mic_distance", "site.mic_height", "site.deviations")
_BY_NAME = {"location": "the place", "meter": "the meter", "calibrator": "the calibrator"}


def _value(inspection: AnyInspection, path: str) -> str:
    if path.partition(".")[0] in ("log", "weather", *_WHOLE):
        return ""
    if path in ("meter", "calibrator"):
        return " ".join(filter(None, (value_at(inspection, f"{path}.{n}") for n in ("model", "serial"))))
    return spec_at(type(inspection), path).show(value_at(inspection, path))


def weather_path(time: datetime) -> str:
    return f"weather.{time.timestamp():.0f}"


def marked(inspection: AnyInspection, source: str, *paths: str) -> AnyInspection:
    """With marks on those of `paths` that hold anything: "site.mic_height", "log.C1", a `weather_path`."""
    marks = (Carried(path=path, source=source, value=_value(inspection, path)) for path in paths)
    new = [mark for mark in marks if words(inspection, mark)]
    every = {mark.path: mark for mark in (*inspection.carried_over, *new)}
    return inspection.model_copy(update={"carried_over": tuple(every.values())})


def retimed(inspection: AnyInspection, times: Mapping[datetime, datetime]) -> AnyInspection:
    """With the marks on observations following them from their old times to their new."""
    paths = {weather_path(was): weather_path(now) for was, now in times.items()}
    marks = (m.model_copy(update={"path": paths.get(m.path, m.path)}) for m in inspection.carried_over)
    return inspection.model_copy(update={"carried_over": tuple(marks)})


def _timeless(seen: Observation) -> tuple[object, ...]:
    return tuple(value for name, value in seen if name != "time")


def kept_through(old: AnyInspection, new: AnyInspection) -> AnyInspection:
    """`new`, with its marks on whatever has only moved in time. An observation has no id but its time."""
    if old.weather == new.weather or not old.carried_over:
        return new
    redated = (old.test_date, old.time_zone) != (new.test_date, new.time_zone)
    if redated and len(old.weather) == len(new.weather):
        # All move at once, and one may land on the time that another had.
        return retimed(new, {was.time: now.time for was, now in zip(old.weather, new.weather, strict=True)})
    before, after = ({seen.time for seen in one.weather} for one in (old, new))
    come = {_timeless(seen): seen.time for seen in new.weather if seen.time not in before}
    gone = ((seen.time, _timeless(seen)) for seen in old.weather if seen.time not in after)
    return retimed(new, {time: come[figures] for time, figures in gone if figures in come})


def pruned(inspection: AnyInspection) -> AnyInspection:
    """Without the marks on entries that are gone, as the next entry may be given the same id."""
    marks = tuple(m for m in inspection.carried_over if not m.path.startswith("log.") or words(inspection, m))
    same = len(marks) == len(inspection.carried_over)
    return inspection if same else inspection.model_copy(update={"carried_over": marks})


def words(inspection: AnyInspection, mark: Carried) -> str:
    """What a mark is on; empty once that has been changed or removed."""
    field, _, key = mark.path.partition(".")
    if field == "log":
        # By its time, since each test numbers its own entries.
        found = (entry for entry in inspection.log if entry.id == key)
        return next((f"the {e.kind} of {inspection.clock(e.span[0])}{inspection.by(e)}" for e in found), "")
    if field == "weather":
        times = (seen.time for seen in inspection.weather if weather_path(seen.time) == mark.path)
        return next((f"the weather of {inspection.local(time.timestamp()):%H:%M}" for time in times), "")
    if field in _WHOLE:
        return _WHOLE[field] if getattr(inspection, field) else ""
    try:
        if not mark.value or _value(inspection, mark.path) != mark.value:
            return ""
        label = spec_at(type(inspection), mark.path).question.label
    except (KeyError, AssertionError, TypeError):
        # A file can name a field that this procedure does not have.
        return ""
    return _BY_NAME.get(mark.path) or f"{label[:1].lower()}{label[1:]} ({mark.value[:60]})"


def standing(inspection: AnyInspection) -> dict[str, Carried]:
    """By path, the marks on what is still as it was carried over."""
    return {mark.path: mark for mark in inspection.carried_over if words(inspection, mark)}


def own_entries(inspection: AnyInspection) -> bool:
    """Whether the log holds anything that was not carried over."""
    taken = {mark.path for mark in inspection.carried_over}
    return any(f"log.{entry.id}" not in taken for entry in inspection.log)


def queried(inspection: AnyInspection) -> list[Carried]:
    """The marks on a position that has stayed as it was, although the place has changed."""
    marks = standing(inspection)
    moved = "location" not in marks and any(mark.path == "location" for mark in inspection.carried_over)
    return [marks[path] for path in _OF_THE_PLACE if moved and path in marks]


def confirming(inspection: AnyInspection, path: str) -> dict[str, object]:
    """The change that goes with entering `path`: if it is queried, even the same value is now its own."""
    if all(mark.path != path for mark in queried(inspection)):
        return {}
    return {"carried_over": tuple(mark for mark in inspection.carried_over if mark.path != path)}
