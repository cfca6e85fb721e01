"""Writing what is stored to a file, whose suffix says in which form."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from app.store.disk import Progress, clear_drafts, stage, unwatched, whole_file
from app.store.handover import archive, file_sets, tables
from app.store.handover.importing import file_fingerprint
from app.store.records.inspections import StoredInspections
from app.store.records.proposing import searched
from app.store.sqlite.rows import Change
from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.reports import workbook
from compliance.reports.saving import require_folder, safe_name, save

SUFFIXES = (archive.SUFFIX, ".json", ".xlsx", ".csv", ".pdf")


def _tables(store: StoredInspections, id: str, progress: Progress) -> dict[str, workbook.Rows]:
    found, zone = {}, None
    if store.summary(id).procedure:
        inspection = searched(store.load(id))
        found = tables.inspection_tables(inspection, procedures.evaluate(inspection))
        histories, zone = inspection.histories, inspection.zone
    else:
        histories = store.histories(id)
    for number, history in enumerate(histories):
        found[f"Levels {history.id}"] = tables.level_rows(
            history, zone, stage(progress, number, len(histories))
        )
    return found


def _report(store: StoredInspections, id: str, paper: str | None) -> bytes:
    from compliance.reports.pdf import report_or_notice

    if signed := store.signed_report(id):
        return signed
    inspection = searched(store.load(id))
    paper = procedures.find(inspection.procedure).paper or paper
    return report_or_notice(inspection, procedures.evaluate(inspection), paper)


def export_tables(
    store: StoredInspections, ids: Sequence[str], folder: Path, progress: Progress = unwatched
) -> None:
    """As CSV, in a new folder."""
    require_folder(folder.parent)
    folder.mkdir()
    try:
        export(store, ids, folder / "Trackside.csv", progress)
    finally:
        with suppress(OSError):
            folder.rmdir()  # Only if it is empty.


def export(
    store: StoredInspections,
    ids: Sequence[str],
    path: Path,
    progress: Progress = unwatched,
    paper: str | None = None,
) -> list[Path]:
    """Gives the files written: one, except that CSV takes one for each table. None is overwritten."""
    suffix = path.suffix.lower()
    if suffix not in (*SUFFIXES, ".zip"):
        raise BadInput(f"{path.name}: the name must end in one of {', '.join(SUFFIXES)}")
    if not ids:
        raise BadInput("There is nothing to export.")
    if len(set(ids)) > 1 and suffix not in (archive.SUFFIX, ".zip"):
        raise BadInput(f"A {suffix} file holds one inspection; several go in a {archive.SUFFIX} archive.")
    require_folder(path.parent)
    clear_drafts(path.parent, path.name)
    file_sets.take_back(path)
    found = _tables(store, ids[0], progress) if suffix in (".csv", ".xlsx") else {}
    paths = [path]
    if suffix == ".csv" and len(found) != 1:
        paths = [path.with_stem(f"{path.stem} - {safe_name(title)}") for title in found]
    for taken in filter(Path.exists, paths):
        raise BadInput(f"{taken} exists already. Choose another name: an export overwrites nothing.")
    if suffix == ".csv":
        with file_sets.all_or_none(path, paths) as drafts:
            for draft, rows in zip(drafts, found.values(), strict=True):
                workbook.write_csv(draft, rows)
    elif suffix == ".xlsx":
        workbook.write_xlsx(path, found)
    elif suffix == ".pdf":
        save(_report(store, ids[0], paper), path)
    elif suffix == ".json":
        inspection = store.load(ids[0])
        inspection = inspection if inspection.seal else searched(inspection)
        with whole_file(path) as draft:
            inspection_file.write(inspection, draft)
        store.rows.keep(Change().note(ids[0], "exported", why=path.name, digest=file_fingerprint(inspection)))
    else:
        archive.write_archive(store, ids, path, progress)
    return paths
