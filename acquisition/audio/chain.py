"""From samples to rows of levels, a block at a time, as a sound level meter would."""

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.bands import BandFilters
from acquisition.audio.filter_bank import FilterBank
from acquisition.audio.filters import TIME_CONSTANTS, Samples, time_weighting, weighting_sections
from acquisition.audio.scale import CLIPPED, check_full_scale
from acquisition.live.feed import Request
from compliance.acoustics.history import Flag, History, Source

NOT_APPROVED = (
    "Levels were computed from audio by Trackside. This chain is not a type-approved sound level meter."
)
INTERVAL = 0.1
# The last row of a recording is kept if it is this long.
_SHORTEST = 0.01
# The average moves on this often in a row. It falls by under 0.01 dB from one step to the next.
_STEPS = 400
# After this many time constants a steady sound reads within 0.03 dB.
_SETTLED = 5
# No sound in air has a higher peak: such a sample is damage.
_LOUDEST = 194.0
_QUIETEST = -100.0


class SignalChain:
    """Samples are fractions of full scale, and rows count seconds from the first of them.

    Only whole rows are worked on, so the size of the blocks makes no difference to the result.
    """

    def __init__(self, rate: int, full_scale: float, request: Request, clipped: float = CLIPPED) -> None:
        check_full_scale(full_scale)
        self._rate, self._full_scale, self._clipped = rate, full_scale, clipped
        self._row = round(rate * INTERVAL)
        self._weighting = FilterBank([weighting_sections(request.weighting, rate)])
        self._averaging = FilterBank([time_weighting(request.response, _STEPS * rate / self._row)])
        self._steps = np.arange(_STEPS) * self._row // _STEPS
        self._settling = _SETTLED * TIME_CONSTANTS[request.response]
        self._bands = BandFilters(rate, self._row) if request.bands else None
        notes = [NOT_APPROVED]
        if rate < 44100:
            notes.append(f"Sampled at {rate} Hz: sound above {rate / 2000:g} kHz is missing from the levels.")
        self.source = Source(
            origin="audio",
            weighting=request.weighting,
            response=request.response,
            interval=self._row / rate,
            bands=self._bands.bands if self._bands else (),
            notes=tuple(notes),
        )
        # Filters fed pure silence sink into subnormal numbers, which are many times slower.
        self._hiss = np.random.default_rng(0).normal(0, 1e-12, self._row)
        self._waiting: Samples = np.empty(0)
        self._offset = 0.0
        # Rows so far, and the latest that the filters had to start afresh from, and that had no sound.
        self._rows = self._last_break = self._last_silence = 0

    @property
    def seconds(self) -> float:
        """How much has been worked on, gaps included."""
        return self._rows * self._row / self._rate

    def feed(self, samples: NDArray[np.floating]) -> History:
        """The rows that these samples complete, less those that are gaps."""
        joined = np.concatenate([self._waiting, samples], dtype=np.float64)
        whole = len(joined) - len(joined) % self._row
        self._waiting = joined[whole:].copy()
        return self._measure(joined[:whole].reshape(-1, self._row))

    def finish(self) -> History:
        """The last, short row."""
        rest, self._waiting = self._waiting, np.empty(0)
        return self._measure(rest[None] if len(rest) >= _SHORTEST * self._rate else np.empty((0, 1)))

    def _measure(self, rows: Samples) -> History:
        count, length = rows.shape
        if not count:
            return History.of(self.source, [], [])
        numbers = self._rows + np.arange(count)
        highest, lowest = rows.max(axis=1), rows.min(axis=1)
        extreme = np.maximum(highest, -lowest)
        broken = ~(extreme < 10 ** ((_LOUDEST - self._full_scale) / 20))
        dead = broken | (highest == lowest)
        rows[broken] = self._offset
        rows[dead] += self._hiss[:length]
        if not self._rows:
            # A converter's steady offset would otherwise strike the filters as a step.
            self._offset = float(np.average(rows[0], weights=np.hanning(length)))
        rows -= self._offset

        [weighted] = self._weighting(rows.ravel())
        squares = np.square(weighted, out=weighted).reshape(count, length)
        breaks = np.maximum.accumulate(np.where(broken, numbers + 1, self._last_break))
        silences = np.maximum.accumulate(np.where(dead, numbers + 1, self._last_silence))
        self._rows, self._last_break, self._last_silence = numbers[-1] + 1, breaks[-1], silences[-1]
        # The weighting filter rings for a row after an abrupt start. That must not reach the average.
        ringing = numbers <= breaks
        squares[ringing] = self._hiss[:length] ** 2
        steps = self._in_steps(squares) * (_STEPS / self._row)
        averaged = next(self._averaging(steps.ravel())).reshape(count, -1)

        # While the average climbs from nothing it is too low for a level or a minimum. A maximum stands:
        # it is that of all the sound there has been, and a burst out of silence has no other.
        interval = self._row / self._rate
        climbing = (numbers - np.maximum(breaks + 1, silences)) * interval < self._settling
        columns = {
            "level": np.where(climbing, np.nan, averaged[:, -1]),
            "minimum": np.where(climbing, np.nan, averaged.min(axis=1)),
            "maximum": averaged.max(axis=1),
            "leq": steps.sum(axis=1) * (self._row / _STEPS / length),
            "peak": squares.max(axis=1),
        }
        if self._bands:
            unsettled = ((numbers - breaks) * interval)[:, None] < self._bands.settling
            columns["bands"] = np.where(unsettled, np.nan, self._bands.mean_squares(rows.ravel(), length))
        levels = {name: self._decibels(values) for name, values in columns.items()}
        flags = np.where(extreme >= self._clipped, Flag.OVERLOAD, 0)
        measured = History.of(self.source, numbers * interval, length / self._rate, flags, id="", **levels)
        return measured[~(dead | ringing)]

    def _in_steps(self, squares: Samples) -> Samples:
        """The sum over each step of each row."""
        count, length = squares.shape
        if length == self._row and not length % _STEPS:
            # Where the steps are all alike, a product is several times quicker.
            return squares.reshape(count, _STEPS, -1) @ np.ones(length // _STEPS)
        return np.add.reduceat(squares, self._steps[self._steps < length], axis=1)

    def _decibels(self, mean_squares: Samples) -> Samples:
        floor = 10 ** ((_QUIETEST - self._full_scale) / 10)
        return np.asarray(10 * np.log10(np.maximum(mean_squares, floor)) + self._full_scale).round(3)
