"""The sheets say no more and no less than the record shows."""

import json
from datetime import UTC, date, datetime
from pathlib import Path

import pytest

from app.store.records import revisions
from compliance import inspection_file, procedures
from compliance.content.blocks import Heading
from compliance.judging.account import Account, Item
from compliance.judging.evaluation import Evaluation, Finding, Row
from compliance.judging.limits import Limit
from compliance.judging.record_wording import statement
from compliance.record import editing, typed_times
from compliance.reports.sheets import account, annex, cover, outcome, result, site
from tests.app.store.making import run
from tests.compliance.reports.paper import texts
from tests.helpers import CASES, case


def made(procedure, **values):
    return inspection_file.from_document({"format": 1, "procedure": procedure, **values})


def page_one(inspection):
    return repr(cover.sheet(inspection, procedures.evaluate(inspection)))


@pytest.mark.parametrize(("level", "parts"), [(True, False), (False, True), (True, True)])
def test_an_altered_record_says_so_and_prints_nothing_in_the_signers_name(tmp_path, level, parts):
    signed = Path(__file__).parents[2] / "fixtures/kept/1.1.0/signed.json"
    assert "altered" not in json.loads(run("evaluate", signed, "--json").stdout)
    document = json.loads(signed.read_text(encoding="utf-8"))
    if level:
        next(entry for entry in document["log"] if entry["kind"] == "event")["level"] = 71.3
    if parts:
        del document["seal"]["parts"]
    (path := tmp_path / "edited.json").write_text(json.dumps(document))
    as_json = run("evaluate", path, "--json")
    assert json.loads(as_json.stdout)["altered"] and "does not match its seal" in as_json.stderr
    said = run("evaluate", path, "--pdf", tmp_path / "out.pdf").stdout
    pages = texts((tmp_path / "out.pdf").read_bytes())
    assert "altered after signing" in said.splitlines()[0] and "ALTERED RECORD" in said.splitlines()[-1]
    assert "ALTERED RECORD" in pages[0] and all("NOT SIGNED" in page for page in pages)
    for words in ("same facts", "signer states", "Signed by", "Signed as"):
        assert words not in " ".join([said, *pages])


def test_an_unanswered_sound_does_not_stand_beside_no_action():
    found = Evaluation("pass", account=Account(unanswered=(None,)))
    assert outcome.next_steps(found) == ["The unanswered sound is to be confirmed or rejected."]


def test_page_one_says_what_was_not_recorded():
    page = page_one(made("fra.stationary"))
    assert all(f"('{name}', 'Not recorded')" in page for name in ("Date", "Railroad", "Railroad equipment"))
    assert "dates given" not in page_one(made("tsi.simplified"))


def test_a_report_without_a_log_gives_the_dates_of_its_measurements():
    tested = [{"locomotive": str(day), "date": f"2026-07-{day}", "level": 80.0} for day in (14, 12)]
    assert cover.when(made("fra.cab-fleet", subject={"tested": tested})) == "2026-07-12, 2026-07-14"
    meters = [{"start": "2026-07-14T23:30:00+02:00", "levels": [60.0, 61.0]}]
    ring = made("monitoring.ring-calibration", subject={"meters": meters})
    assert cover.when(ring) == "2026-07-14, 2026-07-15"
    log = [{"kind": "calibration", "id": "C1", "start": "2026-07-14T12:00:00+02:00", "level": 94.0}]
    test = {"inspection": {"format": 1, "procedure": "tsi.cab", "log": log}}
    assert cover.when(made("tsi.vehicle", subject={"tests": [test]})) == "2026-07-14"


def test_the_readings_that_lack_a_closing_calibration_are_named():
    evaluation = procedures.evaluate(inspection_file.read(CASES / "untidy/line-haul-fail-masked.json"))
    assert "No closing calibration was recorded for Event 2" in " ".join(map(statement, evaluation.findings))


def test_a_european_failure_calls_for_action_whatever_qualifies_it():
    evaluation = Evaluation("fail", (), (Finding("consequence", "note", "The track is not shown."),))
    assert "is to be corrected" in outcome.next_steps(evaluation, laboratory=True)[-1]


def test_reasons_that_differ_in_a_name_give_each_name():
    items = tuple(Item("event", str(n), "set aside", f"it lies in exclusion X{n}") for n in range(9))
    assert account.blocks(Account(items))[-1].rows[0][2].endswith("X6, X7 or X8")


def test_headings_claim_neither_a_correction_nor_a_plan_that_is_not_there():
    blank = made("fra.stationary")
    evaluation = procedures.evaluate(blank)
    assert result.drift_words(evaluation) == ""
    assert Heading("Measurement Site Geometry") in site.sheets(blank, evaluation)[0].blocks


def test_a_rating_says_how_it_differs_from_the_level_at_the_microphone():
    working = (("To the receiver", "-15.0 dB"), ("K1, for 20 trains a night", "-10.00 dB"))
    row = Row("lr-night", "Lr", 47.1, "pass", limit=Limit(55, "SR 814.41"), working=working)
    (told,) = outcome.sentences(made("monitoring.rail"), Evaluation("pass", (row,)))
    assert "at the receiver, after attenuation -15.0 dB and K1 -10.00 dB" in told


def test_a_change_of_date_is_one_line_of_the_annex():
    old = inspection_file.from_document(case("retarder-type-1"))
    new = editing.changed(old, typed_times.redated(old, date(2026, 7, 1), datetime(2026, 12, 1, tzinfo=UTC)))
    edits = list(revisions.edits(old, new, False))
    revised = revisions.revised(new, edits, "", "The date of the test was changed")
    (row,) = annex.sheets(revised)[0].blocks[-1].rows
    assert len(edits) > 1 and row[4] == "2026-07-01"
