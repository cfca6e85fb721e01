"""The archive that inspections are handed over in: a zip file with a folder of parts for each.

No name in it is ever used as a path: members are only looked up, and what they hold goes into the store.
"""

from __future__ import annotations

import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path
from typing import IO

from app.store.disk import Progress, read_back, stage, unwatched, whole_file
from app.store.errors import Altered, NewerVersion
from app.store.handover.lineage import earlier_states
from app.store.records import originals, parts
from app.store.records.inspections import StoredInspections
from app.store.sealing.bundles import MALFORMED, InspectionBundle, StoredBundle
from app.store.sealing.verification import VerificationReport
from app.store.sqlite.rows import Change, sha256
from compliance.errors import BadInput

SUFFIX = ".trackside"
FORMAT = 1
INDEX = "trackside.json"
CARD = "card.json"
CHECKSUMS = "checksums.txt"
_CARRIED = ("procedure", "location", "started", "step", "verdict", "signed", "binned")

# An archive may unpack to this many times its size, beyond a first allowance.
_MOST_EXPANSION, _ALLOWANCE = 100, 64 << 20
# Everything but an original is read into memory.
_LARGEST_PART = 256 << 20
UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, *MALFORMED)


def _overblown(file: zipfile.ZipFile, size: int) -> bool:
    return sum(member.file_size for member in file.infolist()) > _ALLOWANCE + _MOST_EXPANSION * size


def _read(file: zipfile.ZipFile, name: str) -> bytes | None:
    try:
        size = file.getinfo(name).file_size
        with file.open(name) as member:
            return member.read(size) if size <= _LARGEST_PART else None
    except UNREADABLE:
        return None


class ArchivedBundle(InspectionBundle):
    """An inspection's parts as members of an archive."""

    def __init__(self, file: zipfile.ZipFile, id: str, members: list[str], checksum: str) -> None:
        self._file, self._members = file, members
        listing = _read(file, f"{id}/{CHECKSUMS}")
        self._listing_whole = listing is not None and sha256(listing) == checksum
        self._listed = parts.listed_in(listing or b"")
        super().__init__(id, {}, {name: self._listed.get(name, "") for name in members if name != CHECKSUMS})
        card = self.content(CARD)
        self.stated = {n: c for n, c in self.stated.items() if n != CARD and not n.startswith("originals/")}
        try:
            self.card = dict(json.loads(card or b""))
        except MALFORMED:
            self.card = {}

    def content(self, name: str) -> bytes | None:
        content = _read(self._file, f"{self.id}/{name}")
        return content if content is not None and sha256(content) == self.stated.get(name) else None

    def original(self, digest: str, name: str) -> IO[bytes] | None:
        member = originals.part_name(digest, name)
        return self._file.open(f"{self.id}/{member}") if member in self._members else None

    def original_digest(self, digest: str, name: str) -> str | None:
        try:
            return super().original_digest(digest, name)
        except UNREADABLE:
            return "unreadable"

    def faults(self, progress: Progress = unwatched) -> Iterator[str]:
        if not self._members:
            yield "it is missing altogether"
        elif not self._listing_whole:
            yield f"its list of checksums ({CHECKSUMS}) is missing or altered"
        else:
            yield from [] if self.card else [f"its index card ({CARD}) is missing or altered"]
            yield from super().faults(progress)
            for name in self._members:
                if name.startswith("originals/") and name not in self._listed:
                    yield f"the file {name} has been added"


