"""From Home to the PDF, with mouse and keys, for the FRA tests that are not on receiving property."""

import numpy as np
import pytest

from acquisition.emulators import scenes
from app.screens.calculator import Calculator
from compliance import inspection_file
from compliance.acoustics.decibels import energy_mean
from tests.app.driving import WEATHER
from tests.helpers import case


def begin(inspector, title, **kit):
    inspector.saved_kit(**kit)
    inspector.start(title)


def on_to(inspector, step):
    while inspector.step != step:
        inspector.tick_all()
        inspector.next()


def finish(inspector):
    on_to(inspector, "closing")
    inspector.calibrate()
    on_to(inspector, "review")
    return inspector.save_pdf()


def value(inspector, key):
    return inspector.session.evaluation.row(key).value


def heard(scene, seconds):
    return scenes.find(scene).levels(np.arange(0, seconds, 0.1))


def timed(inspector, scene, seconds=30):
    inspector.play(scene)
    inspector.wait(12)
    inspector.tap("Start 30 s")
    inspector.wait(seconds - 10)
    inspector.shot("running")
    inspector.wait(12)


def set_up_at_30_m(inspector):
    on_to(inspector, "site")
    inspector.tap("4 ft", of="Microphone height")
    inspector.tap("100 ft", of="Microphone distance")
    on_to(inspector, "calibration")
    inspector.calibrate()
    inspector.next()
    inspector.record_weather()
    inspector.next()
    timed(inspector, "quiet")
    on_to(inspector, "event")


def test_a_train_is_timed_and_split_into_locomotives_and_cars(inspector):
    begin(inspector, "Line-haul pass-by")
    set_up_at_30_m(inspector)
    inspector.play("freight-train")
    began = inspector.stage.began
    inspector.type("Timed length", "600 ft")
    inspector.wait(45)
    inspector.tap("Start stopwatch")
    inspector.wait(10)
    inspector.tap("Stop stopwatch")
    inspector.wait(60)
    inspector.shot("proposal")
    inspector.tap("Confirm 88.4 dB")
    inspector.pick("1")
    inspector.tap("Edit")
    inspector.tap("Add one")
    inspector.fill({"Number": "4021", "Built": "2001-06-01"})
    inspector.shot("consist")
    inspector.tap("Save")
    inspector.reveal(inspector.page.plot)
    inspector.tap_plot(began + 46)
    inspector.shot("selected")
    inspector.tap("Split 500 ft on")
    inspector.next()
    timed(inspector, "quiet")
    text = finish(inspector)

    evaluation = inspector.session.evaluation
    assert [(row.value, row.limit.value) for row in evaluation.rows] == [(88.4, 90), (84.2, 88)]
    assert (evaluation.verdict, evaluation.readings["2"].entry.speed) == ("pass", "40.9 mph")
    assert "Pass-by test, 2026-07-14. Maximum level 88.4 dB(A)." in text


def test_an_old_switcher_is_recognised_and_measured_after_its_countdowns(inspector):
    begin(inspector, "Stationary locomotive")
    on_to(inspector, "subject")
    inspector.fill({"Model": "SW1500", "Built": "1972-05-01"})
    set_up_at_30_m(inspector)
    for scene in ("idling-locomotive", "loaded-locomotive"):
        inspector.play(scene)
        inspector.tap("Start 30 s")
        inspector.wait(20)
        assert inspector.page.big.text().startswith("Stabilizing")
        inspector.shot("stabilising")
        inspector.wait(25)
        inspector.wait(30)
    inspector.next()
    timed(inspector, "quiet")
    text = finish(inspector)

    rows = inspector.session.evaluation.rows
    assert (inspector.session.evaluation.verdict, [row.limit.value for row in rows]) == ("pass", [70, 87])
    # The scenes wander by up to 0.6 dB, which Slow smooths.
    assert 68 <= rows[0].value <= 68.6 and 85 <= rows[1].value <= 85.6
    assert f"Idle {rows[0].value} dB(A); throttle (notch not recorded) {rows[1].value} dB(A)." in text


