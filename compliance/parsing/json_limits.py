"""Refusing a JSON file that is too large to be an inspection, before it fills the memory."""

from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from compliance.errors import BadInput

LARGEST_FILE = 1_000_000_000
# Only levels and pictures make a file large.
LARGEST_PLAIN = 50_000_000
# By the byte that marks it: what is counted, the most there may be, and the bytes to each.
_COUNTED = {b"{": ("objects", 500_000, 1), b"[": ("lists", 7_000_000, 1), b'"': ("texts", 5_000_000, 2)}
_BULKY = (b'"histories"', b'"attachments"')
_CHUNK = 4_000_000


def _check_size(size: int) -> None:
    if size > LARGEST_FILE:
        raise BadInput(f"the file is over {LARGEST_FILE // 1_000_000:,} MB, the limit for an inspection")


def _scan(file: BinaryIO) -> None:
    counts, size, tail = dict.fromkeys(_COUNTED, 0), 0, b""
    named = bulky = False
    while chunk := file.read(_CHUNK):
        first, size = not size, size + len(chunk)
        _check_size(size)
        # Without its zeros, UTF-16 has the same marks as UTF-8.
        chunk = chunk.translate(None, b"\0") if b"\0" in chunk else chunk
        if first and size == _CHUNK and not chunk.lstrip(b"\xef\xbb\xbf\xfe\xff \t\r\n").startswith(b"{"):
            raise BadInput("this is not an inspection: it should be one JSON object")
        for mark, (what, most, each) in _COUNTED.items():
            counts[mark] += chunk.count(mark) if mark in chunk else 0
            if counts[mark] > most * each:
                raise BadInput(f"the file has over {most:,} {what}, the limit for an inspection")
        if b'"' in chunk:
            text = tail + chunk
            named, bulky = named or b'"procedure"' in text, bulky or any(key in text for key in _BULKY)
        tail = chunk[-20:]
    if size > LARGEST_PLAIN and not (named and bulky):
        limit = f"{LARGEST_PLAIN // 1_000_000} MB"
        raise BadInput(f"the file is over {limit}, the limit for an inspection without levels or pictures")


def read_within_limits(path: Path) -> bytes:
    _check_size(path.stat().st_size)
    with path.open("rb") as opened:
        # A pipe can be read only once.
        file: BinaryIO = opened
        if not opened.seekable():
            file = BytesIO()
            while file.tell() <= LARGEST_FILE and (chunk := opened.read(_CHUNK)):
                file.write(chunk)
            file.seek(0)
        _scan(file)
        file.seek(0)
        return file.read()
