"""The result with its working, the sheets as they will print, saving and printing."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QStackedWidget, QWidget

from app.panels.pdf_bar import PdfBar
from app.session import letterhead
from app.session.session import Session
from app.store.records.proposing import searched
from app.system.jobs import Job, Progress
from app.wizard.details import StepDetails
from app.wizard.page import StepPage
from app.wizard.report_source import as_filed, report_source
from compliance.content.blocks import Heading, Text
from compliance.errors import BadInput
from compliance.guide.procedure import Export, FollowUp
from compliance.guide.steps import Review
from compliance.judging.signed_result import difference
from compliance.reports.saving import unused_path
from compliance.reports.sheets import particulars, result
from widgets.blocks_view import BlocksView
from widgets.controls import Button, Choice, Label, clear, column, panel, row, scrolled
from widgets.pdf_view import PdfView

_RESULT, _SHEETS = range(2)


def _group(heading: str, buttons: Sequence[Button]) -> QWidget:
    grid, group = QGridLayout(), QWidget()
    for place, button in enumerate(buttons):
        grid.addWidget(button, *divmod(place, 3 if len(buttons) > 4 else 2))
    group.setLayout(column(Label(heading, "strong"), grid, spacing=4))
    return group


class ReviewPage(StepPage[Review]):
    after_signing = True

    def __init__(self, session: Session, step: Review) -> None:
        super().__init__(session, step)
        self.table, self.sheets = BlocksView(), PdfView()
        self.details = StepDetails(session, step)
        self.bar = PdfBar(partial(report_source, session), session.paper)
        self.bar.paper.chosen.connect(self._choose_paper)
        self._offered: tuple[Sequence[FollowUp], str] | None = None
        self._buttons = column(spacing=4)
        # What the preview was made from, and the job that is making it.
        self._previewed: object = None
        self._job: Job | None = None
        self._views = QStackedWidget()
        self.differences = BlocksView()
        kept = Label("The signed sheets stand, and are what prints. An amendment can be signed beside them.")
        self._differs = panel(
            column(
                self.differences,
                row((kept, 1), Button("Amend…", partial(session.step_wanted.emit, "sign"), "primary")),
            )
        )
        results = scrolled(
            column(self._differs, self.details.links, self._buttons, self.table, self.details, None)
        )
        results.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        results.setAccessibleName("The result and its calculation")
        self._views.addWidget(results)
        self._views.addWidget(self.sheets)
        self.setLayout(column((self._views, 1), self.bar))
        self.modes = self._mode = Choice("Show", {_RESULT: "Result", _SHEETS: "Sheets"})
        self._mode.select(_RESULT)
        self._mode.chosen.connect(self._show)

    def _show(self, view: int) -> None:
        self._views.setCurrentIndex(view)
        self.entered()

    def entered(self) -> None:
        if values := letterhead.lacking(self.session.store, self.session.inspection):
            self.attempt(lambda: self.session.change(values, "From Settings", automatic=True))
        # Levels that came in meanwhile belong in the preview too.
        self._previewed = None
        self.refresh()

    def refresh(self) -> None:
        session, view = self.session, self._views.currentIndex()
        self.bar.paper.setVisible(not session.signed)
        self._differs.setVisible(session.difference is not None)
        if view == _SHEETS:
            self._preview()
        elif not session.evaluating:
            changed = session.difference
            self.differences.show_blocks(changed.blocks() if changed else [])
            unsigned = [Heading("Today's reading, which is not signed")] if changed else []
            verdict = Text(result.verdict_words(session.evaluation), boxed=True)
            self.table.show_blocks([*unsigned, verdict, *result.blocks(session.evaluation)])
            self.details.refresh()
            self._offer()

    def _offer(self) -> None:
        session, procedure = self.session, self.session.procedure
        due = session.advice(procedure.follow_ups) or ()
        role = "primary" if session.evaluation.verdict in ("fail", "triggered") else ""
        if (due, role) == self._offered:
            return
        self._offered = (due, role)
        clear(self._buttons)
        tests = [Button(test.label, partial(session.follow_up_wanted.emit, test), role) for test in due]
        files = [Button(export.label, partial(self._export, export)) for export in procedure.exports]
        for heading, buttons in (("Start another test with these details", tests), ("Export", files)):
            if buttons:
                self._buttons.addWidget(_group(heading, buttons))

    def _choose_paper(self, paper: str) -> None:
        self.session.paper = paper
        if self.session.procedure.paper is None:
            replace(self.session.preferences, paper=paper).keep(self.session.store)
        self.refresh()

    def _preview(self) -> None:
        inspection = self.session.inspection
        facts = inspection.model_copy(update={"now": None, "histories": ()})
        state = (facts, len(inspection.histories), self.bar.paper.value)
        if state == self._previewed or self._job is not None:
            return
        self._previewed, (_, make) = state, report_source(self.session)
        self._job = Job(self, lambda _: make())
        self._job.succeeded.connect(self._show_preview)
        self._job.failed.connect(self._preview_failed)
        self._job.start()

    def _show_preview(self, data: bytes) -> None:
        self._job = None
        self.sheets.show_pdf(data)
        self.refresh()

    def _preview_failed(self, trouble: str) -> None:
        self._job = None
        self.bar.jobs.say(trouble)

    def _export(self, export: Export) -> None:
        inspection, evaluate = as_filed(self.session), self.session.procedure.evaluate
        # A folder of its own, so that nothing exported earlier is overwritten.
        folder = unused_path(self.session.documents, particulars.file_name(inspection), "")

        def write(progress: Progress) -> Sequence[Path]:
            whole = searched(inspection)
            evaluation = evaluate(whole)
            if changed := difference(inspection.seal, evaluation):
                raise BadInput(f"{changed.sentence} Amend it, and export the new version.")
            folder.mkdir()
            try:
                return export.write(whole, evaluation, folder, progress)
            finally:
                if not any(folder.iterdir()):
                    folder.rmdir()

        def tell(written: Sequence[Path]) -> None:
            saved = f"as {written[0]}" if len(written) == 1 else f"{len(written)} files in {folder}"
            self.bar.jobs.say(
                f"Saved {saved}" if written else "There is nothing to export yet.",
                "good" if written else "warn",
            )

        self.bar.jobs.run(export.label, write, tell)


PAGE = ReviewPage
