"""Car coupling and retarder sounds: the adjusted average maximum level (40 CFR 201.26)."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np

from compliance import units, usual_steps
from compliance.assessment import Assessment
from compliance.checks.calibration import US_DRIFT, brackets, check_after_violations
from compliance.checks.entries import check_entries
from compliance.checks.weather import bad_spells
from compliance.evaluation import Progress, Row, Severity
from compliance.fields import Length, Level, Time, ask
from compliance.history import History, Span, timeline
from compliance.inspection import AnyInspection, Entry
from compliance.levels import decibels, energy, energy_mean, exceeded, rounded
from compliance.limits import Limit
from compliance.procedures.fra import receiving_property
from compliance.readings import Reading, Setting
from compliance.steps import EventWatch, Form, Onset, Step

SETTING = Setting("maximum", "fast")
FEWEST_SOUNDS = 30
SHORTEST, LONGEST = 60 * 60.0, 240 * 60.0
RISE = 10.0


class Period(receiving_property.Yard):
    # When the inspector watched. The period is all of it, unless a part is chosen afterwards (201.1(s)).
    watch_start: Time | None = ask("Watch began")
    watch_end: Time | None = ask("Watch ended")
    period_start: Time | None = ask("Period from")
    period_end: Time | None = ask("Period to")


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


def _stretch(inspection: AnyInspection, start: Time | None, end: Time | None) -> Span | None:
    if start is None:
        return None
    return start.timestamp(), end.timestamp() if end else max(start.timestamp(), inspection.latest or 0)


def watch(inspection: AnyInspection) -> Span | None:
    """When the inspector watched, up to the present while that goes on."""
    subject: Period = inspection.subject
    return _stretch(inspection, subject.watch_start, subject.watch_end) or _stretch(
        inspection, subject.period_start, subject.period_end
    )


def period(inspection: AnyInspection) -> Span | None:
    subject: Period = inspection.subject
    return _stretch(
        inspection, subject.period_start or subject.watch_start, subject.period_end or subject.watch_end
    )


def unmeasured(inspection: AnyInspection, span: Span) -> list[Span]:
    """The gaps in the history. A stretch in which sounds were read off the meter by hand is no gap."""
    rows = timeline([history for history in inspection.histories if not SETTING.refusal(history)], *span)
    events = inspection.entries("event")
    if rows is None or (events and all(event.level is not None for event in events)):
        return []
    by_hand = [event.span[0] for event in events if event.level is not None]
    return [
        (start, end) for start, end in rows.gaps(span) if not any(start <= time <= end for time in by_hand)
    ]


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
        if before is None and sound.series is not None:
            before = _level_before(fit, sound.time, assessment.tones)
        if sound.raw is not None and before is not None and rounded(sound.raw - before) < RISE:
            sound.refuse(
                "background", "a rise of less than 10 dB over the level just before", rule.definition
            )
        distance = sound.entry.track_distance or inspection.site.mic_distance
        if distance is not None and units.metres(distance) < rule.nearest_track:
            code = "track-distance" if sound.entry.track_distance else "site"
            sound.refuse(code, "on a track nearer than 30 m (100 ft)", "40 CFR 201.26(b)(1)")
    return sounds


def _minutes(assessment: Assessment[Period, Sound], rule: SoundRule, span: Span | None) -> float:
    """The measured minutes of the period, checked against the 60 and the 240."""
    inspection, subject = assessment.inspection, assessment.inspection.subject
    start, end = span or (0.0, 0.0)
    lost = sum(high - low for low, high in unmeasured(inspection, span)) if span else 0.0
    measured = max(0.0, round(end - start - lost, 1))
    assessment.progress.append(Progress(measured // 60, SHORTEST / 60, "minutes"))

    def find(severity: Severity, message: str) -> None:
        assessment.find("duration", severity, message, rule.citation, "event")

    if end < start:
        find("invalid", "The period ends before it starts.")
    elif round(end - start, 1) > LONGEST:
        find("invalid", f"The period is {units.spoken(end - start)} long. Choose 240 minutes or less of it.")
    elif not (subject.period_start or subject.watch_start):
        find("incomplete", "Start the watch, or enter when it began and ended.")
    elif (watched := watch(inspection)) and (start < watched[0] - 1 or end > watched[1] + 1):
        find("invalid", "The period reaches outside the watch. Choose one within it.")
    elif measured < SHORTEST:
        find("incomplete", f"{measured // 60:.0f} of at least 60 minutes measured.")
    elif not (subject.period_end or subject.watch_end):
        find("incomplete", "The period is long enough. End the watch once you have 30 sounds.")
    if lost:
        message = f"{units.spoken(lost)} of the period went unrecorded, and does not count as measured."
        assessment.find("gap", "warning", message, step="event")
    return measured / 60


def assess(assessment: Assessment[Period, Sound], rule: SoundRule) -> Row:
    inspection = assessment.inspection
    sounds = _sounds(assessment, rule)
    span = period(inspection) or ((sounds[0].start, sounds[-1].end) if sounds else None)
    for sound in sounds:
        if span and sound.usable and not span[0] <= sound.time <= span[1]:
            sound.refuse("outside-period", "outside the period")
    receiving_property.check_conditions(assessment, SETTING, sounds, span)
    # The distance decides only where a track can be too near, and a sound does not give its own.
    untold = not sounds or any(sound.usable and sound.entry.track_distance is None for sound in sounds)
    receiving_property.check_distance(assessment, rule.citation, decides=bool(rule.nearest_track) and untold)
    assessment.with_levels(sounds)
    valid = assessment.need_usable(sounds, FEWEST_SOUNDS, f"{rule.noun}s", rule.citation)
    minutes = _minutes(assessment, rule, span)

    label = "Adjusted average maximum level"
    if not valid or not minutes or span is None:
        return assessment.row("result", label, None, rule.limit)
    average = energy_mean([sound.level for sound in valid])
    as_read = energy_mean([sound.level - sound.drift for sound in valid])
    type_2 = rule.type_2 if inspection.meter.type == 2 else 0.0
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
    row = assessment.row("result", label, average - type_2 + adjustment, rule.limit, working)

    by_table = rounded(average - type_2 + table_2(rate))
    if len(valid) >= FEWEST_SOUNDS and rule.limit.allows(by_table) != (row.verdict == "pass"):
        other = "fail" if row.verdict == "pass" else "pass"
        message = (
            f"With Table 2's whole-decibel C the level would be {by_table:.1f} dB(A), and would {other}."
        )
        assessment.find("table-2", "warning", message, "40 CFR 201.26, Table 2", "review")
    if row.verdict == "fail" and len(valid) >= FEWEST_SOUNDS and minutes * 60 >= SHORTEST:
        last = max(span[1], (watch(inspection) or span)[1])
        check_after_violations(assessment, [("The result", last)])
    receiving_property.note_railroad_test(assessment, row)
    return row


def _between(span: Span, holes: list[Span]) -> list[Span]:
    """What remains of `span` around `holes`."""
    parts, start = [], span[0]
    for low, high in sorted(holes):
        parts.append((start, min(low, span[1])))
        start = max(start, high)
    return [(low, high) for low, high in (*parts, (start, span[1])) if high > low]


def loudest_period(inspection: AnyInspection, rule: SoundRule) -> Span | None:
    """The valid period of the watch with the highest result, in whole seconds."""
    assessment: Assessment[Period, Sound] = Assessment(inspection)
    sounds = _sounds(assessment, rule)
    receiving_property.check_conditions(assessment, SETTING, sounds)
    valid = sorted((s for s in sounds if s.usable and s.raw is not None), key=lambda sound: sound.time)
    watched = watch(inspection)
    if watched is None or len(valid) < FEWEST_SOUNDS:
        return None
    void = [bracket.span for bracket in brackets(inspection, US_DRIFT) if not bracket.usable]
    void += [spell for spell, _ in bad_spells(inspection, receiving_property.WEATHER_RULE)]
    times = np.array([sound.time for sound in valid])
    sums = np.concatenate([[0], np.cumsum(energy([sound.level for sound in valid]))])

    best, loudest = None, 0.0
    for low, high in _between(watched, void):
        low, high = math.ceil(low), math.floor(high)
        # A clock that stands still in the gaps turns "60 measured minutes" into plain subtraction.
        recorded = _between((low, high), unmeasured(inspection, watched))
        if not recorded:
            continue
        edges = np.ravel(recorded)
        elapsed = np.repeat(np.cumsum([0, *(end - start for start, end in recorded)]), 2)[1:-1]
        within = times[(times >= low) & (times <= high)]
        for first, time in enumerate(within):
            an_hour_on = np.interp(np.interp(math.floor(time), edges, elapsed) + SHORTEST, elapsed, edges)
            ends = np.ceil(np.maximum(within[first:], an_hour_on))
            to_end = np.interp(ends, edges, elapsed)
            starts = np.floor(np.minimum(time, np.interp(to_end - SHORTEST, elapsed, edges)))
            measured = to_end - np.interp(starts, edges, elapsed)
            begin, stop = np.searchsorted(times, starts), np.searchsorted(times, ends, side="right")
            fit = (measured >= SHORTEST - 0.01) & (ends - starts <= LONGEST) & (stop - begin >= FEWEST_SOUNDS)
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
