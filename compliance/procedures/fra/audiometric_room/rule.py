"""Background levels in an audiometric test room: 49 CFR 227.111(c) and appendix D.

Table D-1 is in `resources/limits/audiometric-rooms.toml`.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

from compliance.acoustics.decibels import decibels, rounded
from compliance.judging.assessment import Assessment, listed, named
from compliance.judging.checks.calibration import US_DRIFT, check_calibration
from compliance.judging.checks.entries import check_entries, covered
from compliance.judging.checks.instruments import check_meter, check_setting, type_in_doubt
from compliance.judging.checks.site import check_site
from compliance.judging.evaluation import Evaluation, Progress
from compliance.judging.limits import Limit, limit
from compliance.judging.readings.joining import SAME_DB
from compliance.judging.readings.reading import Reading
from compliance.judging.unknowns import Unknown
from compliance.procedures.fra.audiometric_room import octaves
from compliance.procedures.fra.audiometric_room.fields import BANDS, OctaveReading, Room
from compliance.procedures.fra.audiometric_room.octaves import SETTING, Octave
from compliance.record.inspection import AnyInspection

APPENDIX_D = "49 CFR 227, appendix D"
# The appendix gives no time. These are the wizard's, and the least that goes without a warning.
SECONDS, ADVISED = 30.0, 10.0
KINDS = ("supra-aural", "insert")
# A typed level this near the log's, in dB, was copied from it.
_COPIED = 0.15
RoomAssessment = Assessment[Room, OctaveReading]


@dataclass(frozen=True)
class Spectrum:
    reading: Reading[OctaveReading]
    # By band, unweighted and corrected for drift.
    octaves: dict[int, Octave]
    # By how much a log exceeds each typed band, where that is too little to put the band in doubt.
    log_over: dict[int, float]


def band_limit(kind: str, band: int) -> Limit:
    return limit("audiometric-rooms", f"{kind}-{band}")


def _limits(room: Room, band: int) -> list[Limit]:
    """The lower first. Both could hold while the earphones are not stated."""
    kinds = [room.earphones] if room.earphones in KINDS else KINDS
    found = sorted((band_limit(str(kind), band) for kind in kinds), key=lambda each: each.value)
    return found if room.earphones is None else found[:1]


def _typed(inspection: AnyInspection, level: float, band: int) -> Octave:
    stated, meter = inspection.subject.typed_weighting, inspection.meter.weighting
    found = octaves.typed(level, band, stated or "Z")
    if stated is None and meter not in (None, "Z"):
        other = octaves.typed(level, band, str(meter))
        doubt = f"the meter was on {meter}-weighting, and that of the typed bands is not stated"
        return found.widened(doubt, max(0.0, level - other.least), max(0.0, other.most - level))
    return found


def _check_excluded(part: RoomAssessment, reading: Reading[OctaveReading]) -> None:
    """Noise cannot be taken out of typed bands. Without it they may be anything lower, or a little higher."""
    span = reading.start, reading.end
    lost = covered([each.span for each in part.excluding.touching(*span)], span)
    if lost and reading.entry.octaves and reading.in_play and not reading.has("exclusion"):
        above = decibels((span[1] - span[0]) / (span[1] - span[0] - lost + 1e-9))
        reason = "its typed levels may hold the noise that is excluded"
        reading.bound("exclusion", reason, below=math.inf, above=above)
        reading.excluded = lost


def _spectrum(part: RoomAssessment, reading: Reading[OctaveReading]) -> Spectrum:
    entry, span = reading.entry, (reading.start, reading.end)
    when = ""
    if entry.octaves and span[0] == span[1] and not entry.running:
        # The time that a bare mark is read for.
        span, when = (span[0], span[0] + SECONDS), f" in the {SECONDS:g} s from its start (it has no end)"
    histories = part.inspection.histories_near(*span, entry.history)
    holes = [*part.tones_by_time.touching(*span), *(each.span for each in part.excluding.touching(*span))]
    logged = octaves.recorded(histories, span, holes) if span[0] < span[1] else {}
    found = {band: _typed(part.inspection, level, band) for band, level in entry.octaves.items()}
    # A typed band names no log, so the loudest of those that hold its time is set against it.
    others = (
        [octaves.recorded([h], span, holes) for h in histories] if found and logged and histories[1:] else []
    )
    log_over = {}
    for band in logged if found else ():
        least = max(each[band].least for each in (logged, *others) if band in each)
        shown = f"the log shows {least:.1f} dB at {band} Hz{when}"
        if band not in found:
            # An octave that was not typed is no part of the reading, but may not be passed over.
            lowest = _limits(part.inspection.subject, band)[0]
            if math.isfinite(least) and not lowest.allows(rounded(least + reading.drift)):
                found[band] = Octave(least, -math.inf, least, (f"{shown}, and that octave was not typed",))
            continue
        log_over[band] = over = max(0.0, least - found[band].most)
        if rounded(over) > SAME_DB:
            doubt = f"{shown}, more than was typed"
            found[band], log_over[band] = found[band].widened(doubt, above=over), 0.0
        elif (log := logged[band]).out_of_range and abs(log.level - found[band].level) <= _COPIED:
            found[band] = found[band].widened(log.out_of_range, log.level - log.least, log.most - log.level)
    found = found or logged
    for problem in reading.problems:
        found = {b: o.widened(problem.reason, reading.below, reading.above) for b, o in found.items()}
    return Spectrum(reading, {band: octave.raised(reading.drift) for band, octave in found.items()}, log_over)


def _unknowns(
    band: int, spectra: Sequence[Spectrum], figure: float, limits: Sequence[Limit]
) -> list[Unknown]:
    found = []
    least, most = (max(getattr(each.octaves[band], end) for each in spectra) for end in ("least", "most"))
    if most - least > 1e-6:
        doubtful = [each for each in spectra if each.octaves[band].doubts and each.octaves[band].most > least]
        doubts = dict.fromkeys(doubt for each in doubtful for doubt in each.octaves[band].doubts)
        what = f"{named([each.reading for each in doubtful])}: {'; '.join(doubts)}."
        remedy = "Correct that, or measure again and reject the reading."
        found.append(Unknown("band-level", what, remedy, APPENDIX_D, "event", figure - least, most - figure))
    if limits[1:]:
        what, other = "The kind of earphones is not stated.", tuple(limits[1:])
        found.append(
            Unknown(
                "fact-missing", what, "Enter it.", APPENDIX_D, "site", limits=other, path="subject.earphones"
            )
        )
    return found


def _failing_either_kind(room: Room, spectra: Sequence[Spectrum]) -> dict[int, tuple[str, Spectrum]]:
    """With the earphones not stated: two bands that rule out one kind each, if none rules out both."""
    if room.earphones is not None:
        return {}
    over = [
        (band, kind, each)
        for each in spectra
        for band, octave in each.octaves.items()
        for kind in KINDS
        if math.isfinite(octave.least) and not band_limit(kind, band).allows(rounded(octave.least))
    ]
    bands = [{band for band, own, _ in over if own == kind} for kind in KINDS]
    if not all(bands) or bands[0] & bands[1]:
        return {}
    firsts = (next(each for each in over if each[1] == kind) for kind in KINDS)
    return {band: (kind, each) for band, kind, each in firsts}


def _judge_band(
    assessment: RoomAssessment,
    band: int,
    every: Sequence[Spectrum],
    either: Mapping[int, tuple[str, Spectrum]],
) -> None:
    """The highest reading decides: the room may not exceed the table at any time or seat."""
    inspection, limits = assessment.inspection, _limits(assessment.inspection.subject, band)
    key, label = f"band-{band}", f"{band} Hz octave"
    if not (spectra := [each for each in every if band in each.octaves]):
        assessment.row(key, label, None, limits[0], rests_on=[])
        return
    highest = max(spectra, key=lambda each: each.octaves[band].level)
    surest = max(spectra, key=lambda each: each.octaves[band].least)
    octave, entry = highest.octaves[band], highest.reading.entry
    working = [("Highest", f"event {entry.id}{inspection.by(entry)}")]
    working += [("Typed", f"{entry.octaves[band]:.1f} dB")] if band in entry.octaves else []
    working += [("Drift correction", f"{highest.reading.drift:+.2f} dB")] if highest.reading.drift else []
    working += [(f"Limit, {kind}", f"{band_limit(kind, band).value:g} dB") for kind in KINDS]
    grounds = [surest.reading.entry.id]
    if band in either:
        # The two failures stand only together.
        limits, grounds = limits[:1], [each.reading.entry.id for _, each in either.values()]
    elif either and limits[0].allows(rounded(min(max(each.octaves[band].most for each in spectra), 1e6))):
        limits = limits[:1]
    unknown = _unknowns(band, spectra, octave.level, limits)
    row = assessment.row(key, label, octave.level, limits[0], working, rests_on=grounds, unknown=unknown)
    loudest = max(each.octaves[band].loudest or -math.inf for each in spectra)
    if row.verdict == "pass" and math.isfinite(loudest) and not limits[0].allows(rounded(loudest)):
        message = f"The {band} Hz octave reached {loudest:.1f} dB for a moment, which could mask a test tone."
        assessment.find("momentary", "warning", message, APPENDIX_D, "event")


def _check_complete(assessment: RoomAssessment, spectra: Sequence[Spectrum]) -> None:
    """Each seat needs all five octaves. One over its limit is a failure without the others."""
    places: dict[Hashable, list[Spectrum]] = {}
    for each in spectra:
        places.setdefault(each.reading.entry.place, []).append(each)
    for here in places.values():
        if lacking := [str(band) for band in BANDS if all(band not in each.octaves for each in here)]:
            which = named([each.reading for each in here])
            message = f"{which}: no level at {listed(lacking)} Hz. Measure or type it."
            path = f"log.hz{lacking[0]}"
            assessment.find("band-missing", "incomplete", message, APPENDIX_D, "event", about=(), path=path)
    have = {band for each in spectra for band in each.octaves if not each.reading.entry.running}
    assessment.progress.append(Progress(len(have), len(BANDS), "octaves"))


def _check_positions(assessment: RoomAssessment, readings: Sequence[Reading[OctaveReading]]) -> None:
    """A seat that was tried needs a reading that counts. A rejected one that names no seat is not a try."""
    places: dict[Hashable, list[Reading[OctaveReading]]] = {}
    for reading in readings:
        if reading.entry.place or not (reading.entry.invalid or reading.has("duplicate")):
            places.setdefault(reading.entry.place, []).append(reading)
    attempts = {
        f"position {here[0].entry.position}" if place else "the position that has no name": here
        for place, here in places.items()
    }
    assessment.need_each(attempts, APPENDIX_D)


def _check_equipment(assessment: RoomAssessment) -> None:
    """Appendix D, paragraph A: a Type 2 meter and Class 2 filters, or better."""
    check_meter(assessment, APPENDIX_D, "FRA handbook 2.3.3")
    for part in assessment.in_use().values():
        # Types 1 and 2 both serve, so only a blank matters: the meter could be of neither.
        if (doubt := type_in_doubt(part.inspection, APPENDIX_D)) and doubt.code == "meter-missing":
            message = f"{doubt.what} It must be Type 2 or better. {doubt.remedy}"
            part.find(doubt.code, "incomplete", message, APPENDIX_D, "kit", path="meter.type")
    filters, what = assessment.inspection.subject.filters, "whether the band filters meet Class 2"
    if assessment.need(filters, what, "site", APPENDIX_D, path="subject.filters") and not filters:
        message = "The band filters do not meet Class 2 of ANSI S1.11."
        assessment.find("filter-class", "invalid", message, APPENDIX_D, "site", path="subject.filters")


def _note_consequences(assessment: RoomAssessment, spectra: Sequence[Spectrum]) -> None:
    if not assessment.failures:
        return
    message = "No audiometric examination may be given in this room until it meets table D-1."
    for kind in KINDS:
        mosts = {
            b: max((s.octaves[b].most for s in spectra if b in s.octaves), default=math.inf) for b in BANDS
        }
        if all(
            math.isfinite(most) and band_limit(kind, b).allows(rounded(most)) for b, most in mosts.items()
        ):
            message = f"As measured, the room meets table D-1 only for examinations with {kind} earphones."
    assessment.find("consequence", "note", message, "49 CFR 227.111(c)", "review")


def _check_uncounted(assessment: RoomAssessment, spectra: Sequence[Spectrum]) -> None:
    """Levels over the limit that do not count: those of a void reading, and a log's beside a typed band."""
    for each in spectra:
        for band, octave in each.octaves.items():
            lowest, log_over = _limits(assessment.inspection.subject, band)[0], each.log_over.get(band, 0.0)
            assessment.check_against(each.reading, octave.level, lowest, log_over, f" at {band} Hz")


