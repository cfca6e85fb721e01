"""A retest and its first test, from both ends, in the window, on paper and in another store."""

import pytest

from app.session import linking
from app.store import Store
from app.store.handover import exporting, importing
from app.store.records import links
from compliance import inspection_file, procedures
from compliance.record import editing
from tests.compliance.procedures.fra.test_steady_source import measured, run
from tests.helpers import case, entries


def opened(inspector, document, step="review"):
    id = inspector.store.create(inspection_file.from_document(document))
    inspector.window.open(id)
    inspector.go_to(step)
    return id


def loud(name, level, **more):
    document = case(name)
    for event in entries(document, "event"):
        event["level"] = level
        event.pop("samples", None)
    return document | more


def test_an_l90_that_will_not_validate_leads_to_the_test_at_30_m_and_back(inspector):
    first = opened(inspector, measured(run(70.0, spread=6.0)) | {"equipment": "Switcher 12"})
    inspector.shot("offers")
    inspector.tap("Test a switcher at 30 m")
    new = inspector.session.inspection
    assert (new.procedure, new.equipment, new.subject.switcher) == ("fra.stationary", "Switcher 12", True)
    assert (new.site.mic_distance, new.meter.serial, new.follows.relation) == (None, "12345", "follow-up")
    inspector.type("Railroad personnel", "Example foreman")
    inspector.tap("Follows: ")
    assert inspector.session.id == first
    inspector.go_to("site")
    inspector.choose("The steady sound comes from", "Northeast")
    inspector.go_to("review")
    assert inspector.button("Followed by: ")
    assert "Principal direction of the sound: Northeast" in inspector.save_pdf()


def test_a_failed_horn_is_retested_and_the_sheet_names_the_first(inspector):
    first = opened(inspector, loud("horn-handbook-5.1.6", 112.0, equipment="4401", report_number="R-1"))
    inspector.tap("Retest this horn")
    inspector.type("Done since the earlier test", "Air pressure lowered")
    inspector.go_to("review")
    text, retest = inspector.save_pdf(), inspector.session.id
    assert "Retest of Locomotive horn, 4401, 2026-07-14" in text and "Air pressure lowered" in text
    assert "report R-1: Fail, 112.0 dB(A)" in text
    inspector.tap("Retest of: ")
    assert inspector.session.id == first
    inspector.shot("first")
    inspector.tap("Retested: ")
    assert inspector.session.id == retest
    inspector.go_to("review")
    inspector.tap("Next locomotive")
    assert (inspector.session.inspection.follows, inspector.session.inspection.reason) == (None, None)


def test_a_test_begun_from_home_is_linked_afterward_and_unlinked(inspector):
    first = opened(inspector, loud("sleeping-quarters-handbook-c.3", 60.0))
    assert inspector.button("Retest these quarters")
    inspector.window.show_screen("home")
    inspector.start("Sleeping quarters")
    inspector.tap("Link to an earlier test")
    inspector.reveal(inspector.button("Sleeping quarters, Example site"))
    inspector.shot("choices")
    inspector.tap("Sleeping quarters, Example site")
    inspector.until(lambda: inspector.session.inspection.follows)
    assert [one.id for _, one in links.later(inspector.store, first)] == [inspector.session.id]
    inspector.tap("Remove the link")
    assert links.later(inspector.store, first) == []


@pytest.mark.parametrize(("way", "number"), [("archive", None), ("files", "R-1"), ("files", None)])
def test_the_link_survives_export_import_and_amendment(tmp_path, number, way):
    here, there = Store.open(tmp_path / "here"), Store.open(tmp_path / "there")
    failed = inspection_file.from_document(loud("horn-handbook-5.1.6", 112.0, report_number=number))
    first = here.create(failed)
    here.create(editing.changed(failed, {"equipment": "Another", "report_number": None}))
    link = linking.values(here, first, failed, procedures.evaluate(failed), "retest")
    retest = here.create(editing.changed(procedures.find(failed.procedure).blank(), link))
    for id in (retest, first):
        path = tmp_path / f"{id}.{'zip' if way == 'archive' else 'json'}"
        exporting.export(here, [id], path)
        (outcome,) = importing.import_file(there, path)
        if id == retest:
            later = outcome.id
            assert links.earlier(there, there.load(later).follows) is None
    assert links.earlier(there, there.load(later).follows).id == outcome.id
    there.save(outcome.id, editing.changed(there.load(outcome.id), {"attestation": {"met": True}}))
    there.sign(outcome.id, "Example inspector", [[(0.1, 0.2), (0.8, 0.7)]])
    amended = there.amend(outcome.id, "Example inspector", "A slip")
    assert links.earlier(there, there.load(later).follows).id == amended
    assert [(relation, one.id) for relation, one in links.later(there, amended)] == [("retest", later)]
    here.close(), there.close()
