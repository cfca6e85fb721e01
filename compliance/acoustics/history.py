"""The level history: what a live meter, an imported file and a recording all give."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import IntFlag
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from compliance.acoustics.decibels import energy_mean

Weighting = Literal["A", "C", "Z"]
Response = Literal["fast", "slow"]
Column = Literal["level", "maximum", "leq", "minimum", "peak"]
COLUMNS: tuple[Column, ...] = ("level", "maximum", "leq", "minimum", "peak")
_ARRAYS = ("start", "duration", "flags", *COLUMNS, "bands")
Levels = NDArray[np.float32]
# Seconds since 1970 UTC, from and to.
Span = tuple[float, float]

# Stamps jitter: a shorter hole between two rows is not a gap.
JITTER = 0.25
_TOUCH = 1e-3
# Rows that are worked on at a time, so that what is worked out of them stays in the processor's cache.
_CHUNK = 1 << 15


class Flag(IntFlag):
    OVERLOAD = 1
    UNDER_RANGE = 2
    # The meter was switched to another weighting or response, or to a hold mode.
    WRONG_SETTING = 4
    # `level` is a dosimeter's average of the whole row (Lavg), to which its threshold is already applied.
    AVERAGED = 8


@dataclass(frozen=True)
class Source:
    """What a history's origin can do, so that a procedure can refuse it with a reason."""

    label: str = ""
    origin: Literal["meter", "file", "audio", "typed"] = "file"
    weighting: Weighting = "A"
    # Of `level`, `maximum` and `minimum`. None where only an Leq is given, or the source does not say.
    response: Response | None = None
    meter_type: Literal[1, 2] | None = None
    serial: str = ""
    # False where `maximum` is only the highest of polled levels.
    true_maximum: bool = True
    interval: float | None = None
    # Nominal centres in Hz of `History.bands`, and the weighting that they carry.
    bands: tuple[float, ...] = ()
    band_weighting: Weighting = "Z"
    # Remarks that every sheet using this history prints, such as "LAeq derived from bands".
    notes: tuple[str, ...] = ()
    # SHA-256 of the original file.
    digest: str = ""
    simulated: bool = False
    # Of a recording: the channel that was read, and the seconds in it before the first row.
    channel: int = 1
    lead_in: float = 0.0
    # Of a dosimeter whose averages stand in `level`, in dB. A rate of 0 or no threshold means "not stated".
    exchange_rate: float | None = None
    threshold: float | None = None

    def listed(self) -> dict[str, Any]:
        """As it is stored. A dosimeter's settings are left out where there are none, as digests require."""
        unused = ("exchange_rate", "threshold") if self.exchange_rate is None else ()
        return {name: value for name, value in asdict(self).items() if name not in unused}


