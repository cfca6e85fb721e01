"""When each row began, and how long it lasted."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from acquisition.files.columns.layout import Layout
from acquisition.files.options import Options
from acquisition.files.times.ordering import (
    SAME,
    drop_totals,
    mend_jitter,
    part_equal_stamps,
    stamp_groups,
    usual_step,
    without_level,
)
from acquisition.files.times.utc import Arrays, TimeBase
from acquisition.files.times.zones import Seconds
from compliance.parsing.date_columns import AmbiguousInput

Durations = NDArray[np.float32]
# Five decimals of a day, to which spreadsheets' serial numbers are often cut.
_SERIAL_STEP = 0.864
# Starts and ends are stated in whole seconds, which cannot show that so short a row was cut.
_STATED_TO = 1.05


@dataclass(frozen=True)
class RowTiming:
    """The usual length of a row, and whether its timestamp marks its start or its end."""

    interval: float
    stamps: Literal["start", "end"]
    notes: list[str]


def time_rows(layout: Layout, rows: Arrays, found: TimeBase, options: Options) -> RowTiming:
    """Turn the stamps of `rows` into starts and durations, in place."""
    about, notes = layout.about, []
    if "duration" in rows:
        drop_totals(rows)
    steps = np.diff(rows["start"])
    if steps.min(initial=1) < SAME:
        notes += mend_jitter(rows)
        steps = np.diff(rows["start"])
    if steps.min(initial=1) < SAME:
        notes += part_equal_stamps(rows)
        steps = np.diff(rows["start"])
    seconds, step = rows["start"], usual_step(steps)
    stated = _stated(layout, rows.pop("duration"), steps, step) if "duration" in rows else None
    # A few rows may all be followed by gaps.
    if step and about.interval and len(steps) < 4:
        step = min(step, about.interval)
    interval = options.interval or (
        step or about.run_time or about.interval if stated is None else float(np.median(stated))
    )
    if interval is None:
        raise AmbiguousInput("it has one row, and does not say how long that lasted.", "interval")
    at_end = layout.stamps.at_end or _begins_a_row_late(layout, seconds, found, interval)
    unsaid = not (at_end or options.stamps or about.stamps) and stated is None
    if unsaid and (reason := _shows_ends(layout, rows, found, interval)):
        at_end = True
        notes.append(f"Each time is taken as the end of its row, since {reason}.")
    stamps = options.stamps or about.stamps or ("end" if at_end else "start")
    # Seen from the last row, an end is a start.
    way = -1 if stamps == "end" else 1
    if stated is not None:
        lengths = stated[::way]
        lengths[:-1] = np.where(steps[::way] > SAME, np.minimum(lengths[:-1], steps[::way]), lengths[:-1])
        lengths = lengths[::way]
    elif not len(steps) or interval - SAME < steps.min() <= steps.max() < interval + SAME:
        lengths = np.broadcast_to(np.float32(interval), len(seconds))
    elif options.interval:
        lengths = np.minimum(np.append(steps[::way], interval), interval).astype(np.float32)[::way]
    else:
        serial = any(field.style in ("serial", "fraction") for field in layout.stamps.moment.fields)
        cut = serial and abs(interval / _SERIAL_STEP - round(interval / _SERIAL_STEP)) < 0.003
        lengths = _from_steps(steps[::way], interval, _SERIAL_STEP * cut)[::way].copy()
        interval = float(lengths.mean()) if cut else interval
    if shared := np.count_nonzero(steps < SAME):
        notes.append(f"Rows with the time of another share that time equally: {shared:,}.")
        lengths = _share(seconds, lengths, way)
    if stated is None and interval > _STATED_TO:
        lengths = _with_short_edge(layout, rows, lengths, found, stamps)
    if about.run_time and stated is None:
        lengths = _with_last_row(lengths, ~without_level(rows), about.run_time, interval)
    if stamps == "end":
        seconds -= lengths
    if offset := options.clock_offset:
        seconds -= offset
        notes.append(offset_note(offset))
    rows["duration"] = lengths
    return RowTiming(float(f"{round(interval, 4):.6g}"), stamps, notes)


def offset_note(offset: float) -> str:
    return f"Times are corrected for a clock {abs(offset):g} s {'ahead' if offset > 0 else 'behind'}."


def _begins_a_row_late(layout: Layout, seconds: Seconds, found: TimeBase, interval: float) -> bool:
    """Stamps are ends if the first is one interval after the start that the preamble gives."""
    if found.announced is None or layout.about.time.count(":") < 2:
        return False
    announced = np.array([found.announced])
    found.settle(announced)
    return bool(abs(seconds[0] - announced[0] - interval) < 0.01 * interval)


def _shows_ends(layout: Layout, rows: Arrays, found: TimeBase, interval: float) -> str | None:
    """Why the stamps must be ends, though nothing says so."""
    seconds, start, end = rows["start"], found.start, found.end
    averages = layout.spectrum or layout.dosimeter or layout.channels[0].columns.keys() - {"level"}
    if not averages or len(seconds) < 2 or layout.stamps.end or without_level(rows)[[0, -1]].any():
        return None
    if start and seconds[0] - start.utc < start.resolution:
        return None
    if start and end and seconds[0] - start.utc <= interval and abs(seconds[-1] - end.utc) < SAME:
        return "the first is after the file's start and the last is its end"
    steps = np.diff(seconds)
    if len(steps) > 2 and steps[-1] < 0.98 * interval - 1.5 and np.abs(steps[:-1] - interval).max() < SAME:
        runs_on = end and end.utc - seconds[-1] >= end.resolution
        return None if runs_on else "only the last step is short"
    return None


def _with_short_edge(
    layout: Layout, rows: Arrays, lengths: Durations, found: TimeBase, stamps: str
) -> Durations:
    """No stamp bounds the first row of ends or the last of starts, but the file's start or end does."""
    seconds, at, edge = rows["start"], *((0, found.start) if stamps == "end" else (-1, found.end))
    if edge and edge.resolution == 1:
        rest = float(seconds[0] - edge.utc if stamps == "end" else edge.utc - seconds[-1])
    elif (lasted := layout.about.lasted or layout.about.run_time) and len(seconds) > 1:
        rest = lasted - float(seconds[-1] - seconds[0])
    else:
        return lengths
    if 0.01 < rest < lengths[at] - 1 + SAME:
        lengths = lengths.copy()
        lengths[at] = rest
    return lengths


