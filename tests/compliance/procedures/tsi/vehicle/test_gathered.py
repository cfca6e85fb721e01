"""The vehicle's report reads and evaluates each test as the test's own procedure does."""

import pytest

from compliance import procedures
from compliance.procedures.tsi.vehicle.gathered import GATHERED, evaluate_test, model_of


def test_every_other_european_procedure_is_gathered():
    assert {*GATHERED, "tsi.vehicle"} == {name for name in procedures.catalog() if name.startswith("tsi.")}


@pytest.mark.parametrize("name", GATHERED)
def test_a_gathered_test_has_its_procedures_fields_and_rule(name):
    procedure = procedures.find(name)
    blank = procedure.blank()
    assert model_of(name) is procedure.model
    assert evaluate_test(blank).to_document() == procedure.evaluate(blank).to_document()
