"""Everything that is known of a table before its rows are read."""

import re
from dataclasses import dataclass, replace

import numpy as np

from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.dosimeters import Dosimeter, dosimeter_of
from acquisition.files.columns.header import Header
from acquisition.files.columns.level_columns import Channel, Spectrum, choose, setting_in
from acquisition.files.columns.level_names import quantity
from acquisition.files.columns.preamble import FileMetadata, order_in, zone_in
from acquisition.files.columns.time_columns import TimeColumns, stamp_columns
from acquisition.files.columns.time_formats import step_in
from acquisition.files.options import Options
from compliance.errors import BadInput
from compliance.parsing.date_columns import form_of
from compliance.parsing.number_columns import cells_of, is_number, plain

_MARKS = {
    "overload": level_vocabulary.OVERLOAD,
    "under-range": level_vocabulary.UNDER_RANGE,
    "not measured": level_vocabulary.NOT_MEASURED,
    "excluded": level_vocabulary.EXCLUDED,
}


@dataclass(frozen=True)
class Layout:
    header: Header
    about: FileMetadata
    stamps: TimeColumns
    channels: list[Channel]
    spectrum: Spectrum | None
    # Columns that say yes or no to one of `_MARKS`.
    marks: dict[int, str]
    # Columns whose words may mark a row: "Total", "Overload", "dB C".
    remarks: list[int]
    # The column that says which measurement a row belongs to.
    group: int | None
    dosimeter: Dosimeter | None = None
    # The column that gives the interval of rows without stamps.
    step: int | None = None

    @property
    def levels(self) -> list[int]:
        columns = [column for channel in self.channels for column in channel.columns.values()]
        columns += self.dosimeter.columns.values() if self.dosimeter else ()
        return [*columns, *(self.spectrum.columns if self.spectrum else ())]

    @property
    def side_table(self) -> bool:
        """Whether it is more like a histogram or a list of past calibrations than a log."""
        moment = self.stamps.moment
        if not moment.fields:
            return True
        if self.dosimeter or any(
            (each := self.header.quantities[column]) and each.certainty == 2 for column in self.levels
        ):
            return False
        field = moment.fields[-1]
        steps = np.abs(np.diff(field.parse(cells_of(self.header.values(field.column))).clock))
        return (
            len(steps) > 1
            and not self.stamps.duration
            and not np.mean(np.abs(np.diff(steps)) <= 0.5 * steps[1:]) > 0.5
        )

    def roles(self, channel: Channel) -> dict[str, str]:
        moment = self.stamps.moment
        fields = {"date": moment.date if moment.time else None, "time": moment.time or moment.date}
        columns = {
            role: field.column
            for role, field in (fields | {"duration": self.stamps.duration}).items()
            if field
        }
        return {role: self.header.labels[column] for role, column in (columns | channel.columns).items()}


