"""What a monitored employee's shift is made of, and what each part adds to the dose."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance import dose, units
from compliance.assessment import Assessment
from compliance.checks.entries import covered
from compliance.fields import Duration, Level, Number, Paragraph, Record, YesNo, ask
from compliance.inspection import Entry, Subject
from compliance.limits import limit
from compliance.procedures.fra import long_records
from compliance.readings import Reading, Setting

SETTING = Setting("series", "slow")
CEILING = limit("employees", "ceiling").value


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


@dataclass(frozen=True)
class Part:
    """One stretch, corrected for drift and without its artifacts. None is what its source cannot tell."""

    reading: Reading[Stretch]
    seconds: float
    dose: float
    highest: float | None
    seconds_over: float | None
    peak: float | None


def _from_rows(assessment: Desk, reading: Reading[Stretch]) -> Part:
    rows = reading.series
    assert rows is not None and reading.recorded is not None
    column = SETTING.column(rows)
    assert column is not None
    levels, source = getattr(rows, column), rows.source
    highest = rows.highest(column)[0]
    over: float | None = float(rows.duration[levels > CEILING + dose.SLACK].sum(dtype=float))
    has_maxima = rows.maximum is not None and source.response == "slow" and len(rows.having("maximum")) > 0
    if has_maxima:
        highest = max(highest, rows.highest("maximum")[0])
    if source.origin != "typed" and (source.interval or 0) > 1.05:
        apart = units.spoken(source.interval or 0)
        message = f"{source.label or 'The history'} has one level every {apart}, so the dose is approximate."
        assessment.find("interval", "warning", message, "FRA handbook 6.1", "meter")
        # Long rows hide a short loud sound, unless their maxima show that there was none.
        if not over and not (has_maxima and highest <= CEILING):
            over = reading.entry.seconds_over_115
    peak = (
        rows.highest("peak")[0] if rows.peak is not None and len(rows.having("peak")) else reading.entry.peak
    )
    return Part(reading, reading.recorded.measured, dose.dose(levels, rows.duration), highest, over, peak)


def _from_level(assessment: Desk, reading: Reading[Stretch]) -> Part:
    seconds = reading.measured - covered(assessment.exclusions, (reading.start, reading.end))
    highest = reading.level if seconds > 0 else None
    over = seconds if reading.level > CEILING + dose.SLACK else 0.0
    return Part(
        reading, reading.measured, dose.dose(reading.level, seconds), highest, over, reading.entry.peak
    )


def _from_dosimeter(assessment: Desk, reading: Reading[Stretch], percent: float) -> Part:
    """Artifacts come out of the dosimeter's figure at the 5 dB exchange rate, given their levels."""
    entry, citation = reading.entry, "49 CFR 227.105(b)"
    for artifact in long_records.exclusions_in(assessment.inspection, reading):
        if artifact.samples and artifact.interval:
            heard = [level for level in artifact.samples if level is not None]
            percent -= dose.dose(heard, units.seconds(artifact.interval))
        elif artifact.level is not None:
            percent -= dose.dose(artifact.level, covered([artifact.span], (reading.start, reading.end)))
        else:
            message = f"{artifact.name} has no level, so it stays in the dosimeter's figure."
            assessment.find("exclusion", "warning", message, citation, "event")
    if percent < 0:
        message = f"The artifacts hold more dose than all of event {entry.id}. Check their levels and times."
        assessment.find("exclusion", "incomplete", message, citation, "event")
    corrected = max(percent, 0) * 2 ** (reading.drift / dose.EXCHANGE)
    highest = None if entry.highest is None else entry.highest + reading.drift
    none_over = 0.0 if highest is not None and highest <= CEILING + dose.SLACK else None
    over = none_over if entry.seconds_over_115 is None else entry.seconds_over_115
    return Part(reading, reading.measured, corrected, highest, over, entry.peak)


def _with_noted(found: Part) -> Part:
    """A maximum, a time or a peak that was noted beside the levels counts where it is the greater."""
    entry = found.reading.entry

    def greater(*figures: float | None) -> float | None:
        return max((figure for figure in figures if figure is not None), default=None)

    noted = None if entry.highest is None else entry.highest + found.reading.drift
    over = greater(found.seconds_over, entry.seconds_over_115)
    if not over and entry.seconds_over_115 is None and noted is not None and noted > CEILING + dose.SLACK:
        over = None
    return replace(
        found, highest=greater(found.highest, noted), seconds_over=over, peak=greater(found.peak, entry.peak)
    )


def part(assessment: Desk, reading: Reading[Stretch]) -> Part | None:
    """None while the stretch has no figure."""
    entry = reading.entry
    if entry.stated_dose is not None and (entry.samples or entry.level is not None):
        counted = "its readings count" if entry.samples else "the dosimeter's figure counts"
        message = f"{entry.name} has both levels and a dosimeter's figure. Only {counted}."
        assessment.find("dose", "warning", message, step="event")
    if reading.series is not None:
        return _with_noted(_from_rows(assessment, reading))
    if entry.stated_dose is not None:
        if not reading.measured and not entry.running:
            message = f"{entry.name}: enter the end, to show that it covers the whole shift."
            assessment.find("duration", "warning", message, "FRA handbook 6.2", "event")
        return _from_dosimeter(assessment, reading, entry.stated_dose)
    if reading.recorded is not None:
        # Every row of it was an artifact.
        return Part(reading, reading.recorded.measured, 0.0, None, 0.0, None)
    if reading.raw is None:
        assessment.with_levels([reading])
        return None
    if not reading.measured:
        assessment.need(None, f"when event {reading.entry.id} ended", "event", code="duration")
    return _with_noted(_from_level(assessment, reading))
