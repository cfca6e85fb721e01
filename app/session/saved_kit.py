"""The people and instruments that can be picked. One that a test added goes when that test corrects it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from compliance.record.inspection import AnyInspection

if TYPE_CHECKING:
    from app.store import Store

Kit = dict[str, list[Any]]

_MOST = 12
# The setting that holds, by `_name`, the id of the test in which each was first entered.
_ADDED_BY = "kit-added-by"


def _name(part: str, one: Any) -> str:
    """A serial number names an instrument."""
    return f"{part} {one if isinstance(one, str) else one.get('serial') or one['model']}"


def _of(inspection: AnyInspection) -> Kit:
    further = (each.meter for each in inspection.instruments if each.meter.serial)
    kit: Kit = {"inspectors": list(inspection.inspectors)}
    for part, used in (("meter", [inspection.meter, *further]), ("calibrator", [inspection.calibrator])):
        # How a meter is set must be stated anew each time.
        kit[part] = [
            one.model_dump(mode="json", exclude={"weighting", "response"}, exclude_none=True)
            for one in used
            if one.model
        ]
    return kit


def _names(kit: Kit) -> set[str]:
    return {_name(part, one) for part, every in kit.items() for one in every}


def known(store: Store) -> Kit:
    return {"inspectors": [], "meter": [], "calibrator": [], **store.setting("kit", {})}


def offered(store: Store, id: str, inspection: AnyInspection) -> Kit:
    """Less what this test added and no longer has."""
    added = {name for name, by in store.setting(_ADDED_BY, {}).items() if by == id}
    wrong = added - _names(_of(inspection))
    return {part: [o for o in every if _name(part, o) not in wrong] for part, every in known(store).items()}


def note(store: Store, id: str, inspection: AnyInspection) -> None:
    if inspection.simulated:
        return
    kit, own = offered(store, id, inspection), _of(inspection)
    added_by = store.setting(_ADDED_BY, {}) | dict.fromkeys(_names(own) - _names(kit), id)
    for part, used in own.items():
        newest = {_name(part, one): one for one in used}
        # One that was saved before its serial number was known is the same instrument.
        same = {*newest, *(f"{part} {one['model']}" for one in used if isinstance(one, dict))}
        kit[part] = [*newest.values(), *(old for old in kit[part] if _name(part, old) not in same)][:_MOST]
    store.set_setting("kit", kit)
    store.set_setting(_ADDED_BY, {name: added_by[name] for name in sorted(_names(kit) & added_by.keys())})
