"""Which Swiss or Italian limit holds at a receiver, and which others could while a fact is missing."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import resources
from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.limits import Limit, limit
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.monitoring.common.receiver import RailReceiver, RoadReceiver
from compliance.record.inspection import AnyInspection

_CLASSES = ("I", "II", "III", "IV", "V", "VI")
_CITATION = "iMonitraf 1.3, 1.4"
_ATTENTION = "iMonitraf table 5, note"
_OUTSIDE = "outside"


@dataclass(frozen=True)
class ApplicableLimit:
    # The strictest of those that could hold. None where none does.
    limit: Limit | None
    unknown: tuple[Unknown, ...] = ()
    # For the loudest hour, under Italian attention values.
    hourly: ApplicableLimit | None = None


def _any(given: str | None, every: Sequence[str]) -> Sequence[str]:
    return every if given is None else [given]


def _among(possible: Sequence[Limit | None], facts: Mapping[str, object]) -> ApplicableLimit:
    """`facts` are those on which the choice depends, by their names."""
    strictest = min(possible, key=lambda each: each.value if each else math.inf)
    if len({each and each.value for each in possible}) == 1:
        return ApplicableLimit(strictest)
    missing = listed([name for name, fact in facts.items() if fact is None])
    what, remedy = f"The limit depends on {missing}.", f"Enter {missing}."
    others = tuple(dict.fromkeys(possible))
    return ApplicableLimit(
        strictest, (Unknown("fact-missing", what, remedy, _CITATION, "limits", limits=others),)
    )


def _swiss(judging: RailReceiver | RoadReceiver, time: str) -> ApplicableLimit:
    possible = [
        limit("switzerland", f"{level}-{value}-{time}")
        for level in _any(judging.sensitivity, _CLASSES[:4])
        for value in _any(judging.swiss_value, ("planning", "impact", "alarm"))
    ]
    facts = {"the sensitivity level": judging.sensitivity, "the value to judge by": judging.swiss_value}
    return _among(possible, facts)


def _distance(inspection: AnyInspection, judging: RailReceiver | RoadReceiver) -> str | None:
    """A receiver that is no quieter than the microphone stands where that does."""
    return judging.receiver_distance or (inspection.site.mic_distance if judging.attenuation == 0 else None)


def _strips(judging: RailReceiver | RoadReceiver, distance: str | None) -> set[str]:
    """The land strips in which the receiver can lie."""
    if isinstance(judging, RoadReceiver):
        table = resources.table("limits", "italy")["road-strips"]
        routes = _any(judging.road_type, [*table])
    else:
        table = resources.table("limits", "italy")["rail-strips"]
        routes = [route for route in table if judging.high_speed in (None, route == "high-speed")]
    if distance is None:
        return {_OUTSIDE, *(name for route in routes for _, name in table[route])}
    metres = round(units.metres(distance), 1)
    return {next((name for reach, name in table[route] if metres <= reach), _OUTSIDE) for route in routes}


def _zoning(judging: RailReceiver | RoadReceiver, name: str) -> list[Limit]:
    return [limit("italy", f"{land_use}-{name}") for land_use in _any(judging.land_use, _CLASSES)]


def _by_zoning(
    assessment: AnyAssessment, judging: RailReceiver | RoadReceiver, time: str
) -> ApplicableLimit | None:
    if not assessment.need(judging.zoning_value, "the value of the zoning to judge by", "limits"):
        return None
    name, facts = f"{judging.zoning_value}-{time}", {"the land use class": judging.land_use}
    whole = _among(_zoning(judging, name), facts)
    if judging.zoning_value == "quality":
        return whole
    attention = judging.zoning_value == "attention"
    distance = _distance(assessment.inspection, judging)
    strips = _strips(judging, distance)
    if not attention:
        # Beside a district or local road the decree itself refers to the zoning.
        strips = {_OUTSIDE if strip == "zoning" else strip for strip in strips}
    values = "attention values" if attention else f"the zoning's {judging.zoning_value} values"
    where = f"inside the land strip, where {values} do not apply"
    citation = _ATTENTION if attention else "iMonitraf 1.4"
    if _OUTSIDE not in strips:
        message = f"At {distance} the receiver is {where}. Judge by land strips."
        assessment.find("inside-strip", "warning", message, citation, "limits")
        return ApplicableLimit(None, hourly=ApplicableLimit(None) if attention else None)
    remedy = "Enter the type of road." if distance else "Enter the receiver's distance."
    unknown = Unknown(
        "fact-missing", f"The receiver may be {where}.", remedy, citation, "limits", limits=(None,)
    )
    inside = (unknown,) * (len(strips) > 1)
    whole = replace(whole, unknown=whole.unknown + inside)
    if not attention:
        return whole
    hourly = _among(_zoning(judging, f"{name}-hour"), facts)
    return replace(whole, hourly=replace(hourly, unknown=hourly.unknown + inside))


def _by_strip(
    assessment: AnyAssessment, judging: RailReceiver | RoadReceiver, time: str
) -> ApplicableLimit | None:
    distance = _distance(assessment.inspection, judging)
    strips = _strips(judging, distance)
    if strips == {_OUTSIDE}:
        message = f"At {distance} the receiver is outside the land strip. Judge by zoning."
        assessment.find("outside-strip", "incomplete", message, "iMonitraf 1.4", "limits")
        return None
    if judging.receiver == "school" and time == "night":
        return ApplicableLimit(None)
    facts: dict[str, object] = {"the kind of receiver": judging.receiver, "its distance": distance}
    if isinstance(judging, RoadReceiver):
        mode, facts["the type of road"] = "road", judging.road_type
    else:
        mode, facts["whether the line is for over 200 km/h"] = "rail", judging.high_speed
    possible: list[Limit] = []
    for strip in sorted(strips):
        if strip in ("zoning", _OUTSIDE):
            possible += _zoning(judging, f"immission-{time}")
            facts |= {"the land use class": judging.land_use} if strip == "zoning" else {}
            continue
        for receiver in _any(judging.receiver, ("other", "care")):
            possible.append(limit("italy", f"{mode}-{strip if receiver == 'other' else 'sensitive'}-{time}"))
    if judging.receiver is None and time == "night":
        # It may be a school, which any level by night leaves within the rule.
        possible.append(replace(possible[0], value=math.inf))
    return _among(possible, facts)


def applicable_limit(
    assessment: AnyAssessment, judging: RailReceiver | RoadReceiver, time: str
) -> ApplicableLimit | None:
    """For the day or the night. None, with a finding, where nothing can be judged."""
    if judging.law == "swiss":
        return _swiss(judging, time)
    return (_by_zoning if judging.law == "italian-zoning" else _by_strip)(assessment, judging, time)