@contextmanager
def opened(path: Path) -> Iterator[tuple[list[ArchivedBundle], list[str]]]:
    """The inspections in an archive, and the names of members that belong to none."""
    with ExitStack() as stack:
        source = stack.enter_context(path.open("rb"))
        try:
            file = stack.enter_context(zipfile.ZipFile(source))
        except UNREADABLE:
            raise BadInput(f"{path} is damaged or cut short, or is not a Trackside archive.") from None
        members = [member for member in file.infolist() if not member.filename.endswith("/")]
        if _overblown(file, path.stat().st_size):
            raise BadInput(f"{path} is refused: it would unpack to over {_MOST_EXPANSION} times its size.")
        if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
            raise BadInput(f"{path} is refused: it is packed in a way that Trackside never uses.")
        if len({member.filename for member in members}) < len(members):
            raise BadInput(f"{path} is refused: two of its files have the same name.")
        try:
            index = json.loads(_read(file, INDEX) or b"")
            newer = index["format"] > FORMAT
            listed = {} if newer else dict(index["inspections"])
            if not newer and (index["format"] != FORMAT or not all(map(is_id, listed))):
                raise ValueError
        except MALFORMED:
            raise BadInput(f"{path} is not a Trackside archive, or its index, {INDEX}, is damaged.") from None
        if newer:
            raise NewerVersion(f"{path} was written by a newer Trackside. Install that version to open it.")
        folders: dict[str, list[str]] = {id: [] for id in listed}
        strangers = []
        for member in members:
            id, _, name = member.filename.partition("/")
            if id in folders:
                folders[id].append(name)
            elif member.filename != INDEX:
                strangers.append(member.filename)
        yield [ArchivedBundle(file, id, names, listed[id]) for id, names in folders.items()], strangers


def is_id(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch("[0-9a-f]{16}", text) is not None


def check_archive(path: Path, progress: Progress = unwatched) -> VerificationReport:
    found = VerificationReport()
    with opened(path) as (bundles, strangers):
        for number, bundle in enumerate(bundles):
            found.take(bundle, list(bundle.faults(stage(progress, number, len(bundles)))))
        found.faults += [f"The file {name!r} has been added to the archive." for name in strangers]
    return found


def _pack(file: zipfile.ZipFile, bundle: InspectionBundle, progress: Progress) -> str:
    """Gives the checksum of the inspection's list of checksums."""
    card = parts.encode({name: bundle.card[name] for name in (*_CARRIED, "earlier")})
    file.writestr(f"{bundle.id}/{CARD}", card)
    checksums, names = {CARD: sha256(card)}, bundle.names()
    for done, name in enumerate(names):
        progress(done / len(names))
        file.writestr(f"{bundle.id}/{name}", bundle.read(name))
        checksums[name] = bundle.stated[name]
    for digest, name in parts.originals(bundle.read).items():
        if (original := bundle.original(digest, name)) is None:
            raise Altered(f"{bundle.title()}: the original file {name} is missing.")
        member = originals.part_name(digest, name)
        with original, file.open(f"{bundle.id}/{member}", "w", force_zip64=True) as copy:
            shutil.copyfileobj(original, copy, 1 << 20)
        checksums[member] = digest
    file.writestr(f"{bundle.id}/{CHECKSUMS}", parts.manifest(checksums))
    return sha256(parts.manifest(checksums))


def write_archive(
    store: StoredInspections, ids: Sequence[str], path: Path, progress: Progress = unwatched
) -> None:
    """The archive takes its name only once it has been read back and found whole."""
    store.flush()
    with whole_file(path) as draft, store.rows.view() as view:
        bundles = [StoredBundle(view, view.card(id)["id"], store.folder) for id in dict.fromkeys(ids)]
        for bundle in bundles:
            bundle.card = {**bundle.card, "earlier": earlier_states(view, bundle.id)}
        # Hours of silence can shrink further than an import would accept.
        for packing in (zipfile.ZIP_DEFLATED, zipfile.ZIP_STORED):
            with zipfile.ZipFile(draft, "w", packing, compresslevel=1) as file:
                listed = [
                    (bundle.id, _pack(file, bundle, stage(stage(progress, 0, 2), number, len(bundles))))
                    for number, bundle in enumerate(bundles)
                ]
                now = datetime.now().astimezone().isoformat(timespec="seconds")
                file.writestr(INDEX, parts.encode({"format": FORMAT, "exported": now, "inspections": listed}))
            if not _overblown(file, draft.stat().st_size):
                break
        read_back(draft)
        if faults := check_archive(draft, stage(progress, 1, 2)).faults:
            raise Altered(f"Nothing was exported. {faults[0]}")
        change = Change()
        for bundle in bundles:
            change.note(bundle.id, "exported", why=path.name, digest=bundle.fingerprint())
    store.rows.keep(change)
