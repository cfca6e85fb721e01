"""What is entered in a stationary test, and how the meter is set."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Literal

from compliance.acoustics.history import Response
from compliance.judging.assessment import Assessment
from compliance.judging.readings.reading import Setting
from compliance.procedures.fra.common.sideline import locomotives
from compliance.procedures.fra.common.sideline import rule as sideline
from compliance.record.build_date import BuildDate
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import Entry

SETTING = Setting("maximum", "slow")
CONDITIONS = {"idle": "Idle", "throttle": "Throttle", "load-cell-stand": "Load cell stand"}
EXEMPTIONS = {
    "none": "None",
    "steam": "Steam",
    "gas-turbine": "Gas turbine",
    "no-load-cell": "Fits no load cell",
}


class Locomotive(sideline.SidelineSubject):
    model: str | None = ask("Model", "Such as GP38-2 or SW1500. Listed switchers are recognized.")
    built: BuildDate | None = locomotives.ask_built()
    switcher: YesNo | None = ask("Switcher", "By its builder's or its railroad's designation.")
    exemption: Literal["none", "steam", "gas-turbine", "no-load-cell"] | None = ask(
        "Exemption", choices=EXEMPTIONS
    )
    stand: YesNo | None = ask(
        "It is the load cell stand that is under test", printed="Load cell stand under test"
    )
    stand_below_trigger: YesNo | None = ask(
        "The stand passed its own 65 dB test",
        "Its L90, measured on receiving property. It then complies.",
        when=("stand", True),
    )


class StationaryReading(Entry):
    condition: Literal["idle", "throttle", "load-cell-stand"] | None = ask("Condition", choices=CONDITIONS)
    notch: str | None = ask(
        "Throttle notch", offers=("8",), when=("condition", "throttle", "load-cell-stand")
    )
    # Of a typed background.
    response: Response | None = ask(
        "Read on",
        "The rule asks for Fast: then type its maximum as the level.",
        choices={"fast": "Fast", "slow": "Slow"},
        printed="Response used",
    )

    @property
    def tested(self) -> Hashable:
        return self.condition


StationaryAssessment = Assessment[Locomotive, StationaryReading]
