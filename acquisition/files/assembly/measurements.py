"""From a table's arrays to measurements: ordered, timed, checked, and with their source."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from acquisition.files import limits
from acquisition.files.assembly import self_check
from acquisition.files.assembly.arrays import TableArrays
from acquisition.files.assembly.channel_history import history_of
from acquisition.files.assembly.unused import unused_columns
from acquisition.files.options import Measurement, Options
from acquisition.files.times.ordering import picked, runs, without_level
from acquisition.files.times.row_lengths import time_rows
from acquisition.files.times.utc import Arrays, TimeBase, date_order, moments
from compliance.errors import BadInput
from compliance.parsing.date_columns import DATE_ORDERS, AmbiguousInput, DateOrder, TimestampColumn, days_of

_FAULTS = {
    "damaged": "could not be read, and left gaps",
    "skipped": "stand among the rows, and were passed over",
    "no level": "held text in place of a level, and left gaps",
    "not measured": "are marked as paused, invalid or calibration, and left gaps",
    "other setting": "were taken with another weighting or response, and left gaps",
    "excluded": "are marked for exclusion in the file, and are kept here",
}


def measurements(tables: list[TableArrays], options: Options) -> list[Measurement]:
    for table in tables:
        _check_damage(table)
    gathered = [(table, table.arrays()) for table in tables if table.count]
    order = options.date_order or _common_order(gathered)
    found: list[Measurement] = []
    doubts: list[BadInput] = []
    alone = len(gathered) == 1 or all(table.layout.about.began or table.count == 1 for table in tables)
    while gathered:
        table, arrays = gathered.pop(0)
        try:
            found += _checked(table, arrays, options, order, alone)
        except BadInput as doubt:
            # A lone row of totals, with no length, need not hold up the log beside it.
            if table.count > 1 or not (table.from_report or isinstance(doubt, AmbiguousInput)):
                raise
            doubts.append(doubt)
    if not found:
        raise doubts[0] if doubts else BadInput("its table holds no level: every value is missing.")
    found = _without_summaries(found)
    if doubts:
        note = f"a table of one row ({doubts[0]})"
        found = [replace(each, unused=(*each.unused, note)) for each in found]
    # A summary sheet repeats the one row of a short measurement.
    again = [
        at
        for at, each in enumerate(found)
        if len(each.history) == 1 and any(_same_figure(each, other) for other in found[:at])
    ]
    repeats = [_as_summary(found[at]) for at in again]
    found = [
        replace(each, unused=(*each.unused, *repeats)) for at, each in enumerate(found) if at not in again
    ]
    if len(found) == 1:
        return [replace(found[0], name="")]
    names = [each.name for each in found]
    return [
        each
        if each.name and names.count(each.name) == 1
        else replace(each, name=f"{each.name or 'Measurement'} {number}")
        for number, each in enumerate(found, 1)
    ]


def _as_summary(measurement: Measurement) -> str:
    return f"{'sheet ' + measurement.name if measurement.name else 'a table of one row'} (a summary)"


def _without_summaries(found: list[Measurement]) -> list[Measurement]:
    """A single row that lies within a log sums that log up, and serves to check it."""
    kept = dict(enumerate(found))
    logs = [at for at, each in kept.items() if len(each.history) > 1]
    for at, each in enumerate(found):
        began = each.history.span[0]
        for log in logs if len(each.history) == 1 else ():
            history = found[log].history
            if history.span[0] - 1.5 * (history.source.interval or 0) - 1 < began + 1e-3 < history.span[
                1
            ] and (history.span[0] - 1 <= began or each.history.span[1] > history.span[0] + 1):
                same_place = len({found[other].history.span for other in logs}) == len(logs)
                notes = self_check.against_summary(each.history, history) if same_place else []
                what = _as_summary(each)
                kept[log] = replace(self_check.with_notes(kept[log], notes), unused=(*kept[log].unused, what))
                del kept[at]
                break
    return list(kept.values())


def _same_figure(one: Measurement, other: Measurement) -> bool:
    mine, theirs = one.history, other.history
    if mine.leq is None or theirs.leq is None or len(theirs) > 1:
        return False
    return bool(mine.start[0] == theirs.start[0] and abs(mine.leq[0] - theirs.leq[0]) < 0.1)


def _check_damage(table: TableArrays) -> None:
    if table.failure:
        raise table.failure
    pushed, damaged, text = (table.faults[name] for name in ("pushed", "damaged", "no level"))
    if pushed.count > 0.1 * table.count:
        raise BadInput(
            f"{table.place(pushed.first)} has more values than there are column names, as when commas are "
            "both separator and decimal mark. Export it with semicolons or tabs between the values."
        )
    for fault, rows in ((damaged, table.count), (text, table.count * len(table.layout.levels))):
        if fault.count > max(2, 0.2 * rows) or (fault.count and not table.count):
            raise BadInput(
                f"{table.place(fault.first)} cannot be read ({fault.example!r})"
                + (f", nor can {fault.count - 1:,} more." if fault.count > 1 else ".")
            )


def _common_order(gathered: list[tuple[TableArrays, Arrays]]) -> DateOrder | None:
    """One hand wrote the whole file, so a table that shows the order of day and month speaks for all."""
    others = [date for table, _ in gathered for date in table.layout.about.dates]
    doubt, settled = None, None
    logs = [arrays for table, arrays in gathered if not table.from_report]
    for table, arrays in gathered:
        try:
            if order := date_order(table.layout, arrays, others):
                return order
        except AmbiguousInput as ambiguous:
            if not (table.from_report and logs):
                doubt = doubt or ambiguous
            elif len(fitting := [each for each in DATE_ORDERS if _on_a_day_of(logs, arrays, each)]) == 1:
                settled = settled or fitting[0]
    if doubt:
        raise doubt
    return settled


def _on_a_day_of(logs: list[Arrays], report: Arrays, order: DateOrder) -> bool:
    """Whether a report, with its date read in `order`, is of a day on which a log begins."""

    def first_day(arrays: Arrays) -> float:
        return float(days_of(TimestampColumn(arrays["dates"][:1], arrays["clock"][:1]), order)[0][0])

    return any(first_day(log) == first_day(report) for log in logs if "dates" in log)


def _checked(
    table: TableArrays, arrays: Arrays, options: Options, order: DateOrder | None, alone: bool
) -> list[Measurement]:
    """A table's measurements, with a note of whatever the file itself says otherwise."""
    found = moments(table.layout, arrays, options, order, table.last)
    parts = list(_of_table(table, arrays, options, found))
    notes = self_check.times_against_stated(table, parts, found, options, alone) if parts else []
    if alone and len(parts) == 1:
        notes += self_check.levels_against_stated(table, parts[0].history)
    return [self_check.with_notes(each, notes) for each in parts]