@pytest.mark.parametrize(
    ("title", "scene", "mounting"),
    [("Locomotive horn", "locomotive-horn", ["On the cab"]), ("Wayside horn", "wayside-horn", [])],
)
def test_a_horn_goes_from_home_to_the_signed_report_in_27_taps(inspector, title, scene, mounting):
    begin(inspector, title)
    inspector.type("Horn make and model", "Example horn")
    for answer in mounting:
        inspector.tap(answer)
    inspector.tap("4 ft", of="Microphone height")
    inspector.tap("100 ft", of="Microphone distance")
    on_to(inspector, "calibration")
    inspector.calibrate()
    inspector.next()
    inspector.record_weather(WEATHER)
    inspector.next()
    inspector.play(scene)
    inspector.wait(12)
    for _ in range(6):
        inspector.wait(40)
        inspector.shot("proposal")
        inspector.tap("Confirm")
    inspector.next()
    inspector.calibrate()
    inspector.next()
    inspector.next()
    inspector.sign()
    assert inspector.taps <= 27
    text = inspector.save_pdf()

    evaluation = inspector.session.evaluation
    known = np.mean([sound.level for sound in scenes.find(scene).sounds])
    assert (evaluation.verdict, evaluation.codes - {"source", "assumed", "borrowed-method"}) == (
        "pass",
        set(),
    )
    assert value(inspector, "front-minimum") == pytest.approx(known, abs=0.1)
    assert "Horn test report" in text and f"{value(inspector, 'front-minimum')} dB(A)" in text


def test_a_cab_that_fails_is_retested_with_its_failure_on_record(inspector):
    begin(inspector, "Locomotive cab")
    on_to(inspector, "subject")
    inspector.fill({"Locomotive serial number": "111A1", "The model's level when new": "80"})
    inspector.tap("No", of="Self-load is used")
    on_to(inspector, "calibration")
    inspector.calibrate()
    on_to(inspector, "event")
    for _ in "ABCD":
        timed(inspector, "cab")
    on_to(inspector, "closing")
    inspector.calibrate()
    inspector.next()
    inspector.type("If it failed", "Loose door seal")
    inspector.next()
    text = inspector.save_pdf()

    result = value(inspector, "result")
    assert [entry.position for entry in inspector.session.inspection.entries("event")] == [*"ABCD"]
    assert result == pytest.approx(energy_mean(heard("cab", 43)[130:]) + 3, abs=0.1)
    assert f"Fail. Highest position: {result} dB(A), with 3 dB added" in text
    inspector.tap("Result")
    inspector.tap("Retest this cab")
    inspector.go_to("subject")
    inspector.shot("retest")
    (failed,) = inspector.session.inspection.subject.failed_tests
    assert (failed.result, failed.cause) == (result, "Loose door seal")
    assert [entry.kind for entry in inspector.session.inspection.log] == ["calibration"]


def test_a_fleet_is_certified_from_a_stored_test_and_typed_results(inspector):
    inspector.store.create(inspection_file.from_document(case("cab-handbook-5.2.6") | {"equipment": "1277"}))
    begin(inspector, "Cab fleet", meter=False)
    inspector.type("Design or model", "EX44")
    inspector.next()
    inspector.click(next(iter(inspector.page.tiles.values())))
    inspector.tap("Take the checked ones")
    inspector.until(lambda: inspector.session.inspection.subject.tested)
    inspector.next()
    inspector.type("Typed results", "82 83 83 82")
    inspector.next()
    text = inspector.save_pdf()
    assert (value(inspector, "mean"), value(inspector, "upper-limit")) == (83.0, 85.1)
    assert "This design or model meets the cab noise standard" in text and "1277" in text


