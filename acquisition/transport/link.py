"""The connection to an instrument, apart from any protocol."""

import errno
import re
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, Protocol
from urllib.parse import urlsplit

import serial

# Far beyond any reply: garbage without a terminator must not fill the memory.
_LONGEST_REPLY = 65536
# No wait on the wire is longer, so that a link can be cancelled.
_TICK = 0.05

# What Windows' error numbers mean for a serial port.
_WINDOWS_ERRORS = {
    31: "The device on {port} has stopped working. Unplug it and plug it in again; if that does not help, "
    "install the driver from the maker of the cable.",
    87: "{port} does not accept the meter's speed or settings. Check that it is the meter's port, or try "
    "another adapter.",
    121: "The device on {port} does not respond. If it is a Bluetooth port, turn the meter on and bring it "
    "closer; otherwise plug the cable in again.",
    123: "{port} is not a port's name. Write it as Device Manager does, such as COM4.",
}

Traffic = Callable[[Literal[">", "<"], bytes], None]


class MeterError(Exception):
    """The meter cannot be read. The message tells the inspector why."""


class Garbled(MeterError):
    """A reply came, but it makes no sense. The next one may."""


class Silent(MeterError):
    """Nothing came."""


def _windows_words(port: str, error: Exception | None) -> str | None:
    # pyserial gives the number only in its text, whose words are in the language of Windows.
    quoted = re.search(r", None, (\d+)\)+$", str(error))
    number = int(quoted[1]) if quoted else getattr(error, "winerror", 0)
    return _WINDOWS_ERRORS[number].format(port=port) if number in _WINDOWS_ERRORS else None


class Wire(Protocol):
    """Bytes both ways. Each method raises `OSError` once the cable is out."""

    def send(self, data: bytes) -> None: ...

    def receive(self, wait: bool) -> bytes:
        """What has arrived. With `wait`, it waits a tick for something."""

    def close(self) -> None: ...


class _SerialWire:
    def __init__(self, port: str, baud: int) -> None:
        self.port = serial.Serial(port, baud, timeout=_TICK, write_timeout=2, exclusive=True)

    def send(self, data: bytes) -> None:
        self.port.write(data)

    def receive(self, wait: bool) -> bytes:
        data = self.port.read(1) if wait else b""
        while len(data) < _LONGEST_REPLY and (waiting := self.port.in_waiting):
            data += self.port.read(waiting)
        return data

    def close(self) -> None:
        self.port.close()


class _SocketWire:
    """pyserial's own reads a byte at a time, and holds short commands back for 40 ms."""

    def __init__(self, url: str) -> None:
        address = urlsplit(url)
        if not address.hostname or not address.port:
            raise ValueError("write it as socket://host:port")
        self._socket = socket.create_connection((address.hostname, address.port), timeout=3)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def send(self, data: bytes) -> None:
        self._socket.sendall(data)

    def receive(self, wait: bool) -> bytes:
        if not select.select([self._socket], [], [], _TICK if wait else 0)[0]:
            return b""
        if not (data := self._socket.recv(_LONGEST_REPLY)):
            raise ConnectionResetError
        return data

    def close(self) -> None:
        self._socket.close()


