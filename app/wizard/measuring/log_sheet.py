"""The readings of a step as the handbook's log sheet. A row enters the log when it is left."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import count
from typing import Any, NamedTuple

from PySide6.QtCore import QTimer, Signal

from app.session import typed
from app.session.entries import after_the_readings
from app.session.session import Session
from app.wizard.measuring.entry_form import EntryForm
from app.wizard.measuring.sheet_rows import SheetRows
from compliance.errors import BadInput
from compliance.judging.readings.names import listed
from compliance.record.editing import BadField
from widgets.cell_grid import CellGrid
from widgets.controls import Button, Label, Message, column, row, scrolled, set_role
from widgets.drafting import Draft, Drafting

# Of a longer log, such as a campaign's, only the newest are rows.
_MOST = 120
# While recording, rows are made this many at a time, so that no tap waits for them.
_AT_ONCE = 4
# A level is queried this many dB beyond the others of its series, unless they spread more widely.
_FAR = 15.0
# Two levels alone are queried when they are this many dB apart.
_FAR_PAIR = 25.0
_NOT_IN = " is not in the log yet."
_HOW = (
    "Enter goes to the next cell. Ctrl+V pastes rows. A comment that begins with “invalid” rejects its row."
)


class _Waiting(NamedTuple):
    id: str | None
    texts: dict[str, str]
    line: int
    said: str
    doubted: bool


class LogSheet(Drafting):
    draft_name = "table"
    # The id of an entry to show in full.
    opened = Signal(str)

    def __init__(
        self,
        session: Session,
        rows: SheetRows,
        form: EntryForm,
        entries: Callable[[], list[Any]],
        fewest: int = 1,
        *,
        second: bool = False,
    ) -> None:
        """It asks and doubts what `form` does, and has `fewest` rows to begin with.

        On a `second` step, what came before the readings has no row, so that it is not typed over.
        """
        super().__init__()
        self._session, self._rows, self._form, self._entries, self._fewest = (
            session,
            rows,
            form,
            entries,
            fewest,
        )
        self.grid, self.message, self._hint = CellGrid(rows.columns), Message(), Label(_HOW, "hint")
        # By row: its entry's id; and, while it differs from the log, what was last said of it.
        self._ids: dict[int, str] = {}
        self._unsent: dict[int, str] = {}
        self._doubted: int | None = None
        # The row that is spoken of, where nothing was found wrong with it.
        self._untried: int | None = None
        # The entries that were typed before there were others to compare them with.
        self._uncompared: set[str] = set()
        self._line, self._saving = 0, False
        # The rows are those of one instrument. Another's that are not in the log wait for its turn.
        self._instrument = session.instrument
        self._put_aside: dict[str | None, list[_Waiting]] = {}
        # The rows that were put back, and wait until they are touched.
        self._put_back: set[int] = set()
        self._keep = Button("Keep it", self._keep_doubted)
        self.below = column()
        self._second, self._earlier = second, Label(role="hint")
        body = scrolled(column(self._earlier, self.grid, self.below, None))
        self.setLayout(column((body, 1), row((self.message, 1), self._keep), self._hint, spacing=2))
        self._keep.hide()
        self._rest = QTimer(self, interval=10, singleShot=True)
        self._rest.timeout.connect(self.refresh)
        self.grid.typed.connect(self._typed)
        self.grid.reached.connect(self._reached)
        self.grid.entered.connect(self._entered)
        self.grid.pasted.connect(self._pasted)
        self.grid.more_wanted.connect(self._more)

    @property
    def unsent(self) -> bool:
        return bool(self._waiting()) or any(self._put_aside.values())

    def _waiting(self) -> list[_Waiting]:
        return [
            _Waiting(self._ids.get(line), texts, line, said, line == self._doubted)
            for line, said in sorted(self._unsent.items())
            if any((texts := self.grid.texts(line)).values()) or line in self._ids
        ]

    def draft(self) -> Draft:
        every = self._put_aside | {self._instrument: self._waiting()}
        return {id or "": [list(each) for each in rows] for id, rows in every.items() if rows}

    def take_draft(self, draft: Draft) -> None:
        known = self._session.inspection.instrument_ids
        every = {id or None: [_Waiting(*each) for each in rows] for id, rows in draft.items()}
        self._put_aside = {id: rows for id, rows in every.items() if id in known}
        self._lay_out()
        self.refresh()
        if self._unsent:
            self.focus()

    def _typed(self, line: int) -> None:
        self._put_back.discard(line)
        self._unsent[line] = ""
        self._grow(line + 2)

    def _grow(self, rows: int) -> None:
        while len(self.grid.cells) < rows:
            self.grid.add_row()

    def _reached(self, line: int, place: int) -> None:
        left, self._line = self._line, line
        self._hint.setText(self.grid.columns[place].hint or _HOW)
        if left != line and self._unsent.get(left) == "":
            self._save(left)

    def _entered(self, line: int, place: int) -> None:
        key = self.grid.columns[place].key
        try:
            self._rows.value(key, self.grid.texts(line)[key])
        except BadField as error:
            self.message.say(self._named(line, self._refusal(line, error)[0]))
            self.grid.go(line, place)
            return
        self._tell()
        if place + 1 < len(self.grid.columns):
            self.grid.go(line, place + 1)
        elif (wrong := self._save(line)) is None:
            self.grid.go(line + 1, 0)
        else:
            self.grid.go(line, wrong)

    def _pasted(self, line: int, place: int, text: str) -> None:
        try:
            rows, others = self._rows.pasted(text, place)
            if len(rows) > _MOST:
                raise BadInput(f"Paste {_MOST} rows at most at one time.")
        except BadInput as error:
            self.message.say(str(error))
            return
        self._grow(line + len(rows) + 1)
        for at, texts in enumerate(rows, line):
            self.grid.show_texts(at, self.grid.texts(at) | texts)
            self._unsent[at] = ""
            self._put_back.discard(at)
        self.finish()
        if not self._unsent and not self._in_hindsight()[0]:
            left = f" {others} belong on another step: paste the same block there." * bool(others)
            self.message.say(f"{len(rows)} pasted.{left}", "good")

    def _refusal(self, line: int, error: BadInput) -> tuple[str, int]:
        """What to say, and the column to say it of."""
        path, cause = (error.path, error.cause) if isinstance(error, BadField) else ("", str(error))
        parts = path.replace("[", ".").split(".")
        keys = [each.key for each in self.grid.columns]
        key = "end" if "before its start" in cause else f"{parts[0]}.{parts[-1]}" if parts[1:] else path
        if key not in keys:
            return f"Row {line + 1}: {cause}", 0
        return f"Row {line + 1}, {self.grid.columns[keys.index(key)].name}: {cause}", keys.index(key)

    def _save(self, line: int, *, doubting: bool = True) -> int | None:
        """Put a row in the log; or say why not, and give the column at fault."""
        session, texts, wrong = self._session, self.grid.texts(line), None
        old = session.entry(self._ids.get(line))
        if line not in self._unsent or self._saving or session.signed:
            return None
        self._put_back.discard(line)
        self._saving, self._doubted = True, None if self._doubted == line else self._doubted
        try:
            if old or any(texts.values()):
                entry = self._rows.entry(texts, old, self._form.preset())
                if not (old or entry.invalid or self._form.has_figure(entry) or typed.way(session) == "log"):
                    raise BadField("level", "type the level")
                log = self._rows.log_with(entry, texts)
                doubt = f"{self._form.doubt(entry, old)} {self._far_from_series(entry, old)}".strip()
                if doubt and doubting:
                    self._doubted = line
                    raise BadInput(f"{doubt} Correct it, or keep it.")
                session.change({"log": log, **({} if old else typed.facts_of_typing(session, entry.span[1]))})
                self._ids[line] = entry.id
                if len(self._others(entry)) < 2 and not (old and old.level == entry.level):
                    self._uncompared.add(entry.id)
                elif doubt:
                    self._uncompared.discard(entry.id)
            del self._unsent[line]
        except BadInput as error:
            self._unsent[line], wrong = self._refusal(line, error)
            keys = [each.key for each in self.grid.columns]
            if self._doubted == line and " dB " in str(error) and "level" in keys:
                # What is typed next is meant for the level, not for the time.
                wrong = keys.index("level")
        finally:
            self._saving = False
        self.refresh()
        self._tell()
        return wrong

    def _others(self, entry: Any) -> list[float]:
        series = (e for e in self._entries() if e.id != entry.id and e.instrument == entry.instrument)
        return [e.level for e in series if e.level is not None and not e.invalid]

    def _in_hindsight(self) -> tuple[list[str], str]:
        """The ids of first rows that later ones show to be far off, and what to say of them."""
        rows = {line: self._session.entry(id) for line, id in sorted(self._ids.items())}
        rows = {line: e for line, e in rows.items() if e and e.level is not None and not e.invalid}
        first = {line: e for line, e in rows.items() if e.id in self._uncompared and e.kind != "calibration"}
        for line, entry in first.items():
            if far := self._far_from_series(entry, None):
                return [entry.id], f"{self._name(line)}: {far} Correct it, or keep it."
        if first and len(rows) == 2:
            its, others = rows.values()
            if (apart := abs(its.level - others.level)) > _FAR_PAIR:
                words = f"Nos. {its.id} and {others.id} are {apart:.1f} dB apart. Correct one, or keep them."
                return [its.id, others.id], words
        return [], ""

    def _far_from_series(self, entry: Any, old: Any) -> str:
        level = entry.level
        if level is None or entry.invalid or entry.kind == "calibration" or (old and old.level == level):
            return ""
        if len(others := self._others(entry)) < 2:
            return ""
        low, high = min(others), max(others)
        if max(low - level, level - high) <= max(_FAR, high - low):
            return ""
        return f"{level:.1f} dB is far from the other readings, {low:.1f} to {high:.1f} dB."

    def _name(self, line: int) -> str:
        """By what the row shows: its entry's number, or else the first thing typed in it."""
        if line in self._ids:
            return f"No. {self._ids[line]}"
        first = next(filter(None, self.grid.texts(line).values()), "")
        return f"The row with “{first[:20]}”" if first else "This row"

    def _named(self, line: int, said: str) -> str:
        """A draft keeps its words with the row's place, which the table does not show."""
        return re.sub(r"^Row \d+", lambda _: self._name(line), said)

    def _tell(self) -> None:
        """Of the rows that were not taken, the one in hand, or else the first."""
        refused = [line for line in sorted(self._unsent) if self._unsent[line]]
        line = (
            self._line
            if self._line in refused
            else self._doubted
            if self._doubted in refused
            else next(iter(refused), None)
        )
        more = f" ({len(refused)} rows are not in the log.)" * (len(refused) > 1)
        words = self._in_hindsight()[1] if line is None else self._named(line, self._unsent[line]) + more
        doubted = bool(words) and line in (None, self._doubted)
        if not words and (others := [id for id, rows in self._put_aside.items() if rows]):
            names = listed([self._session.inspection.instrument_name(id) for id in others])
            words = f"What you typed for {names} is not in the log yet."
        self._untried = line if line is not None and self._unsent[line].endswith(_NOT_IN) else None
        offered = doubted or self._untried is not None
        self.message.say(words, "warn" if offered else "bad")
        self._keep.setText("Keep it" if self._untried is None else "Enter it")
        self._keep.setVisible(offered)

    def _keep_doubted(self) -> None:
        if self._untried is not None:
            self._save(self._untried)
        elif self._doubted is not None:
            self._save(self._doubted, doubting=False)
            self.finish()
        else:
            self._uncompared.difference_update(self._in_hindsight()[0])
            self._tell()
        if self._keep.isHidden():
            self.focus()

    def _more(self, line: int) -> None:
        if self._save(line) is None:
            self.opened.emit(self._ids.get(line, ""))

    def _due_rows(self) -> list[str]:
        """The ids of the entries that have a row, besides any that were typed here."""
        own = [entry for entry in self._entries() if entry.instrument == self._instrument]
        due = after_the_readings(self._session.inspection, own) if self._second else own
        return [entry.id for entry in due[-_MOST:]]

    def _name_earlier(self) -> None:
        session, shown = self._session, self._ids.values()
        every = self._entries() if self._second else ()
        earlier = [
            f"{e.id} at {session.inspection.clock(e.span[0])}" + (f", {e.level:.1f} dB" if e.level else "")
            for e in every
            if e.instrument == self._instrument and e.id not in shown
        ]
        more = "…; " * (len(earlier) > 3)
        self._earlier.setText(f"Earlier: {more}{'; '.join(earlier[-3:])}. To correct one, go to Measure.")
        self._earlier.setVisible(bool(earlier))

    def _turn_to_instrument(self) -> None:
        instrument = self._session.instrument
        if instrument == self._instrument:
            return
        if self._instrument in self._session.inspection.instrument_ids:
            self._put_aside[self._instrument] = self._waiting()
        self._lay_out()

    def _lay_out(self) -> None:
        """The rows of the instrument in hand. One that is not in the log gets its place back."""
        self._instrument, self._unsent, self._doubted = self._session.instrument, {}, None
        back, ids = self._put_aside.pop(self._instrument, []), self._due_rows()
        taken = {each.line for each in back if each.id not in ids}
        lines = dict(zip(ids, (line for line in count() if line not in taken), strict=False))
        self._ids = {line: id for id, line in lines.items()}
        for each in back:
            line = lines.get(each.id or "", each.line)
            if each.id and self._session.entry(each.id):
                self._ids[line] = each.id
            self._grow(line + 2)
            self.grid.show_texts(line, each.texts)
            self._unsent[line] = re.sub(r"^Row \d+", f"Row {line + 1}", each.said or f"Row 0{_NOT_IN}")
            self._doubted = line if each.doubted else self._doubted
        self._put_back = set(self._unsent)
        self._tell()

    def finish(self) -> None:
        self._turn_to_instrument()
        for line in sorted(self._unsent.keys() - self._put_back):
            self._save(line)

    @property
    def _next_line(self) -> int:
        return max([-1, *self._ids, *self._unsent]) + 1

    def focus(self) -> None:
        if self._rest.isActive():
            self._grow(self._next_line + 1)
            self.refresh()
        free = (line for line in range(len(self.grid.cells)) if line in self._unsent or line not in self._ids)
        self.grid.go(next(free, 0), 0)

    def refresh(self) -> None:
        if self._saving:
            return
        self._turn_to_instrument()
        entries = {entry.id: entry for entry in self._session.inspection.log}
        self._ids = {line: id for line, id in self._ids.items() if id in entries}
        placed = set(self._ids.values())
        self._ids.update(enumerate((id for id in self._due_rows() if id not in placed), self._next_line))
        self._name_earlier()
        wanted = max(self._fewest, self._next_line + 1)
        if self._session.live.recording and wanted > len(self.grid.cells) + _AT_ONCE:
            wanted = len(self.grid.cells) + _AT_ONCE
            self._rest.start()
        self._grow(wanted)
        preset, readings = self._form.preset(), self._session.evaluation.readings
        for line, number in enumerate(self.grid.numbers):
            entry = entries.get(self._ids.get(line))
            if line not in self._unsent:
                self.grid.show_texts(line, self._rows.texts(entry) if entry else {})
            problems = readings[entry.id].problems if entry and entry.id in readings else ()
            reasons = "; ".join(problem.reason for problem in problems) or (entry and entry.invalid) or ""
            refused = bool(self._unsent.get(line))
            mark = "⚠" if refused else "✗" if reasons else "✓"
            number.setText(f"{entry.id} {mark}" if entry else mark * refused)
            number.setToolTip(reasons)
            set_role(number, "warn" if refused else "bad" if reasons else "")
            for each, cell in zip(self.grid.columns, self.grid.cells[line], strict=True):
                due = self._rows.text(each.key, preset.get(each.key)) if entry is None else ""
                cell.setPlaceholderText(reasons if each.key == "comment" else due)
