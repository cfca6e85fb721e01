"""Where the microphone stands: the stationary mesh (annex C.5) and the starting positions (D.4)."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass

from compliance.parsing import units
from compliance.procedures.tsi.common.rule.unit import Unit
from compliance.record.fields import Distance, Record, ask

DISTANCE = 7.5
# An end position stands for a quarter of the circle on which it lies.
END_LENGTH = math.pi / 2 * DISTANCE
SHORTEST_AREA, LONGEST_AREA = 3.0, 5.0
AHEAD, LONGEST_SPACING = 10.0, 50.0
ENDS = {"FL": "front end, left", "FR": "front end, right", "BL": "back end, left", "BR": "back end, right"}


class MeshPoint(Record):
    id: str = ask("Position", "L1, R1 and so on from the front; FL, FR, BL, BR at the ends.", default=...)
    length: Distance = ask("Length it stands for", default=...)
    same_as: str | None = ask("Omitted, as the same as")


@dataclass(frozen=True)
class GroundPosition:
    """A position on the ground: metres behind the unit's front, and to the left of the track's centre."""

    id: str
    along: float
    across: float

    @property
    def words(self) -> str:
        if self.id in ENDS:
            return f"{ENDS[self.id]}, on the {DISTANCE:g} m half circle"
        place = f"{abs(self.along):.1f} m {'behind' if self.along >= 0 else 'ahead of'} the front"
        return f"{'left' if self.across > 0 else 'right'} side, {place}"


def vehicle_lengths(unit: Unit) -> list[float]:
    """Empty while a length is unknown."""
    lengths = [units.metres(vehicle.length) for vehicle in unit.vehicles if vehicle.length]
    if unit.vehicles:
        return lengths if len(lengths) == len(unit.vehicles) else []
    return [] if unit.metres is None else [unit.metres]


def measured_ends(unit: Unit) -> str | None:
    """The ends with positions of their own, F and B: a trailer has them only at a cab."""
    if unit.category is None:
        return None
    return "FB" if unit.powered else "" if unit.category == "wagon" else "FB"[: unit.cabs or 0]


def generate_mesh(unit: Unit) -> tuple[MeshPoint, ...]:
    """The fewest positions that the rule allows, in the order of a walk round the unit."""
    lengths, ends = vehicle_lengths(unit), measured_ends(unit)
    if not lengths or ends is None:
        return ()
    areas: list[float] = []
    # For each area, the number of the same area on the first vehicle of that type.
    twins: list[int] = []
    first_of_type: dict[object, int] = {}
    for index, length in enumerate(lengths):
        kind = unit.vehicles[index].type if unit.vehicles else None
        first = first_of_type.setdefault((kind, length) if kind else index, len(areas))
        count = math.ceil(length / LONGEST_AREA - 1e-9)
        twins += range(first + 1, first + count + 1)
        areas += [length / count] * count
    turned = unit.symmetry == "point" and lengths == lengths[::-1] and len(ends) != 1

    def point(name: str, length: float, same_as: str) -> MeshPoint:
        return MeshPoint(id=name, length=f"{length:.6g} m", same_as=None if same_as == name else same_as)

    def across(number: int) -> str:
        if not unit.symmetric:
            return f"R{twins[number - 1]}"
        return f"L{twins[-number] if turned else twins[number - 1]}"

    def end(name: str) -> list[MeshPoint]:
        opposite = {"F": "B", "B": "F"}[name[0]] if turned else name[0]
        same_as = f"{opposite}L" if unit.symmetric and name[1] == "R" else name
        return [point(name, END_LENGTH, same_as)] if name[0] in ends else []

    numbered = list(enumerate(areas, 1))
    left = [point(f"L{number}", area, f"L{twins[number - 1]}") for number, area in numbered]
    right = [point(f"R{number}", area, across(number)) for number, area in reversed(numbered)]
    return (*end("FL"), *left, *end("BL"), *end("BR"), *right, *end("FR"))


def equivalent(mesh: Sequence[MeshPoint], point: MeshPoint, measured: Collection[str] = ()) -> str | None:
    """The position whose levels `point` takes: R5 may be the same as L5, and that the same as L1."""
    by_id = {other.id: other for other in mesh}
    for _ in mesh:
        if not point.same_as or point.id in measured:
            return point.id
        if point.same_as not in by_id:
            break
        point = by_id[point.same_as]
    return None


def mesh_faults(unit: Unit, mesh: Sequence[MeshPoint]) -> Iterator[str]:
    """What makes a mesh that was entered by hand impossible to use."""
    by_id = {point.id.strip().upper(): point for point in mesh}
    for point in mesh:
        if by_id[point.id.strip().upper()] is not point:
            yield f"The mesh has two positions called {point.id}."
        if units.metres(point.length) <= 0:
            yield f"Position {point.id} stands for no length."
        if equivalent(mesh, point) is None:
            yield f"Position {point.id} is the same as {point.same_as}, which leads to no measured position."
    spots = mesh_spots(unit, mesh) if unit.symmetric is False else {}
    for point in (point for point in mesh if point.id in spots and point.same_as in spots):
        if spots[point.id].across * spots[str(point.same_as)].across < 0:
            yield f"Position {point.id} takes the other side's levels, but the sides are said to differ."
            break


def _on_sides(mesh: Sequence[MeshPoint]) -> dict[str, float]:
    lengths = {point.id: units.metres(point.length) for point in mesh}
    return {name: x for name, x in lengths.items() if name not in ENDS and abs(x - END_LENGTH) > 0.2}


def uncovered(unit: Unit, mesh: Sequence[MeshPoint]) -> float:
    """The metres of the unit's two sides for which no position stands."""
    sides = {name.strip().upper(): length for name, length in _on_sides(mesh).items()}
    left, right = (sum(x for name, x in sides.items() if re.fullmatch(rf"{side}\d+", name)) for side in "LR")
    length = unit.metres or max(left, right)
    short = max(0.0, length - left) + max(0.0, length - right) - (sum(sides.values()) - left - right)
    return short if short > max(0.4, 0.02 * length) else 0.0


