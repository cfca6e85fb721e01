"""In the window: loud moments and the dosimeter, an unlikely pass-by, tracks, and a corridor."""

from PySide6.QtCore import Qt

from compliance import inspection_file
from tests.app.wizard.test_retests import opened
from tests.compliance.procedures.fra import test_exposure_record as shifts
from tests.compliance.procedures.fra.building import inspection
from tests.compliance.procedures.monitoring.rail.test_traffic_and_weather import train, typed
from tests.compliance.procedures.monitoring.test_comparisons import steady
from tests.compliance.procedures.monitoring.test_corridor import two_points
from tests.helpers import case


def test_each_loud_moment_gets_its_source_or_becomes_an_artifact(inspector):
    document, log = shifts.logged()
    document["subject"] = {}
    inspector.window.open(inspector.store.create(inspection(document, log)))
    inspector.go_to("dosimeter")
    inspector.tap("It is set to A, Slow")
    inspector.type("Top of its range", "140")
    inspector.go_to("loud")
    page = inspector.page
    assert inspector.session.evaluation.verdict == "fail"
    inspector.pick(page.table.lines[0][0])
    inspector.shot("asked")
    inspector.tap("Artifact")
    inspector.tap("Cough")
    inspector.tap("Source of the rest")
    inspector.tap("Horn")
    inspector.pick(page.table.lines[1][0])
    inspector.tap("Bell")
    evaluation = inspector.session.evaluation
    assert [moment.source for moment in evaluation.details] == [
        "Horn",
        "Bell",
        "Artifact: Cough or shout into it",
    ]
    assert evaluation.verdict == "pass" and "source-missing" not in evaluation.codes
    inspector.go_to("review")
    text = inspector.save_pdf()
    assert "12:16:40 2.0 s 117.0 Horn" in text and "Exchange rate 5 dB" in text


def test_a_loud_sound_is_noted_as_it_comes(inspector):
    inspector.start("Crew exposure")
    inspector.go_to("loud")
    inspector.tap("Note a loud sound now")
    moment = inspector.session.moment()
    inspector.wait(20)
    inspector.tap("Horn")
    (note,) = inspector.session.inspection.log
    assert (note.start, note.source) == (moment, "Horn") and len(inspector.page.table.lines) == 1


def test_a_typed_pass_by_far_outside_the_range_is_queried(inspector):
    opened(inspector, case("line-haul-at-tolerance"), "event")
    inspector.page.edit(inspector.session.entry("1"))
    inspector.type("Level", "112")
    inspector.tap("Save")
    assert "far above the 69 to 97" in inspector.page.form.message.text()
    inspector.shot("queried")
    assert inspector.session.entry("1").level != 112
    inspector.tap("Save")
    assert "unusual-level" in inspector.session.evaluation.codes


def test_a_train_is_given_its_track_and_direction_in_review(inspector):
    document = inspection_file.to_document(typed(train(100), train(50000), train(70000)))
    opened(inspector, document, "site")
    inspector.go_to("event")
    inspector.tap("Track (T)")
    inspector.key(Qt.Key.Key_T)
    assert "Track 2 · South · at 15 m" in inspector.page.facts.text()
    inspector.key(Qt.Key.Key_R)
    inspector.go_to("weather")
    inspector.go_to("review")
    text = inspector.save_pdf()
    assert "2, North" in text and "Trains by track" in text and "Mean wind, m/s" in text


def test_stored_campaigns_are_compared_along_the_corridor(inspector):
    rough, smooth = two_points()
    for place, stored in (("Rough", rough), ("Smooth", smooth), ("Highway", steady(70))):
        inspector.store.create(stored.model_copy(update={"location": place}))
    inspector.start("Compare along a corridor")
    for step, places in (("rails", ("Rough", "Smooth")), ("routes", ("Smooth", "Highway"))):
        inspector.go_to(step)
        for place in places:
            inspector.tap(f"☐ {'Road' if place == 'Highway' else 'Railway'} campaign, {place}")
        inspector.tap("Take the checked ones")
        inspector.until(lambda: "Taken" in inspector.page.jobs.message.text())
    assert inspector.session.evaluation.verdict == "incomplete"
    routes = [
        route.model_copy(update={"attenuation": 10.0})
        for route in inspector.session.inspection.subject.routes
    ]
    inspector.session.change({"subject.routes": routes})
    inspector.go_to("results")
    inspector.go_to("review")
    text = inspector.save_pdf()
    assert inspector.session.evaluation.verdict == "measured"
    assert "Road and rail together" in text and "TEL 80, rough rail less smooth, all trains" in text
