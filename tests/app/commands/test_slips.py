"""Mistyped paths and damaged settings, on the command line."""

import json

import pytest

from app.store import Store
from app.store.keys.choice import KeyChoice
from app.store.sealing import rereading
from compliance import inspection_file, procedures
from compliance.errors import BadInput
from compliance.reports import pdf, saving
from tests.app.store.making import STROKES, inspection, meddle, run
from tests.helpers import at, case

JUNK = ["{", "", "[]", "{}", "null", "7", '{"x":1}', b"\xff\x00", pytest.param("[" * 100_000, id="deep")]


@pytest.fixture
def given(tmp_path):
    path = tmp_path / "given.json"
    path.write_text(json.dumps(case("cab-handbook-c.3")))
    return path


@pytest.fixture
def stored(home):
    with Store.open(home) as store:
        id = store.create(inspection())
        store.set_verdict(id, "pass")
    return id


def put(home, key, value):
    meddle(home / "trackside.db", "INSERT OR REPLACE INTO settings (key, value) VALUES (?, ?)", key, value)


@pytest.mark.parametrize("way", [".", "new/..", "a/b/../..", "link", "new/../link"])
def test_no_spelling_of_a_path_overwrites_a_record(tmp_path, home, stored, given, way):
    if "link" in way:
        try:
            (tmp_path / "link").symlink_to(tmp_path, target_is_directory=True)
        except OSError:
            pytest.skip("this account may not make links")
    (tmp_path / "signed.pdf").write_bytes(b"%PDF-1.7 /ByteRange [0 1 2 3]")
    (tmp_path / "given.pdf").write_bytes(given.read_bytes())
    for name in ("signed.pdf", "given.json", "given.pdf", "home/trackside.db"):
        before, target = (tmp_path / name).read_bytes(), tmp_path / way / name
        attempts = [("evaluate", tmp_path / "given.pdf", "--pdf"), ("export", stored, "--out")]
        for attempt in attempts + [("blanks", "site-weather", "--pdf")] * (name != "given.pdf"):
            with pytest.raises(BadInput):
                run(*attempt, target)
        assert (tmp_path / name).read_bytes() == before
    assert not (tmp_path / "new").exists()


def test_a_folder_that_is_made_is_named(tmp_path, stored, given):
    for folder, arguments in (
        (tmp_path / "a" / "b", ("evaluate", given, "--json", "--pdf", tmp_path / "a" / "b" / "a.pdf")),
        (tmp_path / "c", ("blanks", "site-weather", "--pdf", tmp_path / "c" / "a.pdf")),
        (tmp_path / "d", ("backup", tmp_path / "d")),
    ):
        first = run(*arguments)
        assert first.stderr == f"Made the folder {folder}.\n"
        assert "Made the" not in first.stdout + run(*arguments).stderr


@pytest.mark.parametrize("place", ["media/STICK", "media/vacated", "run/STICK", "new/../media/STICK"])
def test_no_command_writes_in_place_of_a_drive(tmp_path, monkeypatch, stored, given, place):
    (tmp_path / "media" / "vacated").mkdir(parents=True)
    monkeypatch.setattr(saving, "_DRIVES_IN", (str(tmp_path / "media"), str(tmp_path / "run")))
    stick = tmp_path / place
    for arguments in (
        ("evaluate", given, "--pdf", stick / "reports" / "a.pdf"),
        ("blanks", "site-weather", "--pdf", stick / "a.pdf"),
        ("demo", "--out", stick / "demos"),
        ("export", stored, "--out", stick / "a.json"),
        ("backup", stick),
    ):
        with pytest.raises(BadInput, match="plugged in"):
            run(*arguments)
    monkeypatch.setenv("TRACKSIDE_HOME", str(stick / "records"))
    for arguments in (("import", given), ("keys", "--own"), ("backup", "--restore", given)):
        with pytest.raises(BadInput, match="plugged in"):
            run(*arguments)
    assert [path.name for path in (tmp_path / "media").rglob("*")] == ["vacated"]
    assert not (tmp_path / "run").exists()


def test_commands_that_only_read_make_no_store(home):
    for arguments, said in (
        (["list"], "Nothing found.\n"),
        (["list", "--json"], "[]\n"),
        (["keys"], "Reports are signed with each inspector's own key"),
        (["trust"], "No certificate"),
    ):
        result = run(*arguments)
        assert (result.exit_code, result.output[: len(said)]) == (0, said)
    assert not home.exists()


@pytest.mark.parametrize("junk", [*JUNK, json.dumps([rereading._rules(), [], 3])])
def test_a_damaged_rereading_is_made_again(home, stored, junk):
    put(home, f"reread {stored}", junk)
    assert stored in run("list").stdout
    with Store.open(home) as store:
        assert stored in rereading.known(store, store.listing())


@pytest.mark.parametrize(
    "meter", [7, "x", [7, "x", [], None], *([{"model": "M", "lab_calibration": day}] for day in (7, "soon"))]
)
def test_a_damaged_kit_does_not_stop_the_list(home, stored, meter):
    calibrators = [{"model": "Cal", "lab_calibration": "2020-01-01"}]
    put(home, "kit", json.dumps({"meter": meter, "calibrator": calibrators}))
    assert stored in run("list").stdout
    put(home, "kit", json.dumps({"calibrator": calibrators}))
    assert "Calibrator Cal: its laboratory calibration has been overdue" in run("list").stderr


@pytest.mark.parametrize(
    "junk", [*JUNK, '{"path": "a.p12"}', '{"kind": "file", "path": 7, "fingerprint": ""}', '{"kind": []}']
)
def test_a_damaged_choice_of_key_signs_nothing(home, stored, junk):
    put(home, "signing key", junk)
    for arguments in (["keys"], ["sign", stored, "--name", "A", "--attest"]):
        with pytest.raises(BadInput, match="Choose the key again"):
            run(*arguments)
    with Store.open(home) as store:
        with pytest.raises(BadInput, match="Choose the key again"):
            store.sign(stored, "A", STROKES)
        assert not store.summary(stored).signed
    assert run("keys", "--own").exit_code == 0
    with Store.open(home) as store:
        assert KeyChoice.of(store) == KeyChoice()


def test_a_damaged_choice_of_paper_does_not_stop_signing(home, stored):
    put(home, "preferences", '{"paper": [7]}')
    assert run("sign", stored, "--name", "A", "--attest").exit_code == 0


@pytest.mark.parametrize("name", ["log", "weather"])
def test_a_list_too_long_to_print_is_named_before_any_evaluation(given, tmp_path, monkeypatch, name):
    document = case("retarder-type-1")
    document[name] = [{"log": {"kind": "note", "start": at()}, "weather": {"time": at()}}[name]] * 46_000
    given.write_text(json.dumps(document))
    monkeypatch.delattr(procedures, "evaluate")
    with pytest.raises(BadInput, match=f"over 1,000 pages.*“{name}” has 46,000 entries"):
        run("evaluate", given, "--pdf", tmp_path / "a.pdf")


def test_a_list_that_is_not_printed_in_full_is_not_refused():
    campaign = inspection_file.from_document(case("rail-campaign"))
    pdf.check_length(
        campaign.model_copy(update={"log": campaign.log * 1000, "weather": campaign.weather * 50_000})
    )
