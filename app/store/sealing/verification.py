"""Finding every altered or missing row: in the store, a backup or an inspection file."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from sqlalchemy import select

from app.store.disk import Progress, stage, unwatched
from app.store.errors import Damaged
from app.store.records import parts
from app.store.sealing.bundles import MALFORMED, InspectionBundle, StoredBundle
from app.store.sqlite import database
from app.store.sqlite.rows import DISCARDED, ReadView, Rows, row_checksum, sha256
from app.store.sqlite.schema import VERSION, cards, journal

if TYPE_CHECKING:
    from app.store.sealing.pades import PdfSignature

_NOT_COVERED = "Its PDF is not covered: it was sealed without a certificate, as earlier versions did."
_NO_PDF = "This file holds no PDF, so who signed is not checked. Verify the PDF or the archive for that."


@dataclass
class VerificationReport:
    checked: int = 0
    faults: list[str] = field(default_factory=list)
    # The digest of each signed inspection that is whole, by its title.
    digests: dict[str, str] = field(default_factory=dict)
    # By the same titles: the signature on its PDF, and what the check leaves open.
    signatures: dict[str, PdfSignature] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)

    def add(self, title: str, faults: list[str], digest: str | None) -> None:
        self.checked += 1
        self.faults += [f"{title}: {fault}." for fault in faults]
        if digest and not faults:
            self.digests[title] = digest

    def take(self, bundle: InspectionBundle, faults: list[str]) -> None:
        self.add(bundle.title(), faults, bundle.stated.get(parts.MANIFEST))
        if bundle.pdf_signature and not faults:
            self.signed_with(bundle.title(), bundle.pdf_signature)
        elif bundle.signed and not faults:
            self.remarks[bundle.title()] = _NOT_COVERED

    def signed_with(self, title: str, signature: PdfSignature) -> None:
        # The embedded records of a whole store would not fit in memory.
        self.signatures[title] = replace(signature, files={})

    def signers(self, folder: Path) -> list[str]:
        """Lines on each signed inspection that is whole. `folder` is the office's data folder."""
        from app.store.keys.trust import Trust

        lines, trust = [], Trust(folder)
        for title, digest in self.digests.items():
            lines.append(f"{title} is signed, digest {digest}")
            if signature := self.signatures.get(title):
                lines.append(f"    The PDF's signature is valid. Certificate: {signature.chain[0]}")
                lines.append(f"    {trust.standing(signature.chain, signature.time)}")
            if title in self.remarks:
                lines.append(f"    {self.remarks[title]}")
        return lines

    def __str__(self) -> str:
        records = f"{self.checked:,} record{'s' * (self.checked != 1)}"
        if self.faults:
            return f"NOT WHOLE: {len(self.faults):,} fault{'s' * (len(self.faults) != 1)} in {records}."
        return f"Whole: {records} checked, {len(self.digests):,} signed."


def _journal(view: ReadView, faults: list[str]) -> dict[str, dict[str, str]]:
    """Checks its chain, and gives the digest of each action by inspection."""
    actions: dict[str, dict[str, str]] = {}
    previous, count = "", 0
    for row in view.connection.execute(select(journal).order_by(journal.c.number)).mappings():
        line = {name: value for name, value in row.items() if name != "number"}
        if row["number"] != count + 1:
            faults.append(f"Journal: line {count + 1} is missing.")
        elif row_checksum(line, previous) != row["checksum"]:
            faults.append(f"Journal: line {row['number']} has been altered.")
        previous, count = str(row["checksum"]), row["number"]
        actions.setdefault(row["inspection"], {})[row["action"]] = row["digest"]
    written = view.connection.exec_driver_sql(
        "SELECT seq FROM sqlite_sequence WHERE name = 'journal'"
    ).scalar()
    if (written or 0) != count:
        faults.append(f"Journal: line {count + 1} is missing.")
    for waiting in view.waiting.journal:
        actions.setdefault(waiting["inspection"], {})[waiting["action"]] = waiting["digest"]
    return actions


def _against_journal(bundle: StoredBundle, actions: dict[str, str], waiting: bool) -> Iterator[str]:
    if not bundle.card:
        yield "its index card (table cards) is missing"
    elif not waiting and bundle.card["checksum"] != row_checksum(bundle.card):
        yield "its index card (table cards) has been altered"
    if not actions:
        yield "the journal does not say where it came from"
    for action, name in (("signed", parts.MANIFEST), ("signed-pdf", parts.REPORT)):
        if action in actions and not bundle.signed:
            yield f"{parts.in_words(name)} is missing"
        elif bundle.stated.get(name, actions.get(action)) != actions.get(action):
            yield f"{parts.in_words(name)} is not the one that the journal recorded at signing"


