import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from acquisition.files.containers.cells import read_cells
from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.procedures import evaluate
from compliance.procedures.monitoring.rail import workbook_import, workbooks
from compliance.procedures.monitoring.rail.train_list import read_list
from compliance.procedures.monitoring.rail.train_search import find_trains
from compliance.procedures.monitoring.road import workbook
from compliance.procedures.monitoring.road.traffic_import import read_traffic
from compliance.record import editing
from tests.compliance.procedures.monitoring import generated
from tests.compliance.procedures.monitoring.generated import campaign, cells, history, iso
from tests.helpers import case

FIXTURES = Path(__file__).parents[3] / "fixtures" / "monitoring"
INDICATORS = ("lday", "levening", "lnight", "lden")
RAINY = [{"time": iso(0), "wind": "1 m/s"}, {"time": iso(3600), "precipitation": True}, {"time": iso(10800)}]


def written(write, inspection, folder):
    return write(inspection, evaluate(inspection), folder, lambda _: None)


def imported(procedure, read, *paths):
    inspection = procedures.find(procedure).blank()
    for path in paths:
        inspection = editing.numbered(
            editing.changed(inspection, read(inspection, path.name, read_cells(path)))
        )
    return inspection


def indicators(inspection):
    return [evaluate(inspection).row(key).value for key in INDICATORS]


def charts(path):
    with zipfile.ZipFile(path) as book:
        names = sorted(name for name in book.namelist() if re.fullmatch(r"xl/charts/chart\d+\.xml", name))
        return [re.findall(r"<c:f>(.*?)</c:f>", book.read(name).decode()) for name in names]


@pytest.fixture(scope="module")
def railway():
    record, trains = generated.railway(days=1, count=24, step=0.5)
    subject = {"crossing": "Fré/jus", "number": 3, "municipality": "=1+1", "owner": "<r>x</r>"}
    inspection = campaign("rail", [record], subject=subject, weather=RAINY)
    values = read_list(inspection, "list", generated.counter_list(trains))
    return editing.changed(inspection, {**find_trains(inspection), **values, "subject.list_kind": "counter"})


def test_the_rail_summary_has_the_guidelines_form_and_reads_back(railway, tmp_path):
    (path,) = written(workbooks.write_summary, railway, tmp_path)
    sheets = read_cells(path)
    assert path.name == "DATI_FONOMETRICI_SOMMARIO_Ferrovie_Fré jus_3.xlsx"
    assert list(sheets) == ["INFORMATION", "RESULTS", "SUMMARY", "TRAFFIC", "WEATHER", "WEATHER_LOG"]
    assert sheets["RESULTS"][1][:8] == [
        *("N. Pass-by", "Date (dd.mm.yyyy)", "Time of pass-by (hh:mm:ss)", "Type of train"),
        *("Duration of pass-by Tp (s)", "SEL (dB(A))", "TEL (dB(A))", "TEL 80 (dB(A))"),
    ]
    assert [float(cell) for cell in sheets["SUMMARY"][2][1:5]] == indicators(railway)
    assert charts(path)[0][:2] == ["SUMMARY!$A$2", "SUMMARY!$B$2"] and len(charts(path)) == 5
    again = imported("monitoring.rail", workbook_import.read_workbook, path, path)
    assert (again.subject.municipality, again.subject.owner) == ("=1+1", "<r>x</r>")
    assert len(again.entries("event")) == len(evaluate(railway).details.passed) == 22
    assert indicators(again) == pytest.approx(indicators(railway), abs=0.11)


def test_invalid_trains_are_listed_without_levels_and_replaced_again(tmp_path):
    inspection = inspection_file.from_document(case("rail-campaign") | {"time_zone": "America/Chicago"})
    (path,) = written(workbooks.write_summary, inspection, tmp_path)
    assert read_cells(path)["RESULTS"][7][5:8] == ["", "", ""]
    assert indicators(imported("monitoring.rail", workbook_import.read_workbook, path)) == [
        66.9,
        69.2,
        68.3,
        74.6,
    ]


def test_each_pass_by_has_a_workbook_from_whose_profile_its_levels_follow(railway, tmp_path):
    paths = written(workbooks.write_pass_bys, railway, tmp_path)
    second = evaluate(railway).details.passed[1].entry.id
    assert (len(paths), paths[1].name) == (22, f"DATI_FONOMETRICI_BASE_Ferrovie_Fré jus_{second}.xlsx")
    assert list(read_cells(paths[0])) == ["INFORMATION", "BASIS_DATA"] and len(charts(paths[0])) == 1
    again = imported("monitoring.rail", workbook_import.read_workbook, *paths[:3])
    again = editing.changed(again, {"log": [editing.changed(entry, {"level": None}) for entry in again.log]})
    for read, true in zip(evaluate(again).details.trains, evaluate(railway).details.passed[:3], strict=True):
        assert (read.kind, read.axles) == (true.kind, true.axles)
        assert (read.sel, read.tel_at(80)) == pytest.approx((true.sel, true.tel_at(80)), abs=0.01)


def test_cancelling_leaves_no_workbook(railway, tmp_path):
    def progress(share):
        if share > 0.1:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        workbooks.write_pass_bys(railway, evaluate(railway), tmp_path, progress)
    assert not list(tmp_path.iterdir())


