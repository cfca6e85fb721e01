"""Proposed sounds as stored facts: found once, sealed, handed over and printed."""

import json

import numpy as np
import pytest

from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from app.store.records import parts
from app.store.records.proposing import SoundSearch, searched
from compliance import inspection_file, procedures
from compliance.record.editing import changed
from tests.app.store.making import START, STROKES, faults, impacts, inspection, meddle
from tests.compliance.reports.paper import page_with


def heard(found):
    return [(round(sound.peak.timestamp() - START), sound.level) for sound in found.proposals]


def with_histories(*histories):
    return inspection().model_copy(update={"histories": histories})


def test_a_sound_is_proposed_once_however_often_and_wherever_it_is_found():
    log = impacts({100: 91.0, 200: 85.5}, 300, id="H1")
    once = searched(with_histories(log, impacts({100: 91.2, 200: 85.5}, 300, id="H2")))
    assert heard(once) == [(100, 91.0), (200, 85.5)]
    assert searched(once) is once


@pytest.mark.parametrize("cut", [990, 1000, 1002, 1005, 1020])
@pytest.mark.parametrize("order", [1, -1])
def test_splitting_a_log_in_two_changes_no_proposal(cut, order):
    log = impacts({99.9: 80.0, 100.3: 91.0}, 200)
    first, second = (impacts({99.9: 80.0, 100.3: 91.0}, 200, id=id) for id in ("H1", "H2"))
    halves = (first[:cut], second[cut:])[::order]
    half = searched(with_histories(halves[0]))
    both = searched(half.model_copy(update={"histories": halves}))
    whole = searched(with_histories(log))
    assert [(s.span, s.level) for s in both.proposals] == [(s.span, s.level) for s in whole.proposals] != []


def test_a_sound_that_is_going_on_waits_until_its_log_has_ended():
    recording, search = (
        with_histories(impacts({59.8: 95.6}, 60, id="H1")),
        SoundSearch(procedures.find("fra.retarder")),
    )
    assert search.proposals(recording, growing=["H1"]) == ()
    assert [sound.level for sound in search.proposals(recording)] == [95.6]


def test_a_new_proposal_rewrites_one_small_part_and_makes_no_revision(store):
    found = searched(with_histories(impacts(dict.fromkeys(range(20, 1220, 10), 90.0), 1230, id="H1")))
    id = store.create(found.model_copy(update={"proposals": found.proposals[:-1]}))
    with store.rows.view() as view:
        before = view.checksums(id)
    store.propose(id, found.proposals)
    with store.rows.view() as view:
        assert {name for name, _ in view.checksums(id).items() - before.items()} == {"proposals/3.json"}
    loaded = store.load(id)
    assert (len(loaded.proposals), loaded.proposals, loaded.revisions) == (120, found.proposals, ())


def test_no_edit_takes_a_proposal_away(store):
    id = store.create(searched(with_histories(impacts({100: 91.0}, 200, id="H1"))))
    store.save(id, changed(store.load(id), {"proposals": (), "railroad": "Example Railroad"}))
    assert heard(store.load(id)) == [(100, 91.0)]


def test_a_removed_history_takes_its_proposals_along_and_says_so(store):
    id = store.create(inspection())
    wrong, right = (store.add_history(id, impacts({at: 91.0}, 300)) for at in (100, 200))
    store.propose(id, searched(store.load(id)).proposals)
    store.withdraw_history(id, wrong.id)
    left = store.load(id)
    assert [sound.history for sound in left.proposals] == [right.id]
    assert left.revisions[-1].before.endswith("with 1 proposed sound") and faults(store) == []


def test_signing_finishes_the_search_and_an_unanswered_sound_is_sealed_printed_and_handed_over(
    store, office, tmp_path
):
    id = store.create(inspection())
    store.add_history(id, impacts({179.8: 99.6}, 180))
    signed = store.sign(id, "Example inspector", STROKES)
    assert heard(signed) == [(180, 99.6)]
    assert "proposals/1.json" in signed.seal.parts[parts.MANIFEST]
    report = store.signed_report(id)
    assert "Sound at 12:02:59, 99.6 dB" in page_with(report, "Evaluation")
    assert "12:02:59 99.6 50.0" in page_with(report, "Noise measurement")
    assert "neither confirmed nor rejected" in page_with(report, "Time history")

    (archive,), (file,) = (export(store, [id], tmp_path / name) for name in ("a.trackside", "a.json"))
    import_file(office, archive)
    assert office.load(id).proposals == inspection_file.read(file).proposals == signed.proposals
    assert check_file(file).faults == []
    file.write_text(json.dumps(json.loads(file.read_bytes()) | {"proposals": []}))
    assert "part 1 of the proposed sounds (proposals/1.json) is missing" in check_file(file).faults[0]
    meddle(store.rows.path, "DELETE FROM parts WHERE name = 'proposals/1.json'")
    assert "proposals/1.json" in faults(store)[0]


def test_an_imported_inspection_file_has_its_sounds_proposed(store, tmp_path):
    inspection_file.write(with_histories(impacts({130: 99.0}, 200)), tmp_path / "a.json")
    (outcome,) = import_file(store, tmp_path / "a.json")
    loaded = store.load(outcome.id)
    assert heard(loaded) == [(130, 99.0)] and loaded.proposals[0].history == loaded.histories[0].id


def test_a_louder_maximum_that_a_gap_hid_is_proposed_from_the_imported_log():
    sounds = {100: 80.0, 101: 95.0}
    live = impacts(sounds, 200, id="H1")
    live = live[np.abs(live.start - START - 103) > 2.5]
    assert heard(searched(with_histories(live, impacts(sounds, 200, id="H2"))))[-1] == (101, 95.0)
