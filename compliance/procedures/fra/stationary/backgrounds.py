"""The background of a stationary test, which 40 CFR 201.23(g) wants on Fast."""

from __future__ import annotations

from collections.abc import Sequence

from compliance.acoustics.decibels import rounded
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.reading import Reading, Setting
from compliance.procedures.fra.common.sideline import rule as sideline
from compliance.procedures.fra.stationary.fields import (
    SETTING,
    StationaryAssessment,
    StationaryReading,
)

# 201.23(g) wants the background on Fast, though the locomotive is read on Slow.
FAST = Setting("maximum", "fast")
# Fast can exceed Slow by at most the ratio of their time constants: 10 lg(1 s / 0.125 s), rounded up.
FAST_OVER_SLOW = 9.1


def read_backgrounds(assessment: StationaryAssessment) -> list[Reading[StationaryReading]]:
    """Each on Fast where it was typed so, or where a Fast history covers it; otherwise on Slow."""
    backgrounds = assessment.read(
        "background", SETTING, assessment.exclusions, lasting=sideline.BACKGROUND_SECONDS
    )
    for place, background in enumerate(backgrounds):
        entry = background.entry
        if entry.level is not None or entry.samples:
            background.setting = FAST if entry.response == "fast" else SETTING
            continue
        (fast,) = take(
            assessment.inspection,
            [entry],
            FAST,
            assessment.tones,
            assessment.exclusions,
            lasting=sideline.BACKGROUND_SECONDS,
        )
        if fast.usable and fast.raw is not None:
            backgrounds[place] = assessment.readings[entry.id] = fast
    return backgrounds


def check_fast_margin(
    assessment: StationaryAssessment, readings: Sequence[Reading[StationaryReading]]
) -> None:
    """A Slow background proves the rule's margin only with room for what Fast could have shown."""
    for reading in readings:
        if not reading.in_play or reading.raw is None:
            continue
        for near in reading.backgrounds.values():
            if near.setting == FAST:
                continue
            if rounded(reading.level - near.level) < sideline.OVER_BACKGROUND + FAST_OVER_SLOW:
                message = (
                    f"{near.entry.name} is not known to be on Fast, and Fast could have been within 10 dB of "
                    "a reading. Measure it on Fast, and type it."
                )
                assessment.find("background-response", "warning", message, "40 CFR 201.23(g)", "background")
