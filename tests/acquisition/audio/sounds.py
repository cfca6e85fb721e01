"""Sounds of known level, and files that hold them."""

import struct

import numpy as np
import soundfile

from acquisition.audio.chain import SignalChain
from acquisition.live.feed import Request
from compliance.acoustics.history import History

FULL_SCALE = 120.0
RATE = 48000


def tone(frequency=1000, seconds=1.0, level=94.0, rate=RATE):
    amplitude = np.sqrt(2) * 10 ** ((level - FULL_SCALE) / 20)
    return amplitude * np.sin(2 * np.pi * frequency * np.arange(round(seconds * rate)) / rate)


def noise(seconds=1.0, level=70.0, rate=RATE):
    return np.random.default_rng(1).normal(0, 10 ** ((level - FULL_SCALE) / 20), round(seconds * rate))


def bang(level=90.0, rate=RATE):
    """A second of noise that starts at `level`, and dies away."""
    return noise(1, level, rate) * np.exp(-np.arange(rate) / (0.08 * rate))


def silence(seconds, rate=RATE):
    return np.zeros(round(seconds * rate))


def measured(samples, rate=RATE, block=None, **request):
    chain, block = SignalChain(rate, FULL_SCALE, Request(**request)), block or len(samples)
    parts = [chain.feed(samples[at : at + block]) for at in range(0, len(samples), block)]
    return History.join([*parts, chain.finish()])


def saved(path, samples, rate=RATE, subtype="PCM_24", **options):
    soundfile.write(path, samples, rate, subtype, **options)
    return path


def broadcast(path, description="", stamp="2026-07-1412:00:00", since_midnight=0, device="Recorder 1"):
    """Give a WAV file a Broadcast Wave chunk, after its samples as some recorders do."""
    fields = (description.encode(), device.encode(), b"", stamp.encode(), since_midnight)
    body = struct.pack("<256s32s32s18sQ256x", *fields)
    data = path.read_bytes()[8:] + b"bext" + struct.pack("<I", len(body)) + body
    path.write_bytes(b"RIFF" + struct.pack("<I", len(data)) + data)
    return path
