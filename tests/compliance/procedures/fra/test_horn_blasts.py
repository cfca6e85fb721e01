"""Horn timing from levels: what they show, what they leave in doubt, and that they never mislead."""

import json
import random
from collections import Counter

import numpy as np
import pytest

from tests.compliance.procedures.fra.crossings import (
    ARRIVAL,
    STEP,
    USUAL,
    crossing,
    heard,
    logged,
    tapped,
    times,
    weighted,
)
from tests.helpers import NOON, at, evaluated, trackside

LATE = ((9.0, 2), (6.0, 2), (3.0, 0.7), (1.5, 3))
METERS = [
    *((0.1, "leq", "fast"), (0.1, "level", "fast"), (0.1, "maximum", "fast"), (0.02, "leq", "fast")),
    *((0.5, "level", "fast"), (1.0, "leq", "fast"), (1.0, "maximum", "fast")),
    *((0.1, "level", "slow"), (1.0, "level", "slow"), (1.0, "maximum", "slow")),
]


def judged(power, *meter, facts=None, **faults):
    return evaluated(crossing(tapped(**facts or {}), histories=[logged(power, *meter, **faults)]))


def verdicts(evaluation):
    return tuple(evaluation.row(f"1.{name}").verdict for name in ("time", "pattern", "held"))


@pytest.mark.parametrize("meter", METERS[:4])
def test_fast_levels_show_the_start_and_every_blast(meter):
    evaluation = judged(heard(), *meter)
    assert evaluation.verdict == "pass"
    assert evaluation.row("1.time").value == pytest.approx(17.4, abs=0.15)
    found = [blast.seconds for blast in evaluation.details[0].sounding.blasts]
    assert found == pytest.approx([lasting for _, lasting in USUAL], abs=0.25)


@pytest.mark.parametrize("meter", METERS[5:])
def test_slow_or_long_rows_time_the_start_and_leave_the_pattern_to_the_ear(meter):
    assert verdicts(judged(heard(LATE), *meter))[:2] == ("fail", "incomplete")
    facts = {"pattern": "LLSL", "held": True, "good_faith": True}
    assert judged(heard([(17.5, 19)]), *meter, facts=facts).verdict == "pass"


@pytest.mark.parametrize(
    ("blasts", "expected"),
    [
        (LATE, ("fail", "pass", "pass")),
        (((27, 5), (21, 5), (15, 2), (12, 13)), ("fail", "pass", "pass")),
        (((16.5, 18),), ("pass", "fail", "pass")),
        (((16.5, 1), (14.5, 1), (12.5, 5), (6.5, 8)), ("pass", "fail", "pass")),
        (((16.5, 3.5), (12, 3.5), (7.5, 3.4), (3, 3.5)), ("pass", "incomplete", "pass")),
        (((16.5, 7), (8.5, 7), (0.5, 1)), ("pass", "incomplete", "pass")),
        (((16.5, 2), (13.5, 2), (10.5, 0.7), (9, 2)), ("pass", "pass", "fail")),
        (((16.5, 2), (13.5, 2), (10.5, 0.7), (9, 6)), ("pass", "pass", "incomplete")),
        (((16.5, 2), (13.5, 2), (10.5, 0.7), (9, 8.2)), ("pass", "pass", "pass")),
        (((16.5, 2), (13.5, 2), (10.5, 0.7), (9, 3), (5, 2), (2, 3)), ("pass", "pass", "pass")),
    ],
)
def test_what_plain_levels_decide(blasts, expected):
    assert verdicts(judged(heard(blasts))) == expected


def test_an_echo_that_fills_the_pauses_never_fails_the_pattern():
    assert verdicts(judged(heard() + heard([(16.5, 18)], level=85)))[:2] == ("pass", "incomplete")


def test_a_late_start_is_not_proved_where_an_earlier_blast_could_be_lost_or_hidden():
    assert judged(heard(LATE), lost=(-19, -14)).verdict == "incomplete"
    assert judged(heard(LATE), lost=(-70, -12)).verdict == "incomplete"
    assert judged(heard(LATE), overloaded=(-19, -14)).verdict == "incomplete"
    assert judged(heard(LATE, ambient=78)).verdict == "incomplete"
    assert judged(heard(LATE), overloaded=(-9, 5)).verdict == "fail"


