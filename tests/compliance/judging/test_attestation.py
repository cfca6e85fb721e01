import pytest

from tests.helpers import case, evaluated

CASES = [name for name, result in case("expected").items() if result["verdict"] == "pass"]
HORN = next(name for name in CASES if case(name)["procedure"] == "fra.locomotive-horn")


def test_without_the_statement_the_verdict_stands_with_a_warning():
    evaluation = evaluated(case(HORN))
    assert evaluation.verdict == "pass"
    assert [f.severity for f in evaluation.findings if f.code == "site-not-attested"] == ["warning"]


def test_the_statement_takes_the_warning_away():
    evaluation = evaluated(case(HORN) | {"attestation": {"met": True}})
    assert evaluation.verdict == "pass" and "site-not-attested" not in evaluation.codes


@pytest.mark.parametrize("how", ["A wall 50 ft away", None])
def test_a_site_that_did_not_meet_the_criteria_is_a_deviation(how):
    evaluation = evaluated(case(HORN) | {"attestation": {"met": False, "how": how}})
    assert evaluation.verdict == "invalid"
    assert any(f.code == "site" and (how or "did not meet") in f.message for f in evaluation.findings)
