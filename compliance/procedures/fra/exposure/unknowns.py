"""How far what is not known could move a day's dose, its highest level and its time above 115 dB(A)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate

from compliance.acoustics import dose, spans
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.assessment import named
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.exposure.fields import CEILING, ExposureAssessment, Stretch
from compliance.procedures.fra.exposure.stretch_dose import StretchDose
from compliance.procedures.fra.exposure.work_days import APPENDIX_A, MONITORED_SHARE, WorkDay


def _shared(earlier: StretchDose, later: StretchDose) -> float:
    """The seconds that both monitored. Up to one second is no overlap."""
    if later.reading.start >= earlier.reading.end - 1:
        return 0.0
    seconds = spans.seconds(spans.common(earlier.monitored, later.monitored))
    return seconds if seconds > 1 else 0.0


def _overlapping(day: WorkDay) -> list[Reading[Stretch]]:
    """The stretches that overlap an earlier one."""
    parts = [part for part in day.parts if part.seconds > 1]
    reached = list(accumulate((part.reading.end for part in parts), max))
    found = []
    for at, later in enumerate(parts):
        first = bisect_right(reached, later.reading.start)
        if any(_shared(parts[earlier], later) for earlier in range(first, at)):
            found.append(later.reading)
    return found


def _counted_twice(day: WorkDay) -> float:
    """The most dose that can count twice through overlaps: at worst, all but the greatest part."""
    twice, most = 0.0, day.dose - max(part.dose for part in day.parts)
    parts = [part for part in day.parts if part.dose]
    times = [(part.reading.start, part.reading.end) for part in parts]
    by_time = SpanIndex(range(len(times)), times.__getitem__)
    for at, earlier in enumerate(parts):
        for later in (parts[other] for other in by_time.as_listed(*times[at]) if other > at):
            if shared := _shared(earlier, later):
                # Only a steady level spreads its dose evenly.
                twice += min(
                    p.dose * (shared / p.seconds if p.reading.entry.level is not None else 1)
                    for p in (earlier, later)
                )
                if twice >= most:
                    return most
    return twice


def _in_long_rows(parts: Sequence[StretchDose], below: float, above: float) -> list[Unknown]:
    """The unknown of partly excluded rows, given how far they can move a figure."""
    if max(below, above) <= dose.SLACK:
        return []
    name = named([part.reading for part in parts if part.cut])
    what = f"{name}: an exclusion covers part of a long row, whose sound may have come in either part."
    remedy = "Import a log with shorter rows, or exclude the whole row if its sound was an artifact."
    return [Unknown("exclusion", what, remedy, "49 CFR 227.105(b)", "event", below, above)]


def _ceiling_in_long_rows(parts: Sequence[StretchDose]) -> tuple[list[Unknown], list[Unknown]]:
    """What partly excluded rows leave open of the time above 115 dB(A), and of the highest level."""
    highest = max((part.highest or 0.0 for part in parts), default=0.0)
    less = more = least = 0.0
    most = highest
    for part in parts:
        cut, top, timed = part.cut, part.highest or 0.0, part.reading.entry.seconds_over_115
        # A level above those of the rows in doubt came from elsewhere.
        least = max(least, cut.surely if cut and top <= cut.kept.highest + 0.05 else top)
        if cut:
            most = max(most, cut.dropped.highest)
            # A time that the dosimeter counted stands, and takes in the rows that were left out.
            less += min(cut.kept.seconds_over, max((part.seconds_over or 0.0) - (timed or 0.0), 0.0))
            more += cut.dropped.seconds_over if timed is None else 0.0
    below = highest - least if least or not highest else math.inf
    return _in_long_rows(parts, less, more), _in_long_rows(parts, below, most - highest)


def unknown_dose(assessment: ExposureAssessment, day: WorkDay) -> list[Unknown]:
    """How far the dose, in percent, can lie from its figure."""
    found = []
    monitored, stated = spans.seconds(day.monitored), assessment.inspection.subject.shift
    running = any(part.reading.entry.running for part in day.parts)
    if day.parts and monitored < day.length - 60 and not running:
        of = f"a shift of {stated}" if stated else f"a shift taken as {units.spoken(day.length)}"
        what = f"{day.name}{units.spoken(monitored)} was monitored of {of}."
        if monitored < MONITORED_SHARE * day.length - 1e-3:
            untimed = any(not part.reading.measured for part in day.parts)
            remedy = "Enter when each reading ended." if untimed else "Monitor at least 90 % of the shift."
            remedy += "" if stated else " If the shift was shorter, enter its length."
            found.append(Unknown("duration", what, remedy, "FRA handbook 6.2", "event", above=math.inf))
        else:
            assessment.find(
                "duration", "warning", f"{what} Any other time adds no dose.", "FRA handbook 6.2", "event"
            )
    if not found and not running and (gapped := [part for part in day.parts if part.in_gaps >= 0.05]):
        what = f"{named([part.reading for part in gapped])}: a gap may be as loud as its edges."
        most = sum(part.in_gaps for part in gapped)
        found.append(Unknown("gap", what, "Import the meter's own log.", APPENDIX_A, "event", above=most))
    if overlapping := _overlapping(day):
        twice = _counted_twice(day)
        what = f"{named(overlapping)} overlaps another, so part of the dose may count twice."
        found.append(Unknown("overlap", what, "Correct the times.", APPENDIX_A, "event", below=twice))
    if with_artifacts := [part for part in day.parts if part.artifacts]:
        what = f"{named([p.reading for p in with_artifacts])}: an artifact with no level is in the dose."
        most = sum(part.artifacts for part in with_artifacts)
        found.append(Unknown("exclusion", what, "Enter its level.", "49 CFR 227.105(b)", "event", below=most))
    cuts = [part.cut for part in day.parts if part.cut]
    found += _in_long_rows(day.parts, sum(c.kept.dose for c in cuts), sum(c.dropped.dose for c in cuts))
    if unlike := [part for part in day.parts if part.let_in or part.kept_out]:
        what = f"{named([p.reading for p in unlike])}: the dosimeter's threshold is not known to be 80 dB(A)."
        remedy, citation = "Import its figures for a threshold of 80.", "49 CFR 227.103(c)(1)"
        below, above = sum(part.let_in for part in unlike), sum(part.kept_out for part in unlike)
        found.append(Unknown("threshold", what, remedy, citation, "event", below=below, above=above))
    if unusable := [part.reading for part in day.parts if part.other_rate]:
        what = f"{named(unusable)}: a dose at another exchange rate cannot be converted to one at 5 dB."
        remedy = "Import the dosimeter's one-second Slow levels, or monitor again."
        found.append(
            Unknown("setting", what, remedy, "49 CFR 227.5", "dosimeter", above=math.inf, suppliable=False)
        )
    return [*found, *_unknown_levels(assessment, day)]


def _unknown_levels(assessment: ExposureAssessment, day: WorkDay) -> list[Unknown]:
    bounded = [part.reading for part in day.parts if part.reading.bounded]
    return [assessment.unknown_levels(bounded)] if bounded else []


def in_decibels(unknown: Unknown, percent: float) -> Unknown:
    """An unknown of the dose as one of the TWA."""
    least, most = dose.twa(percent - unknown.below), dose.twa(percent + unknown.above)
    value = dose.twa(percent) or 0.0
    return replace(unknown, below=math.inf if least is None else value - least, above=(most or value) - value)


def unknown_ceiling(assessment: ExposureAssessment, day: WorkDay) -> tuple[list[Unknown], list[Unknown]]:
    """How far the time above 115 dB(A), and the highest level, can lie from their figures."""
    parts = [*day.parts, *day.observed]
    highest = [part.highest for part in parts if part.highest is not None]
    of_level = _unknown_levels(assessment, day)
    of_time = list(of_level)
    if untimed := [part for part in parts if part.perhaps_over]:
        what = f"{named([part.reading for part in untimed])} passed 115 dB(A) for a time that is not known."
        remedy, most = "Enter its time over 115 dB(A).", sum(part.perhaps_over for part in untimed)
        of_time.append(
            Unknown("ceiling-unknown", what, remedy, "49 CFR 227.105(c), (d)", "event", above=most)
        )
    if unread := [part.reading for part in parts if part.top_unknown and not part.disputed]:
        what = f"{named(unread)}: a sound above 115 dB(A) has no highest level, and may have passed 120."
        remedy, citation = "Enter it, or import the dosimeter's log.", "49 CFR 227.105(c), (d)"
        of_level.append(Unknown("ceiling-unknown", what, remedy, citation, "event", above=math.inf))
    for entry in (entry for part in parts for entry in part.disputed):
        what = (
            f"{entry.name} has {entry.disputed_seconds:g} s over 115 dB(A), "
            f"but a highest level of {entry.highest:g}."
        )
        step = "loud" if entry.kind == "note" else "event"
        slip = Unknown("contradiction", what, "Correct one.", "49 CFR 227.105(c), (d)", step)
        of_time.append(replace(slip, below=entry.disputed_seconds))
        of_level.append(replace(slip, above=math.inf))
    if doubted := [part for part in parts if part.loud_artifacts and (part.highest or 0) > CEILING]:
        what = (
            f"{named([part.reading for part in doubted])}: the levels above 115 dB(A) may be the artifacts'."
        )
        doubt = Unknown("exclusion", what, "Import the dosimeter's log.", "49 CFR 227.105(b)", "event")
        rest = max((part.highest or 0 for part in set(parts).difference(doubted)), default=0.0)
        of_level = [*of_level, replace(doubt, below=max(highest) - rest if rest else math.inf)]
        of_time.append(replace(doubt, below=sum(min(p.loud_artifacts, p.seconds_over or 0) for p in doubted)))
    in_time, in_level = _ceiling_in_long_rows(parts)
    return [*of_time, *in_time], [*of_level, *in_level]
