"""A signed PDF as the whole evidence: verifying it, and reading the record that is embedded in it."""

from __future__ import annotations

import json
import zipfile
from io import BytesIO
from pathlib import Path
from typing import IO

from app.store.disk import Progress, unwatched
from app.store.errors import Altered
from app.store.handover import archive
from app.store.keys import certificates
from app.store.keys.certificates import Certificate
from app.store.records import originals, parts
from app.store.sealing import embedding, pades, signed_pdf
from app.store.sealing.bundles import InspectionBundle
from app.store.sealing.verification import VerificationReport
from app.store.sqlite.rows import sha256
from compliance.errors import BadInput
from compliance.record.evidence import MOST_EMBEDDED_MB
from compliance.reports.signed_files import sealed_without_key

_LARGEST = 256 << 20
_ONLY_THE_SEAL = (
    f"holds the seal's manifest but not the record, which is over {MOST_EMBEDDED_MB} MB. The archive with "
    "the same digest has the record."
)


class EmbeddedBundle(InspectionBundle):
    """An inspection's parts as its PDF carries them. The PDF itself is the last of them."""

    def __init__(self, pdf: bytes, signature: pades.PdfSignature) -> None:
        with zipfile.ZipFile(BytesIO(signature.files[embedding.RECORD])) as file:
            members = file.infolist()
            if sum(member.file_size for member in members) > 2 * embedding.MOST_UNPACKED or any(
                member.compress_type != zipfile.ZIP_DEFLATED for member in members
            ):
                raise ValueError("not packed by Trackside")
            self._parts = {one.filename: file.open(one).read(one.file_size) for one in members}
        self._parts[parts.REPORT] = pdf
        stated = {
            name: sha256(body) for name, body in self._parts.items() if not name.startswith("originals/")
        }
        if not archive.is_id(id := json.loads(self._parts[parts.RECORD])["id"]):
            raise ValueError("no id")
        # Importing takes the place and the start from the record, where it has them.
        started = json.loads(self._parts[parts.SIGNATURE])["time"]
        card = {"location": "", "started": started, "step": None, "verdict": None, "binned": False}
        super().__init__(id, card | {"signed": True}, stated)

    def content(self, name: str) -> bytes | None:
        return self._parts.get(name)

    def original(self, digest: str, name: str) -> IO[bytes] | None:
        content = self._parts.get(originals.part_name(digest, name))
        return None if content is None else BytesIO(content)

    def title(self) -> str:
        return f"Inspection {self.id}"


def _opened(path: Path) -> tuple[pades.PdfSignature, EmbeddedBundle | None]:
    """Raises `Altered`, with a message that goes on from "the PDF"."""
    if path.stat().st_size > _LARGEST:
        raise BadInput(f"{path} is refused: no PDF from Trackside is over {_LARGEST >> 20} MB.")
    pdf = path.read_bytes()
    if sealed_without_key(pdf):
        raise Altered(
            "was sealed by an earlier Trackside, and is not covered by its seal or by a digital signature. "
            "Use the inspection's archive"
        )
    found = pades.examine(pdf)
    try:
        signed_pdf.check_against_seal(found, found.files[parts.MANIFEST], found.files[parts.SIGNATURE])
        whole = json.loads(found.files[parts.SIGNATURE])["embedded"] == "record"
        return found, EmbeddedBundle(pdf, found) if whole else None
    except Altered:
        raise
    except archive.UNREADABLE:
        raise Altered("holds no record that can be read") from None


def check_pdf(path: Path, progress: Progress = unwatched) -> VerificationReport:
    report = VerificationReport()
    try:
        signature, bundle = _opened(path)
    except Altered as fault:
        report.add(path.name, [f"the PDF {fault}"], None)
        return report
    if bundle is not None:
        report.take(bundle, list(bundle.faults(progress)))
    else:
        report.add(path.name, [], sha256(signature.files[parts.MANIFEST]))
        report.signed_with(path.name, signature)
        report.remarks[path.name] = f"The PDF {_ONLY_THE_SEAL}"
    return report


def bundle_in(path: Path) -> EmbeddedBundle:
    try:
        bundle = _opened(path)[1]
    except Altered as fault:
        raise Altered(f"{path.name} was not imported: the PDF {fault}.") from None
    if bundle is None:
        raise BadInput(f"{path.name} was not imported: it {_ONLY_THE_SEAL}")
    return bundle


def certificate_in(path: Path) -> Certificate:
    """The signer's, from a signed PDF that is whole; or the first in a certificate file."""
    with path.open("rb") as file:
        start = file.read(1 << 20)
    try:
        return _opened(path)[0].chain[0] if start.startswith(b"%PDF") else certificates.read(start)[0]
    except Altered as fault:
        raise Altered(f"{path.name}: the PDF {fault}.") from None
    except BadInput:
        raise
    except ValueError:
        raise BadInput(f"{path.name} is neither a signed PDF nor a certificate (PEM or DER).") from None
