"""What a file says of its own times, in its preamble and in further columns, held against its stamps."""

import re
from dataclasses import dataclass
from datetime import timedelta, timezone, tzinfo

import numpy as np

from acquisition.files.columns.header import Row
from acquisition.files.columns.layout import Layout
from acquisition.files.columns.time_formats import TimeField
from acquisition.files.times.zones import Seconds, offset_at
from compliance.parsing import units
from compliance.parsing.date_columns import DAY, AmbiguousInput, DateOrder, TimestampColumn, days_of, form_of
from compliance.parsing.number_columns import cells_of

_HOUR = 3600.0
# Zones differ by whole quarters of an hour, and a computer's and a meter's clocks by less than this.
_QUARTER, _CLOCKS_APART = 900.0, 120.0


@dataclass(frozen=True)
class StatedTime:
    """A start or an end from the preamble."""

    utc: float
    # The seconds to which it is written.
    resolution: float


def stated_time(text: str, layout: Layout, order: DateOrder | None, zone: tzinfo) -> StatedTime | None:
    """None unless `text` has a date and a time that can be read in only one way."""
    stamps = TimestampColumn.read(cells_of([text]))
    try:
        day = days_of(stamps, order or layout.about.date_order, layout.about.dates)[0][0]
    except AmbiguousInput:
        return None
    if np.isnan(wall := float(day * DAY + stamps.clock[0])):
        return None
    ahead = offset_at(wall, zone) if stamps.offset is None else float(stamps.offset[0])
    return StatedTime(wall - ahead, 1.0 if re.search(r"(?<![-+\d])\d\d?:\d\d:\d\d", text) else 60.0)


def lacks_hours(layout: Layout) -> bool:
    """A spreadsheet shows a stamp with a fraction as 29:14.1, and saves it so."""
    field = layout.stamps.moment.time
    if not field or field.style != "clock" or field.joined:
        return False
    forms = [form.clock for cell in layout.header.values(field.column) if (form := form_of(cell))]
    return all(form and not form["seconds"] and (form["fraction"] or field.minutes_first) for form in forms)


def restore_hours(layout: Layout, clock: Seconds, start: float, dated: bool) -> list[str] | None:
    """Give minutes and seconds their hours, in place, from the time of day at which the file began.

    None where they count from the start instead.
    """
    first, known = float(clock[0]), not np.isnan(start)
    late = (first - start + 60) % _HOUR - 60
    from_zero = first <= (float(np.ptp(clock[:2])) if len(clock) > 1 else 0) + 1
    fits = known and abs(late) <= 60
    if clock.max() >= _HOUR or (not fits and (layout.stamps.elapsed or from_zero)):
        return None
    if from_zero and not layout.stamps.moment.date:
        return None
    if not known and dated:
        raise AmbiguousInput(
            "its times have minutes and seconds but no hour, as when a spreadsheet has saved them.", "start"
        )
    clock += np.cumsum(np.diff(clock, prepend=first) < -_HOUR / 2) * _HOUR
    if not known:
        return ["The file's times have no hour."]
    clock += start + late - first
    if layout.stamps.moment.date:
        clock %= DAY
    doubt = "" if fits else f", though the first row is then {units.spoken(late)} after it"
    return [f"The file's times have no hour; it is taken from the start{doubt}."]


def _clocks(field: TimeField, rows: list[Row]) -> Seconds:
    def text(row: Row) -> str:
        return row[field.column] + "".join(mark.decode() + row[column] for mark, column in field.joined)

    return field.parse(cells_of(map(text, rows))).clock


@dataclass(frozen=True)
class OtherClocks:
    """What a table's further time columns show about its stamps."""

    # The "Unix time" counts the local clock's seconds, not UTC's.
    local_epoch: bool = False
    # Seconds by which a local column is ahead of a true Unix time, and that time.
    ahead: float | None = None
    epoch: float = 0.0
    notes: tuple[str, ...] = ()

    def zone(self, assumed: tzinfo) -> tzinfo:
        """The assumed zone, unless the columns show another."""
        if self.ahead is None or offset_at(self.epoch + self.ahead, assumed) == self.ahead:
            return assumed
        return timezone(timedelta(seconds=self.ahead))


def other_clocks(layout: Layout, last: Row) -> OtherClocks:
    """Compare the stamps with each other time column, in the first rows and the last."""
    header, fields = layout.header, layout.stamps.moment.fields
    if not fields or not layout.stamps.others or layout.stamps.elapsed or lacks_hours(layout):
        return OtherClocks()
    width, own = len(header.names), fields[-1]
    rows = [*header.sample, (last + [""] * width)[:width]]
    mine = _clocks(own, rows)
    step = float(np.nanmax(np.abs(np.diff(mine[:3])), initial=0))
    local, ahead, epoch, notes = False, None, 0.0, []
    for other in layout.stamps.others:
        theirs = _clocks(other, rows)
        both = ~np.isnan(mine + theirs)
        # A column that stands still is a start, and one that begins at zero is a stopwatch.
        if both.sum() < 2 or not np.ptp(theirs[both]) or theirs[both][0] <= step < mine[both][0]:
            continue
        apart = ((theirs - mine)[both] + DAY / 2) % DAY - DAY / 2
        zones = round(float(np.median(apart)) / _QUARTER) * _QUARTER
        zones = zones if abs(np.median(apart) - zones) <= _CLOCKS_APART else 0.0
        if zones and (own.style == "epoch") != (other.style == "epoch") and ahead is None:
            wall, unix = (other, mine) if own.style == "epoch" else (own, theirs)
            if not re.search(r"(?i)utc|gmt|z$", f"{header.names[wall.column]} {rows[0][wall.column]}"):
                ahead, epoch = zones if own.style == "epoch" else -zones, float(unix[both][0])
        elif not zones and own.style == "epoch" and other.style != "epoch":
            local |= abs(float(np.median(apart))) <= _CLOCKS_APART and not re.search(
                r"(?i)utc|gmt|z$", f"{header.names[other.column]} {rows[0][other.column]}"
            )
        # Daylight saving may move a local column by an hour on the way.
        rest = np.abs((apart - zones + _HOUR / 2) % _HOUR - _HOUR / 2)
        coarse = not (theirs[both] % 60).any() or not (mine[both] % 60).any()
        if (worst := float(rest.max())) > max(step, 60 * coarse) + 2:
            notes.append(
                f"Its time columns disagree: {header.labels[other.column]} is up to {units.spoken(worst)} "
                f"from {header.labels[own.column]}, which is used."
            )
    return OtherClocks(bool(local) and ahead is None, ahead, epoch, tuple(notes))
