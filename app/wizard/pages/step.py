"""The page of a step that has only its own checklists, fields, actions and panel."""

from app.session.session import Session
from app.wizard.details import StepDetails
from app.wizard.page import Page
from compliance.guide.steps import Step
from widgets.controls import column, scrolled


class PlainPage(Page):
    def __init__(self, session: Session, step: Step) -> None:
        super().__init__(session, step)
        self.details = StepDetails(session, step)
        self.setLayout(column(scrolled(column(self.details, None))))

    def refresh(self) -> None:
        self.details.refresh()


PAGE = PlainPage
