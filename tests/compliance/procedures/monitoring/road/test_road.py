from datetime import UTC

import numpy as np
import pytest

from acquisition.files import Options, read_levels
from compliance.procedures import evaluate
from compliance.procedures.monitoring.common.national_rating import road_k1
from compliance.procedures.monitoring.common.sheets import time_account
from compliance.procedures.monitoring.common.weather_import import read_weather
from compliance.procedures.monitoring.road.traffic_import import read_traffic
from compliance.record import editing
from compliance.reports.sheets.result import row_verdict
from tests.compliance.procedures.monitoring.generated import DAY, T0, campaign, cells, history, iso

LANES = {"lane_distances": ["24 m", "16 m"]}
COUNTS = [
    {"lane": 1, "light": 500, "heavy": 50, "light_speed": "100 km/h", "heavy_speed": "80 km/h"},
    {"lane": 2, "light": 450, "heavy": 0, "light_speed": "120 km/h"},
]


def road(halves=(70.0,) * 48, *, bands=None, **options):
    more = {} if bands is None else {"bands": np.repeat(bands, 30, axis=0), "centres": (1000.0, 10000.0)}
    return campaign("road", [history(np.repeat(halves, 30), 60.0, **more)], **options)


def aside(evaluation):
    return {at: half.abnormal for at, half in enumerate(evaluation.details.halves) if half.abnormal}


def test_a_half_hour_has_its_statistics_by_rank():
    levels = np.tile(np.arange(1, 101) / 2 + 40, 18)
    (half,) = evaluate(campaign("road", [history(levels, level=levels, maximum=levels + 1)])).details.halves
    assert half.levels.broadband[1:] == (91, 40.5, 88, 85.5, 65.5, 45.5, 43, 41)
    assert half.levels.leq == pytest.approx(10 * np.log10(np.mean(10 ** (levels / 10))))


def test_minute_averages_give_no_percentiles_or_maximum():
    assert evaluate(road()).details.halves[0].levels.broadband[1:] == (None,) * 8


def test_levels_are_normalised_to_20_m_and_4_m_but_judged_as_measured():
    limits = {"law": "italian-zoning", "land_use": "V", "zoning_value": "immission", "road_type": "E"}
    evaluation = evaluate(
        road(site={"mic_distance": "6.5 m", "mic_height": "3.2 m"}, subject={"limits": limits})
    )
    assert (evaluation.row("lday").value, evaluation.row("lden").value) == (65.5, 71.9)
    day, night = evaluation.row("laeq-day"), evaluation.row("laeq-night")
    assert (day.value, day.verdict, night.verdict) == (70.0, "pass", "fail")


@pytest.mark.parametrize(("high", "expected"), [(45.0, {}), (45.1, {3: "wet road"})])
def test_a_road_is_wet_under_15_db_from_1_to_10_khz(high, expected):
    bands = np.tile([60.0, 35.0], (48, 1))
    bands[3, 1] = high
    assert aside(evaluate(road(bands=bands))) == expected
    assert aside(evaluate(road(bands=bands, subject={"kept": [iso(3 * 1800)]}))) == {}


def test_outliers_are_found_against_like_days():
    # A week from Monday 07:00, whose weekend is quieter by 8 dB.
    halves = np.full(7 * 48, 70.0)
    halves[5 * 48 - 14 : 7 * 48 - 14] = 62
    halves[[10, 58, 110]] = 75.0, 75.1, 50
    lines = [f"{iso(1800 * at)},{10 if at == 110 else 900},50" for at in range(7 * 48)]
    inspection = road(halves)
    counts = read_traffic(inspection, "counts", cells("\n".join(["Time,Light,Heavy", *lines])))
    evaluation = evaluate(editing.changed(inspection, counts))
    assert aside(evaluation) == {58: "off the typical day", 110: "traffic interrupted"}
    assert evaluation.details.indicators.days[1].levels[0] == pytest.approx(70)


def test_weather_is_joined_by_time_and_sets_half_hours_aside():
    text = (
        "Date,Time,Wind (km/h),Rain (mm),Air temperature,Road temperature\n"
        "01.06.2026,07:00,18,0,12,15\n,07:30,19,0,13,17\n,08:00,3,0.2,14,18\n,08:30,3,0,15,19"
    )
    inspection = road([70.0, 90, 90] + [70] * 45)
    evaluation = evaluate(editing.changed(inspection, read_weather(inspection, "weather", cells(text))))
    assert aside(evaluation) == {1: "wind above 5 m/s", 2: "rain or snow"}
    assert evaluation.row("lday").value == 70
    assert [(h.temperature, h.road_temperature) for h in evaluation.details.halves[:2]] == [
        (12, 15),
        (13, 17),
    ]


