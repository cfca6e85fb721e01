"""A Brüel & Kjær 2245's WebXi tree and its stream of logged results.

The documents name the sequences LAeq, LCeq and CPBLAeq, and the switch BBLAeq. The other results and their
switches are named here after those.
"""

import json
import struct
from typing import Any

from acquisition.emulators.emulator import Ticker
from acquisition.emulators.stage import IntervalLevels, Stage
from acquisition.emulators.web import WebEmulator, WebRequest, reply
from acquisition.live.feed import EMULATED
from acquisition.transport.http import accept_key
from compliance.acoustics.decibels import THIRD_OCTAVES

_TICKS = 2**32
_BANDS = tuple(centre for centre in THIRD_OCTAVES if 12 < centre <= 20000)
_RESULTS = {
    6 + 3 * row + column: f"L{weighting}{result}"
    for row, weighting in enumerate("ACZ")
    for column, result in enumerate(("eq", "Fmax", "Smax"))
} | {35: "CPBLAeq"}
# A result over the whole measurement has the same name, and a number higher by this.
_TOTAL = 495
_APPLICATION = ("webxi", "applications", "slm")
_MOST_STREAMS, _CLIPPED = 4, 2


def _frame(kind: int, moment: float, content: bytes) -> bytes:
    """A WebXi message in a WebSocket frame."""
    message = struct.pack("<2sHHHIQI", b"BK", 16, kind, 1, 0, int(moment * _TICKS), len(content)) + content
    size = len(message)
    return b"\x82" + (bytes([size]) if size < 126 else struct.pack(">BH", 126, size)) + message


