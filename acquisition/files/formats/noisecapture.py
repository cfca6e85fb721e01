"""The NoiseCapture phone app: a zip whose GeoJSON track has a feature for each second."""

import json
from collections.abc import Iterator
from dataclasses import replace

from acquisition.files import limits
from acquisition.files.assembly.table_reader import read_tables
from acquisition.files.columns.preamble import FileMetadata
from acquisition.files.containers.sheets import Sheet
from acquisition.files.options import Measurement, Options, Progress
from compliance.acoustics.decibels import THIRD_OCTAVES
from compliance.errors import BadInput

_NOTE = "Measured with a phone app, which is not a sound level meter."


def recognizes(sheet: Sheet) -> bool:
    head = "\n".join(sheet.head[:60])
    return (
        "#NoiseCapture" in head or '"leq_utc"' in head or ("leq_mean" in head and "meta.properties" in head)
    )


def read(sheets: Iterator[Sheet], options: Options, progress: Progress | None) -> list[Measurement]:
    track = next((sheet for sheet in sheets if any('"features"' in line for line in sheet.head[:20])), None)
    if track is None:
        raise BadInput("this NoiseCapture export has no track.geojson.")
    content = bytearray()
    for chunk in track.chunks:
        content += chunk
        limits.check_size(len(content), limits.TABLE_BYTES, "its track holds over")
    try:
        seconds = [feature["properties"] for feature in json.loads(content)["features"]]
        centres = [centre for centre in THIRD_OCTAVES if f"leq_{centre:g}" in seconds[0]]
        keys = ["leq_utc", "leq_mean", *(f"leq_{centre:g}" for centre in centres)]
        rows = [[" ".join(str(second.get(key, "")).split()) for key in keys] for second in seconds]
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise BadInput("the track of this NoiseCapture export is damaged or empty.") from None
    names = ["Time", "LAeq", *(f"LAeq {centre:g} Hz" for centre in centres)]
    known = FileMetadata("noisecapture", "NoiseCapture app", notes=(_NOTE,))
    # Each row is one second of sound, however late the phone stamped it.
    options = replace(options, interval=options.interval or 1.0)
    return read_tables([Sheet.of_rows("", [names, *rows], len(rows))], options, progress, known)
