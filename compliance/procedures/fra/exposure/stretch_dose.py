"""What each monitored stretch of a shift adds to the dose: from a log, a steady level or a dosimeter."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compliance.acoustics import dose, spans
from compliance.acoustics.history import Flag, History, Span
from compliance.judging.readings.reading import Reading
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.procedures.fra.exposure import dosimeter, long_rows
from compliance.procedures.fra.exposure.fields import CEILING, SETTING, ExposureAssessment, Stretch
from compliance.procedures.fra.exposure.long_rows import LongRows


@dataclass(frozen=True, eq=False)
class StretchDose:
    """One stretch, corrected for drift and without its artifacts. None is what its source cannot tell."""

    reading: Reading[Stretch]
    # When it was monitored.
    monitored: spans.Spans
    dose: float
    highest: float | None
    seconds_over: float | None
    peak: float | None
    # Further seconds for which it may have been above 115 dB(A).
    perhaps_over: float = 0.0
    # The most dose that artifacts of unknown level can have added.
    artifacts: float = 0.0
    # The dose that its gaps would add if each was as loud as the levels beside it, or as the mean.
    in_gaps: float = 0.0
    # The seconds of artifacts that were, or may have been, above 115 dB(A) in a dosimeter's own figures.
    loud_artifacts: float = 0.0
    # The most dose that a dosimeter's threshold other than 80 dB can have let in, and kept out.
    let_in: float = 0.0
    kept_out: float = 0.0
    # The dosimeter's figure was made with another exchange rate, and says nothing of the dose.
    other_rate: bool = False
    # Its rows would show any sound above 115 dB(A).
    shows_maxima: bool = False
    # It was, or may have been, above 115 dB(A) at a level that is not known.
    top_unknown: bool = False
    # The entry and the notes that state a time above 115 dB(A) with a highest level below that.
    disputed: tuple[Stretch, ...] = ()
    # Its long rows of which exclusions cover only part.
    cut: LongRows | None = None

    @property
    def seconds(self) -> float:
        return spans.seconds(self.monitored)


def _from_rows(assessment: ExposureAssessment, reading: Reading[Stretch], rows: History) -> StretchDose:
    column = SETTING.column(rows)
    assert column is not None
    levels, source = getattr(rows, column), rows.source
    highest = rows.highest(column)[0]
    above = levels > CEILING + dose.SLACK
    seconds = float(rows.duration[above].sum(dtype=float))
    has_maxima = rows.maximum is not None and source.response == "slow" and len(rows.having("maximum")) > 0
    coarse = source.origin != "typed" and (source.interval or 0) > 1.05
    perhaps, cut = 0.0, long_rows.of_stretch(assessment, reading)
    if rows.maximum is not None and has_maxima:
        highest = max(highest, rows.highest("maximum")[0])
        if coarse or not seconds or column == "leq":
            perhaps = float(rows.duration[~above & (rows.maximum > CEILING + dose.SLACK)].sum(dtype=float))
    over: float | None = seconds
    averaged = (rows.flags & np.uint8(Flag.AVERAGED)) != 0
    if coarse and not averaged.all():
        apart = units.spoken(source.interval or 0)
        message = f"{source.label or 'The history'} has one level every {apart}, so the dose is approximate."
        assessment.find("interval", "warning", message, "FRA handbook 6.1", "meter")
    if coarse:
        # Long rows hide a short loud sound, unless their maxima show that there was none.
        over = seconds if seconds or has_maxima or (cut and cut.dropped.seconds_over) else None
    peak = (
        rows.highest("peak")[0] if rows.peak is not None and len(rows.having("peak")) else reading.entry.peak
    )
    monitored = remaining([rows.span], rows.gaps())
    of_averages = dose.dose_of_averages(levels[averaged], rows.duration[averaged])
    percent, in_gaps = of_averages + dose.dose(levels, np.where(averaged, 0, rows.duration)), 0.0
    measured = rows.measured
    for start, end in remaining(
        rows.gaps((reading.start, reading.end)),
        [
            *_excluded(assessment, reading),
            *assessment.tones_by_time.touching(reading.start, reading.end),
            *(cut.dropped_times if cut else ()),
        ],
    ):
        after = int(rows.start.searchsorted(start))
        beside = dose.dose(levels[max(after - 1, 0) : after + 1].max(), end - start)
        in_gaps += max(beside, percent * (end - start) / measured)
    found = StretchDose(reading, monitored, percent, highest, over, peak, perhaps, in_gaps=in_gaps, cut=cut)
    found = replace(found, shows_maxima=has_maxima or (source.interval or 0) <= 1.05)
    if not averaged.any():
        return found
    if coarse and not has_maxima and not seconds:
        found = replace(found, highest=None)
    return _with_threshold(found, rows[averaged], of_averages)


def _with_threshold(found: StretchDose, rows: History, percent: float) -> StretchDose:
    """The rule counts all sound from 80 dB(A) (49 CFR 227.103(c)(1)). Dosimeters are set from 0 to 90."""
    sources = [each for each in (rows.source, *found.reading.sources.values()) if each.exchange_rate]
    lowest = min((each.threshold or 0.0 for each in sources), default=0.0)
    highest = max(
        (dose.CRITERION if each.threshold is None else each.threshold for each in sources), default=0.0
    )
    let_in = min(percent, dose.dose(dose.THRESHOLD, rows.measured)) if lowest < dose.THRESHOLD else 0.0
    kept_out = 0.0
    if highest > dose.THRESHOLD:
        tops = np.full(len(rows), highest) if rows.maximum is None else np.fmin(rows.maximum, highest)
        kept_out = dose.dose(tops, rows.duration)
    return replace(found, let_in=let_in, kept_out=kept_out)


def remaining(stretches: Sequence[Span], lost: Sequence[Span]) -> spans.Spans:
    return spans.without(spans.joined(stretches), spans.joined(lost))


def _excluded(assessment: ExposureAssessment, reading: Reading[Stretch]) -> list[Span]:
    return [exclusion.span for exclusion in long_records.exclusions_in(assessment, reading)]


def _from_level(assessment: ExposureAssessment, reading: Reading[Stretch]) -> StretchDose:
    monitored = remaining([(reading.start, reading.end)], _excluded(assessment, reading))
    seconds = spans.seconds(monitored)
    highest = reading.level if seconds > 0 or not reading.measured else None
    over = seconds if reading.level > CEILING + dose.SLACK else 0.0
    return StretchDose(
        reading, monitored, dose.dose(reading.level, seconds), highest, over, reading.entry.peak
    )


def _from_dosimeter(assessment: ExposureAssessment, reading: Reading[Stretch], percent: float) -> StretchDose:
    """Artifacts come out of the dosimeter's figure at the 5 dB exchange rate, given their levels."""
    entry, citation = reading.entry, "49 CFR 227.105(b)"
    settings = dosimeter.settings_of(assessment.inspection)
    percent = dosimeter.at_criterion_of_90(entry, percent, settings)
    other_rate = settings.exchange_rate not in (None, dose.EXCHANGE)
    taken: list[Span] = []
    unknown = loud = 0.0
    for artifact in long_records.exclusions_in(assessment, reading):
        # Time that two exclusions share comes out once.
        fresh = spans.common(remaining([artifact.span], taken), spans.joined([(reading.start, reading.end)]))
        seconds, (start, end) = spans.seconds(fresh), artifact.span
        if artifact.samples and artifact.interval:
            heard = [level for level in artifact.samples if level is not None]
            percent -= dose.dose(heard, units.seconds(artifact.interval)) * (
                seconds / (end - start) if seconds else 0
            )
        elif artifact.level is not None:
            percent -= dose.dose(artifact.level, seconds)
        else:
            unknown += dose.dose(dosimeter.LOUDEST, seconds)
        stated = [level for level in (artifact.level, *artifact.samples) if level is not None]
        loud += seconds if max(stated, default=dosimeter.LOUDEST) > CEILING else 0.0
        # They come in time order, so only the one that reaches furthest can overlap the next.
        taken = [max(*taken, artifact.span, key=lambda span: span[1])] if taken else [artifact.span]
    if percent < 0 and not other_rate:
        message = f"The artifacts hold more dose than all of event {entry.id}. Check their levels and times."
        assessment.find("exclusion", "incomplete", message, citation, "event")
    corrected = 0.0 if other_rate else max(percent, 0) * 2 ** (reading.drift / dose.EXCHANGE)
    highest = None if entry.highest is None else entry.highest + reading.drift
    none_over = 0.0 if highest is not None and highest <= CEILING + dose.SLACK else None
    over = none_over if entry.seconds_over_115 is None else entry.seconds_over_115
    monitored = remaining([(reading.start, reading.end)], taken)
    threshold = dose.THRESHOLD if settings.threshold is None or other_rate else settings.threshold
    worn = spans.seconds(monitored) or dose.WORKDAY
    let_in = min(corrected, dose.dose(dose.THRESHOLD, worn)) if threshold < dose.THRESHOLD else 0.0
    kept_out = dose.dose(min(threshold, highest or threshold), worn) if threshold > dose.THRESHOLD else 0.0
    return StretchDose(
        reading,
        monitored,
        corrected,
        highest,
        over,
        entry.peak,
        artifacts=min(unknown, corrected),
        loud_artifacts=loud,
        let_in=let_in,
        kept_out=kept_out,
        other_rate=other_rate,
    )


