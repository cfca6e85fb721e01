"""Pass-by noise: UTP NOI 4.2.1.1, 4.2.2.4 and annex E; TSI NOI 4.2.3 and 6.2.2.3."""

from __future__ import annotations

import math
from bisect import insort
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import permutations
from operator import attrgetter

from compliance.acoustics.decibels import decibels, rounded
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.tsi.common.rule import conditions, required_tests, results
from compliance.procedures.tsi.common.rule.conditions import LEQ, off_speed
from compliance.procedures.tsi.common.rule.required_tests import HIGH_SPEED, REFERENCE_SPEED, high_speed
from compliance.procedures.tsi.common.rule.series import (
    FEWEST,
    Sample,
    both_or_either,
    check_series,
    finished,
)
from compliance.procedures.tsi.common.rule.tables import possible_row, table_row
from compliance.procedures.tsi.pass_by import heights, passing_time
from compliance.procedures.tsi.pass_by import track as reference_track
from compliance.procedures.tsi.pass_by.runs import PassByUnit, Run, Runs
from compliance.record.inspection import AnyInspection

REFERENCE_APL = 0.225
# The fewest and the most axles a metre that a wagon can have.
POSSIBLE_APL = 0.03, 1.0
SLAB_ALLOWANCE = 2.0
STEEPEST, SPEED_ACCURACY = 5.0, 3.0


@dataclass(frozen=True)
class PassByDetails:
    due: Sequence[Runs]
    counted: Sequence[Runs]
    # LpAeq,Tp1 and its excess over the run's level, by run.
    neutrality: dict[str, tuple[float, float]]
    track: reference_track.Track


def normalisation(unit: PassByUnit, test_speed: float, kmh: float) -> float:
    """What is added to a level measured at `kmh` before it is compared with the limit."""
    by_axles = (
        -decibels(unit.apl / REFERENCE_APL)
        if unit.edition == "2023" and unit.category == "wagon" and unit.apl
        else 0
    )
    if high_speed(unit, test_speed):
        return -50 * math.log10(kmh / HIGH_SPEED)
    # The 2011 edition takes the runs at 80 km/h as they are, and both take a slower unit's.
    fastest = test_speed if unit.edition == "2011" else unit.top_speed or 0
    return by_axles - (30 * math.log10(kmh / REFERENCE_SPEED) if fastest > REFERENCE_SPEED else 0)


def _shift(unit: PassByUnit, test_speed: float, run: Sample) -> float:
    return normalisation(unit, test_speed, units.kmh(run.entry.speed))


def _by_speed(unit: PassByUnit, runs: Sequence[Sample]) -> dict[float, list[Sample]]:
    """The runs of each test speed. One that is not within 5 % of any is set aside."""
    found: dict[float, list[Sample]] = {speed: [] for speed in required_tests.speeds(unit)}
    for run in runs:
        if found and run.in_play and run.entry.speed:
            kmh = units.kmh(run.entry.speed)
            nearest = min(found, key=lambda speed: abs(kmh / speed - 1))
            if off_speed(kmh, nearest):
                aims = " or ".join(f"{speed:.4g}" for speed in found)
                run.refuse(
                    "speed",
                    f"{run.entry.speed} is not within 5 % of {aims} km/h",
                    unit.cite("E.6.1", "6.2.2.3.2"),
                )
            elif run.entry.upper and not high_speed(unit, nearest):
                run.refuse("position", "the position 3.5 m high counts only from 250 km/h", "TSI NOI 4.2.3")
            else:
                found[nearest].append(run)
    return found


def _share_out(by_speed: dict[float, list[Sample]]) -> dict[float, list[Sample]]:
    """With a top speed near 80 km/h, a run can be within 5 % of both: it fills whichever series is short."""
    for (aim, short), (_, long) in permutations(by_speed.items(), 2):
        have, spare = (Counter(run.entry.side for run in runs) for runs in (short, long))
        for run in sorted(long, key=lambda run: abs(units.kmh(run.entry.speed) - aim)):
            side = run.entry.side
            if have[side] < FEWEST < spare[side] and not off_speed(units.kmh(run.entry.speed), aim):
                have[side], spare[side] = have[side] + 1, spare[side] - 1
                long.remove(run)
                insort(short, run, key=attrgetter("start"))
    return by_speed


