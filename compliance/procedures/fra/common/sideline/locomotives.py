"""A locomotive's limits, by its build date and by whether it is a switcher (40 CFR 201.11, 201.12)."""

import re
from collections.abc import Sequence
from datetime import date
from functools import cache
from typing import Any, Protocol

import resources
from compliance.judging.limits import Limit, limit
from compliance.record.build_date import NOT_ESTABLISHED, known
from compliance.record.fields import ask

LAST_OLD_DAY = date(1979, 12, 31)


class Locomotive(Protocol):
    @property
    def model(self) -> str | None: ...
    @property
    def built(self) -> str | date | None: ...
    @property
    def switcher(self) -> bool | None: ...


def ask_built() -> Any:
    return ask("Built", "A year is enough.", offers=(NOT_ESTABLISHED,))


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower()).replace("tons", "ton")


@cache
def _appendix_a() -> dict[str, str]:
    """Each way of writing a listed model, with or without its builder."""
    return {
        _plain(name + model): f"{builder} {model}"
        for builder, listed in resources.table("limits", "switchers").items()
        for model in listed["models"]
        # A bare horsepower names no model.
        for name in (*listed["names"], *([] if model.endswith("hp") else [""]))
    }


def listed_switcher(model: str | None) -> str | None:
    """The entry of 40 CFR 201, subpart A, appendix A that `model` names, if any."""
    return _appendix_a().get(_plain(model or ""))


def is_switcher(unit: Locomotive) -> bool | None:
    """A listed model is a switcher whatever was answered; the list is not complete, so others may be too."""
    return True if listed_switcher(unit.model) else unit.switcher


def is_old(unit: Locomotive) -> bool:
    """An unknown build date counts as old (49 CFR 210.29(a)(3))."""
    return (built := known(unit.built)) is None or built[0] <= LAST_OLD_DAY


def limits(units: Sequence[Locomotive], yard_below_trigger: bool | None, condition: str) -> list[Limit]:
    """The limit of a locomotive or consist; and the switchers' too, while it is not said what they are."""
    switchers = {is_switcher(unit) for unit in units}
    if units and not any(map(is_old, units)):
        kinds = ["new"]
    elif not units or yard_below_trigger or False in switchers:
        kinds = ["old"]
    else:
        kinds = ["old", "switcher"] if None in switchers else ["switcher"]
    return [limit("sideline", f"{kind}-{condition}") for kind in kinds]


def described(unit: Locomotive) -> str:
    """What its limit rests on, for a row's working."""
    built = f"built {unit.built}" if known(unit.built) else "build date unknown, so taken as before 1980"
    if listed := listed_switcher(unit.model):
        return f"{built}; {listed} is a listed switcher"
    return built + {True: "; a switcher", False: "; not a switcher", None: ""}[unit.switcher]
