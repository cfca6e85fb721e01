import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from compliance.acoustics.history import History, Source
from widgets.envelope import Envelope


def history(levels, start=None):
    return History.of(Source(), np.arange(len(levels)) if start is None else start, 1.0, level=levels, id="1")


@given(
    st.integers(1, 60_000), st.integers(0, 2**31), st.integers(3, 900), st.lists(st.floats(0, 1), max_size=4)
)
def test_a_lone_peak_shows_within_a_pixel_however_the_rows_arrived(rows, seed, pixels, cuts):
    levels = np.full(rows, 50.0)
    levels[peak := seed % rows] = 99
    whole = history(levels)
    envelope = Envelope(whole[:1])
    for length in (*sorted(max(1, int(cut * rows)) for cut in cuts), rows):
        assert envelope.continues(whole[:length])
        envelope.extend(whole[:length])
    edges = np.linspace(0, rows, pixels + 1)
    low, high = envelope.extremes(edges)
    assert not np.isnan(low).any()
    showing = np.flatnonzero(high == 99)
    assert len(showing)
    assert all(abs(edges[column] - peak) <= 2 * max(1, rows / pixels) for column in showing)


def test_a_gap_stays_empty():
    envelope = Envelope(history([50, 51, 60, 61], start=[0, 1, 10, 11]))
    _, high = envelope.extremes(np.arange(-1.0, 14))
    assert np.flatnonzero(~np.isnan(high)).tolist() == [1, 2, 3, 11, 12]
    assert envelope.gaps == [(2, 10)]
