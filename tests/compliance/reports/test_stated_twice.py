"""What a report states in two places is the same in both."""

from dataclasses import replace

import pytest

from compliance import procedures
from compliance.content.blocks import Table
from compliance.reports.paper.lettering import REGULAR, wrap
from compliance.reports.sheets import history as time_history
from compliance.reports.sheets import outcome
from tests.compliance.procedures.fra.building import entry, history, inspection
from tests.compliance.reports.paper import page_with, printed
from tests.compliance.reports.test_naming import sounded, summary_line
from tests.helpers import case, entries


def recorded(document, *stretches):
    test = inspection(document)
    whole = history(900, 60, *((300 + 60 * n, 10, 100) for n in range(6)), response="slow")
    parts = [replace(whole[a:b], id=f"H{a}") for a, b in stretches]
    return test.model_copy(update={"histories": tuple(parts)})


def gaps_and_account(test):
    evaluation = procedures.evaluate(test)
    (sheet,) = time_history.sheets(test, evaluation)
    (table,) = (block for block in sheet.blocks if isinstance(block, Table))
    return [(row[2], row[4]) for row in table.rows], evaluation.account


def test_a_gap_between_readings_is_not_recorded_and_one_under_a_typed_reading_is_measured():
    listed, account = gaps_and_account(recorded(sounded(), (290, 320), (327, 362), (365, 415), (422, 700)))
    assert listed == [("7 s", "Not recorded"), ("3 s", "Measured"), ("7 s", "2 s measured, 5 s not recorded")]
    assert account.seconds["not recorded"] == 12 and "12 s not recorded" in account.summary


def test_a_gap_outside_the_accounts_period_says_so():
    document = sounded()
    document["log"] = entries(document, "event")
    listed, account = gaps_and_account(recorded(document, (200, 250), (260, 700)))
    assert listed == [("10 s", "Outside its period")] and "not recorded" not in account.seconds


def test_a_close_up_is_labeled_with_its_own_event_and_the_overview_with_the_one_that_counts():
    document = sounded()
    document["log"] = [one for one in document["log"] if one["kind"] != "background"]
    document["log"].append(entry("event", 360, 10, id="0", invalid="Marked twice"))
    for event in entries(document, "event"):
        event.pop("level", None)
    test = recorded(document, (0, 900))
    overview, _, first, *_ = time_history.sheets(test, procedures.evaluate(test))[0].blocks
    everywhere, close = ([getattr(s, "text", "") for s in f.diagram.shapes] for f in (overview, first))
    assert "2" in everywhere and "0" not in everywhere
    assert "Event 0, not used" in close and close.count("0") == close.count("2") == 1


@pytest.mark.parametrize("name", ["stationary-handbook-4.1.6", "horn-both-ends", "retarder-type-1"])
def test_a_visits_summary_gives_the_figure_that_the_report_leads_with(name):
    test = inspection(case(name))
    figure = summary_line(test)[3].rpartition(": ")[2]
    assert figure in outcome.sentences(test, procedures.evaluate(test))[0]


def test_the_count_of_soundings_is_not_given_as_the_divisor():
    working = procedures.evaluate(inspection(sounded())).row("front-deviation").working
    assert dict(working).items() >= {("Readings, n", "6"), ("Divisor, n − 1", "5")}


def test_a_serial_number_stays_whole_on_the_log_or_breaks_at_a_hyphen():
    document = sounded()
    document["meter"]["serial"] = "A2A-11873-E0"
    assert "Serial No. A2A-11873-E0 Type" in page_with(printed(inspection(document)), "Noise measurement")
    assert wrap("A2A-11873-E0", REGULAR, 8.5, 52) == ["A2A-11873-", "E0"]
