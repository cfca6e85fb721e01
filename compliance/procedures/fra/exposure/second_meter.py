"""The observer's second meter (FRA handbook 6.2). It documents the loudest levels, and adds no dose."""

from collections.abc import Sequence
from dataclasses import replace

from compliance.acoustics.history import Span
from compliance.acoustics.span_index import SpanIndex, index_of
from compliance.judging.assessment import named
from compliance.judging.checks.entries import covered
from compliance.judging.readings.reading import Reading
from compliance.procedures.fra.exposure.fields import ExposureAssessment, Stretch
from compliance.procedures.fra.exposure.stretch_dose import StretchDose, dose_of
from compliance.record.inspection import AnyInspection

Stretches = Sequence[Reading[Stretch]]
ByTime = SpanIndex[Reading[Stretch]]


def _time_of(stretch: Reading[Stretch]) -> Span:
    return stretch.start, max(stretch.end, stretch.start + 0.01)


def _during(stretch: Reading[Stretch], others: SpanIndex[Span]) -> bool:
    """Whether most of it lies in the time of `others`. One with no end may be of any part of its shift."""
    start, end = _time_of(stretch)
    return covered(others.touching(start, end), (start, end)) >= (end - start) / 2


def worn_and_beside(inspection: AnyInspection, stretches: Stretches) -> tuple[Stretches, ByTime]:
    """The stretches that make the dose, and those that another instrument took at the same time.

    The employee's instrument is `meter`, unless another monitored for more than twice as long.
    """
    own = {id: [s for s in stretches if s.entry.instrument == id] for id in inspection.instrument_ids}
    seconds = {id: sum(s.end - s.start for s in its) * (1 if id else 2) for id, its in own.items()}
    worn: list[Reading[Stretch]] = []
    beside: list[Reading[Stretch]] = []
    for id in sorted(own, key=lambda id: -seconds[id]):
        before = index_of(map(_time_of, worn))
        for stretch in own[id]:
            (beside if before and _during(stretch, before) else worn).append(stretch)
    return sorted(worn, key=lambda stretch: stretch.start), SpanIndex(beside, _time_of)


def observed(
    assessment: ExposureAssessment, beside: ByTime, day: Stretches, parts: Sequence[StretchDose]
) -> list[StretchDose]:
    """What the other meters add to one day: their highest levels, and any longer time above 115 dB(A)."""
    times = index_of((stretch.start, stretch.end) for stretch in day)
    near = beside.as_listed(min(d.start for d in day), max(d.end for d in day)) if day else []
    heard = [stretch for stretch in near if stretch.in_play and times.touching(stretch.start, stretch.end)]
    found = []
    counted = sum(part.seconds_over or 0.0 for part in parts)
    for id in dict.fromkeys(stretch.entry.instrument for stretch in heard):
        # The seconds that are counted already may be the very same ones.
        same = counted
        for stretch in heard:
            if stretch.entry.instrument == id and (part := dose_of(assessment, stretch)):
                more = max((part.seconds_over or 0.0) - same, 0.0)
                same, counted = max(same - (part.seconds_over or 0.0), 0.0), counted + more
                found.append(
                    replace(part, dose=0.0, seconds_over=None if part.seconds_over is None else more)
                )
    if found:
        readings = [part.reading for part in found]
        assessment.account_notes.counted_entries.update(reading.entry.id for reading in readings)
        message = (
            f"{named(readings)}: a second meter's levels count toward the 115 dB(A) limits, not the dose."
        )
        assessment.find("second-meter", "note", message, "FRA handbook 6.2", "event")
    return found
