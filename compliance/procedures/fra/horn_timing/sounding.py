"""What the levels show of one train's horn, and what they leave in doubt."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from compliance.acoustics.history import History, Span
from compliance.procedures.fra.horn_timing import pattern
from compliance.procedures.fra.horn_timing.blasts import (
    EDGE_DB,
    Blast,
    Trace,
    find_blasts,
    sags,
    trace_of,
    wavers,
)
from compliance.procedures.fra.horn_timing.fields import Approach

# Seconds before and after the arrival in which the horn is sought, and before those for the level before.
BEFORE, AFTER, LEAD_IN = 40.0, 5.0, 10.0
# No approach takes longer.
LONGEST = 600.0
# Trackside's own reading, in seconds: a silence is a pause in the pattern, or the horn has stopped.
PAUSE, STOPPED = 2.0, 4.0
# A first sound that is this short may not be the horn.
_BRIEF = 0.5
# By this many dB fainter than its distance explains, a sound may not be the horn; and is not.
_DOUBTED_DB, _OTHER_DB = 6.0, 15.0
# Within this many seconds of the arrival, the time says little of the train's distance.
_NEAR = 1.0
FAINT_START = "the first sounds may not be the horn"


@dataclass(frozen=True)
class Sounding:
    trace: Trace
    window: Span
    # From the first blast on, with no silence longer than `STOPPED` before the arrival.
    blasts: tuple[Blast, ...] = ()
    # Sudden sounds in the window before those; and whether there was one just before the window.
    earlier: tuple[Blast, ...] = ()
    cut_off: bool = False
    # The inspector states that the first of `blasts` was the horn.
    confirmed: bool = False
    # The blasts were followed back to before the window or the stated start.
    followed: bool = False
    # A whole pattern came before `blasts`, with a silence between.
    pattern_before: bool = False

    @property
    def opens_with_the_pattern(self) -> bool:
        return pattern.is_shown(self.blasts[:4])


def window_of(entry: Approach) -> Span | None:
    """None until there is an arrival that fits the entry."""
    start = entry.start.timestamp()
    if entry.arrival is None:
        return None
    arrival = entry.arrival.timestamp()
    if not -LONGEST <= arrival - start <= LONGEST or (entry.end is not None and arrival <= start):
        return None
    return (start if entry.end is not None else min(start, arrival - BEFORE)), arrival + AFTER


def reach_of(entry: Approach) -> Span:
    """As far as a horn that is found in the entry's window is followed."""
    if (window := window_of(entry)) is None:
        return entry.span[0] - BEFORE, entry.span[1] + BEFORE
    return min(window[0], entry.moment - BEFORE), window[1]


def _shortfall(blast: Blast, louder: Blast, arrival: float) -> float:
    """How much fainter it is than the same horn would be, from as far away as the train then was."""
    then, now = (max(_NEAR / 2, arrival - each.start) for each in (blast, louder))
    return louder.opening - max(0.0, 20 * math.log10(then / now)) - blast.level


def _loud_enough(sounds: Sequence[Blast], arrival: float) -> list[Blast]:
    """Working outward from the loudest, the sounds that can be the same horn. Traffic is left behind."""
    if not (before := [place for place, sound in enumerate(sounds) if sound.start < arrival]):
        return []
    loudest = max(before, key=lambda place: sounds[place].opening)
    earlier, later = [sounds[loudest]], [sounds[loudest]]
    for kept, others in ((earlier, sounds[:loudest][::-1]), (later, sounds[loudest + 1 :])):
        for sound in others:
            if _shortfall(sound, kept[-1], arrival) < _OTHER_DB:
                kept.append(sound)
    return [*earlier[::-1], *later[1:]]


