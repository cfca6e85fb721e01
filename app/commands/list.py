import json
from dataclasses import asdict
from datetime import datetime
from typing import Any

import click

from app.commands.shared.existing_store import has_store
from app.store import Store, Summary
from app.store.records.lab_checks import nearly_due
from app.store.sealing import rereading
from app.system.paths import data_folder
from compliance.catalog import catalog
from compliance.errors import BadInput

_DAY = click.DateTime(["%Y-%m-%d"])
_VERDICTS = ("pass", "fail", "triggered", "invalid", "incomplete", "measured")
_WORTH_SAYING = 50
_NOTHING = "Nothing found."


def _line(one: Summary, today: rereading.Rereading | None) -> str:
    remarks = [*one.remarks, today.remark(one.verdict) if today else ""]
    remarks += [f"the other is {one.conflict_with}"] if one.conflict_with else []
    about = [" ".join(text.split()) for text in (one.location, one.railroad, one.equipment) if text]
    levels = [f"{one.recorded_s:,.0f} s of levels"] if one.recorded_s else []
    columns = (
        f"{one.id}  {one.started:%Y-%m-%d %H:%M}  {one.procedure or 'recording':<22}  {one.verdict or '':<10}"
    )
    return f"{columns}  {'; '.join(filter(None, [*about, *levels, *remarks]))}".rstrip()


def _differences(store: Store, one: Summary) -> list[str]:
    if one.conflict_with is None:
        return []
    from app.store.handover.lineage import differences

    return differences(store, one.id, one.conflict_with)


def _document(one: Summary, today: rereading.Rereading | None, differences: list[str]) -> dict[str, Any]:
    document = asdict(one) | {"started": one.started.isoformat(), "procedure": one.procedure or None}
    document |= {"differences": differences} if differences else {}
    return document | (
        {"verdict_today": today.verdict, "differs_today": today.differs} if today and one.signed else {}
    )


@click.command()
@click.argument("words", nargs=-1)
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@click.option("--procedure", help="Only this procedure, such as fra.car-coupling.")
@click.option("--verdict", type=click.Choice(_VERDICTS))
@click.option("--since", type=_DAY, help="Begun on or after this day.")
@click.option("--until", type=_DAY, help="Begun on or before this day.")
@click.option("--bin", "binned", is_flag=True, help="List the trash instead.")
def command(
    words: tuple[str, ...], as_json: bool, since: datetime | None, until: datetime | None, **filters: Any
) -> None:
    """List the stored inspections and recordings. WORDS search place, railroad and locomotive."""
    if filters["procedure"] not in (None, *catalog()):
        raise BadInput(f"--procedure: {filters['procedure']!r} is not one of {', '.join(catalog())}")
    filters |= {"since": since and since.date(), "until": until and until.date(), "text": " ".join(words)}
    if not has_store(data_folder()):
        click.echo("[]" if as_json else _NOTHING)
        return
    with Store.open(data_folder()) as store:
        found, warnings = store.listing(None, recordings=True, **filters), nearly_due(store)
        today = rereading.known(store, found)
        unread = [one.id for one in found if one.verdict and one.id not in today]
        if len(unread) > _WORTH_SAYING:
            click.echo(f"Reading {len(unread):,} inspections by today's rules, once.", err=True)
        today |= {id: rereading.reread(store, id) for id in unread}
        found = store.listing(None, recordings=True, **filters) if unread else found
        differences = {one.id: _differences(store, one) for one in found}
    if as_json:
        click.echo(json.dumps([_document(one, today.get(one.id), differences[one.id]) for one in found]))
    else:
        lines = ("\n    ".join([_line(one, today.get(one.id)), *differences[one.id]]) for one in found)
        click.echo("\n".join(lines) or _NOTHING)
    for warning in warnings:
        click.echo(f"Warning: {warning}", err=True)
