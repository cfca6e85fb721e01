"""The register, signing and backup, by mouse and keys in the real window."""

import shutil

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLabel, QLineEdit

from acquisition.chosen_source import ChosenSource
from app.store import Store, backups
from app.store.handover.checking import check_file
from app.store.handover.exporting import export
from app.system import drives
from tests.app.driving import LEFT
from tests.app.store.making import faults, full, inspection, levels, meddle

MARKUP = '<b>Żabieniec</b> &amp; "Αθήνα" =Дом'


@pytest.fixture
def stick(tmp_path, monkeypatch):
    (tmp_path / "STICK").mkdir()
    monkeypatch.setattr(drives, "plugged_in", lambda: [tmp_path / "STICK"])
    return tmp_path / "STICK"


def register(inspector):
    inspector.window.show_screen("home")
    inspector.tap("All inspections")
    return inspector.window.screen_shown


def listed(screen):
    return [key for key, _, _ in screen.table.lines]


def said(inspector, jobs):
    inspector.until(lambda: not jobs.busy)
    return jobs.message.text()


def test_search_and_open(inspector, tmp_path):
    store = inspector.store
    signed, horn = full(store, tmp_path), store.create(inspection("horn-both-ends", location=MARKUP))
    store.set_verdict(horn, "invalid")
    store.set_setting("kit", {"meter": [{"model": "XL2", "lab_calibration": "2020-01-01"}]})
    screen = register(inspector)
    inspector.shot("register")
    assert listed(screen) == [horn, signed] and MARKUP in screen.table.lines[0][1]
    assert "overdue since 2021-01-01" in screen.warning.text()
    assert not inspector.button("Open").isEnabled()
    inspector.type("Search", "lodz 4021")
    inspector.until(lambda: listed(screen) == [signed])
    inspector.type("Search", "")
    inspector.choose("Verdict", "Invalid")
    assert listed(screen) == [horn]
    inspector.type("From day", "14/7")
    assert "not a date" in screen.notice.text()
    inspector.type("From day", "2026-07-15")
    assert (listed(screen), screen.notice.text()) == ([], "Nothing found.")
    inspector.type("From day", "2026-07-14")
    inspector.pick(horn, screen.table)
    inspector.tap("Open")
    assert inspector.session.id == horn
    assert inspector.box("Place").text() == MARKUP


def test_scrolling_reaches_the_oldest(inspector):
    ids = [inspector.store.create_recording(f"Fence {number}") for number in range(120)]
    screen = register(inspector)
    assert len(listed(screen)) == 50
    screen.table.setFocus()
    for _ in range(3):
        inspector.key(Qt.Key.Key_End, Qt.KeyboardModifier.ControlModifier)
    assert listed(screen) == ids[::-1]


def test_delete_and_restore(inspector):
    id = inspector.store.create(inspection())
    screen = register(inspector)
    inspector.pick(id, screen.table)
    inspector.tap("Move to trash")
    inspector.type("Why is it being deleted?", "A trial run")
    inspector.shot("deleting")
    inspector.tap("Delete")
    assert listed(screen) == []
    inspector.tap("Trash")
    inspector.pick(id, screen.table)
    inspector.tap("Restore")
    inspector.tap("Records")
    assert listed(screen) == [id]
    with inspector.store.rows.view() as view:
        lines = view.connection.exec_driver_sql("SELECT action, why FROM journal").all()
    assert lines == [("created", ""), ("binned", "A trial run"), ("restored", "")]


def test_export_import_and_verify(inspector, tmp_path, stick):
    id = full(inspector.store, tmp_path)
    with Store.open(tmp_path / "colleague") as other:
        theirs = other.create(inspection(location="Their yard"))
        export(other, [theirs], tmp_path / "theirs.trackside")
    screen = register(inspector)
    for form in ("Archive", "Workbook", "CSV", "PDF"):
        inspector.pick(id, screen.table)
        inspector.tap("Export")
        inspector.tap(form)
        inspector.shot("exporting")
        inspector.tap("Save to STICK")
        assert "Exported to" in said(inspector, screen.jobs)
    assert {path.suffix for path in stick.rglob("*.*")} == {".trackside", ".xlsx", ".csv", ".pdf"}
    assert next(stick.glob("*.pdf")).read_bytes() == inspector.store.signed_report(id)

    inspector.tap("Import…")
    dialog = screen.findChild(QFileDialog)
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(tmp_path / "theirs.trackside"))
    dialog.accept()
    inspector.window.activateWindow()
    assert "1 imported" in said(inspector, screen.jobs) and listed(screen) == [theirs, id]
    inspector.tap("Export all found")
    inspector.tap("Save to STICK")
    said(inspector, screen.jobs)
    assert check_file(next(stick.glob("Trackside records*"))).checked == 2

    inspector.tap("Verify")
    assert "Whole: 2 records checked, 1 signed" in said(inspector, screen.jobs)
    meddle(
        inspector.store.rows.path, "DELETE FROM parts WHERE name = 'log/3.json' AND inspection = ?", theirs
    )
    inspector.tap("Verify")
    assert "NOT WHOLE" in said(inspector, screen.jobs)
    assert "log entry 3" in inspector.box("Details").toPlainText()
    inspector.shot("verified")
    inspector.pick(theirs, screen.table)
    inspector.tap("Amend")
    said(inspector, screen.jobs)
    inspector.type("What needs to change", "A row was lost")
    inspector.tap("Make a new version")
    inspector.until(lambda: inspector.window.opened)
    assert "log entry 3" in inspector.session.inspection.revisions[-1].what


