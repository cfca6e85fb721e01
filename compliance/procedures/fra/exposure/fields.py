"""What is entered about a monitored employee, and about each stretch of the shift."""

from __future__ import annotations

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.acoustics import dose
from compliance.acoustics.history import History
from compliance.judging.assessment import Assessment
from compliance.judging.limits import limit
from compliance.judging.readings.reading import Setting
from compliance.record.fields import Duration, Level, Number, Paragraph, Record, Within, YesNo, ask
from compliance.record.inspection import Entry, Subject

CEILING = limit("employees", "ceiling").value


class DoseSetting(Setting):
    def compared(self, history: History) -> dict[str, float]:
        """The same energy can give another dose, or pass the ceiling. Only like sampling is compared."""
        found, column = self.judged(history), self.column(history)
        if column and history.source.exchange_rate is None:
            levels, sampled = getattr(history, column), f"{column} {history.source.interval}"
            average = dose.twa(dose.dose(levels, history.duration) * dose.WORKDAY / history.measured)
            found[f"average {sampled}"] = max(dose.THRESHOLD, average or 0.0)
            found[f"highest {sampled}"] = max(CEILING, float(levels.max()))
        return found


SETTING = DoseSetting("series", "slow", dose=True)


class Protector(Record):
    type: Literal["earmuffs", "formable-earplugs", "other-earplugs"] | None = ask(
        "Kind",
        choices={"earmuffs": "Earmuffs", "formable-earplugs": "Foam plugs", "other-earplugs": "Other plugs"},
    )
    nrr: Annotated[Number, Field(ge=0, le=50)] | None = ask("Noise reduction rating", unit="dB")


class Dosimeter(Record):
    """Its settings, as in the handbook's table 15. Weighting and response are the meter's."""

    exchange_rate: Annotated[Number, Field(ge=1, le=10)] | None = ask(
        "Exchange rate", unit="dB", offers=("5",)
    )
    threshold: Annotated[Number, Field(ge=0, le=140)] | None = ask(
        "Threshold level", "0 if it has none.", unit="dB", offers=("80",)
    )
    criterion: Annotated[Number, Field(ge=40, le=140)] | None = ask(
        "Criterion level", unit="dB", offers=("90",)
    )
    range_top: Level | None = ask("Top of its range", offers=("140",))
    sampling: Annotated[Duration, Within("0 s", "24 h")] | None = ask("Logs a level every", offers=("1 s",))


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
    dosimeter: Dosimeter | None = ask("Dosimeter's settings")


class Stretch(Entry):
    """A steady `level`, `samples`, a window on the history, or a dosimeter's own figures.

    A note with a `source`, a `highest` or `seconds_over_115` is the observer's record of one loud sound.
    """

    dose: Annotated[Number, Field(ge=0, le=1e6)] | None = ask("Dosimeter's dose", unit="%")
    twa: Level | None = ask(
        "Or its eight-hour TWA",
        "Not a projected one, nor the average level.",
        printed="Dosimeter's eight-hour TWA",
    )
    highest: Level | None = ask(
        "Its highest Slow level", "Leaving out artifacts.", printed="Highest Slow level"
    )
    seconds_over_115: Annotated[Number, Field(ge=0, le=86400)] | None = ask(
        "Its time over 115 dB(A)", "Leaving out artifacts.", unit="s", printed="Time over 115 dB(A)"
    )
    peak: Level | None = ask("Peak level", "Unweighted, if the instrument gives it.")
    source: str | None = ask("Source of levels above 115 dB(A)", offers=("Horn", "Bell"))

    @model_validator(mode="after")
    def _one_figure(self) -> Self:
        if self.dose is not None and self.twa is not None:
            raise ValueError("give the dosimeter's dose or its TWA, not both")
        return self

    @property
    def disputed_seconds(self) -> float:
        """Its time over 115 dB(A), where its own highest level says that there was none."""
        return (self.seconds_over_115 or 0.0) if self.highest is not None and self.highest < CEILING else 0.0

    @property
    def further_figures(self) -> tuple[float, ...]:
        return self.highest or 0.0, self.seconds_over_115 or 0.0, self.peak or 0.0

    @property
    def stated_dose(self) -> float | None:
        """In percent, whichever way the dosimeter showed it."""
        return self.dose if self.twa is None else dose.dose_at(self.twa)


ExposureAssessment = Assessment[Employee, Stretch]
