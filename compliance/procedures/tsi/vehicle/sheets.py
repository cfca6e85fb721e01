"""The sheets of the vehicle's report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

from compliance.content.blocks import (
    Block,
    Facts,
    Figure,
    Heading,
    Letterhead,
    Sheet,
    SignatureLine,
    Table,
    Text,
)
from compliance.judging.assessment import listed
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation
from compliance.procedures.tsi.common import sheets as common_sheets
from compliance.procedures.tsi.common.rule import required_tests
from compliance.procedures.tsi.common.rule.required_tests import TITLES
from compliance.procedures.tsi.common.rule.series import tenths
from compliance.procedures.tsi.pass_by.track import KINDS, Track, beyond
from compliance.procedures.tsi.vehicle.copies import title_of
from compliance.procedures.tsi.vehicle.rule import ReportedUnit
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import cover, laboratory, result, sheets_of
from compliance.reports.sheets.particulars import answers

_LEFT_OUT = "nothing recorded, or levels between the samples, which stay with the test's own record"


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
                result.row_verdict(evaluation, row),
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
    unit: ReportedUnit = inspection.subject
    tests = [
        (title_of(test), cover.when(test), test.location or "", VERDICT_WORDS[found.verdict], copy.standing)
        for copy, (test, found) in zip(unit.tests, evaluation.details, strict=True)
    ]
    blocks: list[Block] = [
        Heading("Entries for the register of types"),
        *register(inspection, evaluation),
        Heading("The vehicle"),
        *answers(inspection, unit, "subject"),
        Heading("Tests that apply"),
        *common_sheets.overview(unit),
        Heading("Tests in this report"),
        Table(("Test", "Date", "Place", "Verdict", "Its own record"), tests) if tests else Text("None yet."),
        Text("The levels recorded between the samples stay with each test's own record."),
    ]
    return [Sheet("Vehicle and register entries", blocks)]


def _as_copied(sheet: Sheet, printed: Sequence[Block]) -> Sequence[Block]:
    """A copy has no signature, and its history has gaps where the test's own record may have none.

    An uncertainty budget that the report has `printed` already is not repeated.
    """
    if printed and all(block in sheet.blocks for block in printed):
        return [block for block in sheet.blocks if block not in printed]
    if sheet.title != "Time history":
        return [block for block in sheet.blocks if not isinstance(block, SignatureLine | Letterhead)]
    overview, *rest = takewhile(lambda block: block != Heading("Gaps and exclusions"), sheet.blocks)
    assert isinstance(overview, Figure)
    return [replace(overview, caption=overview.caption.replace("nothing recorded", _LEFT_OUT)), *rest]


def tests_in_full(inspection: AnyInspection, evaluation: Evaluation) -> list[Sheet]:
    return [
        Sheet(
            sheet.title
            if sheet.title.startswith(title_of(test))
            else f"{title_of(test)}: {sheet.title.lower()}",
            _as_copied(sheet, laboratory.budget(inspection.issuer)),
            place="anywhere" if number else "top",
        )
        for test, found in evaluation.details
        for number, sheet in enumerate(sheets_of(test, found))
    ]
