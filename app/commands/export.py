from pathlib import Path

import click

from app.commands.shared.existing_store import require_store
from app.store import Store
from app.store.handover.exporting import export
from app.store.records.register import full_id
from app.system.paths import data_folder
from compliance.errors import BadInput


@click.command()
@click.argument("ids", nargs=-1)
@click.option("--all", "everything", is_flag=True, help="Everything that is not in the trash.")
@click.option("--out", required=True, type=click.Path(path_type=Path), help="The file to write.")
def command(ids: tuple[str, ...], everything: bool, out: Path) -> None:
    """Export stored inspections, by id or its first characters.

    The suffix of --out chooses the form: .trackside (an archive of one or many, with histories, photos and
    originals), .json, .xlsx, .csv or .pdf.
    """
    if bool(ids) == everything:
        raise BadInput("give either the ids to export or --all; `trackside list` shows the ids")
    require_store(data_folder())
    with Store.open(data_folder()) as store:
        with store.rows.view() as view:
            chosen = [full_id(view, id) for id in ids]
        chosen = chosen or [one.id for one in reversed(store.listing(None, recordings=True))]
        for path in export(store, chosen, out):
            click.echo(f"Wrote {path}")
        if store.trouble:
            click.echo(
                f"Warning: {store.folder} cannot be written, so its journal lacks this export.", err=True
            )
