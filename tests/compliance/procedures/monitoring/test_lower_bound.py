import math
from functools import partial

import numpy as np
import pytest

from compliance.judging.unknowns import Unknown
from compliance.procedures.monitoring.common import uncertain_sound


@pytest.mark.parametrize(("in_doubt", "below"), [(1e9, math.inf), (9e8, 10)])
def test_a_level_whose_sound_is_all_in_doubt_has_no_lower_bound(in_doubt, below):
    edges, sums = np.array([0.0, 3600, 7200, 10800]), np.array([[1e9, 0, 0], [3600.0] * 3, [1, 0, 0]])
    doubt = uncertain_sound.UncertainSound(Unknown("gap", "What.", "Remedy."), best=[(10, -in_doubt, 0, 0)])
    (found,) = uncertain_sound.bounds(partial(uncertain_sound.level, period=0), sums, edges, [doubt])
    assert found.below == pytest.approx(below)
