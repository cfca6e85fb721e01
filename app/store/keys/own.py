"""The key that Trackside makes for each inspector, kept in the data folder under keys/."""

from __future__ import annotations

import hashlib
import unicodedata
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from app.store.disk import whole_file
from app.store.keys import certificates
from app.store.keys.certificates import Certificate
from compliance.errors import BadInput

FOLDER = "keys"
# It never expires (RFC 5280, 4.1.2.5), so that a wrong clock cannot stop a signing.
_FROM, _UNTIL = datetime(2000, 1, 1, tzinfo=UTC), datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC)
_LONGEST_NAME = 64


def _new(name: str) -> bytes:
    key = ec.generate_private_key(ec.SECP256R1())
    short = name.encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore")
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, short)])
    signing_only = x509.KeyUsage(True, True, *[False] * 7)
    certificate = (
        x509.CertificateBuilder(
            subject, subject, key.public_key(), x509.random_serial_number(), _FROM, _UNTIL
        )
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(signing_only, critical=True)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return certificate.public_bytes(pem) + private


def key_of(folder: Path, name: str) -> tuple[ec.EllipticCurvePrivateKey, x509.Certificate]:
    """Made if there is none. Capitals and spacing do not make another inspector."""
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    path = (
        folder / FOLDER / f"{hashlib.sha256(name.casefold().encode(errors='replace')).hexdigest()[:16]}.pem"
    )
    if not path.exists():
        with whole_file(path) as draft:
            draft.touch(mode=0o600)
            draft.write_bytes(_new(name))
    content = path.read_bytes()
    with suppress(ValueError, TypeError):
        key = serialization.load_pem_private_key(content, None)
        if isinstance(key, ec.EllipticCurvePrivateKey):
            return key, x509.load_pem_x509_certificate(content)
    raise BadInput(f"The key of {name} is damaged. Move {path} away, and Trackside makes a new one.")


def made_here(folder: Path) -> list[Certificate]:
    found = []
    for path in sorted((folder / FOLDER).glob("*.pem")):
        with suppress(OSError, ValueError):
            found += certificates.read(path.read_bytes())
    return found
