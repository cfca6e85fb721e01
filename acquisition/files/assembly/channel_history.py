"""One channel's history, with a source that says what its levels are and what was assumed."""

from typing import Any, cast

import numpy as np

from acquisition.files.assembly.arrays import TableArrays
from acquisition.files.assembly.dose_levels import averages
from acquisition.files.columns import implausible
from acquisition.files.columns.dosimeters import Dosimeter
from acquisition.files.columns.level_columns import Channel
from acquisition.files.options import Options
from acquisition.files.times.utc import Arrays
from compliance.acoustics import dose
from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.history import Flag, History, Levels, Response, Source, Weighting

# Band filters overlap and meters round, so a sum of bands is never quite the total.
_AGREEMENT = 2.0


def history_of(
    table: TableArrays, channel: Channel, rows: Arrays, interval: float, options: Options, notes: list[str]
) -> tuple[History, set[int]]:
    """Also the columns that it was made from."""
    layout = table.layout
    header, spectrum = layout.header, layout.spectrum
    columns = {
        role: rows[column] for role, column in channel.columns.items() if not np.isnan(rows[column]).all()
    }
    names = {role: header.labels[column] for role, column in channel.columns.items()}
    _drop_markers(columns, names, table, options, notes)
    if "leq" in columns and not options.columns.get("leq"):
        named = header.quantities[channel.columns["leq"]]
        sliding = named and named.period and named.period > 1.5 * interval
        if sliding or (not (named and named.per_row) and implausible.is_running_mean(columns["leq"])):
            problem = f"{names['leq']} is an average over more than its own row"
            if not (columns.keys() & {"level", "maximum"} or (spectrum and spectrum.gives_a_total)):
                raise header.ask(f"{problem}, to judge by its {'name' if sliding else 'values'}.", "leq")
            notes.append(f"{problem}, and is not used.")
            del columns["leq"]
    beside = columns.get("leq", columns.get("level"))
    maximum = None if options.columns.get("maximum") else columns.get("maximum")
    if maximum is not None and beside is not None and implausible.is_held(maximum, beside):
        notes.append(f"{names['maximum']} is the highest since the start, not of each row, and is not used.")
        del columns["maximum"]
    elif (
        maximum is not None
        and (lower := next((role for role in ("minimum", "leq") if role in columns), ""))
        and implausible.lies_below(maximum, columns[lower])
    ):
        notes.append(f"{names['maximum']} lies below {names[lower]}, so it is no maximum, and is not used.")
        del columns["maximum"]
        columns.pop("minimum", None)
    main = next((role for role in ("leq", "level", "maximum") if role in columns), None)
    # The last row may be a mere marker, such as "Stop".
    if main and (missing := np.count_nonzero(np.isnan(columns[main][:-1]))):
        notes.append(f"Rows without a value of {names[main]}, whose time does not count: {missing:,}.")
    used = {channel.columns[role] for role in columns}
    flags, dosimeter = rows["flags"], layout.dosimeter
    if dosimeter and _takes_averages(dosimeter, columns, interval, options):
        used -= {channel.columns["level"]} if "level" in columns else set()
        columns["level"] = averages(dosimeter, rows, columns, header.labels, notes)
        flags = flags | np.uint8(Flag.AVERAGED)
        used |= set(dosimeter.columns.values())
    else:
        dosimeter = None
    if channel.weighting is None:
        notes.append("The file does not name its frequency weighting; the levels are taken as A-weighted.")
    band_weighting = "Z"
    if spectrum:
        band_weighting, had_leq = spectrum.weighting or "Z", "leq" in columns
        if spectrum.gives_a_total and channel.weighting in ("A", None):
            band_weighting = _against_bands(columns, names, rows, table, notes)
        derived = "leq" in columns and not had_leq
        used |= set(spectrum.columns if derived or table.keeps_bands else ())
        if overloaded := np.count_nonzero(rows["band overload"]):
            effect = "so that LAeq is too low" if derived else "so that the bands are too low"
            notes.append(f"Rows in which the band analyzer was overloaded, {effect}: {overloaded:,}.")
            flags = flags | rows["band overload"] * np.uint8(Flag.OVERLOAD * derived)
        if not table.keeps_bands:
            notes.append("The file is too long for its bands to be kept.")
    source = Source(
        label=layout.about.model,
        weighting=cast(Weighting, channel.weighting or "A"),
        response=cast(Response | None, channel.response if columns.keys() - {"leq", "peak"} else None),
        serial=layout.about.serial,
        true_maximum="maximum" in columns,
        interval=interval,
        bands=spectrum.centres if spectrum and table.keeps_bands else (),
        band_weighting=cast(Weighting, band_weighting),
        notes=tuple(notes),
        exchange_rate=dosimeter.rate or 0.0 if dosimeter else None,
        threshold=dosimeter.threshold if dosimeter else None,
    )
    arrays: dict[str, Any] = {**columns, "bands": rows.get("bands")}
    history = History.of(source, rows["start"], rows["duration"], flags, **arrays)
    levels = [np.isnan(array) for role, array in columns.items() if role in ("leq", "level", "maximum")]
    if not levels:
        return history[:0], used
    # A row without a level is a gap; but an overload must stay in sight, to void the reading around it.
    empty = np.logical_and.reduce(levels)
    empty &= history.flags & np.uint8(Flag.OVERLOAD) == 0
    return history[~empty] if empty.any() else history, used


