from zoneinfo import ZoneInfo

import pytest

from compliance.errors import BadInput
from compliance.parsing import units
from compliance.parsing.headings import SPEED, WHEN
from compliance.parsing.small_tables import Table
from compliance.parsing.table_times import TimeFrame

ROME = TimeFrame(ZoneInfo("Europe/Rome"))


def table(*lines):
    cells = {"list": [line.split(";") for line in lines]}
    return Table("list.csv", cells, {"speed": SPEED, **WHEN}, ("speed",), "Date, Time, Speed")


@pytest.mark.parametrize("when", ["Date;Time", "Datum;Uhrzeit", "Fecha;Hora", "Dato;Tid", "日付;時刻"])
def test_times_are_found_under_any_name_that_a_level_log_may_have(when):
    found = table("Counter 7", f"{when};Speed (mph)", "14.07.2026;07:30;50")
    assert [time.isoformat() for time in found.times(ROME)] == ["2026-07-14T07:30:00+02:00"]
    assert found.lines[0].quantity("speed", units.SPEED, "km/h") == "50 mph"


@pytest.mark.parametrize("when", ["Date;Time", "Fecha;Hora"])
def test_a_weight_in_tons_is_not_taken_for_the_time(when):
    found = table(f"Weight (t);{when};Speed", "1230;2026-07-14;07:30;80")
    assert f"{found.times(ROME)[0]:%H:%M}" == "07:30"


def test_a_table_without_times_is_refused_with_an_example():
    with pytest.raises(BadInput, match=r"list\.csv: no row of headings was found.*Date, Time, Speed"):
        table("Weight (t);Speed", "1230;80")
