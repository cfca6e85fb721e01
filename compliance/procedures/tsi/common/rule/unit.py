"""The unit under test, described once for all its tests. A relief is claimed, and never assumed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from compliance.acoustics.decibels import rounded
from compliance.judging.assessment import AnyAssessment
from compliance.parsing import units
from compliance.record.fields import Count, Length, Level, Number, Paragraph, Power, Record, Speed, YesNo, ask
from compliance.record.inspection import Subject

Category = Literal[
    "wagon", "coach", "emu", "dmu", "electric-locomotive", "diesel-locomotive", "electric-otm", "diesel-otm"
]
LOCOMOTIVES = ("electric-locomotive", "diesel-locomotive")
MULTIPLE_UNITS = ("emu", "dmu")
MACHINES = ("electric-otm", "diesel-otm")
POWERED = (*LOCOMOTIVES, *MULTIPLE_UNITS, *MACHINES)


def _between(size: Callable[[str], float], least: float, most: float, unit: str, what: str) -> AfterValidator:
    def check(text: str) -> str:
        if not least <= size(text) <= most:
            raise ValueError(f"{text!r} is not a possible {what} ({least:g} to {most:g} {unit})")
        return text

    return AfterValidator(check)


UnitLength = Annotated[Length, _between(units.metres, 2, 1000, "m", "length for rolling stock")]
TrainSpeed = Annotated[Speed, _between(units.kmh, 1, 500, "km/h", "train speed")]
TractionPower = Annotated[Power, _between(units.kilowatts, 5, 30000, "kW", "traction power")]
Axles = Annotated[Count, Field(ge=1, le=500)]
Tonnes = Annotated[Number, Field(gt=0, le=2000)]


class Vehicle(Record):
    type: str | None = ask("Type", "Vehicles of one type are measured once.")
    length: UnitLength | None = ask("Length between couplers")


class BeforeRenewal(Record):
    """The unit's documented results before it was renewed or upgraded."""

    stationary: Level | None = ask("Stationary noise before")
    starting: Level | None = ask("Starting noise before")
    pass_by: Level | None = ask("Pass-by noise before, at 80 km/h")
    horn: Level | None = ask("Cab with horn before")
    maximum_speed: Level | None = ask("Cab at top speed before")
    same_brakes: YesNo | None = ask("Braking performance is unchanged", "Wagons only.")


