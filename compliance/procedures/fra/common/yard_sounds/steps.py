"""The wizard's steps for couplings and retarders."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.steps import EventWatch, Form, Step
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.receiving_property import steps as receiving_property_steps
from compliance.procedures.fra.common.yard_sounds.fields import (
    SoundRule,
)
from compliance.procedures.fra.common.yard_sounds.loudest_period import loudest_period


def steps(rule: SoundRule, site: Form, scene: str, *after: Step) -> tuple[Step, ...]:
    watching = EventWatch(
        id="event",
        title=f"{rule.noun.capitalize()}s",
        task=f"Confirm each {rule.noun} that you hear: at least 30, over 60 to 240 minutes.",
        why=f"Every {rule.noun} in the period counts, if you recognise it and it rises 10 dB over the level "
        "just before. Their maxima are energy-averaged, then adjusted for how often they came. You may "
        "choose the period afterwards. Calibrate every hour.",
        citation=rule.citation,
        noun=rule.noun,
        onset=rule.onset,
        typed=("start", "level", "level_before", *(("track_distance",) if rule.nearest_track else ())),
        reasons=("Horn or bell", "Road or air traffic", "Other yard noise", "Microphone knocked"),
        loudest_period=lambda inspection: loudest_period(inspection, rule),
        scene=scene,
    )
    return (
        usual_steps.PLANNING,
        usual_steps.KIT,
        site,
        receiving_property_steps.SKETCH,
        usual_steps.METER,
        usual_steps.CALIBRATION,
        replace(usual_steps.WEATHER, citation=receiving_property.WEATHER_RULE.citation),
        watching,
        usual_steps.CLOSING,
        *after,
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    )
