"""The files that an inspection already holds."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from app.session.session import Session
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.parsing import units
from widgets.controls import Button, Label, Message, clear, column, panel, row

# A campaign may have hundreds.
_AT_FIRST = 20


class HistoryReceiver(QObject):
    """Hands stored levels to the session, even if the page has been left meanwhile."""

    stored = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.stored.connect(self._adopt)

    def _adopt(self, history: History) -> None:
        if all(other.id != history.id for other in self._session.histories()):
            self._session.adopt([history])
        self.deleteLater()


class KeptFiles(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._message, self._lines = session, Message(), column()
        self._listed: list[str] | None = None
        self._most = _AT_FIRST
        # The history whose Remove was pressed, and waits to be confirmed.
        self._doubted = ""
        self._keep: Button | None = None
        self.setLayout(column(self._message, self._lines))
        session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        histories = [each for each in self._session.inspection.histories if each.source.digest and len(each)]
        if (listed := [each.id for each in histories]) == self._listed:
            return
        self._listed = listed
        clear(self._lines)
        for history in histories[::-1][: self._most]:
            self._lines.addWidget(self._line(history))
        if len(histories) > self._most:
            self._lines.addWidget(
                Button(f"Show all {len(histories)}", lambda: self._show(most=len(histories)))
            )

    def _line(self, history: History) -> QWidget:
        start = self._session.inspection.local(history.span[0])
        label = history.source.label
        words = column(
            Label(f"✓ {label}", "strong"),
            Label(f"From {start:%Y-%m-%d %H:%M:%S}, {units.spoken(history.measured)}", "hint"),
            spacing=0,
        )
        buttons = [Button("Remove", partial(self._show, history.id))]
        if history.id == self._doubted:
            buttons = [
                Button("Yes, remove it", partial(self._remove, history), "danger"),
                Button("Keep", self._show),
            ]
        for button in buttons:
            button.setAccessibleDescription(label)
        if history.id == self._doubted:
            self._keep = buttons[-1]
        return panel(row((words, 1), *buttons, margin=6), "card")

    def _show(self, doubted: str = "", most: int = 0) -> None:
        self._doubted, self._most, self._listed = doubted, max(most, self._most), None
        self._refresh()
        if doubted and self._keep:
            self._keep.show()
            self._keep.setFocus()

    def _remove(self, history: History) -> None:
        session = self._session
        try:
            session.store.withdraw_history(session.id, history.id, session.who, "Imported by mistake")
        except BadInput as error:
            self._message.say(str(error))
            return
        session.reload()
