"""What follows the sheets: photographs, where the levels came from, and every revision."""

from collections.abc import Iterator
from hashlib import sha256

import numpy as np

from compliance.acoustics.history import History
from compliance.content.blocks import Block, Facts, Figure, Heading, Sheet, Table, Text
from compliance.content.diagram import Diagram, Picture
from compliance.errors import BadInput
from compliance.parsing import units
from compliance.parsing.utc_offset import zone_words
from compliance.record import moved_times, photos
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets import clips
from compliance.reports.sheets.digital_signature import digital_signature

_ORIGINS = {"meter": "Live meter", "file": "Imported file", "audio": "Sound recording", "typed": "Typed"}
# Two to a page.
_PHOTO = (520.0, 285.0)


def photographs(inspection: AnyInspection) -> list[Sheet]:
    blocks: list[Block] = []
    for photo in (attached for attached in inspection.attachments if attached.kind == "photo"):
        caption = f"Photo {photo.id}" + (f": {photo.caption}" if photo.caption else "")
        try:
            picture = photos.upright(photo.data)
        except BadInput as error:
            blocks.append(Text(f"{caption}\nIt cannot be shown: {error}.", boxed=True))
            continue
        scale = min(_PHOTO[0] / picture.width, _PHOTO[1] / picture.height)
        width, height = picture.width * scale, picture.height * scale
        shown = Picture((4, 0), width, height, picture.data)
        blocks.append(Figure(Diagram(_PHOTO[0] + 8, height, (shown,)), caption))
    return [Sheet("Photographs", blocks, place="anywhere")] if blocks else []


def _intervals(history: History) -> str:
    """The rows' usual length, or their range where it varies more than polling makes it."""
    short, usual, long = np.percentile(history.duration, (5, 50, 95)).astype(float).round(3)
    return f"{short:g} to {long:g}" if long > 2 * short else f"{usual:g}"


def _source(inspection: AnyInspection, history: History) -> str:
    source = history.source
    kind = [
        inspection.instruments and inspection.instrument_name(history.instrument),
        _ORIGINS[source.origin] + (" (simulated)" if source.simulated else ""),
        source.serial and f"serial number {source.serial}",
        source.meter_type and f"Type {source.meter_type}",
        f"{source.weighting}-weighting",
        source.response and source.response.capitalize(),
        len(history) and f"a row every {_intervals(history)} s",
    ]
    lines = [", ".join(str(part) for part in kind if part) + "."]
    if len(history):
        start, end = (f"{inspection.local(moment):%Y-%m-%d %H:%M:%S}" for moment in history.span)
        lines.append(f"{start} to {end}: {len(history):,} rows, {units.spoken(history.measured)} recorded.")
    lines += source.notes
    return "\n".join([*lines, f"SHA-256 of the original: {source.digest}"] if source.digest else lines)


def _sources(inspection: AnyInspection) -> Iterator[Block]:
    rows = [(h.source.label or "Level history", _source(inspection, h)) for h in inspection.histories]
    rows += [
        (
            f"{file.kind.capitalize()} {file.id}",
            f"{file.name}\nSHA-256: {sha256(file.data).hexdigest()}".strip(),
        )
        for file in inspection.attachments
    ]
    if rows:
        yield Table(("Source", "What it holds"), rows, (1, 5.6))
    lacking = [
        *["No level history is attached: every level was entered as a figure."] * (not inspection.histories),
        *["No revision is recorded."] * (not inspection.revisions),
    ]
    if lacking:
        yield Text(" ".join(lacking))


def _revisions(inspection: AnyInspection) -> Iterator[Block]:
    if not inspection.revisions:
        return
    rows = []
    for revision in moved_times.condensed(inspection.revisions):
        time = revision.time.astimezone(inspection.zone)
        when = f"{time:%Y-%m-%d %H:%M:%S}\n{zone_words(time)}"
        rows.append((when, revision.who, revision.what, revision.before, revision.after, revision.why))
    head = ("When", "Who", "What", "Before", "After", "Why")
    yield from (Heading("Revisions"), Table(head, rows))


def sheets(inspection: AnyInspection) -> list[Sheet]:
    seal = inspection.seal
    sound = list(clips.blocks(inspection))
    if not (seal or inspection.histories or inspection.attachments or inspection.revisions or sound):
        return []
    blocks = [*_sources(inspection), *sound, *_revisions(inspection)]
    if seal is not None:
        certificate, meaning = digital_signature(seal)
        signed = [("Signed by", seal.name), ("Signed at", seal.time.isoformat(" ", "seconds"))]
        covers = (
            f"The digest covers version {seal.version} of the record, its raw levels, its attachments and "
            "the evaluation as they stood at signing. “trackside verify” checks a stored or exported record "
            "against it. It does not prove when it was signed, or that the entries are true."
        )
        facts = Facts([*signed, *certificate, ("Digest", seal.digest)])
        blocks += [Heading("Seal"), facts, Text(f"{covers} {meaning}")]
    return [Sheet("Annex: sources and revisions", blocks, place="anywhere")]
