"""HTTP and WebSocket over a link, for instruments that speak them.

Going through the link keeps every byte in the traffic log, and every connection on the address that the
inspector gave: no proxy is used, and no redirect followed.
"""

import base64
import hashlib
import json
import os
import re
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from acquisition.transport.link import Garbled, Link, MeterError

_REPLY_TIME = 4.0
_LONGEST_BODY, _PIECE = 4_000_000, 32768
_WEBSOCKET_SUFFIX = b"258EAFA5-E914-47DA-95CA-C5AB0DC85B11"
_CONTINUATION, _BINARY, _CLOSE, _PING, _PONG = 0, 2, 8, 9, 10


def socket_address(typed: str, default_port: int | None) -> str:
    """`socket://host:port`, from an address written with or without `http://`."""
    typed = typed.strip()
    example = "192.168.1.20" if default_port else "127.0.0.1:2567"
    if "?" in typed or "@" in typed:
        raise MeterError(f"Give the address alone, such as {example}. A password cannot be used.")
    with suppress(ValueError):
        url = urlsplit(typed if "://" in typed else f"http://{typed}")
        port = url.port or default_port
        serial_port = re.fullmatch(r"COM\d+", typed, re.IGNORECASE)
        host = url.hostname or ""
        if url.scheme in ("http", "socket") and re.fullmatch(r"[\w.:-]+", host, re.ASCII) and not serial_port:
            if port is None:
                raise MeterError(f"Give the port number too, as in {example}.")
            return f"socket://{f'[{host}]' if ':' in host else host}:{port}{url.path}"
    raise MeterError(f"This meter is read over a network. Type its address, such as {example}.")


def accept_key(key: str) -> str:
    """What a WebSocket's server answers to a client's key (RFC 6455, section 4.2.2)."""
    digest = hashlib.sha1(key.encode("ascii", "replace") + _WEBSOCKET_SUFFIX, usedforsecurity=False)
    return base64.b64encode(digest.digest()).decode("ascii")


class HttpClient:
    """Each request has a connection of its own, as in the makers' examples."""

    def __init__(self, link: Link) -> None:
        self._link, self._used = link, False

    def _send(self, method: str, path: str, *headers: str, body: bytes = b"") -> tuple[int, dict[str, str]]:
        """The reply's status and headers."""
        if self._used:
            self._link.reconnect()
        self._used = True
        host = urlsplit(self._link.name).netloc
        lines = (f"{method} {path} HTTP/1.1", f"Host: {host}", *headers, "", "")
        self._link.write("\r\n".join(lines).encode("ascii") + body)
        first, *rest = self._link.read_until(b"\r\n\r\n", _REPLY_TIME).decode("latin-1").split("\r\n")
        if (status := re.match(r"HTTP/1\.[01] (\d{3})\b", first, re.ASCII)) is None:
            raise self._link.nonsense()
        fields = (line.partition(":") for line in rest)
        return int(status[1]), {name.strip().lower(): value.strip() for name, _, value in fields}

    def _counted(self, length: str, base: int, room: int) -> bytes:
        digits = r"\d{1,8}" if base == 10 else r"[\da-fA-F]{1,8}"
        if not re.fullmatch(digits, length, re.ASCII) or (count := int(length, base)) > room:
            raise self._link.nonsense()
        return b"".join(
            self._link.read(min(_PIECE, count - at), _REPLY_TIME) for at in range(0, count, _PIECE)
        )

    def _body(self, headers: dict[str, str]) -> bytes:
        body = b""
        if "chunked" in headers.get("transfer-encoding", "").lower():
            while True:
                size = self._link.read_until(b"\r\n", _REPLY_TIME).decode("latin-1").partition(";")[0]
                if not (chunk := self._counted(size.strip(), 16, _LONGEST_BODY - len(body))):
                    return body
                body += chunk
                self._link.read(2, _REPLY_TIME)
        if "content-length" in headers:
            return self._counted(headers["content-length"], 10, _LONGEST_BODY)
        return self._link.read_to_end(_LONGEST_BODY, _REPLY_TIME)

    def request(self, method: str, path: str, value: Any = None) -> tuple[int, Any]:
        """The status, and the JSON that came with a success. `value` is sent as JSON."""
        body = b"" if value is None else json.dumps(value).encode()
        headers = ["Connection: close"]
        if method != "GET":
            headers += ["Content-Type: application/json", f"Content-Length: {len(body)}"]
        status, fields = self._send(method, path, *headers, body=body)
        reply = b"" if status == 204 else self._body(fields)
        if status // 100 != 2 or not reply.strip():
            return status, None
        try:
            return status, json.loads(reply.decode("utf-8-sig", "replace"))
        except (ValueError, RecursionError):
            raise self._link.nonsense() from None

    def websocket(self, path: str) -> "WebSocket":
        """From here on the link carries the WebSocket alone."""
        if not re.fullmatch(r"/[!-~]{0,200}", path):
            raise self._link.nonsense()
        key = base64.b64encode(os.urandom(16)).decode("ascii")
        upgrade = ("Upgrade: websocket", "Connection: Upgrade", "Sec-WebSocket-Version: 13")
        status, headers = self._send("GET", path, *upgrade, f"Sec-WebSocket-Key: {key}")
        if status != 101 or headers.get("sec-websocket-accept") != accept_key(key):
            raise Garbled(f"The meter does not open its stream (status {status}).")
        return WebSocket(self._link)


class WebSocket:
    """The receiving end of a binary stream."""

    def __init__(self, link: Link) -> None:
        self._link, self._rest = link, b""

    def _send(self, kind: int, payload: bytes) -> None:
        mask = os.urandom(4)
        masked = bytes(byte ^ mask[at % 4] for at, byte in enumerate(payload))
        self._link.write(bytes([0x80 | kind, 0x80 | len(payload)]) + mask + masked)

    def receive(self, wait: float) -> bytes:
        """The content of the whole frames that have come. With `wait`, silence for so long is an error."""
        arrived = self._link.drain(wait)
        if wait and not arrived:
            raise self._link.silence()
        data, content = self._rest + arrived, b""
        while len(data) >= 2:
            kind, start = data[0] & 0x7F, {126: 4, 127: 10}.get(data[1], 2)
            if len(data) < start:
                break
            length = int.from_bytes(data[2:start]) if start > 2 else data[1]
            if data[1] > 127 or kind > _PONG or length > (125 if kind >= _CLOSE else _PIECE):
                raise MeterError(str(self._link.nonsense()))
            if len(data) < start + length:
                break
            payload, data = data[start : start + length], data[start + length :]
            if kind == _CLOSE:
                raise MeterError("The meter ended its stream.")
            if kind == _PING:
                self._send(_PONG, payload)
            elif kind in (_CONTINUATION, _BINARY):
                content += payload
        self._rest = data
        return content

    def close(self) -> None:
        self._send(_CLOSE, b"")
