"""Real kills, and folders that are really full, read-only or gone."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from app.store import Store, backups
from app.store.handover.checking import check_file
from app.store.handover.exporting import SUFFIXES, export, export_tables
from app.store.sqlite.rows import Rows
from app.store.sqlite.snapshots import snapshot
from app.window.main_window import Window
from app.window.recovery import limitation, open_store
from compliance.errors import BadInput
from compliance.record.editing import changed
from compliance.reports import saving
from tests.app.store.making import faults, full, inspection, run, wait_for

KEPT = Path(__file__).parents[2] / "fixtures" / "kept" / "1.0.0" / "store"

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs fork and mount"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


def killed(work, step):
    """Whether a process doing `work` was killed, which happens just before its rename or commit `step`."""
    if not (child := os.fork()):
        steps = count()

        def fatal(real):
            def call(*arguments, **options):
                if next(steps) == step:
                    os.kill(os.getpid(), signal.SIGKILL)
                return real(*arguments, **options)

            return call

        try:
            os.replace, Rows.commit = fatal(os.replace), fatal(Rows.commit)
            work()
            os._exit(0)
        finally:
            os._exit(1)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert code in (0, -signal.SIGKILL)
    return code != 0


def crash_after(home, work):
    """Leaves what `work` wrote in the log alone."""

    def crash():
        work(store := Store.open(home, alone=True))
        assert store.trouble is None
        os.kill(os.getpid(), signal.SIGKILL)

    assert killed(crash, None) and (home / "trackside.db-wal").stat().st_size


def places(store):
    return sorted(one.location for one in store.listing())


@pytest.fixture
def worked_on(tmp_path):
    """A store, and a backup that lacks an edit and an inspection."""
    with Store.open(tmp_path / "before") as store:
        id = store.create(inspection(location="Before"))
        backup = backups.daily(store)

    def work(store):
        store.save(id, changed(store.load(id), {"location": "Edited since"}))
        store.create(inspection(location="Begun since"))

    crash_after(tmp_path / "before", work)
    return tmp_path / "before", backup


def test_a_restore_that_is_killed_at_any_step_resumes(worked_on, tmp_path):
    before, backup = worked_on
    for step in count():
        home = shutil.copytree(before, tmp_path / str(step))
        if not killed(lambda home=home: backups.restore(home, backup), step):
            break
        # Run again, run with another backup, or simply opened.
        again = shutil.copytree(home, tmp_path / f"{step} again")
        backups.restore(again, None if step % 3 == 2 else backup)
        for folder in (home, again):
            with Store.open(folder) as store:
                assert {"Begun since", "Edited since"} <= set(places(store)) and faults(store) == []
                assert len(places(store)) == 2 and not (folder / "restoring.json").exists()
        assert not list(again.glob(".*set-aside*")) and len(list(home.glob("set-aside-*"))) <= 1
    assert step > 8


def test_the_window_finishes_a_restore_and_says_so(worked_on, qtbot):
    home, backup = worked_on
    assert killed(lambda: backups.restore(home, backup), 3)

    def answer(dialog):
        qtbot.waitUntil(lambda: not dialog.jobs.busy, timeout=90_000)
        assert "Begun since" in dialog.words.text()
        return True

    with open_store(home, answer) as store:
        assert places(store) == ["Begun since", "Edited since"]


@pytest.fixture
def disk(tmp_path, monkeypatch):
    """A small disk that holds the data folder."""
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    monkeypatch.setenv("TRACKSIDE_HOME", str(disk / "home"))
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk):
    with suppress(OSError), (disk / "ballast").open("wb", buffering=0) as ballast:
        while True:
            ballast.write(bytes(4096))


def protect(disk):
    subprocess.run(["mount", "-o", "remount,ro", disk], check=True)


@pytest.mark.parametrize("hinder", [fill, protect])
@pytest.mark.parametrize("state", ["closed", "crashed", "copied without its index", "restored", "of 1.0.0"])
def test_commands_read_a_folder_that_cannot_be_written(disk, tmp_path, hinder, state):
    home = disk / "home"
    if state == "of 1.0.0":
        shutil.copytree(KEPT, home)
    else:
        with Store.open(home) as store:
            full(store, tmp_path, signed=False)
        if state == "restored":
            shutil.move(snapshot(home, "daily"), home / "trackside.db")
        elif state != "closed":
            crash_after(home, lambda store: store.create(inspection(location="Only in the log")))
        if state.startswith("copied"):
            (home / "trackside.db-shm").unlink()
    with Store.open(shutil.copytree(home, tmp_path / "twin")) as twin:
        ids = [one.id for one in twin.listing(None, recordings=True)]
        records = len(ids) + len(twin.listing(None, recordings=True, binned=True))
    hinder(disk)
    assert [line[:16] for line in run("list").stdout.splitlines()] == ids
    assert f"Whole: {records} record" in run("verify").output
    assert f"Whole: {records} record" in run("backup", tmp_path / "stick").output
    assert run("export", "--all", "--out", tmp_path / "a.trackside").exit_code == 0
    found = check_file(tmp_path / "a.trackside")
    assert (found.checked, found.faults) == (len(ids), [])


@pytest.mark.parametrize("hinder", [fill, protect])
def test_the_window_reads_a_folder_that_cannot_be_written(disk, tmp_path, qtbot, monkeypatch, hinder):
    with Store.open(disk / "home", alone=True) as store:
        id = full(store, tmp_path, signed=False)
    # A laptop has one disk.
    monkeypatch.setattr(tempfile, "tempdir", str(disk))
    hinder(disk)
    with open_store(disk / "home", lambda dialog: pytest.fail(dialog.words.text())) as store:
        assert "can be opened, verified, exported and backed up" in limitation(store)
        window = Window(store)
        window.open(id)
        assert window.open_id == id
        window.show_screen("register")
        screen = window.screen_shown
        for work, told in (
            (screen.verify, "Whole"),
            *((lambda s=s: screen.export([id], tmp_path, "a", s), "Exported") for s in SUFFIXES),
        ):
            work()
            qtbot.waitUntil(lambda: not screen.jobs.busy, timeout=90_000)
            assert told in screen.jobs.message.text()
        store.save(id, changed(store.load(id), {"comments": "Typed meanwhile"}))
        assert "NOT SAVED" in store.trouble
        assert b"Typed meanwhile" in backups.back_up(store, tmp_path).path.read_bytes()
        if hinder is fill:
            (disk / "ballast").unlink()
            wait_for(lambda: store.trouble is None)
            with Store.open(disk / "home") as second:
                assert (second.load(id).comments, faults(second)) == ("Typed meanwhile", [])
        window._quit()
        # Its alarm would go on reading preferences from a disk that is gone.
        window.deleteLater()
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def test_a_folder_that_the_user_may_not_write_to(home, tmp_path):
    with Store.open(home, alone=True) as store:
        store.create(inspection())
    # Root writes anywhere, unless it gives up that right.
    plain = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    subprocess.run(["chmod", "-R", "a-w", home], check=True)
    try:
        if plain and not shutil.which("setpriv"):
            pytest.skip("root cannot be kept from writing here")
        if subprocess.run([*plain, "test", "!", "-w", home], capture_output=True).returncode:
            pytest.skip("permissions do not keep this user from writing")
        command = [*plain, sys.executable, "-m", "app", "backup", tmp_path / "stick"]
        assert "Whole: 1 record" in subprocess.run(command, capture_output=True, text=True).stdout
    finally:
        subprocess.run(["chmod", "-R", "u+w", home], check=True)


def test_a_restore_that_runs_out_of_room_says_so_and_goes_on_later(worked_on, disk):
    home = shutil.copytree(worked_on[0], disk / "home")
    assert killed(lambda: backups.restore(home, worked_on[1]), 6)
    fill(disk)
    with Store.open(home) as store:
        assert "not finished" in limitation(store) and places(store) == ["Before"]
    (disk / "ballast").unlink()
    with Store.open(home) as store:
        assert places(store) == ["Begun since", "Edited since"]


def test_nothing_is_written_in_place_of_a_stick_that_is_gone(store, tmp_path, monkeypatch):
    id, media = store.create(inspection()), tmp_path / "media"
    (media / "vacated").mkdir(parents=True)
    for attempt in (
        *(lambda s=s: export(store, [id], media / "STICK" / f"a{s}") for s in SUFFIXES),
        lambda: export_tables(store, [id], media / "STICK" / "a"),
        lambda: run("backup", media / "STICK" / "records"),
    ):
        with pytest.raises(BadInput, match="plugged in"):
            attempt()
    monkeypatch.setattr(saving, "_DRIVES_IN", (str(media),))
    for stick in (media / "STICK", media / "vacated"):
        for attempt in (
            lambda stick=stick: run("backup", stick),
            lambda stick=stick: export(store, [id], stick / "a.json"),
            lambda stick=stick: saving.save(b"%PDF", stick / "reports" / "a.pdf"),
        ):
            with pytest.raises(BadInput, match="plugged in"):
                attempt()
    assert list(media.rglob("*")) == [media / "vacated"]


def test_a_stick_that_is_there_takes_new_folders(disk, monkeypatch):
    monkeypatch.setattr(saving, "_DRIVES_IN", (str(disk.parent), f"{disk.parent}/*"))
    saving.save(b"%PDF", disk / "reports" / "a.pdf")
    assert (disk / "reports" / "a.pdf").exists()


@pytest.mark.parametrize("suffix", [".csv", ".trackside", ".xlsx", ".json"])
def test_a_killed_export_does_not_block_the_next(home, tmp_path, suffix):
    with Store.open(home) as store:
        id = store.create(inspection())
        names = sorted(path.name for path in export(store, [id], tmp_path / f"a{suffix}"))
    # While the files are written, and while they are moved into place.
    for step in (1, 2 * len(names)) if names[1:] else (0,):
        (stick := tmp_path / f"stick {step}").mkdir()
        command = ("export", id, "--out", stick / f"a{suffix}")
        assert killed(lambda command=command: run(*command), step) and any(stick.iterdir())
        assert run(*command).exit_code == 0
        with pytest.raises(BadInput, match="exists already"):
            run(*command)
        assert sorted(path.name for path in stick.iterdir()) == names
