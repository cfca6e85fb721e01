"""Spectra from a table: one in each row under the bands, or one in each column beside them."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise, zip_longest
from typing import Literal

from compliance.acoustics.decibels import a_weighted
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.parsing import date_columns, number_columns, table_times
from compliance.parsing.headings import ROWS_SEARCHED, cell_at
from compliance.parsing.small_tables import Cells
from compliance.parsing.vocabulary import is_missing
from compliance.procedures.tsi.pass_by.runs import PassByUnit
from compliance.procedures.tsi.pass_by.spectra import POSSIBLE, Kind, Spectrum, band, nominal
from compliance.record.inspection import AnyInspection

What = Literal["roughness", "decay", "noise"]
_FEWEST_BANDS = 4
_WAVELENGTHS, _FREQUENCIES = {"mm": 1, "cm": 10, "m": 1000}, {"hz": 1, "khz": 1000, "k": 1000}
_BAND = re.compile(
    r"(?:[^\W\d]{1,5} ?[\s_=] ?)?['=\"]*"
    r"(\d[\d.,' \xa0\u202f]*(?:e[-+]\d+)?|[.,]\d+)[\s_]*[(\[]?([^\W\d]*)[)\]\"]?"
)
# What a laboratory's table often has beside its spectra.
_NO_SPECTRUM = re.compile(
    r"\b(limits?|grenzwert|grenzkurve)\b|^(tsi|(en )?iso ?3095[:\d]*|total|sum|no|nr|#|band|index)\.?$"
)
_COLUMNS = {
    "date": r"\b(date|datum|data|day)\b",
    "section": r"\b(section|abschnitt|site)\b",
    "direction": r"\b(direction|richtung|dir)\b",
    "unit": r"^(units?|einheit|unite)$",
    "name": r"\b(id|name|run|pass ?by|event|rail|schiene|side)\b",
}
_DIRECTIONS: dict[Kind, str] = {
    "vertical": r"\b(v|z|vert\w*)\b",
    "lateral": r"\b(h|l|y|lat\w*|horiz\w*|hor|transv\w*|quer)\b",
}


def _words(text: str) -> str:
    return " ".join(re.sub("[_-]", " ", number_columns.plain(text)).split())


def _centre(cell: str) -> tuple[float, str] | None:
    """A band's centre as written, and any unit after it."""
    found = _BAND.fullmatch(number_columns.plain(cell).strip())
    value = found and number_columns.number(re.sub("[' \xa0\u202f]", "", found[1]))
    return (value, found[2]) if found and value and 1e-5 < value < 1e6 else None


@dataclass(frozen=True)
class _Table:
    """Rows of spectra under a row of bands. A sheet with its bands down a column is turned first."""

    rows: Sequence[Sequence[str]]
    head: int
    # Centre and unit by column.
    centres: dict[int, tuple[float, str]]
    turned: bool

    def place(self, row: int, column: int) -> str:
        line, field = (column, row) if self.turned else (row, column)
        return f"row {line + 1}, column {field + 1}"

    @property
    def legend(self) -> str:
        """The text that may name the unit of the bands: what stands above and before them."""
        before = self.rows[self.head][: min(self.centres)]
        above = (cell for row in self.rows[: self.head] if not self.measured(row) for cell in row)
        return _words(" ".join((*above, *before)))

    def measured(self, row: Sequence[str]) -> bool:
        """Whether a row has values under the bands, and does not just repeat them."""
        under = {column: cell for column, cell in enumerate(row) if column in self.centres}
        again = all(cell == self.rows[self.head][column] for column, cell in under.items())
        return any(map(number_columns.is_number, under.values())) and not again


def _is_scale(centres: dict[int, tuple[float, str]]) -> bool:
    """Whether numbers rise or fall through one-third-octave centres, mostly one band at a time."""
    sizes = [value * _FREQUENCIES.get(unit, 1) for value, unit in centres.values()]
    steps = [band(after) - band(before) for before, after in pairwise(sizes)]
    on_centre = sum(abs(10 * math.log10(size) - band(size)) < 0.25 for size in sizes)
    regular = max(steps.count(step) for step in (1, -1, 3, -3))
    return len(sizes) >= _FEWEST_BANDS and on_centre >= 0.8 * len(sizes) and regular >= 0.6 * len(steps)


