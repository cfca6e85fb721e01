"""Choosing a sound card's input, and finding the level that its full scale stands for."""

from __future__ import annotations

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from acquisition.chosen_source import SOUND_CARD, ChosenSource
from acquisition.transport.link import MeterError
from app.session.session import Session
from app.system.jobs import JobBar, Progress
from compliance.errors import BadInput
from compliance.parsing import units
from widgets.controls import Button, Dropdown, Label, column, row
from widgets.inputs import line_edit


class SoundCardPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.jobs = session, JobBar()
        self.input = Dropdown("Audio input")
        self.input.setPlaceholderText("No audio input is found")
        self.full_scale = line_edit("Full-scale level", numeric=True)
        self._wanted: tuple[str, int] | None = None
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
        from acquisition.audio.live import inputs

        chosen = self.input.value or self._wanted
        options = {
            (found.name, channel): f"{found.name}, channel {channel}" if found.channels > 1 else found.name
            for found in inputs()
            for channel in range(1, min(found.channels, 8) + 1)
        }
        self.input.offer(options)
        self.input.select(chosen if chosen in options else next(iter(options), None))

    def show_chosen_source(self, chosen_source: ChosenSource) -> None:
        self._wanted = (chosen_source.port, chosen_source.channel)
        self.full_scale.setText(f"{chosen_source.full_scale:.2f}")

    def _chosen(self) -> tuple[str, int]:
        if self.input.value is None:
            raise BadInput("No audio input is found. Plug one in, and tap Look again.")
        name, channel = self.input.value
        return name, channel

    def chosen_source(self) -> ChosenSource:
        """What is chosen, or `BadInput`."""
        from acquisition.audio.scale import check_full_scale

        name, channel = self._chosen()
        if self.jobs.busy or not self.full_scale.text().strip():
            raise BadInput("The full-scale level is needed first. Take it from the calibrator, or type it.")
        check_full_scale(full_scale := units.number(self.full_scale.text().strip().removesuffix("dB")))
        return ChosenSource(SOUND_CARD, name, full_scale=full_scale, channel=channel)

    def _listen(self) -> None:
        from acquisition.audio.live import full_scale_from_tone

        try:
            name, channel = self._chosen()
            if (tone := self._session.own.calibrator.level) is None:
                raise BadInput("Enter the calibrator's level under Equipment first.")
        except BadInput as error:
            self.jobs.say(str(error))
            return

        def listen(progress: Progress) -> float:
            try:
                full_scale = full_scale_from_tone(name, tone, channel)
            except MeterError as error:
                raise BadInput(str(error)) from None
            progress(1.0)
            return full_scale

        # An earlier attempt may still hold the input.
        self._session.live.stop_one()
        self.jobs.run(
            f"Listening for {tone:g} dB", listen, lambda level: self.full_scale.setText(f"{level:.2f}")
        )
