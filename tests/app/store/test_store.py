import subprocess
import sys
import time
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from app.store import Store
from app.store.records import level_blocks, register
from app.store.records.inspections import new_id
from app.store.records.lab_checks import nearly_due
from app.store.sqlite.rows import Change
from compliance import inspection_file, procedures
from compliance.acoustics.history import History, Source
from compliance.errors import BadInput
from compliance.record.editing import changed, with_entry
from tests.app.store.making import METER, START, faults, full, inspection, levels, photo, wait_for
from tests.helpers import CASES, at


def test_every_case_comes_back_as_it_went_in(store):
    for path in sorted(set(CASES.glob("*.json")) - {CASES / "expected.json"}):
        given = inspection_file.read(path)
        assert store.load(store.create(given)) == given, path.name
    assert faults(store) == []


def test_each_entry_is_on_the_disk_when_save_returns(store, home):
    id = store.create(procedures.find("fra.retarder").blank())
    entry = inspection().log[2]
    saved = store.save(id, with_entry(changed(store.load(id), {"attachments": [photo()]}), entry))
    store.set_step(id, "event")
    store.set_setting("kit", {"inspectors": ["Ζωή"]})
    with Store.open(home) as second:
        assert second.load(id) == saved
        assert (second.step(id), second.setting("kit")) == ("event", {"inspectors": ["Ζωή"]})
        assert second.setting("other", 3) == 3


def test_commits_are_flushed_to_the_disk(store):
    with store.rows.view() as view:
        assert view.connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
        assert view.connection.exec_driver_sql("PRAGMA synchronous").scalar() == 2  # FULL


def test_levels_are_committed_without_being_asked(store, home):
    id = store.create(inspection())
    writer = store.level_writer(id, METER)
    with Store.open(home) as second:
        for first in range(0, 800, 200):
            writer.append(levels(200, first))
            wait_for(lambda first=first: second.summary(id).recorded_s == (first + 200) / 10)
        (history,) = second.histories(id)
    assert history.id == writer.history_id
    assert all(np.array_equal(history.arrays()[name], data) for name, data in levels(800).arrays().items())


def test_a_column_that_starts_late_is_missing_before(store):
    id = store.create_recording()
    writer = store.level_writer(id, METER)
    writer.append(levels(300))
    writer.flush()
    writer.append(History.of(METER, [START + 30], 0.1, peak=[101.5]))
    (history,) = store.histories(id)
    assert np.isnan(history.peak[:300]).all() and history.peak[300] == 101.5
    assert np.isnan(history.level[300])


@given(st.data(), st.integers(1, 40), st.booleans())
def test_blocks_of_levels_lose_nothing(data, rows, rounded):
    def column(*shape):
        values = data.draw(arrays(np.float32, shape, elements=st.floats(width=32)))
        return np.round(values.clip(-20, 200), 2) if rounded else values

    starts = np.sort(data.draw(arrays(np.float64, rows, elements=st.floats(0, 4e9))))
    flags = data.draw(arrays(np.uint8, rows))
    history = History.of(
        Source(bands=(63, 125, 250)), starts, 0.1, flags, leq=column(rows), bands=column(rows, 3)
    )
    decoded = level_blocks.decode(level_blocks.encode(history))
    for name, array in history.arrays().items():
        assert np.array_equal(decoded.get(name, np.full(array.shape, np.nan)), array, equal_nan=True)


def test_an_imported_history_keeps_its_bands_and_its_original(store, tmp_path):
    id, rng = store.create(inspection()), np.random.default_rng(1)
    source = Source("A log", bands=tuple(map(float, range(1, 37))))
    bands = np.round(rng.uniform(20, 90, (20_000, 36)), 1)
    (tmp_path / "log.csv").write_bytes(b"as it came")
    kept = store.add_history(
        id, History.of(source, START + np.arange(20_000), 1, bands=bands), tmp_path / "log.csv"
    )
    assert store.load(id).histories == (kept,)
    assert store.original(kept.source.digest).read_bytes() == b"as it came"
    assert store.original("../trackside.db") is None
    store.withdraw_history(id, kept.id, "Example inspector", "The wrong day")
    after = store.load(id)
    assert (after.histories, store.summary(id).recorded_s) == ((), 0)
    assert [revision.what for revision in after.revisions] == [
        "Level history H1 added",
        "Level history H1 withdrawn",
    ]
    assert faults(store) == []


def test_an_original_that_changed_after_it_was_read_is_refused(store, tmp_path):
    id = store.create(inspection())
    (tmp_path / "log.csv").write_bytes(b"written again")
    with pytest.raises(BadInput, match=r"log\.csv is no longer"):
        store.add_history(id, levels(5, source=Source(digest="0" * 64)), tmp_path / "log.csv")
    assert store.histories(id) == ()


