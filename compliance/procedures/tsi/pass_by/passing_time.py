"""T1 and T2, the recording margins and the neutrality of adjacent vehicles (E.3.4, E.6.2)."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence

import numpy as np

from compliance.acoustics.decibels import decibels, rounded
from compliance.acoustics.history import History, Span
from compliance.judging.assessment import Assessment, named
from compliance.judging.readings import joining
from compliance.judging.readings.from_entries import take
from compliance.parsing import units
from compliance.procedures.tsi.common.rule.conditions import LEQ
from compliance.procedures.tsi.common.rule.series import Sample
from compliance.procedures.tsi.common.rule.unit import MULTIPLE_UNITS
from compliance.procedures.tsi.pass_by.runs import PassByUnit, Run
from compliance.record.inspection import AnyInspection

MARGIN, NEUTRAL = 10.0, 2.0
# How far, in seconds, the record is searched for the quiet before and after the train.
REACH = 180.0
# T2 - T1 may differ by this share from length over speed.
_AGREEMENT = 0.1
# A typed level this near a history's, in dB, was copied from it.
_COPIED = 0.15


def runs_alone(unit: PassByUnit) -> bool:
    return unit.timed == "whole" and (unit.category in MULTIPLE_UNITS or unit.adjacent == "none")


def timed_metres(unit: PassByUnit) -> float | None:
    """The length that passes the microphone in Tp."""
    if unit.metres is None or unit.timed is None:
        return None
    if unit.timed in ("centres", "off-centre"):
        return unit.units_tested and (unit.units_tested - 1) * unit.metres
    return unit.metres if unit.timed == "whole" else unit.metres / 2


def passing_time(unit: PassByUnit, run: Run) -> float | None:
    length = timed_metres(unit)
    return length / units.metres_per_second(run.speed) if length and run.speed else None


def measuring_time(run: Sample) -> float:
    typed = run.entry.duration if run.series is None else None
    return units.seconds(typed) if typed else run.end - run.start


def pass_by_level(unit: PassByUnit, run: Sample) -> float:
    """LpAeq,Tp. A single trailer's is its exposure level less 10 lg Tp, Tp being half its passage."""
    tp = passing_time(unit, run.entry)
    return run.level + decibels(measuring_time(run) / tp) if unit.timed == "single" and tp else run.level


def levels_between(inspection: AnyInspection, run: Run, start: float, end: float) -> History | None:
    """The levels about a run, in the column `level`."""
    near = inspection.of(run.instrument).histories_near(start, end, run.history)
    suited = [history for history in near if not LEQ.refusal(history)]
    if not (parts := joining.windows(suited, LEQ, (start, end))):
        return None
    rows = joining.joined(joining.pieces(parts, (start, end)), LEQ)
    column = LEQ.column(rows) or "leq"
    rows = History(rows.source, rows.start, rows.duration, rows.flags, getattr(rows, column)).having("level")
    return rows if len(rows) else None


def _fall(inspection: AnyInspection, run: Run, moment: float, below: float, later: bool) -> float | None:
    """When the unbroken record is first at or `below` a level, going back or on from a moment."""
    span = (moment, moment + REACH) if later else (moment - REACH, moment)
    if (rows := levels_between(inspection, run, *span)) is None:
        return None
    if gaps := rows.gaps(span):
        rows = rows.window(moment, gaps[0][0]) if later else rows.window(gaps[-1][1], moment)
    quiet = np.flatnonzero(np.round(rows.values("level") - below, 1) <= 0)
    if not len(quiet):
        return None
    row = quiet[0 if later else -1]
    return float(rows.start[row] + rows.duration[row])


def tail_end(inspection: AnyInspection, run: Run, t1: float, tp: float) -> float | None:
    """When a single trailer has died away to 10 dB below its maximum."""
    passage = levels_between(inspection, run, t1 - tp, t1 + tp)
    if passage is None:
        return None
    return _fall(inspection, run, t1 + tp, passage.highest("level")[0] - MARGIN, later=True)


def _copied(inspection: AnyInspection, run: Sample) -> bool:
    """Whether a typed level is what a history gives from the run's start to its end."""
    rows = levels_between(inspection, run.entry, run.start, run.end) if run.end > run.start else None
    return rows is not None and abs(rows.equivalent("level") - run.level) <= _COPIED


def _check_typed_time(inspection: AnyInspection, run: Sample) -> str | None:
    """A typed T is held to E.6.2.2. Start and end give T only where a history bears them out."""
    unit: PassByUnit = inspection.subject
    if run.entry.samples:
        typed = len(run.entry.samples) * units.seconds(run.entry.interval)
    elif run.entry.duration:
        typed = units.seconds(run.entry.duration)
    elif _copied(inspection, run):
        typed = run.end - run.start
    else:
        return None
    tp = passing_time(unit, run.entry)
    # Until more is said, the shortest time that the rule allows is the only one that can be recognized.
    due = tp or (unit.metres and unit.metres / units.metres_per_second(run.entry.speed))
    if due and abs(typed - due) <= _AGREEMENT * due:
        return None
    if tp is None:
        return "say on the Train step what is timed, and enter the unit's length"
    reason = f"T is {typed:.2f} s, and length over speed gives {tp:.2f} s"
    if typed < tp or not runs_alone(unit) or not (run.entry.duration or run.entry.samples):
        return f"{reason}; enter the level from T1 to T2"
    # Around a unit that runs alone, the further time can only have lowered the level.
    run.bound("interval", reason, unit.cite("E.6.2.2", "6.2.2.3.2"))
    return None


