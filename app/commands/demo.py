from pathlib import Path

import click

from app.commands.shared.new_folders import writing_in
from app.system.paths import data_folder, documents_folder
from app.window.launch import no_window, open_window
from compliance import procedures
from compliance.reports.saving import make_folder, unused_path


def _walk(procedure: str, folder: Path) -> None:
    from app.demo.walk import DemoWalk
    from app.store import Store
    from compliance.judging.evaluation import VERDICT_WORDS
    from compliance.reports.pdf import write_report

    with writing_in(folder):
        folder.mkdir(parents=True, exist_ok=True)
    store = Store.open(data_folder())
    try:
        inspection = DemoWalk(store, procedure).run()
    finally:
        store.close()
    evaluation = procedures.evaluate(inspection)
    path = unused_path(folder, f"simulated-{procedure.replace('.', '-')}", ".pdf")
    write_report(inspection, evaluation, path)
    click.echo(f"{procedures.catalog()[procedure].title} (SIMULATED): {VERDICT_WORDS[evaluation.verdict]}")
    click.echo(path)


@click.command()
@click.argument("procedure", default="fra.car-coupling")
@click.option(
    "--out", type=click.Path(path_type=Path), help="Open no window, and write the PDF to this folder."
)
def command(procedure: str, out: Path | None) -> None:
    """Try an inspection with a simulated meter. PROCEDURE is an id such as fra.locomotive-horn."""
    procedures.find(procedure)
    if out is None and (reason := no_window()):
        click.echo(f"{reason}, so the demo runs without a window and writes its PDF.")
        make_folder(data_folder())
        out = documents_folder()
    if out is not None:
        _walk(procedure, out)
    else:
        open_window(demo=procedure)
