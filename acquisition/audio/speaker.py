"""Sound out, without making the caller wait for it."""

import atexit
import logging
import threading
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.card import CardError, card
from compliance.errors import BadInput

# Makes the samples for the output's sample rate. It runs on the speaker's thread.
Render = Callable[[int], NDArray[np.floating]]

log = logging.getLogger(__name__)


def has_output() -> bool:
    try:
        with card() as sounddevice:
            sounddevice.query_devices(kind="output")
    except (CardError, ValueError):
        return False
    return True


class Speaker:
    """Plays one sound at a time: a new one cuts the last short."""

    def __init__(self) -> None:
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def playing(self) -> bool:
        return self._thread is not None and self._thread.is_alive() and not self._stop.is_set()

    def play(self, render: Render) -> bool:
        """False where there is no output."""
        if not has_output():
            return False
        self.stop()
        self._stop = threading.Event()
        arguments = (render, self._stop, self._thread)
        self._thread = threading.Thread(target=_play, args=arguments, name="speaker", daemon=True)
        self._thread.start()
        # Registered after sounddevice's own, and so run before PortAudio is shut under the stream.
        atexit.unregister(self._finish)
        atexit.register(self._finish)
        return True

    def stop(self) -> None:
        self._stop.set()

    def _finish(self) -> None:
        self.stop()
        if self._thread:
            self._thread.join(2)


def _play(render: Render, stop: threading.Event, earlier: threading.Thread | None) -> None:
    if earlier:
        earlier.join(2)
    try:
        with card() as sounddevice:
            rate = round(sounddevice.query_devices(kind="output")["default_samplerate"])
            # Silence after it, since some outputs drop what they still hold when they are closed.
            samples = np.concatenate([render(rate), np.zeros(rate // 5)], dtype=np.float32)
            with sounddevice.OutputStream(rate, channels=1, dtype="float32") as stream:
                for at in range(0, len(samples), rate // 20):
                    if stop.is_set():
                        stream.abort()
                        break
                    stream.write(samples[at : at + rate // 20])
    except (BadInput, CardError) as error:
        log.warning("Nothing was played. %s", error)
