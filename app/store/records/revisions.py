"""What changed between two states of an inspection, in the words that the annex prints.

Adding to the record is no edit: a new reading, the end of a running one, or first filling in a field.
Those become revisions only where they change a verdict that was already shown, or take back what the
annex tells of.
"""

from __future__ import annotations

import getpass
import re
import time
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from hashlib import sha256
from typing import Any, NamedTuple

from compliance.guide.checklists import checklists
from compliance.record.evidence import Attachment, Revision
from compliance.record.fields import FieldSpec, Record, describe, facts
from compliance.record.inspection import AnyInspection, Entry

_EMPTY: tuple[object, ...] = (None, "", (), {})
# Who a change is put down to when nobody asked for it.
AUTOMATIC = "Trackside (automatic)"
# The reason with which the end of a measurement period is taken back.
RESUMED = "Resumed"
_REFILLED = "Entered after Trackside emptied it"
_UNNAMED = "Inspector (not yet named)"
_SKETCH = "Site sketch redrawn"
_NO_SKETCH = "Site sketch removed"
# The items that a revision of many changes at once names as removed.
_AMONG_THEM = re.compile(r'(?:among them|" and) "(.+?)(?=" and "|"$)')
# Moves of the sketch this close together, with no other revision between them, are one revision.
_ONE_SITTING = 900.0
# More edits than this to one list at once, as by an import, are told as one.
_MOST_TOLD = 20
_APART = {
    "visit",
    "carried_over",
    "log",
    "attachments",
    "proposals",
    "clips",
    "clip_notes",
    "revisions",
    "histories",
    "seal",
    "now",
    "checklist",
    "sketch",
}


class Edit(NamedTuple):
    what: str
    before: str = ""
    after: str = ""
    # Stands in where no reason was given with the change.
    why: str = ""
    # The words do not hold all that was there before, so the store keeps that too.
    abridged: bool = False


class _Annex:
    """What the revisions say so far. Whatever takes one of them back is told too, although it only adds."""

    def __init__(self, revisions: Sequence[Revision]) -> None:
        self.latest = {revision.what: revision for revision in revisions}
        # By the name of each item that was removed, what was said of it.
        self._removed: dict[str, list[str]] = {}
        for one in revisions:
            for what in _AMONG_THEM.findall(one.what) or [one.what]:
                if what.endswith(" removed"):
                    self._removed.setdefault(what.removesuffix(" removed"), []).append(one.before)

    def reversed_by(self, edit: Edit) -> bool:
        last = self.latest.get(edit.what)
        return last is not None and (last.before, last.after) == (edit.after, edit.before)

    def removed(self, name: str, item: Record) -> bool:
        """This very item, and not merely one whose number it has taken."""
        if name not in self._removed:
            return False
        words = _summary(item)
        return any(
            said == words or said.startswith(f"{words} … ") or said.endswith(f" … {words}")
            for said in self._removed[name]
        )

    def returns(self, come: Sequence[tuple[str, Record]]) -> list[Edit]:
        """Of a list's new items, by name: all, if one had been removed. A long removal names only two."""
        again = [self.removed(name, item) for name, item in come]
        return [
            Edit(f"{name} added{' again' * back}", "", _summary(item))
            for (name, item), back in (zip(come, again, strict=True) if any(again) else ())
        ]


def _is_stretch(value: Any) -> bool:
    return isinstance(value, tuple) and len(value) == 2 and all(isinstance(v, datetime) for v in value)


def _shown(spec: FieldSpec | None, value: Any) -> str:
    return _plain(value) if spec is None else spec.show(value)


def _plain(value: Any, exact: bool = False) -> str:
    """Any stored value in words. `exact` keeps a time's fraction and offset, and a number's last digit."""
    match value:
        case None:
            return ""
        case bool():
            return "Yes" if value else "No"
        case float():
            return str(value) if exact else f"{value:.10g}"
        case datetime():
            return value.isoformat(" ") if exact else f"{value:%Y-%m-%d %H:%M:%S}"
        case bytes():
            return f"{len(value):,} bytes, SHA-256 {sha256(value).hexdigest()[:16]}"
        case Record():
            model, specs = type(value), {} if exact else describe(type(value))
            return ", ".join(
                f"{_label(model, name)}: {specs[name].show(part) if name in specs else _plain(part, exact)}"
                for name, part in value
                if part not in _EMPTY
            )
        case tuple():
            parts = (_plain(item, exact) or "–" for item in value)
            if _is_stretch(value):
                return " to ".join(parts)
            return (", " if all(isinstance(item, int | float | None) for item in value) else "; ").join(parts)
        case dict():
            return ", ".join(f"{name} {_plain(item, exact)}" for name, item in value.items())
    return str(value)


