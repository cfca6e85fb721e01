"""What Windows does otherwise: long paths, its file cache, sleep, code pages and fonts."""

import os
import subprocess
import sys
from types import SimpleNamespace

import pytest
from PySide6.QtGui import QFont
from PySide6.QtWidgets import QTableView

from app.store import Store, backups, disk
from app.system import awake
from app.system.paths import data_folder
from compliance.errors import BadInput
from compliance.file_system import reachable
from tests.app.store.making import faults, full, inspection, run
from widgets import theme


@pytest.fixture
def limit_of_260(monkeypatch):
    """As on a laptop where long paths are not switched on. Wine and build servers have no such limit."""

    def limited(call):
        def refuse(*arguments, **options):
            for path in (os.fspath(one) for one in arguments[:2] if isinstance(one, str | os.PathLike)):
                if len(path) > 259 and not path.startswith("\\\\?\\"):
                    raise FileNotFoundError(2, "The system cannot find the path specified", path)
            return call(*arguments, **options)

        return refuse

    if os.name == "nt":
        for name in ("stat", "mkdir", "replace", "unlink", "listdir", "scandir", "open"):
            monkeypatch.setattr(os, name, limited(getattr(os, name)))
        monkeypatch.setattr("io.open", limited(open))


def test_records_backups_and_exports_lie_at_paths_over_260_characters(tmp_path, monkeypatch, limit_of_260):
    deep = tmp_path.joinpath(*["OneDrive - Department of Transportation #1 100%"] * 6)
    monkeypatch.setenv("TRACKSIDE_HOME", str(deep / "home"))
    with Store.open(data_folder()) as store:
        id = full(store, tmp_path, signed=False)
        record = store.load(id)
    reachable(deep / "out").mkdir()
    run("export", id, "--out", deep / "out" / "a.trackside")
    run("verify", deep / "out" / "a.trackside")
    run("backup", deep / "out")
    monkeypatch.setenv("TRACKSIDE_HOME", str(deep / "new"))
    run("backup", "--restore", deep / "out")
    with Store.open(data_folder()) as new:
        assert (new.load(id), faults(new)) == (record, [])


@pytest.mark.parametrize("size", [0, 1, 4096, (1 << 20) + 513])
def test_a_file_of_any_size_is_read_past_the_cache(tmp_path, size):
    (tmp_path / "a").write_bytes(os.urandom(size))
    read = disk.read_back(tmp_path / "a")
    if not read and os.name != "nt":
        pytest.skip("this file system has no unbuffered reading")
    assert read


def test_a_drive_that_holds_other_bytes_than_the_cache_gets_no_backup(home, tmp_path, monkeypatch):
    def failing_stick(path):
        (tmp_path / "flash").write_bytes(path.read_bytes()[:-1] + b"?")
        return os.open(tmp_path / "flash", os.O_RDONLY)

    def cache_only(path):
        raise OSError(22, "Invalid argument")

    with Store.open(home) as store:
        store.create(inspection())
        monkeypatch.setattr(disk, "_open_unbuffered", failing_stick)
        with pytest.raises(BadInput, match="did not read back"):
            backups.back_up(store, tmp_path)
        assert list((tmp_path / backups.FOLDER).iterdir()) == []
        monkeypatch.setattr(disk, "_open_unbuffered", cache_only)
        assert "perhaps only in memory" in str(backups.back_up(store, tmp_path))


def test_keeping_awake_asks_windows_for_the_display_too(monkeypatch):
    asked, real = [], awake._ask_windows if os.name == "nt" else bool
    monkeypatch.setattr(awake, "os", SimpleNamespace(name="nt"))
    monkeypatch.setattr(awake, "_ask_windows", lambda state: asked.append(state) or real(state))
    keep = awake.KeepAwake()
    keep.hold()
    assert keep.trouble is None
    keep.release()
    assert asked == [0x80000003, 0x80000000]


def test_redirected_text_is_utf_8_whatever_the_code_page(tmp_path):
    command = [sys.executable, "-m", "app", "verify", tmp_path / "Łódź.json"]
    ran = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "Łódź.json" in ran.stderr.decode()


def test_tables_do_not_take_the_systems_small_font(qapp):
    theme.apply("night")
    qapp.setFont(QFont("Tahoma", 8), "QAbstractItemView")
    theme.apply("day")
    assert qapp.font(QTableView()).pixelSize() == 16
