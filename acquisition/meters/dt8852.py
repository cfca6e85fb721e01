"""CEM DT-8852, also sold as Trotec SL400, Voltcraft SL-451 and ATP SL-8852.

It streams twenty levels a second among packets that show its state. Its commands toggle, and it often
misses them.
"""

from acquisition.live.feed import Identity, Request, Sample
from acquisition.meters.driver import Driver
from acquisition.meters.stream import Stream
from acquisition.transport.link import Garbled, MeterError, Silent
from compliance.acoustics.history import Flag, Source

START, FROZEN = b"\xa5", b"\xff"
LEVEL, ON_DIGITS, ON_BAR = 0x0D, 0x0B, 0x0C
STEP = 0.05
# What each token says of the meter.
STATES = {
    "weighting": {0x1B: "A", 0x1C: "C"},
    "response": {0x02: "fast", 0x03: "slow"},
    "hold": {0x0E: "live", 0x04: "max", 0x05: "min"},
    "limit": {0x11: "in", 0x07: "over", 0x08: "under"},
    "battery": {0x1F: "good", 0x0F: "low"},
}
TOGGLES = {"weighting": b"\x99", "response": b"\x77", "hold": b"\x11"}
_MEANINGS = {token: (name, value) for name, tokens in STATES.items() for token, value in tokens.items()}
_FLAGS = {"over": Flag.OVERLOAD, "under": Flag.UNDER_RANGE}
# Its whole state shows every 0.45 s. Waiting for that twice keeps a late answer from being toggled back.
_ANSWER_TIME = 1.0
_ATTEMPTS = 15


class DT8852(Driver):
    label = "CEM DT-8852"
    advice = "Press SETUP on the meter to start its output. Choose a range that fits the loudest sound."

    # The latest level, while the packets that say what it is are still to come.
    _level: float | None = None
    _shown_on: int | None = None

    def _identify(self) -> Identity:
        self._state: dict[str, str] = {}
        self._wanted: dict[str, str] = {}
        self._stream = Stream(self.link, self.clock, STEP, START)
        try:
            for _ in range(40):
                self._listen(0.1)
                if self._state.keys() == STATES.keys():
                    return Identity(self.label, meter_type=2)
        except Silent:
            raise Silent(f"Nothing comes from {self.link.name}. Press SETUP on the meter.") from None
        raise Garbled(f"What comes from {self.link.name} is not a DT-8852's output.")

    def _listen(self, seconds: float) -> None:
        for _ in range(round(seconds / 0.1)):
            self._pause(0.1)
            self._read()

    def prepare(self, request: Request) -> Source:
        if request.weighting not in STATES["weighting"].values():
            raise MeterError(f"The DT-8852 has no {request.weighting}-weighting.")
        self._wanted = {"weighting": request.weighting, "response": request.response, "hold": "live"}
        for _ in range(_ATTEMPTS):
            if not (wrong := self._wrong()):
                return self._source(request, true_maximum=False, interval=STEP)
            self.link.write(TOGGLES[wrong[0]])
            self._listen(_ANSWER_TIME)
        raise MeterError(f"The meter does not change to {request}, with MAX and MIN off. Set it by hand.")

    def _wrong(self) -> list[str]:
        return [name for name, value in self._wanted.items() if self._state[name] != value]

    def _read(self) -> list[Sample]:
        samples = [sample for packet in self._stream.pieces() if packet and (sample := self._take(packet))]
        if self._stream.unfinished.endswith(FROZEN * 4):
            self._stream.trouble = MeterError("The meter's display is frozen. Press HOLD to release it.")
        return samples

    def _take(self, packet: bytes) -> Sample | None:
        """A level counts only when its own packets follow: where it was shown, then its weighting."""
        token, data = packet[0], packet[1:]
        level, shown_on = self._level, self._shown_on
        self._level = self._shown_on = None
        name, value = _MEANINGS.get(token, ("", ""))
        if token == LEVEL:
            # It measures from 30 to 130 dB, and there is no checksum.
            if len(data) == 2 and data.hex().isdecimal() and 100 <= int(data.hex()) <= 1400:
                self._level = int(data.hex()) / 10
        elif token in (ON_DIGITS, ON_BAR) and len(data) <= 1:
            self._level, self._shown_on = level, token
        elif name and len(data) <= (name == "weighting"):
            self._state[name] = value
            if name == "weighting" and level is not None and shown_on is not None:
                return self._sample(level, shown_on)
        return None

    def _sample(self, level: float, shown_on: int) -> Sample:
        self._stream.understood()
        if shown_on == ON_DIGITS and self._state.get("hold") != "live":
            # The held figure, and not the sound of this moment.
            return Sample()
        flags = _FLAGS.get(self._state.get("limit", ""), 0) | Flag.WRONG_SETTING * bool(self._wrong())
        return Sample(level=level, flags=flags)

    def battery(self) -> str | None:
        return self._state.get("battery")
