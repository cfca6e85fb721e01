import math

import numpy as np
import pytest

from compliance import procedures
from compliance.errors import BadInput
from compliance.procedures.tsi import pass_by
from compliance.procedures.tsi.pass_by import passing_time, plot_actions
from compliance.record import editing
from tests.compliance.procedures.tsi.examples import document, inspection, measuring, record, runs, said
from tests.helpers import NOON, at, evaluated

EMU = {"edition": "2011", "category": "emu", "length": "100 m", "max_speed": "160 km/h", "symmetric": True}
SLOW = EMU | {"max_speed": "72 km/h"}
WAGON = SLOW | {"category": "wagon", "length": "20 m", "axles": 4}
START = NOON.timestamp() + 300


def judged(subject, events, **options):
    return evaluated(document("pass-by", subject, events, **options))


def means(subject, events):
    made = inspection(document("pass-by", subject, events))
    return [series.result for series in procedures.evaluate(made).details.counted]


@pytest.mark.parametrize(("edition", "lower"), [("2011", 80.0), ("2023", 80 - 30 * math.log10(84 / 80))])
def test_each_run_is_normalised_by_its_own_speed_as_its_edition_says(edition, lower):
    events = [*runs(84, 80, 80, 80), *runs(152, 88), *runs(160, 88), *runs(168, 88)]
    upper = 88 - 10 * math.log10(152 * 160 * 168 / 80**3)
    assert means(EMU | {"edition": edition}, events) == pytest.approx([lower, upper])


def test_a_slow_wagon_is_normalised_by_axles_but_not_by_speed():
    assert means(WAGON | {"edition": "2023"}, runs(70, 80, 80, 80)) == pytest.approx([80.5115], abs=1e-4)
    assert means(WAGON, runs(70, 80, 80, 80)) == [80]


def test_from_250_there_is_a_second_limit_a_second_height_and_an_allowance_for_slab_track():
    fast = EMU | {"edition": "2023", "max_speed": "350 km/h"}
    events = [*runs(80, 79, 79, 79), *runs(320, 100, 100, 100)]
    assert (judged(fast, events).verdict, "upper-missing" in judged(fast, events).codes) == (
        "incomplete",
        True,
    )
    assert "320 km/h, left, 3.5 m high" in said(
        judged(fast, [*events, *runs(320, 99, upper=True)]), "too-few"
    )
    events += runs(320, 102, 102, 102, upper=True)
    found = judged(fast, events)
    # 102 - 50 lg(320/250) = 96.6
    assert (found.verdict, found.row("result").value, found.row("result-250").value) == ("fail", 79, 97)
    on_slab = judged(fast | {"slab_track": True}, events)
    assert (on_slab.verdict, on_slab.row("result-250").limit.value, on_slab.row("result").limit.value) == (
        "pass",
        97,
        80,
    )


@pytest.mark.parametrize(("kmh", "counts"), [(76, True), (75.9, False), (84, True), (84.1, False)])
def test_a_run_off_its_speed_is_called_again_at_once(kmh, counts):
    made = document("pass-by", EMU, [*runs(80, 80), *runs(kmh, 80)])
    prompt = measuring(pass_by.PROCEDURE).prompt(inspection(made), evaluated(made))
    why = f"{kmh} km/h is not within 5 % of 80 or 160 km/h"
    again = f"Another run at 80 km/h, left. The last does not count: {why}."
    assert prompt == ("Run 3 of 3 at 80 km/h, left" if counts else again)


def test_a_wide_spread_is_called_after_the_second_run_already():
    made = document("pass-by", EMU, runs(80, 76, 80))
    assert "2 more runs are needed at 80 km/h, left" in said(evaluated(made), "spread")
    assert "Another run" in measuring(pass_by.PROCEDURE).prompt(inspection(made), evaluated(made))


def test_a_missing_series_or_speed_leaves_the_test_incomplete():
    assert "3 at 160 km/h" in said(judged(EMU, runs(80, 80, 80, 80)), "too-few")
    found = judged(SLOW, [*runs(72, 80, 80), {"side": "left", "level": 80}])
    assert (found.verdict, said(found, "run-unfinished")) == (
        "incomplete",
        "Event 3: enter the measured speed.",
    )


@pytest.mark.parametrize(
    ("kmh", "facts", "verdict"),
    [
        *((v, {"curve_radius": f"{r} m"}, "pass") for v, r in ((70, 1000), (120, 3000), (121, 5000))),
        *((v, {"curve_radius": f"{r} m"}, "invalid") for v, r in ((70, 999), (71, 2999), (121, 4999))),
        (70, {"gradient": 5}, "pass"),
        (70, {"gradient": -5.1}, "invalid"),
        (70, {"gradient": 20, "category": "coach"}, "pass"),
        (70, {"speed_accuracy": 2.9}, "pass"),
        (70, {"speed_accuracy": 3}, "invalid"),
        (70, {"category": "coach", "cabs": 1, "arrangement": "centres"}, "invalid"),
        (70, {"category": "coach", "arrangement": "coupled-pair"}, "incomplete"),
    ],
)
def test_line_and_train(kmh, facts, verdict):
    events = [*runs(kmh, 75, 75, 75), *(runs(80, 75, 75, 75) if kmh > 80 else ())]
    assert judged(EMU | {"max_speed": f"{kmh} km/h"} | facts, events).verdict == verdict


