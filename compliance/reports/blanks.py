"""Blank log sheets and checklists, as a paper fallback (FRA handbook, appendix B)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from compliance.catalog import catalog
from compliance.content.blocks import Block, Facts, Figure, Heading, Sheet, SignatureLine, Table, Text
from compliance.content.diagram import Circle, Diagram, Label, Line, Shape, box
from compliance.errors import BadInput
from compliance.guide.checklists import checklists
from compliance.guide.procedure import find
from compliance.reports.sheets import checklist, logs, site, tally

_OPENING = ("Inspectors", "Date", "Type of measurement", "Start time")
_PLACE = ("Location", "Railroad", "Railroad personnel", "Railroad equipment")
_INSTRUMENTS = (
    *("Meter", "Calibrator", "Meter serial number", "Calibrator serial number"),
    *("Type, laboratory check", "Laboratory check", "Weighting and response", "Level and frequency"),
)


def _boxes(*labels: str) -> Facts:
    return Facts([(label, "") for label in labels])


def _lines(count: int, columns: dict[str, float]) -> Table:
    return Table(list(columns), [[""] * len(columns)] * count, list(columns.values()))


def _measurement_log() -> list[Sheet]:
    columns = {"No.": 1, "Start": 1.6, "Stop": 1.6, "Level, dB": 1.6, "Comments": 7}
    blocks: list[Block] = [
        _boxes(*_OPENING, *_PLACE, "Comments"),
        Heading("Instruments"),
        _boxes(*_INSTRUMENTS),
        Heading(logs.EVENTS),
        # Enough, on two pages, for thirty impacts with their calibrations.
        _lines(39, columns),
        SignatureLine(),
    ]
    return [Sheet(logs.MEASUREMENT_LOG, blocks, by_hand=True)]


def _exposure_log() -> list[Sheet]:
    columns = {"No.": 1, "Start": 1.6, "Stop": 1.6, "Task or event": 2.6, "Level or dose, and comments": 6}
    blocks: list[Block] = [
        _boxes("Inspectors", "Date", "Type of monitoring", "Start time"),
        Heading("Employee monitored"),
        _boxes(
            "Name", "Job title", "Length of shift", "Hearing protection", "Location", "Railroad equipment"
        ),
        Heading("Instruments"),
        _boxes(*_INSTRUMENTS, "Exchange rate, threshold", "Microphone position"),
        Heading(logs.EVENTS),
        _lines(9, columns),
        SignatureLine(),
    ]
    return [Sheet(logs.EXPOSURE_LOG, blocks, by_hand=True)]


def _squared_paper() -> Diagram:
    width, height, square = 520, 280, 20
    shapes: list[Shape] = [Line(((x, 0), (x, height)), "faint", 0.25) for x in range(0, width, square)]
    shapes += [Line(((0, y), (width, y)), "faint", 0.25) for y in range(0, height, square)]
    shapes += [
        Circle((490, 30), 22, fill="paper"),
        Label((490, 30), "North?", 7, ink="faint"),
        box(0, 0, width, height),
    ]
    return Diagram(width, height, tuple(shapes))


def _site_weather() -> list[Sheet]:
    columns = ("Time", "Wind", "Gusts", "Wind from", "Temperature", "Humidity", "Rain, snow")
    blocks: list[Block] = [
        _boxes(*_OPENING, *_PLACE, "Microphone height", "Microphone distance"),
        Figure(
            _squared_paper(),
            "Plan view: microphone, tracks, sources and reflectors, with distances. One square =",
        ),
        Heading("Weather"),
        _lines(7, dict.fromkeys(columns, 1.0) | {"Temperature": 1.2, "Rain, snow": 1.1, "Comment": 1.6}),
    ]
    return [Sheet(site.TITLE, blocks, by_hand=True)]


def _tally() -> list[Sheet]:
    rows, high = 30, 14.5
    shapes = tally.grid([f"__ {level % 10}" for level in reversed(range(rows))], high=high)
    places = {name: words for name, _, words in tally.ranks(100)}
    blocks: list[Block] = [
        _boxes(*_OPENING, "Location", "Source or background"),
        Text(
            "Write in the tens. Every 10 s, cross the next free box at the level read: 100 in all. "
            "When a row is full, go along it again with a second mark."
        ),
        Figure(Diagram(432, rows * high + 27, tuple(shapes))),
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
    return _checklist(f"Checklist: {found.listing.title}", [*checklist.keys_of(found.steps), *by_hand])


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
    forms = {
        "measurement-log": Blank(logs.MEASUREMENT_LOG, _measurement_log),
        "exposure-log": Blank(logs.EXPOSURE_LOG, _exposure_log),
        "site-weather": Blank(site.TITLE, _site_weather),
        "tally": Blank(tally.TITLE, _tally),
        "checklists": Blank("Every checklist", _every_checklist),
    }
    listed = catalog().items()
    return forms | {id: Blank(f"Checklist: {test.title}", partial(_checklist_of, id)) for id, test in listed}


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
