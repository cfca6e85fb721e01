"""The ten-second reading of each sounding, and their mean and deviation (49 CFR 229.129(c)(9))."""

from __future__ import annotations

import statistics
from collections.abc import Sequence

from compliance.acoustics.decibels import rounded
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.checks.duration import check_duration
from compliance.judging.checks.entries import check_entries
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.readings.reading import MARK_REACH, Reading
from compliance.parsing import units
from compliance.procedures.fra.common.horns import soundings
from compliance.procedures.fra.common.horns.fields import METHOD, Blast, HornAssessment
from compliance.procedures.fra.common.horns.soundings import SECONDS, SETTING
from compliance.record.inspection import AnyInspection, Entry

# A level that ranges over more than this within its ten seconds had hardly become stable.
_STEADY_DB = 3.0
# By this many seconds after a mark, its sounding is over and has been proposed.
_OVER_BY = 4 * MARK_REACH
# Levels that reach this near the present, in seconds, are still coming.
_COMING = 3.0


def awaited(inspection: AnyInspection, entry: Entry) -> bool:
    """Whether it is a fresh mark in a live recording, whose sounding may still be to come or going on."""
    if inspection.now is None or entry.end or entry.level is not None or entry.samples or entry.invalid:
        return False
    now, mark = inspection.now.timestamp(), entry.span[0]
    return now - mark < _OVER_BY and any(
        len(rows) and rows.span[0] <= mark and rows.span[1] > now - _COMING
        for rows in inspection.histories
        if rows.instrument == entry.instrument and not rows.source.digest
    )


def narrowed(assessment: HornAssessment, entry: Blast) -> Blast:
    """A mark, or a window longer than ten seconds, stands for the steady ten seconds that it holds."""
    assessment = assessment.of(entry.instrument)
    inspection, (start, end) = assessment.inspection, entry.span
    if entry.level is not None or entry.samples or entry.running:
        return entry
    if entry.end is None:
        start, end = start - MARK_REACH, end + 2 * MARK_REACH
    elif rounded(end - start) <= SECONDS:
        return entry
    tones = assessment.tones_by_time.touching(*soundings.searched_for((start - 1, end + 1)))
    found = soundings.steady_spans(inspection, (start, end), tones)
    if not found:
        return entry
    start, end = min(found, key=lambda steady: abs(sum(steady) / 2 - entry.span[0]))
    return entry.model_copy(update={"start": inspection.local(start), "end": inspection.local(end)})


def _check_apart(blasts: Sequence[Reading[Blast]]) -> None:
    """Two readings of ten seconds at one end cannot overlap, unless their times were noted to the minute."""
    latest: dict[str, Reading[Blast]] = {}
    for blast in (blast for blast in blasts if blast.in_play and not blast.rivals):
        earlier = latest.get(blast.entry.direction)
        by_the_minute = (
            earlier and earlier.start == blast.start and not blast.sources and blast.start % 60 == 0
        )
        if earlier and blast.start < earlier.start + SECONDS - 0.05 and not by_the_minute:
            goes, blast = sorted((blast, earlier), key=lambda each: (each.bounded, rounded(each.raw or 0)))
            goes.refuse("duplicate", f"it is the same sounding as event {blast.entry.id}", METHOD)
        latest[blast.entry.direction] = blast


def _check_repeats_agree(assessment: HornAssessment, blasts: Sequence[Reading[Blast]]) -> None:
    """A horn can be too loud or too quiet, so of two levels for one sounding neither is the safe one."""
    whole = [b for b in blasts if b.raw is not None and not 0 < b.measured < SECONDS - 0.05]
    in_play = SpanIndex((blast for blast in whole if blast.in_play), lambda blast: (blast.start, blast.start))
    for repeat in (blast for blast in whole if blast.has("duplicate") and not blast.has("duration")):
        near = in_play.as_listed(repeat.start - SECONDS, repeat.start + SECONDS)
        for kept in (blast for blast in near if abs(blast.start - repeat.start) < SECONDS):
            alike = all(
                getattr(kept.entry, n) == getattr(repeat.entry, n) for n in ("instrument", "direction")
            )
            if alike and rounded(abs(kept.level - repeat.level)) > SAME_DB:
                message = (
                    f"Events {kept.entry.id} and {repeat.entry.id} overlap, and read {kept.level:.1f} and "
                    f"{repeat.level:.1f} dB(A). Correct their times, or reject one."
                )
                assessment.find("events-overlap", "incomplete", message, METHOD, "event", about=[kept])


def read_blasts(assessment: HornAssessment) -> list[Reading[Blast]]:
    events = assessment.inspection.entries("event")
    early = {entry.id for entry in events if awaited(assessment.inspection, entry)}
    entries = [
        entry.model_copy(update={"running": True}) if entry.id in early else narrowed(assessment, entry)
        for entry in events
    ]
    blasts = assessment.read_entries(entries, SETTING, assessment.exclusions)
    for blast in (blast for blast in blasts if blast.entry.id in early):
        # What has been heard so far is no reading of the horn.
        blast.raw, blast.sources, blast.problems = None, {}, []
    check_entries(assessment, blasts)
    # A typed LAeq,10s says its own length.
    timed = [blast for blast in blasts if blast.entry.end is not None or blast.entry.level is None]
    check_duration(assessment, timed, SECONDS, METHOD)
    for blast in (blast for blast in blasts if len(blast.entry.samples) > 1 and blast.in_play):
        if units.seconds(apart := blast.entry.interval or "") > 1.05:
            reason = f"its levels are {apart} apart, so not of one sounding; give each its own row"
            blast.refuse("duration", reason, METHOD)
    for id in assessment.inspection.instrument_ids:
        _check_apart([blast for blast in blasts if blast.entry.instrument == id])
    _check_repeats_agree(assessment, blasts)
    for blast in (blast for blast in blasts if blast.entry.id not in early):
        spread = soundings.spread_on_slow(blast.series) if blast.usable and blast.series else 0.0
        if spread > _STEADY_DB:
            message = f"{blast.entry.name} varies by {spread:.1f} dB on Slow. Was the horn stable?"
            assessment.find("not-steady", "warning", message, METHOD, "event")
    return blasts


def mean_and_deviation(levels: Sequence[float]) -> tuple[float | None, float | None]:
    """The arithmetic mean and the sample standard deviation."""
    return statistics.fmean(levels) if levels else None, statistics.stdev(levels) if len(levels) > 1 else None