def _with_noted(found: StretchDose) -> StretchDose:
    """A maximum, a time or a peak that was noted beside the levels counts where it is the greater."""
    entry = found.reading.entry

    def greater(*figures: float | None) -> float | None:
        return max((figure for figure in figures if figure is not None), default=None)

    noted = None if entry.highest is None else entry.highest + found.reading.drift
    highest, over = greater(found.highest, noted), greater(found.seconds_over, entry.seconds_over_115)
    perhaps = found.perhaps_over
    # The instrument timed its levels before the drift was known.
    crossed = (
        noted is not None
        and entry.highest is not None
        and (entry.highest > CEILING) != (noted > CEILING + dose.SLACK)
    )
    if crossed and highest is not None and highest <= CEILING + dose.SLACK:
        over = perhaps = 0.0
    elif entry.seconds_over_115 is not None and not (crossed and not over):
        perhaps = 0.0
    elif not (over or perhaps) and highest is not None and highest > CEILING + dose.SLACK:
        perhaps = math.inf
    peak = greater(found.peak, entry.peak)
    shown = (entry.highest or 0.0) >= CEILING or (found.shows_maxima and (found.highest or 0.0) >= CEILING)
    return replace(
        found,
        highest=highest,
        seconds_over=over,
        peak=peak,
        perhaps_over=perhaps,
        top_unknown=bool(entry.seconds_over_115) and not shown,
        disputed=(entry,) if entry.disputed_seconds and not shown else (),
    )


