"""A Svantek SV 973's or SV 977's settings, results and battery commands."""

import re

from acquisition.emulators.emulator import Emulator, Ticker
from acquisition.emulators.stage import IntervalLevels, Stage
from acquisition.live.feed import EMULATED

_SETTING = re.compile(r"F[123]:[1-6]|C[012]:[1-6]|D(?:0|[1-9]\d{0,3}[smh])|K\d{1,4}|M[1-4]|L[01]")
_SECONDS = {"s": 1, "m": 60, "h": 3600}
_WEIGHTINGS = {"1": "Z", "2": "A", "3": "C"}
_DOSE = "4"


class SvantekEmulator(Emulator):
    def __init__(self, stage: Stage, model: str = "973") -> None:
        super().__init__(stage)
        # By code, with its profile where it has one.
        self.settings = {"U": model, "N": EMULATED, "W": "1.05.1", "Q": "0.00", "M": "1"}
        self.settings |= {"F:1": "2", "F:2": "3", "F:3": "1", "C:1": "1", "C:2": "1", "C:3": "1"}
        # The Dose function has three profiles of its own, and dosimetry is done with Slow.
        self.settings |= {"F:4": "2", "F:5": "3", "F:6": "1", "C:4": "2", "C:5": "2", "C:6": "2"}
        self.settings |= {"D": "0", "K": "1", "L": "0", "S": "0"}
        # Seconds in a cycle; 0 is endless.
        self._cycle = 0
        self._current: IntervalLevels | None = None
        self._previous: IntervalLevels | None = None
        self._ended = 0
        # On a 977 or 979, S is the highest level of the last whole second.
        self._gives_spl = model.startswith(("977", "979"))
        self._seconds = Ticker(stage, 1.0)
        self._second: IntervalLevels | None = None
        self._last_second: IntervalLevels | None = None

    def receive(self, data: bytes) -> bytes:
        replies = (self._answer(*line[line.find("#") :].split(",")) for line in self._commands(data, b";"))
        return "".join(f"{','.join(items)};" for items in replies if items).encode("ascii", "replace")

    def _answer(self, function: str, *items: str) -> list[str]:
        if function == "#1":
            return self._settings(items)
        if function == "#2":
            return ["#2", *self._results(items)]
        if function == "#7":
            return ["#7", "BS", "80"] if items == ("BS",) else ["#7", "?"]
        return [function, "?"] if len(function) == 2 and function[0] == "#" else []

    def _settings(self, items: tuple[str, ...]) -> list[str]:
        for item in items:
            if item in ("S0", "S1") and item[1] != self.settings["S"]:
                self._listen()
                self.settings["S"] = item[1]
                if item == "S1":
                    self._start()
            elif _SETTING.fullmatch(item) and self.settings["S"] == "0":
                value, colon, profile = item[1:].partition(":")
                self.settings[item[0] + colon + profile] = value
        asked = [
            f"{key[0]}{value}{key[1:]}"
            for key, value in self.settings.items()
            if not items or f"{key[0]}?" in items
        ]
        return ["#1", *asked] if asked else []

    def _start(self) -> None:
        self.stage.listen()
        period = self.settings["D"]
        self._cycle = 0 if period == "0" else int(period[:-1]) * _SECONDS[period[-1]]
        self._seconds, self._ended = Ticker(self.stage, 1.0), 0
        self._current = self._previous = self._second = self._last_second = None

    def _hear(self, until: float | None = None) -> IntervalLevels:
        heard = self.stage.listen(until)
        self._current, self._second = heard.after(self._current), heard.after(self._second)
        return self._current

    def _listen(self) -> None:
        if self.settings["S"] == "1":
            for end in self._seconds.due():
                cycle = self._hear(end)
                self._last_second, self._second = self._second, None
                if self._cycle and cycle.duration > self._cycle - 0.5:
                    self._previous, self._current = cycle, None
                    self._ended += round(cycle.duration / self._cycle)
            self._hear()

    def _results(self, items: tuple[str, ...]) -> list[str]:
        self._listen()
        heard = self._previous if items[:1] == ("a",) else self._current
        profile, *codes = (items[1:] if items[:1] in (("a",), ("i",)) else items) or ("",)
        if heard is None or profile not in ("1", "2", "3"):
            return ["?"]
        number = int(profile) + 3 * (self.settings["M"] == _DOSE)
        weighting = _WEIGHTINGS[self.settings[f"F:{number}"]]
        response = "slow" if self.settings[f"C:{number}"] == "2" else "fast"
        level, most, least = heard.timed(response)
        first = {"v": "0"}
        if self._gives_spl:
            level = (self._last_second or heard).timed(response)[1]
            first = {"C": str(self._ended + (items[0] != "a"))}
        levels = {"P": self.stage.peak(heard, "A"), "M": most, "N": least, "S": level, "R": heard.leq}
        results = {**first, "V": f"{heard.overload:d}", "T": f"{heard.duration:.0f}"}
        results |= {code: f"{value + self.stage.excess(weighting):.2f}" for code, value in levels.items()}
        return [
            profile,
            *(code + value for code, value in results.items() if not codes or f"{code}?" in codes),
        ]
