"""A WAV, BWF or FLAC file: its samples, and what it says of itself."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from acquisition.audio.scale import CLIPPED
from compliance.errors import BadInput

_RATES = range(8000, 384001)
_LONGEST_DAYS = 7
# Samples of all channels in one block: long enough to hide Python, short enough to cancel at once.
_BLOCK = 1 << 18
_LOSSLESS = ("PCM_", "FLOAT", "DOUBLE")
# How NTi meters state the scale: in the description, and in the file's name.
_SCALE = re.compile(r"0 ?dBFS ?= ?(\d+(?:\.\d+)?) ?dB ?SPL|_FS(\d+(?:\.\d+)?)dB\(PK\)")
_ZONE = re.compile(r"Time Zone: UTC([+-])([01]\d):([0-5]\d)")


def is_recording(head: bytes) -> bool:
    """Whether a file that begins so is WAV, BWF or FLAC. Sixteen bytes are enough."""
    wave = head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"
    return wave or head.startswith((b"fLaC", b"riff.\x91\xcf\x11"))


@dataclass(frozen=True)
class Recording:
    format: str
    rate: int
    channels: int
    seconds: float
    # The next three are as the file states them, if it does. The start is in seconds since 1970.
    start: float | None
    full_scale: float | None
    device: str


class _Bytes(io.FileIO):
    """The file as it is, but for a length that a recorder never wrote because it lost power."""

    unwritten: int | None = None

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        # A damaged header sends libsndfile anywhere, and an error could not pass back through it.
        with suppress(OSError):
            return super().seek(offset, whence)
        return super().seek(0, io.SEEK_END)

    def readinto(self, buffer: Any) -> int:
        at = self.tell()
        count = super().readinto(buffer) or 0
        if self.unwritten is not None:
            for place in range(max(at, self.unwritten), min(at + count, self.unwritten + 4)):
                memoryview(buffer)[place - at] = 0xFF
        return count


def _text(field: bytes) -> str:
    text = field.split(b"\0")[0].decode("latin-1")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def _info(chunk: bytes) -> dict[str, str]:
    found, at = {}, 4 if chunk.startswith(b"INFO") else len(chunk)
    while at + 8 < len(chunk):
        size = int.from_bytes(chunk[at + 4 : at + 8], "little")
        found[_text(chunk[at : at + 4])] = _text(chunk[at + 8 : at + 8 + size].replace(b"\0", b" "))
        at += 8 + size
        # Not every writer pads to an even length.
        at += chunk[at : at + 1] == b"\0"
    return found


def _stamp(bext: bytes, rate: int, zone: tzinfo | None) -> float | None:
    """When a Broadcast Wave file begins (EBU Tech 3285), which allows any separators in date and time."""
    with suppress(ValueError, OverflowError, OSError):
        if stated := _ZONE.search(_text(bext[:256])):
            zone = timezone(int(stated[1] + "1") * timedelta(hours=int(stated[2]), minutes=int(stated[3])))
        year, (month, day, hour, minute, second) = (
            int(bext[320:324]),
            (int(bext[at : at + 2]) for at in (325, 328, 330, 333, 336)),
        )
        # The count of samples since midnight is finer, but some recorders keep a free timecode there.
        finer = int.from_bytes(bext[338:346], "little") / rate - (hour * 3600 + minute * 60 + second)
        if 1980 <= year < 2200:
            moment = datetime(year, month, day, hour, minute, second, tzinfo=zone).timestamp()
            return moment + (finer if abs(finer) < 1 else 0)
    return None


class OpenRecording:
    """An open recording. `remarks` gathers what is wrong with it that still leaves it readable."""

    def __init__(self, name: str, file: _Bytes, zone: tzinfo | None) -> None:
        import soundfile

        self.name = name
        self.remarks: list[str] = []
        head = file.read(16)
        if not is_recording(head):
            raise BadInput(f"{name} is not a WAV, BWF or FLAC recording")
        # What its RIFF INFO list holds, by key, such as "ICRD" for the date.
        self.info: dict[str, str] = {}
        bext = self._walk(file) if head[:4] in (b"RIFF", b"RF64") else b""
        file.seek(0)
        file.name = ""  # or soundfile would go by its ending
        # libsndfile asks for 8 kB at a time.
        self._file = io.BufferedReader(file, 1 << 17)
        try:
            self._sound = sound = soundfile.SoundFile(self._file)
        except soundfile.LibsndfileError as error:
            raise BadInput(f"{name} is damaged and cannot be read: {error.error_string}") from None
        self.close = sound.close
        self._packed = sound.subtype == "PCM_24" and head[:4] in (b"RIFF", b"RF64")
        if sound.format == "FLAC":
            self.info = {"ICRD": sound.date, "ICMT": sound.comment}
        self.clipped = 127 / 128 if sound.subtype in ("PCM_U8", "PCM_S8") else CLIPPED
        scale = _SCALE.search(f"{_text(bext[:256])} {name}")
        self.recording = Recording(
            "BWF" if bext else "FLAC" if sound.format == "FLAC" else "WAV",
            sound.samplerate,
            sound.channels,
            sound.frames / sound.samplerate,
            _stamp(bext, sound.samplerate, zone),
            float(scale[1] or scale[2]) if scale else None,
            _text(bext[256:288]),
        )

    def check(self, lossy: bool) -> None:
        sound, name = self._sound, self.name
        if not lossy and not sound.subtype.startswith(_LOSSLESS):
            raise BadInput(
                f"{name} is compressed as {sound.subtype_info}, which alters levels; record as PCM"
            )
        if sound.samplerate not in _RATES:
            raise BadInput(f"{name} is sampled at {sound.samplerate} Hz; Trackside reads 8 to 384 kHz")
        if sound.frames >= 1 << 62:
            raise BadInput(f"{name} does not state its length; save it again from an audio editor")
        if self.recording.seconds > _LONGEST_DAYS * 86400:
            raise BadInput(f"{name} is longer than {_LONGEST_DAYS} days, the most that one recording may be")

    def _walk(self, file: _Bytes) -> bytes:
        """Find the Broadcast Wave chunk, and see whether the samples are as long as the header says."""
        end, at, bext = file.seek(0, io.SEEK_END), 12, b""
        for _ in range(200):
            file.seek(at)
            if len(header := file.read(8)) < 8:
                break
            size = int.from_bytes(header[4:], "little")
            after = at + 8 + size + size % 2
            if header[:4] == b"bext":
                bext = file.read(min(size, 346))
            elif header[:4] == b"LIST":
                self.info |= _info(file.read(min(size, 4096)))
            elif header[:4] == b"data" and size != 0xFFFFFFFF:
                file.seek(after - size % 2)
                if at + 8 + size > end:
                    self.remarks.append("The file is cut short: the end of the recording is missing.")
                elif end - after > 1024 and not re.match(rb"\0?(ID3|[\w ]{4})", file.read(5)):
                    file.unwritten = at + 4
                    self.remarks.append("The recorder did not close the file. It was read to its last byte.")
                    break
            at = after
        return bext

    def blocks(
        self, channel: int, start: float = 0, end: float | None = None
    ) -> Iterator[NDArray[np.float64]]:
        """One channel, counted from 1, as fractions of full scale. `start` and `end` are in seconds."""
        import soundfile

        sound = self._sound
        if not 1 <= channel <= sound.channels:
            raise BadInput(f"{self.name} has no channel {channel}; it has {sound.channels}")
        at = round(start * sound.samplerate)
        last = sound.frames if end is None else min(sound.frames, round(end * sound.samplerate))
        try:
            if at < last and (self._packed or at != sound.tell()):
                sound.seek(at)
            while at < last:
                block = self._read(min(last - at, _BLOCK // sound.channels), channel)
                if not len(block):
                    break
                at += len(block)
                yield block
        except (soundfile.LibsndfileError, OSError):
            pass
        if at < last:
            self.remarks.append(
                f"The file is damaged after {at / sound.samplerate:.1f} s; the rest is missing."
            )

    def _read(self, frames: int, channel: int) -> NDArray[np.float64]:
        if not self._packed:
            return np.asarray(self._sound.read(frames, always_2d=True)[:, channel - 1])
        # libsndfile finds the place, but takes three times as long to unpack 24 bits.
        # Each sample is read with the byte before it, which is then shifted out.
        width = 3 * self._sound.channels
        data = self._file.read(frames * width)
        padded = bytes(1) + data.ljust(width)
        words = np.ndarray(len(data) // width, "<i4", padded, 3 * (channel - 1), (width,))
        return np.asarray((words >> 8) * 2.0**-23)


@contextmanager
def opened(path: Path, zone: tzinfo | None = None, *, lossy: bool = False) -> Iterator[OpenRecording]:
    """`zone` is for a start time that names none; without it, that is this computer's.

    A `lossy` file will do for listening, but never for levels.
    """
    try:
        file = _Bytes(path)
    except OSError as error:
        raise BadInput(f"{path} cannot be opened: {error.strerror}") from None
    with file:
        sound = OpenRecording(path.name, file, zone)
        try:
            sound.check(lossy)
            yield sound
        finally:
            sound.close()
