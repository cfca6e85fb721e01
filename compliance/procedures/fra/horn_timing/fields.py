"""What is entered about a crossing, and about each train that approaches it."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Annotated, Literal

from pydantic import AfterValidator

from compliance.record.fields import Distance, Duration, Speed, Time, Within, YesNo, ask
from compliance.record.inspection import Entry, Subject

_BLAST = re.compile(r"long|short|[ls?]", re.IGNORECASE)


def letters(pattern: str) -> str:
    """ "Long, long, short, long" as "LLSL". A question mark is a blast that could be either."""
    return "".join(word[0].upper() for word in _BLAST.findall(pattern))


def _blasts(pattern: str) -> str:
    if not letters(pattern) or _BLAST.sub("", pattern).strip(" ,;-") or len(pattern) > 400:
        raise ValueError("type L for each long blast, S for a short one and ? if in doubt, such as LLSL")
    return pattern


def minute_of_day(clock: str) -> int:
    found = re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)", clock, re.ASCII)
    if not found:
        raise ValueError(f"{clock!r:.30} is not a time of day, such as 22:00")
    return (60 * int(found[1]) + int(found[2])) % 1440


def _time_of_day(clock: str) -> str:
    minute_of_day(clock)
    return clock


TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
Allowance = Annotated[Duration, Within("0 s", "60 s")]
_PARTIAL = ("horn_rule", "partial-quiet-zone")
_STOPPED = ("exception", "stopped")


class Crossing(Subject):
    crossing_number: str | None = ask("Crossing inventory number", "On the blue sign at the crossing.")
    kind: Literal["public", "private", "pedestrian"] | None = ask(
        "Kind of crossing", choices={"public": "Public", "private": "Private", "pedestrian": "Pedestrian"}
    )
    state_law: YesNo | None = ask("State law requires the horn here", when=("kind", "private", "pedestrian"))
    horn_rule: (
        Literal["ordinary", "quiet-zone", "partial-quiet-zone", "wayside-horn", "chicago", "exempt"] | None
    ) = ask(
        "Horn rule at this crossing",
        choices={
            "ordinary": "Ordinary crossing",
            "quiet-zone": "Quiet zone",
            "partial-quiet-zone": "Partial quiet zone",
            "wayside-horn": "Wayside horn in use",
            "chicago": "Excused Chicago Region crossing",
            "exempt": "Exempt railroad, or a waiver",
        },
    )
    quiet_from: TimeOfDay | None = ask("Quiet hours begin", offers=("22:00",), when=_PARTIAL)
    quiet_until: TimeOfDay | None = ask("Quiet hours end", offers=("07:00",), when=_PARTIAL)
    close_crossings: YesNo | None = ask("Another crossing is close by", "The pattern may then be varied.")
    other_device: YesNo | None = ask(
        "State law requires a device other than the horn, and that is timed",
        printed="A device other than the horn was timed",
    )
    tap_error: Allowance | None = ask(
        "Times are good to",
        "Empty is 0.5 s, or 1 s for a time in whole seconds.",
        offers=("0.1 s", "0.5 s", "1 s"),
    )
    clock_error: Allowance | None = ask(
        "An imported log's clock is matched to", "Empty is 1 s.", offers=("0.5 s", "1 s", "2 s")
    )
    speed_error: Annotated[Speed, Within("0 mph", "50 mph")] | None = ask(
        "Speeds are good to", "Empty takes each speed as entered.", offers=("1 mph", "2 mph", "5 mph")
    )


Circumstance = Literal[
    "none",
    "stopped",
    "flagged",
    "defective-horn",
    "emergency",
    "other-purpose",
    "wayside-horn-failed",
    "devices-failed",
    "devices-out-of-service",
    "safety-measures",
]
CIRCUMSTANCES: dict[Circumstance, str] = {
    "none": "No exception",
    "stopped": "Stopped close to the crossing",
    "flagged": "Crossing flagged",
    "defective-horn": "Defective horn, moving for repair",
    "emergency": "Emergency warning",
    "other-purpose": "Horn for another purpose",
    "wayside-horn-failed": "Wayside horn malfunctioning",
    "devices-failed": "Lights or gates malfunctioning",
    "devices-out-of-service": "Lights or gates out of service",
    "safety-measures": "Quiet zone's measures not in order",
}


class Approach(Entry):
    """One train. Its `start` and `end` are the stretch of the levels in which the horn is sought."""

    train: str | None = ask("Train or lead locomotive")
    arrival: Time | None = ask("Entered the crossing at")
    estimated: YesNo | None = ask("That time is an estimate", printed="Arrival estimated")
    horn_start: Time | None = ask("Horn first heard at", "Only if it is not to come from the levels.")
    warning: Annotated[Duration, Within("0 s", "10 min")] | None = ask(
        "Or stopwatch time, horn to crossing", printed="Stopwatch time"
    )
    on_board: YesNo | None = ask("Timed on the train, or by its event recorder")
    speed: Speed | None = ask("Speed")
    horn_distance: Distance | None = ask(
        "Distance at the first blast", "From the crossing. Only if it was seen."
    )
    sounded: YesNo | None = ask("The train's horn sounded")
    first_blast: YesNo | None = ask("The first blast found in the levels was the horn")
    pattern: Annotated[str, AfterValidator(_blasts)] | None = ask(
        "Blasts, by ear", "L long, S short, ? in doubt.", offers=("LLSL",)
    )
    held: YesNo | None = ask("It went on until the locomotive was on the crossing", printed="Kept up")
    good_faith: YesNo | None = ask(
        "Good faith, for a start of 20 to 25 s",
        "Yes, unless it is shown that the engineer could estimate the arrival or acted in bad faith.",
        printed="Good faith",
    )
    earlier_crossing: YesNo | None = ask("The horn began for an earlier crossing")
    exception: Circumstance | None = ask("Exception", choices=CIRCUMSTANCES)
    unobstructed: YesNo | None = ask("The engineer could see that the crossing was clear", when=_STOPPED)
    gates_down: YesNo | None = ask("It has lights and gates, and they were fully down", when=_STOPPED)
    no_traffic: YesNo | None = ask("No conflicting traffic was approaching", when=_STOPPED)

    @property
    def tested(self) -> Hashable:
        return self.train

    @property
    def timed_by_hand(self) -> bool:
        return self.warning is not None or self.horn_start is not None

    @property
    def moment(self) -> float:
        """When the train came, as nearly as it is known."""
        return (self.arrival or self.start).timestamp()
