"""Several instruments at once: each has its own calibrations, levels and position."""

import copy
from datetime import datetime, timedelta

import numpy as np
import pytest

from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.record import editing
from compliance.reports import sheets
from tests.compliance.procedures import variations as vary
from tests.compliance.procedures.monitoring import generated
from tests.helpers import case, evaluated


def document(name):
    return vary.document_of(inspection_file.from_document(case(name)))


def of(whole, instrument, kind):
    return [e for e in whole["log"] if e.get("instrument") == instrument and e["kind"] == kind]


def without(whole, entries):
    return whole | {"log": [entry for entry in whole["log"] if entry not in entries]}


@pytest.mark.parametrize(
    ("spoil", "path"),
    [
        (lambda d: d["log"][2].update(instrument="C"), r"log\[2\].instrument: 'C' is not one of 'B'"),
        (lambda d: d["histories"][1].update(instrument="C"), r"histories\[1\].instrument"),
        (lambda d: d["instruments"].append({"id": "B"}), r"instruments\[1\].id"),
        (lambda d: d["instruments"][0].update(meter={"type": 3}), r"instruments\[0\].meter.type"),
    ],
)
def test_a_wrong_instrument_is_refused_with_its_path(spoil, path):
    both = vary.with_a_second_meter(vary.recorded(document("line-haul-handbook-3.6")))
    spoil(both)
    with pytest.raises(BadInput, match=path):
        inspection_file.from_document(both)


def test_each_reading_comes_from_its_own_history_and_has_its_own_drift():
    both = copy.deepcopy(vary.with_a_second_meter(vary.recorded(document("line-haul-handbook-3.6"))))
    both["histories"][1]["maximum"] = [level + 3 for level in both["histories"][1]["maximum"]]
    first, *later = of(both, "B", "calibration")
    for calibration in later:
        calibration["level"] = first["level"] + 0.8
    found = evaluated(both).readings
    one, other = (found[of(both, id, "event")[0]["id"]] for id in (None, "B"))
    assert (other.raw - one.raw, other.drift, other.rivals) == (pytest.approx(3), -0.4, {})
    assert one.drift != -0.4 and one.usable and other.usable


def test_another_meters_calibration_does_not_close_a_reading():
    both = vary.with_a_second_meter(document("cab-handbook-5.2.6"))
    evaluation = evaluated(without(both, of(both, "B", "calibration")[1:]))
    (missing,) = (f for f in evaluation.findings if f.code == "calibration-missing")
    assert missing.message.startswith("Meter B: ") and missing.about == {
        e["id"] for e in of(both, "B", "event")
    }


def test_three_soundings_on_two_meters_are_not_six():
    one = document("horn-handbook-5.1.6")
    evaluation = evaluated(vary.with_a_second_meter(without(one, of(one, None, "event")[3:])))
    assert evaluation.verdict == "incomplete" and {"too-few", "same-sound"} <= evaluation.codes
    assert "duplicate" not in evaluation.codes


def test_a_background_serves_only_where_it_was_taken():
    both = vary.with_a_second_meter(document("line-haul-handbook-3.6"))
    lacking = without(both, of(both, "B", "background"))
    assert {"background-instrument", "background-missing"} & evaluated(lacking).codes == {
        "background-instrument"
    }
    lacking["instruments"][0]["site"] = {"mic_distance": "30 m"}
    assert "background-missing" in evaluated(lacking).codes


def test_each_meter_has_its_own_type_and_the_worse_position_decides():
    both = copy.deepcopy(vary.with_a_second_meter(document("retarder-type-2")))
    both["instruments"][0]["meter"] = both["meter"] | {"type": 1}
    evaluation = evaluated(both)
    assert evaluation.row("result").label.startswith("Meter B")
    assert evaluation.row("result").value - evaluation.row("meter-result").value == pytest.approx(4)


@pytest.mark.parametrize(
    ("height", "upper", "invalid"),
    [("3.5 m", True, False), ("3.5 m", None, False), ("1.2 m", True, True), ("2.5 m", None, True)],
)
def test_an_instrument_is_held_to_the_position_that_it_stands_for(height, upper, invalid):
    both = vary.with_a_second_meter(document("tsi-pass-by-wagon"))
    both["instruments"][0]["site"] = {"mic_height": height}
    for run in of(both, "B", "event"):
        run["upper"] = upper
    evaluation = evaluated(both)
    faults = [f for f in evaluation.findings if f.code == "site"]
    assert [(f.severity, f.message[:8]) for f in faults] == [("invalid", "Meter B:")] * invalid


def test_the_observers_meter_adds_no_dose_but_can_show_a_level_over_the_ceiling():
    alone = document("exposure-dosimeter-95-percent")
    both = vary.with_a_second_meter(alone)
    (shift,) = of(both, "B", "event")
    start = datetime.fromisoformat(shift["start"]) + timedelta(hours=1)
    times = {"start": start.isoformat(), "end": (start + timedelta(seconds=8)).isoformat()}
    both = without(both, [shift])
    both["log"].append({"kind": "event", "instrument": "B", "level": 117.0, **times})
    evaluation = evaluated(both)
    assert evaluation.row("dose").value == evaluated(alone).row("dose").value
    assert (evaluation.row("seconds-over-115").value, evaluation.verdict) == (8, "fail")


@pytest.mark.parametrize(
    "name",
    [
        "car-coupling-handbook-4.3.6",
        "horn-handbook-5.1.6",
        "rail-campaign",
        "sleeping-quarters-siren-excluded",
        "steady-source-triggered",
        "exposure-handbook-c.3",
        "tsi-stationary-coach",
    ],
)
def test_the_sheets_name_each_instrument(name):
    inspection = inspection_file.from_document(vary.with_a_second_meter(document(name)))
    printed = repr(sheets.sheets_of(inspection, procedures.evaluate(inspection)))
    assert "Meter 1" in printed and "Meter B" in printed


def test_each_meters_trains_are_sought_in_its_own_levels():
    levels = np.full(7200, 40.0)
    levels.reshape(4, -1)[:, 900:920] = 85.0
    both = vary.with_a_second_meter(vary.document_of(generated.campaign("rail", [generated.history(levels)])))
    both["histories"][1] = both["histories"][1] | {"leq": [40.0] * 3600 + levels[3600:].tolist()}
    inspection = inspection_file.from_document(both)
    for _ in range(2):
        inspection = editing.changed(inspection, find_trains(inspection))
        assert [len(inspection.of(id).entries("event")) for id in (None, "B")] == [4, 2]
