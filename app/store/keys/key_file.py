"""An organization's key in a PKCS#12 file. The file is read where it lies, and never copied."""

from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.serialization import pkcs12

from app.store.keys.signing_key import SigningKey
from compliance.errors import BadInput

_LARGEST = 1 << 20


def unlocked(path: Path, password: str) -> SigningKey:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST)
    except OSError as error:
        raise BadInput(f"The key file {path} could not be read: {error.strerror}.") from None
    try:
        key, own, issuers = pkcs12.load_key_and_certificates(content, password.encode() or None)
    except (ValueError, UnsupportedAlgorithm) as error:
        if "password" in str(error).lower():
            raise BadInput(f"The password of {path.name} is wrong.") from None
        raise BadInput(f"{path} is not a PKCS#12 key file (.p12 or .pfx), or is damaged.") from None
    if key is None or own is None:
        raise BadInput(f"{path} does not hold both a private key and its certificate.")
    found = SigningKey.in_memory(key, [own, *issuers])
    found.chain[0].check_can_sign()
    return found
