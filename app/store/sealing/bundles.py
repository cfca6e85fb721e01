"""A bundle is all the parts of one inspection, in a store or an archive. This reads and checks them."""

from __future__ import annotations

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from app.store.disk import Progress, unwatched
from app.store.errors import Altered
from app.store.records import originals, parts
from app.store.sealing import signed_pdf
from app.store.sqlite.rows import ReadView, sha256

if TYPE_CHECKING:
    from app.store.sealing.pades import PdfSignature

# What reading a part can raise when it has the right checksum but is not what Trackside writes.
MALFORMED = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


class InspectionBundle(ABC):
    def __init__(self, id: str, card: Mapping[str, Any], stated: dict[str, str]) -> None:
        self.id, self.card = id, card
        # The checksum that comes with each part that is present.
        self.stated = stated
        # Set once `faults` has found the PDF validly signed for this record.
        self.pdf_signature: PdfSignature | None = None

    @abstractmethod
    def content(self, name: str) -> bytes | None:
        """None unless the part is there and matches its checksum."""

    @abstractmethod
    def original(self, digest: str, name: str) -> IO[bytes] | None: ...

    def original_digest(self, digest: str, name: str) -> str | None:
        """What the original's digest is now; None if it is missing."""
        if (file := self.original(digest, name)) is None:
            return None
        with file:
            return originals.digest_in(file)

    def read(self, name: str) -> bytes:
        if (content := self.content(name)) is None:
            raise Altered(f"Inspection {self.id}: {parts.in_words(name)} is missing or altered.")
        return content

    @property
    def signed(self) -> bool:
        return bool(self.card.get("signed")) or parts.MANIFEST in self.stated

    def names(self) -> list[str]:
        return parts.expected(self.read, len(self.stated), signed=self.signed)

    def fingerprint(self) -> str:
        """The same for two bundles only if they hold the same."""
        return sha256(parts.manifest({name: self.stated.get(name, "") for name in self.names()}))

    def faults(self, progress: Progress = unwatched) -> Iterator[str]:
        sealed = parts.listed_in(self.content(parts.MANIFEST) or b"")
        wanted = dict.fromkeys([parts.RECORD, parts.CONTENTS, parts.HISTORIES, *sealed])
        wanted |= dict.fromkeys(parts.SEALING if self.signed else ())
        files = {name.split("/")[1]: name.split("/")[-1] for name in sealed if name.startswith("originals/")}
        unfinished: tuple[str, ...] | None = None
        try:
            if not sealed:
                wanted |= dict.fromkeys(self.names())
                files = parts.originals(self.read)
            # An import that was cut short leaves blocks under a history without rows.
            listed = enumerate(json.loads(self.read(parts.HISTORIES)), 1) if not sealed else ()
            unfinished = tuple(f"levels/{number}/" for number, line in listed if not line["rows"])
        except Altered:
            pass  # The list is itself reported below; without it, nothing can be called a stranger.
        except MALFORMED:
            yield "its table of contents or its list of histories makes no sense"
        names = [name for name in wanted | self.stated if not name.startswith("originals/")]
        for done, name in enumerate(names):
            progress(done / len(names))
            if name not in self.stated:
                yield f"{parts.in_words(name)} is missing"
            elif self.content(name) is None or sealed.get(name, self.stated[name]) != self.stated[name]:
                yield f"{parts.in_words(name)} has been altered"
            elif name not in wanted and unfinished is not None and not name.startswith(unfinished):
                yield f"{parts.in_words(name)} has been added"
        for digest, name in files.items():
            if (found := self.original_digest(digest, name)) != digest:
                yield f"the original file {name} ({digest}) {'has been altered' if found else 'is missing'}"
        yield from self._pdf_faults(sealed)

    def _pdf_faults(self, sealed: Mapping[str, str]) -> Iterator[str]:
        manifest, signature, pdf = map(self.content, (parts.MANIFEST, parts.SIGNATURE, parts.REPORT))
        if manifest is None or signature is None or pdf is None:
            return  # It is not signed, or the part has been reported already.
        try:
            if parts.SIGNATURE not in sealed:
                raise ValueError
            if signed_pdf.named_certificate(signature) is not None:
                from app.store.sealing import pades

                found = pades.examine(pdf)
                signed_pdf.check_against_seal(found, manifest, signature)
                self.pdf_signature = found
        except Altered as fault:
            yield f"{parts.in_words(parts.REPORT)} {fault}"
        except MALFORMED:
            yield "its seal makes no sense"

    def title(self) -> str:
        """For messages."""
        kind = "Inspection" if self.card.get("procedure", True) else "Recording"
        about = [str(self.card.get("location") or "")[:60], str(self.card.get("started") or "")[:10]]
        return f"{kind} {self.id}" + (f" ({', '.join(filter(None, about))})" if any(about) else "")


class StoredBundle(InspectionBundle):
    """An inspection's parts as rows of a store or a backup."""

    def __init__(self, view: ReadView, id: str, folder: Path) -> None:
        super().__init__(id, view.find(id) or {}, view.checksums(id))
        self._view, self._folder = view, folder

    def content(self, name: str) -> bytes | None:
        part = self._view.part(self.id, name)
        return None if part is None else part.content()

    def original(self, digest: str, name: str) -> IO[bytes] | None:
        with suppress(OSError):
            if path := originals.find(self._folder, digest):
                return path.open("rb")
        return None
