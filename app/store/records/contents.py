"""Turning an inspection into its parts in the store, and reading it back."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from app.store.records import histories, parts
from app.store.sqlite.rows import Change, ReadView, plain, sha256
from compliance import inspection_file
from compliance.errors import BadInput
from compliance.record.dates import begun
from compliance.record.fields import Record
from compliance.record.inspection import AnyInspection

# What an inspection file needs beside its own content for its seal to be checked.
SEAL_PARTS = (parts.MANIFEST, parts.RECORD, parts.CONTENTS, parts.HISTORIES, parts.EVALUATION)


@dataclass(frozen=True)
class LastStored:
    """An inspection as it was last stored, without its histories, and its table of contents."""

    inspection: AnyInspection
    names: Sequence[str]


def checked_reader(view: ReadView, id: str) -> parts.PartReader:
    """Reads parts, and holds those of a signed inspection to its manifest as well."""
    read = parts.reader(view, id)
    if not view.card(id)["signed"] and view.part(id, parts.MANIFEST) is None:
        return read
    manifest = read(parts.MANIFEST)
    return parts.reader(view, id, sealed=parts.listed_in(manifest) | {parts.MANIFEST: sha256(manifest)})


def document_of(read: parts.PartReader, *, signed: bool) -> dict[str, Any]:
    """As an inspection file has it, without the histories."""
    document = parts.assemble(json.loads(read(parts.CONTENTS)), read)
    if signed:
        kept = {name: read(name).decode(errors="surrogatepass") for name in SEAL_PARTS}
        seal = {"digest": sha256(read(parts.MANIFEST)), "parts": kept}
        document["seal"] = json.loads(read(parts.SIGNATURE)) | seal
    return document


def read_last_stored(view: ReadView, id: str) -> LastStored:
    card, read = view.card(id), checked_reader(view, id)
    if not card["procedure"]:
        raise BadInput(f"{id} is a recording: it has levels, but no inspection.")
    document = document_of(read, signed=view.part(id, parts.MANIFEST) is not None)
    return LastStored(inspection_file.from_document(document), json.loads(read(parts.CONTENTS)))


def card_of(inspection: AnyInspection) -> dict[str, Any]:
    """The columns of the card that follow from what was entered."""
    card: dict[str, Any] = {
        name: plain(getattr(inspection, name) or "") for name in ("location", "railroad", "equipment")
    }
    card |= {"started": started.isoformat(timespec="seconds")} if (started := begun(inspection)) else {}
    return card | ({"simulated": True} if inspection.simulated else {})


def whole(id: str, inspection: AnyInspection, change: Change) -> LastStored:
    """Add every part of a new inspection to `change`."""
    _check_attachments(inspection)
    found = parts.split(inspection_file.to_document(inspection, histories=False))
    listed: list[dict[str, Any]] = []
    for number, history in enumerate(history for history in inspection.histories if len(history)):
        listed.append(histories.listing_of(history, listed))
        for name, block in histories.blocks_of(history, number, listed[-1]["block_rows"]):
            change.put(id, {name: block})
    lists = {parts.CONTENTS: parts.encode(list(found)), parts.HISTORIES: parts.encode(listed)}
    change.put(id, found | lists).mark(id, **card_of(inspection) | histories.totals(listed))
    return LastStored(inspection.model_copy(update={"histories": ()}), list(found))


def _check_attachments(inspection: AnyInspection) -> None:
    if len({attachment.id for attachment in inspection.attachments}) < len(inspection.attachments):
        raise BadInput("attachments: two have the same id")


def _values(record: Record, **options: Any) -> dict[str, Any]:
    return record.model_dump(mode="json", exclude_defaults=True, **options)


def difference(
    held: LastStored, new: AnyInspection, keep_old: bool
) -> tuple[dict[str, bytes | None], list[str]]:
    """The parts to write or take out, and the new table of contents. Only what changed is encoded."""
    old = held.inspection
    _check_attachments(new)
    changed = {name for name in type(new).model_fields.keys() - parts.APART if not _same(old, new, name)}
    values = _values(new, include=changed) if changed else {}
    written: dict[str, bytes | None] = {
        parts.named("fields", name): parts.encode(values[name]) if name in values else None
        for name in changed
    }
    fields = {name for name in held.names if name.startswith("fields/")} | written.keys()
    names = sorted(name for name in fields if written.get(name, b"") is not None)

    entries = {entry.id: entry for entry in old.log}
    for entry in new.log:
        names.append(parts.named("log", entry.id))
        if (was := entries.pop(entry.id, None)) is not entry and was != entry:
            written[names[-1]] = parts.encode(_values(entry))
    gone = {parts.named("log", id): parts.encode(_values(entry)) for id, entry in entries.items()}

    pictures = {attachment.id: attachment for attachment in old.attachments}
    for attachment in new.attachments:
        pair = parts.attachment_parts(_values(attachment, exclude={"data"}), attachment.data)
        names += pair
        before = pictures.get(attachment.id)
        if before is None or before.data != attachment.data:
            written |= pair
        elif pictures.pop(attachment.id) != attachment:
            written[names[-2]] = pair[names[-2]]
    for before in pictures.values():
        gone |= parts.attachment_parts(_values(before, exclude={"data"}), before.data)

    stored = parts.in_parts(old.proposals)
    for name, sounds in parts.in_parts(new.proposals).items():
        names.append(name)
        if stored.pop(name, None) != sounds:
            written[name] = parts.encode([_values(sound) for sound in sounds])
    written |= dict.fromkeys(stored)

    names += map(parts.revision_name, range(1, len(new.revisions) + 1))
    for number, (was, revision) in enumerate(zip_longest(old.revisions, new.revisions), 1):
        if revision is not was:
            written[parts.revision_name(number)] = parts.encode(_values(revision))

    # What is removed leaves the inspection, but never the store.
    removed = [name for name in held.names if name.startswith("removed/")]
    if keep_old:
        edited = [_values(e) for e in old.log if parts.named("log", e.id) in written]
        removed.append(f"removed/{len(removed) + 1}-before-revision-{len(old.revisions) + 1}.json")
        written[removed[-1]] = parts.encode(_values(old, include=changed) | {"log": edited})
    for name, content in gone.items():
        removed.append(f"removed/{len(removed) + 1}-{name.replace('/', '-')}")
        written[removed[-1]] = content
        written.setdefault(name, None)
    names += removed
    if names != held.names:
        written[parts.CONTENTS] = parts.encode(names)
    return written, names


def _same(old: Record, new: Record, name: str) -> bool:
    before, after = getattr(old, name), getattr(new, name)
    return before is after or bool(before == after)
