import numpy as np
import pytest
from scipy import signal

from acquisition.audio.filter_bank import FilterBank, SpectralBank
from acquisition.audio.filters import band_sections, time_weighting, weighting_sections


@pytest.mark.parametrize(
    "filters",
    [
        [band_sections(band, 48000) for band in (5000, 10000, 16000)],
        [band_sections(20, 375)],
        [time_weighting("slow", 4000)],
        *([weighting_sections(weighting, rate)] for weighting in "ACZ" for rate in (8000, 48000, 384000)),
    ],
)
def test_it_gives_what_filtering_sample_by_sample_gives(filters):
    samples = np.random.default_rng(0).normal(0, 1, 200_000)
    bank = FilterBank(filters)
    blocks = np.split(samples, [1, 2, 31, 32, 64, 64, 97, 4897, 150_000])
    found = np.hstack([list(bank(block)) for block in blocks])
    expected = np.array([signal.sosfilt(sections, samples) for sections in filters])
    assert np.abs(found - expected).max() < 1e-6 * expected.std()


def summed(bank, blocks, row):
    return np.hstack([bank.sums_of_squares(block, np.arange(0, len(block), row)) for block in blocks])


def in_full(filters, samples, row):
    outputs = np.array([signal.sosfilt(sections, samples) for sections in filters])
    return np.add.reduceat(np.square(outputs), np.arange(0, len(samples), row), axis=1)


@pytest.mark.parametrize("spectral", [False, True])
@pytest.mark.parametrize("row", [4800, 4410, 1103, 75])
@pytest.mark.parametrize("noise", [1, 1e-3, 1e-7])
def test_sums_of_squares_hold_for_a_faint_band_beside_a_loud_tone(spectral, row, noise):
    samples = np.sin(np.arange(12 * row) * 0.01) + np.random.default_rng(0).normal(0, noise, 12 * row)
    filters = [band_sections(band, 48000) for band in (5000, 10000, 16000)]
    bank = SpectralBank(filters, row) if spectral else FilterBank(filters)
    found = summed(bank, np.split(samples, [row, 5 * row]), row)
    assert found == pytest.approx(in_full(filters, samples, row), rel=1e-6, abs=0)


@pytest.mark.parametrize("row", [4800, 2205, 50])
@pytest.mark.parametrize("place", [0, 1, 25, -700, -2, -1])
def test_a_click_in_near_silence_falls_in_the_right_rows(row, place):
    samples = np.random.default_rng(0).normal(0, 1e-9, 30 * row)
    samples[20 * row + place] = 1
    filters = [band_sections(band, 48000) for band in (5000, 10000, 16000)]
    found = summed(SpectralBank(filters, row), np.split(samples, [20 * row]), row)
    assert found == pytest.approx(in_full(filters, samples, row), rel=1e-6, abs=0)


def test_the_state_carries_through_a_short_row():
    samples, filters = np.random.default_rng(0).normal(0, 1, 450), [band_sections(20, 375)]
    found = summed(SpectralBank(filters, 100), np.split(samples, [200, 250]), 100)
    squares = np.square(signal.sosfilt(filters[0], samples))
    assert found[0] == pytest.approx(np.add.reduceat(squares, [0, 100, 200, 250, 350]), rel=1e-6, abs=0)
