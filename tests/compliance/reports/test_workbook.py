import csv
import math
import zipfile
from datetime import date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import load_workbook

from compliance.reports import workbook
from compliance.reports.saving import safe_name, unused_path
from tests.helpers import NOON

TEXTS = ["=1+1", "{=A1}", "+1", "-2", "@x", "http://a.example", "<r>a & b</r>", "007", 'Łódź "Θ" Щ,\nnext']


def read(path):
    with load_workbook(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_text_stays_text_and_numbers_stay_numbers_in_xlsx(tmp_path):
    path = tmp_path / "a.xlsx"
    workbook.write_xlsx(
        path, {"T": [["What"], *([text] for text in TEXTS)], "N": [[-2.5, math.nan, NOON, NOON.date()]]}
    )
    assert read(path)["T"][1:] == [[text] for text in TEXTS]
    assert read(path)["N"] == [[-2.5, "", datetime(2026, 7, 14, 12), date(2026, 7, 14)]]
    with zipfile.ZipFile(path) as archive:
        xml = archive.read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in xml and b"<f " not in xml and b"hyperlink" not in xml


def test_what_excel_cannot_hold_goes_on_and_is_not_cut(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 3)
    long = "ab" * 40_000
    workbook.write_xlsx(
        tmp_path / "a.xlsx", {"a/b": [["n"], *([n] for n in range(5))], "History": [[long, 1]]}
    )
    sheets = read(tmp_path / "a.xlsx")
    assert [sheets[name] for name in ("a b", "a b (2)", "a b (3)")] == [
        [["n"], [0], [1]],
        [["n"], [2], [3]],
        [["n"], [4]],
    ]
    first, number, *rest = sheets["History (2)"][0]
    assert (first + "".join(rest), number) == (long, 1)


def test_csv_disarms_formulas_but_not_negative_numbers(tmp_path):
    workbook.write_csv(tmp_path / "a.csv", [TEXTS, [-2.5, None, math.nan, NOON]])
    with (tmp_path / "a.csv").open(encoding="utf-8-sig", newline="") as file:
        texts, numbers = csv.reader(file)
    assert texts == ["'=1+1", "{=A1}", "'+1", "'-2", "'@x", *TEXTS[5:]]
    assert numbers == ["-2.5", "", "", "2026-07-14T12:00:00-05:00"]


@pytest.mark.parametrize(
    "write", [workbook.write_csv, lambda path, rows: workbook.write_xlsx(path, {"T": rows})]
)
def test_a_write_that_is_cut_short_leaves_the_old_file(tmp_path, write):
    def rows():
        yield ["head"]
        raise KeyboardInterrupt

    (tmp_path / "old").write_text("kept")
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "old", rows())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["kept"]


@given(st.text(max_size=300) | st.sampled_from(["..", "../../x", "C:\\x", "nul", "COM1.txt", "a. "]))
def test_any_text_makes_one_portable_file_name(text):
    name = safe_name(text)
    assert name and name == name.strip(". ") and len(name.encode()) <= 121
    assert not set(name) & set('<>:"/\\|?*\0\n') and name.split(".")[0].lower() not in ("nul", "com1")


def test_names_keep_their_letters_and_never_overwrite(tmp_path):
    unused_path(tmp_path, "Łódź: yard 2", ".pdf").touch()
    assert unused_path(tmp_path, "Łódź: yard 2", ".pdf") == tmp_path / "Łódź yard 2 (2).pdf"
