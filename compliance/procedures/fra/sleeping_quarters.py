"""Sleeping quarters and camp cars: 49 CFR 228, appendix A and 228.309(h); FRA handbook 5.3."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from compliance import units, usual_steps
from compliance.assessment import Assessment
from compliance.blocks import Block, Heading, Sheet, Table, Text
from compliance.checks.calibration import US_LONG_DRIFT, check_calibration
from compliance.checks.entries import check_entries
from compliance.checks.instruments import check_meter, check_setting
from compliance.checks.site import check_site
from compliance.evaluation import Evaluation, Progress
from compliance.fields import YesNo, ask
from compliance.history import Span
from compliance.inspection import AnyInspection, Entry, Subject
from compliance.levels import decibels, energy, rounded
from compliance.limits import limit
from compliance.procedure import Procedure
from compliance.procedures.fra import long_records
from compliance.readings import Reading, Setting
from compliance.reports.sheets.particulars import Clock
from compliance.steps import Form, LongRecord, Plan

SETTING = Setting("leq", "slow")
LIMIT = limit("employees", "quarters")
EIGHT_HOURS = 8 * 3600.0


class Quarters(Subject):
    kind: Literal["building", "camp-car"] | None = ask(
        "Kind of quarters", choices={"building": "Building or trailer", "camp-car": "Camp car"}
    )
    room: str | None = ask("Room or car")
    hours_of_use: str | None = ask("Hours of use", "Such as 22:00 to 06:00")
    microphone: str | None = ask("Microphone position", "Such as: pillow of the bed by the window")
    observed: YesNo | None = ask("An observer stays and notes other noise")


Desk = Assessment[Quarters, Entry]


@dataclass(frozen=True)
class Loudest:
    """The 480 measured minutes of a record that decide."""

    span: Span
    level: float
    # Seconds that remain in it after exclusions.
    counted: float


def loudest_eight_hours(record: Reading[Entry], exclusions: list[Span]) -> Loudest:
    """The record has rows. Time runs only while they do, so a gap never counts towards the 480 minutes."""
    recorded, series = record.recorded, record.series
    assert recorded is not None and series is not None
    column = SETTING.column(series)
    assert column is not None
    if recorded.measured <= EIGHT_HOURS:
        return Loudest(recorded.span, record.level, series.measured)
    kept = ~recorded.inside(exclusions)
    energies = np.zeros(len(recorded))
    energies[kept] = energy(getattr(series, column)) * series.duration
    clock, counted, total = (
        np.append(0, np.cumsum(part, dtype=np.float64))
        for part in (recorded.duration, recorded.duration * kept, energies)
    )
    # The mean can only peak where the window begins or ends with a row. Even rows do both at once.
    rows = int(np.searchsorted(clock, EIGHT_HOURS - 1e-3))
    if not np.ptp(recorded.duration) and abs(clock[rows] - EIGHT_HOURS) <= 1e-3:
        starts = clock[:-rows]
        seconds, sums = (each[rows:] - each[:-rows] for each in (counted, total))
    else:
        starts = np.append(clock[clock <= clock[-1] - EIGHT_HOURS], clock[clock >= EIGHT_HOURS] - EIGHT_HOURS)
        seconds, sums = (
            np.interp(starts + EIGHT_HOURS, clock, each) - np.interp(starts, clock, each)
            for each in (counted, total)
        )
    means = np.where(seconds > 0.01, sums / np.maximum(seconds, 0.01), 0)
    best = int(means.argmax())
    first = int(np.searchsorted(clock, starts[best] + 1e-3)) - 1
    last = min(int(np.searchsorted(clock, starts[best] + EIGHT_HOURS - 1e-3)), len(recorded)) - 1
    start = float(recorded.start[first] + starts[best] - clock[first])
    end = float(recorded.start[last] + starts[best] + EIGHT_HOURS - clock[last])
    return Loudest((start, end), decibels(float(means[best])), float(seconds[best]))


def _length(record: Reading[Entry]) -> float:
    """Seconds recorded, excluded or not."""
    return rounded(record.measured if record.recorded is None else record.recorded.measured)


def _check_lengths(assessment: Desk, records: list[Reading[Entry]]) -> None:
    """A short record leaves the test incomplete, unless another has its eight hours."""
    in_play = [record for record in records if record.usable and record.raw is not None]
    whole = any(_length(record) >= EIGHT_HOURS for record in in_play)
    for record in in_play:
        if (length := _length(record)) >= EIGHT_HOURS:
            continue
        if whole and length and not record.entry.running:
            record.refuse("duration", f"only {units.spoken(length)} of 8 h", LIMIT.citation)
        else:
            lack = f"has {units.spoken(length)} of 8 h" if length else "needs its end"
            assessment.find("duration", "incomplete", f"{record.entry.name} {lack}.", LIMIT.citation, "event")
    longest = max((_length(record) for record in in_play), default=0)
    assessment.progress.append(Progress(longest // 60, EIGHT_HOURS / 60, "minutes"))


def _check_one_figure(assessment: Desk, record: Reading[Entry]) -> None:
    """What a single typed level cannot show."""
    name = record.entry.name
    at_most = record.level + decibels(max(_length(record) / EIGHT_HOURS, 1))
    if LIMIT.allows(rounded(record.level)) and not LIMIT.allows(rounded(at_most)):
        message = (
            f"{name} is one level for more than 8 h. Its loudest 8 h could reach {rounded(at_most)} dB(A)."
        )
        assessment.find("duration", "warning", message, "49 CFR 228.309(h)", "event")


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Desk = Assessment(inspection)
    records = assessment.read("event", SETTING, assessment.exclusions, lasting=EIGHT_HOURS)
    check_entries(assessment, records)
    check_meter(assessment, "FRA handbook 5.3.2", "FRA handbook 2.2.1")
    check_setting(assessment, SETTING)
    check_site(assessment, "FRA handbook 5.3.1", None, None)
    check_calibration(assessment, records, US_LONG_DRIFT)
    assessment.with_levels(records)
    long_records.check_records(assessment, records, "FRA handbook 5.3.5")
    _check_lengths(assessment, records)
    if not records:
        assessment.find("too-few", "incomplete", "Record for 8 hours or more.", LIMIT.citation, "event")
    elif not any(record.usable for record in records):
        assessment.find("none-usable", "invalid", "No record can be used.", LIMIT.citation, "event")

    for record in records:
        label = f"Event {record.entry.id}: LAeq over 8 h"
        working = [("Recorded", units.spoken(_length(record)))]
        if record.series is None or not record.usable:
            if record.raw is not None and record.usable:
                _check_one_figure(assessment, record)
            assessment.reading_row(record, label, LIMIT, working)
            continue
        loudest = loudest_eight_hours(record, assessment.exclusions)
        began, ended = (f"{inspection.local(moment):%Y-%m-%d %H:%M:%S}" for moment in loudest.span)
        excluded = min(_length(record), EIGHT_HOURS) - loudest.counted
        working += [
            ("Whole record, after exclusions", f"{rounded(record.level):.1f} dB(A)"),
            ("Drift correction, included", f"{record.drift:+.2f} dB"),
            ("Loudest 480 minutes" if _length(record) > EIGHT_HOURS else "Period", f"{began} to {ended}"),
            ("Excluded from them", units.spoken(excluded) if excluded > 0.05 else "nothing"),
        ]
        assessment.row(record.entry.id, label, loudest.level, LIMIT, working)
        if excluded > EIGHT_HOURS / 2:
            message = f"{record.entry.name}: over half of the deciding 8 h is excluded. Is the rest typical?"
            assessment.find("exclusion", "warning", message, "FRA handbook 5.3", "event")

    if (
        assessment.settled
        and not inspection.subject.observed
        and any(r.verdict == "fail" for r in assessment.rows)
    ):
        message = "Noise beyond the railroad's control may be in this result. Repeat it with an observer."
        assessment.find("unobserved", "warning", message, "FRA handbook 5.3.5", "site")
    return assessment.conclude()


def hour_by_hour(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    clock = Clock(inspection)
    blocks: list[Block] = []
    for record in evaluation.readings.values():
        if record.series is None or record.recorded is None or not (column := SETTING.column(record.series)):
            continue
        rows = []
        for start in np.arange(record.start, record.end - 0.5, 3600).tolist():
            hour = start, min(start + 3600, record.end)
            kept, heard = record.series.window(*hour), record.recorded.window(*hour)
            level = f"{rounded(kept.equivalent(column)):.1f}" if kept.measured else "–"
            times = (units.spoken(seconds) for seconds in (kept.measured, heard.measured - kept.measured))
            rows.append((clock(hour[0]), clock(hour[1]), level, *times))
        blocks += [
            Heading(record.entry.name),
            Table(("From", "To", "LAeq, dB(A)", "Counted", "Excluded"), rows),
        ]
    excluded = [
        (entry.id, *map(clock, entry.span), entry.comment or "no reason given")
        for entry in inspection.entries("exclusion")
        if not entry.invalid
    ]
    if not blocks:
        return []
    blocks.append(Heading("Noise left out as not the railroad's"))
    blocks.append(Table(("No.", "From", "To", "Reason"), excluded) if excluded else Text("None."))
    return [Sheet("Hour by hour", blocks)]


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    running = [record for record in evaluation.readings.values() if record.entry.running]
    if not running:
        return ""
    left = EIGHT_HOURS - _length(running[0])
    if left <= 0:
        return "Eight hours are recorded. Stop once the quarters' hours of use are over."
    complete = inspection.local(running[0].end + left + 59)
    return f"Eight hours will be complete at {complete:%H:%M}. It can run unattended."


PROCEDURE = Procedure(
    id="fra.sleeping-quarters",
    subject=Quarters,
    setting=SETTING,
    steps=(
        usual_steps.PLANNING,
        usual_steps.KIT,
        Form(
            id="site",
            title="Quarters",
            task="Shut the windows, and set the microphone where a sleeper's head lies in the noisiest bed.",
            why="The limit is for noise under the railroad's control, with windows shut, and leaving out "
            "heating, cooling and ventilation. Without an observer, other noise cannot be told apart.",
            citation="49 CFR 228, appendix A; FRA handbook 5.3.1",
            fields=(*(f"subject.{name}" for name in Quarters.model_fields), "site.deviations"),
            checklists=("quarters",),
        ),
        Plan(
            id="sketch",
            title="Sketch",
            task="Draw the room, the microphone, and where the railroad's noise comes from.",
            why="The plan shows which bed was measured, and lets the test be repeated there.",
            citation="FRA handbook 2.5",
            template="quarters",
        ),
        usual_steps.METER,
        replace(usual_steps.CALIBRATION, citation="FRA handbook 2.3.3"),
        LongRecord(
            id="event",
            title="Record",
            task="Record for 8 hours or more. Drag over any noise that is not the railroad's, and say what "
            "it was.",
            why="The equivalent level of the loudest 480 minutes must be 55 dB(A) or less. Excluded "
            "stretches count towards the 8 hours, but not towards the level. Gaps count for neither, so "
            "record a little longer than you need.",
            citation=LIMIT.citation,
            seconds=EIGHT_HOURS,
            typed=("start", "end", "level", "samples", "interval"),
            exclusions=(
                "Road or air traffic",
                "Siren",
                "Heating or cooling",
                "People in the room",
                "Weather",
            ),
            reasons=("Window open", "Not a typical night"),
            prompt=_prompt,
            scene="bunkhouse",
        ),
        replace(usual_steps.CLOSING, citation="FRA handbook 2.3.3"),
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    ),
    evaluate=evaluate,
    sheets=("evaluation", "exposure-log", hour_by_hour, "history", "checklist"),
    plot_limit=lambda _: LIMIT,
)
