"""How long before the crossing the horn began, and how far from it, each with its least and its most."""

from __future__ import annotations

import math
from dataclasses import dataclass

from compliance.acoustics.history import Span
from compliance.parsing import units
from compliance.procedures.fra.horn_timing.fields import Approach, Crossing
from compliance.procedures.fra.horn_timing.sounding import LONGEST, Sounding, began

# The speed of sound in m/s: usually, and from -30 to 40 °C with 10 m/s of wind either way.
SOUND, _SLOWEST, _FASTEST = 340.0, 302.0, 365.0
# In m/s. No train is taken to cross a road at over 125 mph, or to reach 60 from a stop nearby.
TOP_SPEED, _FROM_A_STOP = 125 * units.MILE / 3600, 60 * units.MILE / 3600
# Allowances in seconds: a tap, a time in whole seconds, an estimated arrival, and another clock.
TAP, WHOLE_SECOND, ESTIMATE, CLOCK = 0.5, 1.0, 1.5, 1.0
# A live row's stamp is held to within about this of the laptop's clock. A long row can also come a row late.
_STAMP, _LONG_ROW = 0.25, 0.45


@dataclass(frozen=True)
class Bounded:
    value: float
    least: float
    most: float

    def times(self, factor: float) -> Bounded:
        return Bounded(self.value * factor, self.least * factor, self.most * factor)

    def meets(self, other: Bounded) -> bool:
        return self.least <= other.most and other.least <= self.most


@dataclass(frozen=True)
class Timing:
    # At the locomotive.
    seconds: Bounded
    # None without a speed or a distance.
    feet: Bounded | None
    working: tuple[tuple[str, str], ...]
    # Why the levels leave the start in more doubt than their rows do.
    doubt: str = ""


def speeds(crossing: Crossing, entry: Approach) -> Span:
    """The least and the most, in m/s."""
    if entry.speed is None:
        return 0.0, _FROM_A_STOP if entry.exception == "stopped" else TOP_SPEED
    speed = units.metres_per_second(entry.speed)
    error = units.metres_per_second(crossing.speed_error) if crossing.speed_error else 0.0
    return max(0.0, speed - error), speed + error


def _tap_error(crossing: Crossing, entry: Approach) -> float:
    if crossing.tap_error is not None:
        return units.seconds(crossing.tap_error)
    times = () if entry.warning else (entry.arrival, entry.horn_start)
    return WHOLE_SECOND if any(time and not time.microsecond for time in times) else TAP


def arrival_error(crossing: Crossing, entry: Approach, sounding: Sounding | None = None) -> float:
    """How far the arrival may be off, by the clock of the levels if there are any."""
    error = max(_tap_error(crossing, entry), ESTIMATE if entry.estimated else 0.0)
    if sounding and sounding.trace.imported:
        error += units.seconds(crossing.clock_error) if crossing.clock_error else CLOCK
    elif sounding:
        error += max(_STAMP, sounding.trace.row if sounding.trace.row > _LONG_ROW else 0.0)
    return error


def out_of_order(entry: Approach) -> bool:
    """Whether the horn's start is stated, and is not in the ten minutes before the arrival."""
    if entry.horn_start is None or entry.arrival is None:
        return False
    return not 0 <= (entry.arrival - entry.horn_start).total_seconds() <= LONGEST


def by_hand(crossing: Crossing, entry: Approach) -> Bounded | None:
    """The horn takes the observer by surprise and the arrival does not, so the watch starts late."""
    tap = _tap_error(crossing, entry)
    if entry.warning is not None:
        heard, error = units.seconds(entry.warning), tap
    elif entry.horn_start is not None and entry.arrival is not None and not out_of_order(entry):
        heard, error = (entry.arrival - entry.horn_start).total_seconds(), arrival_error(crossing, entry)
    else:
        return None
    return Bounded(heard, heard - error, heard + error + tap)


def from_levels(crossing: Crossing, entry: Approach, sounding: Sounding) -> tuple[Bounded, str]:
    (earliest, latest), doubt = began(sounding, entry.moment)
    error, arrival = arrival_error(crossing, entry, sounding), entry.moment
    heard = round(arrival - sounding.blasts[0].start, 3)
    return Bounded(heard, arrival - latest - error, arrival - earliest + error), doubt


def _at_the_locomotive(heard: Bounded, crossing: Crossing, entry: Approach, aside: float) -> Bounded:
    """The sound had to travel. The listener is `aside` meters from the crossing, in any direction."""
    if entry.horn_distance is not None:
        far = units.metres(entry.horn_distance)
        return Bounded(
            heard.value + far / SOUND,
            heard.least + max(0.0, far - aside) / _FASTEST,
            heard.most + (far + aside) / _SLOWEST,
        )
    # A horn that begins T before the crossing is v T away, so T = heard + v T / c.
    slowest, fastest = (min(speed, _SLOWEST / 2) for speed in speeds(crossing, entry))
    usual = min(units.metres_per_second(entry.speed), _SLOWEST / 2) if entry.speed else 0.0
    if entry.exception == "stopped":
        slowest, usual = 0.0, usual / 2
    return Bounded(
        heard.value / (1 - usual / SOUND),
        max(heard.least, (heard.least - aside / _FASTEST) / (1 - slowest / _FASTEST)),
        (heard.most + aside / _SLOWEST) / (1 - fastest / _SLOWEST),
    )


def feet_seen(entry: Approach) -> Bounded | None:
    return Bounded(*[units.metres(entry.horn_distance) / units.FOOT] * 3) if entry.horn_distance else None


def _feet(seconds: Bounded, crossing: Crossing, entry: Approach) -> Bounded | None:
    if entry.horn_distance is not None or entry.speed is None:
        return feet_seen(entry)
    slowest, fastest = speeds(crossing, entry)
    most = seconds.most * fastest if fastest else 0.0
    value = seconds.value * units.metres_per_second(entry.speed)
    return Bounded(value, seconds.least * slowest, most).times(1 / units.FOOT)


def timing_of(
    crossing: Crossing, entry: Approach, sounding: Sounding | None, aside: str | None
) -> Timing | None:
    """A time taken by hand goes before the levels, which cannot tell a horn from another sound."""
    if out_of_order(entry):
        return None
    heard, doubt, how = by_hand(crossing, entry), "", "by hand"
    if heard is None:
        if sounding is None or not sounding.blasts:
            return None
        heard, doubt = from_levels(crossing, entry, sounding)
        how = f"in levels of {sounding.trace.row:.2g} s{', Slow' * sounding.trace.slow}"
    on_board = entry.on_board and entry.timed_by_hand
    metres = units.metres(aside) if aside else 0.0
    seconds = heard if on_board else _at_the_locomotive(heard, crossing, entry, metres)
    seconds = Bounded(seconds.value, max(0.0, seconds.least), seconds.most)
    late = "any time" if math.isinf(heard.most) else f"{heard.most - heard.value:.1f} s"
    working = (
        (f"Timed {how}", f"{heard.value:.1f} s"),
        ("Allowed for timing", f"{heard.value - heard.least:.1f} s less, {late} more"),
        ("Sound's travel", "none, on board" if on_board else f"{seconds.value - heard.value:+.1f} s"),
        ("Speed", entry.speed or "not recorded"),
    )
    return Timing(seconds, _feet(seconds, crossing, entry), working, doubt)
