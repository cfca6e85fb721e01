"""What rail and road campaigns share: the measuring point, the instruments and the indicators' rows."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated

from pydantic import Field

from compliance.acoustics import spans
from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.indicators import PENALTIES, PERIODS, Calendar, Floats, Indicators
from compliance.judging.assessment import AnyAssessment, listed
from compliance.judging.checks.calibration import DriftRule
from compliance.judging.checks.instruments import check_meter, meter_types, type_in_doubt
from compliance.judging.checks.site import Position, check_site
from compliance.judging.checks.weather import WeatherRule
from compliance.procedures.monitoring.common import uncertain_sound
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels
from compliance.procedures.monitoring.common.receiver import at_receiver
from compliance.procedures.monitoring.common.uncertain_sound import UncertainSound
from compliance.procedures.monitoring.common.wording import lasting
from compliance.record.fields import Count, Number, Speed, Time, Within, ask
from compliance.record.inspection import Subject

DAY = 86400.0
ADVISED_DAYS, FEWEST_DAYS, MOST_DAYS = 14, 7, 400
DRIFT = DriftRule(0.5, "iMonitraf RG8, RWG8", corrected_above=None, reach=math.inf, calibrator_class=1)
WEATHER_RULE = WeatherRule(
    "iMonitraf 5.9.1, 6.9", 5, None, "m/s", advised_temperature=None, advised_humidity=None, required=False
)
Hour = Annotated[Count, Field(le=24)]


class Campaign(Subject):
    crossing: str | None = ask("Transit corridor", "It names the workbooks, such as Frejus.")
    number: Count | None = ask("Campaign number", "The running number in the workbooks' names.")
    municipality: str | None = ask("Municipality")
    route: str | None = ask("Name of the line or road")
    owner: str | None = ask("Owner of the infrastructure")
    kilometre: str | None = ask("Reference point (km)")
    x: str | None = ask("Map coordinate x")
    y: str | None = ask("Map coordinate y")
    side: str | None = ask("Side", offers=("east", "west"))
    max_speed: Speed | None = ask("Speed limit")
    slope: Annotated[Number, Within(-100, 100)] | None = ask("Slope", unit="%")
    profile: str | None = ask("Profile", offers=("level", "sunken", "raised"))
    obstacles: str | None = ask("Obstacles to the sound", offers=("none",))
    period_start: Time | None = ask("Campaign starts", "Leave empty to start with the levels.")
    period_end: Time | None = ask("Campaign ends", "Leave empty to end with the levels.")
    day_from: Hour | None = ask("Day begins at", "07 unless given. Italy: 06.", unit="h")
    evening_from: Hour | None = ask("Evening begins at", "19 unless given. Italy: 20.", unit="h")
    night_from: Hour | None = ask("Night begins at", "23 unless given. Italy: 22.", unit="h")
    fault_began: Time | None = ask(
        "A fault is known to have begun at",
        "Only if an automatic check shows when. Levels before it are then kept.",
    )


def check_instruments(assessment: AnyAssessment) -> None:
    inspection, citation = assessment.inspection, "iMonitraf RG7, RWG7"
    check_meter(assessment, citation, "iMonitraf 5.8", years=2)
    if (types := meter_types(inspection)) == [2]:
        assessment.find("meter-type", "invalid", "The guidelines ask for a class 1 meter.", citation, "kit")
    elif 2 in types and (doubt := type_in_doubt(inspection, citation)):
        message = f"The guidelines ask for a class 1 meter. {doubt.what} {doubt.remedy}"
        assessment.find(doubt.code, "incomplete", message, citation, "kit")


def check_typed(assessment: AnyAssessment) -> None:
    """Typed levels must be A-weighted. An SEL or an LAeq has no time weighting that could be wrong."""
    inspection = assessment.inspection
    typed = any(e.kind == "event" and (e.level is not None or e.samples) for e in inspection.log)
    if typed and inspection.meter.weighting not in (None, "A"):
        message = f"The typed levels are {inspection.meter.weighting}-weighted, and A-weighting is needed."
        assessment.find("setting", "invalid", message, "iMonitraf RG7, RWG7", "meter")


def check_position(
    assessment: AnyAssessment, citation: str, height: Position, distance: Position, withheld: str
) -> bool:
    """Whether the figures that need the guidelines' position are given. The receiver is a proper site too."""
    site, receiver = assessment.inspection.site, at_receiver(assessment.inspection)
    measures = ((height, site.mic_height), (distance, site.mic_distance))
    lacking = any(length is None for _, length in measures)
    off = any(length is not None and not position.holds(length) for position, length in measures)
    if receiver is False or not (off or (lacking and receiver)):
        check_site(assessment, citation, height, distance)
        return True
    check_site(assessment, citation, None, None)
    if receiver:
        message = f"The microphone stands at the receiver, and the indicators hold for that place. {withheld}"
        assessment.find("at-receiver", "note", message, citation, "site")
    else:
        message = (
            "The microphone is not at the guidelines' position. If it stands at the receiver, enter that "
            "the receiver is quieter by 0 dB."
        )
        assessment.find("site", "incomplete", message, citation, "limits")
    return False


