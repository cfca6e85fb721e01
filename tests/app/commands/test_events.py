import json
import subprocess
import sys
from datetime import datetime

import numpy as np
import pytest
from click.testing import CliRunner

from app.cli import trackside
from compliance.errors import BadInput
from tests import helpers, rough
from tests.acquisition.audio import sounds
from tests.rough import T0

REAL = (
    *("horn-steady", "horn-flutter", "horn-early-dip", "horn-beside-a-road"),
    *("impacts-road", "impacts-engine-running-up", "squeals-construction"),
    *("trains-with-light-barrier", "trains-with-light-barrier-2", "branch-line-day"),
)


def printed(*arguments):
    result = CliRunner().invoke(trackside, ["events", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def events(path, procedure, *options):
    return json.loads(printed(path, "--as", procedure, *options, "--json"))


def span(event):
    return tuple(datetime.fromisoformat(event[edge]).timestamp() for edge in ("start", "end"))


def log_of(tmp_path, make, **meter):
    """A minute and a half of wind, with one sound after 20 s."""
    draw = np.random.default_rng(1)
    powers = rough.background(draw, 90, "wind", 47)
    rough.add(powers, 20, make(draw))
    return rough.write_log(tmp_path / "log.csv", rough.logged(powers, **meter))


@pytest.mark.parametrize("name", REAL)
def test_every_real_sound_is_found_with_its_level(shared, name):
    case = json.loads((shared / "sounds/expected.json").read_text(encoding="utf-8"))[f"{name}.csv"]
    distance = ("--distance", case["distance"]) if "distance" in case else ()
    found = events(shared / "sounds" / f"{name}.csv", case["as"], *distance)
    assert len(found) <= len(case["sounds"]) + case["extra"]
    for sound in case["sounds"]:
        moment = datetime.fromisoformat(sound["time"]).timestamp()
        event = min(found, key=lambda each: max(span(each)[0] - moment, moment - span(each)[1]))
        found.remove(event)
        assert event["level"] == pytest.approx(sound["level"], abs=case["within_db"])
        if "horn" in name:
            assert span(event)[1] - span(event)[0] == pytest.approx(10, abs=0.01)
        if "tel" in sound:
            assert event["tel"] == pytest.approx(sound["tel"], abs=case["tel_within_db"])


def test_an_impact_is_listed_with_its_maximum(tmp_path):
    path = log_of(tmp_path, lambda draw: rough.impact(draw, 91.3))
    (event,) = events(path, "fra.car-coupling")
    assert (event.keys(), event["level"]) == ({"start", "end", "level"}, 91.3)
    assert span(event)[0] == pytest.approx(T0 + 20, abs=0.01)
    assert printed(path, "--as", "fra.car-coupling").endswith("LAFmax 91.3 dB\n1 sound found.\n")


@pytest.mark.parametrize(
    ("column", "name"),
    [("LAeq", "highest LAeq"), ("LCeq", "highest LCeq"), ("LAF", "LAFmax"), ("LASmax", "LASmax")],
)
def test_a_blast_is_named_by_the_level_that_the_log_holds(tmp_path, column, name):
    rows = (f"{helpers.at(0, second)},{95 if 20 <= second < 24 else 50}" for second in range(60))
    (tmp_path / "log.csv").write_text("\n".join([f"Time,{column}", *rows]), "utf-8")
    assert f" s  {name} 95.0 dB" in printed(tmp_path / "log.csv", "--as", "fra.horn-timing")


def test_a_horn_is_listed_as_its_steady_ten_seconds(tmp_path):
    path = log_of(tmp_path, lambda draw: rough.horn(draw, 101, 15), response="slow")
    (event,) = events(path, "fra.wayside-horn")
    assert span(event)[1] - span(event)[0] == pytest.approx(10, abs=0.01)
    assert event["level"] == pytest.approx(101, abs=0.3)


def test_a_train_has_tp_and_tel_only_with_a_distance(tmp_path):
    path = log_of(tmp_path, lambda draw: rough.train(draw, 85, 90, 8, 7.5)[0], columns=("leq",))
    (event,) = events(path, "monitoring.rail", "--distance", "7.5 m")
    assert event["tp_s"] == pytest.approx(8, abs=0.5)
    assert event["tel"] == pytest.approx(event["level"] - rough.decibels(event["tp_s"]), abs=0.1)
    assert events(path, "monitoring.rail") == [event | {"tp_s": None, "tel": None}]


def test_a_recording_is_measured_with_the_procedures_response(tmp_path):
    samples = sounds.noise(24, 50)
    samples[5 * sounds.RATE : 20 * sounds.RATE] += sounds.tone(1000, 15, 100)
    path = sounds.saved(tmp_path / "horn.wav", samples)
    for procedure in ("fra.locomotive-horn", "fra.retarder"):
        (event,) = events(path, procedure, "--full-scale", sounds.FULL_SCALE)
        assert event["level"] == pytest.approx(100, abs=0.1)


def test_a_quiet_log_gives_an_empty_list(tmp_path):
    path = log_of(tmp_path, lambda _: np.zeros(1))
    assert events(path, "fra.retarder") == events(path, "monitoring.rail") == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--as", "fra.horn"], "'fra.horn' is not one of"),
        (["--as", "fra.cab"], "fra.cab proposes no sounds"),
        (["--as", "fra.retarder"], "was taken on Slow, and this test needs Fast"),
        (["--as", "monitoring.rail", "--distance", "7.5"], "--distance: '7.5' needs a number and a unit"),
        (["--as", "monitoring.rail", "--distance", "0 m"], "--distance: '0 m' is not"),
        (["--as", "fra.wayside-horn", "--measurement", "2"], "there is no measurement 2"),
    ],
)
def test_bad_input_is_named(tmp_path, options, words):
    with pytest.raises(BadInput, match=words):
        printed(log_of(tmp_path, lambda _: np.zeros(1), response="slow"), *options)


def test_a_missing_file_exits_2_with_one_line(tmp_path):
    run = helpers.trackside("events", tmp_path / "none.csv", "--as", "fra.retarder")
    assert (run.returncode, run.stdout, len(run.stderr.splitlines())) == (2, "", 1)


def test_it_never_imports_qt(tmp_path):
    script = (
        "import atexit, sys; atexit.register(lambda: print('PySide6' in sys.modules)); import app.__main__"
    )
    arguments = ["events", log_of(tmp_path, lambda _: np.zeros(1)), "--as", "monitoring.rail"]
    run = subprocess.run([sys.executable, "-c", script, *arguments], capture_output=True, text=True)
    assert (run.returncode, run.stdout.splitlines()[-1]) == (0, "False"), run.stderr
