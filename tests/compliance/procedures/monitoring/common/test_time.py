"""Sets of time, and many files read as one."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from acquisition.live.growing_history import GrowingHistory
from compliance.acoustics import spans
from compliance.acoustics.history import Flag
from compliance.procedures.monitoring.common.campaign_levels import CampaignLevels, equivalent
from tests.compliance.procedures.monitoring.generated import T0, history

STRETCHES = st.lists(st.tuples(st.integers(0, 60), st.integers(0, 60)), max_size=6)


def seconds_in(stretches):
    return {second for start, end in stretches for second in range(int(start), int(end))}


@given(STRETCHES, STRETCHES)
def test_sets_of_time_behave_as_sets_of_seconds(one, other):
    a, b, mine, theirs = spans.joined(one), spans.joined(other), seconds_in(one), seconds_in(other)
    assert seconds_in(spans.joined(one, other)) == mine | theirs
    assert seconds_in(spans.common(a, b)) == mine & theirs
    assert seconds_in(spans.without(a, b)) == mine - theirs
    assert seconds_in(spans.within(a, 20, 40)) == mine & set(range(20, 40))
    assert set(np.flatnonzero(spans.holds(a, np.arange(61)))) == mine
    assert spans.seconds_before(a, [30])[0] == len(mine & set(range(30)))


def test_where_files_overlap_the_first_holds_and_the_second_fills_its_gap():
    first = history([60] * 40 + [np.nan] * 20 + [60] * 40)
    campaign_levels = CampaignLevels([first, history([70] * 100, start=T0 + 30, label="second")])
    rows = campaign_levels.rows([(T0, T0 + 130)])
    assert rows.leq.tolist() == [60] * 40 + [70] * 20 + [60] * 40 + [70] * 30
    assert [(h.id, spans.seconds(twice)) for h, twice in campaign_levels.overlaps] == [("second", 50)]


def test_rows_on_the_wrong_setting_are_a_gap():
    campaign_levels = CampaignLevels(
        [history([60] * 30, flags=[0] * 10 + [Flag.WRONG_SETTING] * 5 + [0] * 15)]
    )
    assert (campaign_levels.covered - T0).tolist() == [[0, 10], [15, 30]]


def test_remembered_figures_follow_a_growing_record_and_never_another_one():
    growing, span = GrowingHistory("live", history([]).source), [(T0, T0 + 20)]
    growing.append(history([60] * 10))
    assert CampaignLevels([growing.snapshot()]).figures(span, equivalent) == pytest.approx(60)
    growing.append(history([70] * 10, start=T0 + 10))
    assert CampaignLevels([growing.snapshot()]).figures(span, equivalent) == pytest.approx(67.4, abs=0.01)
    for level in range(40, 60):
        assert CampaignLevels([history([level] * 20)]).figures(span, equivalent) == pytest.approx(level)
        louder = growing.snapshot().corrected(level - 40)
        assert CampaignLevels([louder]).figures(span, equivalent) == pytest.approx(27.4 + level, abs=0.01)
