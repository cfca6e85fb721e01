"""The summary of a visit: a line for each of its tests, on one page."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from compliance.catalog import catalog
from compliance.content.blocks import Block, Facts, Sheet, Table, Text
from compliance.judging import signed_result
from compliance.judging.evaluation import VERDICT_WORDS, Evaluation, Verdict
from compliance.record.dates import begun, days
from compliance.record.evidence import AMENDED
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.outcome import leading, limit_words

VisitTest = tuple[AnyInspection, Evaluation]
# With more tests than this, each has one short line, so that the page holds them.
_IN_FULL = 10
# A figure with two limits has a row for each.
_BOUND = re.compile(r", (lower|upper) limit$")


def _each(values: Iterable[str | None]) -> str:
    return "; ".join(dict.fromkeys(" ".join(value.split())[:80] for value in values if value))


def _verdict(inspection: AnyInspection, evaluation: Evaluation) -> tuple[Verdict, str]:
    """What was signed stands, whatever today's reading is."""
    if changed := signed_result.difference(inspection.seal, evaluation):
        return changed.signed.verdict, f"{VERDICT_WORDS[changed.signed.verdict]}, as signed"
    return evaluation.verdict, evaluation.verdict_line


def _result(inspection: AnyInspection, evaluation: Evaluation, full: bool) -> tuple[str, str]:
    """The figure that its report leads with, and each limit that it is held to."""
    if signed_result.difference(inspection.seal, evaluation):
        return "See its report", "–"
    rows = [row for row in evaluation.rows if row.value is not None and not row.minor]
    rows.sort(key=lambda row: (row.verdict not in ("fail", "triggered"), row.limit is None, not row.headline))
    if (chief := leading(evaluation) or next(iter(rows), None)) is None:
        return "–", "–"
    name = _BOUND.sub("", chief.label)
    same = (r for r in evaluation.rows if (_BOUND.sub("", r.label), r.value) == (name, chief.value))
    limits = dict.fromkeys(limit_words(row).replace(" ", "\u00a0", 1) for row in same)
    figure = chief.value_text + " (provisional)" * evaluation.provisional
    return f"{name[:50]}: {figure}" if full else figure, ", ".join(filter(None, limits)) or "–"


def _standing(inspection: AnyInspection) -> str:
    if (seal := inspection.seal) is not None:
        version = f", version {seal.version}" * (seal.version > 1)
        return f"signed{version}, digest {seal.digest[:12]}…"
    amendments = [revision.after for revision in inspection.revisions if revision.what == AMENDED]
    return f"{amendments[-1].lower()}, not signed; amends a signed test" if amendments else "not signed"


def _line(
    inspection: AnyInspection, evaluation: Evaluation, full: bool, places: bool, marked: bool
) -> tuple[str, ...]:
    started, signed = begun(inspection), _standing(inspection)
    tested = _each([inspection.equipment, inspection.location if places else None])
    verdict, words = _verdict(inspection, evaluation)
    if not full and evaluation.untested:
        words = f"{VERDICT_WORDS[verdict]} (in part)"
    return (
        f"{started:%H:%M}" if started else "–",
        catalog()[inspection.procedure].title,
        tested[: 60 if full else 20] or "–",
        *_result(inspection, evaluation, full),
        words + ", SIMULATED" * (marked and inspection.is_simulated),
        str(sum(finding.severity == "warning" for finding in evaluation.findings)),
        ", ".join(
            filter(None, (inspection.report_number, signed if full else signed.partition(", digest")[0]))
        ),
    )


def sheet(tests: Sequence[VisitTest]) -> Sheet:
    inspections = [inspection for inspection, _ in tests]
    meters = (i.of(id).meter for i in inspections for id in i.instrument_ids)
    facts = {
        "Date": _each(map(days, inspections)),
        "Place": _each(i.location for i in inspections),
        "Railroad": _each(i.railroad for i in inspections),
        "Inspectors": _each(name for i in inspections for name in i.inspectors),
        "Meters": _each(" ".join(filter(None, (meter.model, meter.serial))) for meter in meters),
        "Signed by": _each(i.seal.name for i in inspections if i.seal),
    }
    verdicts = [_verdict(*test)[0] for test in tests]
    counts = ", ".join(f"{count} {verdict}" for verdict, count in Counter(verdicts).items())
    if simulated := sum(inspection.is_simulated for inspection in inspections):
        counts += f". SIMULATED, not measured: {'all' if simulated == len(tests) else simulated}"
    places = len({i.location for i in inspections}) > 1
    blocks: list[Block] = [
        Facts([(label, text[:200]) for label, text in facts.items() if text]),
        Text(f"{len(tests)} test{'s' * (len(tests) != 1)}: {counts}.", boxed=True),
        Table(
            ("Begun", "Test", "Locomotive or equipment", "Result", "Limit", "Verdict", "Warnings", "Report"),
            [_line(*test, len(tests) <= _IN_FULL, places, simulated < len(tests)) for test in tests],
            (),
            [place for place, verdict in enumerate(verdicts) if verdict in ("fail", "triggered")],
        ),
        Text("Each test has a report of its own, which is the record. This summary is not sealed."),
    ]
    return Sheet("Summary of the visit", blocks)
