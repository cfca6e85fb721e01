"""The levels and marks in some rows of a table."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from acquisition.files.columns import level_vocabulary
from acquisition.files.columns.dosimeters import figure_in, value_in
from acquisition.files.columns.layout import Layout
from acquisition.files.columns.level_columns import Spectrum, setting_in
from acquisition.files.containers.lines import Lines
from acquisition.files.containers.plain_numbers import OTHER
from compliance.acoustics.decibels import a_weighted, energy
from compliance.acoustics.history import Flag, Levels
from compliance.errors import BadInput
from compliance.parsing import vocabulary
from compliance.parsing.number_columns import by_shape, number, numbers_in, plain

Rows = slice | NDArray[np.intp]
NO_VALUE = re.compile(r"[\W_]*(nan?|n/a|n\.a\.|null|none|nv|inf|missing|nd|undef\w*|value|num|div/0)?[\W_]*")
_HIGHEST = 200
_LOWEST_BAND = -98.9
# Written where there is no value, as are -99.9 and anything lower, and 0 for a broadband level.
_FILLERS = (999, 9999, 99999, 999999, 32767, 65535)
_FLAGS = {"overload": Flag.OVERLOAD, "under-range": Flag.UNDER_RANGE, "other setting": Flag.WRONG_SETTING}


@dataclass
class FaultCount:
    """How many lines had one kind of fault, and the first of them."""

    count: int = 0
    first: int = 0
    example: str = ""

    def add(self, count: int, line: int, example: str = "") -> None:
        if count and not self.count:
            self.first, self.example = line, example[:60]
        self.count += count


class RowValues:
    """The levels and marks in some rows of a table."""

    def __init__(
        self,
        layout: Layout,
        lines: Lines,
        rows: Rows,
        faults: dict[str, FaultCount],
        place: Callable[[int], str],
    ) -> None:
        self._layout, self._lines, self._rows, self._faults, self._place = (
            layout,
            lines,
            rows,
            faults,
            place,
        )
        self._numbers = np.arange(lines.first, lines.first + len(lines))[rows]
        self.flags = np.zeros(len(self._numbers), np.uint8)
        # Rows that hold no measured level, and rows that are totals of others.
        self._void, self.total = np.zeros((2, len(self.flags)), bool)
        self.band_overload = np.zeros(len(self.flags), bool)
        # A wide table's levels are looked up all at once, the bands last.
        broadband = sorted({column for channel in layout.channels for column in channel.columns.values()})
        self._looked_up = (*broadband, *layout.spectrum.columns) if layout.spectrum else ()
        self._plain = lines.plain_numbers(self._looked_up, rows) if self._looked_up else None
        for column, mark in layout.marks.items():
            cells = lines.column(column, rows)
            distinct, which = np.unique(cells, return_inverse=True)
            # The XL2 says "Leq/peak", and only the first matters.
            said = (plain(cell.decode(errors="replace")).split("/")[0] for cell in distinct.tolist())
            yes = np.array(
                [re.sub(r"\W", "", text) not in vocabulary.NO and number(text) != 0 for text in said]
            )
            self._mark(mark, np.flatnonzero(yes[which]))
        for column in layout.remarks:
            for same_shape in by_shape(lines.column(column, rows)):
                self._mark(
                    self._meaning(plain(same_shape.shape).strip(' ":'), layout.header.names[column]),
                    same_shape.rows,
                )

    def _meaning(self, remark: str, column: str) -> str:
        if vocabulary.SUMMARY.fullmatch(remark):
            return "total"
        if level_vocabulary.OVERLOAD.fullmatch(remark):
            return "overload"
        if level_vocabulary.UNDER_RANGE.fullmatch(remark) and remark != "low":
            return "under-range"
        if re.match("cal(ib|$)|kalib", remark):
            return "not measured"
        setting, value = setting_in(remark, column) or ("", "")
        return (
            "other setting" if getattr(self._layout.channels[0], setting, None) not in (value, None) else ""
        )

    def _mark(self, mark: str, rows: Rows, example: str = "") -> None:
        if not len(numbers := self._numbers[rows]):
            return
        if mark == "total":
            self.total[rows] = True
        if mark == "band overload":
            self.band_overload[rows] = True
        if mark in _FLAGS:
            self.flags[rows] |= np.uint8(_FLAGS[mark])
        if mark in ("not measured", "other setting"):
            self._void[rows] = True
        if mark in ("not measured", "other setting", "excluded", "no level"):
            self._faults[mark].add(len(numbers), int(numbers[0]), example)

    def levels(self, column: int, broadband: bool = True) -> Levels:
        """NaN for each mark of a missing level."""
        values = None
        if self._plain is not None and column in self._looked_up:
            values = self._plain[:, self._looked_up.index(column)].copy()
        if values is None or (values == OTHER).any():
            values = self._read(column, broadband)
        values[self._void] = np.nan
        lowest = 0 if broadband else _LOWEST_BAND
        if ((values <= lowest) | (values > _HIGHEST)).any():
            self._check(values, self._layout.header.labels[column], broadband)
            values[(values <= lowest) | (values > _HIGHEST)] = np.nan
        return values

    def _read(self, column: int, broadband: bool) -> Levels:
        cells = self._lines.column(column, self._rows)
        values = np.full(len(cells), np.nan, np.float32)
        for same_shape in by_shape(cells):
            found, text = numbers_in(same_shape), plain(same_shape.shape).strip(' "')
            if found is not None:
                values[same_shape.rows] = np.clip(found, -1e30, 1e30)
            if re.search("[>^]", text) or level_vocabulary.OVERLOAD.search(text):
                self._mark("overload" if broadband else "band overload", same_shape.rows)
            elif "<" in text or level_vocabulary.UNDER_RANGE.search(text):
                self._mark("under-range" if broadband else "", same_shape.rows)
            elif found is None and not (
                NO_VALUE.fullmatch(text) or level_vocabulary.KEY_PRESS.fullmatch(text)
            ):
                self._mark("no level", same_shape.rows, cells[same_shape.rows][0].decode(errors="replace"))
            elif broadband and "db" in text and column != self._layout.channels[0].columns.get("peak"):
                self._mark(self._meaning(text, ""), same_shape.rows)
        return values

    def dose_figures(self, column: int) -> Levels:
        """A dosimeter writes 0 or dashes where nothing reached its threshold, so those are no gaps."""
        distinct, which = np.unique(self._lines.column(column, self._rows), return_inverse=True)
        found = (value_in(cell.decode(errors="replace").strip(' "')) for cell in distinct.tolist())
        figures = np.array([np.nan if each is None or abs(each) > 1e7 else max(each, 0) for each in found])
        values: Levels = figures.astype(np.float32)[which]
        if figure_in(self._layout.header.names[column]) != "dose":
            values = np.where(values == 0, values, self.levels(column))
        values[self._void] = np.nan
        return values

    def _check(self, values: Levels, name: str, broadband: bool) -> None:
        below = values[(values < -1) & (values > -98.9)]
        if broadband and len(below) > 0.9 * len(values) and len(np.unique(below)) > 2:
            raise BadInput(
                f"{name} holds {below[0]:g} and the like, which are not sound pressure levels. "
                "Levels relative to full scale need calibrating first."
            )
        absurd = (values > _HIGHEST) & ~np.isin(np.floor(values), _FILLERS) & ~self.total
        if absurd.any():
            row = int(absurd.argmax())
            raise BadInput(
                f"{self._place(int(self._numbers[row]))}: {name} is {values[row]:g}, which is not a sound "
                "level in dB. Correct or delete it in a copy of the file."
            )

    def bands(self, spectrum: Spectrum) -> Levels:
        if self._plain is None:
            bands = np.column_stack([self.levels(column, broadband=False) for column in spectrum.columns])
        else:
            bands = self._plain[:, -len(spectrum.columns) :].copy()
            # A column that holds more than plain levels needs a closer look.
            for at in np.flatnonzero(odd.any(axis=0)) if (odd := bands > _HIGHEST).any() else ():
                bands[:, at] = self.levels(spectrum.columns[at], broadband=False)
            bands[self._void] = bands[bands <= _LOWEST_BAND] = np.nan
        # Rows and bands that were not measured are often filled with zeros.
        if (bands == 0).any():
            filled = np.abs(bands) > 0
            bands[~filled.any(axis=1)] = bands[:, ~filled.any(axis=0)] = np.nan
        return bands


def _energies(bands: Levels) -> Levels:
    """As `energy`, in the single precision that the levels have, which takes a third of the time."""
    energies = bands * np.float32(np.log(10) / 10)
    np.exp(energies, out=energies)
    return energies


@lru_cache(maxsize=64)
def _a_factors(centres: tuple[float, ...], weighting: str) -> Levels:
    return energy(a_weighted(0.0, centres, weighting)).astype(np.float32)


def a_weighted_totals(bands: Levels, spectrum: Spectrum) -> dict[str, Levels]:
    """By each weighting that the bands may have, the A-weighted sum of each row's bands.

    NaN where one is missing that other rows have.
    """
    energies, used = _energies(bands), np.ones(bands.shape[1], bool)
    if (missing := np.isnan(bands)).any():
        used[:], centres = ~missing.all(axis=0), np.array(spectrum.centres)
        # The outermost bands weigh nothing, and meters leave them out when they are below range.
        energies[missing & (~used | (centres < 50) | (centres > 10000))] = 0
    if used.sum() < 4:
        energies[:] = np.nan
    sums = {
        each: np.vecdot(energies, _a_factors(spectrum.centres, each)) for each in spectrum.weighting or "ZA"
    }
    return {each: np.asarray(10 * np.log10(np.maximum(sums[each], 1e-10)), np.float32) for each in sums}
