"""The campaigns of one site over the seasons, and the year that they stand for (iMonitraf RG3, RWG3)."""

from __future__ import annotations

from typing import Annotated, Literal

from compliance.acoustics.decibels import energy_mean
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.wording import NAMES
from compliance.record.fields import Day, Level, Number, Record, Within, YesNo, ask
from compliance.record.inspection import Entry, Inspection, Subject

CITATION = "iMonitraf RG3, RWG3"
KEYS = tuple(name.lower() for name in NAMES)
_SEASONS = ("December to February", "March to May", "June to August", "September to November")


class Season(Record):
    start: Day | None = ask("First day")
    days: Annotated[Number, Within(0, 10_000)] | None = ask("Days monitored")
    lday: Level | None = ask("Lday")
    levening: Level | None = ask("Levening")
    lnight: Level | None = ask("Lnight")
    lden: Level | None = ask("Lden")
    tel80_passenger: Level | None = ask("TEL 80, passenger")
    tel80_freight: Level | None = ask("TEL 80, freight")
    # As the stored campaign had them.
    place: str | None = None
    mode: Literal["rail", "road"] | None = None
    hours: str | None = None
    provisional: YesNo = False


class Year(Subject):
    campaigns: tuple[Season, ...] = ask("Campaigns", "Those measured elsewhere can be typed.", default=())

    def days_measured(self) -> list[str]:
        return [f"{season.start} (first day)" for season in self.campaigns if season.start]


YearInspection = Inspection[Year, Entry]


def in_order(inspection: YearInspection) -> list[Season]:
    """Those that have a first day. One that was entered twice, with the same levels, is there once."""
    once: dict[tuple[object, ...], Season] = {}
    for season in inspection.subject.campaigns:
        if season.start:
            once.setdefault((season.start, season.mode, *(getattr(season, key) for key in KEYS)), season)
    return sorted(once.values(), key=lambda season: str(season.start))


def _check_alike(assessment: Assessment[Year, Entry], seasons: list[Season]) -> None:
    def differing(name: str) -> list[str]:
        values = sorted({getattr(season, name) for season in seasons} - {None})
        return values if len(values) > 1 else []

    if differing("mode"):
        assessment.find(
            "unlike", "invalid", "Rail and road campaigns cannot be averaged.", CITATION, "gather"
        )
    if hours := differing("hours"):
        message = f"The periods begin at different hours: {'; '.join(hours)}."
        assessment.find("unlike", "invalid", message, CITATION, "gather")
    if places := differing("place"):
        assessment.find("unlike", "warning", f"The places differ: {listed(places)}.", CITATION, "gather")
    if doubtful := [f"{season.start:%d.%m.%Y}" for season in seasons if season.provisional]:
        message = f"The campaign of {listed(doubtful)} is invalid or incomplete. Fix it and take it again."
        assessment.find("provisional", "incomplete", message, CITATION, "gather")


def evaluate(inspection: YearInspection) -> Evaluation:
    assessment, seasons = Assessment(inspection), in_order(inspection)
    dated = [season for season in inspection.subject.campaigns if season.start]
    if twice := [f"{s.start:%d.%m.%Y}" for s in dated if not any(s is kept for kept in seasons)]:
        message = f"The campaign of {listed(twice)} is entered twice, and counts once."
        assessment.find("duplicate", "unusable", message, CITATION, "gather")
    if len(dated) < len(inspection.subject.campaigns) or any(season.lden is None for season in seasons):
        assessment.find(
            "fact-missing", "incomplete", "Each campaign needs its first day and its Lden.", step="gather"
        )
    if len(seasons) < 2:
        assessment.find("too-few", "incomplete", "Choose or type two campaigns or more.", CITATION, "gather")
    _check_alike(assessment, seasons)
    quarters = [
        [s for s in seasons if s.start and s.start.month % 12 // 3 == quarter] for quarter in range(4)
    ]
    if seasons and (missing := [name for name, each in zip(_SEASONS, quarters, strict=True) if not each]):
        message = f"The mean is not yet that of a year: there is no campaign for {'; '.join(missing)}."
        assessment.find("season-missing", "warning", message, CITATION, "gather")
    for key, name in zip(KEYS, NAMES, strict=True):
        # Each season weighs the same, however often it was measured.
        known = (
            [level for season in each if (level := getattr(season, key)) is not None] for each in quarters
        )
        means = {
            season: energy_mean(levels) for season, levels in zip(_SEASONS, known, strict=True) if levels
        }
        if means and (lacking := [f"{s.start:%d.%m.%Y}" for s in seasons if getattr(s, key) is None]):
            message = f"The mean of {name} is without the campaign of {listed(lacking)}, which has none."
            assessment.find("level-missing", "warning", message, CITATION, "gather")
        if means:
            working = [(season, f"{level:.1f} dB(A)") for season, level in means.items()]
            assessment.row(
                key,
                f"{name}, mean of the seasons",
                energy_mean([*means.values()]),
                None,
                working,
                citation=CITATION,
                headline=key == "lden",
            )
    if len(levels := [season.lden for season in seasons if season.lden is not None]) > 1:
        assessment.row("lden-range", "Lden, loudest less quietest", max(levels) - min(levels), unit="dB")
        assessment.row("lden-change", "Lden, last less first", levels[-1] - levels[0], unit="dB")
    return assessment.conclude()
