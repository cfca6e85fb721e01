"""Stated facts of a train that cannot all be true, and the record as it would read without each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from compliance.parsing import units
from compliance.procedures.fra.horn_timing import pattern
from compliance.procedures.fra.horn_timing.approaches import Train
from compliance.procedures.fra.horn_timing.fields import Approach, Crossing
from compliance.procedures.fra.horn_timing.sounding import LONGEST
from compliance.procedures.fra.horn_timing.timing import TOP_SPEED, Bounded, by_hand, from_levels, speeds

_MPH = units.MILE / 3600
# In m/s²: how quickly a running train is taken to gain or lose speed as it approaches.
_SPEED_CHANGE = 1.0 * _MPH
# In m/s: the most that a train reaches in the 15 s after a stop, at 3 mph a second.
_AFTER_A_STOP = 45 * _MPH
# In meters: about as far as it has then come. From farther out, it has time for the whole warning.
_CLOSE_BY = 500 * units.FOOT
# In seconds: two long blasts, a short one and the pauses. The last blast may begin at the crossing.
SHORTEST_PATTERN = 3 * pattern.LONG


@dataclass(frozen=True)
class Conflict:
    # To follow the train's name.
    what: str
    path: str
    # Each other way to read the record.
    versions: tuple[tuple[Crossing, Approach], ...]
    code: str = "contradiction"


def _but(entry: Approach, **facts: object) -> Approach:
    return entry.model_copy(update=facts)


def _two_times(crossing: Crossing, entry: Approach) -> Iterator[Conflict]:
    by_clock = _but(entry, warning=None)
    watch, clock = by_hand(crossing, entry), by_hand(crossing, by_clock)
    if watch and clock and (watch.least > clock.most + 0.05 or watch.most < clock.least - 0.05):
        what = f"the stopwatch gives {watch.value:.1f} s, and the two times of day give {clock.value:.1f} s"
        yield Conflict(what, "log.warning", ((crossing, by_clock),))


def _against_levels(crossing: Crossing, train: Train) -> Iterator[Conflict]:
    """When the horn began and when it stopped are times, which the levels can show as well as the ear."""
    entry, sounding = train.entry, train.sounding
    if sounding is None or not sounding.blasts:
        return
    hand, (logged, _) = by_hand(crossing, entry), from_levels(crossing, entry, sounding)
    if hand and not entry.on_board and not hand.meets(logged):
        what = f"the horn was timed at {hand.value:.1f} s, and the levels show {logged.value:.1f} s"
        version = _but(entry, warning=None, horn_start=None, horn_distance=None)
        yield Conflict(
            what, "log.warning" if entry.warning else "log.horn_start", ((crossing, version),), "log-differs"
        )
    if entry.held and train.shown_kept_up is False:
        early = entry.moment - sounding.blasts[-1].end
        what = f"the horn is said to have been kept up, and in the levels it stops {early:.1f} s early"
        yield Conflict(what, "log.held", ((crossing, _but(entry, held=None)),), "log-differs")


def _against_length(crossing: Crossing, train: Train) -> Iterator[Conflict]:
    """Without an arrival, the levels still show how long the horn lasted."""
    entry, lasted, hand = train.entry, train.lasted, by_hand(crossing, train.entry)
    if lasted is None or hand is None or hand.meets(lasted):
        return
    times = lasted.value, min(max(hand.value, lasted.least), lasted.most)
    versions = [_but(entry, warning=f"{min(time, LONGEST):.1f} s", horn_distance=None) for time in times]
    if lasted.value < hand.value:
        versions.append(_but(entry, held=False))
    what = (
        f"the horn was timed at {hand.value:.1f} s, with no arrival entered, and in the levels it lasts "
        f"{lasted.value:.1f} s"
    )
    yield Conflict(what, "log.arrival", tuple((crossing, each) for each in versions), "log-differs")


def _distance(crossing: Crossing, entry: Approach, seconds: Bounded) -> Iterator[Conflict]:
    """Of the distance, the time and the speed, any one may be the wrong one."""
    if entry.horn_distance is None:
        return
    far, (slowest, fastest) = units.metres(entry.horn_distance), speeds(crossing, entry)
    slowest = 0.0 if entry.exception == "stopped" else slowest
    least = min(
        time * max(0.0, slowest - _SPEED_CHANGE * time / 2) for time in (seconds.least, seconds.value)
    )
    if least - 1 <= far <= seconds.most * (fastest + _SPEED_CHANGE * seconds.most / 2) + 1:
        return
    versions = [_but(entry, horn_distance=None)]
    if entry.speed and far < LONGEST * (speed := units.metres_per_second(entry.speed)):
        versions.append(_but(entry, warning=f"{far / speed:.1f} s", on_board=True))
    if entry.speed and far < TOP_SPEED * seconds.value:
        versions.append(_but(entry, speed=f"{far / seconds.value / _MPH:.1f} mph"))
    what = (
        f"{entry.horn_distance} in {seconds.value:.1f} s does not fit {entry.speed or 'the speed of a train'}"
    )
    yield Conflict(what, "log.horn_distance", tuple((crossing, each) for each in versions))


def _too_brief(crossing: Crossing, entry: Approach, seconds: Bounded) -> Iterator[Conflict]:
    """A train that starts at the edge of the road may rightly end its pattern on the crossing."""
    if entry.exception == "stopped":
        return
    if seconds.value < 0.05:
        what = "the horn is said to have sounded on the approach, but began only at the crossing"
        yield Conflict(what, "log.warning", ((crossing, _but(entry, sounded=False)),))
    elif seconds.most < SHORTEST_PATTERN and entry.pattern and pattern.by_ear(entry.pattern):
        what = f"the pattern cannot fit in the {seconds.value:.1f} s before the crossing"
        yield Conflict(what, "log.warning", ((crossing, _but(entry, pattern="L")),))


def _not_from_a_stop(crossing: Crossing, train: Train) -> Iterator[Conflict]:
    """The rule does not say how close the stop must be."""
    entry, stop = train.entry, "a train that stopped close to the crossing cannot have"
    if entry.exception != "stopped":
        return
    versions = ((crossing, _but(entry, exception="none")),)
    far = units.metres(entry.horn_distance) if entry.horn_distance else 0.0
    if speeds(crossing, entry)[0] > _AFTER_A_STOP + 0.01:
        yield Conflict(f"{stop} reached {entry.speed}", "log.speed", versions)
    elif far > _CLOSE_BY + 0.01:
        yield Conflict(f"{stop} begun its horn {entry.horn_distance} out", "log.horn_distance", versions)
    elif train.timing and far > _AFTER_A_STOP * train.timing.seconds.most + 0.01:
        what = f"{stop} covered {entry.horn_distance} in {train.timing.seconds.value:.1f} s"
        yield Conflict(what, "log.horn_distance", versions)


def conflicts(crossing: Crossing, train: Train, *, due: bool) -> Iterator[Conflict]:
    """`due` is whether the horn had to sound."""
    entry = train.entry
    yield from _two_times(crossing, entry)
    yield from _against_levels(crossing, train)
    yield from _against_length(crossing, train)
    if train.timing:
        yield from _distance(crossing, entry, train.timing.seconds)
    if train.timing and due:
        yield from _too_brief(crossing, entry, train.timing.seconds)
    if entry.earlier_crossing and crossing.close_crossings is False:
        close = crossing.model_copy(update={"close_crossings": True})
        versions = (crossing, _but(entry, earlier_crossing=False)), (close, entry)
        what = "the horn began for an earlier crossing, but no other crossing is said to be close by"
        yield Conflict(what, "log.earlier_crossing", versions)
    yield from _not_from_a_stop(crossing, train)
