"""An NMEA 0183 weather station with a GPS receiver. It reports once a second."""

import math
import time
from functools import reduce
from operator import xor
from typing import Literal

from acquisition.emulators.emulator import Emulator, Ticker
from acquisition.emulators.stage import Stage
from acquisition.live.feed import EMULATED


def sentence(body: str) -> bytes:
    return f"${body}*{reduce(xor, body.encode('ascii')):02X}\r\n".encode("ascii")


def _angle(degrees: float, width: int, sides: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 60, 4), 60)
    return f"{int(whole):0{width}d}{minutes:07.4f},{sides[degrees < 0]}"


class StationEmulator(Emulator):
    """An "airmar" has a compass, and gives mph. A "vaisala" is a WXT, which gives everything in XDR."""

    def __init__(self, stage: Stage, make: Literal["plain", "airmar", "vaisala"] = "plain") -> None:
        super().__init__(stage)
        # `mark` is where the sensor's own mark points, in degrees from north.
        self.make, self.mark = make, 0.0
        # The wind swings by `swing` about its mean every twenty seconds. Speeds are in m/s.
        self.wind, self.swing, self.direction = 2.0, 1.0, 270.0
        self.celsius, self.humidity = 20.0, 45.0
        self.position: tuple[float, float] | None = (41.1500, -100.8300)
        self._ticker = Ticker(stage, 1.0)

    def receive(self, data: bytes) -> bytes:
        return b""

    def stream(self) -> bytes:
        return b"".join(sentence(body) for moment in self._ticker.due() for body in self._report(moment))

    def _weather(self, wind: float) -> list[str]:
        angle = (self.direction - self.mark) % 360
        if self.make == "vaisala":
            # The least, the mean and the most; then the air, the housing and the heater.
            angles = ",".join(f"A,{(angle + 20 * (id - 1)) % 360:03.0f},D,{id}" for id in range(3))
            speeds = ",".join(f"S,{wind * (id + 1) / 2:.1f},M,{id}" for id in range(3))
            return [
                f"WIXDR,{angles},{speeds}",
                f"WIXDR,C,{self.celsius:.1f},C,0,C,{self.celsius + 4:.1f},C,1,H,{self.humidity:.1f},P,0",
                "WIXDR,C,45.0,C,2,U,12.1,V,0",
            ]
        air = f"WIMDA,29.9200,I,1.0132,B,{self.celsius:.1f},C,,,{self.humidity:.1f},,,,,,,,,,,"
        if self.make == "airmar":
            return [
                f"WIMWV,{angle:.1f},T,{wind / 0.44704:.2f},S,A",
                f"WIMWD,{self.direction:.1f},T,,M,,N,{wind:.2f},M",
                air,
            ]
        return [f"WIMWV,{angle:.1f},R,{wind:.2f},M,A", air]

    def _report(self, moment: float) -> list[str]:
        wind = max(0.0, self.wind + self.swing * math.sin(math.tau * (moment - self.stage.began) / 20))
        fix = ",,,,0,,,,,,,,"
        if self.position:
            fix = (
                f"{_angle(self.position[0], 2, 'NS')},{_angle(self.position[1], 3, 'EW')},1,9,0.9,850.0,M,,,,"
            )
        return [
            f"GPTXT,01,01,02,{EMULATED}",
            *self._weather(wind),
            f"GPGGA,{time.strftime('%H%M%S', time.gmtime(moment))},{fix}",
        ]
