"""An NTi XL2's remote measurement commands."""

import re

from acquisition.emulators.emulator import Emulator
from acquisition.emulators.stage import Heard, Stage

_UNDEFINED = "-999 dB, UNDEF"
_RESULT = re.compile(r"L[ACZ](?:(?P<timed>[FS])(?P<extreme>MAX|MIN)?|EQ)")


class XL2Emulator(Emulator):
    def __init__(self, stage: Stage, remote: bool = True) -> None:
        super().__init__(stage)
        self.remote = remote
        self.running = False
        self._pending = b""
        self._latches = 0
        self._heard: Heard | None = None
        self._errors: list[int] = []

    def receive(self, data: bytes) -> bytes:
        *lines, self._pending = (self._pending + data).split(b"\n")
        replies = [reply for line in lines for reply in self._answer(line.decode("ascii", "replace").strip())]
        return "".join(f"{reply}\r\n" for reply in replies).encode("ascii", "replace")

    def _answer(self, line: str) -> list[str]:
        head, _, rest = line.partition(" ")
        # Long and short keywords agree in their first four letters.
        command = ":".join(word[:4] for word in head.upper().rstrip("?").split(":")) + "?" * head.endswith(
            "?"
        )
        match command:
            case "*IDN?":
                return ["NTiAudio,XL2,EMULATED,FW4.80"]
            case "ECHO":
                return [rest]
            case "SYST:OPTI?":
                return ["REMOTE" if self.remote else ""]
            case "SYST:ERRO?":
                errors, self._errors = self._errors, []
                return [", ".join(map(str, errors)) or "0"]
            case "MEAS:FUNC?":
                return ["SLMeter"]
            case "INIT:STAT?":
                return ["RUNNING" if self.running else "STOPPED"]
            case "INIT" | "*RST":
                self.running, self._latches = rest.upper() == "START", 0
            case "MEAS:INIT":
                self._heard, self._latches = self.stage.listen(), self._latches + 1
            case "MEAS:DTTI?":
                return [
                    f"{self._heard.duration:.6f} sec, OK"
                    if self._heard and self.running
                    else "-999 sec, UNDEF"
                ]
            case "MEAS:SLM:123?" | "MEAS:SLM:123:DT?" if self.remote:
                return [self._result(name, "DT" in command) for name in rest.upper().split()]
            case "MEAS:SLM:123?" | "MEAS:SLM:123:DT?":
                self._errors.append(5)
            case _ if line and command != "MEAS:FUNC":
                self._errors.append(-113)
        return []

    def _result(self, name: str, since_latch: bool) -> str:
        match, heard = _RESULT.fullmatch(name), self._heard
        if match is None:
            return ";"
        momentary = match["timed"] and not match["extreme"]
        if since_latch and momentary:
            return "-999 dB, NO_DT_VALUE"
        if heard is None or (not momentary and (not self.running or self._latches < 2)):
            return _UNDEFINED
        field = {"F": "fast", "S": "slow", None: "leq"}[match["timed"]]
        level = getattr(heard, f"{field}_{match['extreme'].lower()}" if match["extreme"] else field)
        return f"{level:.1f} dB, {'OVLD' if heard.overload else 'OK'}"