def test_an_exclusion_shortens_its_half_hour():
    levels = np.full(1440, 70.0)
    levels[5:10] = 100
    exclusion = {"kind": "exclusion", "start": iso(300), "end": iso(600), "comment": "Mower"}
    first = evaluate(campaign("road", [history(levels, 60.0)], log=[exclusion])).details.halves[0]
    assert (first.levels.leq, first.levels.measured) == (pytest.approx(70), 1500)


def test_a_campaign_can_be_typed_half_hour_by_half_hour():
    typed = [{"kind": "event", "start": iso(1800 * at), "level": 70.0, "l90": 61.5} for at in range(48)]
    evaluation = evaluate(campaign("road", log=typed, span=(T0, T0 + DAY)))
    assert (evaluation.verdict, evaluation.row("lden").value) == ("measured", 76.4)
    assert evaluation.details.halves[7].levels.percentiles[3] == 61.5


def stl86_by_hand(seconds):
    total = 0
    for distance, count, speed, heavy in ((24, 500, 100, 0), (24, 50, 80, 1), (16, 450, 120, 0)):
        d = (distance**2 + 16) ** 0.5
        level = 43 + 10 * np.log10((1 + (speed / 50) ** 3) * (1 + heavy * 20 * (1 - speed / 150)))
        level += 10 * np.log10(count * 3600 / seconds / d) - 0.005 * d - 20 / 3 * (1 - np.exp(-d / 300))
        total += 10 ** (level / 10)
    return 10 * np.log10(total)


def attended(minutes=35, counts=COUNTS, **more):
    levels = np.full(1440, 75.0)
    levels[10:15] = 95
    period = {"start": iso(0), "end": iso(60 * minutes), "pauses": [{"start": iso(600), "end": iso(900)}]}
    subject = {**LANES, "intensive": [{**period, "counts": counts, **more}]}
    return evaluate(campaign("road", [history(levels, 60.0)], subject=subject))


def test_k_is_the_measured_level_without_pauses_less_the_models():
    assert attended().row("k").value == round(75 - stl86_by_hand(1800), 1)


def test_tallied_vehicles_count_like_typed_ones():
    speeds = [
        {key: value for key, value in count.items() if key not in ("light", "heavy")} for count in COUNTS
    ]
    tallied = attended(counts=speeds, light_tally=[1] * 500 + [2] * 450, heavy_tally=[1] * 50)
    assert tallied.row("k").value == attended().row("k").value


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"minutes": 34}, "29 of 30 minutes"),
        ({"counts": COUNTS[:1]}, "550 of 1000 vehicles"),
        ({"counts": [{"lane": 1, "light": 1000}]}, "mean speed of light vehicles"),
        ({"counts": [{**COUNTS[0], "lane": 3, "light": 1000}]}, "distance to lane 3"),
    ],
)
def test_a_period_that_falls_short_gives_no_k(options, fault):
    evaluation = attended(**options)
    assert fault in evaluation.details.attended[0].fault and "k" not in {row.key for row in evaluation.rows}


def test_the_counters_table_serves_the_period_and_the_model_then_gives_the_measured_lden():
    inspection = road(subject={**LANES, "intensive": [{"start": iso(900), "end": iso(2700)}]})
    lines = [
        f"{iso(3600 * hour)},{lane}" for hour in range(24) for lane in ("1,1000,100,100,80", "2,900,0,120,")
    ]
    text = "\n".join(["Time,Lane,Light,Heavy,Speed light,Speed heavy", *lines])
    evaluation = evaluate(editing.changed(inspection, read_traffic(inspection, "counts", cells(text))))
    assert evaluation.row("k").value == round(70 - stl86_by_hand(1800), 1)
    assert evaluation.row("lden-model").value == evaluation.row("lden").value


@pytest.mark.parametrize(("hourly", "k1"), [(31, -5), (50, -3.01), (100, 0), (2000, 0)])
def test_swiss_k1_for_roads(hourly, k1):
    assert road_k1(hourly) == pytest.approx(k1, abs=0.01)


