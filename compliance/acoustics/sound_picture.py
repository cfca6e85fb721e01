"""What is shown of an event while it plays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from compliance.acoustics import hints, spectra
from compliance.acoustics.history import Span
from compliance.acoustics.spectra import Powers, Samples

_LOWEST, _HIGHEST = 50.0, 11000.0
_ROWS, _COLUMNS = 120, 480
# The meter and the card may be this many seconds apart.
_SLACK = 0.5


@dataclass(frozen=True)
class SoundPicture:
    span: Span
    event: Span
    # In dB, by time and then by frequency. Its rows lie evenly on a log scale between `frequencies`.
    spectrogram: Powers
    frequencies: tuple[float, float]
    bands: tuple[float, ...]
    # In dB re full scale: of the event, and of what came before it.
    during: Powers
    before: Powers | None
    tone: float | None
    # Their moments.
    impulses: tuple[float, ...]
    silent: bool
    clipped: bool

    @classmethod
    def of(cls, samples: Samples, rate: int, start: float, event: Span) -> SoundPicture:
        """An `event` that is only a moment was marked by hand, and may be anywhere in the sound."""
        span = (start, start + len(samples) / rate)

        def part(since: float, until: float) -> Samples:
            return samples[max(0, round((since - start) * rate)) : max(0, round((until - start) * rate))]

        since, until = (event[0] - _SLACK, event[1] + _SLACK) if event[0] < event[1] else span
        during, before = part(since, until), part(start, since)
        if len(during) < rate / 10:
            during, before = samples, samples[:0]
        frequencies = (_LOWEST, min(_HIGHEST, 0.47 * rate))
        moments = (start + second for second in hints.impulses(samples, rate))
        return cls(
            span,
            event,
            spectra.spectrogram(samples, rate, np.geomspace(*frequencies, _ROWS + 1), _COLUMNS),
            frequencies,
            spectra.bands_of(rate),
            spectra.third_octaves(during, rate),
            spectra.third_octaves(before, rate) if len(before) >= rate and before.any() else None,
            hints.tone(during, rate),
            tuple(moment for moment in moments if since <= moment <= until),
            silent=not samples.any(),
            clipped=int(np.count_nonzero(np.abs(during) > 0.98)) > 10,
        )

    @property
    def remarks(self) -> str:
        if self.silent:
            return "This clip is silent: the input was muted or dead."
        count = len(self.impulses)
        found = [f"a tone near {round(self.tone, -1):,.0f} Hz"] if self.tone else []
        found += ["an impulse" if count == 1 else f"{count} impulses"] * bool(count)
        words = f"Hint: {' and '.join(found)}." if found else "No hint of a tone or an impulse."
        return words + " The input was overdriven." * self.clipped
