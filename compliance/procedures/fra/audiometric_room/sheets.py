"""The record of an audiometric room's background levels, filled in or blank (49 CFR 227.121(c))."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Chart, Facts, Heading, Series, Sheet, SignatureLine, Table, Text
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.procedures.fra.audiometric_room.fields import BANDS, EARPHONES
from compliance.procedures.fra.audiometric_room.octaves import Octave
from compliance.procedures.fra.audiometric_room.rule import KINDS, Spectrum, band_limit
from compliance.record.dates import days
from compliance.record.inspection import AnyInspection, Calibrator, Meter
from compliance.reports.sheets import forms, particulars
from compliance.reports.sheets.result import drift_words

TITLE = "Audiometric test room record"
_HEAD, _WIDTHS = ("Reading", *(f"{band} Hz" for band in BANDS)), (2.1, *[1.0] * len(BANDS))
_STYLES: dict[str, Literal["line", "dashed"]] = {"supra-aural": "line", "insert": "dashed"}
_KEEP = "Keep this record with the audiometric test records (49 CFR 227.121(c))."


def _limit_lines() -> list[list[str]]:
    return [
        [f"Limit, {kind} earphones", *(f"{band_limit(kind, band).value:g}" for band in BANDS)]
        for kind in KINDS
    ]


def _figure(octave: Octave | None) -> str:
    if octave is None:
        return "–"
    return f"{rounded(octave.level):.1f}{'*' * bool(octave.doubts)}"


def levels(inspection: AnyInspection, evaluation: Evaluation) -> list[Block]:
    """Each reading against table D-1, for the sheet and the window."""
    spectra: Sequence[Spectrum] = evaluation.details or ()
    lines = []
    for each in spectra:
        entry = each.reading.entry
        name = ", ".join(filter(None, (f"{entry.name}{inspection.by(entry)}", entry.position)))
        lines.append([name, *(_figure(each.octaves.get(band)) for band in BANDS)])
    label = "Provisional verdict" if evaluation.provisional else "Verdict"
    verdicts = [[label, *(VERDICT_WORDS[row.verdict] for row in evaluation.rows)]] if spectra else []
    every = [*lines, *_limit_lines(), *verdicts]
    blocks: list[Block] = [Table(_HEAD, every, _WIDTHS, [len(every) - 1] if verdicts else [])]
    if any(octave.doubts for each in spectra for octave in each.octaves.values()):
        blocks.append(Text("* Known only within bounds. The findings say why."))
    if spectra:
        places = range(len(BANDS))
        highest = [math.nan if row.value is None else row.value for row in evaluation.rows]
        series = [
            Series("Highest reading", places, highest, "bars"),
            *(
                Series(f"{EARPHONES[kind]} limit", places, [band_limit(kind, b).value for b in BANDS], style)
                for kind, style in _STYLES.items()
            ),
        ]
        ticks = [(float(place), str(band)) for place, band in enumerate(BANDS)]
        blocks.append(Chart(series, "Octave band, Hz", "dB, unweighted", x_ticks=ticks, height=170))
    return blocks


def record(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    who = [("Tested by", "; ".join(inspection.inspectors)), ("Date", days(inspection))]
    blocks: list[Block] = [
        Facts([*who, ("Location", inspection.location or ""), ("Railroad", inspection.railroad or "")]),
        *particulars.answers(inspection, inspection.subject, "subject"),
        Heading(f"Unweighted octave levels in dB{drift_words(evaluation)}"),
        *levels(inspection, evaluation),
        Text(_KEEP),
        SignatureLine(),
    ]
    return [Sheet(TITLE, blocks)]


def blank() -> list[Sheet]:
    asked = (
        *("Room or booth", "Earphones used in it", "Class of the band filters", "Weighting of the bands"),
        *("Calibration before: time, dB", "Calibration after: time, dB"),
    )
    head = ("Time and position", *_HEAD[1:])
    blocks: list[Block] = [
        forms.opening(None),
        forms.site(None),
        forms.instruments(Meter(), Calibrator()),
        Facts([(label, "") for label in asked]),
        Heading("Unweighted octave levels in dB"),
        Table(head, [*[[""] * len(head)] * 4, *_limit_lines()], _WIDTHS),
        SignatureLine(),
    ]
    return [Sheet(TITLE, blocks, by_hand=True)]
