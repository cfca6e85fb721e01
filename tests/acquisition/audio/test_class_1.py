"""The class 1 figures of IEC 61672-1 and IEC 61260-1, with real tones through the whole chain."""

import numpy as np
import pytest

from acquisition.audio.files import read_recording
from tests.acquisition.audio.sounds import FULL_SCALE, measured, saved, silence, tone

pytestmark = pytest.mark.parametrize("rate", [44100, 48000, 96000])

# Table 3, from 10 Hz to 20 kHz in thirds of an octave.
# fmt: off
WEIGHTINGS = {
    "A": [-70.4, -63.4, -56.7, -50.5, -44.7, -39.4, -34.6, -30.2, -26.2, -22.5, -19.1, -16.1, -13.4, -10.9,
          -8.6, -6.6, -4.8, -3.2, -1.9, -0.8, 0.0, 0.6, 1.0, 1.2, 1.3, 1.2, 1.0, 0.5, -0.1, -1.1, -2.5, -4.3,
          -6.6, -9.3],
    "C": [-14.3, -11.2, -8.5, -6.2, -4.4, -3.0, -2.0, -1.3, -0.8, -0.5, -0.3, -0.2, -0.1, 0, 0, 0, 0, 0, 0, 0,
          0, 0, -0.1, -0.2, -0.3, -0.5, -0.8, -1.3, -2.0, -3.0, -4.4, -6.2, -8.5, -11.2],
    "Z": [0] * 34,
}
# Table 4: milliseconds, then Fast maximum, exposure and Slow maximum against the steady level.
BURSTS = [
    (1000, 0.0, 0.0, -2.0), (500, -0.1, -3.0, -4.1), (200, -1.0, -7.0, -7.4), (100, -2.6, -10.0, -10.2),
    (50, -4.8, -13.0, -13.1), (20, -8.3, -17.0, -17.0), (10, -11.1, -20.0, -20.0), (5, -14.1, -23.0, -23.0),
    (2, -18.0, -27.0, -27.0), (1, -21.0, -30.0, None), (0.5, -24.0, -33.0, None), (0.25, -27.0, -36.0, None),
]
# Frequency over mid-band, with the least and most attenuation.
PASS_BAND = [(1.0, -0.4, 0.4), (1.02667, -0.4, 0.5), (1.05575, -0.4, 0.7), (1.08746, -0.4, 1.4),
             (1.12202, -0.4, 5.3)]
STOP_BAND = [(1.12202, 1.2), (1.29437, 16.6), (1.88173, 40.5), (3.05365, 60.0), (5.39195, 70.0)]
# fmt: on


@pytest.mark.parametrize("weighting", "ACZ")
def test_weightings_keep_far_inside_the_narrowest_class_1_limit(rate, weighting):
    for step, expected in enumerate(WEIGHTINGS[weighting], start=10):
        frequency = 10 ** (step / 10)
        rows = measured(tone(frequency, 2.1 if frequency < 60 else 0.5, rate=rate), rate, weighting=weighting)
        assert rows.equivalent() - 94 == pytest.approx(expected, abs=0.2), frequency


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_tonebursts_from_integer_and_float_files(rate, subtype, tmp_path):
    steady = measured(tone(4000, rate=rate), rate).equivalent()
    for milliseconds, fast, exposure, slow in BURSTS:
        burst = tone(4000, milliseconds / 1000, rate=rate)
        samples = np.concatenate([silence(0.23, rate), burst, silence(0.2, rate)])
        path = saved(tmp_path / "burst.wav", samples, rate, subtype)
        rows = read_recording(path, full_scale=FULL_SCALE)
        assert rows.highest("maximum")[0] - steady == pytest.approx(fast, abs=0.25)
        assert rows.equivalent() + 10 * np.log10(rows.measured) - steady == pytest.approx(exposure, abs=0.25)
        if slow is not None:
            rows = read_recording(path, full_scale=FULL_SCALE, response="slow")
            assert rows.highest("maximum")[0] - steady == pytest.approx(slow, abs=0.1)


