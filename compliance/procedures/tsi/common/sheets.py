"""Parts of the test reports."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span, timeline
from compliance.content.blocks import Chart, Table
from compliance.content.blocks import Series as Curve
from compliance.procedures.tsi.common.rule.series import Sample, SeriesT
from compliance.record.inspection import AnyInspection


def tenths(level: float) -> str:
    return f"{rounded(level):.1f}"


def series_table(
    every: Sequence[SeriesT], more: Mapping[str, Callable[[SeriesT], str]] | None = None
) -> Table:
    """Each series with its samples, and what it still needs."""
    more = more or {}
    rows = [
        (
            series.name,
            ", ".join(f"{tenths(series.level(s))}{' (bound)' * s.bounded}" for s in series.taken),
            ", ".join(sample.entry.id for sample in series.counted) or f"needs {series.lacking} more",
            f"{series.spread(series.so_far):.1f}" if series.taken else "",
            f"{rounded(series.mean(), 2):.2f}" if series.taken else "",
            *(column(series) if series.taken else "" for column in more.values()),
        )
        for series in every
    ]
    return Table(("Series", "Samples, dB(A)", "Events counted", "Spread", "Mean", *more), rows)


def level_chart(
    inspection: AnyInspection, sample: Sample, shaded: Sequence[Span], around: float, caption: str
) -> Chart | None:
    """LAF(t) of one sample, with time counted from its start. None for a typed figure."""
    suited = [
        history
        for history in inspection.histories
        if sample.entry.history in (None, history.id) and not sample.setting.refusal(history)
    ]
    rows = (
        timeline(suited, sample.start - around, sample.end + around) if sample.entry.level is None else None
    )
    if sample.entry.samples:
        rows = sample.series
    if rows is None or not (column := sample.setting.column(rows)):
        return None
    points = [
        *zip((rows.start + rows.duration / 2).tolist(), rows.values(column).tolist(), strict=True),
        *((start, float("nan")) for start, _ in rows.gaps()),
    ]
    points.sort(key=lambda point: point[0])
    name = "short LAeq" if column == "leq" else "LAF(t)"
    curve = Curve(name, [time - sample.start for time, _ in points], [level for _, level in points])
    low, high = rows.span
    stretches = [
        (max(start, low) - sample.start, min(end, high) - sample.start)
        for start, end in shaded
        if start < high and end > low
    ]
    x_label = f"Seconds from {inspection.clock(sample.start)}"
    return Chart([curve], x_label, f"{name}, dB", caption, shaded=stretches, height=130)
