"""Gathered tests whose readings cannot have been taken at the times that they give."""

from collections.abc import Sequence

from compliance.acoustics import spans
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.assessment import AnyAssessment
from compliance.procedures.tsi.vehicle.copies import title_of
from compliance.record.inspection import AnyInspection

# What the unit must be doing. The cab is tested both standing and running.
_MOTION = {"tsi.stationary": "standing", "tsi.starting": "starting", "tsi.pass-by": "passing"}


def _measuring(test: AnyInspection) -> spans.Spans:
    """A reading with only a time takes that second."""
    events = (entry.span for entry in test.entries("event") if not entry.invalid)
    return spans.joined([(start, max(end, start + 1)) for start, end in events])


def _serials(test: AnyInspection) -> set[str]:
    return {serial for id in test.instrument_ids if (serial := test.of(id).meter.serial)}


def _why_not(first: AnyInspection, second: AnyInspection) -> str:
    one, other = _MOTION.get(first.procedure), _MOTION.get(second.procedure)
    if one and other and one != other:
        return f"the unit cannot have been both {one} and {other}"
    return "both name the same meter" if _serials(first) & _serials(second) else ""


def check_times(assessment: AnyAssessment, tests: Sequence[AnyInspection]) -> None:
    """Each test is named with the first earlier one that it clashes with."""
    timed = [(test, times) for test in tests if len(times := _measuring(test))]
    whole = [(float(times[0, 0]), float(times[-1, 1])) for _, times in timed]
    by_time = SpanIndex(range(len(timed)), whole.__getitem__)
    for at, (second, theirs) in enumerate(timed):
        for first, ours in (timed[other] for other in by_time.touching(*whole[at]) if other < at):
            if len(shared := spans.common(ours, theirs)) and (why := _why_not(first, second)):
                message = (
                    f"{title_of(first)} and {title_of(second).lower()} have readings at the same time, first "
                    f"at {first.local(shared[0, 0]):%Y-%m-%d %H:%M:%S}, but {why}. "
                    "Check their dates and clocks."
                )
                assessment.find("tests-overlap", "warning", message, step="tests")
                break
