"""A reading: the figure that a log entry stands for, typed or taken from a level history."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, Generic, Literal

from compliance.acoustics.decibels import decibels, exceeded, rounded
from compliance.acoustics.dose import EXCHANGE
from compliance.acoustics.history import Column, History, Response, Source, Weighting
from compliance.parsing import units
from compliance.record.inspection import EntryT, Meter

# An event marked by one time has its maximum within this many seconds of it (FRA handbook 4.3.5).
MARK_REACH = 15.0


@dataclass(frozen=True)
class Setting:
    """How the meter is set, and the figure that a reading gives."""

    # "exposure" is the sound exposure level; "series" leaves the figure to the procedure.
    metric: Literal["maximum", "leq", "l90", "exposure", "series"]
    response: Response
    weighting: Weighting = "A"
    # Whether the figure is a dose under 49 CFR 227, for which a dosimeter's averages can serve.
    dose: bool = False

    @property
    def name(self) -> str:
        """The metric as sheets write it: LAFmax, LAeq."""
        timed = f"L{self.weighting}{self.response[0].upper()}"
        names = {"maximum": f"{timed}max", "l90": f"{timed}90", "series": timed}
        return names.get(self.metric) or f"L{self.weighting}{'E' if self.metric == 'exposure' else 'eq'}"

    def __str__(self) -> str:
        return f"{self.weighting}-weighting, {self.response.capitalize()}, {self.name}"

    def matches(self, meter: Meter) -> bool:
        """Whether the meter was set this way for typed readings, as far as the inspector said."""
        return meter.weighting in (None, self.weighting) and meter.response in (None, self.response)

    def column(self, history: History) -> Column | None:
        """The column of `history` that best gives the metric."""
        if history.source.exchange_rate is not None:
            if self.dose:
                return history.first_of("level")
            return history.first_of("maximum" if self.metric == "maximum" else "leq")
        if self.metric == "maximum":
            return history.first_of("maximum", "level")
        usable_level = history.source.response in (self.response, None)
        if self.metric in ("l90", "series") and (usable_level or history.leq is None):
            return history.first_of("level", "leq")
        return history.first_of("leq", "level")

    def refusal(self, history: History) -> str | None:
        """Why `history` cannot give this metric, if it cannot."""
        source, column = history.source, self.column(history)
        name = source.label or "the source"
        if source.weighting != self.weighting:
            return f"{name} is {source.weighting}-weighted, and {self.name} needs {self.weighting}-weighting"
        if column is None:
            return f"{name} holds no level from which {self.name} can be taken"
        if self.dose and source.exchange_rate not in (None, EXCHANGE):
            rate = f"of {source.exchange_rate:g} dB" if source.exchange_rate else "that it does not state"
            return (
                f"{name} was averaged with an exchange rate {rate}; 49 CFR 227.5 sets {EXCHANGE:g} dB, "
                "and an average at one rate cannot be converted to another"
            )
        if source.origin == "typed":
            return None
        # An integrated Leq has no time weighting, so only the other columns can have the wrong one.
        if column != "leq" and source.response not in (self.response, None):
            taken = str(source.response).capitalize()
            return f"{name} was taken on {taken}, and this test needs {self.response.capitalize()}"
        if column != "leq" and source.response is None and self.metric == "maximum":
            return f"{name} does not say whether its levels are Fast or Slow"
        if (
            (source.interval or 0) > 1.05
            and (column == "leq") == (self.metric == "l90")
            and column != "maximum"
        ):
            apart = units.spoken(source.interval or 0)
            if column == "leq":
                return f"{name} holds averages over {apart}, and {self.name} needs momentary levels"
            if self.metric != "series":
                return f"{name} holds one level every {apart}, too few for {self.name}"
        return None

    def figure(self, history: History) -> float:
        """The metric over all of `history`, which has a value in every row."""
        column = self.column(history)
        assert column is not None
        if self.metric == "maximum":
            return history.highest(column)[0]
        if self.metric == "l90":
            return round(exceeded(getattr(history, column), 90)[0], 4)
        equivalent = history.equivalent(column)
        return equivalent + decibels(history.measured) if self.metric == "exposure" else equivalent

    def judged(self, history: History) -> dict[str, float]:
        """The levels that are held against a limit, by name. The name of `figure` is empty."""
        return {"": self.figure(history)}

    def compared(self, history: History) -> dict[str, float]:
        """All that is read from `history`. Two logs of one microphone agree in each that both give."""
        found, column = self.judged(history), self.column(history)
        if self.metric == "l90" and column:
            # They decide whether a run is steady. Sampling moves them, so only like is compared with like.
            l10, l99 = exceeded(getattr(history, column), 10, 99)
            found |= {
                f"L10 {column} {history.source.interval}": l10,
                f"L99 {column} {history.source.interval}": l99,
            }
        return found


@dataclass(frozen=True)
class Problem:
    """Why a reading cannot be used."""

    code: str
    reason: str
    citation: str = ""
    # The reading was properly taken, but its level is known only within bounds, as after an overload.
    leaves_bounds: bool = False


@dataclass
class Reading(Generic[EntryT]):
    """An entry on its way through the checks, which add corrections and problems."""

    entry: EntryT
    setting: Setting
    start: float
    end: float
    # As the meter showed it. None where the entry has no level yet.
    raw: float | None = None
    # The rows behind it, corrected for drift once calibration is checked. None for one typed figure.
    series: History | None = None
    # The same before exclusions and drift.
    recorded: History | None = None
    # When the maximum came.
    peak_time: float | None = None
    drift: float = 0.0
    problems: list[Problem] = field(default_factory=list)
    # How far, in dB, the true figure can lie below and above `level`. Both are 0 for a usable reading.
    below: float = 0.0
    above: float = 0.0
    # The seconds of one typed figure that an exclusion covers.
    excluded: float = 0.0
    # The sources of the histories that hold it, by their ids.
    sources: dict[str, Source] = field(default_factory=dict)
    # Other histories that could serve as well, each with what it gives, where that differs by over 1 dB.
    rivals: dict[str, float] = field(default_factory=dict)
    # By how much the log exceeds a typed level, where that is too little to put the level in doubt.
    log_over: float = 0.0
    # The nearest background "before" and "after" it, where there is one.
    backgrounds: dict[str, Reading[Any]] = field(default_factory=dict)

    @property
    def level(self) -> float:
        """Corrected for drift, and not rounded. Only for a reading that has a level."""
        assert self.raw is not None
        return self.raw + self.drift

    @property
    def usable(self) -> bool:
        return not self.problems

    @property
    def in_play(self) -> bool:
        """Usable, or at least known within bounds. The checks look at both kinds."""
        return not self.problems or all(problem.leaves_bounds for problem in self.problems)

    @property
    def bounded(self) -> bool:
        """Not usable, but able to prove a failure or to prevent a pass."""
        return bool(self.problems) and self.in_play

    @property
    def time(self) -> float:
        return self.start if self.peak_time is None else self.peak_time

    @property
    def measured(self) -> float:
        """Seconds measured: gaps do not count."""
        return round(self.end - self.start, 3) if self.series is None else self.series.measured

    def has(self, code: str) -> bool:
        return any(problem.code == code for problem in self.problems)

    def refuse(self, code: str, reason: str, citation: str = "") -> None:
        self.problems.append(Problem(code, reason, citation))

    def bound(
        self, code: str, reason: str, citation: str = "", *, below: float = 0.0, above: float = math.inf
    ) -> None:
        """Make the level a bound: by default a lower one. With `below` infinite it proves nothing."""
        self.problems.append(Problem(code, reason, citation, leaves_bounds=True))
        self.below, self.above = max(self.below, below), max(self.above, above)

    def working(self) -> list[tuple[str, str]]:
        """The first lines of a row's working."""
        lines = [(f"Reading, {self.setting.name}", f"{rounded(self.level - self.drift):.1f} dB(A)")]
        return [*lines, ("Drift correction", f"{self.drift:+.2f} dB")] if self.drift else lines
