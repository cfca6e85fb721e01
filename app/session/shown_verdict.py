"""A first entry is no edit, unless it changes a verdict that was already shown."""

from __future__ import annotations

from app.store.records.revisions import Edit, additions, first_entries
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.record.inspection import AnyInspection


def _change(before: Evaluation, after: Evaluation) -> tuple[str, str] | None:
    """The two verdicts in words; where they agree, those of a row that went between pass and fail."""
    if before.verdict != after.verdict:
        return f"verdict {VERDICT_WORDS[before.verdict]}", f"verdict {VERDICT_WORDS[after.verdict]}"
    was = {row.key: row.verdict for row in before.rows}
    for row in () if after.provisional else after.rows:
        if {was.get(row.key), row.verdict} == {"pass", "fail"}:
            return f"{row.label}: {was[row.key]}", f"{row.label}: {row.verdict}"
    return None


class ShownVerdict:
    """Told of each save and each evaluation, it gives the revisions that are due."""

    def __init__(self) -> None:
        self._latest = Evaluation("incomplete")
        # The last that was not incomplete. It is remembered while fields, and no new readings, hold it open.
        self._shown: Evaluation | None = None
        self._filled: list[Edit] = []
        self._added: list[Edit] = []
        self._saved = False

    def saved(self, old: AnyInspection, new: AnyInspection, why: str) -> None:
        if self._shown is not None:
            self._saved = True
            self._filled += [edit._replace(why=why) for edit in first_entries(old, new)]
            self._added += [edit._replace(why=why) for edit in additions(old, new)]

    def evaluated(self, evaluation: Evaluation) -> list[Edit]:
        shown, latest, filled, added = self._shown, self._latest, self._filled, self._added
        open_ = evaluation.verdict == "incomplete"
        if not open_:
            self._shown = evaluation
        elif added or latest.verdict == "invalid" or (latest is shown and not self._saved):
            self._shown = None
        self._latest, self._filled, self._added, self._saved = evaluation, [], [], False
        if shown is None or not _change(latest, evaluation) or not (words := _change(shown, evaluation)):
            return []
        # A further reading opens a verdict again in the ordinary course of a test.
        made = filled + (added if latest is shown and not open_ else [])
        return [e._replace(before=f"Not entered; {words[0]}", after=f"{e.after}; {words[1]}") for e in made]
