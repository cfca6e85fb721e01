"""What an inspection carries beside its facts: attachments, revisions and the signature."""

import base64
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, PlainSerializer

from compliance.record.fields import Record, Time


def _from_base64(value: object) -> object:
    if not isinstance(value, str):
        return value
    try:
        return base64.b64decode("".join(value.split()), validate=True)
    except ValueError:
        raise ValueError("this is not base64") from None


Base64 = Annotated[
    bytes,
    BeforeValidator(_from_base64),
    PlainSerializer(lambda data: base64.b64encode(data).decode(), when_used="json"),
]


class Attachment(Record):
    """A PNG or JPEG that belongs to the inspection. In a file its bytes are base64."""

    id: str
    kind: Literal["photo", "backdrop"] = "photo"
    name: str = ""
    caption: str = ""
    data: Base64 = Field(repr=False)


# The revision with which a new version begins.
AMENDED = "Amended"


class Revision(Record):
    """One change to something already entered, in the words that the annex prints."""

    time: Time
    who: str
    why: str = ""
    what: str
    before: str = ""
    after: str = ""


class Carried(Record):
    """A mark on something that was taken over from another test."""

    path: str
    # That test, in words.
    source: str
    # In words, as it was taken over. The mark lapses once it is changed.
    value: str = ""


# A record that packs to more than this is not embedded in its PDF.
MOST_EMBEDDED_MB = 20


class SignerCertificate(Record):
    """The certificate whose key signs the PDF."""

    name: str
    # Empty if it is self-issued, as an inspector's own key is.
    issuer: str = ""
    # SHA-256, in hexadecimal.
    fingerprint: str


class Seal(Record):
    """Who signed, and the digest of what they signed."""

    name: str
    time: Time
    # The drawn signature: strokes of points, x and y from 0 to 1 with y downward.
    strokes: tuple[tuple[tuple[float, float], ...], ...] = ()
    digest: str = ""
    # Of the inspection: 2 for its first amendment.
    version: int = 1
    # Seals from before PDFs were signed digitally have neither.
    certificate: SignerCertificate | None = None
    embedded: Literal["record", "manifest"] | None = None
    # The manifest, and what it covers that an inspection file does not otherwise hold.
    parts: dict[str, str] = Field(default={}, repr=False)
