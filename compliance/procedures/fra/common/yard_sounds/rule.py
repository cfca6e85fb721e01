"""Car coupling and retarder sounds: the adjusted average maximum level (40 CFR 201.26)."""

from __future__ import annotations

import math

from compliance.acoustics.decibels import decibels, energy_mean, rounded
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.calibration import (
    check_after_violations,
)
from compliance.judging.checks.instruments import meter_types
from compliance.judging.corrections import DRIFT, Correction
from compliance.judging.evaluation import Row
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.yard_sounds.fields import (
    FEWEST_SOUNDS,
    SETTING,
    SHORTEST,
    Period,
    Sound,
    SoundRule,
)
from compliance.procedures.fra.common.yard_sounds.period import (
    keep_to_period,
    measured_minutes,
    period,
    watch,
)
from compliance.procedures.fra.common.yard_sounds.sounds import read_sounds
from compliance.procedures.fra.common.yard_sounds.unknowns import unknown_result


def table_2(rate: float) -> int:
    """The whole-decibel adjustment of Table 2 for n/T. Its footnote extends it beyond the printed range."""
    rate = max(rounded(rate, 3), 0.001)
    if 0.111 <= rate <= 0.112:
        # As printed, though by the table's own equation the first band starts at 0.113.
        return -9
    # Each printed band ends at its exact edge rounded to three decimals, and includes that end.
    return next(c for c in range(-40, 60) if rate <= rounded(10 ** ((c + 0.5) / 10), 3))


def assess(assessment: Assessment[Period, Sound], rule: SoundRule, exception: str = "") -> Row:
    inspection = assessment.inspection
    sounds = read_sounds(assessment, rule)
    span = period(inspection) or ((sounds[0].start, sounds[-1].end) if sounds else None)
    if span and period(inspection):
        keep_to_period(assessment, sounds, span)
    receiving_property.check_conditions(assessment, SETTING, sounds, span)
    # The distance decides only where a track can be too near, and a sound does not give its own.
    untold = not sounds or any(sound.in_play and sound.entry.track_distance is None for sound in sounds)
    receiving_property.check_distance(assessment, rule.citation, decides=bool(rule.nearest_track) and untold)
    assessment.with_levels(sounds)
    heard = [sound for sound in sounds if not math.isinf(sound.below) or not sound.in_play]
    valid = assessment.need_usable(heard, FEWEST_SOUNDS, f"{rule.noun}s", rule.citation)
    unmeasured = [s for s in sounds if s.has("setting") and not (s.entry.invalid or s.has("excluded"))]
    if unmeasured and valid:
        message = f"{named(unmeasured)} could raise the result. Choose a period with no wrong setting."
        assessment.find("setting", "incomplete", message, rule.citation, "event", about=())
    minutes, unknown = measured_minutes(assessment, rule, span, len(valid))

    label = "Adjusted average maximum level"
    if not valid or not minutes or span is None:
        return assessment.row("result", label, None, rule.limit)
    average = energy_mean([sound.level for sound in valid])
    as_read = energy_mean([sound.level - sound.drift for sound in valid])
    type_2 = rule.type_2 if meter_types(inspection)[0] == 2 else 0.0
    rate = len(valid) / minutes
    adjustment = decibels(rate)
    working = [
        ("Period", f"{inspection.clock(span[0])} to {inspection.clock(span[1])}"),
        ("Measured time, T", f"{rounded(minutes):.1f} min"),
        (f"Valid {rule.noun}s, n", str(len(valid))),
        ("Energy average of their maxima", f"{rounded(as_read, 2):.2f} dB(A)"),
        ("Drift correction", f"{rounded(average - as_read, 2):+.2f} dB"),
        ("Type 2 meter (40 CFR 201.22)", f"-{type_2:g} dB" if type_2 else "none"),
        (f"C = 10 log(n/T), n/T = {rounded(rate, 3):.3f}", f"{rounded(adjustment, 2):+.2f} dB"),
        ("C by Table 2, for comparison", f"{table_2(rate):+d} dB"),
    ]
    figure, unknown = average - type_2 + adjustment, [*unknown, *unknown_result(assessment, rule, valid)]
    made = [Correction(average - as_read, DRIFT), Correction(-type_2, "for a Type 2 meter (40 CFR 201.22)")]
    row = assessment.row(
        "result",
        label,
        figure,
        rule.limit,
        working,
        rests_on=valid,
        unknown=unknown,
        exception=exception,
        corrections=made,
    )
    within = rule.limit.allows(rounded(figure))

    by_table = rounded(average - type_2 + table_2(rate))
    if len(valid) >= FEWEST_SOUNDS and rule.limit.allows(by_table) != within and not exception:
        other = "fail" if within else "pass"
        message = (
            f"With Table 2's whole-decibel C the level would be {by_table:.1f} dB(A), and would {other}."
        )
        assessment.find("table-2", "warning", message, "40 CFR 201.26, Table 2", "review")
    if not within and len(valid) >= FEWEST_SOUNDS and span[1] - span[0] >= SHORTEST:
        last = max(span[1], (watch(inspection) or span)[1])
        check_after_violations(assessment, [("The result", last)])
    receiving_property.note_railroad_test(assessment, row)
    return row
