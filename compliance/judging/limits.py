"""Legal limits, kept as dated data in `resources/limits`."""

from dataclasses import dataclass
from datetime import date

import resources


@dataclass(frozen=True)
class Limit:
    value: float
    citation: str
    since: date | None = None
    unit: str = "dB(A)"
    # Measurement tolerance, allowed on top of `value`.
    tolerance: float = 0
    # "at-most" and "at-least" include the limit itself; "below" does not.
    bound: str = "at-most"

    def allows(self, figure: float) -> bool:
        """Whether a figure, already rounded, complies."""
        if self.bound == "at-least":
            return figure >= self.value - self.tolerance
        if self.bound == "below":
            return figure < self.value + self.tolerance
        return figure <= self.value + self.tolerance


def limit(rule: str, name: str) -> Limit:
    """The table `[name]` of `resources/limits/<rule>.toml`."""
    return Limit(**resources.table("limits", rule)[name])