def test_a_night_in_a_camp_car_passes_once_a_siren_is_excluded(inspector):
    begin(inspector, "Sleeping quarters")
    inspector.wait(1)
    on_to(inspector, "site")
    inspector.tap("Camp car")
    on_to(inspector, "calibration")
    inspector.calibrate()
    inspector.next()
    inspector.play("bunkhouse")
    began = inspector.stage.began
    inspector.tap("Start recording")
    inspector.wait(1500)
    inspector.shot("running")
    inspector.tap_plot(began + 1230)
    inspector.tap("Exclude on plot")
    low, high = inspector.page.plot.selection
    inspector.drag_plot(low, began + 1150)
    inspector.drag_plot(high, began + 1310)
    inspector.shot("excluding")
    inspector.tap("Siren")
    inspector.wait(27320)
    inspector.tap("Measuring for 8 h")
    text = finish(inspector)

    levels = np.delete(heard("bunkhouse", 28800), slice(11500, 13100))
    assert inspector.session.evaluation.verdict == "pass"
    assert value(inspector, "1") == pytest.approx(energy_mean(levels), abs=0.1)
    assert "Hour by hour" in text and "Siren" in text


def test_a_shift_shows_its_dose_live_and_ends_in_a_notice_and_a_posting(inspector):
    begin(inspector, "Crew exposure")
    on_to(inspector, "subject")
    inspector.type("Employee", "Example engineer")
    inspector.tap("8 h")
    inspector.next()
    inspector.tap("Earmuffs")
    inspector.type("Noise reduction rating", "25")
    on_to(inspector, "calibration")
    inspector.calibrate()
    on_to(inspector, "event")
    inspector.play("crew-shift")
    inspector.tap("Start recording")
    inspector.wait(400)
    inspector.shot("running")
    assert "TWA projected to 8 h" in inspector.page.prompt.text()
    inspector.wait(28400)
    inspector.tap("Measuring for 8 h")
    text = finish(inspector)

    known = 90 + 16.61 * np.log10(np.mean(2 ** ((heard("crew-shift", 28800) - 90) / 5)))
    assert inspector.session.evaluation.verdict == "pass"
    assert value(inspector, "twa") == pytest.approx(known, abs=0.1)
    assert "Notice to the monitored employee" in text and "posted for at least 30 days" in text


def test_the_calculator_answers_as_it_is_typed(inspector):
    inspector.tap("Calculator")
    screen = inspector.window.findChild(Calculator)
    inspector.type("Levels in dB", "60 60")
    assert screen.answer.text() == "Sum: 63.0 dB"
    inspector.tap("Average")
    assert screen.answer.text() == "Energy average: 60.0 dB"
    inspector.type("Time at each level", "1")
    assert (screen.answer.text(), "2 levels and 1 times" in screen.message.text()) == ("", True)
    inspector.tap("A-weight octaves")
    inspector.fill({"Unweighted band levels": "80 " * 11, "Lowest band": "16"})
    inspector.shot("calculator")
    assert (screen.answer.text(), "23.3 dB(A)" in screen.others.text) == ("A-weighted: 87.2 dB(A)", True)


def test_a_dosimeters_figure_is_typed_without_a_meter(inspector):
    begin(inspector, "Crew exposure", meter=False)
    for step, lines in (
        ("calibration", [{"Start": "07:30", "Level": "114.0"}, {"Start": "16:20", "Level": "114.1"}]),
        ("event", [{"Start": "08:00", "End": "16:00", "Dosimeter's dose": "95", "Its highest": "112"}]),
    ):
        inspector.go_to(step)
        for line in lines:
            inspector.tap("Type")
            inspector.fill(
                {name: f"2026-07-13 {text}" if ":" in text else text for name, text in line.items()}
            )
            inspector.shot("typed")
            inspector.tap("Add")
    inspector.go_to("review")
    assert (inspector.session.evaluation.verdict, value(inspector, "twa")) == ("pass", 89.6)
    assert "reached the action level" in inspector.save_pdf()
