"""A vehicle's test plan, and the report that gathers its tests: UTP NOI 4.2 and 4.8.2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from compliance import procedures
from compliance.content.blocks import Block, Facts, Figure, Heading, Sheet, SignatureLine, Table, Text
from compliance.guide.procedure import Procedure
from compliance.guide.steps import Gather, Values
from compliance.judging.assessment import Assessment, listed
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation, Row, Severity, Verdict
from compliance.parsing import units
from compliance.procedures.tsi.common import steps as wizard
from compliance.procedures.tsi.common.rule import required_tests
from compliance.procedures.tsi.common.rule.required_tests import TITLES
from compliance.procedures.tsi.common.rule.tables import table_row
from compliance.procedures.tsi.common.rule.unit import Unit, check_unit
from compliance.procedures.tsi.common.sheets import tenths
from compliance.procedures.tsi.pass_by.track import KINDS, Track, beyond
from compliance.procedures.tsi.simplified.estimates import FIGURES
from compliance.procedures.tsi.stationary.rule import SOURCES
from compliance.procedures.tsi.vehicle.copies import GATHERED, FiledCopy, copy_of, title_of
from compliance.record.fields import describe
from compliance.record.inspection import AnyInspection, Entry
from compliance.reports.sheets import sheets_of
from compliance.reports.sheets.particulars import answers, days

# What does not decide a limit or a position, and so may differ between a vehicle's tests.
_FREE = {"justification", "symmetry"}
_LEFT_OUT = "nothing recorded, or levels between the samples, which stay with the test's own record"
Tested = tuple[AnyInspection, Evaluation]


class Dossier(Unit):
    tests: tuple[FiledCopy, ...] = ()


def take(inspection: AnyInspection, chosen: Sequence[Tested]) -> Values:
    """The chosen tests and, if the vehicle is not described yet, its description from the first."""
    ordered = sorted(chosen, key=lambda pair: GATHERED.index(pair[0].procedure))
    described = (
        required_tests.description(ordered[0][0]) if ordered and inspection.subject.category is None else {}
    )
    simulated = {"simulated": True} if any(test.is_simulated for test, _ in chosen) else {}
    return {**described, **simulated, "subject.tests": tuple(copy_of(test) for test, _ in ordered)}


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


def _of_procedure(name: str, tested: Sequence[Tested]) -> list[list[Row]]:
    """The rows of each test of one kind. In the report they rest on that test alone."""
    return [
        [replace(row, rests_on=frozenset({f"test {place}"})) for row in evaluation.rows]
        for place, (test, evaluation) in enumerate(tested)
        if test.procedure == f"tsi.{name}"
    ]


def _check_test(assessment: Assessment[Dossier, Entry], place: int, tested: Tested) -> None:
    """A fault in one test prevents a pass, and leaves another test's failure standing."""
    (test, evaluation), about = tested, [f"test {place}"]
    title = title_of(test)
    if different := list(_differences(assessment.inspection, test)):
        message = f"{title}: the test describes another vehicle; it differs in {listed(different)}."
        assessment.find("other-vehicle", "incomplete", message, step="tests", about=about)
    if evaluation.provisional:
        message = f"{title} is {evaluation.verdict}. Mend the test, and choose it here again."
        severity: Severity = "invalid" if evaluation.verdict == "invalid" else "incomplete"
        assessment.find(f"test-{severity}", severity, message, step="tests", about=about)
    if test.is_simulated and not assessment.inspection.is_simulated:
        assessment.find("simulated", "invalid", f"{title} was simulated.", step="tests", about=about)
    assessment.untested += [name for name in evaluation.untested if name not in assessment.untested]
    for finding in evaluation.findings:
        if finding.severity != "note":
            assessment.find(finding.code, "warning", f"{title}: {finding.message}", finding.citation, "tests")


def _compared(assessment: Assessment[Dossier, Entry], name: str, tested: Sequence[Tested]) -> list[Row]:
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


def _measured(name: str, tested: Sequence[Tested]) -> list[Row]:
    return [
        replace(row, key=f"{name}{f'-{count}' * (count > 1)}.{row.key}")
        for count, rows in enumerate(_of_procedure(name, tested), 1)
        for row in rows
    ]


