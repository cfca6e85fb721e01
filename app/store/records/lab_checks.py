"""Warnings that the laboratory check of a remembered meter or calibrator is nearly due."""

from __future__ import annotations

from datetime import date

from app.store.records.inspections import StoredInspections

NOTICE_DAYS = 30


def nearly_due(store: StoredInspections, today: date | None = None) -> list[str]:
    today, warnings = today or date.today(), []
    for kind in ("meter", "calibrator"):
        for place, instrument in enumerate(store.setting("kit", {}).get(kind, ())):
            checked = date.fromisoformat(instrument.get("lab_calibration") or today.isoformat())
            age = (today - checked).days
            # One that is a year overdue, and is not the one last used, has been retired.
            if age < 365 - NOTICE_DAYS or (place and age > 730):
                continue
            # Late, since it brings in numpy, which Home does without.
            from compliance.judging.checks.instruments import years_after

            due = years_after(checked)
            left = (due - today).days
            name = " ".join(
                filter(None, (kind.capitalize(), instrument.get("model"), instrument.get("serial")))
            )
            if left < 0:
                warnings.append(f"{name}: its laboratory calibration has been overdue since {due}.")
            elif left <= NOTICE_DAYS:
                when = {0: "today", 1: "tomorrow"}.get(left, f"in {left} days")
                warnings.append(f"{name}: its laboratory calibration is due {when}, on {due}.")
    return warnings
