"""Taking inspections in: never twice, and with nothing lost of one that is here."""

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
from app.store.handover import archive, checking, lineage
from app.store.keys.trust import Trust
from app.store.records import contents as records
from app.store.records import histories, level_blocks, originals, parts, revisions
from app.store.records.inspections import StoredInspections
from app.store.records.proposing import searched
from app.store.records.register import SUPERSEDED, new_card, superseded
from app.store.sealing import rereading, verification
from app.store.sealing.bundles import MALFORMED, InspectionBundle, StoredBundle
from app.store.sqlite.rows import Change, Part, ReadView, plain, sha256
from app.store.sqlite.schema import cards, journal
from compliance import inspection_file, procedures
from compliance.acoustics.history import Column, Source
from compliance.errors import BadInput
from compliance.judging.evaluation import Verdict
from compliance.record.fields import Time
from compliance.record.inspection import AnyInspection

_MOST_BANDS, _MOST_EARLIER = 128, 1000
# An inspection file may give a picture an empty id.
_PART_NAME = re.compile(
    r"(fields|log|attachments|proposals|revisions|removed)/[\w%~-]*\.(json|png|jpg)", re.ASCII
)


@dataclass(frozen=True)
class ImportOutcome:
    what: Literal["imported", "continued", "beside", "present", "refused"]
    # Its id in this store; empty if it was refused.
    id: str
    message: str
    # Of one that is in conflict with another.
    differences: tuple[str, ...] = ()


class _Card(BaseModel):
    location: str
    started: Time
    step: str | None
    verdict: Verdict | None
    binned: bool


_EARLIER = TypeAdapter(list[Annotated[str, Field(pattern="^[0-9a-f]{64}$")]])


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


def _relative(
    store: StoredInspections, view: ReadView, bundle: InspectionBundle, origin: str, earlier: list[str]
) -> tuple[Literal["same", "later", "earlier"], StoredBundle] | None:
    """The whole copy here that is in the same, a later or an earlier state."""
    ids = select(cards.c.id).where(cards.c.origin == origin).order_by(cards.c.binned, cards.c.id != origin)
    copies = [StoredBundle(view, id, store.folder) for id in view.connection.scalars(ids).all()]
    copies, fingerprint = [local for local in copies if not any(local.faults())], bundle.fingerprint()
    current = [local for local in copies if not (local.card["binned"] and superseded(view, local.id))]
    for local in current:
        if local.fingerprint() == fingerprint:
            return "same", local
    for local in copies:
        if local.fingerprint() == fingerprint or fingerprint in lineage.earlier_states(view, local.id):
            return "later", local
    for local in current:
        if not local.signed and (local.fingerprint() in earlier or lineage.continues(bundle, local)):
            return "earlier", local
    return next((("later", local) for local in current if lineage.continues(local, bundle)), None)


def _copy_in(store: StoredInspections, bundle: InspectionBundle, origin: str, progress: Progress) -> str:
    """Write its parts under a free id, which is given. They count for nothing until it has a card."""
    id, names = origin, bundle.names()
    with store.rows.view() as view:
        while view.find(id):
            id = sha256(f"{id}{bundle.fingerprint()}".encode())[:16]
        # From an earlier attempt that was cut short.
        leftovers = dict.fromkeys(view.checksums(id))

    def part(done: int, name: str) -> tuple[str, Part]:
        progress(done / len(names))
        return name, Part.of(name, bundle.read(name))

    store.rows.commit(Change().put(id, leftovers))
    store.rows.commit_each(id, (part(done, name) for done, name in enumerate(names)))
    return id


def _superseding(
    store: StoredInspections, bundle: InspectionBundle, local: StoredBundle, whence: str, progress: Progress
) -> Change:
    """The rows that make `local` into `bundle`, and that put a copy of it as it is in the trash."""
    kept = _copy_in(store, local, local.card["origin"], progress)
    card = {name: value for name, value in local.card.items() if name not in ("id", "checksum")}
    change = Change().mark(kept, **card | {"binned": True})
    change.note(kept, SUPERSEDED, revisions.author(None), whence, local.fingerprint())
    names = bundle.names()
    change.put(local.id, dict.fromkeys(local.stated.keys() - set(names)))
    change.put(local.id, {n: bundle.read(n) for n in names if bundle.stated[n] != local.stated.get(n)})
    change.note(local.id, lineage.DESCENDS, digest=local.fingerprint())
    return change.add(rereading.forgotten(local.id))


def _commit_over(store: StoredInspections, local: StoredBundle, change: Change) -> None:
    with store.rows.editing:
        with store.rows.view() as view:
            if view.checksums(local.id) != local.stated:
                raise BadInput(f"{local.title()} changed during the import. Import the file again.")
        store.rows.commit(change)
        store.forget(local.id)


