"""What is entered about sleeping quarters, how the meter is set, and for how long."""

from __future__ import annotations

from typing import Literal

from compliance.judging.assessment import Assessment
from compliance.judging.readings.reading import Setting
from compliance.record.fields import YesNo, ask
from compliance.record.inspection import Entry, Subject

SETTING = Setting("leq", "slow")
EIGHT_HOURS = 8 * 3600.0


class Quarters(Subject):
    kind: Literal["building", "camp-car"] | None = ask(
        "Kind of quarters", choices={"building": "Building or trailer", "camp-car": "Camp car"}
    )
    room: str | None = ask("Room or car")
    hours_of_use: str | None = ask("Hours of use", "Such as 22:00 to 06:00")
    microphone: str | None = ask("Microphone position", "Such as: pillow of the bed by the window")
    observed: YesNo | None = ask("An observer stays and notes other noise")


QuartersAssessment = Assessment[Quarters, Entry]
