"""The record as its PDF carries it: a zip of every sealed part, or only the seal if that is too large."""

from __future__ import annotations

import zipfile
from collections.abc import Iterable, Mapping
from io import BytesIO
from pathlib import Path

from app.store.records import originals, parts
from compliance.record.evidence import MOST_EMBEDDED_MB

RECORD = "record.zip"
MOST_PACKED, MOST_UNPACKED = MOST_EMBEDDED_MB * 10**6, 200 * 10**6
_DESCRIPTIONS = {
    parts.MANIFEST: "The checksum of each part of the record. The digest is the SHA-256 of this file",
    parts.SIGNATURE: "Who signed, when, and with which certificate",
    RECORD: "The whole record, with its raw levels, photos and original files",
}


def packed(names: Iterable[str], read: parts.PartReader, folder: Path) -> BytesIO | None:
    """Those parts, with the originals from the store in `folder`. None once they prove too large."""
    output, unpacked = BytesIO(), 0
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as file:
        for name in names:
            path = originals.find(folder, name.split("/")[1]) if name.startswith("originals/") else None
            if path and unpacked + path.stat().st_size > MOST_UNPACKED:
                return None
            content = path.read_bytes() if path else read(name)
            file.writestr(name, content)
            unpacked += len(content)
            if output.tell() > MOST_PACKED or unpacked > MOST_UNPACKED:
                return None
    return output


def files(record: BytesIO | None, seal: Mapping[str, bytes]) -> dict[str, tuple[str, bytes]]:
    """What to embed, given the packed record and the parts that signing adds to it."""
    found = {name: seal[name] for name in (parts.MANIFEST, parts.SIGNATURE)}
    if record is not None:
        with zipfile.ZipFile(record, "a", zipfile.ZIP_DEFLATED) as file:
            for name, content in seal.items():
                file.writestr(name, content)
        found[RECORD] = record.getvalue()
    return {name: (_DESCRIPTIONS[name], content) for name, content in found.items()}