def _of_table(table: TableArrays, arrays: Arrays, options: Options, found: TimeBase) -> Iterator[Measurement]:
    layout = table.layout
    notes = [*layout.about.notes, *found.notes]
    notes += [
        f"Lines of the file that {_FAULTS[name]}: {fault.count:,}, from {table.place(fault.first)}."
        for name, fault in table.faults.items()
        if fault.count and name in _FAULTS
    ]
    if table.breaks:
        arrays["part"] = np.searchsorted(table.breaks, np.arange(table.count), side="right").astype(np.int32)
    if unreal := np.count_nonzero(np.isnan(arrays["start"])):
        if unreal > max(2, 0.1 * table.count) or unreal == table.count:
            raise BadInput(f"{unreal:,} of its dates do not exist, or lie outside 1970 to 2199.")
        notes.append(f"Rows with a date that does not exist left gaps: {unreal}.")
        arrays = picked(arrays, ~np.isnan(arrays["start"]))
    for name, group in _groups(table, arrays):
        for rows, said in runs(group, found):
            if without_level(rows).all():
                continue
            timing = time_rows(layout, rows, found, options)
            made = [
                history_of(table, channel, rows, timing.interval, options, [*notes, *said, *timing.notes])
                for channel in layout.channels
            ]
            used = {column for _, columns in made for column in columns}
            unused = unused_columns(layout, table.last, used)
            for channel, (history, _) in zip(layout.channels, made, strict=True):
                if len(history):
                    yield Measurement(
                        history,
                        layout.about.format,
                        found.zone,
                        ", ".join(filter(None, (table.sheet, name, channel.name))),
                        found.dated,
                        layout.header.labels,
                        layout.roles(channel),
                        timing.stamps,
                        written_rows=0 if table.from_report else None,
                        unused=unused,
                    )


def _groups(table: TableArrays, arrays: Arrays) -> Iterator[tuple[str, Arrays]]:
    """The rows of each position that a column names."""
    groups = arrays.pop("group", None)
    if groups is None or not 1 < len(table.groups) <= min(limits.MEASUREMENTS, len(groups) / 2):
        yield "", arrays
        return
    # A name that comes only once is a slip or a remark: its row stays with its neighbours.
    usual = (np.bincount(groups) > 1)[groups]
    groups = groups[np.maximum.accumulate(np.where(usual, np.arange(len(groups)), usual.argmax()))]
    for name, code in table.groups.items():
        if (groups == code).any():
            yield name.decode(errors="replace"), picked(arrays, groups == code)