def _find(sheet: Sequence[Sequence[str]], what: What) -> _Table | None:
    for turned in (False, True):
        rows = list(zip_longest(*sheet, fillvalue="")) if turned else sheet
        for index, row in enumerate(rows[:ROWS_SEARCHED]):
            centres = {column: found for column, cell in enumerate(row) if (found := _centre(cell))}
            if what != "roughness" and any(value >= 100 for value, _ in centres.values()):
                # Among hundreds of hertz, 1,250 and 1.250 can only be 1250.
                grouped = [c for c in centres if re.fullmatch(r"(?i)\d\d?[.,]\d{3} ?(hz)?", row[c])]
                centres |= {column: (centres[column][0] * 1000, "hz") for column in grouped}
            if _is_scale(centres):
                return _Table(rows, index, centres, turned)
    return None


def _band_numbers(table: _Table, what: What, unit: PassByUnit) -> dict[int, int]:
    sizes, quantity = (_WAVELENGTHS, "wavelength") if what == "roughness" else (_FREQUENCIES, "frequency")
    known = "|".join(_WAVELENGTHS | _FREQUENCIES)
    # A unit counts where it follows the quantity's name, or is bracketed: a "7.5 m" in a title does not.
    named = r"(?:wave ?length|wellenlange|lambda|λ|freq\w*)s?"
    stated = (
        re.findall(rf"{named} ?[(\[]([^\W\d]+)[)\]]", table.legend)
        or re.findall(rf"{named}(?: in | ?[/,:] ?| )({known}|[^\W\d]{{2}}|inch)\b", table.legend)
        or re.findall(rf"[(\[]({known})[)\]]", table.legend)
    )
    usual = stated[-1] if stated else unit.wavelength_unit if what == "roughness" else "hz"
    numbers: dict[int, int] = {}
    for column, (value, own) in table.centres.items():
        place = table.place(table.head, column)
        if (name := own or usual) is None:
            ends = [centre for centre, _ in table.centres.values()]
            raise BadInput(
                f"the wavelengths, {min(ends):g} to {max(ends):g}, have no unit. Choose mm, cm or m under "
                "'Wavelengths are in', and import the file again"
            )
        if name not in sizes:
            allowed = "mm, cm or m" if what == "roughness" else "Hz or kHz"
            raise BadInput(f"{place}: {name!r} is not a unit of {quantity}; use {allowed}")
        centre = value * sizes[name]
        if abs(10 * math.log10(centre) - band(centre)) >= 0.25:
            raise BadInput(f"{place}: {value:g} is not the center of a one-third-octave band")
        if band(centre) in numbers.values():
            raise BadInput(f"{place}: the band of {value:g} is given twice")
        numbers[column] = band(centre)
    least, most = (3.15, 100) if what == "roughness" else (250, 5000)
    if sum(band(least) <= number <= band(most) for number in numbers.values()) < _FEWEST_BANDS:
        span = f"{nominal(min(numbers.values())):g} to {nominal(max(numbers.values())):g}"
        scale = "mm" if what == "roughness" else "Hz"
        raise BadInput(
            f"its bands, {span} {scale}, miss those of {least} to {most} {scale}: check file and unit"
        )
    return numbers


def _check_unit(what: What, text: str, named: str) -> None:
    """Refuse values that are said to be in a unit other than the rule's."""
    stated = [name for name in (_words(named), *re.findall(r"[(\[]([^)\]]+)[)\]]", text)) if name]
    for name in (re.sub("[µμ]", "u", name).replace(" ", "") for name in stated):
        right = {"roughness": r"db(re\.?f?\.?1?(um|micro\w+))?", "decay": r"db/m|dbm-?1", "noise": r"db.*"}[
            what
        ]
        a_unit = name == _words(named).replace(" ", "") or re.match(r"db|(um|nm|pa|np/m|1/m|micro\w+)$", name)
        if a_unit and not re.fullmatch(right, name):
            wanted = POSSIBLE["vertical" if what == "decay" else what][2]
            raise BadInput(f"the values are in {name!r}, and Trackside reads only {wanted}")


def _days(table: _Table, cells: dict[int, str], column: int | None) -> dict[int, date]:
    given = {row: (table.place(row, column or 0), cell) for row, cell in cells.items() if cell}
    try:
        times = table_times.wall_times(list(given.values()), "a date, such as 2026-07-14")
    except date_columns.AmbiguousInput as unsure:
        raise BadInput(f"{unsure} Write the dates as year-month-day") from None
    return {row: date(1970, 1, 1) + timedelta(seconds=time) for row, time in zip(given, times, strict=True)}


def _direction(place: str, *texts: str) -> Kind:
    """From the first of `texts` that names just one."""
    for index, text in enumerate(texts):
        # Outside a column of directions, a lone L is a rail.
        words = _words(text) if index == 0 else re.sub(r"\b[lyz]\b", "", _words(text))
        if len(named := [kind for kind, pattern in _DIRECTIONS.items() if re.search(pattern, words)]) == 1:
            return named[0]
        if index == 0 and text:
            raise BadInput(f"{place}: {text!r} is neither vertical nor lateral")
    raise BadInput(
        f"{place}: nothing says whether it is vertical or lateral; add a 'direction' or name it so"
    )


