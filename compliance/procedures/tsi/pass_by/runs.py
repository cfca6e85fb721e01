"""A pass-by test's record: the train, the track and each run."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from compliance.procedures.tsi.common.rule.series import Series
from compliance.procedures.tsi.common.rule.unit import TrainSpeed, Unit
from compliance.procedures.tsi.pass_by.spectra import Spectrum
from compliance.record.fields import Count, Day, Duration, Length, Level, Number, Paragraph, Time, YesNo, ask
from compliance.record.inspection import Entry

Arrangement = Literal["whole", "centres", "off-centre", "coupled-pair", "single"]
Roughness = Annotated[Number, Field(ge=-60, le=60)]
DecayRate = Annotated[Number, Field(ge=0, le=200)]


class PassByUnit(Unit):
    arrangement: Arrangement | None = ask(
        "What is timed",
        "The last three only where the general way cannot be used.",
        choices={
            "whole": "A whole unit, alone or at the head",
            "centres": "Two or more trailed units",
            "off-centre": "Units with wheelsets near their center",
            "coupled-pair": "One unit of two coupled vehicles",
            "single": "A single trailer at the end",
        },
    )
    units_tested: Annotated[Count, Field(ge=2, le=100)] | None = ask(
        "Units of this type in a row", when=("arrangement", "centres", "off-centre")
    )
    point_symmetric: YesNo | None = ask(
        "Each vehicle is acoustically point symmetric", when=("arrangement", "coupled-pair", "single")
    )
    special_reason: str | None = ask(
        "Why the general way cannot be used", when=("arrangement", "off-centre", "coupled-pair", "single")
    )
    adjacent: Literal["none", "same-type", "other"] | None = ask(
        "Adjacent vehicles",
        "Another type must be shown to be neutral at each speed.",
        choices={"none": "None", "same-type": "Of the same type", "other": "Of another type"},
    )
    speed_accuracy: Annotated[Number, Field(ge=0, le=100)] | None = ask(
        "Accuracy of the speed measurement", "Better than 3 %.", unit="%"
    )
    traction: Paragraph | None = ask("Load, and state of the traction equipment")

    straight: YesNo | None = ask("The track is straight")
    curve_radius: Length | None = ask("Curve radius", when=("straight", False, None))
    gradient: Annotated[Number, Field(ge=-200, le=200)] | None = ask("Gradient", unit="‰")
    slab_track: YesNo | None = ask("Runs from 250 km/h are on slab track", when=("edition", "2023"))

    spectra: tuple[Spectrum, ...] = ()
    wavelength_unit: Literal["mm", "cm", "m"] | None = ask(
        "Wavelengths are in", "If the file does not say.", printed="Unit of the wavelengths"
    )
    noise_weighting: Literal["A", "Z"] | None = ask(
        "Pass-by spectra are",
        "If the file does not say.",
        choices={"A": "A-weighted", "Z": "Unweighted"},
        printed="Weighting of the spectra",
    )
    track_section: str | None = ask("Section of track", "If the files cover several.")
    roughness_date: Day | None = ask("Roughness measured on", "For spectra with no date of their own.")
    decay_date: Day | None = ask("Decay rates measured on", "For spectra with no date of their own.")
    last_maintenance: Day | None = ask("Last track work that affects noise")
    track_unchanged: YesNo | None = ask(
        "No such work between the track's measurement and the test",
        printed="No track work that affects noise since the track was measured",
    )
    roughness: tuple[Roughness, ...] = ask(
        "Roughness, typed", "dB re 1 µm, every third octave from 3.15 mm up to 100 mm or more.", default=()
    )
    vertical_decay: tuple[DecayRate, ...] = ask(
        "Vertical decay rates, typed", "dB/m, the 14 bands from 250 to 5000 Hz.", default=()
    )
    lateral_decay: tuple[DecayRate, ...] = ask(
        "Lateral decay rates, typed", "dB/m, the 14 bands from 250 to 5000 Hz.", default=()
    )

    @property
    def timed(self) -> Arrangement | None:
        """A powered unit can only be timed as a whole."""
        return "whole" if self.powered else self.arrangement


class Run(Entry):
    """It starts at T1 and ends at T2, and its level is the LAeq between them."""

    side: Literal["left", "right"] | None = ask("Side", choices={"left": "Left", "right": "Right"})
    speed: TrainSpeed | None = ask("Measured speed")
    upper: YesNo | None = ask("Microphone 3.5 m high")
    duration: Duration | None = ask(
        "Measuring time T", "As the meter showed it. Needed for a single trailer."
    )
    adjacent_level: Level | None = ask("Level over Tp1", "For the neutrality of adjacent vehicles.")
    adjacent_start: Time | None = ask("Tp1 from")
    adjacent_end: Time | None = ask("Tp1 to")
    spectrum: tuple[Level | None, ...] = ask(
        "Spectrum", "A-weighted, every third octave from 31.5 Hz up. Only for annex B.", default=()
    )
    spectrum_name: str | None = ask("Name of its imported spectrum", "If that is not the run's number.")

    @property
    def place(self) -> Hashable:
        return self.side, bool(self.upper)


@dataclass(frozen=True, eq=False)
class Runs(Series):
    """The series of one test speed, side and microphone height."""

    speed: float
    side: str
    upper: bool
