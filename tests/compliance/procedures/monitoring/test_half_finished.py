"""Whatever has been entered so far, a campaign evaluates, and its panels and sheets can be made."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.content.blocks import Chart
from compliance.content.charts import chart_diagram
from compliance.errors import BadInput
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.record import editing
from compliance.reports.pdf import report_bytes
from compliance.reports.sheets import sheets_of
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, history, iso


def some(**choices):
    return st.fixed_dictionaries({}, optional=choices)


def among(*values):
    return st.sampled_from(values)


TIMES = among(-100, 0, 5, 30, 31, 60, 1800, 50_000, DAY).map(iso)
LEVELS, SPEEDS, LENGTHS = (
    among(-10.0, 60.0, 160.0),
    among("0 km/h", "80 km/h", "600 km/h"),
    among("0 m", "20 m"),
)
SPANS = st.tuples(TIMES, TIMES).map(lambda pair: dict(zip(("start", "end"), sorted(pair), strict=True)))
HISTORIES = st.builds(
    lambda levels, step, late, flags: history(np.repeat(levels, 5), step, T0 + late, flags=flags),
    st.lists(among(np.nan, 45.0, 90.0), max_size=12),
    among(0.1, 1.0, 1800.0),
    among(0, 20, DAY),
    among(0, 0, 1, 4),
)
LIMITS = {
    "law": among("swiss", "italian-zoning", "italian-strip"),
    "sensitivity": among("I"),
    "swiss_value": among("alarm"),
    "land_use": among("VI"),
    "zoning_value": among("attention"),
    "second_day": LEVELS,
}
CAMPAIGN = {
    "period_start": TIMES,
    "period_end": TIMES,
    "day_from": among(0, 6, 24),
    "night_from": among(0, 19, 24),
    "limits": some(**LIMITS),
}
COUNTS = some(lane=among(1, 2), light=among(0, 2000), heavy=among(5), light_speed=SPEEDS, heavy_speed=SPEEDS)
INTENSIVE = some(start=TIMES, end=TIMES, level=LEVELS, counts=st.lists(COUNTS, max_size=2))
OWN = {
    "rail": (
        some(
            **CAMPAIGN,
            triggered=st.booleans(),
            list_kind=among("counter"),
            train_list=among([{"time": iso(6)}]),
        ),
        {"speed": SPEEDS, "length": LENGTHS, "duration": among("0 s"), "trains": among(2), "maximum": LEVELS},
    ),
    "road": (
        some(
            **CAMPAIGN,
            intensive=st.lists(INTENSIVE, max_size=2),
            lane_distances=st.lists(LENGTHS, max_size=2),
        ),
        {"l90": LEVELS, "normalised": st.booleans()},
    ),
    "road-surface": (
        some(light_reference=SPEEDS, heavy_reference=SPEEDS, trolley_speed=SPEEDS, section=LENGTHS),
        {"speed": SPEEDS, "category": among("car", "truck", "motorcycle")},
    ),
}


@given(among(*OWN), st.lists(HISTORIES, max_size=3), st.data())
def test_nothing_half_finished_fails(kind, histories, data):
    subject, own = OWN[kind]
    usual = some(level=LEVELS, invalid=among("Dog"), running=st.booleans(), **own)
    samples = among(
        {}, {}, {"samples": [None], "interval": "1 s"}, {"samples": [70.0, 90.0], "interval": "1 s"}
    )
    kinds = among("event", "event", "calibration", "exclusion", "note")
    entries = st.builds(
        lambda kind, *parts: {"kind": kind} | parts[0] | parts[1] | parts[2], kinds, SPANS, usual, samples
    )
    inspection = campaign(
        kind,
        histories,
        log=data.draw(st.lists(entries, max_size=4)),
        subject=data.draw(subject),
        site=data.draw(some(mic_distance=LENGTHS, mic_height=LENGTHS)),
        now=data.draw(st.none() | TIMES),
        span=(T0, T0 + DAY),
    )
    with suppress(BadInput):
        inspection = editing.changed(inspection, find_trains(inspection) if kind == "rail" else {})
    procedure = procedures.find(inspection.procedure)
    evaluation = procedure.evaluate(inspection)
    json.dumps(evaluation.to_document(), allow_nan=False)
    blocks = [block for sheet in sheets_of(inspection, evaluation) for block in sheet.blocks]
    blocks += [
        block for step in procedure.steps if step.panel for block in step.panel(inspection, evaluation)
    ]
    assert all(chart_diagram(block).shapes for block in blocks if isinstance(block, Chart))


@pytest.mark.parametrize("name", [name for name in procedures.catalog() if name.startswith("monitoring")])
def test_a_blank_inspection_evaluates_shows_and_prints(name):
    procedure = procedures.find(name)
    blank = procedure.blank()
    evaluation = procedure.evaluate(blank)
    assert evaluation.verdict == "incomplete"
    assert {finding.step for finding in evaluation.findings} <= {step.id for step in procedure.steps}
    assert all(isinstance(step.panel(blank, evaluation), list) for step in procedure.steps if step.panel)
    assert report_bytes(blank, evaluation).startswith(b"%PDF")
