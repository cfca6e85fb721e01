"""The options for reading a level file, and the measurement that results."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Literal

from compliance.acoustics.history import History, Response, Weighting
from compliance.parsing.date_columns import DateOrder

# What a column can be named as.
ROLES = ("date", "time", "duration", "leq", "level", "maximum", "minimum", "peak")
# Told the share done, from 0 to 1. It may raise, to cancel.
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Options:
    """Each is needed only where the file leaves it open, or is wrong."""

    date_order: DateOrder | None = None
    # Of stamps that carry no offset: "America/Chicago" or "-05:00". Otherwise the zone that the file
    # names, then `site_zone`, then this computer's.
    zone: str | None = None
    site_zone: tzinfo | None = None
    # Seconds by which the meter's clock was ahead.
    clock_offset: float = 0.0
    # For a file without a date.
    start: datetime | None = None
    # Seconds that a row covers.
    interval: float | None = None
    # Which end of its row a stamp marks.
    stamps: Literal["start", "end"] | None = None
    # Of columns whose names do not say.
    weighting: Weighting | None = None
    response: Response | None = None
    # Taken where a file has both Fast and Slow columns, and computed from a recording.
    prefer: Response = "fast"
    # By role, a column's name or its number from 1. An empty name leaves the role without a column.
    columns: Mapping[str, str] = field(default_factory=dict)
    # Recordings: the peak level of a full-scale sample, or a calibrator's level and where its tone is.
    full_scale: float | None = None
    tone_level: float | None = None
    tone_file: Path | None = None
    channel: int = 1
    # Whether a recording is also filtered into one-third octaves, which takes longer.
    bands: bool = False


@dataclass(frozen=True)
class Measurement:
    """One history of a file, with how it was read."""

    history: History
    format: str
    # The local time of the place.
    zone: tzinfo
    # Tells it from the file's other measurements.
    name: str = ""
    # False where the file gives no date, so that the history starts in 1970.
    dated: bool = True
    # The table's columns, and those taken for each role.
    header: tuple[str, ...] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    stamps: Literal["start", "end"] = "start"
    # Where the file's rows are not the history's: a summary has none, and a recording has its samples.
    written_rows: int | None = None
    sample_rate: int | None = None
    # The numeric columns of its table, and the sheets and tables of its file, that nothing was taken from.
    unused: tuple[str, ...] = ()
