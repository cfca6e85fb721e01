"""What the guidelines' workbooks share: names, the INFORMATION sheet, cells and charts (RG10, RWG10)."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, time
from io import BytesIO
from itertools import pairwise
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.parsing import number_columns, units
from compliance.parsing.small_tables import Cells
from compliance.parsing.vocabulary import words
from compliance.record.editing import changed, spec_at, value_at
from compliance.record.inspection import AnyInspection
from compliance.reports.saving import safe_name

Cell = str | float | date | time | None
# Whether it is a whole octave, and its center in Hz.
Band = tuple[bool, float]
# A label of the INFORMATION sheet, the field behind it, and what finds the label in another's workbook.
InformationItem = tuple[str, str, str]

# In the list of paper sizes of the file format.
_A4 = 9


def _items(
    route: Sequence[str], side: str, own: Sequence[InformationItem], centre: str
) -> list[InformationItem]:
    return [
        (route[0], "subject.crossing", "main transit"),
        ("Municipality", "subject.municipality", "municipality"),
        (route[1], "subject.route", words(route[1])),
        ("Owner of the infrastructure", "subject.owner", "owner"),
        ("Reference point (km)", "subject.kilometre", "reference point"),
        ("Position of the station: x coordinate", "subject.x", "position of the station x"),
        ("Position of the station: y coordinate", "subject.y", "position of the station y"),
        (f"{side} (east or west)", "subject.side", words(side)),
        ("Description of the measuring point", "site.description", "description"),
        own[0],
        ("Maximum speed allowed", "subject.max_speed", "maximum speed"),
        *own[1:],
        ("Slope (%)", "subject.slope", "slope"),
        ("Profile detail (sunken, raised, level)", "subject.profile", "profile"),
        (f"Distance (d) between the microphone and the {centre}", "site.mic_distance", "distance d"),
        ("Height of the microphone above the infrastructure (in meters)", "site.mic_height", "height of the"),
        ("Obstacles to sound propagation", "subject.obstacles", "obstacles"),
        ("Noise measuring instrument", "meter.model", "noise measuring"),
    ]


RAIL_ITEMS = _items(
    ("Main transit railway line", "Railway name"),
    "Side of tracks",
    (
        ("Number of tracks", "subject.tracks", "number of tracks"),
        ("Sleepers (material)", "subject.sleepers", "sleepers"),
        ("Trackbed", "subject.trackbed", "trackbed"),
        ("Rail roughness Lλ,CA (dB)", "subject.roughness", "rail roughness"),
    ),
    "track center",
)
ROAD_ITEMS = _items(
    ("Main transit road", "Road name"),
    "Roadside",
    (
        ("Number of lanes in each direction", "subject.lanes", "number of lanes"),
        ("Type of road surface", "subject.surface", "type of road surface"),
        ("Category of road surface", "subject.surface_category", "category of road"),
        ("Year of paving", "subject.paved", "year of paving"),
    ),
    "road center (in meters)",
)
# Beyond the guidelines, so that the indicators can be worked out again from the workbook alone.
_TIMING: list[InformationItem] = [
    ("Time zone", "time_zone", "time zone"),
    ("Day begins at (h)", "subject.day_from", "day begins"),
    ("Evening begins at (h)", "subject.evening_from", "evening begins"),
    ("Night begins at (h)", "subject.night_from", "night begins"),
    ("Campaign starts", "subject.period_start", "campaign starts"),
    ("Campaign ends", "subject.period_end", "campaign ends"),
]


def file_name(inspection: AnyInspection, stem: str, number: object = None) -> str:
    subject = inspection.subject
    crossing = safe_name((subject.crossing or inspection.location or "")[:50], "Nomevalico")
    return f"DATI_FONOMETRICI_{stem}_{crossing}_{(subject.number or 1) if number is None else number}"


def in_octaves(spectrum: Mapping[float, float]) -> bool:
    """Whether its bands are whole octaves, whose centers are also those of every third one-third octave."""
    centres = sorted(spectrum)
    return len(centres) > 2 and all(1.9 < high / low < 2.1 for low, high in pairwise(centres))


def band_columns(spectra: Iterable[Mapping[float, float]], thirds: Iterable[float] = ()) -> list[Band]:
    """The one-third octaves that are asked for or present, and then any whole octaves."""
    found = {(octave, centre) for each in spectra for octave in [in_octaves(each)] for centre in each}
    return sorted(found.union((False, centre) for centre in thirds))


def band_heads(bands: Sequence[Band]) -> list[str]:
    return [f"{'Octave ' * octave}{centre:g} Hz (dB(A))" for octave, centre in bands]


def band_cells(spectrum: Mapping[float, float], bands: Sequence[Band]) -> list[float | None]:
    own = in_octaves(spectrum)
    return [tenth(spectrum.get(centre)) if octave == own else None for octave, centre in bands]


def tenth(level: float | None, decimals: int = 1) -> float | None:
    return None if level is None else rounded(level, decimals)


class SheetWriter:
    """Writes a worksheet from the top down, with dates and times as the guidelines show them."""

    def __init__(self, book: Any, title: str, widths: Sequence[float]) -> None:
        self.book, self.title, self.sheet, self.at = book, title, book.add_worksheet(title), 0
        self._head = book.add_format(
            {"bold": True, "text_wrap": True, "valign": "top", "bg_color": "#E7E6E6"}
        )
        self._bold = book.add_format({"bold": True})
        self._day = book.add_format({"num_format": "dd.mm.yyyy", "align": "left"})
        self._clock = book.add_format({"num_format": "hh:mm:ss", "align": "left"})
        self._figure = book.add_format({"num_format": "0.0#"})
        for column, width in enumerate(widths):
            for each in [column] if column + 1 < len(widths) else range(column, 121):
                self.sheet.set_column(each, each, width)
        self.sheet.set_paper(_A4)

    def print_one_page_wide(self, *, landscape: bool = True) -> None:
        """Or labels, values and the halves of a chart come out on different pages."""
        self.sheet.fit_to_pages(1, 0)
        if landscape:
            self.sheet.set_landscape()

    def print_columns(self, count: int, head: int) -> None:
        """Print only the first `count` columns, one page wide, with the row `head` on every page."""
        self.print_one_page_wide()
        self.sheet.print_area(0, 0, max(head, self.at - 1), count - 1)
        self.sheet.repeat_rows(head)

    def wrap(self, column: int, width: float) -> None:
        self.sheet.set_column(column, column, width, self.book.add_format({"text_wrap": True}))

    def line(self, *cells: Cell, style: Any = None) -> None:
        for column, value in enumerate(cells):
            if isinstance(value, str):
                # XlsxWriter takes text that opens with "<r>" for XML of its own.
                self.sheet.write_string(self.at, column, " " * value.startswith("<r>") + value, style)
            elif isinstance(value, date | time):
                self.sheet.write_datetime(
                    self.at, column, value, self._clock if isinstance(value, time) else self._day
                )
            elif value is not None:
                self.sheet.write_number(
                    self.at, column, value, self._figure if isinstance(value, float) else None
                )
        self.at += 1

    def title_line(self, text: str) -> None:
        self.line(text, style=self._bold)

    def head(self, *names: str, height: float = 45, freeze: bool = False) -> int:
        """Returns the first row under it."""
        self.sheet.set_row(self.at, height)
        self.line(*names, style=self._head)
        if freeze:
            self.sheet.freeze_panes(self.at, 0)
        return self.at

    def chart(
        self, kind: str, titles: tuple[str, str, str], rows: tuple[int, int], columns: Mapping[str, int]
    ) -> Any:
        """A native chart of some `columns` against the first, with its title and those of its axes."""
        chart = self.book.add_chart({"type": kind, **({"subtype": "straight"} if kind == "scatter" else {})})
        for name, column in columns.items():
            first, last = rows
            series = {
                "categories": [self.title, first, 0, last, 0],
                "values": [self.title, first, column, last, column],
            }
            chart.add_series(
                {"name": name, **series, **({"marker": {"type": "automatic"}} if kind == "line" else {})}
            )
        chart.set_title({"name": titles[0], "name_font": {"size": 12}})
        chart.set_x_axis({"name": titles[1], **({"num_format": "dd.mm."} if titles[1] == "Date" else {})})
        chart.set_y_axis({"name": titles[2], "num_format": "0"})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 720, "height": 340})
        return chart


def _stated(inspection: AnyInspection, path: str) -> Cell:
    value = value_at(inspection, path)
    return round(units.metres(value), 2) if value and path.startswith("site.mic_") else value


def write_information(
    book: Any,
    inspection: AnyInspection,
    evaluation: Evaluation,
    items: Sequence[InformationItem],
    *,
    summary: bool = True,
) -> None:
    pen = SheetWriter(book, "INFORMATION", (62, 48, 12))
    pen.print_one_page_wide(landscape=False)
    pen.title_line("GENERAL INFORMATION – SINGLE MEASURING POINT")
    for label, path, _ in items:
        pen.line(label, _stated(inspection, path))
    pictures = inspection.attachments if summary else ()
    pen.line("Map / Picture", "; ".join(picture.caption or picture.name for picture in pictures))
    pen.line()
    pen.line("Time zone", inspection.time_zone)
    if summary and (monitored := evaluation.details.monitored):
        hours = monitored.calendar.hours
        ends = (inspection.local(moment).isoformat() for moment in monitored.period)
        for (label, *_), value in zip(
            _TIMING[1:], (hours.day, hours.evening % 24, hours.night % 24, *ends), strict=True
        ):
            pen.line(label, value)
    pen.line(
        "Evaluation",
        VERDICT_WORDS[evaluation.verdict] + ": the figures are provisional" * evaluation.provisional,
    )
    if inspection.is_simulated:
        pen.title_line("SIMULATED: these levels are not a measurement.")
    for place, picture in enumerate(pictures[:4]):
        with suppress(OSError):
            pen.sheet.insert_image(1 + 24 * place, 3, "picture.jpg", {"image_data": _small(picture.data)})


def _small(data: bytes) -> BytesIO:
    from PIL import Image, ImageOps

    with Image.open(BytesIO(data)) as opened:
        ImageOps.exif_transpose(opened, in_place=True)
        picture = opened.convert("RGB")
    picture.thumbnail((640, 460))
    picture.save(small := BytesIO(), "JPEG")
    return small


def sheet_named(cells: Cells, title: str) -> Cells:
    return {name: rows for name, rows in cells.items() if words(name) == words(title)}


def labelled(cells: Cells, label: str) -> str:
    """The cell after the first that begins with `label`."""
    for rows in cells.values():
        for row in rows[:60]:
            filled = [cell for cell in row if cell]
            if len(filled) > 1 and words(filled[0]).startswith(label):
                # The form's own legend stands beside its first lines.
                return "" if words(filled[1]) in ("writing field", "data pasting field") else filled[1]
    return ""


def read_information(
    inspection: AnyInspection, name: str, cells: Cells, items: Sequence[InformationItem]
) -> dict[str, Any]:
    """Whatever the sheet says and the inspection does not."""
    sheet, values = sheet_named(cells, "INFORMATION"), {}
    for label, path, start in (*items, *_TIMING):
        text = labelled(sheet, start)
        # Its times mean nothing in another zone, so an inspection with no levels yet takes the workbook's.
        overrule = path == "time_zone" and not inspection.histories
        if not text or (value_at(inspection, path) is not None and not overrule):
            continue
        spec = spec_at(type(inspection), path)
        number = number_columns.number(text.rstrip(" %"))
        value: object = text
        if number is not None and spec.dimension:
            value = f"{number:g} {spec.dimension.metric}"
        elif number is not None and spec.kind in ("count", "number"):
            value = int(number) if spec.kind == "count" and number.is_integer() else number
        try:
            changed(inspection.model_copy(update={"log": ()}), {path: value})
        except BadInput as error:
            raise BadInput(
                f"{name}, sheet INFORMATION, {label!r}: {getattr(error, 'cause', error)}"
            ) from None
        values[path] = value
    return values
