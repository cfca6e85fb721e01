"""An inspection as named parts: rows in the store, files in an archive, and lines in a seal's manifest."""

from __future__ import annotations

import base64
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any, TypeVar
from urllib.parse import quote, unquote

from app.store.errors import Altered
from app.store.sqlite.rows import ReadView, Rows, sha256
from compliance.errors import BadInput

# Its id, its version and what it amends.
RECORD = "record.json"
# The names of its fields, entries, attachments, proposals, revisions and removed items, in order.
CONTENTS = "contents.json"
HISTORIES = "histories.json"
# The list of sound clips, whose files are kept with the originals.
CLIPS = "fields/clips.json"
EVALUATION = "evaluation.json"
SIGNATURE = "signature.json"
# The checksum of every other part, as sha256sum writes them. The digest is the checksum of this.
MANIFEST = "manifest.txt"
# It prints the digest, so the digest cannot cover it. Its own signature does, by the key that the seal names.
REPORT = "report.pdf"

SEALING = (EVALUATION, SIGNATURE, MANIFEST, REPORT)
# The fields of an inspection that are not kept as one part each.
APART = frozenset({"log", "attachments", "proposals", "revisions", "histories", "seal", "now"})
# Proposals are kept so many to a part, so that a new one rewrites only the last. Seals rest on this number.
PROPOSALS_IN_A_PART = 50

UNCHANGEABLE = "This inspection is signed and cannot be changed. Amend it to make a new version."

# Beyond this, the parts that are missing are not named one by one.
_MOST_MISSING = 10_000

_WORDS = {
    RECORD: "the record of its id and version",
    CONTENTS: "the table of contents",
    HISTORIES: "the list of level histories",
    EVALUATION: "the signed evaluation",
    SIGNATURE: "the signature",
    MANIFEST: "the seal's manifest",
    REPORT: "the signed PDF",
    "fields": "the field {}",
    "log": "log entry {}",
    "attachments": "attachment {}",
    "proposals": "part {} of the proposed sounds",
    "revisions": "revision {}",
    "removed": "removed item {}",
    "originals": "the original file {}",
}

PartReader = Callable[[str], bytes]
ItemT = TypeVar("ItemT")


