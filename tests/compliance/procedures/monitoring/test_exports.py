"""Counters' and weather stations' own exports."""

from datetime import UTC, datetime
from pathlib import Path

import pytest

from acquisition.files.containers.cells import read_cells
from acquisition.weather.kestrel import read_kestrel
from compliance.errors import BadInput
from compliance.parsing import table_times, units
from compliance.procedures.monitoring.common.weather_import import read_weather
from compliance.procedures.monitoring.road.traffic_import import read_traffic
from compliance.procedures.monitoring.surface.trolley_import import read_trolley
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, cells
from tests.compliance.procedures.monitoring.test_tables import ROAD, trains

EXPORTS = Path(__file__).parents[3] / "fixtures" / "exports"
DESKTOP = (
    ",,Temp,Hi,Low,Out,Dew,Wind,Wind,Wind,Hi,Hi,,,Rain,In,In,Arc.\n"
    "Date,Time,Out,Temp,Temp,Hum,Pt.,Speed,Dir,Run,Speed,Dir,Bar,Rain,Rate,Temp,Hum,Int.\n"
    "7/14/26,12:30 p,{0},0,0,50,{1},{2},WSW,{3},{4},W,{5},0.00,0,5,5,30\n"
    "7/14/26,1:00p,{0},0,0,50,{1},{2},---,{3},{4},W,{5},0.20,0,5,5,30"
)
WEBSITE = (
    "Example station\n\nDate & Time,Inside Temp - °F,Inside Hum - %,Temp - °F,High Temp - °F,Hum - %,"
    "Avg Wind Speed - mph,Prevailing Wind Direction,High Wind Speed - mph,Rain - in,High Rain Rate - in/h\n"
    "7/14/26 12:30 PM,70,5,50,99,50,5,WSW,9,0.00,3\n7/14/26 1:00 PM,70,5,50,99,50,5,--,9,0.01,3"
)


def traffic(text):
    found = read_traffic(ROAD, "counts.csv", cells(text))
    [count] = found["subject.traffic"]
    return count, " ".join(found.notes)


@pytest.mark.parametrize("name", ["kestrel-older.csv", "kestrel-semicolons.csv"])
def test_each_kestrel_header_is_read_by_both_importers(name):
    table = read_cells(EXPORTS / name)
    readings = read_kestrel(name, table, UTC).readings
    assert [(time, seen.wind, seen.celsius, seen.humidity) for time, seen in readings] == [
        (datetime(2026, 7, 14, 12, minute, tzinfo=UTC).timestamp(), wind, 22, 50)
        for minute, wind in ((0, 2), (1, 4))
    ]
    assert readings[1][1].direction == 270
    weather = read_weather(ROAD, name, table)["weather"][-2:]
    assert [(f"{seen.time:%F %R}", seen.wind, seen.temperature, seen.humidity) for seen in weather] == [
        ("2026-07-14 12:00", "2 m/s", "22 °C", 50),
        ("2026-07-14 12:01", "4 m/s", "22 °C", 50),
    ]
    assert weather[1].direction == "270"


@pytest.mark.parametrize(
    "text",
    [
        DESKTOP.format(50.0, 32.1, 5.0, 2.5, 9.0, 29.9),
        DESKTOP.format(10.0, 0.1, 8.0, 4.02, 14.5, 1013),
        DESKTOP.format(10.0, 0.1, 2.2, 4.02, 4.0, 1013),
        DESKTOP.format(10.0, 0.1, 4.3, 2.5, 7.8, 760),
        WEBSITE,
        "\n".join(",".join(reversed(line.split(","))) for line in WEBSITE.upper().split("\n")),
    ],
    ids=["mph", "km/h", "m/s", "knots", "website", "reversed"],
)
def test_a_weatherlink_export_shows_its_units_by_its_figures(text):
    logged = read_kestrel("a.txt", cells(text), UTC).observations((0, 1e10), UTC, metric=True)
    for first, second in (logged, read_weather(ROAD, "a.txt", cells(text))["weather"][-2:]):
        assert (f"{first.time:%F %R}", first.precipitation, second.precipitation) == (
            "2026-07-14 12:00",
            False,
            True,
        )
        assert (units.mph(first.wind), units.mph(first.gust)) == pytest.approx((5, 9), abs=0.1)
        assert (units.celsius(first.temperature), first.humidity) == pytest.approx((10, 50))


