"""Whether the records were made in the hours of use, and cover them, as FRA handbook 5.3 recommends."""

import re
from collections.abc import Iterator, Sequence

from compliance.acoustics import spans
from compliance.judging.readings.names import named
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.procedures.fra.sleeping_quarters.fields import QuartersAssessment
from compliance.record.inspection import Entry

_CITATION = "FRA handbook 5.3"
_DAY = 24 * 60
# A record is made a little long, and is not started on the minute.
_SLACK_MINUTES = 30
_TIME = r"(\d{1,2})(?:[:.]?([0-5]\d))?\s*(?:([ap])\.?m\b\.?|h(?:rs|ours)?\b)?"
_RANGE = re.compile(rf"(?<![\d:.]){_TIME}\s*(?:to|until|till|[-–—])\s*{_TIME}(?![\d:])")
_ALWAYS = re.compile(r"\b(24 ?(h|hrs|hours)|24/7|around the clock|all hours|day and night)\b")


def _minute(hour: str, minute: str, half: str) -> int | None:
    if int(hour) > (12 if half else 24):
        return None
    return ((int(hour) % 12 + 12 * (half == "p") if half else int(hour)) * 60 + int(minute or 0)) % _DAY


def minutes_of_use(text: str) -> set[int] | None:
    """The minutes of the day that words such as "10 pm to 6 am" name. None where they leave a doubt."""
    text = re.sub(r"(12 )?\bnoon\b", "12 pm", re.sub(r"(12 )?\bmidnight\b", "12 am", text.lower()))
    found: set[int] = set()
    for parts in _RANGE.findall(text):
        first, last = parts[:3], parts[3:]
        start, end = _minute(*first), _minute(*last)
        # "10 to 6" and "10:00 to 6:00" may be by day or by night.
        clear = [half or hour.startswith("0") or int(hour) > 12 for hour, _, half in (first, last)]
        if start is None or end is None or not (all(clear) if first[2] or last[2] else any(clear)):
            return None
        found |= {(start + step) % _DAY for step in range((end - start) % _DAY or _DAY)}
    return found or (set(range(_DAY)) if _ALWAYS.search(text) else None)


def _clock_minutes(assessment: QuartersAssessment, heard: spans.Spans) -> Iterator[int]:
    """Each minute of the site's clock whose middle lies in `heard`."""
    for start, end in spans.pairs(heard):
        for minute in range(round(start / 60), round(end / 60)):
            local = assessment.inspection.local(minute * 60)
            yield local.hour * 60 + local.minute


def _time_of(records: Sequence[Reading[Entry]]) -> spans.Spans:
    """What was recorded, which a mistyped end does not lengthen."""
    held = [record.recorded.span if record.recorded else (record.start, record.end) for record in records]
    gaps = [gap for record in records if record.recorded for gap in record.recorded.gaps()]
    # A fortnight holds every hour of the day, and bounds the work.
    return spans.without(spans.joined([(a, min(b, a + 14 * _DAY * 60)) for a, b in held]), spans.joined(gaps))


def check_hours(assessment: QuartersAssessment, records: Sequence[Reading[Entry]]) -> None:
    """It is advice, so it warns, and changes no verdict."""
    stated, path = (assessment.inspection.subject.hours_of_use or "").strip(), "subject.hours_of_use"
    if not stated or not records or any(record.entry.running for record in records):
        return
    if (used := minutes_of_use(stated)) is None:
        message = "The hours of use are not clock times, so the record was not compared with them."
        assessment.find("hours-of-use", "warning", message, _CITATION, "site", path=path)
        return
    heard = _time_of(records)
    counted = spans.without(heard, spans.joined(list(assessment.exclusions)))
    if (outside := sum(m not in used for m in _clock_minutes(assessment, counted))) > _SLACK_MINUTES:
        message = f"{named(records)}: {units.spoken(outside * 60)} counted outside the hours of use."
        assessment.find("hours-of-use", "warning", message, _CITATION, "site", path=path)
    if (missed := len(used.difference(_clock_minutes(assessment, heard)))) > _SLACK_MINUTES:
        message = f"No record covers {units.spoken(missed * 60)} of the hours of use."
        assessment.find("hours-of-use", "warning", message, _CITATION, "site", path=path)
