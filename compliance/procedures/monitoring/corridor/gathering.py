"""What a comparison takes from stored campaigns, and from a table of trains."""

from __future__ import annotations

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.judging.evaluation import Evaluation
from compliance.parsing.headings import WHEN
from compliance.parsing.small_tables import Cells, Table
from compliance.parsing.vocabulary import words
from compliance.procedures.monitoring.common.campaign import CAMPAIGNS
from compliance.procedures.monitoring.common.matching import nearest_pairs
from compliance.procedures.monitoring.common.receiver import receiver_of
from compliance.procedures.monitoring.corridor.fields import RailPoint, Route, SameTrain, SurfaceLevel
from compliance.procedures.monitoring.corridor.rule import KEYS
from compliance.record.dates import extent
from compliance.record.imported_rows import record_from, time_frame
from compliance.record.inspection import AnyInspection

Chosen = Sequence[tuple[AnyInspection, Evaluation]]
# The seconds that a train may take from one point to the other, and by how much its two lengths may differ.
_ON_ITS_WAY, _SAME_LENGTH = 120.0, 0.25
_HEADINGS = {
    "smooth": r"smooth|glatt|liscio|lisse",
    "rough": r"rough|\brau|rugos|rugueu",
    "type": r"type|typ|tipo",
    **WHEN,
}


def _with_origin(inspection: AnyInspection, chosen: Chosen, values: Values) -> Values:
    place = inspection.location or next((stored.location for stored, _ in chosen if stored.location), None)
    simulated = inspection.simulated or any(stored.is_simulated for stored, _ in chosen)
    return {**values, "location": place, "simulated": simulated}


def _name(stored: AnyInspection) -> str:
    return stored.location or "an unnamed place"


def _route(stored: AnyInspection, evaluation: Evaluation) -> Route:
    result = evaluation.details
    if result is None or result.indicators is None:
        raise BadInput(f"The campaign at {_name(stored)} has no indicators yet.")
    levels = {row.key: row.value for row in evaluation.rows if row.key in KEYS}
    quieter = receiver.attenuation if (receiver := receiver_of(stored)) else None
    # A road's indicators are those at 20 m and 4 m, and its receiver is reckoned from the microphone.
    normalized = getattr(result, "correction", 0.0)
    return Route(
        mode="rail" if stored.procedure == CAMPAIGNS[0] else "road",
        place=stored.location,
        start=stored.local(result.monitored.period[0]).date(),
        attenuation=None if quieter is None else rounded(quieter + normalized, 2),
        hours=str(result.indicators.overall.hours),
        provisional=evaluation.provisional,
        **levels,
    )


def take_routes(inspection: AnyInspection, chosen: Chosen) -> Values:
    """A campaign that is taken again keeps the attenuation that was entered here."""
    routes = {(old.mode, old.place, old.start, at): old for at, old in enumerate(inspection.subject.routes)}
    places = {key[:3]: key for key in routes}
    for route in (_route(*each) for each in chosen):
        key = places.get((route.mode, route.place, route.start), (route.mode, route.place, route.start, -1))
        entered = routes[key].attenuation if key in routes else None
        routes[key] = route if entered is None else route.model_copy(update={"attenuation": entered})
    return _with_origin(inspection, chosen, {"subject.routes": list(routes.values())})


def _can_be_one(first: Any, second: Any) -> bool:
    def differ(one: str | None, other: str | None) -> bool:
        return bool(one and other) and words(one or "") != words(other or "")

    names = [train.listed[0].name if train.listed else None for train in (first, second)]
    kinds = [None if train.kind == "undefined" else train.kind for train in (first, second)]
    lengths = first.length, second.length
    unlike = all(lengths) and abs(lengths[0] - lengths[1]) > _SAME_LENGTH * max(lengths)
    return not (
        unlike or differ(*names) or differ(*kinds) or differ(first.way.direction, second.way.direction)
    )


def same_trains(here: Sequence[Any], there: Sequence[Any]) -> list[tuple[Any, Any]]:
    """Nearest in time first, and only where number, type, direction and length allow it."""
    moments, others = [train.start for train in here], [(train.start, train.start) for train in there]
    pairs = nearest_pairs(
        moments, others, _ON_ITS_WAY, lambda one, other: _can_be_one(here[one], there[other])
    )
    return [(here[one], there[other]) for one, other in sorted(pairs.items())]


