"""Samples that are only bounds, unfinished or unanswered: they can prove a failure, and never a pass."""

import random
from dataclasses import replace

import numpy as np
import pytest

from compliance import procedures
from compliance.acoustics.history import Flag, History
from compliance.judging.accounting import NO_RESULT
from tests.compliance.procedures.tsi.examples import document, inspection, record, runs, said, samples
from tests.helpers import at, evaluated

# The limits: 86 starting, 81 passing, 65 standing, and 95 and 78 in the cab.
SHUNTER = {"edition": "2011", "category": "diesel-locomotive", "length": "14 m", "power": "900 kW"}
SHUNTER |= {"symmetric": True, "max_speed": "100 km/h"}
EMU = {"edition": "2011", "category": "emu", "length": "400 m", "max_speed": "72 km/h", "symmetric": True}
WAGON = {"edition": "2011", "category": "wagon", "length": "8 m", "symmetric": True}


def logged(test, subject, events):
    """Each level comes from a log of its own. "84+" is overloaded, and "84-" lost its second half."""
    histories, log = [], []
    for minute, event in enumerate(events, 5):
        text, seconds = str(event["level"]), 60 if event.get("condition") == "maximum-speed" else 20
        levels = np.array([40.0] * 4 + [float(text.rstrip("+-"))] * seconds * 2 + [40.0] * 4)
        flags = np.where((levels > 40) & text.endswith("+"), Flag.OVERLOAD, 0).astype(np.uint8)
        rows = record(levels, minute * 2, 0.5, flags=flags)
        start = rows.span[0] + 2
        histories.append(rows.without([(start + seconds / 2, start + seconds)]) if text[-1] == "-" else rows)
        log.append(event | {"level": None, "start": at(minute * 2, 2), "end": at(minute * 2, 2 + seconds)})
    found = procedures.evaluate(inspection(document(test, subject, log), *histories))
    assert not [item for item in found.account.entries if item.reason == NO_RESULT]
    return found


def starts(*levels):
    return logged("starting", SHUNTER, samples("L1", *levels))


def passes(*levels):
    return logged("pass-by", EMU, runs(72, *levels))


def stands(*levels):
    return logged("stationary", WAGON, [*samples("L1", *levels), *samples("L2", 65, 65, 65, 65)])


def horns(*levels):
    others = [samples(str(n), 95, condition="horn")[0] for n in range(2, 9)]
    events = [*samples("1", *levels, condition="horn"), *others, {"condition": "maximum-speed", "level": 70}]
    return logged("cab", SHUNTER, events)


def drives(*levels):
    around = [samples(str(n), 90, condition="horn")[0] for n in range(1, 9)]
    return logged("cab", SHUNTER, [*around, *({"condition": "maximum-speed", "level": x} for x in levels)])


@pytest.mark.parametrize(
    ("test", "levels", "verdict"),
    [
        (starts, ("86.5+", 86.5, 86.5), "fail"),
        (starts, ("86.4+", 86.4, 86.4), "incomplete"),
        (starts, ("90+", "90+", "90+"), "fail"),
        (starts, ("90+", "94+", "98+"), "fail"),
        (starts, ("80+", "80+", "80+"), "invalid"),
        (starts, ("90+", 90), "incomplete"),
        (starts, (90, "90+", 90, 80, 80, 80), "fail"),
        (starts, ("90+", "90+", "90+", 80, 80, 80), "fail"),
        # To have counted, the overloaded start lay within 3 dB of the others.
        (starts, (80, "80+", 80, 80), "pass"),
        (starts, (86, "86+", 86, 86), "incomplete"),
        (starts, (80, "90+", 80, 80), "incomplete"),
        (starts, (80, "90+", 80, 80, 80), "pass"),
        (starts, (88, 88, "88-", 80, 80, 80), "fail"),
        # Half of the time lost: at best 3 dB less.
        (passes, (83, 83, "83-"), "fail"),
        (passes, (82, 82, "82-"), "incomplete"),
        (passes, (75, 75, "75-", 75), "pass"),
        (stands, (70, 70, "70+"), "fail"),
        (stands, (65, 65, "65+"), "incomplete"),
        (stands, (60, 60, "60+", 60), "pass"),
        (horns, ("96+",), "fail"),
        (horns, ("94+",), "incomplete"),
        (horns, ("96+", 90), "fail"),
        (horns, (96, 90), "fail"),
        (horns, (96, 94), "pass"),
        (drives, ("78.1+",), "fail"),
        (drives, ("78+", 70), "incomplete"),
        (drives, ("82-", 70), "fail"),
        (drives, ("80-", 70), "incomplete"),
    ],
)
def test_a_bound_proves_a_failure_and_never_a_pass(test, levels, verdict):
    assert test(*levels).verdict == verdict


