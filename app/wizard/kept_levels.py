"""The files or live recordings that an inspection holds, each with a way to remove it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from app.session.session import Session
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.judging.readings.names import named
from compliance.parsing import units
from widgets.controls import Button, Label, Message, clear, column, panel, row

# A campaign may have hundreds.
_AT_FIRST = 20


class KeptLevels(QWidget):
    def __init__(self, session: Session, *, live: bool = False) -> None:
        super().__init__()
        self._live = live
        self._session, self._message, self._lines = session, Message(), column()
        self._listed: object = None
        self._most = _AT_FIRST
        # The history whose Remove was pressed, and waits to be confirmed.
        self._doubted = ""
        self._keep: Button | None = None
        self.setLayout(column(self._message, self._lines))
        session.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        every = self._session.inspection.histories
        histories = [each for each in every if len(each) and bool(each.source.digest) != self._live]
        if (listed := [(each.id, self._going_on(each)) for each in histories]) == self._listed:
            return
        self._listed = listed
        clear(self._lines)
        for history in histories[::-1][: self._most]:
            self._lines.addWidget(self._line(history))
        if len(histories) > self._most:
            self._lines.addWidget(
                Button(f"Show all {len(histories)}", lambda: self._show(most=len(histories)))
            )

    def _going_on(self, history: History) -> bool:
        return self._session.live.link_recording(history.id) is not None

    def _caution(self, history: History) -> str:
        readings = self._session.evaluation.readings.values()
        resting = [r for r in readings if history.id in r.sources and not r.entry.invalid]
        lost = f"{named(resting)} would have no level. " if resting else ""
        return f"{lost}{'The recording stops. ' * self._going_on(history)}The report notes the removal."

    def _line(self, history: History) -> QWidget:
        inspection = self._session.inspection
        start, label = inspection.local(history.span[0]), history.source.label
        whose = f"{inspection.instrument_name(history.instrument)}: " if inspection.instruments else ""
        length = "still recording" if self._going_on(history) else units.spoken(history.measured)
        words = column(
            Label(f"✓ {whose}{label}", "strong"),
            Label(f"From {start:%Y-%m-%d %H:%M:%S}, {length}", "hint"),
            spacing=0,
        )
        buttons = [Button("Remove", partial(self._show, history.id))]
        if history.id == self._doubted:
            words.addWidget(Label(self._caution(history), "warn"))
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
        try:
            self._session.withdraw(history.id, f"{'Recorded' if self._live else 'Imported'} by mistake")
        except BadInput as error:
            self._message.say(str(error))
