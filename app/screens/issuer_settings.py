"""The settings that head every report: agency or laboratory, logo and uncertainty budget."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QHideEvent, QPixmap
from PySide6.QtWidgets import QFileDialog, QWidget

from app.session import letterhead
from compliance.errors import BadInput
from compliance.file_system import reachable
from compliance.record import editing, photos
from compliance.record.issuer import Issuer
from compliance.reports.sheets.laboratory import uncertainty_words
from widgets.controls import Button, Label, Message, column, row
from widgets.form import Form

if TYPE_CHECKING:
    from app.store import Store

# Every inspection holds a copy, so it is kept small.
_LOGO_PIXELS = 480


class IssuerSettings(QWidget):
    def __init__(self, store: Store) -> None:
        super().__init__()
        self._store = store
        self.form = Form(Issuer, ("organization", "inspector_id", "address"))
        self.laboratory = Form(Issuer, ("approver", "uncertainty"))
        for form in (self.form, self.laboratory):
            form.edited.connect(self._change)
        self.message, self.uncertainty, self._logo = Message(), Label(role="strong"), Label(wrap=False)
        self._remove = Button("Remove the logo", self._remove_or_restore, "danger")
        self._removed: bytes | None = None
        self.setLayout(
            column(
                Label("On your reports", "heading"),
                Label("Each new inspection takes a copy of these.", "hint"),
                self.form,
                row(Button("Choose a logo…", self._ask_logo), self._remove, self._logo, None),
                self.message,
                Label("On European and monitoring reports", "heading"),
                self.laboratory,
                self.uncertainty,
            )
        )
        self._show()

    def hideEvent(self, event: QHideEvent) -> None:
        self.form.finish()
        self.laboratory.finish()
        super().hideEvent(event)

    def _show(self) -> None:
        issuer, picture = letterhead.issuer(self._store), QPixmap()
        self.form.show_record(issuer)
        self.laboratory.show_record(issuer)
        self.uncertainty.setText(uncertainty_words(issuer))
        self._logo.setPixmap(
            picture.scaledToHeight(48) if picture.loadFromData(issuer.logo or b"") else picture
        )
        self._remove.setText("Remove the logo" if issuer.logo else "Put the logo back")
        self._remove.setVisible(bool(issuer.logo or self._removed))

    def _remove_or_restore(self) -> None:
        logo = letterhead.issuer(self._store).logo
        restored, self._removed = None if logo else self._removed, logo
        self._change("logo", restored)

    def _change(self, path: str, value: object) -> None:
        try:
            letterhead.keep(self._store, editing.changed(letterhead.issuer(self._store), {path: value}))
        except BadInput as error:
            if not (self.form.refuse(error, path) or self.laboratory.refuse(error, path)):
                self.message.say(str(error))
            return
        self.message.say()
        self._show()

    def _ask_logo(self) -> None:
        dialog = QFileDialog(self, "Choose a logo", filter="Pictures (*.png *.jpg *.jpeg);;All (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
        dialog.fileSelected.connect(lambda name: self.take_logo(reachable(name)))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def take_logo(self, path: Path) -> None:
        try:
            self._change(
                "logo", photos.upright(photos.read_picture(path, "photo", ()).data, _LOGO_PIXELS).data
            )
        except BadInput as error:
            self.message.say(f"{error}.")
