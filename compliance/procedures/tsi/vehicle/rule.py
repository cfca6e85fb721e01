"""A vehicle's test plan, and the report that gathers its tests: UTP NOI 4.2 and 4.8.2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import Evaluation, Row, Severity, Verdict
from compliance.parsing import units
from compliance.procedures.tsi.common.rule import required_tests
from compliance.procedures.tsi.common.rule.required_tests import TITLES
from compliance.procedures.tsi.common.rule.tables import table_row
from compliance.procedures.tsi.common.rule.unit import Unit, check_unit
from compliance.procedures.tsi.simplified.estimates import FIGURES
from compliance.procedures.tsi.stationary.rule import SOURCES
from compliance.procedures.tsi.vehicle.copies import FiledCopy, title_of
from compliance.procedures.tsi.vehicle.gathered import evaluate_test
from compliance.procedures.tsi.vehicle.overlaps import check_times
from compliance.record.dates import days
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection, Entry

# What does not decide a limit or a position, and so may differ between a vehicle's tests.
_FREE = {"justification", "symmetry"}
EvaluatedTest = tuple[AnyInspection, Evaluation]


class ReportedUnit(Unit):
    tests: tuple[FiledCopy, ...] = ()

    def days_measured(self) -> list[str]:
        return [dates for copy in self.tests if (dates := days(copy.inspection))]

    def gathered(self) -> list[tuple[str, AnyInspection]]:
        return [(title_of(copy.inspection), copy.inspection) for copy in self.tests]


def _differences(inspection: AnyInspection, test: AnyInspection) -> Iterator[str]:
    """The facts that both give, and give differently, and the reliefs that only the test claims."""
    if inspection.equipment and test.equipment and inspection.equipment != test.equipment:
        yield "vehicle type and number"
    for name, spec in describe(Unit).items():
        ours, theirs = getattr(inspection.subject, name), getattr(test.subject, name)
        if name in _FREE or theirs in (None, ()) or (ours in (None, ()) and theirs is not True):
            continue
        if spec.dimension and ours is not None:
            ours, theirs = (round(units.in_base_unit(text, spec.dimension), 2) for text in (ours, theirs))
        if ours != theirs:
            yield spec.question.label.lower()


def _of_procedure(name: str, tested: Sequence[EvaluatedTest]) -> list[list[Row]]:
    """The rows of each test of one kind. In the report they rest on that test alone."""
    return [
        [replace(row, rests_on=frozenset({f"test {place}"})) for row in evaluation.rows]
        for place, (test, evaluation) in enumerate(tested)
        if test.procedure == f"tsi.{name}"
    ]


def _check_test(assessment: Assessment[ReportedUnit, Entry], place: int, tested: EvaluatedTest) -> None:
    """A fault in one test prevents a pass, and leaves another test's failure standing."""
    (test, evaluation), about = tested, [f"test {place}"]
    title = title_of(test)
    if different := list(_differences(assessment.inspection, test)):
        message = f"{title}: the test describes another vehicle; it differs in {listed(different)}."
        assessment.find("other-vehicle", "incomplete", message, step="tests", about=about)
    if evaluation.provisional:
        message = f"{title} is {evaluation.verdict}. Fix the test, and choose it here again."
        severity: Severity = "invalid" if evaluation.verdict == "invalid" else "incomplete"
        assessment.find(f"test-{severity}", severity, message, step="tests", about=about)
    if test.is_simulated and not assessment.inspection.is_simulated:
        assessment.find("simulated", "invalid", f"{title} was simulated.", step="tests", about=about)
    assessment.untested += [name for name in evaluation.untested if name not in assessment.untested]
    for finding in evaluation.findings:
        if finding.severity != "note":
            assessment.find(finding.code, "warning", f"{title}: {finding.message}", finding.citation, "tests")


def _compared(
    assessment: Assessment[ReportedUnit, Entry], name: str, tested: Sequence[EvaluatedTest]
) -> list[Row]:
    """The rows of a simplified evaluation, if it covers every limit of one kind of noise."""
    unit = assessment.inspection.subject
    tables = required_tests.limit_tables(unit, name)
    found = [row for rows in _of_procedure("simplified", tested) for row in rows]
    rows = {row.key: row for row in found if row.key in tables}
    lacking = [
        table
        for table in tables
        if table not in rows and (table_row(unit, table).limit or table_row(unit, table).lacking)
    ]
    if (
        not rows
        or set(lacking) - set(SOURCES)
        or any(r.verdict == "triggered" for r in found if r.key in tables)
    ):
        return []
    for table in lacking:
        message = f"{FIGURES[table]}: not estimated. That is in order only if the unit has none."
        assessment.find("source-missing", "warning", message, "TSI NOI 6.2.3", "tests")
    keys = {name: "result", "pass-by-250": "result-250"}
    return [replace(row, key=f"{name}.{keys.get(table, table)}") for table, row in rows.items()]


def _measured(name: str, tested: Sequence[EvaluatedTest]) -> list[Row]:
    return [
        replace(row, key=f"{name}{f'-{count}' * (count > 1)}.{row.key}")
        for count, rows in enumerate(_of_procedure(name, tested), 1)
        for row in rows
    ]


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[ReportedUnit, Entry] = Assessment(inspection)
    unit: ReportedUnit = inspection.subject
    check_unit(assessment)
    tested = [(test.inspection, evaluate_test(test.inspection)) for test in unit.tests]
    for place, each in enumerate(tested):
        _check_test(assessment, place, each)
    check_times(assessment, [test for test, _ in tested])
    for name, title in TITLES.items() if unit.category and unit.edition else ():
        duty, rows = (
            required_tests.duty(unit, name),
            _measured(name, tested) or _compared(assessment, name, tested),
        )
        if not rows and duty.status == "due":
            assessment.find(
                "test-missing",
                "incomplete",
                f"{title}: test it, then choose it here.",
                step="tests",
                about=(),
            )
        elif not rows and duty.status != "none":
            verdict: Verdict = "pass" if duty.status == "deemed" else "measured"
            working = (("Not tested", required_tests.excuse(duty)),)
            rows = [Row(f"{name}.result", title, None, verdict, None, duty.citation, working=working)]
        assessment.rows += rows
    for message, citation in required_tests.remarks(unit):
        assessment.find("special-case", "note", message, citation, "cases")
    return assessment.conclude(tested)