@dataclass(frozen=True, eq=False)
class History:
    """Rows in time order. Each covers `duration` seconds from `start`; time without a row is a gap.

    `level` is the time-weighted level at one moment of the row; `maximum`, `minimum` and `leq` hold for
    all of it, and `peak` is its peak sound pressure level. A column is None where the source lacks it,
    and NaN where one value is missing. The arrays are shared, and never changed.
    """

    source: Source
    start: NDArray[np.float64]
    duration: NDArray[np.float32]
    flags: NDArray[np.uint8]
    level: Levels | None = None
    maximum: Levels | None = None
    leq: Levels | None = None
    minimum: Levels | None = None
    peak: Levels | None = None
    # Band Leq, a row for each row and a column for each of `source.bands`.
    bands: Levels | None = None
    id: str = field(default="", kw_only=True)
    # The id of the further instrument that took it. None for the inspection's `meter`.
    instrument: str | None = field(default=None, kw_only=True)

    @classmethod
    def of(
        cls,
        source: Source,
        start: ArrayLike,
        duration: ArrayLike,
        flags: ArrayLike = 0,
        *,
        id: str = "",
        **columns: ArrayLike | None,
    ) -> History:
        """Build from anything array-like. One duration or flag stands for every row."""
        starts = np.asarray(start, dtype=np.float64)
        return cls(
            source,
            starts,
            np.broadcast_to(np.asarray(duration, dtype=np.float32), starts.shape),
            np.broadcast_to(np.asarray(flags, dtype=np.uint8), starts.shape),
            id=id,
            instrument=None,
            **{name: np.asarray(data, np.float32) for name, data in columns.items() if data is not None},
        )

    @classmethod
    def join(cls, parts: Sequence[History]) -> History:
        """One history from parts that do not overlap. It takes the first part's source and id."""
        filled = [part for part in parts if len(part)]
        if len(filled) <= 1:
            return filled[0] if filled else parts[0]
        first = filled[0]
        arrays: dict[str, Any] = {}
        for name in {name for part in filled for name in part.arrays()}:
            if name == "bands" and any(part.source.bands != first.source.bands for part in filled):
                continue
            shape = next(part.arrays()[name].shape[1:] for part in filled if name in part.arrays())
            arrays[name] = np.concatenate([part._array_or_missing(name, shape) for part in filled])
        joined = cls(first.source, id=first.id, instrument=first.instrument, **arrays)
        if (np.diff(joined.start) < 0).any():
            return joined[np.argsort(joined.start, kind="stable")]
        return joined

    def _array_or_missing(self, name: str, shape: tuple[int, ...]) -> NDArray[Any]:
        array: NDArray[Any] | None = getattr(self, name)
        return np.full((len(self), *shape), np.nan, np.float32) if array is None else array

    def arrays(self) -> dict[str, NDArray[Any]]:
        """Every array that this history has, by field name."""
        return {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: slice | NDArray[Any]) -> History:
        own = vars(self)
        return self._with({name: own[name][rows] for name in _ARRAYS if own[name] is not None})

    def _with(self, arrays: dict[str, NDArray[Any]]) -> History:
        """As `dataclasses.replace`, but quicker: the live panel cuts hundreds of windows at a time."""
        changed = object.__new__(History)
        vars(changed).update(vars(self), **arrays)
        return changed

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, History):
            return NotImplemented
        mine, theirs = self.arrays(), other.arrays()
        return self is other or (
            (self.id, self.source, mine.keys()) == (other.id, other.source, theirs.keys())
            and self.instrument == other.instrument
            and all(np.array_equal(mine[name], theirs[name], equal_nan=True) for name in mine)
        )

    @property
    def span(self) -> Span:
        """From the first row's start to the last row's end. The history must not be empty."""
        return self.start.item(0), self.start.item(-1) + self.duration.item(-1)

    @property
    def measured(self) -> float:
        """Seconds really covered, to the millisecond."""
        return round(float(self.duration.sum(dtype=np.float64)), 3)

    def first_of(self, *columns: Column) -> Column | None:
        """The first of `columns` that this history has."""
        for column in columns:
            if getattr(self, column) is not None:
                return column
        return None

    def values(self, column: Column) -> NDArray[np.float64]:
        """A column as the meter showed it: 92.05 comes back as 92.05, not as its 32-bit neighbour."""
        return np.round(getattr(self, column).astype(np.float64), 4)  # type: ignore[no-any-return]

    def having(self, column: Column) -> History:
        """Only the rows with a value in `column`."""
        missing = np.isnan(getattr(self, column))
        return self[~missing] if np.count_nonzero(missing) else self

    def flagged(self, flag: Flag) -> bool:
        return bool(np.count_nonzero(self.flags) and np.count_nonzero(self.flags & np.uint8(flag)))

    def window(self, start: float, end: float) -> History:
        """The rows that overlap a stretch of time, with those at its edges cut to fit."""
        low = int(self.start.searchsorted(start, "right"))
        if low and self.start.item(low - 1) + self.duration.item(low - 1) > start + _TOUCH:
            low -= 1
        high = max(low, int(self.start.searchsorted(end - _TOUCH)))
        rows = self if high - low == len(self) else self[low:high]
        if high == low or ((span := rows.span)[0] >= start - _TOUCH and span[1] <= end + _TOUCH):
            return rows
        starts, durations = rows.start.copy(), rows.duration.copy()
        durations[-1] = min(float(durations[-1]), end - starts[-1])
        durations[0] = float(durations[0]) - max(0.0, start - starts[0])
        starts[0] = max(starts[0], start)
        return rows._with({"start": starts, "duration": durations})

    def starting_in(self, span: Span) -> range:
        """The places of the rows that start inside a stretch of time."""
        return range(*self.start.searchsorted((span[0] - _TOUCH, span[1] - _TOUCH)).tolist())

    def inside(self, spans: Iterable[Span]) -> NDArray[np.bool_]:
        """For each row, whether it starts inside one of `spans`."""
        found = np.zeros(len(self), dtype=bool)
        for span in spans:
            rows = self.starting_in(span)
            found[rows.start : rows.stop] = True
        return found

    def without(self, spans: Iterable[Span]) -> History:
        """All but the rows that start inside one of `spans`."""
        removed = self.inside(spans)
        return self[~removed] if np.count_nonzero(removed) else self

    def gaps(self, within: Span | None = None) -> list[Span]:
        """Stretches with no row: between the rows, and out to the ends of `within` if given."""
        if within is not None:
            rows = self.window(*within)
            if not len(rows):
                return [within] if within[1] - within[0] > JITTER else []
            stretches = [(within[0], rows.span[0]), *rows.gaps(), (rows.span[1], within[1])]
            return [(start, end) for start, end in stretches if end - start > JITTER]
        found: list[Span] = []
        for low in range(0, len(self) - 1, _CHUNK):
            starts = self.start[low : low + _CHUNK + 1]
            ends = starts[:-1] + self.duration[low : low + len(starts) - 1]
            (before,) = (starts[1:] - ends > JITTER).nonzero()
            found += [(ends.item(i), starts.item(i + 1)) for i in before.tolist()]
        return found

    def highest(self, column: Column) -> tuple[float, float]:
        """The greatest value of a column and the middle of its row. There must be a value."""
        values = getattr(self, column)
        row = int(values.argmax())
        if math.isnan(values[row]):
            row = int(np.nanargmax(values))
        return round(float(values[row]), 4), float(self.start[row]) + float(self.duration[row]) / 2

    def equivalent(self, column: Column = "leq") -> float:
        """The energy mean of a column, rows weighted by duration. There must be a value."""
        rows = self.having(column)
        return energy_mean(rows.values(column), rows.duration)

    def corrected(self, by: float | NDArray[np.float64]) -> History:
        """Every level raised by `by` dB: one figure, or one for each row."""
        levels = {name: array for name in (*COLUMNS, "bands") if (array := getattr(self, name)) is not None}
        if isinstance(by, float):
            return self._with({name: array + np.float32(by) for name, array in levels.items()})
        return self._with({name: (a.T + by).T.astype(np.float32, copy=False) for name, a in levels.items()})

    def delayed(self, by: float) -> History:
        """Every row moved `by` seconds later."""
        return replace(self, start=self.start + by)


def timeline(histories: Sequence[History], start: float, end: float) -> History | None:
    """The levels of a stretch of time. Where histories overlap, the earlier in the list holds."""
    found: History | None = None
    for history in histories:
        if not len(history) or history.span[1] <= start or history.span[0] >= end:
            continue
        rows = history.window(start, end)
        if found is not None:
            pieces = [rows.window(*gap) for gap in found.gaps((start, end))]
            rows = History.join([found, *pieces])
        found = rows if len(rows) else None
    return found
