"""A-weighted Fast and one-third octaves from a WAV file, beside PyOctaveBand with numba."""

import tempfile
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from acquisition.audio.files import read_recording
from compliance.acoustics.decibels import energy_mean
from tests.benchmarks.harness import best_of, finish, report

RATE, FULL_SCALE = 48000, 120.0


def recording(path, minutes):
    random = np.random.default_rng(0)
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_24") as file:
        for _ in range(minutes * 6):
            file.write(random.normal(0, 0.02, 10 * RATE))
    return path


def ours(path):
    return read_recording(path, full_scale=FULL_SCALE, bands=True)


def peer(path):
    """LAFmax and the band levels, each by the peer's defaults."""
    import pyoctaveband

    pressure = soundfile.read(path)[0] * 20e-6 * 10 ** (FULL_SCALE / 20)
    fast = pyoctaveband.time_weighting(
        pyoctaveband.weighting_filter(pressure, RATE, curve="A"), RATE, mode="fast"
    )
    bands = pyoctaveband.octavefilter(pressure, RATE, fraction=3, limits=[20, 20000])[0]
    return 10 * np.log10(fast.max() / 20e-6**2), bands


def memory(work, path):
    """The most that was held at once, in MB."""
    tracemalloc.start()
    result = work(path)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most / 1e6, result


def main():
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        short, long = recording(Path(folder, "short.wav"), 2), recording(Path(folder, "long.wav"), 20)
        # These first runs also load and compile what each needs, so that the timings are without it.
        rows, (maximum, bands) = ours(short), peer(short)
        found = [energy_mean(band[~np.isnan(band)]) for band in rows.bands.T]
        report("Bands apart from the peer's, dB", np.abs(np.subtract(found, bands)).max(), at_most=0.5)
        report("LAFmax apart from the peer's, dB", abs(rows.maximum.max() - maximum), at_most=0.5)

        # By turns, so that a busy spell falls on both.
        turns = [
            [best_of(1, partial(work, short), time.process_time) for work in (ours, peer)] for _ in range(5)
        ]
        mine, theirs = np.min(turns, axis=0)
        detail = f"{mine:.2f} s against {theirs:.2f} s of CPU for 2 minutes at 48 kHz"
        report("Times faster than PyOctaveBand", theirs / mine, at_least=10, detail=detail)

        brief, (lengthy, rows) = memory(ours, short)[0], memory(ours, long)
        result = sum(array.nbytes for array in rows.arrays().values()) / 1e6
        detail = (
            f"{brief:.1f} MB and {lengthy:.1f} MB, of which the levels returned are {result:.1f} MB; "
            f"the peer takes {memory(peer, short)[0]:.0f} MB for 2 minutes"
        )
        report("Memory for 20 minutes over that for 2", lengthy / brief, at_most=1.5, detail=detail)
    finish()


if __name__ == "__main__":
    main()
