"""What is entered about an audiometric test room, and about each reading in it."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

from compliance.acoustics.history import Weighting
from compliance.record.fields import Level, Paragraph, YesNo, ask
from compliance.record.inspection import Entry, Subject

# The octaves of table D-1, in Hz.
BANDS = (500, 1000, 2000, 4000, 8000)
EARPHONES = {"supra-aural": "Supra-aural", "insert": "Insert", "both": "Both kinds"}


class Room(Subject):
    room: str | None = ask("Room or booth", "Its name, or its make and serial number.")
    earphones: Literal["supra-aural", "insert", "both"] | None = ask(
        "Earphones used in it", choices=EARPHONES
    )
    filters: YesNo | None = ask(
        "The band filters meet ANSI S1.11 Class 2 or better", "From the meter's certificate."
    )
    mobile: YesNo | None = ask("It is in a mobile test van")
    conditions: Paragraph | None = ask("Test conditions", "Ventilation, lights, and work going on nearby.")
    typed_weighting: Weighting | None = ask(
        "Weighting of typed band levels",
        "Only if you type them. Weighted bands are corrected.",
        choices={"Z": "None (Z)", "A": "A", "C": "C"},
    )


class OctaveReading(Entry):
    """Typed octave levels, or else a window on a history that has bands."""

    position: str | None = ask("Position", "Only if the room has several seats.")
    hz500: Level | None = ask("500 Hz")
    hz1000: Level | None = ask("1000 Hz")
    hz2000: Level | None = ask("2000 Hz")
    hz4000: Level | None = ask("4000 Hz")
    hz8000: Level | None = ask("8000 Hz")

    @property
    def octaves(self) -> dict[int, float]:
        return {band: level for band in BANDS if (level := getattr(self, f"hz{band}")) is not None}

    @property
    def highest_octave(self) -> float | None:
        return max(self.octaves.values(), default=None)

    @property
    def tested(self) -> Hashable:
        """A meter with one filter gives each band as a reading of its own."""
        return tuple(self.octaves.items())

    @property
    def place(self) -> Hashable:
        return " ".join((self.position or "").casefold().split()) or None
