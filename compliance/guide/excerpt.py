"""A compliance test begun from a stretch of another measurement, which is left as it is."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from compliance.acoustics import spans
from compliance.acoustics.history import History, Span
from compliance.catalog import catalog
from compliance.errors import BadInput
from compliance.guide.procedure import FollowUp, Procedure, find, setting_of
from compliance.guide.steps import EventWatch, Measuring, Weather
from compliance.judging.checks.calibration import calibrations
from compliance.judging.checks.instruments import meter_types
from compliance.judging.checks.weather import spells
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.reading import MARK_REACH, Setting
from compliance.parsing import units
from compliance.record.inspection import AnyInspection, Entry

# The families whose tests are made of separate readings. A campaign is not begun from a stretch.
FAMILIES = ("fra", "tsi")
# Seconds of levels kept before a stretch, from which a sound's rise is found.
_BEFORE = 60.0
# The length of a horn's reading or a short pass-by, in seconds.
_A_SOUND = 10.0
_METRICS = {"leq": "leq", "lmax": "maximum", "sel": "exposure", "l90": "l90"}
_WORDS = {
    "leq": "an Leq",
    "maximum": "an Lmax",
    "exposure": "an SEL",
    "l90": "an L90",
    "series": "every level",
}


@dataclass(frozen=True)
class Fit:
    procedure: str
    # Why the stretch cannot start it, to follow a colon; empty if it can.
    misfit: str = ""
    # What the test will still lack, or make of the meter.
    remark: str = ""


def _step(procedure: Procedure, kind: str) -> Measuring | None:
    return next((s for s in procedure.steps if isinstance(s, Measuring) and s.kind == kind), None)


def _is_typed(entry: Entry) -> bool:
    return entry.level is not None or bool(entry.samples)


def _reach(entry: Entry) -> Span:
    start, end = entry.span
    return (start, end) if start < end else (start - MARK_REACH, end + MARK_REACH)


def _typed_misfit(own: AnyInspection, entry: Entry, step: Measuring, setting: Setting) -> str:
    meter, metric = own.meter, _METRICS[getattr(entry, "metric", None) or "leq"]
    if entry.samples and "samples" not in step.typed:
        return f"it needs {setting.name} itself, and not typed samples."
    if not entry.samples and not {"level", "l90"} & {*step.typed}:
        return "it takes no single typed level."
    if not entry.samples and metric != setting.metric and (setting.metric, metric) != ("series", "leq"):
        return f"it needs {_WORDS[setting.metric]}, and the typed level is {_WORDS[metric]}."
    if meter.weighting is None or meter.response is None:
        return f"it needs {setting}. Say under Meter how the meter was set."
    if not setting.matches(meter):
        return f"it needs {setting}, and the meter was on {meter.weighting}, {meter.response.capitalize()}."
    return ""


def _logged_misfit(own: AnyInspection, entry: Entry, procedure: Procedure, step: Measuring) -> str:
    (start, end), setting = _reach(entry), setting_of(procedure, step)
    held = [
        h for h in own.histories if entry.history in (None, h.id) and len(h) and len(h.window(start, end))
    ]
    if not held:
        return "no levels were recorded then."
    refusals = [setting.refusal(h) or (procedure.log_refusal and procedure.log_refusal(h)) for h in held]
    if all(refusals):
        return f"{refusals[0]}."
    # One of the test's own readings tells whether the rows are too long for it.
    lasting = _A_SOUND if isinstance(step, EventWatch) else getattr(step, "seconds", None) or end - start
    sample = entry.model_copy(update={"end": own.local(min(end, start + lasting))}) if entry.end else entry
    (reading,) = take(own.model_copy(update={"histories": tuple(held)}), [sample], setting, [])
    return next((f"{problem.reason}." for problem in reading.problems if problem.code == "setting"), "")


def _misfit(own: AnyInspection, entry: Entry, procedure: Procedure, step: Measuring) -> str:
    if _is_typed(entry):
        return _typed_misfit(own, entry, step, setting_of(procedure, step))
    return _logged_misfit(own, entry, procedure, step)


def _type_misfit(own: AnyInspection, procedure: Procedure) -> str:
    if own.meter.type is None and not any(history.source.meter_type for history in own.histories):
        return "it needs a meter of known type. Enter the type under Equipment."
    if procedure.listing.laboratory and meter_types(own)[0] == 2:
        return "it needs a class 1 meter, and this one is Type 2."
    return ""


def _remark(own: AnyInspection, entry: Entry, step: Measuring) -> str:
    length = entry.span[1] - entry.span[0]
    if isinstance(step, EventWatch) and step.loudest_period:
        adjusted = " A Type 2 meter's result is adjusted." * (meter_types(own)[0] == 2)
        return f"It needs 30 {step.noun}s in 60 minutes or more." * (length < 3600) + adjusted
    if length < (needed := getattr(step, "seconds", None) or 0):
        return f"It needs {units.spoken(needed)}, and this is {units.spoken(length)}."
    return ""


def fit(inspection: AnyInspection, entry: Entry, procedure: str) -> Fit:
    definition, own = find(procedure), inspection.of(entry.instrument)
    if (step := _step(definition, "event")) is None:
        return Fit(procedure, "it takes no readings of its own.")
    if entry.running or entry.invalid:
        return Fit(procedure, f"it is {'still being measured' if entry.running else 'rejected'}.")
    if misfit := _misfit(own, entry, definition, step) or _type_misfit(own, definition):
        return Fit(procedure, misfit)
    return Fit(procedure, remark=_remark(own, entry, step).strip())


def fits(inspection: AnyInspection, entry: Entry, families: Sequence[str] = FAMILIES) -> list[Fit]:
    """Each test of those families that takes readings; those that the stretch can start come first."""
    names = (id for id in catalog() if id.partition(".")[0] in {*families} & {*FAMILIES})
    tests = [id for id in names if id != inspection.procedure and _step(find(id), "event")]
    return sorted(
        (fit(inspection, entry, id) for id in tests), key=lambda each: (bool(each.misfit), bool(each.remark))
    )


def _copy(entry: Entry) -> dict[str, Any]:
    values = {name: getattr(entry, name) for name in Entry.model_fields if name != "id"}
    comment = ": ".join(filter(None, (getattr(entry, "source", None), entry.comment)))
    return values | {"comment": comment or None}


def _backgrounds(own: AnyInspection, span: Span, procedure: Procedure) -> list[Entry]:
    """The nearest before and after, where they are the figure that the test asks for."""
    if (step := _step(procedure, "background")) is None:
        return []
    every = [e for e in own.entries("background") if not e.invalid and not e.running]
    every = [entry for entry in every if not _misfit(own, entry, procedure, step)]
    return [*[e for e in every if e.span[0] <= span[0]][-1:], *[e for e in every if e.span[0] > span[0]][:1]]


def _calibrations(own: AnyInspection, end: float) -> Iterator[Entry]:
    """From the opening one, against which creep is judged, to the first after `end`."""
    for calibration in calibrations(own):
        yield calibration.model_copy(update={"history": None})
        if calibration.span[0] >= end:
            return


def _cut(history: History, kept: spans.Spans) -> History | None:
    """Whole rows, so that none passes for a shorter one."""
    if not len(history):
        return None
    inside = spans.holds(kept, history.start) | spans.holds(kept, history.start + history.duration - 0.01)
    inside[(history.start.searchsorted(kept[:, 0], "right") - 1).clip(0)] |= [
        len(history.window(*span)) == 1 for span in spans.pairs(kept)
    ]
    if not len(rows := history[inside]):
        return None
    skipped = rows.span[0] - history.span[0] if history.source.origin == "audio" else 0.0
    return replace(rows, source=replace(rows.source, lead_in=rows.source.lead_in + skipped))


def _events(
    inspection: AnyInspection, entries: Sequence[Entry], step: Measuring
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """The stretch as the test's events, or as the time in which it seeks its own sounds."""
    first, events = entries[0], [*map(_copy, entries)]
    if isinstance(step, EventWatch) and not _is_typed(first) and (step.loudest_period or step.entries):
        start, end = map(inspection.local, _reach(first))
        return [], {"subject.watch_start": start, "subject.watch_end": end} if step.loudest_period else {}
    if "l90" in step.typed and "level" not in step.typed:
        for event, entry in zip(events, entries, strict=True):
            event |= {name: getattr(entry, name, None) for name in ("l10", "l99")}
            event |= {"level": None, "l90": entry.level}
    return events, {}


