import os

import pytest
from PySide6 import QtPrintSupport
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QFileDialog

from app.screens.blanks import BlanksScreen
from compliance import inspection_file
from compliance.record.sketch import geometry
from compliance.reports.sheets.particulars import file_name
from tests.compliance.reports.paper import each_page, page_with, photo, texts
from tests.helpers import case


def open_case(inspector, name, step, **values):
    inspector.window.open(inspector.store.create(inspection_file.from_document(case(name) | values)))
    inspector.go_to(step)
    return inspector.page


def dialog(inspector, kind):
    inspector.until(lambda: any(found.isVisible() for found in inspector.window.findChildren(kind)))
    return next(found for found in inspector.window.findChildren(kind) if found.isVisible())


def choose_files(inspector, button, *paths):
    inspector.tap(button)
    chooser = dialog(inspector, QFileDialog)
    chooser.setDirectory(str(paths[0].parent))
    names = [f'"{path.name}"' if paths[1:] else path.name for path in paths]
    inspector.box("", chooser).setText(" ".join(names))
    chooser.accept()
    inspector.window.activateWindow()
    inspector.settle()


def widths(data):
    return set(each_page(data, lambda page: round(page.get_width())))


def test_review_shows_the_working_and_saves_what_it_previews(inspector):
    page = open_case(inspector, "car-coupling-handbook-figure-18", "review", location="../Łódź: <yard>")
    assert all(words in page.table.text for words in ("81.5 dB(A)", "40 CFR 201.15", "Drift correction"))
    inspector.shot()
    inspector.tap("Sheets")
    inspector.until(lambda: page.sheets.data)
    assert widths(page.sheets.data) == {612}
    inspector.tap("A4")
    inspector.until(lambda: widths(page.sheets.data) == {595})
    inspector.tap("Next page")
    assert page.sheets.page == 2 and inspector.session.preferences.paper == "a4"
    inspector.save_pdf()
    assert texts(inspector.pdf.read_bytes()) == texts(page.sheets.data)
    assert inspector.pdf.name == "2026-07-14 - Car coupling - .. Łódź yard.pdf"
    inspector.until(lambda: str(inspector.pdf) in page.bar.jobs.message.text())


def test_a_long_place_is_cut_between_words_and_never_hides_the_locomotive():
    named = {"location": "Example classification yard, north fence", "equipment": "Example locomotive 4021"}
    name = file_name(inspection_file.from_document(case("retarder-type-2") | named))
    assert name == "2026-07-14 - Retarders - Example locomotive 4021 - Example classification yard"


def test_once_signed_it_gives_the_very_pdf_that_was_signed(inspector):
    page = open_case(inspector, "retarder-type-1", "review")
    inspector.tap("A4")
    inspector.next()
    inspector.sign()
    inspector.tap("Back")
    signed = inspector.store.signed_report(inspector.session.id)
    inspector.tap("Sheets")
    inspector.until(lambda: page.sheets.data == signed)
    assert inspector.session.inspection.seal.digest in inspector.save_pdf()
    assert inspector.pdf.read_bytes() == signed and widths(signed) == {595}


class PlainPrintDialog(QDialog):
    """In place of Windows' own dialog, which is no Qt window, and which a test cannot work."""

    def __init__(self, printer, parent):
        super().__init__(parent)
        self.printer = lambda: printer


def test_print_says_when_there_is_no_printer(inspector, monkeypatch):
    monkeypatch.setattr(QtPrintSupport.QPrinterInfo, "availablePrinterNames", list)
    page = open_case(inspector, "retarder-type-1", "review")
    inspector.tap("Print…")
    assert "No printer is set up" in page.bar.jobs.message.text()


def test_save_as_and_print_go_where_the_user_says(inspector, tmp_path, monkeypatch):
    monkeypatch.setattr(QtPrintSupport.QPrinterInfo, "availablePrinterNames", lambda: ["Office"])
    if os.name == "nt":
        monkeypatch.setattr(QtPrintSupport, "QPrintDialog", PlainPrintDialog)
    page = open_case(inspector, "retarder-type-1", "review")
    choose_files(inspector, "Save as…", tmp_path / "mine")
    inspector.until(lambda: page.bar.saved)
    assert page.bar.saved == tmp_path / "mine.pdf"
    inspector.tap("Print…")
    asked = dialog(inspector, QtPrintSupport.QPrintDialog)
    asked.printer().setOutputFileName(str(tmp_path / "printer.pdf"))
    asked.printer().setPrintRange(asked.printer().PrintRange.PageRange)
    asked.printer().setFromTo(1, 2)
    asked.done(1)
    inspector.until(lambda: "Sent to the printer" in page.bar.jobs.message.text())
    assert len(texts((tmp_path / "printer.pdf").read_bytes())) == 2


def test_a_triggered_l90_offers_the_test_at_30_m(inspector):
    open_case(inspector, "steady-source-triggered", "review")
    inspector.shot()
    inspector.tap("Test ")
    inspector.until(lambda: inspector.session.procedure.id == "fra.stationary")
    assert inspector.session.inspection.location == "Example site"


