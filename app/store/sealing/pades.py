"""Signing a PDF, with files embedded in it, and checking such a signature. It is PAdES B-B, by pyHanko.

No time stamp or revocation data is asked for, so nothing here uses the network.
"""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from io import BytesIO

from app.store.errors import Altered
from app.store.keys import certificates
from app.store.keys.certificates import Certificate
from app.store.keys.signing_key import SigningKey

# isort: split
from asn1crypto import cms
from pyhanko.pdf_utils import embed
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers
from pyhanko.sign.validation import EmbeddedPdfSignature, SignatureCoverageLevel, validate_pdf_signature
from pyhanko_certvalidator import ValidationContext

CERTIFICATES = "certificates.pem"
_CHANGED = "has been changed since it was signed"

# What it finds wrong is reported in plain words; its own account is a traceback.
logging.getLogger("pyhanko").setLevel(logging.CRITICAL)


@dataclass(frozen=True)
class PdfSignature:
    # The signer's certificate first.
    chain: list[Certificate]
    # By the signer's clock.
    time: datetime
    files: dict[str, bytes]


def sign(pdf: bytes, key: SigningKey, reason: str, files: Mapping[str, tuple[str, bytes]]) -> bytes:
    """`files` gives a description and the content of each file to embed, by its name."""
    writer = IncrementalPdfFileWriter(BytesIO(pdf))
    chain = ("The signer's certificate, and its issuers'", certificates.as_pem(key.chain))
    for name, (description, content) in sorted({**files, CERTIFICATES: chain}.items()):
        params = embed.EmbeddedFileParams(embed_checksum=False)
        data = embed.EmbeddedFileObject.from_file_data(writer, content, compress=False, params=params)
        embed.embed_file(writer, embed.FileSpec(name, name, data, description))
    about = signers.PdfSignatureMetadata(
        "Inspector", md_algorithm="sha256", reason=reason, subfilter=fields.SigSeedSubFilter.PADES
    )
    output = BytesIO()
    signers.PdfSigner(about, key.signer).sign_pdf(writer, output=output)
    return output.getvalue()


def _envelope(signature: EmbeddedPdfSignature, chain: Sequence[Certificate]) -> bytes:
    """The only bytes that may hold this signature. No signature covers its own envelope."""
    own, sha256 = chain[0].parsed, {"algorithm": "sha256"}
    signer = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}},
        "digest_algorithm": sha256,
        "signature_algorithm": {
            "algorithm": "sha256_rsa" if own.public_key.algorithm == "rsa" else "sha256_ecdsa"
        },
        "signed_attrs": cms.CMSAttributes.load(signature.signer_info["signed_attrs"].untag().dump()),
        "signature": signature.signer_info["signature"].native,
    }
    content = {
        "version": "v1",
        "digest_algorithms": [sha256],
        "encap_content_info": {"content_type": "data"},
        "certificates": [one.parsed for one in chain],
        "signer_infos": [signer],
    }
    return bytes(cms.ContentInfo({"content_type": "signed_data", "content": content}).dump())


def _examine(pdf: bytes) -> PdfSignature:
    reader = PdfFileReader(BytesIO(pdf))
    signature = reader.embedded_signatures[0]
    # Only the mathematics is asked of pyHanko here. Whom this office trusts is a separate question.
    context = ValidationContext(trust_roots=[signature.signer_cert], allow_fetching=False)
    status = validate_pdf_signature(signature, context, skip_diff=True)
    if not (status.intact and status.valid):
        raise Altered(_CHANGED)
    if status.coverage != SignatureCoverageLevel.ENTIRE_FILE:
        raise Altered("has been added to since it was signed")
    try:
        listed = list(reader.root["/Names"]["/EmbeddedFiles"]["/Names"])
        specs = zip(listed[::2], listed[1::2], strict=True)
        files = {str(name): bytes(spec.get_object()["/EF"]["/F"].encoded_data) for name, spec in specs}
        chain = certificates.read(files[CERTIFICATES])
    except KeyError:
        raise Altered("is signed, but not by Trackside: it holds no record") from None
    _, start, end, _ = signature.byte_range
    envelope = _envelope(signature, chain).hex().upper().ljust(end - start - 2, "0")
    if pdf[start:end] != f"<{envelope}>".encode() or status.signer_reported_dt is None:
        raise Altered(_CHANGED)
    return PdfSignature(chain, status.signer_reported_dt, files)


def examine(pdf: bytes) -> PdfSignature:
    """Raises `Altered` unless every byte is as it was signed. Its message goes on from "the PDF"."""
    if b"/ByteRange" not in pdf:
        raise Altered("carries no digital signature")
    try:
        return _examine(pdf)
    except Altered:
        raise
    # A damaged file can make the parsers raise anything.
    except Exception:
        raise Altered(f"is damaged, or {_CHANGED}") from None
