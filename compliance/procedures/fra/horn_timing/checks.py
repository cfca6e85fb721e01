"""What the record of a crossing and its trains lacks, and where its facts disagree."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import combinations

from compliance.procedures.fra.horn_timing.approaches import (
    SAME_ARRIVAL,
    CrossingAssessment,
    Train,
    by_each_log,
)
from compliance.procedures.fra.horn_timing.exceptions import RULE, WAYSIDE_RULE
from compliance.procedures.fra.horn_timing.fields import Approach, Crossing
from compliance.procedures.fra.horn_timing.rows import Question
from compliance.procedures.fra.horn_timing.sounding import Sounding, window_of
from compliance.procedures.fra.horn_timing.timing import from_levels, out_of_order


def lack(train: Train) -> Question:
    """Why there is no time for a train."""
    entry = train.entry
    if entry.arrival is None:
        message = "no arrival is recorded. Enter when it entered the crossing, or the stopwatch time."
        return Question("arrival", message, "log.arrival")
    if window_of(entry) is None:
        return Question("arrival", "its arrival lies outside its window. Correct the times.", "log.arrival")
    if train.sounding is None:
        message = "no levels hold its approach. Import the meter's log, or type the stopwatch time."
        return Question("level-missing", message, "log.warning")
    if entry.sounded:
        message = "no blast stands out in the levels. Type when the horn was first heard."
        return Question("no-blast", message, "log.horn_start")
    return Question(
        "no-blast", "no blast stands out in the levels. Say whether the horn sounded.", "log.sounded"
    )


def _contradiction(train: Train) -> Question | None:
    entry = train.entry
    if entry.sounded is False and (entry.timed_by_hand or entry.pattern or entry.held or entry.horn_distance):
        message = "it has a horn's time or blasts, and says that no horn sounded. Correct one."
        return Question("contradiction", message, "log.sounded")
    if out_of_order(entry):
        message = "the horn's start is not in the ten minutes before the arrival. Correct the times."
        return Question("contradiction", message, "log.horn_start")
    if entry.first_blast is False and not entry.timed_by_hand:
        message = "its first blast is not the horn. Move its window past that sound, and answer again."
        return Question("horn-start", message, "log.first_blast")
    return None


def check_agreement(assessment: CrossingAssessment, train: Train) -> None:
    """Nothing of a train stands while its facts contradict each other."""
    if found := _contradiction(train):
        message, about = f"{train.entry.name}: {found.message}", [train.reading]
        assessment.find(found.code, "incomplete", message, RULE, "event", about=about, path=found.path)
    _compare_with_levels(assessment, train)


def _compare_with_levels(assessment: CrossingAssessment, train: Train) -> None:
    """The inspector's ear goes before the levels, but a difference between them is disclosed."""
    entry, sounding, crossing = train.entry, train.sounding, assessment.inspection.subject
    if train.unchecked:
        message = f"{entry.name}: without an arrival, its stopwatch time is not compared with the levels."
        assessment.find("arrival", "warning", message, step="event", path="log.arrival")
    if sounding is None or not sounding.blasts:
        return
    differs = {
        "whether the horn sounded": entry.sounded is False
        and train.shown_in_order
        and crossing.horn_rule != "wayside-horn",
        "the pattern": train.shown_in_order not in (None, train.in_order),
        "when the horn stopped": train.shown_kept_up and not train.kept_up,
    }
    for what in (what for what, differing in differs.items() if differing):
        message = f"{entry.name}: the levels differ from what was entered on {what}. What was entered counts."
        assessment.find("log-differs", "warning", message, step="event")
    if what := _before_the_start(entry, sounding):
        assessment.find("horn-start", "warning", f"{entry.name}: {what}", step="event")


def _before_the_start(entry: Approach, sounding: Sounding) -> str:
    """What became of sounds before the train's window or stated start. Empty where there were none."""
    start = "its stated start" if entry.horn_start else "its window"
    if sounding.followed:
        return (
            f"the blasts begin before {start}, and are read from there. If those were its horn, move {start} "
            "back. If not, exclude them."
        )
    if sounding.pattern_before:
        return "the levels hold a whole pattern before a silence, and it is not taken as this train's horn."
    return f"a sudden sound just before {start} is not taken as the horn." if sounding.cut_off else ""


def _differ(crossing: Crossing, one: Train, other: Train) -> str:
    """In what two logs of one train differ. Empty where they agree."""
    entry = one.entry
    times = [
        from_levels(crossing, entry, t.sounding)[0] for t in (one, other) if t.sounding and t.sounding.blasts
    ]
    if len(times) == 2 and not times[0].meets(times[1]):
        return f"when the horn began, {times[0].value:.1f} or {times[1].value:.1f} s before the crossing"
    if {one.in_order, other.in_order} == {True, False}:
        return "the pattern"
    return "when the horn stopped" if {one.kept_up, other.kept_up} == {True, False} else ""


