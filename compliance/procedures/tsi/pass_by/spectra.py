"""One-third-octave spectra of the track and of a pass-by, and annex B's arithmetic on them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from compliance.acoustics.decibels import decibels, energy_mean, energy_sum
from compliance.record.fields import Day, Number, Record

# Values by band number n, whose exact centre is 10^(n/10) Hz or mm.
Bands = Mapping[int, float]
Kind = Literal["roughness", "vertical", "lateral", "noise"]
# What each kind can possibly be: least, most and unit.
POSSIBLE = {
    "roughness": (-60, 60, "dB re 1 µm"),
    "vertical": (0, 200, "dB/m"),
    "lateral": (0, 200, "dB/m"),
    "noise": (-60, 160, "dB"),
}
_NOMINAL = (1, 1.25, 1.6, 2, 2.5, 3.15, 4, 5, 6.3, 8)


def band(centre: float) -> int:
    return round(10 * math.log10(centre))


def nominal(number: int) -> float:
    return round(_NOMINAL[number % 10] * 10.0 ** (number // 10), 6)


def band_names(numbers: Iterable[int]) -> list[str]:
    return [f"{nominal(number):g}" for number in sorted(numbers)]


class Spectrum(Record):
    """Roughness by wavelength in mm; decay rates, and A-weighted noise, by frequency in Hz."""

    kind: Kind
    name: str = ""
    file: str = ""
    section: str = ""
    date: Day | None = None
    bands: tuple[Annotated[Number, Field(gt=1e-3, lt=1e6)], ...]
    values: tuple[Number, ...]

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if len(self.bands) != len(self.values):
            raise ValueError(f"it has {len(self.values)} values for {len(self.bands)} bands")
        if len(self.by_band) < len(self.bands):
            raise ValueError("a one-third-octave band is given twice")
        least, most, unit = POSSIBLE[self.kind]
        for value in self.values:
            if not least <= value <= most:
                raise ValueError(f"{value:g} is not a possible value in {unit} ({least} to {most})")
        return self

    @property
    def by_band(self) -> dict[int, float]:
        return {band(centre): value for centre, value in zip(self.bands, self.values, strict=True)}


def energy_average(spectra: Sequence[Bands]) -> dict[int, float]:
    """Band by band, over the spectra that have the band (B.2.1)."""
    numbers = sorted({number for spectrum in spectra for number in spectrum})
    return {n: energy_mean([spectrum[n] for spectrum in spectra if n in spectrum]) for n in numbers}


def in_frequency(roughness: Bands, kmh: float) -> dict[int, float]:
    """Roughness at f = v/λ, each band's energy shared among the standard bands that it overlaps (B.2.2)."""
    energies: dict[int, float] = {}
    for number, level in roughness.items():
        centre = kmh / 3.6 * 1000 / 10 ** (number / 10)
        low, high = centre * 10**-0.05, centre * 10**0.05
        for target in range(band(centre) - 1, band(centre) + 2):
            overlap = min(high, 10 ** (target / 10 + 0.05)) - max(low, 10 ** (target / 10 - 0.05))
            if (share := overlap / (high - low)) > 1e-9:
                energies[target] = energies.get(target, 0.0) + share * 10 ** (level / 10)
    return {number: decibels(energy) for number, energy in energies.items()}


def correction(roughness: Bands, limit: Bands, kmh: float) -> dict[int, float]:
    """By frequency band, how far the measured roughness lies above the just compliant one."""
    compliant = {number: min(level, limit.get(number, level)) for number, level in roughness.items()}
    measured, corrected = in_frequency(roughness, kmh), in_frequency(compliant, kmh)
    return {n: measured[n] - corrected[n] for n in measured if measured[n] > corrected[n] + 1e-9}


@dataclass(frozen=True)
class Deviation:
    """The small deviations method for one pass-by."""

    run: str
    kmh: float
    noise: Bands
    correction: Bands

    @property
    def revised(self) -> dict[int, float]:
        return {number: level - self.correction.get(number, 0.0) for number, level in self.noise.items()}

    @property
    def impact(self) -> float:
        """The most that the excess roughness can have added to the level (B.2.3)."""
        return energy_sum(list(self.noise.values())) - energy_sum(list(self.revised.values()))
