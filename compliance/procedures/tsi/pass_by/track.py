"""The reference track: annexes A and B. Nothing is comparable until it is shown to be."""

from __future__ import annotations

import calendar
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

import resources
from compliance.acoustics.decibels import a_weighted, energy_mean, energy_sum, rounded
from compliance.judging.assessment import Assessment, listed
from compliance.parsing import units
from compliance.procedures.tsi.common.rule import required_tests
from compliance.procedures.tsi.common.rule.series import Sample
from compliance.procedures.tsi.pass_by.runs import PassByUnit, Run
from compliance.procedures.tsi.pass_by.spectra import (
    Bands,
    Deviation,
    Kind,
    Spectrum,
    band,
    band_names,
    correction,
    energy_average,
    nominal,
)

KINDS: dict[Kind, str] = {
    "roughness": "rail roughness",
    "vertical": "vertical decay rate",
    "lateral": "lateral decay rate",
}
SMALL_DEVIATION = 1.0
# Spectra measured within this many days belong to one survey.
_SURVEY_DAYS = 14
NOISE_BANDS = range(band(31.5), band(8000) + 1)


def limit_curve(kind: Kind) -> dict[int, float]:
    table = resources.table("limits", "tsi-track")[kind]
    return dict(zip(map(band, table["bands"]), table["values"], strict=True))


@dataclass
class Track:
    # Every spectrum of the section, each with the reason why it does not hold, if there is one.
    spectra: list[tuple[Spectrum, str | None]] = field(default_factory=list)
    deviations: list[Deviation] = field(default_factory=list)
    # Why the result is non-comparable.
    reasons: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def valid(self, kind: Kind) -> list[Spectrum]:
        return [spectrum for spectrum, fault in self.spectra if spectrum.kind == kind and fault is None]

    @property
    def mark(self) -> str:
        return "non-comparable" if self.reasons else "comparable"