class BK2245Emulator(WebEmulator):
    """`interval` is its logging interval in seconds. It serves one connection at a time."""

    def __init__(
        self, stage: Stage, licensed: bool = True, password: str = "", interval: float = 1.0
    ) -> None:
        super().__init__(stage)
        self.licensed, self.password, self.interval = licensed, password, interval
        self.state = "Activated"
        self.setup: dict[str, Any] = {
            "DisplayScheme": 0,
            "ControlLoggingMode": 0,
            "ControlMeasurementTimeControl": 1,
        }
        self.setup |= {f"BBFreqWeight{weighting}": weighting in "AC" for weighting in "ABCZ"}
        self.setup |= {f"BB{name}": name.endswith("eq") for name in _RESULTS.values() if name[0] == "L"}
        self._streams: dict[str, dict[str, Any]] = {}
        self._open: str | None = None
        self._intervals = Ticker(stage, interval)
        self._latest = stage.listen()
        self._total: IntervalLevels | None = None
        self._clipped = False

    def _is_on(self, name: str) -> bool:
        return name[0] != "L" or bool(self.setup.get(f"BB{name}") and self.setup[f"BBFreqWeight{name[1]}"])

    def _sequences(self, offset: int, period: float) -> dict[str, Any]:
        described = {"DataType": "Int16", "PeriodTime": int(period * _TICKS), "QualityId": 1, "TableId": 1}
        return {
            str(number + offset): {"Name": name, **described}
            | ({} if name[0] == "L" else {"VectorLength": len(_BANDS)})
            for number, name in _RESULTS.items()
            if self._is_on(name)
        }

    def _tree(self) -> dict[str, Any]:
        device = {"Family": "SLM", "Type": "-2245---", "SerialNumber": EMULATED, "Hostname": "BK2245"}
        tree: dict[str, Any] = {
            "Device": {**device, "TimeFamily": 32 << 24, "Version": {"Firmware": "1.0.0.0"}}
        }
        if self.licensed:
            if self.state != "Running":
                self._latest = self.stage.listen()
            outputs = {"LAF": round(self._latest.fast * 100)}
            logging = self._sequences(0, self.interval) if self.setup["ControlLoggingMode"] else {}
            tree["Applications"] = {"SLM": {"State": self.state, "Setup": self.setup, "Outputs": outputs}}
            tree["Sequences"] = {"SLM": {"Logging": logging, "Total": self._sequences(_TOTAL, 1)}}
            tree["Streams"] = self._streams
        return {"WebXi": tree}

    def _answer(self, request: WebRequest) -> bytes:
        if request.query.get("password", "") != self.password:
            return reply(401, {"Error": "Not Authorized"})
        node: Any = self._tree()
        name = ""
        for part in request.path:
            name = next((key for key in node if key.lower() == part), "") if isinstance(node, dict) else ""
            if not name:
                return reply(404, {"Error": "No such node"})
            node = node[name]
        if request.path[1:-1] == ("streams",) and (answer := self._of_stream(name, request)):
            return answer
        if request.method == "GET":
            if "metadata" in request.query:
                return reply(200, {"Metadata": {"Description": name}})
            if isinstance(node, dict) and "recursive" not in request.query:
                node = {key: None if isinstance(value, dict) else value for key, value in node.items()}
            return reply(200, node)
        if request.method == "PUT" and request.path == _APPLICATION:
            return self._act(request.query.get("action", ""))
        try:
            value = json.loads(request.body)
        except ValueError:
            return reply(400, {"Error": "Not JSON"})
        if request.method == "PUT" and request.path[:4] == (*_APPLICATION, "setup"):
            return self._set(value if isinstance(value, dict) else {name: value})
        if request.method == "POST" and request.path[1:] == ("streams",) and isinstance(value, dict):
            return self._add_stream(value)
        return reply(405, {"Error": "Not allowed"})

    def _act(self, action: str) -> bytes:
        if action not in ("stop", "startpause"):
            return reply(400, {"Error": "No such action"})
        self._total = self._total if self.state in ("Running", "Pause") else None
        self.state = "Activated" if action == "stop" else "Pause" if self.state == "Running" else "Running"
        self._latest, self._intervals = self.stage.listen(), Ticker(self.stage, self.interval)
        return reply(200)

    def _set(self, values: dict[str, Any]) -> bytes:
        if not all(name in self.setup and isinstance(value, int) for name, value in values.items()):
            return reply(400, {"Error": "No such setting"})
        if self.state == "Running" and any(self.setup[name] != value for name, value in values.items()):
            return reply(409, {"Error": "Not while measuring"})
        self.setup |= values
        return reply(200)

    def _add_stream(self, stream: dict[str, Any]) -> bytes:
        listed = {int(id) for group in self._tree()["WebXi"]["Sequences"]["SLM"].values() for id in group}
        sequences = stream.get("Sequences")
        known = isinstance(sequences, list) and all(isinstance(id, int) and id in listed for id in sequences)
        if not known or not sequences or not isinstance(stream.get("MessageTypes"), list):
            return reply(400, {"Error": "No such sequence"})
        free = next((str(n) for n in range(1, _MOST_STREAMS + 1) if str(n) not in self._streams), None)
        if free is None:
            return reply(503, {"Error": "Too many streams"})
        self._streams[free] = stream
        return reply(201, {"URI": [f"/WebXi/Streams/{free}"]})

    def _of_stream(self, number: str, request: WebRequest) -> bytes:
        if request.method == "DELETE":
            del self._streams[number]
            return reply(200)
        if (key := request.headers.get("sec-websocket-key")) is None:
            return b""
        self.stream()
        self._open, self._clipped = number, False
        upgrade = f"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: {accept_key(key)}"
        return f"HTTP/1.1 101 Switching Protocols\r\n{upgrade}\r\n\r\n".encode("ascii")

    def receive(self, data: bytes) -> bytes:
        if self._open is None:
            return super().receive(data)
        if data[:1] != b"\x88":
            return b""
        self.hung_up()
        return b"\x88\x00"

    def hung_up(self) -> None:
        super().hung_up()
        self._streams.pop(self._open or "", None)
        self._open = None

    def _block(self, id: int, total: IntervalLevels) -> bytes:
        name, heard = _RESULTS[id % _TOTAL], total if id > _TOTAL else self._latest
        if name[0] == "L":
            level = {"eq": heard.leq, "Fmax": heard.fast_max, "Smax": heard.slow_max}[name[2:]]
            levels: tuple[float, ...] = (level + self.stage.excess(name[1]),)
        else:
            levels = self.stage.spectrum(heard.leq, _BANDS, "A")
        return struct.pack(f"<HI{len(levels)}h", id, 2 * len(levels), *(round(100 * x) for x in levels))

    def stream(self) -> bytes:
        data = b""
        for moment in self._intervals.due() if self.state == "Running" else ():
            self._latest = self.stage.listen(moment)
            self._total = self._latest.after(self._total)
            if (stream := self._streams.get(self._open or "")) is None:
                continue
            if self._latest.overload != self._clipped and "DataQuality" in stream["MessageTypes"]:
                self._clipped = self._latest.overload
                data += _frame(2, moment, struct.pack("<HHHHI", 1, 0, 1, _CLIPPED * self._clipped, 0))
            blocks = [self._block(id, self._total) for id in stream["Sequences"]]
            data += _frame(1, moment, struct.pack("<HBB", len(blocks), 0, 0) + b"".join(blocks))
        return data
