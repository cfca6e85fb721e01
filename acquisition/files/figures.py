"""A file's measurements summed up: what `trackside levels` prints and the import page shows."""

from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from acquisition.files.options import Measurement
from compliance.acoustics import dose
from compliance.acoustics.decibels import decibels, energy, exceeded, rounded
from compliance.acoustics.history import Flag, History, Levels
from compliance.acoustics.indicators import of_history

# Longer averages, or sparser readings, do not show how the level varied.
_MOMENTARY = 1.05
_CHUNK = 1 << 16
# Fewer averages than this are no sample under 40 CFR 201.27, and too few for its rank.
_RANKED = 50


def joined(measurements: list[Measurement]) -> Measurement | None:
    """All as one; None if they overlap in time, or were not taken alike."""
    parts = sorted(measurements, key=lambda each: each.history.span)

    def kind(each: Measurement) -> tuple[object, ...]:
        source = each.history.source
        dosimeter = source.exchange_rate, source.threshold
        return source.weighting, source.response, source.serial, dosimeter, each.history.arrays().keys()

    if any(kind(a) != kind(b) or b.history.span[0] < a.history.span[1] - 1e-3 for a, b in pairwise(parts)):
        return None
    sources = [each.history.source for each in parts]
    history = History.join([each.history for each in parts])
    source = replace(
        sources[0],
        label=sources[0].label.replace(f", {parts[0].name}", "") if len(parts) > 1 else sources[0].label,
        interval=max(each.interval or 0 for each in sources),
        bands=sources[0].bands if history.bands is not None else (),
        notes=tuple(dict.fromkeys(note for each in sources for note in each.notes)),
    )
    unused = tuple(dict.fromkeys(name for each in parts for name in each.unused))
    return replace(parts[0], name="", history=replace(history, source=source), unused=unused)


def figures_of(measurements: list[Measurement]) -> dict[str, Any]:
    """Of all together where they follow one another, otherwise of the longest; and then of each."""
    if len(measurements) == 1:
        return _figures(measurements[0])
    whole = joined(measurements)
    longest = max(measurements, key=lambda each: len(each.history))
    figures = _figures(whole or longest)
    taken = "all of them together" if whole else f"{longest.name} alone, since they overlap or differ in kind"
    figures["notes"].append(f"The file holds {len(measurements)} measurements. These figures are of {taken}.")
    return figures | {"measurements": [{"name": each.name} | _figures(each) for each in measurements]}


def _mean(levels: Levels, history: History) -> float | None:
    """By energy and duration, over the rows that have a value; in parts, so as to copy nothing long."""
    exposure = seconds = 0.0
    for at in range(0, len(levels), _CHUNK):
        energies, lengths = energy(levels[at : at + _CHUNK]), history.duration[at : at + _CHUNK]
        known = ~np.isnan(energies)
        exposure += float((energies * lengths).sum(where=known))
        seconds += float(lengths.sum(where=known, dtype=np.float64))
    return decibels(exposure / seconds) if exposure else None


def _percentiles(levels: Levels, column: str) -> tuple[float, ...]:
    if column == "leq" and len(levels) < _RANKED:
        # That rank would make L10 of ten rows their highest.
        return tuple(np.percentile(levels, (90, 10, 1), method="nearest").tolist())
    return exceeded(levels, 10, 90, 99)


def _shown(level: float | None) -> float | None:
    return None if level is None or np.isnan(level) else rounded(round(level, 4), 2)


def _time(measurement: Measurement, seconds: float) -> str | None:
    time = datetime.fromtimestamp(round(seconds, 3), measurement.zone)
    return (
        time.isoformat(timespec="milliseconds" if time.microsecond else "seconds")
        if measurement.dated
        else None
    )


def _figures(measurement: Measurement) -> dict[str, Any]:
    history, source = measurement.history, measurement.history.source
    began = history.span[0]
    figures: dict[str, Any] = {
        "format": measurement.format,
        "rows": len(history) if measurement.written_rows is None else measurement.written_rows,
        "interval_s": 1 / measurement.sample_rate if measurement.sample_rate else source.interval,
        "start": _time(measurement, began + float(history.duration[0]) * (measurement.stamps == "end")),
        "measured_from": _time(measurement, began),
        **dict.fromkeys(("laeq", "lamax", "l10", "l90", "l99")),
        "gaps": len(history.gaps()),
        "lden": None,
        "days": [],
        "measured_s": history.measured,
        "overloads": int(np.count_nonzero(history.flags & np.uint8(Flag.OVERLOAD))),
        "weighting": source.weighting,
        "response": source.response,
        "columns": dict(measurement.columns),
        "notes": list(source.notes),
        "unused": list(measurement.unused),
    }
    if source.weighting != "A":
        figures["notes"].append(
            f"The levels are {source.weighting}-weighted, so they give no A-weighted figure."
        )
    else:
        figures |= _levels(measurement)
    if source.origin == "audio":
        figures["lafmax"] = figures["lamax"] if source.response == "fast" else None
        bands = () if history.bands is None else zip(source.bands, history.bands.T, strict=True)
        figures["bands"] = {f"{centre:g}": _shown(_mean(levels, history)) for centre, levels in bands}
    return figures


def _dosimeter(history: History) -> dict[str, Any]:
    """Its own average and TWA, at its own settings. The dose is given only at the 5 dB of part 227."""
    source, rows = history.source, history.having("level")
    figures = {"exchange_rate": source.exchange_rate or None, "threshold": source.threshold}
    figures |= dict.fromkeys(("lavg", "twa", "dose"))
    if rate := source.exchange_rate:
        levels = rows.values("level")
        amount = float((np.exp2((levels - dose.CRITERION) / rate) * rows.duration).sum(where=levels > 0))
        for key, seconds in (("lavg", rows.measured), ("twa", dose.WORKDAY)) if amount else ():
            figures[key] = _shown(dose.CRITERION + rate * float(np.log2(amount / seconds)))
        figures["dose"] = _shown(100 * amount / dose.WORKDAY) if rate == dose.EXCHANGE else None
    return figures


def _levels(measurement: Measurement) -> dict[str, Any]:
    history = measurement.history
    figures: dict[str, Any] = {}
    if history.source.exchange_rate is not None:
        figures["dosimeter"] = _dosimeter(history)
        history = replace(history, level=None)
    if column := history.first_of("maximum", "level"):
        figures["lamax"] = _shown(float(np.fmax.reduce(getattr(history, column))))
    if column := history.first_of("leq", "level"):
        figures["laeq"] = _shown(_mean(getattr(history, column), history))
    column = history.first_of("level", "leq")
    if column and len(history) > 1 and (column == "level" or (history.source.interval or 0) <= _MOMENTARY):
        levels = getattr(history, column)
        if len(levels := levels[~np.isnan(levels)]):
            figures |= zip(("l10", "l90", "l99"), map(_shown, _percentiles(levels, column)), strict=True)
    # A row of many hours cannot be shared out between day and night.
    if column and measurement.dated and history.measured > 80000 and (history.source.interval or 0) <= 3600:
        indicators = of_history(history, measurement.zone)
        if indicators.whole_day_covered:
            figures["lden"] = _shown(indicators.overall.lden)
            figures["days"] = [
                {"date": str(day.date), "lden": _shown(day.lden), "coverage": round(day.whole.coverage, 3)}
                for day in indicators.days
                if day.lden is not None
            ]
    return figures
