"""Layouts of other makes, after their manuals and other people's readers. The levels are ours."""

from datetime import timedelta

import pytest

from compliance.acoustics.history import Flag
from compliance.errors import BadInput
from tests.acquisition.files.logs import COUNT, LEQ, MAXIMUM, START, assert_known, only, read, rows

HOUR = START.replace(minute=0, second=0)
BANDS = "125 Hz,250 Hz,500 Hz,1 kHz,2 kHz,4 kHz"
RION_BLOCK = (
    "Address,{i}\nStart Time,{t:%Y/%m/%d %T}\nMeasurement Time,00d 00:10:00.0\n"
    f",Sub,Main,Partial Over All,{BANDS},\n"
    "Leq,{z},{leq},  -.-,1.0,1.0,1.0,{leq},1.0,1.0,\nLE,{z},{z},  -.-,9,9,9,9,9,9,\n"
    "Lmax,{z},{max},  -.-,9,9,9,9,9,9,\nOver,----\nUnder,----\n"
)
SVANTEK = (
    "// CSV file version, 1.18\n// Unit, 200, SN, 12345\n// Profile 1, C, FAST\n// Profile 2, A, FAST\n"
    "// SLM results, profile 1, TIME, MAX, LEQ, Lnn, OVL\n"
    "// SLM results, profile 2, TIME, MAX, LEQ, Lnn, OVL\n"
) + rows(
    "// Record No, {i}\nDT, {e:%d/%m/%Y, %T}\nP1, 1, {z}, {z}, 50.0, 40.0, 0\n"
    "P2, 1, {max}, {leq}, 50.0, 40.0, 0"
)


def test_a_rion_store_with_a_block_for_each_period(tmp_path):
    history = only(tmp_path, ("CSV\n" + rows(RION_BLOCK, step=600)).replace("Over,----", "Over,Over", 1))
    assert_known(history, step=600)
    assert history.maximum is not None and len(history.source.bands) == 6
    assert history.flags.tolist() == [Flag.OVERLOAD] + [0] * (COUNT - 1)


def test_a_rions_main_channel_shows_how_its_bands_are_weighted(tmp_path):
    lines = rows("{i},{t:%Y/%m/%d %T},  -.-,{leq},{leq},1,1,1,1,1")
    history = only(tmp_path, f"CSV\nAddress,Start Time,Sub,Main,{BANDS}\n" + lines)
    assert_known(history, column="level")
    assert history.source.band_weighting == "A"


def test_a_length_with_days_before_it(tmp_path):
    lines = rows("{t},000d 00:05:00.0,{leq}", step=600)
    assert set(only(tmp_path, "Start Time,Measurement Time,Leq\n" + lines).duration) == {300}


def test_a_svanteks_own_csv(tmp_path):
    history = only(tmp_path, SVANTEK)
    assert_known(history)
    assert_known(only(tmp_path, SVANTEK.replace(", ", ";")))
    assert (history.source.serial, history.source.response) == ("12345", "fast")
    assert_known(only(tmp_path, SVANTEK + "// Record No, 61\nDT, 14/07/2026, 14:00:31\nP2, 1, 6"))
    assert only(tmp_path, SVANTEK.replace("40.0, 0", "40.0, 1", 1)).flags[0] == Flag.OVERLOAD


def test_summaries_one_below_another_are_not_taken_for_the_first(tmp_path):
    with pytest.raises(BadInput, match="several measurements down the page"):
        read(tmp_path, rows("Start,{t}\nDuration,00:10:00\nLAeq,{leq}\n", step=600, count=3))


def test_no_row_is_lost_under_a_cheap_loggers_preamble(tmp_path):
    preamble = (
        "StartTime:14-07-2026,13:59:30\nMax:78.30 @ 14-07-2026,13:59:42 dBA\nAverage:60.2\nSampleRate:1\n"
    )
    assert_known(only(tmp_path, preamble + rows("{t:%d-%m-%Y,%T},{leq},dBA")), column="level")