def test_the_road_workbook_has_the_guidelines_form_and_reads_back(tmp_path):
    levels = np.random.default_rng(1).normal(70, 4, 2 * 8640)
    levels[4000:4400] = np.nan
    record = history(levels, 10.0, level=levels, bands=levels[:, None] - [5, 30], centres=(1000.0, 10000.0))
    site = {"mic_distance": "10 m", "mic_height": "4 m"}
    road = campaign("road", [record], site=site, subject={"crossing": "Gottardo"}, weather=RAINY)
    lines = [f"{iso(1800 * at)},{lane},100,10,110,85" for at in range(96) for lane in (1, 2)]
    text = "\n".join(["Time,Lane,Light,Heavy,Speed light,Speed heavy", *lines])
    road = editing.changed(road, read_traffic(road, "counts", cells(text)))
    (path,) = written(workbook.write_workbook, road, tmp_path)
    sheets = read_cells(path)
    assert path.name == "DATI_FONOMETRICI_Strade_Gottardo_1.xlsx"
    assert list(sheets) == ["INFORMATION", "BASIS_DATA", "SUMMARY_T", "SUMMARY_G"]
    assert [row[-1] == "x" for row in sheets["BASIS_DATA"][2:9]] == [False] * 2 + [True] * 4 + [False]
    assert sheets["SUMMARY_T"][2][1:21:5] == ["Lday", "Levening", "Lnight", "Lden"]
    assert sheets["SUMMARY_T"][4][17:21] == ["9600", "960", "110", "85"]
    assert charts(path)[0][1] == "SUMMARY_T!$Q$5:$Q$6" and len(charts(path)) == 3

    again = imported("monitoring.road", workbook.read_workbook, path, path)
    assert indicators(again) == pytest.approx(indicators(road), abs=0.11)
    assert again.subject.traffic == road.subject.traffic
    for read, true in zip(evaluate(again).details.halves, evaluate(road).details.halves, strict=True):
        assert (read.start, read.abnormal) == (true.start, true.abnormal)
        assert read.levels.broadband == pytest.approx(true.levels.broadband, abs=0.051)
        assert read.levels.spectrum == pytest.approx(true.levels.spectrum, abs=0.051)


def test_results_are_numbered_as_in_the_report_and_print_one_page_wide(railway, tmp_path):
    (path,) = written(workbooks.write_summary, railway, tmp_path)
    numbers = [row[0] for row in read_cells(path)["RESULTS"][2:]]
    assert numbers == [train.entry.id for train in evaluate(railway).details.passed]
    with zipfile.ZipFile(path) as book:
        assert b'fitToPage="1"' in book.read("xl/worksheets/sheet2.xml")
        assert b'wrapText="1"/>' in book.read("xl/styles.xml")


def test_octaves_have_their_own_columns_and_an_hours_count_is_not_the_days(tmp_path):
    levels = np.full(2 * 8640, 70.0)
    record = history(levels, 10.0, bands=levels[:, None] - [9, 5, 8], centres=(500.0, 1000.0, 2000.0))
    road = campaign("road", [record], site={"mic_distance": "20 m", "mic_height": "4 m"})
    text = "\n".join(["Time,Light,Heavy", *(f"{iso(1800 * at)},100,10" for at in (20, 21))])
    road = editing.changed(road, read_traffic(road, "counts", cells(text)))
    (path,) = written(workbook.write_workbook, road, tmp_path)
    sheets = read_cells(path)
    half = dict(zip(*sheets["BASIS_DATA"][1:3], strict=False))
    assert (half["1000 Hz (dB(A))"], half["Octave 1000 Hz (dB(A))"]) == ("", "65")
    assert not any(cell for row in sheets["SUMMARY_T"][4:] for cell in row[17:19])
    again = imported("monitoring.road", workbook.read_workbook, path)
    assert list(evaluate(again).details.halves[0].levels.spectrum) == [500, 1000, 2000]


def test_an_old_xls_summary_gives_its_trains_and_their_speeds():
    inspection = imported("monitoring.rail", workbook_import.read_workbook, FIXTURES / "rail-summary.xls")
    assert (inspection.subject.crossing, inspection.site.mic_distance) == ("Example", "7.5 m")
    first, second = inspection.entries("event")
    assert (f"{first.start:%d.%m.%Y %H:%M}", first.train_type, first.level) == (
        "02.06.2026 09:28",
        "passenger",
        90,
    )
    assert (first.duration, first.speed, second.speed) == ("10 s", "100.7 km/h", "80.0 km/h")


def test_an_old_xls_road_workbook_gives_half_hours_counts_and_weather():
    inspection = imported("monitoring.road", workbook.read_workbook, FIXTURES / "road.xls")
    halves = evaluate(inspection).details.halves
    assert [(h.levels.leq, h.vehicles, h.road_temperature, bool(h.abnormal)) for h in halves] == [
        (75.5, 880, 21, False),
        (82.0, 990, 22, True),
    ]


def test_another_workbook_is_refused_by_name():
    with pytest.raises(BadInput, match="neither a RESULTS nor a BASIS_DATA sheet"):
        workbook_import.read_workbook(procedures.find("monitoring.rail").blank(), "x.xlsx", cells("a,b"))
