"""Each row's Lavg, from whichever of Lavg, TWA and dose a dosimeter logged."""

import numpy as np
from numpy.typing import NDArray

from acquisition.files.columns import implausible
from acquisition.files.columns.dosimeters import Dosimeter
from acquisition.files.times.utc import Arrays
from compliance.acoustics import dose
from compliance.acoustics.history import Levels

# Seconds at the criterion level of 90 dB that give the same dose.
Amounts = NDArray[np.float64]
# TWA and dose may be rounded so coarsely that they stray this far from the Lavg, in dB.
_AGREEMENT = 1.0


def _amounts(levels: NDArray[np.float64], seconds: Amounts | float, rate: float) -> Amounts:
    return np.asarray(np.exp2((levels - dose.CRITERION) / rate) * (levels != 0) * seconds)


def _of_each_row(so_far: Amounts) -> Amounts:
    """From a running total. Its last figure holds, where rounding makes it fall on the way."""
    known, found = ~np.isnan(so_far), np.full(len(so_far), np.nan)
    found[known] = np.diff(np.minimum.accumulate(so_far[known][::-1])[::-1], prepend=0)
    return found


def _runs_on(values: NDArray[np.float64]) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return len(steps) > 1 and bool((steps >= 0).all() and steps.any())


def _read(
    kind: str, dosimeter: Dosimeter, rows: Arrays, loudest: Levels | None, name: str
) -> tuple[Amounts, str]:
    """The dose of each row, and how the column was taken."""
    values, seconds = rows[dosimeter.columns[kind]].astype(np.float64), rows["duration"].astype(np.float64)
    rate = dosimeter.rate or dose.EXCHANGE
    if kind == "lavg":
        if implausible.is_running_mean((values * 3.0103 / rate).astype(np.float32)):
            return _of_each_row(
                _amounts(values, np.cumsum(seconds), rate)
            ), f"{name}, which runs on from the start"
        return _amounts(values, seconds, rate), name
    if kind == "dose":
        criterion = dosimeter.criterion or (dose.CRITERION if rate > 3 else 85.0)
        amounts = values / 100 * dose.WORKDAY * 2 ** ((criterion - dose.CRITERION) / rate)
        name += "" if dosimeter.criterion else f" (criterion level taken as {criterion:g} dB)"
    else:
        amounts = _amounts(values, dose.WORKDAY, rate)
    if _runs_on(values):
        return _of_each_row(amounts), f"{name}, which runs on from the start"
    if kind == "twa":
        # Some instruments call a row's own average its TWA, without spreading it over eight hours.
        if loudest is None:
            own = len(values) > 2 and np.median(seconds) <= 900
        else:
            own = np.nansum(amounts) > 1.2 * np.nansum(_amounts(loudest.astype(np.float64), seconds, rate))
        if own:
            return _amounts(values, seconds, rate), f"{name}, taken as each row's own average"
    return amounts, name


def averages(
    dosimeter: Dosimeter, rows: Arrays, columns: dict[str, Levels], labels: tuple[str, ...], notes: list[str]
) -> Levels:
    """0 dB stands for a row in which nothing reached the threshold."""
    rate, threshold = dosimeter.rate or dose.EXCHANGE, dosimeter.threshold
    order = ("lavg", "dose", "twa") if dosimeter.criterion else ("lavg", "twa", "dose")
    loudest = columns.get("leq", columns.get("maximum"))
    (amounts, name), *others = (
        _read(kind, dosimeter, rows, loudest, labels[dosimeter.columns[kind]])
        for kind in order
        if kind in dosimeter.columns
    )
    if threshold and "maximum" in columns:
        amounts[np.isnan(amounts) & (columns["maximum"] < threshold)] = 0
        if "lavg" in dosimeter.columns:
            # No average beside a maximum well over the threshold is a missing value, not a quiet row.
            silent = rows[dosimeter.columns["lavg"]] == 0
            amounts[silent & (columns["maximum"] > threshold + 10)] = np.nan
    settings = (
        f"an exchange rate of {rate:g} dB" if dosimeter.rate else "an exchange rate that is not stated",
        "a threshold that is not stated"
        if threshold is None
        else f"a threshold of {threshold:g} dB"
        if threshold
        else "no threshold",
    )
    notes.append(f"The levels are a dosimeter's averages, with {' and '.join(settings)}, from {name}.")
    if missing := np.count_nonzero(np.isnan(amounts)):
        notes.append(f"Rows without the dosimeter's figure, whose time adds no dose: {missing:,}.")
    total = float(np.nansum(amounts))
    for other, other_name in others:
        theirs = float(np.nansum(other))
        # Under 1 % of a day's dose, rounding is all that there is.
        if abs(theirs - total) > max(dose.WORKDAY / 100, total * (2 ** (_AGREEMENT / rate) - 1)):
            notes.append(
                f"The file disagrees with itself: {name} gives a dose of {100 * total / dose.WORKDAY:.1f} % "
                f"at a criterion of 90 dB, and {other_name} gives {100 * theirs / dose.WORKDAY:.1f} %."
            )
    with np.errstate(divide="ignore", invalid="ignore"):
        levels = dose.CRITERION + rate * np.log2(amounts / rows["duration"])
    return np.asarray(np.clip(levels, 0, 200).round(3), np.float32)
