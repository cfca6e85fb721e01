"""Reports that list one measurement's figures down the page, turned into a table of one row."""

import re

from acquisition.files.columns.dosimeters import figure_in, labelled_values
from acquisition.files.columns.level_names import quantity
from acquisition.files.columns.preamble import about, seconds_in
from acquisition.files.containers.sheets import Sheet
from compliance.errors import BadInput
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import form_of
from compliance.parsing.number_columns import is_number, plain

_DOSE_NAMES = {"lavg": "Lavg", "twa": "TWA", "dose": "Dose"}
_SETTING_NAMES = {"rate": "Exchange rate", "threshold": "Threshold", "criterion": "Criterion level"}


def summary_sheet(name: str, rows: list[list[str]]) -> Sheet | None:
    """None unless the rows give a start, a length or an end, and a level."""
    facts = about(rows)
    timing: dict[str, str] = {}
    figures: list[tuple[str, str]] = []
    across: list[str] = []
    doses: dict[str, list[float]] = {}
    starts: dict[str, set[str]] = {}
    for row in rows:
        cells = [cell for cell in row if cell]
        if len(cells) == 1:
            cells = re.split(r"(?<=\D):\s+", cells[0], maxsplit=1)
        for name_of_figure, figure in labelled_values(cells):
            if kind := figure_in(name_of_figure):
                doses.setdefault(kind, []).append(figure)
        if len(cells) < 2:
            continue
        label, text = cells[0].rstrip(":"), plain(cells[0])
        values = [cell for cell in cells[1:] if is_number(cell)]
        if cells[:3] == ["A", "C", "Z"]:
            across = cells[:3]
        elif re.match(r"band|frequen", text) and len(values) > 3:
            across = [f"{cell} Hz" for cell in cells[1:]]
        elif re.fullmatch(r"l[ω?w]\w+", text) and len(values) >= len(across):
            figures += [
                (f"L{weighting}{label[2:]}", value) for weighting, value in zip(across, values, strict=False)
            ]
        elif figure_in(label):
            continue
        elif (found := quantity(label)) and values and (found.certainty == 2 or found.band):
            spectrum = len(values) == len(across) > 3
            figures += (
                [(f"{label} {band}", value) for band, value in zip(across, values, strict=True)]
                if spectrum
                else [(label, values[0])]
            )
        elif vocabulary.DURATION.fullmatch(text.rstrip(":")) and (seconds := seconds_in(" ".join(cells[1:]))):
            timing["Duration [s]"] = f"{seconds:f}"
        elif vocabulary.START.match(text) and form_of(cells[1]):
            starts.setdefault(text, set()).add(" ".join(cells[1:]))
        elif vocabulary.END.match(text):
            timing.setdefault("End", " ".join(cells[1:]))
    # Where an instrument runs several dosimeters, figures and settings come in the same order.
    most = max(map(len, doses.values()), default=0)
    figures += [
        (f"{_DOSE_NAMES[kind]} {number}" if most > 1 else _DOSE_NAMES[kind], f"{value:f}")
        for kind, listed in doses.items()
        if len(listed) == most
        for number, value in enumerate(listed, 1)
    ]
    if not (facts.date and facts.time and timing and figures):
        return None
    if any(len(values) > 1 for values in starts.values()):
        raise BadInput(
            "it lists several measurements down the page, each under its own start. "
            "Export it as a table, with a row for each."
        )
    # A figure that is given again is the same figure. Bands repeat as octaves and then as thirds.
    seen: set[str] = set()
    kept = []
    for label, value in figures:
        if label not in seen or "hz" in plain(label):
            kept.append((label, value))
        seen.add(label)
    names, row_of_one = zip(("Start", f"{facts.date} {facts.time}"), *timing.items(), *kept, strict=True)
    settings = [[_SETTING_NAMES[kind], f"{value:g}"] for kind, value in facts.dosimeters if doses]
    return Sheet.of_rows(name, [*settings, [], list(names), list(row_of_one)])
