"""Each maker's format: a small file that we wrote, and the real ones where they are at hand."""

import json
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from acquisition.files import Options, read_measurements
from acquisition.files.figures import figures_of
from compliance.acoustics.decibels import energy_mean
from compliance.acoustics.history import Flag
from compliance.errors import BadInput
from tests.acquisition.files.logs import FIXTURES, only, saved, workbook
from tests.conftest import SHARED

# What every fixture holds, from 09:30:00 in Chicago.
LEQ = [61.0, 64.5, 78.2, 70.1, 62.3]
START = datetime.fromisoformat("2026-07-14T09:30:00-05:00")
CHICAGO = Options(site_zone=START.tzinfo)
XL2 = (FIXTURES / "xl2-log.txt").read_text()


@pytest.mark.parametrize(
    ("name", "format", "rows", "lamax", "response"),
    [
        ("xl2-log.txt", "nti-xl2", 5, 84.6, "fast"),
        ("xl2-report.txt", "nti-xl2", 1, 84.6, "fast"),
        ("xl2-bands-log.txt", "nti-xl2", 5, None, None),
        ("xl2-bands-report.txt", "nti-xl2", 0, None, None),
        ("larson-davis-history.csv", "larson-davis", 5, 84.6, "fast"),
        ("larson-davis-summary.csv", "larson-davis", 1, 84.6, "fast"),
        ("bruel-kjaer.txt", "bruel-kjaer", 5, None, None),
        ("cirrus.csv", "cirrus-noisetools", 5, 84.6, "fast"),
        ("cirrus-summary.csv", "cirrus-noisetools", 0, 84.6, "fast"),
        ("convergence.csv", "convergence", 5, 84.6, None),
        ("nvspl.txt", "nvspl", 5, None, None),
        ("01db.csv", "01db", 5, 84.6, "fast"),
        ("svantek.csv", "svantek-ascii", 5, None, None),
        ("noisecapture.geojson", "noisecapture", 5, None, None),
    ],
)
def test_each_format_is_told_by_its_content(tmp_path, name, format, rows, lamax, response):
    found = read_measurements(saved(tmp_path, (FIXTURES / name).read_bytes(), "unnamed"), CHICAGO)
    figures = figures_of(found)
    assert [figures[key] for key in ("format", "rows", "lamax", "response")] == [
        format,
        rows,
        lamax,
        response,
    ]
    assert figures["laeq"] == pytest.approx(energy_mean(LEQ), abs=0.06)
    assert found[0].history.span == (START.timestamp(), START.timestamp() + 5)
    assert not found[0].history.flags.any()
    assert ["derived" in note for note in figures["notes"] if "bands" in note] == [True] * ("bands" in name)


def test_an_xl2_log_names_its_meter_and_gives_slow_too(tmp_path):
    history = only(tmp_path, XL2, prefer="slow")
    source = history.source
    assert (source.label, source.serial, source.response) == (
        "NTi Audio XL2 (log.csv)",
        "A2A-00000-E0",
        "slow",
    )
    assert history.highest("maximum")[0] == 81.6


def test_an_xl2s_running_leq_is_never_taken(tmp_path):
    assert only(tmp_path, XL2.replace("LAeq_dt", "LCeq_dt")).leq is None
    with pytest.raises(BadInput, match="no Leq that belongs to each row alone"):
        only(tmp_path, XL2.replace("_dt", ""))


def test_an_xl2s_overloads_and_pauses(tmp_path):
    marked = XL2.replace("---/---\t\t", "LOW/---\tOVLD\t", 1).replace("---/---\t\t", "---/---\t\tPause", 1)
    history = only(tmp_path, marked)
    assert history.flags.tolist() == [Flag.OVERLOAD | Flag.UNDER_RANGE, 0, 0, 0]
    assert history.values("leq").tolist() == [LEQ[0], *LEQ[2:]] and len(history.gaps()) == 1


def test_an_xl2_log_cut_by_a_flat_battery(tmp_path):
    history = only(tmp_path, XL2[: XL2.index("\t70.1") + 2])
    assert history.values("leq").tolist() == LEQ[:3]