def check_rows(
    rows: Rows, folder: Path, progress: Progress = unwatched, only: str | None = None
) -> VerificationReport:
    """A store whose originals are in `folder`; with `only`, the journal and that one inspection."""
    found = VerificationReport()
    try:
        with rows.view() as view:
            if only is None:
                flaws = view.connection.exec_driver_sql("PRAGMA integrity_check(5)").scalars().all()
                found.faults += [f"Database file: {flaw}." for flaw in flaws if flaw != "ok"]
            actions = _journal(view, found.faults)
            ids = [only] if only else dict.fromkeys([*actions, *view.connection.scalars(select(cards.c.id))])
            for number, id in enumerate(ids):
                bundle = StoredBundle(view, id, folder)
                if not bundle.card and not bundle.stated:
                    if actions.get(id, {}).keys() != {"created", DISCARDED}:
                        found.take(bundle, ["it is missing altogether"])
                    continue
                faults = list(bundle.faults(stage(progress, number, len(ids))))
                faults += _against_journal(bundle, actions.get(id, {}), id in view.waiting.cards)
                found.take(bundle, faults)
    except Damaged as damage:
        found.faults.append(damage.what)
    return found


def check_backup(path: Path, progress: Progress = unwatched) -> VerificationReport:
    version = database.examine(path)
    # The daily backups share the store's own originals.
    folder = path.parent.parent if path.parent.name == database.BACKUPS else path.parent
    with ExitStack() as stack:
        if version != VERSION:
            # The backup itself stays as the earlier Trackside wrote it.
            copy = Path(stack.enter_context(TemporaryDirectory())) / path.name
            with database.connected(path, "ro") as connection:
                database.copy(connection, copy)
            database.migrate(path := copy)
        return check_rows(stack.enter_context(closing(Rows(path, "ro"))), folder, progress)


def _seal_faults(document: dict[str, Any]) -> Iterator[str]:
    """Build the parts of a signed inspection file again, and hold them to its manifest."""
    from app.store.records import histories
    from compliance import inspection_file

    seal = dict(document["seal"])
    kept = {name: text.encode(errors="surrogatepass") for name, text in seal.pop("parts").items()}
    if sha256(kept[parts.MANIFEST]) != seal.pop("digest"):
        yield "the digest is not that of the seal's manifest"
    sealed = parts.listed_in(kept.pop(parts.MANIFEST))
    built = kept | parts.split(document) | {parts.SIGNATURE: parts.encode({"version": 1} | seal)}
    actual = {name: sha256(content) for name, content in built.items()}
    # An inspection file carries neither the originals nor what was removed or withdrawn.
    absent = ["originals/", "removed/"]
    given = list(inspection_file.from_document(document).histories)
    for number, line in enumerate(json.loads(kept[parts.HISTORIES])):
        if line.get("withdrawn") or not line["rows"]:
            absent.append(f"levels/{number + 1}/")
        elif given:
            history = given.pop(0)
            described = (line["id"], histories.source_of(line), set(line["columns"]))
            if (history.id, history.source, set(history.arrays())) != described:
                yield f"the description of level history {number + 1} has been altered"
            blocks = histories.blocks_of(history, number, line["block_rows"])
            actual |= {name: sha256(block) for name, block in blocks}
    yield from (f"level history {history.id} has been added" for history in given)
    listed = ("log/", "attachments/")
    order = [name for name in json.loads(kept[parts.CONTENTS]) if name.startswith(listed) and name in actual]
    if order != [name for name in actual if name.startswith(listed) and name in sealed]:
        yield "the order of the log or of the attachments has been altered"
    for name in sealed | actual:
        if actual.get(name) != sealed.get(name) and not name.startswith(tuple(absent)):
            fault = "has been added" if name not in sealed else "has been altered"
            yield f"{parts.in_words(name)} {fault if name in actual else 'is missing'}"


def check_inspection_file(path: Path) -> VerificationReport:
    from compliance import inspection_file

    seal, found = inspection_file.read(path).seal, VerificationReport()
    try:
        faults = list(_seal_faults(json.loads(path.read_bytes()))) if seal else []
    except MALFORMED:
        faults = ["its seal is incomplete"]
    found.add(path.name, faults, seal.digest if seal else None)
    if seal:
        found.remarks[path.name] = _NO_PDF if seal.certificate else _NOT_COVERED
    return found
