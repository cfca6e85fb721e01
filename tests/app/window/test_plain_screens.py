"""The window says what it means, and asks only what it needs to."""

import pytest

from app.session import reasons
from app.session.visit_spelling import likely_slip
from compliance import inspection_file
from compliance.judging.record_wording import statement
from tests.app.wizard.test_before_leaving import HORN, first_case, opened
from tests.compliance.reports.test_naming import with_three_unanswered
from widgets.controls import Label
from widgets.elided_label import ElidedLabel


def test_entering_a_queried_position_again_confirms_it(inspector):
    position = {"mic_height": "4 ft", "mic_distance": "100 ft"}
    inspector.store.set_setting("last", {"procedure": HORN, "location": "North yard", "site": position})
    inspector.window.start(HORN)
    inspector.type("Place", "South yard")

    def queried():
        return [statement(f) for f in inspector.session.evaluation.findings if "has changed" in f.message]

    inspector.tap("4 ft", of="Microphone height")
    assert queried() == ["The place has changed, but not the microphone distance (100 ft)."]
    inspector.type("Microphone distance", "100")
    assert queried() == []
    assert (
        inspector.store.load(inspector.session.id).carried_over == inspector.session.inspection.carried_over
    )


def test_a_range_in_the_side_panel_does_not_read_as_the_limit(inspector):
    inspector.window.open(inspector.store.create(with_three_unanswered()))
    inspector.go_to("review")
    inspector.shot("range")
    said = "Front mean, lower limit. Must be at least 96. Given what is open, the result could be 99."
    assert any(label.text().startswith(said) for label in inspector.window.findChildren(Label))


@pytest.mark.parametrize(
    ("why", "automatic", "asked"), [("Reported", True, 0), ("Resumed", False, 0), ("Slip", False, 1)]
)
def test_filling_in_what_trackside_emptied_needs_no_reason(inspector, why, automatic, asked):
    session = opened(inspector, first_case(HORN, "pass"), "kit").session
    session.change({"meter.type": None}, why, automatic=automatic)
    session.change({"meter.type": 1})
    assert "Type 1" in session.inspection.revisions[-1].after
    assert len(reasons.unexplained(session.inspection.revisions)) == asked
    session.change({"meter.type": 2})
    assert len(reasons.unexplained(session.inspection.revisions)) == asked + 1


def test_a_slip_is_told_from_another_name():
    slips = ["BNSF/BNFS", "UP/PU", "BNSF/bnsf", "CSX/CS", "Galesburg Yard, IL/Galesberg Yard IL"]
    others = [
        "BNSF/BNSF",
        "CN/CP",
        "Track 101/Track 102",
        "Room A/Room B",
        "East yard/West yard",
        "Yard/Yard 2",
    ]
    assert [pair for pair in slips + others if likely_slip(*pair.split("/"))] == slips


def test_signing_together_queries_a_railroad_that_looks_mistyped(inspector):
    test = first_case(HORN, "pass") | {"visit": "v"}
    inspector.store.create(inspection_file.from_document(test | {"railroad": "BNSF", "equipment": "4471"}))
    page = opened(inspector, test | {"railroad": "BNFS", "equipment": "5120"}, "sign")
    inspector.until(lambda: page.signing.others.picked)
    inspector.shot("slip")
    assert inspector.button('⚠ The railroad is "BNSF" here, but "BNFS" in Locomotive horn 5120')
    inspector.tap('⚠ The railroad is "BNFS" here, but "BNSF" in Locomotive horn 4471')
    assert inspector.box("Railroad").hasFocus()


def test_each_reject_button_names_what_it_rejects(inspector):
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    inspector.go_to("event")
    inspector.play("locomotive-horn")
    inspector.wait(52)
    inspector.tap("Confirm")
    inspector.wait(40)
    inspector.page.table.select("1")
    inspector.page.refresh()
    inspector.shot("reject")
    when = inspector.session.inspection.clock(inspector.page.proposal.peak.timestamp())
    assert inspector.button(f"Reject sound at {when}") is not inspector.button("Reject event 1")


@pytest.mark.parametrize(
    ("equipment", "number"),
    [
        ("Example road locomotive 4012", "4012"),
        ("The leading SD70 unit, BNSF 4471, of train 12", "BNSF 4471"),
    ],
)
def test_a_long_title_is_elided_and_keeps_the_number(inspector, equipment, number):
    opened(inspector, first_case(HORN, "pass") | {"equipment": equipment}, "closing")
    inspector.shot(number)
    (title,) = (label for label in inspector.window.findChildren(ElidedLabel) if equipment in label.text())
    assert title.shown.startswith("Locomotive") and f"… {number}" in title.shown
    assert title.fontMetrics().horizontalAdvance(title.shown) <= title.width()


def test_the_visits_buttons_match(inspector):
    opened(inspector, first_case(HORN, "pass"), "review")
    buttons = [
        inspector.button(name) for name in ("Change procedure", "Next locomotive", "Another test here")
    ]
    assert (
        len(
            {(type(button), button.font().pixelSize(), button.width(), button.height()) for button in buttons}
        )
        == 1
    )
