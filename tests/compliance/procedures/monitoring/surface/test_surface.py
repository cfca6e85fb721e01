import numpy as np
import pytest

from compliance.errors import BadInput
from compliance.procedures import evaluate
from compliance.procedures.monitoring.surface.trolley_import import read_trolley
from compliance.procedures.monitoring.surface.vehicle_import import read_vehicles
from compliance.procedures.monitoring.surface.vehicles import leaps
from compliance.record import editing
from tests.compliance.procedures.monitoring.generated import T0, campaign, cells, history, iso

SPEEDS = range(70, 110, 2)
CARS = [
    {"kind": "event", "start": iso(30 * at), "level": float(77 + 35 * np.log10(v / 80))}
    | {"category": "car", "speed": f"{v} km/h", "leap": True}
    for at, v in enumerate(SPEEDS)
]
REFERENCES = {"light_reference": "80 km/h", "heavy_reference": "70 km/h"}


def surface(log=CARS, histories=(), **options):
    subject = REFERENCES | options.pop("subject", {})
    return campaign("road-surface", histories, log=log, subject=subject, span=(T0, T0 + 900), **options)


@pytest.mark.parametrize(
    ("levels", "passes"),
    [
        ([60, 70, 75, 80, 75, 70, 60], True),
        ([70.1, 72, 75, 80, 75, 70, 60], False),
        ([60, 70, 75, 80, 73, 75, 60], True),
        ([60, 70, 75, 80, 73, 75.1, 60], False),
        ([60, 70, 75, 80, 70, 79, 60], True),
        ([60, 70, 75, 80, 75, np.nan, 60], False),
    ],
)
def test_the_level_must_fall_steadily_by_ten_on_both_sides(levels, passes):
    assert leaps(history(levels), T0 + 3.5, 2.0) == passes


def test_each_class_has_its_line_and_its_level_at_the_reference_speed():
    truck = {"kind": "event", "start": iso(800), "level": 88.0, "category": "truck", "speed": "80 km/h"}
    evaluation = evaluate(surface([*CARS, truck]))
    assert evaluation.details.fits["Light vehicles"].slope == pytest.approx(35)
    assert {row.key: row.value for row in evaluation.rows} == {
        "light": 77,
        "heavy": 86.3,
        "car": 77,
        "truck": 86.3,
    }
    assert evaluation.verdict == "measured"
    assert evaluate(surface(CARS[1:])).verdict == "incomplete"


def test_a_raised_microphone_is_brought_back_to_the_standard_one():
    assert evaluate(surface(site={"mic_distance": "7.5 m", "mic_height": "5 m"})).row("light").value == 78.5


def test_a_counters_list_takes_levels_from_the_record_and_close_vehicles_fail():
    times = np.arange(1200) / 10
    levels = np.max([np.full(1200, 50), *(80 - 8 * abs(times - at) for at in (20, 50, 52, 90, 90.5))], axis=0)
    lines = [
        f"{iso(at)},{kind},80" for at, kind in ((20, 3), (50, "car"), (52, 8), (90, "van"), (90.5, "van"))
    ]
    inspection = surface([], [history(levels, 0.1, level=levels)])
    for _ in range(2):
        values = read_vehicles(inspection, "list", cells("\n".join(["Time,Category,Speed", *lines])))
        inspection = editing.numbered(editing.changed(inspection, values))
    readings = list(evaluate(inspection).readings.values())
    assert [reading.usable for reading in readings] == [True, False, False, False, False]
    assert (readings[0].raw, readings[0].entry.category, readings[2].entry.category) == (80, "car", "truck")


def test_trolley_sections_are_normalised_and_set_against_the_pass_bys():
    # At 72 km/h and 8 Hz, 2.5 m a line. The last 100 m are driven too slowly.
    lines = [f"{n / 8},72,{95 if n < 40 else 92},{97 if n < 40 else 94}" for n in range(80)]
    lines += [f"{10 + n / 4},36,80,80" for n in range(40)]
    inspection = surface(subject={"chainage": "50 m"})
    values = read_trolley(inspection, "run", cells("\n".join(["Time (s),Speed,LA left,LA right", *lines])))
    evaluation = evaluate(editing.changed(inspection, values))
    sections = evaluation.details.sections
    assert [(s.start, round(s.level, 1)) for s in sections] == [(0, 97.5), (100, 94.5)]
    assert evaluation.row("spb-cpx").value == -20.5 and "trolley-speed" in evaluation.codes


def test_a_bad_cell_in_a_trolley_log_is_named():
    with pytest.raises(BadInput, match="run, row 3, 'LA': 'loud'"):
        read_trolley(surface(), "run", cells("Distance,Speed,LA\n0,80,95\n3,80,loud"))
    with pytest.raises(BadInput, match=r"row 2, 'Distance': '1\.000' could be thousands"):
        read_trolley(surface(), "run", cells("Distance,Speed,LA\n1.000,80,95\n1.020,80,95"))
