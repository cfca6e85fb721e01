from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compliance import procedures
from compliance.acoustics import dose
from compliance.acoustics.decibels import rounded
from compliance.procedures.fra.exposure import sheets as exposure_sheets
from tests.compliance.procedures.fra.building import (
    drifted,
    entry,
    history,
    inspection,
    judged,
    printed,
    with_events,
)
from tests.helpers import case

HOUR = 3600
# 49 CFR 227, appendix A, Table A-2, as dose:TWA.
TABLE_A_2 = """
10:73.4 15:76.3 20:78.4 25:80.0 30:81.3 35:82.4 40:83.4 45:84.2 50:85.0 55:85.7 60:86.3 65:86.9 70:87.4
75:87.9 80:88.4 81:88.5 82:88.6 83:88.7 84:88.7 85:88.8 86:88.9 87:89.0 88:89.1 89:89.2 90:89.2 91:89.3
92:89.4 93:89.5 94:89.6 95:89.6 96:89.7 97:89.8 98:89.9 99:89.9 100:90.0 101:90.1 102:90.1 103:90.2
104:90.3 105:90.4 106:90.4 107:90.5 108:90.6 109:90.6 110:90.7 111:90.8 112:90.8 113:90.9 114:90.9
115:91.1 116:91.1 117:91.1 118:91.2 119:91.3 120:91.3 125:91.6 130:91.9 135:92.2 140:92.4 145:92.7
150:92.9 155:93.2 160:93.4 165:93.6 170:93.8 175:94.0 180:94.2 185:94.4 190:94.6 195:94.8 200:95.0
210:95.4 220:95.7 230:96.0 240:96.3 250:96.6 260:96.9 270:97.2 280:97.4 290:97.7 300:97.9 310:98.2
320:98.4 330:98.6 340:98.8 350:99.0 360:99.2 370:99.4 380:99.6 390:99.8 400:100.0 410:100.2 420:100.4
430:100.5 440:100.7 450:100.8 460:101.0 470:101.2 480:101.3 490:101.5 500:101.6 510:101.8 520:101.9
530:102.0 540:102.2 550:102.3 560:102.4 570:102.6 580:102.7 590:102.8 600:102.9 610:103.0 620:103.2
630:103.3 640:103.4 650:103.5 660:103.6 670:103.7 680:103.8 690:103.9 700:104.0 710:104.1 720:104.2
730:104.3 740:104.4 750:104.5 760:104.6 770:104.7 780:104.8 790:104.9 800:105.0 810:105.1 820:105.2
830:105.3 840:105.4 850:105.4 860:105.5 870:105.6 880:105.7 890:105.8 900:105.8 910:105.9 920:106.0
930:106.1 940:106.2 950:106.2 960:106.3 970:106.4 980:106.5 990:106.5 999:106.6
"""


def worked(*log, **subject):
    return with_events("exposure-dosimeter-95-percent", *log, **subject)


def steady(level, **subject):
    return worked(entry("event", 300, 8 * HOUR, level=level), **subject)


def test_table_a_2_is_reproduced_but_for_its_misprint():
    table = {int(row.split(":")[0]): float(row.split(":")[1]) for row in TABLE_A_2.split()}
    differing = {d: (twa, rounded(dose.twa(d))) for d, twa in table.items() if rounded(dose.twa(d)) != twa}
    assert len(table) > 140
    assert differing == {115: (91.1, 91.0)}


def test_table_a_1_by_its_formula():
    hours = [dose.permitted(level) / HOUR for level in (80, 85, 90, 105, 130, 140)]
    # The table prints 0.078 for 140 dB, ten times too long.
    assert hours == pytest.approx([32, 16, 8, 1, 0.031, 0.0078], rel=0.01)


@pytest.mark.parametrize(
    ("level", "verdict", "codes"),
    [
        (84.9, "pass", set()),
        (85.0, "pass", {"hearing-conservation"}),
        (89.9, "pass", {"hearing-conservation"}),
        (90.0, "pass", {"hearing-conservation", "protectors-required"}),
        (90.1, "fail", {"hearing-conservation", "protectors-required"}),
    ],
)
def test_action_level_and_limit(level, verdict, codes):
    evaluation = judged(steady(level))
    assert (evaluation.row("twa").value, evaluation.verdict, evaluation.codes) == (level, verdict, codes)


@pytest.mark.parametrize(
    ("level", "drift", "percent"), [(80.0, 0, 25), (79.9, 0, 0), (79.8, -0.4, 25), (80.1, 0.4, 0)]
)
@pytest.mark.parametrize("sampled", [False, True])
def test_the_threshold_is_applied_after_drift(level, drift, percent, sampled):
    document = worked(entry("event", 300, interval="8 h", samples=[level])) if sampled else steady(level)
    evaluation = judged(drifted(document, drift))
    assert (evaluation.row("dose").value, evaluation.verdict) == (percent, "pass")


@pytest.mark.parametrize(
    ("level", "seconds", "over", "verdict"),
    [
        (115.0, 60, 0, "pass"),
        (115.1, 5, 5, "pass"),
        (115.1, 5.1, 5.1, "fail"),
        (120.0, 1, 1, "pass"),
        (120.1, 1, 1, "fail"),
    ],
)
def test_five_seconds_over_115_and_nothing_over_120(level, seconds, over, verdict):
    evaluation = judged(
        worked(entry("event", 300, seconds, level=level), entry("event", 360, 8 * HOUR - 60, level=70.0))
    )
    assert (evaluation.row("seconds-over-115").value, evaluation.verdict) == (over, verdict)


