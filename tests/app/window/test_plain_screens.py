"""The window says what it means, and asks only what it needs to."""

import pytest

from app.session import reasons
from compliance.judging.record_wording import statement
from tests.app.wizard.test_before_leaving import HORN, first_case, opened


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
    assert inspector.store.load(inspector.session.id).carried_over == inspector.session.inspection.carried_over
