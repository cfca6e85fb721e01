"""Each moment above 115 dB(A), with its source and its length (49 CFR 227.105(b); FRA handbook 6.2)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from compliance.acoustics import dose, spans
from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import History, Span
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.assessment import listed
from compliance.judging.evaluation import Row
from compliance.judging.readings.reading import MARK_REACH, Reading
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.exposure.fields import CEILING, SETTING, ExposureAssessment, Stretch
from compliance.procedures.fra.exposure.stretch_dose import StretchDose
from compliance.record.inspection import Entry

CITATION = "49 CFR 227.105(b); FRA handbook 6.2"
_ABOVE = CEILING + dose.SLACK
# Maxima no more than a second apart are one continuous noise (49 CFR 227.5).
_CONTINUOUS = 1.001
# In seconds: how far from a stretch a noted sound still belongs to it, and the longest work day.
_NEAR, _DAY = 3600.0, 86400.0


@dataclass(eq=False)
class LoudMoment:
    # The stretch in which it came.
    entry: Stretch
    start: float
    end: float
    # After the drift correction. None is what is not known.
    highest: float | None
    seconds: float | None
    # False for a dosimeter's own figures, which do not say when in the stretch it was.
    placed: bool = True
    # The observer's notes of it, nearest first.
    notes: list[Stretch] = field(default_factory=list)
    # The exclusion that makes it an artifact.
    artifact: Entry | None = None

    @property
    def source(self) -> str:
        if self.artifact:
            return f"Artifact: {self.artifact.comment or 'no reason given'}"
        noted = [note.source for note in self.notes if note.source]
        if not self.placed:
            return self.entry.source or ", ".join(dict.fromkeys(noted))
        return noted[0] if noted else self.entry.source or ""

    @property
    def lasted(self) -> str:
        return "not known" if self.seconds is None else f"{rounded(self.seconds):.1f} s"


def _in_rows(entry: Stretch, rows: History, drift: float = 0.0) -> list[LoudMoment]:
    if (column := SETTING.column(rows)) is None:
        return []
    levels = tops = getattr(rows, column)
    if rows.maximum is not None and rows.source.response == "slow":
        tops = np.fmax(levels, rows.maximum)
    if not len(at := np.flatnonzero(tops > _ABOVE - drift)):
        return []
    starts, lengths = rows.start[at], rows.duration[at].astype(float)
    firsts = np.flatnonzero(np.r_[True, starts[1:] - (starts + lengths)[:-1] > _CONTINUOUS])
    columns = (
        starts[firsts],
        np.maximum.reduceat(starts + lengths, firsts),
        np.maximum.reduceat(tops[at].astype(float), firsts) + drift,
        np.add.reduceat(lengths * (levels[at] > _ABOVE - drift), firsts),
    )
    return [
        LoudMoment(entry, start, end, round(highest, 4), seconds or None)
        for start, end, highest, seconds in zip(*(each.tolist() for each in columns), strict=True)
    ]


def _measured(part: StretchDose) -> list[LoudMoment]:
    reading, entry = part.reading, part.reading.entry
    if reading.series is not None:
        return _in_rows(entry, reading.series)
    if entry.stated_dose is None and entry.level is not None and reading.level > _ABOVE:
        ends = spans.pairs(part.monitored) or [(reading.start, reading.end)] * (not reading.measured)
        return [LoudMoment(entry, start, end, reading.level, (end - start) or None) for start, end in ends]
    return []


def _artifacts(assessment: ExposureAssessment, reading: Reading[Stretch]) -> Iterator[LoudMoment]:
    for exclusion in long_records.exclusions_in(assessment, reading):
        if reading.recorded is not None:
            found = _in_rows(reading.entry, reading.recorded.window(*exclusion.span), reading.drift)
        else:
            top = max(each or 0.0 for each in (exclusion.level, *exclusion.samples)) + reading.drift
            steady = None if exclusion.samples else exclusion.span[1] - exclusion.span[0]
            found = [LoudMoment(reading.entry, *exclusion.span, top, steady)] * (top > _ABOVE)
        yield from (replace(moment, artifact=exclusion) for moment in found)


def _apart(note: Stretch, span: Span) -> float:
    return max(span[0] - note.span[1], note.span[0] - span[1], 0.0)


def _is_about(note: Stretch) -> bool:
    return note.source is not None or note.highest is not None or note.seconds_over_115 is not None


def _by_part(assessment: ExposureAssessment, parts: Sequence[StretchDose]) -> list[list[Stretch]]:
    """The observer's notes, each with the stretch that it lies in or nearest to."""
    found: list[list[Stretch]] = [[] for _ in parts]
    order = sorted(range(len(parts)), key=lambda at: parts[at].reading.start)
    times = [(r.start, r.end if r.end > r.start else r.start + _DAY) for r in (p.reading for p in parts)]
    starts, seen = [times[at][0] for at in order], set()
    longest = max(order, key=lambda at: times[at][1] - times[at][0], default=0)
    for note in assessment.inspection.entries("note"):
        if note.invalid or not _is_about(note):
            continue
        later = bisect_right(starts, note.span[0])
        near = [*order[max(later - 1, 0) : later + 1], longest] if parts else []
        at = min(near, key=lambda at: _apart(note, times[at]), default=None)
        if (facts := (note.span, note.highest, note.seconds_over_115)) in seen:
            assessment.account_notes.entries[note.id] = "it repeats another note"
        elif at is not None and _apart(note, times[at]) <= _NEAR:
            found[at].append(note)
        else:
            assessment.account_notes.entries[note.id] = "it lies in no monitored shift"
            if parts:
                message = f"{note.name} lies in no monitored shift, and does not count. Check its time."
                assessment.find("loud-outside", "warning", message, CITATION, "loud")
        seen.add(facts)
    return found


