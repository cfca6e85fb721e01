"""Levels that are looked up in bulk are those that reading cell by cell gives."""

import threading
from datetime import datetime, timedelta

import numpy as np
import pytest

from acquisition.files import Options, read_measurements
from acquisition.files.containers import text
from acquisition.files.containers.plain_numbers import PlainNumbers
from compliance.acoustics.decibels import THIRD_OCTAVES, a_weighted, energy
from compliance.errors import BadInput

CENTRES = THIRD_OCTAVES[-31:]
ODD = [
    "",
    " ",
    "-",
    "--.-",
    "-.-",
    "0",
    "0.0",
    "-0.0",
    "-99.9",
    "999.9",
    "<20.0",
    ">99.9",
    "OVL",
    "NaN",
    "?x",
]
ODD += [
    '"45.5"',
    " 45.5 ",
    "+45.5",
    "45.5 dB",
    "4.55e1",
    "45.123456789",
    "45.",
    ".5",
    "4.5.5",
    "４５.５",
    "45*",
]


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(text, "HEAD_BYTES", 2**13)
    monkeypatch.setattr(text, "_CHUNK_BYTES", 2**14)


def spectra(count, decimals=1):
    return (np.linspace(60, 3, 31) + np.random.default_rng(0).normal(0, 4, (count, 31))).round(decimals)


def written(path, names, rows, separator=",", end="\n"):
    stamps = (str(datetime(2026, 6, 1) + timedelta(seconds=second)) for second in range(len(rows)))
    lines = [["Time", *names], *([stamp, *row] for stamp, row in zip(stamps, rows, strict=True))]
    path.write_bytes("".join(separator.join(map(str, line)) + end for line in lines).encode())
    return path


def history(path, progress=None):
    [found] = read_measurements(path, Options(zone="UTC"), progress)
    return found.history


BANDS = [f"LZeq {centre:g} Hz" for centre in CENTRES]


@pytest.mark.parametrize(("decimals", "end"), [(0, "\n"), (1, "\r\n"), (2, "\r"), (4, "\r\r\n"), (9, "\n")])
def test_every_band_is_as_written_and_gives_the_total(tmp_path, decimals, end):
    bands = spectra(900, decimals).astype(np.float32)
    rows = [[f"{level:.{decimals}f}" for level in row] for row in bands.tolist()]
    found = history(written(tmp_path / "log.csv", BANDS, rows, end=end))
    assert np.array_equal(found.bands, np.array(rows, float).astype(np.float32))
    assert found.leq == pytest.approx(
        10 * np.log10(energy(a_weighted(bands, CENTRES)).sum(axis=1)), abs=0.0051
    )


@pytest.mark.parametrize("seed", range(4))
def test_odd_cells_and_rows_read_as_they_do_one_by_one(tmp_path, monkeypatch, seed):
    random, separator = np.random.default_rng(seed), ";" if seed % 2 else ","
    rows = [[f"{level:.1f}" for level in (row[5], row[5] + 3, *row)] for row in spectra(600)]
    for row in rows[40:]:
        if random.random() < 0.4:
            row[random.integers(33)] = random.choice(ODD)
        if random.random() < 0.01:
            row[2:] = ["0.0"] * random.choice([20, 31])
    if separator == ";":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    path = written(tmp_path / "log.csv", ["LAeq", "LAFmax", *BANDS], rows, separator)
    in_bulk = history(path)
    monkeypatch.setattr(PlainNumbers, "worthwhile", False)
    assert in_bulk == history(path)
    assert len(in_bulk) > 550


def test_an_absurd_band_is_named_with_its_line(tmp_path):
    rows = spectra(600).tolist()
    rows[500][17] = 456.7
    with pytest.raises(BadInput, match=r"line 502: LZeq 1000 Hz is 456\.7"):
        history(written(tmp_path / "log.csv", BANDS, rows))


def test_a_cancelled_reading_leaves_no_thread(tmp_path):
    def cancel(share):
        raise InterruptedError

    before = set(threading.enumerate())
    with pytest.raises(BadInput) as held:
        history(written(tmp_path / "log.csv", BANDS, spectra(600).tolist()), cancel)
    assert held.value and set(threading.enumerate()) <= before
