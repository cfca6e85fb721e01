"""A microphone on a sound card, as a live source."""

from __future__ import annotations

import math
import queue
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from acquisition.audio import wasapi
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
# A device held exclusively runs only at rates of its own, and Windows' mixer may have another.
_RATES = (48000, 44100, 96000)
# ALSA's names for whichever input the system has chosen.
_ALIASES = ("default", "sysdefault", "pulse", "pipewire", "dsnoop", "jack")

Block = NDArray[np.float32]


@dataclass(frozen=True)
class Input:
    name: str
    channels: int
    # The system's identifier of the device, where it has one.
    id: str = ""


def _devices(sounddevice: Any) -> list[tuple[Input, dict[str, Any]]]:
    """Those of one sound system, since Windows lists each again for every other. Aliases come last."""
    exclusive = wasapi.host(sounddevice)
    if exclusive is None and sys.platform == "win32":
        raise CardError("Windows' audio service (WASAPI) is not running.")
    host = sounddevice.default.hostapi if exclusive is None else exclusive
    found: list[tuple[Input, dict[str, Any]]] = []
    names: list[str] = []
    for device in sounddevice.query_devices():
        name, channels = device["name"], device["max_input_channels"]
        # A loopback is what the speakers play.
        if channels and device["hostapi"] == host and not name.endswith("[Loopback]"):
            names.append(name)
            name += f" ({names.count(name)})" if names.count(name) > 1 else ""
            id = "" if exclusive is None else wasapi.endpoint(sounddevice, device["index"])
            found.append((Input(name, channels, id), device))
    return sorted(found, key=lambda pair: pair[0].name in _ALIASES)


def inputs() -> list[Input]:
    """The audio inputs of this computer; none where it has no sound."""
    with suppress(CardError), wasapi.com(), card(rescan=True) as sounddevice:
        return [found for found, _ in _devices(sounddevice)]
    return []


def _find(sounddevice: Any, name: str, id: str) -> dict[str, Any]:
    """By identifier where there is one: a calibration holds for one device, and another may take its name."""
    devices = _devices(sounddevice)
    for found, device in devices:
        if found.id == id if id else found.name == name:
            return device
    if any(found.name == name for found, _ in devices):
        raise MeterError(
            f"The {name} that is plugged in is not the one that was calibrated, or is in another socket."
            " Put that one back where it was, or choose this one and calibrate it."
        )
    raise MeterError(f"There is no audio input {name}. Check its cable.")


class _Capture:
    """One channel of an input. The card's own thread only queues the blocks."""

    def __init__(self, name: str, channel: int, id: str) -> None:
        self._name, self._channel = name, channel
        # With each block, whether samples were lost before it.
        self._blocks: queue.Queue[tuple[Block, bool]] = queue.Queue(_BACKLOG)
        self._lost = self.exclusive = False
        try:
            with wasapi.com(), ExitStack() as stack:
                sounddevice = stack.enter_context(card(rescan=True))
                device = _find(sounddevice, name, id)
                if not 1 <= channel <= (most := device["max_input_channels"]):
                    raise MeterError(f"{name} has no channel {channel}; it has {most}.")
                self.exclusive = wasapi.host(sounddevice) is not None
                stream = self._open(sounddevice, device)
                stack.callback(stream.close)
                stream.start()
                self._held = stack.pop_all()
        except CardError as error:
            advice = (
                " Trackside needs it to itself. Close other programs that use it, and in its properties in"
                " Windows' sound settings, under Advanced, allow exclusive control."
            )
            raise MeterError(f"{name} cannot be opened. {error}{advice if self.exclusive else ''}") from None

    def _open(self, sounddevice: Any, device: dict[str, Any]) -> Any:
        rate, most = round(device["default_samplerate"]), device["max_input_channels"]
        # Asked for one channel of two, a driver mixes them.
        channels = max(self._channel, min(most, 2))
        formats, settings = [(rate, channels)], None
        if self.exclusive:
            # Never shared instead: the mixer's gain differs, and a reconnection would lose the calibration.
            settings = sounddevice.WasapiSettings(exclusive=True)
            formats = list(dict.fromkeys((r, c) for r in (rate, *_RATES) for c in (channels, most)))
        refusals = []
        for rate, channels in formats:
            self.rate: int = rate
            try:
                return sounddevice.InputStream(
                    self.rate,
                    self.rate // 20,
                    device["index"],
                    channels,
                    "float32",
                    latency=0.2,
                    extra_settings=settings,
                    callback=self._take,
                )
            except sounddevice.PortAudioError as refusal:
                refusals.append(refusal)
        raise refusals[0]

    def close(self) -> None:
        with wasapi.com():
            self._held.close()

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


def full_scale_from_tone(name: str, tone_level: float, channel: int = 1, id: str = "") -> float:
    """Listen for a calibrator of `tone_level` dB, for up to ten seconds."""
    capture, deadline = _Capture(name, channel, id), time.monotonic() + _TONE_PATIENCE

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

    def __init__(self, name: str, full_scale: float, channel: int = 1, id: str = "") -> None:
        try:
            check_full_scale(full_scale)
        except BadInput as error:
            raise MeterError(f"{name}: {error}.") from None
        self._name, self._full_scale, self._channel = name, full_scale, channel
        self._capture = _Capture(name, channel, id)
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
        elif self._name in _ALIASES:
            notes.append("This input is whichever the system chooses; a change of microphone cannot be seen.")
        return replace(source, label=self._name, channel=self._channel, notes=tuple(notes))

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
