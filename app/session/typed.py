"""How the levels of an open inspection come, and what that means for the times that are typed."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

from app.session import carry_over
from compliance.acoustics.history import Span
from compliance.guide import desk_wording
from compliance.guide.steps import LongRecord, Signing, Step
from compliance.parsing import units
from compliance.record import editing, typed_times
from compliance.record.editing import BadField
from compliance.record.moved_times import MOVES

if TYPE_CHECKING:
    from app.session.session import Session

_LAST_WAY = "levels-from"
# A recording longer than this, in seconds, was meant.
_IDLE = 600.0
# How far a time may be from the rest without a query, in seconds: in a test, and in a long record.
_REACH, _LONG_REACH = 4 * 3600.0, 45 * 86400.0


def way(session: Session) -> str | None:
    """ "live", "log" or "typed": as answered, as the record shows, or as it was last time."""
    inspection = session.inspection
    if inspection.levels_from:
        return inspection.levels_from
    if session.live.state.status != "off":
        return "live"
    if inspection.histories:
        return "log" if any(history.source.digest for history in inspection.histories) else "live"
    if inspection.meter.weighting or inspection.meter.response:
        return "typed"
    last: str | None = session.store.setting(_LAST_WAY)
    return last


def _drop_idle_recording(session: Session) -> None:
    """The last meter connects by itself. If it has heard nothing, its levels are no part of a typed test."""
    inspection, recorded = session.inspection, session.live.histories()
    heard = inspection.log or inspection.proposals or sum(rows.measured for rows in recorded) > _IDLE
    if heard or session.simulation is not None or not session.live.recording:
        return
    session.live.stop()
    for history in session.live.histories():
        session.withdraw(history.id, "The levels are typed")


def choose_way(session: Session, chosen: str) -> None:
    """A meter that never answered is given up. One that has measured goes on, whatever else is added."""
    if chosen == "typed":
        _drop_idle_recording(session)
    if (
        chosen != "live"
        and session.live.state.status in ("connecting", "failed")
        and not session.live.recording
    ):
        session.live.stop()
        carry_over.note_connection(session.store, None)
    session.change({"levels_from": chosen}, "How the levels come was changed")
    if not session.inspection.simulated:
        session.store.set_setting(_LAST_WAY, chosen)


def day(session: Session) -> date:
    return typed_times.day_of(session.inspection) or session.moment().date()


def set_day(session: Session, new: date) -> None:
    values = typed_times.redated(session.inspection, new, session.moment(int(session.now())))
    session.change(values, MOVES["test_date"])


def set_zone(session: Session, name: str | None) -> str:
    """Times from notes keep their reading on the clock. Gives what it does to the recorded levels."""
    old = session.inspection
    new = editing.changed(old, {"time_zone": name})
    typed = typed_times.moved(old, 0, ZoneInfo(name)) if name and old.from_notes else {}
    session.change({"time_zone": name, **typed}, MOVES["time_zone"] if typed else "")
    for start in [history.span[0] for history in old.histories if len(history)][:1]:
        was, now = old.local(start), new.local(start)
        if shift := (now.replace(tzinfo=None) - was.replace(tzinfo=None)).total_seconds():
            return (
                f"The levels moved by {units.spoken(abs(shift))} on the site's clock: they begin at "
                f"{now:%H:%M}, not {was:%H:%M}, which changes any day, evening and night figures. If the "
                f"meter's clock showed {was:%H:%M}, remove its log and import it again."
            )
    return ""


def is_over(session: Session) -> bool:
    """Whether the test is being typed up, so that the present is no time of it."""
    inspection = session.inspection
    if inspection.log:
        old = session.now() - max(entry.span[1] for entry in inspection.log) > typed_times.LATER
        if inspection.from_notes or not old:
            return inspection.from_notes
    return inspection.test_date is not None and inspection.test_date < session.moment().date()


def at_desk(session: Session) -> bool:
    """Whether notes are being typed up, with no levels to work on."""
    return not session.inspection.histories and not session.live.recording and is_over(session)


def task(session: Session, step: Step) -> str:
    if session.signed and isinstance(step, Signing):
        return "It is signed. Save or print the report."
    return desk_wording.task(step) if at_desk(session) else step.task


def unstated_time(session: Session, path: str) -> datetime:
    """The time of an entry that was typed without one."""
    if is_over(session):
        raise BadField(path, "type the time from your notes")
    return session.moment(int(session.now()))


def doubt(session: Session, span: Span, own: object = None) -> str | None:
    lasting = any(isinstance(step, LongRecord) for step in session.procedure.steps)
    return typed_times.doubt(session.inspection, span, session.now(), _LONG_REACH if lasting else _REACH, own)


def facts_of_typing(session: Session, moment: float) -> Mapping[str, Any]:
    """What the record must say of itself once something that happened at `moment` is typed into it."""
    inspection, values = session.inspection, dict[str, Any]()
    if inspection.typed_up is None and session.now() - moment > typed_times.LATER:
        values["typed_up"] = session.moment(int(session.now()))
    if inspection.levels_from is None and way(session) == "typed":
        values["levels_from"] = "typed"
    return values