def least_radius(kmh: float) -> int:
    return 1000 if kmh <= 70 else 3000 if kmh <= 120 else 5000


def _check_line(assessment: Assessment[PassByUnit, Run]) -> None:
    """Curve, gradient and the measurement of speed."""
    unit = assessment.inspection.subject
    citation, fastest = unit.cite("E.2.2", "6.2.2.3.1"), max(required_tests.speeds(unit), default=0)
    radius = None if unit.straight or unit.curve_radius is None else rounded(units.metres(unit.curve_radius))
    if radius is not None and radius < least_radius(fastest):
        needs = f"a test at {fastest:.4g} km/h needs {least_radius(fastest)} m or more"
        assessment.find(
            "site", "invalid", f"The curve radius is {unit.curve_radius}; {needs}.", citation, "line"
        )
    if unit.powered and unit.gradient is not None and abs(unit.gradient) > STEEPEST:
        message = f"The gradient is {abs(unit.gradient):g} ‰; a powered unit is tested on 5 ‰ or less."
        assessment.find("site", "invalid", message, citation, "line")
    unknown = {
        "curve radius": radius is None and not unit.straight,
        "gradient": unit.powered and unit.gradient is None,
    }
    if lacking := [name for name, is_unknown in unknown.items() if is_unknown]:
        assessment.find("geometry-missing", "warning", f"Record the {listed(lacking)}.", citation, "line")
    citation = unit.cite("E.6.1", "6.2.2.3.2")
    if unit.speed_accuracy is None:
        assessment.find("speed-accuracy", "warning", "Record how accurate the speeds are.", citation, "train")
    elif unit.speed_accuracy >= SPEED_ACCURACY:
        message = f"Speeds are good to {unit.speed_accuracy:g} %, and must be better than 3 %."
        assessment.find("speed-accuracy", "invalid", message, citation, "train")


def _series(unit: PassByUnit, speed: float, runs: Sequence[Sample], pending: Sequence[Sample]) -> list[Runs]:
    """The series that are due at one speed."""
    left, right = [
        [
            Runs(
                f"{speed:.4g} km/h, {side}{', 3.5 m high' * upper}",
                [run for run in runs if run.entry.side == side and bool(run.entry.upper) == upper],
                speed,
                side,
                upper,
                pending=[
                    run
                    for run in pending
                    if run.entry.side in (side, None)
                    and bool(run.entry.upper) == upper
                    and not (run.entry.speed and off_speed(units.kmh(run.entry.speed), speed))
                ],
                level=partial(passing_time.pass_by_level, unit),
                shift=partial(_shift, unit, speed),
            )
            for upper in ((False, True) if high_speed(unit, speed) else (False,))
        ]
        for side in ("left", "right")
    ]
    return both_or_either(left, right, unit.symmetric)


def _unknown_axles(assessment: Assessment[PassByUnit, Run], judged: bool) -> list[Unknown]:
    """In 2023 a wagon's level is normalised by its axles a metre."""
    unit, citation = assessment.inspection.subject, "TSI NOI 6.2.2.3.2"
    if unit.edition != "2023" or unit.category != "wagon" or unit.apl is not None:
        return []
    facts = "the axles and the length over buffers"
    if not judged:
        assessment.need(None, facts, "vehicle", citation, about=())
    above, below = (abs(decibels(apl / REFERENCE_APL)) for apl in POSSIBLE_APL)
    what = "The level cannot be normalized to 0.225 axles a meter."
    return [Unknown("fact-missing", what, f"Enter {facts}.", citation, "vehicle", below, above)]


