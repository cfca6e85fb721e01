"""Finding the sounds in an inspection's histories that it does not hold as proposals yet."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator, Sequence
from itertools import pairwise

from acquisition.detection import Sound, find_sounds
from app import measuring
from compliance import procedures
from compliance.history import JITTER, History, Span
from compliance.inspection import AnyInspection, Proposal
from compliance.joining import SAME_DB
from compliance.procedure import Procedure
from compliance.steps import EventWatch

_TOUCH = 0.01


def _chains(histories: Sequence[History]) -> Iterator[list[History]]:
    """Logs that follow one another without a break, so that a sound across two of them is one sound."""
    chains: list[list[History]] = []
    for history in sorted(histories, key=lambda history: history.span):
        for chain in chains:
            last = chain[-1]
            alike = (
                last.arrays().keys() == history.arrays().keys()
                and last.source.serial == history.source.serial
            )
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


class _Held:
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


def _take(held: _Held, sound: Proposal, chain: Sequence[History]) -> None:
    known, ids = held.over(sound.span), {history.id for history in chain}
    across = any(sound.span[0] < later.span[0] < sound.span[1] for _, later in pairwise(chain))
    if across and all(old.history in ids for old in known):
        if [old.span for old in known] != [sound.span]:
            # Only a part of it was known before the next log came.
            held.add(sound, instead_of=known)
    # A log imported over a live record holds the same sounds again, unless a gap hid their maximum.
    elif all(not old.start <= sound.peak <= old.end and sound.level > old.level + SAME_DB for old in known):
        held.add(sound)


class Search:
    """It remembers how far each history has been searched, so a recording costs only its newest rows."""

    def __init__(self, procedure: Procedure) -> None:
        steps = [step for step in procedure.steps if isinstance(step, EventWatch)]
        self._watches = list(dict.fromkeys((s.onset, measuring.setting_of(procedure, s)) for s in steps))
        # By watch and histories: the rows searched, whether to their end, and where to go on.
        self._searched: dict[tuple[int, tuple[str, ...]], tuple[int, bool, float]] = {}
        self._rows: dict[str, int] = {}

    def backlog(self, histories: Sequence[History]) -> int:
        """How many rows wait to be searched."""
        return sum(len(h) - self._rows.get(h.id, 0) for h in histories) if self._watches else 0

    def proposals(self, inspection: AnyInspection, growing: str | None = None) -> tuple[Proposal, ...]:
        """The inspection's proposals and any new ones. The history named `growing` has not ended."""
        held: _Held | None = None
        for chain, sounds in self._sounds(inspection.histories, growing):
            for sound in sounds:
                held = held or _Held(inspection.proposals)
                _take(held, _proposal(inspection, sound, chain), chain)
        self._rows = {history.id: len(history) for history in inspection.histories}
        found = inspection.proposals if held is None else tuple(held.proposals)
        return inspection.proposals if found == inspection.proposals else found

    def _sounds(
        self, histories: Sequence[History], growing: str | None
    ) -> Iterator[tuple[list[History], list[Sound]]]:
        for place, (onset, setting) in enumerate(self._watches):
            suited = [history for history in histories if len(history) and not setting.refusal(history)]
            live = [[history] for history in suited if history.id == growing]
            for chain in (*_chains([history for history in suited if history.id != growing]), *live):
                key = place, tuple(history.id for history in chain)
                state = sum(map(len, chain)), chain[0].id != growing
                *searched, after = self._searched.get(key, (0, False, 0.0))
                if tuple(searched) != state:
                    sounds, after = find_sounds(History.join(chain), onset, after, finished=state[1])
                    self._searched[key] = (*state, after)
                    yield chain, sounds


def searched(inspection: AnyInspection) -> AnyInspection:
    """The inspection with every sound of its histories, to their very ends, among its proposals."""
    found = Search(procedures.find(inspection.procedure)).proposals(inspection)
    return inspection if found is inspection.proposals else inspection.model_copy(update={"proposals": found})
