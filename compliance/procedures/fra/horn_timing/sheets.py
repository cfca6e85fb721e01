"""The record of horns at a crossing, filled in or blank."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, SignatureLine, Table, Text
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation, Row
from compliance.procedures.fra.horn_timing import pattern
from compliance.procedures.fra.horn_timing.approaches import Train
from compliance.procedures.fra.horn_timing.fields import CIRCUMSTANCES
from compliance.procedures.fra.horn_timing.sounding import AFTER, BEFORE
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import forms, particulars

TITLE = "Horn timing record"
_COLUMNS = {
    "No.": 0.6,
    "Train": 1.3,
    "Time": 1.2,
    "Speed": 1.1,
    "Horn to crossing": 1.7,
    "Blasts": 2.1,
    "Kept up": 0.9,
    "Exception": 1.6,
    "Verdict": 1.4,
}
_MOST_CHARTS = 12
_READING = (
    "The rule gives no lengths for blasts. From the levels, the pattern is shown where the third of four "
    "blasts lasts at most three quarters as long as each of the others, and those last 1 s or more. The horn "
    "is kept up if it sounds to within 2 s of the arrival, and has stopped if it is silent for over 4 s. "
    "Whatever lies between is left to the inspector's ear. Times are those at the locomotive; the range "
    "allows for taps, clocks, the rows of the log and the speed of sound."
)


def _line(inspection: AnyInspection, evaluation: Evaluation, train: Train, rows: Sequence[Row]) -> list[str]:
    entry, blasts = train.entry, train.sounding.blasts if train.sounding else ()
    order = ("fail", "invalid", "incomplete", "pass", "measured")
    worst = min(rows, key=lambda row: order.index(row.verdict), default=None)
    timed = "; ".join(row.value_with_range for row in rows if row.unit)
    silent = entry.sounded is False
    return [
        entry.id,
        entry.train or "",
        inspection.clock(entry.moment),
        entry.speed or "",
        timed or ("No horn" if silent else "Sounded" if train.sounded else "Not timed"),
        entry.pattern or (pattern.lengths(blasts) if blasts and not silent else ""),
        {True: "Yes", False: "No", None: ""}[None if silent else train.kept_up],
        CIRCUMSTANCES[entry.exception] if entry.exception else "Not stated",
        evaluation.verdict_text(worst) if worst else VERDICT_WORDS["incomplete"],
    ]


def _charts(trains: Sequence[Train], failed: set[str]) -> Iterator[Block]:
    """Those that failed come first, where there is not room for all."""
    recorded = [train for train in trains if train.sounding]
    chosen = {
        train.entry.id for train in sorted(recorded, key=lambda t: t.entry.id not in failed)[:_MOST_CHARTS]
    }
    if recorded:
        yield Heading("Levels as each train approached")
    for train in recorded:
        if train.entry.id not in chosen or train.sounding is None:
            continue
        arrival, trace = train.entry.moment, train.sounding.trace
        rows = trace.rows.window(min(train.sounding.window[0], arrival - BEFORE), arrival + AFTER)
        points = [*zip((rows.start + rows.duration / 2).tolist(), rows.values("level").tolist(), strict=True)]
        points = sorted([*points, *(((a + b) / 2, float("nan")) for a, b in rows.gaps())])
        x, y = [time - arrival for time, _ in points], [level for _, level in points]
        known = [level for level in y if level == level]
        yield Chart(
            [Series("Level", x, y), Series("Arrival", [0, 0], [min(known), max(known)], "dashed")],
            "Seconds from the arrival, as heard",
            f"dB({rows.source.weighting})",
            f"{train.entry.name}. Shaded: the blasts that were found. The levels are not judged.",
            shaded=[(blast.start - arrival, blast.end - arrival) for blast in train.sounding.blasts],
            height=120,
        )
    if len(recorded) > len(chosen):
        yield Text(f"These are {len(chosen)} of {len(recorded)} trains. The record holds the levels of all.")


def record(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    trains: list[Train] = evaluation.details
    rows: dict[str, list[Row]] = {train.entry.id: [] for train in trains}
    for row in evaluation.rows:
        rows[row.key.rpartition(".")[0]].append(row)
    failed = {id for id, own in rows.items() if any(row.verdict == "fail" for row in own)}
    lines = [_line(inspection, evaluation, train, rows[train.entry.id]) for train in trains]
    strong = [place for place, train in enumerate(trains) if train.entry.id in failed]
    blocks: list[Block] = [
        Facts(
            [
                ("Location", inspection.location or ""),
                ("Distance to the crossing", inspection.site.mic_distance or ""),
            ]
        ),
        *particulars.answers(inspection, inspection.subject, "subject"),
        Heading("Trains"),
        Table(list(_COLUMNS), lines, list(_COLUMNS.values()), strong)
        if lines
        else Text("No train was timed."),
        Text(_READING),
        *_charts(trains, failed),
    ]
    return [Sheet(TITLE, blocks)]


def blank() -> list[Sheet]:
    asked = (
        *("Crossing inventory number", "Public, private or pedestrian", "Quiet zone or wayside horn"),
        *("Quiet hours", "Another crossing close by", "Observer's distance to it"),
    )
    how = (
        "Start the stopwatch at the first blast, and stop it as the locomotive enters the crossing. Write "
        "the blasts as L, S or ?. Kept up: the horn went on until the locomotive was on the crossing."
    )
    blocks: list[Block] = [
        forms.opening(None),
        forms.site(None),
        Facts([(label, "") for label in asked]),
        Heading("Trains"),
        Text(how),
        Table(list(_COLUMNS), [[""] * len(_COLUMNS)] * 10, list(_COLUMNS.values())),
        SignatureLine(),
    ]
    return [Sheet(TITLE, blocks, by_hand=True)]
