"""Taking inspections in: never twice, and never over one that is here."""

from __future__ import annotations

import json
import re
import shutil
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, TypeAdapter
from sqlalchemy import select

from app.store.disk import Progress, stage, unwatched
from app.store.handover import archive, checking
from app.store.keys.trust import Trust
from app.store.records import contents as records
from app.store.records import histories, level_blocks, originals, parts, revisions
from app.store.records.inspections import StoredInspections
from app.store.records.proposing import searched
from app.store.records.register import new_card
from app.store.sealing import verification
from app.store.sealing.bundles import MALFORMED, InspectionBundle, StoredBundle
from app.store.sqlite.rows import Change, Part, ReadView, plain, sha256
from app.store.sqlite.schema import cards, journal
from compliance import inspection_file, procedures
from compliance.acoustics.history import Column, Source
from compliance.errors import BadInput
from compliance.judging.evaluation import Verdict
from compliance.record.fields import Time
from compliance.record.inspection import AnyInspection

_MOST_BANDS = 128
# An inspection file may give a picture an empty id.
_PART_NAME = re.compile(
    r"(fields|log|attachments|proposals|revisions|removed)/[\w%~-]*\.(json|png|jpg)", re.ASCII
)


@dataclass(frozen=True)
class ImportOutcome:
    what: Literal["imported", "beside", "present", "refused"]
    # Its id in this store; empty if it was refused.
    id: str
    message: str


class _Card(BaseModel):
    location: str
    started: Time
    step: str | None
    verdict: Verdict | None
    binned: bool


class _Record(BaseModel, strict=True):
    id: Annotated[str, Field(pattern="^[0-9a-f]{16}$")]
    version: Annotated[int, Field(ge=1, le=1 << 30)]
    amends: str | None = None


class _ListedHistory(BaseModel, strict=True, allow_inf_nan=False):
    id: str
    instrument: str | None = None
    source: Source
    columns: list[Column | Literal["start", "duration", "flags", "bands"]]
    rows: Annotated[int, Field(ge=0)]
    seconds: Annotated[float, Field(ge=0)]
    block_rows: Annotated[int, Field(ge=1)]
    original: Annotated[str, Field(pattern=r"^[^/\\.][^/\\]*$")] | None = None


def _check_levels(bundle: InspectionBundle) -> None:
    """Whoever made the checksums, the levels must be ones that can be loaded."""
    lines = TypeAdapter(list[_ListedHistory]).validate_json(bundle.read(parts.HISTORIES))
    for number, (line, raw) in enumerate(zip(lines, json.loads(bundle.read(parts.HISTORIES)), strict=True)):
        bands, latest = len(histories.source_of(raw).bands), 0.0
        if bands > _MOST_BANDS or not {"start", "duration", "flags"} <= set(line.columns):
            raise ValueError(f"level history {number + 1} has impossible columns")
        for block, name in enumerate(parts.block_names(number, raw)):
            arrays = level_blocks.decode(bundle.read(name))
            rows, start = min(line.block_rows, line.rows - block * line.block_rows), arrays["start"]
            fits = all(a.shape == ((rows, bands) if n == "bands" else (rows,)) for n, a in arrays.items())
            if not (fits and (np.diff(start, prepend=latest) >= 0).all() and start[-1] < 1e10):
                raise ValueError(f"{parts.in_words(name)} does not hold rows in time order")
            if "flags" not in arrays or not (arrays["duration"] >= 0).all():
                raise ValueError(f"{parts.in_words(name)} lacks durations or flags")
            latest = float(start[-1])


def _card_for(bundle: InspectionBundle) -> dict[str, Any]:
    """Worked out from the parts, as far as they say: an archive's own card is outside the seal."""
    given, record = _Card.model_validate(bundle.card), _Record.model_validate_json(bundle.read(parts.RECORD))
    contents = json.loads(bundle.read(parts.CONTENTS))
    if len(set(contents)) < len(contents) or not all(map(_PART_NAME.fullmatch, contents)):
        raise ValueError("its table of contents names parts that no inspection has")
    if not set(bundle.names()) <= bundle.stated.keys():
        raise ValueError("its seal does not cover all that its table of contents names")
    _check_levels(bundle)
    card = new_card(record.id, "", 0.0) | {"version": record.version, "amends": record.amends}
    card |= dict(given) | {"started": given.started.isoformat(timespec="seconds")}
    card |= {"location": plain(given.location), "step": given.step and plain(given.step)}
    if contents or bundle.signed:
        inspection = inspection_file.from_document(records.document_of(bundle.read, signed=bundle.signed))
        card |= {"procedure": inspection.procedure, **records.card_of(inspection)}
    if bundle.signed:
        verdict = json.loads(bundle.read(parts.EVALUATION))["verdict"]
        card |= {"signed": True, "verdict": TypeAdapter(Verdict).validate_python(verdict)}
    return card | histories.totals(json.loads(bundle.read(parts.HISTORIES)))


def _passed_through(view: ReadView, fingerprint: str) -> str | None:
    """The inspection that came or went in exactly this state."""
    lines = select(journal.c.inspection).where(
        journal.c.digest == fingerprint, journal.c.action.in_(("imported", "exported"))
    )
    return next((id for id in view.connection.scalars(lines).all() if view.find(id)), None)


def _already_here(
    store: StoredInspections, view: ReadView, origin: str, fingerprint: str
) -> tuple[str, str] | None:
    """Its id and how it stands. A copy that is no longer whole does not count."""
    for id in view.connection.scalars(select(cards.c.id).where(cards.c.origin == origin)).all():
        local = StoredBundle(view, id, store.folder)
        if not any(local.faults()):
            if local.fingerprint() == fingerprint:
                return id, "is here already" + (", in the trash" if local.card["binned"] else "")
            if _passed_through(view, fingerprint) == id:
                return id, "is here already, in a later state"
    return None


