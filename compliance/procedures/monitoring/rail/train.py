"""One train: its levels, its particulars, and whether it counts."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from compliance.acoustics.decibels import decibels
from compliance.judging.readings.reading import Problem
from compliance.procedures.monitoring.rail import passages
from compliance.procedures.monitoring.rail.fields import (
    ListedTrain,
    PassBy,
    TrainType,
)
from compliance.procedures.monitoring.rail.tracks import UNKNOWN, Way

# Longer rows, in seconds, blur the ends of a pass-by.
FINE_ROWS = 0.2
FROM_SOUND = "from the 10 dB span"

State = Literal["valid", "invalid", "left out", "stray", "no level"]


@dataclass
class Train:
    entry: PassBy
    start: float
    end: float
    passage: passages.Passage | None
    listed: list[ListedTrain] = field(default_factory=list)
    state: State = "valid"
    # The search found it, nobody has called it a train, and it swells and fades like an aircraft.
    gradual: bool = False
    problem: Problem | None = None
    residual: float | None = None
    kind: TrainType = "undefined"
    # In km/h, metres and seconds.
    speed: float | None = None
    length: float | None = None
    tp: float | None = None
    tp_from: str = ""
    axles: int | None = None
    way: Way = UNKNOWN
    # The calendar's slot, and the SEL of each of its trains that enters the indicators.
    slot: int = 0
    counted: float | None = None
    # Of an overloaded or partly lost train: the SEL that was recorded all the same.
    at_least: float | None = None
    # The meter overloaded, so that no level is too high for it.
    overloaded: bool = False
    # An exclusion or bad weather lies over some of it, so that its level may hold other noise.
    disturbed: bool = False
    # It is set aside as a duplicate, but its window holds time that the other's does not.
    reaches_further: bool = False
    # A train at least as loud that was entered for the same time, and may be the same one.
    twin: Train | None = None
    # The id of the logged background that gave its residual level.
    background: str | None = None

    @property
    def count(self) -> int:
        return self.entry.trains or max(1, len(self.listed))

    @property
    def sel(self) -> float | None:
        return self.passage.sel if self.entry.level is None and self.passage else self.entry.level

    @property
    def maximum(self) -> float | None:
        return self.passage.maximum if self.entry.maximum is None and self.passage else self.entry.maximum

    @property
    def tel(self) -> float | None:
        """At 7.5 m, whichever track it ran on."""
        if (sel := self.sel) is None or self.tp is None or (farther := self.way.to_reference) is None:
            return None
        return sel - decibels(self.tp) + farther

    @property
    def roughly_timed(self) -> bool:
        """Whether Tp comes from rows too long to show where a short train begins and ends."""
        return (
            self.tp_from == FROM_SOUND and self.passage is not None and self.passage.step > FINE_ROWS + 0.01
        )

    def tel_at(self, speed: float) -> float | None:
        return None if (tel := self.tel) is None or not self.speed else tel - 3 * decibels(self.speed / speed)

    @property
    def remark(self) -> str:
        if self.problem:
            return self.problem.reason
        return f"{self.count} trains together" if self.count > 1 else self.entry.comment or ""

    def set_aside(self, state: State, code: str, reason: str, citation: str = "") -> None:
        if self.state == "valid":
            self.state, self.problem = state, Problem(code, reason, citation)
