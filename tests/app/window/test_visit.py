"""Several tests in one visit, through the real window."""

from datetime import date

import pypdfium2
import pytest

from app.session import typed, visit_start
from app.store import Store
from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from app.store.records import visits
from app.store.sealing.verification import check_rows
from compliance import inspection_file, procedures
from compliance.guide.conversion import converted
from compliance.guide.steps import Gather
from compliance.record.issuer import new_report_number
from compliance.reports.paper.pages import Margins, bind
from compliance.reports.sheets.visit import sheet
from tests.app.wizard.test_before_leaving import HORN, first_case, opened, undated_pass_by
from tests.helpers import at, case, entries


def on_to(inspector, step):
    while inspector.step != step:
        inspector.tick_all()
        inspector.next()


def describe_horn(inspector, number):
    inspector.fill({"Locomotive": number, "Horn make and model": "Example horn"})
    inspector.tap("On the cab")


def sound_six(inspector):
    assert inspector.step == "event"
    inspector.play("locomotive-horn")
    inspector.wait(12)
    for _ in range(6):
        inspector.wait(40)
        inspector.tap("Confirm")
    inspector.play("quiet")


def stored(inspector):
    tests = visits.tests_of(inspector.store, inspector.session.inspection.visit)
    return [inspector.store.load(one.id) for one in tests]


def faults(store):
    return check_rows(store.rows, store.folder).faults


def test_three_horns_take_27_taps_and_then_15_each(inspector):
    inspector.saved_kit()
    inspector.start("Locomotive horn")
    describe_horn(inspector, "4401")
    inspector.tap("4 ft", of="Microphone height")
    inspector.tap("100 ft", of="Microphone distance")
    on_to(inspector, "calibration")
    inspector.calibrate()
    inspector.next()
    inspector.record_weather()
    inspector.next()
    sound_six(inspector)
    counts = [inspector.taps]
    for number in ("4402", "4403"):
        inspector.shot()
        inspector.tap("Next locomotive")
        inspector.wait(3)
        assert "microphone distance (100 ft)" in inspector.window.wizard.carried.text()
        describe_horn(inspector, number)
        inspector.next()
        sound_six(inspector)
        counts.append(inspector.taps)
    inspector.next()
    inspector.calibrate()
    inspector.go_to("sign")
    inspector.sign()
    first, second, third = counts[0], counts[1] - counts[0], inspector.taps - counts[1]
    assert first <= 27 and second <= 15 and third <= 15

    tests = stored(inspector)
    assert [(test.equipment, test.seal is not None) for test in tests] == [
        (f"440{n}", True) for n in (1, 2, 3)
    ]
    for test in tests:
        alone = procedures.evaluate(inspection_file.from_document(inspection_file.to_document(test)))
        assert alone.verdict == "pass" and {f.severity for f in alone.findings} == {"note"}
        assert (len(test.entries("calibration")), len(test.entries("event")), test.revisions) == (2, 6, ())
        assert any("Carried over from Locomotive horn 440" in f.message for f in alone.findings)
    assert faults(inspector.store) == []
    inspector.shot()
    inspector.tap("This visit: 3 tests")
    text = inspector.save_pdf()
    assert "3 tests: 3 pass" in text and "Page 1 of 1" in text
    assert all(test.equipment in text and test.seal.digest[:12] in text for test in tests)


def unclosed_horn():
    document = first_case(HORN, "pass") | {"equipment": "4401"}
    document["log"].remove(entries(document, "calibration")[-1])
    return document


def test_a_correction_reaches_every_open_copy_of_a_calibration(inspector):
    opened(inspector, unclosed_horn(), "closing")
    first = inspector.session.id
    inspector.tap("Next locomotive")
    session, level = inspector.session, inspector.session.entry("C1").level
    (closing,) = session.put({"kind": "calibration", "start": at(55), "level": level})
    inspector.until(lambda: inspector.store.summary(first).verdict == "pass")
    session.put({"kind": "calibration", "start": at(58), "level": level})
    assert len(inspector.store.load(first).entries("calibration")) == 2
    session.amend_entry(closing, {"level": level + 0.8})
    inspector.until(lambda: inspector.store.summary(first).verdict == "invalid")
    assert inspector.store.load(first).revisions[-1].why.startswith("As corrected in")

    inspector.store.sign(first, "Example inspector", [[(0.1, 0.1), (0.5, 0.5)]])
    session.amend_entry(session.entry(closing.id), {"level": level})
    assert "Not corrected in Locomotive horn 4401" in inspector.window.wizard.shared.text()


