"""The inputs of the sound card, and their samples. Levels and clips can share one input."""

from __future__ import annotations

import math
import queue
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from acquisition.audio import wasapi
from acquisition.audio.card import CardError, card
from acquisition.transport.link import MeterError

# Seconds without samples after which an input is given up.
_PATIENCE = 3.0
# Blocks of 50 ms that may wait to be read.
_BACKLOG = 1200
# A device held exclusively runs only at rates of its own, and Windows' mixer may have another.
_RATES = (48000, 44100, 96000)
# ALSA's names for whichever input the system has chosen.
ALIASES = ("default", "sysdefault", "pulse", "pipewire", "dsnoop", "jack")

_lock = threading.RLock()
_streams: list[_Stream] = []
# When an input for levels was last looked for in vain, by the sound system that was asked.
_sought: dict[object, float] = {}


class Block(NamedTuple):
    samples: NDArray[np.float32]
    # Whether samples were lost before it.
    lost: bool
    arrived: float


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
    return sorted(found, key=lambda pair: pair[0].name in ALIASES)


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


class _Stream:
    """An open input. One that is held exclusively cannot be opened twice, so its readers share this."""

    def __init__(self, first: Capture) -> None:
        self.readers: tuple[Capture, ...] = (first,)
        self.device, name, self.exclusive = first.device, first.name, False
        try:
            with wasapi.com(), ExitStack() as stack:
                self.sounddevice = sounddevice = stack.enter_context(card(rescan=True))
                device = _find(sounddevice, *first.device)
                if not 1 <= first.channel <= (most := device["max_input_channels"]):
                    raise MeterError(f"{name} has no channel {first.channel}; it has {most}.")
                self.exclusive = wasapi.host(sounddevice) is not None
                stream = self._open(sounddevice, device, first.channel)
                stack.callback(stream.close)
                stream.start()
                self._held = stack.pop_all()
        except CardError as error:
            advice = (
                " Trackside needs it to itself. Close other programs that use it, and in its properties in"
                " Windows' sound settings, under Advanced, allow exclusive control."
            )
            raise MeterError(f"{name} cannot be opened. {error}{advice if self.exclusive else ''}") from None
        _streams.append(self)

    def _open(self, sounddevice: Any, device: dict[str, Any], channel: int) -> Any:
        rate, most = round(device["default_samplerate"]), device["max_input_channels"]
        # Asked for one channel of two, a driver mixes them.
        channels = max(channel, min(most, 2))
        formats, settings = [(rate, channels)], None
        if self.exclusive:
            # Never shared instead: the mixer's gain differs, and a reconnection would lose the calibration.
            settings = sounddevice.WasapiSettings(exclusive=True)
            formats = list(dict.fromkeys((r, c) for r in (rate, *_RATES) for c in (channels, most)))
        refusals = []
        for rate, channels in formats:
            self.rate: int = rate
            self.channels: int = channels
            try:
                return sounddevice.InputStream(
                    rate,
                    rate // 20,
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

    def _take(self, samples: NDArray[np.float32], count: int, times: object, status: Any) -> None:
        for reader in self.readers:
            reader.take(samples, status.input_overflow or status.input_underflow)

    def serves(self, reader: Capture) -> bool:
        same = self.device == reader.device and self.sounddevice is sys.modules.get("sounddevice")
        return same and bool(self.readers) and 1 <= reader.channel <= self.channels

    def close(self) -> None:
        """For all its readers."""
        with _lock:
            if self not in _streams:
                return
            _streams.remove(self)
        with wasapi.com(), suppress(CardError):
            self._held.close()


class Capture:
    """One channel of an input. The card's own thread only queues the blocks, with the time from `now`.

    One that `gives_way` is cut off when it stands in the way of one that does not: clips yield to levels.
    """

    def __init__(
        self, name: str, channel: int, id: str, now: Callable[[], float] = float, *, gives_way: bool = False
    ) -> None:
        self.name, self.channel, self.device, self.gives_way = name, channel, (name, id), gives_way
        self._now, self._lost = now, False
        self._blocks: queue.Queue[Block] = queue.Queue(_BACKLOG)
        with _lock:
            self._stream = self._joined() or self._opened()
        self.rate, self.exclusive = self._stream.rate, self._stream.exclusive

    def _joined(self) -> _Stream | None:
        stream = next((stream for stream in _streams if stream.serves(self)), None)
        if stream is not None:
            stream.readers = (*stream.readers, self)
        return stream

    def _opened(self) -> _Stream:
        """While any stream is open, an input that was plugged back in cannot be found."""
        if self.gives_way:
            if time.monotonic() - _sought.get(sys.modules.get("sounddevice"), -math.inf) < _PATIENCE:
                raise MeterError("They wait until the microphone that measures is back.")
            return _Stream(self)
        try:
            return _Stream(self)
        except MeterError:
            _sought[sys.modules.get("sounddevice")] = time.monotonic()
            yielding = [stream for stream in _streams if all(reader.gives_way for reader in stream.readers)]
            if not yielding:
                raise
        for stream in yielding:
            stream.close()
        return _Stream(self)

    def close(self) -> None:
        with _lock:
            self._stream.readers = tuple(reader for reader in self._stream.readers if reader is not self)
        if not self._stream.readers:
            self._stream.close()

    def take(self, samples: NDArray[np.float32], lost: bool) -> None:
        try:
            self._blocks.put_nowait(
                Block(samples[:, self.channel - 1].copy(), self._lost or lost, self._now())
            )
            self._lost = False
        except queue.Full:
            self._lost = True

    def waiting(self) -> list[Block]:
        return [self._blocks.get_nowait() for _ in range(self._blocks.qsize())]

    def arrived(self) -> list[Block]:
        """At least one block, waiting for it if need be."""
        try:
            return [self._blocks.get(timeout=_PATIENCE), *self.waiting()]
        except queue.Empty:
            self.give_up()
            raise self.stopped from None

    def give_up(self) -> None:
        """Close an input that sends nothing, so that nobody joins it."""
        self._stream.close()

    @property
    def stopped(self) -> MeterError:
        return MeterError(f"{self.name} has stopped sending sound. Check its cable.")
