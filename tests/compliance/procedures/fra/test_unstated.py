from compliance.guide.loose_ends import unstated
from tests.compliance.procedures.fra.building import judged
from tests.helpers import case


def test_a_blank_build_date_must_be_answered_and_unknown_is_an_answer():
    document = case("line-haul-handbook-3.6")
    units = [unit for entry in document["log"] for unit in entry.get("units", ())]
    for unit in units:
        unit.pop("built", None)
    assert "Could not be established" in unstated(judged(document))
    for unit in units:
        unit["built"] = "unknown"
    assert unstated(judged(document)) is None
