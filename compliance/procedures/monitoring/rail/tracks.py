"""Each train's track, its direction and its distance from the microphone (iMonitraf 6.7)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from compliance.acoustics.decibels import decibels
from compliance.parsing import units
from compliance.procedures.monitoring.rail.fields import ListedTrain, PassBy, Railway

# In meters: the guidelines' distance, what counts as the same, and from where a TEL is referred to it.
REFERENCE, _SAME = 7.5, 0.3
NEAREST, FARTHEST = 3.0, 25.0
_MOST_OFFERED = 12


@dataclass(frozen=True)
class Way:
    """Where a train ran. What is not known is empty."""

    track: str = ""
    direction: str = ""
    # In meters, where the train or its track has one. Otherwise the site's holds.
    distance: float | None = None

    @property
    def to_reference(self) -> float | None:
        """The decibels that refer a TEL to 7.5 m. A train is a line source. None if it is too far off."""
        if self.distance is None or round(abs(self.distance - REFERENCE), 3) <= _SAME:
            return 0.0
        return decibels(self.distance / REFERENCE) if NEAREST <= round(self.distance, 3) <= FARTHEST else None


UNKNOWN = Way()


def _key(name: str | None) -> str:
    """ "Track 2", "Gleis 2" and "2" are one track, and "North" is "north"."""
    words = (name or "").casefold().split()
    return " ".join(words[1:] if words[1:] and words[0] in ("track", "gleis", "binario", "voie") else words)


class Tracks:
    """What is entered for a train overrules the list, and the list overrules its track's usual facts."""

    def __init__(self, railway: Railway) -> None:
        self._railway = railway
        self._tracks = {_key(track.name): track for track in reversed(railway.layout) if _key(track.name)}
        self._directions = {_key(t.direction): t.direction or "" for t in reversed(railway.layout)}
        self._known: dict[tuple[str | None, ...], Way] = {}

    def way_of(self, entry: PassBy | None, line: ListedTrain | None) -> Way:
        given = tuple(
            getattr(entry, name, None) or getattr(line, name, None)
            for name in ("track", "direction", "distance")
        )
        if given not in self._known:
            self._known[given] = self._way(*given)
        return self._known[given]

    def _way(self, name: str | None, direction: str | None, distance: str | None) -> Way:
        track = self._tracks.get(_key(name))
        if track is None and not _key(name) and _key(direction):
            # Where one track alone is used in that direction, the direction names the track.
            alike = [each for each in self._tracks.values() if _key(each.direction) == _key(direction)]
            usual = len(alike) == 1 and all(each.direction for each in self._tracks.values())
            track = alike[0] if usual else None
        if track is not None:
            name, direction, distance = track.name, direction or track.direction, distance or track.distance
        words = self._directions.get(_key(direction)) or _key(direction).title()
        return Way(
            name or "" if track else _key(name).upper(), words, units.metres(distance) if distance else None
        )

    def names(self, ways: Sequence[Way]) -> list[str]:
        """The tracks to choose from: those that are described or in use, or else numbers."""
        named = {*(track.name or "" for track in self._tracks.values()), *(way.track for way in ways)} - {""}
        if not self._tracks and all(name.isdecimal() for name in named):
            named |= {str(number + 1) for number in range(min(self._railway.tracks or 2, _MOST_OFFERED))}
        return sorted(named, key=lambda name: (len(name), name))

    def directions(self, ways: Sequence[Way]) -> list[str]:
        """The directions to choose from: those that are described or in use, or else the compass's."""
        named = sorted({*self._directions.values(), *(way.direction for way in ways)} - {""})
        return named if len(named) > 1 else [*dict.fromkeys([*named, "North", "South", "East", "West"])]
