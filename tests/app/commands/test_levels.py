import json
import subprocess
import sys
from datetime import datetime, timedelta

import numpy as np
import pytest
import soundfile
from click.testing import CliRunner

from app.cli import trackside
from compliance.acoustics.decibels import energy_mean
from compliance.errors import BadInput
from tests.acquisition.files.logs import FIXTURES, LEQ, MAXIMUM, PLAIN, START, rows, saved


def printed(*arguments):
    result = CliRunner().invoke(trackside, ["levels", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def levels(*arguments):
    return json.loads(printed(*arguments, "--json"))


def test_the_summary_of_a_log(tmp_path):
    path, ascending = saved(tmp_path, PLAIN), sorted(LEQ)
    expected = {
        "format": "table",
        "rows": 60,
        "interval_s": 1,
        "start": "2026-07-14T13:59:30-05:00",
        "laeq": round(energy_mean(LEQ), 2),
        "lamax": MAXIMUM.max(),
        "l10": ascending[54],
        "l90": ascending[6],
        "l99": ascending[0],
        "gaps": 0,
        "lden": None,
    }
    assert levels(path, "--zone", "America/Chicago").items() >= expected.items()
    assert f"LAFmax    {MAXIMUM.max()} dB" in printed(path)


def test_start_is_the_first_stamp_though_it_marks_an_end(tmp_path):
    figures = levels(saved(tmp_path, PLAIN), "--zone", "UTC", "--stamps", "end")
    assert (figures["start"][11:19], figures["measured_from"][11:19]) == ("13:59:30", "13:59:29")


def test_null_for_what_a_file_cannot_give(tmp_path):
    figures = levels(saved(tmp_path, "Time (s),LZeq\n" + rows("{s},{z}")))
    assert [figures[key] for key in ("start", "laeq", "lamax", "l90", "lden")] == [None] * 5
    figures = levels(saved(tmp_path, "Time,LAeq\n" + rows("{t},{leq}", step=900)))
    assert figures["laeq"] and [figures[key] for key in ("lamax", "l90", "lden")] == [None] * 3


def test_lden_once_a_whole_day_is_covered(tmp_path):
    day = "Time,LAeq\n" + rows("{t},60.0", datetime(2026, 7, 14), 600, count=144)
    assert levels(saved(tmp_path, day))["lden"] == pytest.approx(66.4, abs=0.01)
    assert levels(saved(tmp_path, day[: day.rindex("2026")]))["lden"] is None


def test_measurements_in_turn_are_summed_up_together(tmp_path):
    path = saved(tmp_path, PLAIN + "Time,LAeq,LAFmax\n" + rows("{t},{z},{z}", START + timedelta(hours=1)))
    figures = levels(path)
    assert (figures["rows"], figures["gaps"], len(figures["measurements"])) == (120, 1, 2)
    assert levels(path, "--measurement", 2)["laeq"] == round(energy_mean(LEQ + 11), 2)
    assert "Measurement 2" in printed(path)


def test_measurements_at_once_are_not_mixed(tmp_path):
    figures = levels(saved(tmp_path, "Time,LAeq north,LAeq south\n" + rows("{t},{leq},{z}")))
    assert figures["laeq"] == round(energy_mean(LEQ), 2) and "LAeq north alone" in figures["notes"][-1]


@pytest.mark.parametrize(
    ("content", "named", "settled_by"),
    [
        (
            "Time,LAeq\n" + rows("05/06/2026 {t:%T},{leq}"),
            r"--date-order dmy \(5 June 2026\)",
            "--date-order=mdy",
        ),
        ("Time,Foo\n" + rows("{t},{leq}"), "Time, Foo.*--column leq=NAME", "--column=leq=Foo"),
        ("LAeq\n" + rows("{leq}"), "--interval", "--interval=10"),
    ],
    ids=["date", "column", "interval"],
)
def test_an_ambiguity_names_the_option_that_settles_it(tmp_path, content, named, settled_by):
    path = saved(tmp_path, content)
    with pytest.raises(BadInput, match=named):
        levels(path)
    assert levels(path, settled_by)["laeq"] == round(energy_mean(LEQ), 2)


@pytest.mark.parametrize(
    "option", ["--column=loud", "--start=soon", "--measurement=3", "--interval=nan", "--zone=Mars"]
)
def test_bad_options_get_a_plain_message(tmp_path, option):
    with pytest.raises(BadInput):
        levels(saved(tmp_path, PLAIN), option)


def test_a_recording_adds_lafmax_and_bands(tmp_path):
    soundfile.write(tmp_path / "tone", 0.1 * np.sin(2 * np.pi * np.arange(96000) / 48), 48000, format="FLAC")
    with pytest.raises(BadInput, match="--full-scale"):
        levels(tmp_path / "tone")
    figures = levels(tmp_path / "tone", "--full-scale", 117)
    assert [figures["laeq"], figures["lafmax"], figures["bands"]["1000"]] == pytest.approx([94] * 3, abs=0.1)
    assert (figures["rows"], figures["interval_s"]) == (96000, 1 / 48000)
    assert figures["start"] is None and "1000 Hz  94.0 dB" in printed(tmp_path / "tone", "--full-scale", 117)


def test_a_table_loads_nothing_heavy():
    script = (
        "import sys; from app.cli import trackside; trackside(sys.argv[1:], standalone_mode=False);"
        "print({'PySide6', 'pydantic', 'scipy', 'polars', 'sqlalchemy', 'soundfile'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", script, "levels", str(FIXTURES / "xl2-log.txt")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.endswith("set()\n")