def test_a_gap_or_an_overload_among_the_blasts_leaves_them_to_the_ear():
    assert verdicts(judged(heard(), lost=(-11, -10))) == ("pass", "incomplete", "incomplete")
    assert verdicts(judged(heard([(16.5, 18)]), overloaded=(-12, 0))) == ("pass", "incomplete", "incomplete")


def test_an_earlier_sound_is_a_doubt_until_the_window_or_the_inspector_settles_it():
    power = heard([(33, 1.5), *USUAL])
    assert "horn-start" in judged(power).codes and judged(power).verdict == "incomplete"
    assert judged(power, facts={"start": at(0, ARRIVAL - 25)}).verdict == "pass"
    assert judged(power, facts={"horn_start": at(0, ARRIVAL - 33)}).verdict == "fail"


EARLY = ((33, 3.5), (28.5, 3.5), (24, 1), (22, 3.4))
BY_EAR = {"pattern": "LLSL", "held": True}
CUT = {"start": at(0, ARRIVAL - 17.5)}
STARTS = [{"horn_start": at(0, ARRIVAL - 16.5)}, {"warning": "16.5 s"}]


@pytest.mark.parametrize("meter", [METERS[0], METERS[5]])
@pytest.mark.parametrize("window", [{}, CUT])
@pytest.mark.parametrize("start", STARTS)
def test_a_time_by_hand_hides_no_earlier_blasts(start, window, meter):
    facts = BY_EAR | start | window
    early, honest = (judged(heard(blasts), *meter, facts=facts) for blasts in (EARLY + USUAL, USUAL))
    assert (early.verdict, "log-differs" in early.codes) == ("incomplete", True)
    assert honest.verdict == "pass" and not {"log-differs", "horn-start"} & honest.codes


@pytest.mark.parametrize("opens", [29, 22.5, 17.5, 9])
def test_a_window_that_opens_in_a_pause_times_the_whole_horn(opens):
    cut = judged(heard(EARLY + USUAL), facts={"start": at(0, ARRIVAL - opens)})
    assert (cut.verdict, cut.row("1.time").value) == (
        "fail",
        judged(heard(EARLY + USUAL)).row("1.time").value,
    )
    assert judged(heard(), facts={"start": at(0, ARRIVAL - opens)}).verdict == "pass"


@pytest.mark.parametrize("word", [None, True])
def test_loud_sounds_that_run_into_the_window_without_the_pattern_decide_nothing(word):
    assert (
        judged(heard(((28, 4), (23, 4), *USUAL)), facts=CUT | {"first_blast": word}).verdict == "incomplete"
    )


@pytest.mark.parametrize("facts", [CUT, STARTS[0]])
@pytest.mark.parametrize(
    "other",
    [
        heard([(22, 3)]),
        heard(((27, 2), (24, 2), (21, 2)), level=78),
        heard(((36, 3), (32, 3), (28, 1), (26, 3))),
    ],
)
def test_other_noise_is_still_left_out_with_a_warning(other, facts):
    evaluation = judged(heard() + other, facts=BY_EAR | facts)
    assert evaluation.verdict == "pass" and "horn-start" in evaluation.codes


@pytest.mark.parametrize("facts", [CUT, STARTS[0]])
def test_another_trains_horn_can_be_excluded(facts):
    times = {"start": at(0, ARRIVAL - 34), "end": at(0, ARRIVAL - 18)}
    log = tapped(**BY_EAR | facts), {"kind": "exclusion", "id": "X1", "comment": "Another train", **times}
    assert evaluated(crossing(*log, histories=[logged(heard(EARLY + USUAL))])).verdict == "pass"


@pytest.mark.parametrize("traffic", [((30, 2), (24, 1)), ((23, 1), (20, 1)), ((18.5, 4),)])
def test_fainter_traffic_is_not_the_horn_even_where_it_runs_into_it(traffic):
    evaluation = judged(heard() + heard(traffic, level=66))
    assert (evaluation.verdict, evaluation.row("1.time").value) == ("pass", pytest.approx(17.4, abs=0.15))


def test_sounds_that_may_or_may_not_be_the_horn_fail_no_train():
    assert judged(heard() + heard(((27, 2), (24, 2), (20, 2)), level=78)).verdict == "incomplete"


def test_an_early_start_without_the_pattern_needs_the_inspectors_word():
    found = [judged(heard([(30, 31)]), facts={"first_blast": word}) for word in (None, True, False)]
    assert [each.row("1.time").verdict for each in found[:2]] == ["incomplete", "fail"]
    assert found[2].verdict == "incomplete"


