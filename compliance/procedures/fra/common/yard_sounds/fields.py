"""What is entered for couplings and retarders, and how many sounds and minutes 40 CFR 201.26 asks for."""

from __future__ import annotations

from dataclasses import dataclass, field

from compliance.acoustics.detection import Onset
from compliance.judging.limits import Limit
from compliance.judging.readings.reading import Setting
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.record.fields import Distance, Level, Time, ask
from compliance.record.inspection import Entry

SETTING = Setting("maximum", "fast")
FEWEST_SOUNDS = 30
SHORTEST, LONGEST = 60 * 60.0, 240 * 60.0


class Period(receiving_property.Yard):
    # When the inspector watched. The period is all of it, unless a part is chosen afterwards (201.1(s)).
    watch_start: Time | None = ask("Measurement began")
    watch_end: Time | None = ask("Measurement ended")
    period_start: Time | None = ask("Period from")
    period_end: Time | None = ask("Period to")


class Sound(Entry):
    level_before: Level | None = ask("Level just before")
    track_distance: Distance | None = ask("Distance to its track", "Only if it differs from the site's.")


@dataclass(frozen=True)
class SoundRule:
    """What differs between couplings and retarders."""

    noun: str
    limit: Limit
    citation: str
    # Where such a sound is defined.
    definition: str
    # Subtracted for a Type 2 meter (201.22(a), Table 1).
    type_2: float
    # Sounds from a track nearer than this, in metres, do not count.
    nearest_track: float = 0
    # How such a sound is told from others, for proposing it.
    onset: Onset = field(default_factory=Onset)
