"""What one inspection hands on to the next: crew, kit, site and the meter's port."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

from tzlocal import get_localzone_name

from acquisition.chosen_source import ChosenSource
from app.session import saved_kit
from compliance import procedures
from compliance.errors import BadInput
from compliance.guide.steps import Values
from compliance.record import editing
from compliance.record.carried import marked
from compliance.record.inspection import AnyInspection

if TYPE_CHECKING:
    from app.store import Store

_CARRIED = ("inspectors", "location", "railroad", "meter", "calibrator", "site", "sketch")
# Where the microphone stands belongs to one kind of test.
_OF_THE_TEST = ("mic_height", "mic_distance", "deviations")
# What is marked when it is carried over, since it holds only while the site is the same.
OF_THE_SITE = ("location", *(f"site.{name}" for name in _OF_THE_TEST), "sketch")


def carried(inspection: AnyInspection) -> dict[str, Any]:
    values = inspection.model_dump(mode="json", include={*_CARRIED, "procedure"}, exclude_none=True)
    # How the meter is set must be stated anew each time.
    values["meter"] = {k: v for k, v in values["meter"].items() if k not in ("weighting", "response")}
    # A picture under the sketch stays with its own inspection.
    values.get("sketch", {}).pop("backdrop", None)
    return values


def note(store: Store, inspection: AnyInspection, paths: Iterable[str]) -> None:
    if not inspection.simulated and any(path.partition(".")[0] in _CARRIED for path in paths):
        store.set_setting("last", carried(inspection))


def known_kit(store: Store) -> saved_kit.Kit:
    return saved_kit.known(store)


def _connection_key(instrument: str | None) -> str:
    return "connection" if instrument is None else f"connection of meter {instrument}"


def note_connection(store: Store, chosen_source: ChosenSource | None, instrument: str | None = None) -> None:
    """None forgets the meter. That the inspector vouched for its setting is never remembered."""
    store.set_setting(
        _connection_key(instrument), chosen_source and asdict(replace(chosen_source, confirmed=""))
    )


def connection(store: Store, instrument: str | None = None) -> ChosenSource | None:
    stored = store.setting(_connection_key(instrument), {})
    try:
        return ChosenSource(**stored) if stored else None
    except TypeError:
        return None


def in_local_zone(inspection: AnyInspection) -> AnyInspection:
    try:
        return editing.changed(inspection, {"time_zone": get_localzone_name()})
    except (BadInput, LookupError, ValueError):
        return inspection


def starting_point(procedure: str, last: dict[str, Any], values: Values | None = None) -> AnyInspection:
    """A new inspection with what `carried` gave of the last one, and further `values`."""
    taken = {name: last[name] for name in _CARRIED if name in last}
    if last.get("procedure") != procedure:
        taken.pop("sketch", None)
        taken["site"] = {k: v for k, v in taken.get("site", {}).items() if k not in _OF_THE_TEST}
    new = in_local_zone(procedures.find(procedure).blank())
    for name, value in taken.items():
        by_field = name in ("meter", "calibrator", "site") and isinstance(value, dict)
        for path, one in (
            {f"{name}.{k}": v for k, v in value.items()} if by_field else {name: value}
        ).items():
            # A value that is out of bounds stays behind.
            with suppress(BadInput):
                new = editing.changed(new, {path: one})
    return editing.changed(new, values or {})


def from_home(store: Store, procedure: str) -> AnyInspection:
    """The first test of a visit. A position or sketch that it takes from the last test is marked."""
    new = starting_point(procedure, store.setting("last", {}))
    if not any(editing.value_at(new, path) for path in OF_THE_SITE[1:]):
        return new
    return marked(new, "the last test", *OF_THE_SITE, "railroad")
