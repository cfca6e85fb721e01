"""From a table's timestamps to seconds since 1970 UTC."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.files.columns.layout import Layout
from acquisition.files.options import Options
from acquisition.files.times.stated_times import (
    StatedTime,
    lacks_hours,
    other_clocks,
    restore_hours,
    stated_time,
)
from acquisition.files.times.zones import Seconds, check_jump, offset_at, shown, to_utc, zone_named, zone_with
from compliance.errors import BadInput
from compliance.parsing.date_columns import (
    DATE_ORDERS,
    DAY,
    AmbiguousInput,
    DateOrder,
    TimestampColumn,
    days_of,
)
from compliance.parsing.number_columns import cells_of

Arrays = dict[str | int, NDArray[Any]]


@dataclass
class TimeBase:
    """What the seconds of a table's rows stand for."""

    zone: tzinfo
    dated: bool = True
    # True while they are still as the clock showed them.
    wall: bool = False
    # The start that the preamble gives, on the same scale.
    announced: float | None = None
    notes: list[str] = field(default_factory=list)
    # As the preamble labels them.
    start: StatedTime | None = None
    end: StatedTime | None = None

    def settle(self, seconds: Seconds) -> list[str]:
        """Turn some of them into UTC, in place."""
        return to_utc(seconds, self.zone) if self.wall else []


def date_order(layout: Layout, arrays: Arrays, others: list[str]) -> DateOrder | None:
    """The order of day and month, where the table needs one."""
    if not layout.stamps.moment.date:
        return None
    if not (arrays["dates"].max(initial=0) >= 200_000_000):
        return None
    return (
        layout.about.date_order
        or days_of(TimestampColumn(_filled(arrays["dates"]), arrays["clock"]), None, others)[1]
    )


def _filled(dates: NDArray[np.int32]) -> NDArray[np.int32]:
    """A date that is written only where it changes holds for the rows below."""
    if dates.all():
        return dates
    return np.asarray(dates[np.maximum.accumulate(np.where(dates > 0, np.arange(len(dates)), 0))])


def _past_midnight(clock: Seconds, period: float = DAY) -> Seconds:
    """Times of day with a day added at each midnight, whichever way the rows run."""
    steps = np.diff(clock, prepend=clock[:1])
    forward = (steps > 0).sum() >= (steps < 0).sum()
    # Rows may pause for a night; a small step the wrong way is disorder, or daylight saving.
    turns = (steps < -period / 6) if forward else (steps > period / 6)
    return np.asarray(np.cumsum(turns) * (period if forward else -period))


def _announced(layout: Layout, options: Options, order: DateOrder | None) -> tuple[float, float, float]:
    """The start's midnight, time of day and UTC offset, by the user or the preamble; NaN where not given."""
    about, dated = layout.about, layout.stamps.moment.date
    if options.start and not dated:
        day, clock = divmod(options.start.replace(tzinfo=UTC).timestamp(), DAY)
        ahead = options.start.utcoffset()
        return day * DAY, clock, np.nan if ahead is None else ahead.total_seconds()
    stamps = TimestampColumn.read(cells_of([f"{about.date} {about.time}".strip()]))
    try:
        day = float(days_of(stamps, order or about.date_order, about.dates)[0][0]) * DAY
    except AmbiguousInput:
        if not dated:
            raise
        day = np.nan
    return day, float(stamps.clock[0]), np.nan if stamps.offset is None else float(stamps.offset[0])