def _label(model: type[Record], name: str) -> str:
    spec = describe(model).get(name)
    return spec.question.label if spec else name.replace("_", " ").capitalize()


def _summary(record: Record) -> str:
    if isinstance(record, Attachment):
        return record.caption
    return ", ".join(f"{label}: {text}" for label, text in facts(record)) or _plain(record)


def _only_added(old: Sequence[Any], new: Sequence[Any]) -> bool:
    """Stretches of time, such as those searched for trains, are also added to by growing."""
    if old and _is_stretch(old[0]):
        return all(any(start <= was[0] and was[1] <= end for start, end in new) for was in old)
    rest = iter(new)
    return all(item in rest for item in old)


def _added(old: Sequence[Any], new: Sequence[Any]) -> tuple[Any, ...]:
    """What `new` has besides, where it holds all of `old` in order."""
    left, added = list(reversed(old)), []
    for item in new:
        if left and item == left[-1]:
            left.pop()
        else:
            added.append(item)
    return tuple(added)


def _item_name(label: str, item: Record, place: int) -> str:
    moment = getattr(item, "time", None)
    return f"{label} at {moment:%H:%M:%S}" if moment else f"{label} {getattr(item, 'id', None) or place + 1}"


def _arrivals(label: str, new: Sequence[Record], known: int) -> list[tuple[str, Record]]:
    return [(_item_name(label, item, place), item) for place, item in enumerate(new[known:], known)]


def _begins_alike(old: Record, new: Record | None) -> bool:
    """An item's first answer is its name, its type or its time."""
    first = next((name for name, value in old if value not in _EMPTY), None)
    return new is not None and (first is None or getattr(old, first) == getattr(new, first))


def _list_edits(annex: _Annex, label: str, old: Sequence[Record], new: Sequence[Record]) -> Iterator[Edit]:
    # By their text, as not every record can be hashed, and comparing each with each takes too long.
    was, now = [repr(item) for item in old], [repr(item) for item in new]
    stayed = set(was) & set(now)
    gone = [(place, item) for place, item in enumerate(old) if was[place] not in stayed]
    come = [(place, item) for place, item in enumerate(new) if now[place] not in stayed]
    now_at = dict(come)
    if len(gone) < len(come) and all(_begins_alike(item, now_at.get(place)) for place, item in gone):
        # Corrected where they stand, in the same change that adds others.
        come, added = [(place, now_at.pop(place)) for place, _ in gone], now_at
        yield from annex.returns([(_item_name(label, item, place), item) for place, item in added.items()])
    if len(gone) == len(come):
        for (place, before), (_, after) in zip(gone, come, strict=True):
            yield from _field_edits(annex, before, after, f"{_item_name(label, before, place)}: ")
    else:
        yield from (Edit(f"{_item_name(label, item, place)} removed", _summary(item)) for place, item in gone)
        yield from annex.returns([(_item_name(label, item, place), item) for place, item in come])


def _told(label: str, made: list[Edit]) -> list[Edit]:
    if len(made) <= _MOST_TOLD:
        return made
    ends = (made[0], made[-1])
    before = " … ".join(edit.before for edit in ends if edit.before)
    after = " … ".join(edit.after for edit in ends if edit.after)
    what = f'{label}: {len(made):,} changes at once, among them "{ends[0].what}" and "{ends[1].what}"'
    return [Edit(what, before, after, ends[0].why, abridged=True)]


