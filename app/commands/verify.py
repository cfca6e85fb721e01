import sys
from pathlib import Path

import click

from app.commands.shared.existing_store import require_store
from app.store import Store
from app.store.handover import checking
from app.store.sealing import verification
from app.system.paths import data_folder


@click.command()
@click.argument("file", required=False, type=click.Path(path_type=Path))
def command(file: Path | None) -> None:
    """Check the store, or a signed PDF, an exported FILE or a backup. Exits 0 only if it is whole."""
    if file is None:
        require_store(data_folder())
        with Store.open(data_folder()) as store:
            found = verification.check_rows(store.rows, store.folder)
    else:
        found = checking.check_file(file)
    click.echo("\n".join([*found.signers(data_folder()), *found.faults, str(found)]))
    sys.exit(1 if found.faults else 0)
