"""A road campaign's tables and charts."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.indicators import or_nan
from compliance.content.blocks import Block, Chart, Heading, Series, Sheet, Table, Text
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common import sheets as shared
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR, PERCENTS
from compliance.procedures.monitoring.common.wording import figure, lasting, stamp
from compliance.procedures.monitoring.road import intensive
from compliance.procedures.monitoring.road.fields import RoadInspection, normalization
from compliance.procedures.monitoring.road.half_hours import WET, HalfHour
from compliance.procedures.monitoring.road.result import RoadResult
from compliance.procedures.monitoring.road.traffic import Flow, Lanes, whole_road

LEVEL_NAMES = ("LAeq", "Lmax", "Lmin", *(f"L{percent}" for percent in PERCENTS))


def daily_flows(result: RoadResult) -> list[list[tuple[Flow, Flow] | None]]:
    """Light and heavy vehicles by day, evening, night and all day, for each day and last for the campaign."""
    edges = result.monitored.calendar.edges.tolist() if result.monitored else []
    days = [
        [result.flows(edges[at + low], edges[at + high]) for low, high in ((0, 1), (1, 2), (2, 3), (0, 3))]
        for at in range(0, len(edges) - 1, 3)
    ]
    whole: list[tuple[Flow, Flow] | None] = []
    for index, (low, high) in enumerate(((0, 1), (1, 2), (2, 3), (0, 3))):
        counted: list[Lanes] = [{None: flows} for day in days if (flows := day[index])]
        lacking = any(
            result.uncounted(edges[at + low], edges[at + high]) for at in range(0, len(edges) - 1, 3)
        )
        whole.append(whole_road(counted) if counted and not lacking else None)
    return [*days, whole]


def _unbroken(label: str, halves: Sequence[HalfHour], value: Callable[[HalfHour], float | None]) -> Series:
    """A line that stops where half hours are missing."""
    points: list[tuple[float, float]] = []
    for half in halves:
        if points and half.start - points[-1][0] > HALF_HOUR:
            points.append((half.start, math.nan))
        points.append((half.start + HALF_HOUR / 2, or_nan(value(half))))
    return Series(label, [x for x, _ in points], [y for _, y in points])


def _profile(inspection: RoadInspection, result: RoadResult) -> list[Block]:
    if result.monitored is None or not result.halves:
        return []
    aside = [half for half in result.halves if half.abnormal]
    series = [
        _unbroken("LAeq", result.valid, lambda half: half.levels.leq),
        _unbroken("L90", result.valid, lambda half: half.levels.percentiles[PERCENTS.index(90)]),
        Series(
            "Set aside", [h.start + HALF_HOUR / 2 for h in aside], [h.levels.leq for h in aside], "points"
        ),
    ]
    return [shared.time_chart(inspection, result.monitored, series, "Half hours, dB(A)")]


def _typical(result: RoadResult) -> list[Block]:
    kinds: dict[str, dict[float, float]] = {}
    for half in result.halves:
        if half.typical is not None:
            kinds.setdefault(half.day_kind, {})[half.local.hour + half.local.minute / 60 + 0.25] = (
                half.typical
            )
    hours = [step / 2 + 0.25 for step in range(48)]
    series = [
        Series(kind, hours, [or_nan(levels.get(hour)) for hour in hours])
        for kind, levels in kinds.items()
        if len(levels) >= 12
    ]
    ticks = [(float(hour), f"{hour:02}") for hour in range(0, 25, 2)]
    caption = f"The median of each half hour: {', '.join(line.label for line in series)}."
    return [Chart(series, "Hour", "LAeq, dB(A)", caption, ticks, height=170)] if series else []


def _spectra(result: RoadResult) -> list[Block]:
    spectra = {}
    for name, halves in (
        ("Valid", result.valid),
        ("Wet road", [h for h in result.halves if h.abnormal == WET]),
    ):
        centres = {centre for half in halves for centre in half.levels.spectrum}
        spectra[name] = {
            c: energy_mean([h.levels.spectrum[c] for h in halves if c in h.levels.spectrum]) for c in centres
        }
    return shared.spectrum_chart(spectra, "Energy mean of the half hours' spectra.")


def _is_normalized(inspection: RoadInspection, result: RoadResult) -> bool:
    """Not without a recorded position, nor at a distant receiver."""
    return result.correction == normalization(inspection)


def results(inspection: RoadInspection, evaluation: Evaluation) -> list[Block]:
    result: RoadResult | None = evaluation.details
    if result is None or result.indicators is None:
        return []
    whole = [day[3] for day in daily_flows(result)]
    more = {
        name: [figure(flows and flows[index].count, 0) for flows in whole]
        for index, name in enumerate(("Light", "Heavy"))
    }
    where = f"Levels are those at 20 m and 4 m: as measured, and corrected by {result.correction:+.1f} dB."
    return [
        Text(where if _is_normalized(inspection, result) else "Levels are not corrected to 20 m and 4 m."),
        shared.daily_table(result.indicators, more),
        shared.daily_chart(result.indicators),
        *_profile(inspection, result),
    ]


def screening_panel(inspection: RoadInspection, evaluation: Evaluation) -> list[Block]:
    result: RoadResult | None = evaluation.details
    if result is None or not result.halves:
        return [Text("No half hours yet.")]
    return [*_profile(inspection, result), *_typical(result)]


def traffic_panel(inspection: RoadInspection, evaluation: Evaluation) -> list[Block]:
    result: RoadResult | None = evaluation.details
    if result is None or result.monitored is None or not result.traffic:
        lines = len(inspection.subject.traffic)
        return [
            Text(
                f"{lines} counts, none of them for a whole half hour of the campaign."
                if lines
                else "No counts yet."
            )
        ]
    series = [
        _unbroken(name, result.halves, lambda h, i=index: whole_road([h.lanes])[i].count if h.lanes else None)  # type: ignore[misc]
        for index, name in enumerate(("Light", "Heavy"))
    ]
    return [shared.time_chart(inspection, result.monitored, series, "Vehicles a half hour")]


def intensive_panel(inspection: RoadInspection, evaluation: Evaluation) -> list[Block]:
    result: RoadResult | None = evaluation.details
    rows = [
        (
            str(found.number),
            stamp(inspection, found.period.start.timestamp()) if found.period.start else "–",
            lasting(found.seconds),
            str(found.vehicles),
            *map(figure, (found.measured, found.modelled, None if found.fault else found.k)),
            found.fault
            or ", ".join(
                filter(
                    None,
                    (
                        found.period.road_temperature and f"Road at {found.period.road_temperature}",
                        found.period.comment,
                    ),
                )
            ),
        )
        for found in (result.attended if result else ())
    ]
    head = ("No.", "Start", "Without pauses", "Vehicles", "LAeq", "STL-86+", "K", "Remark")
    return [Table(head, rows, (1, 2.4, 2, 2, 1.3, 2, 1.2, 4))] if rows else []


def _lane_table(attended: list[intensive.IntensiveResult]) -> list[Block]:
    rows = [
        (
            str(found.number),
            str(lane or "All"),
            *(figure(x, 0) for flow in flows for x in (flow.count, flow.speed)),
        )
        for found in attended
        for lane, flows in found.lanes.items()
    ]
    return [Table(("Period", "Lane", "Light", "km/h", "Heavy", "km/h"), rows)] if rows else []


def indicator_sheets(inspection: RoadInspection, evaluation: Evaluation) -> list[Sheet]:
    result: RoadResult = evaluation.details
    patterns = [*_typical(result), *_spectra(result)]
    patterns += traffic_panel(inspection, evaluation) if result.traffic else []
    if result.attended:
        patterns += [
            Heading("Intensive periods"),
            *intensive_panel(inspection, evaluation),
            *_lane_table(result.attended),
        ]
    return [Sheet("Indicators", results(inspection, evaluation)), Sheet("Patterns and traffic", patterns)]


def half_hour_sheet(inspection: RoadInspection, evaluation: Evaluation) -> list[Sheet]:
    result: RoadResult = evaluation.details
    rows = [
        (
            f"{half.local:%d.%m. %H:%M}",
            figure(half.levels.measured / 60, 0),
            *map(figure, half.levels.broadband),
            *(figure(flow.count if half.lanes else None, 0) for flow in whole_road([half.lanes])),
            half.abnormal,
        )
        for half in result.halves
    ]
    table = Table(("From", "Min", *LEVEL_NAMES, "Light", "Heavy", "Set aside"), rows)
    title = "Half hours" + " at 20 m and 4 m" * _is_normalized(inspection, result)
    return [Sheet(title, [table] if rows else [])]
