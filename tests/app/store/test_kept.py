"""Stores and exports that released versions wrote. They must open for ever."""

import json
import shutil

import pytest

from app.store import Store
from app.store.handover.checking import check_file
from app.store.handover.importing import import_file
from compliance import procedures
from compliance.record.editing import changed
from tests.app.store.keep import KEPT, described
from tests.app.store.making import STROKES, faults


@pytest.fixture(params=sorted(KEPT.iterdir()), ids=lambda folder: folder.name)
def kept(request):
    return request.param, json.loads((request.param / "expected.json").read_bytes())


def test_a_kept_store_opens_whole_and_can_be_worked_on(kept, home):
    folder, expected = kept
    shutil.copytree(folder / "store", home)
    with Store.open(home, alone=True) as store:
        assert {id: described(store, id) for id in expected} == expected
        for one in store.listing(None):
            assert procedures.evaluate(store.load(one.id)).verdict
        (id,) = [id for id, found in expected.items() if "version 2" in found["standing"]]
        store.save(id, changed(store.load(id), {"location": "Years later"}), why="Renamed")
        assert store.sign(id, "Example inspector", STROKES).seal.version == 2
        assert faults(store) == []


def test_a_kept_archive_imports_whole(kept, office):
    folder, expected = kept
    assert {outcome.what for outcome in import_file(office, folder / "all.trackside")} == {"imported"}
    assert {id: described(office, id) for id in expected} == expected
    assert faults(office) == []


def test_a_kept_inspection_file_still_verifies(kept):
    folder, expected = kept
    for file in [folder / "signed.json", *folder.glob("signed-*.json")]:
        (digest,) = check_file(file).digests.values()
        assert digest in [found.get("digest") for found in expected.values()]
