"""The findings that say what was carried over from another test."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from compliance.judging.evaluation import Finding
from compliance.judging.readings.names import listed
from compliance.record import carried
from compliance.record.evidence import Carried
from compliance.record.inspection import AnyInspection

CODE = "carried-over"


def sentences(inspection: AnyInspection, marks: Iterable[Carried]) -> list[str]:
    by_source: dict[str, list[str]] = {}
    for mark in marks:
        by_source.setdefault(mark.source, []).append(carried.words(inspection, mark))
    return [f"Carried over from {source}: {listed(things, 20)}." for source, things in by_source.items()]


def findings(inspection: AnyInspection) -> Iterator[Finding]:
    marks = carried.standing(inspection)
    for sentence in sentences(inspection, marks.values()):
        yield Finding(CODE, "note", sentence)
    # The signer's statement is about the site as it is recorded.
    for mark in carried.queried(inspection) if inspection.attestation is None else ():
        message = f"The place has changed, but not the {carried.words(inspection, mark)}. Enter it again."
        yield Finding(CODE, "warning", message, step="site", path=mark.path)