def _months_on(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    if not 1 <= year <= 9999:
        return day
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def _all_spectra(unit: PassByUnit) -> Iterator[Spectrum]:
    """Imported and typed, each with its own date or the one entered for its kind."""
    found = [spectrum for spectrum in unit.spectra if spectrum.kind in KINDS]
    for kind, values in zip(KINDS, (unit.roughness, unit.vertical_decay, unit.lateral_decay), strict=True):
        if values := values[:30]:
            bands = tuple(nominal(min(limit_curve(kind)) + index) for index in range(len(values)))
            found.append(Spectrum(kind=kind, name="typed", bands=bands, values=values))
    for spectrum in found:
        entered = unit.roughness_date if spectrum.kind == "roughness" else unit.decay_date
        yield spectrum.model_copy(update={"date": spectrum.date or entered})


def _lapsed(unit: PassByUnit, spectrum: Spectrum, days: Sequence[date]) -> str | None:
    """Why a spectrum does not hold on the days of the test."""
    if spectrum.date is None:
        return "it has no date (see Track dates)"
    months = resources.table("limits", "tsi-track")[spectrum.kind]["months"]
    first, last = _months_on(spectrum.date, -months), _months_on(spectrum.date, months)
    if any(not first <= day <= last for day in days):
        return f"it holds only from {first} to {last}"
    dates = [spectrum.date, *days]
    if unit.last_maintenance and min(dates) < unit.last_maintenance <= max(dates):
        return f"the track was worked on in between, on {unit.last_maintenance}"
    return None


def _keep_nearest_survey(track: Track, days: Sequence[date]) -> None:
    """Annex B averages the spectra, and a smoother survey of another month must not dilute the nearest."""

    def away(spectrum: Spectrum) -> int:
        return min((abs((spectrum.date - day).days) for day in days if spectrum.date), default=0)

    nearest = min(map(away, track.valid("roughness")), default=0)
    for index, (spectrum, fault) in enumerate(track.spectra):
        if spectrum.kind == "roughness" and fault is None and away(spectrum) > nearest + _SURVEY_DAYS:
            track.spectra[index] = spectrum, "another survey is nearer to the test"


def _choose(track: Track, unit: PassByUnit, days: Sequence[date]) -> None:
    """The spectra that describe this section on these days."""
    spectra = list(_all_spectra(unit))
    sections = sorted({spectrum.section for spectrum in spectra} - {""})
    chosen = (unit.track_section or "").strip().casefold()
    if sections and (chosen or len(sections) > 1) and chosen not in map(str.casefold, sections):
        track.reasons.append(f"The files cover section {listed(sections)}: enter which one the test is on.")
        return
    spectra = [spectrum for spectrum in spectra if not chosen or spectrum.section.casefold() in ("", chosen)]
    track.spectra = [(spectrum, _lapsed(unit, spectrum, days)) for spectrum in spectra]
    _keep_nearest_survey(track, days)
    if absent := [name for kind, name in KINDS.items() if all(s.kind != kind for s in spectra)]:
        track.reasons.append(f"No spectrum of the {listed(absent)} is given.")
    for kind, name in KINDS.items():
        lapsed = [(spectrum, fault) for spectrum, fault in track.spectra if spectrum.kind == kind]
        if lapsed and not track.valid(kind):
            _, fault = max(lapsed, key=lambda pair: pair[0].date or date.min)
            track.reasons.append(f"The latest {name} does not hold for the test: {fault}.")
    dates = [*days, *(spectrum.date for spectrum, fault in track.spectra if spectrum.date and not fault)]
    if unit.track_unchanged is False:
        track.reasons.append("The track was worked on between its measurement and the test.")
    elif spectra and not days:
        track.reasons.append("The dates are checked once there is a run.")
    elif spectra and not (unit.track_unchanged or (unit.last_maintenance or date.max) <= min(dates)):
        track.reasons.append("Nothing shows that the track was left alone: see Track dates.")


def beyond(spectrum: Spectrum) -> list[int]:
    """The bands in which a spectrum is on the wrong side of its limit."""
    limit, sign = limit_curve(spectrum.kind), 1 if spectrum.kind == "roughness" else -1
    decimals = 1 if spectrum.kind == "roughness" else 2
    values = spectrum.by_band
    return [n for n in limit if n in values and sign * (rounded(values[n], decimals) - limit[n]) > 0]


def _check_bands(track: Track, unit: PassByUnit) -> None:
    longest = 250 if max(required_tests.speeds(unit), default=0) > 190 else 100
    for kind, name in KINDS.items():
        needed = {n for n in limit_curve(kind) if kind != "roughness" or n <= band(longest)}
        for spectrum in track.valid(kind):
            if missing := needed - set(spectrum.by_band):
                where = f"{listed(band_names(missing))} {'mm' if kind == 'roughness' else 'Hz'}"
                track.reasons.append(
                    f"The {name} ({spectrum.name or spectrum.file}) has no value at {where}."
                )
        low = {number for spectrum in track.valid(kind) for number in beyond(spectrum)}
        if low and kind != "roughness":
            track.reasons.append(f"The {name} is below its limit at {listed(band_names(low))} Hz.")


def noise_spectrum(unit: PassByUnit, sample: Sample) -> Bands:
    """A run's or background's A-weighted third octaves: typed, imported or recorded. Empty if it has none."""
    entry: Run = sample.entry
    if entry.spectrum:
        return {NOISE_BANDS[0] + n: level for n, level in enumerate(entry.spectrum[:30]) if level is not None}
    for spectrum in unit.spectra:
        if spectrum.kind == "noise" and spectrum.name == (entry.spectrum_name or entry.id).strip():
            return spectrum.by_band
    rows = sample.series
    if rows is None or rows.bands is None:
        return {}
    centres, weighted = (
        rows.source.bands,
        a_weighted(rows.bands, rows.source.bands, rows.source.band_weighting),
    )
    heard = ~np.isnan(weighted).all(axis=1)
    # Octaves cannot stand in for thirds, nor a part of the passage for all of it.
    if not (np.diff([band(centre) for centre in centres]) == 1).any() or heard.mean() < 0.9:
        return {}
    levels = {band(c): energy_mean(weighted[heard, i], rows.duration[heard]) for i, c in enumerate(centres)}
    return {number: level for number, level in levels.items() if np.isfinite(level)}


def _doubt(deviation: Deviation, backgrounds: Sequence[Bands]) -> str | None:
    """Why a run's spectrum cannot carry the method."""
    noise = deviation.noise
    # A band that is lacking but needs no correction can only make the impact look greater.
    holes = {
        n
        for n in NOISE_BANDS
        if n not in noise and (n in deviation.correction or min(noise) < n < max(noise))
    }
    if holes:
        return f"has no level at {listed(band_names(holes))} Hz"
    of_interest = [number for number, level in noise.items() if level >= max(noise.values()) - 10]
    masked = {
        n for n in of_interest for quiet in backgrounds if n in quiet and rounded(noise[n] - quiet[n]) < 10
    }
    return f"is less than 10 dB above the background at {listed(band_names(masked))} Hz" if masked else None


def _small_deviations(
    track: Track, unit: PassByUnit, by_speed: Mapping[float, Sequence[Sample]], backgrounds: Sequence[Bands]
) -> None:
    roughness = energy_average([spectrum.by_band for spectrum in track.valid("roughness")])
    limit = limit_curve("roughness")
    if all(rounded(roughness[number]) <= limit[number] for number in limit if number in roughness):
        track.cautions.append("One roughness spectrum is above the limit, but their energy average is not.")
        return
    if not by_speed:
        track.reasons.append("The roughness is above its limit, and annex B needs the test speeds.")
    wanting = []
    for speed, runs in by_speed.items():
        tried = []
        for run in runs:
            if noise := noise_spectrum(unit, run):
                kmh = units.kmh(run.entry.speed)
                deviation = Deviation(run.entry.id, kmh, noise, correction(roughness, limit, kmh))
                tried.append((deviation, _doubt(deviation, backgrounds), run))
        sound = [(deviation, run) for deviation, doubt, run in tried if doubt is None]
        if not sound:
            why = f"that of event {tried[0][0].run} {tried[0][1]}" if tried else "no run has one"
            wanting.append(f"at {speed:.4g} km/h: {why}")
            continue
        worst, run = max(sound, key=lambda pair: pair[0].impact)
        track.deviations.append(worst)
        if rounded(worst.impact) > SMALL_DEVIATION:
            adds = f"may add {rounded(worst.impact):.1f} dB at {speed:.4g} km/h"
            track.reasons.append(f"The roughness above the limit {adds}; annex B allows 1 dB.")
        if not set(NOISE_BANDS) <= set(worst.noise):
            track.cautions.append(f"The spectrum of event {worst.run} should cover 31.5 to 8000 Hz.")
        if abs((total := energy_sum(list(worst.noise.values()))) - run.level) > 2:
            sums = f"sums to {rounded(total):.1f} dB(A), and its level is {rounded(run.level):.1f}"
            track.cautions.append(f"The spectrum of event {worst.run} {sums}: is it that of T1 to T2?")
    if track.deviations and not any(backgrounds):
        track.cautions.append("No background has a spectrum, so the 10 dB margin is not shown band by band.")
    if wanting:
        needs = f"annex B needs a one-third-octave spectrum {'; and '.join(wanting)}"
        track.reasons.append(f"The roughness is above its limit, so {needs}.")


def assess(assessment: Assessment[PassByUnit, Run], by_speed: Mapping[float, Sequence[Sample]]) -> Track:
    """Judge the track for the runs that count at each test speed."""
    inspection, unit, track = assessment.inspection, assessment.inspection.subject, Track()
    days = sorted({inspection.local(run.start).date() for runs in by_speed.values() for run in runs})
    # Before the first run, the dates are tried against today, so that old data shows up in time.
    _choose(track, unit, days or ([inspection.local(inspection.latest).date()] if inspection.latest else []))
    _check_bands(track, unit)
    if any(beyond(spectrum) for spectrum in track.valid("roughness")):
        quiet = [r for r in assessment.readings.values() if r.entry.kind == "background" and r.usable]
        _small_deviations(track, unit, by_speed, [noise_spectrum(unit, sample) for sample in quiet])
    if unit.slab_track and any(required_tests.high_speed(unit, speed) for speed in by_speed):
        track.reasons.append("Slab track is not the reference track.")

    citation = unit.cite("4.2, annexes A and B", "6.2.2.3.1")
    for reason in track.reasons:
        assessment.find("non-comparable", "warning", f"Non-comparable. {reason}", citation, "track")
    for caution in track.cautions:
        assessment.find("small-deviations", "warning", caution, citation, "track")
    if not track.reasons:
        how = "by the small deviations method" if track.deviations else "in every band"
        message = f"Comparable: the track meets the reference conditions {how}."
        assessment.find("comparable", "note", message, citation, "track")
    return track
