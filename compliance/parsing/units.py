"""Quantities are kept as typed ("100 ft") and converted only to be judged."""

import re
from dataclasses import dataclass
from functools import lru_cache

from compliance.errors import BadInput

FOOT = 0.3048
MILE = 1609.344


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity: each unit's size in the base unit, and the range that makes sense in it."""

    name: str
    sizes: dict[str, float]
    us: str
    metric: str
    least: float = 0.0
    most: float = 1e9


LENGTH = Dimension(
    "length",
    {"m": 1, "ft": FOOT, "in": FOOT / 12, "cm": 0.01, "mm": 0.001, "km": 1000, "yd": 3 * FOOT, "mi": MILE},
    us="ft",
    metric="m",
    most=1e6,
)
SPEED = Dimension(
    "speed",
    {"mph": MILE / 3600, "km/h": 1 / 3.6, "m/s": 1, "kn": 1852 / 3600, "ft/s": FOOT},
    us="mph",
    metric="km/h",
    most=170,
)
TEMPERATURE = Dimension("temperature", {"°F": 5 / 9, "°C": 1}, us="°F", metric="°C", least=-70, most=70)
DURATION = Dimension("duration", {"s": 1, "min": 60, "h": 3600, "ms": 0.001}, us="s", metric="s")
OFFSET = Dimension("time offset", DURATION.sizes, us="s", metric="s", least=-1e9)
POWER = Dimension("power", {"kW": 1, "hp": 0.7456999, "MW": 1000, "W": 0.001}, us="hp", metric="kW", most=1e5)
FREQUENCY = Dimension("frequency", {"Hz": 1, "kHz": 1000}, us="Hz", metric="Hz", most=1e5)

_SPELLINGS = {
    **dict.fromkeys(("feet", "foot", "'"), "ft"),
    **dict.fromkeys(("metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("inch", "inches", '"'), "in"),
    **dict.fromkeys(("kmh", "kph", "km/hr"), "km/h"),
    **dict.fromkeys(("kt", "kts", "knots"), "kn"),
    **dict.fromkeys(("f", "degf", "ºf", "℉"), "°f"),
    **dict.fromkeys(("c", "degc", "ºc", "℃"), "°c"),
    **dict.fromkeys(("sec", "second", "seconds"), "s"),
    **dict.fromkeys(("minute", "minutes"), "min"),
    **dict.fromkeys(("hr", "hour", "hours"), "h"),
}
_NUMBER_AND_UNIT = re.compile(r"([-+−]?(?:\d+[.,]?\d*|[.,]\d+))\s*(.*)", re.ASCII | re.DOTALL)


def number(text: str) -> float:
    """A number as people type it, with a decimal point or comma."""
    plain = text.strip().replace("−", "-")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", plain):
        raise BadInput(
            f"{text!r} could mean {plain.replace(',', '')} or {plain.replace(',', '.')}: write one of those"
        )
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)", plain):
        raise BadInput(f"{text!r} is not a number")
    return float(plain.replace(",", "."))


def named(text: str, dimension: Dimension) -> str | None:
    """The unit that `text` names, as `dimension` spells it."""
    spelled = "".join(text.split()).lower()
    spelled = _SPELLINGS.get(spelled, spelled)
    return next((unit for unit in dimension.sizes if unit.lower() == spelled), None)


def converted(value: float, unit: str, dimension: Dimension) -> float:
    """From `unit` to the base unit."""
    return (value - (32 if unit == "°F" else 0)) * dimension.sizes[unit]


def split(text: str, dimension: Dimension) -> tuple[str, str]:
    """The number as typed, and its unit as `dimension` spells it."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    if not match or not match[2]:
        raise BadInput(f"{text!r} needs a number and a unit, such as '10 {dimension.metric}'")
    if unit := named(match[2], dimension):
        return match[1], unit
    raise BadInput(f"{match[2]!r} is not a unit of {dimension.name}; use {', '.join(dimension.sizes)}")


@lru_cache(maxsize=4096)
def in_base_unit(text: str, dimension: Dimension) -> float:
    figure, unit = split(text, dimension)
    value = converted(number(figure), unit, dimension)
    if not dimension.least <= value <= dimension.most:
        raise BadInput(f"{text!r} is not a possible {dimension.name}")
    return value


def metres(text: str) -> float:
    return in_base_unit(text, LENGTH)


def metres_per_second(text: str) -> float:
    return in_base_unit(text, SPEED)


def mph(text: str) -> float:
    return metres_per_second(text) * 3600 / MILE


def kmh(text: str) -> float:
    return metres_per_second(text) * 3.6


def celsius(text: str) -> float:
    return in_base_unit(text, TEMPERATURE)


def fahrenheit(text: str) -> float:
    return celsius(text) * 9 / 5 + 32


def seconds(text: str) -> float:
    return in_base_unit(text, OFFSET)


def kilowatts(text: str) -> float:
    return in_base_unit(text, POWER)


def hertz(text: str) -> float:
    return in_base_unit(text, FREQUENCY)


def spoken(duration: float) -> str:
    """A duration in seconds as an inspector would say it: "45 s", "12 min 30 s", "8 h 5 min"."""
    whole = round(duration)
    if whole < 60:
        return f"{round(duration, 1):g} s"
    hours, minutes, rest = whole // 3600, whole // 60 % 60, whole % 60
    parts = ((hours, "h"), (minutes, "min"), (rest, "s"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
