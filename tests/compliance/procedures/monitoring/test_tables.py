"""Timetables, counts and weather as people lay them out."""

import pytest

from compliance.errors import BadInput
from compliance.procedures.monitoring.common.weather_import import read_weather
from compliance.procedures.monitoring.rail.train_list import read_list
from compliance.procedures.monitoring.road.traffic_import import read_traffic
from compliance.record import editing
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, cells

RAIL, ROAD = (campaign(kind, span=(T0, T0 + DAY)) for kind in ("rail", "road"))


def trains(text, inspection=RAIL):
    return read_list(inspection, "list.csv", cells(text))["subject.train_list"]


@pytest.mark.parametrize(
    "text",
    [
        "Date,Time,Type of train,Speed (km/h),Length (m),Number of axles\n"
        "2026-06-01,07:30:00,Freight,90,450,96",
        "Zählstelle Nord\n\nDatum,Uhrzeit,Zugart,Geschwindigkeit,Länge,Achsen\n"
        "01.06.2026,07:30,Güterzug,90,450,96",
        "Data,Ora,Tipo,Velocità,Lunghezza,Assi\n,,,km/h,m,\n01/06/2026,07:30,merci,90,450,96\nTotal,1",
        "axles,length,speed,type,timestamp\n96.0,450 m,90 km/h,cargo,6/1/2026 7:30 AM",
        "Date,Time,Type,Speed,Length,Axles\n46174,0.3125,freight,90,450,96",
        "Time,Type,Speed,Length,Axles\n2026-06-01T05:30:00Z,freight,90,450,96",
    ],
)
def test_a_list_of_trains_reads_the_same_however_it_is_laid_out(text):
    (line,) = trains(text)
    assert (line.time.timestamp(), line.train_type, line.axles) == (T0 + 1800, "freight", 96)
    assert (line.speed, line.length) == ("90 km/h", "450 m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Colour\nA,red", "list.csv: no row of headings"),
        ("Time,Speed", "nothing under the headings in row 1"),
        ("Time,Speed\n2026-06-01 07:30,90\n2026-06-01 07:40,fast", "row 3, 'Speed': 'fast'"),
        ("Time,Speed\n2026-06-01 07:30,9000", "row 2, 'Speed': '9000 km/h' is not a possible speed"),
        ("Time,Speed\n2026-06-31 07:30,90", "row 2, 'Time': '2026-06-31 07:30' is not a date"),
        ("Time,Speed\n03/04/2026 07:30,90", "3 April 2026 or 4 March 2026"),
        ("Time,Speed\n2026-03-29 02:30,90", "the clocks skipped"),
        ("Date,Speed\n2026-06-01,90", "no column has the time of day"),
        ("Time,Speed\n2026-06-01 07:30,90,5", "more cells than headings"),
        ("Time,Axles\n2026-06-01 07:30,4.5", "'4.5' is not a count"),
    ],
)
def test_a_bad_list_is_refused_with_cause_and_place(text, message):
    with pytest.raises(BadInput, match=message):
        trains(text)


def test_the_hour_that_comes_twice_is_told_by_the_order_of_the_lines():
    lines = [f"2026-10-25 {clock},100,10" for clock in ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")]
    for ordered in (lines, lines[::-1]):
        counts = read_traffic(ROAD, "counts", cells("\n".join(["Time,Light,Heavy", *ordered])))[
            "subject.traffic"
        ]
        assert [count.start.timestamp() - counts[0].start.timestamp() for count in counts] == [
            *range(0, 10800, 1800)
        ]


def test_lanes_may_have_columns_or_lines_and_a_second_import_adds_nothing():
    wide = "End,Light C1,Heavy C1,Light C2,Heavy C2\n2026-06-01 07:30,5,1,1'200,2\n2026-06-01 08:00,7,3,8,4"
    long = (
        "Date,From,To,Lane,PW,LW\n01.06.2026,07:00,07:30,1,5,1\n01.06.2026,07:00,07:30,2,1200,2\n"
        "01.06.2026,07:30,08:00,1,7,3\n01.06.2026,07:30,08:00,2,8,4"
    )
    once = editing.changed(ROAD, read_traffic(ROAD, "wide", cells(wide)))
    assert editing.changed(once, read_traffic(once, "long", cells(long))) == once
    assert [(count.lane, count.light) for count in once.subject.traffic] == [
        (1, 5),
        (2, 1200),
        (1, 7),
        (2, 8),
    ]


def test_wind_needs_its_unit():
    with pytest.raises(BadInput, match="give the unit of 'Wind'"):
        read_weather(RAIL, "weather", cells("Time,Wind\n2026-06-01 07:30,12"))
