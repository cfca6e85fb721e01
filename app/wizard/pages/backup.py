"""The last step: a verified copy on a second device."""

from app.panels.backup_panel import BackupPanel
from app.session.session import Session
from app.wizard.details import StepDetails
from app.wizard.page import StepPage
from compliance.guide.steps import Backup
from widgets.controls import column, scrolled

_COPIED = "backup.copy"


class BackupPage(StepPage[Backup]):
    after_signing = True

    def __init__(self, session: Session, step: Backup) -> None:
        super().__init__(session, step)
        self.backup, self.details = BackupPanel(session.store), StepDetails(session, step)
        self.backup.secured.connect(self._tick_copied)
        self.setLayout(column(scrolled(column(self.backup, self.details, None, spacing=16))))

    def _tick_copied(self) -> None:
        ticked = self.session.inspection.checklist
        if "backup" in self.step.checklists and not self.session.signed and _COPIED not in ticked:
            self.attempt(lambda: self.session.change({"checklist": [*ticked, _COPIED]}))

    def refresh(self) -> None:
        self.details.refresh()
        # The ticks were sealed with the rest, and can no longer be changed.
        self.details.setVisible(not self.session.signed)


PAGE = BackupPage
