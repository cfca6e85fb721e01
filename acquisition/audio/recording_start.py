"""When a meter's own recording began, by the meter's clock. The time of the file's saving is never used."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from typing import NamedTuple

from acquisition.audio.recording import OpenRecording

_TIME = r"(\d\d)([-_.: h]?)(\d\d)(?:\6|m)(\d\d)(?:[.,](\d{1,3}))?(?!\d)(Z|[+-]\d\d:\d\d)?"
# The year comes first, so that day and month cannot be taken for each other.
_STAMP = re.compile(rf"(?<!\d)(?=((?:19|20)?\d\d)([-_./]?)(\d\d)\2(\d\d)[-_ T,]{{0,3}}{_TIME})")
_CLOCK = re.compile(r"(?<![\d:])\d\d:\d\d:\d\d(\.\d{1,3})?")

IN_NAME = "its name"


class Start(NamedTuple):
    time: float
    # Where it was read, to follow "by".
    told_by: str


def _stamps(text: str, zone: tzinfo) -> Iterator[float]:
    for found in _STAMP.finditer(text):
        year, between, month, day, hour, _, minute, second, fraction, offset = found.groups("")
        # 14-07-26 may as well begin with the day.
        if len(year) == 4 or not between:
            with suppress(ValueError, OverflowError, OSError):
                stamp = f"{year if len(year) == 4 else '20' + year}-{month}-{day}"
                moment = datetime.fromisoformat(f"{stamp}T{hour}:{minute}:{second}.{fraction or 0}{offset}")
                yield moment.replace(tzinfo=moment.tzinfo or zone).timestamp()


def starts_of(sound: OpenRecording, zone: tzinfo) -> list[Start]:
    """One from its header, or else each that its name could mean, the last in it first."""
    if sound.recording.start is not None:
        return [Start(sound.recording.start, "its Broadcast Wave header")]
    date, comment = sound.info.get("ICRD", ""), sound.info.get("ICMT", "")
    # The date may stand alone, with the time of day in the comment.
    clock = _CLOCK.search(comment)
    for text in (date, f"{date} {clock[0]}" if clock else "", comment):
        for time in _stamps(text, zone):
            return [Start(time, "its header")]
    return [Start(time, IN_NAME) for time in _stamps(sound.name.rpartition(".")[0], zone)][::-1]
