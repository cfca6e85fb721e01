"""Brüel & Kjær 2245 and HBK 2255, over a network.

The meter logs, and streams each logging interval's Leq and maximum. Weighting and response are part of a
sequence's name. The numbers of sequences are not fixed, so they are looked up on the meter.
"""

import re
from typing import Any

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver
from acquisition.meters.webxi import MessageReader, Quality, QualityChange, Values, child, logged_sequences
from acquisition.transport.http import HttpClient, WebSocket
from acquisition.transport.link import Garbled, MeterError
from compliance.acoustics.decibels import THIRD_OCTAVES
from compliance.acoustics.history import Flag, Source, Weighting

_APPLICATION = "/WebXi/Applications/SLM"
_PATIENCE = 3.0
_BANDS = tuple(centre for centre in THIRD_OCTAVES if 12 < centre <= 20000)
_BAND_WEIGHTINGS: tuple[Weighting, ...] = ("Z", "A", "C")
_UNUSABLE = Quality.SETTLING | Quality.INVALID | Quality.OVERRUN


def _decibels(hundredths: int) -> float | None:
    return hundredths / 100 if -5000 < hundredths < 20000 else None


class BK2245(Driver):
    label = "B&K 2245 / HBK 2255"
    networked, default_port = True, 80
    poll_interval = 0.2
    advice = (
        "Type its address, from Menu > System settings > Network settings. It needs the BZ-7400 license, "
        "no password, and a logging interval of 1 s."
    )

    _socket: WebSocket | None = None

    def _ask(self, method: str, path: str, value: Any = None) -> Any:
        status, reply = self._http.request(method, path, value)
        if status in (401, 403) and method == "GET":
            raise MeterError(
                "The meter asks for a password. Clear it under System settings > Network settings."
            )
        if status // 100 != 2:
            raise MeterError(
                f"The meter refuses {method} {path} (status {status}). "
                f"Check that it is a {self.label}, and that no other program is using it."
            )
        return reply

    def _identify(self) -> Identity:
        self._http = HttpClient(self.link)
        device = self._ask("GET", "/WebXi/Device?Recursive")
        model = re.search(r"22[45]5", str(child(device, "Type")))
        if model is None:
            raise Garbled(f"The instrument at this address is not a {self.label}.")
        self._time_family = child(device, "TimeFamily")
        serial, firmware = child(device, "SerialNumber"), child(device, "Version", "Firmware")
        maker = "B&K" if model[0] == "2245" else "HBK"
        return Identity(f"{maker} {model[0]}", str(serial or "")[:20], str(firmware or "")[:20])

    def _set_up(self, weighting: str, *results: str) -> None:
        """A meter that is already set so is left to run."""
        setup = self._ask("GET", f"{_APPLICATION}/Setup")
        wanted: dict[str, Any] = {"ControlLoggingMode": 1, "ControlMeasurementTimeControl": 0}
        if not child(setup, f"BBFreqWeight{weighting}"):
            # The maker's example clears the others first.
            wanted |= {f"BBFreqWeight{other}": False for other in "ABCZ" if other != weighting}
        wanted |= {f"BBFreqWeight{weighting}": True} | {f"BB{result}": True for result in results}
        if wrong := {
            name: value for name, value in wanted.items() if child(setup, name) not in (None, value)
        }:
            self._http.request("PUT", f"{_APPLICATION}?Action=Stop")
            self._pause(1)
            for name, value in wrong.items():
                self._ask("PUT", f"{_APPLICATION}/Setup/{name}", value)

    def _run(self) -> None:
        for attempt in range(20):
            if self._ask("GET", f"{_APPLICATION}/State") == "Running":
                return
            # It toggles, so a second one would pause the meter.
            if not attempt:
                self._ask("PUT", f"{_APPLICATION}?Action=StartPause")
            self._pause(0.5)
        raise MeterError("The meter does not start measuring. Leave its menus, and start it by hand.")

    def prepare(self, request: Request) -> Source:
        if not any(name.lower() == "applications" for name in self._node_names("/WebXi")):
            raise MeterError("The meter's Open Interface license, BZ-7400, is missing or turned off.")
        leq, maximum = f"L{request.weighting}eq", f"L{request.weighting}{request.response[0].upper()}max"
        self._set_up(request.weighting, leq, maximum)
        logged = logged_sequences(self._ask("GET", "/WebXi/Sequences?Recursive"), self._time_family)
        if (mean := logged.get(leq.lower())) is None or mean.width != 1:
            raise MeterError(f"The meter does not log {leq}. Turn on logging and that result, by hand.")
        if not 0.005 < mean.period < 1.001:
            raise MeterError(f"The meter logs every {mean.period:g} s. Set its logging interval to 1 s.")
        alike = {name: found for name, found in logged.items() if found.period == mean.period}
        self._sequences, abilities = {"leq": mean}, dict[str, Any](interval=mean.period)
        if (most := alike.get(maximum.lower())) and most.width == 1:
            self._sequences["maximum"] = most
        else:
            note = f"The meter does not log {maximum}, so there are no maxima. Turn that result on."
            abilities |= {"true_maximum": False, "notes": (note,)}
        for weighting in _BAND_WEIGHTINGS if request.bands else ():
            if (bands := alike.get(f"cpbl{weighting.lower()}eq")) and bands.width == len(_BANDS):
                self._sequences["bands"] = bands
                abilities |= {"bands": _BANDS, "band_weighting": weighting}
                break
        self._run()
        self._open_stream()
        self._await_sample()
        return self._source(request, **abilities)

    def _node_names(self, path: str) -> list[str]:
        node = self._ask("GET", path)
        return list(node) if isinstance(node, dict) else []

    def _open_stream(self) -> None:
        stream = {
            "ConnectionType": "WebSocket",
            "Name": "Trackside",
            "Sequences": [sequence.id for sequence in self._sequences.values()],
            "MessageTypes": ["SequenceData", "DataQuality"],
        }
        paths = child(self._ask("POST", "/WebXi/Streams", stream), "URI")
        if not isinstance(paths, list) or not paths:
            raise self.link.nonsense()
        self._socket, self._messages = self._http.websocket(str(paths[0])), MessageReader()
        # Each quality as it stands, and all that they have been since the last interval.
        self._qualities: dict[int, int] = {}
        self._been = 0
        # Intervals are counted from the first that came.
        self._origin: float | None = None
        self._last = -1
        self._unfinished: dict[int, dict[str, tuple[int, ...]]] = {}
        self._elapsed()

    def _read(self) -> list[Sample]:
        assert self._socket is not None
        period, waited = self._sequences["leq"].period, self.clock.now() - self._polled
        samples: list[Sample] = []
        for told in self._messages.feed(self._socket.receive(_PATIENCE if waited >= period - 1e-6 else 0)):
            if isinstance(told, QualityChange):
                self._note_quality(told)
            else:
                self._collect(told)
                samples += self._finished()
        if samples:
            self._elapsed()
        return samples

    def _note_quality(self, change: QualityChange) -> None:
        # A sequence that names no quality of its own is held to them all.
        if any(sequence.quality_id in (0, change.quality_id) for sequence in self._sequences.values()):
            self._qualities[change.quality_id] = change.quality
            self._been |= change.quality

    def _collect(self, values: Values) -> None:
        for column, sequence in self._sequences.items():
            if sequence.id == values.sequence:
                moment, width = values.ticks * sequence.tick, sequence.width
                self._origin = moment if self._origin is None else self._origin
                first = round((moment - self._origin) / sequence.period)
                for index in range(len(values.hundredths) // width):
                    figures = values.hundredths[index * width : (index + 1) * width]
                    self._unfinished.setdefault(first + index, {})[column] = figures

    def _finished(self) -> list[Sample]:
        """The intervals that have all their results, after a hole for any that never got them."""
        samples, period = [], self._sequences["leq"].period
        for number in sorted(
            n for n, columns in self._unfinished.items() if len(columns) == len(self._sequences)
        ):
            hole = (number - self._last - 1) * period
            if not 0 <= hole <= self.clock.now() - self._polled + _PATIENCE:
                raise MeterError("The meter's time jumped. Do not set its clock while recording.")
            samples += [Sample(hole)] * bool(hole) + [self._sample(self._unfinished[number], period)]
            self._last = number
        self._unfinished = {n: columns for n, columns in self._unfinished.items() if n > self._last}
        return samples

    def _sample(self, columns: dict[str, tuple[int, ...]], period: float) -> Sample:
        # A quality that ended within an interval held for part of it. An overrun is one moment.
        quality, self._been = self._been, 0
        for standing in self._qualities.values():
            self._been |= standing & ~Quality.OVERRUN.value
        levels = {name: _decibels(columns[name][0]) for name in ("leq", "maximum") if name in columns}
        if None in levels.values() or quality & _UNUSABLE:
            return Sample(period)
        bands = tuple(float("nan") if (b := _decibels(n)) is None else b for n in columns.get("bands", ()))
        flags = Flag.OVERLOAD * bool(quality & Quality.CLIPPED)
        return Sample(period, None, levels.get("maximum"), levels["leq"], flags=flags, bands=bands or None)

    def _leave(self) -> None:
        if self._socket is not None:
            self._socket.close()
