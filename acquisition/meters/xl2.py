"""NTi Audio XL2, through its Remote Measurement option.

Each poll latches the results and asks for the maximum and Leq since the latch before, so no peak falls
between polls. `*RST` is never sent: it would stop the meter's own log and change its range.
"""

import math
import re
from typing import cast

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver, plausible
from acquisition.transport.link import Garbled, MeterError, Silent
from compliance.acoustics.decibels import THIRD_OCTAVES
from compliance.acoustics.history import Flag, Source, Weighting

_REPLY_TIME = 2.0
_NUMBER = r"-?\d{1,7}(?:\.\d+)?(?:e[-+]?\d{1,2})?"
_RESULT = re.compile(
    rf"(?P<values>{_NUMBER}(?:,\s*{_NUMBER})*)\s*(?P<unit>[a-z]*)\s*,\s*(?P<status>[a-z_]+)", re.ASCII | re.I
)
_FLAGS = {"OK": 0, "LOW": Flag.UNDER_RANGE, "OVLD": Flag.OVERLOAD}
_UNDEFINED = ("UNDEF", "NO_DT_VALUE")
_NO_LICENCE = "5"
_NO_OPTION = (
    "This XL2 lacks the Remote Measurement option, so it cannot send levels. "
    "Type the readings, or import its log file afterward."
)


