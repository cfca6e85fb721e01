"""Rion NL-43 and NL-53, and the older NL-42 and NL-52.

They stream a line every 100 ms where they can, and are otherwise asked once a second. Nothing at hand says
whether a line's Leq and Lmax cover its own 100 ms, so the driver finds that out on the meter before it.
"""

import re
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver, HeldMaximum, highest, plausible
from acquisition.meters.stream import Stream
from acquisition.transport.link import Garbled, MeterError
from compliance.acoustics.history import Flag, Source

_REPLY_TIME = 3.0
_END_STREAM = b"\x1a"
_STEP = 0.1
_COUNTER = 600
# How many lines may pass before Lmax is taken to be held for a whole measurement.
_TRIAL = 50
# Seconds of quiet on the line before a command, after a stream.
_IDLE = 0.2
# So many lines whose results cannot belong to their level mean that the measurement has ended.
_STALE_LINES = 3
_ROUNDING = 0.15
_DONE, _NOT_NOW = 0, 4
_LEVEL = re.compile(r" *(?:(?P<figure>-?\d{1,3}\.\d)|--?\.-)", re.ASCII)


@dataclass(frozen=True)
class ReplyLayout:
    """How many fields a line has, and where the main channel's are.

    The minimum follows the maximum, and under-range follows overload.
    """

    fields: int
    level: int
    leq: int
    maximum: int
    overload: int


