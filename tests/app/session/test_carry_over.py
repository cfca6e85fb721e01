"""Who was present is a fact of one day."""

from datetime import timedelta

import pytest

from app.session import carry_over, visit_start
from tests.compliance.procedures.fra.building import inspection
from tests.compliance.reports.test_naming import sounded


def test_a_test_started_from_home_names_no_railroad_personnel(inspector):
    inspector.store.set_setting("last", {"railroad": "Example", "personnel": "A foreman"})
    new = carry_over.from_home(inspector.store, "fra.line-haul")
    assert (new.railroad, new.personnel) == ("Example", None)


@pytest.mark.parametrize(("days", "named"), [(0, "A foreman"), (1, None)])
def test_a_retest_names_the_railroad_personnel_only_on_the_same_day(days, named):
    first = inspection(sounded() | {"personnel": "A foreman"})
    now = first.log[0].start.astimezone(first.zone) + timedelta(days)
    assert visit_start.following(first, first.procedure, {}, same_visit=False, now=now).personnel == named
