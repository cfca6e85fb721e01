import sys
from pathlib import Path

import click

from app.store import Store, backups
from app.system.paths import data_folder
from compliance.errors import BadInput


@click.command()
@click.argument("place", type=click.Path(path_type=Path))
@click.option("--restore", is_flag=True, help="Bring back the backup PLACE, or the newest in that folder.")
def command(place: Path, restore: bool) -> None:
    """Copy the whole store to the drive or folder PLACE, and verify the copy."""
    if restore:
        found = [place] if place.is_file() else backups.available(place)
        if not found:
            raise BadInput(f"there is no backup in {place}")
        click.echo("\n".join(backups.restore(data_folder(), found[0])))
        return
    # One new folder may be made, but not a whole path: its drive may not be plugged in.
    place.mkdir(exist_ok=True)
    with Store.open(data_folder()) as store:
        copy = backups.back_up(store, place)
    click.echo("\n".join([*copy.findings.faults, str(copy)]))
    sys.exit(1 if copy.findings.faults else 0)
