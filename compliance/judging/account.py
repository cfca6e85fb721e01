"""The account with which an evaluation ends: what was counted, and why the rest was not."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from compliance.acoustics import spans
from compliance.acoustics.history import Span
from compliance.parsing import units
from compliance.record.inspection import Proposal

# "rejected" is the inspector's decision, and "set aside" the rule's.
State = Literal["counted", "rejected", "set aside", "unanswered"]
STATES: tuple[State, ...] = ("counted", "rejected", "set aside", "unanswered")
# The reason of a history that is not counted yet, and may still be.
RECORDING = "still recording"
NOT_RECORDED = "not recorded"


@dataclass(frozen=True)
class Item:
    """An entry, a proposed sound or a history."""

    # A kind of entry, "proposal", "history" or "train".
    kind: str
    # A proposal has no id: its time and level name it.
    id: str
    state: State
    reason: str = ""

    @property
    def standing(self) -> str:
        return RECORDING if self.kind == "history" and self.reason == RECORDING else self.state

    @property
    def name(self) -> str:
        return f"{'Sound at' if self.kind == 'proposal' else self.kind.capitalize()} {self.id}"


def _tally(items: Iterable[Item], one: str, many: str) -> str:
    counts = Counter(item.standing for item in items)
    total = counts.total()
    parts = ", ".join(f"{counts[state]} {state}" for state in (*STATES, RECORDING) if counts[state])
    return f"{total} {one if total == 1 else many}: {parts}" if total else ""


def _lasting(seconds: float, what: str = "") -> str:
    if what == NOT_RECORDED and seconds < 60:
        # To the tenth, like the gaps that add up to it.
        return units.spoken(seconds)
    return units.spoken(round(seconds) if seconds < 7200 else round(seconds / 60) * 60)


@dataclass(frozen=True)
class Account:
    entries: tuple[Item, ...] = ()
    proposals: tuple[Item, ...] = ()
    histories: tuple[Item, ...] = ()
    # The period in ISO 8601, and its seconds by what became of them: "measured", "not recorded".
    period: tuple[str, str] | None = None
    seconds: Mapping[str, float] = field(default_factory=dict)
    # What the procedure calls its events.
    noun: str = "reading"
    # The sounds behind the unanswered items of `proposals`, in time order.
    unanswered: tuple[Proposal, ...] = ()
    # The trains that an axle counter lists and the meter missed. They have no entry.
    missed: tuple[Item, ...] = ()
    # The stretches behind `seconds`. No two overlap.
    stretches: Mapping[str, spans.Spans] = field(default_factory=dict, compare=False, repr=False)

    def became_of(self, span: Span) -> dict[str, float]:
        """The seconds of any stretch, under the names that the account gives them."""
        parts = {name: spans.within(each, *span) for name, each in self.stretches.items()}
        found = {name: sum(end - start for start, end in each) for name, each in parts.items()}
        outside = span[1] - span[0] - sum(found.values())
        return {
            name: time for name, time in (found | {"outside its period": outside}).items() if time >= 0.05
        }

    @property
    def left_out(self) -> list[Item]:
        """Everything that was not counted. A proposal that an event answers is listed as that event."""
        sounds = [item for item in self.proposals if item.state in ("unanswered", "set aside")]
        every = (*self.entries, *self.missed, *sounds, *self.histories)
        return [item for item in every if item.state != "counted"]

    @property
    def summary(self) -> str:
        """In short: "1 h: 57 min measured, 3 min not recorded; 36 sounds: 33 counted, 3 rejected"."""
        spent = ", ".join(
            f"{_lasting(time, what)} {what}"
            for what, time in self.seconds.items()
            if time >= (0.05 if what == NOT_RECORDED else 0.5)
        )
        events = [item for item in self.entries if item.kind == "event"]
        events += [item for item in self.proposals if item.state == "unanswered"]
        others = [item for item in self.entries if item.kind != "event"]
        parts = (
            spent and f"{_lasting(sum(self.seconds.values()))}: {spent}",
            _tally(events, self.noun, f"{self.noun}s"),
            _tally(self.missed, "missed train", "missed trains"),
            _tally(others, "other entry", "other entries"),
            _tally(self.histories, "history", "histories"),
        )
        return "; ".join(filter(None, parts))

    def to_document(self) -> dict[str, Any]:
        lists = {name: [*map(asdict, getattr(self, name))] for name in ("entries", "proposals", "histories")}
        lists |= {"missed": [*map(asdict, self.missed)]} if self.missed else {}
        period = self.period and {"start": self.period[0], "end": self.period[1], "seconds": {**self.seconds}}
        return {"summary": self.summary, "period": period, **lists}
