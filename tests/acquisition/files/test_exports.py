"""Small files made after real exports that were once misread, and others of the same kinds."""

import json
from datetime import datetime, timedelta

import numpy as np
import pytest

from acquisition.files import Options, read_measurements
from acquisition.files.containers.cells import read_cells
from acquisition.files.figures import figures_of
from compliance.errors import BadInput
from compliance.parsing.date_columns import AmbiguousInput
from tests.acquisition.files.logs import (
    FIXTURES,
    LEQ,
    PLAIN,
    START,
    assert_known,
    only,
    read,
    rows,
    saved,
    workbook,
)

EXPORTS = FIXTURES.parent / "exports"
CASES = json.loads((EXPORTS / "expected.json").read_text(encoding="utf-8"))
MEAN = 10 * np.log10(np.mean(10 ** (LEQ / 10)))
TOLERANCES = {"laeq": 0.15, "lamax": 0.15, "l10": 0.5, "l90": 0.5, "measured_s": 0.5}


def assert_figures(figures, expected):
    for key, value in expected.items():
        if key == "measurements":
            for each, values in zip(figures[key], value, strict=True):
                assert_figures(each, values)
        elif key in TOLERANCES:
            assert figures[key] == pytest.approx(value, abs=TOLERANCES[key]), key
        else:
            assert figures[key] == value, key


def notes(folder, content, **options):
    return " ".join(only(folder, content, **options).source.notes)


@pytest.mark.parametrize("name", CASES)
def test_each_export_gives_its_values(name):
    case = CASES[name]
    given = dict(zip(*[iter(case.get("options", []))] * 2, strict=True))
    options = Options(zone=given.get("--zone", "UTC"), interval=float(given.get("--interval", 0)) or None)
    if refusal := case.get("or_refused_naming"):
        with pytest.raises(BadInput, match=f"ITU-R {refusal}-weighted"):
            read_measurements(EXPORTS / name, options)
    else:
        assert_figures(figures_of(read_measurements(EXPORTS / name, options)), case["values"])


def test_every_sheet_and_numeric_column_is_used_or_listed(tmp_path):
    log = [line.split(",") for line in ("Time,LAeq,LCeq,Battery\n" + rows("{t},{leq},{z},95")).splitlines()]
    report = [["Start", "2026-07-14 16:00:00"], ["Duration", "00:10:00"], ["LAeq", 66.6]]
    path = workbook(
        tmp_path / "a.xlsx", {"Log": log, "Later": report, "Costs": [["Fuel", 12], ["Hotel", 90]]}
    )
    first, second = read_measurements(path, Options(zone="UTC"))
    assert first.unused == ("sheet Costs", "column LCeq", "column Battery")
    assert second.history.values("leq").tolist() == [66.6] and second.history.measured == 600


def test_a_log_that_cannot_be_read_beside_one_that_can_is_noted(tmp_path):
    other = "\nTime,Value dB(G)\n" + rows("{t},{leq}", START + timedelta(hours=1))
    assert "could not be read: line 64 (its levels are G-weighted" in notes(tmp_path, PLAIN + other)


@pytest.mark.parametrize(
    ("line", "note"),
    [
        (
            "Start: 2026-07-14 12:59:30",
            "start as 2026-07-14 12:59:30, but its rows begin at 2026-07-14 13:59:30",
        ),
        ("End: 2026-07-14 14:20:00", "end as 2026-07-14 14:20:00, but its rows end at 2026-07-14 14:00:30"),
        ("Run time: 00:20:00", "run time as 20 min, but its rows cover 1 min"),
        ("LAeq: 80.0 dB", f"LAeq as 80.0 dB, but its rows give {MEAN:.1f} dB"),
        ("LAFmax,99.0", "LAFmax as 99.0 dB"),
    ],
)
def test_what_the_preamble_says_otherwise_is_noted(tmp_path, line, note):
    assert note in notes(tmp_path, f"{line}\n\n{PLAIN}")


def test_a_file_that_agrees_with_itself_has_no_note(tmp_path):
    said = f"Start: {START}\nEnd: 2026-07-14 14:00:30\nDuration: 00:01:00\nAvg (dBA): {LEQ.mean():.1f}\n\n"
    assert notes(tmp_path, f"{said}{PLAIN}Overall,{MEAN:.1f},90\n") == ""
    assert "overall LAeq as 50.0" in notes(tmp_path, f"{PLAIN}Overall,50.0,90\n")


def test_a_sheet_of_results_checks_its_log(tmp_path):
    report = [["Start", "07/08/2026 13:59:30"], ["Duration", "00:01:00"], ["LAeq", 50.0]]
    log = [line.split(",") for line in PLAIN.replace("07-14", "07-08").splitlines()]
    [found] = read_measurements(workbook(tmp_path / "a.xlsx", {"Log": log, "Results": report}))
    assert "LAeq as 50.0 dB" in found.history.source.notes[0] and found.unused == (
        "sheet Results (a summary)",
    )