@pytest.mark.parametrize(("response", "decay"), [("fast", 34.7), ("slow", 4.3)])
def test_decay_after_a_tone_stops(rate, response, decay):
    samples = np.concatenate([tone(4000, 5.2, rate=rate), tone(4000, 1.2, level=10, rate=rate)])
    levels = measured(samples, rate, response=response).window(5.2, 6.4).level
    assert levels[0] - levels[10] == pytest.approx(decay, abs=0.1)


def test_fast_slow_and_every_weighting_agree_at_1_khz(rate):
    samples = tone(1000, 5.5, rate=rate)
    for request in ({}, {"response": "slow"}, {"weighting": "C"}, {"weighting": "Z"}):
        rows = measured(samples, rate, **request)
        assert np.nanmin(rows.minimum) == pytest.approx(94, abs=0.05)
        assert rows.maximum.max() == pytest.approx(94, abs=0.05)
        assert rows.peak.max() == pytest.approx(97, abs=0.1)


def test_levels_are_linear_over_120_db(rate):
    for level in range(-5, 116, 20):
        assert measured(tone(8000, 0.3, level, rate), rate).equivalent() == pytest.approx(
            level - 1.1, abs=0.1
        )


def attenuations(frequency, rate):
    """Of every band, for one tone. It fades in, or its onset would ring on in the narrow bands."""
    seconds = 2.5 if frequency < 120 else 1.1
    samples = tone(frequency, seconds, rate=rate)
    fade = round(rate * 0.2)
    samples[:fade] *= np.hanning(2 * fade)[:fade]
    rows = measured(samples, rate, bands=True)
    settled = rows.bands[-10 if frequency < 120 else -1 :].astype(float)
    return np.array(rows.source.bands), 94 - 10 * np.log10(np.mean(10 ** (settled / 10), axis=0))


def test_every_band_keeps_inside_the_mask(rate):
    """Each tone is held against the mask of every band at once, so that an alias would show."""
    edge = STOP_BAND[0][0]
    ratios = [ratio**side for ratio, *_ in PASS_BAND[:4] + STOP_BAND[1:2] for side in (1, -1)]
    # Each band at its centre and edges; the lowest, a middle one and the highest at every breakpoint.
    frequencies = {10 ** (step / 20) for step in range(22, 94)}
    frequencies |= {10 ** (step / 10) * ratio for step in (13, 30, 39, 42, 43) for ratio in ratios}
    for frequency in sorted(f for f in frequencies if f < 0.495 * rate):
        bands, found = attenuations(frequency, rate)
        away = np.abs(np.log10(frequency) - np.round(10 * np.log10(bands)) / 10)
        inside, outside = away < np.log10(edge) + 1e-4, away > np.log10(edge) - 1e-4
        breaks, least, most = np.transpose(PASS_BAND)
        assert (found[inside] >= least[0]).all(), frequency
        assert (found[inside] <= np.interp(away[inside], np.log10(breaks), most)).all(), frequency
        breaks, least = np.transpose(STOP_BAND)
        assert (found[outside] >= np.interp(away[outside], np.log10(breaks), least)).all(), frequency
    assert (bands[0], bands[-1]) == (20, 16000 if rate == 44100 else 20000)


def test_effective_bandwidth(rate):
    """An impulse has the same energy in every hertz."""
    samples = tone(1000, 3, level=-60, rate=rate)
    samples[round(1.05 * rate)] = 0.5
    rows = measured(samples, rate, bands=True)
    energy = np.nansum(10 ** ((rows.bands.astype(float) - FULL_SCALE) / 10), axis=0) * rate / 10
    widths = 10 ** (np.round(10 * np.log10(rows.source.bands)) / 10) * (10**0.05 - 10**-0.05)
    assert 10 * np.log10(energy / (0.25 * widths / (rate / 2))) == pytest.approx(0, abs=0.1)
