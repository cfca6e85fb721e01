"""The annex's list of sound clips."""

from collections.abc import Iterator

from compliance.content.blocks import Block, Heading, Table, Text
from compliance.judging.readings.names import listed
from compliance.record.clips import Clip
from compliance.record.inspection import AnyInspection
from compliance.reports.sheets.clip_index import ClipIndex

_NOTES = {
    "on": "on",
    "off": "off",
    "lost": "sound card lost",
    "back": "sound card back",
    "unsaved": "not saved for lack of room",
    "aloud": "played aloud",
}
# A campaign can have thousands. The seal's manifest lists them all.
_MOST_ROWS = 300


def _file(clip: Clip) -> str:
    origin = f"sound card {clip.source}" if clip.origin == "card" else f"the meter's recording. {clip.source}"
    left_out = f"\nIts sound is left out of this record: {clip.left_out}" if clip.left_out else ""
    return f"{clip.name}, from {origin}\nSHA-256: {clip.digest}{left_out}"


def blocks(inspection: AnyInspection) -> Iterator[Block]:
    if not (inspection.clips or inspection.clip_notes):
        return
    index, clips = ClipIndex(inspection), sorted(inspection.clips, key=lambda clip: clip.start)
    yield Heading("Sound clips")
    yield Text("Clips are not calibrated. They tell what a sound was, and no level or verdict rests on them.")
    if notes := sorted(inspection.clip_notes, key=lambda note: note.time):
        told = [f"{inspection.clock(note.span[0])} {_NOTES[note.what]}" for note in notes]
        yield Text(f"Keeping of clips: {listed(told, 40)}.")
    rows = [
        (
            f"{inspection.local(clip.span[0]):%Y-%m-%d %H:%M:%S}\n{clip.length}",
            listed([heard.name for heard in index.held_by(clip)], 8) or "No event",
            _file(clip),
        )
        for clip in clips[:_MOST_ROWS]
    ]
    yield Table(("From", "Holds", "File"), rows, (1.35, 1.3, 4.6)) if rows else Text("No clip was kept.")
    if more := clips[_MOST_ROWS:]:
        yield Text(f"The record lists {len(more):,} more, which are not printed.")
    if rows and (lacking := index.without_clip()):
        yield Text(f"Without a clip: {listed([heard.name for heard in lacking], 30)}.")
