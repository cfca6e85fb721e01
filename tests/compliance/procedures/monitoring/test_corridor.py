"""Road and rail together, and the guidelines' figures 25 and 26."""

import pytest

from compliance.content.blocks import Chart
from compliance.errors import BadInput
from compliance.procedures import evaluate
from compliance.procedures.monitoring import corridor
from compliance.procedures.monitoring.corridor import gathering, sheets
from compliance.record import editing
from tests.compliance.procedures.monitoring.generated import cells
from tests.compliance.procedures.monitoring.rail.test_traffic_and_weather import train, typed
from tests.compliance.procedures.monitoring.surface.test_surface import surface
from tests.compliance.procedures.monitoring.test_comparisons import steady

RAIL = {"mode": "rail", "place": "A", "lden": 80.0, "attenuation": 20.0}
ROAD = {"mode": "road", "place": "B", "lden": 70.0, "attenuation": 10.0}


def compared(**subject):
    return editing.changed(corridor.PROCEDURE.blank(), {"subject": subject})


def taken(take, *stored):
    chosen = [(inspection, evaluate(inspection)) for inspection in stored]
    once = editing.changed(compared(), take(compared(), chosen))
    assert editing.changed(once, take(once, chosen)) == once
    return once


@pytest.mark.parametrize(
    ("routes", "verdict", "lden"),
    [
        ([RAIL, ROAD], "measured", 63),
        ([ROAD, RAIL, RAIL], "measured", 63),
        ([RAIL, RAIL | {"start": "2026-01-05"}, ROAD], "measured", 63),
        ([RAIL, RAIL | {"place": "C"}, ROAD], "measured", 64.8),
        ([RAIL], "incomplete", None),
        ([RAIL, ROAD | {"attenuation": None}], "incomplete", None),
        ([RAIL, ROAD | {"provisional": True}], "incomplete", 63),
        ([RAIL | {"hours": "06"}, ROAD | {"hours": "07"}], "invalid", 63),
        ([], "incomplete", None),
    ],
)
def test_road_and_rail_add_up_at_the_receiver(routes, verdict, lden):
    evaluation = evaluate(compared(routes=routes))
    assert (evaluation.verdict, next((r.value for r in evaluation.rows if r.key == "lden"), None)) == (
        verdict,
        lden,
    )


def test_a_roads_receiver_is_reckoned_from_its_microphone():
    limits = {"law": "swiss", "sensitivity": "III", "swiss_value": "impact", "attenuation": 10.0}
    road = steady(70, site={"mic_distance": "10 m", "mic_height": "4 m"}, subject={"limits": limits})
    (route,) = taken(gathering.take_routes, road).subject.routes
    assert route.lday < 69 and route.lday - route.attenuation == pytest.approx(60, abs=0.06)


def two_points():
    """The rough rail makes no train quieter than 85 dB. One train passes only the smooth one."""
    starts, levels = range(1000, 85000, 7000), [80.0 + 2 * n for n in range(12)]
    smooth = [train(at, level) for at, level in zip(starts, levels, strict=True)]
    rough = [train(at + 20, max(level, 95.0)) for at, level in zip(starts, levels, strict=True)]
    other_kind = train(1019, 99.0, train_type="passenger")
    return typed(*rough, roughness=8.7, layout=[]), typed(*smooth, other_kind, roughness=2.3, layout=[])


def test_the_same_trains_are_paired_and_show_the_floor_of_the_rough_rail():
    inspection = taken(gathering.take_rails, *two_points())
    evaluation, subject = evaluate(inspection), inspection.subject
    assert (subject.smooth.roughness, subject.rough.roughness, len(subject.same_trains)) == (2.3, 8.7, 12)
    assert [evaluation.row(key).value for key in ("rails", "rails-quiet", "rails-loud")] == [5.3, 10, 0.7]
    assert evaluation.verdict == "measured" and "1 of the 13 trains" in evaluation.findings[-1].message
    (chart,) = (block for block in sheets.panel(inspection, evaluation) if isinstance(block, Chart))
    assert (chart.series[0].x[0], chart.series[0].y[0]) == (70, 85)


def test_campaigns_that_share_no_train_are_refused():
    with pytest.raises(BadInput, match="No train passed both"):
        taken(gathering.take_rails, typed(train(100)), typed(train(221)))
    with pytest.raises(BadInput, match="exactly two"):
        taken(gathering.take_rails, typed(train(100)))


@pytest.mark.parametrize(("count", "verdict"), [(9, "incomplete"), (10, "measured")])
def test_a_table_of_pairs_needs_ten_trains(count, verdict):
    table = cells("\n".join(["Type,TEL 80 smooth,TEL 80 rough", *["Freight,80,84"] * count, "Freight,80,"]))
    values = gathering.read_trains(compared(), "pairs.csv", table)
    evaluation = evaluate(editing.changed(compared(), values))
    assert (evaluation.verdict, evaluation.row("rails").value) == (
        verdict,
        4,
    ) and "lack a level" in values.notes[0]


def test_each_site_speed_and_surface_has_its_own_trend():
    def at(year, light, **more):
        return {"place": "North", "date": f"{year}-06-01", "light": light, "speed": "110 km/h", **more}

    line = [at(2010, 79.0), at(2008, 78.0), at(2009, 78.5), at(2009, 70.0, speed="80 km/h")]
    rows = {row.key: row.value for row in evaluate(compared(surfaces=line)).rows}
    assert rows == {"surface-1": 70, "surface-2": 79, "surface-2-trend": 0.5}
    resurfaced = evaluate(
        compared(surfaces=[at(2008, 80.0, surface="AC 11"), at(2010, 75.0, surface="SMA 8")])
    )
    assert len(resurfaced.rows) == 1 and "resurfaced" in resurfaced.codes
    (own,) = taken(gathering.take_surfaces, surface()).subject.surfaces
    assert (own.light, str(own.date)) == (evaluate(surface()).row("light").value, "2026-06-01")
