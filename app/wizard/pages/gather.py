"""Choose stored inspections, and take figures from them."""

from __future__ import annotations

from typing import Any

from app.panels.summaries import summary_words
from app.session.session import Session
from app.store.records.proposing import searched
from app.system.jobs import JobBar, Progress
from app.wizard.details import StepDetails
from app.wizard.page import Page
from compliance import procedures
from compliance.errors import BadInput
from compliance.guide.steps import Gather
from compliance.judging import signed_result
from widgets.controls import Button, Label, Tile, clear, column, row, scrolled

_MOST = 200


class GatherPage(Page):
    step: Gather

    def __init__(self, session: Session, step: Gather) -> None:
        super().__init__(session, step)
        self.details, self.jobs = StepDetails(session, step), JobBar()
        self._list = column(spacing=4)
        self.tiles: dict[str, Tile] = {}
        self._take = Button("Take the checked ones", lambda: self.attempt(self._gather), "primary")
        heading = row((Label("Stored inspections", "heading"), 1), self._take)
        self.setLayout(column(scrolled(column(heading, self.jobs, self._list, self.details, None))))

    def entered(self) -> None:
        clear(self._list)
        self.tiles, conflicts = {}, 0
        for procedure in self.step.procedures:
            for summary in self.session.store.listing(_MOST, procedure=procedure):
                # A simulated figure must never find its way into a real report.
                unreal = summary.simulated and not self.session.inspection.simulated
                if summary.id == self.session.id or unreal or summary.amended:
                    continue
                if summary.conflict_with:
                    conflicts += 1
                else:
                    self._add(summary.id, *summary_words(summary))
        if conflicts:
            words = f"Left out as conflicting copies: {conflicts}. Settle them under All inspections."
            self._list.addWidget(Label(words, "warn"))
        self._take.setVisible(bool(self.tiles))
        if not self.tiles:
            self._list.addWidget(Label("There are none of this kind on this laptop yet.", "hint"))

    def _add(self, id: str, title: str, detail: str) -> None:
        self.tiles[id] = tile = Tile(f"☐ {title}", detail)
        tile.setCheckable(True)
        tile.toggled.connect(lambda ticked: tile.reword(f"{'☑' if ticked else '☐'} {title}", detail))
        self._list.addWidget(tile)

    def _gather(self) -> None:
        ids, store = [id for id, tile in self.tiles.items() if tile.isChecked()], self.session.store
        if not ids:
            raise BadInput("Check at least one inspection first.")

        def load(progress: Progress) -> list[Any]:
            found: list[Any] = []
            for id in ids:
                progress(len(found) / len(ids))
                inspection = searched(store.load(id))
                evaluation = procedures.evaluate(inspection)
                if changed := signed_result.difference(inspection.seal, evaluation):
                    title, details = summary_words(store.summary(id))
                    raise BadInput(
                        f"{title} ({details}): {changed.sentence} Amend it, and take the new version."
                    )
                found.append((inspection, evaluation))
            return found

        def take(found: list[Any]) -> None:
            self.session.change(
                self.step.take(self.session.current(), found), "Taken from stored inspections"
            )
            self.jobs.say(f"Taken from {len(found)}.", "good")

        self.jobs.run("Reading", load, take)

    def refresh(self) -> None:
        self.details.refresh()


PAGE = GatherPage
