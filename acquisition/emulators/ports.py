"""Serving an emulator on a port that the real driver can open."""

from __future__ import annotations

import os
import select
import shutil
import socket
import sys
import tempfile
import threading
from abc import ABC, abstractmethod
from contextlib import suppress
from pathlib import Path
from typing import Self

from acquisition.emulators.emulator import Emulator
from acquisition.live.feed import EMULATED_PORT

_TICK = 0.02


class EmulatedPort(ABC):
    """`name` stays the same when the cable is pulled and put back."""

    name: str

    def __init__(self, emulator: Emulator) -> None:
        self.emulator = emulator
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    @abstractmethod
    def _open(self) -> None: ...

    @abstractmethod
    def _exchange(self) -> None:
        """Answer what arrives within a tick, and send what is streamed."""

    @abstractmethod
    def _shut(self) -> None: ...

    def _serve(self) -> None:
        while not self._stop.is_set():
            self._exchange()

    @property
    def plugged(self) -> bool:
        return self._thread is not None

    def plug(self) -> None:
        if self._thread is None:
            self._open()
            # What it sent while the cable was out is lost.
            self.emulator.stream()
            self._stop.clear()
            self._thread = threading.Thread(target=self._serve, name="emulator", daemon=True)
            self._thread.start()

    def unplug(self) -> None:
        if self._thread is not None:
            self._stop.set()
            self._thread.join()
            self._thread = None
            self._shut()

    def close(self) -> None:
        self.unplug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class LoopbackPort(EmulatedPort):
    """A socket on this machine, for a meter on a network, and for Windows, which has no pseudo-terminals."""

    _number = 0
    _client: socket.socket | None = None

    def _open(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", self._number))
        self._number = self._listener.getsockname()[1]
        scheme = "http" if self.emulator.networked else "socket"
        self.name = f"{scheme}://127.0.0.1:{self._number}{EMULATED_PORT}"

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None
            self.emulator.hung_up()

    def _exchange(self) -> None:
        ready = select.select([self._client or self._listener], [], [], _TICK)[0]
        if self._client is None:
            if ready:
                self._client = self._listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                # A client that stops reading is dropped, and does not hold the emulator up.
                self._client.settimeout(2)
            else:
                self.emulator.stream()
            return
        try:
            data = self._client.recv(4096) if ready else None
            if data == b"":
                raise ConnectionResetError
            if reply := (self.emulator.receive(data) if data else b"") + self.emulator.stream():
                self._client.sendall(reply)
        except OSError:
            self._hang_up()

    def _shut(self) -> None:
        self._hang_up()
        self._listener.close()


if sys.platform != "win32":
    import tty

    class TerminalPort(EmulatedPort):
        """A pseudo-terminal, reached through a link so that a new one can take its name."""

        def __init__(self, emulator: Emulator) -> None:
            super().__init__(emulator)
            self._link = Path(tempfile.mkdtemp(prefix="trackside-") + EMULATED_PORT)
            self.name = str(self._link)

        def _open(self) -> None:
            self._master, self._terminal = os.openpty()
            tty.setraw(self._terminal)
            os.set_blocking(self._master, False)
            self._link.symlink_to(os.ttyname(self._terminal))

        def _exchange(self) -> None:
            ready = select.select([self._master], [], [], _TICK)[0]
            # A full buffer means that nobody is reading: the bytes are lost, as on a wire.
            with suppress(BlockingIOError):
                reply = self.emulator.receive(os.read(self._master, 4096)) if ready else b""
                if reply := reply + self.emulator.stream():
                    os.write(self._master, reply)

        def _shut(self) -> None:
            self._link.unlink()
            os.close(self._master)
            os.close(self._terminal)

        def close(self) -> None:
            super().close()
            shutil.rmtree(self._link.parent, ignore_errors=True)


def serve(emulator: Emulator) -> EmulatedPort:
    """Put `emulator` on a port of this system's kind, plugged in."""
    port: EmulatedPort
    if sys.platform == "win32":
        port = LoopbackPort(emulator)
    else:
        port = LoopbackPort(emulator) if emulator.networked else TerminalPort(emulator)
    port.plug()
    return port
