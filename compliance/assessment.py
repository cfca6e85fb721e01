"""The desk on which a procedure works: it gathers readings, findings and rows into an `Evaluation`."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Generic

from compliance.evaluation import SEVERITIES, Evaluation, Finding, Progress, Row, Severity, Verdict
from compliance.history import Flag, Span
from compliance.inspection import EntryKind, EntryT, Inspection, SubjectT
from compliance.levels import rounded
from compliance.limits import Limit
from compliance.readings import Problem, Reading, Setting, take
from compliance.tones import tone_spans

_WORST_FIRST: tuple[Verdict, ...] = ("fail", "triggered", "pass", "measured")
_STEP_THAT_MENDS = {"calibration-drift": "calibration", "weather": "weather", "setting": "meter"}


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence: "1, 2 and 3", or "1, 2, 3 and 27 more"."""
    shown = [*names] if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def named(readings: Sequence[Reading[Any]]) -> str:
    """Readings for the start of a sentence: "Event 3", "Events 3, 4 and 5"."""
    if len(readings) > 1 and len({reading.entry.kind for reading in readings}) == 1:
        return f"{readings[0].entry.kind.capitalize()}s {listed([r.entry.id for r in readings])}"
    return listed([reading.entry.name for reading in readings])


class Assessment(Generic[SubjectT, EntryT]):
    def __init__(self, inspection: Inspection[SubjectT, EntryT]) -> None:
        self.inspection = inspection
        self.readings: dict[str, Reading[EntryT]] = {}
        self.findings: list[Finding] = []
        self.rows: list[Row] = []
        self.progress: list[Progress] = []

    @cached_property
    def tones(self) -> list[Span]:
        return tone_spans(self.inspection)

    @property
    def exclusions(self) -> list[Span]:
        """The stretches that the inspector excluded."""
        return [entry.span for entry in self.inspection.entries("exclusion") if not entry.invalid]

    @property
    def settled(self) -> bool:
        """Whether, by the findings so far, the rows count as a result."""
        return not any(
            finding.severity in ("invalid", "incomplete") for finding in self.findings
        ) and not any(reading.usable and reading.entry.running for reading in self.readings.values())

    def read(
        self,
        kind: EntryKind,
        setting: Setting,
        excluded: Sequence[Span] = (),
        *,
        stated: str = "level",
        lasting: float = 0.0,
    ) -> list[Reading[EntryT]]:
        """The readings of one kind in time order, usable or not. Those with no level have `raw` None."""
        entries = self.inspection.entries(kind)
        return self.read_entries(entries, setting, excluded, stated=stated, lasting=lasting)

    def read_entries(
        self,
        entries: Sequence[EntryT],
        setting: Setting,
        excluded: Sequence[Span] = (),
        *,
        stated: str = "level",
        lasting: float = 0.0,
    ) -> list[Reading[EntryT]]:
        readings = take(self.inspection, entries, setting, self.tones, excluded, stated, lasting)
        self.readings.update((reading.entry.id, reading) for reading in readings)
        return readings

    def with_levels(self, readings: Iterable[Reading[EntryT]]) -> list[Reading[EntryT]]:
        """Those that have a level. Any other still in play leaves the inspection incomplete."""
        readings = list(readings)
        blank = [r for r in readings if r.raw is None and r.usable and not r.entry.running]
        if blank:
            advice = "Type it, import the meter's log, or reject the entry."
            self.find(
                "level-missing", "incomplete", f"{named(blank)}: no level. {advice}", step=blank[0].entry.kind
            )
        return [reading for reading in readings if reading.raw is not None]

    def find(self, code: str, severity: Severity, message: str, citation: str = "", step: str = "") -> None:
        finding = Finding(code, severity, message, citation, step)
        if finding not in self.findings:
            self.findings.append(finding)

    def need(
        self, value: object, what: str, step: str, citation: str = "", code: str = "fact-missing"
    ) -> bool:
        """Whether a fact is known. If not, the inspection is incomplete: a missing fact has no default."""
        if value is None:
            self.find(code, "incomplete", f"Enter {what}.", citation, step)
        return value is not None

    def need_usable(
        self, readings: Sequence[Reading[EntryT]], count: int, what: str, citation: str, step: str = "event"
    ) -> list[Reading[EntryT]]:
        """The usable readings, reporting progress towards `count` of them, named `what` in the plural."""
        usable = [reading for reading in readings if reading.usable and reading.raw is not None]
        if count > 1:
            self.progress.append(Progress(len(usable), count, what))
        if readings and not any(reading.usable for reading in readings):
            self.find("none-usable", "invalid", f"None of the {what} can be used.", citation, step)
        elif len(usable) < count:
            have = "No" if count == 1 else f"{len(usable)} of {count}"
            self.find("too-few", "incomplete", f"{have} valid {what} so far.", citation, step)
        return usable

    def row(
        self,
        key: str,
        label: str,
        figure: float | None,
        limit: Limit | None = None,
        working: Iterable[tuple[str, str]] = (),
        *,
        decimals: int = 1,
        unit: str | None = None,
        citation: str = "",
        exceeding: Verdict = "fail",
        minor: bool = False,
        headline: bool = False,
    ) -> Row:
        """Round a figure, judge the rounded figure, and add it to the table."""
        value = None if figure is None else rounded(figure, decimals)
        verdict: Verdict = "measured"
        if value is None:
            verdict = "incomplete"
        elif limit is not None:
            verdict = "pass" if limit.allows(value) else exceeding
        unit = unit if unit is not None else limit.unit if limit else "dB(A)"
        citation = citation or (limit.citation if limit else "")
        self.rows.append(
            Row(key, label, value, verdict, limit, citation, unit, decimals, tuple(working), minor, headline)
        )
        return self.rows[-1]

    def reading_row(
        self,
        reading: Reading[EntryT],
        label: str,
        limit: Limit | None,
        working: Iterable[tuple[str, str]] = (),
    ) -> Row:
        """A row for one reading, keyed by its id. An unusable one keeps its level, and its reason."""
        lines = [*(reading.working() if reading.raw is not None else ()), *working]
        lines += [("Not usable", problem.reason) for problem in reading.problems]
        row = self.row(reading.entry.id, label, None if reading.raw is None else reading.level, limit, lines)
        if not reading.usable:
            self.rows[-1] = row = replace(row, verdict="invalid")
        return row

    def conclude(self, details: object = None) -> Evaluation:
        self._report_readings()
        severities = {finding.severity for finding in self.findings}
        verdicts = {row.verdict for row in self.rows}
        verdict: Verdict
        if "invalid" in severities:
            verdict = "invalid"
        elif "incomplete" in severities:
            verdict = "incomplete"
        else:
            verdict = next((worst for worst in _WORST_FIRST if worst in verdicts), "incomplete")
        findings = sorted(self.findings, key=lambda finding: SEVERITIES.index(finding.severity))
        return Evaluation(
            verdict, tuple(self.rows), tuple(findings), tuple(self.progress), self.readings, details
        )

    def _report_readings(self) -> None:
        """One finding for each reason to set readings aside, and for what their sources must disclose."""
        by_problem: dict[Problem, list[Reading[EntryT]]] = {}
        for reading in self.readings.values():
            for problem in reading.problems:
                if problem.code != "rejected":
                    by_problem.setdefault(problem, []).append(reading)
        for problem, readings in by_problem.items():
            step = _STEP_THAT_MENDS.get(problem.code, readings[0].entry.kind)
            message = f"{named(readings)} set aside: {problem.reason}."
            self.find(problem.code, "unusable", message, problem.citation, step)

        counted = [reading for reading in self.readings.values() if reading.usable]
        if running := [reading for reading in counted if reading.entry.running]:
            self.find(
                "running",
                "incomplete",
                f"{named(running)}: still being measured.",
                step=running[0].entry.kind,
            )
        if low := [r for r in counted if r.series is not None and r.series.flagged(Flag.UNDER_RANGE)]:
            self.find(
                "under-range",
                "warning",
                f"{named(low)}: the level fell below the meter's range.",
                step="meter",
            )
        if cut := [r for r in self.readings.values() if r.cut_by_tone and r.series and not r.entry.invalid]:
            message = f"{named(cut)}: the part by a calibration is left out, and may hold the maximum."
            self.find("calibration-tone", "warning", message, step=cut[0].entry.kind)
        for reading in counted:
            if reading.series is not None:
                self._disclose(reading)

    def _disclose(self, reading: Reading[EntryT]) -> None:
        assert reading.series is not None
        source, column = reading.series.source, reading.setting.column(reading.series)
        if source.origin == "typed":
            return
        name = source.label or "the level history"
        for note in source.notes:
            self.find(
                "source", "warning" if source.origin == "audio" else "note", f"{name}: {note}", step="meter"
            )
        if reading.setting.metric == "maximum" and (column == "level" or not source.true_maximum):
            message = f"Maxima from {name} came from polling, and can fall short of the true maximum."
            self.find("polled-maximum", "warning", message, step="meter")
        if reading.setting.metric == "l90" and column == "leq":
            message = f"{name} has no momentary Fast levels, so percentiles come from its short Leq values."
            self.find("short-leq", "warning", message, step="meter")


AnyAssessment = Assessment[Any, Any]
