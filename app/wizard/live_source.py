"""Connecting a live meter or a sound card, and what it then says of itself."""

from __future__ import annotations

import platform
from importlib.metadata import version
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from acquisition import meters
from acquisition.chosen_source import SOUND_CARD, ChosenSource
from acquisition.live.feed import Identity
from app.session import carry_over, reasons
from app.session.session import Session
from app.wizard.meter_check import MeterCheckPanel
from app.wizard.port_picker import PortPicker
from app.wizard.sound_card import SoundCardPanel
from compliance.acoustics.history import Source
from compliance.errors import BadInput
from compliance.judging.checks.instruments import same_serial
from compliance.reports import saving
from widgets.controls import Button, Dropdown, Label, Message, column, panel, row

# Seconds for which a first tap on Disconnect waits for the second.
_SECOND_TAP = 4


def abilities(source: Source) -> str:
    """What a live source gives, in a line."""
    maximum = "true maximum" if source.true_maximum else "maximum by polling, so short sounds can read low"
    every = f"a level every {source.interval:g} s" if source.interval else ""
    bands = f"{len(source.bands)} bands" if source.bands else ""
    setting = f"{source.weighting}-weighting, {str(source.response).capitalize()}"
    return "; ".join(filter(None, (setting, every, maximum, bands))) + "."


class LiveSourcePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._live = session, session.live
        makes = {name: kind.label for name, kind in meters.drivers().items()}
        self.make = Dropdown("Make of meter", {**makes, SOUND_CARD: "Microphone on a sound card"})
        self.make.setPlaceholderText("Choose…")
        self.make.select(None)
        self.port, self.card = PortPicker("Meter's port"), SoundCardPanel(session)
        self._port_column = panel(column(Label("Port", "strong"), self.port, spacing=2))
        self._advice, self._abilities = Label(role="hint"), Label(role="hint")
        self.status, self.message, self._mismatch = Message(), Message(), Message()
        self._connect = Button("Connect", self._hook_up, "primary")
        self._confirm = Button("", lambda: self._hook_up(self._live.state.unconfirmed), "primary")
        self._adopt = Button("Record this meter instead", self._record_instead)
        self._disconnect = Button("", self._unhook)
        self._save_log = Button("Save traffic log", self._save_traffic)
        make_column = panel(column(Label("Meter", "strong"), self.make, spacing=2))
        pickers = row((make_column, 1), (self._port_column, 1), spacing=16)
        for part in (make_column, self._port_column):
            pickers.setAlignment(part, Qt.AlignmentFlag.AlignTop)
        self._choosing = panel(column(pickers, self.card, self._advice))
        buttons = row(
            (self._confirm, 1), (self._connect, 1), self._adopt, self._disconnect, None, self._save_log
        )
        self.check = MeterCheckPanel(session)
        self.setLayout(
            column(
                self._choosing,
                self.status,
                self._abilities,
                self._mismatch,
                buttons,
                self.message,
                self.check,
            )
        )
        self._noted: Identity | None = None
        self._in_hand = session.instrument
        self._armed = 0
        self.make.chosen.connect(self._chosen_anew)
        self.port.typed.textEdited.connect(self._chosen_anew)
        self.card.full_scale.textChanged.connect(self._chosen_anew)
        self.port.list.chosen.connect(self._port_picked)
        self.port.entered.connect(self._hook_up)
        self._live.state_changed.connect(self.refresh)
        self._show_chosen()

    def _show_chosen(self) -> None:
        session = self._session
        if chosen_source := self._live.chosen_source or carry_over.connection(
            session.store, session.instrument
        ):
            self.make.select(chosen_source.meter)
            if chosen_source.meter == SOUND_CARD:
                self.card.show_chosen_source(chosen_source)
            else:
                self.port.select(chosen_source.port)
        self._offer_recognised()

    def tick(self) -> None:
        if self._armed:
            self._armed -= 1
            self.refresh()
        if self._choosing.isVisible() and self.port.rescan():
            self._offer_recognised()

    def _offer_recognised(self) -> None:
        """Choose a meter that its USB id names, unless a port that is still there has been chosen."""
        links = (link.chosen_source for link in self._live.links.values() if link is not self._live.link)
        taken = {source.port for source in links if source}
        ports = [port for port in self.port.ports or () if port.name not in taken]
        settled = self.make.value == SOUND_CARD or any(port.name == self.port.value for port in ports)
        if not settled and (found := next((port for port in ports if meters.recognise(port)), None)):
            self.port.select(found.name)
            self._port_picked(found.name)

    def _port_picked(self, name: str) -> None:
        for port in self.port.ports or ():
            if port.name == name and (meter := meters.recognise(port)):
                self.make.select(meter)
        self._chosen_anew()

    def _chosen_anew(self, *_: object) -> None:
        self.message.say()
        self.refresh()

    def _hook_up(self, confirmed: str = "") -> None:
        self.message.say()
        try:
            if self.make.value == SOUND_CARD:
                chosen_source = self.card.chosen_source()
            elif not self.make.value or not self.port.value:
                raise BadInput("Choose the meter's port." if self.make.value else "Choose the make of meter.")
            else:
                chosen_source = ChosenSource(self.make.value, self.port.value, confirmed)
            self._live.connect_to(chosen_source)
        except BadInput as error:
            self.message.say(str(error))
            return
        self.refresh()

    def _unhook(self) -> None:
        # A slip of the glove must not end a recording.
        if self._live.link.recording and not self._armed:
            self._armed = _SECOND_TAP
            self.refresh()
        else:
            self.give_up()

    def give_up(self) -> None:
        """Stop, and do not connect again unasked."""
        self._armed = 0
        self._live.stop_one()
        carry_over.note_connection(self._session.store, None, self._session.instrument)
        self.refresh()

    def _save_traffic(self) -> None:
        state, chosen_source = self._live.state, self._live.chosen_source
        head = (
            f"Trackside {version('trackside')} on {platform.platform()}",
            f"{chosen_source.label} on {chosen_source.port}" if chosen_source else "Not connected",
            f"Link: {state.status}. {state.message}",
            f"{state.identity or ''}\n",
        )
        try:
            name = f"Meter traffic {self._session.moment():%Y-%m-%d %H%M}"
            path = saving.unused_path(self._session.documents, name, ".txt")
            saving.save("\n".join((*head, self._live.traffic.text())).encode(), path)
        except (BadInput, OSError) as error:
            self.message.say(str(error))
        else:
            self.message.say(f"Saved as {path}", "good")

    def _is_another(self, identity: Identity) -> bool:
        """Whether the inspection names another meter."""
        meter = self._session.own.meter
        if identity.meter_type and meter.type not in (None, identity.meter_type):
            return True
        return not same_serial(meter.serial, identity.serial)

    def _enter(self, identity: Identity, instead: bool) -> None:
        """Fill in what the meter tells and what is remembered of it. Only `instead` replaces an answer."""
        kit = carry_over.known_kit(self._session.store)["meter"]
        known: dict[str, Any] = next(
            (old for old in kit if identity.serial and old.get("serial") == identity.serial), {}
        )
        told: dict[str, Any] = {
            "model": identity.model,
            "serial": identity.serial,
            "type": identity.meter_type,
        }
        values = {name: known.get(name) or told.get(name) or None for name in (*told, "lab_calibration")}
        meter = self._session.own.meter
        changes = {
            f"meter.{name}": value
            for name, value in values.items()
            if instead or (value is not None and getattr(meter, name) is None)
        }
        if changes:
            try:
                self._session.change_own(changes, reasons.of_meter(meter, changes, told), automatic=True)
            except BadInput as error:
                self.message.say(str(error))

    def _record_instead(self) -> None:
        if identity := self._live.state.identity:
            self._enter(identity, instead=True)
            self.message.say("Check its type and laboratory date under Equipment.", "warn")
            self.refresh()

    def refresh(self) -> None:
        if self._in_hand != self._session.instrument:
            self._in_hand, self._noted, self._armed = self._session.instrument, None, 0
            self.message.say()
            self.port.typed.clear()
            self.port.select("")
            self._show_chosen()
        self._note_identity()
        self._show_link()
        self.check.refresh()

    def _note_identity(self) -> None:
        session = self._session
        identity = None if session.simulation or session.signed else self._live.state.identity
        another = identity is not None and self._is_another(identity)
        if identity and identity != self._noted and not another:
            self._noted = identity
            self._enter(identity, instead=False)
        written = session.own.meter
        named = " ".join(filter(None, (written.model, written.serial))) or f"a Type {written.type}"
        mismatch = f"This inspection names another meter: {named}."
        self._mismatch.say(mismatch * another, "warn")
        self._adopt.setVisible(another)

    def _show_link(self) -> None:
        state, chosen_source = self._live.state, self._live.chosen_source
        demo, live = self._session.simulation is not None, state.status == "live"
        card = self.make.value == SOUND_CARD
        self._choosing.setVisible(not live and not demo)
        self._port_column.setVisible(not card)
        self.card.setVisible(card)
        advice = meters.driver(self.make.value).advice if self.make.value and not card else ""
        self._advice.setText(advice)
        self._advice.setVisible(bool(advice))

        if live and state.source:
            where = " (emulated)" if demo else f" on {chosen_source.port}" if chosen_source else ""
            self.status.say(f"Recording from {state.source.label}{where}", "good")
            self._abilities.setText(" ".join((abilities(state.source), *state.source.notes)))
        elif state.status == "connecting":
            self.status.say(
                f"Connecting to {chosen_source.label if chosen_source else 'the meter'}…", "strong"
            )
        elif state.unconfirmed:
            self.status.say(f"This meter cannot report its setting. Set it to {state.unconfirmed}.", "warn")
        else:
            self.status.say(state.message and f"{state.message} Trackside keeps trying.")
        self._abilities.setVisible(live)
        self._confirm.setText(f"It is set to {state.unconfirmed}")
        same = chosen_source is not None and (chosen_source.meter, chosen_source.port) == (
            self.make.value,
            self.port.value,
        )
        asking = bool(state.unconfirmed) and same
        self._confirm.setVisible(asking)
        self._connect.setVisible(not live and not demo and not asking)
        self._disconnect.setText(
            "Tap again to stop recording"
            if self._armed
            else "Disconnect"
            if self._live.link.recording
            else "Stop trying"
        )
        self._disconnect.setVisible(state.status != "off" and not demo)
        self._save_log.setVisible(not self._live.traffic.empty and not demo)
