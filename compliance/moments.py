"""Seconds since 1970 as a date and time, alike on every system."""

from datetime import UTC, datetime, timedelta, tzinfo

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def time_at(moment: float, zone: tzinfo | None) -> datetime:
    """`datetime.fromtimestamp`, which on Windows refuses a moment before 1970."""
    if moment >= 0 or zone is None:
        return datetime.fromtimestamp(moment, zone)
    return (_EPOCH + timedelta(seconds=moment)).astimezone(zone)
