"""One known measurement, to be written out in many ways."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter

from acquisition.files import Options, read_measurements

FIXTURES = Path(__file__).parents[2] / "fixtures" / "levels"
START = datetime(2026, 7, 14, 13, 59, 30)
COUNT = 60
LEQ = np.round(np.random.default_rng(4).uniform(48, 79, COUNT), 1)
MAXIMUM = np.round(LEQ + 2.5, 1)


def rows(template, start=START, step=1.0, comma=False, count=COUNT):
    """Lines from a template, which may use t (start), e (end), i, s (seconds), leq, max and z (not A)."""
    lines = []
    for i in range(count):
        t, leq = start + timedelta(seconds=i * step), LEQ[i % COUNT]
        figures = {
            "leq": f"{leq:.1f}",
            "max": f"{leq + 2.5:.1f}",
            "z": f"{leq + 11:.1f}",
            "s": f"{i * step:g}",
        }
        if comma:
            figures = {name: text.replace(".", ",") for name, text in figures.items()}
        epoch = t.replace(tzinfo=UTC).timestamp()
        lines.append(
            template.format(
                t=t,
                e=t + timedelta(seconds=step),
                i=i + 1,
                epoch=epoch,
                ms=round(epoch * 1000),
                serial=epoch / 86400 + 25569,
                part=epoch % 86400 / 86400,
                **figures,
            )
        )
    return "\n".join(lines) + "\n"


PLAIN = "Time,LAeq,LAFmax\n" + rows("{t},{leq},{max}")


def saved(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm:ss"}) as book:
        for name, lines in sheets.items():
            sheet = book.add_worksheet(name)
            for number, line in enumerate(lines):
                sheet.write_row(number, 0, line)
    return path


def read(folder, content, **options):
    return read_measurements(saved(folder, content), Options(**{"zone": "UTC"} | options))


def only(folder, content, **options):
    [measurement] = read(folder, content, **options)
    return measurement.history


def assert_known(history, start=START, step=1.0, column="leq"):
    """It is the known measurement, row for row."""
    assert history.source.weighting == "A"
    assert history.values(column).tolist() == LEQ.tolist()
    expected = start.replace(tzinfo=start.tzinfo or UTC).timestamp() + step * np.arange(COUNT)
    assert history.start - expected == pytest.approx(0, abs=2e-3)
    assert history.duration == pytest.approx(step, abs=2e-3)
    if history.maximum is not None:
        assert history.values("maximum").tolist() == MAXIMUM.tolist()
