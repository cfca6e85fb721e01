"""The rows of a measurement, held against the start, end, run time and totals that the file states."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from acquisition.files.assembly.arrays import TableArrays
from acquisition.files.columns.stated_totals import StatedLevel
from acquisition.files.options import Measurement, Options
from acquisition.files.times.utc import TimeBase, local
from compliance.acoustics.history import History
from compliance.parsing import units
from compliance.parsing.number_columns import number, plain

# Meters round their rows, some to whole decibels.
_AGREEMENT = 0.6


def with_notes(measurement: Measurement, notes: Iterable[str]) -> Measurement:
    source = measurement.history.source
    source = replace(source, notes=tuple(dict.fromkeys((*source.notes, *notes))))
    return replace(measurement, history=replace(measurement.history, source=source))


def times_against_stated(
    table: TableArrays, parts: list[Measurement], found: TimeBase, options: Options, alone: bool
) -> list[str]:
    """`alone` is false where later tables may share this one's preamble."""
    notes, histories = [], [each.history for each in parts]
    first = min(history.span[0] for history in histories) + options.clock_offset
    last = max(history.span[1] for history in histories) + options.clock_offset
    # A meter may wait for a round time, and drop a row that it did not finish.
    slack = 1.5 * max(history.source.interval or 0 for history in histories) + 2
    for stated, actual, verb in ((found.start, first, "begin"), (found.end if alone else None, last, "end")):
        if stated and found.dated and abs(stated.utc - actual) > slack + stated.resolution:
            edge = "start" if verb == "begin" else "end"
            notes.append(
                f"The file gives its {edge} as {local(stated.utc, found.zone)}, "
                f"but its rows {verb} at {local(actual, found.zone)}."
            )
    about = table.layout.about
    if alone and (lasted := about.run_time or about.lasted):
        measured = [history.measured for history in histories]
        # Some run times leave pauses out, and some do not.
        # That of a repeated measurement is the length of one row.
        meanings = (sum(measured), max(measured), last - first)
        if lasted != histories[0].source.interval and all(abs(lasted - each) > slack for each in meanings):
            notes.append(
                f"The file gives its run time as {units.spoken(lasted)}, "
                f"but its rows cover {units.spoken(max(measured))}."
            )
    return notes


def _disagreement(stated: StatedLevel, history: History) -> str | None:
    source = history.source
    column = history.first_of(*(("maximum", "level") if stated.kind == "maximum" else ("leq", "level")))
    if column is None or source.exchange_rate is not None or stated.weighting not in (None, source.weighting):
        return None
    if stated.kind == "maximum":
        if stated.response not in (None, source.response) or (column == "maximum" and not stated.response):
            return None
        ours = history.highest(column)[0]
        # Readings now and then can miss the maximum, but never pass it.
        least, most = ours, ours if column == "maximum" else np.inf
    elif column == "level" and (source.interval or 0) > 1.05:
        return None
    else:
        least = most = ours = history.equivalent(column)
        if stated.kind == "average":
            least = float(np.nanmean(getattr(history, column)))
    if least - _AGREEMENT <= stated.value <= most + _AGREEMENT:
        return None
    return f"The file gives {stated.label} as {stated.value:.1f} dB, but its rows give {ours:.1f} dB."


def levels_against_stated(table: TableArrays, history: History) -> list[str]:
    """Against the preamble's figures, and a closing row of totals. Several such rows are subtotals."""
    layout = table.layout
    stated = list(layout.about.levels)
    column = layout.channels[0].columns.get("leq")
    if len(table.totals) == 1 and column is not None and column < len(row := table.totals[0]):
        value = number(row[column])
        if value and 0 < value < 200 and not plain(" ".join(row)).lstrip().startswith("sum"):
            stated.append(StatedLevel(f"the overall {layout.header.labels[column]}", "average", value))
    labels = [each.label for each in stated]
    found = (_disagreement(each, history) for each in stated if labels.count(each.label) == 1)
    return list(filter(None, found))


def against_summary(summary: History, log: History) -> list[str]:
    """Against a measurement of one row that covers the same time, such as a sheet of results."""
    slack = 1.5 * (log.source.interval or 0) + 2
    if summary.leq is None or abs(summary.span[0] - log.span[0]) > slack:
        return []
    if min(abs(summary.measured - each) for each in (log.measured, log.span[1] - log.span[0])) > slack:
        return []
    weighting = summary.source.weighting
    found = _disagreement(StatedLevel(f"L{weighting}eq", "leq", float(summary.leq[0]), weighting), log)
    return [found] if found else []
