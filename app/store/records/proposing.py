"""Finding the sounds in an inspection's histories that it does not hold as proposals yet."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from compliance import procedures
from compliance.acoustics.decibels import rounded
from compliance.acoustics.detection import Onset, Sound, find_sounds
from compliance.acoustics.history import JITTER, History, Span
from compliance.guide.procedure import Procedure, setting_of
from compliance.guide.steps import EventWatch
from compliance.judging.readings.joining import SAME_DB
from compliance.record.inspection import AnyInspection, Proposal

_TOUCH = 0.01
# What is sought, and the ids of the histories that are searched as one.
_Key = tuple[Onset, tuple[str, ...]]


def _chains(histories: Sequence[History]) -> Iterator[list[History]]:
    """Logs that follow one another without a break, so that a sound across two of them is one sound."""
    chains: list[list[History]] = []
    for history in sorted(histories, key=lambda history: history.span):
        for chain in chains:
            last = chain[-1]
            alike = last.arrays().keys() == history.arrays().keys() and (
                last.source.serial,
                last.instrument,
            ) == (history.source.serial, history.instrument)
            if alike and abs(history.span[0] - last.span[1]) <= JITTER:
                chain.append(history)
                break
        else:
            chains.append([history])
    # Where histories overlap, the earlier in the inspection holds.
    places = {id(history): place for place, history in enumerate(histories)}
    return iter(sorted(chains, key=lambda chain: min(places[id(history)] for history in chain)))


def _proposal(inspection: AnyInspection, sound: Sound, chain: Sequence[History]) -> Proposal:
    history = next((history for history in chain if sound.peak_time < history.span[1]), chain[-1])
    return Proposal(
        start=inspection.local(sound.span[0]),
        end=inspection.local(sound.span[1]),
        peak=inspection.local(sound.peak_time),
        level=float(sound.maximum),
        level_before=float(sound.level_before),
        history=history.id or None,
    )


class _ProposalsByTime:
    """Proposals in the order of their storing, to be looked up by time."""

    def __init__(self, proposals: Sequence[Proposal]) -> None:
        self.proposals = dict.fromkeys(proposals)
        self._by_start = sorted(self.proposals, key=_start)
        self._longest = max((sound.span[1] - sound.span[0] for sound in proposals), default=0.0)

    def over(self, span: Span) -> list[Proposal]:
        low, high = (
            bisect_left(self._by_start, t, key=_start) for t in (span[0] - self._longest, span[1] - _TOUCH)
        )
        return [sound for sound in self._by_start[low:high] if sound.span[1] > span[0] + _TOUCH]

    def add(self, sound: Proposal, instead_of: Sequence[Proposal] = ()) -> None:
        for old in instead_of:
            del self.proposals[old]
            self._by_start.remove(old)
        self.proposals[sound] = None
        insort(self._by_start, sound, key=_start)
        self._longest = max(self._longest, sound.span[1] - sound.span[0])


def _start(sound: Proposal) -> float:
    return sound.span[0]


def _take(
    stored: _ProposalsByTime, sound: Proposal, chain: Sequence[History], others: Collection[str]
) -> None:
    """`others` are the ids of other instruments' histories, whose sounds are their own."""
    known = [old for old in stored.over(sound.span) if old.history not in others]
    ids = {history.id for history in chain}
    across = any(sound.span[0] < later.span[0] < sound.span[1] for _, later in pairwise(chain))
    if across and all(old.history in ids for old in known):
        if [old.span for old in known] != [sound.span]:
            # Only a part of it was known before the next log came.
            stored.add(sound, instead_of=known)
    # A log imported over a live record holds the same sounds again. Where they differ, either may be right.
    elif all(rounded(abs(sound.level - old.level)) > SAME_DB for old in known):
        stored.add(sound)


class _SearchPosition(NamedTuple):
    rows: int = 0
    ended: bool = False
    # The moment from which to go on.
    after: float = 0.0


class SoundSearch:
    """It remembers how far each history has been searched, so a recording costs only its newest rows."""

    def __init__(self, procedure: Procedure) -> None:
        steps = [step for step in procedure.steps if isinstance(step, EventWatch)]
        self._watches = list(dict.fromkeys((s.onset, setting_of(procedure, s)) for s in steps))
        self._searched: dict[_Key, _SearchPosition] = {}

    def _due(
        self, histories: Sequence[History], growing: Collection[str]
    ) -> Iterator[tuple[_Key, list[History]]]:
        """The chains that have rows, or an end, not yet searched."""
        for onset, setting in self._watches:
            suited = [history for history in histories if len(history) and not setting.refusal(history)]
            live = [[history] for history in suited if history.id in growing]
            for chain in (*_chains([history for history in suited if history.id not in growing]), *live):
                key = onset, tuple(history.id for history in chain)
                done = self._searched.get(key, _SearchPosition())
                if (done.rows, done.ended) != (sum(map(len, chain)), chain[0].id not in growing):
                    yield key, chain

    def backlog(self, histories: Sequence[History], growing: Collection[str] = ()) -> int:
        """How many rows wait to be searched."""
        due = self._due(histories, growing)
        return sum(
            sum(map(len, chain)) - self._searched.get(key, _SearchPosition()).rows for key, chain in due
        )

    def proposals(self, inspection: AnyInspection, growing: Collection[str] = ()) -> tuple[Proposal, ...]:
        """The inspection's proposals and any new ones. The histories in `growing` have not ended."""
        stored: _ProposalsByTime | None = None
        for key, chain in self._due(inspection.histories, growing):
            rows, ended = History.join(chain), chain[0].id not in growing
            sounds, after = find_sounds(
                rows, key[0], self._searched.get(key, _SearchPosition()).after, finished=ended
            )
            self._searched[key] = _SearchPosition(len(rows), ended, after)
            others = {h.id for h in inspection.histories if h.instrument != chain[0].instrument}
            for sound in sounds:
                stored = stored or _ProposalsByTime(inspection.proposals)
                _take(stored, _proposal(inspection, sound, chain), chain, others)
        found = inspection.proposals if stored is None else tuple(stored.proposals)
        return inspection.proposals if found == inspection.proposals else found


def searched(inspection: AnyInspection) -> AnyInspection:
    """The inspection with every sound of its histories, to their very ends, among its proposals."""
    found = SoundSearch(procedures.find(inspection.procedure)).proposals(inspection)
    return inspection if found is inspection.proposals else inspection.model_copy(update={"proposals": found})
