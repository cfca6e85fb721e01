"""A microphone on a sound card, as a live source."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.capture import ALIASES, Capture, Input, inputs
from acquisition.audio.scale import check_full_scale, find_tone
from acquisition.live.feed import Identity, Request, Sample
from acquisition.transport.link import MeterError
from compliance.acoustics.history import History, Source
from compliance.errors import BadInput

if TYPE_CHECKING:
    from acquisition.audio.chain import SignalChain

__all__ = ["AudioFeed", "Input", "full_scale_from_tone", "inputs"]

# Seconds without sound in its samples after which the inspector is told.
_PATIENCE = 3.0
_TONE_PATIENCE = 10.0


def full_scale_from_tone(name: str, tone_level: float, channel: int = 1, id: str = "") -> float:
    """Listen for a calibrator of `tone_level` dB, for up to ten seconds."""
    capture, deadline = Capture(name, channel, id), time.monotonic() + _TONE_PATIENCE

    def blocks() -> Iterator[NDArray[np.float32]]:
        while time.monotonic() < deadline:
            yield from (block.samples for block in capture.arrived())

    try:
        return find_tone(blocks(), capture.rate).full_scale(tone_level)
    except BadInput as error:
        raise MeterError(f"{name}: {error}.") from None
    finally:
        capture.close()


class AudioFeed:
    """A `Feed`. `full_scale` is the peak sound pressure level of a full-scale sample."""

    poll_interval = 0.1
    _chain: SignalChain

    def __init__(self, name: str, full_scale: float, channel: int = 1, id: str = "") -> None:
        try:
            check_full_scale(full_scale)
        except BadInput as error:
            raise MeterError(f"{name}: {error}.") from None
        self._name, self._full_scale, self._channel = name, full_scale, channel
        self._capture = Capture(name, channel, id)
        self._request = Request()
        self._silent = 0.0

    def identify(self) -> Identity:
        return Identity(self._name)

    def prepare(self, request: Request) -> Source:
        self._request = request
        self._restart()
        # What came in while the filters were made is from before the recorder's first stamp.
        self._capture.arrived()
        # A muted input is refused here, rather than shown as live again and again.
        while all(sample.empty for sample in self.read()):
            pass
        source = self._chain.source
        scale = f"Full scale is {self._full_scale:.2f} dB peak, on channel {self._channel}."
        notes = [*source.notes, scale]
        if self._capture.exclusive:
            notes.append("The input was held in WASAPI exclusive mode, past Windows' mixer.")
        elif self._name in ALIASES:
            notes.append("This input is whichever the system chooses; a change of microphone cannot be seen.")
        return replace(source, label=self._name, channel=self._channel, notes=tuple(notes))

    def _restart(self) -> None:
        from acquisition.audio.chain import SignalChain  # scipy is slow to load

        self._chain = SignalChain(self._capture.rate, self._full_scale, self._request)

    def read(self) -> list[Sample]:
        samples: list[Sample] = []
        for block, lost, _ in self._capture.arrived():
            if lost:
                # The filters start afresh, so that the break is a gap and its click is no level.
                self._restart()
            began = self._chain.seconds
            rows = self._chain.feed(block)
            samples += _samples(rows, began, self._chain.seconds)
            self._silent = 0.0 if len(rows) else self._silent + len(block) / self._capture.rate
        if self._silent > _PATIENCE and all(sample.empty for sample in samples):
            raise MeterError(
                f"{self._name} is silent. Check the microphone, and that the input is not muted."
            )
        return samples

    def battery(self) -> str | None:
        return None

    def close(self) -> None:
        self._capture.close()


def _samples(rows: History, start: float, end: float) -> Iterator[Sample]:
    """The rows, with an empty sample for each stretch from `start` to `end` that has none."""
    for row in range(len(rows)):
        if rows.start[row] - start > 1e-3:
            yield Sample(float(rows.start[row] - start))
        values = (float(getattr(rows, name)[row]) for name in ("level", "maximum", "leq", "peak"))
        level, maximum, leq, peak = (None if math.isnan(value) else value for value in values)
        bands = None if rows.bands is None else tuple(rows.bands[row].tolist())
        duration = round(float(rows.duration[row]), 6)
        yield Sample(duration, level, maximum, leq, peak, int(rows.flags[row]), bands)
        start = float(rows.start[row]) + duration
    if end - start > 1e-3:
        yield Sample(end - start)
