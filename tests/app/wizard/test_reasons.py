"""A reason goes to the change that the strip names, and to no other."""

import pytest
from PySide6.QtTest import QTest

from app.session import reasons
from compliance.record.evidence import Revision
from tests.app.wizard.test_slips import retype_level, typed_horn, words
from tests.helpers import at


def whys(inspector):
    return [one.why for one in inspector.store.load(inspector.session.id).revisions]


def test_a_later_change_with_its_own_reason_ends_the_question_and_sign_asks_it_again(inspector):
    typed_horn(inspector, "event")
    retype_level(inspector, "101.4")
    strip = inspector.window.wizard.reason
    inspector.go_to("site")
    named = strip.subject.text()
    assert strip.isVisible() and "Level" in named and "101.4" in named
    inspector.type("Date of the test", "2026-07-13")
    assert strip.isHidden() and whys(inspector)[0] == ""
    inspector.go_to("sign")
    inspector.tap(f"☐ No reason is given for {named}")
    inspector.shot("asked")
    inspector.tap("Typing slip")
    assert set(whys(inspector)[1:]) == {"The date of the test was changed"}
    assert whys(inspector)[0] == "Typing slip" and "No reason" not in words(inspector)


def test_an_answer_goes_to_the_newest_change_alone(inspector):
    typed_horn(inspector, "event", railroad="A", location="B")
    retype_level(inspector, "101.4")
    inspector.go_to("site")
    inspector.fill({"Railroad": "Example", "Place": "North yard"})
    inspector.shot("also")
    assert inspector.button("☐ Also for").accessibleName() == "☐ Also for Railroad: A → Example"
    inspector.tap("Typing slip")
    assert whys(inspector) == ["", "", "Typing slip"]


def test_leaving_asks_about_a_reason_that_is_typed_and_not_given(inspector):
    typed_horn(inspector, "event")
    retype_level(inspector, "101.4")
    QTest.keyClicks(inspector.box("Another reason"), "Smudged")
    assert not inspector.window.close()
    inspector.tap("Home")
    inspector.tap("Stay")
    inspector.tap("OK")
    assert whys(inspector) == ["Smudged"]


def test_an_amendment_asks_no_reason_for_what_was_sealed(inspector):
    typed_horn(inspector, "event")
    retype_level(inspector, "101.4")
    inspector.go_to("sign")
    inspector.sign()
    amended = inspector.store.load(inspector.store.amend(inspector.session.id, "", "A slip"))
    assert not amended.revisions[0].why and not reasons.unexplained(amended.revisions)


@pytest.mark.parametrize(
    ("what", "before", "after", "named"),
    [
        ("Event 6: Speed", "80 km/h", "120 km/h", "Event 6, Speed: 80 km/h → 120 km/h"),
        (
            "Speed",
            "Not entered; verdict Pass",
            "120 km/h; verdict Invalid",
            "Speed: Not entered → 120 km/h (verdict Pass → Invalid)",
        ),
        (
            "Built",
            "Not entered; Event 1: pass",
            "1994; 1995; Event 1: fail",
            "Built: Not entered → 1994; 1995 (Event 1: pass → fail)",
        ),
        (
            "Place",
            "Not entered; verdict Pass",
            f"{'x' * 50}; verdict Fail",
            f"Place: Not entered → {'x' * 39}… (verdict Pass → Fail)",
        ),
    ],
)
def test_a_change_is_named_with_its_verdicts_apart(what, before, after, named):
    assert reasons.named([Revision(time=at(), who="", what=what, before=before, after=after)], [0]) == named
