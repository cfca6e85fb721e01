import numpy as np
import pytest
from scipy import signal

from acquisition.audio.filter_bank import FilterBank, Rows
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


@pytest.mark.parametrize("row", [4800, 4410, 1103])
@pytest.mark.parametrize("noise", [1, 1e-3, 1e-7])
def test_sums_of_squares_hold_for_a_faint_band_beside_a_loud_tone(row, noise):
    samples = np.sin(np.arange(12 * row) * 0.01) + np.random.default_rng(0).normal(0, noise, 12 * row)
    filters = [band_sections(band, 48000) for band in (5000, 10000, 16000)]
    bank = FilterBank(filters, row)
    blocks = np.split(samples, [row, 5 * row])
    found = np.hstack([bank.sums_of_squares(Rows(block, np.arange(0, len(block), row))) for block in blocks])
    outputs = np.array([signal.sosfilt(sections, samples) for sections in filters])
    assert found == pytest.approx(np.square(outputs).reshape(3, 12, row).sum(axis=2), rel=1e-6, abs=0)
