"""The time history's caption says which trace it draws."""

from dataclasses import replace

import pytest

from compliance import procedures
from compliance.reports.sheets import history as time_history
from tests.compliance.procedures.fra.building import history, inspection
from tests.compliance.reports.test_naming import sounded


def caption(*histories):
    test = inspection(sounded(), *histories)
    return time_history.sheets(test, procedures.evaluate(test))[0].blocks[0].caption


@pytest.mark.parametrize(
    ("response", "column", "words"),
    [
        ("slow", "level", "Slow level"),
        ("fast", "level", "Fast level"),
        ("slow", "leq", "Leq"),
        ("fast", "maximum", "Fast maximum"),
    ],
)
def test_the_caption_names_the_trace(response, column, words):
    rows = history(900, 50, response=response, columns=(column,))
    assert caption(rows).startswith(f"The {words} of each logged interval")


def test_the_caption_names_the_source_of_each_kind_of_trace():
    first = history(400, 50, response="slow", columns=("level",), label="a.csv")
    second = replace(history(900, 50, response="slow", columns=("leq",), label="b.csv"), id="i")
    assert caption(first, second).startswith("The Slow level (from a.csv) and the Leq (from b.csv) of each")
