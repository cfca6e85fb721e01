"""The copy of a test that a vehicle's report holds."""

from __future__ import annotations

from dataclasses import dataclass
from hashlib import sha256
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.procedures.tsi.common.rule.required_tests import TITLES
from compliance.procedures.tsi.pass_by import passing_time
from compliance.procedures.tsi.vehicle.gathered import GATHERED, evaluate_test, model_of
from compliance.record import photos
from compliance.record.dates import days
from compliance.record.document import to_document, validated
from compliance.record.evidence import Attachment
from compliance.record.fields import Record
from compliance.record.inspection import AnyInspection


@dataclass(frozen=True, repr=False)
class CopiedTest:
    """One test's facts, from which its result is worked out afresh. Revisions treat it as one value."""

    inspection: AnyInspection
    # The copy is not the sealed record, so this says whether that was signed.
    standing: str

    def __repr__(self) -> str:
        test = self.inspection
        extent = f"{len(test.log)} entries, {len(test.revisions)} revisions"
        return f"{title_of(test)} ({', '.join(filter(None, (days(test), extent, self.standing)))})"


class _StoredCopy(Record):
    inspection: dict[str, Any]
    standing: str = ""


def _read(value: object) -> CopiedTest:
    if isinstance(value, CopiedTest):
        return value
    filed = _StoredCopy.model_validate(value)
    if (name := filed.inspection.get("procedure")) not in GATHERED:
        raise ValueError(f"{name!r} is not one of {', '.join(GATHERED)}")
    return CopiedTest(validated(filed.inspection, model_of), filed.standing)


def _write(copy: CopiedTest) -> dict[str, Any]:
    return {"inspection": to_document(copy.inspection), "standing": copy.standing}


def _near_readings(test: AnyInspection, history: History) -> History:
    """Only the levels about the entries: a day's waiting for the train stays with the test itself."""
    reach = passing_time.REACH if test.procedure == "tsi.pass-by" else 5.0
    spans = [(entry.span[0] - reach, entry.span[1] + reach) for entry in test.log]
    return history[history.inside(spans)]


def _for_print(file: Attachment) -> Attachment:
    """A photograph at the size at which it is printed. Its name leads to the original."""
    try:
        smaller = photos.upright(file.data).data if file.kind == "photo" else file.data
    except BadInput:
        return file
    name = f"Reduced from {file.name or 'the original'}, whose SHA-256 is {sha256(file.data).hexdigest()}"
    return file.model_copy(update={"data": smaller, "name": name}) if len(smaller) < len(file.data) else file


def copy_of(test: AnyInspection) -> CopiedTest:
    seal = test.seal
    standing = (
        f"Signed by {seal.name} on {seal.time:%Y-%m-%d}, digest {seal.digest}" if seal else "Not signed"
    )
    pictures = tuple(map(_for_print, test.attachments))
    whole = test.model_copy(update={"seal": None, "now": None, "attachments": pictures})
    trimmed = whole.model_copy(update={"histories": tuple(_near_readings(test, h) for h in test.histories)})
    same = evaluate_test(trimmed).to_document() == evaluate_test(whole).to_document()
    return CopiedTest(inspection=trimmed if same else whole, standing=standing)


def title_of(test: AnyInspection) -> str:
    return TITLES.get(test.procedure.removeprefix("tsi."), "Simplified evaluation")


FiledCopy = Annotated[Any, PlainValidator(_read), PlainSerializer(_write, when_used="json")]
