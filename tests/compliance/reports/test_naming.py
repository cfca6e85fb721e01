"""Entries, times, recordings and ranges are named truly, however the log is numbered."""

from dataclasses import replace

import pytest

from compliance import procedures
from compliance.judging.readings.names import in_runs, irregular
from compliance.record import carried, dates
from compliance.reports.sheets import account, cover, particulars, site, visit
from tests.compliance.procedures.fra.building import drifted, entry, history, inspection, judged, with_events
from tests.helpers import at, entries

HORN = "horn-handbook-5.1.6"


def sounded(ids="123456"):
    blasts = (entry("event", 300 + 60 * n, 10, level=100.0, id=id) for n, id in enumerate(ids))
    return with_events(HORN, *blasts)


@pytest.mark.parametrize(
    ("ids", "elsewhere", "words"),
    [
        ("1 2 3 6 5 4", "", "1 to 6"),
        ("1 2 3 4 7 10 9", "", "1 to 4, 7, 9, 10"),
        ("R4 R1 R3 R2 west 5 east", "", "5, R1 to R4, east, west"),
        ("1 2 3 4 5", "3a", "1, 2, 3, 4, 5"),
        ("01 02 03 04", "", "01, 02, 03, 04"),
    ],
)
def test_a_span_holds_exactly_its_ids(ids, elsewhere, words):
    assert in_runs(ids.split(), irregular(f"{ids} {elsewhere}".split())) == words


def test_an_observation_covers_the_events_of_its_time_whatever_their_numbers():
    document = sounded("1237654")
    document["weather"] = [document["weather"][0] | {"time": at(seconds=n)} for n in (0, 530)]
    test = inspection(document)
    table = site.sheets(test, procedures.evaluate(test))[0].blocks[-2]
    assert [row[0] for row in table.rows] == ["1, 2, 3, 7", "4, 5, 6"]


def test_backgrounds_are_not_counted_among_events():
    document = sounded()
    document["log"] = [one for one in document["log"] if one["kind"] != "background"]
    document["log"] += [entry("background", 290 + 30 * n, 5, level=50.0, id=f"B{n + 1}") for n in range(12)]
    told = "Events 1, 2, 3, 4, 5 and 6, and backgrounds B1, B2, B3, B4, B5 and 7 more set aside: drift"
    assert any(finding.message.startswith(told) for finding in judged(drifted(document, 0.8)).findings)


def summary_line(test):
    return visit.sheet([(test, procedures.evaluate(test))]).blocks[2].rows[0]


@pytest.mark.parametrize(("marks", "start"), [((), "12:00"), (("log.C1",), "12:05")])
def test_a_test_has_one_start_which_is_not_a_calibration_carried_over(marks, start):
    document = sounded()
    document["log"] = [*reversed(entries(document, "event")), entry("calibration", 0, level=114.0, id="C1")]
    document["weather"][0]["time"] = at(-30)
    test = carried.marked(inspection(document), "Locomotive horn 4401", *marks)
    assert summary_line(test)[0] == f"{dates.begun(test):%H:%M}" == start
    assert f", {start} to " in cover.when(test)
    assert dict(particulars.opening(test))["Start time"].startswith(start)


def test_the_summary_tells_an_unsigned_amendment_from_a_test_never_signed():
    amended = {"time": at(90), "who": "A", "what": "Amended", "before": "Version 1", "after": "Version 2"}
    assert summary_line(inspection(sounded()))[-1] == "not signed"
    line = summary_line(inspection(sounded() | {"revisions": [amended]}))
    assert line[-1] == "version 2, not signed; amends a signed test"


def test_recordings_say_which_calibration_they_supply_and_when_they_were_made():
    document = sounded()
    document["log"] = entries(document, "event")
    document["log"] += [entry("calibration", t, 10, level=114.0, id=f"C{n}") for n, t in ((1, 0), (2, 900))]
    first = history(20, 114, response="slow")
    second, idle = (replace(first, id=str(t), start=first.start + t) for t in (900, 1000))
    found = judged(document, first, second, idle).account
    assert found.summary.endswith("3 histories: 2 counted, 1 set aside")
    said = repr(account.blocks(found))
    assert "History the log (12:00:00 to 12:00:20) supplies only calibration C1." in said
    assert "History the log (12:15:00 to 12:15:20) supplies only calibration C2." in said
    assert "History the log (12:16:40 to 12:17:00)', 'Set aside: no reading" in said
    assert judged(document, history(20, 50, response="slow")).account.summary.endswith(
        "1 history: 1 set aside"
    )


@pytest.mark.parametrize(("now", "words"), [(21, "still recording"), (600, "set aside"), (None, "set aside")])
def test_a_recording_under_way_is_not_set_aside(now, words):
    live = history(20, 50, response="slow", origin="meter")
    assert judged(sounded() | {"log": []}, live, now=now).account.summary == f"1 history: 1 {words}"


def with_three_unanswered():
    """One is too short to be a sounding, and the others could lower the mean a little."""
    sounds = [(700, 12, 99.0), (740, 12, 99.5), (780, 4, 99.0)]
    proposals = [
        {
            "start": at(seconds=t),
            "end": at(seconds=t + n),
            "peak": at(seconds=t + 3),
            "level": dB,
            "history": "h",
        }
        for t, n, dB in sounds
    ]
    log = history(200, 50, *((t - 680, n, dB) for t, n, dB in sounds), response="slow")
    document = sounded() | {"proposals": proposals}
    return inspection(document, replace(log, start=log.start + 680))


def test_unanswered_sounds_that_change_no_verdict_are_one_warning():
    found = procedures.evaluate(with_three_unanswered()).findings
    assert [finding.message for finding in found if finding.code == "proposals"] == [
        "3 proposed sounds are unanswered, the loudest 99.5 dB maximum at 12:12:23. They change no verdict."
    ]


def test_a_range_beside_a_result_is_explained():
    test = with_three_unanswered()
    page = repr(cover.sheet(test, procedures.evaluate(test)))
    assert "100.0 dB(A) (could be 99." in page and "In parentheses after a result: where it" in page
    assert "In parentheses" not in repr(cover.sheet(inspection(sounded()), judged(sounded())))
