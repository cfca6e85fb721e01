import hashlib
import json
import shutil
import sqlite3
from contextlib import closing, suppress

import pypdfium2
import pytest

from app.store import Altered, Store
from compliance.errors import BadInput
from compliance.record.editing import changed
from tests.app.store.making import METER, STROKES, faults, full, inspection, levels, meddle, run
from tests.helpers import at


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed")
    with Store.open(folder / "home") as store:
        return folder / "home", full(store, folder), full(store, folder, signed=False)


@pytest.fixture
def sealed(original, home):
    """A store, a signed inspection in it, and one that is not signed."""
    shutil.copytree(original[0], home)
    with Store.open(home) as store:
        yield store, *original[1:]


def test_the_digest_is_on_every_page_of_the_kept_pdf(sealed):
    store, id, unsigned = sealed
    seal = store.load(id).seal
    with closing(pypdfium2.PdfDocument(store.signed_report(id))) as pdf:
        pages = [page.get_textpage().get_text_range() for page in pdf]
    assert len(pages) > 2 and all(seal.digest in page for page in pages)
    assert any("Wrong yard" in page for page in pages)
    assert store.signed_report(unsigned) is None
    assert (store.summary(id).verdict, store.summary(id).signed) == (
        json.loads(seal.parts["evaluation.json"])["verdict"],
        True,
    )


def test_the_digest_covers_facts_levels_photos_originals_and_evaluation(sealed):
    store, id, _ = sealed
    seal = store.load(id).seal
    manifest = seal.parts["manifest.txt"]
    assert hashlib.sha256(manifest.encode()).hexdigest() == seal.digest
    covered = {line.split("  ")[1].split("/")[0] for line in manifest.splitlines()}
    assert covered >= {
        "fields",
        "log",
        "levels",
        "attachments",
        "originals",
        "revisions",
        "evaluation.json",
        "signature.json",
    }


def test_a_signed_inspection_takes_no_change(sealed):
    store, id, _ = sealed
    before = store.load(id)
    for change in (
        lambda: store.save(id, changed(before, {"comments": "Added"})),
        lambda: store.add_history(id, levels(5)),
        lambda: store.level_writer(id, METER),
        lambda: store.withdraw_history(id, "H1"),
        lambda: store.sign(id, "Another", STROKES),
    ):
        with pytest.raises(BadInput, match="signed"):
            change()
    store.set_verdict(id, "measured")
    assert store.save(id, before) == store.load(id) == before
    assert store.summary(id).verdict != "measured" and faults(store) == []


def test_signing_needs_a_name_a_signature_and_no_running_reading(store):
    id = store.create(inspection(log=[{"kind": "event", "start": at(), "running": True}]))
    writer = store.level_writer(id, METER)
    for name, strokes, cause in (
        (" ", STROKES, "name"),
        ("A", [[]], "Draw"),
        ("A", STROKES, "Event 1 is still"),
    ):
        with pytest.raises(BadInput, match=cause):
            store.sign(id, name, strokes)
    assert not writer.closed


def test_signing_takes_in_the_last_levels_and_no_later_ones(store):
    id = store.create(inspection())
    writer = store.level_writer(id, METER)
    writer.append(levels(30))
    signed = store.sign(id, "Example inspector", STROKES)
    writer.append(levels(30, 30))
    assert len(signed.histories[0]) == 30
    assert (store.load(id), faults(store), store.trouble) == (signed, [], None)


def test_an_amendment_is_a_new_version_beside_the_old(sealed):
    store, id, unsigned = sealed
    old = store.load(id)
    second = store.amend(id, "Example inspector", "The wrong railroad")
    draft = store.load(second)
    assert (draft.seal, draft.log, draft.histories, draft.attachments) == (
        None,
        old.log,
        old.histories,
        old.attachments,
    )
    assert old.seal.digest in draft.revisions[-1].before and draft.revisions[-1].why == "The wrong railroad"
    store.save(second, changed(draft, {"railroad": "Another"}))
    seal = store.sign(second, "Example inspector", STROKES).seal
    assert seal.version == 2 and seal.digest != old.seal.digest
    assert (store.load(id), faults(store)) == (old, [])
    assert [one.remarks for one in store.listing(signed=True)] == [
        ["signed", "version 2"],
        ["signed", "amended since"],
    ]
    for which, why, cause in (
        (id, "Again", "amended already"),
        (second, " ", "why"),
        (unsigned, "x", "Only a signed"),
    ):
        with pytest.raises(BadInput, match=cause):
            store.amend(which, "", why)


