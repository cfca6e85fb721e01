"""One locomotive's history: every test that names it, with its own result there."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence

from PySide6.QtWidgets import QWidget

from app.store import Store, Summary
from app.store.records import locomotives
from app.store.sqlite.database import folded
from app.system.jobs import Job
from compliance.catalog import catalog
from compliance.errors import BadInput
from widgets.controls import Button, Dropdown, Label, column, row
from widgets.table import Table, TableLine


def numbers_of(store: Store, summaries: Iterable[Summary]) -> dict[str, dict[str, Sequence[str]]]:
    """By inspection: each locomotive, with the ids of the entries that name it."""
    with store.rows.view() as view:
        return {
            one.id: {
                **dict.fromkeys(filter(None, [one.equipment]), ()),
                **locomotives.numbers_in(view, one.id, one.procedure),
            }
            for one in summaries
        }


def _words(text: str) -> set[str]:
    return {word.lstrip("0") or word for word in re.findall(r"\d+|[^\W\d_]+", folded(text))}


def names(sought: str, written: str) -> bool:
    """Whether "123" is the locomotive that was written "XYZ 123". It is not 1234."""
    return bool(_words(sought)) and _words(sought) <= _words(written)


def _result(store: Store, one: Summary, entries: Sequence[str]) -> str:
    """In a test of many trains, the locomotive's own pass-bys decide, and not the test's verdict."""
    if not entries:
        return (one.verdict or "").capitalize()
    from app.store.records.proposing import searched
    from compliance import procedures
    from compliance.judging.signed_result import SignedEvaluation

    try:
        inspection = store.load(one.id, histories=not one.signed)
        if inspection.seal is not None:
            judged = SignedEvaluation.of(inspection.seal)
        else:
            judged = SignedEvaluation.model_validate(procedures.evaluate(searched(inspection)).to_document())
    except BadInput:
        return "Cannot be read"
    rows = [row for row in judged.rows if row.key in entries and row.value is not None]
    return "; ".join(f"{row.verdict_text}, {row.value:.1f} {row.unit}" for row in rows) or "Not judged"


def history(store: Store, sought: str) -> list[TableLine]:
    """The latest first. Demos, and versions that were amended since, are left out."""
    found = store.listing(None, equipment=" ".join(_words(sought)), simulated=False)
    numbers, lines = numbers_of(store, found), list[TableLine]()
    for one in sorted(found, key=lambda one: one.started, reverse=True):
        named = {number: ids for number, ids in numbers[one.id].items() if names(sought, number)}
        if named and not one.amended:
            own = [id for ids in named.values() for id in ids]
            result, listing = _result(store, one, own), catalog().get(one.procedure)
            cells = (
                f"{one.started:%Y-%m-%d}",
                " ".join(", ".join(named)[:60].split()),
                one.railroad[:40],
                listing.title if listing else one.procedure,
                result,
                ", ".join(one.remarks) or "not signed",
            )
            lines.append((one.id, cells, "bad" if "Fail" in result else "ink"))
    return lines


class LocomotiveHistory(QWidget):
    def __init__(self, store: Store, open: Callable[[str], object]) -> None:
        super().__init__()
        self._store = store
        self.job: Job | None = None
        self.number = Dropdown("Locomotive")
        self.number.chosen.connect(self._read)
        self.table = Table("History", ("Date", "Locomotive", "Railroad", "Test", "Its result", "Record"))
        self._open = Button("Open that test", lambda: open(self.table.selected or ""))
        self.table.picked.connect(lambda _: self._open.setEnabled(True))
        heading = Label("History of locomotive", "heading", wrap=False)
        top = row(heading, (self.number, 1), None, self._open, Button("Close", self.hide))
        self.setLayout(column(top, (self.table, 1), spacing=4))
        self.hide()

    def show_numbers(self, numbers: Sequence[str]) -> None:
        """The first, with a choice of the others."""
        self.setVisible(bool(numbers))
        self.number.offer({number: number[:40] for number in numbers})
        if numbers:
            self._read(numbers[0])

    def _read(self, number: str) -> None:
        store = self._store
        self.table.show_lines([])
        self._open.setEnabled(False)
        self.job = job = Job(self, lambda _: history(store, number))

        def done(lines: list[TableLine]) -> None:
            if job is self.job:
                self.job = None
                self.table.show_lines(lines)

        job.succeeded.connect(done)
        job.failed.connect(lambda trouble: done([("", ("", "", "", "", "", trouble), "bad")]))
        job.start()
