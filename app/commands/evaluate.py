import json
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from app.commands.shared.new_folders import writing_in
from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.judging import signed_result
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection
from compliance.reports.saving import destination


def _table(inspection: AnyInspection, evaluation: Evaluation) -> Iterator[str]:
    listing = procedures.catalog()[inspection.procedure]
    yield f"{listing.title}, {listing.citation}" + (" (SIMULATED)" if inspection.is_simulated else "")
    for row in (row for row in evaluation.rows if not row.minor):
        limit = f", limit {row.limit_text}" if row.limit else ""
        cited = f" [{row.citation}]" if row.citation else ""
        yield f"\n{row.label}: {row.value_with_range}{limit}: {evaluation.verdict_text(row)}{cited}"
        width = max((len(label) for label, _ in row.working), default=0)
        yield from (f"    {label:<{width}}  {figure}" for label, figure in row.working)
    if minor := sum(row.minor for row in evaluation.rows):
        yield f"\n{minor} more rows of detail come with --json."
    if evaluation.findings:
        yield ""
    for finding in evaluation.findings:
        cited = f" [{finding.citation}]" if finding.citation else ""
        yield f"{finding.severity.capitalize()}: {finding.message}{cited}"
    if evaluation.account.summary:
        yield f"\nAccount: {evaluation.account.summary}"
    yield f"\nVerdict: {evaluation.verdict_line}"


def _altered(file: Path, inspection: AnyInspection) -> bool:
    """Whether the file fails its seal, as `verify` finds. So does a seal that has lost its parts."""
    if inspection.seal is None:
        return False
    from app.store.sealing.verification import check_inspection_file

    return bool(check_inspection_file(file).faults)


@click.command()
@click.argument("file", type=click.Path(path_type=Path))
@click.option("--json", "as_json", is_flag=True, help="Print the evaluation as JSON.")
@click.option("--pdf", type=click.Path(path_type=Path), help="Also write the sheets to this PDF.")
@click.option("--paper", type=click.Choice(["letter", "a4"]), help="Paper size; by default the procedure's.")
def command(file: Path, as_json: bool, pdf: Path | None, paper: str | None) -> None:
    """Evaluate an inspection file. Exits 0 for pass or measured, 1 for another verdict, 2 for none."""
    inspection = inspection_file.read(file)
    if pdf is not None and destination(pdf).exists() and destination(pdf).samefile(file):
        raise BadInput(f"--pdf {pdf} is the inspection file itself. Choose another name.")
    if pdf is not None:
        from compliance.reports.pdf import check_length

        check_length(inspection)
    evaluation = procedures.evaluate(inspection)
    if evaluation.fault:
        raise BadInput(f"{file}: {evaluation.fault}")
    changed, altered = signed_result.difference(inspection.seal, evaluation), _altered(file, inspection)
    changed = None if altered else changed
    if pdf is not None:
        from compliance.reports.pdf import write_report

        with writing_in(pdf.parent):
            write_report(inspection, evaluation, pdf, paper, altered=altered)
    if as_json:
        as_signed = {"signed": {"verdict": changed.signed.verdict, "differs": True}} if changed else {}
        click.echo(json.dumps(evaluation.to_document() | as_signed | ({"altered": True} if altered else {})))
    elif altered:
        lines = "\n".join(_table(*signed_result.without_signer(inspection, evaluation)))
        click.echo(f"{signed_result.ALTERED}\n\n{lines} ({signed_result.ALTERED_MARK})")
    else:
        click.echo("\n".join(_table(inspection, evaluation)))
        if changed is not None:
            click.echo(changed.sentence)
            for label, before, today in changed.figures:
                click.echo(f"    {label}: signed {before}; today {today}")
    if altered:
        # A script that keeps only the exit code or one key still shows this.
        click.echo(f"Warning: {file} does not match its seal. “trackside verify” says where.", err=True)
    sys.exit(0 if evaluation.verdict in ("pass", "measured") else 1)
