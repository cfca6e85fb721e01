"""Switching clips on and off, attaching a meter's recordings, and every event with its clip."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from acquisition.audio.capture import inputs
from acquisition.audio.clip_recorder import RING, ClipInput
from app.session import playback
from app.session.clip_keeping import ClipKeeping
from app.session.session import Session
from app.store.records import clips, meter_recordings
from app.system.jobs import JobBar
from app.wizard.clips.player import Player
from app.wizard.details import InspectionForm
from app.wizard.sound_card import channels_of
from compliance.acoustics.history import Span
from compliance.errors import BadInput
from compliance.file_system import reachable
from compliance.judging.readings.names import listed
from compliance.parsing import units
from compliance.record.clips import BEFORE, Clip
from compliance.record.evidence import MOST_EMBEDDED_MB
from compliance.reports.sheets.clip_index import ClipIndex
from widgets.controls import Button, Dropdown, Label, Message, column, panel, row, scrolled
from widgets.play_keys import PlayKeys
from widgets.reason_bar import ReasonBar
from widgets.table import Table, TableLine

_WHY_LEFT_OUT = ("Private conversation", "Attached by mistake")
_JUST_NOW = 15.0
_FOLDER = "import.folder"


class ClipsScreen(QWidget):
    def __init__(self, session: Session, back: Callable[[], object]) -> None:
        super().__init__()
        self._session, self._keeping = session, ClipKeeping.of(session)
        self._devices: dict[str, str] = {}
        # By the key of its line: its name, its time, and its clip if it has one.
        self._lines: dict[str, tuple[str, Span, Clip | None]] = {}
        self._listed: object = None
        self._sounds = playback.Sounds(session.inspection)
        self.status, self.message, self.jobs, self.reason = (
            Label(role="heading"),
            Message(),
            JobBar(),
            ReasonBar(),
        )
        self.input = Dropdown("Audio input for clips")
        self.input.setPlaceholderText("No audio input is found")
        self._switch = Button("", self._toggle, "primary")
        self._choosing = panel(row((self.input, 1), Button("Look again", self._list_inputs), spacing=4))
        self._offset, self.refused = InspectionForm(session, ["clock_offset"], columns=1), Message()
        privacy = (
            f"Each proposed or marked event gets a clip, from {BEFORE:g} s before it. Nothing else is saved: "
            f"the last {units.spoken(RING)} are held in memory only. Tell those near the microphone."
        )
        keeping = column(
            Label("From a sound card", "heading"),
            self._choosing,
            self._switch,
            self.message,
            Label(privacy, "hint"),
        )
        attaching = column(
            Label("From the meter's own recordings", "heading"),
            self._offset,
            Button("Attach recordings", self._pick_files),
            Label(
                f"WAV or FLAC files attach to the events of their times, in {session.inspection.zone}.",
                "hint",
            ),
            self.jobs,
            self.refused,
        )
        self._adding = scrolled(column(keeping, attaching, None, spacing=18))
        self.table, self.player, self._total = (
            Table("Clips", ("Time", "Event", "Clip")),
            Player(session),
            Label(),
        )
        PlayKeys(self.table, lambda key: self._sound_of(key) is not None).pressed.connect(self._play)
        self.table.picked.connect(lambda _: self.refresh())
        self.player.setFixedHeight(270)
        self.player.hide()
        self.player.closed.connect(self.player.hide)
        self._leave_out = Button("", self._leave_out_or_take_back)
        listing = column(self.player, (self.table, 1), self.reason, row((self._total, 1), self._leave_out))
        heading = row(
            Button("Back", back), Label("Sound clips", "title", wrap=False), (self.status, 1), spacing=16
        )
        self.setLayout(column(heading, (row((self._adding, 1), (listing, 2), spacing=16), 1), margin=10))
        session.changed.connect(self.refresh)
        self._keeping.changed.connect(self.refresh)
        if not session.signed and session.simulation is None and self._keeping.recorder is None:
            self._list_inputs()
        self.refresh()

    def _list_inputs(self) -> None:
        last, found = self._keeping.last_input, inputs()
        chosen = self.input.value or (last and (last.name, last.channel))
        self._devices, options = {each.name: each.id for each in found}, channels_of(found)
        self.input.offer(options)
        self.input.select(chosen if chosen in options else next(iter(options), None))

    def _toggle(self) -> None:
        self.message.say()
        try:
            if self._keeping.recorder is not None:
                self._keeping.switch_off()
                self._list_inputs()
            elif self.input.value is None and self._session.simulation is None:
                raise BadInput("No audio input is found. Plug one in, and tap Look again.")
            else:
                name, channel = self.input.value or ("", 1)
                self._keeping.switch_on(ClipInput(name, channel, self._devices.get(name, "")))
        except BadInput as error:
            self.message.say(str(error))

    def _pick_files(self) -> None:
        kinds = " ".join(f"*{suffix} *{suffix.upper()}" for suffix in meter_recordings.SUFFIXES)
        folder = self._session.store.setting(_FOLDER, "")
        dialog = QFileDialog(self, "Attach the meter's recordings", folder, f"Recordings ({kinds});;All (*)")
        dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
        dialog.filesSelected.connect(lambda names: self.attach([*map(reachable, names)]))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def attach(self, paths: Sequence[Path]) -> None:
        self._offset.finish()
        session, keeping = self._session, self._keeping
        offset = session.inspection.clock_offset
        ahead = units.in_base_unit(offset, units.OFFSET) if offset else 0.0

        def work(progress: Callable[[float], None]) -> meter_recordings.Attached:
            outcome = meter_recordings.attach(session.store, session.id, paths, ahead, session.who, progress)
            # Even if this screen has been left meanwhile.
            keeping.announce()
            return outcome

        def done(outcome: meter_recordings.Attached) -> None:
            count = len(outcome.names)
            self.jobs.say(
                f"Attached {count:,} of {count + len(outcome.refusals):,}.",
                "warn" if outcome.refusals else "good",
            )
            self.refused.say("\n".join(outcome.refusals), "hint")

        self.refused.say()
        self.jobs.run("Attaching", work, done)

    def _sound_of(self, key: str) -> playback.Sound | None:
        name, span, clip = self._lines[key]
        if clip is not None and (clip.left_out or not name):
            return None if clip.left_out else playback.of_clip(clip)
        return self._sounds.of(span)

    def _play(self, key: str) -> None:
        if sound := self._sound_of(key):
            name, span, _ = self._lines[key]
            self.player.show()
            self.player.open(name or "No event", sound, span, self._session.instrument)

    @property
    def _clip(self) -> Clip | None:
        return self._lines[key][2] if (key := self.table.selected) in self._lines and key else None

    def _leave_out_or_take_back(self) -> None:
        session, clip = self._session, self._clip
        assert clip is not None

        def give(why: str | None) -> None:
            try:
                clips.leave_out(session.store, session.id, clip, why, session.who)
            except BadInput as error:
                self.jobs.say(str(error))
            self.player.hide()
            session.take_up_clips()

        if clip.left_out:
            give(None)
        else:
            held = listed([name for name, _, own in self._lines.values() if own == clip and name], 3)
            self.reason.ask(f"Why is the sound{f' of {held}' * bool(held)} left out?", _WHY_LEFT_OUT, give)

    def _list(self) -> None:
        inspection = self._session.inspection
        index, self._sounds = ClipIndex(inspection), playback.Sounds(inspection)
        found: list[tuple[str, Span, Clip | None]] = []
        for clip in inspection.clips:
            found += [(each.name, each.span, clip) for each in index.held_by(clip)] or [("", clip.span, clip)]
        held = {line[:2] for line in found}
        found += [(each.name, each.span, None) for each in index.events if (each.name, each.span) not in held]
        found.sort(key=lambda line: line[1], reverse=True)
        self._lines = {
            f"{name} {span[0]} {clip and clip.digest}": (name, span, clip) for name, span, clip in found
        }
        self.table.show_lines([self._line(key) for key in self._lines])

    def _line(self, key: str) -> TableLine:
        name, span, clip = self._lines[key]
        if clip is None and self._keeping.status == "on" and self._session.now() - span[1] < _JUST_NOW:
            words = "Still being recorded"
        elif clip is None:
            words = "In the imported recording" if self._sounds.of(span) else "No clip"
        elif clip.left_out:
            words = f"Left out: {clip.left_out}"
        else:
            origin = "sound card" if clip.origin == "card" else clip.name
            words = f"{clip.length}, {origin}"
        when = f"{self._session.moment(span[0]):%b %d %H:%M:%S}"
        return key, (when, name or "No event", words), "ink" if self._sound_of(key) else "faint"

    def _status(self) -> str:
        if (recorder := self._keeping.recorder) is None:
            return "" if self._session.signed else "Off. Trackside keeps no sound."
        silent = ", which is silent. Is it muted?" if recorder.status == "silent" else ""
        return (
            f"✗ {self._keeping.trouble}"
            if self._keeping.trouble
            else f"● On: listening to {recorder.input.name}{silent}"
        )

    def refresh(self) -> None:
        session, on = self._session, self._keeping.recorder is not None
        inspection = session.inspection
        if (state := (inspection.clips, inspection.log, inspection.proposals)) != self._listed:
            self._listed = state
            self._list()
        self.status.setText(self._status())
        self._switch.setText("Switch clips off" if on else "Switch clips on")
        self._choosing.setVisible(not on)
        self._adding.setVisible(not session.signed)
        self._offset.refresh()
        kept = [clip.size for clip in inspection.clips if not clip.left_out]
        total = f"{len(kept):,} clip{'s' * (len(kept) != 1)}, {sum(kept) / 10**6:,.1f} MB."
        if sum(kept) > MOST_EMBEDDED_MB * 10**6:
            total += f" That is over the {MOST_EMBEDDED_MB} MB that a PDF holds: hand over the archive too."
        self._total.setText(total)
        clip = None if session.signed else self._clip
        self._leave_out.setText("Take back in" if clip and clip.left_out else "Leave out")
        self._leave_out.setVisible(clip is not None)
