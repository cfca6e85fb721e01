"""Who issues a report, under what number, and with what uncertainty."""

import math
import secrets
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from compliance.record.evidence import Base64
from compliance.record.fields import Number, Paragraph, Record, ask

COVERAGE_FACTOR = 2
_DIVISORS = {"standard": 1.0, "expanded": 2.0, "rectangular": math.sqrt(3)}
# No letter that can be read as a figure.
_LETTERS = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"


class Contribution(Record):
    """One line of a laboratory's uncertainty budget."""

    source: str | None = ask("Source", "Such as the calibrator or the microphone's position")
    value: Annotated[Number, Field(ge=0, le=20)] | None = ask("Value", unit="dB")
    stated_as: Literal["standard", "expanded", "rectangular"] | None = ask(
        "Stated as",
        choices={"standard": "Standard", "expanded": "Expanded, k = 2", "rectangular": "± limits"},
    )

    @property
    def standard(self) -> float | None:
        """The standard uncertainty in dB. Limits are those of a rectangular distribution."""
        if self.value is None or self.stated_as is None:
            return None
        return self.value / _DIVISORS[self.stated_as]


class Issuer(Record):
    """The agency or laboratory, as it stood when the inspection was made."""

    organization: str | None = ask("Agency or laboratory")
    inspector_id: str | None = ask("Inspector's ID")
    address: Paragraph | None = ask("Address")
    approver: str | None = ask("Approver of laboratory reports", "Name and position")
    uncertainty: tuple[Contribution, ...] = ask("Uncertainty budget", default=())
    # A PNG or JPEG.
    logo: Base64 | None = Field(default=None, repr=False)

    @property
    def combined_uncertainty(self) -> float | None:
        """The root sum of squares. None without a budget, or while a line of it is unfinished."""
        parts = [part.standard for part in self.uncertainty if part != Contribution()]
        if not parts or None in parts:
            return None
        return math.hypot(*(part or 0.0 for part in parts))


def new_report_number(day: date) -> str:
    """The day and 50 random bits. A counter would repeat on a laptop restored from another's backup."""
    drawn = "".join(secrets.choice(_LETTERS) for _ in range(10))
    return f"{day:%Y%m%d}-{drawn[:5]}-{drawn[5:]}"
