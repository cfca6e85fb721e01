"""How far bounded levels, unanswered sounds and a doubtful meter type could move the result."""

from __future__ import annotations

from dataclasses import replace

from compliance.acoustics.decibels import energy_sum
from compliance.judging.assessment import Assessment
from compliance.judging.checks.instruments import meter_types, type_in_doubt
from compliance.judging.proposals import at_most
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.procedures.fra.common.yard_sounds.fields import (
    Period,
    Sound,
    SoundRule,
)


def unknown_result(
    assessment: Assessment[Period, Sound], rule: SoundRule, valid: list[Reading[Sound]]
) -> list[Unknown]:
    """The result is 10 lg(sum of energies / T), so any further or louder sound can only raise it."""
    found, total = [], energy_sum([sound.level for sound in valid])
    if bounded := [sound for sound in valid if sound.bounded]:
        least = energy_sum([sound.level - sound.below for sound in valid])
        most = energy_sum([sound.level + sound.above for sound in valid])
        found.append(assessment.unknown_levels(bounded, total - least, most - total))
    if proposed := assessment.unanswered:
        drift = max(sound.drift for sound in valid)
        most = energy_sum([total, *(at_most(assessment.inspection, sound) + drift for sound in proposed)])
        found.append(assessment.unknown_sounds(proposed, above=most - total))
    if doubt := type_in_doubt(assessment.inspection, "40 CFR 201.22(a)"):
        as_type_2 = meter_types(assessment.inspection)[0] == 2
        found.append(replace(doubt, above=rule.type_2) if as_type_2 else replace(doubt, below=rule.type_2))
    return found
