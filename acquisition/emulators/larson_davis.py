"""The G4 utility's status page for a Larson Davis 821. Its figures change once a second."""

from typing import Any

from acquisition.emulators.emulator import Ticker
from acquisition.emulators.stage import IntervalLevels, Stage
from acquisition.emulators.web import WebEmulator, WebRequest, reply
from acquisition.live.feed import EMULATED

_NO_MAXIMUM, _NO_MINIMUM = -999.9, 385.3


class LD821Emulator(WebEmulator):
    """Maxima are given only while it is `measuring`, which is chosen on the meter alone."""

    def __init__(self, stage: Stage, measuring: bool = True) -> None:
        super().__init__(stage)
        self.measuring = measuring
        self._seconds = Ticker(stage, 1.0)
        self._time, self._second = stage.clock.now(), stage.listen()
        self._total: IntervalLevels | None = None

    def reset(self) -> None:
        """As the meter's own key does."""
        self._total = None

    def _answer(self, request: WebRequest) -> bytes:
        if (request.method, request.path, request.query) != ("GET", ("sdk",), {"func": "getpagestatus"}):
            return reply(404)
        for moment in self._seconds.due():
            self._time, self._second = moment, self.stage.listen(moment)
            self._total = self._second.after(self._total) if self.measuring else None
        return reply(200, {"Status": self._status(), "ResultCode": 0, "ResultName": "Success"})

    def _status(self) -> dict[str, Any]:
        status: dict[str, Any] = {
            "Device": "Larson Davis SoundExpert 821",
            "Model": "821SE",
            "Serial Number": EMULATED,
            "Firmware Revision": "1.300R17",
            "Percentage": 80,
            "Overload": int(self._second.overload),
            "Time": int(self._time),
        }
        for weighting in "ACZ":
            excess = self.stage.excess(weighting)
            status[f"L{weighting}eq"] = round(self._second.leq + excess, 1)
            for response in ("fast", "slow"):
                name = f"L{weighting}{response[0].upper()}"
                held = (
                    [round(level + excess, 1) for level in self._total.timed(response)] if self._total else []
                )
                status[name] = round(self._second.timed(response)[0] + excess, 1)
                status[f"{name}Max"], status[f"{name}Min"] = held[1:] or (_NO_MAXIMUM, _NO_MINIMUM)
        return status
