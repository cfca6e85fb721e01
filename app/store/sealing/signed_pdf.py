"""Holding a signed PDF to its seal. The seal names the certificate, and the PDF holds the seal's manifest."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING

from app.store.errors import Altered
from app.store.records import parts
from app.store.sqlite.rows import sha256

if TYPE_CHECKING:
    from app.store.sealing.pades import PdfSignature


def named_certificate(signature: bytes) -> str | None:
    """The fingerprint in a seal's signature part. Seals from before PDFs were signed have none."""
    certificate = json.loads(signature).get("certificate")
    return None if certificate is None else str(certificate["fingerprint"])


def check_against_seal(found: PdfSignature, manifest: bytes, signature: bytes) -> None:
    """Raises `Altered`, with a message that goes on from "the PDF"."""
    sealed = parts.listed_in(manifest).get(parts.SIGNATURE)
    if found.files.get(parts.MANIFEST) != manifest or sealed != sha256(signature):
        raise Altered("is that of another record")
    if found.chain[0].fingerprint != named_certificate(signature):
        raise Altered(f"is signed by another signer than the seal names: {found.chain[0]}")
