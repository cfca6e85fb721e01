"""The site sketch and the photographs."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QSizePolicy, QStackedWidget

from app.session.session import Session
from app.system.jobs import JobBar, Progress
from app.wizard.details import StepDetails
from app.wizard.page import StepPage
from compliance.errors import BadInput
from compliance.file_system import reachable
from compliance.guide.steps import Plan
from compliance.parsing import units
from compliance.record import photos
from compliance.record.evidence import Attachment
from compliance.record.sketch.model import Sketch
from compliance.record.sketch.templates import starting_plan
from widgets.controls import Button, Choice, column, panel, row, scrolled
from widgets.photo_list import PhotoList
from widgets.sketch_editor import SketchEditor


class PlanPage(StepPage[Plan]):
    def __init__(self, session: Session, step: Plan) -> None:
        super().__init__(session, step)
        self.editor, self.photos, self.jobs = SketchEditor(), PhotoList(), JobBar()
        self.details = StepDetails(session, step)
        # Every picture that has lain under the plan here, so that undo can bring one back.
        self._backdrops = {a.id: a for a in session.inspection.attachments if a.kind == "backdrop"}
        self._removed: list[Attachment] = []
        self._put_back = Button("Put back", self._restore)
        add = Button("Add photos…", lambda: self._ask("Add photos", self.add_photos, several=True), "primary")
        self._views = QStackedWidget()
        # The canvas takes the room that there is, and never makes the page scroll under a finger.
        self._views.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self._views.addWidget(self.editor)
        listed = scrolled(column(self.details, self.photos, None))
        self._views.addWidget(panel(column(row(add, None, self._put_back), listed)))
        self.setLayout(column((self._views, 1), self.jobs))
        modes = Choice("Show", {0: "Sketch", 1: "Photos" if self.details.empty else "Photos, notes"})
        modes.select(0)
        modes.chosen.connect(self._views.setCurrentIndex)
        self.modes = modes
        self.editor.edited.connect(self._keep)
        self.editor.picture_wanted.connect(lambda: self._ask("Choose a photo or map image", self.lay_picture))
        self.photos.captioned.connect(self._caption)
        self.photos.removed.connect(self._remove)

    def refresh(self) -> None:
        inspection = self.session.inspection
        away = inspection.site.mic_distance
        metres, angle = units.metres(away) if away else None, getattr(inspection.subject, "angle", None)
        template = starting_plan(self.step.template, metres, self.session.context.metric, angle)
        self.editor.canvas.attachments = list(self._backdrops.values())
        self.editor.show_sketch(inspection.sketch, template, away)
        self.photos.show_photos([photo for photo in inspection.attachments if photo.kind == "photo"])
        self._put_back.setVisible(bool(self._removed))
        self.details.refresh()

    def leaving(self) -> None:
        self.editor.finish()

    def _keep(self, sketch: Sketch | None) -> None:
        under = sketch.backdrop.attachment if sketch and sketch.backdrop else None
        kept = [a for a in self.session.inspection.attachments if a.kind == "photo" or a.id == under]
        if under in self._backdrops and all(attachment.id != under for attachment in kept):
            kept.append(self._backdrops[under])
        # Drawing is one long edit, and a question after every stroke would only be in the way.
        self.attempt(lambda: self.session.change({"sketch": sketch, "attachments": kept}, "Drawing the plan"))
        self.refresh()

    def _ask(self, title: str, take: Callable[[Sequence[Path]], None], several: bool = False) -> None:
        dialog = QFileDialog(self, title, filter="Pictures (*.jpg *.jpeg *.png *.JPG *.JPEG *.PNG);;All (*)")
        dialog.setFileMode(
            QFileDialog.FileMode.ExistingFiles if several else QFileDialog.FileMode.ExistingFile
        )
        dialog.filesSelected.connect(lambda names: take([*map(reachable, names)]))
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()

    def lay_picture(self, paths: Sequence[Path]) -> None:
        taken = [*self.session.inspection.attachments, *self._backdrops.values()]

        def lay(backdrop: Attachment) -> None:
            self._backdrops[backdrop.id] = backdrop
            picture = photos.upright(backdrop.data)
            self.editor.lay_picture(backdrop.id, picture.height / picture.width)

        self.jobs.run("Reading the picture", lambda _: photos.read_picture(paths[0], "backdrop", taken), lay)

    def add_photos(self, paths: Sequence[Path]) -> None:
        taken = [*self.session.inspection.attachments, *self._removed]

        def read(progress: Progress) -> tuple[list[Attachment], list[str]]:
            found: list[Attachment] = []
            refused = []
            for number, path in enumerate(paths):
                progress(number / len(paths))
                try:
                    found.append(photos.read_picture(path, "photo", [*taken, *found]))
                except BadInput as error:
                    refused.append(f"{error}.")
            return found, refused

        def attach(result: tuple[list[Attachment], list[str]]) -> None:
            self.session.change({"attachments": [*self.session.inspection.attachments, *result[0]]})
            self.jobs.say(
                " ".join(result[1][:3]) + (f" And {len(result[1]) - 3} more." if result[1][3:] else "")
            )

        self.jobs.run("Reading photos", read, attach)

    def _change(self, attachments: Sequence[Attachment]) -> bool:
        return self.attempt(lambda: self.session.change({"attachments": attachments}))

    def _caption(self, id: str, caption: str) -> None:
        old = self.session.inspection.attachments
        if any(photo.id == id and photo.caption != caption for photo in old):
            self._change([a.model_copy(update={"caption": caption}) if a.id == id else a for a in old])

    def _remove(self, id: str) -> None:
        old = self.session.inspection.attachments
        if self._change([photo for photo in old if photo.id != id]):
            self._removed += [photo for photo in old if photo.id == id]
            self.refresh()

    def _restore(self) -> None:
        if self._change([*self.session.inspection.attachments, self._removed[-1]]):
            self._removed.pop()
            self.refresh()


PAGE = PlanPage
