"""The dosimeter's settings against those of 49 CFR 227 (FRA handbook 6.1, table 15)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from compliance.acoustics import dose
from compliance.acoustics.history import Flag, History
from compliance.judging.assessment import listed
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.procedures.fra.exposure.fields import SETTING, Dosimeter, ExposureAssessment, Stretch
from compliance.record.inspection import AnyInspection

# The top of the range that is to be monitored, in dB(A).
LOUDEST = 140.0
CITATION = "49 CFR 227.5, 227.103(c); FRA handbook 6.1"
# The settings that make a dose: their names in a sentence, and part 227's values in dB.
REQUIRED = {
    "exchange_rate": ("exchange rate", dose.EXCHANGE),
    "threshold": ("threshold", dose.THRESHOLD),
    "criterion": ("criterion level", dose.CRITERION),
}
# How the note on an imported log says that its file named no criterion level.
_CRITERION_ASSUMED = f"(criterion level taken as {dose.CRITERION:g} dB)."


def settings_of(inspection: AnyInspection) -> Dosimeter:
    return inspection.subject.dosimeter or Dosimeter()


def _completed(log: History, entered: Dosimeter) -> History:
    source = log.source
    if source.exchange_rate is None:
        return log
    threshold = entered.threshold if source.threshold is None else source.threshold
    rate = source.exchange_rate or entered.exchange_rate or 0.0
    log = replace(log, source=replace(source, exchange_rate=rate, threshold=threshold))
    assumed = any(note.endswith(_CRITERION_ASSUMED) for note in source.notes)
    if assumed and entered.criterion is not None and log.level is not None:
        raised = log.level + np.float32(entered.criterion - dose.CRITERION)
        return replace(log, level=np.where(log.level > 0, raised, log.level))
    return log


def with_settings(inspection: AnyInspection) -> AnyInspection:
    """A dosimeter's log takes from the entered settings what its file does not state."""
    if (entered := inspection.subject.dosimeter) is None:
        return inspection
    logs = tuple(_completed(log, entered) for log in inspection.histories)
    return inspection.model_copy(update={"histories": logs})


def at_criterion_of_90(entry: Stretch, percent: float, settings: Dosimeter) -> float:
    """A dose in percent depends on the criterion level. A TWA does not."""
    if entry.dose is None or settings.criterion is None:
        return percent
    return float(percent * 2 ** ((settings.criterion - dose.CRITERION) / dose.EXCHANGE))


def _check_range(stretch: Reading[Stretch], top: float) -> None:
    """Sound above the top of the range reads as the top, like an overload."""
    highest, rows = stretch.entry.highest, stretch.series
    if rows is not None and (column := SETTING.column(rows)):
        names = [name for name in (column, rows.first_of("maximum")) if name and len(rows.having(name))]
        found = max([*(rows.highest(name)[0] for name in names), highest or 0.0])
        # A dosimeter's long averages say no more of the highest level than its dose does.
        hidden = rows.flagged(Flag.AVERAGED) and (rows.source.interval or 0) > 1.05 and "maximum" not in names
        highest = None if hidden and highest is None and found < top - dose.SLACK else found
    elif highest is None and stretch.entry.stated_dose is None:
        highest = stretch.entry.level
    if stretch.in_play and (highest is None or highest >= top - dose.SLACK):
        how = "may have reached" if highest is None else "reached"
        stretch.bound("overload", f"its levels {how} the top of the range, {top:g} dB(A)", CITATION)


def check(assessment: ExposureAssessment, stretches: Sequence[Reading[Stretch]]) -> None:
    """What each setting does to the dose is worked out with the dose. Here it is told."""
    settings = settings_of(assessment.inspection)
    logs = [log.source for log in assessment.inspection.histories if log.source.exchange_rate is not None]
    typed = [s for s in stretches if s.in_play and s.series is None and s.entry.stated_dose is not None]

    def warn(name: str, message: str, code: str = "dosimeter-setting") -> None:
        assessment.find(code, "warning", message, CITATION, "dosimeter", path=f"subject.dosimeter.{name}")

    if typed and (blank := [name for name in REQUIRED if getattr(settings, name) is None]):
        names = listed([REQUIRED[name][0] for name in blank])
        message = f"The record does not give the dosimeter's {names}. Part 227's values are assumed."
        warn(blank[0], message, "dosimeter-missing")
    for name, (words, required) in REQUIRED.items():
        if (entered := getattr(settings, name)) is None:
            continue
        if others := [own for log in logs if (own := getattr(log, name, entered)) != entered]:
            warn(name, f"The {words} is entered as {entered:g} dB. The log says {others[0]:g}, which holds.")
        elif entered != required:
            effect = "" if typed or logs else " The dose is worked out from the levels, so it has no effect."
            if name == "criterion" and any(stretch.entry.dose is not None for stretch in typed):
                effect = " Its dose is converted to that."
            warn(name, f"The dosimeter's {words} was {entered:g} dB; part 227's is {required:g}.{effect}")
    if settings.range_top is not None and settings.range_top < LOUDEST:
        warn("range_top", f"The range ended at {settings.range_top:g} dB(A); part 227 monitors up to 140.")
        for stretch in stretches:
            if stretch.entry.instrument is None:
                _check_range(stretch, settings.range_top)
    if settings.sampling and units.seconds(settings.sampling) > 1:
        warn("sampling", f"The dosimeter logged every {settings.sampling}; the handbook recommends 1 s.")
