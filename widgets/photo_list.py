"""Photographs, upright, each with its caption."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QWidget

from compliance.errors import BadInput
from compliance.record import photos
from compliance.record.evidence import Attachment
from widgets.controls import Button, Label, clear, column, panel, row
from widgets.inputs import line_edit

_THUMBNAIL = (200, 150)


class PhotoList(QWidget):
    # A photo's id and its new caption.
    captioned = Signal(str, str)
    removed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._ids: list[str] | None = None
        self._column = column()
        self.setLayout(self._column)

    def show_photos(self, shown: Sequence[Attachment]) -> None:
        if (ids := [photo.id for photo in shown]) == self._ids:
            return
        self._ids = ids
        clear(self._column)
        for photo in shown:
            self._column.addWidget(self._card(photo))
        if not shown:
            self._column.addWidget(
                Label("No photos yet. They print after the sheets, with their captions.", "hint")
            )

    def _card(self, photo: Attachment) -> QWidget:
        name, picture, pixels = f"Photo {photo.id}", Label(), QPixmap()
        picture.setFixedSize(*_THUMBNAIL)
        picture.setAlignment(Qt.AlignmentFlag.AlignCenter)
        picture.setAccessibleName(name)
        try:
            pixels.loadFromData(photos.upright(photo.data).data)
            smooth = Qt.TransformationMode.SmoothTransformation
            picture.setPixmap(pixels.scaled(*_THUMBNAIL, Qt.AspectRatioMode.KeepAspectRatio, smooth))
        except BadInput as error:
            picture.setText(f"Not shown: {error}.")
        caption = line_edit(f"Caption of {name}", placeholder="What it shows, and from where")
        caption.setText(photo.caption)
        caption.editingFinished.connect(lambda: self.captioned.emit(photo.id, caption.text().strip()))
        remove = Button("Remove", lambda: self.removed.emit(photo.id), "danger")
        remove.setAccessibleName(f"Remove {name}")
        words = column(Label(f"{name}: {photo.name}", "strong"), caption, row(None, remove), None)
        return panel(row(picture, (words, 1), margin=6), "card")