def _sought(
    entry: Approach, histories: Sequence[History], holes: Sequence[Span], window: Span, stated: float | None
) -> Sounding | None:
    """The last run of blasts before the arrival, or all from the `stated` moment on."""
    trace = trace_of(histories, (window[0] - LEAD_IN, window[1]), holes)
    if trace is None or trace.rows.span[1] <= window[0]:
        return None
    every = _loud_enough(find_blasts(trace), entry.moment)
    inside = [blast for blast in every if blast.end > (stated or window[0])]
    first = sum(blast.start < entry.moment for blast in inside) - 1
    if first < 0:
        return Sounding(trace, window)
    while first and (stated or inside[first].start - inside[first - 1].end <= STOPPED):
        first -= 1
    blasts, earlier, cut_off = tuple(inside[first:]), tuple(inside[:first]), len(inside) < len(every)
    return Sounding(trace, window, blasts, earlier, cut_off, bool(entry.first_blast))


def _followed_back(found: Sounding, whole: Sounding, arrival: float) -> Sounding:
    """A window or a stated start leaves out other noise, but not the same horn's earlier blasts.

    Those run into it with no silence, and either begin the pattern or are as loud and no single short sound.
    """
    sounds, opening = (*whole.earlier, *whole.blasts), found.blasts[0] if found.blasts else None
    cut = sum(opening is None or sound.end <= opening.start for sound in sounds)
    run = (*sounds[:cut], opening) if opening else sounds
    first = len(run) - 1
    while first > 0 and run[first].start - run[first - 1].end <= STOPPED:
        first -= 1
    as_loud = [
        sound.seconds
        for sound in sounds[first:cut]
        if opening and sound.seconds >= _BRIEF and _shortfall(sound, opening, arrival) < _DOUBTED_DB
    ]
    if len(as_loud) > 1 or sum(as_loud) > STOPPED or pattern.is_shown(sounds[first : cut + 3]):
        return replace(whole, blasts=sounds[first:], earlier=sounds[:first], confirmed=False, followed=True)
    return replace(found, pattern_before=pattern.is_shown(sounds[:cut]))


def sounding_of(entry: Approach, histories: Sequence[History], holes: Sequence[Span]) -> Sounding | None:
    """None where nothing was recorded."""
    if (window := window_of(entry)) is None:
        return None
    stated, reach = entry.horn_start.timestamp() - PAUSE if entry.horn_start else None, reach_of(entry)
    found = _sought(entry, histories, holes, window, stated)
    whole = _sought(entry, histories, holes, reach, None) if stated or reach != window else found
    return _followed_back(found, whole, entry.moment) if found and whole else found


def horn_end(entry: Approach, histories: Sequence[History], holes: Sequence[Span]) -> float | None:
    """When the last loud run of blasts in the window ended, for a train that has no arrival."""
    (start, end), trace = entry.span, trace_of(histories, reach_of(entry), holes)
    sounds = [blast for blast in find_blasts(trace) if blast.end > start] if trace and start < end else []
    if not (inside := [sound.level for sound in sounds if sound.start < end]):
        return None
    ended = None
    for sound in sounds:
        runs_on = ended is not None and sound.start - ended <= STOPPED
        if sound.level > max(inside) - EDGE_DB and (sound.start < end or runs_on):
            ended = sound.end
    return ended


def _surely_the_horn(sounding: Sounding, arrival: float) -> float:
    """The first moment that is about as loud, for the train's distance, as any that follows.

    The first blast of a whole pattern is the horn however faint it is, so it is compared only with itself.
    """
    first, *others = sounding.blasts
    if others and first.seconds < _BRIEF:
        first = others[0]
    until = first.end if sounding.opens_with_the_pattern else max(first.end, arrival)
    rows = sounding.trace.rows.window(first.start, min(until, arrival - _NEAR))
    if not len(rows) or first.start >= arrival - _NEAR:
        return first.began[1]
    at_one_second = rows.values("level") + 20 * np.log10(arrival - rows.start)
    row = int(np.argmax(at_one_second >= at_one_second.max() - _DOUBTED_DB))
    return float(rows.start[row] + rows.duration[row])


