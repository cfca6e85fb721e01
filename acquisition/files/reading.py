"""Any level file or recording, told by its content."""

import hashlib
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path

from acquisition.files.columns.header import holds_values, names_score
from acquisition.files.containers.sheets import naming, sheets
from acquisition.files.formats import reader_for
from acquisition.files.options import Measurement, Options, Progress
from acquisition.files.times.row_lengths import offset_note
from acquisition.files.times.zones import zone_named
from compliance.acoustics.history import History
from compliance.errors import BadInput

_DEFAULTS = Options()


def is_recording(path: Path) -> bool:
    # Told here, so that reading a table does not wait for the audio library.
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return stream.read(4) in (b"RIFF", b"RIFX", b"RF64", b"BW64", b"riff", b"fLaC")


def read_measurements(
    path: Path, options: Options = _DEFAULTS, progress: Progress | None = None
) -> list[Measurement]:
    """At least one. Raises `AmbiguousInput` where an option must say how the file is meant."""
    with naming(path):
        if is_recording(path):
            return [_recording(path, options, progress)]
        # Windows cannot move a file, or eject its card, while it is open.
        with closing(sheets(path)) as rest:
            if (first := next(rest, None)) is None:
                raise BadInput("it holds no table or text file.")
            found = reader_for(first)(chain([first], rest), options, progress)
    return [_labelled(each, path) for each in found]


def _labelled(measurement: Measurement, path: Path) -> Measurement:
    source = measurement.history.source
    where = ", ".join(filter(None, (path.name, measurement.name)))
    label = f"{source.label} ({where})" if source.label else where
    return replace(measurement, history=replace(measurement.history, source=replace(source, label=label)))


def _recording(path: Path, options: Options, progress: Progress | None) -> Measurement:
    from acquisition.audio.files import describe, read_recording

    zone = zone_named(options.zone, options.site_zone)
    start = options.start.replace(tzinfo=options.start.tzinfo or zone).timestamp() if options.start else None
    described = describe(path, zone)
    history = read_recording(
        path,
        full_scale=options.full_scale,
        tone_level=options.tone_level,
        tone_file=options.tone_file,
        weighting=options.weighting or "A",
        response=options.response or options.prefer,
        bands=options.bands,
        channel=options.channel,
        start=start,
        zone=zone,
        progress=progress,
    )
    dated = start is not None or described.start is not None
    if options.clock_offset:
        notes = (*history.source.notes, offset_note(options.clock_offset))
        history = replace(history.delayed(-options.clock_offset), source=replace(history.source, notes=notes))
    kind, samples = described.format.lower(), round(described.seconds * described.rate)
    return Measurement(history, kind, zone, dated=dated, written_rows=samples, sample_rate=described.rate)


def kind_of(path: Path) -> str:
    """A key that files exported alike share, whatever their dates and levels."""
    with naming(path), closing(sheets(path)) as rest:
        first = None if is_recording(path) else next(rest, None)
        if first is None:
            return "recording"
        names = max((row for row in first.top() if not holds_values(row)), key=names_score, default=[])
        return hashlib.sha256(repr((first.separator, names)).encode()).hexdigest()[:16]


def digest_of(path: Path) -> str:
    with naming(path), path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def read_levels(path: Path, options: Options = _DEFAULTS) -> list[History]:
    """A history for each measurement in a file, with the file's digest."""
    histories = [each.history for each in read_measurements(path, options)]
    digest = histories[0].source.digest or digest_of(path)
    return [replace(history, source=replace(history.source, digest=digest)) for history in histories]
