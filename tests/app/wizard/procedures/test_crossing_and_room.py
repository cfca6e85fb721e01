"""From Home to the PDF, with mouse and keys: horn timing at a crossing, and an audiometric test room."""

import pytest

from acquisition.emulators.scenes.crossing import ARRIVAL
from compliance.acoustics.decibels import THIRD_OCTAVES, energy_sum
from tests.app.wizard.procedures.test_fra_procedures import begin, finish, on_to, timed


def at_the_crossing(inspector, **kit):
    begin(inspector, "Horn timing", **kit)
    on_to(inspector, "site")
    inspector.tap("Public")
    inspector.choose("Horn rule at this crossing", "Ordinary")
    inspector.tap("No", of="Another crossing is close by")
    inspector.tap("50 ft")
    on_to(inspector, "event")


def test_a_train_is_timed_with_one_tap(inspector):
    at_the_crossing(inspector)
    inspector.play("grade-crossing")
    inspector.wait(ARRIVAL - 45)
    inspector.clock.coarsest = 0.1
    inspector.wait(45.2)
    inspector.tap("Train enters the crossing")
    inspector.tap("Train enters the crossing")
    inspector.wait(8)
    inspector.clock.coarsest = 1.0
    inspector.wait(37)
    inspector.shot("tapped")
    assert inspector.session.evaluation.verdict == "incomplete"
    inspector.type("Speed", "40 mph")
    inspector.shot("speed")
    (entry,) = inspector.session.inspection.log
    assert (entry.speed, inspector.page.waiting) == ("40 mph", [])
    on_to(inspector, "review")
    text = inspector.save_pdf()

    evaluation = inspector.session.evaluation
    assert (evaluation.verdict, evaluation.row("1.time").value) == ("pass", pytest.approx(17.7, abs=0.2))
    assert "Event 1 met 49 CFR 222.21(b)(2): the horn began 17." in text and "4 blasts of" in text


def test_without_a_meter_two_taps_time_the_horn(inspector):
    at_the_crossing(inspector, meter=False)
    inspector.type("Speed", "30 mph")
    inspector.wait(0.3)
    inspector.tap("Horn begins")
    inspector.wait(9)
    inspector.tap("Train enters the crossing")
    inspector.shot("timed")
    inspector.tap("Usual pattern")
    inspector.wait(300)
    inspector.tap("Train enters the crossing")
    inspector.tap("No horn")
    inspector.tap("Edit")
    inspector.shot("form")
    inspector.tap("Cancel")
    inspector.tap("Table")
    on_to(inspector, "review")
    text = inspector.save_pdf()

    failed = [row.key for row in inspector.session.evaluation.rows if row.verdict == "fail"]
    assert failed == ["1.time", "2.sounded"]
    assert (
        "the horn began 9.4 s" in text and "Event 2 broke 49 CFR 222.21(a): the horn was not sounded." in text
    )


def in_the_room(inspector, earphones, **kit):
    begin(inspector, "Audiometric test room", **kit)
    on_to(inspector, "site")
    inspector.type("Room or booth", "Booth 2")
    inspector.tap(earphones)
    inspector.tap("Yes", of="The band filters meet ANSI S1.11 Class 2 or better")
    on_to(inspector, "calibration")


def test_a_room_is_measured_in_thirds_and_judged_in_octaves(inspector):
    in_the_room(inspector, "Supra-aural")
    inspector.calibrate()
    inspector.next()
    timed(inspector, "audiometric-booth")
    inspector.shot("measured")
    inspector.tap("Details")
    inspector.shot("details")
    inspector.tap("Table")
    text = finish(inspector)

    evaluation = inspector.session.evaluation
    inspector.play("audiometric-booth")
    thirds = inspector.stage.spectrum(37.0)
    place = THIRD_OCTAVES.index(500)
    assert evaluation.row("band-500").value == pytest.approx(
        energy_sum(thirds[place - 1 : place + 2]), abs=0.4
    )
    assert evaluation.verdict == "pass" and "met 49 CFR 227, appendix D" in text and "Booth 2" in text


def test_a_rooms_octaves_are_typed(inspector):
    in_the_room(inspector, "Insert", meter=False)
    for step, answers in (
        ("calibration", {"Level": "114.0"}),
        ("event", {"500 Hz": "45", "1000 Hz": "40", "2000 Hz": "35", "4000 Hz": "51", "8000 Hz": "30"}),
        ("closing", {"Level": "114.0"}),
    ):
        on_to(inspector, step)
        inspector.wait(60)
        inspector.tap("Type")
        inspector.fill(answers)
        inspector.shot("typing")
        inspector.tap("Add to the log")
    on_to(inspector, "review")
    assert (
        "exceeded 49 CFR 227, appendix D: 51.0 dB, where 50 is the most allowed (4000 Hz octave)"
        in inspector.save_pdf()
    )