def dose_of(assessment: ExposureAssessment, reading: Reading[Stretch]) -> StretchDose | None:
    """None while the stretch has no figure."""
    entry, assessment = reading.entry, assessment.of(reading.entry.instrument)
    if entry.stated_dose is not None and (entry.samples or entry.level is not None):
        counted = "its readings count" if entry.samples else "the dosimeter's figure counts"
        message = f"{entry.name} has both levels and a dosimeter's figure. Only {counted}."
        assessment.find("dose", "warning", message, step="event")
    if reading.series is not None:
        return _with_noted(_from_rows(assessment, reading, reading.series))
    if entry.stated_dose is not None:
        return _with_noted(_from_dosimeter(assessment, reading, entry.stated_dose))
    if reading.recorded is not None or (reading.sources and reading.raw is not None):
        # Every row of it was an artifact, or belongs to the stretch before.
        cut = long_rows.of_stretch(assessment, reading)
        return StretchDose(reading, spans.joined(), 0.0, None, 0.0, None, cut=cut)
    if reading.raw is None:
        assessment.with_levels([reading])
        return None
    if not reading.measured:
        assessment.need(None, f"when event {reading.entry.id} ended", "event", code="duration", about=())
    return _with_noted(_from_level(assessment, reading))


def keep_right_setting(stretch: Reading[Stretch]) -> None:
    """The rows on the right setting still prove the dose that they hold."""
    rows = stretch.series
    if rows is not None and rows.flagged(Flag.WRONG_SETTING):
        right = rows[(rows.flags & np.uint8(Flag.WRONG_SETTING)) == 0]
        if len(right):
            stretch.series = right
            stretch.problems = [
                replace(p, leaves_bounds=True) if p.code == "setting" else p for p in stretch.problems
            ]
            stretch.above = math.inf