class XL2(Driver):
    label = "NTi Audio XL2"
    usb_ids = ((0x1A2B, 0x0004),)
    advice = (
        'When you plug it in, choose "COM port" on the meter. Choose a range that fits the loudest sound.'
    )

    _timed = "LAF"
    # The spectrum's weighting and response as the meter names them, if it is wanted.
    _spectrum = ""

    def _send(self, *commands: str) -> None:
        self.link.write("".join(f"{command}\r\n" for command in commands).encode("ascii"))

    def _line(self) -> str:
        return self.link.read_until(b"\n", _REPLY_TIME).decode("ascii", "replace").strip()

    def _ask(self, query: str) -> str:
        self._send(query)
        return self._line()

    def _identify(self) -> Identity:
        self.link.drain()
        reply = self._ask("*IDN?")
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != 4 or fields[1] != "XL2":
            raise Garbled(f"The instrument on this port is not an XL2: it answered {reply[:40]!r}.")
        # Its class depends on the microphone, so the inspector enters it.
        return Identity(self.label, fields[2], fields[3])

    def prepare(self, request: Request) -> Source:
        if not self._has_option():
            raise MeterError(_NO_OPTION)
        self._timed = f"L{request.weighting}{request.response[0].upper()}"
        if request.bands:
            shown = self._ask("MEAS:SLM:RTA:WEIG?").upper() if self._is_level_meter() else ""
            self._spectrum = shown if re.fullmatch("[ACZ][FS]", shown) else "ZF"
        self._run()
        self._resume()
        if not request.bands:
            return self._source(request)
        return self._source(request, bands=THIRD_OCTAVES, band_weighting=cast(Weighting, self._spectrum[0]))

    def _has_option(self) -> bool:
        try:
            return "REMOTE" in self._ask("SYST:OPTI?").upper()
        except Silent:
            # Without the option, a query may get no reply but an error in the queue.
            if _NO_LICENCE in self._ask("SYST:ERRO?").replace(",", " ").split():
                return False
            raise

    def _is_level_meter(self) -> bool:
        return self._ask("MEAS:FUNC?").upper().startswith("SLM")

    def _spectrum_is_set(self) -> bool:
        return (
            self._ask("MEAS:SLM:RTA:RESO?").upper() == "TERZ"
            and self._ask("MEAS:SLM:RTA:WEIG?").upper() == self._spectrum
        )

    def _await(self, wanted: str, state: str = "") -> None:
        for _ in range(60):
            if state == wanted:
                return
            self._pause(0.25)
            state = self._ask("INIT:STATE?").upper()
        raise MeterError(f"The XL2 should be {wanted.lower()}, but it reports {state[:20]!r}.")

    def _run(self) -> None:
        """Get it measuring. A measurement that is under way is stopped only if a setting must change."""
        if not self._is_level_meter():
            self._send("MEAS:FUNC SLMETER")
            self._pause(2)
            if not self._is_level_meter():
                raise MeterError("The XL2 stays in another function. Choose SLMeter on it.")
        if self._spectrum and not self._spectrum_is_set():
            self._send("INIT STOP")
            self._await("STOPPED")
            self._send("MEAS:SLM:RTA:RESO TERZ", f"MEAS:SLM:RTA:WEIG {self._spectrum}")
            if not self._spectrum_is_set():
                raise MeterError("The XL2 refuses one-third octaves. Choose them on it.")
        state = self._ask("INIT:STATE?").upper()
        if state not in ("RUNNING", "SETTLING"):
            self._send("INIT START")
        self._await("RUNNING", state)

    def _resume(self) -> None:
        # Results are counted from a latch, so this one only starts an interval. The echo shows it done.
        self._send("MEAS:INIT", "ECHO ready")
        for _ in range(20):
            if self._line().lower().endswith("ready"):
                return
        raise self.link.nonsense()

    def _values(self, unit: str, count: int) -> tuple[list[float], int]:
        """The next reply line as values and flags. NaN is a value that the meter lacks."""
        line = self._line()
        match, status = _RESULT.fullmatch(line), line.rpartition(",")[2].strip().upper()
        if status == "OPTION_REQUIRED":
            raise MeterError(_NO_OPTION)
        # ";" answers a name that this firmware does not know.
        if status in _UNDEFINED or line == ";" or re.fullmatch(r"-999(\.0*)?(\s*[a-zA-Z]+)?", line):
            return [math.nan] * count, 0
        if match is None or status not in _FLAGS:
            raise Garbled(f"The XL2 sent {line[:40]!r}, which is not a result.")
        values = [math.nan if value <= -999 else value for value in map(float, match["values"].split(","))]
        if all(map(math.isnan, values)):
            return [math.nan] * count, _FLAGS[status]
        if match["unit"].lower() != unit.lower():
            raise Garbled(
                f"The XL2 answers in {match['unit'][:10]!r}, not {unit}. Set its display to dB SPL."
            )
        if len(values) != count:
            raise Garbled(f"The XL2 sent {len(values)} values in place of {count}.")
        if unit == "dB":
            values = [value if math.isnan(value) else plausible(value) for value in values]
        return values, _FLAGS[status]

    def _figure(self, unit: str = "dB") -> tuple[float | None, int]:
        (value,), flags = self._values(unit, 1)
        return None if math.isnan(value) else value, flags

    def _read(self) -> list[Sample]:
        self._expect_nothing()
        self._send("MEAS:INIT", f"MEAS:SLM:123:dt? {self._timed}MAX {self._timed[:2]}EQ LCPKMAX")
        (maximum, first), (leq, second), (peak, _) = self._figure(), self._figure(), self._figure()
        if maximum is None or leq is None:
            # Somebody may have stopped the meter. Without its maximum the interval is a gap.
            self._run()
            return [Sample()]
        self._send(f"MEAS:SLM:123? {self._timed}")
        level, third = self._figure()
        self._send("MEAS:DTTI?")
        duration, _ = self._figure("sec")
        if duration is not None and duration < 0:
            raise Garbled(f"The XL2 sent an interval of {duration:g} s.")
        bands, flags = None, first | second | third
        if self._spectrum:
            self._send("MEAS:SLM:RTA:dt? EQ")
            values, fourth = self._values("dB", len(THIRD_OCTAVES))
            # Some band is nearly always under range, which says nothing of the broadband level.
            bands, flags = tuple(values), flags | fourth & Flag.OVERLOAD
        return [Sample(duration, level, maximum, leq, peak, flags, bands)]
