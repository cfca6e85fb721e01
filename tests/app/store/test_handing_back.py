"""Work that comes back from a second laptop."""

import json

import pytest
from PySide6.QtWidgets import QPlainTextEdit

from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from compliance.record.editing import changed
from compliance.reports.saving import unused_path
from tests.app.store.making import METER, STROKES, faults, full, inspection, levels, photo, run


@pytest.fixture
def hand(tmp_path):
    def hand(source, id, target, suffix=".trackside"):
        (hand.file,) = export(source, [id], unused_path(tmp_path, "handed", suffix))
        (outcome,) = import_file(target, hand.file)
        return outcome

    return hand


def edit(store, id, **values):
    store.save(id, changed(store.load(id), values), "Example inspector", "A slip")


@pytest.mark.parametrize("suffix", [".trackside", ".pdf"])
def test_a_continuation_becomes_the_current_record(store, office, hand, tmp_path, suffix):
    id = full(store, tmp_path, signed=False)
    stale = store.load(id)
    hand(store, id, office)
    draft = hand.file
    edit(office, id, location="South yard", comments="Finished elsewhere", log=stale.log[:-1])
    office.level_writer(id, METER).append(levels(30, 20_000))
    office.sign(id, "Example inspector", STROKES)
    outcome = hand(office, id, store, suffix)
    assert (outcome.what, outcome.id, store.load(id)) == ("continued", id, office.load(id))
    assert [(one.id, one.remarks) for one in store.listing()] == [(id, ["signed"])]
    (kept,) = store.listing(binned=True)
    assert (kept.remarks, store.load(kept.id), faults(store)) == (["earlier state"], stale, [])
    assert [import_file(store, file)[0].what for file in (draft, hand.file)] == ["present"] * 2


def test_to_and_fro_and_by_way_of_a_third_laptop(store, office, hand, tmp_path):
    id = store.create(inspection())
    hand(store, id, office)
    # So many changes at once are one revision, which does not tell of each.
    edit(
        office, id, log=[{"kind": "note", "id": f"N{n}", "start": "2026-07-14T12:00:00Z"} for n in range(30)]
    )
    assert hand(office, id, store).what == "continued"
    edit(store, id, log=[])
    with type(store).open(tmp_path / "third") as third:
        hand(store, id, third)
        edit(third, id, comments="Third")
        assert hand(third, id, office).what == "continued"
    assert (office.load(id).comments, len(office.listing()), faults(office)) == ("Third", 1, [])


def test_a_recording_that_went_on_is_a_continuation(store, office, hand):
    id = store.create_recording()
    writer = store.level_writer(id, METER)
    writer.append(levels(40))
    hand(store, id, office)
    writer.append(levels(400, 40))
    assert hand(store, id, office).what == "continued" and len(office.histories(id)[0]) == 440


@pytest.mark.parametrize(
    ("here", "named"),
    [
        ({"comments": "Noted here"}, 'nothing in this one, "Noted here" in the other'),
        ({"location": "East yard"}, '"South yard" in this one, "East yard" in the other'),
        ({"railroad": "Example Railroad"}, '"Another" in this one, "Example Railroad" in the other'),
        ({"attachments": [photo()]}, "fence.png"),
        ({}, "Level history H1"),
    ],
)
def test_whatever_was_added_here_meanwhile_makes_a_conflict(store, office, hand, here, named):
    id = store.create(inspection(railroad=None))
    hand(store, id, office)
    edit(office, id, railroad="Another")
    edit(office, id, location="South yard")
    edit(store, id, **here) if here else store.add_history(id, levels(20))
    ours = store.load(id)
    # That it was exported since does not make it what the other laptop went on from.
    export(store, [id], hand.file.with_name("since.trackside"))
    outcome = hand(office, id, store)
    assert outcome.what == "beside" and named in " ".join(outcome.differences)
    assert (store.load(id), store.load(outcome.id), faults(store)) == (ours, office.load(id), [])
    assert [one.remarks for one in store.listing()] == [["CONFLICT"], []]
    store.set_binned(id, True)
    assert [one.remarks for one in store.listing()] == [[]]


def test_an_inspection_that_is_being_measured_is_not_exchanged(store, office, hand, tmp_path):
    id = store.create(inspection())
    hand(store, id, office)
    edit(office, id, comments="Elsewhere")
    (file,) = export(office, [id], tmp_path / "back.trackside")
    assert import_file(store, file, in_use=id)[0].what == "refused" and store.load(id) == inspection()


def test_two_amendments_are_not_both_version_2(inspector, office, hand):
    store = inspector.store
    id = store.create(inspection())
    store.sign(id, "Example inspector", STROKES)
    hand(store, id, office)
    ours, theirs = (laptop.amend(id, "Example inspector", "Wrong yard") for laptop in (store, office))
    edit(store, ours, location="East yard")
    edit(office, theirs, location="South yard")
    assert hand(office, theirs, store).what == "beside"
    assert [one.remarks for one in store.listing(2)] == [["CONFLICT with version 2"], ["version 2"]]
    difference = '"South yard" in this one, "East yard" in the other'
    assert difference in run("list").stdout
    assert json.loads(run("list", "--json").stdout)[0]["conflict_with"] == ours

    inspector.tap("All inspections")
    screen = inspector.window.screen_shown
    inspector.pick(theirs, screen.table)
    inspector.until(lambda: screen.findChild(QPlainTextEdit))
    inspector.shot("register-conflict")
    assert difference in screen.findChild(QPlainTextEdit).toPlainText()
    store.set_binned(ours, True)
    assert store.summary(theirs).remarks == ["version 2"]
