"""Typed readings that share time with a log or with each other. No second counts twice, and none is lost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, rounded
from compliance.acoustics.history import History
from compliance.acoustics.span_index import SpanIndex
from compliance.judging.assessment import listed
from compliance.judging.readings.joining import SAME_DB
from compliance.parsing import units
from compliance.procedures.fra.general.fields import DESCRIPTORS, SurveyAssessment
from compliance.procedures.fra.general.figures import exposure_of
from compliance.procedures.fra.general.levels import Piece
from compliance.procedures.fra.general.readings import SurveyReading

# Times typed in whole seconds can miss each other, or a log's end, by this much.
_SLACK = 1.0
# What is left of a reading is never taken as more than 30 dB under its level.
_LEAST_SHARE = 1e-3


@dataclass(frozen=True)
class _Held:
    """Rows that already count for part of a typed reading's time."""

    name: str
    rows: History
    # Whether they are one typed level, which reaches beyond that reading.
    straddles: bool = False


def _mean_power(rows: Sequence[History]) -> float:
    return sum(map(exposure_of, rows)) / sum(float(each.duration.sum(dtype=np.float64)) for each in rows)


def _rest(
    assessment: SurveyAssessment, reading: SurveyReading, piece: Piece, held: Sequence[_Held], free: float
) -> Piece:
    """One typed level, with the Leq for its `free` seconds that makes its whole time average as typed."""
    typed, there = _mean_power([piece.rows]), _mean_power([each.rows for each in held])
    shared = sum(each.rows.measured for each in held)
    own, taken = typed * (free + shared), there * shared
    impossible = rounded(decibels(taken / own)) > SAME_DB
    if shared > _SLACK and rounded(abs(decibels(there / typed))) > SAME_DB:
        what = (
            f"{reading.entry.name} has an Leq of {decibels(typed):.1f} dB, but {units.spoken(shared)} of it "
            f"has {decibels(there):.1f} dB by {listed([*dict.fromkeys(each.name for each in held)], 3)}, "
            "which counts for that time."
        )
        if impossible or not free or any(each.straddles for each in held):
            message = f"{what} Check the times and levels."
            assessment.find("contradiction", "warning", message, DESCRIPTORS, "event")
        else:
            message = f"{what} The rest of its sound is put in the rest of its time."
            assessment.find("events-overlap", "note", message, DESCRIPTORS, "event")
    if impossible or not free:
        return piece
    level = decibels(max((own - taken) / free, typed * _LEAST_SHARE))
    return replace(piece, rows=replace(piece.rows, leq=np.full(len(piece.rows), level, np.float32)))


def typed_pieces(
    assessment: SurveyAssessment,
    typed: Sequence[SurveyReading],
    pieces: Mapping[str, Sequence[Piece]],
    logged: spans.Spans,
    log: History,
) -> list[tuple[SurveyReading, Piece]]:
    """What each adds to the whole. `logged` is the time that the logs hold, and `log` their rows that count.

    A log has its time first, then typed samples, and then single levels, the loudest first.
    """
    timed = [(reading, piece) for reading in typed for piece in pieces[reading.entry.id] if len(piece.rows)]
    timed.sort(
        key=lambda pair: (pair[0].series is None, -_mean_power([pair[1].rows]), pair[0].start, -pair[0].end)
    )
    ranks = SpanIndex(range(len(timed)), lambda rank: timed[rank][1].rows.span)
    placed: list[list[Piece]] = []
    for rank, (reading, piece) in enumerate(timed):
        start, end = piece.rows.span
        taken = spans.within(logged, start, end)
        held = [_Held("the log", rows)] if taken and len(rows := log.window(start, end).having("leq")) else []
        for before in (other for other in ranks.touching(start, end) if other < rank):
            other = timed[before][0]
            straddles = other.series is None and (other.start < start - _SLACK or other.end > end + _SLACK)
            for rows in (rows for part in placed[before] if len(rows := part.rows.window(start, end))):
                held.append(_Held(f"event {other.entry.id}", rows, straddles))
                taken.append(rows.span)
        if not taken:
            placed.append([piece])
            continue
        free = spans.without(np.array([[start, end]]), spans.joined(taken))
        if reading.series is None:
            free = free if spans.seconds(free) > min(_SLACK, (end - start) / 2) else free[:0]
            piece = _rest(assessment, reading, piece, held, spans.seconds(free)) if held else piece
        placed.append([part for span in spans.pairs(free) if len((part := piece.within(span)).rows)])
    return [(reading, part) for (reading, _), parts in zip(timed, placed, strict=True) for part in parts]
