"""Working days, Saturdays and Sundays, each with a traffic pattern of its own (iMonitraf 5.9.3)."""

from collections.abc import Collection
from datetime import date

WORKING_DAY, SATURDAY, SUNDAY = KINDS = ("Working day", "Saturday", "Sunday or holiday")


def kind_of(day: date, holidays: Collection[date]) -> str:
    if day.weekday() == 6 or day in holidays:
        return SUNDAY
    return SATURDAY if day.weekday() == 5 else WORKING_DAY