def _stated(layout: Layout, stated: Durations, steps: Seconds, step: float | None) -> Durations | None:
    """A column of durations in seconds, or None if it is something else, such as a running total."""
    real = (stated > 0) & (stated < 1e8)
    if not real.any() or (len(stated) > 2 and np.mean(np.abs(np.diff(stated) - steps) <= 0.1 * steps) > 0.8):
        return None
    usual = float(np.median(stated[real]))
    stated = np.where(real, stated, usual)
    field = layout.stamps.duration
    if step and field and field.unit_unsaid:
        # Minutes, milliseconds or days; or minutes and seconds read as hours and minutes.
        for unit in (1.0, 1 / 60) if field.style == "clock" else (1.0, 60.0, 1e-3, 3600.0, 86400.0):
            if abs(usual * unit / step - 1) < 0.02:
                return stated * np.float32(unit)
        return None
    return None if step and usual > 1.5 * step and len(stated) > 2 else stated


def _from_steps(steps: Seconds, interval: float, slack: float) -> Durations:
    """A row lasts until the next, unless the step to it holds a gap."""
    whole = np.append(steps <= 1.5 * interval + slack, False)
    lengths = np.append(steps, interval).astype(np.float32)
    alike = np.abs(np.diff(lengths[:-1])) <= 0.02 * lengths[1:-1]
    # Among rows much shorter than most, a gap may be shorter than most rows too.
    around = np.maximum(lengths[:-3], lengths[2:-1])
    whole[1:-2] &= (2.5 * around > interval) | (lengths[1:-2] <= 1.5 * around + slack) | (around < SAME)
    # Three equal long steps are a change of the logging interval; every other row missing is not.
    changed = alike[1:] & alike[:-1] & (lengths[1:-2] > 2.5 * interval)
    for shift in range(3):
        whole[shift : shift + len(changed)] |= changed
    # A row before a gap lasts as long as those before it, if they were regular.
    last = np.flatnonzero(~whole)
    before, earlier = lengths[last - 1], lengths[np.maximum(last - 2, 0)]
    regular = (last > 1) & whole[last - 1] & (before > 0) & (np.abs(before - earlier) <= 0.02 * before)
    lengths[last] = np.minimum(np.where(regular, before, interval), np.append(steps, np.inf)[last])
    return lengths


def _share(seconds: Seconds, lengths: Durations, way: int) -> Durations:
    """Rows with one stamp take equal shares of its time."""
    firsts, counts, places = stamp_groups(seconds)
    room = np.diff(way * seconds[firsts][::way], append=np.inf)[::way]
    shares = np.repeat(np.minimum(np.maximum.reduceat(lengths, firsts), room) / counts, counts)
    seconds += (places if way > 0 else places + 1 - np.repeat(counts, counts)) * shares
    return shares.astype(np.float32)


def _with_last_row(
    lengths: Durations, filled: NDArray[np.bool_], run_time: float, interval: float
) -> Durations:
    """The last row has what is left of the run time."""
    last = int(np.flatnonzero(filled)[-1])
    rest = run_time - float(lengths[:last][filled[:last]].sum(dtype=np.float64))
    if 0.01 < rest < interval and abs(rest - lengths[last]) <= 1:
        lengths = lengths.copy()
        lengths[last] = rest
    return lengths