def test_an_attachment_survives_an_inspection_file(tmp_path):
    given = inspection(attachments=[photo(), photo("P2").model_copy(update={"data": bytes(range(256))})])
    inspection_file.write(given, tmp_path / "a.json")
    assert inspection_file.read(tmp_path / "a.json") == given
    with pytest.raises(BadInput, match=r"attachments\[0\].data: this is not base64"):
        inspection(attachments=[{"id": "P1", "data": "not base64!"}])


def test_the_register_searches(store):
    note = [{"kind": "note", "start": "2026-09-01T23:30:00-05:00"}]
    lodz = store.create(inspection(location="Łódź Olechów", railroad="PKP", equipment="SM42-1"))
    athens = store.create(
        inspection("horn-both-ends", location="Αθήνα 100%", equipment="EX 4021", log=note, weather=[])
    )
    store.set_verdict(athens, "fail")
    recording = store.create_recording("Fence")

    def found(**filters):
        return [one.id for one in store.listing(**filters)]

    assert found() == [athens, lodz]
    assert found(recordings=True) == [recording, athens, lodz]
    assert found(text="olechow lodz") == found(railroad="pkp") == found(text=lodz[:8]) == [lodz]
    assert (
        found(text="ΑΘΗΝΑ") == found(equipment="4021") == found(text="%") == found(verdict="fail") == [athens]
    )
    assert found(procedure="fra.retarder") == found(until=date(2026, 8, 31)) == [lodz]
    # By the day on site, though it was already tomorrow in Greenwich.
    assert found(since=date(2026, 9, 1), until=date(2026, 9, 1)) == [athens]
    assert found(text="' OR 1=1 --") == found(location="4021") == found(text="_") == []
    assert found(limit=1, offset=1) == [lodz]


def test_the_latest_touched_stays_first_when_the_clock_is_set_back(store, monkeypatch):
    first, second = store.create(inspection()), store.create(inspection())
    monkeypatch.setattr(time, "time", lambda: 1e9)
    store.set_step(first, "kit")
    assert [one.id for one in store.listing()] == [first, second]


def test_deleting_goes_to_a_bin(store, tmp_path):
    id = full(store, tmp_path)
    before = store.load(id)
    store.set_binned(id, True, "Example inspector", "A trial")
    assert (store.listing(), [one.id for one in store.listing(binned=True)]) == ([], [id])
    store.set_binned(id, False)
    assert [one.id for one in store.listing()] == [id]
    assert (store.load(id), faults(store)) == (before, [])


@pytest.mark.parametrize(
    ("today", "warning"),
    [
        (date(2027, 1, 29), None),
        (date(2027, 1, 30), "Meter XL2 A1: its laboratory calibration is due in 30 days, on 2027-03-01."),
        (date(2027, 3, 1), "Meter XL2 A1: its laboratory calibration is due today, on 2027-03-01."),
        (date(2027, 3, 2), "Meter XL2 A1: its laboratory calibration has been overdue since 2027-03-01."),
    ],
)
def test_a_laboratory_check_is_announced(store, today, warning):
    retired = {"model": "Old", "lab_calibration": "2019-01-01"}
    meters = [{"model": "XL2", "serial": "A1", "lab_calibration": "2026-03-01"}, retired]
    store.set_setting("kit", {"meter": meters, "calibrator": [{"model": "Undated"}]})
    assert nearly_due(store, today) == ([warning] if warning else [])


def test_home_needs_no_heavy_library(store, home):
    store.create(inspection(log=[{"kind": "note", "start": at()}]))
    code = (
        "import sys; from app.system.paths import data_folder; from app.store import Store\n"
        "from app.store.records import lab_checks\n"
        "with Store.open(data_folder(), alone=True) as store:\n"
        "    print(len(store.listing()), lab_checks.nearly_due(store))\n"
        "print({'alembic', 'numpy', 'pydantic', 'PySide6', 'sqlalchemy.orm'} & set(sys.modules))"
    )
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert said.splitlines() == ["1 []", "set()"]


def test_a_page_of_the_register_takes_no_more_work_in_a_fuller_store(store):
    def steps(more):
        change, counted = Change(), []
        for _ in range(more):
            change.add(store.begin(new_id(), "fra.retarder"))
        store.rows.commit(change)
        with store.rows.view() as view:
            view.connection.connection.set_progress_handler(lambda: counted.append(1), 10)
            assert len(register.search(view)) == 50
            view.connection.connection.set_progress_handler(None, 0)
        return len(counted)

    assert steps(60) * 1.2 > steps(300) > 0