def test_verify_names_every_row_that_is_altered_or_missing(sealed):
    store, *ids = sealed
    assert run("verify").exit_code == 0
    with closing(sqlite3.connect(store.rows.path, isolation_level=None)) as meddler:
        meddler.execute("PRAGMA synchronous = OFF")
        for row in meddler.execute("SELECT * FROM parts WHERE name NOT GLOB 'log/??.json'").fetchall():
            id, name, *_, body = row
            for statement, values, fault in (
                ("UPDATE parts SET body = ?", [bytes([body[0] ^ 1]) + body[1:]], "has been altered"),
                ("DELETE FROM parts", [], "is missing"),
            ):
                meddler.execute(f"{statement} WHERE inspection = ? AND name = ?", [*values, id, name])
                (found,) = faults(store)
                assert id in found and f"({name}) {fault}" in found
            meddler.execute("INSERT INTO parts VALUES (?, ?, ?, ?, ?)", row)
    assert len(ids) == 2 and faults(store) == []


FORGED = b'{"id":"3","kind":"event","level":70.0,"start":"2026-07-14T12:10:00-05:00"}'
SUM = hashlib.sha256(FORGED).hexdigest()
FORGE = f"UPDATE parts SET body = x'{FORGED.hex()}', checksum = '{SUM}' WHERE inspection = ?"


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        (f"{FORGE} AND name = 'log/3.json'", "log entry 3 (log/3.json) has been altered"),
        (f"{FORGE} AND name = 'report.pdf'", "the signed PDF"),
        (
            f"INSERT INTO parts VALUES (?, 'log/99.json', '{SUM}', 0, x'{FORGED.hex()}')",
            "log entry 99 (log/99.json) has been added",
        ),
        (
            "UPDATE parts SET body = replace(body, '92', '82') WHERE inspection = ? AND name = 'log/3.json'",
            "log entry 3",
        ),
        (
            "UPDATE cards SET verdict = 'measured' WHERE id = ?",
            "its index card (table cards) has been altered",
        ),
        ("UPDATE cards SET started = 7, recorded_s = 'x' WHERE id = ?", "its index card"),
        ("DELETE FROM cards WHERE id = ?", "its index card (table cards) is missing"),
        (
            "UPDATE journal SET who = 'Another' WHERE inspection = ? AND action = 'signed'",
            "Journal: line 2 has been altered",
        ),
        ("DELETE FROM journal WHERE inspection = ? AND action = 'signed'", "Journal: line 2 is missing"),
        ("DELETE FROM journal WHERE inspection != ?", "Journal: line 4 is missing"),
    ],
)
def test_verify_sees_through_more_careful_changes(sealed, statement, named):
    store, id, _ = sealed
    meddle(store.rows.path, statement, id)
    # Going on working must not hide it.
    with suppress(BadInput):
        store.set_step(id, "review")
    result = run("verify")
    assert result.exit_code == 1 and named in result.output and "NOT WHOLE" in result.output


def test_verify_misses_neither_a_whole_inspection_nor_an_original(sealed):
    store, id, unsigned = sealed
    original = store.original(store.histories(id)[1].source.digest)
    original.write_text("Something else")
    meddle(store.rows.path, "DELETE FROM parts WHERE inspection = ?", unsigned)
    meddle(store.rows.path, "DELETE FROM cards WHERE id = ?", unsigned)
    altered, missing = faults(store)
    assert "the original file meter log.txt" in altered and altered.endswith("has been altered.")
    assert missing == f"Inspection {unsigned}: it is missing altogether."
    original.unlink()
    assert faults(store)[0].endswith("is missing.")


@pytest.mark.parametrize("which", [1, 2])
def test_an_altered_inspection_is_not_shown_but_what_is_whole_can_go_on(sealed, which):
    store, id = sealed[0], sealed[which]
    before = store.load(id)
    meddle(
        store.rows.path, "UPDATE parts SET body = x'00' WHERE name IN ('log/3.json', 'levels/1/000002.bin')"
    )
    with pytest.raises(Altered, match="log entry 3"):
        store.load(id)
    with pytest.raises(BadInput):
        store.sign(id, "Example inspector", STROKES)
    new = store.amend(id, "Example inspector", "A bad disk")
    rescued = store.load(new)
    assert rescued.log == tuple(entry for entry in before.log if entry.id != "3")
    ((start, end),) = rescued.histories[0].gaps()
    assert end - start == pytest.approx(25.6, abs=1e-3)
    assert sum(one.what.startswith("Left out as missing or altered") for one in rescued.revisions) == 2
    assert not any(new in fault for fault in faults(store))


@pytest.mark.parametrize("own", [None, "OURS-1"])
def test_signing_numbers_a_report_that_has_no_number(home, own):
    with Store.open(home) as store:
        id = store.create(inspection(report_number=own))
        signed = store.sign(id, "Example inspector", STROKES)
        assert signed.report_number and own in (None, signed.report_number)
        assert signed.revisions == () and not faults(store)
        with closing(pypdfium2.PdfDocument(store.signed_report(id))) as pdf:
            assert signed.report_number in pdf[0].get_textpage().get_text_range()
