"""Asking for the password or PIN of the chosen key, where it has one."""

from PySide6.QtWidgets import QLineEdit, QWidget

from app.store import Store
from app.store.keys.choice import KeyChoice
from compliance.errors import BadInput
from widgets.controls import Label, row
from widgets.inputs import line_edit


class KeyPrompt(QWidget):
    """Hidden for an inspector's own key, which asks nothing."""

    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store, self._label, self.box = store, Label(), line_edit("Password or PIN")
        self.box.setEchoMode(QLineEdit.EchoMode.Password)
        self.setLayout(row((self._label, 1), (self.box, 1)))
        self.hide()

    def refresh(self) -> None:
        question = KeyChoice.of(self._store).question
        self._label.setText(question)
        self.setVisible(bool(question))

    def take(self) -> str:
        """It empties the box, so that a second tap never spends another of a card's tries."""
        self.refresh()
        secret = self.box.text()
        self.box.setText("")
        if not secret and KeyChoice.of(self._store).kind == "card":
            raise BadInput("Type the card's PIN to sign.")
        return secret
