"""The quick searches give what going through everything would."""

from itertools import combinations

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from compliance.acoustics import history, spans
from compliance.acoustics.history import History, Source
from compliance.acoustics.span_index import SpanIndex, touching_pairs

SPAN = st.tuples(st.integers(0, 60), st.sampled_from([0, 1, 2, 5, 50])).map(lambda p: (p[0], p[0] + p[1]))
SPANS = st.lists(SPAN, max_size=20)


def _touch(one, other):
    return one[0] <= other[1] and other[0] <= one[1]


@given(SPANS, SPAN)
def test_the_index_finds_all_that_touch(every, sought):
    index = SpanIndex(range(len(every)), every.__getitem__)
    touching = [place for place, span in enumerate(every) if _touch(span, sought)]
    assert index.as_listed(*sought) == touching
    assert index.touching(*sought) == sorted(touching, key=lambda place: every[place][0])


@given(SPANS)
def test_touching_pairs(every):
    pairs = combinations(range(len(every)), 2)
    assert touching_pairs(every) == [(a, b) for a, b in pairs if _touch(every[a], every[b])]


@given(SPANS, st.lists(SPAN, max_size=3))
def test_a_short_set_is_taken_out_and_put_in(many, few):
    long, short = spans.joined(many), spans.joined(few)
    taken, rest = spans.take_out(long, short)
    assert taken.tolist() == spans.common(long, short).tolist()
    assert rest.tolist() == spans.without(long, short).tolist()
    near, union = spans.put_in(long, short)
    assert union.tolist() == spans.joined(long, short).tolist()
    assert spans.without(short, near).tolist() == spans.without(short, long).tolist()


def test_gaps_are_found_where_chunks_meet():
    missing = [5, history._CHUNK, history._CHUNK + 2, 2 * history._CHUNK + 3]
    rows = History.of(Source(), np.delete(np.arange(3.0 * history._CHUNK), missing), 1)
    assert rows.gaps() == [(second, second + 1) for second in missing]