def _is_measured(part: StretchDose, note: Stretch) -> bool:
    """Whether the stretch's own figures tell how loud a noted sound can have been."""
    entry, rows = part.reading.entry, part.reading.recorded
    if entry.highest is not None or entry.seconds_over_115 is not None:
        return True
    near = note.span[0] - 1, note.span[1] + 1
    return part.shows_maxima and rows is not None and len(rows.window(*near)) > 0


def _take_notes(part: StretchDose, moments: list[LoudMoment], notes: Sequence[Stretch]) -> list[LoudMoment]:
    """Give the measured moments their notes. Returns the moments that only a note shows."""
    by_time, noted = SpanIndex(moments, lambda moment: (moment.start, moment.end)), []
    for note in notes:
        start, end = note.span
        near = by_time.touching(start - MARK_REACH, end + MARK_REACH)
        inside = [each for each in near if each.start < end and each.end > start]
        own = inside or sorted(near, key=lambda each: _apart(note, (each.start, each.end)))[:1]
        highest = None if note.highest is None or note.disputed_seconds else note.highest + part.reading.drift
        if highest is not None:
            above = highest > _ABOVE
        else:
            above = (
                not _is_measured(part, note) if note.seconds_over_115 is None else note.seconds_over_115 > 0
            )
        for moment in own:
            moment.notes.append(note)
        if own and not (loudest := max(own, key=lambda each: each.highest or 0.0)).artifact:
            # What the observer read counts where it is the greater.
            loudest.highest = max(loudest.highest or 0.0, highest or 0.0)
            if (more := (note.seconds_over_115 or 0.0) - sum(each.seconds or 0.0 for each in own)) > 0:
                loudest.seconds = (loudest.seconds or 0.0) + more
        elif not own and above:
            noted.append(
                LoudMoment(part.reading.entry, start, end, highest, note.seconds_over_115, notes=[note])
            )
    for moment in moments:
        # The shortest of two that both cover it says the most about it.
        moment.notes.sort(key=lambda n: (_apart(n, (moment.start, moment.end)), n.span[1] - n.span[0]))
    return noted


def _with_notes(part: StretchDose, counted: Sequence[LoudMoment], noted: Sequence[LoudMoment]) -> StretchDose:
    """A stretch's highest level and time above 115 dB(A) are no less than its moments show."""
    if not noted and not any(n.highest or n.seconds_over_115 for moment in counted for n in moment.notes):
        return part
    top = max(moment.highest or 0.0 for moment in counted)
    seconds, perhaps = sum(moment.seconds or 0.0 for moment in counted), part.perhaps_over
    untimed = [moment for moment in noted if moment.seconds is None]
    if untimed and part.reading.entry.seconds_over_115 is None:
        perhaps += sum((moment.end - moment.start) or math.inf for moment in untimed)
    elif all(moment.seconds is not None for moment in counted) and top >= (part.highest or 0.0) - 0.05:
        # The notes time every moment, and account for the highest level.
        perhaps = 0.0
    highest = max(top, part.highest or 0.0) or None
    stated = part.reading.entry
    # The notes can give the level of all the time that the dosimeter counted.
    explained = seconds >= (stated.seconds_over_115 or 0.0) - 0.05 and not stated.disputed_seconds
    unread = any(moment.highest is None for moment in noted) and (stated.highest or 0.0) < CEILING
    if cut := part.cut:
        cut = replace(cut, surely=max([cut.surely, *(moment.highest or 0.0 for moment in noted)]))
    return replace(
        part,
        cut=cut,
        highest=highest,
        seconds_over=max(seconds, part.seconds_over or 0.0),
        perhaps_over=perhaps,
        top_unknown=unread or (part.top_unknown and not explained),
        disputed=(*part.disputed, *(n for moment in noted for n in moment.notes if n.disputed_seconds)),
    )


