"""The sums of the FRA handbook's appendix C.1, on levels as people type them."""

import math
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from compliance.acoustics import decibels, dose
from compliance.acoustics.decibels import rounded
from compliance.errors import BadInput
from compliance.parsing import keyboard, units
from compliance.record.fields import HIGHEST_LEVEL, LOWEST_LEVEL

Results = list[tuple[str, str]]
# Ldn's night, from 22:00 to 07:00, and its penalty (40 CFR 201.1(g)).
NIGHT_HOURS, NIGHT_PENALTY = 9, 10.0


def difference(total: float, part: float) -> float:
    """What remains of a level once another, such as the background, is taken out."""
    if part >= total:
        raise BadInput(f"{part:g} dB cannot be taken out of {total:g} dB: it must be the lower of the two")
    return total + decibels.decibels(1 - 10 ** ((part - total) / 10))


def day_night(day: float, night: float) -> float:
    """Ldn, from the equivalent levels of the day's 15 hours and the night's 9."""
    return decibels.energy_mean([day, night + NIGHT_PENALTY], [24 - NIGHT_HOURS, NIGHT_HOURS])


def band_centres(lowest: float, count: int, thirds: bool) -> tuple[float, ...]:
    series, name = (decibels.THIRD_OCTAVES, "one-third-octave") if thirds else (decibels.OCTAVES, "octave")
    if lowest not in series:
        raise BadInput(f"{lowest:g} Hz is no {name} band: they are {', '.join(f'{f:g}' for f in series)}")
    centres = series[series.index(lowest) :]
    if count > len(centres):
        raise BadInput(f"there are {count} levels, but only {len(centres)} {name} bands from {lowest:g} Hz")
    return centres[:count]


def _numbers(text: str, what: str, least: float, most: float) -> list[float]:
    given = keyboard.levels(text)
    for number in given:
        if number is None or not least <= number <= most:
            shown = "a dash" if number is None else f"{number:g}"
            raise BadInput(f"{shown} is not a possible {what} ({least:g} to {most:g})")
    return [number for number in given if number is not None]


def _levels(text: str) -> list[float]:
    return _numbers(text, "level in dB", LOWEST_LEVEL, HIGHEST_LEVEL)


def _only(numbers: Sequence[float]) -> float:
    if len(numbers) != 1:
        raise BadInput(f"give one number in each box, not {len(numbers)}")
    return numbers[0]


def _durations(text: str, heard: Sequence[float], unit: str, most: float) -> list[float]:
    durations = _numbers(text, f"time in {unit}", 0, most)
    if len(durations) != len(heard):
        raise BadInput(
            f"give one time for each level: there are {len(heard)} levels and {len(durations)} times"
        )
    if not sum(durations):
        raise BadInput("the times add up to nothing")
    return durations


def _db(level: float, unit: str = "dB", decimals: int = 1) -> str:
    return f"{rounded(level, decimals):.{decimals}f} {unit}"


def _add(text: str) -> Results:
    return [("Sum", _db(decibels.energy_sum(_levels(text))))]


def _subtract(total: str, part: str) -> Results:
    return [("What remains", _db(difference(_only(_levels(total)), _only(_levels(part)))))]


def _average(text: str, times: str) -> Results:
    heard = _levels(text)
    if times:
        return [
            (
                "Equivalent level",
                _db(decibels.energy_mean(heard, _durations(times, heard, "any one unit", 1e9))),
            )
        ]
    spread = [("Standard deviation", _db(statistics.stdev(heard), decimals=2))] if len(heard) > 1 else []
    means = [
        ("Energy average", _db(decibels.energy_mean(heard))),
        ("Arithmetic mean", _db(statistics.fmean(heard))),
    ]
    return [*means, *spread, ("Levels", str(len(heard)))]


def _weight(text: str, lowest: str, thirds: bool) -> Results:
    heard = _levels(text)
    centres = band_centres(units.number(lowest), len(heard), thirds)
    weighted = decibels.a_weighted(heard, centres)
    totals = [
        ("A-weighted", _db(decibels.energy_sum(weighted), "dB(A)")),
        ("Unweighted", _db(decibels.energy_sum(heard))),
    ]
    return totals + [
        (f"{centre:g} Hz", _db(level, "dB(A)")) for centre, level in zip(centres, weighted, strict=True)
    ]