def moments(
    layout: Layout, arrays: Arrays, options: Options, order: DateOrder | None, last: list[str]
) -> TimeBase:
    """Replace the stamps in `arrays` by "start", in seconds; NaN where a date does not exist.

    `last` holds the cells of the last row.
    """
    about, time = layout.about, layout.stamps.moment.time
    clocks, with_offsets = other_clocks(layout, last), "offset" in arrays
    found = _moments(layout, arrays, options, order)
    found.notes += clocks.notes
    if not with_offsets and (shown_zone := clocks.zone(found.zone)) is not found.zone:
        if options.zone or about.zone:
            found.notes.append(f"Its time columns show that the clock was on {shown_zone}, not {found.zone}.")
        else:
            found.zone = shown_zone
    if not options.start:
        found.start, found.end = (
            stated_time(text, layout, order, found.zone) for text in (about.began, about.ended)
        )
    if time and time.style == "epoch" and not np.isnan(first := float(np.fmin.reduce(arrays["start"]))):
        ahead = offset_at(first, found.zone)
        as_stated = found.start and abs(first - ahead - found.start.utc) < 120
        if ahead and (clocks.local_epoch or as_stated):
            found.wall = True
            found.notes.append(
                f"{layout.header.labels[time.column]} agrees with the file's local times, "
                "so it is taken as local time too, not as UTC."
            )
    return found


def _moments(layout: Layout, arrays: Arrays, options: Options, order: DateOrder | None) -> TimeBase:
    about, moment = layout.about, layout.stamps.moment
    if not moment.fields:
        if (interval := options.interval or about.interval) is None:
            raise AmbiguousInput(
                "its rows have no times, and it does not say how far apart they are.", "interval"
            )
        arrays["clock"] = np.arange(len(arrays["flags"]), dtype=float) * interval
    dates, seconds = arrays.pop("dates", None), arrays.pop("clock")
    arrays["start"] = seconds
    found = TimeBase(zone_named(options.zone or about.zone, options.site_zone))
    if moment.time and moment.time.style == "epoch":
        seconds[(seconds < 0) | (seconds > 7e9)] = np.nan
        _lengths_from_ends(arrays, order)
        return found
    day, time, ahead = _announced(layout, options, order)
    restored = None
    if lacks_hours(layout):
        began = options.start.replace(tzinfo=UTC).timestamp() % DAY if options.start else time
        restored = restore_hours(layout, seconds, began, bool(moment.date) or not np.isnan(day))
        found.notes += restored or []
    if moment.date and dates is not None:
        _add_days(dates, seconds, order)
        _lengths_from_ends(arrays, order)
        found.wall, found.announced = True, None if np.isnan(day + time) else day + time
    elif not restored and (
        layout.stamps.elapsed or (60 < time < DAY - 60 and seconds.min() <= min(60, np.ptp(seconds[:2])))
    ):
        _lengths_from_ends(arrays, order)
        _check_elapsed(layout, seconds, options)
        if np.isnan(day + time):
            return TimeBase(UTC, dated=False, notes=["The file gives no start; its rows are counted from 0."])
        start = day + time - (offset_at(day + time, found.zone) if np.isnan(ahead) else ahead)
        if not np.isnan(ahead) and not options.zone:
            found.zone = zone_with(np.array([start]), np.array([ahead]))
        seconds += start
        return found
    else:
        _lengths_from_ends(arrays, order)
        for row in np.flatnonzero(np.diff(seconds) < -DAY / 3)[:1] if seconds.max() < 13 * 3600 else ():
            usual = seconds[row] - seconds[row - 1] if row else 1.0
            check_jump(seconds[row], seconds[row + 1] - seconds[row] - usual, usual)
        seconds += _past_midnight(seconds)
        seconds -= seconds.min() // DAY * DAY
        if np.isnan(day):
            return TimeBase(UTC, dated=False, notes=["The file gives times of day but no date."])
        seconds += day + DAY * bool(not options.start and seconds.min() < time - DAY / 2)
        found.wall, found.announced = True, None if options.start or np.isnan(time) else day + time
        if not np.isnan(ahead):
            arrays.setdefault("offset", np.full(len(seconds), ahead, np.float32))
    _apply_offsets(arrays, found, keep_zone=bool(options.zone or about.zone))
    return found


