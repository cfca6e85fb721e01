from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.files.containers.cells import read_cells
from acquisition.weather.kestrel import read_kestrel
from compliance.errors import BadInput
from compliance.parsing.date_columns import AmbiguousInput
from tests.helpers import NOON

EXPORT = (Path(__file__).parents[2] / "fixtures/kestrel.csv").read_text(encoding="utf-8")
ZONE = ZoneInfo("America/Chicago")
ALWAYS = (0, 1e10)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("kestrel") / "kestrel.csv"

    def observations(text, span=ALWAYS, order=None, metric=False):
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return read_kestrel(path.name, read_cells(path), ZONE, order).observations(span, ZONE, metric)

    return observations


def test_readings_become_five_minute_means_with_their_gusts(read):
    found = read(EXPORT)
    assert [(f"{o.time:%H:%M%z}", o.wind, o.gust, o.temperature, o.humidity) for o in found] == [
        ("11:56-0500", "5 mph", "7.5 mph", "72 °F", 45),
        ("12:02-0500", "17 mph", "21 mph", "75 °F", 47.5),
        ("13:30-0500", "2.2 mph", None, "80 °F", 40.5),
    ]
    assert found[0].comment == "Kestrel 5500L 1234567, mean of 3 readings"


def test_newest_first_with_quoted_decimal_commas_and_a_small_pm_reads_the_same(read):
    lines = EXPORT.splitlines()
    rows = ['"' + line.lower().replace(",", '","').replace(".", ",") + '"' for line in lines[:4:-1]]
    assert read("\r\n".join(lines[:5] + rows).encode("cp1252")) == read(EXPORT)


def test_units_come_from_their_row(read):
    text = "FORMATTED DATE_TIME,Wind Speed,Temperature\n,km/h,°C\n"
    text += "2026-07-14 12:00:00,18,-5.5\n2026-07-14 12:01:00,--,***"
    (found,) = read(text, metric=True)
    assert (found.wind, found.temperature, found.humidity) == ("5 m/s", "-5.5 °C", None)


def test_only_the_inspections_time_is_taken(read):
    noon = NOON.timestamp()
    assert [o.wind for o in read(EXPORT, (noon + 3600, noon + 7200))] == ["2.2 mph"]
    with pytest.raises(
        BadInput, match="runs from 2026-07-14 11:56 to 2026-07-14 13:30, and has no reading from 2026-07-15"
    ):
        read(EXPORT, (noon + 86400, noon + 90000))


def test_an_ambiguous_date_is_asked_about(read):
    text = EXPORT.replace("2026-07-14", "07/04/2026")
    with pytest.raises(AmbiguousInput, match="7 April 2026 or 4 July 2026"):
        read(text)
    assert read(text, order="mdy")[0].time.month == 7


@pytest.mark.parametrize("step", [1, -1])
def test_the_hour_that_comes_twice_stays_in_order(read, step):
    rows = [
        f"2026-11-01 {clock} AM,{n}" for n, clock in enumerate(("12:50", "01:10", "01:50", "01:10", "02:10"))
    ]
    found = read("\n".join(["FORMATTED DATE_TIME,Wind Speed", ",mph", *rows[::step]]))
    assert [o.wind for o in found] == [f"{n} mph" for n in range(5)]
    assert found[3].time.timestamp() == datetime.fromisoformat("2026-11-01T01:10-06:00").timestamp()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mph", "Bft", "line 4: the unit of Wind Speed is 'Bft'"),
        ("13.0", "1300", "line 9: '1300' is not a possible Wind Speed"),
        ("45.0", "wet", "line 7: 'wet' is not a possible Relative Humidity"),
        ("2026-07-14 12:04", "2026-07-44 12:04", "line 10: .* is not a date and time"),
        ("2026-07-14 12:04:00 PM", "", "line 10: '' is not a date and time"),
        ("74.5", "74,5", "line 9 has more cells than the header"),
        ("FORMATTED DATE_TIME", "When", "no readings under a header"),
    ],
)
def test_what_cannot_be_read_is_named_with_its_line(read, old, new, message):
    with pytest.raises(BadInput, match=f"kestrel.csv: .*{message}"):
        read(EXPORT.replace(old, new))


@given(st.integers(0, len(EXPORT)), st.integers(0, 30) | st.just(1000), st.binary(max_size=20))
def test_any_bytes_give_observations_or_a_clear_error(read, at, cut, noise):
    data = EXPORT.encode()
    try:
        assert read(data[:at] + noise + data[at + cut :])
    except BadInput as error:
        assert "kestrel.csv" in str(error)