def take_in(
    store: StoredInspections, bundle: InspectionBundle, whence: str, progress: Progress = unwatched
) -> ImportOutcome:
    title = bundle.title()
    if faults := list(bundle.faults(stage(progress, 0, 2))):
        more = f" (and {len(faults) - 1} more)" if faults[1:] else ""
        return ImportOutcome("refused", "", f"{title} was not imported: {faults[0]}{more}.")
    try:
        card, names, fingerprint = _card_for(bundle), bundle.names(), bundle.fingerprint()
    except MALFORMED as error:
        cause = str(error).splitlines()[0][:200] if str(error) else type(error).__name__
        return ImportOutcome("refused", "", f"{title} was not imported, as it cannot be read: {cause}.")
    id = card["origin"]
    with store.rows.view() as view:
        if here := _already_here(store, view, id, fingerprint):
            return ImportOutcome("present", here[0], f"{title} {here[1]}.")
        while view.find(id):
            id = sha256(f"{id}{fingerprint}".encode())[:16]
        # From an earlier attempt that was cut short.
        leftovers = dict.fromkeys(view.checksums(id))
    for digest, name in parts.originals(bundle.read).items():
        if file := bundle.original(digest, name):
            with file:
                originals.keep(store.folder, digest, name, file)

    def part(done: int, name: str) -> tuple[str, Part]:
        stage(progress, 1, 2)(done / len(names))
        return name, Part.of(name, bundle.read(name))

    store.rows.commit(Change().put(id, leftovers))
    store.rows.commit_each(id, (part(done, name) for done, name in enumerate(names)))
    change = Change().mark(id, **card | {"touched": store.rows.touch()})
    change.note(id, "imported", revisions.author(None), whence, fingerprint)
    if bundle.signed:
        signer = json.loads(bundle.read(parts.SIGNATURE))["name"]
        change.note(id, "signed", str(signer), "Before it was imported", bundle.stated[parts.MANIFEST])
        change.note(id, "signed-pdf", digest=bundle.stated[parts.REPORT])
    store.rows.commit(change)
    if id == card["origin"]:
        return ImportOutcome("imported", id, f"{title} was imported.")
    return ImportOutcome(
        "beside", id, f"{title} differs from the one here, and was imported beside it as {id}."
    )


def _with_signer(
    store: StoredInspections, bundle: InspectionBundle, whence: str, progress: Progress
) -> ImportOutcome:
    """Take it in, and say whose key signed it."""
    outcome = take_in(store, bundle, whence, progress)
    if (signature := bundle.pdf_signature) is None or outcome.what in ("refused", "present"):
        return outcome
    standing = Trust(store.folder).standing(signature.chain, signature.time)
    return replace(outcome, message=f"{outcome.message} Certificate: {signature.chain[0]}. {standing}")


def file_fingerprint(inspection: AnyInspection) -> str:
    return sha256(parts.encode(inspection_file.to_document(inspection)))


def _import_inspection_file(store: StoredInspections, path: Path) -> ImportOutcome:
    inspection = inspection_file.read(path)
    fingerprint, remark = file_fingerprint(inspection), ""
    with store.rows.view() as view:
        if id := _passed_through(view, fingerprint):
            return ImportOutcome("present", id, f"{path.name} is here already, as {id}.")
    if seal := inspection.seal:
        if faults := verification.check_inspection_file(path).faults:
            return ImportOutcome("refused", "", f"Not imported. {faults[0]}")
        remark = (
            " It is an unsigned copy: only an archive or the signed PDF carries all that a signature covers."
        )
        edit = revisions.Edit("Copied from a signed file", f"Signed by {seal.name}, digest {seal.digest}")
        inspection = revisions.revised(inspection, [edit], revisions.author(None), "Imported")
    id = sha256(fingerprint.encode())[:16]
    change = store.begin(id, inspection.procedure)
    inspection = searched(histories.named(inspection)).model_copy(update={"seal": None})
    records.whole(id, inspection, change)
    change.mark(id, verdict=procedures.evaluate(inspection).verdict)
    store.rows.commit(change.note(id, "imported", revisions.author(None), path.name, fingerprint))
    return ImportOutcome("imported", id, f"{path.name} was imported as {id}.{remark}")


def import_file(store: StoredInspections, path: Path, progress: Progress = unwatched) -> list[ImportOutcome]:
    """An archive, a signed PDF or an inspection file. Each inspection comes in whole or not at all."""
    kind = checking.kind_of(path)
    if kind == "backup":
        raise BadInput(f"{path} is a backup of a whole store: `trackside backup --restore` brings it back.")
    if kind == "pdf":
        from app.store.handover.pdf_record import bundle_in

        return [_with_signer(store, bundle_in(path), path.name, progress)]
    if kind == "inspection":
        return [_import_inspection_file(store, path)]
    with archive.opened(path) as (bundles, strangers):
        if strangers:
            raise BadInput(f"{path} is refused: it holds {strangers[0]!r}, which is part of no inspection.")
        if 2 * path.stat().st_size > shutil.disk_usage(store.folder).free:
            raise BadInput(f"There is not enough room for {path.name} on the disk that holds {store.folder}.")
        return [
            _with_signer(store, bundle, path.name, stage(progress, number, len(bundles)))
            for number, bundle in enumerate(bundles)
        ]