def follow_up(inspection: AnyInspection, entry: Entry, procedure: str) -> FollowUp:
    """With its own copy of the levels, calibrations, backgrounds and weather that the stretch needs."""
    if misfit := fit(inspection, entry, procedure).misfit:
        raise BadInput(f"{entry.name} cannot start {catalog()[procedure].title}: {misfit}")
    definition, span = find(procedure), _reach(entry)
    step = _step(definition, "event")
    assert step is not None
    # One tap marked it on every instrument.
    twins = [
        other
        for other in inspection.entries("event")
        if other.instrument != entry.instrument and other.span == entry.span and not other.invalid
        if not fit(inspection, other, procedure).misfit
    ]
    log, values = _events(inspection, [entry, *twins], step)
    histories: list[History | None] = []
    first, last = math.inf, -math.inf
    for id in dict.fromkeys(each.instrument for each in (entry, *twins)):
        own = inspection.of(id)
        backgrounds = _backgrounds(own, span, definition)
        lead = _BEFORE if isinstance(step, EventWatch) else 0
        kept = spans.joined([(span[0] - lead, span[1]), *map(_reach, backgrounds)])
        first, last = min(first, kept[0, 0]), max(last, kept[-1, 1])
        histories += [_cut(history, kept) for history in own.histories]
        remarks = [e for e in own.log if e.kind in ("exclusion", "note") and not e.invalid]
        remarks = [e for e in remarks if spans.within(kept, e.span[0] - 0.01, e.span[1] + 0.01)]
        log += map(_copy, (*_calibrations(own, kept[-1, 1]), *backgrounds, *remarks))
    weather = [seen for (start, end), seen in spells(inspection) if start <= last and end > first]
    asked = {path for each in definition.steps for path in each.fields}
    began, ended = (f"{inspection.local(moment):%Y-%m-%d %H:%M:%S}" for moment in entry.span)
    origin = f"{catalog()[inspection.procedure].title.lower()}, {entry.name.lower()}"
    values |= {
        "log": sorted(({k: v for k, v in e.items() if v is not None} for e in log), key=lambda e: e["start"]),
        "histories": [history for history in histories if history is not None],
        "weather": weather if any(isinstance(each, Weather) for each in definition.steps) else [],
        "instruments": [one.model_copy(update={"at": {}}) for one in inspection.instruments],
        "comments": f"Begun from a {origin}: {began}{f' to {ended}' * (ended != began)}.",
        **{name: getattr(inspection, name) for name in ("meter", "equipment", "test_date", "typed_up")},
        **{
            f"site.{n}": getattr(inspection.site, n)
            for n in ("mic_height", "mic_distance")
            if f"site.{n}" in asked
        },
    }
    return FollowUp(catalog()[procedure].title, procedure, values)
