"""Text as people save it: any encoding, line end and separator."""

import codecs
import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import IO

import numpy as np

from acquisition.files import limits
from compliance.errors import BadInput

HEAD_BYTES = 2**17
_CHUNK_BYTES = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp932", "gb18030", "cp949", "big5", "cp1251", "cp1253"]
# Columns lined up with spaces. A date keeps its time, and a name or number its unit.
SPACES = " "
_SPACED_CELL = re.compile(
    r'(?:"[^"]*"|(?:dat\w+|fecha) +(?:time|\w*zeit|heure|h?ora)|'
    r"\d+[-./]\d+[-./]\d+,? +\d+:\S+|\S+)"
    r"(?: +(?:[ap]m|k?hz|db\S*|[\[(][^\])]*[\])])(?!\S))*",
    re.IGNORECASE,
)


def encoding_of(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    even, odd = head[:2000:2], head[1:2000:2]
    for name, zeros, others in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if zeros.count(0) > 0.6 * len(zeros) and others.count(0) < 0.2 * len(others):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        # Guessers go wrong on a few accents among numbers, so only whole foreign words are put to one.
        if foreign := re.findall(rb"(?m)^(?=.*?[\x80-\xff]{3}).*", head[:16384]):
            from charset_normalizer import from_bytes

            if guess := from_bytes(b"\n".join(foreign), cp_isolation=_OTHER_SCRIPTS).best():
                return guess.encoding
        return "cp1252"
    return "utf-8"


def chunks(stream: IO[bytes]) -> Iterator[bytes]:
    """Whole lines in UTF-8, ended by line feeds. Only the file's last line can lack one."""
    data = stream.read(HEAD_BYTES)
    encoding = encoding_of(data)
    if not encoding.startswith(("utf-16", "utf-32")):
        controls = len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", data[:4096]))
        if controls > 2 + len(data[:4096]) / 50:
            raise BadInput(
                "it is not text, a workbook or a recording. "
                "If it is the meter's own binary file, export it as text or CSV with the maker's software."
            )
    decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
    rest = b""
    while data:
        data = rest + (decoder.decode(data).encode(errors="replace") if decoder else data)
        # A carriage return at the very end may be half of a line end.
        cut = max(data.rfind(b"\n"), data.rfind(b"\r", 0, -1)) + 1
        rest = data[cut:]
        if len(rest) > limits.LINE_BYTES:
            raise BadInput("it has a line of over a million characters, so it is not a table.")
        if cut:
            yield _tidy(data[:cut])
        data = stream.read(_CHUNK_BYTES)
    if rest := _tidy(rest):
        yield rest


def _only_before_line_feeds(data: bytes) -> bool:
    """Whether carriage returns can simply be dropped, which is many times quicker than replacing pairs."""
    characters = np.frombuffer(data, np.uint8)
    return not data.endswith(b"\r") and bool((characters[np.flatnonzero(characters == 13) + 1] == 10).all())


def _tidy(data: bytes) -> bytes:
    if b"\r" in data and _only_before_line_feeds(data):
        data = data.replace(b"\r", b"")
    elif b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    for padding in (b"\0", b"\x1a", codecs.BOM_UTF8):
        if padding[:1] in data:
            data = data.replace(padding, b"")
    return data


def decoded(data: bytes) -> str:
    """A file can be plain ASCII for longer than the part that its encoding was told from."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line. Of those past the limit, only the first that is filled is kept."""
    cells = _cells(line, separator)
    if len(cells) > limits.COLUMNS:
        cells[limits.COLUMNS :] = islice(filter(None, cells[limits.COLUMNS :]), 1)
    return cells


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    cells = line.split(separator)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            cells = [cell.strip('"') for cell in cells]
    return [cell.strip() for cell in cells]


def separator_of(lines: list[str]) -> str:
    """The separator that cuts most lines into the same number of cells."""
    if lines and (declared := re.fullmatch(r'"?sep=([^"\w])"?\W*', lines[0])):
        return declared[1]
    lines = [line[:4000] for line in lines if line.strip(" \t,;")]
    # The end of a file's head is its table, however long the preamble.
    lines = lines if len(lines) <= 120 else lines[:30] + lines[-90:]
    agreeing: dict[str, list[str]] = {}
    for separator in "\t;|,":
        widths = [len(split(line, separator)) if separator in line else 1 for line in lines]
        usual = Counter(width for width in widths if width > 1).most_common(1)
        agreeing[separator] = [
            line for line, width in zip(lines, widths, strict=True) if usual and width == usual[0][0]
        ]
    commas = agreeing[","]
    # Between spaced columns, commas are decimal marks.
    if commas and all(re.search(r"\s-?\d+,\d+(\s|$)", line) for line in commas[-5:]):
        commas = [] if not any(re.search(r"[^\d\s],|,[^\d\s]|:\d+,", line) for line in commas) else commas
    most = max(len(commas), *(len(agreeing[separator]) for separator in "\t;|"))
    for separator in "\t;|":
        found = agreeing[separator]
        if not found or len(found) < 0.5 * most:
            continue
        # A semicolon in every row's remark does not outvote the commas of the rows and their header.
        in_remarks = len(commas) > len(found) and commas[0].count(",") > found[-1].count(separator)
        if not in_remarks or separator in commas[0]:
            return separator
    spaced = sum(bool(re.search(r"\d\s+-?\d+([.,]\d+)?(\s|$|d[bB])", line)) for line in lines)
    return SPACES if spaced > 2 * len(commas) else ","