def _unfinished(inspection: AnyInspection, run: Sample) -> str | None:
    """What must still be done before a run can be judged."""
    unit: PassByUnit = inspection.subject
    if run.entry.side is None or run.entry.speed is None:
        return f"enter the {'side' if run.entry.side is None else 'measured speed'}"
    tp, measured = passing_time(unit, run.entry), run.end - run.start
    if (run.series is None or run.entry.samples) and unit.timed != "single":
        return _check_typed_time(inspection, run)
    if tp is None:
        return "say on the Train step what is timed, and enter the unit's length"
    if run.series is None or run.entry.samples:
        if (typed := measuring_time(run)) <= 0:
            return "enter the measuring time T"
        short = typed < (1 - _AGREEMENT) * tp
        return f"T is {typed:.2f} s, and the unit's rear passes only after {tp:.2f} s" if short else None
    if unit.timed == "single":
        t2 = tail_end(inspection, run.entry, run.start, tp)
        centre = levels_between(inspection, run.entry, run.start - tp, run.start + tp)
        if centre and centre.highest("level")[0] < run.series.highest(LEQ.column(run.series) or "leq")[0] - 3:
            return "set T1 where the unit's center passes"
        return None if t2 is None or run.end >= t2 - 0.05 else "T2 comes before the level is 10 dB down"
    if abs(measured - tp) > _AGREEMENT * tp:
        return f"set T1 and T2; they are {measured:.2f} s apart, and length over speed gives {tp:.2f} s"
    return None


def _short_record(inspection: AnyInspection, run: Sample, span: Span, reason: str, citation: str) -> None:
    """If the record breaks off, the run may have been sound: it proves nothing, but is not simply dropped."""
    rows = levels_between(inspection, run.entry, *span)
    if rows is None or rows.gaps(span):
        run.bound("margin", reason, citation, below=math.inf, above=0.0)
    else:
        run.refuse("margin", reason, citation)


def _check_record(assessment: Assessment[PassByUnit, Run], run: Sample, citation: str) -> bool:
    """Set aside a run whose record will not do. False while the level may yet fall."""
    inspection, rows = assessment.inspection, run.series
    if rows is None or run.entry.samples or not (column := LEQ.column(rows)):
        return True
    length, step = run.end - run.start, max(float(rows.duration.max()), rows.source.interval or 0)
    if step > length / 2:
        run.refuse("resolution", f"levels {step:.2g} s apart are too coarse for so short a passage", citation)
    elif rows.gaps((run.start, run.end)):
        # At best the part that was lost was silent.
        below = decibels(length / rows.measured)
        run.bound(
            "gap", "part of the time from T1 to T2 went unrecorded or is excluded", citation, below=below
        )
        return True
    elif step > length / 5:
        message = f"Levels {step:.2g} s apart place T1 and T2 only roughly. Log every 0.1 s if you can."
        assessment.find("resolution", "warning", message, citation, "meter")
    levels = rows.values(column)
    if _fall(inspection, run.entry, run.start, levels[0] - MARGIN, later=False) is None:
        reason = "the record does not start 10 dB below the level at T1"
        _short_record(inspection, run, (run.start - REACH, run.start), reason, citation)
    tp = passing_time(inspection.subject, run.entry)
    if inspection.subject.timed == "single" and tp:
        fallen = tail_end(inspection, run.entry, run.start, tp)
    else:
        fallen = _fall(inspection, run.entry, run.end, levels[-1] - MARGIN, later=True)
    if fallen is None and run.in_play and not run.has("margin"):
        present = inspection.now.timestamp() if inspection.now else None
        if (
            present
            and present < run.end + REACH
            and levels_between(inspection, run.entry, present - 5, present)
        ):
            return False
        reason = "the record does not end 10 dB below the level at the unit's rear"
        _short_record(inspection, run, (run.end, run.end + REACH), reason, citation)
    return True