def began(sounding: Sounding, arrival: float) -> tuple[Span, str]:
    """The earliest and latest moment at which the horn was first heard, and any reason for a wide doubt."""
    trace, first, opened = sounding.trace, sounding.blasts[0], sounding.window[0]
    earliest, latest, doubt = first.began[0], max(first.began[1], opened), ""
    if not sounding.confirmed:
        latest = max(latest, _surely_the_horn(sounding, arrival))
    if latest > max(first.began[1], opened) + _BRIEF:
        doubt = FAINT_START
    if sounding.earlier:
        earliest, doubt = sounding.earlier[0].began[0], "an earlier sound may be the horn"
    # A horn 15 s out is farther away than this one, and fainter.
    farther = 20 * math.log10(15 / min(15.0, max(1.0, arrival - first.start)))
    before = trace.highest(max(opened, first.began[0] - LEAD_IN), first.began[0] - trace.row)
    if before > first.opening - EDGE_DB - farther or trace.highest(opened, first.began[0]) == math.inf:
        earliest, doubt = -math.inf, "other noise may have hidden an earlier blast"
    if gaps := trace.rows.gaps((min(opened, first.began[0]), first.began[1])):
        lost = gaps[0][0] if gaps[0][0] > opened + 1e-3 else -math.inf
        earliest, doubt = min(earliest, lost), "part of the approach was not recorded"
    return (earliest, latest), doubt


def _is_plain(sounding: Sounding, arrival: float) -> bool:
    """Whether the levels show every blast and every pause, so that what they lack was not sounded."""
    trace, first = sounding.trace, sounding.blasts[0]
    return (
        not began(sounding, arrival)[1]
        and not trace.rows.gaps((first.start, arrival + PAUSE))
        and trace.highest(first.start, arrival) < math.inf
        and not wavers(trace, sounding.blasts, arrival)
    )


def in_order(sounding: Sounding, arrival: float) -> bool | None:
    """Whether the blasts hold the pattern. None where the levels cannot tell."""
    blasts, trace = sounding.blasts, sounding.trace
    if pattern.is_shown(blasts) and not trace.rows.gaps((blasts[0].start, min(arrival, blasts[-1].end))):
        return True
    # Two or three blasts may begin a pattern that ends on the crossing, in the locomotive's own noise.
    unfinished = 1 < len(blasts) < 4 and blasts[-1].ended[1] > arrival - PAUSE
    sharp = trace.shows_every_pause(blasts[0].start, arrival)
    if pattern.is_possible(blasts) or unfinished or not sharp or not _is_plain(sounding, arrival):
        return None
    return False


def kept_up(sounding: Sounding, arrival: float, error: float) -> bool | None:
    """Whether the horn went on until the locomotive was there, which is known to within `error` seconds."""
    trace = sounding.trace
    blasts = [blast for blast in sounding.blasts if blast.start < arrival + error]
    last, later = blasts[-1], sounding.blasts[len(blasts) :]
    if arrival - error - last.ended[1] > STOPPED:
        # The train's own noise comes up later, and could hide a blast. These seconds at least were silent.
        after = last.ended[1] + trace.row
        silent = trace.highest(after, after + STOPPED) <= last.level - EDGE_DB
        return False if silent and not later and _is_plain(sounding, arrival) else None
    # At the arrival it may be between two blasts.
    reached = last.ended[0] >= arrival + error - PAUSE or (bool(later) and later[0].start - last.end <= PAUSE)
    broken = blasts[0].start > arrival - PAUSE or any(b.start - a.end > STOPPED for a, b in pairwise(blasts))
    hidden = (
        trace.rows.gaps((blasts[0].start, arrival)) or trace.highest(last.start, arrival - PAUSE) == math.inf
    )
    # An approaching horn only grows louder. Where the level sags, the locomotive may be all that is left.
    doubtful = (
        broken or hidden or not trace.fine or sags(trace, last.start, min(last.end, arrival - error - PAUSE))
    )
    return True if reached and not doubtful else None
