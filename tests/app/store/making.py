"""Things to store, and ways to meddle with them."""

import io
import sqlite3
import time
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from PIL import Image

from app.cli import trackside
from app.store.handover.importing import import_file
from app.store.sealing.verification import check_rows
from compliance import inspection_file
from compliance.acoustics.history import History, Source
from compliance.record.editing import changed
from compliance.record.evidence import Attachment
from tests.helpers import NOON, case

STROKES = [[(0.1, 0.7), (0.3, 0.2), (0.5, 0.8)], [(0.6, 0.5)]]
START = NOON.timestamp()
METER = Source("Example meter", "meter", response="fast", interval=0.1)


def inspection(name="retarder-type-1", **values):
    return changed(inspection_file.from_document(case(name)), values)


def photo(id="P1", shade=90, **fields):
    data = io.BytesIO()
    Image.new("L", (32, 24), shade).save(data, "PNG")
    return Attachment(id=id, name="fence.png", data=data.getvalue(), **fields)


def levels(rows, first=0, source=METER):
    number = np.arange(first, first + rows)
    level = np.round(60 + 9 * np.sin(number / 7), 1)
    return History.of(source, START + number / 10, 0.1, level=level, maximum=level + 1, leq=level)


def impacts(sounds, seconds, id=""):
    """A quiet log with an impact of each level at its second."""
    time = np.arange(seconds * 10) / 10
    level = np.full(len(time), 50.0)
    for moment, peak in sounds.items():
        level = np.where(time > moment - 0.01, np.maximum(level, peak - 30 * (time - moment)), level).round(1)
    source = Source("Example log", response="fast", interval=0.1)
    return History.of(source, START + time, 0.1, maximum=level, leq=level, id=id)


def signed_earlier(store):
    """Import untidy inspections that Trackside 1.0.0 stored and signed. Gives their ids by place."""
    import_file(store, Path(__file__).parents[2] / "fixtures" / "untidy-signed-by-1.0.0.trackside")
    return {one.location: one.id for one in store.listing()}


def full(store, folder, *, signed=True):
    """An inspection with some of everything: a photo, a revision, recorded levels and an imported file."""
    id = store.create(inspection(attachments=[photo()], railroad="Example Railroad", equipment="EX 4021"))
    store.save(id, changed(store.load(id), {"location": "Łódź Olechów"}), "Example inspector", "Wrong yard")
    writer = store.level_writer(id, METER)
    writer.append(levels(600))
    writer.close()
    (folder / "meter log.txt").write_text("As the meter wrote it\n", newline="")
    store.add_history(id, levels(50, 9000, Source("A log", response="fast")), folder / "meter log.txt")
    if signed:
        store.sign(id, "Example inspector", STROKES)
    return id


def meddle(path, statement, *values):
    with closing(sqlite3.connect(path)) as connection, connection:
        assert connection.execute(statement, values).rowcount != 0


def faults(store):
    return check_rows(store.rows, store.folder).faults


def repack(path, edit, packing=zipfile.ZIP_DEFLATED):
    """Write an archive again, after `edit` has had its members as a dictionary."""
    with zipfile.ZipFile(path) as file:
        members = {name: file.read(name) for name in file.namelist()}
    edit(members)
    with zipfile.ZipFile(path, "w", packing) as file:
        for name, content in members.items():
            file.writestr(name, content)


def run(*arguments):
    return CliRunner().invoke(trackside, list(map(str, arguments)), catch_exceptions=False)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
