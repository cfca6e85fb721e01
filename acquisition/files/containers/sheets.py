"""Any file as sheets of lines: a text file, each sheet of a workbook, each text in an archive."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import IO

from acquisition.files import limits
from acquisition.files.containers import text, workbooks
from compliance.errors import BadInput

_TEXTS = (".csv", ".txt", ".tsv", ".rnd", ".log", ".dat", ".geojson", ".properties")


@dataclass
class Sheet:
    """Lines of cells, which can be read once."""

    # Empty for a plain text file.
    name: str
    separator: str
    # The first lines, by which a format is told.
    head: list[str]
    chunks: Iterator[bytes]
    # About how many lines there are.
    length: float

    @classmethod
    def of_rows(cls, name: str, rows: Iterable[list[str]], length: int = 1) -> "Sheet":
        lines = ("\t".join(_quoted(cell) if '"' in cell else cell for cell in row) + "\n" for row in rows)
        head = list(islice(lines, 300))
        rest = chain(head, lines)
        chunks = iter(lambda: "".join(islice(rest, 5000)).encode(errors="replace"), b"")
        # A CSV file opened with the wrong separator has each line in one cell.
        packed = all("\t" not in line for line in head) and sum(":" in line for line in head) > len(head) / 2
        separator = text.separator_of(head) if packed else "\t"
        return cls(
            name,
            "\t" if separator == text.SPACES else separator,
            [line[:-1] for line in head],
            chunks,
            length,
        )

    @classmethod
    def of_text(cls, name: str, stream: IO[bytes], size: int) -> "Sheet":
        chunks = text.chunks(stream)
        first = next(chunks, b"")
        head = text.decoded(first).split("\n")
        length = len(head) * size / max(1, min(size, text.HEAD_BYTES))
        return cls(name, text.separator_of(head), head, chain([first], chunks), length)

    def top(self, count: int = 300) -> list[list[str]]:
        """The cells of the first lines."""
        return [text.split(line, self.separator) for line in self.head[:count]]

    def rows(self) -> Iterator[list[str]]:
        """The cells of every line, but for an unfinished last one, whose last figure may be cut short."""
        for chunk in self.chunks:
            for line in text.decoded(chunk).split("\n")[:-1]:
                yield text.split(line, self.separator)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"'


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Whatever goes wrong with a file is bad input, and its message starts with the file's name."""
    try:
        yield
    except BadInput as error:
        if not str(error).startswith((path.name, str(path))):
            error.args = (f"{path.name}: {error}",)
        raise
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise BadInput(f"{path.name}: it is damaged or cut short ({error}). Copy it again.") from None
    except UnicodeError:
        raise BadInput(f"{path.name}: its text is damaged. Copy it again.") from None
    except OSError as error:
        raise BadInput(f"{path.name}: it cannot be read ({error.strerror or error}).") from None


def sheets(path: Path, most_bytes: int = limits.TEXT_BYTES) -> Generator[Sheet, None, None]:
    """The sheets of a file, told by its content. Each must be read before the next is asked for."""
    if path.exists() and not path.is_file():
        raise BadInput("it is a folder or a device, not a file.")
    size = path.stat().st_size
    if not size:
        raise BadInput("it is empty.")
    limits.check_size(size, most_bytes)
    most_unpacked = min(4 * most_bytes, limits.UNPACKED_BYTES)
    with path.open("rb") as stream:
        mark = stream.read(4)
        stream.seek(0)
        if mark == workbooks.OLD_EXCEL:
            limits.check_size(size, limits.WORKBOOK_BYTES)
            yield from (Sheet.of_rows(*sheet) for sheet in workbooks.sheets(path))
        elif mark == b"PK\x03\x04":
            yield from _archived(path, most_unpacked)
        elif mark[:2] == b"\x1f\x8b":
            with gzip.open(stream) as unpacked:
                # The size that a gzip file declares cannot be trusted.
                while unpacked.read(16 * limits.MEGABYTE):
                    limits.check_size(unpacked.tell(), most_unpacked, "it unpacks to over")
                size = unpacked.tell()
                unpacked.seek(0)
                yield Sheet.of_text("", unpacked, size)  # type: ignore[arg-type]
        else:
            yield Sheet.of_text("", stream, size)


def _archived(path: Path, most_bytes: int) -> Iterator[Sheet]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if workbooks.is_workbook(archive):
                most_bytes = min(most_bytes, limits.WORKBOOK_BYTES)
            limits.check_size(sum(member.file_size for member in members), most_bytes, "it unpacks to")
            if any(member.flag_bits & 1 for member in members):
                raise BadInput("the archive has a password. Unpack it first.")
            if workbooks.is_workbook(archive):
                workbooks.check_extent(archive)
                yield from (Sheet.of_rows(*sheet) for sheet in workbooks.sheets(path))
                return
            for member in sorted(members, key=lambda member: member.filename):
                if member.filename.lower().endswith(_TEXTS) and not member.filename.startswith("__MACOSX"):
                    with archive.open(member) as stream:
                        yield Sheet.of_text(member.filename, stream, member.file_size)
    except NotImplementedError as error:
        raise BadInput(f"the archive cannot be unpacked here ({error}). Unpack it first.") from None
