"""Which tests a unit needs, at which speeds and positions, and against which limits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from compliance.judging.assessment import AnyAssessment
from compliance.procedures.tsi.common.rule.tables import table_row
from compliance.procedures.tsi.common.rule.unit import MACHINES, Unit

TITLES = {
    "stationary": "Stationary noise",
    "starting": "Starting noise",
    "pass-by": "Pass-by noise",
    "cab": "Cab noise",
}
REFERENCE_SPEED, HIGH_SPEED = 80.0, 250.0
_FASTEST_TEST = {"2011": 190.0, "2023": 320.0}


@dataclass(frozen=True)
class Requirement:
    """What the rules ask of one unit for one test."""

    # "deemed" complies without a test; "exempt" has no limit to meet; "none" has nothing to measure.
    status: Literal["due", "deemed", "exempt", "none"]
    reason: str = ""
    citation: str = ""


def speeds(unit: Unit) -> tuple[float, ...]:
    """The pass-by test speeds in km/h; none while the top speed or the edition is unknown."""
    if unit.top_speed is None or unit.edition is None:
        return ()
    if unit.top_speed <= REFERENCE_SPEED:
        return (unit.top_speed,)
    return REFERENCE_SPEED, min(unit.top_speed, _FASTEST_TEST[unit.edition])


def high_speed(unit: Unit, speed: float) -> bool:
    """Whether a series is held to the limits for 250 km/h."""
    return unit.edition == "2023" and unit.category != "wagon" and speed >= HIGH_SPEED


def duty(unit: Unit, test: str) -> Requirement:
    wagon, machine = unit.category == "wagon", unit.category in MACHINES
    if test == "stationary" and unit.silent and (wagon or machine or unit.category == "coach"):
        return Requirement("none", "nothing runs at standstill", unit.cite("C.1", "6.2.2.1"))
    if test == "starting" and unit.category and not unit.powered:
        return Requirement("none", "the unit has no traction", unit.cite("4.2.2.3", "4.2.2"))
    if test == "cab" and (wagon or (unit.cabs == 0 and (machine or unit.category == "coach"))):
        return Requirement("none", "the unit has no cab", unit.cite("4.2.3", "4.2.4"))
    if unit.edition == "2011" and unit.high_speed_certified:
        return Requirement("deemed", "the unit is certified to the high-speed TSI", "UTP NOI 6.2.4")
    # A row with neither a limit nor a missing fact is a national exemption.
    row = table_row(unit, "stationary" if test == "cab" else test)
    if row.limit is None and not row.lacking:
        return Requirement("exempt", row.words, row.citation)
    if test == "pass-by" and unit.quiet_brakes and machine:
        return Requirement(
            "deemed", "it has only composite blocks or discs", unit.cite("4.2.2.4", "6.2.2.3.2.3")
        )
    if test == "pass-by" and unit.quiet_brakes and wagon and unit.renewed:
        reason = "it is a renewed wagon with composite blocks and no added noise source"
        return Requirement("deemed", reason, unit.cite("7.6.1", "7.2"))
    return Requirement("due")


def excuse(found: Requirement) -> str:
    lead = {"deemed": "Deemed to comply", "exempt": "Exempt", "none": "No test"}[found.status]
    return f"{lead}: {found.reason}"


def check_duty(assessment: AnyAssessment, test: str) -> None:
    """Say so if this test is not asked of the unit. It may be made all the same, if there is a limit."""
    unit: Unit = assessment.inspection.subject
    found = duty(unit, test)
    if found.status == "none" and test != "stationary":
        assessment.find("not-applicable", "invalid", f"{excuse(found)}.", found.citation, "vehicle")
    elif found.status != "due":
        measured = found.status == "deemed" and assessment.inspection.entries("event")
        message = f"{excuse(found)}." + (
            " That holds only without a test: once measured, the result decides." if measured else ""
        )
        assessment.find("not-required", "note", message, found.citation, "cases")
    for message, citation in remarks(unit):
        assessment.find("special-case", "note", message, citation, "cases")


def remarks(unit: Unit) -> list[tuple[str, str]]:
    """Cases that Trackside cannot decide, with their citations."""
    found = []
    if unit.edition == "2011" and unit.network == "greece":
        message = "The case for Greek narrow gauge states no relief, so the general limits are applied."
        found.append((message, "UTP NOI 7.7.2.5"))
    if unit.edition == "2023" and unit.network == "finland" and unit.category == "wagon":
        message = (
            "A wagon for Finland only may stay under the 2011 edition until the end of 2032 at the latest."
        )
        found.append((message, "TSI NOI 7.3.2"))
    if unit.edition == "2023" and unit.uk_ireland:
        found.append(("This edition has no other limits for the UK and Ireland.", "TSI NOI 7.3.2"))
    if unit.edition == "2023" and unit.renewed:
        message = (
            "A changed unit is held to the edition under which it was first authorized: check the edition."
        )
        found.append((message, "TSI NOI 7.2"))
    if unit.edition == "2023" and unit.heavy_case:
        message = "The case for heavy locomotives holds in one state only: keep proof that it was granted."
        found.append((message, "TSI NOI 7.3.2"))
    return found


def limit_tables(unit: Unit, test: str) -> dict[str, str]:
    """The limit tables that a test uses, each with the name of its figure."""
    if test == "cab":
        return {"horn": "Horn", "maximum-speed": "Top speed"}
    tables = {test: ""}
    if test == "stationary" and unit.edition == "2023" and unit.category != "wagon":
        tables |= {"compressor": "Compressor", "air-dryer": "Air dryer"}
    if test == "pass-by" and any(high_speed(unit, speed) for speed in speeds(unit)):
        tables["pass-by-250"] = "At 250 km/h"
    return tables
