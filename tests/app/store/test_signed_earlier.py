"""Inspections that Trackside 1.0.0 signed, and that the corrected rules read differently."""

import csv
import json

import pytest

from app.store.handover.exporting import export
from app.store.sealing import rereading
from compliance import inspection_file, procedures
from compliance.judging import signed_result
from compliance.record.editing import changed
from tests.app.store.making import STROKES, faults, run, signed_earlier
from tests.compliance.reports.paper import texts
from tests.helpers import trackside


@pytest.fixture
def ids(store):
    return signed_earlier(store)


def test_the_list_keeps_the_signed_verdict_and_says_what_today_gives(store, ids):
    listed = {one["location"]: one for one in json.loads(run("list", "--json").stdout)}
    horn, tidy = listed["Creeping meter"], listed["Tidy"]
    assert (horn["verdict"], horn["differs_today"]) == ("pass", True)
    assert horn["verdict_today"] in ("invalid", "incomplete")
    assert (tidy["verdict"], tidy["verdict_today"], tidy["differs_today"]) == ("fail", "fail", False)
    assert "verdict_today" not in listed["Unanswered draft"]
    assert listed["Unanswered draft"]["verdict"] == "incomplete"
    assert f"signed; {horn['verdict_today']} today" in run("list", "creeping").stdout
    assert "today" not in run("list", "tidy").stdout
    assert faults(store) == []


def test_a_sound_that_was_never_answered_is_part_of_todays_reading_and_not_of_the_record(store, ids):
    id = ids["Unanswered"]
    assert rereading.reread(store, id) == rereading.Rereading("incomplete", True)
    assert (store.load(id).proposals, store.summary(id).verdict) == ((), "pass")


def test_a_reading_is_kept_until_the_rules_change(store, ids, monkeypatch):
    assert rereading.known(store, store.listing()) == {}
    found = rereading.reread(store, ids["Creeping meter"])
    assert rereading.known(store, store.listing()) == {ids["Creeping meter"]: found}
    monkeypatch.setattr(rereading, "_rules", lambda: "a later release")
    assert rereading.known(store, store.listing()) == {}


def test_exports_give_what_was_signed_and_name_the_rest_as_todays(store, ids, tmp_path):
    id = ids["Creeping meter"]
    assert export(store, [id], tmp_path / "a.pdf")[0].read_bytes() == store.signed_report(id)
    tables = {
        path.stem.removeprefix("a - "): list(csv.reader(path.read_text("utf-8-sig").splitlines()))
        for path in export(store, [id], tmp_path / "a.csv")
    }
    facts = dict(tables["Inspection"])
    assert facts["Verdict"] == "Pass" and "Signed as PASS" in facts["Today's reading differs"]
    assert {row[5] for row in tables["Evaluation"][1:]} == {"Pass"}
    assert "Pass" not in {row[5] for row in tables["Evaluation today"][1:]}


def test_a_reprint_with_another_verdict_carries_no_signature(store, ids, tmp_path):
    def reprint(place):
        (file,) = export(store, [ids[place]], tmp_path / f"{place}.json")
        said = run("evaluate", file, "--pdf", tmp_path / f"{place}.pdf").stdout
        return said, texts((tmp_path / f"{place}.pdf").read_bytes())

    said, pages = reprint("Creeping meter")
    assert "Signed as PASS. Today's reading" in said and "Signed as PASS" in pages[0]
    assert all("NOT SIGNED" in page and "Signed by" not in page for page in pages)
    said, pages = reprint("Tidy")
    assert "Signed as" not in said and "Signed by Example inspector" in " ".join(pages)


def test_another_figure_under_the_same_verdict_is_a_difference(store, ids):
    tidy = store.load(ids["Tidy"])
    louder = [changed(e, {"level": e.level + 1}) if e.kind == "event" else e for e in tidy.log]
    found = signed_result.difference(tidy.seal, procedures.evaluate(changed(tidy, {"log": louder})))
    assert "same verdict, but other figures" in found.sentence
    assert [figures[1:] for figures in found.figures] == [
        ("87.7 dB(A), limit 83: fail", "88.7 dB(A), limit 83: fail")
    ]


def test_a_seal_with_a_mangled_evaluation_is_refused(store, ids, tmp_path):
    document = inspection_file.to_document(store.load(ids["Tidy"]))
    document["seal"]["parts"]["evaluation.json"] = "[1"
    (tmp_path / "a.json").write_text(json.dumps(document))
    result = trackside("evaluate", tmp_path / "a.json")
    assert result.returncode == 2 and "seal: it does not hold the evaluation" in result.stderr


def test_an_amendment_is_signed_with_todays_verdict_beside_the_old_one(store, ids):
    old = ids["Unanswered"]
    report = store.signed_report(old)
    new = store.amend(old, "Example inspector", "A sound was never answered")
    assert len(store.sign(new, "Example inspector", STROKES).proposals) == 31
    assert (store.summary(old).verdict, store.summary(new).verdict) == ("pass", "incomplete")
    assert rereading.known(store, [store.summary(new)]) == {new: rereading.Rereading("incomplete", False)}
    assert rereading.reread(store, new) == rereading.Rereading("incomplete", False)
    assert store.signed_report(old) == report and faults(store) == []
