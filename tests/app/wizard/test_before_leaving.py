"""Signing as a step, findings that lead to their fields, first entries that change a verdict, and undo."""

import pytest
from PySide6.QtCore import QRect
from PySide6.QtWidgets import QApplication

from compliance import inspection_file, procedures
from compliance.guide.loose_ends import loose_ends
from compliance.guide.places import Place
from compliance.record.editing import spec_at
from tests.helpers import at, case, entries

HORN = "fra.locomotive-horn"


def first_case(procedure, verdict):
    expected = case("expected")
    return next(
        case(name)
        for name in expected
        if expected[name]["verdict"] == verdict and case(name)["procedure"] == procedure
    )


def opened(inspector, document, step):
    document = {"inspectors": ["Example inspector"]} | document
    inspector.window.open(inspector.store.create(inspection_file.from_document(document)))
    inspector.go_to(step)
    return inspector.page


def undated_pass_by():
    """94 dB passes as an old locomotive, and fails as a new one."""
    document = first_case("fra.line-haul", "pass")
    event, *others = entries(document, "event")
    event |= {
        "id": "1",
        "source": "locomotives",
        "units": [{"number": "123", "switcher": False}],
        "level": 94.0,
    }
    return document | {"log": [entry for entry in document["log"] if entry not in others]}


def focused_on_screen(inspector, editor):
    inspector.settle()
    focus = QApplication.focusWidget()
    whole = focus.visibleRegion().boundingRect() == QRect(0, 0, focus.width(), focus.height())
    return whole and (editor is focus or editor.isAncestorOf(focus))


def test_next_on_review_leads_to_signing_which_takes_the_statement(inspector):
    opened(inspector, first_case(HORN, "pass"), "review")
    inspector.next()
    page = inspector.page
    assert inspector.step == "sign" and inspector.button("Sign later")
    assert any("Horn site: 5 of 5 not checked" in end.words for end in page.ends.ends)
    page.signing.pad.show_strokes([[(0.1, 0.1), (0.5, 0.5)]])
    inspector.tap("Sign and seal")
    assert "whether the site met" in page.signing.jobs.message.text()
    inspector.tap("It did not")
    inspector.tap("Sign and seal")
    assert "Say how" in page.signing.jobs.message.text()
    inspector.type("How it did not", "A boxcar 50 ft ahead")
    inspector.shot()
    inspector.tap("Sign and seal")
    inspector.until(lambda: inspector.session.signed)
    assert inspector.store.summary(inspector.session.id).verdict == "invalid"
    assert "A boxcar 50 ft ahead" in inspector.save_pdf()


@pytest.mark.parametrize(
    ("procedure", "passed"),
    [
        ("monitoring.rail", ["event", "results", "review"]),
        ("monitoring.road", ["intensive", "traffic", "kit"]),
    ],
)
def test_a_step_with_nothing_done_is_not_checked_off(inspector, procedure, passed):
    inspector.window.start(procedure)
    inspector.go_to("backup")
    buttons = inspector.window.wizard.steps.buttons
    assert [id for id in (*passed, "sign") if buttons[id].text().startswith("✓")] == []
    assert "not signed" in inspector.window.wizard.standing.text()


def test_a_finding_opens_its_entry_at_the_field_and_the_first_entry_is_a_revision(inspector):
    opened(inspector, undated_pass_by(), "sign")
    assert inspector.session.evaluation.verdict == "pass"
    inspector.tap("⚠ Event 1: without every build date")
    form = inspector.page.form
    assert (inspector.step, form.editing) == ("event", "1")
    assert focused_on_screen(inspector, inspector.box("Built", form))
    inspector.shot("pointed")
    inspector.type("Built", "1994", form)
    inspector.tap("Save", within=form)
    named = inspector.window.wizard.reason.subject.text()
    assert named.endswith("Built: Not entered → 1994 (verdict Pass → Fail)")
    inspector.tap("Information came later")
    (revision,) = inspector.store.load(inspector.session.id).revisions
    assert revision.what.startswith("Event 1") and revision.what.endswith("Built")
    assert (revision.before, revision.after) == ("Not entered; verdict Pass", "1994; verdict Fail")
    assert revision.why == "Information came later"


def test_a_first_entry_that_changes_no_verdict_is_no_revision(inspector):
    opened(inspector, undated_pass_by() | {"railroad": None}, "plan")
    inspector.type("Railroad", "Example railroad")
    inspector.session.put({"kind": "note", "start": at(1), "comment": "Dry"})
    assert inspector.session.inspection.revisions == ()


def test_a_finding_brings_its_field_on_screen(inspector):
    inspector.window.start(HORN)
    inspector.go_to("review")
    inspector.tap("3 more to do")
    inspector.tap("○ Enter the microphone distance")
    assert focused_on_screen(inspector, inspector.page.details.answers.fields["site.mic_distance"].editor)


def test_a_track_that_is_too_near_is_warned_of_before_any_impact(inspector):
    inspector.window.start("fra.car-coupling")
    inspector.session.change({"site.mic_distance": "15 ft"})
    inspector.tap("⚠ The track is 15 ft away")
    assert focused_on_screen(inspector, inspector.page.details.answers.fields["site.mic_distance"].editor)


@pytest.mark.parametrize("name", procedures.catalog())
def test_each_fact_that_a_blank_inspection_asks_for_leads_to_a_field_of_its_step(name):
    procedure = procedures.find(name)
    blank = procedure.blank()
    steps = {step.id for step in procedure.steps}
    for end in loose_ends(procedure, blank, procedure.evaluate(blank)):
        assert end.place.step in steps, end
        if end.words.startswith("Enter the"):
            assert end.place != Place(end.place.step) and spec_at(procedure.model, end.place.path), end


def test_removing_and_stopping_can_be_undone(inspector):
    document = first_case("fra.sleeping-quarters", "pass") | {"weather": [{"time": at(), "wind": "2 mph"}]}
    document["log"].append({"kind": "event", "id": "9", "start": at(-5), "running": True})
    opened(inspector, document, "event")
    before = inspector.session.inspection
    inspector.session.change({"weather": []})
    inspector.tap("Undo")
    assert inspector.session.inspection.weather == before.weather
    assert {revision.why for revision in inspector.session.inspection.revisions} == {"Undone"}
    inspector.session.amend_entry(inspector.session.entry("9"), {"end": at(), "running": False})
    inspector.tap("Undo")
    assert inspector.store.load(inspector.session.id).log == before.log
