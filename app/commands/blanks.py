from pathlib import Path

import click

from app.commands.shared.new_folders import writing_in
from compliance.reports.blanks import blank_bytes, blanks
from compliance.reports.saving import save


@click.command()
@click.argument("forms", nargs=-1)
@click.option("--pdf", type=click.Path(path_type=Path), help="Write the forms to this PDF.")
@click.option("--paper", type=click.Choice(["letter", "a4"]), default="letter", show_default=True)
def command(forms: tuple[str, ...], pdf: Path | None, paper: str) -> None:
    """Write blank log sheets and checklists: those named, or all. Alone, it lists their names."""
    if pdf is not None:
        with writing_in(pdf.parent):
            save(blank_bytes(forms, paper), pdf)
        click.echo(pdf)
    elif forms:
        raise click.UsageError("say where to write the forms, with --pdf FILE")
    else:
        click.echo("\n".join(f"{name:<28} {blank.title}" for name, blank in blanks().items()))
