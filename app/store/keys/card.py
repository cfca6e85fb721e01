"""A key on a smart card, such as a PIV card, reached through the card's PKCS#11 library."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pkcs11
from pkcs11 import Attribute, ObjectClass

from app.store.keys.certificates import Certificate
from compliance.errors import BadInput

if TYPE_CHECKING:
    from app.store.keys.signing_key import SigningKey

_ABSENT = "No smart card was found. Put the card in its reader, and try again."
_WRONG_PIN = "The PIN is wrong. A card locks itself after a few wrong PINs."
_MESSAGES = {
    "PinIncorrect": _WRONG_PIN,
    "PinInvalid": _WRONG_PIN,
    "PinLenRange": _WRONG_PIN,
    "PinLocked": "The card is locked after too many wrong PINs. Its issuer can unlock it.",
    "PinExpired": "The card's PIN has expired. Its issuer can renew it.",
    "NoSuchKey": "The card holds the certificate, but not its key.",
    "TokenNotPresent": _ABSENT,
    "DeviceRemoved": _ABSENT,
}


class _OnCard(NamedTuple):
    token: Any
    key_id: bytes
    certificate: Certificate


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except pkcs11.PKCS11Error as error:
        kind = type(error).__name__
        raise BadInput(_MESSAGES.get(kind, f"The smart card could not be used ({kind}).")) from None


def _on_cards(library: Path) -> list[_OnCard]:
    if not library.is_file():
        raise BadInput(f"The card's PKCS#11 library, {library}, is not there.")
    try:
        loaded = pkcs11.lib(str(library))
    except (RuntimeError, OSError):
        raise BadInput(f"{library} is not a PKCS#11 library that this system can load.") from None
    found = []
    for slot in loaded.get_slots(token_present=True):
        # A reader may hold a blank card, or one of another kind.
        with suppress(pkcs11.TokenNotRecognised), (token := slot.get_token()).open() as session:
            for one in list(session.get_objects({Attribute.CLASS: ObjectClass.CERTIFICATE})):
                found.append(_OnCard(token, one[Attribute.ID], Certificate(one[Attribute.VALUE])))
    if not found:
        raise BadInput(_ABSENT)
    return found


def _for_signing(found: list[_OnCard]) -> list[_OnCard]:
    able = [one for one in found if one.certificate.signs and not one.certificate.parsed.ca]
    if not able:
        raise BadInput("The card holds no certificate for signing.")
    # A PIV card's key for logging in can sign too, but only the one for documents has this use.
    return [one for one in able if "non_repudiation" in one.certificate.uses] or able


def signing_certificates(library: Path) -> list[Certificate]:
    """Of the cards that are in. It needs no PIN."""
    with _plain_errors():
        return [one.certificate for one in _for_signing(_on_cards(library))]


def _chosen(found: list[_OnCard], fingerprint: str) -> _OnCard:
    fitting = [one for one in _for_signing(found) if one.certificate.fingerprint.startswith(fingerprint)]
    if not fitting:
        raise BadInput("The card that is in does not hold the chosen certificate. Put the right card in.")
    if fitting[1:]:
        listed = "; ".join(f"{one.certificate.name} ({one.certificate.fingerprint[:16]})" for one in fitting)
        raise BadInput(f"Choose which certificate signs: {listed}.")
    return fitting[0]


def certificate(library: Path, fingerprint: str) -> Certificate:
    with _plain_errors():
        return _chosen(_on_cards(library), fingerprint).certificate


@contextmanager
def unlocked(library: Path, fingerprint: str, pin: str) -> Iterator[SigningKey]:
    """The PIN is tried once, and only on the card with the chosen certificate."""
    from pyhanko.sign.pkcs11 import PKCS11Signer

    from app.store.keys.signing_key import SigningKey, registry_of

    with _plain_errors():
        found = _on_cards(library)
        token, key_id, own = _chosen(found, fingerprint)
        own.check_can_sign()
        if not pin:
            raise BadInput("Type the card's PIN to sign.")
        issuers = {o.certificate for o in found if o.token is token and o.certificate.parsed.ca}

        class CardSigner(PKCS11Signer):
            # pyHanko's own would list the signer's certificate a second time.
            cert_registry = registry_of(issuers)

        with token.open(user_pin=pin) as session:
            key = session.get_key(ObjectClass.PRIVATE_KEY, id=key_id)
            again = False
            # A PIV card wants the PIN once more with each signature.
            with suppress(pkcs11.AttributeTypeInvalid):
                again = key[Attribute.ALWAYS_AUTHENTICATE]
            signer = CardSigner(
                session,
                signing_cert=own.parsed,
                key_id=key_id,
                # Few cards hash for ECDSA themselves.
                use_raw_mechanism=own.parsed.public_key.algorithm == "ec",
                base_sign_kwargs={"pin": pin} if again else None,
            )
            yield SigningKey(signer, [own, *issuers])