def _twa_of(percent: float) -> Results:
    average = dose.twa(percent)
    return [("Eight-hour TWA", "none: no dose" if average is None else _db(average, "dB(A)"))]


def _dose(text: str, hours: str) -> Results:
    heard = _levels(text)
    percent = dose.dose(heard, [3600 * each for each in _durations(hours, heard, "hours", 24)])
    return [("Dose", _db(percent, "%")), *_twa_of(percent)]


def _dose_to_twa(text: str) -> Results:
    return _twa_of(_only(_numbers(text, "dose in %", 0, 1e6)))


def _twa_to_dose(text: str) -> Results:
    level = _only(_levels(text))
    allowed = dose.permitted(level) if level >= dose.THRESHOLD else math.inf
    permitted = "any time" if math.isinf(allowed) else units.spoken(allowed)
    return [("Dose", _db(dose.dose_at(level), "%")), ("This level is permitted for", permitted)]


def _ldn(day: str, night: str) -> Results:
    return [("Day-night level, Ldn", _db(day_night(_only(_levels(day)), _only(_levels(night))), "dB(A)"))]


@dataclass(frozen=True)
class Box:
    label: str
    example: str
    optional: bool = False


@dataclass(frozen=True)
class Calculation:
    title: str
    formula: str
    boxes: tuple[Box, ...]
    _work: Callable[..., Results]

    def results(self, *texts: str) -> Results:
        """From the text of each box; nothing until those that are needed are filled. May raise `BadInput`."""
        given = [text.strip(" \t\n,;") for text in texts]
        filled = all(text or box.optional for text, box in zip(given, self.boxes, strict=True))
        return self._work(*given) if filled else []


_LEVELS = Box("Levels in dB, with spaces between them", "60 60 54.5")
_BANDS = Box("Unweighted band levels in dB, from the lowest band up", "80 78 75 71")
_BAND_FORMULA = "Each band takes the A-weighting of IEC 61672-1, and the bands are added as energies."

CALCULATIONS = (
    Calculation("Add", "10 log Σ 10^(L / 10)", (_LEVELS,), _add),
    Calculation(
        "Subtract",
        "10 log(10^(L1 / 10) − 10^(L2 / 10))",
        (Box("Total level in dB", "63"), Box("Level to take out, such as the background", "60")),
        _subtract,
    ),
    Calculation(
        "Average",
        "Energy average: 10 log of the mean of 10^(L / 10), each level weighted by its time if given.",
        (_LEVELS, Box("Time at each level, in any one unit (optional)", "4 10 16", optional=True)),
        _average,
    ),
    Calculation(
        "A-weight octaves",
        _BAND_FORMULA,
        (_BANDS, Box("Lowest band in Hz", "63")),
        lambda text, lowest: _weight(text, lowest, thirds=False),
    ),
    Calculation(
        "A-weight thirds",
        _BAND_FORMULA,
        (_BANDS, Box("Lowest band in Hz", "50")),
        lambda text, lowest: _weight(text, lowest, thirds=True),
    ),
    Calculation(
        "Dose and TWA",
        "Levels from 80 dB(A) count, and each is permitted for 8 h / 2^((L − 90) / 5) (49 CFR 227, appendix "
        "A).",
        (Box("Levels in dB(A), with spaces between them", "88 65 95"), Box("Hours at each level", "2 4 1.5")),
        _dose,
    ),
    Calculation("Dose to TWA", "TWA = 16.61 log(D / 100) + 90", (Box("Dose in %", "95"),), _dose_to_twa),
    Calculation(
        "TWA to dose", "D = 100 × 10^((TWA − 90) / 16.61)", (Box("TWA in dB(A)", "85"),), _twa_to_dose
    ),
    Calculation(
        "Ldn",
        "The energy average of 24 hours, with 10 dB added from 22:00 to 07:00 (40 CFR 201.1(g)).",
        (Box("LAeq from 07:00 to 22:00", "62"), Box("LAeq from 22:00 to 07:00", "55")),
        _ldn,
    ),
)