@pytest.mark.parametrize(("peak", "warned"), [(140.0, False), (140.1, True)])
def test_a_peak_over_140_is_a_warning(peak, warned):
    levels = history(900, 82, response="slow")
    for evaluation in (
        judged(worked(entry("event", 300, 8 * HOUR, dose=40, peak=peak))),
        judged(
            worked(entry("event", 300, 600), shift="10 min"),
            replace(levels, peak=np.full(900, peak, np.float32)),
        ),
    ):
        assert (evaluation.verdict, "peak" in evaluation.codes) == ("pass", warned)


def test_example_6_5_takes_the_artifact_out_at_five_decibels():
    talk = entry("exclusion", 900, 5, interval="1 s", samples=[101, 102, 103, 102, 101], comment="Talking")
    evaluation = judged(worked(entry("event", 300, 8 * HOUR, dose=41.2), talk))
    assert (evaluation.row("dose").value, evaluation.row("twa").value) == (41.1, 83.6)


def test_an_artifact_without_a_level_stays_in_a_dosimeters_figure():
    evaluation = judged(
        worked(entry("event", 300, 8 * HOUR, dose=50), entry("exclusion", 900, 60, comment="Cough"))
    )
    assert (evaluation.row("dose").value, "exclusion" in evaluation.codes) == (50, True)


def test_a_dosimeters_figures_are_corrected_for_drift_and_judged():
    shift = entry("event", 300, 8 * HOUR, dose=100)
    evaluation = judged(drifted(worked(shift), 1.0))
    assert (evaluation.row("twa").value, "ceiling-unknown" in evaluation.codes) == (89.5, True)
    assert "ceiling-unknown" not in judged(worked(shift | {"highest": 110.0})).codes
    assert judged(worked(shift | {"highest": 118.0, "seconds_over_115": 6})).verdict == "fail"


def test_long_rows_cannot_time_a_short_loud_sound():
    levels = history(HOUR, 85, step=60.0, response="slow", columns=("leq", "maximum"))
    loud = replace(levels, maximum=np.where(np.arange(60) == 20, 118, 90).astype(np.float32))
    document = worked(entry("event", 300, 3000))
    assert judged(document, levels).row("seconds-over-115").value == 0
    evaluation = judged(document, loud)
    assert (evaluation.row("highest").value, "ceiling-unknown" in evaluation.codes) == (118, True)


def test_a_void_part_voids_the_day_and_no_time_counts_twice():
    morning, afternoon = entry("event", 300, HOUR, level=85.0), entry("event", 2 * HOUR, HOUR, level=85.0)
    checked = worked(morning, afternoon, entry("calibration", 1.5 * HOUR, 10, level=114.0))
    assert judged(drifted(checked, 1.1)).verdict == "invalid"
    assert judged(worked(morning, entry("event", 1800, HOUR, level=85.0))).verdict == "incomplete"


def test_the_live_dose_is_projected_to_the_shift():
    document = worked(entry("event", 300, running=True), shift="12 h")
    evaluation = judged(document, history(2100, 88, response="slow"), now=2100)
    assert [evaluation.row(key).value for key in ("dose", "projected-twa")] == [4.7, 90.9]
    assert (evaluation.verdict, str(evaluation.progress[0])) == ("incomplete", "30 of 720 minutes")


@given(st.lists(st.tuples(st.integers(700, 1140), st.integers(1, 2000)), min_size=1, max_size=12))
def test_the_dose_is_the_sum_of_appendix_a(stretches):
    starts = 300 + np.cumsum([0, *(seconds for _, seconds in stretches)])
    log = (
        entry("event", int(at), seconds, level=tenths / 10)
        for at, (tenths, seconds) in zip(starts, stretches, strict=False)
    )
    expected = 100 * sum(s / HOUR / (8 / 2 ** ((t / 10 - 90) / 5)) for t, s in stretches if t >= 800)
    assert judged(worked(*log)).row("dose").value == pytest.approx(expected, abs=0.0501)


@pytest.mark.parametrize(
    ("kind", "shifted", "level", "under"),
    [
        ("earmuffs", False, 106.0, 90),
        ("formable-earplugs", False, 102.0, 90),
        ("other-earplugs", True, 93.0, 85),
    ],
)
def test_a_protector_is_derated_and_never_changes_the_verdict(kind, shifted, level, under):
    for more, severity in ((0, "note"), (0.1, "warning")):
        evaluation = judged(
            steady(level + more, protector={"type": kind, "nrr": 27}, threshold_shift=shifted)
        )
        assert (evaluation.row("protected-twa").value, evaluation.verdict) == (under + more, "fail")
        assert [finding.severity for finding in evaluation.findings if finding.code == "protector"] == [
            severity
        ]


def test_the_notice_names_the_employee_and_the_posting_does_not():
    document = case("exposure-handbook-c.3")
    document["subject"] |= {"employee": "Example engineer", "threshold_shift": True}
    monitored = inspection(document)
    notice, posting = printed(exposure_sheets.notices(monitored, procedures.evaluate(monitored))).values()
    assert all(part in notice for part in ("Example engineer", "92.0 dB(A)", "77.6 dB(A)", "must be worn"))
    assert all(part in posting for part in ("92.0 dB(A)", "131.6 %", "at least 30 days"))
    assert "Example engineer" not in posting and "against 85" not in posting
    void = inspection(drifted(document, 2))
    assert exposure_sheets.notices(void, procedures.evaluate(void)) == []


def test_each_overlapping_stretch_is_named_once():
    events = [entry("event", 300 + 60 * n, 7 * HOUR, level=85.0 + n) for n in range(4)]
    found = judged(with_events("exposure-handbook-c.3", *events, shift="7 h"))
    [message] = {finding.message for finding in found.findings if finding.code == "overlap"}
    assert message.startswith("Events 2, 3 and 4 overlap")
    assert found.row("dose").least == pytest.approx(dose.dose(88.0, 7 * HOUR), abs=0.1)
