"""Inspectors, meter and calibrator: entered once, and picked from then on."""

from __future__ import annotations

from functools import partial
from typing import Any

from app.session import saved_kit
from app.session.session import Session
from app.wizard.details import InspectionForm, StepDetails
from app.wizard.instrument_panel import InstrumentPanel
from app.wizard.page import Page
from compliance.guide.steps import Kit
from widgets.controls import Dropdown, Label, column, row, scrolled

_PARTS = {
    "inspectors": ("Inspectors", ("inspectors",)),
    "meter": (
        "Meter",
        (
            "meter.model",
            "meter.serial",
            "meter.type",
            "meter.lab_calibration",
            "meter.certificate",
            "meter.microphone_serial",
            "meter.preamplifier_serial",
        ),
    ),
    "calibrator": ("Calibrator", ("calibrator",)),
}
_LABELS = {"inspectors": ("Inspectors, one on each line", "")}


class KitPage(Page):
    def __init__(self, session: Session, step: Kit) -> None:
        super().__init__(session, step)
        self.details = StepDetails(session, step)
        self._forms, self._pickers = [], {}
        self._known: saved_kit.Kit = {}
        self._instruments = InstrumentPanel(session) if session.procedure.setting else None
        body = column()
        for name, (title, paths) in _PARTS.items():
            if name != "inspectors" and session.procedure.setting is None:
                continue
            if name == "meter" and self._instruments:
                body.addWidget(self._instruments)
            self._pickers[name] = picker = Dropdown(f"Saved {title.lower()}")
            picker.setPlaceholderText("Add a saved name" if name == "inspectors" else f"Pick a saved {name}")
            picker.chosen.connect(partial(self._pick, name))
            self._forms.append(InspectionForm(session, paths, labels=_LABELS))
            body.addLayout(row((Label(title, "heading"), 1), (picker, 1), spacing=16))
            body.addWidget(self._forms[-1])
        self.setLayout(column(scrolled(column(body, self.details, None))))

    def entered(self) -> None:
        self._offer()

    def _offer(self) -> None:
        known = saved_kit.offered(self.session.store, self.session.id, self.session.inspection)
        if known == self._known:
            return
        self._known = known
        for name, picker in self._pickers.items():
            picker.offer(dict(enumerate(map(_words, self._known[name]))))
            picker.select(None)
            picker.setVisible(bool(self._known[name]))

    def _pick(self, name: str, place: int) -> None:
        value = self._known[name][place]
        if name == "inspectors":
            value = list(dict.fromkeys([*self.session.inspection.inspectors, value]))
        elif name == "meter":
            meter = self.session.own.meter
            value = {**value, "weighting": meter.weighting, "response": meter.response}
        change = self.session.change_own if name == "meter" else self.session.change
        self.attempt(lambda: change({name: value}))
        self._pickers[name].select(None)

    def leaving(self) -> None:
        saved_kit.note(self.session.store, self.session.id, self.session.inspection)

    def refresh(self) -> None:
        self._offer()
        for form in self._forms:
            form.refresh()
        if self._instruments:
            self._instruments.refresh()
        self.details.refresh()


def _words(known: Any) -> str:
    return known if isinstance(known, str) else ", ".join(filter(None, (known["model"], known.get("serial"))))


PAGE = KitPage
