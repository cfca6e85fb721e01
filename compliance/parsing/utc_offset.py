"""A time's offset from UTC, as people write it."""

from datetime import datetime


def zone_words(moment: datetime) -> str:
    offset = f"{moment:%z}"
    return f"UTC{offset[:3]}:{offset[3:5]}".replace("-", "−")
