"""Keeping the laptop from sleeping while it records."""

import ctypes
import logging
import os
import subprocess
import sys
from contextlib import suppress

_CONTINUOUS, _SYSTEM_REQUIRED, _DISPLAY_REQUIRED = 0x80000000, 0x1, 0x2

log = logging.getLogger(__name__)


def _command() -> list[str]:
    """Each ends by itself when Trackside does, even if Trackside is killed."""
    if sys.platform == "darwin":
        return ["caffeinate", "-i", "-s", "-w", str(os.getpid())]
    what = "--what=sleep:idle:handle-lid-switch"
    return ["systemd-inhibit", what, "--who=Trackside", "--why=Recording sound levels", "cat"]


def _ask_windows(state: int) -> bool:
    return bool(vars(ctypes)["windll"].kernel32.SetThreadExecutionState(ctypes.c_uint32(state)))


class KeepAwake:
    """Call `hold` and `release` from one thread that lasts, as often as you like."""

    def __init__(self) -> None:
        self._wanted = self._granted = False
        self._helper: subprocess.Popen[bytes] | None = None

    def hold(self) -> None:
        if self._wanted:
            return
        self._wanted = True
        if os.name == "nt":
            # A Modern Standby laptop on battery sleeps once its display is off, whatever else is asked.
            self._granted = _ask_windows(_CONTINUOUS | _SYSTEM_REQUIRED | _DISPLAY_REQUIRED)
            return
        try:
            quiet = subprocess.DEVNULL
            self._helper = subprocess.Popen(_command(), stdin=subprocess.PIPE, stdout=quiet, stderr=quiet)
        except OSError as error:
            log.info("The laptop cannot be kept awake: %s", error)

    def release(self) -> None:
        if self._granted:
            _ask_windows(_CONTINUOUS)
        if self._helper is not None:
            self._helper.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._helper.communicate(timeout=2)
        self._wanted, self._granted, self._helper = False, False, None

    @property
    def trouble(self) -> str | None:
        """A warning, while it should be holding and the system has not let it."""
        holding = self._granted or (self._helper is not None and self._helper.poll() is None)
        if holding or not self._wanted:
            return None
        return (
            "Trackside cannot keep this laptop awake. Turn sleep off in its power settings while you record."
        )