def _value_edit(model: type[Record], name: str, prefix: str, before: Any, after: Any) -> Edit:
    spec, what = describe(model).get(name), prefix + _label(model, name)
    if isinstance(before, tuple) and isinstance(after, tuple) and len(before) == len(after) > 8:
        changed = [place for place, pair in enumerate(zip(before, after, strict=True)) if pair[0] != pair[1]]
        what += f", number {', '.join(str(place + 1) for place in changed)}"
        before, after = (tuple(values[place] for place in changed) for values in (before, after))
    words = _shown(spec, before), _shown(spec, after)
    if words[0] == words[1]:
        words = _plain(before, exact=True), _plain(after, exact=True)
    return Edit(what, *words)


def _field_edits(
    annex: _Annex,
    old: Record,
    new: Record,
    prefix: str = "",
    skip: set[str] | None = None,
    revised: set[str] | None = None,
) -> Iterator[Edit]:
    """With `revised`, a field that leaves its default is being filled in, unless it is named there."""
    model = type(new)
    for name, info in model.model_fields.items():
        if skip and name in skip:
            continue
        before, after = getattr(old, name, None), getattr(new, name)
        if before is after or before == after:
            continue
        label = prefix + _label(model, name)
        if isinstance(before, Record) and isinstance(after, Record):
            named = prefix or name in ("meter", "calibrator")
            yield from _field_edits(annex, before, after, f"{label}: " if named else "", None, revised)
            continue
        first = before in _EMPTY or (revised is not None and before == info.default)
        if first and revised and label in revised:
            yield _value_edit(model, name, prefix, before, after)
        elif any(
            isinstance(side, tuple) and side and isinstance(side[0], Record) for side in (before, after)
        ):
            before, after = before or (), after or ()
            if after[: len(before)] == before:
                yield from _told(label, annex.returns(_arrivals(label, after, len(before))))
            else:
                yield from _told(label, list(_list_edits(annex, label, before, after)))
        elif not (first or (isinstance(before, tuple) and _only_added(before, after or ()))):
            yield _value_edit(model, name, prefix, before, after)
        elif label in annex.latest and annex.reversed_by(
            edit := _value_edit(model, name, prefix, before, after)
        ):
            yield edit


def _entry_edits(annex: _Annex, old: Entry | None, new: Entry, has_levels: bool) -> Iterator[Edit]:
    if new.kind == "exclusion" and not new.running and (old is None or old.running):
        stretch = f"{new.start:%Y-%m-%d %H:%M:%S} to {new.end:%H:%M:%S}"
        yield Edit(f"{new.name} made", "", stretch, new.comment or "")
    was = old.invalid if old else None
    if (new.invalid or None) != (was or None):
        words = [f"Not valid: {reason}" if reason else "Valid" for reason in (was, new.invalid)]
        what = f"{new.name} marked {'not valid' if new.invalid else 'valid again'}"
        yield Edit(what, words[0] if old else "", words[1], new.invalid or "")
    if old is None:
        return
    skip = {"invalid", "running"}
    if old.running or (len(new.samples) > len(old.samples) > 0 and _only_added(old.samples, new.samples)):
        skip.add("end")
    if not old.running:
        if new.running:
            yield Edit(f"{new.name} started again")
        # A figure typed over a measured one replaces it, although the field was empty.
        measured = has_levels and old.level is None and not old.samples
        for name in ("level", "samples", "history") if measured else ():
            if getattr(old, name) in _EMPTY and getattr(new, name) not in _EMPTY:
                edit = _value_edit(type(new), name, f"{new.name}: ", None, getattr(new, name))
                yield edit._replace(before="From the level history")
    yield from _field_edits(annex, old, new, f"{new.name}: ", skip)


def _attachment_name(attachment: Attachment) -> str:
    return f"{attachment.kind.capitalize()} {attachment.name or attachment.id}"


def _attachment_edits(annex: _Annex, old: Sequence[Attachment], new: Sequence[Attachment]) -> Iterator[Edit]:
    now = {attachment.id: attachment for attachment in new}
    for before in old:
        name = _attachment_name(before)
        if (after := now.get(before.id)) is None:
            yield Edit(f"{name} removed", before.caption)
        elif after is not before:
            if after.data != before.data:
                yield Edit(f"{name} replaced")
            yield from _field_edits(annex, before, after, f"{name}: ", {"data"})
    known = {attachment.id for attachment in old}
    yield from annex.returns([(_attachment_name(one), one) for one in new if one.id not in known])


