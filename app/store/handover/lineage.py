"""Two states of one inspection: whether one continues the other, and how they differ.

Where it is in doubt, neither continues the other, so that both are kept in view.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from sqlalchemy import select

from app.store.records import contents, level_blocks, parts, revisions
from app.store.records.inspections import StoredInspections
from app.store.sealing.bundles import MALFORMED, InspectionBundle, StoredBundle
from app.store.sqlite.rows import ReadView
from app.store.sqlite.schema import journal
from compliance import inspection_file
from compliance.record.inspection import AnyInspection

# In the journal, of a state that an imported inspection had been in on another laptop.
DESCENDS = "descends-from"
_MOST_LINES, _LONGEST = 200, 200


def earlier_states(view: ReadView, id: str) -> list[str]:
    """The fingerprints with which it came into or left this store, or any that it was in before."""
    lines = select(journal.c.digest).where(
        journal.c.inspection == id, journal.c.action.in_(("imported", "exported", DESCENDS))
    )
    return list(dict.fromkeys(map(str, view.connection.scalars(lines.order_by(journal.c.number)))))


def _inspection(bundle: InspectionBundle) -> AnyInspection | None:
    """None for a recording."""
    if not json.loads(bundle.read(parts.CONTENTS)):
        return None
    return inspection_file.from_document(contents.document_of(bundle.read, signed=bundle.signed))


def _histories(bundle: InspectionBundle) -> list[dict[str, Any]]:
    return list(json.loads(bundle.read(parts.HISTORIES)))


def _holds_levels(later: InspectionBundle, earlier: InspectionBundle) -> bool:
    """Every row and original of `earlier`. A recording's last block may have grown."""
    old, new = _histories(earlier), _histories(later)
    if len(old) > len(new):
        return False
    for number, (was, now) in enumerate(zip(old, new, strict=False)):
        if was["source"] != now["source"] or was["rows"] > now["rows"]:
            return False
        if any(was.get(key) not in (None, now.get(key)) for key in ("withdrawn", "original", "instrument")):
            return False
        for name in parts.block_names(number, was):
            if earlier.stated[name] != later.stated.get(name):
                before, after = (level_blocks.decode(one.read(name)) for one in (earlier, later))
                if not all(np.array_equal(v, after[n][: len(v)], equal_nan=True) for n, v in before.items()):
                    return False
    return True


def _holds_entries(later: AnyInspection, earlier: AnyInspection, has_levels: bool) -> bool:
    """All that was entered in `earlier` is there still, or a later revision tells of changing it."""
    shared = len(earlier.revisions)
    if len(later.revisions) < shared or later.procedure != earlier.procedure:
        return False
    for was, now in zip(earlier.revisions, later.revisions, strict=False):
        # A reason can be given afterwards.
        if was.model_copy(update={"why": was.why or now.why}) != now:
            return False
    clips = {(clip.digest, clip.start) for clip in later.clips}
    if any((clip.digest, clip.start) not in clips for clip in earlier.clips):
        return False
    if not {(n.what, n.time) for n in earlier.clip_notes} <= {(n.what, n.time) for n in later.clip_notes}:
        return False
    told: dict[str, str] = {}
    for revision in later.revisions[shared:]:
        told.setdefault(revision.what, revision.before)
    return earlier.sketch in (None, later.sketch) and all(
        not edit.abridged and told.get(edit.what) == edit.before
        for edit in revisions.edits(earlier, later, has_levels, returns=False)
    )


def continues(later: InspectionBundle, earlier: InspectionBundle) -> bool:
    """Whether nothing of `earlier` is lost in `later`. Both are whole. Nothing continues a signed record."""
    if earlier.signed or later.stated[parts.RECORD] != earlier.stated[parts.RECORD]:
        return False
    removed = (name for name in earlier.names() if name.startswith("removed/"))
    try:
        if any(earlier.stated[n] != later.stated.get(n) for n in removed) or not _holds_levels(
            later, earlier
        ):
            return False
        old, new = _inspection(earlier), _inspection(later)
        if old is None or new is None:
            return old is new
        return _holds_entries(new, old, any(line["rows"] for line in _histories(earlier)))
    except MALFORMED:
        return False


def _differences(one: InspectionBundle, other: InspectionBundle) -> Iterator[tuple[str, str, str]]:
    first, second = _inspection(one), _inspection(other)
    if first and second:
        if first.procedure != second.procedure:
            yield "Procedure", first.procedure, second.procedure
        seals = [f"by {i.seal.name}, digest {i.seal.digest[:16]}" if i.seal else "" for i in (first, second)]
        if first.seal or second.seal:
            yield "Signed", seals[0], seals[1]
        if (verdicts := [side.card.get("verdict") or "" for side in (one, other)])[0] != verdicts[1]:
            yield "Verdict", verdicts[0], verdicts[1]
        yield from revisions.differences(first, second)
    ours, theirs = (
        {
            line["id"]: f"{line.get('original') or line['source']['label']}, {line['rows']:,} rows"
            + ", withdrawn" * bool(line.get("withdrawn"))
            for line in _histories(side)
        }
        for side in (one, other)
    )
    for id in ours | theirs:
        if ours.get(id) != theirs.get(id):
            yield f"Level history {id}", ours.get(id, ""), theirs.get(id, "")
    if first and second:
        reasons = [
            "; ".join(
                f"{r.what} by {r.who} ({r.why or 'no reason'})" for r in a.revisions if r not in b.revisions
            )
            for a, b in ((first, second), (second, first))
        ]
        if reasons[0] != reasons[1]:
            yield "Revisions", reasons[0], reasons[1]


def _quoted(text: str) -> str:
    text = " ".join(text.split())
    return f'"{text[:_LONGEST]}{"…" * (len(text) > _LONGEST)}"' if text else "nothing"


def differences(store: StoredInspections, id: str, rival: str) -> list[str]:
    """A line for each thing in which the conflicting inspection `id` differs from `rival`."""
    with store.rows.view() as view:
        one, other = (StoredBundle(view, each, store.folder) for each in (id, rival))
        for bundle in (one, other):
            if fault := next(bundle.faults(), None):
                return [f"They cannot be compared. In {bundle.id}, {fault}."]
        lines = [
            f"{what}: {_quoted(here)} in this one, {_quoted(there)} in the other."
            for what, here, there in _differences(one, other)
        ]
    more = [f"And {len(lines) - _MOST_LINES:,} more."] * (len(lines) > _MOST_LINES)
    return lines[:_MOST_LINES] + more or [
        "They differ only in details, such as levels. Open both to compare."
    ]
