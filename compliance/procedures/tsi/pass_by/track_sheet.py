"""The track's spectra against their limits, on the screen and in the report."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from compliance.acoustics.decibels import rounded
from compliance.content.blocks import Block, Chart, Heading, Series, Sheet, Table, Text
from compliance.judging.assessment import listed
from compliance.judging.evaluation import Evaluation
from compliance.procedures.tsi.common.rule.series import tenths
from compliance.procedures.tsi.pass_by.spectra import (
    Bands,
    Deviation,
    Kind,
    band_names,
    energy_average,
    nominal,
)
from compliance.procedures.tsi.pass_by.track import (
    KINDS,
    NOISE_BANDS,
    Track,
    beyond,
    limit_curve,
    noise_spectrum,
)
from compliance.record.inspection import AnyInspection

_MOST_CURVES, _MOST_COLUMNS = 6, 14


def _curve(label: str, values: Bands, numbers: Sequence[int], dashed: bool = False) -> Series:
    return Series(label, numbers, [values.get(n, math.nan) for n in numbers], "dashed" if dashed else "line")


def _ticks(numbers: Sequence[int]) -> list[tuple[float, str]]:
    return [(number, f"{nominal(number):g}") for number in numbers[:: 1 + len(numbers) // 15]]


def _chart(track: Track, kind: Kind) -> Iterator[Chart]:
    """The spectra that hold or, failing those, the latest that do not."""
    lapsed = sorted((s for s, _ in track.spectra if s.kind == kind), key=lambda s: str(s.date))[-2:]
    if not (spectra := track.valid(kind) or lapsed):
        return
    limit, rough = limit_curve(kind), kind == "roughness"
    numbers = sorted(limit)
    curves = [_curve(f"{s.name} {s.date or ''}".strip(), s.by_band, numbers) for s in spectra]
    if len(spectra) > _MOST_CURVES:
        worst = max if rough else min
        envelope = {
            n: worst(vs) for n in numbers if (vs := [s.by_band[n] for s in spectra if n in s.by_band])
        }
        curves = [_curve(f"Worst of {len(spectra)}", envelope, numbers)]
    curves.append(_curve("Upper limit" if rough else "Lower limit", limit, numbers, dashed=True))
    caption = KINDS[kind].capitalize() + ("" if track.valid(kind) else ", not valid for this test")
    labels = ("Wavelength, mm", "dB re 1 µm") if rough else ("Frequency, Hz", "dB/m")
    yield Chart(curves, *labels, caption, _ticks(numbers), log_y=not rough, height=170)


def _status(track: Track) -> Iterator[Block]:
    rows = []
    for spectrum, fault in track.spectra:
        side, unit = ("above", "mm") if spectrum.kind == "roughness" else ("below", "Hz")
        off = f"{side} the limit at {listed(band_names(beyond(spectrum)), 9)} {unit}"
        status = f"not used: {fault}" if fault else off if beyond(spectrum) else "within the limit"
        rows.append((KINDS[spectrum.kind], spectrum.name, str(spectrum.date or ""), status))
    if rows:
        yield Table(
            ("Spectrum", "Name", "Measured", "Finding"), sorted(rows, key=lambda row: "not used" in row[3])
        )


def _verdict(track: Track) -> Text:
    impacts = (
        f"Annex B at {d.kmh:.4g} km/h: {tenths(d.impact)} dB, of 1 dB allowed." for d in track.deviations
    )
    return Text(" ".join((f"The result is {track.mark}.", *(track.reasons or impacts))), boxed=True)


def panel(inspection: AnyInspection, evaluation: Evaluation) -> list[Block]:
    track: Track = evaluation.details.track
    noise = [spectrum.name for spectrum in inspection.subject.spectra if spectrum.kind == "noise"]
    imported = [Text(f"Pass-by spectra imported: {listed(noise, 12)}.")] if noise else []
    return [_verdict(track), *imported, *(c for kind in KINDS for c in _chart(track, kind)), *_status(track)]


def _figures(
    unit: str, spectra: Sequence[tuple[str, Bands]], numbers: Sequence[int], decimals: int = 1
) -> Iterator[Table]:
    """A spectrum in each row, in as many tables as its bands need."""
    width = math.ceil(len(numbers) / math.ceil(len(numbers) / _MOST_COLUMNS)) if numbers else 1
    for first in range(0, len(numbers), width):
        part = numbers[first : first + width]
        rows = [
            (name, *(f"{rounded(values[n], decimals):.{decimals}f}" if n in values else "" for n in part))
            for name, values in spectra
        ]
        yield Table((unit, *band_names(part)), rows)


def _annex_b(deviation: Deviation) -> Iterator[Block]:
    numbers = [number for number in sorted(deviation.noise) if number in NOISE_BANDS]
    yield Heading(f"Small deviations at {deviation.kmh:.4g} km/h, event {deviation.run}")
    curves = [
        _curve("Measured", deviation.noise, numbers),
        _curve("Revised", deviation.revised, numbers, True),
    ]
    caption = (
        f"The sums differ by {rounded(deviation.impact, 2):.2f} dB. The revised spectrum corrects no result."
    )
    yield Chart(curves, "Frequency, Hz", "dB(A)", caption, _ticks(numbers), height=150)
    columns = [
        ("Measured", deviation.noise),
        ("Correction", deviation.correction),
        ("Revised", deviation.revised),
    ]
    yield from _figures("Hz", columns, [number for number in numbers if number in deviation.correction], 2)


def report(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    track: Track = evaluation.details.track
    blocks: list[Block] = [_verdict(track), *_status(track)]
    if files := sorted({spectrum.file for spectrum in inspection.subject.spectra} - {""}):
        blocks.append(Text(f"Imported from {listed(files, 20)}."))
    for kind in KINDS:
        if charts := list(_chart(track, kind)):
            blocks += [Heading(charts[0].caption), replace(charts[0], caption="")]
        if columns := [(spectrum.name, spectrum.by_band) for spectrum in track.valid(kind)]:
            if kind == "roughness" and len(columns) > 1:
                columns.append(("Energy average", energy_average([values for _, values in columns])))
            unit = "mm" if kind == "roughness" else "Hz"
            blocks += _figures(
                unit,
                [("Limit", limit_curve(kind)), *columns],
                sorted(limit_curve(kind)),
                1 if unit == "mm" else 2,
            )
    blocks += [block for deviation in track.deviations for block in _annex_b(deviation)]
    runs = [run for run in evaluation.readings.values() if run.usable and run.entry.kind == "event"]
    if heard := [
        (run.entry.name, bands) for run in runs if (bands := noise_spectrum(inspection.subject, run))
    ]:
        numbers = [n for n in NOISE_BANDS if any(n in bands for _, bands in heard)]
        blocks += [Heading("Spectra of the runs, dB(A)"), *_figures("Hz", heard, numbers)]
    return [Sheet("Test track and spectra", blocks)]
