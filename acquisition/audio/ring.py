"""The last minutes of an input, in memory only, on the clock that stamps the levels."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.capture import Block
from compliance.acoustics.history import Span

# Enough for the 10 kHz band at the usual rates, in half the room.
_LOWEST_RATE = 22050
# A block that is this many seconds later than its samples account for follows a break, such as sleep.
_LATE = 1.5
# How much slower than the laptop's clock a card's may run. Real ones are within a fifth of this.
_EASE = 0.0005

Pcm = NDArray[np.int16]


class Run:
    """Samples without a break, counted from its first."""

    def __init__(self, rate: int) -> None:
        self._step = max(1, rate // _LOWEST_RATE)
        while rate % self._step:
            self._step -= 1
        self.rate, self._card_rate = rate // self._step, rate
        half = 24 * self._step * (self._step > 1)
        taps = np.sinc(np.arange(-half, half + 1) * 0.97 / self._step) * np.kaiser(2 * half + 1, 7)
        self._taps = (taps / taps.sum()).astype(np.float32)
        # Half a filter's length of silence, so that the filter delays nothing.
        self._unfiltered = np.zeros(half, np.float32)
        self._pieces: deque[Pcm] = deque()
        self._taken = self.first = self.last = 0
        # When sample 0 was heard.
        self.origin = float("inf")

    @property
    def span(self) -> Span:
        """What is still held."""
        return self.time_of(self.first), self.time_of(self.last)

    def time_of(self, sample: int) -> float:
        return self.origin + sample / self.rate

    def sample_at(self, time: float) -> int:
        return min(max(round((time - self.origin) * self.rate), self.first), self.last)

    def goes_on_with(self, block: Block) -> bool:
        due = self.origin + (self._taken + len(block.samples)) / self._card_rate
        return not block.lost and block.arrived - due < _LATE

    def time(self, block: Block) -> None:
        """A block can come late but never early, so the earliest arrivals tell when it was heard."""
        self._taken += len(block.samples)
        eased = self.origin + _EASE * len(block.samples) / self._card_rate
        self.origin = min(eased, block.arrived - self._taken / self._card_rate)

    def add(self, blocks: Sequence[Block]) -> None:
        samples = np.nan_to_num(np.concatenate([self._unfiltered, *(block.samples for block in blocks)]))
        self._unfiltered = samples = samples.clip(-1, 1)
        if len(samples) >= len(self._taps):
            kept = np.convolve(samples, self._taps, "valid")[:: self._step]
            self._unfiltered = samples[len(kept) * self._step :].copy()
            self._pieces.append(np.rint(kept * 32768).clip(-32768, 32767).astype(np.int16))
            self.last += len(kept)

    def forget_before(self, time: float) -> None:
        while self._pieces and self.time_of(self.first + len(self._pieces[0])) <= time:
            self.first += len(self._pieces.popleft())

    def samples(self, first: int, last: int) -> Pcm:
        found, end = [np.zeros(0, np.int16)], self.last
        for piece in reversed(self._pieces):
            if end <= first:
                break
            end -= len(piece)
            if end < last:
                found.append(piece[max(0, first - end) : last - end])
        return np.concatenate(found[::-1])


class Ring:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.runs: list[Run] = []
        # The run to which samples are still coming.
        self.growing: Run | None = None

    def add(self, blocks: Sequence[Block], rate: int) -> None:
        batch: list[Block] = []
        for block in blocks:
            if self.growing is None or not self.growing.goes_on_with(block):
                if self.growing is not None and batch:
                    self.growing.add(batch)
                self.growing, batch = Run(rate), []
                self.runs.append(self.growing)
            self.growing.time(block)
            batch.append(block)
        if self.growing is not None and batch:
            self.growing.add(batch)

    def forget(self, now: float) -> None:
        for run in self.runs:
            run.forget_before(now - self._seconds)
        self.runs = [run for run in self.runs if run.first < run.last or run is self.growing]