def test_levels_alone_never_prove_that_no_horn_sounded():
    assert judged(heard(())).verdict == "incomplete"
    assert judged(heard(()), facts={"sounded": False}).verdict == "fail"


def test_the_ear_goes_before_the_levels_and_the_difference_prints():
    evaluation = judged(heard([(16.5, 18)]), facts={"pattern": "LLSL"})
    assert evaluation.verdict == "pass" and "log-differs" in evaluation.codes


@pytest.mark.parametrize(
    ("blasts", "seconds", "verdict"), [(LATE, 17, "incomplete"), (USUAL, 9, "incomplete"), (LATE, 12, "fail")]
)
def test_a_time_that_the_levels_contradict_is_judged_by_both(blasts, seconds, verdict):
    evaluation = judged(heard(blasts), facts={"warning": f"{seconds} s", "pattern": "LLSL", "held": True})
    (told,) = (finding.message for finding in evaluation.findings if finding.code == "log-differs")
    assert evaluation.verdict == verdict and f"the levels show {int(blasts[0][0])}." in told


UNPLACED = BY_EAR | {"arrival": None, "warning": "16.5 s"}


@pytest.mark.parametrize(
    ("blasts", "facts", "verdict", "told"),
    [
        (USUAL, {}, "pass", False),
        (USUAL, {"start": at(0, ARRIVAL - 10), "end": at(0, ARRIVAL - 8)}, "pass", False),
        (((33, 1.5), *USUAL), {}, "pass", False),
        (((16.5, 21.5),), {}, "pass", False),
        (((16.5, 13),), {}, "pass", False),
        (EARLY + USUAL, {}, "incomplete", True),
        (EARLY + USUAL, CUT, "incomplete", True),
        (EARLY + USUAL, {"on_board": True}, "pass", False),
        (((3, 2),), {}, "incomplete", True),
        (LATE, {}, "incomplete", True),
        (((16.5, 3),), {"held": False}, "fail", False),
        (((3, 2),), {"warning": "10 s"}, "fail", True),
    ],
)
def test_a_stopwatch_time_with_no_arrival_is_held_to_the_horns_length(blasts, facts, verdict, told):
    evaluation = judged(heard(blasts), facts=UNPLACED | facts)
    assert (evaluation.verdict, "log-differs" in evaluation.codes) == (verdict, told)


@pytest.mark.parametrize("lost", [(-70, -9), (-9, 30)])
def test_a_horn_that_was_only_partly_recorded_contradicts_no_stopwatch(lost):
    assert judged(heard(), facts=UNPLACED, lost=lost).verdict == "pass"


def test_a_stopwatch_time_that_cannot_be_compared_says_so():
    for evaluation in (judged(heard(), facts=UNPLACED | {"end": None}), judged(heard(()), facts=UNPLACED)):
        assert evaluation.verdict == "pass" and "arrival" in evaluation.codes


def test_simulated_trains_never_contradict_a_true_time_by_hand():
    draw = random.Random(5)
    for number in range(60):
        start, _, speed, _, power = approach(draw)
        seconds, meter = start * (1 - speed / 340), METERS[number % len(METERS)]
        for time in (
            {"arrival": None, "warning": f"{seconds:.1f} s"},
            {"horn_start": at(0, ARRIVAL - seconds)},
        ):
            findings = judged(power, *meter, facts=BY_EAR | time).findings
            assert not [f for f in findings if "was timed at" in f.message], (number, meter, time)


def test_a_horn_said_to_be_kept_up_that_stops_in_the_levels_is_no_pass():
    stopped = heard(((16.5, 2), (13.5, 2), (10.5, 0.7), (9.0, 2)))
    assert judged(stopped, facts={"held": True}).verdict == "incomplete"


def test_two_logs_that_show_different_horns_leave_the_train_open():
    def verdict(blasts, **facts):
        logs = [logged(heard()), logged(heard(blasts)) | {"id": "other"}]
        return evaluated(crossing(tapped(**facts), histories=logs)).verdict

    assert [verdict(USUAL), verdict(LATE), verdict(LATE, history="other")] == ["pass", "incomplete", "fail"]


def test_another_clock_and_an_estimated_arrival_widen_the_bounds():
    live = judged(heard()).row("1.time")
    assert judged(heard(), origin="file").row("1.time").least == pytest.approx(live.least - 0.75, abs=0.11)
    assert judged(heard(), facts={"estimated": True}).row("1.time").least == pytest.approx(
        live.least - 1, abs=0.11
    )