def take_rails(inspection: AnyInspection, chosen: Chosen) -> Values:
    """Where a campaign states no roughness, the one with the quieter trains is taken for the smoother."""
    if len(chosen) != 2:
        raise BadInput("Check exactly two campaigns, made at the same time on the same line.")
    trains = []
    for stored, evaluation in chosen:
        passed = evaluation.details.passed if evaluation.details else ()
        trains.append([train for train in passed if train.state == "valid" and train.tel_at(80) is not None])
        if not trains[-1]:
            raise BadInput(f"No train at {_name(stored)} has a TEL 80. That needs its speed.")
    if not (pairs := same_trains(*trains)):
        raise BadInput(
            "No train passed both points within 2 minutes. Check the dates, and both meters' clocks."
        )
    roughness = [stored.subject.roughness for stored, _ in chosen]
    loudness = [fmean(pair[side].tel_at(80) for pair in pairs) for side in (0, 1)]
    ranked = loudness if None in roughness or roughness[0] == roughness[1] else roughness
    smooth, rough = (0, 1) if ranked[0] <= ranked[1] else (1, 0)
    values: dict[str, Any] = {
        f"subject.{name}": RailPoint(
            place=chosen[side][0].location,
            roughness=roughness[side],
            trains=len(trains[side]),
            provisional=chosen[side][1].provisional,
        )
        for name, side in (("smooth", smooth), ("rough", rough))
    }
    values["subject.same_trains"] = [
        SameTrain(
            time=chosen[smooth][0].local(round(pair[smooth].start)),
            train_type=next((train.kind for train in pair if train.kind != "undefined"), "undefined"),
            smooth=rounded(pair[smooth].tel_at(80)),
            rough=rounded(pair[rough].tel_at(80)),
        )
        for pair in pairs
    ]
    return _with_origin(inspection, chosen, values)


def read_trains(inspection: AnyInspection, name: str, cells: Cells) -> Values:
    """Trains that were paired elsewhere. They replace any that are here."""
    table = Table(
        name, cells, _HEADINGS, ("smooth",), "Type, TEL 80 smooth, TEL 80 rough", also=(("rough",),)
    )
    dated = table.has("time") and table.clock_times() is None
    times = table.times(time_frame(inspection)) if dated else [None] * len(table.lines)
    trains, lacking = [], 0
    for line, time in zip(table.lines, times, strict=True):
        levels = {key: line.figure(key) for key in ("smooth", "rough")}
        kind = next(
            (kind for kind in ("passenger", "freight", "service") if kind in words(line.text("type"))), None
        )
        if None in levels.values():
            lacking += 1
        else:
            trains.append(record_from(line, SameTrain, time=time, train_type=kind, **levels))
    values: dict[str, Any] = {"subject.same_trains": trains}
    for side in ("smooth", "rough"):
        if point := getattr(inspection.subject, side):
            values[f"subject.{side}"] = RailPoint(place=point.place, roughness=point.roughness)
    return table.imported(values, *[f"Lines left out, as they lack a level: {lacking}."] * bool(lacking))


def take_surfaces(inspection: AnyInspection, chosen: Chosen) -> Values:
    taken = []
    for stored, evaluation in chosen:
        level = next((row.value for row in evaluation.rows if row.key == "light"), None)
        if level is None or (span := extent(stored)) is None:
            raise BadInput(f"The measurement at {_name(stored)} has no level of light vehicles yet.")
        taken.append(
            SurfaceLevel(
                place=stored.location,
                date=stored.local(span[0]).date(),
                light=level,
                speed=stored.subject.light_reference,
                surface=stored.subject.surface,
                provisional=evaluation.provisional,
            )
        )
    again = {(each.place, each.date) for each in taken}
    kept = [old for old in inspection.subject.surfaces if (old.place, old.date) not in again]
    return _with_origin(inspection, chosen, {"subject.surfaces": [*kept, *taken]})
