"""Which instruments stand for the position 3.5 m high (UTP NOI E.4; TSI NOI 4.2.3)."""

from collections.abc import Sequence

from compliance.judging.assessment import AnyAssessment
from compliance.judging.checks.site import Position
from compliance.procedures.tsi.common.rule.conditions import UPPER_HEIGHT
from compliance.procedures.tsi.common.rule.series import Sample
from compliance.record.inspection import AnyInspection


def _own_height(inspection: AnyInspection, id: str | None) -> str | None:
    instrument = inspection.instrument(id)
    site = instrument.site if instrument else inspection.site
    return site.mic_height if site else None


def with_upper_runs(inspection: AnyInspection) -> AnyInspection:
    """A run that does not say how high it was taken is as high as its instrument stands."""
    if not inspection.instruments:
        return inspection
    heights = {id: _own_height(inspection, id) for id in inspection.instrument_ids}
    upper = {id for id, height in heights.items() if height and UPPER_HEIGHT.holds(height)}
    log = tuple(
        run.model_copy(update={"upper": True})
        if run.kind == "event" and run.upper is None and run.instrument in upper
        else run
        for run in inspection.log
    )
    return inspection.model_copy(update={"log": log})


def of_instruments(assessment: AnyAssessment, runs: Sequence[Sample]) -> dict[str | None, Position | None]:
    """The height due of each instrument that takes only upper runs. If it states none, its runs do."""
    inspection = assessment.inspection
    found: dict[str | None, Position | None] = {}
    for id in inspection.instrument_ids if inspection.instruments else ():
        height = _own_height(inspection, id)
        own = [run.entry for run in runs if run.entry.instrument == id and not run.entry.invalid]
        if all(run.upper for run in own) and (own or (height and UPPER_HEIGHT.holds(height))):
            found[id] = UPPER_HEIGHT if height else None
    return found
