"""Telling a signed PDF from one that may be replaced."""

import re
import zlib
from base64 import a85decode
from contextlib import suppress

_SIGNATURE = re.compile(rb"/ByteRange\s*\[")
_PAGE = re.compile(rb"stream\r?\n([!-z\s]+)~>")
_FOOTER = re.compile(rb"\(Signed, version \d+\. Digest [0-9a-f]{64}\)")


def sealed_without_key(pdf: bytes) -> bool:
    """Whether it was signed before Trackside signed PDFs digitally. Only its footer says so."""
    if _SIGNATURE.search(pdf) or b"/Creator (Trackside)" not in pdf:
        return False
    # The last streams are pages; pictures come before them.
    for page in _PAGE.findall(pdf)[-3:]:
        with suppress(ValueError, zlib.error):
            if _FOOTER.search(zlib.decompressobj().decompress(a85decode(page), 1 << 24)):
                return True
    return False


def is_signed(pdf: bytes) -> bool:
    return bool(_SIGNATURE.search(pdf)) or sealed_without_key(pdf)