class Link:
    """Replies, however the wire splits them."""

    def __init__(self, wire: Wire, name: str, traffic: Traffic | None = None) -> None:
        self.name, self._wire, self._traffic = name, wire, traffic
        self._pending = bytearray()
        self._cancelled = False

    def _lost(self, error: Exception | None = None) -> MeterError:
        lost = f"The link on {self.name} is lost."
        return MeterError(f"{lost} {_windows_words(self.name, error) or 'Check the cable.'}")

    def silence(self) -> Silent:
        return Silent(f"The meter on {self.name} does not answer. Check that it is on, and the right make.")

    def nonsense(self) -> Garbled:
        return Garbled(
            f"The meter on {self.name} sends data that cannot be read. Check that it is the right make."
        )

    def set_baud(self, baud: int) -> bool:
        """Change speed, if the wire has one."""
        if not isinstance(self._wire, _SerialWire):
            return False
        try:
            self._wire.port.baudrate = baud
        except (OSError, ValueError) as error:
            raise self._lost(error) from None
        return True

    def reconnect(self) -> None:
        """A new connection to the same address, if the wire is a socket."""
        self._pending.clear()
        if self._cancelled:
            raise self._lost()
        if isinstance(self._wire, _SocketWire):
            self._wire.close()
            try:
                self._wire = _SocketWire(self.name)
            except OSError as error:
                raise MeterError(_why_not_open(self.name, error)) from None

    def write(self, data: bytes) -> None:
        if self._traffic:
            self._traffic(">", data)
        try:
            self._wire.send(data)
        except OSError as error:
            raise self._lost(error) from None

    def _receive(self, wait: bool) -> None:
        if self._cancelled:
            raise self._lost()
        try:
            data = self._wire.receive(wait)
        except OSError as error:
            raise self._lost(error) from None
        if data and self._traffic:
            self._traffic("<", data)
        self._pending += data

    def _patience(self, timeout: float) -> Callable[[], bool]:
        """A test of whether `timeout` has passed. Wires keep real time, even in a simulation."""
        deadline = time.monotonic() + timeout
        return lambda: time.monotonic() >= deadline

    def _take(self, length: Callable[[], int], timeout: float) -> bytes:
        passed = self._patience(timeout)
        while not (count := length()):
            overdue = passed()
            self._receive(wait=True)
            if (overdue or len(self._pending) > _LONGEST_REPLY) and not length():
                raise self.nonsense() if self._pending else self.silence()
        data = bytes(self._pending[:count])
        del self._pending[:count]
        return data

    def read(self, count: int, timeout: float) -> bytes:
        """Exactly `count` bytes, or `MeterError`."""
        return self._take(lambda: count if len(self._pending) >= count else 0, timeout) if count else b""

    def read_until(self, terminator: bytes, timeout: float) -> bytes:
        """Up to and including `terminator`, or `MeterError`."""
        return self._take(
            lambda: at + len(terminator) if (at := self._pending.find(terminator)) >= 0 else 0, timeout
        )

    def read_to_end(self, most: int, timeout: float) -> bytes:
        """What comes until the other side hangs up or falls silent."""
        passed = self._patience(timeout)
        with suppress(MeterError):
            while len(self._pending) < most and not passed():
                self._receive(wait=True)
        data = bytes(self._pending)
        self._pending.clear()
        return data

    def drain(self, wait: float = 0.0) -> bytes:
        """Whatever has arrived, waiting up to `wait` seconds for a first byte."""
        passed = self._patience(wait)
        self._receive(wait=False)
        while not self._pending and not passed():
            self._receive(wait=True)
        data = bytes(self._pending)
        self._pending.clear()
        return data

    def settle(self) -> None:
        """Throw away the rest of a reply, so that the next one is paired with its own question."""
        for _ in range(20):
            if not self.drain(_TICK):
                return

    def cancel(self) -> None:
        """From another thread: give up any read. Writing still works, to leave the meter tidy."""
        self._cancelled = True

    def close(self) -> None:
        self._wire.close()


def _why_not_open(port: str, error: Exception) -> str:
    code, text = getattr(error, "errno", None), str(error)
    if "://" not in port and (words := _windows_words(port, error)):
        return words
    if isinstance(error, ConnectionRefusedError | TimeoutError):
        return f"Nothing answers at {port}. Check the address, and that no other program is connected to it."
    if isinstance(error, socket.gaierror):
        return f"The host in {port} is not known."
    if code == errno.ENOENT or "FileNotFoundError" in text:
        return f"There is no port {port}. Check the cable and the port's name."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in text:
        return f"{port} is in use by another program."
    if code == errno.EACCES:
        return f"You may not open {port}. On Linux, join the group 'dialout'."
    if "Could not configure port" in text or code == errno.EISDIR:
        return f"{port} is not a serial port."
    return f"{port} cannot be opened: {text}"


def open_link(port: str, baud: int, traffic: Traffic | None = None) -> Link:
    """A serial port at 8N1, or `socket://host:port` for an instrument on a network."""
    if not port.strip():
        raise MeterError("No port is chosen.")
    if "://" in port and not port.startswith("socket://"):
        raise MeterError(f"{port} is neither a serial port nor socket://host:port.")
    try:
        return Link(_SocketWire(port) if "://" in port else _SerialWire(port, baud), port, traffic)
    except (OSError, ValueError) as error:
        raise MeterError(_why_not_open(port, error)) from None
