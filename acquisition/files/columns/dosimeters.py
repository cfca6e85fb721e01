"""A dosimeter's Lavg, TWA and dose columns, and the settings without which they mean nothing."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from compliance.errors import BadInput
from compliance.parsing.number_columns import number, plain

_FIGURES = {
    "lavg": r"(?<![a-z])l[ _-]?(?:as?)?[ _]?avg?(?![a-z])|(?<![a-z])l(?:osha|dod)\b",
    "twa": r"(?<![a-z])l?twa(?![a-z])",
    "dose": r"(?<![a-z])dos(?:e|is)(?![a-z])",
}
# A projection is not what was measured.
_NO_FIGURE = (
    r"pro[jiy]|estim|predict|\bp[ ._-]?(dose|twa)|dose\W*8|8 ?h\w*\W*dose|\buv|pa.?2|name|nome|setting"
)
_SETTINGS = {
    "rate": r"exch(ange|\.)? ?rate|doubling|q[ -]?factor|^[qe]r?\b|halbierung|tasso di cambio|"
    r"ta[sx]a de (inter)?(cambio|troca)|duplica",
    "threshold": r"^(?!.*(peak|exceed|spl|event|alarm|trigger|enable))"
    r".*(threshold|cut.?off|soglia|umbral|seuil|limiar)",
    "criterion": r"^(?!.*(time|dur|tempo)).*criteri",
}
_POSSIBLE = {"rate": (3, 6), "threshold": (30, 100), "criterion": (70, 100)}
_IN_A_NAME = {
    "rate": r"(?<![a-z])(?:q|er|exch[a-z ]*) ?[=:]? ?([3-6])(?!\d)|(?<![\d.])([3-6]) ?db",
    "threshold": r"(?<![a-z])(?:t|th|tl|lt|thr[a-z]*)(?: \d)? ?(\d\d)(?!\d)",
    "criterion": r"(?<![a-z])(?:c|cl|lc|crit[a-z]*) ?[=:]? ?(\d\d)(?!\d)",
}
# The exchange rate, threshold and criterion that a standard's name stands for.
_STANDARDS: dict[str, tuple[float, float | None, float]] = {
    r"[om]sha\W*(hca?|al|action|hearing)\b|\bhca?\b": (5, 80, 90),
    r"[om]sha\W*pel|\bpel\b": (5, 90, 90),
    r"[om]sha": (5, None, 90),
    r"niosh|acgih": (3, 80, 85),
}
# Each setting with its value, in the order of the file; an instrument may run several dosimeters at once.
Settings = tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Dosimeter:
    """The columns that share one set of settings. None is what the file does not say."""

    # By "lavg", "twa" and "dose".
    columns: dict[str, int]
    rate: float | None
    threshold: float | None
    criterion: float | None


def figure_in(name: str) -> str | None:
    text = plain(name[:80])
    found = next((kind for kind, pattern in _FIGURES.items() if re.search(pattern, text)), None)
    return None if found is None or re.search(_NO_FIGURE, text) else found


def _setting_in(name: str) -> str | None:
    text = plain(name[:60]).strip()
    found = next((kind for kind, pattern in _SETTINGS.items() if re.search(pattern, text)), None)
    return None if found is None or figure_in(name) else found


def _is_possible(kind: str, value: float) -> bool:
    return _POSSIBLE[kind][0] <= value <= _POSSIBLE[kind][1] or (kind == "threshold" and value == 0)


def value_in(cell: str) -> float | None:
    """A threshold that is off lets everything in, and dashes stand for no dose."""
    if re.fullmatch(r"off|none|disabled|--+( ?db| ?%)?", cell.lower()):
        return 0.0
    return number(cell.rstrip("% "))


def labelled_values(row: list[str]) -> Iterator[tuple[str, float]]:
    """Each number of a line with the label before it, whether a cell or a colon parts them."""
    label = ""
    # TSI Quest writes the dosimeter's number between a label and its value: Threshold, 1, 80 dB.
    numbered = r"(?i)(?<=[a-z)\]]\t)[1-4]\t(?=(?:[\d.,]+ ?(?:db|%)|off)(?:\t+[^\d\t]|\t*$))"
    row = re.sub(numbered, "", "\t".join(row[:40])).split("\t")
    for cell in (part.strip() for whole in row for part in re.split(r"[:=](?!\d\d)|(?<=\D)[:=]", whole)):
        if (value := value_in(cell)) is not None:
            yield label, value
        elif cell and not re.fullmatch(r"db\S*|%", cell.lower()):
            label = cell


def settings_in(rows: list[list[str]]) -> Settings:
    return tuple(
        (kind, value)
        for row in rows
        if any(_setting_in(cell) for cell in row[:40] if cell and not cell[0].isdigit())
        for label, value in labelled_values(row)
        if (kind := _setting_in(label)) and _is_possible(kind, value)
    )


def _tag(name: str, kind: str) -> str:
    """What tells one dosimeter's columns from another's: "2" in Lavg-2, or "osha hc"."""
    text = re.sub(r"\bdb ?\(?a?\)?|8 ?h\w*|\(8\)|\(t\)|\bcum\w*|\btotal", " ", plain(name))
    text = re.sub(_FIGURES[kind], lambda found: "osha" * ("osha" in found[0]) + " ", text)
    return " ".join(re.findall(r"[a-z]+|\d+", text))


def _in_columns(names: list[str], sample: list[list[str]]) -> Settings:
    found = []
    for column, name in enumerate(names):
        if kind := _setting_in(name):
            values = {value for row in sample if (value := value_in(row[column])) is not None}
            if len(values) > 1:
                raise BadInput(f"its rows differ in {name}. Export each dosimeter setting by itself.")
            found += [(kind, value) for value in values if _is_possible(kind, value)]
    return tuple(found)


def _setting(kind: str, tag: str, tags: list[str], settings: Settings) -> float | None:
    if named := re.search(_IN_A_NAME[kind], tag):
        return float(named[named.lastindex or 1])
    # Larson Davis calls the averages at 3 and 5 dB TWA3 and TWA5.
    if set(tags) <= {"3", "5"} and "5" in tags:
        return float(tag) if kind == "rate" else None
    values = [value for each, value in settings if each == kind]
    numbered = re.search(r"(?<!\d)[1-9](?!\d)", tag)
    if numbered and len(values) > 1 and int(numbered[0]) <= len(values):
        return values[int(numbered[0]) - 1]
    if len(values) == len(tags):
        return values[tags.index(tag)]
    if standard := next((each for pattern, each in _STANDARDS.items() if re.search(pattern, tag)), None):
        return standard[list(_SETTINGS).index(kind)]
    return values[0] if len(set(values)) == 1 and (len(tags) == 1 or kind != "threshold") else None


def dosimeter_of(
    names: list[str], sample: list[list[str]], settings: Settings, taken: set[int]
) -> Dosimeter | None:
    """Of a table's dosimeters, the one that is set most nearly as 49 CFR 227.103 asks."""
    groups: dict[str, dict[str, int]] = {}
    for column, name in enumerate(names):
        kind = None if column in taken else figure_in(name)
        if kind and any(value_in(row[column]) is not None for row in sample):
            groups.setdefault(_tag(name, kind), {}).setdefault(kind, column)
    if not groups:
        return None
    settings = _in_columns(names, sample) or settings
    found = []
    for tag, columns in groups.items():
        rate, threshold, criterion = (_setting(kind, tag, list(groups), settings) for kind in _SETTINGS)
        # Without a rate, only an Lavg is a level at all.
        if rate or "lavg" in columns:
            usable = columns if rate else {"lavg": columns["lavg"]}
            found.append(Dosimeter(usable, rate, threshold, criterion))
    return min(found, key=lambda each: (each.rate != 5, each.threshold != 80, not each.rate), default=None)
