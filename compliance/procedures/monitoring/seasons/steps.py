"""The steps of a comparison of seasons, and what it takes from each stored campaign."""

from __future__ import annotations

from collections.abc import Sequence

from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.guide.steps import Form, Gather, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.campaign import CAMPAIGNS, DAY
from compliance.procedures.monitoring.seasons.rule import CITATION, KEYS, Season
from compliance.procedures.monitoring.seasons.sheets import comparison
from compliance.record.inspection import AnyInspection


def take(inspection: AnyInspection, chosen: Sequence[tuple[AnyInspection, Evaluation]]) -> Values:
    taken = []
    for stored, evaluation in chosen:
        found = evaluation.details.indicators
        if found is None:
            raise BadInput(f"The campaign at {stored.location or 'an unnamed place'} has no indicators yet.")
        levels = {row.key.replace("-", "_"): row.value for row in evaluation.rows if not row.minor}
        taken.append(
            Season(
                start=stored.local(evaluation.details.monitored.period[0]).date(),
                days=rounded(found.overall.whole.measured / DAY),
                place=stored.location,
                mode="rail" if stored.procedure == CAMPAIGNS[0] else "road",
                hours=str(found.overall.hours),
                provisional=evaluation.provisional,
                **{key: levels.get(key) for key in (*KEYS, "tel80_passenger", "tel80_freight")},
            )
        )
    again = {(season.start, season.place, season.mode) for season in taken}
    kept = [old for old in inspection.subject.campaigns if (old.start, old.place, old.mode) not in again]
    return {
        "subject.campaigns": [*kept, *taken],
        "location": next((season.place for season in taken if season.place), inspection.location),
        "simulated": inspection.simulated or any(stored.is_simulated for stored, _ in chosen),
    }


GATHER = Gather(
    id="gather",
    title="Campaigns",
    task="Choose the campaigns of one site.",
    why="The indicators are meant for a whole year, so a site is measured four times, once in each "
    "season. Comparing the campaigns shows the seasons, and the change over the years.",
    citation=CITATION,
    procedures=CAMPAIGNS,
    take=take,
    fields=("location", "inspectors", "client", "reason", "subject.campaigns"),
)
RESULTS = Form(
    id="results",
    title="Comparison",
    task="See the campaigns side by side.",
    why="The year's figure is the energy mean of the four seasons, each with the same weight.",
    citation=CITATION,
    panel=comparison,
)
