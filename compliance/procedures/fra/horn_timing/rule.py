"""When and how the horn is sounded at a crossing: 49 CFR 222.21.

The limits are in `resources/limits/crossings.toml`. No level is judged, so the meter needs no calibration.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import Assessment
from compliance.judging.checks.instruments import check_setting
from compliance.judging.evaluation import Evaluation, Severity, Verdict
from compliance.judging.limits import limit
from compliance.parsing import units
from compliance.procedures.fra.horn_timing import checks, exceptions, pattern
from compliance.procedures.fra.horn_timing.approaches import CrossingAssessment, Train, read_trains
from compliance.procedures.fra.horn_timing.blasts import SETTING
from compliance.procedures.fra.horn_timing.conflicts import SHORTEST_PATTERN, Conflict, conflicts
from compliance.procedures.fra.horn_timing.exceptions import RULE, Duty, Excuse
from compliance.procedures.fra.horn_timing.fields import Approach, Crossing
from compliance.procedures.fra.horn_timing.rows import Question, Requirement, add_row, as_bounded
from compliance.procedures.fra.horn_timing.sounding import FAINT_START
from compliance.procedures.fra.horn_timing.timing import (
    TOP_SPEED,
    Bounded,
    Timing,
    feet_seen,
    out_of_order,
    speeds,
    timing_of,
)
from compliance.record.inspection import AnyInspection

# A fast train that begins within this share of the quarter mile is queried: 10 s, where 60 mph gives 15.
_LATE_SHARE = 2 / 3
_WAS_IT_SOUNDED = Question(
    "fact-missing", "it is not stated whether the train's own horn sounded. Enter it.", "log.sounded"
)


# When the horn began: 222.21(b) and (d).


def _may_be_early(crossing: Crossing, entry: Approach) -> list[Excuse]:
    free = exceptions.need_not_sound(crossing, entry)
    return [*free, *exceptions.unrestricted(entry), exceptions.earlier_crossing(crossing, entry)]


def _timing_doubt(train: Train, timing: Timing, others: bool) -> Question:
    entry = train.entry
    if timing.doubt:
        remedy = "Move the start of its window past other noise, or type when the horn was first heard."
        if timing.doubt == FAINT_START:
            return Question(
                "horn-start", f"{timing.doubt}. Say that they are, or move its window.", "log.first_blast"
            )
        return Question("horn-start", f"{timing.doubt}. {remedy}", "log.horn_start")
    if entry.speed is None and entry.horn_distance is None and not entry.on_board:
        message = "without a speed, the sound's travel time leaves the verdict open. Enter it."
        return Question("fact-missing", message, "log.speed")
    message = "the horn began too near a limit to tell on which side. Time another train"
    return Question("timing", message + (", then reject this one." if others else "."), suppliable=others)


def _latest_start(train: Train, seconds: Bounded, early: Sequence[Excuse]) -> Requirement:
    """20 s, or 25 s for an engineer who in good faith could not estimate the arrival."""
    strict, lenient = limit("crossings", "most"), limit("crossings", "good-faith")
    faith = train.entry.good_faith
    most = rounded(min(seconds.most, 1e6))
    if faith is False or strict.allows(most):
        return Requirement(strict, early)
    if faith or not lenient.allows(most):
        return Requirement(lenient, early)
    reason = "the engineer acted in good faith, unable to estimate the arrival precisely"
    return Requirement(strict, [*early, Excuse(None, reason, lenient.citation, "log.good_faith")])


def _judge_start(
    assessment: CrossingAssessment, train: Train, timing: Timing, duty: Duty, others: bool
) -> None:
    crossing, entry = assessment.inspection.subject, train.entry
    free, fast = exceptions.need_not_sound(crossing, entry), exceptions.fast(crossing, entry)
    early = _may_be_early(crossing, entry)
    sounding = train.sounding
    if sounding and not (entry.timed_by_hand or sounding.confirmed or sounding.opens_with_the_pattern):
        # A truck as loud as the distant horn would make any train seem early.
        path = "log.start" if sounding.followed else "log.first_blast"
        early.append(Excuse(None, "the first blast in the levels was the horn", RULE, path))
    due, doubt = duty.horn == "due", _timing_doubt(train, timing, others)
    least = Requirement(limit("crossings", "least"), [*free, *exceptions.stopped(entry), fast])
    add_row(
        assessment,
        train,
        "time",
        "horn before the crossing",
        timing.seconds,
        [least, _latest_start(train, timing.seconds, early)] if due else [Requirement(None)],
        told="the horn began {} before the crossing",
        doubt=doubt,
        unit="s",
        citation=duty.citation,
        working=timing.working,
    )
    if not due or fast.holds is False:
        return
    farthest = limit("crossings", "farthest")
    if timing.feet is None:
        # It could have been fast, and then too far out.
        if (
            not any(excuse.holds for excuse in early)
            and timing.seconds.most > farthest.value * units.FOOT / TOP_SPEED
        ):
            message = (
                f"{entry.name}: without a speed, it is not known whether the quarter mile applies. Enter it."
            )
            assessment.find(
                "fact-missing", "incomplete", message, farthest.citation, "event", about=(), path="log.speed"
            )
        return
    # A place that was seen does not turn on which sound in the levels was the horn.
    excuses = _may_be_early(crossing, entry) if entry.horn_distance else early
    _judge_distance(assessment, train, timing.feet, excuses, doubt)


def _judge_distance(
    assessment: CrossingAssessment, train: Train, feet: Bounded, early: Sequence[Excuse], doubt: Question
) -> None:
    crossing, entry, farthest = assessment.inspection.subject, train.entry, limit("crossings", "farthest")
    add_row(
        assessment,
        train,
        "distance",
        "distance at the first blast",
        feet,
        [Requirement(farthest, [exceptions.not_fast(crossing, entry), *early])],
        told="the horn began {} from the crossing",
        doubt=doubt,
        unit="ft",
        working=[("From", "the place seen" if entry.horn_distance else f"the time at {entry.speed}")],
    )
    if exceptions.fast(crossing, entry).holds and feet.most < _LATE_SHARE * farthest.value:
        message = (
            f"{entry.name}: the horn began well inside the quarter mile. The rule sets no least time above "
            "60 mph, but the quarter mile does not explain so short a warning."
        )
        assessment.find("late-horn", "warning", message, farthest.citation, "event")


def _judge_untimed(assessment: CrossingAssessment, train: Train, duty: Duty) -> None:
    """Above 60 mph the place decides: no time is too short, and a quarter mile takes under 20 s."""
    crossing, entry, lack = assessment.inspection.subject, train.entry, checks.lack(train)
    feet, fast = feet_seen(entry), exceptions.fast(crossing, entry).holds
    severity: Severity = "incomplete"
    if feet and duty.horn == "due" and fast is not False:
        _judge_distance(assessment, train, feet, _may_be_early(crossing, entry), lack)
        if fast and feet.value * units.FOOT >= SHORTEST_PATTERN * speeds(crossing, entry)[1]:
            severity = "warning"
            lack = replace(
                lack, message="it was not timed. Above 60 mph, the distance that was seen decides."
            )
    message = f"{entry.name}: {lack.message}"
    assessment.find(lack.code, severity, message, RULE, "event", about=(), path=lack.path)


# The pattern: 222.21(a).


def _judge_pattern(assessment: CrossingAssessment, train: Train) -> None:
    inspection, entry = assessment.inspection, train.entry
    crossing = inspection.subject
    free = exceptions.need_not_sound(crossing, entry)
    varied = [*free, *exceptions.unrestricted(entry), exceptions.close_crossings(crossing)]
    blasts = train.sounding.blasts if train.sounding else ()
    heard = [("By ear", entry.pattern)] if entry.pattern else []
    heard += [("In the levels", pattern.lengths(blasts))] if blasts else []
    told = {True: "were", False: "were not", None: "may not have been"}
    add_row(
        assessment,
        train,
        "pattern",
        "pattern",
        as_bounded(train.in_order),
        [Requirement(limit("crossings", "yes"), varied)],
        words={True: "As prescribed", False: "Another pattern", None: "In doubt"}[train.in_order],
        told=f"the blasts {told[train.in_order]} two long, one short and one long",
        doubt=Question(
            "pattern", "the pattern is in doubt. Type the blasts as they were heard.", "log.pattern"
        ),
        working=heard,
    )
    told = {True: "went on until", False: "stopped before", None: "may have stopped before"}
    silence = [("Last blast ended", f"{blasts[-1].end - entry.moment:+.1f} s from arrival")] if blasts else []
    add_row(
        assessment,
        train,
        "held",
        "horn until the crossing",
        as_bounded(train.kept_up),
        [Requirement(limit("crossings", "yes"), free)],
        words={True: "Kept up", False: "Stopped early", None: "In doubt"}[train.kept_up],
        told=f"the horn {told[train.kept_up]} the locomotive was on the crossing",
        doubt=Question(
            "held", "it is not known whether the horn went on to the crossing. Enter it.", "log.held"
        ),
        working=[
            *([] if entry.held is None else [("By ear", "kept up" if entry.held else "stopped")]),
            *silence,
        ],
    )


# Whether it sounded at all: 222.21(a), 222.33, 222.45 and 222.59(d).


def _judge_use(assessment: CrossingAssessment, train: Train, duty: Duty) -> None:
    entry, asked = train.entry, Requirement(None)
    if duty.horn == "due":
        asked = Requirement(
            limit("crossings", "yes"), exceptions.need_not_sound(assessment.inspection.subject, entry)
        )
    elif duty.horn == "banned":
        asked = Requirement(
            replace(limit("crossings", "no"), citation=duty.citation), exceptions.unrestricted(entry)
        )
    told = {True: "was sounded", False: "was not sounded", None: "may have been sounded"}[train.sounded]
    add_row(
        assessment,
        train,
        "sounded",
        "horn" if duty.horn != "banned" else "routine sounding",
        as_bounded(train.sounded),
        [asked],
        words={True: "Sounded", False: "Not sounded", None: "Not stated"}[train.sounded],
        told=f"the horn {told}" + f", and {duty.reason}" * (duty.horn == "banned"),
        doubt=_WAS_IT_SOUNDED,
        citation=duty.citation,
    )


# Each train.


def _judge_train(assessment: CrossingAssessment, train: Train, others: bool) -> None:
    entry, duty = train.entry, exceptions.duty(assessment.inspection, train.entry)
    free = any(each.holds for each in exceptions.need_not_sound(assessment.inspection.subject, entry))
    if duty.elsewhere:
        message = f"{entry.name} is only measured, because {duty.reason}. That is not judged here."
        assessment.find("other-rule", "warning", message, duty.citation, "event")
        assessment.untested.append(f"the horn of event {entry.id}")
    elif duty.horn == "free":
        message = f"{entry.name} is only measured, because {duty.reason}."
        assessment.find("exempt", "note", message, duty.citation, "site")
    if (
        duty.horn == "banned"
        or entry.sounded is False
        or (train.timing is None and (free or duty.horn == "free"))
    ):
        _judge_use(assessment, train, duty)
        return
    if out_of_order(entry):
        return
    if train.timing is None:
        _judge_untimed(assessment, train, duty)
    else:
        _judge_start(assessment, train, train.timing, duty, others)
    known = any(
        fact is not None for fact in (train.timing, entry.horn_distance, train.in_order, train.kept_up)
    )
    if known and duty.horn == "due" and not assessment.inspection.subject.other_device:
        _judge_pattern(assessment, train)


# Facts that conflict: a verdict must hold whichever is the wrong one.


def _verdicts(
    inspection: AnyInspection, train: Train, crossing: Crossing, entry: Approach
) -> tuple[Verdict, dict[str, Verdict]]:
    """The train's verdict and those of its rows, if the record read so."""
    trial: CrossingAssessment = Assessment(inspection.model_copy(update={"subject": crossing}))
    timing = timing_of(crossing, entry, train.sounding, inspection.site.mic_distance)
    _judge_train(trial, replace(train, reading=replace(train.reading, entry=entry), timing=timing), True)
    rows = {row.key: row.verdict for row in trial.rows}
    return "fail" if "fail" in rows.values() else "pass" if trial.settled else "incomplete", rows


