"""A recording as a level history."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from acquisition.allocator import reuse_freed_memory
from acquisition.audio.recording import OpenRecording, Recording, is_recording, opened
from acquisition.audio.scale import find_tone
from acquisition.live.feed import Request
from acquisition.live.growing_history import GrowingHistory
from compliance.acoustics.history import History, Response, Weighting
from compliance.errors import BadInput

__all__ = ["Recording", "describe", "is_recording", "read_recording"]

_TONE_MINUTES = 10


def describe(path: Path, zone: tzinfo | None = None) -> Recording:
    """What the header says, without reading the samples."""
    with opened(Path(path), zone) as sound:
        return sound.recording


def read_recording(
    path: Path,
    *,
    full_scale: float | None = None,
    tone_level: float | None = None,
    tone_file: Path | None = None,
    weighting: Weighting = "A",
    response: Response = "fast",
    bands: bool = False,
    channel: int = 1,
    start: float | None = None,
    zone: tzinfo | None = None,
    progress: Callable[[float], object] | None = None,
) -> History:
    """Levels every 0.1 s.

    The scale is `full_scale`, or is found from a calibrator's tone of `tone_level` dB in `tone_file` or in
    the recording itself, or is what the file states. `progress` is told the share done, and may raise.
    """
    from acquisition.audio.chain import SignalChain  # scipy is slow to load

    reuse_freed_memory()
    path = Path(path)
    with opened(path, zone) as sound:
        recording = sound.recording
        full_scale, notes = _scale(sound, path, channel, full_scale, tone_level, tone_file)
        chain = SignalChain(recording.rate, full_scale, Request(weighting, response, bands), sound.clipped)
        growing = GrowingHistory("", chain.source)
        for block in sound.blocks(channel):
            if len(rows := chain.feed(block)):
                growing.append(rows)
            if progress:
                progress(min(1.0, chain.seconds / recording.seconds))
        if len(rows := chain.finish()):
            growing.append(rows)
    rows = growing.snapshot()
    if not len(rows):
        raise BadInput(_why_empty(sound, channel))
    if recording.channels > 1:
        notes.append(f"Channel {channel} of {recording.channels} was read.")
    if start is None:
        start = recording.start
    if start is None:
        start = round(path.stat().st_mtime - recording.seconds, 1)
        notes.append("The file does not say when it began: it is taken to have ended when it was last saved.")
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    source = replace(
        chain.source,
        label=path.name,
        notes=(*chain.source.notes, *notes, *sound.remarks),
        digest=digest,
        channel=channel,
        lead_in=float(rows.start[0]),
    )
    return replace(rows, source=source).delayed(start)


def _scale(
    sound: OpenRecording,
    path: Path,
    channel: int,
    given: float | None,
    tone_level: float | None,
    tone_file: Path | None,
) -> tuple[float, list[str]]:
    """The full-scale level, and what the sheet must say of where it came from."""
    stated = sound.recording.full_scale
    if given is not None and (tone_level is not None or tone_file is not None):
        raise BadInput("give either the full-scale level or a calibrator's tone, not both")
    if given is not None:
        level, origin = given, "as entered"
    elif tone_level is not None:
        with opened(Path(tone_file or path)) as other:
            # A tone recorded on its own is often mono.
            blocks = other.blocks(channel if other.recording.channels > 1 else 1, end=_TONE_MINUTES * 60)
            try:
                tone = find_tone(blocks, other.recording.rate, other.clipped)
            except BadInput as error:
                long = other.recording.seconds > _TONE_MINUTES * 60
                raise BadInput(f"{other.name}{f', first {_TONE_MINUTES} minutes' * long}: {error}") from None
        level = tone.full_scale(tone_level)
        where = f"{tone.start:g} s into {other.name}"
        origin = f"from the {tone.frequency:g} Hz tone {where}, taken as {tone_level:g} dB"
    elif tone_file is not None:
        raise BadInput(f"give the level of the calibrator in {Path(tone_file).name} (--tone-level)")
    elif stated is not None:
        level, origin = stated, "as the file states"
    else:
        raise BadInput(
            f"{path.name} does not say how loud it is. Give the peak level of a full-scale sample "
            "(--full-scale), or the level of a recorded calibrator (--tone-level, --tone-file)"
        )
    notes = [f"Full scale is {level:.2f} dB peak, {origin}."]
    if stated is not None and abs(stated - level) > 0.1:
        notes.append(f"The file itself states a full scale of {stated:g} dB peak.")
    return level, notes


def _why_empty(sound: OpenRecording, channel: int) -> str:
    if sound.remarks:
        return f"{sound.name} gives no levels. {' '.join(sound.remarks)}"
    if sound.recording.seconds < 0.2:
        return f"{sound.name} holds only {sound.recording.seconds:.2f} s, too little to measure"
    if sound.recording.channels > 1:
        return f"channel {channel} of {sound.name} is silent throughout; choose another (--channel)"
    return f"{sound.name} is silent throughout: the input was dead"
