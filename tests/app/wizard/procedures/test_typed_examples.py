"""The handbook's log sheets, typed through the window by an inspector with no cable."""

from tests.app.driving import WEATHER


def begin(inspector, title, response):
    inspector.saved_kit(meter=False)
    inspector.start(title)
    inspector.wait(2 * 3600)
    inspector.go_to("meter")
    inspector.tap("Type")
    inspector.tap("A", of="Weighting set on the meter")
    inspector.tap(response, of="Response set on the meter")


def outdoors(inspector, height="4 ft", distance="100 ft"):
    inspector.go_to("site")
    inspector.type("Microphone height", height)
    inspector.type("Microphone distance" if distance == "100 ft" else "Distance to the source", distance)
    inspector.go_to("weather")
    inspector.record_weather({**WEATHER, "Time": "12:00"})


def log(inspector, step, *lines):
    """Each line is its boxes' texts by name; a name with None is a button."""
    inspector.go_to(step)
    inspector.tap("Type", of="View")
    for line in lines:
        for name, text in line.items():
            inspector.tap(name) if text is None else inspector.type(name, text)
        inspector.shot("typed")
        inspector.tap("Add to the log")
        assert "is in the log" in inspector.page.form.message.text()


def line(start, end, level, *taps, **boxes):
    return {**dict.fromkeys(taps), "Start": start, "End": end, "Level": level, **boxes}


def calibrate(inspector, step, time, level):
    log(inspector, step, {"Level": level, "Start": time})


def results(inspector):
    inspector.go_to("review")
    text = inspector.save_pdf()
    evaluation = inspector.session.evaluation
    return evaluation.verdict, [row.value for row in evaluation.rows], text


def test_the_pass_bys_of_section_3_6(inspector):
    begin(inspector, "Line-haul pass-by", "Fast")
    outdoors(inspector)
    calibrate(inspector, "calibration", "12:00", "114.0")
    log(inspector, "background", line("12:02", "12:02:30", "52.1"))
    log(
        inspector,
        "event",
        line("12:10", "12:10:40", "92.9", "Add one", Number="123", Built="1995-03-01"),
        line("12:12", "12:13", "81.8", "Rail cars", Speed="50 mph", Distance="600 ft"),
        line("12:30", "12:30:40", "80.8", "Add one", Number="124", Built="2001-06-01"),
    )
    log(inspector, "background-after", line("12:50", "12:50:30", "50.8"))
    calibrate(inspector, "closing", "12:55", "114.4")
    verdict, values, text = results(inspector)
    assert (verdict, values) == ("fail", [92.7, 81.6, 80.6])
    assert "Locomotive 123 (event 1)" in text


def test_the_l90_of_section_4_2_6_by_the_meters_own_statistics(inspector):
    begin(inspector, "Switchers", "Fast")
    inspector.go_to("site")
    inspector.tap("Switchers", of="What is running")
    outdoors(inspector, distance="300 ft")
    calibrate(inspector, "calibration", "12:00", "114.0")
    log(inspector, "background", {"Start": "12:01", "End": "12:18", "L90": "43"})
    log(inspector, "event", {"Start": "12:20", "End": "12:37", "L10": "67.0", "L90": "65.1", "L99": "64.2"})
    log(inspector, "background-after", {"Start": "12:40", "End": "12:57", "L90": "42"})
    calibrate(inspector, "closing", "12:59", "114.2")
    verdict, values, text = results(inspector)
    assert (verdict, values) == ("pass", [65.1])
    assert "67.0 − 64.2 = 2.8 dB" in text
