"""How large a file may be. Past these, it is refused before it can use up the laptop's memory."""

from compliance.errors import BadInput

MEGABYTE = 2**20
# 31 days of 100 ms rows are 26.8 million.
ROWS = 30_000_000
# Text is streamed, so only its rows cost memory. Workbooks and small tables are held whole.
TEXT_BYTES = 8192 * MEGABYTE
UNPACKED_BYTES = 1024 * MEGABYTE
WORKBOOK_BYTES = 400 * MEGABYTE
TABLE_BYTES = 64 * MEGABYTE
LINE_BYTES = MEGABYTE
SHEET_CELLS = 20_000_000
BAND_VALUES = 120_000_000
MEASUREMENTS = 1000
# Five figures for each twelfth of an octave are about 700.
COLUMNS = 2000


def check_size(size: float, limit: int, what: str = "it holds") -> None:
    if size > limit:
        raise BadInput(
            f"{what} {size / MEGABYTE:,.0f} MB, and the limit is {limit // MEGABYTE:,} MB. "
            "Export it in shorter parts."
        )


def check_rows(rows: float) -> None:
    if rows > ROWS:
        raise BadInput(
            f"it has more rows than the limit of {ROWS:,} (over a month at 100 ms). "
            "Export it in shorter parts."
        )


def check_columns(row: list[str], line: int) -> None:
    if any(row[COLUMNS:]):
        raise BadInput(
            f"line {line} has more columns than the limit of {COLUMNS:,}. "
            "Export fewer quantities, with a row for each time."
        )
