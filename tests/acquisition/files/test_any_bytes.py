"""Whatever the bytes, a reader gives a sound history or a plain message; and too much is refused early."""

import gzip
import io
import json
import zipfile
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.files import Options, limits, read_measurements
from acquisition.files.containers.cells import read_cells
from acquisition.files.figures import figures_of
from acquisition.files.reading import kind_of
from compliance.errors import BadInput
from tests.acquisition.files.logs import FIXTURES, PLAIN, START, saved, workbook
from tests.acquisition.files.test_layouts import LAYOUTS

SEEDS = [path.read_bytes() for path in sorted(FIXTURES.iterdir())]
SEEDS += [(text if isinstance(text, bytes) else text.encode())[:700] for text in LAYOUTS.values()]
PIECES = st.sampled_from(
    [
        b"",
        b"\n",
        b",",
        b";",
        b"\t",
        b" ",
        b'"',
        b":",
        b"-",
        b".",
        b"0",
        b"9",
        b"99999999999",
        b"1e99",
        b"\0",
        b"\xff",
        b"PM",
        b"+14:00",
        b"LAeq",
        b"Time",
    ]
)
OPTIONS = st.sampled_from(
    [
        Options(),
        Options(zone="Europe/Berlin", date_order="mdy", stamps="end"),
        Options(interval=1, start=START, columns={"leq": "2"}),
        Options(columns={"time": "1", "duration": "2"}, weighting="A"),
    ]
)


@st.composite
def damaged(draw, seeds):
    data = bytearray(draw(st.sampled_from(seeds)))
    for _ in range(draw(st.integers(1, 4))):
        at = draw(st.integers(0, len(data)))
        copied = draw(st.integers(0, len(data)))
        piece = draw(PIECES | st.binary(max_size=3) | st.just(data[copied : copied + 60]))
        data[at : at + draw(st.sampled_from([0, 1, 2, 30, 10**6]))] = piece
    return bytes(data)


def check(path, options):
    for reader in (read_cells, kind_of):
        try:
            reader(path)
        except BadInput as error:
            assert str(error).startswith(path.name)
    try:
        found = read_measurements(path, options)
    except BadInput as error:
        assert str(error).startswith(path.name)
        return
    for each in found:
        history = each.history
        assert len(history) and (history.duration > 0).all() and np.isfinite(history.duration).all()
        assert (np.diff(history.start) > 0).all()
        assert (history.start[1:] - history.start[:-1] > history.duration[:-1] * 0.999 - 2e-3).all()
        assert not any(
            (np.abs(getattr(history, name)) > 200).any()
            for name in history.arrays().keys() - {"start", "duration", "flags"}
        )
    json.dumps(figures_of(found), allow_nan=False)


@settings(max_examples=400)
@given(data=damaged(SEEDS) | st.binary(max_size=200), options=OPTIONS)
def test_any_text(tmp_path, data, options):
    check(saved(tmp_path, data), options)


def _parts(folder):
    lines = [["Time", "LAeq"], *([datetime(2026, 7, 14, 9, 30, i), 60.5 + i] for i in range(4))]
    with zipfile.ZipFile(workbook(folder / "whole.xlsx", {"Log": lines})) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def _zipped(parts, method=zipfile.ZIP_DEFLATED):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", method) as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return packed.getvalue()


@settings(max_examples=80)
@given(data=st.data())
def test_any_workbook_or_archive(tmp_path, data):
    parts = _parts(tmp_path)
    name = data.draw(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"]))
    parts[name] = data.draw(damaged([parts[name]]))
    check(saved(tmp_path, _zipped(parts)), Options())
    packed = [
        _zipped({"log.csv": PLAIN}),
        gzip.compress(PLAIN.encode(), mtime=0),
        b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    ]
    check(saved(tmp_path, data.draw(damaged(packed))), Options())


def test_too_many_rows_are_refused_from_the_first_lines(tmp_path):
    path = saved(tmp_path, PLAIN * 100)
    with path.open("r+b") as file:
        file.truncate(2**30 + 2**28)
    with pytest.raises(BadInput, match="limit of 30,000,000"):
        read_measurements(path, progress=lambda _: pytest.fail("it was read"))


@pytest.mark.parametrize("pack", [lambda data: _zipped({"log.csv": data}), gzip.compress])
def test_what_unpacks_too_far_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.MEGABYTE)
    with pytest.raises(BadInput, match=r"unpacks to .* the limit is 1 MB"):
        read_measurements(saved(tmp_path, pack(PLAIN.encode() * 2000)))


def test_a_stray_cell_in_a_far_corner_is_refused(tmp_path):
    parts = _parts(tmp_path)
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = parts[sheet].replace(b'r="B5"', b'r="XFD1048576"')
    with pytest.raises(BadInput, match="1,048,576 rows and 16,384 columns"):
        read_cells(saved(tmp_path, _zipped(parts)))


def _opendocument(rows):
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        '<table:table table:name="Trains">'
        f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    return _zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def _repeated(rows, columns, value='office:value-type="float" office:value="7"'):
    return (
        f'<table:table-row table:number-rows-repeated="{rows}">'
        f'<table:table-cell table:number-columns-repeated="{columns}" {value}/></table:table-row>'
    )


def test_an_opendocument_sheet_may_repeat_blanks_but_not_values_without_end(tmp_path):
    usual = _opendocument(_repeated(1, 2) + _repeated(1048575, 1024, ""))
    assert read_cells(saved(tmp_path, usual)) == {"Trains": [["7", "7"]]}
    with pytest.raises(BadInput, match="limit is 20,000,000 cells"):
        read_cells(saved(tmp_path, _opendocument(_repeated(90000, 1000))))


def test_small_tables_keep_their_rows_and_quoted_line_ends(tmp_path):
    path = saved(tmp_path, 'Zug;Länge;Notiz\r\n\r\nIC 5;" 200,5";"zwei\r\nZeilen";;\r\n'.encode("cp1252"))
    assert read_cells(path) == {"log": [["Zug", "Länge", "Notiz"], [], ["IC 5", "200,5", "zwei\nZeilen"]]}
    assert read_cells(saved(tmp_path, 'a,"b\nc,d\n'))["log"] == [["a", "b"], ["c", "d"]]


def test_a_workbooks_cells_come_as_text(tmp_path):
    path = workbook(tmp_path / "t.xlsx", {"One": [[], ["", START, 3, 0.5, 'say "hi"']]})
    assert read_cells(path) == {"One": [[], ["", "2026-07-14 13:59:30", "3", "0.5", 'say "hi"']]}
