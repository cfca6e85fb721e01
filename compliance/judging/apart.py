"""For the rules whose figure is one microphone's over a period: each instrument is judged alone."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations

from compliance.judging.account import Account, Item
from compliance.judging.evaluation import SEVERITIES, Evaluation, Finding, Row, Verdict
from compliance.judging.proposals import instrument_of
from compliance.record.inspection import AnyInspection

Rule = Callable[[AnyInspection], Evaluation]
_DECIDING_FIRST: tuple[Verdict, ...] = ("fail", "triggered", "pass", "measured", "incomplete", "invalid")
_IDLE = "its meter has no reading"


def _in_turn(inspection: AnyInspection) -> bool:
    """Whether the instruments took over from one another in one place."""
    events = [entry for entry in inspection.entries("event") if not entry.invalid]
    return all(
        inspection.together(one.instrument, other.instrument)
        and other.span[0] > one.span[1] - 1 > one.span[0]
        for one, other in combinations(events, 2)
        if one.instrument != other.instrument
    )


def each_alone(evaluate: Rule, *, in_turn: bool = False) -> Rule:
    """`evaluate` for several instruments. The worst result decides, and keeps the rule's row keys.

    With `in_turn`, the rule itself can join readings that follow one another.
    """

    def evaluate_each(inspection: AnyInspection) -> Evaluation:
        if not inspection.instruments or (in_turn and _in_turn(inspection)):
            return evaluate(inspection)
        every = {id: inspection.of(id) for id in inspection.instrument_ids}
        in_use = [
            id for id, own in every.items() if own.histories or own.proposals or own.entries("event")
        ] or [None]
        return _joined(inspection, {id: evaluate(every[id]) for id in in_use})

    return evaluate_each


def _rank(evaluation: Evaluation) -> tuple[int, float]:
    judged = [row.value for row in evaluation.rows if row.limit and row.value is not None]
    return _DECIDING_FIRST.index(evaluation.verdict), -max(judged, default=0.0)


def _joined(inspection: AnyInspection, found: Mapping[str | None, Evaluation]) -> Evaluation:
    first = min(found, key=lambda id: _rank(found[id]))
    lead, verdict = found[first], found[first].verdict
    rows: list[Row] = []
    findings: list[Finding] = []
    for id in sorted(found, key=lambda id: id != first):
        own, name, taken = found[id], inspection.instrument_name(id), {row.key for row in rows}
        # A position with no result prevents a pass, unless another meter there has one and is not belied.
        belied = any(row.verdict in ("fail", "triggered") for row in own.rows)
        spare = own.provisional and not lead.provisional and not belied
        spare = spare and (verdict == "measured" or inspection.together(id, first))
        if own.provisional and not spare and verdict in ("pass", "measured"):
            verdict = "incomplete"
        rows += (
            replace(
                row,
                key=f"{id or 'meter'}-{row.key}" if row.key in taken else row.key,
                label=f"{name}: {row.label}",
                headline=row.headline and id == first,
                unfinished=row.unfinished or own.provisional,
            )
            for row in own.rows
        )
        for finding in own.findings:
            if len(found) == 1 or not all(finding in other.findings for other in found.values()):
                finding = replace(finding, message=f"{name}: {finding.message}")
            findings.append(replace(finding, severity="unusable") if spare and finding.blocking else finding)
    findings += (
        Finding(
            "instrument-idle", "warning", f"{inspection.instrument_name(id)}: It has no reading.", "", "event"
        )
        for id in inspection.instrument_ids
        if id not in found
    )
    return replace(
        lead,
        verdict=verdict,
        rows=tuple(rows),
        findings=tuple(sorted(dict.fromkeys(findings), key=lambda f: SEVERITIES.index(f.severity))),
        readings={id: reading for own in found.values() for id, reading in own.readings.items()},
        account=_account(inspection, {id: own.account for id, own in found.items()}, lead.account),
    )


def _account(inspection: AnyInspection, found: Mapping[str | None, Account], lead: Account) -> Account:
    """Every instrument's entries, sounds and histories, with the period of the one that decides."""
    entries = {item.id: item for own in found.values() for item in own.entries}
    histories: dict[str | None, Iterator[Item]] = {id: iter(own.histories) for id, own in found.items()}
    sounds = {id: iter(own.proposals) for id, own in found.items()}
    in_order = sorted(dict.fromkeys(inspection.proposals), key=lambda sound: sound.span)
    return replace(
        lead,
        entries=tuple(entries.get(e.id) or Item(e.kind, e.id, "set aside", _IDLE) for e in inspection.log),
        histories=tuple(next(histories[history.instrument]) for history in inspection.histories),
        proposals=tuple(next(sounds[instrument_of(inspection, sound)]) for sound in in_order),
        unanswered=tuple(sorted((s for own in found.values() for s in own.unanswered), key=lambda s: s.span)),
        missed=tuple(dict.fromkeys(item for own in found.values() for item in own.missed)),
    )