@pytest.mark.parametrize(
    ("test", "limit"), [(starts, 86), (passes, 81), (stands, 65), (horns, 95), (drives, 78)]
)
def test_losing_or_overloading_never_turns_a_failure_into_a_pass(test, limit):
    chance, failures = random.Random(limit), 0
    for _ in range(40):
        levels = [limit + chance.choice((-4, -2, -1, 0, 1, 1, 2, 3)) for _ in range(chance.randint(3, 7))]
        if test(*levels).verdict == "fail":
            failures += 1
            spoiled = [chance.choice((x, x, f"{x - chance.choice((0, 2, 6))}+", f"{x}-")) for x in levels]
            assert test(*spoiled).verdict != "pass", (levels, spoiled)
    assert failures >= 5


def test_a_record_that_breaks_off_does_not_let_later_runs_replace_a_series():
    levels = [*[40] * 20, *[90] * 200]
    events = [*runs(72, None, start=at(5, 2), end=at(5, 22)), *runs(72, 90, 90, 75, 75, 75)]
    found = procedures.evaluate(inspection(document("pass-by", EMU, events), record(levels)))
    assert (found.verdict, "margin" in found.codes) == ("incomplete", True)


@pytest.mark.parametrize(("level", "verdict"), [(86.5, "fail"), (86.4, "incomplete")])
@pytest.mark.parametrize("other", [(), (99,), (80, 90, 99)])
def test_a_complete_series_fails_although_another_is_unfinished(level, verdict, other):
    events = [*samples("L1", *[level] * 3), *samples("R1", *other)]
    found = evaluated(document("starting", SHUNTER | {"symmetric": False}, events))
    assert (found.verdict, verdict != "fail" or found.row("result").value == 87) == (verdict, True)


@pytest.mark.parametrize(("level", "verdict"), [(90, "fail"), (86.6, "incomplete"), (80, "incomplete")])
@pytest.mark.parametrize(
    "fault", [{"level": None}, {"position": None}, {"start": at(130), "end": at(130, 20)}]
)
def test_an_unfinished_sample_holds_back_only_a_failure_that_it_could_undo(level, verdict, fault):
    events = samples("L1", *[level] * 4)
    events[-1] |= fault
    assert evaluated(document("starting", SHUNTER, events)).verdict == verdict


@pytest.mark.parametrize(
    ("level", "sound", "verdict"),
    [(78, 81.4, "pass"), (78, 81.5, "incomplete"), (85, 95, "fail"), (82, 95, "incomplete")],
)
def test_an_unanswered_proposal_could_be_a_run(level, sound, verdict):
    proposal = {"start": at(30), "end": at(30, 20), "peak": at(30, 5), "level": sound}
    found = evaluated(document("pass-by", EMU, runs(72, *[level] * 3)) | {"proposals": [proposal]})
    assert (found.verdict, f"{sound:.1f} dB" in said(found, "proposals")) == (verdict, True)


@pytest.mark.parametrize("step", [0.1, 1.0])
@pytest.mark.parametrize("columns", [("level", "maximum", "leq"), ("level",), ("leq",)])
@pytest.mark.parametrize("cut", [3, 15, 25])
def test_a_run_reads_the_same_from_one_log_or_two(step, columns, cut):
    whole = record(np.repeat([40] * 5 + [82] * 20 + [40] * 5, round(1 / step)), step=step)
    start, end = whole.span
    first, rest = whole.window(start, start + cut), whole.window(start + cut, end)
    second = History.of(rest.source, rest.start, step, id="next", **dict.fromkeys(columns, rest.level))
    made = document("pass-by", EMU, [*runs(72, None, start=at(5, 5), end=at(5, 25)), *runs(72, 81.3, 81.3)])
    for logs in ([whole], [first, second], [second, first]):
        found = procedures.evaluate(inspection(made, *logs))
        assert (found.verdict, found.readings["1"].usable, found.row("result").value) == ("fail", True, 82)