def _result(assessment: Assessment[PassByUnit, Run], worked: PassByDetails, fast: bool) -> None:
    """The loudest series, of those held to the limit for 80 km/h or to that for 250."""
    unit = assessment.inspection.subject
    row = possible_row(unit, "pass-by-250" if fast else "pass-by")
    if fast and unit.slab_track and row.limit:
        limit = replace(row.limit, value=row.limit.value + SLAB_ALLOWANCE, citation="TSI NOI 6.2.2.3.1")
        row = replace(row, limit=limit, words=f"{row.words}, raised by 2 dB on slab track")
    counted = [series for series in worked.counted if high_speed(unit, series.speed) == fast]
    working = [(f"{s.name}: normalized mean", f"{rounded(s.result, 2):.2f} dB(A)") for s in counted]
    if unit.category == "wagon" and unit.apl is not None:
        working.append(("Axles per meter", f"{rounded(unit.apl, 3):.3f}"))
    slow = (unit.top_speed or REFERENCE_SPEED) < REFERENCE_SPEED
    result = results.loudest_row(
        assessment,
        "result-250" if fast else "result",
        f"Pass-by noise, LpAeq,Tp at {unit.top_speed if slow else 250 if fast else 80:.4g} km/h",
        counted,
        row,
        [*working, ("Track", worked.track.mark)],
        _unknown_axles(assessment, bool(counted)),
    )
    if (
        result.verdict == "fail"
        and unit.edition == "2011"
        and unit.category == "wagon"
        and unit.renewed is None
    ):
        renewed = possible_row(unit.model_copy(update={"renewed": True}), "pass-by")
        if result.value is not None and not results.exceeds(result.value, renewed):
            message = "The wagon is taken as new. If it is renewed, say so: its limit is then 2 dB higher."
            assessment.find("renewed", "warning", message, "UTP NOI 4.2.1.1, Table 1", "cases")
    if result.verdict == "fail" and worked.track.reasons:
        message = "The track is not shown to be a reference track, on which the unit might be quieter."
        assessment.find("consequence", "note", message, unit.cite("4.2", "6.2.2.3.1"), "track")


def _evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[PassByUnit, Run] = Assessment(inspection, "run")
    unit: PassByUnit = inspection.subject
    runs, clear = assessment.read("event", LEQ, assessment.exclusions), unit.cite("E.1.2", "6.2.2.3.2")
    conditions.check_outdoors(assessment, "pass-by", runs, clear, heights.of_instruments(assessment, runs))
    conditions.check_load(
        assessment, unit.traction, unit.cite("E.3.2", "6.2.2.3.2"), "train", unit.adjacent == "none"
    )
    assessment.need(unit.max_speed, "the top speed", "vehicle", path="subject.max_speed")
    _check_line(assessment)

    by_speed = _by_speed(unit, runs)
    waiting = {run.entry.id for run in passing_time.check_intervals(assessment, runs)}
    ready = [run for run in runs if run.entry.id not in waiting and finished(run)]
    pending = [run for run in runs if run.in_play and (run.entry.id in waiting or not finished(run))]
    conditions.check_clear(ready, clear)

    def in_play() -> dict[float, list[Sample]]:
        ids = {run.entry.id for run in ready if run.in_play}
        return _share_out({v: [run for run in found if run.entry.id in ids] for v, found in by_speed.items()})

    neutrality = passing_time.check_neutrality(assessment, in_play())
    conditions.check_usable(assessment)
    if not by_speed:
        assessment.leave_out((run for run in ready if run.in_play), "the test speeds are not known")
    due = [series for speed, found in in_play().items() for series in _series(unit, speed, found, pending)]
    required = (
        due if any(series.upper and series.taken for series in due) else [s for s in due if not s.upper]
    )
    if len(required) < len(due) and table_row(unit, "pass-by-250").limit:
        message = "At top speed the limit also holds 3.5 m above the rail. Measure three runs there."
        assessment.find("upper-missing", "incomplete", message, "TSI NOI 4.2.3", "upper", about=())
    procedure, counted = unit.cite("E.6", "6.2.2.3.2"), [series for series in due if series.taken]
    check_series(assessment, required, "run", procedure)
    for series in counted:
        results.account_for(assessment, series, procedure)

    behind = {speed: [run for s in counted if s.speed == speed for run in s.so_far] for speed in by_speed}
    worked = PassByDetails(due, counted, neutrality, reference_track.assess(assessment, behind))
    _result(assessment, worked, fast=False)
    if any(high_speed(unit, speed) for speed in by_speed):
        _result(assessment, worked, fast=True)
    return assessment.conclude(worked)


def evaluate(inspection: AnyInspection) -> Evaluation:
    """With no top speed entered, it could be that of the fastest run, or any higher one."""
    fastest = max((units.kmh(run.speed) for run in inspection.log if run.speed), default=REFERENCE_SPEED)
    tops = [f"{kmh:.4g} km/h" for kmh in (fastest, fastest / 1.05, fastest * 1.5, 500)]
    return results.whatever_the_facts(
        _evaluate, heights.with_upper_runs(inspection), max_speed=("the top speed", tops)
    )
