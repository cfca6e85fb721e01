"""The search that fills a campaign's log with pass-bys."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime

from compliance.acoustics import spans
from compliance.errors import BadInput
from compliance.guide.steps import Found, Values
from compliance.judging.readings.tones import tone_spans
from compliance.parsing import units
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.rail import passages
from compliance.procedures.monitoring.rail.fields import PassBy, RailInspection
from compliance.procedures.monitoring.rail.train import FINE_ROWS, Train
from compliance.procedures.monitoring.rail.trains import distance_of, read_trains
from compliance.record.editing import build, changed
from compliance.record.inspection import free_id

_MOST_EVENTS = 50_000


def _untouched(entry: PassBy) -> bool:
    """Whether the entry holds nothing but what the search put there."""
    return entry.found and entry.model_dump(exclude_defaults=True).keys() <= {
        "kind",
        "id",
        "start",
        "end",
        "found",
    }


def find_trains(inspection: RailInspection, progress: Callable[[float], None] = lambda _: None) -> Values:
    """Search the whole record. Whatever was typed, changed or reviewed stays as it is."""
    if inspection.instruments:
        return _find_on_each(inspection, progress)
    railway, campaign_levels = inspection.subject, CampaignLevels(inspection.histories, short_rows=True)
    searched = spans.without(campaign_levels.covered, spans.joined(tone_spans(inspection)))
    threshold = railway.threshold
    if threshold is None:
        threshold = passages.suggest_threshold(campaign_levels, searched, distance_of(inspection))
    if threshold is None or not len(searched):
        cause = (
            f"{campaign_levels.refusals[0]}." if campaign_levels.refusals else "record or import them first."
        )
        raise BadInput(f"There are no levels to search: {cause}")
    shortest = units.seconds(railway.shortest) if railway.shortest else passages.SHORTEST
    found = passages.find_passages(campaign_levels, searched, threshold, shortest, progress)
    if len(found) > _MOST_EVENTS:
        raise BadInput(f"{len(found)} sounds pass {threshold:g} dB. Raise the threshold.")
    end = float(campaign_levels.covered[-1, 1])
    if (
        found
        and inspection.now
        and abs(inspection.now.timestamp() - end) < 10
        and found[-1][1] > end - passages.HOLD
    ):
        # A train that is still passing is left for the next search.
        searched = spans.without(searched, spans.joined([(found.pop()[0], end)]))

    old = {(entry.start, entry.end): entry for entry in inspection.log if _untouched(entry)}
    log = [entry for entry in inspection.log if not _untouched(entry)]
    kept = spans.joined([(e.span[0], max(e.span[1], e.span[0] + 1)) for e in log if e.kind == "event"])
    number = int(free_id("event", (entry.id for entry in inspection.log)))
    for span in found:
        if spans.within(kept, span[0] + 0.01, span[1] - 0.01):
            continue
        start, stop = (datetime.fromisoformat(inspection.local(moment).isoformat()) for moment in span)
        if (entry := old.get((start, stop))) is None:
            entry = build(
                PassBy, {"kind": "event", "id": str(number), "start": start, "end": stop, "found": True}
            )
            number += 1
        log.append(entry)
    stretches = spans.joined(searched, bridge=60).tolist()
    return {
        "log": log,
        "subject.threshold": threshold,
        "subject.searched": [tuple(map(inspection.local, stretch)) for stretch in stretches],
    }


def _find_on_each(inspection: RailInspection, progress: Callable[[float], None]) -> Values:
    """Each instrument's trains, from its own levels. All use the threshold of the first."""
    recorded = [id for id in inspection.instrument_ids if inspection.of(id).histories] or [None]
    log = [entry for entry in inspection.log if entry.instrument not in recorded]
    known, number = set(map(id, inspection.log)), int(free_id("event", (e.id for e in inspection.log)))
    searched = []
    for instrument in recorded:
        values = find_trains(inspection.of(instrument), progress)
        railway = inspection.subject.model_copy(update={"threshold": values["subject.threshold"]})
        inspection = inspection.model_copy(update={"subject": railway})
        searched += [(start.timestamp(), end.timestamp()) for start, end in values["subject.searched"]]
        for entry in values["log"]:
            if id(entry) not in known:
                entry = entry.model_copy(update={"id": str(number), "instrument": instrument})
                number += 1
            log.append(entry)
    return {
        "log": log,
        "subject.threshold": inspection.subject.threshold,
        "subject.searched": [tuple(map(inspection.local, each)) for each in spans.joined(searched).tolist()],
    }


def found_trains(inspection: RailInspection) -> list[Found]:
    """What a search finds and would count as trains, each with its SEL."""
    inspection = changed(inspection, find_trains(inspection))
    trains, _ = read_trains(inspection, CampaignLevels(inspection.histories, short_rows=True), None)
    return [
        Found((train.start, train.end), train.sel, {"tp_s": train.tp, "tel": train.tel}, _remark(train))
        for train in trains
        if train.state in ("valid", "invalid") and train.sel is not None
    ]


def _remark(train: Train) -> str:
    rough = f"rows longer than {FINE_ROWS:g} s make a short train's Tp too long" * train.roughly_timed
    return "; ".join(filter(None, (train.remark, rough)))