def _apply_offsets(arrays: Arrays, found: TimeBase, keep_zone: bool) -> None:
    """Stamps that carry their offset from UTC need no zone."""
    offsets, seconds = arrays.pop("offset", None), arrays["start"]
    if offsets is None or not (known := ~np.isnan(offsets)).any():
        return
    if not known.all():
        offsets = offsets[np.maximum.accumulate(np.where(known, np.arange(len(known)), known.argmax()))]
    if len(np.unique(offsets[:100])) > 3:
        raise BadInput(
            "its times end in a different offset from UTC on each row. Give a row's end a column of its own."
        )
    seconds -= offsets
    found.wall, found.announced = False, found.announced and found.announced - float(offsets[0])
    if not keep_zone and (real := ~np.isnan(seconds)).any():
        found.zone = zone_with(seconds, offsets) if real.all() else zone_with(seconds[real], offsets[real])


def _add_days(dates: NDArray[np.int32], clock: Seconds, order: DateOrder | None) -> None:
    stamps = TimestampColumn(_filled(dates), clock)
    clock[np.isnan(clock)] = 0
    days = days_of(stamps, order)[0]
    if order and (unreal := np.count_nonzero(np.isnan(days))):
        for other in DATE_ORDERS:
            if np.count_nonzero(np.isnan(days_of(stamps, other)[0])) < unreal:
                choices = [(other, "the order that fits")]
                raise AmbiguousInput(
                    f"some of its dates do not exist in the order {order}.", "date_order", choices
                )
    # Some loggers write the date of the start on every row, or on the first alone.
    if stamps.dates[0] == stamps.dates[-1] and (stamps.dates == stamps.dates[0]).all():
        steps = np.diff(clock)
        if (steps < 0).any() and (steps[steps < 0] < -0.9 * DAY).all():
            days[1:] += np.cumsum(steps < 0)
    days *= DAY
    clock += days


def _check_elapsed(layout: Layout, clock: Seconds, options: Options) -> None:
    """Mend, in place, what is known to go wrong with elapsed times, and refuse the rest."""
    field, name = layout.stamps.moment.time, ""
    if field and field.style == "clock":
        name = layout.header.names[field.column].lower()
        cells = layout.header.values(field.column)
        if (
            not field.minutes_first
            and "h" not in name
            and all(cell.count(":") == 1 and cell[-3] == ":" for cell in cells)
        ):
            interval = options.interval or layout.about.interval
            if interval is None:
                raise AmbiguousInput(
                    f"{cells[-1]} could be hours and minutes, or minutes and seconds.", "interval"
                )
            if len(clock) > 1 and np.median(np.diff(clock)) > 8 * interval:
                clock /= 60
        # A spreadsheet shows only the minutes and seconds of a stamp with a fraction.
        if clock.max() < 3600 and (np.diff(clock) < -3000).any():
            clock += _past_midnight(clock, 3600)
    if np.abs(clock).max() > 4e8:
        raise BadInput(
            f"its times run to {clock.max():g}, which is neither a date nor seconds from the start."
        )
    if field and len(clock) > 2 and 0 < (np.diff(clock) < 0).sum() < len(clock) / 2:
        row = int((np.diff(clock) < 0).argmax())
        if clock[row + 1] > clock[0] + (clock[1] - clock[0]) / 2 and layout.group is None:
            raise BadInput(f"its elapsed time steps back from {clock[row]:g} s to {clock[row + 1]:g} s.")


def _lengths_from_ends(arrays: Arrays, order: DateOrder | None) -> None:
    """Turn a column of ends into the rows' durations."""
    if "end clock" not in arrays:
        return
    dates, ends = arrays.pop("end dates"), arrays.pop("end clock")
    if dates.any():
        lengths = (
            days_of(TimestampColumn(dates, ends), order)[0] * DAY + np.nan_to_num(ends) - arrays["start"]
        )
    else:
        lengths = (ends - arrays["start"]) % DAY
    # A run time is the finer figure, and leaves pauses out.
    arrays.setdefault("duration", lengths.astype(np.float32))


def local(seconds: float, zone: tzinfo) -> str:
    return shown(datetime.fromtimestamp(seconds, zone).replace(tzinfo=UTC).timestamp())
