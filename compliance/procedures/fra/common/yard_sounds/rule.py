"""Car coupling and retarder sounds: the adjusted average maximum level (40 CFR 201.26)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from compliance.acoustics import spans
from compliance.acoustics.decibels import decibels, energy, energy_mean, energy_sum, exceeded, rounded
from compliance.acoustics.detection import Onset
from compliance.acoustics.history import History, Span, timeline
from compliance.guide import usual_steps
from compliance.guide.steps import EventWatch, Form, Step
from compliance.judging.assessment import Assessment, named
from compliance.judging.checks.calibration import (
    US_DRIFT,
    brackets,
    calibrations,
    check_after_violations,
    check_calibration,
)
from compliance.judging.checks.entries import check_entries
from compliance.judging.checks.instruments import meter_types, type_in_doubt
from compliance.judging.checks.weather import bad_spells, mean_wind, spells
from compliance.judging.evaluation import Progress, Row, Severity, Verdict
from compliance.judging.limits import Limit
from compliance.judging.proposals import at_most
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.parsing import units
from compliance.procedures.fra.common.receiving_property import rule as receiving_property
from compliance.procedures.fra.common.yard_sounds.period import LONGEST
from compliance.procedures.fra.common.yard_sounds.period import SHORTEST
from compliance.procedures.fra.common.yard_sounds.period import lost_time
from compliance.procedures.fra.common.yard_sounds.period import period
from compliance.procedures.fra.common.yard_sounds.period import remaining
from compliance.procedures.fra.common.yard_sounds.period import watch
from compliance.procedures.fra.common.yard_sounds.period import SETTING as SETTING
from compliance.procedures.fra.common.yard_sounds.period import Period as Period
from compliance.record.fields import Length, Level, ask
from compliance.record.inspection import AnyInspection, Entry

FEWEST_SOUNDS = 30
RISE = 10.0


class Sound(Entry):
    level_before: Level | None = ask("Level just before")
    track_distance: Length | None = ask("Distance to its track", "Only if it differs from the site's.")


@dataclass(frozen=True)
class SoundRule:
    """What differs between couplings and retarders."""

    noun: str
    limit: Limit
    citation: str
    # Where such a sound is defined.
    definition: str
    # Subtracted for a Type 2 meter (201.22(a), Table 1).
    type_2: float
    # Sounds from a track nearer than this, in metres, do not count.
    nearest_track: float = 0
    # How such a sound is told from others, for proposing it.
    onset: Onset = field(default_factory=Onset)


def table_2(rate: float) -> int:
    """The whole-decibel adjustment of Table 2 for n/T. Its footnote extends it beyond the printed range."""
    rate = max(rounded(rate, 3), 0.001)
    if 0.111 <= rate <= 0.112:
        # As printed, though by the table's own equation the first band starts at 0.113.
        return -9
    # Each printed band ends at its exact edge rounded to three decimals, and includes that end.
    return next(c for c in range(-40, 60) if rate <= rounded(10 ** ((c + 0.5) / 10), 3))


def _level_before(histories: list[History], moment: float, tones: list[Span]) -> float | None:
    """The L90 of the half minute before a sound, where the observer noted no level."""
    start = max([moment - 30, *(end for _, end in tones if end < moment)])
    rows = timeline(histories, start, moment - 0.5) if start < moment - 0.5 else None
    column = rows and rows.first_of("level", "leq", "maximum")
    if not rows or not column or not len(rows := rows.having(column)):
        return None
    return round(exceeded(getattr(rows, column), 90)[0], 4)


def _sounds(assessment: Assessment[Period, Sound], rule: SoundRule) -> list[Reading[Sound]]:
    """Every sound, with those set aside that the rule does not count."""
    inspection = assessment.inspection
    sounds = assessment.read("event", SETTING, assessment.exclusions)
    check_entries(assessment, sounds)
    fit = [history for history in inspection.histories if not SETTING.refusal(history)]
    for sound in sounds:
        before = sound.entry.level_before
        if before is None and fit and sound.raw is not None:
            before = _level_before(fit, sound.time, assessment.tones)
        if sound.raw is not None and before is not None and rounded(sound.raw - before) < RISE:
            if sound.bounded:
                sound.below = math.inf
            else:
                reason = "a rise of less than 10 dB over the level just before"
                sound.refuse("background", reason, rule.definition)
        distance = sound.entry.track_distance or inspection.site.mic_distance
        if distance is not None and units.metres(distance) < rule.nearest_track:
            code = "track-distance" if sound.entry.track_distance else "site"
            sound.refuse(code, "on a track nearer than 30 m (100 ft)", "40 CFR 201.26(b)(1)")
    return sounds


def _measured(
    assessment: Assessment[Period, Sound], rule: SoundRule, span: Span | None, sounds: int
) -> tuple[float, list[Unknown]]:
    """T in minutes, checked against the 60 and the 240; and what is unknown if lost time leaves it short."""
    inspection, subject = assessment.inspection, assessment.inspection.subject
    start, end = span = span or (0.0, 0.0)
    lost = lost_time(inspection, span, assessment.exclusions)
    if start < end:
        assessment.account_for(span, {"calibrating": assessment.tones, **lost}, "measured")
    # A calibration is part of the method, so it never makes a period too short.
    observed = round(spans.seconds(remaining(span, *lost.values())), 1)
    measured = round(spans.seconds(remaining(span, assessment.tones, *lost.values())), 1)
    length, ended = round(end - start, 1), subject.period_end or subject.watch_end
    assessment.progress.append(Progress(observed // 60, SHORTEST / 60, "minutes"))
    short = f"{observed // 60:.0f} of at least 60 minutes measured."

    def find(severity: Severity, message: str) -> None:
        assessment.find("duration", severity, message, rule.citation, "event")

    unknown = []
    if end < start:
        find("invalid", "The period ends before it starts.")
    elif length > LONGEST:
        find("invalid", f"The period is {units.spoken(length)} long. Choose 240 minutes or less of it.")
    elif not (subject.period_start or subject.watch_start):
        find("incomplete", "Start the watch, or enter when it began and ended.")
    elif (watched := watch(inspection)) and (start < watched[0] - 1 or end > watched[1] + 1):
        find("invalid", "The period reaches outside the watch. Choose one within it.")
    elif observed < SHORTEST and (length < SHORTEST or not ended or sounds < FEWEST_SOUNDS or not measured):
        find("incomplete", short)
    elif observed < SHORTEST:
        # At best no sound came in the time that was lost.
        best = decibels(length / measured)
        unknown.append(
            Unknown("duration", short, "Measure for longer.", rule.citation, "event", best, math.inf)
        )
    elif not ended:
        find("incomplete", "The period is long enough. End the watch once you have 30 sounds.")
    if length >= LONGEST and sounds < FEWEST_SOUNDS:
        message = (
            f"Four hours gave fewer than 30 {rule.noun}s. Repeat the measurement when the yard is busier. A "
            "yard that never has 30 in four hours is not in violation."
        )
        assessment.find("quiet-yard", "note", message, "FRA handbook 4.3.3", "event")
    for code, cause in (("gap", "not recorded"), ("setting", "on a wrong setting")):
        if seconds := spans.seconds(lost.get(cause, spans.joined())):
            message = f"{units.spoken(seconds)} of the period was {cause}, and does not count as measured."
            assessment.find(code, "warning", message, step="event")
    return measured / 60, unknown


def _unknowns(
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


def _keep_to_period(assessment: Assessment[Period, Sound], sounds: list[Reading[Sound]], span: Span) -> None:
    for sound in sounds:
        if not sound.entry.invalid and not span[0] <= sound.time <= span[1]:
            sound.problems.clear()
            sound.refuse("outside-period", "outside the period")
    for proposed in assessment.unanswered:
        if not span[0] <= proposed.peak.timestamp() <= span[1]:
            assessment.books.proposals[proposed] = "outside the period"


def assess(assessment: Assessment[Period, Sound], rule: SoundRule, exceeding: Verdict = "fail") -> Row:
    inspection = assessment.inspection
    sounds = _sounds(assessment, rule)
    span = period(inspection) or ((sounds[0].start, sounds[-1].end) if sounds else None)
    if span and period(inspection):
        _keep_to_period(assessment, sounds, span)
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
    minutes, unknown = _measured(assessment, rule, span, len(valid))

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
        (f"C = 10 lg(n/T), n/T = {rounded(rate, 3):.3f}", f"{rounded(adjustment, 2):+.2f} dB"),
        ("C by Table 2, for comparison", f"{table_2(rate):+d} dB"),
    ]
    figure, unknown = average - type_2 + adjustment, [*unknown, *_unknowns(assessment, rule, valid)]
    row = assessment.row(
        "result", label, figure, rule.limit, working, rests_on=valid, unknown=unknown, exceeding=exceeding
    )
    within = rule.limit.allows(rounded(figure))

    by_table = rounded(average - type_2 + table_2(rate))
    if len(valid) >= FEWEST_SOUNDS and rule.limit.allows(by_table) != within:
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


def loudest_period(inspection: AnyInspection, rule: SoundRule) -> Span | None:
    """The valid period of the watch with the highest result, in whole seconds."""
    assessment: Assessment[Period, Sound] = Assessment(inspection)
    sounds = _sounds(assessment, rule)
    check_calibration(assessment, sounds, US_DRIFT)
    heard = (s for s in sounds if s.in_play and s.raw is not None and not s.below)
    valid = sorted(heard, key=lambda sound: sound.time)
    watched = watch(inspection)
    if watched is None or len(valid) < FEWEST_SOUNDS:
        return None
    void = [bracket.span for bracket in brackets(inspection, US_DRIFT) if not bracket.usable]
    void += [spell for spell, _ in bad_spells(inspection, receiving_property.WEATHER_RULE)]
    if done := calibrations(inspection):
        void.append((-math.inf, done[0].span[0]))
        void += [(done[-1].span[1], math.inf)] if done[-1].span[1] >= valid[-1].time else []
    lost, winds = lost_time(inspection, watched, assessment.exclusions), spells(inspection)
    times = np.array([sound.time for sound in valid])
    sums = np.concatenate([[0], np.cumsum(energy([sound.level for sound in valid]))])

    best, loudest = None, 0.0
    for low, high in spans.pairs(remaining(watched, void)):
        low, high = math.ceil(low), math.floor(high)
        # A clock that stands still in the gaps turns "60 measured minutes" into plain subtraction.
        recorded = spans.pairs(remaining((low, high), *lost.values()))
        if not recorded:
            continue
        edges = np.ravel(recorded)
        elapsed = np.repeat(np.cumsum([0, *(end - start for start, end in recorded)]), 2)[1:-1]
        changes = np.unique(np.clip([low, high, *(spell[0] for spell, _ in winds)], low, high))
        wind_run = np.cumsum([0, *(mean_wind(winds, (a, b)) * (b - a) for a, b in pairwise(changes))])
        within = times[(times >= low) & (times <= high)]
        for first, time in enumerate(within):
            an_hour_on = np.interp(np.interp(math.floor(time), edges, elapsed) + SHORTEST, elapsed, edges)
            ends = np.ceil(np.maximum(within[first:], an_hour_on))
            to_end = np.interp(ends, edges, elapsed)
            starts = np.floor(np.minimum(time, np.interp(to_end - SHORTEST, elapsed, edges)))
            measured = to_end - np.interp(starts, edges, elapsed)
            begin, stop = np.searchsorted(times, starts), np.searchsorted(times, ends, side="right")
            fit = (measured >= SHORTEST - 0.01) & (ends - starts <= LONGEST) & (stop - begin >= FEWEST_SOUNDS)
            wind = (np.interp(ends, changes, wind_run) - np.interp(starts, changes, wind_run)) / np.maximum(
                ends - starts, 1
            )
            fit &= (wind < receiving_property.WEATHER_RULE.wind + 0.05) & (ends <= high)
            # The result is 10 lg(sum of energies / T), so that quotient ranks the periods.
            scores = np.where(fit, (sums[stop] - sums[begin]) / np.maximum(measured, 1), 0)
            if scores.max() > loudest:
                pick = int(scores.argmax())
                best, loudest = (float(starts[pick]), float(ends[pick])), float(scores[pick])
    return best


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
        receiving_property.SKETCH,
        usual_steps.METER,
        usual_steps.CALIBRATION,
        replace(usual_steps.WEATHER, citation=receiving_property.WEATHER_RULE.citation),
        watching,
        usual_steps.CLOSING,
        *after,
        usual_steps.REVIEW,
        usual_steps.BACKUP,
    )
