"""The inspector's choice of live source, in a form that can be remembered."""

from dataclasses import dataclass

from acquisition import meters
from acquisition.live.clock import Clock
from acquisition.live.feed import Feed
from acquisition.transport.link import MeterError, Traffic

SOUND_CARD = "audio"


@dataclass(frozen=True)
class ChosenSource:
    """A meter on a port, or an input of the sound card."""

    # A driver's name, or `SOUND_CARD`.
    meter: str
    # Or the sound card's input.
    port: str
    # The setting that the inspector vouches for, where the meter cannot report it: "A, Fast".
    confirmed: str = ""
    # The peak sound pressure level of a sound card's full-scale sample.
    full_scale: float | None = None
    channel: int = 1
    # The system's identifier of the sound card's input that `full_scale` was found for.
    device: str = ""

    @property
    def label(self) -> str:
        return "Sound card" if self.meter == SOUND_CARD else meters.driver(self.meter).label

    def open(self, clock: Clock, traffic: Traffic | None = None) -> Feed:
        if self.meter != SOUND_CARD:
            return meters.connect(self.meter, self.port, clock, traffic, self.confirmed)
        if self.full_scale is None:
            raise MeterError("A sound card needs its full-scale level.")
        from acquisition.audio.live import AudioFeed

        return AudioFeed(self.port, self.full_scale, self.channel, self.device)
