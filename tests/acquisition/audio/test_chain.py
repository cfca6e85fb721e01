import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from acquisition.audio.chain import SignalChain
from acquisition.live.feed import Request
from compliance.acoustics.history import Flag
from tests.acquisition.audio.sounds import FULL_SCALE, measured, noise, silence, tone


@settings(max_examples=15)
@given(st.sampled_from([11025, 44100, 48000, 96000]), st.integers(50, 70000))
def test_block_size_changes_nothing(rate, block):
    samples = np.concatenate([noise(0.93, rate=rate), silence(0.3, rate), noise(0.333, 100, rate)]) + 0.01
    assert measured(samples, rate, block, bands=True) == measured(samples, rate, bands=True)


def test_one_sample_at_a_time():
    samples = noise(0.35, rate=8000)
    assert measured(samples, 8000, 1, bands=True) == measured(samples, 8000, bands=True)


@pytest.mark.parametrize(("response", "settled"), [("fast", 0.8), ("slow", 5.1)])
def test_no_level_is_given_while_the_filters_settle(response, settled):
    rows = measured(tone(seconds=6), response=response)
    assert rows.start[0] == pytest.approx(0.1)
    assert rows.having("level").start[0] == pytest.approx(settled, abs=0.11)
    assert rows.having("level").level == pytest.approx(94, abs=0.04)


def test_a_low_band_is_missing_until_it_reads_true():
    band = measured(tone(19.953, 2), bands=True).bands[:, 0]
    assert np.isnan(band[:5]).all()
    assert band[~np.isnan(band)] == pytest.approx(94, abs=0.3)


def test_an_abrupt_start_is_no_maximum():
    rows = measured(np.roll(tone(31.623, 2, level=110), -380)[:-400])
    assert rows.maximum.max() == pytest.approx(110 - 39.4, abs=0.2)


@pytest.mark.parametrize("weighting", "ACZ")
def test_a_converters_offset_is_no_sound(weighting):
    rows = measured(tone(level=30) + 0.05, weighting=weighting, bands=True)
    assert rows.leq == pytest.approx(30, abs=0.05)
    assert np.nanmax(rows.bands) == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize("stuck", [0.0, 0.25, np.nan, np.inf, 1e30])
def test_dead_or_damaged_input_is_a_gap_and_leaves_no_false_level(stuck):
    before = tone(seconds=1) + (stuck if stuck == 0.25 else 0)
    rows = measured(np.concatenate([before, np.full(48000, stuck), before, before]), bands=True)
    [(start, end)] = rows.gaps()
    assert (start, end) == pytest.approx((1, 2.05), abs=0.06)
    assert rows.leq == pytest.approx(94, abs=0.05)
    assert rows.having("level").level == pytest.approx(94, abs=0.05)


@pytest.mark.parametrize("sign", [1, -1])
def test_one_clipped_sample_marks_its_row_alone(sign):
    samples = tone(level=116.9)
    assert not measured(samples).flagged(Flag.OVERLOAD)
    samples[26000] = sign
    rows = measured(samples)
    assert rows.start[rows.flags == Flag.OVERLOAD] == pytest.approx([0.5])


def test_the_short_last_row_is_kept():
    rows = measured(tone(seconds=1.03), bands=True)
    assert rows.span[1] == pytest.approx(1.03)
    assert rows.leq[-1] == pytest.approx(94, abs=0.01)


def test_the_chain_holds_on_to_nothing():
    chain, block = SignalChain(48000, FULL_SCALE, Request(bands=True)), noise(0.73)
    tracemalloc.start()
    try:
        for _ in range(20):
            chain.feed(block)
        assert tracemalloc.get_traced_memory()[0] < 2 * block.nbytes
    finally:
        tracemalloc.stop()
