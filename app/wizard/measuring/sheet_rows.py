"""Entries of the log as rows of text, and back: the columns of the log sheet, and what is pasted in it."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time
from typing import Any

from app.session import typed
from app.session.entries import BESIDE
from app.session.session import Session
from compliance.errors import BadInput
from compliance.parsing import keyboard
from compliance.record import editing, typed_times
from compliance.record.build_date import NOT_ESTABLISHED
from compliance.record.editing import BadField
from compliance.record.fields import FieldSpec
from compliance.record.inspection import EntryKind, free_id
from widgets.cell_grid import Column
from widgets.inputs import parsed, usual_unit

_HEADINGS = {"start": "Start time", "end": "Stop time", "level": "Level", "comment": "Comments"}
_NOT_VALID = re.compile(r"(?:invalid|not valid|void)\b[\s,:;.-]*(.*)", re.I)
_CLOCK = re.compile(r"\d:\d\d")
_ALIASES = {"time": "start", "end": "end", "laeq": "level", "db": "level", "remarks": "comment"}


def _options(spec: FieldSpec) -> Mapping[Any, str]:
    return {True: "Yes", False: "No", **spec.choices} if spec.kind == "yes-no" else spec.choices


class SheetRows:
    """A column "units.built" holds that field of each of the entry's `units`, with semicolons between."""

    def __init__(
        self, session: Session, kind: EntryKind, names: Sequence[str], headings: Mapping[str, str]
    ) -> None:
        self._session, self.kind = session, kind
        model = session.procedure.entry
        paths = dict.fromkeys(["start", "end", *(["level"] if "level" in names else []), *headings, *names])
        specs = {p: editing.spec_at(model, "level" if p in BESIDE else p) for p in (*paths, "comment")}
        # An empty heading leaves a field to the form.
        self._specs = {
            p: s
            for p, s in specs.items()
            if not (s.many or s.group or p == "interval") and headings.get(p, True)
        }
        self.columns = [
            self._column(p, spec, (_HEADINGS | dict(headings)).get(p)) for p, spec in self._specs.items()
        ]

    def _column(self, path: str, spec: FieldSpec, heading: str | None) -> Column:
        heading = heading or spec.question.label
        if spec.kind in ("choice", "yes-no"):
            hint = f"{spec.question.label}: {', '.join(_options(spec).values())}. Its first letters will do."
            return Column(
                path, heading, 104 if max(map(len, _options(spec).values())) > 6 else 72, False, hint
            )
        if spec.kind == "quantity":
            heading = f"{heading}, {usual_unit(spec, self._session.context)}"
        elif spec.question.unit:
            heading = f"{heading}, {spec.question.unit}"
        hint = f"{spec.question.label}: one for each, with semicolons between them." * ("." in path)
        if spec.kind == "time":
            return Column(path, heading, 88, least=82)
        width = 200 if path == "comment" else 68 if spec.kind == "level" else 100
        return Column(path, heading, width, spec.kind != "text", f"{hint} {spec.question.hint}".strip())

    def _beside(self, id: str, side: str) -> Any:
        return self._session.entry(f"B{id}{BESIDE[side]}")

    def text(self, path: str, value: Any) -> str:
        spec, session = self._specs[path], self._session
        if isinstance(value, datetime):
            local = session.moment(value.timestamp())
            return f"{local:%H:%M:%S}" if local.date() == typed.day(session) else f"{local:%Y-%m-%d %H:%M:%S}"
        if value == NOT_ESTABLISHED:
            return "unknown"
        return spec.show(value).removesuffix(" dB")

    def texts(self, entry: Any) -> dict[str, str]:
        found = {}
        for path in self._specs:
            group, _, name = path.rpartition(".")
            if path in BESIDE:
                found[path] = self.text(path, getattr(self._beside(entry.id, path), "level", None))
            elif group:
                parts = [self.text(path, getattr(each, name)) for each in getattr(entry, group)]
                found[path] = "; ".join(parts) if any(parts) else ""
            else:
                found[path] = self.text(path, getattr(entry, path))
        return found

    def value(self, path: str, text: str, near: datetime | None = None) -> Any:
        """Of one cell. `near` is the row's start, where that is known."""
        try:
            if "." in path:
                return [self._one(path, part.strip(), None) for part in text.split(";")] if text else []
            return self._one(path, text, near)
        except BadInput as error:
            raise BadField(path, str(error)) from None

    def _one(self, path: str, text: str, near: datetime | None) -> Any:
        spec, context = self._specs[path], self._session.context
        if not text:
            return None
        if spec.kind == "time":
            return context.moment(text, near)
        if spec.kind == "quantity":
            return f"{text} {usual_unit(spec, context)}" if text[-1].isdigit() else text
        if spec.kind in ("choice", "yes-no"):
            words = {value: each.casefold() for value, each in _options(spec).items()}
            fitting = [v for v, each in words.items() if text.casefold() in (each, str(v).casefold())]
            fitting = fitting or [v for v, each in words.items() if each.startswith(text.casefold())]
            if len(fitting) != 1:
                raise BadInput(f"type one of {', '.join(_options(spec).values())}")
            return fitting[0]
        if spec.kind == "level" and re.fullmatch(r"[\d.,]+([ ;]+[\d.,]+)+", text):
            raise BadInput("type one level in each row")
        level = parsed(spec, text)
        if spec.kind == "level":
            try:
                editing.build(
                    self._session.procedure.entry,
                    {"kind": "note", "start": self._session.moment(), "level": level},
                )
            except BadField as error:
                raise BadInput(error.cause) from None
        return level

    def _near_start(self, old: Any) -> datetime:
        """What a start that is retyped without a date lies nearest to.

        Where the cell showed a date, that date was typed over too: the row is dated as if it were new.
        """
        session, inspection = self._session, self._session.inspection
        if session.moment(old.span[0]).date() == typed.day(session):
            return session.moment(old.span[0])
        own = {old.id, *(f"B{old.id}{side}" for side in BESIDE.values())}
        place = next(at for at, entry in enumerate(inspection.log) if entry.id == old.id)
        earlier, later = (
            [e.span[0] for e in part if e.id not in own and e.span[0] <= session.now() + typed_times.AHEAD]
            for part in (inspection.log[:place], inspection.log[place:])
        )
        if earlier or (later and not inspection.test_date):
            return session.moment(earlier[-1] if earlier else later[0])
        return datetime.combine(inspection.test_date or session.moment().date(), time(12), inspection.zone)

    def entry(self, texts: Mapping[str, str], old: Any, preset: Mapping[str, Any]) -> Any:
        """The entry that a row stands for. Cells that were not touched keep their exact values."""
        shown, values = self.texts(old) if old else dict.fromkeys(texts, ""), dict[str, Any]()
        for path, text in texts.items():
            if text == shown[path] or path in BESIDE:
                continue
            group, _, name = path.rpartition(".")
            near = values.get("start") or (old.start if old else None)
            value = self.value(path, text, self._near_start(old) if old and path == "start" else near)
            if group:
                items = values.setdefault(group, [dict(each) for each in getattr(old, group, ())])
                items += [{} for _ in value[len(items) :]]
                for place, item in enumerate(items):
                    item[name] = value[place] if place < len(value) else None
            else:
                values[path] = value
        for group in values.keys() & {path.partition(".")[0] for path in texts if "." in path}:
            values[group] = [item for item in values[group] if any(v is not None for v in item.values())]
        if void := _NOT_VALID.match(values.get("comment") or ""):
            values["invalid"] = void[1] or "Noted as invalid"
        if old is not None:
            return editing.changed(old, values)
        values["start"] = values.get("start") or typed.unstated_time(self._session, "start")
        id = free_id(self.kind, (entry.id for entry in self._session.inspection.log))
        values = {"kind": self.kind, "id": id, "instrument": self._session.instrument, **preset, **values}
        return editing.build(self._session.procedure.entry, values)

    def log_with(self, entry: Any, texts: Mapping[str, str]) -> list[Any]:
        """The log with a row in it. Its backgrounds take its times; the log's order sets them apart."""
        own = {"row": entry}
        for side in BESIDE.keys() & texts.keys():
            if (level := self.value(side, texts[side])) is not None:
                values = {
                    "kind": "background",
                    "id": f"B{entry.id}{BESIDE[side]}",
                    "start": entry.start if side == "before" else entry.end or entry.start,
                    "level": level,
                    "instrument": entry.instrument,
                    "comment": f"Just {side} event {entry.id}",
                }
                old = self._beside(entry.id, side)
                own[side] = editing.changed(old, values) if old else editing.build(type(entry), values)
        log = list(self._session.inspection.log)
        ids = {entry.id, *(f"B{entry.id}{BESIDE[side]}" for side in BESIDE if side in texts)}
        place = next((at for at, each in enumerate(log) if each.id in ids), len(log))
        row = [own[part] for part in ("before", "row", "after") if part in own]
        return [*log[:place], *row, *(each for each in log[place:] if each.id not in ids)]

    def _headed(self, heading: str) -> str | None:
        words = heading.casefold()
        exact = [c.key for c in self.columns if words in (c.heading.casefold(), c.key)]
        first = re.split(r"\W+", words)[0]
        begun = [c.key for c in self.columns if first and c.heading.casefold().startswith(first)]
        return next(
            iter([*exact, *(side for side in BESIDE if side in words and side in self._specs), *begun]),
            _ALIASES.get(first),
        )

    def pasted(self, text: str, place: int) -> tuple[list[dict[str, str]], int]:
        """The rows of a block pasted at a column, and how many were left out as another step's."""
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(io.StringIO(text, newline=""), delimiter="\t")
        ]
        rows = [row for row in rows if any(row)]
        keys: list[str | None] = [column.key for column in self.columns[place:]]
        if (
            rows
            and len(rows[0]) > 1
            and sum(map(bool, named := [self._headed(cell) for cell in rows[0]])) > 1
            and not _CLOCK.search("".join(rows[0]))
        ):
            keys, rows = named, rows[1:]
        elif (
            place == 0 and rows and all(len(r) > 1 and _CLOCK.search(r[1]) and ":" not in r[0] for r in rows)
        ):
            # The sheet's first column numbers its rows, or says CAL.
            keys = [None, *keys]
        own = rows
        if keys[0] is None and any(row[0].casefold().startswith("cal") for row in rows):
            own = [row for row in rows if row[0].casefold().startswith("cal") == (self.kind == "calibration")]
        return [self._arranged(keys, row) for row in own], len(rows) - len(own)

    def _arranged(self, keys: Sequence[str | None], row: list[str]) -> dict[str, str]:
        if any(row[len(keys) :]):
            raise BadInput("What was pasted has more columns than the table. Copy its headings with it.")
        found = {key: cell for key, cell in zip(keys, row, strict=False) if key}
        last = keys[len(row) - 1] if 1 < len(row) <= len(keys) else None
        if last in (*BESIDE, "adjusted_to") and re.search(r"[^\W\d]{2}", row[-1]):
            try:
                keyboard.level(row[-1])
            except BadInput:
                # The handbook's sheet has its comments straight after the level.
                found["comment"] = found.pop(last)
        return found
