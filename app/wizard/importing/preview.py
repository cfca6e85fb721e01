"""A file read for the import page, and what the inspector should know before keeping it. No Qt."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from acquisition.files import Measurement, Options, read_measurements
from acquisition.files.assembly.unused import shortened
from acquisition.files.figures import figures_of, joined
from acquisition.files.options import Progress
from acquisition.files.reading import digest_of, is_recording, kind_of
from compliance.acoustics.history import History
from compliance.errors import BadInput
from compliance.guide.procedure import Procedure
from compliance.parsing import units
from compliance.parsing.date_columns import AmbiguousInput
from compliance.record.inspection import AnyInspection

if TYPE_CHECKING:
    from app.store import Store

# Fields of `Options`, as the inspector has set them.
Corrections = dict[str, Any]
# A start belongs to one file, and a recorder's gain to one day.
_REMEMBERED = ("columns", "date_order", "zone", "clock_offset", "stamps", "weighting", "response")
_NEAR = 6 * 3600


@dataclass
class FilePreview:
    path: Path
    corrections: Corrections = field(default_factory=dict)
    # Those of `corrections` that were remembered from an earlier file of the kind.
    recalled: tuple[str, ...] = ()
    kind: str = ""
    digest: str = ""
    # What can be imported, with its figures: the whole file first, where that is one.
    offers: list[tuple[Measurement, dict[str, Any]]] = field(default_factory=list)
    problem: BadInput | None = None
    # Of a recording.
    channels: int = 0


def _key(kind: str) -> str:
    return f"import.{kind}"


def remember(store: Store, preview: FilePreview) -> None:
    kept = {name: value for name, value in preview.corrections.items() if name in _REMEMBERED}
    store.set_setting(_key(preview.kind), kept)


def preview_of(
    path: Path,
    corrections: Corrections | None,
    store: Store,
    inspection: AnyInspection,
    procedure: Procedure,
    progress: Progress,
    carried: Corrections,
) -> FilePreview:
    """Without `corrections`, those last used on a file of the kind; `carried` adds a recording's scale."""
    preview = FilePreview(path, dict(corrections or {}))
    try:
        preview.kind = kind_of(path)
        if corrections is None:
            recalled = store.setting(_key(preview.kind), {})
            if inspection.clock_offset:
                recalled.pop("clock_offset", None)
            preview.recalled = tuple(name for name in _REMEMBERED if recalled.get(name))
            preview.corrections = {name: recalled[name] for name in preview.recalled}
            if inspection.clock_offset:
                preview.corrections["clock_offset"] = units.in_base_unit(
                    inspection.clock_offset, units.OFFSET
                )
        if is_recording(path):
            preview.corrections |= carried if corrections is None else {}
            _check_scale(preview)
        options = Options(
            site_zone=inspection.zone,
            prefer=procedure.setting.response if procedure.setting else "fast",
            bands=procedure.bands,
            **preview.corrections,
        )
        # Taken first: the store then refuses a file that has changed since it was read.
        preview.digest = digest_of(path)
        found = read_measurements(path, options, progress)
        whole = joined(found) if len(found) > 1 else None
        offers = [replace(whole, name=f"All {len(found)} measurements"), *found] if whole else found
        preview.offers = [(each, figures_of([each])) for each in offers]
    except BadInput as problem:
        preview.problem = problem
    return preview


def _check_scale(preview: FilePreview) -> None:
    from acquisition.audio.files import describe

    recording = describe(preview.path)
    preview.channels = recording.channels
    if recording.full_scale is None and not preview.corrections.keys() & {"full_scale", "tone_level"}:
        question = "Give its full-scale level, or the level of the calibrator whose tone was recorded."
        raise AmbiguousInput(f"This recording does not say how loud it is. {question}", "full_scale")


def history_of(preview: FilePreview, measurement: Measurement) -> History:
    history = measurement.history
    return replace(history, source=replace(history.source, digest=preview.digest))


def summary(measurement: Measurement, figures: dict[str, Any], inspection: AnyInspection) -> str:
    history, source = measurement.history, measurement.history.source
    first, last = map(inspection.local, history.span)
    until = f"{last:%H:%M:%S}" if last.date() == first.date() else f"{last:%Y-%m-%d %H:%M:%S}"
    parts = [f"{first:%Y-%m-%d %H:%M:%S} to {until}" if measurement.dated else units.spoken(history.measured)]
    parts[0] += f" ({inspection.zone})" * measurement.dated
    parts.append(f"{len(history):,} × {source.interval:g} s")
    maximum = f"LA{(source.response or '')[:1].upper()}max"
    parts += [
        f"{name} {figures[key]:.1f} dB"
        for name, key in (("LAeq", "laeq"), (maximum, "lamax"))
        if figures[key]
    ]
    if twa := figures.get("dosimeter", {}).get("twa"):
        parts.append(f"TWA {twa:.1f} dB")
    counts = ((figures["gaps"], "gap"), (figures["overloads"], "overloaded row"))
    return " · ".join(parts + [f"{count:,} {what}{'s' * (count > 1)}" for count, what in counts if count])


def obstacle(
    preview: FilePreview, measurement: Measurement, inspection: AnyInspection, procedure: Procedure
) -> BadInput | None:
    """Why a measurement cannot be imported as it stands."""
    history, source = measurement.history, measurement.history.source
    settings = [procedure.setting, *(getattr(step, "setting", None) for step in procedure.steps)]
    named = replace(history, source=replace(source, label="This file"))
    refusals = [setting.refusal(named) for setting in settings if setting]
    if refusals and all(refusals):
        unsaid = source.weighting == "A" and source.response is None and history.first_of("maximum", "level")
        return AmbiguousInput(f"{refusals[0]}.", "response") if unsaid else BadInput(f"{refusals[0]}.")
    if procedure.log_refusal and (refusal := procedure.log_refusal(named)):
        return BadInput(f"{refusal}.")
    if not measurement.dated:
        return AmbiguousInput("This file does not say when it began.", "start")
    for other in inspection.histories:
        if len(other) and (other.source.digest, other.source.label, other.source.channel) == (
            preview.digest,
            source.label,
            source.channel,
        ):
            return BadInput("This is already imported. To import it differently, remove it first.")
    return None


def not_used(measurement: Measurement | None) -> str:
    """The file's sheets and columns that will not be imported."""
    return f"Not used: {shortened(measurement.unused, 6, 40)}." if measurement and measurement.unused else ""


def cautions(preview: FilePreview, measurement: Measurement, inspection: AnyInspection) -> list[str]:
    """The source's own notes, and signs that its clock is not the inspection's."""
    history = measurement.history
    found = list(history.source.notes)
    if not measurement.dated:
        return found
    start, end = history.span
    in_file, at_site = datetime.fromtimestamp(start, measurement.zone), inspection.local(start)
    if in_file.utcoffset() != at_site.utcoffset() and "zone" not in preview.corrections:
        found.append(
            f"The file's {in_file:%H:%M} is in {measurement.zone}, which is {at_site:%H:%M} at this site. "
            "If the meter's clock showed site time, set the time zone under Adjust."
        )
    if inspection.log and not any(start - _NEAR < entry.span[0] < end + _NEAR for entry in inspection.log):
        found.append("Nothing in this inspection's log is near these times. Check the date and time zone.")
    if any(
        len(other) and other.span[0] < end - 1 and other.span[1] > start + 1 for other in inspection.histories
    ):
        found.append(
            "The inspection already has levels for some of this time. "
            "Where the two differ by over 1 dB, you will be asked which holds."
        )
    return found
