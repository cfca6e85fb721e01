"""Sleeping quarters and camp cars: 49 CFR 228, appendix A and 228.309(h); FRA handbook 5.3."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from compliance.acoustics.decibels import decibels, energy, energy_sum, rounded
from compliance.acoustics.history import History, Source, Span
from compliance.content.blocks import Block, Heading, Sheet, Table, Text
from compliance.guide import usual_steps
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Form, LongRecord, Plan
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.background import apart
from compliance.judging.checks.calibration import US_LONG_DRIFT, check_calibration
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import check_site
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import limit
from compliance.judging.readings import joining
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import AnyInspection, Entry, Subject
from compliance.reports.sheets.particulars import Clock

SETTING = Setting("leq", "slow")
LIMIT = limit("employees", "quarters")
EIGHT_HOURS = 8 * 3600.0
# Records with a break of up to this many seconds between them are of one night.
_BREAK = 3600.0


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
    """The 480 minutes on the clock that hold the most energy."""

    span: Span
    # The mean of what remains in them after gaps and exclusions, and how many seconds that is.
    level: float
    counted: float


def loudest_eight_hours(rows: History) -> Loudest:
    """Of rows that are corrected for drift and have lost their exclusions."""
    column = SETTING.column(rows)
    assert column is not None
    first, last = rows.span
    if last - first <= EIGHT_HOURS + 1e-3:
        return Loudest(rows.span, rows.equivalent(column), rows.measured)
    energies = energy(getattr(rows, column)) * rows.duration
    step = float(rows.duration[0])
    places, count = (rows.start - first) / step, round(EIGHT_HOURS / step)
    slots = (places + 0.5).astype(np.intp)
    even = not np.ptp(rows.duration) and abs(count * step - EIGHT_HOURS) <= 1e-3 and slots[-1] < 4 * len(rows)
    if even and np.abs(places - slots).max() < 1e-3:
        # Even rows, as most logs have, are summed far more quickly.
        counted, total = (
            np.append(0, np.bincount(slots, part).cumsum()) for part in (rows.duration, energies)
        )
        starts = first + step * np.arange(len(counted) - count, dtype=np.float64)
        seconds, sums = (each[count:] - each[:-count] for each in (counted, total))
    else:
        counted, total = (
            np.append(0, np.cumsum(part, dtype=np.float64)) for part in (rows.duration, energies)
        )
        # The energy can only peak where the window begins or ends with a row.
        ends = rows.start + rows.duration
        edges = np.maximum.accumulate(np.column_stack([rows.start, ends]).ravel())
        starts = np.unique(np.clip(np.append(rows.start, ends - EIGHT_HOURS), first, last - EIGHT_HOURS))
        seconds, sums = (
            np.interp(starts + EIGHT_HOURS, edges, at_edges) - np.interp(starts, edges, at_edges)
            for at_edges in (np.repeat(each, 2)[1:-1] for each in (counted, total))
        )
    best = int(sums.argmax())
    start = float(starts[best])
    return Loudest((start, start + EIGHT_HOURS), decibels(sums[best] / seconds[best]), float(seconds[best]))


@dataclass(frozen=True)
class Night:
    """One record of eight hours or more, or shorter ones that follow one another."""

    records: Sequence[Reading[Entry]]

    @cached_property
    def length(self) -> float:
        """Seconds recorded, excluded or not."""
        return sum(map(_length, self.records))

    @property
    def running(self) -> bool:
        return self.records[-1].entry.running

    @cached_property
    def rows(self) -> History | None:
        """None for one typed level."""
        if len(self.records) == 1:
            return self.records[0].series
        typed = Source(origin="typed")
        parts = [r.series or History.of(typed, [r.start], r.measured, leq=[r.level]) for r in self.records]
        return joining.joined(parts, SETTING)


def _length(record: Reading[Entry]) -> float:
    return rounded(record.measured if record.recorded is None else record.recorded.measured)


def _following(records: Sequence[Reading[Entry]], joins: Callable[[Reading[Entry]], bool]) -> list[Night]:
    """The records in runs: those that `joins` allows stay together across a short break."""
    groups: list[list[Reading[Entry]]] = []
    for record in records:
        last = groups[-1][-1] if groups else None
        if last and -1 <= record.start - last.end <= _BREAK and joins(last) and joins(record):
            groups[-1].append(record)
        else:
            groups.append([record])
    return [*map(Night, groups)]


def _unknown_in_one_level(record: Reading[Entry]) -> list[Unknown]:
    if (length := _length(record)) <= EIGHT_HOURS:
        return []
    what = f"{record.entry.name} is one level for more than 8 h, so its loudest 8 h are not known."
    above = decibels(length / EIGHT_HOURS)
    return [Unknown("duration", what, "Import the meter's log.", LIMIT.citation, "event", above=above)]


def _row(assessment: Desk, night: Night, key: str) -> None:
    inspection, first = assessment.inspection, night.records[0]
    name = named(night.records)
    working = [("Recorded", units.spoken(night.length))]
    if night.rows is None:
        level, counted, unknown = first.level, night.length, _unknown_in_one_level(first)
        working = [*first.working(), *working]
    else:
        loudest, unknown = loudest_eight_hours(night.rows), []
        level, counted = loudest.level, loudest.counted
        began, ended = (f"{inspection.local(moment):%Y-%m-%d %H:%M:%S}" for moment in loudest.span)
        whole = first.level if len(night.records) == 1 else SETTING.figure(night.rows)
        left_out = min(night.length, EIGHT_HOURS) - counted
        working += [
            (
                "Whole record, after exclusions",
                f"{rounded(whole):.1f} dB(A)",
            ),
            ("Drift correction, included", f"{first.drift:+.2f} dB"),
            ("Loudest 480 minutes" if night.length > EIGHT_HOURS else "Period", f"{began} to {ended}"),
            ("Left out of them", units.spoken(left_out) if left_out > 0.05 else "nothing"),
        ]
    # At best, the rest of the eight hours was silent.
    best = decibels(EIGHT_HOURS / counted) if 0 < counted < EIGHT_HOURS else math.inf
    if night.length < EIGHT_HOURS:
        lack = f"has {units.spoken(night.length)} of 8 h" if night.length else "needs its end"
        remedy = "Record for 8 hours or more." if night.length else "Enter it."
        if night.running:
            assessment.find(
                "duration", "incomplete", f"{name} {lack}.", LIMIT.citation, "event", about=night.records
            )
        else:
            unknown.append(
                Unknown("duration", f"{name} {lack}.", remedy, LIMIT.citation, "event", best, math.inf)
            )
    elif counted < EIGHT_HOURS / 2:
        message = f"{name}: under half of the loudest 8 h remains after exclusions and gaps. Record again."
        assessment.find("exclusion", "incomplete", message, "FRA handbook 5.3", "event", about=night.records)
    assessment.row(
        key,
        f"{name}: LAeq over 8 h",
        level,
        LIMIT,
        working,
        rests_on=night.records,
        unknown=unknown,
    )


def _set_aside_false_starts(nights: Sequence[Night]) -> None:
    """Beside a whole record a short one is set aside, unless a loss cut it short or it proves a failure."""
    if all(night.length < EIGHT_HOURS for night in nights):
        return
    for night in nights:
        meant = night.records[-1].end - night.records[0].start
        if 0 < meant < EIGHT_HOURS and not night.running:
            least = energy_sum([r.level + decibels(r.measured / EIGHT_HOURS) for r in night.records])
            for record in night.records if LIMIT.allows(rounded(least)) else ():
                record.refuse("duration", f"only {units.spoken(night.length)} of 8 h", LIMIT.citation)


def _voids_part(record: Reading[Entry], heard: Sequence[Reading[Entry]]) -> bool:
    """Whether the meter failed in a record that belongs to the same night as one that counts."""
    failed = any(record.has(code) for code in ("calibration-drift", "calibration-level", "setting"))
    return failed and not record.entry.invalid and any(apart(record, other) <= _BREAK for other in heard)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Desk = Assessment(inspection, "record")
    records = assessment.read("event", SETTING, assessment.exclusions, lasting=EIGHT_HOURS)
    check_entries(assessment, records)
    check_meter(assessment, "FRA handbook 5.3.2", "FRA handbook 2.2.1")
    check_setting(assessment, SETTING)
    check_site(assessment, "FRA handbook 5.3.1", None, None)
    check_calibration(assessment, records, US_LONG_DRIFT)
    long_records.check_records(assessment, records, "FRA handbook 5.3.5")
    heard = [record for record in assessment.with_levels(records) if record.in_play]
    nights = _following(heard, lambda record: 0 < _length(record) < EIGHT_HOURS)
    # Any 480 minutes count, so also those that reach from a whole record into the next.
    runs = [run for run in _following(heard, lambda record: _length(record) > 0) if run not in nights]
    joined = {record.entry.id for run in runs for record in run.records}
    nights = [
        n for n in nights if n.length >= EIGHT_HOURS or n.running or n.records[0].entry.id not in joined
    ]
    _set_aside_false_starts(nights)
    longest = max((night.length for night in nights), default=0)
    assessment.progress.append(Progress(longest // 60, EIGHT_HOURS / 60, "minutes"))
    if not records:
        assessment.find("too-few", "incomplete", "Record for 8 hours or more.", LIMIT.citation, "event")
    elif not any(record.in_play for record in records):
        assessment.find("none-usable", "invalid", "No record can be used.", LIMIT.citation, "event")
    elif void := [record for record in records if _voids_part(record, heard)]:
        message = f"Part of the night is void: {named(void)} cannot be used."
        assessment.find(void[0].problems[0].code, "invalid", message, LIMIT.citation, "event", about=())

    opens = {night.records[0].entry.id: night for night in nights}
    for record in records:
        if not record.in_play or record.raw is None:
            working = [("Recorded", units.spoken(_length(record)))]
            assessment.reading_row(record, f"Event {record.entry.id}: LAeq over 8 h", LIMIT, working)
        elif record.entry.id in opens:
            _row(assessment, opens[record.entry.id], record.entry.id)
    for run in runs:
        _row(assessment, run, "+".join(record.entry.id for record in run.records))
    if assessment.failures and not inspection.subject.observed:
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