def test_spaces_before_a_level_with_its_unit(tmp_path):
    assert_known(only(tmp_path, rows("{t:%d-%m-%Y %T}  {leq}dBA")), column="level")


def test_rows_above_the_first_that_can_be_read_are_counted(tmp_path):
    content = rows("{t},{leq},dBA").replace(",dBA", ",?", 1)
    assert any("passed over: 1, from line 1" in note for note in only(tmp_path, content).source.notes)


@pytest.mark.parametrize(
    ("names", "template"),
    [
        ("Date,Hour", "{t:%m/%d/%Y},{t.hour}"),
        ("Date,Hour", "{t:%m/%d/%Y,%I %p}"),
        ("Date,Period", "{t:%m/%d/%Y,%I:%M %p} - {e:%I:%M %p}"),
        ("Date,Period", "{t:%m/%d/%Y,%H:%M} to {e:%H:%M}"),
        ("Año,Mes,Día,Hora", "{t:%Y,%m,%d,%H}"),
        ("Year,Month,Day,Time", "{t:%Y,%m,%d,%H:%M}"),
        ("Time", "{t:%a %b %d %Y %T} GMT+0000 (Coordinated Universal Time)"),
    ],
)
def test_hourly_stamps(tmp_path, names, template):
    assert_known(only(tmp_path, f"{names},LAeq\n" + rows(template + ",{leq}", HOUR, 3600)), HOUR, 3600)


def test_hours_numbered_to_24_are_ends(tmp_path):
    starts = (HOUR + timedelta(hours=at) for at in range(COUNT))
    lines = "".join(f"{t:%F},{t.hour + 1},{leq}\n" for t, leq in zip(starts, LEQ, strict=True))
    assert_known(only(tmp_path, "Date,Hour,LAeq\n" + lines), HOUR, 3600)


def test_a_full_stamp_goes_before_columns_worked_out_from_it(tmp_path):
    assert_known(only(tmp_path, "Time,Hour,Minute,LAeq\n" + rows("{t},{t:%H,%M},{leq}")))


@pytest.mark.parametrize(
    "date", ["mardi 14 juillet 2026", "martes, 14 de julio de 2026", "Dienstag, 14.07.2026"]
)
def test_weekdays(tmp_path, date):
    assert_known(only(tmp_path, "Date;Time;LAeq\n" + rows(date + ";{t:%T};{leq}")))


@pytest.mark.parametrize(
    "names",
    [
        "Minimalwert dB(A),Mittelwert dB(A),Maximalwert dB(A)",
        "Bruit de fond dB(A),Niveau moyen dB(A),Niveau maxi dB(A)",
        "Typical dBA,Leq dBA,Highest dBA",
        "最小値,等価騒音レベル,最大値",
        "Minnivå dBA,Ekvivalentnivå dBA,Maxnivå dBA",
        "last,Leq,Lmax",
    ],
)
def test_a_statistic_is_not_taken_for_the_level(tmp_path, names):
    history = only(tmp_path, f"Time,{names}\n" + rows("{t},40.5,{leq},{max}"))
    assert_known(history)
    assert history.level is None and history.maximum is not None


def test_each_microphone_gets_its_own_maximum(tmp_path):
    lines = rows("{t},{leq},{z},99.0,{max}")
    north, _ = read(tmp_path, "Time,LAeq North,LAeq South,LAFmax South,LAFmax North\n" + lines)
    assert north.history.values("maximum").tolist() == MAXIMUM.tolist()
    first, second = read(tmp_path, "Time,Leq-1,Leq-2,Lmax-1\n" + rows("{t},{leq},{z},{max}"))
    assert first.history.maximum is not None and second.history.maximum is None
    assert only(tmp_path, "Time,Leq(Main),Lmax(Sub)\n" + rows("{t},{leq},{z}")).maximum is None


def test_a_maximum_below_its_minimum_is_not_used(tmp_path):
    history = only(tmp_path, "Time,LAeq,LAFmin,LAFmax\n" + rows("{t},{leq},{max},{leq}"))
    assert history.maximum is None and history.minimum is None
    assert "LAFmax lies below LAFmin" in history.source.notes[0]
