"""Whether a recorded sound has a tone or an impulse in it. These hints decide nothing."""

from __future__ import annotations

import numpy as np

from compliance.acoustics import spectra
from compliance.acoustics.decibels import weighting_gain
from compliance.acoustics.spectra import Powers, Samples

# A tone stands this far above the spectrum on both sides of it, and no further than this below the
# whole sound, A-weighted, so that hum in the cable is none. It lasts this many seconds.
_PROMINENT_DB, _WITHIN_DB, _LASTS = 15.0, 12.0, 0.4
_LOWEST_TONE = 50.0
# An impulse rises this far within 50 ms, over all of the 0.2 s before, and falls this far within 0.5 s.
_RISE_DB, _FALL_DB = 12.0, 8.0
_STEP = 0.01
# One that is further below the loudest moment is not what the event is about.
_LESSER_DB = 15.0


def _a_weights(size: int, rate: int) -> Powers:
    return 10 ** (weighting_gain("A", np.fft.rfftfreq(size, 1 / rate).clip(1)) / 10)


def _prominent(spectrum: Powers, weights: Powers, lowest: int) -> int | None:
    """The line of the loudest tone in one spectrum."""
    weighted = spectrum * weights
    with_neighbors = np.convolve(weighted, np.ones(5), "same")
    loud = np.flatnonzero(with_neighbors[lowest:-8] > weighted.sum() * 10 ** (-_WITHIN_DB / 10)) + lowest
    for line in loud[np.argsort(-weighted[loud])][:6].tolist():
        reach = max(12, line // 6)
        sides = spectrum[max(1, line - reach) : line - 2], spectrum[line + 3 : line + reach + 1]
        if spectrum[line] > max(map(np.median, sides)) * 10 ** (_PROMINENT_DB / 10):
            return int(line)
    return None


def tone(samples: Samples, rate: int) -> float | None:
    """In hertz: the loudest that lasts long enough, in the louder part of the sound."""
    size = spectra.frame_size(rate, 0.17)
    hop, weights = size // 2, _a_weights(size, rate)
    lowest, needed = max(5, round(_LOWEST_TONE * size / rate)), round(_LASTS * rate / hop)
    heard = [
        (_prominent(spectrum, weights, lowest), float(spectrum @ weights))
        for batch in spectra.frames(samples, size, hop)
        for spectrum in batch
    ]
    best, frequency = max(power for _, power in heard) * 10 ** (-_LESSER_DB / 10), None
    for first in range(len(heard) - needed + 1):
        stretch = heard[first : first + needed]
        lines = [line for line, _ in stretch if line is not None]
        if len(lines) == needed and (least := min(power for _, power in stretch)) > best:
            best, frequency = least, sorted(lines)[needed // 2] * rate / size
    return frequency


def impulses(samples: Samples, rate: int) -> tuple[float, ...]:
    hop = round(_STEP * rate)
    weights = _a_weights(2 * hop, rate)
    levels = spectra.in_decibels(np.concatenate([b @ weights for b in spectra.frames(samples, 2 * hop, hop)]))
    found: list[int] = []
    for step in np.flatnonzero(levels > levels.max() - _LESSER_DB).tolist():
        if (
            step < 25
            or (found and step - found[-1] < 25)
            or levels[step] < levels[step - 5 : step + 10].max()
        ):
            continue
        before, after = levels[step - 25 : step - 5], levels[step : step + 50]
        if levels[step] - before.max() >= _RISE_DB:
            found += [step] * bool(len(after) == 50 and levels[step] - after[-10:].max() >= _FALL_DB)
    return tuple(step * hop / rate for step in found)
