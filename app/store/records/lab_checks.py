"""Warnings that the laboratory check of a remembered meter or calibrator is nearly due."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from datetime import date

from app.store.records.inspections import StoredInspections

NOTICE_DAYS = 30


def _remembered(store: StoredInspections, kind: str) -> Iterator[tuple[int, str, date]]:
    """The place in the list, the name and the day of the check, of each that has a day that can be read."""
    listed = store.setting("kit", {}).get(kind)
    for place, instrument in enumerate(listed if isinstance(listed, list) else ()):
        with suppress(TypeError, ValueError, KeyError):
            checked = date.fromisoformat(instrument["lab_calibration"])
            words = (kind.capitalize(), instrument.get("model"), instrument.get("serial"))
            yield place, " ".join(filter(None, words)), checked


def nearly_due(store: StoredInspections, today: date | None = None) -> list[str]:
    today, warnings = today or date.today(), []
    for kind in ("meter", "calibrator"):
        for place, name, checked in _remembered(store, kind):
            age = (today - checked).days
            # One that is a year overdue, and is not the one last used, has been retired.
            if age < 365 - NOTICE_DAYS or (place and age > 730):
                continue
            # Late, since it brings in numpy, which Home does without.
            from compliance.judging.checks.instruments import years_after

            due = years_after(checked)
            left = (due - today).days
            if left < 0:
                warnings.append(f"{name}: its laboratory calibration has been overdue since {due}.")
            elif left <= NOTICE_DAYS:
                when = {0: "today", 1: "tomorrow"}.get(left, f"in {left} days")
                warnings.append(f"{name}: its laboratory calibration is due {when}, on {due}.")
    return warnings
