import csv
import hashlib
import json
import shutil
import tempfile
import zipfile
from contextlib import closing, suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from app.store import Store
from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from app.store.handover.importing import import_file
from app.store.records import parts
from compliance.acoustics.history import History, Source
from compliance.errors import BadInput
from compliance.record.editing import changed
from tests.app.store.making import START, STROKES, faults, full, inspection, levels, meddle, repack, run
from tests.helpers import at


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A folder with one signed inspection as an archive and as an inspection file; and that inspection."""
    folder = tmp_path_factory.mktemp("exported")
    with Store.open(folder / "home") as store:
        id = full(store, folder)
        for name in ("a.trackside", "a.json"):
            export(store, [id], folder / name)
        return folder, id, store.load(id), store.signed_report(id)


@pytest.fixture
def archive(exported, tmp_path):
    return Path(shutil.copy(exported[0] / "a.trackside", tmp_path))


def outcomes(store, path):
    return [outcome.what for outcome in import_file(store, path)]


def test_a_file_without_levels_is_sealed_and_handed_over_too(store, office, tmp_path):
    id, path = store.create(inspection()), tmp_path / "wind.csv"
    path.write_bytes(b"as it came")
    digest = hashlib.sha256(b"as it came").hexdigest()
    store.add_original(id, path, digest)
    signed = store.sign(id, "Example inspector", STROKES)
    assert f"originals/{digest}/wind.csv" in signed.seal.parts["manifest.txt"] and not signed.histories
    for name in ("a.trackside", "a.json"):
        export(store, [id], tmp_path / name)
        assert check_file(tmp_path / name).faults == []
    assert outcomes(office, tmp_path / "a.trackside") == ["imported"]
    assert office.original(digest).read_bytes() == b"as it came" and faults(office) == []


def test_a_history_keeps_its_instrument_when_signed_and_handed_over(store, office, tmp_path):
    id = store.create(changed(inspection(), {"instruments": [{"id": "B"}]}))
    rows = History.of(Source("Right side"), [START], 1.0, leq=[60.0])
    store.add_history(id, replace(rows, instrument="B"))
    store.sign(id, "Example inspector", STROKES)
    for name in ("a.trackside", "a.json", "a.xlsx"):
        export(store, [id], tmp_path / name)
    assert check_file(tmp_path / "a.json").faults == []
    assert outcomes(office, tmp_path / "a.trackside") == ["imported"]
    assert [history.instrument for history in office.load(id).histories] == ["B"] and faults(office) == []


def test_an_archive_carries_everything_and_comes_in_once(exported, archive, office):
    _, id, signed, report = exported
    assert outcomes(office, archive) == ["imported"]
    assert (office.load(id), office.signed_report(id), faults(office)) == (signed, report, [])
    assert office.original(signed.histories[1].source.digest).read_text() == "As the meter wrote it\n"
    assert outcomes(office, archive) == ["present"]
    assert len(office.listing()) == 1


def test_a_seal_can_be_checked_without_trackside(exported, archive):
    _, id, signed, _ = exported
    with zipfile.ZipFile(archive) as file:
        manifest = file.read(f"{id}/manifest.txt")
        assert hashlib.sha256(manifest).hexdigest() == signed.seal.digest
        for line in manifest.decode().splitlines():
            assert hashlib.sha256(file.read(f"{id}/{line[66:]}")).hexdigest() == line[:64]


TEXT = st.text(max_size=30) | st.sampled_from(["=1+1", "<b>&amp;", "../x", "a\x00b", "CON", "ż" * 400])
LEVEL = st.floats(-10, 160)
ENTRIES = st.lists(
    st.fixed_dictionaries(
        {
            "kind": st.sampled_from(["event", "note", "calibration"]),
            "id": TEXT.filter(bool),
            "start": st.floats(0, 600).map(at),
        },
        optional={"level": LEVEL, "comment": TEXT, "invalid": TEXT},
    ),
    max_size=6,
    unique_by=lambda entry: entry["id"],
)
PICTURES = st.lists(
    st.fixed_dictionaries({"id": TEXT, "caption": TEXT, "data": st.binary(max_size=40)}),
    max_size=2,
    unique_by=lambda picture: picture["id"],
)
ROWS = st.lists(
    st.tuples(st.floats(0.01, 99), LEVEL | st.just(np.nan), st.integers(0, 7)), min_size=1, max_size=20
)


def test_export_then_import_changes_nothing(store, office, tmp_path):
    @settings(max_examples=25)
    @given(TEXT, TEXT, ENTRIES, PICTURES, ROWS, st.booleans())
    @example("", "", [], [{"id": "", "caption": "", "data": b""}], [(2.6, np.nan, 5)], False)
    def there_and_back(place, corrected, log, pictures, rows, binned):
        id = store.create(inspection(location=place, log=log, attachments=pictures))
        store.save(id, changed(store.load(id), {"location": corrected, "log": log[1:]}), place, corrected)
        steps, level, flags = np.array(rows).T
        bands = np.stack([level, level / 3], axis=1)
        source = Source(place, bands=(500.0, 1000.0), notes=(corrected,))
        store.add_history(
            id, History.of(source, START + steps.cumsum(), steps, flags, leq=level, bands=bands)
        )
        store.set_binned(id, binned)
        folder = Path(tempfile.mkdtemp(dir=tmp_path))
        export(store, [id], folder / "a.trackside")
        assert outcomes(office, folder / "a.trackside") == ["imported"]
        assert (office.load(id), office.summary(id)) == (store.load(id), store.summary(id))
        export(office, [id], folder / "back.trackside")
        assert outcomes(store, folder / "back.trackside") == ["present"]
        export(store, [id], folder / "a.json")
        assert office.load(import_file(office, folder / "a.json")[0].id) == store.load(id)
        assert outcomes(office, folder / "a.json") == outcomes(store, folder / "a.json") == ["present"]

    there_and_back()
    assert faults(store) == faults(office) == []


def test_a_different_state_is_kept_beside_and_never_over(store, office, tmp_path):
    id = full(store, tmp_path, signed=False)
    export(store, [id], tmp_path / "draft.trackside")
    import_file(office, tmp_path / "draft.trackside")
    office.save(id, changed(office.load(id), {"comments": "Noted at the office"}))
    store.sign(id, "Example inspector", STROKES)
    export(store, [id], tmp_path / "signed.trackside")
    (outcome,) = import_file(office, tmp_path / "signed.trackside")
    assert outcome.what == "beside" and office.summary(outcome.id).remarks == ["signed", "CONFLICT"]
    assert office.load(id).comments == "Noted at the office"
    assert office.load(outcome.id) == store.load(id)
    for laptop in (store, office):
        assert outcomes(laptop, tmp_path / "draft.trackside") == ["present"]
        assert outcomes(laptop, tmp_path / "signed.trackside") == ["present"]
    assert (len(store.listing()), len(office.listing()), faults(office)) == (1, 2, [])


def test_an_archive_brings_back_what_was_altered_here(exported, archive, store):
    import_file(store, archive)
    meddle(store.rows.path, "DELETE FROM parts WHERE name = 'log/3.json'")
    with pytest.raises(BadInput, match="log entry 3"):
        export(store, [exported[1]], archive.with_name("b.trackside"))
    assert not archive.with_name("b.trackside").exists()
    (outcome,) = import_file(store, archive)
    assert outcome.what == "beside" and store.load(outcome.id) == exported[2]


def test_each_altered_or_missing_member_is_named(exported, archive, office):
    with zipfile.ZipFile(archive) as file:
        names = [name for name in file.namelist() if "/" in name and "/log/" not in name]
    for name in [*names, f"{exported[1]}/log/3.json"]:
        for edit in (lambda m, n=name: m.pop(n), lambda m, n=name: m.update({n: m[n] + b" "})):
            shutil.copy(exported[0] / "a.trackside", archive)
            repack(archive, edit, zipfile.ZIP_STORED)
            assert name.rpartition("/")[2] in check_file(archive).faults[0]
    assert outcomes(office, archive) == ["refused"] and office.listing() == []
    result = run("verify", archive)
    assert result.exit_code == 1 and "log entry 3 (log/3.json) has been altered" in result.output


def vouch(members, id):
    """Make the unsigned checksums fit again, as someone who edits an archive on purpose would."""
    listed = {n[17:]: hashlib.sha256(c).hexdigest() for n, c in members.items() if n.startswith(id)}
    del listed["checksums.txt"]
    members[f"{id}/checksums.txt"] = parts.manifest(listed)
    index = {"format": 1, "inspections": {id: hashlib.sha256(parts.manifest(listed)).hexdigest()}}
    members["trackside.json"] = json.dumps(index)


@pytest.mark.parametrize(
    "name", ["../escaped.txt", "{id}/../../escaped.txt", "{id}/originals/../../../escaped.txt", "{outside}"]
)
def test_an_archive_cannot_write_outside_the_store(exported, archive, office, tmp_path, name):
    member = name.format(id=exported[1], outside=(tmp_path / "escaped.txt").as_posix())
    repack(archive, lambda members: members.update({member: b"out"}))
    with suppress(BadInput):
        assert outcomes(office, archive) == ["refused"]
    assert office.listing() == [] and not list(tmp_path.parent.glob("escaped.txt")) + list(
        tmp_path.rglob("escaped.txt")
    )


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("histories.json", b"meter log.txt", b"../../../escaped.txt"),
        ("histories.json", b'"rows":600', b'"rows":600000000000000'),
        ("histories.json", b'"block_rows":256', b'"block_rows":0'),
        ("histories.json", b'"bands":[]', b'"bands":[' + b"1.0," * 9999 + b"1.0]"),
        ("levels/1/000001.bin", b'"rows":256', b'"rows":25600000000'),
        ("record.json", b'"id":"', b'"id":"../'),
        ("contents.json", b"[", b'["../x",'),
        ("log/3.json", b"92.0", b"1140.0"),
        ("card.json", b'"started":"', b'"started":"x'),
    ],
)
def test_right_checksums_do_not_let_nonsense_in(store, office, tmp_path, name, old, new):
    id = full(store, tmp_path, signed=False)
    (archive,) = export(store, [id], tmp_path / "a.trackside")

    def edit(members):
        assert old in members[f"{id}/{name}"]
        members[f"{id}/{name}"] = members[f"{id}/{name}"].replace(old, new)
        for member in [member for member in members if old.decode() in member]:
            members[member.replace(old.decode(), new.decode())] = members.pop(member)
        vouch(members, id)

    repack(archive, edit)
    assert outcomes(office, archive) == ["refused"]
    assert office.listing() == [] and not list(tmp_path.rglob("escaped.txt"))


def test_an_archive_cannot_expand_without_bound(exported, archive, office):
    with (
        zipfile.ZipFile(archive, "a", zipfile.ZIP_DEFLATED) as file,
        file.open(f"{exported[1]}/x", "w") as member,
    ):
        for _ in range(110):
            member.write(bytes(1 << 20))
    with pytest.raises(BadInput, match="100 times its size"):
        import_file(office, archive)


def test_our_own_archive_of_silence_is_not_taken_for_a_bomb(store, office, tmp_path, monkeypatch):
    monkeypatch.setattr("app.store.handover.archive._ALLOWANCE", 0)
    (tmp_path / "silence.wav").write_bytes(bytes(8 << 20))
    id = store.create_recording()
    store.add_history(id, levels(10), tmp_path / "silence.wav")
    assert outcomes(office, *export(store, [id], tmp_path / "a.trackside")) == ["imported"]


def test_a_newer_archive_is_refused(archive, office):
    repack(archive, lambda members: members.update({"trackside.json": '{"format": 2}'}))
    with pytest.raises(BadInput, match="newer Trackside"):
        import_file(office, archive)


@pytest.mark.parametrize("name", ["a.trackside", "a.json"])
def test_any_bytes_give_a_result_or_a_clear_error(exported, office, tmp_path, name):
    whole, path = (exported[0] / name).read_bytes(), tmp_path / name
    spliced = st.builds(
        lambda place, cut, new: (
            whole[: int(place * len(whole))] + new + whole[int(place * len(whole)) + cut :]
        ),
        st.floats(0, 1),
        st.sampled_from([0, 1, 4, 10**9]),
        st.binary(max_size=4) | st.sampled_from([b"null", b"[]", b"-1", b"1e999", b"\\ud800"]),
    )

    @settings(max_examples=60)
    @given(spliced | st.binary().map(whole[:4].__add__) | st.binary().map(b"SQLite format 3\0".__add__))
    def read(data):
        path.write_bytes(data)
        for reader in (check_file, lambda path: import_file(office, path)):
            try:
                reader(path)
            except BadInput as error:
                assert name in str(error)

    read()
    # Whatever came in is the very inspection that was signed.
    assert all(office.load(one.id).log == exported[2].log for one in office.listing())
    assert faults(office) == []


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (lambda d: None, None),
        (lambda d: d["log"][3].update(level=70.0), "log entry 3 (log/3.json) has been altered"),
        (lambda d: d["log"].pop(3), "log entry 3 (log/3.json) is missing"),
        (lambda d: d["log"].reverse(), "the order of the log"),
        (lambda d: d.update(comments="Added"), "the field comments (fields/comments.json) has been added"),
        (lambda d: d["histories"][0]["leq"].__setitem__(300, 50.0), "block 2 of level history 1"),
        (lambda d: d["histories"][0]["source"].update(weighting="C"), "the description of level history 1"),
        (lambda d: d["histories"].pop(), "level history 2"),
        (lambda d: d["attachments"][0].update(data="AAAA"), "attachment P1"),
        (lambda d: d.pop("revisions"), "revision 1"),
        (lambda d: d["seal"].update(name="Another"), "the signature"),
        (lambda d: d["seal"].update(digest="0" * 64), "the digest"),
        (lambda d: d["seal"].pop("parts"), "its seal is incomplete"),
    ],
)
def test_a_signed_inspection_file_is_verified_too(exported, tmp_path, edit, named):
    document = json.loads((exported[0] / "a.json").read_bytes())
    edit(document)
    (tmp_path / "a.json").write_text(json.dumps(document, indent=1), encoding="utf-16")
    result = run("verify", tmp_path / "a.json")
    assert result.exit_code == bool(named) and (named or exported[2].seal.digest) in result.output


def test_a_signed_inspection_file_comes_in_as_an_unsigned_copy_that_says_so(exported, office):
    (outcome,) = import_file(office, exported[0] / "a.json")
    copy = office.load(outcome.id)
    assert copy.seal is None and exported[2].seal.digest in copy.revisions[-1].before
    assert "unsigned copy" in outcome.message


AWKWARD = {
    "location": 'Łódź <b>Żabieniec</b> &amp; "yard"',
    "railroad": "=1+1",
    "personnel": "Γιώργος Παπαδόπουλος, Дмитрий O'Neil",
    "equipment": "'); DROP TABLE parts; --",
    "comments": "Bardzo długi tekst. " * 400 + "End",
}


def test_awkward_text_comes_out_as_typed(store, office, tmp_path):
    id = store.create(inspection(**AWKWARD))
    store.sign(id, "<i>Дмитрий</i>", STROKES)
    import_file(office, *export(store, [id], tmp_path / "a.trackside"))
    book = CalamineWorkbook.from_path(*export(office, [id], tmp_path / "a.xlsx"))
    with closing(book):
        cells = {value for _, value in book.get_sheet_by_name("Inspection").to_python()}
    assert cells >= {*AWKWARD.values(), "<i>Дмитрий</i>"}
    with zipfile.ZipFile(tmp_path / "a.xlsx") as file:
        assert not any(b"<f>" in file.read(name) for name in file.namelist())
    with export(office, [id], tmp_path / "a.csv")[0].open(encoding="utf-8-sig", newline="") as file:
        assert {value for _, value in csv.reader(file)} >= {"'=1+1", AWKWARD["location"], AWKWARD["comments"]}
    with closing(pypdfium2.PdfDocument(*export(office, [id], tmp_path / "a.pdf"))) as pdf:
        printed = "".join("".join(page.get_textpage().get_text_range().split()) for page in pdf)
    for text in (*list(AWKWARD.values())[:4], "<i>Дмитрий</i>", "tekst. End"):
        assert "".join(text.split()) in printed


def test_levels_and_log_in_a_spreadsheet_across_the_end_of_daylight_saving(store, tmp_path):
    id = store.create(inspection(time_zone="America/Chicago"))
    first = datetime.fromisoformat("2026-11-01T01:30:00-05:00").timestamp()
    source = Source(response="fast", bands=(1000.0,))
    store.add_history(
        id,
        History.of(
            source, [first, first + 3600], 3600, [0, 1], maximum=[92.05, np.nan], bands=[[50], [51.5]]
        ),
    )
    *_, written = export(store, [id], tmp_path / "a.csv")
    assert written.read_text("utf-8-sig").splitlines() == [
        "Start,Hours from UTC,Duration (s),LAFmax (dB),LZeq 1000 Hz (dB),Flags",
        "2026-11-01T01:30:00-05:00,-5.0,3600.0,92.05,50.0,",
        "2026-11-01T01:30:00-06:00,-6.0,3600.0,,51.5,overload",
    ]
    with closing(CalamineWorkbook.from_path(*export(store, [id], tmp_path / "a.xlsx"))) as book:
        assert book.get_sheet_by_name("Levels H1").to_python()[1][:4] == [
            datetime(2026, 11, 1, 1, 30),
            -5,
            3600,
            92.05,
        ]
        head, *log = book.get_sheet_by_name("Log").to_python()
    assert [row[head.index("Level (dB)")] for row in log] == [
        e.level for e in sorted(inspection().log, key=lambda e: e.start)
    ]


def test_the_commands_hand_over_between_two_laptops(store, tmp_path, monkeypatch):
    id, recording = full(store, tmp_path, signed=False), store.create_recording("Fence")
    store.add_history(recording, levels(25))
    assert run("export", "--all", "--out", tmp_path / "all.trackside").exit_code == 0
    assert run("export", recording[:6], "--out", tmp_path / "levels.csv").output.endswith("levels.csv\n")
    for arguments, cause in (
        (("--all", "--out", tmp_path / "all.trackside"), "exists already"),
        (("--all", "--out", tmp_path / "all.xlsx"), "holds one inspection"),
        (("nothing", "--out", tmp_path / "x.json"), "is not the id"),
        ((id, "--out", tmp_path / "x.doc"), "must end in"),
        ((recording, "--out", tmp_path / "x.json"), "is a recording"),
    ):
        with pytest.raises(BadInput, match=cause):
            run("export", *arguments)
    here = json.loads(run("list", "--json").output)
    monkeypatch.setenv("TRACKSIDE_HOME", str(tmp_path / "office"))
    assert run("import", tmp_path / "all.trackside").output.count("was imported") == 2
    assert json.loads(run("list", "--json").output) == here
    assert {one["id"]: one["recorded_s"] for one in here} == {id: 65.0, recording: 2.5}
    assert [line[:16] for line in run("list", "lodz", "--since", "2026-07-14").output.splitlines()] == [id]
