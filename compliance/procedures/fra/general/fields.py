"""What is entered about a general measurement, and how its meter is set."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Literal

from compliance.acoustics.history import History, Response
from compliance.judging.assessment import Assessment
from compliance.judging.readings.reading import Setting
from compliance.record.fields import Level, Time, YesNo, ask
from compliance.record.inspection import AnyInspection, Entry, Meter, Subject

METHOD, DESCRIPTORS = "FRA handbook 2.3.3", "FRA handbook 7.5"
SOURCES = ("Train", "Horn", "Coupling", "Idling", "Road", "Aircraft")


class Survey(Subject):
    weighting: Literal["A", "C"] | None = ask("Weighting of the live meter", "A, unless you choose C.")
    response: Response | None = ask(
        "Response of the live meter",
        "Fast, unless you choose Slow.",
        choices={"fast": "Fast", "slow": "Slow"},
    )
    indoors: YesNo | None = ask("The microphone is indoors", "Then the weather sets nothing aside.")
    period_start: Time | None = ask("Period from", "Empty is the opening calibration.")
    period_end: Time | None = ask("Period to", "Empty is the closing calibration.")
    background_metric: Literal["leq", "l90"] | None = ask(
        "Background to subtract", "Its Leq, unless you choose its L90.", choices={"leq": "Leq", "l90": "L90"}
    )


class Stretch(Entry):
    """A stretch of time, or with only a start a marker."""

    source: str | None = ask("Source", offers=SOURCES)
    metric: Literal["leq", "lmax", "sel", "l90"] | None = ask(
        "Metric",
        "What the typed level is. Empty is Leq.",
        choices={"leq": "Leq", "lmax": "Lmax", "sel": "SEL", "l90": "L90"},
    )
    # Further figures that the meter showed for the same time.
    lmax: Level | None = ask("Lmax")
    l10: Level | None = ask("L10")
    l50: Level | None = ask("L50")
    l90: Level | None = ask("L90")
    l99: Level | None = ask("L99")

    @property
    def source_name(self) -> str:
        return " ".join((self.source or "").split())

    @property
    def further_figures(self) -> tuple[float, ...]:
        return (self.lmax or 0.0,)

    @property
    def tested(self) -> Hashable:
        return self.source_name.casefold()


@dataclass(frozen=True)
class AnySetting(Setting):
    """No rule prescribes one, so every history with levels serves, and each figure says how it was taken."""

    @property
    def name(self) -> str:
        return "dB"

    def __str__(self) -> str:
        return f"{self.weighting}-weighting, {self.response.capitalize()}"

    def matches(self, meter: Meter) -> bool:
        return True

    def refusal(self, history: History) -> str | None:
        if self.column(history) or history.maximum is not None:
            return None
        return f"{history.source.label or 'the source'} holds no Leq, no momentary level and no maximum"

    def compared(self, history: History) -> dict[str, float]:
        """A survey also reports the maximum, in which only logs that hold a true one must agree."""
        found, source = self.judged(history), history.source
        if source.true_maximum and history.maximum is not None and len(rows := history.having("maximum")):
            found[f"{source.response} maximum"] = rows.highest("maximum")[0]
        return found


SETTING = AnySetting("leq", "fast")


def setting_in(inspection: AnyInspection) -> Setting:
    """As chosen; or else as the live meter was set, as stated for typing, or as the log says."""
    sources = [history.source for history in inspection.histories]
    live = [source for source in reversed(sources) if source.origin in ("meter", "audio")]
    told = [inspection.subject, *live, inspection.meter, *sources, SETTING]
    return AnySetting(
        "leq",
        next(each.response for each in told if each.response),
        next(each.weighting for each in told if each.weighting),
    )


SurveyAssessment = Assessment[Survey, Stretch]
