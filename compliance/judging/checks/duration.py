"""Readings that a rule wants to last a certain time."""

import math
from collections.abc import Sequence
from typing import Any

from compliance.acoustics.decibels import decibels, rounded
from compliance.judging.assessment import AnyAssessment, named
from compliance.judging.readings.reading import Reading
from compliance.parsing import units


def observed(reading: Reading[Any]) -> float:
    """Seconds of a reading, to a tenth, less its gaps. A stamp's jitter is no gap."""
    if reading.series is None or reading.entry.samples:
        return rounded(reading.measured - reading.excluded)
    gaps = reading.series.gaps((reading.start, reading.end))
    return rounded(reading.end - reading.start - sum(end - start for start, end in gaps))


def check_duration(
    assessment: AnyAssessment, readings: Sequence[Reading[Any]], seconds: float, citation: str
) -> None:
    """Set aside finished readings shorter than `seconds`. One that lost part of its time is only a bound."""
    finished = [r for r in readings if r.in_play and r.raw is not None and not r.entry.running]
    if endless := [r for r in finished if r.entry.end is None and r.start == r.end]:
        message = f"{named(endless)}: enter the end, to show {units.spoken(seconds)} of measuring."
        assessment.find("duration", "incomplete", message, citation, "event", about=endless)
    for reading in finished:
        if (reading.entry.end is None and reading.start == reading.end) or (
            lasted := observed(reading)
        ) >= seconds:
            continue
        reason = f"only {units.spoken(lasted)} of {units.spoken(seconds)}"
        window = rounded(reading.end - reading.start)
        if window < seconds or not lasted or reading.entry.samples:
            reading.refuse("duration", reason, citation)
        elif reading.setting.metric == "maximum":
            reading.bound("duration", reason, citation, above=reading.above or math.inf)
        else:
            # It was measured for long enough, and part was lost. At best that part was silent.
            reading.bound("duration", reason, citation, below=decibels(window / lasted))
