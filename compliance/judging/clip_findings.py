"""What the record says of its sound clips: that the card was lost, or that one was played aloud."""

from collections.abc import Iterator

from compliance.acoustics.history import Span
from compliance.judging.evaluation import Finding
from compliance.judging.readings.names import listed
from compliance.record.clips import ClipNote
from compliance.record.inspection import AnyInspection


def _during(inspection: AnyInspection, start: float, end: float | None) -> str:
    since = f"from {inspection.clock(start)}"
    return f"{since} on" if end is None else f"{since} to {inspection.clock(end)}"


def _losses(inspection: AnyInspection) -> Iterator[str]:
    since: float | None = None
    for note in inspection.clip_notes:
        if note.what == "lost" and since is None:
            since = note.span[0]
        elif note.what in ("on", "off", "back") and since is not None:
            yield _during(inspection, since, note.span[0])
            since = None
    if since is not None:
        yield _during(inspection, since, None)


def _within(inspection: AnyInspection, played: list[ClipNote]) -> list[str]:
    """The readings and proposed sounds that the speaker may be in."""

    def touched(span: Span) -> bool:
        return any(note.span[0] <= span[1] and span[0] <= note.span[1] for note in played)

    entries = [
        entry.name.lower()
        for entry in inspection.log
        if entry.kind in ("event", "background") and not entry.invalid
        if touched((entry.span[0], float("inf")) if entry.running else entry.span)
    ]
    sounds = (sound for sound in inspection.proposals if touched(sound.span))
    return entries or [f"the sound at {inspection.clock(sound.peak.timestamp())}" for sound in sounds]


def findings(inspection: AnyInspection) -> Iterator[Finding]:
    if losses := list(_losses(inspection)):
        message = f"The sound card for clips was lost {listed(losses, 5)}. That cost clips, and no level."
        yield Finding("clips-lost", "note", message)
    if unsaved := [_during(inspection, *n.span) for n in inspection.clip_notes if n.what == "unsaved"]:
        yield Finding("clips-lost", "note", f"The disk had no room for the sound {listed(unsaved, 5)}.")
    if played := [note for note in inspection.clip_notes if note.what == "aloud"]:
        times = listed([_during(inspection, *note.span) for note in played], 5)
        message = f"Sound was played aloud while measuring, {times}."
        if within := _within(inspection, played):
            yield Finding(
                "played-aloud", "warning", f"{message} The meter may have heard it in {listed(within, 5)}."
            )
        else:
            yield Finding("played-aloud", "note", message)
