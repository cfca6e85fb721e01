"""What a monitored employee's shift is made of, and what each part adds to the dose."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.acoustics import dose, spans
from compliance.acoustics.history import History, Span
from compliance.judging.assessment import Assessment
from compliance.judging.limits import limit
from compliance.judging.readings.reading import Reading, Setting
from compliance.parsing import units
from compliance.procedures.fra.common import long_records
from compliance.record.fields import Duration, Level, Number, Paragraph, Record, YesNo, ask
from compliance.record.inspection import Entry, Subject

SETTING = Setting("series", "slow")
CEILING = limit("employees", "ceiling").value
# The top of a dosimeter's range, in dB(A) (49 CFR 227.103(c)(1)).
_LOUDEST = 140.0


class Protector(Record):
    type: Literal["earmuffs", "formable-earplugs", "other-earplugs"] | None = ask(
        "Kind",
        choices={"earmuffs": "Earmuffs", "formable-earplugs": "Foam plugs", "other-earplugs": "Other plugs"},
    )
    nrr: Annotated[Number, Field(ge=0, le=50)] | None = ask("Noise reduction rating", unit="dB")


class Employee(Subject):
    employee: str | None = ask("Employee")
    job: str | None = ask("Job title")
    shift: Duration | None = ask(
        "Length of the shift", "Deadheading included.", offers=("8 h", "10 h", "12 h")
    )
    microphone: str | None = ask("Microphone position", offers=("Shoulder", "Lapel"))
    origin: str | None = ask("Crew origination point", "Where the result will be posted.")
    operations: Paragraph | None = ask("Work monitored", "Run, kind of service, windows open or shut.")
    protector: Protector | None = ask("Hearing protector")
    threshold_shift: YesNo | None = ask("Has had a standard threshold shift")


class Stretch(Entry):
    """A steady `level`, `samples`, a window on the history, or a dosimeter's own figures."""

    dose: Annotated[Number, Field(ge=0, le=1e6)] | None = ask("Dosimeter's dose", unit="%")
    twa: Level | None = ask("Or its eight-hour TWA", "Not a projected one, nor the average level.")
    highest: Level | None = ask("Its highest Slow level", "Leaving out artifacts.")
    seconds_over_115: Annotated[Number, Field(ge=0, le=86400)] | None = ask(
        "Its time over 115 dB(A)", "Leaving out artifacts.", unit="s"
    )
    peak: Level | None = ask("Peak level", "Unweighted, if the instrument gives it.")

    @model_validator(mode="after")
    def _one_figure(self) -> Self:
        if self.dose is not None and self.twa is not None:
            raise ValueError("give the dosimeter's dose or its TWA, not both")
        return self

    @property
    def stated_dose(self) -> float | None:
        """In percent, whichever way the dosimeter showed it."""
        return self.dose if self.twa is None else dose.dose_at(self.twa)


Desk = Assessment[Employee, Stretch]


@dataclass(frozen=True, eq=False)
class Part:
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

    @property
    def seconds(self) -> float:
        return spans.seconds(self.monitored)


def _from_rows(assessment: Desk, reading: Reading[Stretch], rows: History) -> Part:
    column = SETTING.column(rows)
    assert column is not None
    levels, source = getattr(rows, column), rows.source
    highest = rows.highest(column)[0]
    above = levels > CEILING + dose.SLACK
    seconds = float(rows.duration[above].sum(dtype=float))
    has_maxima = rows.maximum is not None and source.response == "slow" and len(rows.having("maximum")) > 0
    coarse = source.origin != "typed" and (source.interval or 0) > 1.05
    perhaps = 0.0
    if rows.maximum is not None and has_maxima:
        highest = max(highest, rows.highest("maximum")[0])
        if coarse or not seconds or column == "leq":
            perhaps = float(rows.duration[~above & (rows.maximum > CEILING + dose.SLACK)].sum(dtype=float))
    over: float | None = seconds
    if coarse:
        apart = units.spoken(source.interval or 0)
        message = f"{source.label or 'The history'} has one level every {apart}, so the dose is approximate."
        assessment.find("interval", "warning", message, "FRA handbook 6.1", "meter")
        # Long rows hide a short loud sound, unless their maxima show that there was none.
        over = seconds if seconds or has_maxima else None
    peak = (
        rows.highest("peak")[0] if rows.peak is not None and len(rows.having("peak")) else reading.entry.peak
    )
    monitored = remaining([rows.span], rows.gaps())
    percent, in_gaps = dose.dose(levels, rows.duration), 0.0
    for start, end in remaining(
        rows.gaps((reading.start, reading.end)), [*assessment.exclusions, *assessment.tones]
    ):
        after = int(rows.start.searchsorted(start))
        beside = dose.dose(levels[max(after - 1, 0) : after + 1].max(), end - start)
        in_gaps += max(beside, percent * (end - start) / rows.measured)
    return Part(reading, monitored, percent, highest, over, peak, perhaps, in_gaps=in_gaps)


def remaining(stretches: Sequence[Span], lost: Sequence[Span]) -> spans.Spans:
    return spans.without(spans.joined(stretches), spans.joined(lost))


def _from_level(assessment: Desk, reading: Reading[Stretch]) -> Part:
    monitored = remaining([(reading.start, reading.end)], assessment.exclusions)
    seconds = spans.seconds(monitored)
    highest = reading.level if seconds > 0 or not reading.measured else None
    over = seconds if reading.level > CEILING + dose.SLACK else 0.0
    return Part(reading, monitored, dose.dose(reading.level, seconds), highest, over, reading.entry.peak)


def _from_dosimeter(assessment: Desk, reading: Reading[Stretch], percent: float) -> Part:
    """Artifacts come out of the dosimeter's figure at the 5 dB exchange rate, given their levels."""
    entry, citation = reading.entry, "49 CFR 227.105(b)"
    taken: list[Span] = []
    unknown = loud = 0.0
    for artifact in long_records.exclusions_in(assessment.inspection, reading):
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
            unknown += dose.dose(_LOUDEST, seconds)
        stated = [level for level in (artifact.level, *artifact.samples) if level is not None]
        loud += seconds if max(stated, default=_LOUDEST) > CEILING else 0.0
        taken.append(artifact.span)
    if percent < 0:
        message = f"The artifacts hold more dose than all of event {entry.id}. Check their levels and times."
        assessment.find("exclusion", "incomplete", message, citation, "event")
    corrected = max(percent, 0) * 2 ** (reading.drift / dose.EXCHANGE)
    highest = None if entry.highest is None else entry.highest + reading.drift
    none_over = 0.0 if highest is not None and highest <= CEILING + dose.SLACK else None
    over = none_over if entry.seconds_over_115 is None else entry.seconds_over_115
    monitored = remaining([(reading.start, reading.end)], taken)
    return Part(
        reading,
        monitored,
        corrected,
        highest,
        over,
        entry.peak,
        artifacts=min(unknown, corrected),
        loud_artifacts=loud,
    )


def _with_noted(found: Part) -> Part:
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
    return replace(found, highest=highest, seconds_over=over, peak=peak, perhaps_over=perhaps)


def part(assessment: Desk, reading: Reading[Stretch]) -> Part | None:
    """None while the stretch has no figure."""
    entry = reading.entry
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
        return Part(reading, spans.joined(), 0.0, None, 0.0, None)
    if reading.raw is None:
        assessment.with_levels([reading])
        return None
    if not reading.measured:
        assessment.need(None, f"when event {reading.entry.id} ended", "event", code="duration", about=())
    return _with_noted(_from_level(assessment, reading))