def test_a_larson_davis_workbook_weighs_its_short_last_row(tmp_path):
    start = START.replace(tzinfo=None)
    times = [start + timedelta(seconds=10 * i) for i in range(5)]
    stop = times[-1] + timedelta(seconds=1)
    summary = [
        ["Summary"],
        ["Serial Number", 1],
        ["Model", "Model 831"],
        ["Start", start],
        ["Run Time", "00:00:41.2"],
        ["LAeq", 72.8],
        [],
        ["Calibration History"],
        ["Preamp", "Date", "dB re. 1V/Pa"],
        ["PRM831", start, -26.1],
    ]
    history = [
        ["Record #", "Record Type", "Date", "Time", "LAeq"],
        [1, "Run", start, start],
        *([i + 2, "", t, t, LEQ[i]] for i, t in enumerate(times)),
        [7, "Stop", stop, stop],
    ]
    path = workbook(
        tmp_path / "831.xlsx",
        {
            "Summary": summary,
            "Statistics": [["Level (dB)", "Count"], [61, 4], [62, 9]],
            "Time History": history,
        },
    )
    [found] = read_measurements(path, CHICAGO)
    assert found.history.source.label == "Larson Davis 831 (831.xlsx)"
    assert found.history.equivalent() == pytest.approx(energy_mean(LEQ, [10, 10, 10, 10, 1.2]))


def test_a_noisecapture_zip_says_that_it_is_a_phone(tmp_path):
    with zipfile.ZipFile(tmp_path / "track.zip", "w") as archive:
        archive.writestr("meta.properties", "#NoiseCapture export header file\n")
        archive.write(FIXTURES / "noisecapture.geojson", "track.geojson")
    [found] = read_measurements(tmp_path / "track.zip")
    assert found.history.values("leq").tolist() == LEQ and "phone" in found.history.source.notes[0]


def test_a_svantek_dump_of_other_results_is_refused(tmp_path):
    with pytest.raises(BadInput, match="SvanPC"):
        only(tmp_path, (FIXTURES / "svantek.csv").read_text().replace("0008h", "0003h"))


def _expected():
    path = SHARED / "samples" / "expected.json"
    entries = json.loads(path.read_text(encoding="utf-8")) if path.exists() else [{"file": "absent"}]
    return [entry for entry in entries if not entry["file"].startswith("rail-track")]


@pytest.mark.parametrize("entry", _expected(), ids=lambda entry: Path(entry["file"]).name)
def test_real_files_give_the_instruments_own_figures(shared, entry):
    figures = figures_of(
        read_measurements(shared / "samples" / entry["file"], Options(site_zone=START.tzinfo))
    )
    from_bands = any("derived" in note for note in figures["notes"])
    if entry["meter_laeq"]:
        assert figures["laeq"] == pytest.approx(entry["meter_laeq"], abs=0.3 if from_bands else 0.1)
    assert (figures["rows"], figures["interval_s"]) == (entry["rows"], entry["interval_s"])
    if entry["file"].endswith(".wav"):
        assert figures["lafmax"] == pytest.approx(entry["meter_lafmax"], abs=0.1)
        return
    assert from_bands == (entry["laeq"] is None and entry["rows"] > 0)
    if mean := entry.get("laeq_duration_weighted") or entry["laeq"] or entry.get("laeq_from_bands"):
        assert figures["laeq"] == pytest.approx(mean, abs=0.02)
    assert figures["lamax"] == (entry["lamax"] if entry["rows"] else entry["meter"]["LAFMax"])
    if entry["start"]:
        written, start = map(datetime.fromisoformat, (entry["start"], figures["start"]))
        # An XL2 log stamps the end of each row.
        early = timedelta(seconds=entry["file"].endswith("_Log.txt"))
        assert start == written.replace(tzinfo=written.tzinfo or start.tzinfo)
        assert datetime.fromisoformat(figures["measured_from"]) == start - early
    assert any("disagrees" in note for note in figures["notes"]) == ("nvspl" in entry["file"])
    assert not any("gaps" in note or "passed over" in note for note in figures["notes"])


@pytest.mark.parametrize(
    ("name", "laeq"),
    [
        ("larson-davis-821/821SE 40126-241120012-160700_Summary.csv", 66.2),
        ("nti-xl2/2026-02-06_SLM_003_RTA_3rd_Report.txt", 90.4),
    ],
)
def test_real_summaries(shared, name, laeq):
    assert figures_of(read_measurements(shared / "samples" / name))["laeq"] == pytest.approx(laeq, abs=0.05)


def test_real_tables_of_other_things_are_not_taken_for_levels(shared):
    for path in (shared / "samples" / "rail-track-sbb").iterdir():
        with pytest.raises(BadInput, match="no column is named as a sound level"):
            read_measurements(path)
