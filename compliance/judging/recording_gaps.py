"""The breaks in a test's recording, whether or not a reading was under way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from compliance.acoustics import spans
from compliance.acoustics.history import JITTER, Span
from compliance.judging.readings.reading import Reading
from compliance.record.inspection import AnyInspection


def _of_one(
    inspection: AnyInspection, instrument: str | None, readings: Sequence[Reading[Any]], period: Span
) -> spans.Spans:
    settings = dict.fromkeys(reading.setting for reading in readings)
    own = [history for history in inspection.histories if history.instrument == instrument and len(history)]
    if not own:
        return spans.joined()
    suited = [h for h in own if not settings or not all(setting.refusal(h) for setting in settings)]
    typed = [r.series for r in readings if r.entry.samples and r.series is not None and len(r.series)]
    lines, covered = [*(suited or own[:1]), *typed], []
    for line in lines:
        column = next(filter(None, (setting.column(line) for setting in settings)), None)
        rows = line.window(*period)
        if len(rows := rows.having(column) if column else rows):
            covered.append(spans.without(spans.joined([rows.span]), spans.joined(rows.gaps())))
    start = max(period[0], min(line.span[0] for line in lines))
    end = min(period[1], max(line.span[1] for line in lines))
    gaps = spans.without(spans.joined([(start, end)]), spans.joined(*covered))
    return spans.joined([gap for gap in spans.pairs(gaps) if gap[1] - gap[0] > JITTER])


def recording_gaps(inspection: AnyInspection, readings: Sequence[Reading[Any]], period: Span) -> spans.Spans:
    """Within `period`, between any meter's first row and its last."""
    return spans.joined(
        *(
            _of_one(inspection, id, [r for r in readings if r.entry.instrument == id], period)
            for id in inspection.instrument_ids
        )
    )