def test_the_swiss_rating_takes_the_daily_traffic_where_nothing_was_counted():
    limits = {"law": "swiss", "sensitivity": "IV", "swiss_value": "impact"}
    # Without any count K1 is -5 to 0 dB, and the night's limit is 60.
    verdicts = [
        evaluate(road([leq] * 48, subject={"limits": limits})).verdict for leq in (60, 60.1, 65, 65.1)
    ]
    assert verdicts == ["pass", "incomplete", "incomplete", "fail"]
    evaluation = evaluate(road(subject={"limits": {**limits, "daily_traffic": 5000}}))
    assert [(evaluation.row(k).value, evaluation.row(k).verdict) for k in ("lr-day", "lr-night")] == [
        (70.0, "pass"),
        (66.5, "fail"),
    ]


def test_the_italian_night_begins_at_22_and_attention_values_see_the_loudest_hour():
    halves = np.full(48, 50.0)
    halves[30:32] = 56
    limits = {"law": "italian-zoning", "land_use": "III", "zoning_value": "attention"}
    evaluation = evaluate(road(halves, subject={"limits": limits}))
    found = {row.key: (row.value, row.limit.value) for row in evaluation.rows if row.limit}
    assert found == {
        "laeq-day": (50, 60),
        "laeq-day-hour": (50, 70),
        "laeq-night": (51.4, 50),
        "laeq-night-hour": (56, 55),
    }


@pytest.mark.parametrize(
    ("kind", "distance", "day"),
    [("A", "100 m", 70), ("Cb", "150 m", 65), ("Db", "20 m", 65), ("F", "30 m", 55)],
)
def test_italian_land_strips_beside_a_road(kind, distance, day):
    limits = {"law": "italian-strip", "road_type": kind, "receiver": "other", "receiver_distance": distance}
    assert evaluate(road(subject={"limits": {**limits, "land_use": "II"}})).row("laeq-day").limit.value == day


def test_the_real_surveys_daily_lden_is_noisemonitors(shared):
    """The figures are noisemonitor's, from `python -m tests.benchmarks.monitoring --peer`."""
    (record,) = read_levels(shared / "samples/generic-csv/UA1_py.csv", Options(zone=str(UTC)))
    inspection = campaign("road", [record], time_zone="UTC", subject={"outlier_margin": 100.0})
    daily = [day.lden for day in evaluate(inspection).details.indicators.days[:4]]
    assert daily == pytest.approx([70.19, 70.49, 70.94, 70.53], abs=0.1)


def test_every_table_of_time_tells_the_rain_from_the_rest_of_its_half_hours():
    text = "Date,Time,Wind (km/h),Rain (mm)\n01.06.2026,07:00,3,0\n,08:10,3,0.2\n,10:10,3,0"
    inspection = road()
    inspection = editing.changed(inspection, read_weather(inspection, "weather", cells(text)))
    evaluation = evaluate(inspection)
    seconds = {name: time for name, time in evaluation.account.seconds.items() if time}
    assert seconds == {"measured": 21.5 * 3600, "rain": 7200, "in half hours with rain": 1800}
    assert [row[1] for row in time_account(inspection, evaluation)[1].rows] == [
        "21 h 30 min",
        "2 h",
        "30 min",
    ]
    said = [finding.message for finding in evaluation.findings if finding.code == "weather"]
    assert [message.partition(" left out")[0] for message in said] == ["2 h", "30 min"]
    assert row_verdict(evaluation, evaluation.row("lday")) == "Not judged"


def test_saturdays_are_screened_apart_from_sundays():
    """From Monday 07:00. Sundays have no trucks, and the second Saturday has building work at noon."""
    halves = np.full(14 * 48 + 14, 70.0)
    for week in (0, 7):
        halves[(week + 6) * 48 : (week + 7) * 48] = 58.0
    assert aside(evaluate(road(halves[14:]))) == {}
    halves[12 * 48 + 24] = 78.0
    evaluation = evaluate(road(halves[14:]))
    assert aside(evaluation) == {12 * 48 + 10: "off the typical day"}
    typical = {half.day_kind: half.typical for half in evaluation.details.halves if half.local.hour == 9}
    assert typical == pytest.approx({"Working day": 70, "Saturday": 70, "Sunday or holiday": 58})
