import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from acquisition.files.assembly.unused import shortened
from acquisition.files.figures import figures_of
from app.commands.shared import file_options

_LEVELS = {"laeq": "LAeq", "lamax": "LAmax", "l10": "L10", "l90": "L90", "l99": "L99", "lden": "Lden"}


def _lines(figures: dict[str, Any]) -> Iterator[str]:
    yield f"Format    {figures['format']}"
    if "bands" in figures:
        rows = f"Samples   {figures['rows']:,} at {1 / figures['interval_s']:g} Hz"
    elif figures["rows"]:
        rows = "Rows      {rows:,} of {interval_s:g} s".format_map(figures)
    else:
        rows = "Rows      none, only a summary"
    yield f"{rows}, {figures['measured_s']:,.10g} s in all"
    yield f"From      {figures['measured_from'] or 'not given'}"
    yield f"Gaps      {figures['gaps']}"
    if figures["overloads"]:
        yield f"Overload  in {figures['overloads']:,} rows"
    for key, name in _LEVELS.items():
        if key == "lamax" and figures["response"]:
            name = f"LA{figures['response'][0].upper()}max"
        if figures[key] is not None:
            yield f"{name:<10}{figures[key]:.1f} dB"
    dosimeter = figures.get("dosimeter", {})
    for key, name, unit in (("lavg", "Lavg", "dB"), ("twa", "TWA", "dB"), ("dose", "Dose", "%")):
        if dosimeter.get(key) is not None:
            yield f"{name:<10}{dosimeter[key]:.1f} {unit}"
    for day in figures["days"]:
        yield f"  {day['date']}  Lden {day['lden']:.1f} dB, {day['coverage']:.0%} measured"
    for centre, level in (figures.get("bands") or {}).items():
        yield f"{centre:>7} Hz  " + ("not measured" if level is None else f"{level:.1f} dB")
    yield from (f"Note: {note}" for note in figures["notes"])
    if figures["unused"]:
        yield f"Not used: {shortened(figures['unused'], 12)}"
    for number, each in enumerate(figures.get("measurements", ()), 1):
        level = "" if each["laeq"] is None else f", LAeq {each['laeq']:.1f} dB"
        start = f" from {each['measured_from']}" if each["measured_from"] else ""
        yield f"Measurement {number}: {each['name']}, {each['rows']:,} rows{start}{level}"


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON.")
@file_options.options
def command(file: Path, as_json: bool, **given: Any) -> None:
    """Summarize a meter's log or a recording."""
    figures = figures_of(file_options.read(file, bands=True, **given))
    click.echo(json.dumps(figures) if as_json else "\n".join(_lines(figures)))