def _drop_markers(
    columns: dict[str, Levels], names: dict[str, str], table: TableArrays, options: Options, notes: list[str]
) -> None:
    """Leave out the columns that only their names make levels."""
    layout = table.layout
    for role in [role for role in columns if not options.columns.get(role)]:
        apart = role == "level" and "leq" in columns and implausible.lies_apart(columns[role], columns["leq"])
        if apart or implausible.is_marker(columns[role]):
            problem = f"{names[role]} holds no sound levels, to judge by its values"
            del columns[role]
            others = layout.spectrum or layout.dosimeter or len(layout.channels) > 1
            if not (columns.keys() & {"leq", "level", "maximum"} or others):
                raise layout.header.ask(f"{problem}.", "leq")
            notes.append(f"{problem}, and is not used.")


def _takes_averages(
    dosimeter: Dosimeter, columns: dict[str, Levels], interval: float, options: Options
) -> bool:
    """A dose is better worked out from a level each second, where the file has one."""
    if not columns.keys() & {"level", "leq"}:
        return True
    if not dosimeter.rate:
        return False
    if interval <= 1.05:
        return "level" not in columns and (dosimeter.rate, dosimeter.threshold) == (
            dose.EXCHANGE,
            dose.THRESHOLD,
        )
    return "level" not in columns or (options.response or options.prefer) == "slow"


def _against_bands(
    columns: dict[str, Levels], names: dict[str, str], rows: Arrays, table: TableArrays, notes: list[str]
) -> str:
    """Check the Leq against the bands, or derive it from them. Gives the weighting of the bands."""
    spectrum = table.layout.spectrum
    assert spectrum
    span = f"{spectrum.centres[0]:g} to {spectrum.centres[-1]:g} Hz"
    weighting = spectrum.weighting or "Z"
    total = rows[f"total {weighting}"]
    role = next((role for role in ("leq", "level") if role in columns), "")
    both = ~np.isnan(total) & ~np.isnan(columns[role]) if role else None
    if both is not None and both.any():
        stated = energy_mean(columns[role][both])
        sums = {each: energy_mean(rows[f"total {each}"][both]) for each in spectrum.weighting or "ZA"}
        nearest = min(sums, key=lambda each: abs(sums[each] - stated))
        if abs(sums[weighting] - stated) > 0.5 and abs(sums[nearest] - stated) <= _AGREEMENT:
            weighting = nearest
        if abs(sums[weighting] - stated) > _AGREEMENT:
            notes.append(
                f"{names[role]} disagrees with the file's spectrum: it gives {stated:.1f} dB, and the bands "
                f"of {span} sum to {sums[weighting]:.1f} dB(A). Check which is right before relying on it."
            )
    if role != "leq" and not np.isnan(total).all():
        columns["leq"] = rows[f"total {weighting}"].round(2)
        taken = "which are" if spectrum.weighting else "taken to be"
        notes.append(f"LAeq is derived from the bands of {span}, {taken} {weighting}-weighted.")
    return weighting
