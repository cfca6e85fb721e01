"""A Rion NL-43's or NL-42's serial commands."""

import math
from abc import abstractmethod
from typing import ClassVar

from acquisition.emulators.emulator import Emulator, Ticker
from acquisition.emulators.stage import IntervalLevels, Stage
from acquisition.live.feed import EMULATED

_DONE, _UNKNOWN, _BAD_PARAMETER, _READ_ONLY, _NOT_NOW = (f"R+000{code}\r\n" for code in range(5))
_END_STREAM = b"\x1a"
# Seconds before the next command: from a reply, and from the end of a stream. Clocks are allowed some play.
_REST, _IDLE, _PLAY = 1.0, 0.2, 0.04


class _RionEmulator(Emulator):
    """With `streams` it has the option to send every 100 ms; with `holds`, lines cover the whole measurement.

    A reply takes `lag` seconds. A measurement ends after `preset` seconds, and its results then stand still.
    What the real meter does with a command that comes too soon is not documented; this one refuses it.
    """

    _missing: ClassVar[str]
    _facts: ClassVar[dict[str, str]] = {}
    # The attribute behind each setting, and its choices.
    _settings: ClassVar[dict[str, tuple[str, str]]] = {}

    def __init__(
        self,
        stage: Stage,
        streams: bool = True,
        holds: bool = False,
        lag: float = 0.0,
        preset: float = math.inf,
    ) -> None:
        super().__init__(stage)
        self.streams, self.holds, self.lag, self.preset = streams, holds, lag, preset
        # How many commands came too soon.
        self.hurried = 0
        self._ready = self._reply_due = -math.inf
        self._reply = ""
        self._latest: IntervalLevels | None = None
        self.weighting, self.response, self.running = "A", "F", False
        self._total: IntervalLevels | None = None
        self._ticker: Ticker | None = None
        self._counter = 0

    @abstractmethod
    def _snapshot(self, level: str, results: list[str], flags: list[str]) -> list[str]:
        """`results` are Leq, LE, Lmax, Lmin and Lpeak."""

    @abstractmethod
    def _streamed(self, level: str, results: list[str], flags: list[str]) -> list[str]: ...

    def _listen(self, until: float | None = None) -> IntervalLevels:
        heard = self.stage.listen(until)
        if self.running:
            self._total, self._latest = heard.after(self._total), heard
            self.running = self._total.duration < self.preset
        return heard

    def _figures(self, now: IntervalLevels, over: IntervalLevels | None) -> tuple[str, list[str], list[str]]:
        response, excess = "slow" if self.response == "S" else "fast", self.stage.excess(self.weighting)
        results = [self._missing] * 5
        if over is not None and over.duration:
            levels = (over.leq, over.leq + 10 * math.log10(over.duration), *over.timed(response)[1:])
            results = [f"{level + excess:5.1f}" for level in (*levels, self.stage.peak(over, "A"))]
        return f"{now.timed(response)[0] + excess:5.1f}", results, [f"{now.overload:d}", "0"]

    def receive(self, data: bytes) -> bytes:
        now = self.stage.clock.now()
        if _END_STREAM in data:
            self._reply += "$" * bool(self._ticker)
            self._ticker, self._pending, self._ready = None, b"", max(self._ready, now + _IDLE)
            data = data.rpartition(_END_STREAM)[2]
        for line in self._commands(data, b"\n"):
            if self._ticker is None:
                too_soon = now < self._ready - _PLAY
                self.hurried += too_soon
                self._reply += _NOT_NOW if too_soon else self._answer(line)
                self._reply += "" if self._ticker else "$"
                self._reply_due, self._ready = now + self.lag, now + self.lag + _REST
        return self._due_reply()

    def _due_reply(self) -> bytes:
        if self.stage.clock.now() < self._reply_due:
            return b""
        reply, self._reply = self._reply, ""
        return reply.encode("ascii")

    def _answer(self, line: str) -> str:
        name, comma, value = (part.strip() for part in line.partition(","))
        if name == "DOD?":
            return f"{_DONE}{','.join(self._snapshot(*self._figures(self._listen(), self._total)))}\r\n"
        if name == "DRD?":
            self._listen()
            self._ticker = Ticker(self.stage, 0.1) if self.streams else None
            return _DONE if self.streams else _NOT_NOW
        facts = self._facts | {known: getattr(self, field) for known, (field, _) in self._settings.items()}
        self._listen()
        facts["Measure"] = "Start" if self.running else "Stop"
        if name.endswith("?") and name[:-1] in facts:
            return f"{_DONE}{facts[name[:-1]]}\r\n"
        if not comma or name not in facts:
            return _UNKNOWN
        if name == "Measure":
            return self._measure(value)
        if name not in self._settings:
            return _READ_ONLY
        field, choices = self._settings[name]
        if value not in tuple(choices):
            return _BAD_PARAMETER
        if self.running:
            return _NOT_NOW
        setattr(self, field, value)
        return _DONE

    def _measure(self, order: str) -> str:
        if order not in ("Start", "Stop"):
            return _BAD_PARAMETER
        if self.running == (order == "Start"):
            return _NOT_NOW
        self._listen()
        self.running = order == "Start"
        if self.running:
            self._total = None
        return _DONE

    def stream(self) -> bytes:
        lines = [self._due_reply().decode("ascii")]
        for moment in self._ticker.due() if self._ticker and not self._reply else ():
            heard, self._counter = self._listen(moment), self._counter % 600 + 1
            fields = self._streamed(*self._figures(heard, self._total if self.holds else self._latest))
            lines.append(f"{self._counter:3d},{','.join(fields)}\r\n")
        return "".join(lines).encode("ascii")


class NL43Emulator(_RionEmulator):
    _missing = "  -.-"
    _facts: ClassVar = {
        "Type": "NL-43",
        "Serial Number": EMULATED,
        "System Version": "1.0",
        "Battery Level": "Full",
    }
    _settings: ClassVar = {
        "Frequency Weighting (Main)": ("weighting", "ACZ"),
        "Time Weighting (Main)": ("response", "FSI"),
    }

    def _with_sub_channels(self, main: list[str]) -> list[str]:
        return main + 3 * ([self._missing] * (len(main) - 2) + ["-", "-"])

    def _snapshot(self, level: str, results: list[str], flags: list[str]) -> list[str]:
        none = [self._missing]
        return self._with_sub_channels([level, *results[:4], *none * 5, results[4], *none * 3, *flags])

    def _streamed(self, level: str, results: list[str], flags: list[str]) -> list[str]:
        return self._with_sub_channels([level, results[0], *results[2:], self._missing, *flags])


class NL42Emulator(_RionEmulator):
    """It knows no command for its name or its weighting, since none is documented."""

    _missing = " --.-"

    def _snapshot(self, level: str, results: list[str], flags: list[str]) -> list[str]:
        return [level, *results[:4], *[self._missing] * 7, *flags]

    def _streamed(self, level: str, results: list[str], flags: list[str]) -> list[str]:
        return [level, results[0], *results[2:4], self._missing, self._missing, *flags]
