"""The wire to an instrument, apart from any protocol."""

import errno
import time
from collections.abc import Callable
from typing import Literal, Protocol

import serial

# Far beyond any reply: garbage without a terminator must not fill the memory.
_LONGEST_REPLY = 65536

Traffic = Callable[[Literal[">", "<"], bytes], None]


class MeterError(Exception):
    """The meter cannot be read. The message tells the inspector why."""


class Link(Protocol):
    def write(self, data: bytes) -> None: ...

    def read(self, count: int, timeout: float) -> bytes:
        """Exactly `count` bytes, or `MeterError`."""

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        """Up to and including `terminator`, or `MeterError`."""

    def drain(self, wait: float = 0.0) -> bytes:
        """Whatever has arrived, waiting up to `wait` seconds for a first byte."""

    def close(self) -> None: ...


def _why_not_open(port: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"There is no port {port}. Check the cable and the port's name."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{port} is in use by another program."
    if code == errno.EACCES:
        return f"You may not open {port}. On Linux, join the group 'dialout'."
    if "Could not configure port" in text or code == errno.EISDIR:
        return f"{port} is not a serial port."
    return f"{port} cannot be opened: {text}"


class SerialLink:
    """A serial port, or `socket://host:port` for an instrument on a network."""

    def __init__(self, port: str, baud: int, traffic: Traffic | None = None) -> None:
        self._name, self._traffic, self._pending = port, traffic, bytearray()
        if "://" in port and not port.startswith("socket://"):
            raise MeterError(f"{port} is neither a serial port nor socket://host:port.")
        try:
            self._port = serial.serial_for_url(port, baud, timeout=0.05, write_timeout=2, exclusive=True)
        except (OSError, ValueError) as error:
            raise MeterError(_why_not_open(port, error)) from None

    def _lost(self) -> MeterError:
        return MeterError(f"The link on {self._name} is lost. Check the cable.")

    def write(self, data: bytes) -> None:
        if self._traffic:
            self._traffic(">", data)
        try:
            self._port.write(data)
        except OSError:
            raise self._lost() from None

    def _receive(self, wait: bool) -> None:
        try:
            data = self._port.read(1) if wait else b""
            while len(data) < _LONGEST_REPLY and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
        except OSError:
            raise self._lost() from None
        if data and self._traffic:
            self._traffic("<", data)
        self._pending += data

    def _take(self, length: Callable[[], int], timeout: float) -> bytes:
        deadline = time.monotonic() + timeout
        while not (count := length()):
            overdue = time.monotonic() > deadline
            self._receive(wait=True)
            if (overdue or len(self._pending) > _LONGEST_REPLY) and not length():
                fault = "sends data that cannot be read" if self._pending else "does not answer"
                raise MeterError(
                    f"The meter on {self._name} {fault}. Check that it is on, and the right make."
                )
        data = bytes(self._pending[:count])
        del self._pending[:count]
        return data

    def read(self, count: int, timeout: float) -> bytes:
        return self._take(lambda: count if len(self._pending) >= count else 0, timeout) if count else b""

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        return self._take(
            lambda: at + len(terminator) if (at := self._pending.find(terminator)) >= 0 else 0, timeout
        )

    def drain(self, wait: float = 0.0) -> bytes:
        deadline = time.monotonic() + wait
        self._receive(wait=False)
        while not self._pending and time.monotonic() < deadline:
            self._receive(wait=True)
        data = bytes(self._pending)
        self._pending.clear()
        return data

    def close(self) -> None:
        self._port.close()
