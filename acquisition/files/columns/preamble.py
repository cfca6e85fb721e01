"""The metadata in the lines above a table: meter, settings and start."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from acquisition.files.columns.dosimeters import Settings, settings_in
from acquisition.files.columns.level_names import RESPONSES, SECONDS, other_weighting
from acquisition.files.columns.stated_totals import StatedLevel, stated_level
from compliance.parsing import vocabulary
from compliance.parsing.date_columns import DateOrder, form_of
from compliance.parsing.number_columns import plain

_WEIGHTING = re.compile(
    r"(?:weight(?:ing)?|bewertung|ponderation|ponderacion|ponderazione|pesatura|weging|filter|filtre|周波数重み\S*)"
    r"[a-z .]*?[\s:=]+(?:db ?)?\(?([acz]|lin(?:ear)?|flat)(?![\w-])|\b([acz])[- ](?:weight|bewert)|"
    r"\bdb ?[(\[]?([acz])\b|(?:parameter|quantity|type|function|mode|metric)[\s:=]+l([acz])[fs]?(?:eq)?\b"
)
_RESPONSE_LABEL = r"time.?weight|response|detector|zeitbewertung|time constant|temporel|weighting|speed|\bdb"
_INTERVAL = (
    r"interval|sampl(?:e|ing)(?: ?rate| time)?|log(?:ger|ging)? (?:step|period|rate)|period|abtast|pas\b"
)
_AT_THE_END = (
    r"(stamp|times?\b).*\bend of (the |each |an? )?(\w+ )?(interval|period|row)|stamps?\W+(interval )?end\b|"
    # SvanPC++ titles its time histories so.
    r"logger results"
)
_RUN_TIME = (
    r"(?:total |measurement |meas\. )?(?:duration|run ?time)|(?:elapsed|measurement|total) time|"
    r"(?:mess)?dauer|laufzeit|durata|dur[eé]e|duraci[oó]n"
)
_NOT_THE_DAY = r"cali|kali|etalon|export|print|creat|erstellt|saved|download|firmware|version|report|generat"
_PIECES = re.compile(
    r"(?:\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?[- ][^\W\d]{3,9}[- ]\d{4}|[^\W\d]{3,9} \d\d?, \d{4})(?!\d)|"
    r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]m\b)?(?:Z|[+-]\d\d:\d\d)?",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class FileMetadata:
    """What is known of the meter and the measurement, from a preamble or from the format."""

    format: str = "table"
    model: str = ""
    serial: str = ""
    # "?" where the file names several.
    weighting: str | None = None
    response: str | None = None
    band_weighting: str | None = None
    interval: float | None = None
    # As written.
    date: str = ""
    time: str = ""
    dates: tuple[str, ...] = ()
    date_order: DateOrder | None = None
    zone: str | None = None
    stamps: Literal["start", "end"] | None = None
    # Seconds really measured, which gives the length of a last, shorter row.
    run_time: float | None = None
    # Whether columns without _dt run on from the start.
    running_unless_marked: bool = False
    # What a column holds whose name gives only a unit.
    plain_kind: str = "level"
    notes: tuple[str, ...] = ()
    dosimeters: Settings = ()
    # What it says of the whole measurement, by which the rows are checked. Times are as written.
    began: str = ""
    ended: str = ""
    lasted: float | None = None
    levels: tuple[StatedLevel, ...] = ()

    def for_later_tables(self) -> "FileMetadata":
        """Without what holds for one measurement only."""
        return replace(self, time="", began="", ended="", lasted=None, levels=())

    def over(self, other: "FileMetadata") -> "FileMetadata":
        """This, with what it leaves open taken from `other`."""
        said = {name: value for name, value in vars(self).items() if value != getattr(NOTHING, name)}
        return replace(other, **said)


NOTHING = FileMetadata()


def seconds_in(text: str) -> float | None:
    """A length of time such as 00:00:01, 100 ms or 00d 00:10:00.0."""
    text = plain(text)
    if found := re.search(r"(?:(\d{1,4})d )?(\d{1,4}):(\d\d):(\d\d(?:[.,]\d{1,9})?)", text):
        days, hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
        return days * 86400 + hours * 3600 + minutes * 60 + seconds or None
    parts = re.findall(r"(?<![\d:/])(\d{1,9}(?:[.,]\d{1,9})?)\s*([a-z]+)", text)
    return sum(float(value.replace(",", ".")) * SECONDS.get(unit, 0) for value, unit in parts) or None


def order_in(text: str) -> DateOrder | None:
    """From a pattern such as DD/MM/YYYY."""
    patterns: dict[DateOrder, str] = {
        "dmy": r"\b(dd?|tt|jj|gg)[-/.]mm?[-/.](yy|jj|aa)",
        "mdy": r"\bmm?[-/.]dd?[-/.]yy",
        "ymd": r"\b(yy|jj|aa)[-/.]mm[-/.](dd|tt)\b",
    }
    return next((order for order, pattern in patterns.items() if re.search(pattern, plain(text))), None)


def zone_in(text: str) -> str | None:
    if named := re.search(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific|US)/[\w/]+", text):
        fixed = re.search(r"(?:UTC|GMT) ?[+-]\d", text)
        if not fixed:
            return named[0]
    found = re.search(r"(?<![a-z])(?:UTC|GMT)(?![a-z]) ?([+-]\d\d?(?::?\d\d)?)?", text, re.IGNORECASE)
    return (found[1] or "UTC") if found else None


def _value(line: str, label: str) -> str:
    found = re.match(rf"[#/\s]*(?:{label})\b\.?\s*[:=\t][\s:=]*([^\t]{{1,40}})", line, re.IGNORECASE)
    return found[1].strip() if found else ""


def about(rows: list[list[str]]) -> FileMetadata:
    found = NOTHING
    weightings, responses = set(), set()
    days: list[tuple[int, str, str]] = []
    dates: list[str] = []
    ends: list[tuple[str, str]] = []
    levels: list[StatedLevel] = []
    for row in rows:
        line = "\t".join(cell for cell in row if cell)[:400]
        text = plain(line)
        if not re.search(r"peak|oba|band|spectr|oct|cali|kali|limit|thresh", text):
            for match in _WEIGHTING.finditer(text):
                letter = next(group for group in match.groups() if group)[0].upper()
                weightings.add(letter if letter in "AC" else "Z")
            if other := other_weighting(text):
                weightings.add(other)
            levels += filter(None, [stated_level(line)])
            if label := re.search(_RESPONSE_LABEL, text):
                said = re.findall(r"[a-z]+", text[label.end() :])
                responses |= {
                    RESPONSES[word] for word in said if word in RESPONSES and (word[1:] or len(said) < 3)
                }
        if label := re.search(_INTERVAL, text):
            # A unit in the label, as in "Interval (s): 1", is moved behind its number.
            value = re.sub(r"^\w*\s*[(\[](\w+)[)\]][\s:=]*([\d.,]+)", r"\2 \1", text[label.end() :])
            if not re.search(r"\d[-/.]\d+[-/.]\d", value):
                found = found.over(FileMetadata(interval=seconds_in(value)))
        found = found.over(
            FileMetadata(
                model=_value(
                    line, r"(?:instrument |device |meter )?(?:modell?o?|modele)|instrument|device|meter"
                ),
                serial=_value(line, r"serial(?: number| no)?|s/n|seriennummer|numero d[ie] serie"),
                zone=zone_in(line) if re.search(r"zone|zona|fuseau|times? (are|in)", text) else None,
                date_order=order_in(line),
                lasted=seconds_in(_value(line, _RUN_TIME)),
                stamps="end" if re.search(_AT_THE_END, text) else None,
            )
        )
        pieces = [(form, piece) for piece in _PIECES.findall(line) if (form := form_of(piece))]
        date = next((piece for form, piece in pieces if form.date), "")
        time = next((piece for form, piece in pieces if not form.date), "")
        dates += [piece for form, piece in pieces if form.date]
        label_text = re.split(r"\d", text)[0]
        if pieces and not re.search(_NOT_THE_DAY, text):
            if vocabulary.END.search(label_text):
                ends += [] if vocabulary.START.search(label_text) or "timer" in text else [(date, time)]
            elif vocabulary.START.search(label_text):
                days.append((0, date, time))
            elif re.fullmatch(r"\W*(date|datum|time|zeit|uhrzeit|heure|date\W+time)\W*", label_text):
                days.append((1, date, time))
            elif date:
                days.append((2, date, ""))
    days.sort(key=lambda day: day[0])
    began = _one_moment([(date, time) for rank, date, time in days if rank == 0])
    return replace(
        found,
        weighting="?" if len(weightings) > 1 else next(iter(weightings), None),
        response=responses.pop() if len(responses) == 1 else None,
        date=next((date for _, date, _ in days if date), ""),
        time=next((time for _, _, time in days if time), ""),
        dates=tuple(dates[:20]),
        dosimeters=settings_in(rows),
        began=began,
        ended=_one_moment(ends),
        levels=tuple(levels),
    )


def _one_moment(said: list[tuple[str, str]]) -> str:
    """A date and a time, from one line or two. Empty if the lines give several."""
    dates, times = ({line[part] for line in said} - {""} for part in (0, 1))
    return f"{dates.pop()} {times.pop()}" if len(dates) == len(times) == 1 else ""
