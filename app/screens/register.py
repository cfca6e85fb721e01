"""The register: find, open, amend, bin, export, import, verify and back up."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from PySide6.QtWidgets import QPlainTextEdit, QWidget

from app.panels.backup_panel import BackupPanel
from app.screens.register_history import LocomotiveHistory, names, numbers_of
from app.screens.register_search import RegisterSearch
from app.screens.screen import Screen, ScreenHost
from app.session.preferences import Preferences
from app.store import Summary
from app.store.records.lab_checks import nearly_due
from app.store.sealing import rereading, verification
from app.system.drives import Drives, ask_for
from app.system.jobs import Job, JobBar, Progress
from app.system.paths import documents_folder
from compliance.catalog import catalog
from compliance.errors import BadInput
from compliance.reports.saving import unused_path
from widgets.controls import (
    Button,
    Choice,
    Dropdown,
    Item,
    Label,
    Message,
    clear,
    column,
    panel,
    row,
    swipeable,
)
from widgets.inputs import line_edit
from widgets.table import Table, TableLine

_PAGE, _REREAD_AT_ONCE = 50, 5
_HEAD = ("Begun", "Procedure", "Place", "Railroad", "Locomotive", "Verdict", "Status")
_CONFLICT = "This one and another were changed separately. Keep one, and move the other to the trash."
_FORMS = {".trackside": "Archive", ".pdf": "PDF", ".xlsx": "Workbook", ".csv": "CSV", ".json": "JSON"}


def _title(one: Summary) -> str:
    listing = catalog().get(one.procedure)
    return listing.title if listing else one.procedure or f"Recording, {one.recorded_s / 60:,.1f} min"


def _line(one: Summary, today: rereading.Rereading | None, numbers: Iterable[str]) -> TableLine:
    typed = (" ".join(text[:200].split()) for text in (one.location, one.railroad, ", ".join(numbers)))
    standing = ", ".join(one.remarks) or ("not signed" if one.procedure else "")
    remark = today.remark(one.verdict) if today else ""
    verdict = (one.verdict or "").capitalize() + f" ⚠ {remark}" * bool(remark)
    cells = (f"{one.started:%Y-%m-%d %H:%M}", _title(one), *typed, verdict, standing)
    return (
        one.id,
        cells,
        "bad" if one.conflict_with else "faint" if one.amended else "warn" if remark else "ink",
    )


class RegisterScreen(Screen):
    title = "All inspections"

    def __init__(self, shell: ScreenHost) -> None:
        super().__init__(shell)
        self._store = shell.store
        self._found: dict[str, Summary] = {}
        self._limit = _PAGE
        self._numbers: dict[str, dict[str, Sequence[str]]] = {}
        self.history = LocomotiveHistory(self._store, shell.open)
        self._history = Button("History", self._show_history)
        # Today's reading of each inspection, by id, and the job that is working more out.
        self._today: dict[str, rereading.Rereading] = {}
        self.rereading: Job | None = None
        self.differing = Message()
        self.search, self.table, self.jobs = RegisterSearch(), Table("Inspections", _HEAD), JobBar()
        self.search.changed.connect(self._search_anew)
        self.table.picked.connect(self._picked)
        self.table.verticalScrollBar().valueChanged.connect(self._scrolled)
        self.warning, self.notice = Message(), Message()
        self.warning.say(" ".join(nearly_due(self._store)), "warn")
        self._asking = column(margin=8)
        self._prompt = panel(self._asking, "prompt")
        self._prompt.hide()
        self._open, self._amend = Button("Open", self.open, "primary"), Button("Amend", self._ask_amendment)
        self.table.activated.connect(lambda _: self._open.click())
        self._export = Button("Export", lambda: self._ask_export([self._chosen.id]))
        self._bin = Button("Move to trash", self._ask_bin)
        self._export_all = Button("Export all found", self._export_found)
        files = "Trackside files (*.trackside *.pdf *.json *.zip);;All (*)"
        others = (
            self._export_all,
            Button("Import…", lambda: ask_for(self, "Import", self.import_file, files)),
            Button("Verify", self.verify),
            Button("Back up", lambda: self._ask((BackupPanel(self._store), 1))),
        )
        buttons = row(self._open, self._history, self._amend, self._export, self._bin, None, *others)
        below = (self.notice, self.differing, self._prompt, self.jobs, buttons)
        self.setLayout(column(self.warning, self.search, (self.table, 1), (self.history, 1), *below))
        self.refresh()

    @property
    def _chosen(self) -> Summary:
        return self._found[self.table.selected or ""]

    def _search_anew(self) -> None:
        self._limit = _PAGE
        self.refresh()
        sought = self.search.words.text().strip()
        numbers = (number for numbers in self._numbers.values() for number in numbers)
        known = any(map(str.isdigit, sought)) and any(names(sought, number) for number in numbers)
        self.history.show_numbers([sought] * known)

    def _show_history(self) -> None:
        self.history.show_numbers(self._named(self._chosen))

    def _scrolled(self, position: int) -> None:
        if (
            position
            and position == self.table.verticalScrollBar().maximum()
            and len(self._found) == self._limit
        ):
            self._limit *= 2
            self.refresh()

    def refresh(self) -> None:
        try:
            self._found = {one.id: one for one in self._store.listing(self._limit, **self.search.filters())}
            self.notice.say("" if self._found else "Nothing found.", "hint")
        except BadInput as error:
            self._found = {}
            self.notice.say(str(error))
        self._numbers = numbers_of(self._store, self._found.values())
        self._show_found()
        self._enable()

    def _named(self, one: Summary) -> list[str]:
        """Its locomotives, any that is sought first."""
        return sorted(self._numbers[one.id], key=lambda number: not names(self.search.words.text(), number))

    def _show_found(self) -> None:
        found = self._found.values()
        self._today |= rereading.known(self._store, found)
        self.table.show_lines([_line(one, self._today.get(one.id), self._named(one)) for one in found])
        differ = sum(today.differs for one in found if not one.amended and (today := self._today.get(one.id)))
        words = (
            f"Today's reading differs from the signed one for {differ:,} of these. The signed verdict and "
            "PDF stand. Open one to compare them, or Amend it."
        )
        self.differing.say(words if differ else "", "warn")
        unread = [one.id for one in found if one.verdict and one.id not in self._today]
        if unread and self.rereading is None:
            self._reread(unread[:_REREAD_AT_ONCE])

    def _reread(self, ids: list[str]) -> None:
        store = self._store

        def done(found: dict[str, rereading.Rereading]) -> None:
            self._today, self.rereading = self._today | found, None
            for id in found.keys() & self._found.keys():
                self._found[id] = replace(self._found[id], verdict=store.summary(id).verdict)
            self._show_found()

        self.rereading = Job(self, lambda _: {id: rereading.reread(store, id) for id in ids})
        self.rereading.succeeded.connect(done)
        self.rereading.failed.connect(lambda _: done(dict.fromkeys(ids, rereading.Rereading(None, False))))
        self.rereading.start()

    def _picked(self) -> None:
        self._dismiss()
        self._enable()
        if (one := self._found.get(self.table.selected or "")) and one.conflict_with and not self.jobs.busy:
            self._compare(one.id, one.conflict_with)

    def _compare(self, id: str, rival: str) -> None:
        def work(_: Progress) -> list[str]:
            from app.store.handover.lineage import differences

            return differences(self._store, id, rival)

        def done(lines: list[str]) -> None:
            if self.table.selected == id and self._prompt.isHidden():
                self._tell(_CONFLICT, "warn", lines)
                # The arrow keys go on moving through the list.
                self.table.setFocus()

        # Not in the job bar, which would keep Export and Amend waiting.
        job = Job(self, work)
        job.succeeded.connect(done)
        job.failed.connect(lambda trouble: done([trouble]))
        job.start()

    def _enable(self) -> None:
        one, in_bin = self._found.get(self.table.selected or ""), self.search.binned.value
        self._open.setEnabled(one is not None and not in_bin)
        self._open.setText("Use in an inspection" if one and not one.procedure else "Open")
        self._amend.setEnabled(one is not None and bool(one.procedure) and not in_bin)
        self._history.setVisible(one is not None and bool(self._numbers[one.id]))
        self._export.setEnabled(one is not None)
        self._bin.setEnabled(one is not None)
        self._bin.setText("Restore" if in_bin else "Move to trash")
        self._export_all.setEnabled(bool(self._found))

    def _ask(self, *items: Item, focus: QWidget | None = None) -> None:
        """One question at a time, under the table."""
        if not self._dismiss():
            return
        self.jobs.say()
        close = Button("Close", self._dismiss)
        self._asking.addLayout(row(*items, column(close, None)))
        self._prompt.show()
        (focus or close).setFocus()

    def _dismiss(self) -> bool:
        """A backup under way stays, since a stray tap must not call it off."""
        if any(jobs.busy for jobs in self._prompt.findChildren(JobBar)):
            return False
        clear(self._asking)
        self._prompt.hide()
        return True

    def _ask_why(self, question: str, verb: str, then: Callable[[str], None]) -> None:
        why = line_edit(question)
        button = Button(verb, lambda: then(why.text().strip()), "primary")
        why.returnPressed.connect(button.click)
        self._ask(Label(question, "strong", wrap=False), (why, 1), button, focus=why)

    def _tell(self, headline: str, role: str, lines: Sequence[str]) -> None:
        if lines:
            text = QPlainTextEdit("", readOnly=True, tabChangesFocus=True)
            text.setPlainText("\n".join(lines))
            text.setAccessibleName("Details")
            text.setFixedHeight(130)
            swipeable(text)
            self._ask((text, 1))
        self.jobs.say(headline, role)

    def _who(self) -> str:
        return ", ".join(self._store.setting("last", {}).get("inspectors", ()))

    def open(self) -> None:
        one = self._chosen
        if one.procedure:
            self.shell.open(one.id)
            return
        procedure = Dropdown("Procedure for the recording", {id: it.title for id, it in catalog().items()})
        start = Button("Start with these levels", lambda: self._use(one, procedure.value), "primary")
        self._ask((procedure, 1), start, focus=procedure)

    def _use(self, recording: Summary, procedure: str) -> None:
        def work(_: Progress) -> str:
            from app.session import carry_over, letterhead

            place = {"location": recording.location} if recording.location else {}
            begun = carry_over.starting_point(procedure, self._store.setting("last", {}), place)
            return self._store.create(
                letterhead.stamped(self._store, begun).model_copy(
                    update={"histories": self._store.histories(recording.id)}
                )
            )

        self.jobs.run("Copying the levels", work, self.shell.open)

    def _ask_amendment(self) -> None:
        one = self._chosen

        def amend(why: str) -> None:
            self.jobs.run("Amending", lambda _: self._store.amend(one.id, self._who(), why), self.shell.open)

        def ask(needed: object) -> None:
            if not needed:
                raise BadInput(
                    "This inspection is not signed, so it needs no amendment: open it and change it."
                )
            self._ask_why("What needs to change, and why?", "Make a new version", amend)

        def faults(progress: Progress) -> list[str]:
            return verification.check_rows(self._store.rows, self._store.folder, progress, one.id).faults

        if one.signed:
            ask(True)
        else:
            self.jobs.run("Checking", faults, ask)

    def _ask_bin(self) -> None:
        one = self._chosen

        def move(why: str) -> None:
            self._store.set_binned(one.id, not one.binned, self._who(), why)
            self._dismiss()
            self.refresh()
            self.jobs.say(
                "Restored." if one.binned else "Moved to the trash, where it can be restored.", "good"
            )
            if one.id == self.shell.open_id:
                self.shell.close_inspection()

        if one.binned:
            move("")
        else:
            self._ask_why("Why is it being deleted?", "Delete", move)

    def _export_found(self) -> None:
        # The list can lag behind what was typed a moment ago.
        self.refresh()
        if self._found:
            self._ask_export([one.id for one in reversed(self._store.listing(None, **self.search.filters()))])

    def _ask_export(self, ids: list[str]) -> None:
        first = self._store.summary(ids[0])
        forms, name = dict(_FORMS), f"{first.started:%Y-%m-%d} {_title(first)} {first.location}"
        if len(ids) > 1:
            forms, name = {".trackside": f"Archive of {len(ids):,}"}, f"Trackside records {date.today()}"
        elif not first.procedure:
            del forms[".pdf"], forms[".json"]
        form, drives = Choice("Export as", forms), Drives("Save", lambda: [documents_folder()])
        form.select(".trackside")
        drives.chosen.connect(lambda folder: self.export(ids, folder, name, form.value))
        hint = Label("An archive holds everything, and is what another Trackside imports.", "hint")
        self._ask((column(row(form, (hint, 1)), drives), 1), focus=form.buttons[".trackside"])

    def export(self, ids: list[str], folder: Path, name: str, suffix: str) -> None:
        paper = Preferences.of(self._store).paper

        def work(progress: Progress) -> Path:
            from app.store.handover.exporting import export, export_tables

            if suffix == ".csv":
                tables = unused_path(folder, name, "")
                export_tables(self._store, ids, tables, progress)
                return tables
            return export(self._store, ids, unused_path(folder, name, suffix), progress, paper)[0]

        self._dismiss()
        self.jobs.run("Exporting", work, lambda path: self.jobs.say(f"Exported to {path}", "good"))

    def import_file(self, path: Path) -> None:
        in_use = self.shell.open_id

        def work(progress: Progress) -> tuple[str, str, list[str]]:
            from app.store.handover.importing import import_file

            outcomes = import_file(self._store, path, progress, in_use)
            kinds = [outcome.what for outcome in outcomes]
            words = {
                "imported": "imported",
                "continued": "brought up to date",
                "beside": "in conflict",
                "present": "here already",
            }
            counts = [f"{kinds.count(k):,} {words.get(k, k)}" for k in (*words, "refused") if k in kinds]
            role = "bad" if "refused" in kinds else "warn" if "beside" in kinds else "good"
            lines = [line for one in outcomes for line in (one.message, *one.differences)]
            return f"{path.name}: {', '.join(counts) or 'empty'}.", role, lines

        def done(told: tuple[str, str, list[str]]) -> None:
            self._today = {}
            self._search_anew()
            self._tell(*told)

        self.jobs.run("Importing", work, done)

    def verify(self) -> None:
        self._dismiss()

        def work(progress: Progress) -> tuple[str, str, list[str]]:
            found = verification.check_rows(self._store.rows, self._store.folder, progress)
            lines = [*found.faults, *found.signers(self._store.folder)]
            return str(found), "bad" if found.faults else "good", lines

        self.jobs.run("Verifying every row", work, lambda told: self._tell(*told))


SCREEN = RegisterScreen
