"""The test that this one repeats or follows, and those that follow it, each a tap away."""

from __future__ import annotations

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from app.panels.summaries import summary_words
from app.session import linking
from app.session.session import Session
from app.store import Summary
from app.store.records import links
from app.store.records.proposing import searched
from app.system.jobs import JobBar, Progress
from compliance import procedures
from compliance.errors import BadInput
from compliance.guide.steps import Review, Step, Values
from compliance.record.earlier_test import Relation
from widgets.controls import Button, Label, Tile, clear, column, row, set_role
from widgets.form import Form

_MOST_OFFERED = 12


def shown_on(session: Session, step: Step) -> bool:
    return isinstance(step, Review) or step is session.procedure.steps[0]


class LinkedTests(QWidget):
    def __init__(self, session: Session, step: Step) -> None:
        super().__init__()
        self._session, self._editable = session, not isinstance(step, Review)
        self._shown: object = None
        self._tiles, self._choices, self._jobs = column(spacing=4), column(spacing=4), JobBar()
        self._done = Form(session.procedure.model, ("abatement",), session.context, columns=1)
        self._done.edited.connect(self._save)
        self._link = Button("Link to an earlier test…", self._offer)
        self._unlink = Button("Remove the link", lambda: self._change({"follows": None, "abatement": None}))
        buttons = row(self._link, self._unlink, None)
        self.setLayout(column(self._tiles, self._done, buttons, self._jobs, self._choices, spacing=4))

    def _save(self, path: str, value: object) -> None:
        try:
            self._session.change({path: value})
        except BadInput as error:
            self._done.refuse(error, path)

    def _change(self, values: Values) -> None:
        clear(self._choices)
        try:
            self._session.change(values, "The link to an earlier test")
        except BadInput as error:
            self._jobs.say(str(error))

    def _tile(self, lead: str, one: Summary) -> Tile:
        title, detail = summary_words(one)
        tile = Tile(f"{lead}: {title}", detail, partial(self._session.inspection_wanted.emit, one.id))
        set_role(tile.title, "strong")
        return tile

    def _offer(self) -> None:
        """For a retest that was begun from Home."""
        session, inspection = self._session, self._session.inspection
        relations: dict[str, Relation] = {inspection.procedure: "retest", **session.procedure.called_for_by}
        later = {one.id for _, one in links.later(session.store, session.id)}
        found = [
            one
            for one in session.store.listing(
                500, procedure=tuple(relations), simulated=inspection.is_simulated
            )
            if one.id not in (session.id, *later) and not one.amended
        ]
        found.sort(
            key=lambda one: (one.equipment != inspection.equipment, one.location != inspection.location)
        )
        clear(self._choices)
        words = "Which test does this one follow? Those of this equipment and place come first."
        self._choices.addWidget(
            Label(words if found else "There is no earlier test of this kind here.", "hint")
        )
        for one in found[:_MOST_OFFERED]:
            take = partial(self._take, one.id, relations[one.procedure])
            self._choices.addWidget(tile := Tile(*summary_words(one), take))
            set_role(tile.title, "strong")

    def _take(self, id: str, relation: Relation) -> None:
        store = self._session.store

        def read(_: Progress) -> Values:
            earlier = searched(store.load(id))
            return linking.values(store, id, earlier, procedures.evaluate(earlier), relation)

        self._jobs.run("Reading", read, self._change)

    def showEvent(self, event: QShowEvent) -> None:
        self._shown = None
        self.refresh()

    def refresh(self) -> None:
        session, link = self._session, self._session.inspection.follows
        editable = self._editable and not session.signed
        self._link.setVisible(editable and link is None and not session.procedure.listing.laboratory)
        self._unlink.setVisible(editable and link is not None)
        self._done.setVisible(link is not None and (editable or bool(session.inspection.abatement)))
        self._done.setEnabled(not session.signed)
        self._done.show_record(session.inspection)
        if self._shown == (link,):
            return
        self._shown = (link,)
        clear(self._tiles)
        if link is not None:
            lead, words = link.in_words
            if first := links.earlier(session.store, link, but=session.id):
                self._tiles.addWidget(self._tile(lead, first))
            else:
                self._tiles.addWidget(Label(f"{lead}: {words}. That test is not on this laptop.", "strong"))
        for relation, one in links.later(session.store, session.id):
            self._tiles.addWidget(self._tile("Retested" if relation == "retest" else "Followed by", one))
