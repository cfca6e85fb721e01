"""For commands that make the folder that they write to."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import click

from compliance.file_system import reachable, usual_form
from compliance.reports.saving import check_plugged_in, missing_folders


@contextmanager
def writing_in(folder: Path) -> Iterator[None]:
    """Refuses a drive that is gone. A folder that gets made is named, since its name may be a slip."""
    check_plugged_in(folder)
    missing = missing_folders(folder)
    try:
        yield
    finally:
        made = [place for place in missing if reachable(place).is_dir()]
        for place in made:
            if not any(place in other.parents for other in made):
                click.echo(f"Made the folder {usual_form(place)}.", err=True)