def layout_of(header: Header, about: FileMetadata, options: Options) -> Layout | None:
    """None unless the header names levels and the rows below it hold some."""
    channels, spectrum = choose(header, about, options)
    levels = {column for channel in channels for column in channel.columns.values()}
    levels |= set(spectrum.columns if spectrum else ())
    dosimeter = None
    a_weighted = all(channel.weighting in ("A", None) for channel in channels)
    if len(channels) <= 1 and (a_weighted or not (about.weighting in ("C", "Z") or options.columns)):
        dosimeter = dosimeter_of(header.names, header.sample, about.dosimeters, levels)
    if dosimeter and not a_weighted:
        # An LCeq is logged beside the dose for choosing hearing protectors, and is not what was dosed.
        stated = about.weighting == "A" or (dosimeter.rate and "lavg" in dosimeter.columns)
        channels, levels, dosimeter = ([], set(), dosimeter) if stated else (channels, levels, None)
        spectrum = None if stated else spectrum
    if dosimeter and not channels:
        named = header.quantities[min(dosimeter.columns.values())]
        weighting = (named and named.weighting) or options.weighting or about.weighting
        if weighting in ("A", "C", "Z", None, "?"):
            channels = [
                Channel("", {}, None if weighting == "?" else weighting, options.response or about.response)
            ]
    levels |= set(dosimeter.columns.values() if dosimeter else ())
    if not channels or any(form_of(header.sample[0][column]) for column in levels):
        return None
    stamps = stamp_columns(header, options, levels)
    if not stamps.moment.fields and not any(is_number(header.sample[0][column]) for column in levels):
        return None
    if len(channels) > 1 or (options.columns and "time" not in options.columns):
        _check_one_clock(header, stamps, options)
    # Bare frequencies over dated rows may as well be decay rates.
    if not stamps.moment.time and not channels[0].columns and not dosimeter:
        timed = any((form := form_of(cell)) and form.clock for row in header.sample for cell in row)
        if not timed and not any(each and each.certainty for each in header.quantities):
            return None
    marks, remarks, group = {}, [], None
    for column, name in enumerate(map(plain, header.names)):
        values = header.values(column)
        if column in levels or column in stamps.columns:
            continue
        mark = next((mark for mark, pattern in _MARKS.items() if pattern.search(name)), None)
        if (
            len({cell for cell in values if (each := quantity(cell)) and each.certainty == 2 and each.kind})
            > 1
        ):
            raise BadInput(
                f"its rows hold different quantities, named in {header.labels[column]}. "
                "Export it with a column for each quantity."
            )
        if mark == "overload" and level_vocabulary.BAND_ANALYZER.search(name):
            mark, name = "band overload", level_vocabulary.BAND_ANALYZER.sub("", name)
        if (
            mark
            and not re.search(r"oba|count|duration|time|limit|freq|batt|db|\d\d|^low$", name)
            and not any(map(form_of, values))
        ):
            marks[column] = mark
        elif group is None and _tells_rows_apart(header, column, stamps):
            group = column
        elif values and setting_in(values[0], name) and not is_number(values[0]):
            remarks.append(column)
        elif column < 2 or re.search("type|typ\\b|status|flag|mark", name):
            remarks += [column] if not values or not all(map(is_number, values)) else []
    stamp_names = " ".join(header.names[field.column] for field in stamps.moment.fields)
    about = about.over(FileMetadata(date_order=order_in(stamp_names)))
    if zone := zone_in(stamp_names):
        about = replace(about, zone=zone)
    if stamps.elapsed and not about.date:
        # Beside elapsed time, a stamp that every row repeats is the start.
        start = next((cell for cell in header.sample[0] if (form := form_of(cell)) and form.date), "")
        about = replace(about, date=start)
    step = None
    if not (stamps.moment.fields or about.interval or options.interval) and (stepped := step_in(header)):
        step, interval = stepped
        note = f"The rows have no times, and are taken as {interval:g} s apart, from {header.labels[step]}."
        about = replace(about, interval=interval, notes=(*about.notes, note))
    return Layout(header, about, stamps, channels, spectrum, marks, remarks[:6], group, dosimeter, step)


def _check_one_clock(header: Header, stamps: TimeColumns, options: Options) -> None:
    """Tables side by side each have their own stamps, which one reading cannot follow."""
    for field in stamps.moment.fields:
        for column, name in enumerate(header.names):
            if (
                name
                and name == header.names[field.column]
                and header.values(column) != header.values(field.column)
            ):
                role = "leq" if "time" in options.columns else "time"
                raise header.ask(
                    "it has tables side by side, so its time and level columns must be named.", role
                )


def _tells_rows_apart(header: Header, column: int, stamps: TimeColumns) -> bool:
    """Whether a column is named like a position; or rows share their stamps, and it has words in turn."""
    values = header.values(column)
    if level_vocabulary.GROUP.fullmatch(plain(header.names[column])):
        return len(values) < 3 or len(set(values)) < len(values)
    times = [tuple(row[field.column] for field in stamps.moment.fields) for row in header.sample]
    names = [row[column] for row in header.sample]
    in_turn = len(set(zip(times, names, strict=True))) == len(times) >= 2 * len(set(times)) - 1 > 1
    return in_turn and all(names) and not any(map(is_number, names))
