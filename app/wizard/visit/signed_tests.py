"""Once several tests of a visit are signed: which they are, and saving all their PDFs."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtWidgets import QWidget

from app.session.session import Session
from app.store.records import visits
from app.system.jobs import JobBar, Progress
from app.wizard.report_source import stored_report
from compliance.catalog import catalog
from compliance.file_system import usual_form
from compliance.judging.readings.names import listed
from compliance.reports.saving import save, unused_path
from widgets.controls import Button, Message, column


class SignedTests(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.jobs, self.words = session, JobBar(), Message()
        self._ids: list[str] = []
        self._save = Button("", self._save_all)
        self.setLayout(column(self.words, self._save, self.jobs, spacing=4))
        self.hide()

    def read(self) -> None:
        session = self._session
        tests = visits.tests_of(session.store, session.inspection.visit, session.id) if session.signed else []
        signed = [test for test in tests if test.signed]
        self._ids = [test.id for test in signed]
        self.setVisible(len(signed) > 1)
        if len(signed) > 1:
            names = [(test.equipment or catalog()[test.procedure].title)[:40] for test in signed]
            self.words.say(f"{len(signed)} tests of this visit are signed: {listed(names)}.", "good")
            self._save.setText(f"Save all {len(signed)} PDFs")

    def _save_all(self) -> None:
        store, paper, folder, ids = (
            self._session.store,
            self._session.paper,
            self._session.documents,
            self._ids,
        )

        def write(progress: Progress) -> Path:
            for place, id in enumerate(ids):
                progress(place / len(ids))
                name, data = stored_report(store, id, paper)
                save(data, unused_path(folder, name, ".pdf"))
            return folder

        self.jobs.run(
            "Saving the PDFs",
            write,
            lambda where: self.jobs.say(f"Saved {len(ids)} PDFs in {usual_form(where)}", "good"),
        )