def test_a_recording_becomes_an_inspection(inspector):
    id = inspector.store.create_recording("Fence")
    history = inspector.store.add_history(id, levels(100))
    screen = register(inspector)
    inspector.pick(id, screen.table)
    inspector.tap("Use in an inspection")
    inspector.choose("Procedure for the recording", "Retarder")
    inspector.tap("Start with these levels")
    inspector.until(lambda: inspector.window.opened)
    begun = inspector.session.inspection
    assert (begun.procedure, begun.location, begun.histories) == ("fra.retarder", "Fence", (history,))


def scribble(inspector, pad):
    points = [pad.mapTo(inspector.window, QPoint(40 + 30 * n, 40 + 50 * (n % 2))) for n in range(8)]
    handle = inspector.window.windowHandle()
    QTest.mousePress(handle, LEFT, pos=points[0])
    for point in points[1:]:
        QTest.mouseMove(handle, point)
    QTest.mouseRelease(handle, LEFT, pos=points[-1])


def test_sign_back_up_and_amend(inspector, stick):
    id = inspector.store.create(inspection())
    inspector.window.open(id)
    inspector.session.live.connect_to(ChosenSource("xl2", inspector.port.name))
    inspector.wait(3)
    inspector.go_to("sign")
    panel = inspector.page.signing
    assert inspector.box("Your name").text() == "Example inspector"
    inspector.tap("It met them")
    inspector.tap("Sign and seal")
    assert "Draw your signature" in said(inspector, panel.jobs) and inspector.session.live.recording
    scribble(inspector, panel.pad)
    inspector.shot("signing")
    inspector.tap("Sign and seal")
    inspector.until(lambda: inspector.session.signed)
    seal = inspector.store.load(id).seal
    assert len(seal.strokes[0]) == 8 and not inspector.session.live.recording
    shown = (label.text() for label in panel.findChildren(QLabel) if label.isVisible())
    assert any(seal.digest in "".join(text.split()) for text in shown)
    inspector.shot("signed")

    inspector.go_to("backup")
    inspector.tap("Back up to STICK")
    assert "Whole: 1 record checked, 1 signed" in said(inspector, inspector.page.backup.jobs)
    assert list(check_file(*backups.available(stick)).digests.values()) == [seal.digest]

    inspector.go_to("sign")
    inspector.type("Why it is amended", "The wrong railroad")
    inspector.tap("Amend")
    inspector.until(lambda: inspector.window.open_id not in (id, None))
    assert not inspector.session.signed and inspector.store.summary(inspector.session.id).version == 2
    assert inspector.step == "review" and "not signed yet" in inspector.window.wizard.standing.text()
    assert faults(inspector.store) == []


def test_a_signature_by_finger_or_by_keys(inspector):
    inspector.window.open(inspector.store.create(inspection(log=[])))
    inspector.go_to("sign")
    pad = inspector.page.signing.pad
    assert any(
        "incomplete, and would be sealed" in label.text() for label in inspector.page.findChildren(QLabel)
    )
    finger, handle = QTest.createTouchDevice(), inspector.window.windowHandle()
    for act, x in (("press", 50), ("move", 120), ("release", 120), ("press", 200), ("release", 200)):
        touch = QTest.touchEvent(handle, finger, False)
        getattr(touch, act)(0, pad.mapTo(inspector.window, QPoint(x, 60)), handle).commit()
    assert [round(stroke[-1][0] * pad.width()) for stroke in pad.strokes] == [120, 200]
    inspector.tap("Clear")
    pad.setFocus()
    inspector.key(Qt.Key.Key_Up)
    inspector.key(Qt.Key.Key_Left, Qt.KeyboardModifier.ShiftModifier)
    inspector.key(Qt.Key.Key_Down)
    assert [len(stroke) for stroke in pad.strokes] == [2, 2]


def test_a_stick_that_has_been_pulled_out_is_named_and_nothing_is_ticked(inspector, stick):
    inspector.window.open(inspector.store.create(inspection()))
    inspector.go_to("backup")
    inspector.shot()
    button = inspector.button("Back up to STICK")
    shutil.rmtree(stick)
    inspector.click(button)
    assert "Is the drive plugged in?" in said(inspector, inspector.page.backup.jobs)
    assert "backup.copy" not in inspector.session.inspection.checklist


def test_backing_up_from_the_register_on_a_small_screen(inspector, stick):
    id = inspector.store.create(inspection(location="A very long place " * 40))
    screen = register(inspector)
    inspector.window.resize(853, 480)
    inspector.pick(id, screen.table)
    inspector.tap("Export")
    inspector.shot("small")
    assert inspector.window.minimumSizeHint().width() <= 853
    inspector.tap("Back up")
    inspector.tap("Back up to STICK")
    inspector.pick(id, screen.table)
    inspector.until(lambda: inspector.store.setting("backup"))
    assert check_file(*backups.available(stick)).checked == 1


def test_export_tapped_before_the_search_has_caught_up_says_that_nothing_is_found(inspector):
    inspector.window.start("fra.retarder")
    inspector.session.change({"location": "Example yard"})
    inspector.window.show_screen("register")
    screen, export = inspector.window.screen_shown, inspector.button("Export all found")
    assert export.isEnabled()
    screen.search.words.setText("nowhere")
    export.click()
    assert screen.notice.text() == "Nothing found."
