"""The certification of a fleet."""

import pytest

from compliance import procedures
from compliance.errors import BadInput
from compliance.procedures.fra.cab_fleet import rule as cab_fleet
from compliance.procedures.fra.cab_fleet import steps as cab_fleet_steps
from compliance.record.editing import changed
from tests.compliance.procedures.fra.building import drifted, inspection, judged, measured_cab
from tests.helpers import case


def fleet(*levels):
    return case("cab-fleet-of-four") | {"subject": {"levels": levels}}


@pytest.mark.parametrize(("count", "t"), [(2, 31.821), (4, 4.541), (10, 2.821), (31, 2.457), (100000, 2.326)])
def test_student_t_is_one_sided(count, t):
    assert cab_fleet.student_t(count) == pytest.approx(t, abs=0.001)


@pytest.mark.parametrize(
    ("levels", "upper", "verdict"),
    [
        ((85.0, 85.0), 85.0, "pass"),
        ((85.1, 85.1), 85.1, "fail"),
        ((82.0, 83.0, 84.0), 87.0, "pass"),
        ((82.1, 83.1, 84.1), 87.1, "fail"),
        ((80.0,), None, "incomplete"),
    ],
)
def test_a_fleets_mean_and_upper_limit(levels, upper, verdict):
    evaluation = judged(fleet(*levels))
    assert (evaluation.row("upper-limit").value, evaluation.verdict) == (upper, verdict)


def gathered(*documents):
    target = inspection(fleet(81.0))
    return changed(
        target, cab_fleet_steps.take(target, [(inspection(each), judged(each)) for each in documents])
    )


def test_stored_tests_join_typed_results_and_a_locomotive_counts_once():
    later = measured_cab(79.0, serial="1", model="EX44")
    for each in later["log"]:
        each |= {name: each[name].replace("-14T", "-15T") for name in ("start", "end")}
    result = gathered(
        later, measured_cab(84.0, serial="1"), measured_cab(80.0, serial="2") | {"simulated": True}
    )
    assert (result.subject.results, result.subject.model, result.simulated) == (
        [79.0, 80.0, 81.0],
        "EX44",
        True,
    )
    assert procedures.evaluate(result).row("mean").value == 80.0


def test_mixed_models_and_unfinished_tests_are_refused():
    with pytest.raises(BadInput, match="one model, and these are EX44 and EX70"):
        gathered(measured_cab(model="EX44"), measured_cab(model="EX70"))
    with pytest.raises(BadInput, match="is invalid"):
        gathered(drifted(measured_cab(), 0.5))
