"""Parts of the test reports."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span, timeline
from compliance.content.blocks import Block, Chart, Table, Text
from compliance.content.blocks import Series as Curve
from compliance.judging.assessment import listed
from compliance.judging.record_wording import stated
from compliance.procedures.tsi.common.rule import positions
from compliance.procedures.tsi.common.rule.required_tests import (
    TITLES,
    duty,
    excuse,
    high_speed,
    limit_tables,
    remarks,
    speeds,
)
from compliance.procedures.tsi.common.rule.series import Sample, SeriesT, tenths
from compliance.procedures.tsi.common.rule.tables import table_row
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.inspection import AnyInspection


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
        for history in inspection.of(sample.entry.instrument).histories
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


def _work(unit: Unit, test: str) -> str:
    if test == "stationary":
        count = sum(not point.same_as for point in positions.generate_mesh(unit))
        return f"Three sets of {count} positions" if count else "Needs the lengths"
    if test == "starting":
        count = len(positions.starting_spots(unit)) // 2
        where = f"{count} position{'s' * (count > 1)}"
        return f"Three starts at {where}, {unit.sides}" if count else "Needs the length"
    if test == "cab":
        return "Horn at eight positions; 60 s at top speed"
    if not (tested := speeds(unit)):
        return "Needs the top speed"
    upper = "; at top speed also 3.5 m high" if high_speed(unit, tested[-1]) else ""
    return f"Three runs at {listed([f'{speed:.4g}' for speed in tested])} km/h, {unit.sides}{upper}"


def overview(unit: Unit) -> list[Block]:
    """The tests that apply, as a table."""
    if unit.edition is None or unit.category is None:
        return [Text("Choose the edition and the category to see which tests and limits apply.")]
    rows = []
    for test, title in TITLES.items():
        found = duty(unit, test)
        if found.status != "due":
            rows.append((title, f"{excuse(found)} ({found.citation})", "–"))
            continue
        limits = (
            f"{name}{': ' * bool(name)}{table_row(unit, t)}" for t, name in limit_tables(unit, test).items()
        )
        rows.append((title, _work(unit, test), "\n".join(limits)))
    notes = (Text(f"{stated(message)} ({citation})") for message, citation in remarks(unit))
    return [Table(("Test", "What is asked", "Limit"), rows, widths=(2, 4, 5)), *notes]
