"""An evaluation in the making: a procedure adds readings, findings and rows, and then concludes."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic

from compliance.acoustics.decibels import rounded
from compliance.acoustics.history import Span
from compliance.acoustics.span_index import SpanIndex, index_of
from compliance.judging import (
    accounting,
    carried_findings,
    clip_findings,
    proposals,
    reading_findings,
    time_findings,
    unknowns,
)
from compliance.judging.corrections import Correction, deciding, for_drift
from compliance.judging.evaluation import SEVERITIES, Evaluation, Finding, Progress, Row, Severity, Verdict
from compliance.judging.limits import Limit
from compliance.judging.open_unknowns import OpenUnknowns
from compliance.judging.readings import duplicates
from compliance.judging.readings.from_entries import take
from compliance.judging.readings.names import listed as listed
from compliance.judging.readings.names import named as named
from compliance.judging.readings.reading import Reading, Setting
from compliance.judging.readings.tones import tone_spans
from compliance.judging.unknowns import Unknown
from compliance.record.inspection import Entry, EntryKind, EntryT, Inspection, Proposal, SubjectT

_WORST_FIRST: tuple[Verdict, ...] = ("fail", "triggered", "pass", "measured")
# Readings, or names for groups of them such as "rear".
Grounds = Iterable[Reading[Any] | str]


def _names(grounds: Grounds | None) -> frozenset[str] | None:
    return None if grounds is None else frozenset(g if isinstance(g, str) else g.entry.id for g in grounds)


def _as_one(findings: Sequence[Finding]) -> Finding:
    """A finding that holds back whatever any of them does."""
    abouts = [finding.about for finding in findings if finding.blocking]
    about = None if None in abouts else frozenset(name for names in abouts for name in names or ())
    return Finding("", "incomplete", "", about=about)


class Assessment(Generic[SubjectT, EntryT]):
    def __init__(self, inspection: Inspection[SubjectT, EntryT], noun: str = "reading") -> None:
        """`noun` is what the account calls an event."""
        self.inspection = inspection
        self.readings: dict[str, Reading[EntryT]] = {}
        self.findings: list[Finding] = []
        self.rows: list[Row] = []
        self.progress: list[Progress] = []
        self.account_notes = accounting.AccountNotes(noun=noun)
        # The conditions that were never attempted.
        self.untested: list[str] = []
        self._void_and_over: dict[str, str] = {}
        self._unknowns = OpenUnknowns()
        # Set on one instrument's part of an assessment: its name, and the ids of its entries.
        self._whose: tuple[str, frozenset[str]] | None = None
        self._parts: dict[str | None, Assessment[SubjectT, EntryT]] = {}

    def of(self, instrument: str | None) -> Assessment[SubjectT, EntryT]:
        """One instrument's part. What it finds goes to the whole, named, and holds back only its readings."""
        if not self.inspection.instruments:
            return self
        if instrument not in self._parts:
            part = self._parts[instrument] = copy.copy(self)
            for name in ("tones", "tones_by_time", "exclusions", "excluding", "_answers"):
                vars(part).pop(name, None)
            part.inspection, part._places = self.inspection.of(instrument), self._places
            ids = frozenset(entry.id for entry in part.inspection.log)
            part._whose = self.inspection.instrument_name(instrument), ids
        return self._parts[instrument]

    def in_use(self) -> dict[str | None, Assessment[SubjectT, EntryT]]:
        """The part of each instrument that has readings. Before the first reading, that is all of them."""
        inspection = self.inspection
        if not inspection.instruments:
            return {None: self}
        used = {e.instrument for e in inspection.log if e.kind in ("event", "background") and not e.invalid}
        return {id: self.of(id) for id in inspection.instrument_ids if id in used or not used}

    @cached_property
    def tones(self) -> list[Span]:
        return tone_spans(self.inspection)

    @cached_property
    def tones_by_time(self) -> SpanIndex[Span]:
        return index_of(self.tones)

    @cached_property
    def exclusions(self) -> list[Span]:
        """The stretches that the inspector excluded. To ask for them is to count them."""
        entries = [entry for entry in self.inspection.entries("exclusion") if not entry.invalid]
        self.account_notes.counted_entries.update(entry.id for entry in entries)
        return [entry.span for entry in entries]

    @cached_property
    def excluding(self) -> SpanIndex[Entry]:
        """The exclusions that hold, by time."""
        valid = (entry for entry in self.inspection.entries("exclusion") if not entry.invalid)
        return SpanIndex(valid, lambda entry: entry.span)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {entry.id: place for place, entry in enumerate(self.inspection.log)}

    def order(self, entry: Entry) -> tuple[float, int]:
        """Which came first: by the time, and by the log only where two times are equal."""
        return entry.start.timestamp(), self._places.get(entry.id, 0)

    def read(
        self,
        kind: EntryKind,
        setting: Setting,
        excluded: Sequence[Span] = (),
        *,
        stated: str = "level",
        lasting: float = 0.0,
        highest: bool = False,
    ) -> list[Reading[EntryT]]:
        """The readings of one kind in time order, usable or not. Those with no level have `raw` None.

        Where only the `highest` reading matters, those that overlap at one place all count.
        """
        entries = self.inspection.entries(kind)
        return self.read_entries(entries, setting, excluded, stated=stated, lasting=lasting, highest=highest)

    def read_entries(
        self,
        entries: Sequence[EntryT],
        setting: Setting,
        excluded: Sequence[Span] = (),
        *,
        stated: str = "level",
        lasting: float = 0.0,
        highest: bool = False,
    ) -> list[Reading[EntryT]]:
        readings = take(self.inspection, entries, setting, self.tones, excluded, stated, lasting)
        duplicates.set_aside(
            [r for r in readings if r.entry.kind == "event"], stated, lasting, highest=highest
        )
        self.readings.update((reading.entry.id, reading) for reading in readings)
        self.findings += reading_findings.of_rivals(readings)
        return readings

    def with_levels(self, readings: Iterable[Reading[EntryT]]) -> list[Reading[EntryT]]:
        """Those that have a level. Any other that could be used prevents a pass."""
        readings = list(readings)
        if blank := [r for r in readings if r.raw is None and r.usable and not r.entry.running]:
            message = f"{named(blank)}: no level. Type it, import the meter's log, or reject the entry."
            self.find("level-missing", "incomplete", message, step=blank[0].entry.kind, about=blank)
        return [reading for reading in readings if reading.raw is not None]

    def find(
        self,
        code: str,
        severity: Severity,
        message: str,
        citation: str = "",
        step: str = "",
        *,
        about: Grounds | None = None,
        path: str = "",
    ) -> None:
        """`about` narrows what the finding holds back. If it is empty, the finding only prevents a pass."""
        names = _names(about)
        if self._whose is not None:
            message, names = f"{self._whose[0]}: {message}", self._whose[1] if names is None else names
        self.findings.append(Finding(code, severity, message, citation, step, names, path))

    def need(
        self,
        value: object,
        what: str,
        step: str,
        citation: str = "",
        code: str = "fact-missing",
        *,
        about: Grounds | None = None,
        path: str = "",
    ) -> bool:
        """Whether a fact is known that could void the test. If not, the test is incomplete."""
        if value is None:
            self.find(code, "incomplete", f"Enter {what}.", citation, step, about=about, path=path)
        return value is not None

    def need_usable(
        self,
        readings: Sequence[Reading[EntryT]],
        count: int,
        what: str,
        citation: str,
        step: str = "event",
        *,
        about: Grounds | None = None,
    ) -> list[Reading[EntryT]]:
        """The readings in play, reporting progress towards `count` of them, named `what` in the plural."""
        found = [reading for reading in readings if reading.in_play and reading.raw is not None]
        if count > 1:
            self.progress.append(Progress(len(found), count, what))
        if readings and not any(reading.in_play for reading in readings):
            self.find(
                "none-usable", "invalid", f"None of the {what} can be used.", citation, step, about=about
            )
        elif len(found) < count:
            have = "No" if count == 1 else f"{len(found)} of {count}"
            self.find("too-few", "incomplete", f"{have} valid {what} so far.", citation, step, about=about)
        return found

    def need_each(self, attempts: Mapping[str, Sequence[Reading[EntryT]]], citation: str) -> None:
        """A condition with no usable reading prevents a pass. One never tried is named in the verdict."""
        for condition, readings in attempts.items():
            if not readings:
                self.untested.append(condition)
            elif not any(reading.in_play for reading in readings):
                message = f"No reading of {condition} can be used. Measure again."
                self.find("too-few", "incomplete", message, citation, "event", about=())

    def leave_out(self, readings: Iterable[Reading[EntryT]], reason: str) -> None:
        """For the account: why readings that could be used do not count."""
        self.account_notes.entries.update((reading.entry.id, reason) for reading in readings)

    def account_for(self, period: Span, stretches: Mapping[str, accounting.Stretches], rest: str) -> None:
        """For the account: the period, its stretches by what became of them, and what to call the rest."""
        self.account_notes.period, self.account_notes.stretches, self.account_notes.rest = (
            period,
            stretches,
            rest,
        )

    @cached_property
    def _answers(self) -> dict[Proposal, Entry | None]:
        found = proposals.answers(
            self.inspection, self.readings, self.tones if self.inspection.proposals else ()
        )
        opened = min((c.span[0] for c in self.inspection.entries("calibration")), default=-math.inf)
        events = [
            entry.span[0] for entry in self.inspection.log if entry.kind == "event" and not entry.invalid
        ]
        # Where readings come earlier still, that calibration closes the test, and its opening one is missing.
        if opened <= min(events, default=math.inf):
            early = (sound for sound, answer in found.items() if answer is None and sound.span[1] <= opened)
            self.account_notes.proposals |= dict.fromkeys(early, "it came before the first calibration")
        return found

    @property
    def unanswered(self) -> list[Proposal]:
        """The proposed sounds that could still count. Read the events first."""
        return [
            s
            for s, answer in self._answers.items()
            if answer is None and s not in self.account_notes.proposals
        ]

    def unknown_sounds(self, sounds: Sequence[Proposal], below: float = 0.0, above: float = 0.0) -> Unknown:
        """The unknown of unanswered proposals, given how far they can move a figure."""
        self._unknowns.allowed_for.update(sounds)
        loudest = max(sounds, key=lambda sound: sound.level)
        which = f"{loudest.level:.1f} dB maximum at {self.inspection.clock(loudest.peak.timestamp())}"
        if len(sounds) == 1:
            what, them = f"A proposed sound of {which} is unanswered.", "it"
        else:
            what, them = f"{len(sounds)} proposed sounds are unanswered, the loudest {which}.", "each"
        remedy = f"Confirm or reject {them}."
        return Unknown("proposals", what, remedy, "", "event", below, above, sounds=tuple(sounds))

    def unknown_levels(
        self,
        bounded: Sequence[Reading[EntryT]],
        below: float = 0.0,
        above: float = math.inf,
        *,
        suppliable: bool = False,
    ) -> Unknown:
        """The unknown of readings that are only bounds, given how far they can move a figure."""
        self._unknowns.allowed_for.update(reading.entry.id for reading in bounded)
        return unknowns.of_readings(bounded, below, above, suppliable=suppliable)

    def disclose(self, unknown: Unknown) -> None:
        """Report an unknown that changes no verdict."""
        if self._whose is not None:
            unknown = replace(unknown, what=f"{self._whose[0]}: {unknown.what}")
        self._unknowns.note(unknown)

    def row(
        self,
        key: str,
        label: str,
        figure: float | None,
        limit: Limit | None = None,
        working: Iterable[tuple[str, str]] = (),
        *,
        rests_on: Grounds | None = None,
        unknown: Sequence[Unknown] = (),
        decimals: int = 1,
        unit: str | None = None,
        citation: str = "",
        exceeding: Verdict = "fail",
        minor: bool = False,
        headline: bool = False,
        judged: bool = True,
        exception: str = "",
        corrections: Sequence[Correction] | None = None,
        remarks: Sequence[str] = (),
    ) -> Row:
        """Round a figure, judge it in its best case and its worst, and add it to the table.

        The account counts only the readings on which some row `rests_on`. One of them that is only a bound,
        and for which no `unknown` allows, can move the figure as far as it can move itself. A limit that is
        not `judged` is shown only for comparison. With an `exception`, given as a clause, any figure passes.
        The `corrections` within a figure in decibels are by default its readings' drift.
        """
        grounds = None if rests_on is None else list(rests_on)
        readings = [each for each in grounds or () if not isinstance(each, str)]
        if bounded := [r for r in readings if r.bounded and r.entry.id not in self._unknowns.allowed_for]:
            below, above = max(r.below for r in bounded), max(r.above for r in bounded)
            unknown = (*unknown, unknowns.of_readings(bounded, below, above))
        unit = unit if unit is not None else limit.unit if limit else "dB(A)"
        citation = citation or (limit.citation if limit else "")
        names = _names(grounds)
        if names is not None:
            names = names.union(
                near.entry.id for reading in readings for near in reading.backgrounds.values()
            )
        unknown = unknown if judged else [replace(each, limits=()) for each in unknown]
        found = (
            None
            if figure is None
            else unknowns.judge(figure, limit if judged else None, unknown, decimals, exceeding)
        )
        excused = bool(exception and found and limit and judged and found.verdict != "pass")
        if found and excused:
            found = replace(found, verdict="pass", deciding=())
        elif figure is not None and limit and judged and not exception and unit.startswith("dB"):
            made = for_drift(readings) if corrections is None else corrections
            remarks = (*remarks, *deciding(figure, limit, made, decimals))
        least, most = (found.least, found.most) if found and unknown else (None, None)
        value = None if figure is None else rounded(figure, decimals)
        shown = (citation, unit, decimals, tuple(working), minor, headline)
        verdict, why = found.verdict if found else "incomplete", exception if excused else ""
        row = Row(
            key, label, value, verdict, limit, *shown, least, most, names, reason=why, remarks=tuple(remarks)
        )
        for each in unknown if found else ():
            self._unknowns.note(each, row if found and each in found.deciding else None)
        self.rows.append(row)
        return row

    def reading_row(
        self,
        reading: Reading[EntryT],
        label: str,
        limit: Limit | None,
        working: Iterable[tuple[str, str]] = (),
        unknown: Sequence[Unknown] = (),
        exceeding: Verdict = "fail",
        *,
        exception: str = "",
    ) -> Row:
        """A row for one reading, keyed by its id. An unusable one keeps its level, and its reason."""
        lines = [*(reading.working() if reading.raw is not None else ()), *working]
        lines += [("A bound only" if reading.in_play else "Not usable", p.reason) for p in reading.problems]
        figure = None if reading.raw is None else reading.level
        unknown = unknown if reading.in_play else ()
        row = self.row(
            reading.entry.id,
            label + self.inspection.by(reading.entry),
            figure,
            limit,
            lines,
            rests_on=[reading],
            unknown=unknown,
            exceeding=exceeding,
            exception=exception,
        )
        if not reading.in_play:
            self.rows[-1] = row = replace(row, verdict="invalid", rests_on=frozenset(), reason="", remarks=())
        if figure is not None and not exception:
            self.check_against(reading, figure, limit, reading.log_over)
        return row

    def check_against(
        self, reading: Reading[EntryT], level: float, limit: Limit | None, log_over: float, where: str = ""
    ) -> None:
        """Tell of a level over the limit that does not count: an unusable reading's, or a typed one's log."""
        if limit is None or limit.bound == "at-least":
            return
        if not limit.allows(rounded(level)):
            if not reading.in_play:
                self._void_and_over.setdefault(reading.entry.id, f"{rounded(level):.1f} dB{where}")
        elif reading.usable and not limit.allows(logged := rounded(level + log_over)):
            self.findings.append(reading_findings.of_log_across_limit(reading, rounded(level), logged, where))

    @property
    def failures(self) -> list[Row]:
        """The failures that stand, by the findings so far."""
        running = [r for r in self.readings.values() if r.entry.running and r.in_play]
        held = _as_one([*self.findings, Finding("", "incomplete", "", about=_names(running))])
        return [row for row in self.rows if row.verdict == "fail" and not held.holds_back(row)]

    @property
    def settled(self) -> bool:
        """Whether, by the findings so far, the rows count as a result."""
        running = any(reading.in_play and reading.entry.running for reading in self.readings.values())
        blocked = self._unknowns.deciding or running or any(finding.blocking for finding in self.findings)
        return bool(self.failures) or not blocked

    def _forgotten(self, counted: Collection[str], bounded: Sequence[Reading[EntryT]]) -> list[Unknown]:
        """The unknowns for which no row allowed."""
        allowed_for = self._unknowns.allowed_for
        sounds = [sound for sound in self.unanswered if sound not in allowed_for]
        found = [self.unknown_sounds(sounds)] if sounds else []
        known = {*allowed_for, *counted, *self.account_notes.entries}
        if readings := [reading for reading in bounded if reading.entry.id not in known]:
            others = any(self.readings[id].usable for id in counted if id in self.readings)
            found.append(unknowns.of_readings(readings, suppliable=others))
        return found

    def conclude(self, details: object = None) -> Evaluation:
        counted = self.account_notes.counted_entries.union(
            *(row.rests_on or () for row in self.rows if row.value is not None)
        )
        self.findings += reading_findings.of_readings(self.readings.values(), self._void_and_over)
        self.findings += carried_findings.findings(self.inspection)
        self.findings += clip_findings.findings(self.inspection)
        self.findings += time_findings.of_times(self.inspection, logs=bool(counted or self.readings))
        bounded = [r for r in self.readings.values() if r.entry.kind == "event" and r.bounded]
        limited = any(row.limit for row in self.rows)
        forgotten = self._forgotten(counted, bounded)
        self._unknowns.join_sounds(self.unknown_sounds, self.findings)
        self.findings += [*self._unknowns.findings(forgotten, bounded, self.findings, limited=limited)]
        excluded = self.exclusions if "exclusions" in vars(self) else []
        tones = self.tones if self.account_notes.period is None else []
        account = accounting.draw_up(
            self.inspection, self.readings, counted, self._answers, tones, excluded, self.account_notes
        )
        findings = sorted(
            dict.fromkeys(self.findings), key=lambda finding: SEVERITIES.index(finding.severity)
        )
        blocking = [finding for finding in findings if finding.blocking]
        held = _as_one(blocking)
        rows = [replace(row, unfinished=True) if held.holds_back(row) else row for row in self.rows]
        standing = {row.verdict for row in rows if not row.unfinished}
        verdict: Verdict = next((worst for worst in _WORST_FIRST if worst in standing), "incomplete")
        if blocking and verdict not in ("fail", "triggered"):
            verdict = "invalid" if blocking[0].severity == "invalid" else "incomplete"
        return Evaluation(
            verdict,
            tuple(rows),
            tuple(findings),
            tuple(self.progress),
            self.readings,
            details,
            account,
            tuple(self.untested),
        )


AnyAssessment = Assessment[Any, Any]
