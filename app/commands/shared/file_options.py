"""The options that say how a log or a recording is read, for the commands that take one."""

import math
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from acquisition.files import Options, read_measurements
from acquisition.files.options import ROLES, Measurement
from compliance.errors import BadInput
from compliance.parsing.date_columns import DATE_ORDERS, AmbiguousInput

_HOW = {
    "zone": "Give its time zone, such as --zone Europe/Berlin.",
    "interval": "Give the seconds that a row covers with --interval.",
}
_OPTIONS = (
    click.option(
        "--measurement", type=click.IntRange(1), help="Only this one of the file's measurements, from 1."
    ),
    click.option("--date-order", type=click.Choice(DATE_ORDERS), help="Order of day, month and year."),
    click.option("--zone", help="Time zone of the stamps, such as America/Chicago or -05:00."),
    click.option(
        "--clock-offset",
        type=click.FloatRange(-1e9, 1e9),
        default=0.0,
        metavar="S",
        help="Seconds by which the meter's clock was ahead.",
    ),
    click.option(
        "--start", metavar="TIME", help="When a file without a date began, such as 2026-07-14T09:30."
    ),
    click.option(
        "--interval", type=click.FloatRange(0.001, 86400), metavar="S", help="Seconds that a row covers."
    ),
    click.option("--stamps", type=click.Choice(["start", "end"]), help="Which end of its row a stamp marks."),
    click.option(
        "--weighting", type=click.Choice(["A", "C", "Z"]), help="Of columns whose names do not say."
    ),
    click.option(
        "--response", type=click.Choice(["fast", "slow"]), help="To take, and of columns that do not say."
    ),
    click.option(
        "--column", multiple=True, metavar="ROLE=NAME", help=f"The column for a role: {', '.join(ROLES)}."
    ),
    click.option(
        "--full-scale", type=float, metavar="DB", help="Recordings: peak level of a full-scale sample."
    ),
    click.option(
        "--tone-level", type=float, metavar="DB", help="Recordings: level of the calibrator's tone."
    ),
    click.option(
        "--tone-file", type=click.Path(path_type=Path), help="The recording of that tone, if another."
    ),
    click.option("--channel", type=click.IntRange(1), default=1, help="Recordings: the channel, from 1."),
)


def _how_to_settle(doubt: AmbiguousInput) -> str:
    if doubt.option in ROLES:
        return f"Name the right one with --column {doubt.option}=NAME, or by its number."
    flag = "--" + doubt.option.replace("_", "-")
    choices = " or ".join(f"{flag} {value} ({meaning})" for value, meaning in doubt.choices)
    return f"Say which with {choices}." if choices else _HOW[doubt.option]


def _columns(given: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for text in given:
        role, equals, name = text.partition("=")
        if not equals or role not in ROLES:
            raise BadInput(
                f"--column takes ROLE=NAME, where ROLE is one of {', '.join(ROLES)}; not {text!r}."
            )
        columns[role] = name
    return columns


def _start(text: str | None) -> datetime | None:
    try:
        start = None if text is None else datetime.fromisoformat(text)
    except ValueError:
        raise BadInput(f"--start takes a time such as 2026-07-14T09:30, not {text!r}.") from None
    if start and not 1971 <= start.year < 2200:
        raise BadInput(f"--start must lie between 1971 and 2199, not in {start.year}.")
    return start


def options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options whose values `read` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def read(
    file: Path, measurement: int | None, start: str | None, column: tuple[str, ...], **given: Any
) -> list[Measurement]:
    """The file's measurements, or the one that was asked for."""
    for name, value in given.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise BadInput(f"--{name.replace('_', '-')} must be a number, not {value}.")
    try:
        found = read_measurements(file, Options(start=_start(start), columns=_columns(column), **given))
    except AmbiguousInput as doubt:
        raise BadInput(f"{doubt} {_how_to_settle(doubt)}") from None
    if measurement and measurement > len(found):
        raise BadInput(f"{file.name}: there is no measurement {measurement}; it holds {len(found)}.")
    return [found[measurement - 1]] if measurement else found