@pytest.mark.parametrize(
    ("preamble", "stamps", "began", "lengths"),
    [
        ("", "10:01:00 10:02:00 10:03:00 10:04:00 10:04:20", "10:00:00", [60, 60, 60, 60, 20]),
        ("Start: @10:00:45\nEnd: @10:03:00", "10:01:00 10:02:00 10:03:00", "10:00:45", [15, 60, 60]),
        ("Start: @10:00:00\nEnd: @10:02:10", "10:00:00 10:01:00 10:02:00", "10:00:00", [60, 60, 10]),
        ("Run time: 00:02:25", "10:00:00 10:01:00 10:02:00", "10:00:00", [60, 60, 25]),
    ],
)
def test_the_files_own_times_settle_its_stamps_and_short_rows(tmp_path, preamble, stamps, began, lengths):
    lines = "".join(f"@{stamp},6{n}.5\n" for n, stamp in enumerate(stamps.split()))
    history = only(tmp_path, f"{preamble}\nTime,LAeq\n{lines}".replace("@", "2026-07-14 "))
    assert history.start[0] == datetime.fromisoformat(f"2026-07-14T{began}Z").timestamp()
    assert history.duration.tolist() == lengths


def test_a_lost_hour_comes_from_the_start_or_is_asked_for(tmp_path):
    table = "Time,LAeq\n" + rows("{t:%M:%S}.0,{leq}")
    assert_known(only(tmp_path, f"Start: {START}\n{table}"))
    with pytest.raises(AmbiguousInput, match="no hour"):
        read(tmp_path, f"Date: 2026-07-14\n{table}")
    assert_known(only(tmp_path, f"Date: 2026-07-14\n{table}", start=START))


def test_stamps_that_waver_either_way_leave_no_gap_but_a_real_gap_stays(tmp_path):
    def log(*seconds):
        return "Time,LAeq\n" + "".join(
            f"{START + timedelta(seconds=s)},{50 + n}\n" for n, s in enumerate(seconds)
        )

    assert only(tmp_path, log(0, 1, 3, 3, 4, 4, 6, 7, 8)).duration.tolist() == [1] * 9
    assert len(only(tmp_path, log(0, 1, 3, 3, 4, 5, 9, 10, 11)).gaps()) == 1


def test_a_true_unix_time_beside_local_times_gives_the_zone(tmp_path):
    lines = [f"{START + timedelta(seconds=n):%F,%T},{1784055570 + n},{level}" for n, level in enumerate(LEQ)]
    path = saved(tmp_path, "\n".join(["Date,Time,Unix time,LAeq", *lines, ""]))
    assert figures_of(read_measurements(path))["start"] == "2026-07-14T13:59:30-05:00"


def test_time_columns_that_drift_apart_are_noted(tmp_path):
    lines = [
        f"{START + timedelta(seconds=n)},{START + timedelta(seconds=n + n // 5)},6{n % 9}" for n in range(60)
    ]
    assert "Meter time is up to 11 s from PC time" in notes(
        tmp_path, "\n".join(["PC time,Meter time,LAeq", *lines, ""])
    )


@pytest.mark.parametrize("column", ["Sound,1", "Noise,2", "LAF,1.00", "SPL,{i}"])
def test_codes_and_counts_are_no_levels(tmp_path, column):
    name, cell = column.split(",")
    history = only(tmp_path, f"Time,LAeq,{name}\n" + rows("{t},{leq}," + cell))
    assert history.level is None
    assert_known(history)


@pytest.mark.parametrize(
    "head",
    ["Time,Level dB(B)", "Time,SPL (ITU-R 468)", "Time,LGeq", "Weighting: D\nTime,Level", "Time,Leq CCIR"],
)
def test_a_weighting_that_is_named_but_is_not_a_is_not_a(tmp_path, head):
    with pytest.raises(BadInput, match="-weighted, and only A, C and Z"):
        read(tmp_path, f"{head}\n" + rows("{t},{leq}"))


def test_a_band_overload_leaves_the_meters_own_leq_unflagged(tmp_path):
    history = only(tmp_path, (EXPORTS / "band-overload.csv").read_text().replace("Time,LZFeq", "Time,LAeq"))
    assert not history.flags.any() and "band analyzer was overloaded" in history.source.notes[-1]


def test_an_824_that_averaged_at_another_rate_is_refused(tmp_path):
    with pytest.raises(BadInput, match="'TWA', not an Leq"):
        read(tmp_path, (EXPORTS / "ld824-dump.slmdl").read_text().replace("  Leq", "  TWA"))


def test_too_many_columns_are_refused_but_empty_ones_do_not_count(tmp_path):
    wide = "Time" + ",LAeq" * 20_000 + "\n" + rows("{t}" + ",60" * 20_000, count=3)
    for reader in (read_measurements, read_cells):
        with pytest.raises(BadInput, match="line 1 has more columns than the limit of 2,000"):
            reader(saved(tmp_path, wide))
    assert_known(only(tmp_path, PLAIN.replace("\n", "," * 16_000 + "\n")))