def evaluate(inspection: AnyInspection) -> Evaluation:
    assessment: Assessment[Dossier, Entry] = Assessment(inspection)
    unit: Dossier = inspection.subject
    check_unit(assessment)
    tested = [(test.inspection, procedures.evaluate(test.inspection)) for test in unit.tests]
    for place, each in enumerate(tested):
        _check_test(assessment, place, each)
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


def _track_entries(track: Track) -> Iterator[tuple[str, str]]:
    yield "Pass-by values are", track.mark
    for kind, name in KINDS.items():
        spectra = track.valid(kind)
        dates = listed(sorted({str(spectrum.date) for spectrum in spectra}))
        finding = "beyond the limit in some bands" if any(map(beyond, spectra)) else "within the limit"
        yield name.capitalize(), f"measured {dates}, {finding}" if spectra else "no valid spectrum"
    for deviation in track.deviations:
        yield f"Small deviations at {deviation.kmh:.4g} km/h", f"{tenths(deviation.impact)} dB"


def register(inspection: AnyInspection, evaluation: Evaluation) -> list[Block]:
    """The entries for the register of admitted types."""
    rows: list[tuple[str, ...]] = []
    for name, title in TITLES.items():
        own = [row for row in evaluation.rows if row.key.startswith(name)]
        rows += [
            (
                row.label,
                row.value_text if row.value is not None else "not measured",
                row.limit_text,
                evaluation.verdict_text(row),
            )
            for row in own
        ]
        if not own:
            duty = required_tests.duty(inspection.subject, name)
            rows.append((title, "–", "", "Test due" if duty.status == "due" else required_tests.excuse(duty)))
    tracks = [found.details.track for test, found in evaluation.details if test.procedure == "tsi.pass-by"]
    return [
        Table(("Entry", "Value", "Limit", "Finding"), rows),
        *(Facts(list(_track_entries(t))) for t in tracks),
    ]


def summary(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    unit: Dossier = inspection.subject
    tests = [
        (title_of(test), days(test), test.location or "", VERDICT_WORDS[found.verdict], copy.standing)
        for copy, (test, found) in zip(unit.tests, evaluation.details, strict=True)
    ]
    blocks: list[Block] = [
        Heading("Entries for the register of types"),
        *register(inspection, evaluation),
        Heading("The vehicle"),
        *answers(inspection, unit, "subject"),
        Heading("Tests that apply"),
        *required_tests.overview(unit),
        Heading("Tests in this report"),
        Table(("Test", "Date", "Place", "Verdict", "Its own record"), tests) if tests else Text("None yet."),
        Text("The levels recorded between the samples stay with each test's own record."),
    ]
    return [Sheet("Vehicle and register entries", blocks)]


def _as_copied(sheet: Sheet) -> Sequence[Block]:
    """A copy has no signature, and its history has gaps where the test's own record may have none."""
    if sheet.title != "Time history":
        return [block for block in sheet.blocks if not isinstance(block, SignatureLine)]
    overview, *rest = takewhile(lambda block: block != Heading("Gaps and exclusions"), sheet.blocks)
    assert isinstance(overview, Figure)
    return [replace(overview, caption=overview.caption.replace("nothing recorded", _LEFT_OUT)), *rest]


def tests_in_full(_: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return [
        Sheet(
            sheet.title
            if sheet.title.startswith(title_of(test))
            else f"{title_of(test)}: {sheet.title.lower()}",
            _as_copied(sheet),
        )
        for test, found in evaluation.details
        for sheet in sheets_of(test, found)
    ]


TESTS = Gather(
    id="tests",
    title="Gather tests",
    task="When the vehicle's tests are made, choose them here.",
    why="The report takes a copy of each test, with every sample, its conditions and its spectra, and gives "
    "the entries for the register of types. After changing a test, choose it again.",
    citation="UTP NOI 4.8.2",
    procedures=GATHERED,
    take=take,
    panel=register,
)

PROCEDURE = Procedure(
    id="tsi.vehicle",
    subject=Dossier,
    setting=None,
    steps=(
        wizard.VEHICLE,
        replace(wizard.CASES, follow_ups=True),
        TESTS,
        wizard.AUTHOR,
        wizard.DESK_REVIEW,
        wizard.BACKUP,
    ),
    evaluate=evaluate,
    sheets=("evaluation", summary, tests_in_full),
    follow_ups=required_tests.follow_ups,
    paper="a4",
)