def encode(value: object) -> bytes:
    """One spelling for each value, so that equal values have equal checksums."""
    text = json.dumps(value, ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    return text.encode(errors="surrogatepass")


@lru_cache(maxsize=1 << 15)
def named(kind: str, key: str, suffix: str = "json") -> str:
    safe = quote(key, safe="", errors="surrogatepass").replace(".", "%2E")
    return f"{kind}/{safe if len(safe) <= 100 else safe[:60] + '~' + sha256(safe.encode())[:32]}.{suffix}"


def revision_name(number: int) -> str:
    return f"revisions/{number}.json"


def in_parts(proposals: Sequence[ItemT]) -> dict[str, Sequence[ItemT]]:
    """By the name of the part that holds them."""
    firsts = enumerate(range(0, len(proposals), PROPOSALS_IN_A_PART), 1)
    return {f"proposals/{n}.json": proposals[first : first + PROPOSALS_IN_A_PART] for n, first in firsts}


def block_name(history: int, block: int) -> str:
    """Both count from 0."""
    return f"levels/{history + 1}/{block + 1:06}.bin"


def block_names(number: int, listed: Mapping[str, Any]) -> list[str]:
    return [block_name(number, block) for block in range(-(-listed["rows"] // listed["block_rows"]))]


def in_words(name: str) -> str:
    """ "log/3.json" as "log entry 3 (log/3.json)"."""
    kind, _, rest = name.partition("/")
    if block := re.fullmatch(r"levels/(\d+)/0*(\d+)\.bin", name):
        return f"block {block[2]} of level history {block[1]} ({name})"
    return f"{_WORDS.get(kind, 'the row').format(unquote(rest.partition('.')[0])[:64])} ({name})"


def attachment_parts(fields: Mapping[str, Any], data: bytes) -> dict[str, bytes]:
    picture = named("attachments", fields["id"], "png" if data.startswith(b"\x89PNG") else "jpg")
    return {named("attachments", fields["id"]): encode(fields), picture: data}


def split(document: Mapping[str, Any]) -> dict[str, bytes]:
    """The parts that the table of contents lists, from an inspection file's JSON values."""
    found = {named("fields", name): encode(document[name]) for name in sorted(document.keys() - APART)}
    found |= {named("log", entry["id"]): encode(entry) for entry in document.get("log", ())}
    for attachment in document.get("attachments", ()):
        fields = {name: value for name, value in attachment.items() if name != "data"}
        found |= attachment_parts(fields, base64.b64decode(attachment["data"]))
    found |= {name: encode(some) for name, some in in_parts(document.get("proposals", ())).items()}
    return found | {revision_name(n): encode(one) for n, one in enumerate(document.get("revisions", ()), 1)}


def assemble(names: Iterable[str], read: PartReader) -> dict[str, Any]:
    """The reverse of `split`."""
    document: dict[str, Any] = {}
    for name in names:
        kind, _, rest = name.partition("/")
        if kind == "fields":
            document[rest.removesuffix(".json")] = json.loads(read(name))
        elif kind == "attachments" and not name.endswith(".json"):
            document[kind][-1]["data"] = base64.b64encode(read(name)).decode()
        elif kind == "proposals":
            document.setdefault(kind, []).extend(json.loads(read(name)))
        elif kind != "removed":
            document.setdefault(kind, []).append(json.loads(read(name)))
    return document


def expected(read: PartReader, present: int, *, signed: bool) -> list[str]:
    """Every part that a whole inspection has, its originals apart. `present` is how many there are."""
    names = [RECORD, CONTENTS, HISTORIES, *json.loads(read(CONTENTS)), *(SEALING if signed else ())]
    for number, listed in enumerate(json.loads(read(HISTORIES))):
        if len(names) + listed["rows"] / listed["block_rows"] > present + _MOST_MISSING:
            raise ValueError(f"level history {number + 1} claims far more rows than there are")
        names += block_names(number, listed)
    return names


def originals(read: PartReader) -> dict[str, str]:
    """The name of each original file and sound clip, by its digest."""
    clips = json.loads(read(CLIPS)) if CLIPS in json.loads(read(CONTENTS)) else ()
    kept = {clip["digest"]: clip["name"] for clip in clips if not clip.get("left_out")}
    return kept | {
        h["source"]["digest"]: h["original"] for h in json.loads(read(HISTORIES)) if h.get("original")
    }


def manifest(checksums: Mapping[str, str]) -> bytes:
    return "".join(f"{checksums[name]}  {name}\n" for name in sorted(checksums)).encode()


def listed_in(text: bytes) -> dict[str, str]:
    """The reverse of `manifest`."""
    return {line[66:]: line[:64] for line in text.decode(errors="replace").splitlines()}


def reader(view: ReadView, id: str, *, sealed: Mapping[str, str] | None = None) -> PartReader:
    """Reads parts, refusing any that differs from its checksum or from the manifest `sealed`."""

    def read(name: str) -> bytes:
        part = view.part(id, name)
        content = part and part.content()
        if part is None or content is None or (sealed and sealed.get(name) != part.checksum):
            fault = "is missing" if part is None else "has been altered"
            raise Altered(
                f"Inspection {id}: {in_words(name)} {fault}. Restore a backup, or amend the inspection "
                "under All inspections to go on with what is whole."
            )
        return content

    return read


def read_json(rows: Rows, id: str, name: str, *, to_change: bool = False) -> Any:
    with rows.view() as view:
        if view.card(id)["signed"] and to_change:
            raise BadInput(UNCHANGEABLE)
        return json.loads(reader(view, id)(name))
