"""Where the horn is due, and what excuses a train: 49 CFR 222.3, 222.21 to 222.33, 222.45 and 222.59."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from compliance.acoustics.decibels import rounded
from compliance.parsing import units
from compliance.procedures.fra.horn_timing.fields import CIRCUMSTANCES, Approach, Crossing, minute_of_day
from compliance.procedures.fra.horn_timing.sounding import BEFORE
from compliance.procedures.fra.horn_timing.timing import speeds
from compliance.record.inspection import AnyInspection

FAST_MPH, FLAGGED_MPH = 60, 15
RULE = "49 CFR 222.21"
STOPPED_RULE = "49 CFR 222.21(d)"
WAYSIDE_RULE = "49 CFR 222.59(a); appendix E, 2 and 3"
_UNRESTRICTED = {
    "emergency": "49 CFR 222.23(a)",
    "wayside-horn-failed": "49 CFR 222.23(b)(1)",
    "devices-failed": "49 CFR 222.23(b)(2)",
    "devices-out-of-service": "49 CFR 222.23(b)(3)",
    "safety-measures": "49 CFR 222.23(b)(4)",
    "other-purpose": "49 CFR 222.23(c)",
}


@dataclass(frozen=True)
class Duty:
    horn: Literal["due", "banned", "free"]
    citation: str
    # To follow "because".
    reason: str = ""
    # Whether a rule that Trackside does not judge may require the horn.
    elsewhere: bool = False


@dataclass(frozen=True)
class Excuse:
    # None while it is not known.
    holds: bool | None
    # To follow "because" or "whether".
    reason: str
    citation: str
    # The field that would settle it. Empty where it was given, and is too near the boundary.
    path: str = ""


def _is_quiet(inspection: AnyInspection, moment: float) -> bool:
    crossing, local = inspection.subject, inspection.local(moment)
    begin, end = minute_of_day(crossing.quiet_from), minute_of_day(crossing.quiet_until)
    return (60 * local.hour + local.minute - begin) % 1440 < ((end - begin) % 1440 or 1440)


def _silenced(entry: Approach, citation: str, reason: str) -> Duty:
    """Where routine sounding is banned, unless the warning that stands in for the horn has failed."""
    if entry.exception == "devices-failed":
        why = "49 CFR 234.105 to 234.107 decide whether the horn is due at malfunctioning lights or gates"
        return Duty("free", _UNRESTRICTED[entry.exception], why, elsewhere=True)
    if entry.exception == "wayside-horn-failed":
        why = "the railroad's operating rule governs a failed wayside horn in a quiet zone"
        return Duty("free", WAYSIDE_RULE, why, elsewhere=True)
    return Duty("banned", citation, reason)


def duty(inspection: AnyInspection, entry: Approach) -> Duty:
    """What is not yet entered about the crossing is taken as ordinary. The rule holds the verdict back."""
    crossing: Crossing = inspection.subject
    rule = crossing.horn_rule
    if rule == "chicago":
        return Duty("free", "49 CFR 222.21(c)", "the crossing is an excused one in the Chicago Region")
    if rule == "exempt":
        return Duty("free", "49 CFR 222.5, 222.15", "the railroad is exempt or holds a waiver")
    # A wayside horn stands in for the train's only while it works: 222.59(a)(1), and appendix E, 2 and 3.
    if rule == "wayside-horn" and entry.exception != "wayside-horn-failed":
        return _silenced(entry, "49 CFR 222.59(d)", "the crossing has a wayside horn")
    quiet = {rule == "quiet-zone"}
    if rule == "partial-quiet-zone" and crossing.quiet_from and crossing.quiet_until:
        quiet = {_is_quiet(inspection, moment) for moment in (entry.moment - BEFORE, entry.moment)}
    if len(quiet) > 1:
        return Duty("free", "49 CFR 222.45", "the quiet hours began or ended as it approached")
    if True in quiet:
        return _silenced(entry, "49 CFR 222.45", "the crossing is in a quiet zone")
    if crossing.kind in ("private", "pedestrian") and crossing.state_law is False:
        section = "49 CFR 222.25" if crossing.kind == "private" else "49 CFR 222.27"
        return Duty("free", section, f"no State law requires the horn at this {crossing.kind} crossing")
    return Duty("due", "49 CFR 222.21(a)")


def _over(crossing: Crossing, entry: Approach, mph: float) -> bool | None:
    over = {rounded(speed * 3600 / units.MILE) > mph for speed in speeds(crossing, entry)}
    return over.pop() if len(over) == 1 else None


def _speed_path(entry: Approach) -> str:
    return "log.speed" if entry.speed is None else ""


def fast(crossing: Crossing, entry: Approach) -> Excuse:
    reason = f"it ran at over {FAST_MPH} mph"
    return Excuse(_over(crossing, entry, FAST_MPH), reason, "49 CFR 222.21(b)(3)", _speed_path(entry))


def not_fast(crossing: Crossing, entry: Approach) -> Excuse:
    over = _over(crossing, entry, FAST_MPH)
    reason = f"it ran at {FAST_MPH} mph or less"
    return Excuse(None if over is None else not over, reason, "49 CFR 222.21(b)(3)", _speed_path(entry))


def need_not_sound(crossing: Crossing, entry: Approach) -> list[Excuse]:
    """These excuse everything: a horn that need not be sounded may be sounded in any way."""
    if entry.exception == "defective-horn":
        return [Excuse(True, "its horn was defective and it was moving for repair", "49 CFR 222.21(b)(2)")]
    if entry.exception != "flagged":
        return []
    over = _over(crossing, entry, FLAGGED_MPH)
    reason = f"it ran at {FLAGGED_MPH} mph or less over the flagged crossing"
    return [Excuse(None if over is None else not over, reason, "49 CFR 222.33(a)", _speed_path(entry))]


def unrestricted(entry: Approach) -> list[Excuse]:
    """These allow more of the horn than the rule does, and never less."""
    if entry.exception is None or entry.exception not in _UNRESTRICTED:
        return []
    reason = f"the horn's use was not restricted ({CIRCUMSTANCES[entry.exception].lower()})"
    return [Excuse(True, reason, _UNRESTRICTED[entry.exception])]


def stopped(entry: Approach) -> list[Excuse]:
    if entry.exception != "stopped":
        return []
    safe = {entry.gates_down, entry.no_traffic}
    holds = None
    if entry.unobstructed is False or safe == {False}:
        holds = False
    elif entry.unobstructed and True in safe:
        holds = True
    blank = next((n for n in ("unobstructed", "gates_down") if getattr(entry, n) is None), "no_traffic")
    reason = "it started close to a clear crossing, with the gates down or no traffic coming"
    return [Excuse(holds, reason, STOPPED_RULE, f"log.{blank}")]


def close_crossings(crossing: Crossing) -> Excuse:
    reason = "another crossing is close by"
    return Excuse(crossing.close_crossings, reason, "49 CFR 222.21(a)", "subject.close_crossings")


def earlier_crossing(crossing: Crossing, entry: Approach) -> Excuse:
    holds = entry.earlier_crossing
    if holds is None and not crossing.close_crossings:
        return close_crossings(crossing)
    return Excuse(holds, "the horn began for an earlier crossing", "49 CFR 222.21(a)", "log.earlier_crossing")
