"""The same test of the same thing once more, linked to the first."""

from collections.abc import Callable, Collection

from compliance.guide.procedure import FollowUp
from compliance.judging.evaluation import Evaluation
from compliance.record.inspection import AnyInspection


def retest(inspection: AnyInspection, label: str, anew: Collection[str] = ()) -> FollowUp:
    """What was tested carries over, but for the answers that have to be given `anew`."""
    values = {f"subject.{name}": value for name, value in inspection.subject if name not in anew}
    values |= {"equipment": inspection.equipment, "simulated": inspection.is_simulated}
    return FollowUp(label, inspection.procedure, values, "retest")


def offered(label: str, *anew: str) -> Callable[[AnyInspection, Evaluation], list[FollowUp]]:
    """For a procedure whose only follow-up is its retest, after a failure or a test that was void."""

    def follow_ups(inspection: AnyInspection, evaluation: Evaluation) -> list[FollowUp]:
        return [retest(inspection, label, anew)] if evaluation.verdict in ("fail", "invalid") else []

    return follow_ups
