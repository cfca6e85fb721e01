"""Paper size, Save PDF, Save as and Print, for any page that has a PDF to give."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QTimer, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QFileDialog, QWidget

from app.system.jobs import JobBar
from app.system.paths import documents_folder
from compliance.errors import BadInput
from compliance.file_system import reachable, usual_form
from compliance.reports.saving import save, unused_path
from widgets import pdf_view
from widgets.controls import Button, Choice, column, row

if TYPE_CHECKING:
    from PySide6.QtPrintSupport import QPrinter

# Called on the window's thread. It gives the file's name, and the work that makes the PDF on another.
PdfSource = Callable[[], tuple[str, Callable[[], bytes]]]


class PdfBar(QWidget):
    def __init__(self, source: PdfSource, paper: str) -> None:
        super().__init__()
        self._source, self.jobs = source, JobBar()
        self.paper = Choice("Paper", {"letter": "Letter", "a4": "A4"})
        self.paper.select(paper)
        # The file last written.
        self.saved: Path | None = None
        self._pages: Iterator[int] = iter(())
        self._feeder = QTimer(self, interval=0)
        self._feeder.timeout.connect(self._feed)
        self._print = Button("Print…", self._ask_printer)
        self._open = Button("Open the PDF", self._open_saved)
        self._open.hide()
        buttons = (
            self._open,
            self._print,
            Button("Save as…", self._ask_path),
            Button("Save PDF", self.save, "primary"),
        )
        self.setLayout(column(self.jobs, row(self.paper, None, *buttons), spacing=4))

    def save(self, path: Path | None = None) -> None:
        """Without a path, into the documents folder, overwriting nothing."""
        name, make = self._source()

        def write(progress: Callable[[float], None]) -> Path:
            data = make()
            progress(1)
            target = path or unused_path(documents_folder(), name, ".pdf")
            save(data, target)
            return target

        def tell(target: Path) -> None:
            self.saved = target
            self._open.show()
            self.jobs.say(f"Saved as {usual_form(target)}", "good")

        self.jobs.run("Saving the PDF", write, tell)

    def _open_saved(self) -> None:
        if self.saved is None or not self.saved.exists():
            self.jobs.say("The file has been moved or deleted. Save it again.")
        elif not QDesktopServices.openUrl(QUrl.fromLocalFile(usual_form(self.saved))):
            self.jobs.say(f"No program on this computer opens a PDF. It is saved as {usual_form(self.saved)}")

    def _ask_path(self) -> None:
        offered = unused_path(documents_folder(), self._source()[0], ".pdf")
        dialog = QFileDialog(self, "Save the PDF as", usual_form(offered), "PDF (*.pdf)")
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("pdf")
        dialog.fileSelected.connect(lambda name: self.save(reachable(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def _ask_printer(self) -> None:
        from PySide6.QtPrintSupport import QPrintDialog, QPrinter, QPrinterInfo

        if not QPrinterInfo.availablePrinterNames():
            # On Windows, Qt would open no dialog and say nothing.
            self.jobs.say(
                "No printer is set up on this computer. Add one, or save the PDF and print it elsewhere."
            )
            return
        name, make = self._source()

        def ask(data: bytes) -> None:
            printer = QPrinter(QPrinter.PrinterMode.HighResolution)
            printer.setDocName(name)
            pdf_view.prepare(printer, data)
            dialog = QPrintDialog(printer, self)
            dialog.accepted.connect(lambda: self._send(printer, data))
            dialog.finished.connect(dialog.deleteLater)
            dialog.show()

        self.jobs.run("Preparing to print", lambda _: make(), ask)

    def _send(self, printer: QPrinter, data: bytes) -> None:
        # A page at each turn of the event loop, so that the live level keeps moving.
        self._pages = pdf_view.printing(printer, data)
        self._print.setEnabled(False)
        self._feeder.start()

    def _feed(self) -> None:
        try:
            self.jobs.say(f"Printing page {next(self._pages)}", "hint")
            return
        except StopIteration:
            self.jobs.say("Sent to the printer.", "good")
        except BadInput as error:
            self.jobs.say(str(error))
        self._feeder.stop()
        self._print.setEnabled(True)
