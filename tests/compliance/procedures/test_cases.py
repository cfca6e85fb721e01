import pytest

from tests.helpers import case, evaluated

EXPECTED = case("expected") | {f"untidy/{name}": result for name, result in case("untidy/expected").items()}


@pytest.mark.parametrize("name", EXPECTED)
def test_case_gives_its_expected_result(name):
    got, expected = evaluated(case(name)).to_document(), EXPECTED[name]
    rows = {row["key"]: row for row in got["rows"]}
    # A list stands for a point where the rule allows either verdict.
    assert got["verdict"] in (
        expected["verdict"] if isinstance(expected["verdict"], list) else [expected["verdict"]]
    )
    assert {
        key: {field: rows[key][field] for field in row} for key, row in expected["rows"].items()
    } == expected["rows"]
    assert set(expected["findings"]) <= {finding["code"] for finding in got["findings"]}
    assert all(row["citation"] for row in got["rows"] if row["limit"] is not None)
