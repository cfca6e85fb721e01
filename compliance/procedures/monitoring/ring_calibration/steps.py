"""The steps of a ring calibration, and what it takes from each stored campaign."""

from __future__ import annotations

from collections.abc import Sequence

from compliance.acoustics import spans
from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.guide.steps import Form, Gather, Values
from compliance.judging.evaluation import Evaluation
from compliance.procedures.monitoring.common.campaign import CAMPAIGNS
from compliance.procedures.monitoring.common.half_hour_levels import HALF_HOUR, half_hour_edges, levels_of
from compliance.procedures.monitoring.ring_calibration.rule import CITATION, Participant
from compliance.procedures.monitoring.ring_calibration.sheets import comparison
from compliance.record.inspection import AnyInspection

# A half hour is compared only if a meter has this share of it.
_WHOLE = 0.99


def _participant(stored: AnyInspection, evaluation: Evaluation) -> Participant:
    """Its levels as measured, and not normalised."""
    monitored, campaign_levels = evaluation.details.monitored, evaluation.details.campaign_levels
    name = (
        " ".join(filter(None, (stored.meter.model, stored.meter.serial)))
        or stored.location
        or "Unnamed meter"
    )
    starts = half_hour_edges(stored, monitored.period)[:-1] if monitored else []
    levels = []
    for start in starts:
        parts = spans.within(spans.common(monitored.valid, campaign_levels.covered), start, start + HALF_HOUR)
        whole = sum(last - first for first, last in parts) >= _WHOLE * HALF_HOUR
        found = campaign_levels.figures(parts, levels_of) if whole else None
        levels.append(None if found is None or found.overload else rounded(found.leq, 2))
    if not any(levels):
        raise BadInput(f"{name} has no whole half hour of valid levels.")
    return Participant(name=name, start=stored.local(starts[0]), levels=tuple(levels))


def take(inspection: AnyInspection, chosen: Sequence[tuple[AnyInspection, Evaluation]]) -> Values:
    taken = [_participant(*each) for each in chosen]
    again = {(meter.name, meter.start) for meter in taken}
    return {
        "subject.meters": [*(m for m in inspection.subject.meters if (m.name, m.start) not in again), *taken],
        "location": inspection.location or next((stored.location for stored, _ in chosen), None),
        "simulated": inspection.simulated or any(stored.is_simulated for stored, _ in chosen),
    }


GATHER = Gather(
    id="gather",
    title="Meters",
    task="Choose the campaigns that the meters recorded side by side, one for each meter.",
    why="Every two years the authorities bring their meters together and measure the same traffic. "
    "A meter that always reads above or below the others has a systematic error.",
    citation=CITATION,
    procedures=CAMPAIGNS,
    take=take,
    fields=("location", "inspectors", "client", "reason", "subject.tolerance", "subject.meters"),
    checklists=("ring-calibration",),
)
RESULTS = Form(
    id="results",
    title="Comparison",
    task="See the meters side by side.",
    why="In each half hour that all have measured, each meter is set against the median of them all.",
    citation=CITATION,
    panel=comparison,
)
