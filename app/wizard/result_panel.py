"""The running result and what stands in its way, each item a link to the step that mends it."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QProgressBar, QWidget

from app.session.session import Session
from compliance.guide.places import place_of
from compliance.judging.evaluation import VERDICT_WORDS, Finding
from widgets.controls import Label, Tile, column, scrolled, set_role

_VERDICTS = {
    "pass": ("✓", "good"),
    "fail": ("✗", "bad"),
    "invalid": ("✗", "bad"),
    "triggered": ("⚠", "warn"),
    "incomplete": ("○", "strong"),
    "measured": ("✓", "strong"),
}
_SEVERITIES = {"invalid": "✗", "incomplete": "○", "unusable": "✗", "warning": "⚠", "note": "•"}
_MOST_ROWS, _MOST_FINDINGS = 3, 25


class ResultPanel(QWidget):
    """Its widgets are reused: it changes every second, perhaps under the inspector's finger."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.verdict, self._more = Label(), Label(role="hint")
        self._rows = [(Label(wrap=False), Label(role="hint")) for _ in range(_MOST_ROWS)]
        self.verdict.setStyleSheet("font-size: 22px; font-weight: bold")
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
            *(label for pair in self._rows for label in pair),
            self._more,
            spacing=0,
        )
        self.setLayout(column(scrolled(column(result, self._progress, self._list, self.account, None))))

    def _follow(self, place: int) -> None:
        session = self._session
        session.place_wanted.emit(place_of(session.procedure, session.inspection, self.findings[place]))

    def _show_rows(self) -> None:
        evaluation = self._session.evaluation
        rows = [row for row in evaluation.rows if row.value is not None and not row.minor]
        # Failures first, then what has a limit. Of many readings, the latest.
        readings = [row for row in rows if row.key in evaluation.readings]
        ranked = [row for row in rows if row not in readings] + readings[::-1]
        ranked.sort(key=lambda row: (row.verdict != "fail", row.limit is None, not row.headline))
        shown = ranked[:_MOST_ROWS]
        for place, (figure, words) in enumerate(self._rows):
            figure.setVisible(place < len(shown))
            words.setVisible(place < len(shown))
            if place < len(shown):
                row = shown[place]
                figure.setText(row.value_text)
                set_role(figure, "figure" if len(rows) == 1 else "heading")
                limit = row.limit_text.replace(" ", "\xa0")
                judged = f": {evaluation.verdict_text(row).lower()} ({limit})" if limit else ""
                bounds = f", {row.range_text}" if row.range_text else ""
                words.setText(row.label + bounds + judged)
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
        self.verdict.setText("Working…" if session.evaluating else words)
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
        # What voids the test comes first, then what can be mended right here, unanswered sounds first.
        ranked = sorted(
            evaluation.findings,
            key=lambda f: (f.severity != "invalid", f.step != step, f.code != "proposals"),
        )
        self.findings = ranked[:_MOST_FINDINGS]
        while len(self._tiles) < len(self.findings):
            self._tiles.append(Tile("", "", partial(self._follow, len(self._tiles))))
            self._tiles[-1].title.setStyleSheet("font-size: 14px")
            self._list.addWidget(self._tiles[-1])
        for place, tile in enumerate(self._tiles):
            tile.setVisible(place < len(self.findings))
            if place < len(self.findings):
                finding = self.findings[place]
                tile.reword(f"{_SEVERITIES[finding.severity]} {finding.message[:400]}")
                set_role(tile.title, "bad" if finding.severity == "invalid" else "")