def _unplaced(part: StretchDose, counted: Sequence[LoudMoment]) -> list[LoudMoment]:
    """What a dosimeter's own figures hold beyond the moments that are listed."""
    reading = part.reading
    rest = (reading.entry.seconds_over_115 or 0.0) - sum(moment.seconds or 0.0 for moment in counted)
    rest = 0.0 if not part.seconds_over or any(moment.seconds is None for moment in counted) else rest
    louder = (part.highest or 0.0) > max([_ABOVE, *((moment.highest or 0.0) + 0.05 for moment in counted)])
    if not louder and rest < 0.05:
        return []
    figures = part.highest if louder else None, rest if rest >= 0.05 else None
    return [LoudMoment(reading.entry, reading.start, reading.end, *figures, placed=False)]


def find(
    assessment: ExposureAssessment, parts: Sequence[StretchDose], observed: Sequence[StretchDose]
) -> tuple[list[StretchDose], list[LoudMoment]]:
    """The `parts` with what the observer noted in them, and their moments with a second meter's."""
    every, done = list[LoudMoment](), []
    for part, notes in zip(parts, _by_part(assessment, parts), strict=True):
        moments = [*_measured(part), *_artifacts(assessment, part.reading)]
        noted = _take_notes(part, moments, notes)
        excluding = assessment.of(part.reading.entry.instrument).excluding
        for moment in noted:
            around = (e for e in excluding.touching(moment.start, moment.end) if e.span[0] <= moment.start)
            moment.artifact = next((e for e in around if e.span[1] >= moment.end), None)
        counted = [moment for moment in (*moments, *noted) if not moment.artifact]
        done.append(_with_notes(part, counted, [moment for moment in noted if not moment.artifact]))
        taken = {note.id for moment in (*moments, *noted) for note in moment.notes}
        # Loud sounds that were noted with no figure are what a dosimeter's own figures can have come from.
        spare = [note for note in notes if note.id not in taken and note.highest is None]
        every += [*moments, *noted, *(replace(rest, notes=spare) for rest in _unplaced(part, counted))]
    sources = SpanIndex(filter(_is_about, assessment.inspection.entries("note")), lambda note: note.span)
    for part in observed:
        beside = _measured(part)
        for moment in beside:
            near = sources.touching(moment.start - MARK_REACH, moment.end + MARK_REACH)
            span = moment.start, moment.end
            moment.notes = sorted((n for n in near if not n.invalid), key=lambda n: _apart(n, span))[:1]
        every += [*beside, *_unplaced(part, beside)]
    return done, sorted(every, key=lambda moment: moment.start)


def report(assessment: ExposureAssessment, moments: Sequence[LoudMoment]) -> None:
    """A row for each moment that counts, and a warning of those that have no source."""
    inspection, counted = assessment.inspection, [moment for moment in moments if not moment.artifact]
    for number, moment in enumerate(counted, 1):
        when = f"at {inspection.clock(moment.start)}" if moment.placed else f"in event {moment.entry.id}"
        working = (("Source", moment.source or "not recorded"), ("Time above 115 dB(A)", moment.lasted))
        value = None if moment.highest is None else rounded(moment.highest)
        label = f"Above 115 dB(A) {when}{inspection.by(moment.entry)}"
        assessment.rows.append(
            Row(f"moment-{number}", label, value, "measured", None, CITATION, working=working, minor=True)
        )
    if blank := [moment for moment in counted if not moment.source]:
        times = listed([inspection.clock(m.start) if m.placed else f"event {m.entry.id}" for m in blank], 4)
        message = f"No source is recorded for the levels above 115 dB(A) of {times}. Say what each was."
        assessment.find("source-missing", "warning", message, CITATION, "loud")
    if counted:
        seconds = sum(moment.seconds or 0.0 for moment in counted)
        longest = f", the longest for {units.spoken(max(m.seconds or 0 for m in counted))}" * bool(seconds)
        known = all(moment.placed for moment in counted) and len(counted) > 1
        message = f"Levels passed 115 dB(A){f' {len(counted)} times{longest}' * known}."
        assessment.find("over-115", "note", message, CITATION, "loud")
