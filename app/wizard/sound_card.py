"""Choosing a sound card's input, and finding the level that its full scale stands for."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from acquisition.audio.capture import Input, inputs
from acquisition.chosen_source import SOUND_CARD, ChosenSource
from acquisition.transport.link import MeterError
from app.session.session import Session
from app.system.jobs import JobBar, Progress
from compliance.errors import BadInput
from compliance.parsing import units
from widgets.controls import Button, Dropdown, Label, column, row
from widgets.inputs import line_edit


def channels_of(inputs: Iterable[Input]) -> dict[tuple[str, int], str]:
    """Each channel of each input, in words."""
    return {
        (found.name, channel): f"{found.name}, channel {channel}" if found.channels > 1 else found.name
        for found in inputs
        for channel in range(1, min(found.channels, 8) + 1)
    }


class SoundCardPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.jobs = session, JobBar()
        self.input = Dropdown("Audio input")
        self.input.setPlaceholderText("No audio input is found")
        self.full_scale = line_edit("Full-scale level", numeric=True)
        # The system's identifier of each input, by name.
        self._devices: dict[str, str] = {}
        # The input, channel and identifier that the full-scale level in the box belongs to.
        self._scaled: tuple[str, int, str] | None = None
        self.full_scale.textEdited.connect(self._typed)
        self.input.activated.connect(self._drop_anothers_scale)
        scale = row(
            (self.full_scale, 1), Label("dB", wrap=False), Button("From calibrator", self._listen), spacing=4
        )
        fields = row(
            (
                column(
                    Label("Input", "strong"),
                    row((self.input, 1), Button("Look again", self._list), spacing=4),
                    spacing=2,
                ),
                1,
            ),
            (column(Label("Full-scale peak level", "strong"), scale, spacing=2), 1),
            spacing=16,
        )
        hint = "Switch the calibrator on, then tap From calibrator. A sound card is no type-approved meter."
        self.setLayout(column(fields, Label(hint, "hint"), self.jobs))
        self.hide()

    def showEvent(self, event: QShowEvent) -> None:
        # The sound system is slow to start, so only those who want it wait for it.
        super().showEvent(event)
        if not self.input.count():
            self._list()

    def _list(self) -> None:
        chosen = self._scaled[:2] if self._scaled else self.input.value
        listed = inputs()
        self._devices = {found.name: found.id for found in listed}
        options = channels_of(listed)
        self.input.offer(options)
        self.input.select(chosen if chosen in options else next(iter(options), None))
        self._drop_anothers_scale()

    def _typed(self) -> None:
        self._scaled = self._chosen() if self.input.value else None

    def _drop_anothers_scale(self) -> None:
        """A full-scale level holds for one input, and is never carried over to the next in the list."""
        if self._scaled and self.input.value and self._scaled != self._chosen():
            if self.full_scale.text():
                self.jobs.say("The full-scale level was for another input. Calibrate this one.")
            self._scaled = None
            self.full_scale.clear()

    def _show_scale(self, full_scale: float, of: tuple[str, int, str]) -> None:
        self._scaled = of
        self.full_scale.setText(f"{full_scale:.2f}")
        self._drop_anothers_scale()

    def show_chosen_source(self, chosen_source: ChosenSource) -> None:
        of = (chosen_source.port, chosen_source.channel, chosen_source.device)
        if self.input.count():
            self.input.select(of[:2] if of[0] in self._devices else self.input.value)
        self._show_scale(chosen_source.full_scale or 0.0, of)

    def _chosen(self) -> tuple[str, int, str]:
        if self.input.value is None:
            raise BadInput("No audio input is found. Plug one in, and tap Look again.")
        name, channel = self.input.value
        return name, channel, self._devices[name]

    def chosen_source(self) -> ChosenSource:
        """What is chosen, or `BadInput`."""
        from acquisition.audio.scale import check_full_scale

        self._drop_anothers_scale()
        name, channel, device = self._chosen()
        if self.jobs.busy or not self.full_scale.text().strip():
            raise BadInput("The full-scale level is needed first. Take it from the calibrator, or type it.")
        check_full_scale(full_scale := units.number(self.full_scale.text().strip().removesuffix("dB")))
        return ChosenSource(SOUND_CARD, name, full_scale=full_scale, channel=channel, device=device)

    def _listen(self) -> None:
        from acquisition.audio.live import full_scale_from_tone

        try:
            name, channel, device = self._chosen()
            if (tone := self._session.own.calibrator.level) is None:
                raise BadInput("Enter the calibrator's level under Equipment first.")
        except BadInput as error:
            self.jobs.say(str(error))
            return

        def listen(progress: Progress) -> float:
            try:
                full_scale = full_scale_from_tone(name, tone, channel, device)
            except MeterError as error:
                raise BadInput(str(error)) from None
            progress(1.0)
            return full_scale

        # An earlier attempt may still hold the input.
        self._session.live.stop_one()
        self.jobs.run(
            f"Listening for {tone:g} dB",
            listen,
            lambda level: self._show_scale(level, (name, channel, device)),
        )
