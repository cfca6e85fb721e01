"""The register: finding inspections by their cards, without opening any."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import exists, func, literal_column, select

from app.store.records import locomotives
from app.store.sqlite.database import folded
from app.store.sqlite.rows import ReadView, plain
from app.store.sqlite.schema import cards, journal, parts
from compliance.errors import BadInput

# In the journal, of the copy that keeps an inspection as it was before its continuation came in.
SUPERSEDED = "superseded"


@dataclass(frozen=True)
class Summary:
    id: str
    # Empty for a recording, which has levels and nothing else.
    procedure: str
    location: str
    railroad: str
    equipment: str
    started: datetime
    verdict: str | None
    signed: bool
    simulated: bool
    recorded_s: float
    version: int = 1
    binned: bool = False
    # A later version stands beside it.
    amended: bool = False
    # It was imported beside an inspection with the same id and other content.
    second_copy: bool = False
    # The id of the one that was here first as this version of this inspection, until either is binned.
    conflict_with: str | None = None
    # It is in the bin, as an inspection was before its continuation came in.
    superseded: bool = False

    @property
    def version_words(self) -> str:
        """Nothing for a first version that is not in conflict."""
        if self.conflict_with:
            return "CONFLICT" + f" with version {self.version}" * (self.version != 1)
        return f"version {self.version}" * (self.version != 1)

    @property
    def remarks(self) -> list[str]:
        """How it stands, in a word or two each."""
        words = {
            "SIMULATED": self.simulated,
            "signed": self.signed,
            self.version_words: bool(self.version_words),
            "amended since": self.amended,
            "earlier state": self.superseded,
        }
        return [word for word, applies in words.items() if applies]

    @classmethod
    def of(cls, card: Mapping[Any, Any]) -> Summary:
        try:
            started = datetime.fromisoformat(card["started"])
        except (TypeError, ValueError):
            # An altered card must not hide the others; verifying reports it.
            started = datetime.fromisoformat("1970-01-01T00:00:00+00:00")
        given = {name: card[name] for name in cls.__dataclass_fields__ if name in card}
        given |= {"started": started, "second_copy": card["origin"] != card["id"]}
        return cls(**given)


def superseded(view: ReadView, id: str) -> bool:
    query = select(exists().where(journal.c.inspection == id, journal.c.action == SUPERSEDED))
    return bool(view.connection.scalar(query))


def _conflicts(view: ReadView) -> dict[str, str]:
    """By the id of each later arrival, the first that claims to be that version of that inspection."""
    c = cards.c
    copied = select(c.origin).where(c.origin != c.id).correlate(None)
    query = select(c.id, c.origin, c.amends, c.version, c.binned).order_by(literal_column("rowid"))
    found = view.connection.execute(query.where(c.amends.is_not(None) | c.origin.in_(copied))).all()
    amends = {card.origin: card.amends for card in found if card.amends}
    firsts: dict[tuple[str, int], str] = {}
    conflicts = {}
    for card in found:
        root, seen = card.origin, set()
        while root in amends and root not in seen:
            seen.add(root)
            root = amends[root]
        binned = view.waiting.cards.get(card.id, {}).get("binned", card.binned)
        if not binned and (first := firsts.setdefault((root, card.version), card.id)) != card.id:
            conflicts[card.id] = first
    return conflicts


def summaries(view: ReadView, listed: Sequence[Mapping[Any, Any]]) -> list[Summary]:
    found = [Summary.of(card) for card in listed]
    if not any(one.second_copy or one.version != 1 for one in found):
        return found
    conflicts = _conflicts(view)
    return [
        replace(
            one,
            conflict_with=conflicts.get(one.id),
            superseded=one.binned and one.second_copy and superseded(view, one.id),
        )
        for one in found
    ]


def new_card(id: str, procedure: str, touched: float) -> dict[str, Any]:
    return {
        **dict.fromkeys(("location", "railroad", "equipment"), ""),
        **dict.fromkeys(("signed", "simulated", "binned"), False),
        **dict.fromkeys(("amends", "step", "verdict")),
        "origin": id,
        "version": 1,
        "procedure": procedure,
        "started": datetime.now().astimezone().isoformat(timespec="seconds"),
        "touched": touched,
        "recorded_s": 0.0,
    }


def search(
    view: ReadView,
    limit: int | None = 50,
    offset: int = 0,
    *,
    text: str = "",
    location: str = "",
    railroad: str = "",
    equipment: str = "",
    procedure: str | tuple[str, ...] | None = None,
    verdict: str | None = None,
    since: date | None = None,
    until: date | None = None,
    signed: bool | None = None,
    simulated: bool | None = None,
    binned: bool = False,
    recordings: bool = False,
    holding: tuple[str, str] | None = None,
) -> list[Summary]:
    """Latest touched first. Each word of `text` must be in the place, railroad, a locomotive, day or id.

    `holding` is the name and checksum of a part.
    """
    c, later = cards.c, cards.alias()
    wanted = []
    anywhere = c.location + " " + c.railroad + " " + c.equipment + " " + func.substr(c.started, 1, 10)
    for column, words in (
        (anywhere, text),
        (c.location, location),
        (c.railroad, railroad),
        (c.equipment, equipment),
    ):
        for word in folded(plain(words)).split()[:20]:
            found = func.instr(func.folded(column), word) > 0
            if column is anywhere or column is c.equipment:
                found = found | locomotives.holding(word)
            # A locomotive's number must not find every id that happens to hold those digits.
            by_id = column is anywhere and len(word) >= 8
            wanted.append(found | c.id.startswith(word, autoescape=True) if by_id else found)
    if holding is not None:
        part = (parts.c.inspection == c.id, parts.c.name == holding[0], parts.c.checksum == holding[1])
        wanted.append(exists().where(*part))
    if procedure is not None:
        wanted.append(c.procedure.in_([procedure] if isinstance(procedure, str) else procedure))
    exact = {"verdict": verdict, "signed": signed, "simulated": simulated}
    wanted += [c[name] == value for name, value in exact.items() if value is not None]
    wanted += [c.started >= since.isoformat()] if since else []
    wanted += [c.started < (until + timedelta(days=1)).isoformat()] if until and until < date.max else []
    # "IS NOT", or SQLite would walk the index of all that is outside the bin, for each row.
    amended = exists().where(later.c.amends == c.origin, later.c.binned.is_not(True)).label("amended")
    query = select(cards, amended).where(c.binned == binned, *wanted)
    query = query if recordings else query.where(c.procedure != "")
    rows = view.connection.execute(query.order_by(c.touched.desc()).limit(limit).offset(offset)).mappings()
    waiting = view.waiting.cards
    listed = [{**row, **waiting.get(row["id"], {})} for row in rows]
    if not wanted and not offset:
        # Begun while the disk was full.
        unsaved = [{"id": id, **card} for id, card in waiting.items() if "origin" in card]
        listed[:0] = [card for card in reversed(unsaved) if recordings or card["procedure"]]
    return summaries(view, [card for card in listed if card["binned"] == binned][:limit])


def order_begun(view: ReadView, ids: Sequence[str]) -> dict[str, int]:
    """By id, a number that rises with when each came into the store. An amendment takes its original's."""
    c, first = cards.c, func.min(journal.c.number)
    joined = cards.join(journal, journal.c.inspection.in_([c.id, c.amends]))
    query = select(c.id, first).select_from(joined).where(c.id.in_(ids)).group_by(c.id)
    return {str(id): int(number) for id, number in view.connection.execute(query)}


def full_id(view: ReadView, beginning: str) -> str:
    """The one id that begins so."""
    query = select(cards.c.id).where(cards.c.id.startswith(plain(beginning), autoescape=True)).limit(2)
    found: list[str] = list(view.connection.scalars(query)) if beginning else []
    if len(found) != 1:
        cause = "begins more than one id" if found else "is not the id of anything in the store"
        raise BadInput(f"{beginning!r} {cause}; `trackside list` shows the ids")
    return found[0]
