"""An NTi XL2's remote measurement commands."""

import re
from functools import lru_cache

from acquisition.emulators.emulator import Emulator
from acquisition.emulators.stage import IntervalLevels, Stage
from acquisition.live.feed import EMULATED
from compliance.acoustics.decibels import OCTAVES, THIRD_OCTAVES

_UNDEFINED = "-999 dB, UNDEF"
_RESULT = re.compile(r"L(?P<weighting>[ACZ])(?:(?P<timed>F|S|PK)(?P<extreme>MAX|MIN)?|EQ)")
_SPECTRA = {"EQ": "EQ", "LIVE": "{}", "MAX": "{}MAX", "MIN": "{}MIN"}
_RESOLUTION, _WEIGHTING, _RANGE, _DECIMALS = (
    "MEAS:SLM:RTA:RESO",
    "MEAS:SLM:RTA:WEIG",
    "INPU:RANG",
    "MEAS:DECI",
)
# The choices of each setting, the one after a reset first.
_CHOICES = {
    _RESOLUTION: ("TERZ", "OCT"),
    _WEIGHTING: ("ZF", "ZS", "AF", "AS", "CF", "CS", "XF", "XS"),
    _RANGE: ("MID", "LOW", "HIGH"),
    _DECIMALS: ("LCD", "EXTENDED"),
    "SYST:KLOC": ("ON", "OFF"),
}
_FIXED = {
    "*IDN?": f"NTiAudio,XL2,{EMULATED},FW4.80",
    "MEAS:FUNC?": "SLMeter",
    "INIT:STAT:SETT?": "0.0 sec, ok",
    "SYST:KEY": "OK",
    "CALI:MIC:TYPE?": "noASD",
    "CALI:MIC:SENS:VALU?": "20.00e-3 V,OK",
    "CALI:MIC:SENS:SOUR?": "USER CALIBRATED",
}
_UNKNOWN, _BAD_PARAMETER, _NO_LICENCE, _WHILE_RUNNING = -113, -108, 5, 9


@lru_cache(maxsize=256)
def _short(head: str) -> str:
    """Long and short keywords agree in their first four letters."""
    return ":".join(word[:4] for word in head.upper().rstrip("?").split(":")) + "?" * head.endswith("?")


class XL2Emulator(Emulator):
    def __init__(self, stage: Stage, remote: bool = True) -> None:
        super().__init__(stage)
        self.remote = remote
        self.running = False
        self.settings = {name: choices[0] for name, choices in _CHOICES.items()}
        self._latches = 0
        # Between the last two latches, and since the start.
        self._heard: IntervalLevels | None = None
        self._total: IntervalLevels | None = None
        self._errors: list[int] = []

    def receive(self, data: bytes) -> bytes:
        replies = [reply for line in self._commands(data, b"\n") for reply in self._answer(line)]
        return "".join(f"{reply}\r\n" for reply in replies).encode("ascii", "replace")

    def _answer(self, line: str) -> list[str]:
        head, _, rest = line.partition(" ")
        command, names = _short(head), rest.upper().split()
        match command:
            case "MEAS:INIT":
                self._heard, self._latches = self.stage.listen(), self._latches + 1
                if self.running:
                    self._total = self._heard.after(self._total)
            case "MEAS:DTTI?" | "MEAS:TIME?":
                heard = self._heard if command == "MEAS:DTTI?" else self._total
                return [f"{heard.duration:.6f} sec, OK" if heard and self.running else "-999 sec, UNDEF"]
            case "MEAS:SLM:123?" | "MEAS:SLM:123:DT?" if self.remote:
                return [self._result(name, "DT" in command) for name in names]
            case "MEAS:SLM:RTA?" | "MEAS:SLM:RTA:DT?" if self.remote:
                return [self._spectrum(rest.upper(), "DT" in command)]
            case "MEAS:SLM:123?" | "MEAS:SLM:123:DT?" | "MEAS:SLM:RTA?" | "MEAS:SLM:RTA:DT?":
                self._fail(_NO_LICENCE)
            case "ECHO":
                return [rest]
            case "SYST:OPTI?":
                return ["REMOTE" if self.remote else ""]
            case "SYST:ERRO?":
                errors, self._errors = self._errors, []
                return [", ".join(map(str, errors)) or "0"]
            case "INIT:STAT?":
                return ["RUNNING" if self.running else "STOPPED"]
            case "INIT" if names == ["START"]:
                self.stage.listen()
                self.running, self._latches, self._total = True, 0, None
            case "INIT" if names == ["STOP"]:
                self.running = False
            case "*RST":
                self.running, self._total = False, None
                self.settings = {name: choices[0] for name, choices in _CHOICES.items()}
            case _ if command in _FIXED:
                return [_FIXED[command]]
            case _ if command.endswith("?") and command[:-1] in _CHOICES:
                return [self.settings[command[:-1]]]
            case _ if command in _CHOICES:
                self._set(command, rest.upper())
            case _ if line and command != "MEAS:FUNC":
                self._fail(_UNKNOWN)
        return []

    def _fail(self, code: int) -> None:
        self._errors = [*self._errors[:9], code if len(self._errors) < 10 else -350]

    def _set(self, name: str, value: str) -> None:
        if value not in _CHOICES[name]:
            self._fail(_BAD_PARAMETER)
        elif self.running and name in (_RESOLUTION, _WEIGHTING, _RANGE):
            self._fail(_WHILE_RUNNING)
        else:
            self.settings[name] = value

    def _level(self, name: str, since_latch: bool) -> tuple[float, IntervalLevels] | str:
        """A result and the stretch that it covers, or else the whole reply."""
        if (match := _RESULT.fullmatch(name)) is None:
            return ";"
        weighting, timed, extreme = match.groups()
        momentary = timed and not extreme
        if since_latch and momentary:
            return "-999 dB, NO_DT_VALUE"
        heard = self._heard if momentary or since_latch else self._total
        if heard is None or (since_latch and (not self.running or self._latches < 2)):
            return _UNDEFINED
        if timed == "PK":
            return self.stage.peak(heard, weighting), heard
        level = heard.timed("slow" if timed == "S" else "fast")[(None, "MAX", "MIN").index(extreme)]
        return (level if timed else heard.leq) + self.stage.excess(weighting), heard

    def _reply(self, levels: tuple[float, ...], heard: IntervalLevels) -> str:
        decimals = 3 if self.settings[_DECIMALS] == "EXTENDED" else 1
        figures = ",".join(f"{level:.{decimals}f}" for level in levels)
        return f"{figures} dB, {'OVLD' if heard.overload else 'OK'}"

    def _result(self, name: str, since_latch: bool) -> str:
        found = self._level(name, since_latch)
        return found if isinstance(found, str) else self._reply((found[0],), found[1])

    def _spectrum(self, name: str, since_latch: bool) -> str:
        weighting, response = self.settings[_WEIGHTING].replace("X", "Z")[0], self.settings[_WEIGHTING][1]
        found = self._level(f"LA{_SPECTRA.get(name, '?').format(response)}", since_latch)
        if isinstance(found, str):
            return found
        centres = THIRD_OCTAVES if self.settings[_RESOLUTION] == "TERZ" else OCTAVES
        return self._reply(self.stage.spectrum(found[0], centres, weighting), found[1])
