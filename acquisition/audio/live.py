"""A microphone on a sound card, as a live source."""

from __future__ import annotations

import math
import queue
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.card import CardError, card
from acquisition.audio.scale import check_full_scale, find_tone
from acquisition.live.feed import Identity, Request, Sample
from acquisition.transport.link import MeterError
from compliance.acoustics.history import History, Source
from compliance.errors import BadInput

if TYPE_CHECKING:
    from acquisition.audio.chain import SignalChain

# Seconds without samples, or without sound in them, after which the inspector is told.
_PATIENCE = 3.0
_TONE_PATIENCE = 10.0
# Blocks of 50 ms that may wait for the recorder.
_BACKLOG = 1200

Block = NDArray[np.float32]


@dataclass(frozen=True)
class Input:
    name: str
    channels: int


def _devices(sounddevice: Any) -> dict[str, dict[str, Any]]:
    """By name, which outlasts replugging. Windows lists each again for every other sound system."""
    return {
        device["name"]: device
        for device in sounddevice.query_devices()
        if device["max_input_channels"] and device["hostapi"] == sounddevice.default.hostapi
    }


def inputs() -> list[Input]:
    """The audio inputs of this computer; none where it has no sound."""
    with suppress(CardError), card(rescan=True) as sounddevice:
        return [Input(name, device["max_input_channels"]) for name, device in _devices(sounddevice).items()]
    return []


class _Capture:
    """One channel of an input. The card's own thread only queues the blocks."""

    def __init__(self, name: str, channel: int) -> None:
        self._name, self._channel = name, channel
        # With each block, whether samples were lost before it.
        self._blocks: queue.Queue[tuple[Block, bool]] = queue.Queue(_BACKLOG)
        self._lost = False
        try:
            with ExitStack() as stack:
                sounddevice = stack.enter_context(card(rescan=True))
                device = _devices(sounddevice).get(name)
                if device is None:
                    raise MeterError(f"There is no audio input {name}. Check its cable.")
                if not 1 <= channel <= (most := device["max_input_channels"]):
                    raise MeterError(f"{name} has no channel {channel}; it has {most}.")
                self.rate = round(device["default_samplerate"])
                stream = sounddevice.InputStream(
                    self.rate,
                    self.rate // 20,
                    device["index"],
                    # Asked for one channel of two, a driver mixes them.
                    max(channel, min(most, 2)),
                    "float32",
                    latency=0.2,
                    callback=self._take,
                )
                stack.callback(stream.close)
                stream.start()
                self.close = stack.pop_all().close
        except CardError as error:
            raise MeterError(f"{name} cannot be opened. {error}") from None

    def _take(self, samples: Block, count: int, times: object, status: Any) -> None:
        try:
            lost = self._lost or status.input_overflow or status.input_underflow
            self._blocks.put_nowait((samples[:, self._channel - 1].copy(), lost))
            self._lost = False
        except queue.Full:
            self._lost = True

    def arrived(self) -> list[tuple[Block, bool]]:
        """At least one block, waiting for it if need be."""
        try:
            first = self._blocks.get(timeout=_PATIENCE)
        except queue.Empty:
            raise MeterError(f"{self._name} has stopped sending sound. Check its cable.") from None
        return [first, *(self._blocks.get_nowait() for _ in range(self._blocks.qsize()))]


def full_scale_from_tone(name: str, tone_level: float, channel: int = 1) -> float:
    """Listen for a calibrator of `tone_level` dB, for up to ten seconds."""
    capture, deadline = _Capture(name, channel), time.monotonic() + _TONE_PATIENCE

    def blocks() -> Iterator[Block]:
        while time.monotonic() < deadline:
            yield from (block for block, _ in capture.arrived())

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

    def __init__(self, name: str, full_scale: float, channel: int = 1) -> None:
        try:
            check_full_scale(full_scale)
        except BadInput as error:
            raise MeterError(f"{name}: {error}.") from None
        self._name, self._full_scale, self._channel = name, full_scale, channel
        self._capture = _Capture(name, channel)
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
        return replace(source, label=self._name, channel=self._channel, notes=(*source.notes, scale))

    def _restart(self) -> None:
        from acquisition.audio.chain import SignalChain  # scipy is slow to load

        self._chain = SignalChain(self._capture.rate, self._full_scale, self._request)

    def read(self) -> list[Sample]:
        samples: list[Sample] = []
        for block, lost in self._capture.arrived():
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