def _weigh(assessment: CrossingAssessment, train: Train, conflict: Conflict) -> None:
    inspection = assessment.of(train.entry.instrument).inspection
    versions = ((inspection.subject, train.entry), *conflict.versions)
    verdicts, rows = zip(*(_verdicts(inspection, train, *version) for version in versions), strict=True)
    differing = {key for key, own in rows[0].items() if any(other.get(key, "pass") != own for other in rows)}
    agreed = len(set(verdicts)) == 1
    # It may break one paragraph by one fact, and another by the other. Then it fails as it was entered.
    if not agreed or any(own == "fail" and key not in differing for key, own in rows[0].items()):
        assessment.rows[:] = (
            replace(row, verdict="incomplete", told="")
            if row.key in differing and row.verdict != "measured"
            else row
            for row in assessment.rows
        )
    result = "It changes no verdict." if agreed else "The verdict turns on which is right. Correct the other."
    message = f"{train.entry.name}: {conflict.what}. {result}"
    severity: Severity = "warning" if agreed else "incomplete"
    assessment.find(conflict.code, severity, message, RULE, "event", about=(), path=conflict.path)


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: CrossingAssessment = Assessment(inspection, "train")
    check_setting(assessment, SETTING)
    trains = [train for train in read_trains(assessment) if train.reading.usable]
    for train in trains:
        checks.check_agreement(assessment, train)
        checks.check_logs_agree(assessment, train)
        _judge_train(assessment, train, others=len(trains) > 1)
        due = exceptions.duty(inspection, train.entry).horn == "due"
        for conflict in conflicts(inspection.subject, train, due=due):
            _weigh(assessment, train, conflict)
        if not assessment.rows or train.entry.id not in (assessment.rows[-1].rests_on or ()):
            assessment.leave_out([train.reading], "it has not been timed")
    checks.check_repeats(assessment, trains)
    checks.check_crossing(assessment, trains)
    if not trains:
        assessment.find("too-few", "incomplete", "No valid trains so far.", RULE, "event", about=())
    if (sounds := assessment.unanswered) and any(row.verdict != "measured" for row in assessment.rows):
        unknown = assessment.unknown_sounds(sounds)
        assessment.find(
            unknown.code, "incomplete", f"{unknown.what} {unknown.remedy}", step="event", about=()
        )
    checks.qualify_failures(assessment, trains)
    return assessment.conclude(trains)
