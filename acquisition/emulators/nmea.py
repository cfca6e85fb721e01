"""An NMEA 0183 weather station with a GPS receiver. It reports once a second."""

import math
import time
from functools import reduce
from operator import xor

from acquisition.emulators.emulator import Emulator, Ticker
from acquisition.emulators.stage import Stage
from acquisition.live.feed import EMULATED


def sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode('ascii')):02X}\r\n".encode("ascii")


def _angle(degrees: float, width: int, sides: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 4), 60)
    return f"{int(whole):0{width}d}{minutes:07.4f},{sides[degrees < 0]}"


class StationEmulator(Emulator):
    def __init__(self, stage: Stage) -> None:
        super().__init__(stage)
        # The wind swings by `swing` about its mean every twenty seconds. Speeds are in m/s.
        self.wind, self.swing, self.direction = 2.0, 1.0, 270.0
        self.celsius, self.humidity = 20.0, 45.0
        self.position: tuple[float, float] | None = (41.1500, -100.8300)
        self._ticker = Ticker(stage, 1.0)

    def receive(self, data: bytes) -> bytes:
        return b""

    def stream(self) -> bytes:
        return b"".join(sentence(body) for moment in self._ticker.due() for body in self._report(moment))

    def _report(self, moment: float) -> list[str]:
        wind = max(0.0, self.wind + self.swing * math.sin(math.tau * (moment - self.stage.began) / 20))
        fix = ",,,,0,,,,,,,,"
        if self.position:
            fix = (
                f"{_angle(self.position[0], 2, 'NS')},{_angle(self.position[1], 3, 'EW')},1,9,0.9,850.0,M,,,,"
            )
        return [
            f"GPTXT,01,01,02,{EMULATED}",
            f"WIMWV,{self.direction:.1f},R,{wind:.2f},M,A",
            f"WIMDA,29.9200,I,1.0132,B,{self.celsius:.1f},C,,,{self.humidity:.1f},,,,,,,,,,,",
            f"GPGGA,{time.strftime('%H%M%S', time.gmtime(moment))},{fix}",
        ]
