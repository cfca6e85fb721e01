"""What an inspection carries beside its facts: attachments, revisions and the signature."""

from typing import Literal

from pydantic import ConfigDict, Field

from compliance.fields import Record, Time


class Attachment(Record):
    """A PNG or JPEG that belongs to the inspection. In a file its bytes are base64."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    id: str
    kind: Literal["photo", "backdrop"] = "photo"
    name: str = ""
    caption: str = ""
    data: bytes = Field(repr=False)


class Revision(Record):
    """One change to something already entered, in the words that the annex prints."""

    time: Time
    who: str
    why: str = ""
    what: str
    before: str = ""
    after: str = ""


class Seal(Record):
    """Who signed, and the digest of what they signed."""

    name: str
    time: Time
    # The drawn signature: strokes of points, x and y from 0 to 1 with y downward.
    strokes: tuple[tuple[tuple[float, float], ...], ...] = ()
    digest: str = ""
    version: int = 1