def test_further_tests_stand_out_only_while_the_verdict_calls_for_one(inspector):
    name = next(n for n, e in case("expected").items() if n.startswith("tsi-") and e["verdict"] == "fail")
    open_case(inspector, name, "review")
    assert inspector.button("The vehicle's report").property("role") == "primary"
    inspector.session.change({"log": []})
    assert not inspector.button("The vehicle's report").property("role")


def test_a_workbook_is_exported_into_a_folder_of_its_own(inspector):
    page = open_case(inspector, "rail-campaign", "review")
    minor = next(row for row in inspector.session.evaluation.rows if row.minor)
    assert "Lden" in page.table.text and minor.label not in page.table.text
    for count in (1, 2):
        inspector.tap(inspector.session.procedure.exports[0].label)
        inspector.until(lambda: not page.bar.jobs.busy)
        folders = {path.parent for path in inspector.session.documents.glob("*/*.xlsx")}
        assert len(folders) == count and "Saved" in page.bar.jobs.message.text()


def test_a_sketch_over_a_map_and_its_photos_are_stored_and_printed(inspector, tmp_path):
    files = {"map.png": photo(size=(400, 200), kind="PNG"), "fence.jpg": photo(6), "notes.jpg": b"words"}
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    page = open_case(inspector, "retarder-type-1", "sketch")
    canvas = page.editor.canvas
    inspector.shot()
    inspector.tap("Add")
    inspector.shot()
    inspector.tap("Wall, bank or sign")
    inspector.fill({"Label": "Silo wall", "From microphone": "20"})
    inspector.shot()
    assert any("Silo wall is 20 ft" in finding.message for finding in inspector.session.evaluation.findings)
    inspector.tap("North")
    inspector.click(canvas, QPoint(canvas.width() // 2, 20))
    inspector.shot()
    inspector.tap("Picture")
    choose_files(inspector, "Choose picture…", tmp_path / "map.png")
    inspector.until(lambda: canvas.sketch.backdrop)
    inspector.shot()
    inspector.type("True length", "50 m")
    start, end = geometry.points(canvas.sketch.of("ruler")[0])
    assert (abs(end - start), canvas.sketch.backdrop.width) == pytest.approx((50, 200), abs=0.1)
    inspector.tap("Remove picture")
    assert inspector.session.inspection.attachments == ()
    inspector.tap("Undo")

    inspector.tap("Photos")
    choose_files(inspector, "Add photos…", tmp_path / "notes.jpg", tmp_path / "fence.jpg")
    inspector.until(lambda: "notes.jpg: this is not a JPEG or PNG" in page.jobs.message.text())
    inspector.type("Caption of Photo P1", "From the <fence>")
    inspector.shot()
    inspector.tap("Remove Photo P1")
    inspector.tap("Put back")

    stored = inspector.store.load(inspector.session.id)
    assert stored.sketch == canvas.sketch and stored.sketch.north == 0
    assert {a.name: a.data for a in stored.attachments} == {n: files[n] for n in ("map.png", "fence.jpg")}
    inspector.go_to("review")
    inspector.save_pdf()
    assert "Silo wall Wall, bank or sign 20 ft" in page_with(inspector.pdf.read_bytes(), "Measurement site")
    assert "Photo P1: From the <fence>" in page_with(inspector.pdf.read_bytes(), "Photographs")


def test_one_finger_moves_the_microphone_and_two_zoom(screen, inspector):
    canvas = open_case(inspector, "retarder-type-1", "sketch").editor.canvas
    window = inspector.window.windowHandle()

    def touch(action, *points):
        fingers = QTest.touchEvent(window, screen, False)
        for finger, point in enumerate(points):
            place = canvas.mapTo(inspector.window, QPoint(round(point.real), round(point.imag)))
            getattr(fingers, action)(finger, place, window)
        fingers.commit()
        inspector.settle()

    def gesture(steps):
        touch("press", *steps[0])
        for points in steps[1:]:
            touch("move", *points)
        touch("release", *steps[-1])

    view, start = canvas.view, canvas.view.on_page(geometry.centre(canvas.sketch.items[-1]))
    gesture([[start + step * (10 - 10j)] for step in range(7)])
    moved = inspector.session.inspection.sketch
    assert view.on_page(geometry.centre(moved.items[-1])) == pytest.approx(start + 60 - 60j, abs=2)
    gesture([[start + 60 - 60j, start + 160 - 60j + 10 * step] for step in range(11)])
    assert 1.5 < canvas.view.scale / view.scale < 2.1 and inspector.session.inspection.sketch == moved


def test_a_blank_form_is_chosen_and_saved_from_home(inspector, home):
    inspector.tap("Blank sheets")
    screen = inspector.window.findChild(BlanksScreen)
    inspector.pick("tally", screen.forms)
    inspector.tap("Save PDF")
    inspector.until(lambda: screen.bar.saved)
    inspector.shot()
    (page,) = texts(screen.bar.saved.read_bytes())
    assert page.startswith("Receiving property noise") and screen.bar.saved.is_relative_to(home)