class Unit(Subject):
    edition: Literal["2011", "2023"] | None = ask(
        "Edition",
        "A changed vehicle keeps the edition under which it was first authorized.",
        choices={"2011": "UTP NOI 2011", "2023": "TSI NOI in force (2023)"},
    )
    category: Category | None = ask(
        "Category",
        choices={
            "wagon": "Wagon",
            "coach": "Coach",
            "emu": "Electric multiple unit",
            "dmu": "Diesel multiple unit",
            "electric-locomotive": "Electric locomotive",
            "diesel-locomotive": "Diesel locomotive",
            "electric-otm": "Electric on-track machine",
            "diesel-otm": "Diesel on-track machine",
        },
    )
    length: UnitLength | None = ask("Length over buffers", "Of the whole unit.")
    vehicles: tuple[Vehicle, ...] = ask(
        "Its vehicles, front first",
        "Only for a unit of several.",
        default=(),
        printed="Vehicles, front first",
    )
    max_speed: TrainSpeed | None = ask("Top speed")
    axles: Axles | None = ask("Axles", when=("category", "wagon"))
    power: TractionPower | None = ask(
        "Power",
        "Electric: total at the wheels. Diesel: at the engine shaft, and per engine for a multiple unit.",
        when=("category", *LOCOMOTIVES, "dmu"),
    )
    cabs: Literal[0, 1, 2] | None = ask(
        "Driving cabs", choices={0: "None", 1: "One", 2: "Two"}, when=("category", "coach", *MACHINES)
    )
    symmetric: YesNo | None = ask("Both sides are identical", "Then one side need not be measured.")
    symmetry: Literal["axial", "point"] | None = ask(
        "Kind of symmetry",
        choices={"axial": "Mirrored across the track axis", "point": "The same when turned round"},
        when=("symmetric", True),
    )
    justification: Paragraph | None = ask("Why positions may be omitted", "Printed in the report.")

    silent: YesNo | None = ask("Nothing runs at standstill", when=("category", "wagon", "coach", *MACHINES))
    unpowered: YesNo | None = ask(
        "It has no traction equipment", when=("category", *MACHINES), printed="No traction equipment"
    )
    quiet_brakes: YesNo | None = ask(
        "Only composite blocks or discs",
        "Machines: any scrubbers are composite too. Wagons: composite blocks, and no noise source added.",
        when=("category", "wagon", *MACHINES),
    )
    renewed: YesNo | None = ask("Renewed or upgraded")
    before_renewal: BeforeRenewal | None = ask("Results before the renewal", when=("renewed", True))
    network: (
        Literal["general", "finland", "norway", "baltic", "greece", "channel-tunnel", "third-country"] | None
    ) = ask(
        "Confined to one network",
        choices={
            "general": "No",
            "finland": "Finland",
            "norway": "Norway",
            "baltic": "Estonia, Latvia, Lithuania",
            "greece": "Greek narrow gauge",
            "channel-tunnel": "Channel Tunnel truck shuttle",
            "third-country": "1520 mm third-country traffic",
        },
    )
    generator: YesNo | None = ask("A diesel generator over 100 kW is running", when=("network", "finland"))
    uk_ireland: YesNo | None = ask("Strictly for the UK and Ireland", when=("edition", "2011"))
    transitional: YesNo | None = ask(
        "Authorized in the transitional period", "UTP NOI 7.5.1, 2011 only.", when=("category", "dmu")
    )
    high_speed_certified: YesNo | None = ask(
        "Certified to the high-speed TSI", "With no derogation on noise.", when=("edition", "2011")
    )
    heavy_case: YesNo | None = ask(
        "Granted the case for heavy locomotives",
        "2023 only: over 6000 kW and 25 t an axle, in the one state that it names.",
        when=("category", *LOCOMOTIVES),
    )
    axle_load: Tonnes | None = ask("Highest axle load", unit="t", when=("heavy_case", True))
    both_powers: YesNo | None = ask(
        "Electric and diesel power run together",
        "2023 only. A dual-power unit is tested in each normal mode; in this one the laxer limit holds.",
        when=("category", *POWERED),
    )
    other_power: TractionPower | None = ask("Power of the other kind", when=("both_powers", True))

    @property
    def metres(self) -> float | None:
        if self.length is not None:
            return units.metres(self.length)
        lengths = [units.metres(vehicle.length) for vehicle in self.vehicles if vehicle.length]
        return sum(lengths) if lengths and len(lengths) == len(self.vehicles) else None

    @property
    def top_speed(self) -> float | None:
        """In km/h, to a tenth, so that 49.7 mph is 80."""
        return None if self.max_speed is None else rounded(units.kmh(self.max_speed))

    @property
    def apl(self) -> float | None:
        """Axles per metre of length over buffers."""
        return None if self.axles is None or self.metres is None else round(self.axles / self.metres, 9)

    @property
    def powered(self) -> bool:
        return self.category in POWERED and not (self.category in MACHINES and self.unpowered)

    @property
    def sides(self) -> str:
        return "one side" if self.symmetric else "both sides"

    def cite(self, utp: str, tsi: str) -> str:
        """The clause of the unit's own edition."""
        return f"TSI NOI {tsi}" if self.edition == "2023" else f"UTP NOI {utp}"


def _impossibilities(unit: Unit) -> Iterator[str]:
    lengths = [units.metres(vehicle.length) for vehicle in unit.vehicles if vehicle.length]
    if len(lengths) < len(unit.vehicles):
        yield "Enter the length of each of the unit's vehicles."
        return
    if lengths and unit.metres and abs(sum(lengths) - unit.metres) > max(0.2, 0.01 * unit.metres):
        yield f"The vehicles add up to {sum(lengths):g} m, but the unit is entered as {unit.length} long."
    if unit.category == "wagon" and unit.apl is not None and not 0.03 <= unit.apl <= 1:
        yield f"No wagon has {unit.axles} axles in {unit.metres:g} m: check both figures."
    by_type: dict[str | None, float] = {}
    for vehicle, length in zip(unit.vehicles, lengths, strict=True):
        if vehicle.type and by_type.setdefault(vehicle.type, length) != length:
            yield f"Vehicles of type {vehicle.type} are entered with different lengths."
    one_cab = unit.category == "coach" and unit.cabs == 1
    if unit.symmetric and unit.symmetry == "point" and (lengths != lengths[::-1] or one_cab):
        yield "The unit cannot be the same when turned round: its two ends differ."


def check_unit(assessment: AnyAssessment) -> None:
    """Edition and category must be known, and the description must be that of a possible vehicle."""
    unit: Unit = assessment.inspection.subject
    assessment.need(unit.edition, "the edition", "vehicle", path="subject.edition")
    assessment.need(unit.category, "the vehicle's category", "vehicle", path="subject.category")
    for message in _impossibilities(unit):
        assessment.find("vehicle", "incomplete", message, step="vehicle")
