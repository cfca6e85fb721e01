"""The work days in a record of exposure. Each is judged alone (49 CFR 227.105)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from compliance.acoustics import dose, spans
from compliance.judging.assessment import named
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.procedures.fra.exposure import second_meter, stretch_dose
from compliance.procedures.fra.exposure.fields import ExposureAssessment, Stretch
from compliance.procedures.fra.exposure.stretch_dose import StretchDose

APPENDIX_A = "49 CFR 227, appendix A"
HOUR = 3600.0
# Time off that ends a work day in any case, and time off that ends one whose shift is done.
_REST, _SHORT_REST = 10 * HOUR, 8 * HOUR
_DAY = 24 * HOUR
# The share of a shift that must be monitored for it to pass.
MONITORED_SHARE = 0.9


def _cut(stretch: Reading[Stretch], start: float, end: float) -> Reading[Stretch]:
    """The part of a stretch with rows that lies between two moments."""
    series, recorded = (rows and rows.window(start, end) for rows in (stretch.series, stretch.recorded))
    return replace(stretch, start=start, end=end, series=series or None, recorded=recorded or None)


def _by_day(stretch: Reading[Stretch]) -> Iterator[Reading[Stretch]]:
    """A log that runs over several days is cut at each rest, and otherwise every 24 hours."""
    if stretch.recorded is None or not len(stretch.recorded) or stretch.end - stretch.start <= _DAY:
        yield stretch
        return
    rests = [gap for gap in stretch.recorded.gaps() if gap[1] - gap[0] >= _SHORT_REST]
    start, last = stretch.recorded.span
    for end, resumed in (*rests, (last, last)):
        while start < end - 1:
            yield _cut(stretch, start, min(end, start + _DAY))
            start += _DAY
        start = resumed


def _grouped_by_day(stretches: Sequence[Reading[Stretch]], shift: float) -> list[list[Reading[Stretch]]]:
    """`stretches`, in time order, by the day to which they belong. `shift` is its length in seconds."""
    days: list[list[Reading[Stretch]]] = []
    heard_to: dict[str, float] = {}
    reached = worked = 0.0
    for stretch in sorted(
        (part for whole in stretches for part in _by_day(whole)), key=lambda part: part.start
    ):
        rest = stretch.start - reached
        done = rest >= _SHORT_REST and worked >= MONITORED_SHARE * shift
        if not days or done or rest >= _REST or stretch.start - days[-1][0].start >= _DAY - 1:
            days.append([])
            worked = 0.0
        worked += max(0.0, stretch.end - max(stretch.start, reached))
        reached = max(reached, stretch.end)
        # Rows that two windows share count once.
        counted_to = max((heard_to.get(id, 0.0) for id in stretch.sources), default=0.0)
        heard_to |= dict.fromkeys(stretch.sources, max(counted_to, stretch.end))
        days[-1].append(
            _cut(stretch, counted_to, stretch.end) if stretch.start < counted_to < stretch.end else stretch
        )
    return days


@dataclass(frozen=True)
class WorkDay:
    """One work day."""

    # Its stretches, void ones too, and those of them that have a figure.
    stretches: Sequence[Reading[Stretch]]
    parts: Sequence[StretchDose]
    # The length of its shift in seconds.
    length: float
    # What its findings begin with, where there are several days.
    name: str
    # What a second meter heard meanwhile. It bears on the levels above 115 dB(A), and adds no dose.
    observed: Sequence[StretchDose] = ()

    @property
    def dose(self) -> float:
        return sum(part.dose for part in self.parts)

    @cached_property
    def monitored(self) -> spans.Spans:
        return spans.joined(*(part.monitored for part in self.parts))


def work_days(assessment: ExposureAssessment, stretches: Sequence[Reading[Stretch]]) -> list[WorkDay]:
    inspection, stated = assessment.inspection, assessment.inspection.subject.shift
    usual = units.seconds(stated) if stated else dose.WORKDAY
    taken = [s for s in stretches if not s.entry.invalid and not s.has("duplicate")]
    worn, beside = second_meter.worn_and_beside(inspection, taken)
    grouped = _grouped_by_day(worn, usual)
    days = []
    for group in grouped or [[]]:
        parts = [
            part
            for s in group
            if not s.has("setting") or s.in_play
            if (part := stretch_dose.dose_of(assessment, s))
        ]
        length = (
            usual if stated else max(usual, spans.seconds(spans.joined([(s.start, s.end) for s in group])))
        )
        name = f"{inspection.local(group[0].start):%Y-%m-%d}: " if len(grouped) > 1 else ""
        observed = second_meter.observed(assessment, beside, group, parts)
        days.append(WorkDay(group, parts, length, name, observed))
        # The dose is one figure for the day, so it falls with any part that is void.
        if void := [s for s in group if not s.in_play]:
            lost = all(s.has("setting") for s in void) and len(void) < len(group)
            message = f"{named(void)} cannot be used, so the day's dose is not known."
            about = () if lost else group
            assessment.find(void[0].problems[0].code, "invalid", message, APPENDIX_A, "event", about=about)
    if stretches and not grouped:
        assessment.find("none-usable", "invalid", "None of the readings can be used.", APPENDIX_A, "event")
    elif not stretches:
        assessment.find("too-few", "incomplete", "Monitor the employee's shift.", APPENDIX_A, "event")
    return days