@pytest.mark.parametrize(("blasts", "pattern"), [(USUAL, "pass"), (((16.5, 18),), "incomplete")])
def test_one_late_poll_spoils_no_pass_and_could_hide_a_pause(blasts, pattern):
    history = logged(heard(blasts))
    for name in ("start", "duration", "flags", "leq"):
        del history[name][451:456]
    history["duration"][450] = 0.6
    assert verdicts(evaluated(crossing(tapped(), histories=[history]))) == ("pass", pattern, "pass")


def test_rows_over_two_seconds_are_refused():
    assert {"setting", "level-missing"} <= judged(heard(), 5.0).codes


def approach(draw, until=1.5):
    """A train from its physics: the true start, whether its pattern is right, and what is heard."""
    speed, aside, start = draw.uniform(5, 26), draw.uniform(8, 40), draw.uniform(8, 30)
    right, sound, late = draw.random() < 0.6, draw.uniform(320, 352), draw.uniform(-0.5, 0.5)
    lengths = (0.22, 0.22, 0.07) if right else draw.choice([(), (0.07, 0.07, 0.3), (0.4,)])
    emitted = np.arange(-90, 30, STEP)
    away = np.hypot(speed * emitted, aside)
    horn, moment = np.zeros(len(emitted)), -start
    for share in lengths:
        horn[(emitted >= moment) & (emitted < moment + share * start)] = 1
        moment += share * start + draw.uniform(0.4, 0.08 * start)
    horn[emitted >= moment] = 1
    horn[emitted >= until] = 0
    power = horn * 10 ** (draw.uniform(96, 110) / 10) + 10 ** (draw.uniform(72, 86) / 10)
    power = np.interp(times() + late, emitted + away / sound, power * (30 / away) ** 2)
    power = (
        power + draw.uniform(0, 0.5) * weighted(power, draw.uniform(0.05, 0.3)) + 10 ** draw.uniform(4, 6.5)
    )
    wind = np.interp(times(), np.arange(-61, 21, 0.5), [draw.gauss(0, 1.2) for _ in range(164)])
    return start, right, speed, aside, power * 10 ** (wind / 10)


def test_simulated_trains_are_never_misjudged():
    draw, decided = random.Random(222), Counter()
    for number in range(150):
        start, right, speed, aside, power = approach(draw)
        meter, entry = METERS[number % len(METERS)], tapped(speed=f"{speed:.3f} m/s", good_faith=True)
        document = crossing(entry, histories=[logged(power, *meter)]) | {
            "site": {"mic_distance": f"{aside:.1f} m"}
        }
        evaluation = evaluated(document)
        if not evaluation.rows:
            continue
        row, found = evaluation.row("1.time"), verdicts(evaluation)
        assert row.least - 0.05 <= start <= row.most + 0.05, (number, meter)
        assert found[1] != ("fail" if right else "pass") and found[2] != "fail", (number, meter)
        decided.update(
            n for n, verdict in enumerate(found) if verdict in ("pass", "fail") and meter[0] <= 0.1
        )
    assert min(decided[n] for n in range(3)) > 30


def test_the_trains_own_noise_is_never_taken_for_a_horn_that_was_kept_up():
    draw, found = random.Random(21), Counter()
    for number in range(80):
        _, _, speed, _, power = approach(draw, until=-draw.uniform(5, 7))
        evaluation = judged(power, *METERS[number % len(METERS)], facts={"speed": f"{speed:.3f} m/s"})
        found.update(verdicts(evaluation)[2:] if evaluation.rows else ())
    assert not found["pass"] and found["fail"]


def test_the_command_line_lists_the_blasts(tmp_path):
    history = logged(heard())
    lines = [
        f"{at(0, start - NOON.timestamp())},{level}"
        for start, level in zip(history["start"], history["leq"], strict=True)
    ]
    (tmp_path / "log.csv").write_text("\n".join(["Time,LAeq", *lines]), encoding="utf-8")
    run = trackside("events", tmp_path / "log.csv", "--as", "fra.horn-timing", "--json")
    assert [sound["remark"] for sound in json.loads(run.stdout)][2:] == [
        "sounding 1, blast 3 of 4",
        "sounding 1, blast 4 of 4; long, long, short, long",
    ]
