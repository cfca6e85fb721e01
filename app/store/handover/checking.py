"""Telling an archive, a backup, a PDF and an inspection file apart, and verifying each."""

from __future__ import annotations

from pathlib import Path

from app.store.disk import Progress, unwatched
from app.store.handover.archive import check_archive
from app.store.sealing.verification import VerificationReport, check_backup, check_inspection_file


def kind_of(path: Path) -> str:
    """ "archive", "backup", "pdf" or "inspection", by its first bytes."""
    with path.open("rb") as file:
        start = file.read(15)
    # A PDF whose first bytes were changed is still to be reported as a PDF.
    if start.startswith(b"%PDF") or (path.suffix.lower() == ".pdf" and not start.startswith((b"PK", b"{"))):
        return "pdf"
    return "archive" if start[:2] == b"PK" else "backup" if start == b"SQLite format 3" else "inspection"


def check_file(path: Path, progress: Progress = unwatched) -> VerificationReport:
    kind = kind_of(path)
    if kind == "pdf":
        from app.store.handover.pdf_record import check_pdf

        return check_pdf(path, progress)
    if kind == "inspection":
        return check_inspection_file(path)
    return (check_archive if kind == "archive" else check_backup)(path, progress)
