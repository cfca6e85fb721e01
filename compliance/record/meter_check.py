"""A comparison of Trackside's figures with a meter's own display. It belongs to the meter, not to a test."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict

from compliance.acoustics.decibels import rounded
from compliance.acoustics.detection import steady_tone
from compliance.acoustics.history import COLUMNS, Flag, History
from compliance.errors import BadInput

Part = Literal["calibrator", "background", "clap"]
PARTS: dict[Part, str] = {"calibrator": "Calibrator on", "background": "Calibrator off", "clap": "Clap"}
# Trackside's own choices, in dB. No rule sets them.
TOLERANCES: dict[Part, float] = {"calibrator": 0.2, "background": 1.0, "clap": 0.5}
# Seconds that the calibrator must have been steady, and that a background is watched.
_STEADY, WATCHED = 3.0, 5.0
# By how many dB a calibrator or a clap must stand out.
_APART = 10.0
_CAUSES: dict[Part, str] = {
    "calibrator": "Trackside may be reading another channel or profile than the display shows.",
    "background": "The display and Trackside may differ in frequency weighting. A 1 kHz tone hides that.",
    "clap": "The display and Trackside may have different responses, or the maximum was not reset.",
}
_POLLED = "Trackside polls this meter, so it can miss the top of a short sound. Type the meter's own maxima."


class Comparison(BaseModel):
    model_config = ConfigDict(frozen=True)

    part: Part
    display: float
    # Trackside's figure. A background wavers, so it has a range.
    low: float
    high: float

    @property
    def difference(self) -> float:
        """How far Trackside lies above the display."""
        return rounded(min(max(self.display, self.low), self.high) - self.display) + 0.0

    @property
    def agrees(self) -> bool:
        return abs(self.difference) <= TOLERANCES[self.part]

    @property
    def figure(self) -> str:
        return f"{self.low:.1f} dB" if self.low == self.high else f"{self.low:.1f} to {self.high:.1f} dB"

    @property
    def outcome(self) -> str:
        if self.agrees:
            return "Agrees"
        return f"Trackside reads {abs(self.difference):.1f} dB {'high' if self.difference > 0 else 'low'}"


class MeterCheck(BaseModel):
    model_config = ConfigDict(frozen=True)

    time: datetime
    # The meter as its driver names it, with its serial number if it gives one.
    label: str
    serial: str = ""
    firmware: str = ""
    port: str = ""
    setting: str
    true_maximum: bool
    inspector: str = ""
    version: str
    simulated: bool = False
    comparisons: tuple[Comparison, ...] = ()

    def of(self, part: Part) -> Comparison | None:
        return next((comparison for comparison in self.comparisons if comparison.part == part), None)

    def including(self, new: Comparison) -> "MeterCheck":
        latest = (new if part == new.part else self.of(part) for part in PARTS)
        return self.model_copy(update={"comparisons": tuple(filter(None, latest))})

    def likely_cause(self, part: Part) -> str:
        """Empty where that part agrees, or is not done."""
        done = self.of(part)
        if done is None or done.agrees:
            return ""
        return _POLLED if part == "clap" and done.difference < 0 and not self.true_maximum else _CAUSES[part]

    @property
    def verdict(self) -> Literal["agrees", "differs", "unfinished"]:
        if not all(comparison.agrees for comparison in self.comparisons):
            return "differs"
        return "agrees" if len(self.comparisons) == len(PARTS) else "unfinished"

    @property
    def summary(self) -> str:
        lead = f"Checked against its display on {self.time:%Y-%m-%d}"
        if self.verdict == "differs":
            faults = (f"{c.outcome} ({PARTS[c.part].lower()})" for c in self.comparisons if not c.agrees)
            return f"{lead}: {'; '.join(faults)}."
        return f"{lead}: {'Trackside agrees' if self.verdict == 'agrees' else 'not finished'}."


def _extremes(rows: History) -> tuple[float, float]:
    """The lowest and highest figure that the display can have shown."""
    columns = [column for column in COLUMNS if column != "peak" and getattr(rows, column) is not None]
    values = [value for column in columns for value in rows.having(column).values(column)]
    return rounded(min(values)), rounded(max(values))


def compare(check: MeterCheck, part: Part, display: float, rows: History) -> Comparison:
    """`rows` are the last few seconds or, for the clap, all since listening began."""
    if not 0 < display < 160:
        raise BadInput(
            f"{display:g} dB is not a level that a meter shows. Type it as displayed, such as 94.0."
        )
    if not len(rows):
        raise BadInput("No levels have come yet. Wait a moment, and compare again.")
    if rows.flagged(Flag.OVERLOAD | Flag.WRONG_SETTING):
        raise BadInput(
            "The meter was overloaded, or its setting was changed. Put that right, and start again."
        )
    low, high = _extremes(rows)
    if part == "calibrator":
        tone = steady_tone(rows)
        if tone.measured < _STEADY:
            raise BadInput("Trackside hears no steady tone. Turn the calibrator on, and wait five seconds.")
        low = high = rounded(tone.equivalent(tone.first_of("leq", "level") or "level"))
    elif part == "background":
        calibrator = check.of("calibrator")
        if calibrator and min(high, display) > calibrator.high - _APART:
            raise BadInput(
                "That is nearly the calibrator's level. Take it off, and wait for the level to settle."
            )
    else:
        if max(high, display) < low + _APART:
            raise BadInput("No clap stands out. Clap closer to the microphone, and compare again.")
        most = rows.first_of("maximum", "level")
        if most is None or not len(rows.having(most)):
            raise BadInput("This meter gives Trackside no maximum, so a clap cannot be compared.")
        low = high = rounded(rows.highest(most)[0])
    return Comparison(part=part, display=display, low=low, high=high)
