"""The running result, the one next thing to do, and the findings, each a link to where it is mended."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QProgressBar, QWidget

from app.session import typed
from app.session.session import Session
from compliance.guide import desk_wording
from compliance.guide.next_thing import NextThing, is_counter, next_thing
from compliance.guide.places import Place, place_of
from compliance.judging.checks.site import NOT_ATTESTED
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation, Finding, Row
from compliance.judging.limits import Limit
from widgets.controls import Button, Label, Tile, column, row, scrolled, set_role

_VERDICTS = {
    "pass": ("✓", "passed"),
    "fail": ("✗", "failed"),
    "invalid": ("✗", "triggered"),
    "triggered": ("⚠", "triggered"),
    "incomplete": ("○", "open"),
    "measured": ("✓", "open"),
}
_ROW_ROLES = {"pass": "good", "fail": "bad", "triggered": "warn", "invalid": "warn"}
_SEVERITIES = {"invalid": "✗", "incomplete": "○", "unusable": "✗", "warning": "⚠", "note": "•"}
# Rows without a limit take one line each, so that Lden and its three periods all fit.
_MOST_JUDGED, _MOST_ROWS, _MOST_FINDINGS = 3, 7, 25


class _RowView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._figure, self._verdict, self._words = Label(wrap=False), Label(), Label(role="hint")
        self._brief = Label(role="hint")
        first = row((self._brief, 1), self._figure, spacing=4)
        self.setLayout(column(first, self._verdict, self._words, spacing=0))

    def show_row(self, shown: Row, evaluation: Evaluation, *, alone: bool) -> None:
        judged = shown.limit is not None
        brief = not (judged or alone or shown.range_text)
        self._figure.setText(shown.value_text)
        set_role(self._figure, "figure" if alone else "heading")
        self._verdict.setText(f"{_VERDICTS[shown.verdict][0]} {evaluation.verdict_text(shown)}")
        set_role(self._verdict, _ROW_ROLES.get(shown.verdict, "strong"))
        parts = (shown.label, _allowed(shown.limit) if shown.limit else "", _possible(shown))
        self._words.setText(". ".join(filter(None, parts)))
        self._brief.setText(shown.label)
        # So that its words cannot be read as the next figure's.
        self.setContentsMargins(0, 0, 0, 0 if brief or alone else 8)
        for label, visible in ((self._verdict, judged), (self._words, not brief), (self._brief, brief)):
            label.setVisible(visible)


def _possible(row: Row) -> str:
    """A sentence of its own, so that it cannot be read as the limit."""
    verb = "is " * (row.range_clause == row.range_text)
    return row.range_text and f"Given what is open, the result {verb}{row.range_clause}"


def _allowed(limit: Limit) -> str:
    """What the rule asks, so that it cannot be read as a statement about the figure."""
    least = limit.bound == "at-least"
    figure = limit.value + (-limit.tolerance if least else limit.tolerance)
    bound = {"at-most": "at most", "at-least": "at least", "below": "under"}[limit.bound]
    parts = f" ({limit.value:g} {'−' if least else '+'} {limit.tolerance:g} tolerance)"
    return f"Must be {bound} {figure:g}{parts if limit.tolerance else ''}"


class ResultPanel(QWidget):
    """Its widgets are reused: it changes every second, perhaps under the inspector's finger."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.verdict, self._more = Label(), Label(role="hint")
        self._rows = [_RowView() for _ in range(_MOST_ROWS)]
        self._next: NextThing | None = None
        self.next = Tile("", "", self._do_next)
        set_role(self.next, "next")
        self.next.title.setStyleSheet("font-size: 15px; font-weight: bold")
        self._step = ""
        self._later = Button("", lambda: self.refresh(self._step))
        self._later.setCheckable(True)
        self._progress, self._list = column(spacing=4), column(spacing=4)
        self._bars: list[QProgressBar] = []
        self._tiles: list[Tile] = []
        self.findings: list[Finding] = []
        self._differs = Tile("", "", partial(session.step_wanted.emit, "review"))
        set_role(self._differs.title, "warn")
        self._today = Label("Today's reading, here and on each step. It is not signed.", "strong")
        self._untested, self.account = Label(role="warn"), Label(role="hint")
        result = column(
            self.verdict,
            self._untested,
            self._differs,
            self._today,
            *self._rows,
            self._more,
            spacing=0,
        )
        parts = (result, self.next, self._progress, self._list, self._later, self.account)
        self.setLayout(column(scrolled(column(*parts, None, spacing=6))))

    def _do_next(self) -> None:
        if self._next is not None:
            self._session.place_wanted.emit(self._next.place)

    def _follow(self, place: int) -> None:
        session = self._session
        if self.findings[place].code == NOT_ATTESTED and self._step == self.findings[place].step:
            session.place_wanted.emit(Place(self._step, "attestation"))
            return
        session.place_wanted.emit(place_of(session.procedure, session.inspection, self.findings[place]))

    def _show_rows(self) -> None:
        evaluation = self._session.evaluation
        rows = [row for row in evaluation.rows if row.value is not None and not row.minor]
        # Failures first, then what has a limit. Of many readings, the latest.
        readings = [row for row in rows if row.key in evaluation.readings]
        ranked = [row for row in rows if row not in readings] + readings[::-1]
        ranked.sort(key=lambda row: (row.verdict != "fail", row.limit is None, not row.headline))
        judged = [each for each in ranked if each.limit is not None][:_MOST_JUDGED]
        plain = [each for each in ranked if each.limit is None]
        heading = not judged or any(each.headline for each in plain)
        shown = judged + plain[: _MOST_ROWS - _MOST_JUDGED] * heading
        for place, view in enumerate(self._rows):
            view.setVisible(place < len(shown))
            if place < len(shown):
                view.show_row(shown[place], evaluation, alone=len(rows) == 1)
        self._more.setText(f"{len(rows) - len(shown)} more under Review")
        self._more.setVisible(len(rows) > len(shown))

    def _show_progress(self) -> None:
        progress = self._session.evaluation.progress
        while len(self._bars) < len(progress):
            self._bars.append(QProgressBar())
            self._bars[-1].setStyleSheet("font-size: 15px; font-weight: bold")
            self._progress.addWidget(self._bars[-1])
        for place, bar in enumerate(self._bars):
            bar.setVisible(place < len(progress))
            if place < len(progress) and bar.format() != (words := str(progress[place])):
                bar.setFormat(words)
                bar.setAccessibleName(words)
                bar.setValue(round(100 * min(1, max(0, progress[place].have / (progress[place].need or 1)))))

    def refresh(self, step: str) -> None:
        session, evaluation = self._session, self._session.evaluation
        changed = session.difference
        verdict = changed.signed.verdict if changed else evaluation.verdict
        sign, role = _VERDICTS[verdict]
        words = f"{sign} {VERDICT_WORDS[verdict]}{', as signed' if changed else ''}"
        self.verdict.setText("Calculating…" if session.kept_waiting else words)
        for part in (self._differs, self._today):
            part.setVisible(changed is not None)
        if changed is not None:
            self._differs.reword(f"⚠ {changed.sentence}", "Compare them, or amend it, under Review.")
        set_role(self.verdict, role)
        untested = "" if changed or evaluation.provisional else ", ".join(evaluation.untested)
        account = "\n".join(evaluation.account.summary.split("; "))
        for label, text in (
            (self._untested, untested and f"Not tested: {untested}"),
            (self.account, account),
        ):
            label.setText(text)
            label.setVisible(bool(text))
        self._show_rows()
        self._show_progress()
        self._show_findings(step)

    def _show_findings(self, step: str) -> None:
        session, evaluation, self._step = self._session, self._session.evaluation, step
        at_desk = typed.at_desk(session)
        self._next = due = next_thing(
            session.procedure, session.inspection, evaluation, step, at_desk=at_desk
        )
        self.next.setVisible(due is not None)
        if due is not None:
            self.next.reword(f"→ {due.words[:400]}")
        listed = [
            finding
            for finding in evaluation.findings
            if not (due and finding is due.finding) and not is_counter(finding, evaluation)
        ]
        # What other steps still lack waits its turn, so that what is wrong stays in sight.
        later = [f for f in listed if f.severity == "incomplete" and f.step != step and not session.signed]
        now = sorted(
            (finding for finding in listed if finding not in later),
            key=lambda f: (f.severity != "invalid", f.severity == "note", f.step != step),
        )
        self._later.setVisible(bool(later))
        self._later.setText(f"{len(later)} more to do")
        self.findings = now[:_MOST_FINDINGS] + later[:_MOST_FINDINGS] * self._later.isChecked()
        while len(self._tiles) < len(self.findings):
            self._tiles.append(Tile("", "", partial(self._follow, len(self._tiles))))
            self._tiles[-1].title.setStyleSheet("font-size: 14px")
            self._list.addWidget(self._tiles[-1])
        for place, tile in enumerate(self._tiles):
            tile.setVisible(place < len(self.findings))
            if place < len(self.findings):
                finding = self.findings[place]
                words = desk_wording.finding(finding) if at_desk else finding.message
                tile.reword(f"{_SEVERITIES[finding.severity]} {words[:400]}")
                set_role(tile.title, "bad" if finding.severity == "invalid" else "")
