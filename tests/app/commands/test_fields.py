"""`trackside fields`, against the fields that the example files really use."""

import re

import pytest
from click.testing import CliRunner

from app.commands.fields import command
from compliance import procedures
from tests.helpers import case, trackside


def paths(value, path):
    if isinstance(value, dict):
        return {found for name, inner in value.items() for found in paths(inner, f"{path}.{name}")}
    if isinstance(value, list) and any(isinstance(inner, dict) for inner in value):
        return {found for inner in value for found in paths(inner, f"{path}[]")}
    return {path} if value not in ([], None) else set()


@pytest.mark.parametrize("procedure", sorted({case(name)["procedure"] for name in case("expected")}))
def test_every_field_of_the_examples_is_listed(procedure):
    listed = {line.split()[0] for line in CliRunner().invoke(command, [procedure]).output.splitlines()}
    examples = [each for each in map(case, case("expected")) if each["procedure"] == procedure]
    used = {path for each in examples for part in ("subject", "log") for path in paths(each.get(part), part)}
    assert used and used - listed <= {"log[].kind", "log[].id"}


def test_a_field_says_what_it_takes():
    printed = trackside("fields", "fra.line-haul").stdout
    assert re.search(r'log\[\]\.source +.*: one of "locomotives", "rail-cars"', printed)
    assert re.search(r"log\[\]\.speed +.*: speed with its unit \(mph, km/h", printed)


def test_alone_it_lists_the_procedures_and_each_has_fields():
    listed = [line.split()[0] for line in CliRunner().invoke(command).output.splitlines()]
    assert listed == list(procedures.catalog())
    assert all("log[].start" in CliRunner().invoke(command, [name]).output for name in listed)
