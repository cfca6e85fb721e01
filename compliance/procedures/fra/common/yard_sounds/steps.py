"""The wizard's steps for couplings and retarders."""

from __future__ import annotations

from dataclasses import replace

from compliance.guide import usual_steps
from compliance.guide.steps import EventWatch, Form, Step
from compliance.judging.evaluation import Evaluation
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.receiving_property import steps as receiving_property_steps
from compliance.procedures.fra.common.yard_sounds.fields import (
    SoundRule,
)
from compliance.procedures.fra.common.yard_sounds.loudest_period import loudest_period
from compliance.record.inspection import AnyInspection


def _prompt(inspection: AnyInspection, evaluation: Evaluation) -> str:
    subject, counts = inspection.subject, evaluation.progress
    going = subject.watch_start and not (subject.watch_end or subject.period_end)
    enough = counts and all(count.have >= count.need for count in counts)
    return "That is enough. End the period when you are ready, then calibrate." if going and enough else ""


def steps(rule: SoundRule, site: Form, scene: str, *after: Step) -> tuple[Step, ...]:
    watching = EventWatch(
        id="event",
        title=f"{rule.noun.capitalize()}s",
        task=f"Confirm each {rule.noun} that you hear: at least 30, over 60 to 240 minutes.",
        why=f"Every {rule.noun} in the period counts, if you recognize it and it rises 10 dB over the level "
        "just before. Their maxima are energy-averaged, then adjusted for how often they came. You may "
        "choose the period afterward. Calibrate every hour.",
        citation=rule.citation,
        noun=rule.noun,
        onset=rule.onset,
        typed=("start", "level", "level_before", *(("track_distance",) if rule.nearest_track else ())),
        reasons=("Horn or bell", "Road or air traffic", "Other yard noise", "Microphone knocked"),
        loudest_period=lambda inspection: loudest_period(inspection, rule),
        prompt=_prompt,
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