class _Rion(Driver):
    bauds = (19200, 9600, 38400, 57600, 115200)
    rest = 1.0
    advice = (
        "Turn its communication on (RS-232: 19200 baud or more) and octave analysis off, and choose its "
        "longest measurement time. "
        "Connect before fitting the calibrator; it takes about ten seconds."
    )

    _snapshot: ClassVar[ReplyLayout]
    _streamed: ClassVar[ReplyLayout]
    # The names of its frequency and time weighting.
    _settings: ClassVar[tuple[str, str]]
    # The option without which it does not stream.
    _option: ClassVar[str]
    _start_command: ClassVar[str]

    _stream: Stream | None = None
    _counter: int | None = None
    _counted_at = 0.0
    _each_interval = False
    _battery: str | None = None
    _results: tuple[float | None, ...] = ()
    _stale = 0

    def _line(self) -> str:
        # "$" is the meter's prompt, left over from the reply before.
        try:
            return self.link.read_until(b"\n", _REPLY_TIME).decode("ascii", "replace").rstrip().lstrip("$")
        finally:
            self._replied = self.clock.now()

    def _command(self, command: str) -> int:
        """Its result code."""
        self._let_rest()
        self.link.drain()
        self.link.write(command.encode("ascii") + b"\r\n")
        line = self._line().strip()
        if line == command:
            line = self._line().strip()
        if not re.fullmatch(r"R\+000\d", line, re.ASCII):
            raise Garbled(f"The instrument on this port is not a {self.label}: it answered {line[:40]!r}.")
        return int(line[2:])

    def _ask(self, name: str) -> str | None:
        """None where the meter refuses."""
        return self._line().strip() if self._command(f"{name}?") == _DONE else None

    def _end_stream(self) -> None:
        self.link.write(_END_STREAM)
        self.link.settle()
        self._replied = max(self._replied, self.clock.now() + _IDLE - self.rest)

    def _identify(self) -> Identity:
        # It may still be streaming to a link that was lost.
        self._end_stream()
        model = self._ask("Type")
        if model is None:
            return Identity(self.label)
        if re.match(r"NL-\d\d", model) and model[4] != self.label[-1]:
            raise MeterError(f"This is a Rion {model[:12]}, not a {self.label}. Choose its own make.")
        return Identity(f"Rion {model[:20]}", (self._ask("Serial Number") or "")[:20])

    @abstractmethod
    def _start(self) -> None: ...

    @abstractmethod
    def _stop(self) -> None: ...

    def _set(self, name: str, wanted: str) -> bool:
        """Whether the meter knows the setting at all."""
        shown = self._ask(name)
        if shown not in (None, wanted):
            if self._command(f"{name},{wanted}") == _NOT_NOW:
                self._stop()
                self._command(f"{name},{wanted}")
            if self._ask(name) != wanted:
                raise MeterError(f"The meter refuses to change its {name} to {wanted}. Set it by hand.")
        return shown is not None

    def prepare(self, request: Request) -> Source:
        weighting, response = self._settings
        known = self._set(weighting, request.weighting) and self._set(response, request.response[0].upper())
        notes: tuple[str, ...] = () if known else (self._vouched_for(request),)
        self._start()
        self._held = HeldMaximum()
        if self._command("DRD?") == _DONE:
            self._stream = Stream(self.link, self.clock, _STEP, b"\n")
            self._each_interval = self._maximum_falls(self._stream)
        else:
            self.poll_interval = self.rest
            notes += (f"The meter does not stream, which needs {self._option}: it is asked once a second.",)
            self._sample(self._fields(self._snapshot_line(), self._snapshot), self._snapshot)
        return self._source(request, true_maximum=self._each_interval, notes=notes)

    def _maximum_falls(self, stream: Stream) -> bool:
        """A maximum held for a whole measurement falls only when a new one starts, so it must fall twice."""
        falls = 0
        for _ in range(_TRIAL):
            self._pause(_STEP)
            for line in stream.pieces():
                before = self._held.held
                self._streamed_samples(stream, line)
                falls += before is not None and self._held.held is not None and self._held.held < before
            if falls >= 2:
                return True
        return False

    def _fields(self, line: str, layout: ReplyLayout) -> list[str]:
        # From 100 dB up there is no space after the comma.
        fields = line.split(",")
        if len(fields) != layout.fields:
            raise Garbled(
                f"The meter sends {len(fields)} fields in place of {layout.fields}. "
                f"Check that it is a {self.label}, with octave analysis off."
            )
        return fields

    def _sample(self, fields: list[str], layout: ReplyLayout, duration: float | None = None) -> Sample:
        def figure(index: int) -> float | None:
            match = _LEVEL.fullmatch(fields[index])
            # With no checksum, only its width shows that a figure has lost a digit.
            if match is None or (index and len(fields[index]) != 5):
                raise Garbled(f"The meter sent {fields[index][:20]!r}, which is not a level.")
            return plausible(float(match["figure"])) if match["figure"] else None

        level, leq, maximum = figure(layout.level), figure(layout.leq), figure(layout.maximum)
        over, under = (field.strip() for field in fields[layout.overload : layout.overload + 2])
        if not {over, under} <= {"0", "1"}:
            raise Garbled("The meter sent an overload flag that cannot be read.")
        flags = Flag.OVERLOAD * (over == "1") | Flag.UNDER_RANGE * (under == "1")
        news = self._held.news(maximum)
        stale = level is not None and self._left_behind(level, leq, maximum, figure(layout.maximum + 1))
        if level is None or (self._each_interval and (stale or leq is None)):
            return Sample(duration)
        if self._each_interval:
            return Sample(duration, level, maximum, leq, flags=flags)
        return Sample(duration, level, highest(level, news), flags=flags)

    def _left_behind(self, level: float, leq: float | None, most: float | None, least: float | None) -> bool:
        """Whether a line's results are those of a measurement that has ended, while its level goes on."""
        before, self._results = self._results, (leq, most, least)
        if self._results != before:
            self._stale = 0
        below = self._results == before and least is not None and level < least - _ROUNDING
        # A maximum whose display is switched off is never sent, which tells nothing.
        outside = self._each_interval if most is None else level > most + _ROUNDING or below
        self._stale += outside
        return outside or self._stale > 0

    def _start_again(self) -> list[Sample]:
        began, self._stale, self._counter = self.clock.now(), 0, None
        self._held.forget()
        if self._stream is not None:
            self._end_stream()
        self._command(self._start_command)
        if self._stream is not None:
            if self._command("DRD?") != _DONE:
                raise MeterError("The meter's measurement ended at its preset time, and it sends no more.")
            self._stream = Stream(self.link, self.clock, _STEP, b"\n")
        return [Sample(self.clock.now() - began or None)]

    def _streamed_samples(self, stream: Stream, line: bytes) -> list[Sample]:
        """A line's sample, after a hole for the lines that its counter shows to be lost."""
        try:
            fields = self._fields(line.decode("ascii", "replace").rstrip().lstrip("$"), self._streamed)
            if not re.fullmatch(r" *\d{1,3}", fields[0], re.ASCII) or not 1 <= int(fields[0]) <= _COUNTER:
                raise Garbled(f"The meter sent {fields[0][:20]!r} for a line's number.")
            counter, now = int(fields[0]), self.clock.now()
            lost = 0 if self._counter is None else (counter - self._counter - 1) % _COUNTER
            if lost:
                self._held.forget()
            sample = self._sample(fields, self._streamed, _STEP)
        except Garbled as error:
            stream.trouble = error
            return []
        # The counter may itself be the damaged part, so the clock bounds the hole.
        possible = round((now - self._counted_at) / _STEP) + 1
        self._counter, self._counted_at = counter, now
        stream.understood()
        lost = lost if lost <= max(possible, 10) else 0
        return [Sample(lost * _STEP), sample] if lost else [sample]

    def _snapshot_line(self) -> str:
        if (line := self._ask("DOD")) is None:
            raise MeterError("The meter refuses to send levels. Leave its menus, and end any file transfer.")
        return line

    def _read(self) -> list[Sample]:
        if self._stale >= _STALE_LINES:
            return self._start_again()
        if (stream := self._stream) is not None:
            return [sample for line in stream.pieces() for sample in self._streamed_samples(stream, line)]
        if self._elapsed() > 3 * self.rest:
            self._held.forget()
        return [self._sample(self._fields(self._snapshot_line(), self._snapshot), self._snapshot)]

    def _resume(self) -> None:
        self._held.forget()

    def battery(self) -> str | None:
        # Asking again would interrupt the levels.
        return f"{self._battery[:10]} when connected" if self._battery else None

    def _leave(self) -> None:
        if self._stream is not None:
            self.link.write(_END_STREAM)


class NL43(_Rion):
    label = "Rion NL-43 / NL-53"
    _snapshot = ReplyLayout(fields=64, level=0, leq=1, maximum=3, overload=14)
    _streamed = ReplyLayout(fields=33, level=1, leq=2, maximum=3, overload=7)
    _settings = ("Frequency Weighting (Main)", "Time Weighting (Main)")
    _option, _start_command = "NX-43EX", "Measure,Start"

    def _start(self) -> None:
        self._battery = self._ask("Battery Level")
        if self._ask("Measure") != "Start":
            self._command(self._start_command)

    def _stop(self) -> None:
        self._command("Measure,Stop")


class NL42(_Rion):
    label = "Rion NL-42 / NL-52"
    bauds = (9600, 19200, 38400, 57600, 115200)
    _snapshot = ReplyLayout(fields=14, level=0, leq=1, maximum=3, overload=12)
    _streamed = ReplyLayout(fields=9, level=1, leq=2, maximum=3, overload=7)
    # Likely, but seen in no manual. A meter that does not know them needs the inspector's word.
    _settings = ("Frequency Weighting", "Time Weighting")
    _option, _start_command = "NX-42EX", "Measure, Start"

    def _start(self) -> None:
        self._command(self._start_command)

    def _stop(self) -> None:
        self._command("Measure, Stop")
