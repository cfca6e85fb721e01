"""Two long blasts, one short and one long: 49 CFR 222.21(a). The rule does not say how long either is."""

from __future__ import annotations

import re
from collections.abc import Sequence

from compliance.procedures.fra.horn_timing.blasts import Blast
from compliance.procedures.fra.horn_timing.fields import letters

# Trackside's own reading: a long blast lasts this many seconds, and a short one at most this share of it.
LONG, SHORT_SHARE = 1.0, 0.75


def by_ear(pattern: str) -> bool | None:
    """Further blasts before or after the four do no harm. None where it turns on a doubtful one."""
    heard = letters(pattern)
    return True if "LLSL" in heard else None if re.search(r"[L?][L?][S?][L?]", heard) else False


def _runs(blasts: Sequence[Blast]) -> list[tuple[Blast, tuple[Blast, ...]]]:
    """Of each four in a row, the one that should be short and those that should be long."""
    return [(blasts[n + 2], (blasts[n], blasts[n + 1], blasts[n + 3])) for n in range(len(blasts) - 3)]


def is_shown(blasts: Sequence[Blast]) -> bool:
    """Whether four of them are the pattern, however their edges are read."""
    return any(
        all(
            long.seconds >= LONG
            and short.seconds <= SHORT_SHARE * long.seconds
            and short.lasted[1] < long.lasted[0]
            for long in longs
        )
        for short, longs in _runs(blasts)
    )


def is_possible(blasts: Sequence[Blast]) -> bool:
    """Whether four of them could be the pattern, on any reading of long and short."""
    return any(all(short.lasted[0] < long.lasted[1] for long in longs) for short, longs in _runs(blasts))


def lengths(blasts: Sequence[Blast]) -> str:
    """ "4 blasts of 3.5, 3.4, 1.0, 6.2 s"."""
    listed = ", ".join(f"{blast.seconds:.1f}" for blast in blasts[:12]) + ", …" * (len(blasts) > 12)
    return f"{len(blasts)} blast{'s' * (len(blasts) != 1)} of {listed} s"
