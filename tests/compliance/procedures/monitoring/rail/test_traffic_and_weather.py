"""Tracks and directions, kinds of day, and the weather's figures."""

import numpy as np
import pytest

from acquisition.files.containers.cells import read_cells
from compliance.errors import BadInput
from compliance.procedures import evaluate
from compliance.procedures.monitoring.common.weather_figures import CampaignWeather
from compliance.procedures.monitoring.common.weather_import import read_weather
from compliance.procedures.monitoring.rail import traffic, workbook_import, workbooks
from compliance.procedures.monitoring.rail.train_list import read_list
from compliance.record import editing
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, cells, history, iso
from tests.compliance.procedures.monitoring.test_workbooks import imported, indicators, written

LAYOUT = [
    {"name": "1", "distance": "7.5 m", "direction": "North"},
    {"name": "2", "distance": "15 m", "direction": "South"},
]


def train(start, level=90.0, **more):
    """Its Tp is 10 s."""
    sizes = {"speed": "80 km/h", "duration": "10 s", "train_type": "freight"}
    return {"kind": "event", "start": iso(start), "level": level, **sizes, **more}


def typed(*trains, days=1, weather=None, **subject):
    subject = {"period_start": iso(0), "period_end": iso(days * DAY), "layout": LAYOUT, **subject}
    more = {"weather": weather} if weather else {}
    return campaign("rail", log=trains, span=(T0, T0 + days * DAY), subject=subject, **more)


def table(inspection, title):
    return next(t.rows for t in traffic.tables(inspection, evaluate(inspection).details) if title in t.title)


@pytest.mark.parametrize(
    ("way", "tel", "direction"),
    [
        ({}, 80, ""),
        ({"track": "Gleis 2"}, 83, "South"),
        ({"direction": "south"}, 83, "South"),
        ({"track": "2", "direction": "north"}, 83, "North"),
        ({"track": "2", "distance": "7.8 m"}, 80, "South"),
        ({"distance": "7.9 m"}, 80.2, ""),
        ({"distance": "25 m"}, 85.2, ""),
        ({"distance": "25.1 m"}, None, ""),
        ({"distance": "0 m"}, None, ""),
    ],
)
def test_a_train_has_its_own_distance_which_moves_its_tel_and_no_indicator(way, tel, direction):
    evaluation = evaluate(typed(train(100, **way)))
    assert next((row.value for row in evaluation.rows if row.key == "1-tel"), None) == tel
    assert evaluation.details.trains[0].way.direction == direction
    assert evaluation.row("lday").value == 43.6
    assert ("track-missing" in evaluation.codes) == (not way)


def test_a_train_on_a_farther_track_is_timed_from_its_own_distance():
    levels = np.full(6000, 40.0)
    levels[1000:1100] = levels[4000:4100] = 85.0
    log = [
        {"kind": "event", "start": iso(at - 5), "end": iso(at + 15), "track": n}
        for n, at in ((1, 100), (2, 400))
    ]
    near, far = evaluate(
        campaign("rail", [history(levels, 0.1)], log=log, subject={"layout": LAYOUT})
    ).details.trains
    assert near.tp - far.tp == pytest.approx(0.06 * 7.5, abs=1e-3)


def test_a_list_gives_track_and_direction_also_to_trains_that_meet_or_were_missed():
    inspection = typed(train(100, track="1"), train(3600, end=iso(3630)), list_kind="counter")
    lines = [(100, "2.0", ""), (3605, "1", ""), (3610, "2", ""), (50000, "2", "North")]
    text = "\n".join(
        ["Zeit,Gleis,Richtung,Distance (km)", *(f"{iso(at)},{n},{to},120" for at, n, to in lines)]
    )
    inspection = editing.changed(inspection, read_list(inspection, "list.csv", cells(text)))
    assert {line.distance for line in inspection.subject.train_list} == {None}
    counts = {name: row[:4] for name, row in table(inspection, "direction").items()}
    assert counts == {"North": (2, 1, 0, 3), "South": (1, 0, 0, 1), "All": (3, 1, 0, 4)}
    assert [(name, row[0], row[4]) for name, row in table(inspection, "track").items()] == [
        ("1", 7.5, 2),
        ("2", 15, 2),
    ]


def test_saturdays_stand_apart_from_sundays_and_holidays():
    levels = [90.0, 90.0, 70.0, 90.0, 90.0, 80.0, 70.0]
    trains = [
        train(day * DAY + hour * 3600, level) for day, level in enumerate(levels) for hour in (1, 13, 17)
    ]
    rows = table(typed(*trains, days=7, holidays=["2026-06-03"]), "Saturdays")
    assert {kind: (*row[:2], round(row[2], 1)) for kind, row in rows.items()} == {
        "Working day": (4, 3, 43.6),
        "Saturday": (1, 3, 33.6),
        "Sunday or holiday": (2, 3, 23.6),
    }


def with_weather(heading, *rain):
    inspection = typed(train(100), train(50000, track="2"), train(70000, distance="11 m", direction="South"))
    rows = zip((0, 6, 7), (1, 4, 2), (10, 14, 20), rain, strict=True)
    text = "\n".join(
        [f"Time,Wind (m/s),Temperature,{heading}", *(f"{iso(h * 3600)},{w},{t},{r}" for h, w, t, r in rows)]
    )
    return editing.changed(inspection, read_weather(inspection, "weather.csv", cells(text)))


def weather_of(inspection):
    return CampaignWeather(inspection, evaluate(inspection).details.monitored).days()[-1].figures


@pytest.mark.parametrize(
    ("heading", "rain", "amount"),
    [("Rain (mm)", (0, 2.5, 0), 2.5), ("Rain (in)", (0, 0.5, 0), 12.7), ("Rain", (0, 1, 0), None)],
)
def test_the_weather_is_weighted_by_time_and_rain_needs_its_unit(heading, rain, amount):
    assert weather_of(with_weather(heading, *rain)) == pytest.approx((10, 17.25, 20, 44 / 24, 4, amount, 1))


def test_rain_that_was_measured_cannot_be_called_dry():
    with pytest.raises(BadInput, match=r"weather\[0\].*needs Yes"):
        typed(weather=[{"time": iso(0), "rain": 1.0, "precipitation": False}])


def test_the_workbook_carries_tracks_and_weather_there_and_back(tmp_path):
    inspection = with_weather("Rain (mm)", 0, 2.5, 0)
    (path,) = written(workbooks.write_summary, inspection, tmp_path)
    sheets = read_cells(path)
    assert list(sheets["RESULTS"][3][17:23]) == ["2", "South", "15", "20", "2", "no"]
    assert sheets["WEATHER"][-1][-2:] == ["2.5", "1"] and "Trains by track" in repr(sheets["TRAFFIC"])
    back = imported("monitoring.rail", workbook_import.read_workbook, path)
    assert (weather_of(back), indicators(back)) == (weather_of(inspection), indicators(inspection))
    there, here = (
        [(t.way, round(t.tel, 1)) for t in evaluate(each).details.trains] for each in (inspection, back)
    )
    assert there == here
    paths = written(workbooks.write_pass_bys, inspection, tmp_path)
    single = imported("monitoring.rail", workbook_import.read_workbook, paths[1])
    assert evaluate(single).details.trains[0].way == there[1][0]
