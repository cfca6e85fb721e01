"""Trains that were entered for nearly the same time. One microphone hears one pass-by at a time."""

from __future__ import annotations

from collections.abc import Sequence

from compliance.acoustics.decibels import energy, rounded
from compliance.judging.assessment import listed
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common.uncertain_sound import Contribution, UncertainSound
from compliance.procedures.monitoring.rail.train import Train

# Times without a window that lie this many seconds apart may be those of one pass-by.
_SAME_MOMENT = 5.0


def _have_windows(*trains: Train) -> bool:
    return all(train.end > train.start for train in trains)


def _together(first: Train, second: Train) -> bool:
    shared = min(first.end, second.end) - max(first.start, second.start)
    if _have_windows(first, second):
        return shared > min(first.end - first.start, second.end - second.start) / 2
    return shared >= 0 or abs(first.start - second.start) <= _SAME_MOMENT


def _agree(first: Train, second: Train) -> bool:
    return rounded(abs((first.sel or 0) - (second.sel or 0))) <= SAME_DB


def pair_up(trains: Sequence[Train]) -> None:
    """The quieter of two is set aside if their windows or SELs agree. `trains` are in time order."""
    near: list[Train] = []
    for train in (t for t in trains if t.sel is not None and not t.gradual):
        near = [other for other in near if other.state == "valid" and other.end + _SAME_MOMENT >= train.start]
        for other in near:
            if not (other.state == train.state == "valid" and _together(other, train)):
                continue
            stays, goes = sorted((other, train), key=lambda t: (bool(t.entry.invalid), -(t.sel or 0)))
            if not goes.entry.invalid and (
                goes.twin is None or _agree(stays, goes) or _have_windows(stays, goes)
            ):
                goes.twin = stays
            if _agree(stays, goes) or (_have_windows(stays, goes) and not goes.entry.invalid):
                goes.set_aside("left out", "duplicate", f"it is the same pass-by as event {stays.entry.id}")
        near.append(train)


def one_or_two(trains: Sequence[Train]) -> list[UncertainSound]:
    """At best only the quieter passed. At worst both did, unless both their windows and their SELs agree."""
    worst, best, names, replaced = list[Contribution](), list[Contribution](), [], set()
    for train in sorted((t for t in trains if t.twin), key=lambda t: t.sel or 0):
        if (twin := train.twin) is None:
            continue
        mine, theirs = (float(energy(each.sel or 0)) for each in (train, twin))
        counts, set_aside = train.state == "valid", train.problem and train.problem.code == "duplicate"
        if set_aside and not (_have_windows(train, twin) and _agree(train, twin)):
            worst.append((train.start, mine, 0, train.count))
        if twin.state == "valid" and (counts or set_aside) and twin.entry.id not in replaced:
            replaced.add(twin.entry.id)
            best.append(
                (twin.start, -theirs, 0, -twin.count) if counts else (twin.start, mine - theirs, 0, 0)
            )
        if counts or set_aside:
            names.append(f"{twin.entry.id} and {train.entry.id}")
    if not names:
        return []
    what = f"Events {listed(names, 3)} have nearly the same time, and may be one train."
    remedy = "Correct their times, or mark one as not a train."
    return [UncertainSound(Unknown("events-overlap", what, remedy, step="event"), worst, best)]
