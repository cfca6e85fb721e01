"""Blank log sheets and checklists, as a paper fallback (FRA handbook, appendix B)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from compliance.catalog import catalog
from compliance.content.blocks import Block, Facts, Figure, Heading, Sheet, SignatureLine, Table
from compliance.content.diagram import Circle, Diagram, Label, Line, Shape, box
from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.guide.procedure import find
from compliance.record.inspection import Calibrator, Meter
from compliance.reports.sheets import checklist, forms, logs, site, tally


def _boxes(*labels: str) -> Facts:
    return Facts([(label, "") for label in labels])


def _lines(count: int, columns: dict[str, float]) -> Table:
    return Table(list(columns), [[""] * len(columns)] * count, list(columns.values()))


def _head(*, instruments: bool = True) -> list[Block]:
    return [forms.opening(None), forms.site(None), *[forms.instruments(Meter(), Calibrator())] * instruments]


def _measurement_log() -> list[Sheet]:
    # Enough, on two pages, for thirty impacts with their calibrations.
    blocks = [*_head(), Heading(forms.EVENTS), _lines(39, forms.EVENT_COLUMNS), SignatureLine()]
    return [Sheet(logs.MEASUREMENT_LOG, blocks, by_hand=True)]


def _exposure_log() -> list[Sheet]:
    blocks = [
        *_head(),
        _boxes("Employee", "Job title", "Length of shift", "Hearing protection"),
        Heading(forms.EVENTS),
        _lines(10, forms.EVENT_COLUMNS),
        SignatureLine(),
    ]
    return [Sheet(logs.EXPOSURE_LOG, blocks, by_hand=True)]


def _squared_paper() -> Diagram:
    width, height, square = 520, 280, 20
    shapes: list[Shape] = [Line(((x, 0), (x, height)), "faint", 0.25) for x in range(0, width, square)]
    shapes += [Line(((0, y), (width, y)), "faint", 0.25) for y in range(0, height, square)]
    shapes += [
        Circle((490, 30), 22, fill="paper"),
        Label((490, 30), "N", 9, ink="faint"),
        box(0, 0, width, height),
    ]
    return Diagram(width, height, tuple(shapes))


def _site_weather() -> list[Sheet]:
    blocks: list[Block] = [
        *_head(instruments=False),
        Heading(forms.GEOMETRY),
        Figure(
            _squared_paper(),
            "Microphone and its height, tracks, sources and reflectors, with distances. One square =",
        ),
        Heading(forms.WEATHER),
        _lines(5, forms.WEATHER_COLUMNS),
    ]
    return [Sheet(site.TITLE, blocks, by_hand=True)]


def _tally() -> list[Sheet]:
    rows, high = 30, 9.5
    shapes = tally.grid([f"__ {level % 10}" for level in reversed(range(rows))], high=high)
    places = {name: words for name, _, words in tally.ranks(100)}
    how = (
        "Sound Pressure Level [dB(A)]: write in the tens. Every 10 s, cross the next free box at the level "
        "read: 100 in all. When a row is full, go along it again with a second mark."
    )
    blocks: list[Block] = [
        *_head(),
        Heading(forms.EVENTS),
        Figure(Diagram(432, rows * high + 27, tuple(shapes)), how),
        _boxes(*(f"{name}, {words}" for name, words in places.items()), "L10 − L99, at most 4 dB"),
    ]
    return [Sheet(tally.TITLE, blocks, by_hand=True)]


def _checklist(title: str, keys: Sequence[str]) -> list[Sheet]:
    return (
        [Sheet(title, [_lines(1, {"Inspectors": 2, "Location": 2, "Date": 1}), *checklist.tables(keys)])]
        if keys
        else []
    )


def _checklist_of(procedure: str) -> list[Sheet]:
    found = find(procedure)
    by_hand = [key for key, each in checklists().items() if procedure in each.by_hand_for]
    lists = _checklist(f"Checklist: {found.listing.title}", [*checklist.keys_of(found.steps), *by_hand])
    return [*lists, *(found.blank_sheets() if found.blank_sheets else ())]


def _every_checklist() -> list[Sheet]:
    """In the order in which they are first needed."""
    steps = [step for name in catalog() for step in find(name).steps]
    return _checklist("Checklists", list(dict.fromkeys([*checklist.keys_of(steps), *checklists()])))


@dataclass(frozen=True)
class Blank:
    title: str
    sheets: Callable[[], list[Sheet]]


def blanks() -> dict[str, Blank]:
    """By name: the four log sheets, every checklist once, and each procedure's checklists under its id."""
    sheets = {
        "measurement-log": Blank(logs.MEASUREMENT_LOG, _measurement_log),
        "exposure-log": Blank(logs.EXPOSURE_LOG, _exposure_log),
        "site-weather": Blank(site.TITLE, _site_weather),
        "tally": Blank(tally.TITLE, _tally),
        "checklists": Blank("Every checklist", _every_checklist),
    }
    listed = catalog().items()
    return sheets | {id: Blank(f"Checklist: {test.title}", partial(_checklist_of, id)) for id, test in listed}


def blank_bytes(names: Sequence[str] = (), paper: str = "letter") -> bytes:
    """The forms of those names; without any, the four log sheets and every checklist."""
    from compliance.reports.paper.pages import Margins, bind

    known = blanks()
    for name in names:
        if name not in known:
            raise BadInput(f"{name!r} is not a blank form; choose from {', '.join(known)}")
    chosen = names or [name for name in known if name not in catalog()]
    if not (sheets := [sheet for name in chosen for sheet in known[name].sheets()]):
        raise BadInput("That test has no checklist.")
    return bind(
        sheets, Margins("To be filled in by hand", "Sheet ______ of ______ for this inspection"), paper
    )
