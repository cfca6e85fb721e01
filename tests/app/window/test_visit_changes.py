"""What a change in one test of a visit does to the others, and where the meter records meanwhile."""

from datetime import date

import pytest

from app.session import typed
from compliance import procedures
from compliance.judging import proposals
from tests.app.driving import WEATHER
from tests.app.window.test_visit import describe_horn, faults, stored
from tests.app.wizard.test_before_leaving import HORN, opened
from tests.app.wizard.test_typing import cells
from tests.helpers import at
from widgets.controls import Tile

STROKE = [[(0.1, 0.1), (0.5, 0.5)]]


def seen(minute, wind):
    usual = {"temperature": "68 °F", "humidity": 55, "precipitation": False}
    return {"time": at(minute), "wind": f"{wind} mph", **usual}


def tone(minute, level=114.0):
    return {"kind": "calibration", "start": at(minute), "level": level}


def soundings(minute):
    quiet = {"kind": "background", "level": 60.0}
    blasts = [{"kind": "event", "start": at(minute + n), "level": 100.0} for n in range(6)]
    return [quiet | {"start": at(minute - 1)}, *blasts, quiet | {"start": at(minute + 6)}]


def horn():
    return {
        "format": 1,
        "procedure": HORN,
        "equipment": "4401",
        "railroad": "Exampel",
        "location": "Yard",
        "levels_from": "typed",
        "test_date": "2026-07-14",
        "meter": {"type": 1, "serial": "1", "weighting": "A", "response": "slow"},
        "calibrator": {"level": 114.0},
        "site": {"mic_height": "4 ft", "mic_distance": "100 ft"},
        "subject": {"mounting": "cab"},
        "weather": [seen(5, 5)],
        "log": [tone(0), *soundings(30), tone(55)],
    }


@pytest.fixture
def first(inspector):
    """The id of a typed test, with soundings from minute 30 to 35. The next locomotive is open."""
    inspector.clock.advance(3600)
    opened(inspector, horn(), "review")
    id = inspector.session.id
    assert inspector.session.evaluation.verdict == "pass"
    inspector.tap("Next locomotive")
    inspector.session.change({"equipment": "4402"})
    return id


def winds(inspection):
    return [one.wind for one in sorted(inspection.weather, key=lambda one: one.time)]


def observe(inspector, minute, wind):
    inspector.go_to("weather")
    when = inspector.session.inspection.clock(inspector.session.entry("C1").span[0] + 60 * minute)
    inspector.record_weather({**WEATHER, "Wind": f"{wind} mph", "Time": when})


def test_weather_reaches_the_test_on_whose_readings_it_bears_and_goes_when_removed(inspector, first):
    observe(inspector, 28, 15)
    assert "Also entered in 1 other test" in inspector.window.wizard.shared.text()
    observe(inspector, 42, 6)
    other = inspector.store.load(first)
    assert winds(other) == ["5 mph", "15 mph"] and procedures.evaluate(other).verdict == "invalid"
    inspector.pick("1", inspector.page.log.table)
    inspector.tap("Remove")
    other = inspector.store.load(first)
    assert winds(other) == ["5 mph"] and "removed" in other.revisions[-1].what
    inspector.tap("Undo")
    assert winds(inspector.store.load(first)) == ["5 mph", "15 mph"]


def test_removing_a_copy_leaves_its_original_and_says_so(inspector, first):
    inspector.session.change({"weather": [], "log": []})
    other = inspector.store.load(first)
    assert len(other.weather) == 1 and len(other.entries("calibration")) == 2
    assert (
        "still has the calibration of 12:00, the calibration of 12:55 and the weather"
        in inspector.window.wizard.shared.text()
    )
    (own,) = inspector.session.put(tone(58))
    assert f"log.{own.id}" not in {mark.path for mark in inspector.session.inspection.carried_over}


def test_readings_that_are_typed_later_fetch_their_weather_and_calibrations(inspector, first):
    inspector.session.put(tone(90, 114.1))
    observe(inspector, 58, 15)
    inspector.window.open(first)
    assert len(inspector.session.inspection.entries("calibration")) == 2
    inspector.session.put(*soundings(60))
    inspection = inspector.session.inspection
    assert winds(inspection) == ["5 mph", "15 mph"] and inspection.entries("calibration")[-1].level == 114.1


