"""What is entered in a horn test, and what differs between the two kinds of horn."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from compliance.judging.assessment import Assessment
from compliance.record.fields import Number, ask
from compliance.record.inspection import Entry, Subject

METHOD = "49 CFR 229.129(c)(9)"
HANDBOOK = "FRA handbook 5.1"


class Horn(Subject):
    horn_type: str | None = ask("Horn make and model")
    horn_serial: str | None = ask("Horn serial number")
    mounting: Literal["cab", "low", "center"] | None = ask(
        "Horn mounting", choices={"cab": "On the cab", "low": "Low", "center": "Behind the cab"}
    )
    angle: Annotated[Number, Field(ge=-180, le=180)] | None = ask("Angle from the centerline", unit="°")


class Blast(Entry):
    direction: Literal["front", "rear"] = ask(
        "Locomotive's end", default="front", choices={"front": "Front", "rear": "Rear"}
    )

    @property
    def microphone(self) -> Hashable:
        """One, which goes from end to end."""
        return None

    @property
    def place(self) -> Hashable:
        return self.direction


@dataclass(frozen=True)
class HornRule:
    """What differs between the two kinds of horn."""

    # The prefix of its limits.
    kind: Literal["locomotive", "wayside"]
    # What the height and the distance are measured from.
    above: str
    ahead_of: str
    citation: str

    @property
    def authority(self) -> str:
        """Who asks for the method. Appendix E of part 222 gives none for wayside horns."""
        return "rule" if self.kind == "locomotive" else "handbook"

    def cite(self, citation: str) -> str:
        """The paragraphs of 229.129 bind only locomotives."""
        return HANDBOOK if self.kind == "wayside" and citation.startswith("49 CFR 229.129") else citation


HornAssessment = Assessment[Horn, Blast]
