"""The measurement period of couplings and retarders, and the time in it that was lost (40 CFR 201.1(s))."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.history import JITTER, Flag, Span
from compliance.judging.checks.calibration import calibrations
from compliance.judging.readings import joining
from compliance.judging.readings.reading import Setting
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.record.fields import Time, ask
from compliance.record.inspection import AnyInspection

SETTING = Setting("maximum", "fast")
SHORTEST, LONGEST = 60 * 60.0, 240 * 60.0
# A log that is watched whole can begin or end this many seconds outside its calibrations.
_SETTING_UP = 600.0


class Period(receiving_property.Yard):
    # When the inspector watched. The period is all of it, unless a part is chosen afterwards (201.1(s)).
    watch_start: Time | None = ask("Watch began")
    watch_end: Time | None = ask("Watch ended")
    period_start: Time | None = ask("Period from")
    period_end: Time | None = ask("Period to")


def _stretch(inspection: AnyInspection, start: Time | None, end: Time | None) -> Span | None:
    if start is None:
        return None
    return start.timestamp(), end.timestamp() if end else max(start.timestamp(), inspection.latest or 0)


def watch(inspection: AnyInspection) -> Span | None:
    """When the inspector watched, up to the present while that goes on."""
    subject: Period = inspection.subject
    return _stretch(inspection, subject.watch_start, subject.watch_end) or _stretch(
        inspection, subject.period_start, subject.period_end
    )


def period(inspection: AnyInspection) -> Span | None:
    """The part that was chosen; or else the watch, less the setting up and the packing up."""
    subject: Period = inspection.subject
    span = _stretch(
        inspection, subject.period_start or subject.watch_start, subject.period_end or subject.watch_end
    )
    if span is None or not (done := calibrations(inspection)):
        return span
    (start, end), opened, closed = span, done[0].span[0], done[-1].span[1]
    sounds = [entry.span[0] for entry in inspection.entries("event") if not entry.invalid]
    if not subject.period_start and 0 < opened - start <= _SETTING_UP and min(sounds, default=end) > opened:
        start = opened
    packing_up = subject.watch_end and not subject.period_end and 0 < end - closed <= _SETTING_UP
    if packing_up and start < max(sounds, default=end) < closed:
        end = closed
    return start, end


def lost_time(inspection: AnyInspection, span: Span, excluded: Sequence[Span]) -> dict[str, spans.Spans]:
    """When no sound could have been measured, by the cause. Sounds read off the meter by hand are no gap."""
    lost = {"excluded": spans.joined(excluded)}
    fit = [history for history in inspection.histories if not SETTING.refusal(history)]
    pieces = joining.pieces(joining.windows(fit, SETTING, span), span)
    if not pieces:
        return lost
    rows = joining.joined(pieces, SETTING)
    if rows.flagged(Flag.WRONG_SETTING):
        wrong = rows[(rows.flags & np.uint8(Flag.WRONG_SETTING)) > 0]
        stretches = np.column_stack([wrong.start, wrong.start + wrong.duration])
        lost["on a wrong setting"] = spans.joined(stretches, bridge=JITTER)
    events = [e for e in inspection.entries("event") if not e.invalid and span[0] <= e.span[0] <= span[1]]
    typed = sorted({event.span[0] for event in events if event.level is not None})
    gaps = rows.gaps(span)
    by_hand = [int(np.diff(np.searchsorted(typed, gap))[0]) for gap in gaps]
    # Where most sounds were read by hand, the meter was watched throughout and the log is only an extra.
    if 2 * sum(by_hand) <= len({event.span[0] for event in events}):
        lost["not recorded"] = spans.joined(
            [gap for gap, count in zip(gaps, by_hand, strict=True) if not count]
        )
    return lost


def remaining(span: Span, *lost: spans.Spans | Sequence[Span]) -> spans.Spans:
    return spans.without(spans.joined([span]), spans.joined(*lost))