def test_a_signed_test_is_pointed_out_and_its_amendment_takes_what_it_lacked(inspector, first):
    inspector.store.sign(first, "Example inspector", STROKE)
    observe(inspector, 28, 15)
    assert "Not corrected in Locomotive horn 4401" in inspector.window.wizard.shared.text()
    inspector.session.put(tone(40, 114.8))
    inspector.go_to("sign")
    inspector.shot("signed-without")
    words = inspector.window.wizard.differences.words.text()
    assert "4401 is signed without the weather of" in words and "and the calibration of" in words
    inspector.window.open(inspector.store.amend(first, "", "The wind"))
    inspector.shot("lacking")
    inspector.tap("Enter it here")
    assert inspector.session.evaluation.verdict == "invalid"
    assert inspector.window.wizard.differences.isHidden() and faults(inspector.store) == []


def test_weather_of_another_place_is_pointed_out_and_not_entered_unasked(inspector, first):
    inspector.session.change({"location": "Yard, track 5", "weather": [seen(5, 5), seen(28, 15)]})
    inspector.go_to("sign")
    assert "4401 lacks the weather of 12:28" in inspector.window.wizard.differences.words.text()
    assert winds(inspector.store.load(first)) == ["5 mph"]


def test_a_corrected_field_reaches_its_copies_but_not_a_value_of_their_own(inspector, first):
    assert "railroad (Exampel)" in inspector.window.wizard.carried.text()
    inspector.session.change({"site.mic_height": "15 ft"})
    inspector.window.open(first)
    inspector.go_to("site")
    inspector.fill({"Railroad": "Example", "Railroad personnel": "A foreman", "Place": "North yard"})
    inspector.session.change({"site.mic_height": "5 ft", "meter.serial": "2"})
    _, second = stored(inspector)
    assert (second.railroad, second.personnel, second.location) == ("Example", "A foreman", "North yard")
    assert (second.site.mic_height, second.meter.serial) == ("15 ft", "2")
    (note,) = (f.message for f in procedures.evaluate(second).findings if f.code == "carried-over")
    assert "railroad (Example)" in note and "the meter" in note
    typed.set_day(inspector.session, date(2026, 7, 13))
    one, second = stored(inspector)
    assert second.test_date == one.test_date and second.log[0].start == one.log[0].start


def test_a_change_in_the_later_test_queries_the_earlier_and_leaves_it(inspector, first):
    inspector.type("Railroad", "Example")
    assert "4401 keeps its Railroad" in inspector.window.wizard.shared.text()
    assert inspector.store.load(first).railroad == "Exampel"


def two_live(inspector):
    """The ids of a test that was left, and of the one being measured."""
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    describe_horn(inspector, "4401")
    inspector.session.change({"railroad": "Exampel"})
    inspector.go_to("closing")
    first = inspector.session.id
    inspector.tap("Next locomotive")
    inspector.wait(3)
    describe_horn(inspector, "4402")
    inspector.go_to("event")
    second = inspector.session.id
    inspector.tap("This visit")
    inspector.tap("4401")
    return first, second


def test_the_recording_stays_with_the_test_that_is_being_measured(inspector):
    first, second = two_live(inspector)
    store, behind = inspector.store, inspector.window.behind.session
    recorded = len(store.load(first).histories[0])
    inspector.play("locomotive-horn")
    end = inspector.clock.until = inspector.clock.now() + 52
    inspector.until(lambda: behind.live.latest.span[1] >= end - 0.01)
    inspector.go_to("site")
    inspector.type("Railroad", "Example")
    inspector.shot("beside")
    assert "recording into Locomotive horn 4402" in inspector.window.recording_bar.words.text()
    inspector.tap("Return to it")
    inspector.wait(1)
    inspector.tap("Confirm")
    one, two = store.load(first), store.load(second)
    assert [len(rows) for rows in one.histories] == [recorded] and not one.proposals
    assert len(two.histories) == 1 and not two.histories[0].gaps() and len(two.entries("event")) == 1
    assert two.railroad == "Example" and inspector.window.recording_bar.isHidden() and faults(store) == []


def test_the_recording_moves_when_asked_and_home_keeps_it(inspector):
    first, second = two_live(inspector)
    inspector.tap("Home")
    assert inspector.window.open_id == second and inspector.session.live.recording
    inspector.window.open(first)
    inspector.tap("Record here instead")
    inspector.wait(3)
    assert inspector.window.behind is None and len(inspector.store.load(first).histories) == 2


def test_an_amendment_records_only_when_asked(inspector):
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    id = inspector.session.id
    inspector.session.change({"equipment": "4401"})
    inspector.window.close_inspection()
    inspector.store.sign(id, "Example inspector", STROKE)
    inspector.window.open(inspector.store.amend(id, "", "A slip"))
    assert inspector.session.live.chosen_source is None
    inspector.go_to("event")
    inspector.tap("Record here")
    inspector.wait(2)
    assert inspector.session.live.recording