def _arrival(store: StoredInspections, id: str, title: str, origin: str, continued: bool) -> ImportOutcome:
    one = store.summary(id)
    if continued:
        state = (
            "but was deleted on the way, and is in the trash" if one.binned else "and is the current record"
        )
        return ImportOutcome(
            "continued",
            id,
            f"{title} continues the one here, {state}. Its earlier state is kept in the trash.",
        )
    if one.conflict_with:
        words = (
            f"{title} is in CONFLICT with {one.conflict_with}: neither continues the other. It was imported "
            f"beside it as {id}. Keep one, and move the other to the trash."
        )
        return ImportOutcome("beside", id, words, tuple(lineage.differences(store, id, one.conflict_with)))
    return ImportOutcome("imported", id, f"{title} was imported{f' as {id}' * (id != origin)}.")


def take_in(
    store: StoredInspections,
    bundle: InspectionBundle,
    whence: str,
    progress: Progress = unwatched,
    in_use: str | None = None,
) -> ImportOutcome:
    """`in_use` is the id of an inspection that is open, and so cannot be brought up to date."""
    title = bundle.title()
    if faults := list(bundle.faults(stage(progress, 0, 2))):
        more = f" (and {len(faults) - 1} more)" if faults[1:] else ""
        return ImportOutcome("refused", "", f"{title} was not imported: {faults[0]}{more}.")
    try:
        card, fingerprint = _card_for(bundle), bundle.fingerprint()
        earlier = _EARLIER.validate_python(bundle.card.get("earlier", []))[-_MOST_EARLIER:]
    except MALFORMED as error:
        cause = str(error).splitlines()[0][:200] if str(error) else type(error).__name__
        return ImportOutcome("refused", "", f"{title} was not imported, as it cannot be read: {cause}.")
    with store.rows.view() as view:
        state, local = _relative(store, view, bundle, card["origin"], earlier) or (None, None)
        if local and state != "earlier":
            how = ", in a later state" if state == "later" else ", in the trash" * local.card["binned"]
            return ImportOutcome("present", local.id, f"{title} is here already{how}.")
        if local and local.id == in_use:
            return ImportOutcome(
                "refused", "", f"{title} is being measured here. Import it when that is over."
            )
        for digest, name in parts.originals(bundle.read).items():
            if file := bundle.original(digest, name):
                with file:
                    originals.keep(store.folder, digest, name, file)
        if local:
            id, change = local.id, _superseding(store, bundle, local, whence, stage(progress, 1, 2))
        known = lineage.earlier_states(view, local.id) if local else []
    if not local:
        id, change = _copy_in(store, bundle, card["origin"], stage(progress, 1, 2)), Change()
    change.mark(id, **card | {"touched": store.rows.touch()})
    for digest in (digest for digest in earlier if digest not in known):
        change.note(id, lineage.DESCENDS, digest=digest)
    change.note(id, "imported", revisions.author(None), whence, fingerprint)
    if bundle.signed:
        signer = json.loads(bundle.read(parts.SIGNATURE))["name"]
        change.note(id, "signed", str(signer), "Before it was imported", bundle.stated[parts.MANIFEST])
        change.note(id, "signed-pdf", digest=bundle.stated[parts.REPORT])
    if local:
        _commit_over(store, local, change)
    else:
        store.rows.commit(change)
    return _arrival(store, id, title, card["origin"], local is not None)


def _with_signer(
    store: StoredInspections, bundle: InspectionBundle, whence: str, progress: Progress, in_use: str | None
) -> ImportOutcome:
    """Take it in, and say whose key signed it."""
    outcome = take_in(store, bundle, whence, progress, in_use)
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
    inspection = store.clip_files.without_absent(inspection)
    inspection = searched(histories.named(inspection)).model_copy(update={"seal": None})
    records.whole(id, inspection, change)
    change.mark(id, verdict=procedures.evaluate(inspection).verdict)
    store.rows.commit(change.note(id, "imported", revisions.author(None), path.name, fingerprint))
    return ImportOutcome("imported", id, f"{path.name} was imported as {id}.{remark}")


def import_file(
    store: StoredInspections, path: Path, progress: Progress = unwatched, in_use: str | None = None
) -> list[ImportOutcome]:
    """An archive, a signed PDF or an inspection file. Each inspection comes in whole or not at all."""
    kind = checking.kind_of(path)
    if kind == "backup":
        raise BadInput(f"{path} is a backup of a whole store: `trackside backup --restore` brings it back.")
    if kind == "pdf":
        from app.store.handover.pdf_record import bundle_in

        return [_with_signer(store, bundle_in(path), path.name, progress, in_use)]
    if kind == "inspection":
        return [_import_inspection_file(store, path)]
    with archive.opened(path) as (bundles, strangers):
        if strangers:
            raise BadInput(f"{path} is refused: it holds {strangers[0]!r}, which is part of no inspection.")
        if 2 * path.stat().st_size > shutil.disk_usage(store.folder).free:
            raise BadInput(f"There is not enough room for {path.name} on the disk that holds {store.folder}.")
        return [
            _with_signer(store, bundle, path.name, stage(progress, number, len(bundles)), in_use)
            for number, bundle in enumerate(bundles)
        ]
