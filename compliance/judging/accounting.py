"""Drawing up the account. It starts from the inspection, so nothing that a procedure forgets is missed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.history import History, Span
from compliance.judging.account import NOT_RECORDED, RECORDING, Account, Item
from compliance.judging.readings.names import listed
from compliance.judging.readings.reading import Reading
from compliance.judging.recording_gaps import recording_gaps
from compliance.record.inspection import AnyInspection, Entry, Proposal

Stretches = spans.Spans | Sequence[Span]
NO_RESULT = "no result rests on it"
# After this many seconds without a row, a live recording is no longer under way.
_SILENT = 10.0


@dataclass
class AccountNotes:
    """What a procedure has said about the things that it was given."""

    # Why an entry that could be used is left out, by its id; and likewise a proposal or a history.
    entries: dict[str, str] = field(default_factory=dict)
    proposals: dict[Proposal, str] = field(default_factory=dict)
    histories: dict[str, str] = field(default_factory=dict)
    # What became of each train that has no entry, by its name.
    missed: dict[str, str] = field(default_factory=dict)
    # The ids of entries and of histories that count although no reading shows it.
    counted_entries: set[str] = field(default_factory=set)
    counted_histories: set[str] = field(default_factory=set)
    # The period, and its stretches by what became of them. The first that holds a moment has it.
    period: Span | None = None
    stretches: Mapping[str, Stretches] = field(default_factory=dict)
    # What any other time in the period is called.
    rest: str = "between readings"
    noun: str = "reading"


def _entry(entry: Entry, reading: Reading[Any] | None, counted: Collection[str], notes: AccountNotes) -> Item:
    def set_aside(reason: str) -> Item:
        return Item(entry.kind, entry.id, "set aside", reason)

    if entry.invalid:
        return Item(entry.kind, entry.id, "rejected", entry.invalid)
    if entry.id in notes.entries:
        return set_aside(notes.entries[entry.id])
    reasons = "; ".join(problem.reason for problem in reading.problems) if reading else ""
    if entry.id in counted and (reading is None or reading.in_play):
        return Item(entry.kind, entry.id, "counted", reasons and f"as a bound only: {reasons}")
    if reasons:
        return set_aside(reasons)
    if entry.kind == "note":
        return Item(entry.kind, entry.id, "counted", "it is printed in the log")
    if reading is None:
        return set_aside(f"this test uses no {entry.kind}")
    if reading.raw is None or entry.running:
        return set_aside("it is still being measured" if reading.entry.running else "it has no level")
    return set_aside("no reading is checked against it" if entry.kind == "background" else NO_RESULT)


def _proposal(inspection: AnyInspection, sound: Proposal, answer: Entry | None, notes: AccountNotes) -> Item:
    name = f"{inspection.clock(sound.peak.timestamp())}, {sound.level:.1f} dB"
    if answer is None and sound in notes.proposals:
        return Item("proposal", name, "set aside", notes.proposals[sound])
    if answer is None:
        return Item("proposal", name, "unanswered", "it was neither confirmed nor rejected")
    if answer.kind == "calibration":
        why = f"it is the calibrator's tone or its handling, at calibration {answer.id}"
        return Item("proposal", name, "set aside", why)
    if answer.kind != "event":
        return Item("proposal", name, "set aside", f"it lies in {answer.kind} {answer.id}")
    return Item("proposal", name, "rejected" if answer.invalid else "counted", f"it is event {answer.id}")


def _history_names(inspection: AnyInspection) -> list[str]:
    """Those that would be alike are told apart by their times."""
    histories = inspection.histories
    names = [
        (h.source.label or h.id) + (f" (Meter {h.instrument})" if h.instrument else "") for h in histories
    ]
    uses = Counter(names)
    days = {inspection.local(moment).date() for h in histories if len(h) for moment in h.span}
    pattern = "%Y-%m-%d %H:%M:%S" if len(days) > 1 else "%H:%M:%S"
    return [
        f"{name} ({' to '.join(inspection.local(moment).strftime(pattern) for moment in history.span)})"
        if uses[name] > 1 and len(history)
        else name
        for name, history in zip(names, histories, strict=True)
    ]


def _holds(history: History, calibration: Entry) -> bool:
    if calibration.instrument != history.instrument or calibration.end is None:
        return False
    rows = history.window(*calibration.span)
    column = rows.first_of("leq", "level", "maximum")
    if not column or not len(rows := rows.having(column)):
        return False
    # A calibration that was typed while the meter heard something else does not come from it.
    return calibration.level is None or abs(rows.equivalent(column) - calibration.level) <= 0.5


def _calibrations_in(inspection: AnyInspection, counted: Collection[str]) -> dict[int, list[str]]:
    """By the `id` of each history, the ids of the counted calibrations that it holds."""
    found: dict[int, list[str]] = {}
    for entry in (entry for entry in inspection.entries("calibration") if entry.id in counted):
        if entry.history is None:
            holding = [h for h in inspection.histories_near(*entry.span) if _holds(h, entry)]
        else:
            holding = inspection.histories_named(entry.history)
        for history in holding:
            found.setdefault(id(history), []).append(entry.id)
    return found


def _under_way(inspection: AnyInspection, history: History) -> bool:
    if inspection.now is None or history.source.origin not in ("meter", "audio"):
        return False
    return not len(history) or inspection.now.timestamp() - history.span[1] < _SILENT


def _histories(
    inspection: AnyInspection,
    readings: Mapping[str, Reading[Any]],
    counted: Collection[str],
    notes: AccountNotes,
) -> Iterator[Item]:
    used = notes.counted_histories.union(*(r.sources for id, r in readings.items() if id in counted))
    unused = any(history.id not in used for history in inspection.histories)
    settings = {reading.setting for reading in readings.values()} if unused else set()
    calibrations = _calibrations_in(inspection, counted) if unused else {}
    for name, history in zip(_history_names(inspection), inspection.histories, strict=True):
        if history.id in used:
            yield Item("history", name, "counted")
            continue
        refusals = [setting.refusal(history) for setting in settings]
        unfit = refusals[0] if refusals and all(refusals) else None
        if not unfit and (held := calibrations.get(id(history))):
            yield Item("history", name, "counted", f"calibration{'s' * (len(held) > 1)} {listed(held)}")
        elif not unfit and _under_way(inspection, history):
            yield Item("history", name, "set aside", RECORDING)
        else:
            why = notes.histories.get(history.id) or unfit or "no reading comes from it"
            yield Item("history", name, "set aside", why)


def _unrecorded(reading: Reading[Any], counted: Collection[str]) -> list[Span]:
    window = reading.start, reading.end
    if reading.recorded is not None:
        return reading.recorded.gaps(window)
    return [window] if reading.raw is None and reading.usable and reading.entry.id not in counted else []


def _usual_stretches(
    readings: Sequence[Reading[Any]],
    counted: Collection[str],
    tones: Stretches,
    excluded: Stretches,
    gaps: spans.Spans,
) -> dict[str, Stretches]:
    """For a test made of separate readings."""
    timed = [reading for reading in readings if reading.end > reading.start]
    unrecorded = [gap for reading in timed for gap in _unrecorded(reading, counted)]
    in_use = spans.joined([(r.start, r.end) for r in timed if r.entry.id in counted and r.in_play])
    # A reading that was typed needs no recording.
    typed = [(r.start, r.end) for r in timed if r.entry.level is not None or r.entry.samples]
    lost = spans.without(gaps, spans.common(spans.joined(typed), in_use))
    return {
        "calibrating": spans.without(spans.joined(tones), lost),
        "excluded": spans.without(spans.joined(excluded), lost),
        NOT_RECORDED: spans.joined(unrecorded, lost),
        "measured": in_use,
        "set aside": [(reading.start, reading.end) for reading in timed],
    }


def _divided(period: Span, stretches: Mapping[str, Stretches], rest: str) -> dict[str, spans.Spans]:
    """Each second of the period under one name, "measured" first."""
    left, found = np.array([period], dtype=np.float64), {"measured": spans.joined()}
    for name, each in stretches.items():
        if len(each) and len(left):
            whole = spans.joined(each)
            found[name], left = spans.common(left, whole), spans.without(left, whole)
    found[rest] = spans.joined(found[rest], left) if len(found.get(rest, ())) else left
    return found


def _seconds(divided: Mapping[str, spans.Spans]) -> dict[str, float]:
    seconds = {name: spans.seconds(each) for name, each in divided.items()}
    return {name: round(time, 3) for name, time in seconds.items() if time >= 5e-4 or name == "measured"}


def draw_up(
    inspection: AnyInspection,
    readings: Mapping[str, Reading[Any]],
    counted: Collection[str],
    answers: Mapping[Proposal, Entry | None],
    tones: Sequence[Span],
    excluded: Sequence[Span],
    notes: AccountNotes,
) -> Account:
    """`counted` are the ids of the entries on which a result rests."""
    period, stretches = notes.period, notes.stretches
    if period is None and inspection.log:
        times = [entry.span for entry in inspection.log] + [(r.start, r.end) for r in readings.values()]
        period = min(start for start, _ in times), max(end for _, end in times)
        every = [*readings.values()]
        stretches = _usual_stretches(
            every, counted, tones, excluded, recording_gaps(inspection, every, period)
        )
        if inspection.instruments:
            # While one meter is calibrated or lost, another may measure.
            stretches = {"measured": stretches["measured"], **stretches}
    if period is not None and period[1] <= period[0]:
        period = None
    divided = _divided(period, stretches, notes.rest) if period else {}
    return Account(
        tuple(_entry(entry, readings.get(entry.id), counted, notes) for entry in inspection.log),
        tuple(_proposal(inspection, sound, answer, notes) for sound, answer in answers.items()),
        tuple(_histories(inspection, readings, counted, notes)),
        period and (inspection.local(period[0]).isoformat(), inspection.local(period[1]).isoformat()),
        _seconds(divided),
        notes.noun,
        tuple(sound for sound, answer in answers.items() if answer is None and sound not in notes.proposals),
        tuple(Item("train", name, "set aside", reason) for name, reason in notes.missed.items()),
        divided,
    )
