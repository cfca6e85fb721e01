"""Sleeping quarters and camp cars: 49 CFR 228, appendix A and 228.309(h); FRA handbook 5.3."""

from __future__ import annotations

import math
from collections.abc import Sequence

from compliance.acoustics.decibels import decibels, energy_sum, rounded
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.calibration import US_LONG_DRIFT, check_calibration
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import check_meter, check_setting
from compliance.judging.checks.site import check_site
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import limit
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.sleeping_quarters.fields import EIGHT_HOURS, SETTING, QuartersAssessment
from compliance.procedures.fra.sleeping_quarters.hours_of_use import check_hours
from compliance.procedures.fra.sleeping_quarters.long_rows import SILENT, Extremes, extremes
from compliance.procedures.fra.sleeping_quarters.loudest_period import loudest_eight_hours
from compliance.procedures.fra.sleeping_quarters.nights import (
    Night,
    end_to_end,
    nights_and_runs,
    recorded_seconds,
    void_parts_of_nights,
)
from compliance.record.inspection import AnyInspection, Entry

LIMIT = limit("employees", "quarters")


def _unknown_in_one_level(record: Reading[Entry]) -> list[Unknown]:
    if (length := recorded_seconds(record)) <= EIGHT_HOURS:
        return []
    what = f"{record.entry.name} is one level for more than 8 h, so its loudest 8 h are not known."
    above = decibels(length / EIGHT_HOURS)
    return [Unknown("duration", what, "Import the meter's log.", LIMIT.citation, "event", above=above)]


def _unknown_in_long_rows(name: str, level: float, cases: Extremes) -> tuple[list[Unknown], float]:
    """What partly excluded rows leave open, and the seconds of the loudest 8 h that no exclusion covers."""
    quiet, loud = loudest_eight_hours(cases.quiet), loudest_eight_hours(cases.loud)
    below = max(level - quiet.level, 0.0) if quiet.level > SILENT / 2 else math.inf
    above = max(loud.level - level, 0.0) if cases.capped else math.inf
    what = f"{name}: an exclusion covers part of a long row, whose sound may have come in either part."
    remedy = "Import a log with shorter rows, or exclude the whole row if its noise was not the railroad's."
    unknown = Unknown("exclusion", what, remedy, "FRA handbook 5.3.5", "event", below, above)
    return [unknown], loud.counted


def _row(assessment: QuartersAssessment, night: Night, key: str) -> None:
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
        if cases := extremes(assessment, night):
            unknown, clear = _unknown_in_long_rows(name, level, cases)
            counted = min(counted, clear)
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


def _set_aside_false_starts(assessment: QuartersAssessment, nights: Sequence[Night]) -> None:
    """Beside a whole record a short one is set aside, unless a loss cut it short or it may fail alone."""
    if all(night.length < EIGHT_HOURS for night in nights):
        return
    for night in nights:
        meant = night.records[-1].end - night.records[0].start
        if 0 < meant < EIGHT_HOURS and not night.running:
            alone = energy_sum([r.level + decibels(r.measured / EIGHT_HOURS) for r in night.records])
            if cases := extremes(assessment, night):
                alone = cases.most + decibels(cases.loud.measured / EIGHT_HOURS)
            for record in night.records if alone < math.inf and LIMIT.allows(rounded(alone)) else ():
                record.refuse("duration", f"only {units.spoken(night.length)} of 8 h", LIMIT.citation)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: QuartersAssessment = Assessment(inspection, "record")
    entries = end_to_end(assessment)
    records = assessment.read_entries(entries, SETTING, assessment.exclusions, lasting=EIGHT_HOURS)
    check_entries(assessment, records)
    check_meter(assessment, "FRA handbook 5.3.2", "FRA handbook 2.2.1")
    check_setting(assessment, SETTING)
    check_site(assessment, "FRA handbook 5.3.1", None, None)
    check_calibration(assessment, records, US_LONG_DRIFT)
    long_records.check_records(assessment, records, "FRA handbook 5.3.5")
    heard = [record for record in assessment.with_levels(records) if record.in_play]
    nights, runs = nights_and_runs(heard)
    _set_aside_false_starts(assessment, nights)
    longest = max((night.length for night in nights), default=0)
    assessment.progress.append(Progress(longest // 60, EIGHT_HOURS / 60, "minutes"))
    if not records:
        assessment.find("too-few", "incomplete", "Record for 8 hours or more.", LIMIT.citation, "event")
    elif not any(record.in_play for record in records):
        assessment.find("none-usable", "invalid", "No record can be used.", LIMIT.citation, "event")
    elif void := void_parts_of_nights(records, heard):
        message = f"Part of the night is void: {named(void)} cannot be used."
        assessment.find(void[0].problems[0].code, "invalid", message, LIMIT.citation, "event", about=())

    opens = {night.records[0].entry.id: night for night in nights}
    for record in records:
        if not record.in_play or record.raw is None:
            working = [("Recorded", units.spoken(recorded_seconds(record)))]
            assessment.reading_row(record, f"Event {record.entry.id}: LAeq over 8 h", LIMIT, working)
        elif record.entry.id in opens:
            _row(assessment, opens[record.entry.id], record.entry.id)
    for run in runs:
        _row(assessment, run, "+".join(record.entry.id for record in run.records))
    check_hours(assessment, heard)
    if assessment.failures and not inspection.subject.observed:
        message = "Noise beyond the railroad's control may be in this result. Repeat it with an observer."
        assessment.find("unobserved", "warning", message, "FRA handbook 5.3.5", "site")
    return assessment.conclude()