def _values(table: _Table, row: int, numbers: dict[int, int], kind: Kind) -> dict[int, float]:
    values, (least, most, unit) = {}, POSSIBLE[kind]
    for column, cell in enumerate(table.rows[row]):
        if column in numbers and not is_missing(cell):
            value = number_columns.number(re.sub(r"(?i)db/m$", "", cell))
            if value is None or not least <= value <= most:
                wanted = "a number" if value is None else f"possible in {unit} ({least} to {most})"
                raise BadInput(f"{table.place(row, column)}: {cell!r} is not {wanted}")
            values[numbers[column]] = value
    return dict(sorted(values.items()))


def _a_weighted(values: dict[int, float], text: str, unit: PassByUnit) -> dict[int, float]:
    said = re.findall(r"\bdb ?\(?([acz])\b|\b([acz]) weighted", text)
    weighting = "".join(said[0]).upper() if said else "Z" if "unweighted" in text else unit.noise_weighting
    if weighting is None:
        raise BadInput("it does not say how the bands are weighted. Choose that under 'Pass-by spectra are'")
    levels = a_weighted(list(values.values()), [nominal(number) for number in values], weighting)
    return dict(zip(values, levels.round(3).tolist(), strict=True))


def _spectra(table: _Table, what: What, unit: PassByUnit, file: str, sheet: str) -> Iterator[Spectrum]:
    numbers, head = _band_numbers(table, what, unit), table.rows[table.head]
    columns = {
        role: [c for c, cell in enumerate(head) if c not in numbers and re.search(pattern, _words(cell))]
        for role, pattern in _COLUMNS.items()
    }
    # Failing a column of names, whatever else stands before the values names them.
    taken = {column for found in columns.values() for column in found}
    columns["name"] = columns["name"] or [column for column in range(min(numbers)) if column not in taken]

    def cell(row: int, role: str) -> str:
        found = [cell_at(table.rows[row], column) for column in columns[role]]
        found = [text for text in found if text not in ("", "-")]
        return " ".join(found if role == "name" and what != "noise" else found[:1])

    rows = [
        row
        for row in range(0 if table.turned else table.head, len(table.rows))
        if table.measured(table.rows[row])
    ]
    notes = _words(" ".join(" ".join(row) for row in table.rows[table.head + 1 :] if not table.measured(row)))
    days = _days(table, {row: cell(row, "date") for row in rows}, next(iter(columns["date"]), None))
    for count, row in enumerate(rows, 1):
        name, place = cell(row, "name") or str(count), f"{'column' if table.turned else 'row'} {row + 1}"
        if _NO_SPECTRUM.search(_words(name)):
            continue
        text = f"{_words(name)} {table.legend} {notes}"
        _check_unit(what, text, cell(row, "unit"))
        kind = (
            _direction(place, cell(row, "direction"), name, sheet, table.legend) if what == "decay" else what
        )
        values = _values(table, row, numbers, kind)
        if not table.turned and any(map(number_columns.is_number, table.rows[row][len(head) :])):
            raise BadInput(f"{place} has more values than there are bands")
        if what == "noise":
            values = _a_weighted(values, f"{_words(cell(row, 'unit'))} {text}", unit)
        yield Spectrum(
            kind=kind,
            name=name,
            file=file,
            section=cell(row, "section") if what != "noise" else "",
            date=days.get(row),
            bands=tuple(map(nominal, values)),
            values=tuple(values.values()),
        )


def read(what: What, unit: PassByUnit, file: str, cells: Cells) -> list[Spectrum]:
    """Every spectrum on every sheet."""
    found: list[Spectrum] = []
    for sheet, rows in cells.items():
        try:
            if (table := _find(rows, what)) is not None:
                found += _spectra(table, what, unit, file, sheet)
        except BadInput as error:
            raise BadInput(f"{file}{f', sheet {sheet}' * (len(cells) > 1)}: {error}.") from None
    if not found:
        raise BadInput(f"{file}: no row or column of one-third-octave bands with values beside it was found.")
    return found


def importer(what: What) -> Callable[[AnyInspection, str, Cells], Values]:
    """Adds a file's spectra, in place of those of the same kinds from a file of the same name."""

    def values(inspection: AnyInspection, file: str, cells: Cells) -> Values:
        new = read(what, inspection.subject, file, cells)
        replaced = {(spectrum.file, spectrum.kind) for spectrum in new}
        kept = [old for old in inspection.subject.spectra if (old.file, old.kind) not in replaced]
        return {"subject.spectra": (*kept, *new)}

    return values
