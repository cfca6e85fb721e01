"""How a campaign's figures, times and durations are written, in findings and on sheets."""

from __future__ import annotations

from compliance.acoustics.decibels import rounded
from compliance.parsing import units
from compliance.record.inspection import AnyInspection

NAMES = ("Lday", "Levening", "Lnight", "Lden")


def figure(value: float | None, decimals: int = 1) -> str:
    return "–" if value is None else f"{rounded(value, decimals):.{decimals}f}"


def percent(share: float) -> str:
    """Rounded down, so that 100 % means all of it."""
    return f"{int(share * 1000 + 1e-3) / 10:g} %"


def stamp(inspection: AnyInspection, moment: float) -> str:
    return f"{inspection.local(moment):%d.%m.%Y %H:%M}"


def lasting(seconds: float) -> str:
    return units.spoken(seconds if seconds < 3600 else round(seconds / 60) * 60)
