"""Which couplings and retarder sounds count (40 CFR 201.1(b), (z) and 201.26(b)(1))."""

from __future__ import annotations

import math

from compliance.acoustics.decibels import exceeded, rounded
from compliance.acoustics.history import Span, timeline
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.assessment import Assessment
from compliance.judging.checks.entries import check_entries
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.procedures.fra.common.yard_sounds.fields import (
    SETTING,
    Period,
    Sound,
    SoundRule,
)
from compliance.record.inspection import AnyInspection

RISE = 10.0


def _level_before(inspection: AnyInspection, moment: float, tones: SpanIndex[Span]) -> float | None:
    """The L90 of the half minute before a sound, where the observer noted no level."""
    start = max([moment - 30, *(end for _, end in tones.touching(moment - 30, moment) if end < moment)])
    fit = [history for history in inspection.histories_near(start, moment) if not SETTING.refusal(history)]
    rows = timeline(fit, start, moment - 0.5) if start < moment - 0.5 else None
    column = rows and rows.first_of("level", "leq", "maximum")
    if not rows or not column or not len(rows := rows.having(column)):
        return None
    return round(exceeded(getattr(rows, column), 90)[0], 4)


def read_sounds(assessment: Assessment[Period, Sound], rule: SoundRule) -> list[Reading[Sound]]:
    """Every sound, with those set aside that the rule does not count."""
    inspection = assessment.inspection
    sounds = assessment.read("event", SETTING, assessment.exclusions)
    check_entries(assessment, sounds)
    usual = inspection.site.mic_distance
    if usual is not None and units.metres(usual) < rule.nearest_track:
        message = f"The track is {usual} away. A sound from a track nearer than 30 m (100 ft) does not count."
        assessment.find("site", "warning", message, "40 CFR 201.26(b)(1)", "site", path="site.mic_distance")
    for sound in sounds:
        before = sound.entry.level_before
        if before is None and inspection.histories and sound.raw is not None:
            before = _level_before(inspection, sound.time, assessment.tones_by_time)
        if sound.raw is not None and before is not None and rounded(sound.raw - before) < RISE:
            if sound.bounded:
                sound.below = math.inf
            else:
                reason = "a rise of less than 10 dB over the level just before"
                sound.refuse("background", reason, rule.definition)
        distance = sound.entry.track_distance or inspection.site.mic_distance
        if distance is not None and units.metres(distance) < rule.nearest_track:
            code = "track-distance" if sound.entry.track_distance else "site"
            sound.refuse(code, "on a track nearer than 30 m (100 ft)", "40 CFR 201.26(b)(1)")
    return sounds
