import sys
from pathlib import Path

import click

from app.store import Store
from app.store.handover import checking
from app.store.sealing import verification
from app.system.paths import data_folder


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
def command(file: Path | None) -> None:
    """Check the store, or an exported FILE or backup. Exits 0 only if it is whole."""
    if file is None:
        with Store.open(data_folder()) as store:
            found = verification.check_rows(store.rows, store.folder)
    else:
        found = checking.check_file(file)
    signed = [f"{title} is signed, digest {digest}" for title, digest in found.digests.items()]
    click.echo("\n".join([*signed, *found.faults, str(found)]))
    sys.exit(1 if found.faults else 0)
