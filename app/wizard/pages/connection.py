"""Where the levels come from: a live meter, an imported file, or typing."""

from PySide6.QtWidgets import QStackedWidget, QWidget

from app.session import typed
from app.session.session import Session
from app.wizard.details import InspectionForm, StepDetails
from app.wizard.kept_levels import KeptLevels
from app.wizard.live_source import LiveSourcePanel
from app.wizard.page import StepPage
from compliance.guide.steps import Connection
from widgets.controls import Choice, Label, Message, column, panel, scrolled

_LIVE, _IMPORT, _TYPE = "Live", "Import", "Type"
_WAYS = {"live": _LIVE, "log": _IMPORT, "typed": _TYPE}


class ConnectionPage(StepPage[Connection]):
    def __init__(self, session: Session, step: Connection) -> None:
        super().__init__(session, step)
        self.live, self.details = LiveSourcePanel(session), StepDetails(session, step)
        self.answers, self.wrong_setting = (
            InspectionForm(session, ("meter.weighting", "meter.response")),
            Message(),
        )
        self._needed = Label(role="heading")
        hint = Label("Each step then has a place to type what the meter shows.", "hint")
        self._typing = panel(column(self.answers, self.wrong_setting, hint))
        self._importing: QWidget | None = None
        self._views = QStackedWidget()
        recordings = [KeptLevels(session, live=True)] if session.simulation is None else []
        parts = (self._needed, self.live, self._typing, *recordings, self.details)
        self._views.addWidget(scrolled(column(*parts, None, spacing=10)))
        self.setLayout(column(self._views))
        self.modes = self._way = Choice("Levels come from", {name: name for name in (_LIVE, _IMPORT, _TYPE)})
        self._way.chosen.connect(self._choose)
        self._answered = typed.way(session)
        self._show(_WAYS[self._answered or "live"])

    def entered(self) -> None:
        # The first step's answer may have been changed since.
        if (way := self.session.inspection.levels_from) and way != self._answered:
            self._answered = way
            self._show(_WAYS[way])

    def _choose(self, way: str) -> None:
        # A meter that never answered is given up. One that is recording goes on, whatever else is added.
        live = self.session.live
        if way != _LIVE and live.state.status == "failed":
            self.live.give_up()
        if not (live.recording or self.session.signed or self.session.inspection.histories):
            self._answered = next(key for key, name in _WAYS.items() if name == way)
            self.attempt(lambda: typed.choose_way(self.session, str(self._answered)))
        self._show(way)

    def _show(self, way: str) -> None:
        self._way.select(way)
        self.live.setVisible(way == _LIVE)
        self._typing.setVisible(way == _TYPE)
        if way == _IMPORT:
            self.make_ahead()
        self._views.setCurrentIndex(way == _IMPORT)

    def make_ahead(self) -> bool:
        if self._importing is not None:
            return False
        from app.wizard.importing import ImportPanel

        self._importing = ImportPanel(self.session)
        self._views.addWidget(self._importing)
        return True

    def refresh(self) -> None:
        setting, meter = self.session.procedure.setting, self.session.own.meter
        self._needed.setText(f"This test needs {setting}." if setting else "")
        wrong = setting is not None and not setting.matches(meter)
        self.wrong_setting.say(
            "Readings typed with this setting cannot be used. Change it on the meter, then here." * wrong
        )
        self.live.refresh()
        self.answers.refresh()
        self.details.refresh()

    def tick(self) -> None:
        self.live.tick()


PAGE = ConnectionPage
