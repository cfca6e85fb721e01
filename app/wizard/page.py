"""What every page of the wizard has in common."""

from __future__ import annotations

import re
from collections.abc import Callable
from importlib import import_module
from typing import Any, Generic, TypeVar

from PySide6.QtWidgets import QWidget

from app.session.session import Session
from compliance.errors import BadInput
from compliance.guide.steps import Step
from widgets.controls import Message

StepT = TypeVar("StepT", bound=Step)


class Page(QWidget):
    """A page is made at any time before its step is first shown, and kept until the inspection is closed."""

    # Whether the page can be used once the inspection is signed. Others are shown, but locked.
    after_signing = False

    def __init__(self, session: Session, step: Any) -> None:
        super().__init__()
        self.session, self.step = session, step
        # The frame shows the message above the page, and the modes, if any, beside the task.
        self.message = Message()
        self.modes: QWidget | None = None
        # The frame gives the other steps whose pages hold typing that is not in the record.
        self.unsent_elsewhere: Callable[[], list[Step]] = list

    def hasHeightForWidth(self) -> bool:
        # Or wrapped words would have the frame scroll the page at its preferred height, not fit it.
        return False

    @property
    def unsent(self) -> bool:
        """Whether it holds typing that is not in the record."""
        return False

    @property
    def reason_unsent(self) -> bool:
        """Whether the reason for a rejection or an exclusion is typed and not given."""
        return False

    @property
    def lost_by_leaving(self) -> str:
        """What to say on the next step, if going there now cancels something."""
        return ""

    def refresh(self) -> None:
        """Show the session's present state. Called on entering, and on each change while showing."""

    def tick(self) -> None:
        """Called once a second, showing or not."""

    def make_ahead(self) -> bool:
        """Make one costly view before it is asked for, and say whether there was one."""
        return False

    def entered(self) -> None:
        """The page has come into view."""

    def show_unanswered(self) -> None:
        """Pick the first proposed sound that waits for an answer, if the page lists any."""

    def leaving(self) -> None:
        """The page is about to go out of view."""

    def attempt(self, action: Callable[[], object]) -> bool:
        """Do something, and say why if it is refused."""
        self.message.say()
        try:
            action()
        except BadInput as error:
            self.message.say(str(error))
            return False
        return True


class StepPage(Page, Generic[StepT]):
    """A `Page` that knows its step's kind."""

    step: StepT


def page_for(session: Session, step: Step) -> Page:
    """A step of class `FooBar` is shown by `PAGE` in `pages/foo_bar.py`, or by its base class's page."""
    for kind in type(step).__mro__:
        name = f"app.wizard.pages.{re.sub(r'(?<!^)(?=[A-Z])', '_', kind.__name__).lower()}"
        try:
            page: Page = import_module(name).PAGE(session, step)
        except ModuleNotFoundError as error:
            if error.name != name:
                raise
        else:
            return page
    raise LookupError(f"no page shows {type(step).__name__}")