def check_logs_agree(assessment: CrossingAssessment, train: Train) -> None:
    """Two logs that show different horns leave a train open until it names one."""
    for (first, one), (second, other) in combinations(by_each_log(assessment, train.entry), 2):
        if what := _differ(assessment.inspection.subject, one, other):
            message = (
                f"{train.entry.name}: {first} and {second} differ on {what}. Say which history holds it."
            )
            assessment.find("histories-differ", "incomplete", message, step="event", about=[train.reading])


def _arriving_together(entries: Sequence[Approach]) -> Iterator[tuple[Approach, Approach]]:
    in_order = sorted(entries, key=lambda entry: entry.moment)
    moments = [entry.moment for entry in in_order]
    for at, entry in enumerate(in_order):
        for later in in_order[at + 1 : bisect_right(moments, moments[at] + SAME_ARRIVAL)]:
            yield entry, later


def check_repeats(assessment: CrossingAssessment, trains: Sequence[Train]) -> None:
    """One train that is entered twice cannot both fail and not fail."""
    failed = {id for row in assessment.rows if row.verdict == "fail" for id in row.rests_on or ()}
    passed = {
        id
        for row in assessment.rows
        if row.key.endswith((".time", ".distance", ".sounded"))
        for id in row.rests_on or ()
    }
    by_name: dict[str, list[Approach]] = {}
    for entry in (train.entry for train in trains if train.entry.id in failed | passed):
        if name := " ".join((entry.train or "").casefold().split()):
            by_name.setdefault(name, []).append(entry)
    for one, other in (pair for entries in by_name.values() for pair in _arriving_together(entries)):
        if (one.id in failed) != (other.id in failed):
            message = (
                f"Events {one.id} and {other.id} are one train, and only one fails. Correct or reject one."
            )
            assessment.find("contradiction", "incomplete", message, RULE, "event", about=[one.id, other.id])


def check_crossing(assessment: CrossingAssessment, trains: Sequence[Train]) -> None:
    crossing: Crossing = assessment.inspection.subject
    facts = {"horn_rule": "the horn rule at this crossing"}
    wayside_failed = crossing.horn_rule == "wayside-horn" and any(
        train.entry.exception == "wayside-horn-failed" for train in trains
    )
    if wayside_failed or crossing.horn_rule in (None, "ordinary", "partial-quiet-zone"):
        facts["kind"] = "the kind of crossing"
        if crossing.kind in ("private", "pedestrian"):
            facts["state_law"] = "whether State law requires the horn here"
    if crossing.horn_rule == "partial-quiet-zone":
        facts |= {"quiet_from": "when the quiet hours begin", "quiet_until": "when the quiet hours end"}
    for name, what in facts.items():
        assessment.need(getattr(crossing, name), what, "site", RULE, path=f"subject.{name}")
    timed = {row.key for row in assessment.rows if row.unit and row.verdict != "measured"}
    by_sound = [
        train.reading
        for train in trains
        if f"{train.entry.id}.time" in timed
        and not (train.entry.on_board and train.entry.timed_by_hand)
        and assessment.of(train.entry.instrument).inspection.site.mic_distance is None
    ]
    if by_sound:
        what = "the distance from the microphone or observer to the crossing"
        keys = [f"{reading.entry.id}.timed" for reading in by_sound]
        assessment.need(None, what, "site", RULE, "site-missing", about=keys, path="site.mic_distance")


def qualify_failures(assessment: CrossingAssessment, trains: Sequence[Train]) -> None:
    failed = {id for row in assessment.failures for id in row.rests_on or ()}
    at_wayside_horn = assessment.inspection.subject.horn_rule == "wayside-horn"
    for train in (train for train in trains if train.entry.id in failed):
        name = train.entry.name
        if train.entry.exception == "stopped" and False in (train.in_order, train.kept_up):
            message = (
                f"{name} had stopped close by. FRA has proposed to let such a train vary the pattern "
                "(90 FR 28641), and that change may be in force. This verdict follows the text of 2007."
            )
            assessment.find("amendment", "warning", message, "49 CFR 222.21(d)", "event")
        if train.entry.exception == "wayside-horn-failed" and at_wayside_horn:
            message = (
                f"{name} is held to 49 CFR 222.21 because the wayside horn was not working. Confirm what its "
                "indicator showed the engineer, and that the crossing is not in a quiet zone."
            )
            assessment.find("wayside-horn", "warning", message, WAYSIDE_RULE, "event")
        if train.entry.exception is None:
            message = f"{name}: nothing is stated about an exception, so none is allowed."
            assessment.find("exception", "warning", message, RULE, "event", path="log.exception")
        if train.sounded is None:
            message = f"{name}: nobody has stated that the blasts in the levels were this train's horn."
            assessment.find("unconfirmed", "warning", message, RULE, "event", path="log.sounded")
    if failed:
        message = (
            "The railroad is to be told of each train that broke the rule. Its event recorder data, and the "
            "engineer's account of any exception, can confirm the result."
        )
        assessment.find("consequence", "note", message, "49 CFR 222.11, 222.13", "review")
