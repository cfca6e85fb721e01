"""Files that could be misread: each is read rightly, or its trouble is named."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from compliance.acoustics.decibels import OCTAVES, a_weighted, energy_mean, energy_sum
from compliance.acoustics.history import Flag
from compliance.errors import BadInput
from compliance.parsing.date_columns import AmbiguousInput
from tests.acquisition.files.logs import COUNT, LEQ, PLAIN, START, assert_known, only, read, rows

MAY = START.replace(month=5, day=6)
MIDNIGHT = datetime(2026, 5, 6, 23, 59, 30)
BERLIN = ZoneInfo("Europe/Berlin")


def asked(tmp_path, content, **options):
    with pytest.raises(AmbiguousInput) as raised:
        read(tmp_path, content, **options)
    return raised.value


def with_line(number, line):
    lines = PLAIN.splitlines()
    lines[number - 1] = line.format(lines[number - 1][:19])
    return "\n".join(lines) + "\n"


def noted(history, words):
    return any(words in note for note in history.source.notes)


def test_a_date_that_reads_two_ways_is_asked_about(tmp_path):
    content = "Time,LAeq\n" + rows("{t:%d/%m/%Y %T},{leq}", MAY)
    doubt = asked(tmp_path, content)
    assert (doubt.option, dict(doubt.choices)) == ("date_order", {"dmy": "6 May 2026", "mdy": "5 June 2026"})
    assert_known(only(tmp_path, content, date_order="dmy"), MAY)
    assert_known(only(tmp_path, content, date_order="mdy"), MAY.replace(month=6, day=5))


def test_a_short_year_may_come_first(tmp_path):
    content = "Time,LAeq\n" + rows("{t:%y/%m/%d %T},{leq}")
    assert dict(asked(tmp_path, content).choices) == {"dmy": "26 July 2014", "ymd": "14 July 2026"}


@pytest.mark.parametrize("order", ["%d/%m/%Y", "%m/%d/%Y", "%y/%m/%d"])
def test_midnight_settles_the_order(tmp_path, order):
    assert_known(only(tmp_path, "Time,LAeq\n" + rows(f"{{t:{order} %T}},{{leq}}", MIDNIGHT)), MIDNIGHT)


def test_another_date_in_the_file_settles_the_order(tmp_path):
    assert_known(
        only(tmp_path, "Calibrated,23/01/2026\nTime,LAeq\n" + rows("{t:%d/%m/%Y %T},{leq}", MAY)), MAY
    )


def test_an_order_that_the_dates_rule_out_is_refused(tmp_path):
    assert (
        asked(tmp_path, "Time,LAeq\n" + rows("{t:%d/%m/%Y %T},{leq}"), date_order="mdy").choices[0][0]
        == "dmy"
    )


@pytest.mark.parametrize(
    "content",
    [
        "Date: 2026-05-06\nTime,LAeq\n" + rows("{t:%T},{leq}", MIDNIGHT),
        "Date: 2026-05-06\nTime,LAeq\n" + rows("{t:%I:%M:%S %p},{leq}", MIDNIGHT),
        "Date: 2026-05-06\nTime,LAeq\n" + "".join(reversed(rows("{t:%T},{leq}", MIDNIGHT).splitlines(True))),
        "Date,Time,LAeq\n" + rows("2026-05-06,{t:%T},{leq}", MIDNIGHT),
        "Time,LAeq\n" + rows("{t},{leq}", MIDNIGHT).replace(" 00:00:00", ""),
        "Time,LAeq\n" + rows("{t},{leq}", MIDNIGHT).replace("07 00:00:00", "06 24:00:00"),
    ],
)
def test_past_midnight(tmp_path, content):
    assert_known(only(tmp_path, content), MIDNIGHT)


@pytest.mark.parametrize("stamp", ["%F %T", "%T"])
def test_twelve_hours_without_am_or_pm_are_refused(tmp_path, stamp):
    content = "Time,LAeq\n" + rows(f"{{t:{stamp.replace('%T', '%I:%M:%S')}}},{{leq}}", START.replace(hour=12))
    with pytest.raises(BadInput, match="AM or PM"):
        read(tmp_path, content)


def clock_change(day, stamp="%F %T", step=300):
    start = datetime(2026, *day, 23, 0, tzinfo=UTC)
    times = [(start + timedelta(seconds=step * i)).astimezone(BERLIN) for i in range(COUNT)]
    return start, "Time,LAeq\n" + "".join(f"{t:{stamp}},{leq}\n" for t, leq in zip(times, LEQ, strict=True))


@pytest.mark.parametrize("day", [(3, 28), (10, 24)])
@pytest.mark.parametrize("step", [300, 3600])
def test_daylight_saving(tmp_path, day, step):
    start, content = clock_change(day, step=step)
    assert_known(only(tmp_path, content, zone="Europe/Berlin"), start, step)


@pytest.mark.parametrize("day", [(3, 28), (10, 24)])
def test_offsets_in_the_stamps_give_the_zone(tmp_path, day):
    start, content = clock_change(day, "%FT%T%z")
    [measurement] = read(tmp_path, content, zone=None)
    assert_known(measurement.history, start, 300)
    assert [datetime(2026, month, 1, tzinfo=measurement.zone).utcoffset().seconds for month in (1, 7)] == [
        3600,
        7200,
    ]


def test_a_repeated_hour_needs_its_zone(tmp_path):
    assert asked(tmp_path, clock_change((10, 24))[1]).option == "zone"


def test_a_skipped_hour_is_a_gap_with_a_hint(tmp_path):
    history = only(tmp_path, clock_change((3, 28))[1])
    assert len(history.gaps()) == 1 and noted(history, "daylight saving")


@pytest.mark.parametrize("start", [datetime(2026, 3, 29), datetime(2026, 10, 25)])
def test_a_meter_that_ignores_daylight_saving(tmp_path, start):
    history = only(tmp_path, "Time,LAeq\n" + rows("{t},{leq}", start, 300), zone="Europe/Berlin")
    assert_known(history, start.replace(tzinfo=BERLIN), 300)
    assert noted(history, "did not change with daylight saving")


def test_zone_and_clock_offset(tmp_path):
    stated = "Time zone: UTC-05:00\n" + PLAIN
    assert_known(only(tmp_path, stated, zone=None), START + timedelta(hours=5))
    assert_known(only(tmp_path, stated, zone="+02:00", clock_offset=7), START - timedelta(hours=2, seconds=7))
    with pytest.raises(BadInput, match="not a time zone"):
        read(tmp_path, PLAIN, zone="../Mars")


def test_a_file_without_a_date(tmp_path):
    content = "time_s,LAeq\n" + rows("{s},{leq}", step=0.1)
    assert not read(tmp_path, content)[0].dated
    assert_known(only(tmp_path, content, start=START), step=0.1)


def test_minutes_or_hours_are_asked_about(tmp_path):
    content = "Elapsed,LAeq\n" + rows("00:{s:0>2},{leq}")
    assert asked(tmp_path, content).option == "interval"
    assert_known(only(tmp_path, content, start=START, interval=1))


def test_rows_without_times_need_an_interval(tmp_path):
    content = "LAeq\n" + rows("{leq}")
    assert asked(tmp_path, content).option == "interval"
    assert_known(only(tmp_path, content, start=START, interval=10), step=10)


@pytest.mark.parametrize(("stamp", "step"), [("%F %H:%M", 10), ("%F %T", 0.125)])
def test_stamps_coarser_than_the_rows(tmp_path, stamp, step):
    history = only(tmp_path, "Time,LAeq\n" + rows(f"{{t:{stamp}}},{{leq}}", step=step))
    assert_known(history, step=step)
    assert noted(history, "spread evenly")


def test_rounded_serial_numbers_make_no_gaps(tmp_path):
    history = only(tmp_path, "Date/Time,LAeq\n" + rows("{serial:.5f},{leq}"))
    assert (len(history), history.gaps()) == (COUNT, [])
    assert history.source.interval == pytest.approx(1, abs=0.02)


def test_rows_weigh_by_their_duration(tmp_path):
    slower = rows("{t},{z}", START + timedelta(seconds=COUNT), 10, count=10)
    history = only(tmp_path, "Time,LAeq\n" + rows("{t},{leq}") + slower)
    assert history.equivalent() == pytest.approx(energy_mean([*LEQ, *LEQ[:10] + 11], [1] * COUNT + [10] * 10))
    assert not history.gaps()


def test_a_given_interval_leaves_the_rest_as_gaps(tmp_path):
    assert only(tmp_path, "Time,LAeq\n" + rows("{t},{leq}", step=3600), interval=900).measured == COUNT * 900


def test_a_span_of_hours_is_no_offset_from_utc(tmp_path):
    start = START.replace(minute=0, second=0)
    content = "Date,Time,LAeq\n" + rows("{t:%F,%H:%M}-{e:%H:%M},{leq}", start, 3600)
    assert_known(only(tmp_path, content), start, 3600)


def test_a_gap_among_short_rows_is_not_filled(tmp_path):
    quick = rows("{t},{leq}", count=10) + rows("{t},{leq}", START + timedelta(seconds=20), count=10)
    history = only(tmp_path, "Time,LAeq\n" + quick + rows("{t},{leq}", START + timedelta(seconds=30), 60))
    assert [end - start for start, end in history.gaps()] == [10]


def test_a_damaged_first_row_is_named(tmp_path):
    assert noted(only(tmp_path, "time_s,LAeq\nx," + rows("{s},{leq}")[2:]), "line 2")


def test_a_stated_duration_is_kept_and_the_rest_is_a_gap(tmp_path):
    history = only(tmp_path, "Start,Duration (min),LAeq\n" + rows("{t},15,{leq}", step=3600))
    assert (history.measured, len(history.gaps())) == (COUNT * 900, COUNT - 1)


@pytest.mark.parametrize(
    "mark", ["", "-.-", "---", "NaN", "#N/A", "-99.9", "-999", "999.9", "9999", "0.0", "null"]
)
def test_a_missing_value_is_a_gap(tmp_path, mark):
    history = only(tmp_path, with_line(12, f"{{}},{mark},{mark}"))
    assert history.values("leq").tolist() == np.delete(LEQ, 10).tolist()
    assert [end - start for start, end in history.gaps()] == [1] and noted(history, "without a value")


@pytest.mark.parametrize(
    "line",
    [
        "{},6x.2,err",
        "2026-07-14 13:5",
        "2026-07-14 25:61:00,60,62",
        "~~noise~~",
        "{},60,5,62,5",
        "2026-02-30 13:59:40,60,62",
    ],
)
def test_a_damaged_line_is_a_gap_and_is_named(tmp_path, line):
    history = only(tmp_path, with_line(12, line))
    assert history.values("leq").tolist() == np.delete(LEQ, 10).tolist()
    assert noted(history, "line 12") or noted(history, "does not exist")


def test_a_file_cut_within_its_last_level(tmp_path):
    history = only(tmp_path, ("Time,LAeq\n" + rows("{t},{leq}"))[:-4])
    assert len(history) == COUNT - 1 and noted(history, "line 61")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_line(12, "{},1140,70"), "line 12: LAeq is 1140"),
        ("Time,LAeq\n" + rows("{t},{leq}", comma=True), "both separator and decimal mark"),
        ("Time,Level dB\n" + rows("{t},-{leq}"), "full scale"),
        ("Time,Metric,Value (dB)\n" + rows("{t},LAeq,{leq}\n{t},LCeq,{z}"), "different quantities"),
        ("Time,LAeq\n" + rows("{t},{leq}\n{t},{z}", step=10), "same time"),
        ("Time,LAeq\n" + rows("{t},---"), "no level"),
        ("Time,LAeq\n", "no table"),
        (PLAIN + rows("{t:%j} day {t:%T},{leq},{max}"), "line 62 cannot be read"),
        ("Time,LAeq\n" + rows("day {t:%j at %T},{leq}"), "Time"),
        ("", "empty"),
        (bytes(range(256)) * 9, "not text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_refusals_name_the_file_and_the_cause(tmp_path, content, message):
    with pytest.raises(BadInput, match=f"^log.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("names", "usual", "marked"),
    [("Overload", "No", "Yes"), ("OVL", "0", "1"), ("Over", "----", "Over"), ("Status", "OK", "OVERLOAD")],
)
def test_overloads_are_flagged(tmp_path, names, usual, marked):
    content = f"Time,LAeq,{names}\n" + rows("{t},{leq}," + usual).replace(usual + "\n", marked + "\n", 1)
    assert only(tmp_path, content).flags.tolist() == [Flag.OVERLOAD] + [0] * (COUNT - 1)


def test_an_overload_in_place_of_a_level_stays_in_sight(tmp_path):
    history = only(tmp_path, with_line(12, "{},OVER,OVER"))
    assert history.flags[10] == Flag.OVERLOAD and np.isnan(history.leq[10])


def test_rows_on_another_weighting_are_left_out(tmp_path):
    history = only(
        tmp_path,
        "Time,Value,Unit\n" + rows("{t},{leq},dBA") + rows("{t},{z},dBC", START + timedelta(minutes=1)),
    )
    assert_known(history, column="level")
    assert noted(history, "another weighting")


@pytest.mark.parametrize(
    ("content", "weighting"),
    [
        ("Time,LZeq\n" + rows("{t},{z}"), "Z"),
        ("Time,Leq\n,dB(C)\n" + rows("{t},{z}"), "C"),
        ("Frequency Weighting,C\nTime,Leq\n" + rows("{t},{z}"), "C"),
        ("Weighting=Z\nTime,Level\n" + rows("{t},{z}"), "Z"),
        ("Time,Leq\n" + rows("{t},{z} dBC"), "C"),
        ("Time,Leq,Weighting\n" + rows("{t},{z},C"), "C"),
        ("Time,Parameter,Level\n" + rows("{t},LCeq,{z}"), "C"),
    ],
)
def test_other_weightings_are_never_taken_for_a(tmp_path, content, weighting):
    assert only(tmp_path, content).source.weighting == weighting


def test_an_unnamed_weighting_is_noted_and_can_be_given(tmp_path):
    content = "Time,Leq\n" + rows("{t},{leq}")
    assert noted(only(tmp_path, content), "taken as A-weighted")
    assert only(tmp_path, content, weighting="C").source.weighting == "C"
    assert asked(tmp_path, "Profile 1 filter,A\nProfile 2 filter,C\n" + content).option == "weighting"


def columns(header, *levels):
    stamps = rows("{t}").splitlines()
    return (
        header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in zip(stamps, *levels, strict=True))
    )


def test_running_and_held_columns_are_told_by_their_values(tmp_path):
    running = [round(energy_mean(LEQ[: i + 1]), 1) for i in range(COUNT)]
    assert asked(tmp_path, columns("Time,LAeq", running)).option == "leq"
    assert only(tmp_path, columns("Time,LAeq", running), columns={"leq": "LAeq"}).leq is not None
    beside = only(tmp_path, columns("Time,LAeq,LAF", running, LEQ))
    assert beside.leq is None and noted(beside, "more than its own row")
    held = only(tmp_path, columns("Time,LAeq,LAFmax", LEQ, np.maximum.accumulate(LEQ + 2)))
    assert held.maximum is None and noted(held, "highest since the start")


@pytest.mark.parametrize("levels", [[60] * COUNT, [50] * 30 + [70] * 30, np.linspace(60, 58, COUNT).round(1)])
def test_steady_levels_are_not_taken_for_running(tmp_path, levels):
    assert only(tmp_path, columns("Time,LAeq", levels)).values("leq").tolist() == list(levels)


def test_columns_with_strange_names_or_none_can_be_named(tmp_path):
    for content, name in (("When,Foo,Bar\n", "bar"), ("", "3")):
        content += rows("{t},{z},{leq}")
        assert asked(tmp_path, content).option == "leq"
        assert_known(only(tmp_path, content, columns={"leq": name}))
    assert "no column 'Baz'" in str(asked(tmp_path, PLAIN, columns={"leq": "Baz"}))
    assert only(tmp_path, PLAIN, columns={"maximum": ""}).maximum is None


BANDS = OCTAVES[3:11]
SPECTRUM = [70, 68, 66, 64, 62, 60, 55, 50]
TOTAL = energy_sum(a_weighted(SPECTRUM, BANDS))


def spectra(first, value, name="LZeq {:g}Hz", levels=SPECTRUM):
    names = ",".join(name.format(centre) for centre in BANDS)
    return f"Time,{first},{names}\n" + rows(f"{{t}},{value}," + ",".join(f"{level:.2f}" for level in levels))


def test_laeq_is_derived_from_bands_and_says_so(tmp_path):
    for content in (spectra("LZeq", 75), spectra("LCeq", 75, "LAeq {:g}", a_weighted(SPECTRUM, BANDS))):
        history = only(tmp_path, content)
        assert history.equivalent() == pytest.approx(TOTAL, abs=0.02)
        assert history.source.bands == BANDS and noted(history, "derived from the bands")


def test_a_total_is_checked_against_its_spectrum(tmp_path):
    assert not only(tmp_path, spectra("LAeq", round(TOTAL, 1))).source.notes
    assert noted(only(tmp_path, spectra("LAeq", 75)), "disagrees with the file's spectrum")
    unlabelled = only(tmp_path, spectra("LAeq", round(TOTAL, 1), "{:g}", a_weighted(SPECTRUM, BANDS)))
    assert unlabelled.source.band_weighting == "A"
