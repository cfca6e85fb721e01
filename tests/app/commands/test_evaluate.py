"""`trackside evaluate`, and inspection files as people save and mistype them."""

import json

import pytest

from compliance import inspection_file
from compliance.errors import BadInput
from tests.helpers import CASES, case, trackside


@pytest.mark.parametrize(("name", "status"), [("retarder-type-2", 0), ("retarder-type-1", 1)])
def test_the_exit_status_follows_the_verdict(name, status):
    run = trackside("evaluate", CASES / f"{name}.json", "--json")
    assert run.returncode == status
    assert json.loads(run.stdout)["verdict"] == case("expected")[name]["verdict"]


def test_bad_input_exits_2_with_one_plain_line(tmp_path):
    document = case("retarder-type-2")
    document["log"][3]["level"] = 1140
    (path := tmp_path / "slip.json").write_text(json.dumps(document))
    run = trackside("evaluate", path)
    assert (run.returncode, run.stdout) == (2, "")
    (line,) = run.stderr.splitlines()
    assert "slip.json: log[3].level: 1140 dB is not a possible level" in line


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"mic_height"', '"mic_hieght"', r"site\.mic_hieght: unknown field"),
        ('"1.3 m"', '"1.3"', r"site\.mic_height: .* needs a number and a unit"),
        ("-05:00", "", "needs its offset from UTC"),
        ('"format": 1', '"format": 2', "newer Trackside"),
        ('"format": 1,', '"format": 1', "line 3, column 3: not valid JSON"),
        ('"format": 1', '"format": 1, "format": 1', "given twice"),
        ("fra.retarder", "fra.hump", "procedure: 'fra.hump' is not one of"),
    ],
)
def test_a_slip_is_named_with_its_place(old, new, message):
    text = (CASES / "retarder-type-2.json").read_text(encoding="utf-8")
    with pytest.raises(BadInput, match=message):
        inspection_file.parse(text.replace(old, new).encode())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_like_a_clean_one(encoding):
    path = CASES / "retarder-type-2.json"
    saved = path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding)
    assert inspection_file.parse(saved) == inspection_file.read(path)


@pytest.mark.parametrize("name", case("expected"))
def test_what_is_written_reads_back_the_same(tmp_path, name):
    inspection = inspection_file.read(CASES / f"{name}.json")
    inspection_file.write(inspection, tmp_path / "copy.json")
    assert inspection_file.read(tmp_path / "copy.json") == inspection