def disclose(assessment: AnyAssessment, campaign_levels: CampaignLevels) -> None:
    """What became of each source."""
    assessment.account_notes.histories |= campaign_levels.unused
    for refusal in campaign_levels.refusals:
        assessment.find("setting", "unusable", f"Not used: {refusal}.", "iMonitraf RG7, RWG7", "meter")
    if campaign_levels.overlaps:
        names = listed([history.source.label or history.id for history, _ in campaign_levels.overlaps], 4)
        twice = lasting(sum(spans.seconds(overlap) for _, overlap in campaign_levels.overlaps))
        message = f"{twice} of {names} overlaps levels taken in earlier. Those hold; no time counts twice."
        assessment.find("overlap", "note", message, step="record")
    for note in dict.fromkeys(note for history in campaign_levels.used for note in history.source.notes):
        assessment.find("source", "note", note, step="meter")
    if not all(history.source.true_maximum for history in campaign_levels.used):
        message = "Some maxima came from polling, and can fall short of the true maximum."
        assessment.find("polled-maximum", "warning", message, step="meter")
    if any(history.source.response == "slow" for history in campaign_levels.used):
        message = "Some levels were taken on Slow. Their Leq is used, and their maxima and minima are not."
        assessment.find("setting", "warning", message, "iMonitraf 5.7, 6.7", "meter")


def indicator_rows(
    assessment: AnyAssessment,
    calendar: Calendar,
    sums: Floats,
    doubtful: Sequence[UncertainSound],
    citation: str,
    working: list[list[tuple[str, str]]],
) -> Indicators:
    """Lday, Levening, Lnight and Lden, with the procedure's own `working` for each of the three periods."""
    found = calendar.indicators(*sums[:2])
    overall, hours = found.overall, found.overall.hours

    def lden(sums: Floats) -> float:
        return energy_mean([uncertain_sound.level(sums, i) + PENALTIES[i] for i in range(3)], hours.lengths)

    for doubt in doubtful:
        assessment.disclose(doubt.unknown)
    parts = []
    for index, (name, period) in enumerate(zip(PERIODS, overall.periods, strict=True)):
        if not hours.lengths[index]:
            continue
        monitored = ("Time monitored", f"{lasting(period.measured)}, {period.coverage:.0%} of the {name}s")
        label = f"L{name}, {hours.words(index)}"
        unknown = uncertain_sound.bounds(
            partial(uncertain_sound.level, period=index), sums, calendar.edges, doubtful
        )
        lines = [*working[index], monitored]
        assessment.row(f"l{name}", label, period.level, None, lines, unknown=unknown, citation=citation)
        if period.measured and period.level is None:
            assessment.rows[-1] = replace(
                assessment.rows[-1], label=f"{label}: no traffic", verdict="measured"
            )
        figure = "no traffic" if period.measured else "not monitored"
        figure = figure if period.level is None else f"{period.level + PENALTIES[index]:.2f} dB(A)"
        if 0 < period.measured < 0.9 * 3600 * hours.lengths[index]:
            message = f"L{name} rests on {lasting(period.measured)}, less than one whole {name}."
            assessment.find("coverage", "warning", message, citation, "record")
        parts.append((f"L{name} + {PENALTIES[index]} dB, for {hours.lengths[index]} h", figure))
    unknown = uncertain_sound.bounds(lden, sums, calendar.edges, doubtful)
    assessment.row(
        "lden", "Lden", overall.lden, None, parts, unknown=unknown, citation=citation, headline=True
    )
    missing = [
        n for n, p, h in zip(PERIODS, overall.periods, hours.lengths, strict=True) if h and not p.measured
    ]
    if missing:
        message = f"Lden needs day, evening and night. Nothing valid yet for: {listed(missing)}."
        assessment.find("too-few", "incomplete", message, citation, "record", about=())
    return found


CAMPAIGNS = ("monitoring.rail", "monitoring.road")
