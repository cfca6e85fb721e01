"""The sequences and stream messages of Brüel & Kjær's WebXi protocol (specification, chapters 8 to 11)."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntFlag
from typing import Any

from acquisition.transport.link import MeterError

_HEADER = struct.Struct("<2sHHHIQ")
_LONGEST_MESSAGE = 65536
_SEQUENCE_DATA, _DATA_QUALITY = 1, 2


class Quality(IntFlag):
    CLIPPED = 2
    SETTLING = 4
    INVALID = 8
    OVERRUN = 16


def child(node: Any, *names: str) -> Any:
    """The node below `node`, or None. The case of a name does not matter."""
    for name in names:
        items = node.items() if isinstance(node, dict) else ()
        node = next((value for key, value in items if key.lower() == name.lower()), None)
    return node


def _damaged() -> MeterError:
    return MeterError("The meter's stream cannot be read. Save the traffic log, and send it for support.")


@dataclass(frozen=True)
class Sequence:
    """One result that the meter logs, in hundredths of a decibel."""

    id: int
    # Values in each interval: one, or the number of bands.
    width: int
    # Seconds in an interval, and in a tick of the messages' time.
    period: float
    tick: float
    quality_id: int


def logged_sequences(tree: Any, time_family: Any) -> dict[str, Sequence]:
    """By name in lower case. The same names under Total cover a whole measurement, and are left out."""
    found = {}
    logging = child(tree, "SLM", "Logging")
    for number, node in logging.items() if isinstance(logging, dict) else ():
        name, period = child(node, "Name"), child(node, "PeriodTime")
        family, width = child(node, "TimeFamily") or time_family, child(node, "VectorLength") or 1
        quality_id = child(node, "QualityId") or 0
        if (
            number.isdecimal()
            and len(number) < 6
            and child(node, "DataType") == "Int16"
            and isinstance(period, int | float)
            and 0 < period < 2**64
            and all(isinstance(whole, int) and 0 <= whole < 2**32 for whole in (family, width, quality_id))
        ):
            twos, threes, fives, sevens = family.to_bytes(4)
            tick = 2.0**-twos * 3.0**-threes * 5.0**-fives * 7.0**-sevens
            # Its unit is not documented. No interval is a day long, and none has fewer ticks than that.
            seconds = period * tick if period > 86400 else period
            found[str(name).lower()] = Sequence(int(number), width, seconds, tick, quality_id)
    return found


@dataclass(frozen=True)
class Values:
    sequence: int
    ticks: int
    hundredths: tuple[int, ...]


@dataclass(frozen=True)
class QualityChange:
    quality_id: int
    quality: int


class MessageReader:
    """Takes a stream's bytes, however they are split."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[Values | QualityChange]:
        self._rest += data
        told: list[Values | QualityChange] = []
        while len(self._rest) >= _HEADER.size:
            magic, header_length, kind, _, _, ticks = _HEADER.unpack_from(self._rest)
            # A later version may lengthen the header.
            start = 4 + header_length + 4
            length = int.from_bytes(self._rest[start - 4 : start], "little")
            if magic != b"BK" or not 16 <= header_length <= 256 or length > _LONGEST_MESSAGE:
                raise _damaged()
            if len(self._rest) < start + length:
                break
            content, self._rest = self._rest[start : start + length], self._rest[start + length :]
            try:
                told += _content(kind, ticks, content)
            except struct.error:
                raise _damaged() from None
        return told


def _content(kind: int, ticks: int, content: bytes) -> Iterator[Values | QualityChange]:
    if kind == _DATA_QUALITY:
        for index in range(struct.unpack_from("<H", content)[0]):
            yield QualityChange(*struct.unpack_from("<HH", content, 4 + 8 * index))
    elif kind == _SEQUENCE_DATA:
        (count, encoding), at = struct.unpack_from("<HB", content), 4
        for _ in range(count):
            sequence, length = struct.unpack_from("<HI", content, at)
            if encoding or length % 2 or length > len(content):
                raise _damaged()
            yield Values(sequence, ticks, struct.unpack_from(f"<{length // 2}h", content, at + 6))
            at += 6 + length
