"""The import page: choose files, see each as it will be read, correct it, keep it."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QStackedWidget, QWidget

from acquisition.files import Measurement
from acquisition.files.options import ROLES
from app.session.session import Session
from app.system.jobs import Cancelled, JobBar, Progress
from app.wizard.details import InspectionForm
from app.wizard.importing import preview as previews
from app.wizard.importing.corrections import FOR_RECORDINGS, FOR_TABLES, SCALE, CorrectionForm, in_words
from app.wizard.importing.preview import Corrections, FilePreview
from app.wizard.importing.receiver import HistoryReceiver
from app.wizard.kept_levels import KeptLevels
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.file_system import reachable
from compliance.parsing.date_columns import AmbiguousInput
from widgets.controls import Button, Dropdown, Label, Message, clear, column, panel, row, scrolled
from widgets.level_plot import LevelPlot

_FOLDER = "import.folder"


class ImportPanel(QWidget):
    imported = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._queue: list[Path] = []
        self._chosen = self._kept = 0
        self._preview: FilePreview | None = None
        # The scale of the last recording, for the others chosen with it.
        self._scale: Corrections = {}
        # The columns of the table, by name, in words.
        self._header: dict[str, str] = {}
        # Whether an answer came while the file was being read; whether files are kept without a tap.
        self._outdated = self._all = False
        self.jobs = JobBar()
        self._views = QStackedWidget()
        self._views.addWidget(self._start_view())
        self._views.addWidget(self._file_view())
        self.setLayout(column((self._views, 1), self.jobs))

    def _start_view(self) -> QWidget:
        self._choose = Button("Choose files", self._pick_files, "big")
        hint = "A meter's logs as CSV, text or workbooks, or WAV and FLAC recordings. The originals are kept."
        hint += " A meter's recordings of single events go under Clips, in the top bar."
        words = ("The site's time zone", "Check it first: a log that names no zone is read in this one.")
        # It keeps no draft: this view may not have been made when the page's drafts are put back.
        zone = InspectionForm(
            self._session, ["time_zone"], labels={"time_zone": words}, columns=1, owned=True
        )
        zone.refresh()
        self._session.changed.connect(zone.refresh)
        return scrolled(column(zone, self._choose, Label(hint, "hint"), KeptLevels(self._session), None))

    def _file_view(self) -> QWidget:
        self._title, self.summary, self._recalled = (
            Label(role="heading"),
            Label(role="strong"),
            Label(role="hint"),
        )
        self._which = Dropdown("Measurement")
        self._which.setMinimumWidth(280)
        self._which.chosen.connect(lambda _: self._show())
        self.plot, self.problem, self.cautions = LevelPlot(controls=False), Message(), Message()
        self._answers, self._form = row(), CorrectionForm(self._session.context)
        self._form.corrected.connect(self._correct)
        self._form.tone_wanted.connect(lambda: self._pick("The calibrator's recording", self.use_tone))
        self._adjust = Button("Adjust", self._show)
        self._adjust.setCheckable(True)
        self._first_answer: QWidget = self._adjust
        self._skip = Button("Skip", self._next)
        self._keep = Button("Import", self._import, "primary")
        self._keep_all = Button("Import all", partial(self._import, True))
        said = column(self.problem, self._answers, self._form, self._recalled, self.cautions, None)
        self._said = scrolled(said)
        self._body = column(
            row((self._title, 1), self._which),
            self.summary,
            (self.plot, 2),
            (self._said, 1),
            row(self._adjust, self._skip, None, self._keep_all, self._keep),
            spacing=6,
        )
        return panel(self._body)

    def _pick_files(self) -> None:
        self._pick("Import levels", self.open_files, several=True)

    def _pick(self, title: str, picked: Callable[[Any], None], several: bool = False) -> None:
        # Opened without waiting for it, so that a recording is still shown and tended.
        dialog = QFileDialog(self, title, self._session.store.setting(_FOLDER, ""))
        dialog.setFileMode(
            QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile
        )
        dialog.filesSelected.connect(
            lambda names: picked([*map(reachable, names)] if several else reachable(names[0]))
        )
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def open_files(self, paths: Sequence[Path]) -> None:
        if self.jobs.busy or not paths:
            return
        self._session.store.set_setting(_FOLDER, str(paths[0].parent))
        self._queue, self._chosen, self._kept = sorted(paths), len(paths), 0
        self._scale, self._all = {}, False
        self._next()

    def use_tone(self, path: Path) -> None:
        """Calibrate the recording on show by the tone in another."""
        self._correct("tone_file", path)

    def _next(self) -> None:
        self._preview, self._header = None, {}
        self._form.forget_typing()
        self._adjust.setChecked(False)
        self._views.setCurrentIndex(0)
        if self._queue:
            self._read(self._queue.pop(0), None)
        else:
            self._choose.setFocus()
            skipped = self._chosen - self._kept
            self.jobs.say(
                f"Imported {self._kept} of {self._chosen}." * bool(self._kept), "warn" if skipped else "good"
            )

    def _read(self, path: Path, corrections: Corrections | None) -> None:
        session, scale = self._session, self._scale
        store, inspection, procedure = session.store, session.inspection, session.procedure

        def work(progress: Progress) -> FilePreview | None:
            try:
                return previews.preview_of(path, corrections, store, inspection, procedure, progress, scale)
            except Cancelled:
                return None

        self._outdated = False
        self.jobs.run(f"Reading {path.name[:30]}", work, self._arrived)
        self._enable()

    def _arrived(self, preview: FilePreview | None) -> None:
        if preview is None:
            self._queue = []
            self._next()
            self.jobs.say("Canceled.", "warn")
            return
        first = self._preview is None
        if self._outdated and self._preview:
            self._read(preview.path, dict(self._preview.corrections))
            return
        self._preview, place = preview, max(0, self._which.currentIndex())
        self._which.offer({number: each.name for number, (each, _) in enumerate(preview.offers)})
        self._which.select(place if not first and place < len(preview.offers) else 0)
        self._views.setCurrentIndex(1)
        self._show()
        # Alternatives, such as two microphones, are for the inspector to choose between.
        no_choice = len(preview.offers) == 1 or (
            preview.offers and preview.offers[0][0].name.startswith("All ")
        )
        if first and self._all and no_choice and self._keep.isEnabled():
            self._import(True)
        elif first or not self._adjust.isChecked():
            (self._keep if self._keep.isEnabled() else self._first_answer).setFocus()

    def _correct(self, name: str, value: Any) -> None:
        if (preview := self._preview) is None:
            return
        corrections, preview.recalled = preview.corrections, ()
        if name in ROLES:
            columns = {**corrections.get("columns", {}), name: value}
            corrections["columns"] = {role: chosen for role, chosen in columns.items() if chosen is not None}
        elif value is None:
            corrections.pop(name, None)
        else:
            corrections[name] = value
        # A start is typed by the inspector's clock, not the meter's.
        if name == "start":
            corrections.pop("clock_offset", None)
        # A recording has one scale: the last given.
        if name in SCALE and value is not None:
            for other in SCALE[1:] if name == "full_scale" else SCALE[:1]:
                corrections.pop(other, None)
            if name == "tone_file" and (level := self._session.inspection.calibrator.level):
                corrections.setdefault("tone_level", level)
        if self.jobs.busy:
            self._outdated = True
        else:
            self._read(preview.path, dict(corrections))

    @property
    def measurement(self) -> Measurement | None:
        """The one on show."""
        return self._preview.offers[self._which.value][0] if self._preview and self._preview.offers else None

    def _obstacle(self) -> BadInput | None:
        preview, measurement, session = self._preview, self.measurement, self._session
        if preview is None or measurement is None:
            return preview.problem if preview else None
        return previews.obstacle(preview, measurement, session.inspection, session.procedure)

    def _show(self) -> None:
        preview, measurement, inspection = self._preview, self.measurement, self._session.inspection
        if preview is None:
            return
        number = self._chosen - len(self._queue)
        self._title.setText(preview.path.name + f" ({number} of {self._chosen})" * (self._chosen > 1))
        self._which.setVisible(len(preview.offers) > 1)
        self.summary.setText(
            previews.summary(measurement, preview.offers[self._which.value][1], inspection)
            if measurement
            else ""
        )
        for part in (self.summary, self.plot):
            part.setVisible(measurement is not None)
        if measurement:
            self._header = {name: name for name in measurement.header}
            self.plot.set_zone(inspection.zone if measurement.dated else measurement.zone)
            self.plot.show_histories([measurement.history])
            self.plot.show_all()
        self.cautions.say(
            "\n⚠ ".join(previews.cautions(preview, measurement, self._session.own)) if measurement else "",
            "warn",
        )
        recalled = [in_words(name, preview.corrections[name]) for name in preview.recalled]
        hints = [f"As last time for this kind of file: {'; '.join(recalled)}."] if recalled else []
        hints += filter(None, [previews.not_used(measurement)])
        self._recalled.setText("\n".join(hints))
        self._recalled.setVisible(bool(hints))
        self._ask(preview, self._obstacle())
        self._enable()

    def _ask(self, preview: FilePreview, obstacle: BadInput | None) -> None:
        """Say what stands in the way, with the answers that would settle it."""
        text = re.sub(
            r" Its columns are: .*| \(--[\w, -]+\)",
            "",
            str(obstacle or "").removeprefix(f"{preview.path.name}: "),
        )
        self.problem.say(
            text[:1].upper() + text[1:], "warn" if isinstance(obstacle, AmbiguousInput) else "bad"
        )
        clear(self._answers)
        names: Sequence[str] = SCALE if obstacle and preview.channels and not preview.offers else ()
        if isinstance(obstacle, AmbiguousInput) and obstacle.option in ROLES:
            self._header = dict(obstacle.choices)
            names = ("leq", "maximum", "level", "time", "date")
        elif isinstance(obstacle, AmbiguousInput) and obstacle.choices:
            for value, meaning in obstacle.choices:
                self._answers.addWidget(Button(meaning, partial(self._correct, obstacle.option, value)))
        elif isinstance(obstacle, AmbiguousInput) and obstacle.option not in SCALE:
            names = (obstacle.option,)
        if self._adjust.isChecked():
            names = FOR_RECORDINGS if preview.channels else FOR_TABLES
            undated = "start" in preview.corrections or (self.measurement and not self.measurement.dated)
            names = ("start", *names) if undated and "start" not in names else names
        names = (*names, "channel") if preview.channels > 1 and names else names
        self._form.show_values(preview.corrections, self.measurement, self._header, preview.channels)
        self._form.ask(names)
        said = (self.problem, self._form, self._recalled, self.cautions)
        self._said.setVisible(not all(part.isHidden() for part in said))
        self._body.setStretchFactor(self._said, 4 if self._adjust.isChecked() else 2 if names else 1)
        answers = [item.widget() for at in range(self._answers.count()) if (item := self._answers.itemAt(at))]
        chain = [
            self.plot,
            *answers,
            *self._form.focus_chain(),
            self._adjust,
            self._skip,
            self._keep_all,
            self._keep,
        ]
        self._first_answer = chain[1] or self._adjust
        for before, after in pairwise(filter(None, chain)):
            self.setTabOrder(before, after)

    def _enable(self) -> None:
        ready = not self.jobs.busy and self.measurement is not None and self._obstacle() is None
        self._keep.setEnabled(ready)
        self._keep_all.setEnabled(ready)
        self._keep_all.setVisible(bool(self._queue))
        self._keep_all.setText(f"Import all {len(self._queue) + 1}")
        self._skip.setEnabled(not self.jobs.busy)

    def _import(self, the_rest_too: bool = False) -> None:
        preview, measurement, session = self._preview, self.measurement, self._session
        # A tap may come while an answer is still being typed. The file is then read and shown again.
        if not self._form.finish() or self.jobs.busy or preview is None or measurement is None:
            return
        self._all = the_rest_too
        store, id, who, receiver = session.store, session.id, session.who, HistoryReceiver(session)
        history = replace(previews.history_of(preview, measurement), instrument=session.instrument)

        def work(_: Progress) -> History | Exception:
            try:
                stored = store.add_history(id, history, preview.path, who)
            except (BadInput, OSError) as error:
                return error
            previews.remember(store, preview)
            receiver.stored.emit(stored)
            return stored

        self.jobs.run(f"Storing {preview.path.name[:30]}", work, self._stored)
        self._enable()

    def _stored(self, result: History | Exception) -> None:
        if isinstance(result, Exception):
            self._all = False
            self._enable()
            self.jobs.say(f"Not imported: {getattr(result, 'strerror', None) or result}")
            return
        corrections = self._preview.corrections if self._preview else {}
        self._scale = {name: corrections[name] for name in (*SCALE, "channel") if name in corrections}
        self._kept += 1
        self.imported.emit(result)
        self._next()
