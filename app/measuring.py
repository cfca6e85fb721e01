"""From levels to log entries. The wizard and the demo's walk both go through here."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from acquisition.detection import Sound, find_sounds
from acquisition.feed import Request
from compliance import editing
from compliance.history import History, Span, timeline
from compliance.inspection import AnyInspection
from compliance.levels import rounded
from compliance.procedure import Procedure
from compliance.readings import Setting
from compliance.steps import EntryAction, EventWatch, Measuring, Values
from compliance.tones import tone_spans

TONE_SECONDS = 10.0
# An inspector marks a sound a little before it is loud, or a little after it is over.
_EARLY, _LATE = 2.0, 5.0


def setting_of(procedure: Procedure, step: Measuring) -> Setting:
    setting = step.setting or procedure.setting
    assert setting is not None, f"{procedure.id} measures on step {step.id} without a setting"
    return setting


def request_of(procedure: Procedure) -> Request:
    setting = procedure.setting
    return Request(setting.weighting, setting.response, procedure.bands) if setting else Request()


def own_entries(inspection: AnyInspection, step: Measuring) -> list[Any]:
    return [entry for entry in inspection.entries(step.kind) if step.shows is None or step.shows(entry)]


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


def sound_entries(inspection: AnyInspection, step: EventWatch, sound: Sound, asked: Values) -> list[Values]:
    """The entries that a confirmed sound becomes."""
    if step.entries is not None:
        made = step.entries(inspection, sound.span)
        return [
            {"kind": step.kind, **(asked if v.get("kind", step.kind) == step.kind else {}), **v} for v in made
        ]
    before = {"level_before": sound.level_before} if "level_before" in step.typed else {}
    return [{"kind": step.kind, **asked, **window(inspection, sound.span), **before}]


def acted_on(inspection: AnyInspection, action: EntryAction, entry: Any, tapped: float | None) -> list[Any]:
    """The entry as an action changes it, and any that it adds."""
    first, *others = action.values(inspection, entry, tapped)
    return [editing.changed(entry, first), *({"kind": entry.kind, **values} for values in others)]


def is_mark_of(entry: Any, sound: Sound) -> bool:
    """Whether an entry that is only a time stands for `sound`."""
    return entry.end is None and sound.span[0] - _EARLY <= entry.span[0] <= sound.span[1] + _LATE


def watch(inspection: AnyInspection) -> Span | None:
    """When the inspector watched, for a subject that has a watch; open-ended while it goes on."""
    subject = inspection.subject
    start, end = subject.watch_start or subject.period_start, subject.watch_end or subject.period_end
    return (start.timestamp(), end.timestamp() if end else math.inf) if start else None


class Proposals:
    """The sounds in an inspection's histories. They are never stored: they can always be found again."""

    def __init__(self, step: EventWatch, setting: Setting) -> None:
        self._step, self._setting = step, setting
        self._searched: dict[str, tuple[int, float]] = {}
        self.sounds: list[Sound] = []

    def search(self, histories: Sequence[History]) -> None:
        for history in histories:
            rows, after = self._searched.get(history.id, (0, 0.0))
            if len(history) > rows and not self._setting.refusal(history):
                found, after = find_sounds(history, self._step.onset, after)
                self._searched[history.id] = (len(history), after)
                # A log imported over a live record holds the same sounds again.
                known = [sound.span for sound in self.sounds]
                self.sounds += [sound for sound in found if not _overlaps(sound.span, known)]
        self.sounds.sort(key=lambda sound: sound.span)

    def waiting(self, inspection: AnyInspection) -> list[Sound]:
        """Those that the inspector has neither confirmed nor rejected, oldest first."""
        if self._step.loudest_period is None:
            within = (min((c.span[0] for c in inspection.entries("calibration")), default=0.0), math.inf)
        else:
            within = watch(inspection) or (0.0, 0.0)
        sounds = [sound for sound in self.sounds if within[0] <= sound.peak_time <= within[1]]
        if not sounds:
            return []
        entries = [entry for entry in inspection.log if entry.kind in ("event", "exclusion")]
        taken = tone_spans(inspection) + [
            entry.span if entry.end else (entry.span[0] - _LATE, entry.span[1] + _EARLY) for entry in entries
        ]
        return [sound for sound in sounds if not _overlaps(sound.span, taken)]


def _overlaps(span: Span, others: Sequence[Span]) -> bool:
    return any(start < span[1] - 0.01 and span[0] + 0.01 < end for start, end in others)
