"""NTi Audio XL2, through its Remote Measurement option.

Each poll latches the results and asks for the maximum and Leq since the latch before, so no peak falls
between polls. `*RST` is never sent: it would stop the meter's own log and change its range.
"""

import re

from acquisition.feed import Identity, Request, Sample
from acquisition.link import MeterError
from acquisition.meters.driver import Driver
from compliance.history import Flag, Source

_REPLY_TIME = 2.0
_FIGURE = re.compile(r"(?P<value>-?\d+(?:\.\d+)?)\s*(?P<unit>[A-Za-z]*)\s*,\s*(?P<status>\w+)", re.ASCII)
_FLAGS = {"OK": 0, "LOW": Flag.UNDER_RANGE, "OVLD": Flag.OVERLOAD}
_NO_OPTION = (
    "This XL2 lacks the Remote Measurement option, so it cannot send levels. "
    "Type the readings, or import its log file afterwards."
)


class XL2(Driver):
    label = "NTi Audio XL2"
    usb_ids = ((0x1A2B, 0x0004),)
    advice = 'When you plug it in, choose "COM port" on the meter.'

    _identity = Identity(label)
    _timed = "LAF"

    def _send(self, command: str) -> None:
        self.link.write(command.encode("ascii") + b"\r\n")

    def _line(self) -> str:
        return self.link.read_until(b"\n", _REPLY_TIME).decode("ascii", "replace").strip()

    def _ask(self, query: str) -> str:
        self._send(query)
        return self._line()

    def identify(self) -> Identity:
        self.link.drain()
        reply = self._ask("*IDN?")
        fields = [field.strip() for field in reply.split(",")]
        if len(fields) != 4 or fields[1] != "XL2":
            raise MeterError(f"The instrument on this port is not an XL2: it answered {reply[:40]!r}.")
        # Its class depends on the microphone, so the inspector enters it.
        self._identity = Identity(self.label, fields[2], fields[3])
        return self._identity

    def prepare(self, request: Request) -> Source:
        if "REMOTE" not in self._ask("SYST:OPTI?").upper():
            raise MeterError(_NO_OPTION)
        if not self._ask("MEAS:FUNC?").upper().startswith("SLM"):
            self._send("MEAS:FUNC SLMETER")
            self.clock.sleep(2)
        self._run()
        self._timed = f"L{request.weighting}{request.response[0].upper()}"
        # Results are counted from a latch, so the first one only starts the first interval.
        self._send("MEAS:INIT")
        self._ask("ECHO ready")
        label = f"{self.label} {self._identity.serial}".strip()
        return Source(
            label,
            "meter",
            request.weighting,
            request.response,
            serial=self._identity.serial,
            interval=self.poll_interval,
        )

    def _run(self) -> None:
        state = self._ask("INIT:STATE?").upper()
        if state not in ("RUNNING", "SETTLING"):
            self._send("INIT START")
        for _ in range(60):
            if state == "RUNNING":
                return
            self.clock.sleep(0.25)
            state = self._ask("INIT:STATE?").upper()
        raise MeterError(f"The XL2 does not start measuring: it reports {state[:20]!r}.")

    def _figure(self, unit: str) -> tuple[float | None, int]:
        """The next reply line as value and flags; no value where the meter has none."""
        line = self._line()
        match = _FIGURE.fullmatch(line)
        if match is None:
            raise MeterError(f"The XL2 sent {line[:40]!r}, which is not a result.")
        value, status = float(match["value"]), match["status"].upper()
        if status == "OPTION_REQUIRED":
            raise MeterError(_NO_OPTION)
        if value <= -999 or status not in _FLAGS:
            return None, 0
        if match["unit"] != unit:
            raise MeterError(f"The XL2 answers in {match['unit']!r}, not {unit}. Set its display to dB.")
        if unit == "dB" and not -50 < value < 200:
            raise MeterError(f"The XL2 sent {line[:40]!r}, which is not a sound level.")
        return value, _FLAGS[status]

    def read(self) -> list[Sample]:
        if self.link.drain().strip():
            # A stray line would pair every later reply with the wrong question.
            raise MeterError("The XL2 sent data that was not asked for.")
        self._send("MEAS:INIT")
        self._send(f"MEAS:SLM:123:dt? {self._timed}MAX {self._timed[:2]}EQ")
        (maximum, first), (leq, second) = self._figure("dB"), self._figure("dB")
        self._send(f"MEAS:SLM:123? {self._timed}")
        level, third = self._figure("dB")
        if maximum is None or leq is None:
            # Somebody may have stopped the meter. Without its maximum the interval is a gap.
            self._run()
            return [Sample()]
        self._send("MEAS:DTTI?")
        duration, _ = self._figure("sec")
        return [Sample(duration, level, maximum, leq, flags=first | second | third)]
