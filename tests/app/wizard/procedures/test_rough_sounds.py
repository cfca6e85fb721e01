"""Rough horns and impacts in the real window, from the import of their log to the PDF."""

from datetime import UTC, datetime

import numpy as np
import pytest

from tests import rough
from tests.app.wizard.test_importing import Importer

# The real logs begin just after this moment, and so do their made-up twins.
START = datetime(2026, 7, 15, 12, tzinfo=UTC).timestamp()


def fluttering_horn(folder):
    draw = np.random.default_rng(2)
    powers = rough.background(draw, 245, "road")
    for number in range(6):
        rough.add(powers, 12 + 38 * number, rough.horn(draw, 103, 17))
    return rough.write_log(folder / "horn.csv", rough.logged(powers, response="slow", start=START))


def impacts_on_an_engine(folder):
    draw = np.random.default_rng(2)
    powers = rough.background(draw, 200, "wind")
    powers += rough.power(np.interp(rough.ticks(200), [30, 31, 130, 131], [40, 68, 68, 40]))
    for number in range(6):
        rough.add(powers, 45 + 15 * number, rough.impact(draw, 92))
    return rough.write_log(folder / "impacts.csv", rough.logged(powers, start=START))


@pytest.fixture(params=["made up", "real"])
def log(request, tmp_path):
    if request.param == "real":
        folder = request.getfixturevalue("shared") / "sounds"
        return lambda name, _: folder / name
    return lambda _, make: make(tmp_path)


def imported(inspector, title, path):
    """On the step with the proposals. The calibrations, the site and the weather come from notes."""
    inspector.clock.until = START + 3600
    inspector.clock.advance(START + 3600 - inspector.clock.now())
    importer = Importer(inspector, title)
    importer.open(path)
    importer.tap("Import")
    session = inspector.session
    session.put(
        *({"kind": "calibration", "start": session.moment(START + s), "level": 114.0} for s in (-300, 600))
    )
    weather = {
        "wind": "3 mph",
        "gust": "5 mph",
        "temperature": "68 °F",
        "humidity": 55,
        "precipitation": False,
    }
    session.change(
        {
            "site.mic_height": "4 ft",
            "site.mic_distance": "100 ft",
            "weather": [{"time": session.moment(START - 200), **weather}],
        }
    )
    inspector.go_to("event")


def test_a_fluttering_horn_passes_with_all_six_soundings(inspector, log):
    imported(inspector, "Locomotive horn", log("horn-flutter.csv", fluttering_horn))
    inspector.session.change({"subject.mounting": "cab", "subject.horn_type": "Example horn"})
    inspector.until(lambda: len(inspector.page.waiting) == 6)
    inspector.shot("proposed")
    for _ in range(6):
        inspector.tap("Confirm")
    inspector.go_to("review")
    text, evaluation = inspector.save_pdf(), inspector.session.evaluation

    blasts = [reading for reading in evaluation.readings.values() if reading.entry.kind == "event"]
    assert [blast.level for blast in blasts if blast.usable] == pytest.approx([103] * 6, abs=0.3)
    assert evaluation.verdict == "pass" and not evaluation.codes & {"not-steady", "background-each"}
    assert all(inspector.session.inspection.clock(blast.start) in text for blast in blasts)


def test_each_impact_during_an_engines_run_up_prints(inspector, log):
    imported(inspector, "Car coupling", log("impacts-engine-running-up.csv", impacts_on_an_engine))
    inspector.tap("Find the impacts in the log")
    inspector.shot("proposed")
    proposed = list(inspector.page.waiting)
    for sound in proposed:
        if sound.level > 80:
            inspector.tap(f"Confirm {sound.level:.1f} dB")
        else:
            inspector.tap("Reject", of="The proposed sound")
            inspector.tap("Other yard noise")
    inspector.go_to("review")
    text, evaluation = inspector.save_pdf(), inspector.session.evaluation

    impacts = [r for r in evaluation.readings.values() if r.entry.kind == "event" and r.usable]
    assert [impact.level for impact in impacts] == pytest.approx([92] * 6, abs=0.1)
    assert [impact.entry.level_before for impact in impacts] == pytest.approx([68] * 6, abs=1)
    clock = inspector.session.inspection.clock
    assert all(clock(sound.span[0]) in text or clock(sound.peak.timestamp()) in text for sound in proposed)
    assert f"6 counted, {len(proposed) - 6} rejected" in text
