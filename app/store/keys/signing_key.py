"""A key that is unlocked and ready to sign."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from asn1crypto.keys import PrivateKeyInfo
from cryptography import x509
from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from pyhanko.sign.signers import Signer, SimpleSigner
from pyhanko_certvalidator.registry import SimpleCertificateStore

from app.store.keys.certificates import Certificate


def registry_of(issuers: Iterable[Certificate]) -> SimpleCertificateStore:
    registry = SimpleCertificateStore()  # type: ignore[no-untyped-call]
    registry.register_multiple([one.parsed for one in issuers])
    return registry


@dataclass(frozen=True)
class SigningKey:
    signer: Signer = field(repr=False)
    # Its own certificate first, then those of its issuers.
    chain: list[Certificate]

    @classmethod
    def in_memory(cls, key: PrivateKeyTypes, certificates: Iterable[x509.Certificate]) -> SigningKey:
        chain = list(dict.fromkeys(Certificate(one.public_bytes(Encoding.DER)) for one in certificates))
        private = PrivateKeyInfo.load(key.private_bytes(Encoding.DER, PrivateFormat.PKCS8, NoEncryption()))
        return cls(SimpleSigner(chain[0].parsed, private, registry_of(chain[1:])), chain)
