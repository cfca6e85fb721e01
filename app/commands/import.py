import sys
from pathlib import Path

import click

from app.store import Store
from app.store.handover.importing import import_file
from app.system.paths import data_folder


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
def command(files: tuple[Path, ...]) -> None:
    """Import archives, signed PDFs or inspection files. Nothing comes in twice or is lost."""
    refused = False
    with Store.open(data_folder(), alone=True) as store:
        for file in files:
            for outcome in import_file(store, file):
                click.echo(outcome.message, err=outcome.what == "refused")
                for line in outcome.differences:
                    click.echo(f"    {line}")
                refused |= outcome.what == "refused"
    sys.exit(2 if refused else 0)
