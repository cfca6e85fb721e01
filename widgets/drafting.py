"""A widget that can hand over what is typed in it, and take it back later."""

from typing import Any

from PySide6.QtWidgets import QWidget

# Plain JSON. It is empty where nothing is typed.
Draft = dict[str, Any]
WAITING = "This is not in the record yet."


class Drafting(QWidget):
    # Tells it from the others on its page. Without a name, its owner keeps its draft.
    draft_name = ""

    @property
    def unsent(self) -> bool:
        """Whether it holds typing that is meant for the record and is not in it."""
        raise NotImplementedError

    def draft(self) -> Draft:
        raise NotImplementedError

    def take_draft(self, draft: Draft) -> None:
        """It may have been cut off in mid-figure, so it is not entered until the user turns to it."""
        raise NotImplementedError