def test_one_reason_can_serve_the_changes_made_while_it_was_asked_and_signing_ends_the_question(inspector):
    opened(inspector, horn(), "site")
    inspector.type("Locomotive", "1")
    inspector.tap("Skip")
    inspector.fill({"Railroad": "Example", "Place": "North yard"})
    inspector.tap("☐ Also for Railroad")
    inspector.tap("Typing slip")
    assert [one.why for one in inspector.session.inspection.revisions] == ["", "Typing slip", "Typing slip"]
    inspector.type("Locomotive", "2")
    inspector.go_to("sign")
    inspector.sign()
    assert inspector.window.wizard.reason.isHidden()


def test_a_change_before_anyone_is_named_is_not_put_down_to_the_laptops_account(inspector):
    opened(inspector, horn() | {"inspectors": []}, "site")
    inspector.type("Locomotive", "1")
    assert inspector.session.inspection.revisions[0].who == "Inspector (not yet named)"


def test_backgrounds_typed_beside_a_sounding_print_on_their_own_side_and_move_with_it(inspector):
    inspector.clock.advance(3600)
    opened(inspector, horn() | {"log": [tone(0), tone(55)]}, "event")
    session = inspector.session
    when = [session.inspection.clock(session.entry("C1").span[0] + 60 * n) for n in (30, 32)]
    inspector.tap("Table")
    inspector.page.sheet.focus()
    for time, before, after in ((when[0], "60", ""), (when[1], "61", "88")):
        row = {"start": time, "level": "99", "before": before, "after": after}
        cells(inspector, *(row.get(column.key, "") for column in inspector.page.sheet.grid.columns))
    inspector.go_to("review")
    assert f"88.0 at {when[1]}, after sounding 2." in inspector.save_pdf()
    session.amend_entry(session.entry("2"), {"start": at(34)})
    assert {session.entry(id).start for id in ("B2a", "2", "B2b")} == {session.entry("2").start}


def test_a_horn_straight_after_the_calibrators_tone_is_proposed(inspector):
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    inspector.go_to("calibration")
    inspector.play("calibrator")
    inspector.tap("Capture")
    inspector.wait(13)
    inspector.play("locomotive-horn")
    inspector.wait(50)
    inspection, calibration = inspector.session.inspection, inspector.session.entry("C1")
    sound = inspection.proposals[-1]
    tone_to = [(calibration.span[0] - 3, sound.span[0] + 1)]
    assert proposals.answers(inspection, tones=tone_to)[sound] is None
    assert proposals.answers(inspection, tones=[(tone_to[0][0], sound.span[1] - 1)])[sound] == calibration


def test_a_change_without_a_reason_in_another_test_is_listed_before_both_are_signed(inspector, first):
    second = inspector.session.id
    inspector.window.open(first)
    inspector.session.change({"equipment": "4410"})
    inspector.window.open(second)
    inspector.go_to("sign")

    inspector.until(lambda: any(one.isVisible() for one in inspector.page.signing.others.findChildren(Tile)))
    inspector.tap("☐ No reason is given for Railroad equipment: 4401 → 4410")
    assert inspector.window.open_id == first and inspector.window.wizard.reason.isVisible()


def test_a_copied_calibration_follows_its_correction_though_the_serial_numbers_now_differ(inspector, first):
    session = inspector.session
    (shared,) = session.put(tone(40, 114.3))
    session.change({"meter.serial": "2"})
    for level in (114.1, 114.2):
        session.amend_entry(session.entry(shared.id), {"level": level})
        assert {e.level for e in inspector.store.load(first).entries("calibration")} == {114.0, level}
    session.put(tone(33))
    assert "did not reach Locomotive horn 4401" in inspector.window.wizard.shared.text()


def test_tests_signed_together_are_named_and_saved_together(inspector, first):
    inspector.session.put(*soundings(57), tone(65))
    inspector.go_to("sign")
    inspector.window.wizard.shared.say("Also entered in 1 other test of this visit.", "good")
    inspector.sign()
    assert (
        "2 tests of this visit are signed: 4401 and 4402" in inspector.page.signing.signed_tests.words.text()
    )
    assert inspector.window.wizard.shared.isHidden()
    inspector.tap("Save all 2 PDFs")
    inspector.until(lambda: "Saved 2" in inspector.page.signing.signed_tests.jobs.message.text(), 20)
    inspector.shot("saved")
    saved = {path.read_bytes() for path in inspector.session.documents.glob("*.pdf")}
    assert saved == {inspector.store.signed_report(id) for id in (first, inspector.session.id)}
