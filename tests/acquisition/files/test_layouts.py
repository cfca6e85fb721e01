"""The general table reader on layouts that we invented, after the habits of makers and spreadsheets."""

import gzip
import zipfile
from datetime import timedelta

import pytest

from acquisition.files import Options, read_levels
from acquisition.files.columns.level_names import quantity
from compliance.parsing.date_columns import AmbiguousInput
from tests.acquisition.files.logs import (
    FIXTURES,
    LEQ,
    MAXIMUM,
    PLAIN,
    START,
    assert_known,
    only,
    read,
    rows,
    saved,
    workbook,
)

BODY = rows("{t},{leq},{max}")
LINES = BODY.splitlines(keepends=True)
STAMPS = [
    "{t:%Y-%m-%dT%H:%M:%S}",
    "{t:%Y-%m-%dT%H:%M:%S.%f}Z",
    "{t:%Y-%m-%d %H:%M:%S}+00:00",
    "{t:%Y-%m-%d %H:%M:%S} UTC",
    "{t:%Y/%m/%d %H:%M:%S}",
    "{t:%Y.%m.%d. %H:%M:%S}",
    "{t:%d/%m/%Y %H:%M:%S}",
    "{t:%d.%m.%y %H:%M:%S}",
    "{t:%d.%m.%Y %H.%M.%S}",
    "{t:%m/%d/%y %H:%M:%S}",
    "7/14/2026 {t:%I:%M:%S} PM",
    "7/14/2026 {t:%I:%M:%S}\u202fp. m.",
    "{t:%d-%b-%Y %H:%M:%S}",
    "{t:%d-%b-%y %H:%M:%S}",
    '"{t:%b %d, %Y %H:%M:%S}"',
    '"{t:%A, %B %d, %Y %I:%M:%S %p}"',
    "14 juil. 2026 {t:%H:%M:%S}",
    "2026年7月14日 {t:%H:%M:%S}",
    "{t:%Y%m%d_%H%M%S}",
    "{t:%Y%m%d%H%M%S}",
    "{t:%Y-%m-%d_%H-%M-%S}",
    "{t:%Y-%m-%d %H:%M:%S}:000",
    "{t:%H:%M:%S %d/%m/%Y}",
    "{t:%a %b %d %H:%M:%S %Y}",
    '="{t}"',
    "{epoch:.0f}",
    "{epoch:.3f}",
    "{ms}",
    "{serial:.9f}",
]
LAYOUTS = {
    "plain": PLAIN,
    "no last line end": PLAIN.rstrip(),
    "old Mac line ends": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "blank lines": PLAIN.replace("\n", "\n\n"),
    "declared separator": "sep=|\n" + PLAIN.replace(",", "|"),
    "trailing separators": PLAIN.replace("\n", ",,\n") + ",,,,\n",
    "a spreadsheet's empty rows": ",,\n" * 9000 + PLAIN + ",,\n" * 200_000,
    "leading column": "".join("," + line for line in PLAIN.splitlines(keepends=True)),
    "words before numbers": "Site,Unix time,LAeq\n" + rows("Yard,{epoch:.0f},{leq}"),
    "a slip in the site's name": "Site,Time,LAeq\n" + rows("Yard,{t},{leq}").replace("Yard", "yard.", 1),
    "full-width digits": PLAIN.replace("7", "７"),
    "index column": ",Time,LAeq\n" + rows("{i},{t},{leq}"),
    "R row names": '"Time","LAeq"\n' + rows('"{t}",{leq}'),
    "commented header": "# logger 4\n# time, LAeq, LAFmax\n" + rows("{t}, {leq}, {max}"),
    "quoted decimal commas": "Time,LAeq,LAFmax\n" + rows('{t},"{leq}","{max}"', comma=True),
    "quoted remarks": "Note,Time,LAeq\n" + rows('"wind, then ""rain""; calm",{t},{leq}'),
    "semicolons in remarks": "Time,LAeq,Note\n" + rows("{t},{leq},dry;calm"),
    "units in cells": "Time,Leq\n" + rows("{t},{leq} dB(A)"),
    "exponents": "Time,LAeq\n" + rows("{t},{leq}e+00"),
    "spaces": "Date       Time      LAeq [dB]  LAFmax [dB]\n" + rows("{t}   {leq}   {max}"),
    "spaces and decimal commas": "Datum Zeit LAeq LAFmax\n"
    + rows("{t:%d.%m.%Y %H:%M:%S} {leq} {max}", comma=True),
    "one name over date and time": "Timestamp LAeq LAFmax\n" + rows("{t} {leq} {max}"),
    "ruled": "| Time | LAeq |\n|------|------|\n" + rows("| {t} | {leq} |"),
    "German": "Messprotokoll\nGerät:;Beispiel\nFrequenzbewertung:;A\nZeitbewertung:;Fast\n\n"
    "Datum;Uhrzeit;Leq in dB;Lmax in dB\n" + rows("{t:%d.%m.%Y;%H:%M:%S};{leq};{max}", comma=True),
    "French": "Fichier\tessai\nPondération\tA\nDébut\t14/07/26 13:59:30\nFin\t14/07/26 14:00:30\n"
    "Période début\tLeq\tLmax\n"
    + rows("{t:%d/%m/%y %H:%M:%S}\t{leq}\t{max}", comma=True).replace("/26", "/2026"),
    "Spanish": "Fecha;Hora;LAT;LAFmax;LCT\n" + rows("{t:%d/%m/%Y;%H:%M:%S};{leq};{max};{z}", comma=True),
    "Japanese": ("測定日時,等価騒音レベル LAeq,最大値 LAFmax\n" + BODY).encode("cp932"),
    "Russian": ("Время измерения;Уровень звука LAeq\n" + rows("{t};{leq}")).encode("cp1251"),
    "Western code page": ("Durée;Début;LAeq;Température °C\n" + rows("1;{t};{leq};21,5")).encode("cp1252"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": PLAIN.encode("utf-16-be"),
    "UTF-8 marked": PLAIN.encode("utf-8-sig"),
    "gzip": gzip.compress(PLAIN.encode()),
    "units row": "Time,Leq,Leq,Lmax\n,dB(C),dB(A),dB(A)\n" + rows("{t},{z},{leq},{max}"),
    "units and formats": "Date,Time,LAeq\n[dd/mm/yy],[hh:mm:ss],[dB]\n" + rows("{t:%d/%m/%y,%H:%M:%S},{leq}"),
    "headings over columns": ",Z-weighted,,A-weighted,\nTime,Leq,Lmax,Leq,Lmax\n"
    + rows("{t},{z},{z},{leq},{max}"),
    "profiles": 'No.,Date & time,"P1 (Z, Fast)","P2 (A, Fast)","P2 (A, Fast)"\n'
    ",,Leq [dB],Leq [dB],Lmax [dB]\n" + rows("{i},{t},{z},{leq},{max}"),
    "data logger": '"TOA5","Site","CR300"\n"TIMESTAMP","RECORD","BattV","LAeq"\n'
    '"TS","RN","Volts","dB"\n"","","Smp","Smp"\n' + rows('"{t}",{i},12.6,{leq}'),
    "serial above header": "Serial,1000\nTime,Leq (A)\n" + rows("{t},{leq}"),
    "results above": "Results\nLAeq,71.3\nLAFmax,81.0\nStart,2026-07-14 13:59:30\n"
    "Calibration,2026-07-14 13:00:00,94.0\n\n" + PLAIN,
    "table of totals above": "Start,Duration,LAeq\n2026-07-14 13:59:30,00:01:00,71.3\n\n" + PLAIN,
    "calibrations above": "Calibration time,Level dB\n2026-07-01 08:00:10,94.0\n2026-07-14 13:12:00,94.1\n\n"
    + PLAIN,
    "long preamble": "".join(f"Setting {i},{i}\n" for i in range(400)) + PLAIN,
    "decoys": "Time,LZeq,LCeq,LAIeq,LAeq running,LAE,LA90,LCeq-LAeq,Battery level,LAeq,LAImax,LAFmax,LApeak\n"
    + rows("{t},{z},{z},{z},{z},{z},{z},{z},{z},{leq},{z},{max},{z}"),
    "sliding Leq beside": 'Time,"LAeq,15min","LAeq,1s"\n' + rows("{t},{z},{leq}"),
    "Slow beside Fast": "Time,LAeq,LASmax,LAFmax\n" + rows("{t},{leq},{z},{max}"),
    "time of maximum": "LAFmax Time,Start,LAeq,LAFmax\n" + rows("{e},{t},{leq},{max}"),
    "Rion-like": "CSV\nAddress,Start Time,Measurement Time,Leq,LE,Lmax,Lmin,Ly,LN1,Over,Under\n"
    + rows("{i},{t:%Y/%m/%d %H:%M:%S},00d 00:00:01.0,{leq},{z},{max},40.0,-.-,{z},----,----"),
    "names in brackets": "<Date Time>,<LAeq>,<LAFmax>\n" + BODY,
    "numbered periods": "Period:\tTime:\tLAeq\tLAF(max)\n" + rows("{i}\t({t}.000)\t{leq}\t{max}"),
    "words run together": "TimeStamp,SoundLevelLeqA,MaxLevelA\n" + BODY,
    "overall beside interval": "Time,LAeq (overall),LAeq (interval)\n" + rows("{t},{z},{leq}"),
    "whole time beside a second": 'Time,"LAeq,T","LAeq,1s"\n' + rows("{t},{z},{leq}"),
    "spans": "Date,Period,LAeq\n" + rows("{t:%F},{t:%T} - {e:%T},{leq}"),
    "end by a remark": "Timestamps mark the end of each interval\nTime,LAeq\n" + rows("{e},{leq}"),
    "start and end": "From,To,LAeq\n" + rows("{t},{e},{leq}"),
    "date, start and end": "Date,Start time,End time,LAeq\n" + rows("{t:%F,%T},{e:%T},{leq}"),
    "start and end with offsets": "Start,End,LAeq\n" + rows("{t}Z,{e}Z,{leq}"),
    "end only": "End Time,LAeq\n" + rows("{e},{leq}"),
    "date and end": "Date,End Time,LAeq\n" + rows("{e:%F,%T},{leq}"),
    "end by the preamble": "Start: 2026-07-14 13:59:30\nTime,LAeq\n" + rows("{e},{leq}"),
    "time before date": "Time,Date,LAeq\n" + rows("{t:%T,%F},{leq}"),
    "midnight in date column": "Date,Time,LAeq\n" + rows("{t:%F} 00:00:00,{t:%T},{leq}"),
    "day zero in time column": "Date,Time,LAeq\n" + rows("{t:%F},1899-12-30 {t:%T},{leq}"),
    "date once": "Date,Time,LAeq\n2026-07-14" + rows(",{t:%T},{leq}"),
    "AM/PM column": "Date,Time,AM/PM,LAeq\n" + rows("{t:%F,%I:%M:%S,%p},{leq}"),
    "compact columns": "Date,Time,LAeq\n" + rows("{t:%Y%m%d,%H%M%S},{leq}"),
    "serial and fraction": "Date,Time,LAeq\n" + rows("46217,{part:.9f},{leq}"),
    "parts": "Year,Month,Day,Hour,Minute,Second,LAeq\n"
    + rows("{t.year},{t.month},{t.day},{t.hour},{t.minute},{t.second},{leq}"),
    "dotted time": "Pvm;Aika;LAeq\n" + rows("{t:%d.%m.%Y;%H.%M.%S};{leq}"),
    "date in preamble": "Printed: 2026-08-01\nDate: 14 July 2026\nTime,LAeq\n" + rows("{t:%T},{leq}"),
    "elapsed seconds": "Start time,2026-07-14 13:59:30\nTime (s),LAeq\n" + rows("{s},{leq}"),
    "elapsed milliseconds": "Start date,2026-07-14\nStart time,13:59:30\nt [ms],LAeq\n"
    + rows("{s}000,{leq}"),
    "elapsed clock": "Started 2026-07-14 13:59:30\nTime,LAeq\n" + rows("00:00:{s:0>2},{leq}"),
    "elapsed beside start": "Start,Elapsed (s),LAeq\n" + rows("2026-07-14 13:59:30,{s},{leq}"),
    "elapsed beside stamps": "Time,Elapsed Time,LAeq\n" + rows("{t},00:00:{i:02},{leq}"),
    "counted rows": "Start Time: 14-07-2026,13:59:30\nSample Rate: 1 s\nNo.,LAeq\n" + rows("{i},{leq}"),
    "one column": "Start: 2026-07-14 13:59:30\nInterval (s): 1\nLAeq\n" + rows("{leq}"),
    "newest first": "Time,LAeq,LAFmax\n" + "".join(reversed(LINES)),
    "sorted by level": "Time,LAeq,LAFmax\n" + "".join(sorted(LINES, key=lambda line: line[20:])),
    "overlapping downloads": "Time,LAeq,LAFmax\n" + "".join(LINES[:40] + LINES[20:]),
    "every row twice": "Time,LAeq,LAFmax\n" + "".join(line * 2 for line in LINES),
    "header on each page": "".join(
        "Time,LAeq,LAFmax\n" + "".join(LINES[at : at + 20]) + "\nPage\n" for at in (0, 20, 40)
    ),
    "totals below": PLAIN + "Total,71.3,81.0\nAverage,63.0,66.0\n",
    "totals without a label": PLAIN + ",71.3,81.0\n",
    "subtotal within": "Time,LAeq,LAFmax\n" + "".join([*LINES[:30], "Total,99.0,99.0\n", *LINES[30:]]),
    "stamped totals below": PLAIN + "\nOverall\n2026-07-14 14:00:30,71.3,81.0\n",
    "stamped subtotals": "Start,Duration,LAeq\n"
    + "".join(
        f"{line[:19]},00:00:20,99\n" * (at % 20 == 0) + f"{line[:19]},00:00:01,{line[20:24]}\n"
        for at, line in enumerate(LINES)
    ),
    "stamped total by type": "Type,Time,LAeq\nTotal,2026-07-14 13:59:30,71.3\n" + rows("Log,{t},{leq}"),
    "stamped total by length": "Start,Duration,LAeq\n2026-07-14 13:59:30,00:01:00,71.3\n"
    + rows("{t},00:00:01,{leq}"),
    "statistics below": PLAIN + "\nLevel (dB),Count\n50,3\n60,20\n70,37\n",
}


@pytest.mark.parametrize("stamp", STAMPS)
def test_stamps(tmp_path, stamp):
    assert_known(only(tmp_path, "Timestamp,LAeq\n" + rows(stamp + ",{leq}")))


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(tmp_path, name):
    assert_known(only(tmp_path, LAYOUTS[name]))


@pytest.mark.parametrize(
    ("content", "response"),
    [
        ("Time,LAF\n" + rows("{t},{leq}"), "fast"),
        ("Time,SPL dB(A) Slow\n" + rows("{t},{leq}"), "slow"),
        ("timestamp,noise_level_dba\n" + rows("{t},{leq}"), None),
        ("Place\tDate\tTime\tValue\tUnit\n" + rows("{i}\t{t:%F\t%T}\t{leq}\tdB A"), None),
        ("No,Time,Data,Weighting,Response\n" + rows("{i},{t},{leq},A,SLOW"), "slow"),
        ("Unit: dBA FAST\nTime,Reading\n" + rows("{t},{leq}"), "fast"),
        ("Start Time:14-07-2026,13:59:30\nSampleRate:1.00\n" + rows("{t:%d-%m-%Y,%T}, {leq}, dBA"), None),
    ],
)
def test_momentary_levels_are_not_called_leq(tmp_path, content, response):
    history = only(tmp_path, content)
    assert_known(history, column="level")
    assert (history.leq, history.source.response, history.source.true_maximum) == (None, response, False)
    assert not history.source.notes


@pytest.mark.parametrize(
    ("names", "meaning"),
    [
        (
            "LAeq|Leq A|Leq(A)|LeqA|L_Aeq|LpAeq|LAEQ dB|LAeq,T|LAeq_1s|dBA Leq|Leq dB-A|LAeqT|Avg dBA",
            ("leq", "A", None),
        ),
        (
            "LAFmax|LAmaxF|LAF max|Lmax A Fast|LAFMx|Max dB(A) F|LpAFmax|LAFmax_dt [dB]",
            ("maximum", "A", "fast"),
        ),
        ("LCpeak|LCpk|LCPKmax|Peak C|LCpeak (max)", ("peak", "C", None)),
        ("LZeq|LLeq|Leq Lin|Leq (Z)|Leq dBZ|Leq dB(L)|Leq unweighted", ("leq", "Z", None)),
        ("Leq Site C|Leq|Leq Mic A", ("leq", None, None)),
    ],
)
def test_names(names, meaning):
    for name in names.split("|"):
        found = quantity(name)
        assert found and (found.kind, found.weighting, found.response) == meaning, name


@pytest.mark.parametrize(
    "name",
    [
        "LA90",
        "L 90.0 %",
        "LAF10,0",
        "LAE",
        "SEL",
        "Lden",
        "Lavg",
        "LAFT5eq",
        "LAFTeq",
        'LAeq5"max',
        "Prev_LAeq",
        "Max wind",
        "Battery level",
        "Temp (C)",
        "Limit dB(A)",
        "Lat",
        "Water level",
    ],
)
def test_names_that_no_history_holds(name):
    found = quantity(name)
    assert found is None or found.kind == "other"


def test_slow_is_taken_when_preferred(tmp_path):
    history = only(tmp_path, "Time,LAeq,LAFmax,LASmax\n" + rows("{t},{leq},{z},{max}"), prefer="slow")
    assert_known(history)
    assert history.source.response == "slow"


def test_workbook_with_settings_and_two_measurements(tmp_path):
    def log(start):
        lines = [[start + timedelta(seconds=i), LEQ[i], MAXIMUM[i]] for i in range(len(LEQ))]
        return [["Yard survey"], [], ["Time", "Leq", "Lmax"], *lines]

    later = START + timedelta(hours=2)
    settings = [["Frequency weighting", "A"], ["Time weighting", "Slow"], ["Serial number", "0042"]]
    path = workbook(
        tmp_path / "survey.dat", {"Setup": settings, "Empty": [], "North": log(START), "South": log(later)}
    )
    north, south = read_levels(path, Options(zone="UTC"))
    assert_known(north)
    assert_known(south, later)
    assert (south.source.label, south.source.response, south.source.serial) == (
        "survey.dat, South",
        "slow",
        "0042",
    )
    assert len(south.source.digest) == 64


def test_a_workbook_with_each_line_in_one_cell(tmp_path):
    path = workbook(tmp_path / "log.xlsx", {"Log": [[line] for line in PLAIN.splitlines()]})
    assert_known(*read_levels(path, Options(zone="UTC")))


def test_an_old_excel_workbook():
    assert_known(*read_levels(FIXTURES.parent / "old-excel-log.xls", Options(zone="UTC")))


def test_archive_of_logs(tmp_path):
    with zipfile.ZipFile(tmp_path / "card.zip", "w") as archive:
        archive.writestr("photo.jpg", b"\xff\xd8")
        archive.writestr("a/log.csv", PLAIN)
    assert_known(*read_levels(tmp_path / "card.zip", Options(zone="UTC")))


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Time,LAeq north,LAeq south\n" + rows("{t},{leq},{z}"), ["LAeq north", "LAeq south"]),
        (",North,South\nTime,LAeq,LAeq\n" + rows("{t},{leq},{z}"), ["North LAeq", "South LAeq"]),
        ("Time,Position,LAeq\n" + rows("{t},1,{leq}\n{t},2,{z}"), ["1", "2"]),
        ("Time,Where,LAeq\n" + rows("{t},fence,{leq}\n{t},porch,{z}"), ["fence", "porch"]),
        ("Time,LAeq\n" + rows("{t},{leq}") + rows("{t},{z}"), ["Measurement 1", "Measurement 2"]),
        (
            PLAIN + "\nTime,LAeq,LAFmax\n" + rows("{t},{z},{z}", START + timedelta(hours=1)),
            ["Measurement 1", "Measurement 2"],
        ),
        (
            PLAIN + "Second run\nNo,LAeq,Time\n" + rows("{i},{z},{t}", START + timedelta(hours=1)),
            ["Measurement 1", "Measurement 2"],
        ),
    ],
)
def test_several_measurements(tmp_path, content, names):
    first, second = read(tmp_path, content)
    assert [first.name, second.name] == names
    assert_known(first.history)
    assert second.history.values("leq") == pytest.approx(LEQ + 11)


def test_tables_side_by_side_need_their_columns_named(tmp_path):
    content = "Time,LAeq,,Time,LAeq\n" + rows("{e},{z},,{t},{leq}")
    with pytest.raises(AmbiguousInput, match="side by side"):
        read(tmp_path, content)
    assert_known(only(tmp_path, content, columns={"time": "4", "leq": "5"}))


def test_a_log_longer_than_one_block(tmp_path):
    count = 60_000
    content = (
        "Time,LAeq,Note\r\n" + rows("{t},{leq},\r", count=count)
    ).encode() + b"2026-07-15 06:39:30,61.5,\xb0\r\n"
    [history] = read_levels(saved(tmp_path, content), Options(zone="UTC"))
    assert history.values("leq").tolist() == [*LEQ.tolist() * 1000, 61.5]
    assert (history.measured, history.gaps(), history.source.notes) == (count + 1, [], ())
