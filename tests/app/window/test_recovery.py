import os
import sys

import psutil
import pytest
from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QPushButton

from app.store import Store, backups
from app.system import awake
from app.window.recovery import DailyBackup, open_store
from tests.app.store.making import inspection, meddle, wait_for
from widgets import theme


@pytest.fixture
def tap(qtbot):
    theme.apply()

    def tap(dialog, name):
        dialog.show()
        if folder := os.environ.get("TRACKSIDE_SHOTS"):
            qtbot.waitExposed(dialog)
            dialog.grab().save(f"{folder}/recovery-{dialog.heading.text()}.png")
        (button,) = [
            b for b in dialog.findChildren(QPushButton) if b.isVisible() and b.text().startswith(name)
        ]
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
        qtbot.waitUntil(lambda: not dialog.jobs.busy, timeout=90_000)
        return dialog.result()

    return tap


def test_a_second_window_is_told_and_opens_once_the_first_has_closed(home, tap):
    first = Store.open(home, alone=True)
    assert open_store(home, lambda dialog: tap(dialog, "Quit")) is None

    def answer(dialog):
        assert dialog.heading.text() == "Trackside is already running"
        first.close()
        return tap(dialog, "Try again")

    open_store(home, answer).close()


def test_a_newer_store_is_offered_no_restoring(home, tap):
    Store.open(home).close()
    meddle(home / "trackside.db", "UPDATE alembic_version SET version_num = '9999'")

    def answer(dialog):
        assert "newer Trackside" in dialog.heading.text() and dialog.choices.count() == 0
        return tap(dialog, "Quit")

    assert open_store(home, answer) is None


def test_a_damaged_store_is_offered_the_daily_backup(home, tap, qtbot):
    with Store.open(home) as store:
        id, window = store.create(inspection()), QObject()
        DailyBackup(window, store).run()
        qtbot.waitUntil(lambda: bool(backups.available(home)), timeout=90_000)
    (home / "trackside.db").write_bytes(b"not a database" * 999)
    assert open_store(home, lambda dialog: tap(dialog, "Quit")) is None

    def answer(dialog):
        tap(dialog, "Restore the backup of")
        assert "set aside" in dialog.words.text()
        return tap(dialog, "Open Trackside")

    with open_store(home, answer) as store:
        assert store.load(id) == inspection()


@pytest.mark.skipif(sys.platform != "linux", reason="stands in for systemd-inhibit")
def test_the_inhibitor_runs_only_while_held_and_a_refusal_is_told(tmp_path, monkeypatch):
    inhibitor = tmp_path / "systemd-inhibit"
    inhibitor.write_text(f'#!/bin/sh\necho "$$ $1" > {tmp_path}/asked\nexec /bin/cat\n')
    inhibitor.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    keep = awake.KeepAwake()
    keep.hold()
    keep.hold()
    wait_for(lambda: (tmp_path / "asked").exists() and (tmp_path / "asked").read_text())
    process, what = (tmp_path / "asked").read_text().split()
    assert "sleep" in what and keep.trouble is None and psutil.pid_exists(int(process))
    keep.release()
    assert not psutil.pid_exists(int(process))
    inhibitor.unlink()
    keep.hold()
    assert "cannot keep this laptop awake" in keep.trouble
    keep.release()
    assert keep.trouble is None