def _ticked(item: str) -> str:
    listed = checklists().get(item.partition(".")[0])
    return listed.items.get(item, item) if listed else item


def _emptied_unasked(revision: Revision | None) -> bool:
    return (
        revision is not None and not revision.after and (revision.who == AUTOMATIC or revision.why == RESUMED)
    )


def edits(
    old: AnyInspection, new: AnyInspection, has_levels: bool, *, returns: bool = True
) -> Iterator[Edit]:
    """Without `returns`, what only comes back is left out, as nothing of `old` is lost by it."""
    latest = {revision.what: revision for revision in old.revisions}
    annex = _Annex(old.revisions if returns else ())
    for edit in _field_edits(annex, old, new, "", _APART, set(latest)):
        yield (
            edit._replace(why=_REFILLED)
            if _emptied_unasked(latest.get(edit.what)) and not edit.before
            else edit
        )
    for item in old.checklist:
        if item not in new.checklist:
            yield Edit(f"Checklist: {_ticked(item)}", "Checked", "Not checked")
    for item in new.checklist:
        if item not in old.checklist:
            edit = Edit(f"Checklist: {_ticked(item)}", "Not checked", "Checked", "Checked again")
            yield from [edit] * annex.reversed_by(edit)
    if old.sketch is None and new.sketch is not None and _NO_SKETCH in annex.latest:
        yield Edit("Site sketch added again")
    if old.sketch is not None and old.sketch != new.sketch:
        last = old.revisions[-1] if old.revisions else None
        if new.sketch is None:
            yield Edit(_NO_SKETCH, abridged=True)
        elif not (last and last.what == _SKETCH and time.time() - last.time.timestamp() < _ONE_SITTING):
            yield Edit(_SKETCH, abridged=True)
    before = {entry.id: entry for entry in old.log}
    made = annex.returns([(entry.name, entry) for entry in new.log if entry.id not in before])
    back = {edit.what for edit in made}
    for entry in new.log:
        if (
            (was := before.pop(entry.id, None)) is not entry
            and was != entry
            and f"{entry.name} added again" not in back
        ):
            made += _entry_edits(annex, was, entry, has_levels)
    made += [Edit(f"{entry.name} removed", _summary(entry)) for entry in before.values()]
    yield from _told("Log", made)
    yield from _attachment_edits(annex, old.attachments, new.attachments)


def _filled_in(old: Record, new: Record, prefix: str, skip: set[str]) -> Iterator[Edit]:
    model = type(new)
    for name, info in model.model_fields.items():
        before, after = getattr(old, name), getattr(new, name)
        if name in skip or before is after or after in _EMPTY or before == after:
            continue
        label = prefix + _label(model, name)
        if isinstance(before, Record):
            yield from _filled_in(before, after, "" if name in ("subject", "site") else f"{label}: ", set())
        elif before in _EMPTY or before == info.default:
            yield _value_edit(model, name, prefix, None, after)
        elif isinstance(before, tuple) and isinstance(before[0], Record) and len(before) == len(after):
            for place, pair in enumerate(zip(before, after, strict=True)):
                yield from _filled_in(*pair, f"{_item_name(label, pair[0], place)}: ", set())
        elif isinstance(before, tuple) and _is_stretch(before[0]):
            continue
        elif isinstance(before, tuple) and name != "weather" and _only_added(before, after):
            yield _value_edit(model, name, prefix, None, _added(before, after))


def first_entries(old: AnyInspection, new: AnyInspection) -> list[Edit]:
    """The fields that were empty and are filled in, other than those that `edits` tells of."""
    made = list(_filled_in(old, new, "", _APART if old.weather else _APART | {"weather"}))
    before = {entry.id: entry for entry in old.log}
    for entry in new.log:
        was = before.get(entry.id)
        if was is not None and was is not entry and not was.running:
            made += _filled_in(was, entry, f"{entry.name}: ", {"invalid", "running"})
    told = {revision.what for revision in new.revisions[len(old.revisions) :]}
    return _told("First entries", [edit for edit in made if edit.what not in told])


