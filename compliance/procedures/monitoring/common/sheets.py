"""The tables and charts that rail and road campaigns share, in the window and on paper."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any

from compliance.acoustics import spans
from compliance.acoustics.indicators import PERIODS, Day, Indicators, or_nan
from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, Table, Text
from compliance.judging.checks.calibration import brackets, calibrations
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.campaign import DAY, DRIFT
from compliance.procedures.monitoring.common.monitored_time import MonitoredTime
from compliance.procedures.monitoring.common.wording import NAMES, figure, lasting, percent, stamp
from compliance.record.fields import describe, facts
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import forms, particulars

_MOST_STRETCHES = 200
_APART = 0.22


def day_name(day: Day) -> str:
    if day.date is None:
        return "Campaign"
    length = "" if day.whole.length == DAY else f" ({day.whole.length / 3600:g} h)"
    return f"{day.date:%a %d.%m.%Y}{length}"


def daily_table(
    found: Indicators, more: Mapping[str, Sequence[str]], void: Sequence[Sequence[bool]] = ()
) -> Table:
    """A line for each day and one for the campaign. `more` has further columns, and `void` marks levels."""
    days, hours = (*found.days, found.overall), found.overall.hours
    head = ("Day", *(f"{NAMES[index]} {hours.words(index)}" for index in range(3)), "Lden", "Coverage", *more)
    rows = [
        (
            day_name(day),
            *(
                figure(level) + "*" * bool(void and level and void[at][i])
                for i, level in enumerate(day.levels)
            ),
            percent(day.whole.coverage),
            *(column[at] for column in more.values()),
        )
        for at, day in enumerate(days)
    ]
    return Table(head, rows, strong=[len(rows) - 1])


def daily_chart(found: Indicators) -> Chart:
    places = range(len(found.days))
    series = [
        Series(
            name,
            # Side by side within each day, as two periods often have the same level.
            [place + (0 if index == 3 else (index - 1) * _APART) for place in places],
            [or_nan(day.levels[index]) for day in found.days],
            "line" if index == 3 else "points",
        )
        for index, name in enumerate(NAMES)
    ]
    ticks = [(float(at), f"{day.date:%d.%m.}") for at, day in enumerate(found.days)]
    return Chart(series, "Day", "dB(A)", x_ticks=ticks, height=170)


def time_chart(
    inspection: AnyInspection, monitored: MonitoredTime, series: Sequence[Series], y_label: str
) -> Chart:
    """Over the whole campaign, with the time that does not count shaded."""
    midnights = (datetime.combine(day, time(), inspection.zone) for day in monitored.calendar.dates)
    ticks = [
        (at.timestamp(), f"{at:%d.%m.}")
        for at in midnights
        if at.timestamp() > monitored.period[0] + 4 * 3600
    ]
    ticks = [(monitored.period[0], ""), *ticks, (monitored.period[1], "")]
    if len(ticks) < 4:
        start, end = monitored.period
        moments = [start + (end - start) * step / 4 for step in range(5)]
        ticks = [(moment, f"{inspection.local(moment):%d.%m. %H:%M}") for moment in moments]
    lost = spans.joined(*(loss.spans for loss in monitored.losses))
    shaded = spans.pairs(lost[lost[:, 1] - lost[:, 0] > 120])[:_MOST_STRETCHES]
    caption = "Shaded time does not count." if shaded else ""
    return Chart(series, "Local time", y_label, caption, ticks, shaded=shaded, height=170)


def spectrum_chart(spectra: Mapping[str, Mapping[float, float]], caption: str) -> list[Block]:
    centres = sorted(
        {centre for spectrum in spectra.values() for centre in spectrum if 20 <= centre <= 10000}
    )
    series = [
        Series(name, range(len(centres)), [or_nan(spectrum.get(centre)) for centre in centres])
        for name, spectrum in spectra.items()
        if spectrum
    ]
    ticks = [(float(at), f"{c / 1000:g}k" if c >= 1000 else f"{c:g}") for at, c in enumerate(centres)]
    return [Chart(series, "Band, Hz", "dB(A)", caption, ticks, height=170)] if centres else []


def time_account(inspection: AnyInspection, evaluation: Evaluation) -> list[Block]:
    monitored: MonitoredTime | None = evaluation.details and evaluation.details.monitored
    if monitored is None:
        return []
    start, end = monitored.period
    parts = [(loss.reason, spans.seconds(loss.spans)) for loss in monitored.losses]
    rows = [
        (reason[0].upper() + reason[1:], lasting(seconds), percent(seconds / (end - start)))
        for reason, seconds in (("monitored", spans.seconds(monitored.valid)), *parts)
    ]
    return [
        Text(f"From {stamp(inspection, start)} to {stamp(inspection, end)}, {inspection.zone}."),
        Table(("Time", "Length", "Share"), rows, (3, 1, 1), [0]),
    ]


def _coverage(found: Indicators) -> Table:
    rows = [
        (day_name(day), *(percent(p.coverage) for p in day.periods)) for day in (*found.days, found.overall)
    ]
    return Table(("Coverage", *(name.capitalize() for name in PERIODS)), rows, strong=[len(rows) - 1])


def _calibrations(inspection: AnyInspection) -> Table:
    drifts = {bracket.later.id: bracket for bracket in brackets(inspection, DRIFT)}
    rows = [
        (
            entry.id + inspection.by(entry),
            stamp(inspection, entry.span[0]),
            figure(entry.level),
            figure(entry.adjusted_to),
            f"{bracket.drift:+.1f}" if bracket else "–",
            "" if bracket is None else "Good" if bracket.usable else "Failed",
        )
        for entry in calibrations(inspection)
        for bracket in [drifts.get(entry.id)]
    ]
    return Table(("Calibration", "Time", "Level, dB", "Adjusted to", "Drift, dB", "Outcome"), rows)


def _tracks(layout: Sequence[Any]) -> list[Block]:
    rows = [[text or "–" for text in (track.name, track.distance, track.direction)] for track in layout]
    return [Table(("Track", "Its middle from the microphone", "Usual direction"), rows)] if rows else []


def site_sheet(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    subject = inspection.subject
    plain = [
        (spec.question.on_paper, text)
        for name, spec in describe(subject.__class__).items()
        if not spec.group and (text := particulars.shown(inspection, spec, getattr(subject, name)))
    ]
    judging = list(facts(subject.limits)) if getattr(subject, "limits", None) else []
    blocks: list[Block] = [
        Heading("Measuring point"),
        Facts([("Place", inspection.location or ""), *facts(inspection.site), *plain, *judging]),
        *_tracks(getattr(subject, "layout", ())),
        *forms.instruments_of(inspection),
        _calibrations(inspection),
    ]
    if inspection.comments:
        blocks += [Heading("Comments"), Text(inspection.comments)]
    return [Sheet("Site and instruments", blocks)]


def coverage_sheet(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    result = evaluation.details
    if result is None or result.monitored is None:
        return []
    stretches = [(*span, loss.reason) for loss in result.monitored.losses for span in spans.pairs(loss.spans)]
    longest = sorted(sorted(stretches, key=lambda s: s[0] - s[1])[:_MOST_STRETCHES])
    blocks = [*time_account(inspection, evaluation), _coverage(result.indicators)]
    if longest:
        rows = [(stamp(inspection, a), stamp(inspection, b), lasting(b - a), why) for a, b, why in longest]
        title = "Time left out" + f": the longest {len(longest)} of {len(stretches)}" * (
            len(longest) < len(stretches)
        )
        blocks += [Heading(title), Table(("From", "To", "Length", "Why"), rows)]
    if overlaps := result.campaign_levels.overlaps:
        rows = [
            (
                stamp(inspection, twice[0, 0]),
                stamp(inspection, twice[-1, 1]),
                lasting(spans.seconds(twice)),
                h.source.label,
            )
            for h, twice in overlaps
        ]
        blocks += [Heading("Overlaps"), Table(("From", "To", "Length", "Source that gave way"), rows)]
    return [Sheet("Data coverage", blocks)]