def test_the_next_locomotive_of_yesterdays_notes_keeps_their_day_and_moves_alone(inspector):
    inspector.clock.advance(86400)
    notes = {"levels_from": "typed", "typed_up": at(24 * 60), "test_date": "2026-07-14"}
    opened(inspector, first_case(HORN, "pass") | notes, "review")
    first, before = inspector.session.id, inspector.session.inspection.log
    inspector.tap("Next locomotive")
    assert inspector.session.inspection.test_date == date(2026, 7, 14)
    inspector.next()
    assert inspector.step in ("background", "event")
    typed.set_day(inspector.session, date(2026, 7, 13))
    assert inspector.store.load(first).log == before


def test_the_next_typed_locomotive_has_every_calibration_and_its_own_time_of_typing(inspector):
    inspector.clock.advance(2 * 86400)
    notes = {"levels_from": "typed", "typed_up": at(24 * 60), "test_date": "2026-07-14"}
    opened(inspector, first_case(HORN, "pass") | notes, "review")
    first = inspector.session.inspection
    inspector.tap("Next locomotive")
    session, event = inspector.session, first.entries("event")[0]
    session.put({"kind": "event", "start": event.start, "end": event.end, "level": event.level})
    evaluation = procedures.evaluate(session.inspection)
    assert "calibration-missing" not in evaluation.codes
    (note,) = (f.message for f in evaluation.findings if f.code == "carried-over")
    assert all(f"calibration of {first.clock(c.span[0])}" in note for c in first.entries("calibration"))
    assert session.inspection.typed_up.timestamp() == pytest.approx(session.now(), abs=5)


def test_another_meters_calibration_closes_nothing(inspector):
    opened(inspector, unclosed_horn() | {"meter": {"type": 1, "serial": "1"}}, "closing")
    first = inspector.session.id
    inspector.tap("Next locomotive")
    inspector.session.change({"meter.serial": "2"})
    inspector.session.put({"kind": "calibration", "start": at(55), "level": 114.0})
    assert len(inspector.store.load(first).entries("calibration")) == 1


def test_another_test_here_takes_the_calibration_but_not_the_position(inspector):
    opened(inspector, first_case(HORN, "pass"), "review")
    last = inspector.session.inspection.entries("calibration")[-1]
    inspector.tap("Another test here")
    inspector.shot("choosing")
    inspector.click(inspector.reveal(inspector.window.wizard.covering.tiles["fra.stationary"]))
    new = inspector.session.inspection
    assert (new.procedure, new.site.mic_distance, len(new.weather)) == ("fra.stationary", None, 1)
    assert [(entry.start, entry.level) for entry in new.log] == [(last.start, last.level)]
    inspector.go_to("calibration")
    assert f"the calibration of {new.clock(last.span[0])}" in inspector.window.wizard.carried.text()


def test_a_distance_from_the_last_site_is_marked_and_queried_at_a_new_place(inspector):
    last = {"procedure": "fra.retarder", "location": "North fence", "site": {"mic_distance": "300 ft"}}
    inspector.store.set_setting("last", last)
    inspector.window.start("fra.retarder")
    inspector.type("Place", "South fence")
    inspector.tap("⚠ The place has changed, but not the microphone distance (300 ft)")
    assert inspector.step == "site" and "the last test" in inspector.window.wizard.carried.text()
    inspector.session.change({"site.mic_distance": "450 ft"})
    inspector.settle()
    assert "carried-over" not in inspector.session.evaluation.codes


@pytest.mark.parametrize("meter", [True, False])
def test_a_test_that_was_only_looked_at_leaves_nothing_behind(inspector, meter):
    inspector.saved_kit(meter=meter)
    inspector.start("Locomotive horn")
    for step in ("sketch", "kit", "meter", "weather", "event", "review", "sign"):
        inspector.go_to(step)
    inspector.tap("Home")
    store = inspector.store
    assert store.listing() == store.listing(binned=True) == [] and faults(store) == []
    inspector.start("Locomotive horn")
    inspector.box("Locomotive").setFocus()
    inspector.key("7")
    inspector.window.close_inspection()
    assert [one.equipment for one in store.listing()] == ["7"]


def test_retarders_are_changed_to_car_coupling(inspector):
    opened(inspector, case("retarder-type-1"), "review")
    id, before = inspector.session.id, inspector.session.inspection
    inspector.tap("Change procedure")
    inspector.tap("Car coupling")
    inspector.shot("changing")
    inspector.tap("Change to Car coupling")
    after = inspector.store.load(id)
    assert inspector.session.id == id and inspector.session.procedure.id == "fra.car-coupling"
    assert (after.log, after.site, after.weather) == (before.log, before.site, before.weather)
    assert (after.revisions[0].before, after.revisions[0].after) == ("Retarders", "Car coupling")
    assert inspector.session.evaluation.row("result").limit.value == 92
    assert inspector.store.summary(id).procedure == "fra.car-coupling" and faults(inspector.store) == []