def _entries(assessment: RoomAssessment) -> list[OctaveReading]:
    """The room's background is what is judged, so one that has bands or a window is a reading."""
    inspection = assessment.inspection
    backgrounds = [
        entry
        for entry in inspection.entries("background")
        if entry.octaves or (inspection.histories and entry.level is None and not entry.samples)
    ]
    for entry in (entry for entry in backgrounds if not entry.invalid):
        message = (
            f"{entry.name} is judged as event {entry.id}, since the background is what this test limits."
        )
        assessment.find("background", "note", message, APPENDIX_D, "event")
    # An overall level that was typed says nothing of the bands, so it does not stand in the way of a log.
    return [
        entry.model_copy(update={"kind": "event", "level": None, "samples": (), "interval": None})
        for entry in sorted((*inspection.entries("event"), *backgrounds), key=assessment.order)
    ]


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: RoomAssessment = Assessment(inspection)
    entries = _entries(assessment)
    readings = assessment.read_entries(
        entries, SETTING, assessment.exclusions, stated="highest_octave", lasting=SECONDS, highest=True
    )
    check_entries(assessment, readings)
    for reading in readings:
        _check_excluded(assessment.of(reading.entry.instrument), reading)
    _check_equipment(assessment)
    check_setting(assessment, SETTING)
    check_site(assessment, APPENDIX_D, None, None)
    check_calibration(assessment, readings, US_DRIFT)

    taken = [_spectrum(assessment.of(r.entry.instrument), r) for r in readings if not r.entry.invalid]
    _check_uncounted(assessment, taken)
    every = [each for each in taken if each.reading.in_play]
    spectra = [each for each in every if each.octaves]
    assessment.account_notes.counted_entries.update(each.reading.entry.id for each in spectra)
    if blank := [each.reading for each in every if not each.octaves and not each.reading.entry.running]:
        assessment.leave_out(blank, "it has no band level")
        message = (
            f"{named(blank)}: no band level. Type the octaves, import the meter's log, or reject the entry."
        )
        assessment.find("level-missing", "incomplete", message, step="event", about=(), path="log.hz500")
    elif readings and not every:
        assessment.find("none-usable", "invalid", "None of the readings can be used.", APPENDIX_D, "event")
    elif not spectra:
        assessment.find("too-few", "incomplete", "No valid readings so far.", APPENDIX_D, "event", about=())
    logged = [each.reading for each in spectra if each.reading.series and not each.reading.entry.running]
    if brief := [reading for reading in logged if rounded(reading.measured) < ADVISED]:
        message = f"{named(brief)}: under {ADVISED:g} s, which may miss a noise that comes and goes."
        assessment.find("duration", "warning", message, step="event")
    _check_complete(assessment, spectra)
    if spectra:
        _check_positions(assessment, readings)
    either = _failing_either_kind(inspection.subject, spectra)
    for band in BANDS:
        _judge_band(assessment, band, spectra, either)
    if either:
        where = listed([f"at {band} Hz for {kind} earphones" for band, (kind, _) in either.items()])
        message = f"The kind of earphones is not stated, but the room is too loud for either: {where}."
        assessment.find("fact-missing", "warning", message, APPENDIX_D, "site", path="subject.earphones")
    _note_consequences(assessment, spectra)
    return assessment.conclude(spectra)