def test_a_weatherlink_unit_that_nothing_shows_is_asked_for():
    text = DESKTOP.format(10.0, 0.1, 8.0, 4.0, 8.0, 1013)
    with pytest.raises(
        BadInput, match=r"unit of speed. Add it to the heading in row 2, as in 'Speed \(mph\)'"
    ):
        read_weather(ROAD, "a.txt", cells(text))
    assert (
        read_weather(ROAD, "a.txt", cells(text.replace("Pt.,Speed", "Pt.,Speed (km/h)")))["weather"][-1].wind
        == "8 km/h"
    )


def test_all_ten_classes_are_counted():
    found = read_traffic(ROAD, "counts.csv", read_cells(EXPORTS / "traffic-ten-classes.csv"))
    assert [(each.light, each.heavy, each.motorcycles) for each in found["subject.traffic"]] == [
        (985, 270, 5)
    ] * 2
    assert found.notes == ("Motorcycles count as neither light nor heavy: 10.",)


@pytest.mark.parametrize(
    "head",
    [
        ",".join(f"Class {number}" for number in range(1, 11)),
        "Bus,Motorrad,PW,PW mit Anhänger,Lieferwagen,Lieferwagen mit Anhänger,Lieferwagen mit Auflieger,"
        "Lastwagen,Lastenzug,Sattelzug",
    ],
)
def test_classes_by_number_or_in_german(head):
    count, _ = traffic(f"Time,{head}\n2026-06-01 10:00,10,5,800,20,150,10,5,40,160,60")
    assert (count.light, count.heavy, count.motorcycles) == (985, 270, 5)


def test_a_total_is_not_added_to_its_kinds_and_the_rest_is_listed():
    count, said = traffic(
        "Time,Cars,Vans,Light vehicles,Trucks,Buses,Other,Heavy %\n2026-06-01 10:00,8,2,10,3,1,7,29"
    )
    assert (count.light, count.heavy, said) == (10, 4, "Not used: Cars, Vans, Other, Heavy %.")


def test_the_speeds_of_kinds_are_weighted_by_their_counts():
    count, _ = traffic("Time,Cars,Vans,Speed cars,Speed vans\n2026-06-01 10:00,30,10,100,80")
    assert (count.light, count.light_speed) == (40, "95 km/h")


@pytest.mark.parametrize("heading", ["Fecha", "Dato", "Dia"])
def test_dates_under_any_heading_make_no_daily_timetable(heading):
    [train] = trains(f"{heading},Time,Train\n2026-06-02,07:30,4711.0")
    assert (f"{train.time:%F %R}", train.name) == ("2026-06-02 07:30", "4711")


def test_a_trolley_cell_may_have_its_unit():
    surface = campaign("road-surface", span=(T0, T0 + DAY))
    lines = "Distance,Speed,LA mic 1,Temperature\n0 m,80 km/h,95,68 °F\n0.02 km,80,96,20"
    [run] = read_trolley(surface, "run.csv", cells(lines))["subject.runs"]
    assert [(piece.start, piece.speed, piece.temperature) for piece in run.pieces] == [
        (0, 80, 20),
        (20, 80, 20),
    ]


def test_a_date_may_be_a_spreadsheet_serial():
    assert table_times.wall_times([("B2", "46217")], "a date") == [
        datetime(2026, 7, 14, tzinfo=UTC).timestamp()
    ]
