"""The sound card, shared by the live input, beeps and playback."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from acquisition.audio import wasapi

_lock = threading.Lock()
_users = 0


class CardError(Exception):
    """Sound cannot be taken in or given out. The message says why."""


@contextmanager
def card(rescan: bool = False) -> Iterator[Any]:
    """The sounddevice module, to be held for as long as a stream is open.

    PortAudio sees a device that was plugged in only when it starts again, and that would pull the ground
    from under any open stream. So `rescan` is granted only while nobody else holds the card.
    """
    global _users
    try:
        import sounddevice
    except Exception as error:  # OSError without PortAudio, and an error of its own if that cannot start
        raise CardError(f"Sound is not available on this computer: {error}.") from None
    try:
        with _lock, wasapi.com():
            _users += 1
            if rescan and _users == 1:
                if sounddevice._initialized:
                    sounddevice._terminate()
                sounddevice._initialize()
        yield sounddevice
    except sounddevice.PortAudioError as error:
        raise CardError(f"The sound card refused: {error.args[0]}.") from None
    finally:
        with _lock:
            _users -= 1