@pytest.mark.parametrize(("named", "verdict"), [(True, "fail"), (False, "incomplete")])
def test_each_side_reads_its_own_microphone(named, verdict):
    logs, events = [], []
    for side, level in (("left", 78), ("right", 84)):
        rows = record(([40] * 5 + [level] * 20 + [40] * 35) * 3, step=1.0)
        logs.append(History.of(replace(rows.source, label=side), rows.start, 1.0, id=side, leq=rows.leq))
        for minute in (5, 6, 7):
            times = {"start": at(minute, 5), "end": at(minute, 25), "history": side if named else None}
            events += runs(72, None, side=side, **times)
    for order in (logs, logs[::-1]):
        found = procedures.evaluate(inspection(document("pass-by", EMU, events), *order))
        assert (found.verdict, "histories-differ" in found.codes) == (verdict, not named)


@pytest.mark.parametrize(("level", "verdict"), [(81.4, "pass"), (81.5, "fail")])
def test_a_run_gives_the_same_typed_or_recorded(level, verdict):
    typed = evaluated(document("pass-by", EMU, runs(72, *[level] * 3, duration="20 s")))
    assert (typed.verdict, passes(*[level] * 3).verdict) == (verdict, verdict)


@pytest.mark.parametrize("level", [None, 75])
def test_copying_a_level_from_too_long_a_window_does_not_make_it_count(level):
    made = document("pass-by", EMU | {"length": "100 m"}, [*runs(72, level), *runs(72, 75, 75)])
    found = procedures.evaluate(inspection(made, record([75] * 200)))
    assert (found.verdict, "run-unfinished" in found.codes) == ("incomplete", True)


@pytest.mark.parametrize(("level", "verdict"), [(79.2, "pass"), (79.4, "incomplete")])
def test_a_short_run_that_breaks_the_limit_by_itself_prevents_a_pass(level, verdict):
    horn = [{"condition": "horn", "position": str(place), "level": 90.0} for place in range(1, 9)]
    whole = {"condition": "maximum-speed", "level": 76.0, "start": at(30), "end": at(31)}
    short = whole | {"level": level, "start": at(40), "end": at(40, 45)}
    assert evaluated(document("cab", EMU, [*horn, whole, short])).verdict == verdict


def test_one_microphone_is_at_one_position_at_a_time():
    horn = [{"condition": "horn", "position": str(place), "level": 90.0} for place in range(1, 9)]
    run = {"condition": "maximum-speed", "level": 76.0, "start": at(30), "end": at(31)}
    together = [each | {"start": at(5), "end": at(5, 20)} for each in horn]
    found = evaluated(document("cab", EMU, [*together, run]))
    assert (found.verdict, "duplicate" in found.codes) == ("incomplete", True)


@pytest.mark.parametrize(("cabs", "verdict"), [(0, "pass"), (1, "incomplete")])
def test_a_mesh_needs_its_end_positions_at_a_stated_cab(cabs, verdict):
    mesh = [{"id": "L1", "length": "4 m"}, {"id": "R1", "length": "4 m", "same_as": "L1"}]
    coach = WAGON | {"category": "coach", "length": "4 m", "cabs": cabs, "mesh": mesh}
    assert evaluated(document("stationary", coach, samples("L1", 60, 60, 60))).verdict == verdict


def test_typed_samples_of_one_time_are_one_whatever_their_levels():
    together = [run | {"start": at(5), "end": at(5, 20)} for run in runs(72, 79.0, 79.1, 79.2)]
    assert evaluated(document("pass-by", EMU, together)).verdict == "incomplete"


@pytest.mark.parametrize(("level", "verdict"), [(75.2, "pass"), (75.4, "invalid")])
def test_a_short_background_still_shows_how_loud_the_site_was(level, verdict):
    made = document("starting", SHUNTER, samples("L1", 84, 84, 84))
    made["log"].append({"kind": "background", "start": at(3), "end": at(3, 15), "level": level})
    assert evaluated(made).verdict == verdict
