"""Signing an inspection under a digest, and amending one that is signed."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any

from sqlalchemy import select

from app.store.errors import Altered
from app.store.records import clips, contents, drafts, histories, level_blocks, originals, parts, revisions
from app.store.records.inspections import StoredInspections, new_id
from app.store.records.proposing import searched
from app.store.records.revisions import Edit
from app.store.sealing import embedding, rereading
from app.store.sqlite.rows import Change, Part, ReadView, sha256
from app.store.sqlite.schema import cards
from compliance import inspection_file, procedures
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.judging.time_findings import yet_to_come
from compliance.record.editing import build
from compliance.record.evidence import AMENDED, Seal
from compliance.record.inspection import AnyInspection
from compliance.record.issuer import new_report_number

if TYPE_CHECKING:
    from app.store.keys.signing_key import SigningKey

Strokes = Iterable[Iterable[Sequence[float]]]


def check_ready(store: StoredInspections, unsigned: AnyInspection, name: str, drawn: Strokes | None) -> None:
    """Refuse to sign, while no recording has yet been stopped for it. The command line has no `drawn`."""
    if not name.strip():
        raise BadInput("Type your name to sign.")
    if drawn is not None and not any(drawn):
        raise BadInput("Draw your signature to sign.")
    if unsigned.seal is not None:
        raise BadInput(f"{unsigned.seal.name} has already signed this inspection.")
    if running := [entry.name for entry in unsigned.log if entry.running]:
        raise BadInput(f"{running[0]} is still being measured. Stop it before you sign.")
    if store.trouble:
        raise BadInput(f"It cannot be signed until it is saved. {store.trouble}")


def _signed_pdf(report: bytes, key: SigningKey, digest: str, files: dict[str, tuple[str, bytes]]) -> bytes:
    from app.store.sealing import pades

    pdf = pades.sign(report, key, f"Inspection record sealed under digest {digest}", files)
    try:
        pades.examine(pdf)
    except Altered:
        raise BadInput("Nothing was signed: the key's signature does not match its certificate.") from None
    return pdf


def sign(
    store: StoredInspections, id: str, name: str, strokes: Strokes, paper: str | None, key: SigningKey
) -> AnyInspection:
    """After `check_ready`."""
    from compliance.reports.pdf import report_bytes

    drawn = [[(round(x, 4), round(y, 4)) for x, y in stroke] for stroke in strokes]
    store.stop_recording(id)
    clips.recover(store, id)
    if store.clip_files.trouble:
        raise BadInput(f"It cannot be signed until it is saved. {store.clip_files.trouble}")
    store.number(id, new_report_number(date.today()))
    inspection = searched(store.load(id))
    store.propose(id, inspection.proposals)
    evaluation = procedures.evaluate(inspection)
    if ahead := yet_to_come(inspection, revisions.present(inspection)):
        evaluation = replace(evaluation, findings=(*evaluation.findings, *ahead))
    version = parts.read_json(store.rows, id, parts.RECORD)["version"]
    own = key.chain[0]
    signer = {
        "name": name.strip(),
        "time": revisions.present(inspection),
        "strokes": drawn,
        "version": version,
        "certificate": {"name": own.name, "issuer": own.issuer, "fingerprint": own.fingerprint},
    }
    with store.rows.editing:
        with store.rows.view() as view:
            read, stored = parts.reader(view, id), view.checksums(id)
            covered = {part: sha256(read(part)) for part in parts.expected(read, len(stored), signed=False)}
            for digest, file in parts.originals(read).items():
                if not originals.is_whole(store.folder, digest):
                    clip = any(one.digest == digest for one in inspection.clips)
                    advice = "Leave it out under Clips" if clip else "Import the file again"
                    raise Altered(f"The kept copy of {file} is missing or altered. {advice}.")
                covered[originals.part_name(digest, file)] = digest
            if contents.read_last_stored(view, id).inspection != inspection.model_copy(
                update={"histories": ()}
            ):
                raise BadInput("The inspection changed while it was being signed. Check it, and sign again.")
            record = embedding.packed(covered, read, store.folder)
        seal = build(Seal, signer | {"embedded": "manifest" if record is None else "record"})
        signature = seal.model_dump(mode="json", exclude_defaults=True) | {"version": version}
        new = {
            parts.EVALUATION: parts.encode(evaluation.to_document()),
            parts.SIGNATURE: parts.encode(signature),
        }
        new[parts.MANIFEST] = parts.manifest(covered | {part: sha256(body) for part, body in new.items()})
        digest = sha256(new[parts.MANIFEST])
        signed = inspection.model_copy(update={"seal": seal.model_copy(update={"digest": digest})})
        report = report_bytes(signed, evaluation, paper)
        new[parts.REPORT] = _signed_pdf(report, key, digest, embedding.files(record, new))
        # Blocks left by an import that was cut short belong to nothing.
        strays = {part: None for part in stored.keys() - covered.keys() if part.startswith("levels/")}
        change = Change().put(id, strays).put(id, new)
        change.mark(id, signed=True, verdict=evaluation.verdict, touched=store.rows.touch())
        change.note(id, "signed", seal.name, digest=digest).note(
            id, "signed-pdf", digest=sha256(new[parts.REPORT])
        )
        change.add(drafts.noted(id, {}))
        store.rows.commit(change.add(rereading.noted(id, rereading.Rereading(evaluation.verdict, False))))
        return store.load(id, histories=False).model_copy(update={"histories": inspection.histories})


def _next_version(view: ReadView, card: dict[str, Any]) -> int:
    later = select(cards.c.id, cards.c.version).where(cards.c.amends == card["origin"], ~cards.c.binned)
    if found := view.connection.execute(later).first():
        raise BadInput(f"It has been amended already. Go on with version {found.version} ({found.id}).")
    return int(card["version"]) + 1


def _whole_parts(view: ReadView, id: str) -> tuple[dict[str, Part], list[str]]:
    """The parts that can be trusted, and the names of those that cannot."""
    manifest = view.part(id, parts.MANIFEST)
    sealed = parts.listed_in(manifest.content() or b"") if manifest else {}
    kept, lost = {}, []
    for name in parts.expected(parts.reader(view, id, sealed=sealed), len(view.checksums(id)), signed=False):
        part = view.part(id, name)
        if part and part.content() is not None and sealed.get(name, part.checksum) == part.checksum:
            kept[name] = part
        else:
            lost.append(name)
    return kept, lost


def _without_lost_levels(kept: dict[str, Part], lost: list[str]) -> None:
    """Close up each history that has lost blocks, which leaves a gap in time where they were."""
    listed = json.loads(kept[parts.HISTORIES].body)
    for number, line in enumerate(listed):
        names = parts.block_names(number, line)
        if set(names) & set(lost):
            source = histories.source_of(line)
            blocks: list[Any] = [
                level_blocks.decode(kept.pop(n).content() or b"") for n in names if n in kept
            ]
            rest = History.join([History.of(source, [], []), *(History(source, **block) for block in blocks)])
            line |= {"rows": len(rest), "seconds": rest.measured}
            for name, block in histories.blocks_of(rest, number, line["block_rows"]):
                kept[name] = Part.of(name, block)
    kept[parts.HISTORIES] = Part.of(parts.HISTORIES, parts.encode(listed))


def amend(store: StoredInspections, id: str, who: str, why: str) -> str:
    """Rows that are missing or altered are left out of the new version, each with a revision that says so."""
    if not why.strip():
        raise BadInput("Say why the inspection is being amended.")
    with store.rows.view() as view:
        card = view.card(id)
        kept, lost = _whole_parts(view, id)
        if not card["procedure"] or not (card["signed"] or lost):
            raise BadInput("Only a signed inspection is amended. This one can still be changed as it is.")
        version = _next_version(view, card)
        manifest = view.part(id, parts.MANIFEST)
    _without_lost_levels(kept, lost)
    # A picture and its caption go together.
    broken = {name.rpartition(".")[0] for name in lost}
    names = [n for n in json.loads(kept[parts.CONTENTS].body) if n.rpartition(".")[0] not in broken]
    document = parts.assemble(names, lambda name: kept[name].body)
    old = inspection_file.from_document({"format": 1, "procedure": card["procedure"]} | document)
    digest = manifest.checksum if manifest else ""
    before = f"Version {card['version']}" + (f", digest {digest}" if digest else "")
    made = [Edit(AMENDED, before, f"Version {version}")]
    made += [Edit(f"Left out as missing or altered: {parts.in_words(name)}") for name in lost]
    amended = revisions.revised(old, made, who, why.strip())

    new = new_id()
    change = store.begin(new, card["procedure"])
    listed = parts.split(inspection_file.to_document(amended, histories=False))
    listed |= {name: kept[name].body for name in names if name.startswith("removed/")}
    record = {"id": new, "version": version, "amends": card["origin"], "amends_digest": digest}
    change.put(new, listed | {parts.CONTENTS: parts.encode(list(listed)), parts.RECORD: parts.encode(record)})
    change.parts[new, parts.HISTORIES] = kept[parts.HISTORIES]
    store.rows.commit_each(new, ((name, part) for name, part in kept.items() if name.startswith("levels/")))
    carried = {name: card[name] for name in ("started", "verdict", "simulated")} | {"step": "review"}
    carried |= contents.card_of(amended) | histories.totals(json.loads(kept[parts.HISTORIES].body))
    change.mark(new, version=version, amends=card["origin"], **carried)
    store.rows.commit(change.note(new, "amended", amended.revisions[-1].who, why, digest))
    return new
