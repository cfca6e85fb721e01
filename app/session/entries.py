"""From levels to log entries. The wizard and the demo's walk both go through here."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

from acquisition.live.feed import Request
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History, Span, timeline
from compliance.guide.procedure import Procedure, setting_of
from compliance.guide.steps import Calibration, EntryAction, EventWatch, Measuring, Step, Values
from compliance.judging import proposals
from compliance.judging.evaluation import Evaluation
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.tones import tone_spans
from compliance.record import editing
from compliance.record.inspection import AnyInspection, Entry, Proposal

TONE_SECONDS = 10.0
# The backgrounds that are typed in an event's row, with the letter that ends the id of each.
BESIDE = {"before": "a", "after": "b"}


def request_of(procedure: Procedure) -> Request:
    setting = procedure.setting
    return Request(setting.weighting, setting.response, procedure.bands) if setting else Request()


def own_entries(inspection: AnyInspection, step: Measuring) -> list[Any]:
    return [entry for entry in inspection.entries(step.kind) if step.shows is None or step.shows(entry)]


def after_the_readings(inspection: AnyInspection, own: list[Any]) -> list[Any]:
    """Of backgrounds or calibrations, those after the last event; with no event yet, all but the first."""
    # Times noted to the minute can be equal: then the log tells which came first.
    order = {entry.id: (entry.start, place) for place, entry in enumerate(inspection.log)}
    later = []
    for id in inspection.instrument_ids:
        its = [entry for entry in own if entry.instrument == id]
        events = [e for e in inspection.entries("event") if e.instrument == id and not e.invalid]
        for last in events[-1:] or its[:1]:
            later += [entry for entry in its if order[entry.id] > order[last.id]]
    return later


def is_second(step: Step) -> bool:
    """Whether it logs after the readings what an earlier step logged before them."""
    return step.id == "background-after" or (isinstance(step, Calibration) and step.closing)


def moved_beside(inspection: AnyInspection, entries: Iterable[Entry | Values]) -> list[Entry]:
    """The backgrounds that were typed in the rows of `entries`, at those rows' new times."""
    known, moved = {entry.id: entry for entry in inspection.log}, []
    for new in entries:
        if isinstance(new, Entry) and (old := known.get(new.id)) is not None:
            times = ((old.start, new.start), (old.end or old.start, new.end or new.start))
            for letter, (was, now) in zip(BESIDE.values(), times, strict=True):
                beside = known.get(f"B{new.id}{letter}")
                if beside is not None and beside.end is None and beside.start == was != now:
                    moved.append(editing.changed(beside, {"start": now}))
    return moved


def window(inspection: AnyInspection, span: Span) -> dict[str, Any]:
    return {"start": inspection.local(span[0]), "end": inspection.local(span[1])}


def calibration(inspection: AnyInspection, tone: History) -> dict[str, Any]:
    level = rounded(tone.equivalent(tone.first_of("leq", "level") or "leq"))
    return {"kind": "calibration", **window(inspection, tone.span), "level": level}


def end_of_reading(inspection: AnyInspection, start: float, seconds: float) -> float:
    """When a reading will have its `seconds`. Gaps and calibration tones so far put that off."""
    end, now = start + seconds, inspection.latest or start
    rows = timeline(inspection.histories, start, now)
    if rows is None:
        return end
    recorded_to = rows.span[1]
    rows = rows.without(tone_spans(inspection))
    while (known := min(end, recorded_to)) > start:
        lacking = seconds - rows.window(start, known).measured - (end - known)
        if lacking < 5e-4:
            break
        end += math.ceil(lacking)
    return end


def sound_entries(
    inspection: AnyInspection, step: EventWatch, sound: Proposal, asked: Values
) -> list[Values]:
    """The entries that a confirmed sound becomes."""
    if step.entries is not None:
        made = step.entries(inspection.of(proposals.instrument_of(inspection, sound)), sound.span)
        return [
            {"kind": step.kind, **(asked if v.get("kind", step.kind) == step.kind else {}), **v} for v in made
        ]
    # With several instruments, each one's level before is read from its own history.
    noted = "level_before" in step.typed and not inspection.instruments
    before = {"level_before": sound.level_before} if noted else {}
    return [{"kind": step.kind, **asked, **window(inspection, sound.span), **before}]


def logged_levels(
    inspection: AnyInspection, procedure: Procedure, step: EventWatch, sound: Proposal
) -> list[float]:
    """The level of each reading that confirming a sound would log. The sound's own is its maximum."""
    setting = setting_of(procedure, step)
    if setting.metric == "maximum" and step.entries is None:
        return [sound.level]
    own = inspection.of(proposals.instrument_of(inspection, sound))
    made = (values for values in sound_entries(inspection, step, sound, {}) if values["kind"] == step.kind)
    windows = [Entry(kind=step.kind, start=values["start"], end=values["end"]) for values in made]
    return [r.raw for r in take(own, windows, setting, tone_spans(own)) if r.raw is not None]


def acted_on(inspection: AnyInspection, action: EntryAction, entry: Any, tapped: float | None) -> list[Any]:
    """The entry as an action changes it, and any that it adds."""
    first, *others = action.values(inspection.of(entry.instrument), entry, tapped)
    return [editing.changed(entry, first), *({"kind": entry.kind, **values} for values in others)]


def watch(inspection: AnyInspection) -> Span | None:
    """When the inspector watched, for a subject that has a watch; open-ended while it goes on."""
    subject = inspection.subject
    start, end = subject.watch_start or subject.period_start, subject.watch_end or subject.period_end
    return (start.timestamp(), end.timestamp() if end else math.inf) if start else None


def waiting(inspection: AnyInspection, step: EventWatch, evaluation: Evaluation) -> list[Proposal]:
    """The sounds to confirm or reject, oldest first.

    They are those that the evaluation calls unanswered, and any others of the watch, in which the period
    can still be moved.
    """
    if not inspection.proposals:
        return []
    unknown = set(evaluation.account.unanswered)
    start, end = (watch(inspection) if step.loudest_period else None) or (math.inf, math.inf)
    sounds = proposals.unanswered(inspection, evaluation.readings)
    found = [sound for sound in sounds if sound in unknown or start <= sound.peak.timestamp() <= end]
    return _once_each(inspection, found) if inspection.instruments else found


def _once_each(inspection: AnyInspection, sounds: list[Proposal]) -> list[Proposal]:
    """A sound that several instruments heard is offered once, since one answer goes to all of them."""
    kept: list[Proposal] = []
    for sound in sounds:
        whose, peak = proposals.instrument_of(inspection, sound), sound.peak.timestamp()
        others = (each for each in kept[-8:] if proposals.instrument_of(inspection, each) != whose)
        if not any(each.span[0] <= peak <= each.span[1] for each in others):
            kept.append(sound)
    return kept
