"""Slips in a list of cards, bouncing gloves, and a reason left typed at signing."""

import pytest
from PySide6.QtTest import QTest

from tests.app.driving import LEFT
from tests.app.wizard.test_review_and_plan import open_case
from widgets.form import Form


@pytest.fixture
def mesh(inspector):
    inspector.start("Stationary noise")
    inspector.session.change({"subject.category": "emu", "subject.vehicles": [{"length": "40 m"}]})
    inspector.go_to("mesh")
    inspector.tap("Edit this mesh by hand")
    field = inspector.page.details.answers.fields["subject.mesh"]
    inspector.until(lambda: len(cards(field)) == len(inspector.session.inspection.subject.mesh) > 12)
    return field


def cards(field):
    return [form for form in field.findChildren(Form) if form.isVisible()]


@pytest.mark.parametrize("slip", ["4,5x", "45000"])
def test_a_slip_in_a_long_list_is_marked_at_its_cell_which_stays_in_sight(inspector, mesh, slip):
    card = cards(mesh)[1]
    inspector.type("Length it stands for", slip, within=card)
    assert card.fields["length"].message.text() and not card.visibleRegion().isEmpty()
    inspector.type("Length it stands for", "4.5", within=card)
    assert not mesh.held and inspector.session.inspection.subject.mesh[1].length == "4.5 m"


def test_a_list_with_a_slip_gives_way_to_the_list_that_replaces_it(inspector, mesh):
    inspector.type("Length it stands for", "4,5x", within=cards(mesh)[1])
    inspector.tap("Generate from the lengths")
    assert cards(mesh) == [] and not inspector.window.wizard.unsent_steps()


def test_a_double_tap_decides_one_train(inspector):
    page = open_case(inspector, "rail-campaign", "event")
    inspector.pick(next(iter(page.trains)))
    button = inspector.button("Agree")
    place = button.mapTo(inspector.window, button.rect().center())
    QTest.mouseDClick(inspector.window.windowHandle(), LEFT, pos=place, delay=40)
    inspector.settle()
    assert sum(bool(entry.reviewed) for entry in inspector.session.inspection.log) == 1


def test_a_reason_that_is_typed_at_signing_is_sealed(inspector):
    open_case(inspector, "retarder-type-2", "sign")
    session = inspector.session
    entry = session.inspection.entries("event")[0]
    session.amend_entry(entry, {"level": entry.level + 0.1})
    inspector.type("Another reason", "Smudged note")
    inspector.type("Your name", "Example inspector")
    inspector.sign()
    assert "Smudged note" in [revision.why for revision in session.inspection.revisions]


def test_a_rejection_that_is_half_given_holds_up_signing(inspector):
    page = open_case(inspector, "retarder-type-2", "event")
    page.reject(page.entries[0])
    inspector.type("Another reason", "A truck")
    inspector.go_to("sign")
    assert inspector.page.signing.unsent == [page.step.title]


def test_a_vehicle_that_is_corrected_as_another_is_added_is_not_removed(inspector):
    inspector.start("Stationary noise")
    session, first = inspector.session, {"type": "A", "length": "100 m"}
    session.change({"subject.vehicles": [first, {"type": "B", "length": "10 m"}]})
    session.change({"subject.vehicles": [first, {"type": "B", "length": "90 m"}, {"type": "C"}]})
    assert [(one.before, one.after) for one in session.inspection.revisions] == [("10 m", "90 m")]
    session.change({"subject.vehicles": [first, {"type": "D"}, {"type": "E"}, {"type": "C"}]})
    assert session.inspection.revisions[-1].what.endswith("2 removed")


def test_a_slip_in_the_import_view_does_not_spoil_the_step_once_levels_are_typed(inspector):
    inspector.start("Car coupling")
    session = inspector.session
    session.change({"levels_from": "log", "location": "Example yard"})
    inspector.window.close_inspection()
    inspector.window.open(session.id)
    inspector.go_to("meter")
    inspector.type("The site's time zone", "Nowhere")
    inspector.tap("Type")
    inspector.window.close_inspection()
    inspector.window.open(session.id)
    assert inspector.step == "meter" and not inspector.page.message.text()


def test_a_button_that_no_longer_applies_changes_nothing(inspector):
    page = open_case(inspector, "retarder-type-2", "event")
    session = inspector.session
    ends = dict.fromkeys(("subject.watch_end", "subject.period_start", "subject.period_end"))
    session.change({"subject.watch_start": session.moment(int(session.now()) - 60), **ends})
    assert page._watching
    inspector.pick(page.entries[0].id)
    reject, log = inspector.button("Reject event"), session.inspection.log
    page.table.select(None)
    inspector.click(reject)
    page._resume.click()
    assert not reject.isVisible() and not page.message.text() and session.inspection.log == log