def additions(old: AnyInspection, new: AnyInspection) -> list[Edit]:
    """The entries and weather observations that are new."""
    known = {entry.id for entry in old.log}
    entries = [entry for entry in new.log if entry.id not in known and entry.kind != "exclusion"]
    made = [Edit(f"{entry.name} added", "", _summary(entry)) for entry in entries]
    made += [Edit("Weather added", "", _summary(seen)) for seen in new.weather[len(old.weather) :]]
    return _told("Log", made)


def author(inspection: AnyInspection | None, who: str = "") -> str:
    """`who` if given; otherwise the inspectors, or failing them whoever is logged in."""
    named = who.strip() or ", ".join(inspection.inspectors if inspection else ())
    try:
        return named or getpass.getuser()
    except (KeyError, OSError, ImportError):
        return "Unknown"


def present(inspection: AnyInspection) -> datetime:
    """The time on site, and never before the last revision or level, however the clock has been set."""
    known = [inspection.now, *(revision.time for revision in inspection.revisions[-1:])]
    heard = [h.span[1] for h in inspection.histories if len(h) and h.source.origin == "meter"]
    moment = int(max([time.time(), *heard, *(one.timestamp() for one in known if one)]))
    has_zone = inspection.time_zone or inspection.log or inspection.weather
    return inspection.local(moment) if has_zone else datetime.fromtimestamp(moment).astimezone()


def revised(inspection: AnyInspection, made: Sequence[Edit], who: str, why: str) -> AnyInspection:
    if not made:
        return inspection
    # The laptop's account name would mean nothing to a reader of the report.
    when, who = present(inspection), who.strip() or ", ".join(inspection.inspectors) or _UNNAMED
    new = (
        Revision(time=when, who=who, why=why or e.why, what=e.what, before=e.before, after=e.after)
        for e in made
    )
    return inspection.model_copy(update={"revisions": (*inspection.revisions, *new)})


def _stated(record: Record, prefix: str, skip: set[str]) -> Iterator[tuple[str, str]]:
    model = type(record)
    for name, info in model.model_fields.items():
        value, label = getattr(record, name), prefix + _label(model, name)
        if name in skip or value in _EMPTY or value == info.default:
            continue
        if isinstance(value, Record):
            yield from _stated(value, "" if name in ("subject", "site") else f"{label}: ", set())
        elif isinstance(value, tuple) and isinstance(value[0], Record):
            yield from ((_item_name(label, one, place), _summary(one)) for place, one in enumerate(value))
        else:
            yield label, _shown(describe(model).get(name), value)


def differences(one: AnyInspection, other: AnyInspection) -> Iterator[tuple[str, str, str]]:
    """What is entered differently: its name, and its wording in each, which is empty where it is absent."""

    def compare(first: Iterable[tuple[str, str]], second: Iterable[tuple[str, str]]) -> Iterator[Any]:
        both: dict[str, tuple[list[str], list[str]]] = {}
        for side, stated in enumerate((first, second)):
            for label, text in stated:
                both.setdefault(label, ([], []))[side].append(text)
        return ((label, "; ".join(a), "; ".join(b)) for label, (a, b) in both.items() if a != b)

    yield from compare(_stated(one, "", _APART), _stated(other, "", _APART))
    ours, theirs = ({entry.id: entry for entry in side.log} for side in (one, other))
    for id, entry in (ours | theirs).items():
        if id not in ours or id not in theirs:
            yield entry.name, _summary(entry) * (id in ours), _summary(entry) * (id in theirs)
        elif ours[id] != entry:
            yield from compare(*(_stated(side[id], f"{entry.name}: ", set()) for side in (ours, theirs)))
    yield from compare(
        *([(f"Checklist: {_ticked(i)}", "Checked") for i in s.checklist] for s in (one, other))
    )
    if one.sketch != other.sketch:
        yield "Site sketch", "drawn" * bool(one.sketch), "drawn differently" * bool(other.sketch)
    pictures = (
        [(_attachment_name(a), f"{a.caption} ({len(a.data):,} bytes)".strip()) for a in some]
        for some in (one.attachments, other.attachments)
    )
    yield from compare(*pictures)
    yield from compare(
        *(
            [(f"Sound clip {c.name}", "left out" if c.left_out else "kept") for c in side.clips]
            for side in (one, other)
        )
    )
