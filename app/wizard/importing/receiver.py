"""Taking up a file's levels once they are stored."""

from PySide6.QtCore import QObject, Signal

from app.session.session import Session
from compliance.acoustics.history import History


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