def test_any_test_can_be_changed_to_or_followed_by_any_other():
    by_procedure = {case(name)["procedure"]: case(name) for name in case("expected")}
    for document in by_procedure.values():
        source = inspection_file.from_document(document)
        for name in procedures.catalog():
            converted(source, name)
            following = visit_start.following(source, name, {}, same_visit=True)
            assert procedures.evaluate(following).provisional


def test_a_reading_of_another_metric_is_left_out_and_said_so():
    conversion = converted(inspection_file.from_document(first_case(HORN, "pass")), "fra.line-haul")
    assert {entry.kind for entry in conversion.inspection.log} == {"calibration"}
    assert any(words.endswith("events") for words in conversion.left_out)


def test_the_summary_of_twenty_horns_is_one_page():
    test = inspection_file.from_document(
        first_case(HORN, "pass")
        | {"equipment": "Example 4401", "report_number": new_report_number(date(2026, 7, 14))}
    )
    for count in (10, 20):
        data = bind([sheet([(test, procedures.evaluate(test))] * count)], Margins("Visit"), "letter")
        assert len(pypdfium2.PdfDocument(data)) == 1


def test_a_locomotive_in_a_consist_is_found_with_its_own_history(inspector):
    failing = undated_pass_by()
    (event,) = entries(failing, "event")
    event["units"][0]["built"] = "1994"
    quiet = {
        "id": "2",
        "start": at(14),
        "end": at(15),
        "level": 85.0,
        "units": [{"number": "77", "built": "1994"}],
    }
    failing["log"].append(event | quiet)
    store = inspector.store
    for document in (failing, *(first_case(HORN, "pass") | {"equipment": n} for n in ("XYZ 123", "1234"))):
        store.sign(
            store.create(inspection_file.from_document(document)), "Example inspector", [[(0, 0), (1, 1)]]
        )
    inspector.window.show_screen("register")
    screen = inspector.window.screen_shown

    def results(number):
        inspector.type("Search", number)
        inspector.until(lambda: screen.history.number.value == number and screen.history.job is None)
        inspector.shot(number)
        return sorted(cells[4] for _, cells, _ in screen.history.table.lines)

    assert results("123") == ["Fail, 94.0 dB(A)", "Pass"] and len(screen.table.lines) == 3
    assert results("77") == ["Pass, 85.0 dB(A)"]


def amended_on_two_laptops(store, document, folder):
    """The ids of the amendment made here, and of its conflicting copy."""
    first = store.create(inspection_file.from_document({"inspectors": ["Example inspector"]} | document))
    store.sign(first, "Example inspector", [[(0, 0), (1, 1)]])
    with Store.open(folder / "other") as other:
        import_file(other, *export(store, [first], folder / "out.trackside"))
        kept, rival = store.amend(first, "", "Here"), other.amend(first, "", "There")
        (outcome,) = import_file(store, *export(other, [rival], folder / "back.trackside"))
    assert store.summary(outcome.id).conflict_with == kept
    return kept, outcome.id


def test_the_list_and_the_summary_agree_and_leave_a_conflicting_copy_out(inspector, tmp_path):
    store, document = inspector.store, first_case(HORN, "pass") | {"visit": "a", "equipment": "4401"}
    kept, rival = amended_on_two_laptops(store, document, tmp_path)
    assert [one.id for one in visits.tests_of(store, "a")] == [kept]
    assert [one.id for one in visits.tests_of(store, "a", rival)] == [rival]

    opened(inspector, document | {"equipment": "4402", "simulated": True}, "review")
    inspector.tap("This visit: 2 tests")
    text = inspector.save_pdf()
    assert "SIMULATED, not measured: 1" in text and text.count("4401") == 1
    assert f"{store.summary(kept).started:%H:%M} Locomotive horn 4401" in text


def test_only_one_version_of_a_test_can_be_gathered(inspector, tmp_path):
    kept, _ = amended_on_two_laptops(inspector.store, first_case("fra.cab", "pass"), tmp_path)
    inspector.window.start("fra.cab-fleet")
    inspector.go_to(next(step.id for step in inspector.session.procedure.steps if isinstance(step, Gather)))
    assert list(inspector.page.tiles) == [kept]
