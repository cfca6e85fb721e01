"""The summary of a visit gives limits as the reports do."""

import pytest

from compliance import procedures
from compliance.reports.paper.pages import Margins, bind
from compliance.reports.sheets import visit
from tests.compliance.procedures.fra.building import inspection
from tests.compliance.reports.paper import texts
from tests.helpers import case


@pytest.mark.parametrize("count", [1, 10, 20])
def test_a_limit_names_its_tolerance_and_the_summary_stays_one_page(count):
    named = {"equipment": "Example 4401", "report_number": "20260714-AB12C-DE34F"}
    test = inspection(case("stationary-handbook-4.1.6") | named)
    sheet = visit.sheet([(test, procedures.evaluate(test))] * count)
    (page,) = texts(bind([sheet], Margins("Visit"), "letter"))
    assert page.count("+ 2 tolerance)") >= count
