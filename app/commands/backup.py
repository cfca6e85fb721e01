import sys
from pathlib import Path

import click

from app.commands.shared.existing_store import require_store
from app.commands.shared.new_folders import writing_in
from app.store import Store, backups
from app.system.paths import data_folder
from compliance.errors import BadInput
from compliance.reports.saving import require_folder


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
    require_store(data_folder())
    with Store.open(data_folder()) as store:
        # One new folder may be made, but not one that a drive has taken away with it.
        used_before = store.setting("backup", {}).get("drive") == str(place)
        require_folder(place if used_before else place.parent)
        with writing_in(place):
            place.mkdir(exist_ok=True)
        copy = backups.back_up(store, place)
    click.echo("\n".join([*copy.findings.faults, str(copy)]))
    sys.exit(1 if copy.findings.faults else 0)
