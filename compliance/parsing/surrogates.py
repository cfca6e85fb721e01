"""Half a surrogate pair is a character that JSON and the clipboard can hold, and no encoding can."""

import re

_HALF = re.compile("[\ud800-\udfff]")


def encodable(text: str) -> str:
    """With each half given by its number, as the sheets print any letter that they lack."""
    return text if text.isascii() else _HALF.sub(lambda half: f"[U+{ord(half[0]):04X}]", text)
