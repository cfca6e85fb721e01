"""NMEA 0183 sentences of weather stations (MWV, MWD, MDA, XDR) and GPS receivers (GGA, RMC)."""

import re
from dataclasses import dataclass

import pynmea2

from acquisition.live.feed import EMULATED
from acquisition.weather.conditions import Conditions
from compliance.parsing import units

_SPEEDS = {
    "N": units.SPEED.sizes["kn"],
    "M": 1.0,
    "K": units.SPEED.sizes["km/h"],
    "S": units.SPEED.sizes["mph"],
}
_LONGEST_SENTENCE = 512
# Measured fixes only: the other qualities are estimated, typed in or simulated.
_FIXES = ("1", "2", "3", "4", "5")


@dataclass(frozen=True)
class Position:
    latitude: float
    longitude: float

    def __str__(self) -> str:
        north, east = "NS"[self.latitude < 0], "EW"[self.longitude < 0]
        return f"{abs(self.latitude):.5f}° {north}, {abs(self.longitude):.5f}° {east}"


def _number(text: str) -> float | None:
    return float(text) if re.fullmatch(r"[-+]?\d{1,5}(\.\d{0,10})?", text, re.ASCII) else None


def _speed(text: str, unit: str) -> float | None:
    value = _number(text)
    return value * _SPEEDS[unit] if value is not None and unit in _SPEEDS else None


def _degrees(text: str, side: str, sides: tuple[str, str], most: int) -> float | None:
    match = re.fullmatch(r"(\d{2,3})([0-5]\d(?:\.\d{1,10})?)", text, re.ASCII)
    if match is None or side not in sides or (value := int(match[1]) + float(match[2]) / 60) > most:
        return None
    return value if side == sides[0] else -value


def _position(fields: list[str]) -> Position | None:
    latitude = _degrees(fields[0], fields[1], ("N", "S"), 90)
    longitude = _degrees(fields[2], fields[3], ("E", "W"), 180)
    return None if latitude is None or longitude is None else Position(latitude, longitude)


def _transducers(fields: list[str]) -> Conditions:
    """A Vaisala WXT numbers them from its address: the air first, and the least, mean and highest wind."""
    groups = [group for group in zip(*[iter(fields)] * 4, strict=False) if group[0]]
    numbered = [(kind, int(name)) for kind, _, _, name in groups if name.isdigit()]
    speeds = [number for kind, number in numbered if kind == "S"]
    address = min(speeds) if len(speeds) == 3 else next((n for kind, n in numbered if kind in ("H", "P")), 0)
    celsius = humidity = wind = gust = direction = None
    for kind, value, unit, name in groups:
        place = int(name) - address if name.isdigit() else None
        # Wind chill, heat index, the dew point and a heater have temperatures too.
        if (
            kind == "C"
            and unit in ("C", "F")
            and (place == 0 or name.upper() == "TEMP" or "AIR" in name.upper())
        ):
            degrees = _number(value)
            celsius = (degrees - 32) / 1.8 if degrees is not None and unit == "F" else degrees
        elif (kind, unit) == ("H", "P"):
            humidity = _number(value)
        elif (kind, unit, place) == ("A", "D", 1):
            direction = _number(value)
        elif (kind, place) == ("S", 1):
            wind = _speed(value, unit)
        elif (kind, place) == ("S", 2):
            gust = _speed(value, unit)
    return Conditions(wind, direction, direction is not None, celsius, humidity, gust=gust)


def _meaning(kind: str, fields: list[str]) -> Conditions | Position | None:
    fields = [*fields, *[""] * 20]
    if kind == "MWV" and fields[4] == "A":
        # Its reference T is "theoretical": without the vessel's motion, but still from the sensor's mark.
        return Conditions(_speed(fields[2], fields[3]), _number(fields[0]), relative=True)
    if kind == "MWD":
        wind = _speed(*fields[6:8]) if fields[6] else _speed(*fields[4:6])
        return Conditions(wind, _number(fields[0]) if fields[1] == "T" else None)
    if kind == "MDA":
        wind = _speed(*fields[18:20]) if fields[18] else _speed(*fields[16:18])
        celsius = _number(fields[4]) if fields[5] == "C" else None
        return Conditions(wind, _number(fields[12]), celsius=celsius, humidity=_number(fields[8]))
    if kind == "XDR":
        return _transducers(fields)
    if kind == "GGA" and fields[5] in _FIXES:
        return _position(fields[1:5])
    if kind == "RMC" and fields[1] == "A" and fields[11] not in ("E", "M", "S", "N"):
        return _position(fields[2:6])
    return None


class Decoder:
    """Takes any bytes, however they are split. What is damaged, invalid or impossible is left out."""

    def __init__(self) -> None:
        # How many sentences were whole, whether or not they told anything.
        self.sentences = 0
        self.simulated = False
        self._rest = b""
        # Some wind sensors send no checksum. From those that do, a sentence without one was cut short.
        self._checked: set[str] = set()

    def feed(self, data: bytes) -> list[Conditions | Position]:
        *lines, rest = re.split(rb"[\r\n]", self._rest + data)
        self._rest = rest[-_LONGEST_SENTENCE:]
        told = (self._read(line[line.rfind(b"$") :]) for line in lines if b"$" in line)
        return [
            news for news in told if isinstance(news, Position) or (news and news.possible and not news.empty)
        ]

    def _read(self, line: bytes) -> Conditions | Position | None:
        if len(line) > _LONGEST_SENTENCE or not re.fullmatch(rb"\$[A-OQ-Z][A-Z]{4},[ -~]*", line):
            return None
        text = line.decode("ascii").rstrip()
        try:
            sentence = pynmea2.parse(text, check=text[:6] in self._checked)
        except pynmea2.ParseError:
            return None
        if "*" in text:
            self._checked.add(text[:6])
        self.sentences += 1
        self.simulated |= EMULATED in text
        return _meaning(text[3:6], [field.strip() for field in getattr(sentence, "data", ())])
