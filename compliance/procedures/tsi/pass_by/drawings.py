"""The diagram of which part of the train is timed."""

from __future__ import annotations

from compliance.content.diagram import Diagram
from compliance.procedures.tsi.common import drawings
from compliance.procedures.tsi.pass_by.passing_time import runs_alone
from compliance.record.inspection import AnyInspection

_WAYS: dict[str, tuple[list[tuple[float, bool]], tuple[float, float], str]] = {
    "whole": ([(1, True), (1, False)], (0, 1), "From the unit's front buffers to its rear buffers."),
    "centres": (
        [(1, False), (1, True), (1, True), (1, False)],
        (1.5, 2.5),
        "From the center of the first unit under test to the center of the last.",
    ),
    "off-centre": (
        [(1, False), (1, True), (1, True), (1, False)],
        (1.25, 2.25),
        "From the middle of the first unit's longest gap between wheelsets to the same place on the last.",
    ),
    "coupled-pair": (
        [(1, False), (0.8, True), (1.2, True)],
        (1.4, 2.4),
        "From the center of the unit's first vehicle to the center of its second.",
    ),
    "single": (
        [(1, False), (1, True)],
        (1.5, 2.8),
        "From the unit's center until the level is 10 dB below its maximum.",
    ),
}


def diagram(inspection: AnyInspection) -> Diagram:
    unit = inspection.subject
    vehicles, interval, words = _WAYS[unit.timed or "centres"]
    return drawings.passing(vehicles[:1] if runs_alone(unit) else vehicles, interval, words)