@pytest.mark.parametrize(("adjacent", "verdict"), [(None, "incomplete"), (82.04, "pass"), (82.05, "invalid")])
def test_an_adjacent_vehicle_may_add_two_decibels(adjacent, verdict):
    events = [*runs(72, 80), *runs(72, 80, adjacent_level=adjacent), *runs(72, 80)]
    assert judged(WAGON | {"adjacent": "other"}, events).verdict == verdict


def test_runs_count_again_once_the_train_is_reformed_and_shown_neutral():
    events = [
        *runs(72, 80, adjacent_level=85),
        *runs(72, 80),
        *runs(72, 80, adjacent_level=81),
        *runs(72, 80, 80),
    ]
    assert judged(WAGON | {"adjacent": "other"}, events).verdict == "incomplete"
    for run in events[:2]:
        run["invalid"] = "The locomotive was next to it"
    found = judged(WAGON | {"adjacent": "other"}, events)
    assert (found.verdict, [run.entry.id for run in found.details.counted[0].counted]) == (
        "pass",
        ["3", "4", "5"],
    )


@pytest.mark.parametrize(
    ("facts", "seconds"),
    [
        ({"category": "emu"}, 1.0),
        ({"arrangement": "centres", "units_tested": 4}, 3.0),
        ({"arrangement": "off-centre", "units_tested": 2}, 1.0),
        ({"arrangement": "coupled-pair"}, 0.5),
    ],
)
def test_t2_follows_from_t1_length_and_speed(facts, seconds):
    made = inspection(document("pass-by", WAGON | facts, runs(72, None)))
    (values,) = plot_actions.from_t1(made, made.entries("event")[0], START + 3)
    assert [values[end].timestamp() - START for end in ("start", "end")] == [3, 3 + seconds]


def passage(before=100, after=100):
    """Five seconds at 80 dB, between 72 dB for a second either side, in 50 dB."""
    return [*[50] * (before - 10), *[72] * 10, *[80] * 50, *[72] * 10, *[50] * (after - 10)]


def recorded(levels, start=10, end=15, subject=SLOW, now=None, step=0.1, **fields):
    events = [
        *runs(72, None, start=at(5, start), end=at(5, end), **fields),
        *runs(72, 80, 80, duration="0.5 s" if subject.get("arrangement") == "single" else None),
    ]
    return inspection(document("pass-by", subject, events), record(levels, step=step), now=now)


def test_a_proposed_sound_waits_for_t1_and_t2_and_can_be_fitted():
    made = recorded(passage(), 8, 17)
    assert "9.00 s apart, and length over speed gives 5.00 s" in said(
        procedures.evaluate(made), "run-unfinished"
    )
    run = made.entries("event")[0]
    (values,) = plot_actions.fitted(made, run, None)
    found = procedures.evaluate(editing.with_entry(made, editing.changed(run, values)))
    assert (found.verdict, found.readings["1"].level) == ("pass", pytest.approx(80, abs=0.01))


def test_a_wagon_within_a_train_is_not_located_by_its_sound():
    made = recorded(passage(), subject=WAGON | {"arrangement": "centres", "units_tested": 2})
    with pytest.raises(BadInput, match="wheel detector"):
        plot_actions.fitted(made, made.entries("event")[0], None)
    with pytest.raises(BadInput, match="Tap the plot"):
        plot_actions.from_t1(made, made.entries("event")[0], None)


@pytest.mark.parametrize(
    ("made", "code", "words"),
    [
        (recorded(passage(before=10), 1, 6), "margin", "does not start 10 dB below"),
        (recorded(passage(after=10)), "margin", "does not end 10 dB below"),
        (recorded(passage(after=10), now=at(5, 16)), "run-unfinished", "keep recording"),
        (recorded([*passage()[:120], *[np.nan] * 5, *passage()[125:]]), "gap", "unrecorded"),
    ],
)
def test_the_record_must_be_whole_and_reach_10_db_down(made, code, words):
    found = procedures.evaluate(made)
    assert (found.verdict, words in said(found, code)) == ("incomplete", True)


def test_one_second_levels_cannot_time_a_one_second_passage():
    subject = WAGON | {"arrangement": "centres", "units_tested": 2}
    assert "too coarse" in said(
        procedures.evaluate(recorded(passage()[::10], 10, 11, subject, step=1)), "resolution"
    )


def test_neutrality_is_read_from_the_record():
    made = recorded(
        [*[50] * 70, *[88] * 30, *passage()[100:]], adjacent_start=at(5, 7), adjacent_end=at(5, 15)
    )
    level, excess = procedures.evaluate(made).details.neutrality["1"]
    assert (level, excess) == (pytest.approx(10 * math.log10((3 * 10**8.8 + 5e8) / 8), abs=0.01), 4.8)


def test_a_single_trailer_is_its_exposure_over_half_its_passage():
    subject = WAGON | {"arrangement": "single", "point_symmetric": True}
    made = recorded([*[50] * 95, *[80] * 10, *[74] * 10, 70, *[50] * 50], 10, 10.5, subject)
    assert "T2 comes before" in said(procedures.evaluate(made), "run-unfinished")
    run = made.entries("event")[0]
    (values,) = plot_actions.from_t1(made, run, START + 10)
    made = editing.with_entry(made, editing.changed(run, values))
    found = procedures.evaluate(made)
    exposure = 0.5 * 1e8 + 1.0 * 10**7.4 + 0.1 * 1e7
    level = passing_time.pass_by_level(made.subject, found.readings["1"])
    assert (found.verdict, level) == ("pass", pytest.approx(10 * math.log10(exposure / 0.5), abs=0.01))
