"""A CEM DT-8852's stream, as after SETUP has been pressed."""

import time

from acquisition.emulators.emulator import Emulator, Ticker
from acquisition.emulators.stage import Stage

_FAST, _A, _LIVE, _MAX_HOLD = 0x02, 0x1B, 0x0E, 0x04
_RANGES = {0x40: (30, 130), 0x30: (30, 80), 0x4B: (50, 100), 0x4C: (80, 130)}
WEIGHTING, RESPONSE, RANGE, HOLD, RECORDING = 0x99, 0x77, 0x88, 0x11, 0x55
# The tokens through which each command steps.
_STEPS = {
    WEIGHTING: (_A, 0x1C),
    RESPONSE: (_FAST, 0x03),
    RANGE: tuple(_RANGES),
    HOLD: (_LIVE, _MAX_HOLD, 0x05),
    RECORDING: (0x1A, 0x0A),
}


class DT8852Emulator(Emulator):
    """Like the real one it often misses a command: it hears one in every `deafness`."""

    def __init__(self, stage: Stage, deafness: int = 2) -> None:
        super().__init__(stage)
        self.deafness, self.frozen, self.battery_low = deafness, False, False
        self._state = {command: tokens[0] for command, tokens in _STEPS.items()}
        self._ticker = Ticker(stage, 0.05)
        self._blocks = self._commands_sent = 0
        self._held: float | None = None

    def press(self, key: int) -> None:
        """A key on the meter itself, by the command that does the same."""
        tokens = _STEPS[key]
        self._state[key], self._held = tokens[(tokens.index(self._state[key]) + 1) % len(tokens)], None

    def receive(self, data: bytes) -> bytes:
        for command in data:
            if command in _STEPS:
                self._commands_sent += 1
                if self._commands_sent % self.deafness == 0:
                    self.press(command)
        return b""

    def stream(self) -> bytes:
        return b"".join(self._block(moment) for moment in self._ticker.due())

    def _block(self, moment: float) -> bytes:
        state, heard = self._state, self.stage.listen(moment)
        if self.frozen:
            return b"\xff" * 8
        level = heard.fast if state[RESPONSE] == _FAST else heard.slow
        level += self.stage.excess("A" if state[WEIGHTING] == _A else "C")
        low, high = _RANGES[state[RANGE]]
        limit = 0x07 if level > high else 0x08 if level < low else 0x11
        level = min(max(level, low), high)
        self._blocks += 1
        # The digits change twice a second, and the bar graph in between.
        on_digits = self._blocks % 10 == 0
        if state[HOLD] != _LIVE:
            self._held = (max if state[HOLD] == _MAX_HOLD else min)(level, self._held or level)
            level = self._held if on_digits else level
        if self._blocks % 9:
            tokens = [state[RANGE], state[HOLD], limit]
        else:
            tokens = [0x19, state[RESPONSE], 0x0F if self.battery_low else 0x1F, state[RECORDING]]
        now = time.localtime(moment)
        hour, minute, second = bytes.fromhex(time.strftime("%I%M%S", now))
        packets = [
            *([token] for token in tokens),
            [0x0D, *bytes.fromhex(f"{round(level * 10):04d}")],
            [0x0B, 0] if on_digits else [0x0C],
            [state[WEIGHTING], 0],
            [0x06, hour | 0x20 * (now.tm_hour >= 12), minute, second],
        ]
        return b"".join(bytes([0xA5, *packet]) for packet in packets)