def check_intervals(assessment: Assessment[PassByUnit, Run], runs: Sequence[Sample]) -> list[Sample]:
    """Check each run's interval and record. Gives the runs that cannot be judged yet."""
    inspection, unit = assessment.inspection, assessment.inspection.subject
    citation, waiting = unit.cite("E.6.2", "6.2.2.3.2"), []
    if unit.timed is None and unit.category:
        assessment.find("arrangement", "warning", "Say how the units are timed.", citation, "train")
    if unit.timed in ("coupled-pair", "single") and not unit.point_symmetric:
        message = "This way of timing is allowed only for point symmetric vehicles: confirm that they are."
        assessment.find("arrangement", "incomplete", message, citation, "train")
    if unit.timed not in (None, "whole") and unit.category == "coach" and unit.cabs:
        message = "A driving trailer is tested at the head of the train, and timed as a whole."
        assessment.find("arrangement", "invalid", message, citation, "train")
    trailed = unit.category == "wagon" or (unit.category == "coach" and unit.cabs == 0)
    if unit.timed == "whole" and trailed and len(unit.vehicles) < 2:
        message = "A trailed unit is not timed as a whole: choose another way."
        assessment.find("arrangement", "incomplete", message, citation, "train")
    if unit.timed in ("off-centre", "coupled-pair", "single") and not unit.special_reason:
        message = "Say why the general way of timing cannot be used."
        assessment.find("arrangement", "warning", message, citation, "train")
    for run in runs:
        if not run.in_play or run.raw is None or run.entry.running:
            continue
        task = _unfinished(inspection, run)
        if task is None and not _check_record(assessment, run, citation):
            task = "keep recording until the level has fallen by 10 dB"
        if task is not None:
            assessment.find(
                "run-unfinished", "incomplete", f"{run.entry.name}: {task}.", citation, "event", about=[run]
            )
            assessment.leave_out([run], f"it is unfinished: {task}")
            waiting.append(run)
    return waiting


def _adjacent_levels(assessment: Assessment[PassByUnit, Run], runs: Sequence[Sample]) -> dict[str, float]:
    """LpAeq,Tp1 by run, typed or from the record."""
    levels, windows = {}, []
    for entry in (run.entry for run in runs):
        if entry.adjacent_level is not None:
            levels[entry.id] = entry.adjacent_level
        elif entry.adjacent_start and entry.adjacent_end:
            start, end = sorted((entry.adjacent_start, entry.adjacent_end))
            own = {"id": entry.id, "history": entry.history, "instrument": entry.instrument}
            windows.append(Run(kind="event", start=start, end=end, **own))
    windows.sort(key=lambda window: window.start)
    taken = take(assessment.inspection, windows, LEQ, assessment.tones) if windows else []
    return levels | {r.entry.id: r.raw for r in taken if r.usable and r.raw is not None}


def _checks_holding(
    runs: Sequence[Sample], checks: Sequence[Sample], excesses: dict[str, tuple[float, float]]
) -> Iterator[tuple[Sample, Sample]]:
    """Each run with the last check on its side. Of checks at one moment, the worst counts."""
    for side in dict.fromkeys(run.entry.side for run in runs):
        own = [check for check in checks if check.entry.side == side] or checks
        worst: dict[float, Sample] = {}
        for check in sorted(own, key=lambda check: -excesses[check.entry.id][1]):
            worst.setdefault(check.start, check)
        moments = sorted(worst)
        for run in (run for run in runs if run.entry.side == side):
            place = bisect_right(moments, run.start)
            yield run, worst[moments[place - 1] if place else own[0].start]


def check_neutrality(
    assessment: Assessment[PassByUnit, Run], by_speed: dict[float, list[Sample]]
) -> dict[str, tuple[float, float]]:
    """LpAeq,Tp1 and its excess, by run. A check holds on its side until the next; the first also before."""
    unit = assessment.inspection.subject
    citation, excesses = unit.cite("E.3.4", "6.2.2.3.2"), {}
    if unit.adjacent is None and unit.category and unit.category not in MULTIPLE_UNITS:
        message = "Say which vehicles are adjacent: they must be acoustically neutral."
        assessment.find("neutrality-missing", "warning", message, citation, "train")
    if unit.adjacent == "none" and unit.category and not unit.powered:
        message = "A trailed unit needs an acoustically neutral vehicle on one side, and this one has none."
        assessment.find("neutrality", "invalid", message, citation, "train", about=())
    for speed, runs in by_speed.items():
        checks, levels = [], _adjacent_levels(assessment, runs)
        for run in runs:
            if (level := levels.get(run.entry.id)) is not None:
                excesses[run.entry.id] = level, rounded(rounded(level) - rounded(pass_by_level(unit, run)))
                checks.append(run)
        if runs and not checks and unit.adjacent == "other":
            message = (
                f"Show once at {speed:.4g} km/h that the adjacent vehicles are neutral: mark or type Tp1."
            )
            assessment.find("neutrality-missing", "incomplete", message, citation, "event", about=runs)
        for run, check in _checks_holding(runs, checks, excesses) if checks else ():
            if (excess := excesses[check.entry.id][1]) > NEUTRAL:
                reason = (
                    f"an adjacent vehicle adds {excess:.1f} dB in {named([check]).lower()}; 2.0 is the most"
                )
                run.refuse("neutrality", reason, citation)
        if failed := [check for check in checks if excesses[check.entry.id][1] > NEUTRAL]:
            message = (
                f"{named(failed)}: an adjacent vehicle is not neutral. Change the train, reject the runs "
                "made with it, and measure again."
            )
            assessment.find("neutrality", "incomplete", message, citation, "event", about=())
    return excesses
