"""What emulated instruments that speak HTTP have in common."""

import json
import re
from abc import abstractmethod
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any
from urllib.parse import parse_qsl

from acquisition.emulators.emulator import Emulator

_LONGEST_REQUEST = 16384


@dataclass(frozen=True)
class WebRequest:
    method: str
    # Path, query and the names of headers are in lower case.
    path: tuple[str, ...]
    query: dict[str, str]
    headers: dict[str, str]
    body: bytes


def reply(status: int, value: Any = None) -> bytes:
    body = b"" if value is None else json.dumps(value).encode()
    head = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nContent-Type: application/json\r\n"
    return f"{head}Connection: close\r\nContent-Length: {len(body)}\r\n\r\n".encode("ascii") + body


class WebEmulator(Emulator):
    networked = True

    @abstractmethod
    def _answer(self, request: WebRequest) -> bytes: ...

    def receive(self, data: bytes) -> bytes:
        self._pending = (self._pending + data)[-_LONGEST_REQUEST:]
        head, ended, rest = self._pending.partition(b"\r\n\r\n")
        if not ended:
            return b""
        first, *lines = head.decode("latin-1").split("\r\n")
        headers = {name.lower(): value.strip() for name, _, value in (line.partition(":") for line in lines)}
        start = re.fullmatch(r"([A-Z]+) (/[^ ?]*)\??(\S*) HTTP/1\.[01]", first)
        length = headers.get("content-length", "0")
        if start is None or not re.fullmatch(r"\d{1,4}", length, re.ASCII):
            self._pending = b""
            return reply(400)
        if len(rest) < int(length):
            return b""
        self._pending = rest[int(length) :]
        path = tuple(filter(None, start[2].lower().split("/")))
        query = dict(parse_qsl(start[3].lower(), keep_blank_values=True))
        return self._answer(WebRequest(start[1], path, query, headers, rest[: int(length)]))

    def hung_up(self) -> None:
        self._pending = b""
