"""Small tables, such as timetables and weather logs, as rows of text."""

import csv
import io
from pathlib import Path

from acquisition.files import limits
from acquisition.files.containers import text
from acquisition.files.containers.sheets import Sheet, naming, sheets


def read_cells(path: Path) -> dict[str, list[list[str]]]:
    """Trimmed cells by sheet name; a text file is one sheet, named after the file.

    Blank rows stay, as empty lists, so that a message can name a row. Rows are not padded: empty cells
    at their ends are left off. A workbook's dates and times come as ISO text.
    """
    with naming(path):
        return {sheet.name or path.stem: _rows(sheet) for sheet in sheets(path, limits.TABLE_BYTES)}


def _rows(sheet: Sheet) -> list[list[str]]:
    content = "".join(text.decoded(chunk) for chunk in sheet.chunks)
    rows = None
    if sheet.separator != text.SPACES:
        reader = csv.reader(
            io.StringIO(content), delimiter=sheet.separator, skipinitialspace=True, strict=True
        )
        try:
            rows = [[cell.strip() for cell in row] for row in reader]
        except csv.Error:
            # A stray quotation mark must not swallow the lines after it.
            rows = None
    if rows is None:
        rows = [text.split(line, sheet.separator) for line in content.removesuffix("\n").split("\n")]
    for line, row in enumerate(rows, 1):
        limits.check_columns(row, line)
        while row and not row[-1]:
            row.pop()
    if rows and rows[0] and rows[0][0].startswith("sep="):
        rows[0] = []
    return rows
