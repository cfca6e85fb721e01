"""The findings that readings give by themselves: why they are set aside, and their sources' limits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from compliance.acoustics.history import Flag, Source
from compliance.judging.evaluation import Finding
from compliance.judging.readings.names import listed, named
from compliance.judging.readings.reading import Problem, Reading, Setting

_STEP_THAT_MENDS = {
    "calibration-drift": "calibration",
    "calibration-level": "calibration",
    "weather": "weather",
    "setting": "meter",
}
# Reasons that name another entry, as they are said once of several readings.
_OF_SEVERAL = {"duplicate": "each repeats another", "same-sound": "another meter took the same sounds there"}


def ids(readings: Iterable[Reading[Any]]) -> frozenset[str]:
    return frozenset(reading.entry.id for reading in readings)


def _of_source(source: Source, setting: Setting, column: str | None) -> Iterator[Finding]:
    name = source.label or "the level history"
    for note in source.notes:
        yield Finding(
            "source", "warning" if source.origin == "audio" else "note", f"{name}: {note}", step="meter"
        )
    if setting.metric == "maximum" and (column == "level" or not source.true_maximum):
        message = f"Maxima from {name} came from polling, and can fall short of the true maximum."
        yield Finding("polled-maximum", "warning", message, step="meter")
    if setting.metric == "l90" and column == "leq":
        message = f"{name} has no momentary Fast levels, so percentiles come from its short Leq values."
        yield Finding("short-leq", "warning", message, step="meter")


def of_rivals(readings: Iterable[Reading[Any]]) -> Iterator[Finding]:
    """Two histories that could serve a reading and differ leave it open until it names one."""
    groups: dict[tuple[str, ...], list[Reading[Any]]] = {}
    for reading in readings:
        if reading.rivals and not reading.entry.invalid:
            groups.setdefault(tuple(reading.rivals), []).append(reading)
    for labels, group in groups.items():
        message = (
            f"{named(group)}: {listed(labels)} differ by over 1 dB. Say which history holds each reading."
        )
        yield Finding("histories-differ", "incomplete", message, "", group[0].entry.kind, ids(group))


def of_log_across_limit(reading: Reading[Any], typed: float, logged: float, where: str = "") -> Finding:
    """A typed level meets its limit and the log, within 1 dB of it, does not."""
    message = (
        f"{reading.entry.name}: the typed {typed:.1f} dB{where} meets the limit, but the log's "
        f"{logged:.1f} dB does not. What was typed counts. Check it, or clear it so that the log is read."
    )
    return Finding("log-differs", "warning", message, step=reading.entry.kind)


def _over_the_limit(group: Iterable[Reading[Any]], over: Mapping[str, str]) -> str:
    told = [f"{r.entry.kind} {r.entry.id} read {over[r.entry.id]}" for r in group if r.entry.id in over]
    return f" Over the limit, but no proof of a failure: {listed(told, 3)}." if told else ""


def of_readings(readings: Iterable[Reading[Any]], over: Mapping[str, str]) -> Iterator[Finding]:
    """One finding for each reason to set readings aside, and for what their sources must disclose.

    `over` has, by id, the level of each unusable reading that was over its limit.
    """
    by_problem: dict[Problem, list[Reading[Any]]] = {}
    in_play = []
    for reading in readings:
        if reading.in_play:
            in_play.append(reading)
        for problem in () if reading.entry.invalid else reading.problems:
            # A bound in play is reported with the figure that it leaves open.
            if not reading.in_play or reading.entry.kind != "event":
                problem = Problem(problem.code, "") if problem.code in _OF_SEVERAL else problem
                by_problem.setdefault(problem, []).append(reading)
    for problem, group in by_problem.items():
        step = _STEP_THAT_MENDS.get(problem.code, group[0].entry.kind)
        reason = problem.reason or (
            next(each.reason for each in group[0].problems if each.code == problem.code)
            if len(group) == 1
            else _OF_SEVERAL[problem.code]
        )
        loud = "" if problem.code in _OF_SEVERAL else _over_the_limit(group, over)
        message = f"{named(group)} set aside: {reason}.{loud}"
        yield Finding(problem.code, "unusable", message, problem.citation, step)

    if running := [reading for reading in in_play if reading.entry.running]:
        message = f"{named(running)}: still being measured."
        yield Finding("running", "incomplete", message, "", running[0].entry.kind, ids(running))
    recorded = [(reading, reading.series) for reading in in_play if reading.series is not None]
    if low := [reading for reading, rows in recorded if rows.flagged(Flag.UNDER_RANGE)]:
        message = f"{named(low)}: the level fell below the meter's range."
        yield Finding("under-range", "warning", message, step="meter")
    told = set()
    for reading, rows in recorded:
        for id, source in reading.sources.items():
            if (key := (id, reading.setting, reading.setting.column(rows))) not in told:
                told.add(key)
                yield from _of_source(source, *key[1:])