def mesh_doubts(unit: Unit, mesh: Sequence[MeshPoint]) -> Iterator[str]:
    """Where a mesh departs from C.5.1."""
    lengths = {point.id: units.metres(point.length) for point in mesh}
    sides = _on_sides(mesh)
    if odd := [
        name for name, length in sides.items() if not SHORTEST_AREA <= round(length, 2) <= LONGEST_AREA
    ]:
        yield f"Position {odd[0]} stands for {lengths[odd[0]]:.2f} m; the areas should be 3 to 5 m long."
    covered = sum(sides.values())
    if unit.metres is None:
        yield "Enter the length over buffers, to show that the mesh covers the unit."
    elif covered - 2 * unit.metres > max(0.4, 0.02 * unit.metres):
        yield f"The side positions cover {covered:.1f} m, and the unit's two sides {2 * unit.metres:.1f} m."
    if unit.category not in (None, "wagon") and not unit.powered and unit.cabs is None:
        yield "Say whether it has a driving cab: an end with one has two more positions."


def missing_ends(unit: Unit, mesh: Sequence[MeshPoint]) -> str | None:
    if (due := 2 * len(measured_ends(unit) or "")) <= len(mesh) - len(_on_sides(mesh)):
        return None
    return f"The mesh should have {due} end positions, each standing for {END_LENGTH:.2f} m."


def end_angle(unit: Unit) -> int:
    """Degrees from the track's centre line."""
    return 30 if unit.edition == "2023" else 60


def mesh_spots(unit: Unit, mesh: Sequence[MeshPoint]) -> dict[str, GroundPosition]:
    """The positions whose names say where they are."""
    spots, length = {}, 0.0
    for side, across in (("L", DISTANCE), ("R", -DISTANCE)):
        along = 0.0
        on_side = [p for p in mesh if p.id[:1] == side and p.id[1:].isdecimal() and len(p.id) < 6]
        for point in sorted(on_side, key=lambda point: int(point.id[1:])):
            spots[point.id] = GroundPosition(point.id, along + units.metres(point.length) / 2, across)
            along += units.metres(point.length)
        length = max(length, along)
    angle = math.radians(end_angle(unit))
    out, aside = DISTANCE * math.cos(angle), DISTANCE * math.sin(angle)
    for name in (point.id for point in mesh if point.id in ENDS):
        spots[name] = GroundPosition(
            name, -out if name[0] == "F" else length + out, aside if name[1] == "L" else -aside
        )
    return spots


def starting_spots(unit: Unit) -> dict[str, GroundPosition]:
    """10 m ahead of the front and, for a unit over 50 m, evenly back to 10 m ahead of its middle."""
    if unit.metres is None:
        return {}
    half = unit.metres / 2
    spacings = math.ceil(half / LONGEST_SPACING - 1e-9) if unit.metres > LONGEST_SPACING + 1e-9 else 0
    return {
        f"{side}{index + 1}": GroundPosition(
            f"{side}{index + 1}", index * half / max(spacings, 1) - AHEAD, across
        )
        for side, across in (("L", DISTANCE), ("R", -DISTANCE))
        for index in range(spacings + 1)
    }
