"""Reading stored inspections again by today's rules. The outcome is kept as a setting, outside any seal.

A signed inspection keeps its signed verdict in the register. An unsigned one takes today's.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version

from sqlalchemy import select

import resources
from app.store.records.inspections import StoredInspections
from app.store.records.register import Summary
from app.store.records.settings import setting_value
from app.store.sqlite import schema
from app.store.sqlite.rows import Change
from compliance.errors import BadInput

# SQLite takes only so many values in one statement.
_AT_ONCE = 500


@dataclass(frozen=True)
class Rereading:
    # None if the inspection could not be read.
    verdict: str | None
    # Whether the verdict or a figure differs from what was signed.
    differs: bool

    def remark(self, signed: str | None) -> str:
        """For a list, beside the signed verdict."""
        if self.verdict is None:
            return "cannot be read"
        if not self.differs:
            return ""
        return "other figures today" if self.verdict == signed else f"{self.verdict} today"


@cache
def _rules() -> str:
    """Changes with the release and, in a checkout, with any rule, limit or detector."""
    root, digest = resources.ROOT.parent, hashlib.sha256(version("trackside").encode())
    for pattern in ("compliance/**/*.py", "app/store/records/proposing.py", "resources/limits/*"):
        for path in sorted(root.glob(pattern)):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def _key(id: str) -> str:
    return f"reread {id}"


def noted(id: str, found: Rereading) -> Change:
    return Change(settings={_key(id): json.dumps([_rules(), found.verdict, found.differs])})


def forgotten(id: str) -> Change:
    """For an inspection whose content has been exchanged."""
    return Change(settings={_key(id): json.dumps(["", None, False])})


def known(store: StoredInspections, summaries: Iterable[Summary]) -> dict[str, Rereading]:
    """By id, those inspections that today's rules have read already."""
    ids, settings = {_key(one.id): one.id for one in summaries if one.verdict}, schema.settings.c
    keys, found = list(ids), {}
    with store.rows.view() as view:
        for first in range(0, len(keys), _AT_ONCE):
            query = select(settings.key, settings.value).where(settings.key.in_(keys[first:][:_AT_ONCE]))
            for key, value in view.connection.execute(query):
                # One that is damaged is read again.
                match setting_value(value):
                    case [rules, str(verdict), bool(differs)] if rules == _rules() and verdict.isalpha():
                        found[ids[key]] = Rereading(verdict, differs)
    return found


def reread(store: StoredInspections, id: str) -> Rereading:
    """It takes as long as opening the inspection, so it belongs off the window's thread."""
    from app.store.records.proposing import searched
    from compliance import procedures
    from compliance.judging import signed_result as signed

    before = store.summary(id).verdict
    try:
        inspection = searched(store.load(id))
        evaluation = procedures.evaluate(inspection)
        found = Rereading(evaluation.verdict, signed.difference(inspection.seal, evaluation) is not None)
    except BadInput:
        # Not kept, since a restored backup can mend it.
        return Rereading(None, False)
    change = noted(id, found)
    with store.rows.editing:
        now = store.summary(id)
        if now.signed != (inspection.seal is not None):
            return reread(store, id)
        # A verdict that was set meanwhile is of later facts.
        if not now.signed and now.verdict == before != found.verdict:
            change.mark(id, verdict=found.verdict)
        store.rows.keep(change)
    return found
