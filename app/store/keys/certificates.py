"""X.509 certificates: naming them, reading and writing them, and whether one can sign today."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

from asn1crypto import pem, x509

from compliance.errors import BadInput


def _name(name: x509.Name) -> str:
    fields = name.native
    words = ", ".join(str(fields[key]) for key in ("common_name", "organization_name") if key in fields)
    # A line break in a name could pass for another line of what `verify` prints.
    return "".join(c if c.isprintable() else " " for c in (words or name.human_friendly)[:200])


@dataclass(frozen=True)
class Certificate:
    der: bytes

    @property
    def parsed(self) -> x509.Certificate:
        return x509.Certificate.load(self.der)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self.der).hexdigest()

    @property
    def name(self) -> str:
        return _name(self.parsed.subject)

    @property
    def issuer(self) -> str:
        """Empty if it vouches for itself."""
        return "" if self.parsed.self_issued else _name(self.parsed.issuer)

    @property
    def uses(self) -> set[str]:
        stated = self.parsed.key_usage_value
        return {"digital_signature"} if stated is None else set(stated.native)

    @property
    def signs(self) -> bool:
        return bool(self.uses & {"digital_signature", "non_repudiation"})

    def check_can_sign(self) -> None:
        parsed, now, this = self.parsed, datetime.now(UTC), f"The certificate of {self.name}"
        if now > parsed.not_valid_after:
            raise BadInput(
                f"{this} expired on {parsed.not_valid_after:%Y-%m-%d}. Renew it, or choose another key."
            )
        if now < parsed.not_valid_before:
            raise BadInput(
                f"{this} is not valid until {parsed.not_valid_before:%Y-%m-%d}. Is the laptop's date right?"
            )
        if not self.signs:
            raise BadInput(f"{this} was not issued for signing. Choose another key.")
        key = parsed.public_key
        if key.algorithm not in ("rsa", "ec") or key.bit_size < (2048 if key.algorithm == "rsa" else 256):
            raise BadInput(f"{this} needs an RSA key of 2048 bits or more, or an ECDSA key of 256 or more.")

    def __str__(self) -> str:
        issued = f"issued by {self.issuer}" if self.issuer else "self-issued"
        return f"{self.name}; {issued}; SHA-256 fingerprint {self.fingerprint}"


def as_pem(certificates: Iterable[Certificate]) -> bytes:
    return b"".join(pem.armor("CERTIFICATE", one.der) for one in certificates)


def read(content: bytes) -> list[Certificate]:
    """From PEM or DER, passing over any key. Raises ValueError unless there is one at least."""
    blocks = pem.unarmor(content, multiple=True) if pem.detect(content) else [("CERTIFICATE", {}, content)]
    found = [Certificate(der) for kind, _, der in blocks if kind == "CERTIFICATE"]
    try:
        if found and all(one.name for one in found):
            return found
    except (TypeError, LookupError):
        pass
    raise ValueError("no certificate")
