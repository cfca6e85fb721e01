"""Telling a signed PDF from one that may be replaced."""

import re
import zlib
from contextlib import suppress

_SIGNATURE = re.compile(rb"/ByteRange\s*\[")
_PAGE = re.compile(rb"/Length (\d{1,9})\s*>>\s*stream\r?\n")
_FOOTER = re.compile(rb"\(Signed, version \d+\. Digest [0-9a-f]{64}\)")


def sealed_without_key(pdf: bytes) -> bool:
    """Whether it was signed before Trackside signed PDFs digitally. Only its footer says so."""
    if _SIGNATURE.search(pdf) or b"/Creator (Trackside)" not in pdf:
        return False
    for page in _PAGE.finditer(pdf):
        with suppress(zlib.error):
            if _FOOTER.search(
                zlib.decompressobj().decompress(pdf[page.end() : page.end() + int(page[1])], 1 << 24)
            ):
                return True
    return False


def is_signed(pdf: bytes) -> bool:
    return bool(_SIGNATURE.search(pdf)) or sealed_without_key(pdf)
