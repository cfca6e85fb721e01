"""Adding and removing a meter, and what is the instrument's own: its place, position and calibrator."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from app.session import instruments
from app.session.session import Session
from app.wizard.details import InspectionForm
from compliance.errors import BadInput
from compliance.record.inspection import Instrument
from widgets.controls import Button, Label, Message, column, row
from widgets.form import Form

_POSITION = ("site.mic_height", "site.mic_distance")
_LABELS = {
    "site.mic_height": ("Its own microphone height", "Only if it differs from the site's."),
    "site.mic_distance": ("Its own microphone distance", "Only if it differs from the site's."),
}


class InstrumentPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._shown = session, session.instrument
        procedure = session.procedure
        self._add = Button("Add a meter", lambda: self._attempt(self._add_one))
        self._remove = Button("Remove this meter", lambda: self._attempt(self._remove_one))
        self._heading, self._message = Label(role="heading"), Message()
        self._hint = Label(role="hint")
        self._place = Form(procedure.entry, instruments.place_fields(procedure), session.context)
        self._place.edited.connect(lambda name, value: self._attempt(lambda: session.move(name, value)))
        outdoors = any("site.mic_height" in step.fields for step in procedure.steps)
        self._position = Form(Instrument, _POSITION if outdoors else (), session.context, labels=_LABELS)
        self._calibrator = Form(Instrument, ("calibrator",), session.context)
        self._own_calibrator = Button("It has its own calibrator", self.refresh)
        self._own_calibrator.setCheckable(True)
        for form in (self._position, self._calibrator):
            form.edited.connect(partial(self._save, form))
        self.setLayout(
            column(
                row((self._heading, 1), self._remove, self._add),
                self._hint,
                self._message,
                self._place,
                self._position,
                row(self._own_calibrator, None),
                self._calibrator,
            )
        )

    def _attempt(self, action: Callable[[], object]) -> None:
        self._message.say()
        try:
            action()
        except BadInput as error:
            self._message.say(str(error))

    def _save(self, form: Form, path: str, value: object) -> None:
        try:
            self._session.change_own({path: value})
        except BadInput as error:
            form.refuse(error, path)

    def _add_one(self) -> None:
        for form in self.window().findChildren(InspectionForm):
            form.finish()
        id, values = instruments.added(self._session.inspection)
        self._session.change(values, "Another meter is used")
        self._session.take_in_hand(id)

    def _remove_one(self) -> None:
        session, id = self._session, self._session.instrument
        assert id is not None
        values = instruments.removed(session.current(), id)
        session.live.stop_one()
        session.take_in_hand(None)
        session.change(values, "The meter was not used")

    def refresh(self) -> None:
        inspection, id = self._session.inspection, self._session.instrument
        several, own = bool(inspection.instruments), inspection.instrument(id)
        afresh, self._shown = id != self._shown, id
        if afresh:
            self._message.say()
            self._own_calibrator.setChecked(False)
        self._heading.setText(inspection.instrument_name(id) if several else "Several meters at once")
        self._hint.setText(
            "Choose a meter at the top of the window to describe, connect, calibrate or type for it."
        )
        self._add.setVisible(self._session.simulation is None)
        self._hint.setVisible(several)
        self._place.setVisible(several)
        for part in (self._remove, self._position, self._own_calibrator):
            part.setVisible(own is not None)
        stated = own is not None and own.calibrator is not None and any(v for _, v in own.calibrator)
        self._calibrator.setVisible(stated or (own is not None and self._own_calibrator.isChecked()))
        self._place.show_record(inspection.place_of(id), afresh=afresh)
        for form in (self._position, self._calibrator):
            form.show_record(own, afresh=afresh)
