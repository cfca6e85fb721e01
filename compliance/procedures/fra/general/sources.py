"""What each marked source adds to a survey."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels
from compliance.acoustics.history import History
from compliance.acoustics.indicators import exposure_between
from compliance.procedures.fra.general import long_rows
from compliance.procedures.fra.general.figures import Figures
from compliance.procedures.fra.general.readings import SurveyReading
from compliance.procedures.fra.general.whole import Whole


@dataclass(frozen=True)
class MarkedSource:
    name: str
    readings: Sequence[SurveyReading]
    # Of all the time for which it is marked, each second once, with whatever else was heard then.
    figures: Figures
    # Of the whole's sound energy, from 0 to 1.
    share: float | None


def by_source(
    whole: Whole, events: Sequence[SurveyReading], figures: Mapping[str, Figures]
) -> list[MarkedSource]:
    groups: dict[object, list[SurveyReading]] = {}
    for event in events:
        if event.entry.source_name and event.setting.weighting == whole.levels.weighting:
            groups.setdefault(event.entry.tested, []).append(event)
    if not groups:
        return []
    times = {key: spans.joined([(r.start, r.end) for r in group]) for key, group in groups.items()}
    edges = np.unique(np.concatenate([[0.0, 1.0], *(each.ravel() for each in times.values())]))
    rows = whole.levels.rows.window(*whole.span) if whole.span else whole.levels.rows[:0]
    exposure, seconds = (np.append(0, part.cumsum()) for part in exposure_between(rows, edges))
    found = []
    for key, group in groups.items():
        first, last = edges.searchsorted(times[key]).T
        energy, measured = (float((total[last] - total[first]).sum()) for total in (exposure, seconds))
        own = [figures[reading.entry.id] for reading in group]
        joint, share = Figures(whole.levels.weighting, round(measured, 3)), None
        if measured > 0.01 and energy > 0:
            joint.values = {"leq": decibels(energy / measured), "sel": decibels(energy)}
            share = min(1.0, energy / 10 ** (whole.figures.values["sel"] / 10))
            if whole.cut:
                marked = History.join([rows.window(*each) for each in spans.pairs(times[key])])
                long_rows.bound(joint, marked, whole.cut)
        if maxima := [each for each in own if "lmax" in each.values]:
            joint.values["lmax"] = highest = max(each.values["lmax"] for each in maxima)
            least = max(each.bounds.get("lmax", (each.values["lmax"],))[0] for each in maxima)
            if bounds := long_rows.between(highest, least, highest):
                joint.bounds["lmax"] = bounds
        joint.overloaded = {k: above for each in own for k, above in each.overloaded.items()}
        joint.no_maximum = any(each.no_maximum for each in own)
        found.append(MarkedSource(min(r.entry.source_name for r in group), group, joint, share))
    return sorted(found, key=lambda source: (-(source.share or 0), source.name))
