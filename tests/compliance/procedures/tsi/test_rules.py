"""Files with only the fixed fields, against the rules worked out again with nothing from the product."""

import random
from fractions import Fraction
from math import floor, log10
from statistics import fmean

import pytest

from tests.compliance.procedures.tsi.examples import document, runs, said, samples
from tests.helpers import at, case, entries, evaluated

KINDS = (
    "electric-locomotive",
    "diesel-locomotive",
    "electric-otm",
    "diesel-otm",
    "emu",
    "dmu",
    "coach",
    "wagon",
)
STANDING = {"2011": (75, 75, 75, 75, 68, 73, 65, 65), "2023": (70, 71, 70, 71, 65, 72, 64, 65)}
PASSING = {"2011": (85, 85, 85, 85, 81, 82, 80, None), "2023": (84, 85, 84, 85, 80, 81, 79, 83)}
AT_250 = {"electric-locomotive": 99, "electric-otm": 99, "emu": 95, "dmu": 96}
# Where the classes part, and the limits below that, from it on, and below it for the UK and Ireland.
STARTING = {
    "2011": {"electric": (4500, 82, 85, 84), "diesel": (2000, 86, 89, 89), "dmu": (500, 83, 85, 85)},
    "2023": {"electric": (4500, 81, 84, 81), "diesel": (2000, 85, 87, 85), "dmu": (560, 82, 83, 82)},
}


def whole(level):
    return floor(level + 0.5 + 1e-9)


def series(chance, about):
    """Three to five levels in tenths of a decibel, and the indices of those that count."""
    tenths = [
        round(10 * about) + chance.choice((-15, -10, -5, 0, 0, 5, 15, 16))
        for _ in range(chance.randint(3, 5))
    ]
    for first in range(len(tenths) - 2):
        for end in range(len(tenths), first + 2, -1):
            if max(tenths[first:end]) - min(tenths[first:end]) <= 30:
                return [tenth / 10 for tenth in tenths], range(first, end)
    return [tenth / 10 for tenth in tenths], None


def stationary(chance, unit):
    limit = STANDING[unit["edition"]][KINDS.index(unit["category"])]
    limit = 77 if (unit["edition"], unit["category"], unit["uk_ireland"]) == ("2011", "dmu", True) else limit
    lengths, events, sets = {"L1": 3, "L2": 5, "FL": 11.78}, [], [0] * 5
    unit["mesh"] = [{"id": name, "length": f"{length} m"} for name, length in lengths.items()]
    unit["mesh"].append({"id": "L3", "length": "4 m", "same_as": "L2"})
    unit["mesh"] += [
        {"id": f"R{n}", "length": f"{x} m", "same_as": f"L{n}"} for n, x in enumerate((3, 5, 4), 1)
    ]
    unit |= {"length": "12 m", "symmetric": True}
    for name, length in (lengths | {"L1": 6, "L2": 18}).items():
        levels, counted = series(chance, limit + chance.randint(-2, 2))
        events += samples(name, *levels)
        sets = (
            counted
            and sets
            and [e + length * 10 ** (levels[i] / 10) for e, i in zip(sets, counted, strict=False)]
        )
    return (
        events,
        bool(sets),
        {"result": (whole(fmean(10 * log10(e / 35.78) for e in sets)), limit)} if sets else {},
    )


def starting(chance, unit):
    kind, edition = unit["category"], unit["edition"]
    if kind == "emu":
        limit = 82 if edition == "2011" else 80 if int(unit["max_speed"].split()[0]) < 250 else 83
    else:
        edge, below, above, british = STARTING[edition][kind.split("-")[0]]
        power = edge + chance.choice((-1, 0, 1))
        unit["power"] = f"{power} kW"
        limit = above if power >= edge or "otm" in kind else british if unit["uk_ireland"] else below
    events, means = [], []
    for name in chance.choice((["L1"], ["R1"], ["L1", "R1"])) if unit["symmetric"] else ("L1", "R1"):
        levels, counted = series(chance, limit + chance.randint(-1, 1))
        events += samples(name, *levels)
        means.append(counted and whole(sum(levels[i] for i in counted) / len(counted)))
    return events, all(means), {"result": (max(filter(None, means)), limit)} if any(means) else {}


def pass_by(chance, unit):
    kind, new, top = unit["category"], unit["edition"] == "2023", int(unit["max_speed"].split()[0])
    limit, by_axles = PASSING[unit["edition"]][KINDS.index(kind)], 0
    if kind == "wagon":
        unit["axles"] = chance.choice((5, 6, 7, 11, 12))
        apl = Fraction(unit["axles"], 40)
        by_axles = 10 * log10(apl / Fraction("0.225")) if new else 0
        limit = (
            limit
            or (82 if apl <= Fraction("0.15") else 83 if apl <= Fraction("0.275") else 85)
            + 2 * unit["renewed"]
        )
    events, rows, agreed = [], {}, True
    for aim in [top] if top <= 80 else [80, min(top, 320 if new else 190)]:
        fast = new and aim >= 250 and kind != "wagon"
        key, most = ("result-250", AT_250.get(kind)) if fast else ("result", limit)
        slope = 50 if fast else 30 if aim > 80 or (new and top > 80) else 0
        for side in chance.choice((["left"], ["left", "right"])) if unit["symmetric"] else ("left", "right"):
            about = (most or 99) + by_axles + slope * log10(aim / (250 if fast else 80))
            levels, counted = series(chance, about + chance.randint(-2, 1))
            speeds = [aim * chance.choice((95, 98, 100, 105)) / 100 for _ in levels]
            events += [runs(v, level, side=side)[0] for v, level in zip(speeds, levels, strict=True)]
            upper = [
                runs(v, level, side=side, upper=True)[0] for v, level in zip(speeds, levels, strict=True)
            ]
            events += upper if fast else []
            events += runs(round(aim * 1.05 + 0.1, 2), 120.0, side=side)
            agreed = agreed and counted
            if counted:
                total = sum(
                    levels[i] - by_axles - slope * log10(speeds[i] / (250 if fast else 80)) for i in counted
                )
                rows[key] = max(whole(total / len(counted)), rows.get(key, [0])[0]), most
    return events, agreed, rows


@pytest.mark.parametrize("edition", ["2011", "2023"])
@pytest.mark.parametrize(("make", "kinds"), [(stationary, KINDS), (starting, KINDS[:6]), (pass_by, KINDS)])
def test_verdicts_and_figures(make, kinds, edition, rounds=12):
    for seed in range(rounds * len(kinds)):
        chance = random.Random(seed)
        unit = {"edition": edition, "category": kinds[seed % len(kinds)], "length": "40 m"}
        unit |= {"max_speed": f"{chance.choice((60, 80, 120, 190, 200, 249, 250, 350))} km/h"}
        unit |= {claim: chance.random() < 0.5 for claim in ("symmetric", "renewed", "uk_ireland")}
        events, complete, rows = make(chance, unit)
        found = evaluated(document(make.__name__.replace("_", "-"), unit, events))
        over = {key: row for key, row in rows.items() if row[1] and row[0] > row[1]}
        if not complete:
            assert (found.verdict, "spread" in found.codes) == ("fail" if over else "incomplete", True), seed
            assert all(found.row(key).value == value for key, (value, _) in over.items()), seed
            continue
        verdict = "fail" if over else "pass"
        got = {row.key: (row.value, row.limit and row.limit.value) for row in found.rows}
        assert (found.verdict, got) == (verdict, rows), (unit, events)


@pytest.mark.parametrize(
    ("weather", "verdict", "code"),
    [
        ({"wind": "12 mph", "gust": "20 mph"}, "pass", "weather-advice"),
        ({"wind": "12.1 mph"}, "invalid", "weather"),
        ({"gust": "20.1 mph"}, "invalid", "weather"),
        ({"precipitation": True}, "invalid", "weather"),
    ],
)
def test_weather(weather, verdict, code):
    made = case("tsi-starting-diesel")
    made["weather"][0] |= weather
    found = evaluated(made)
    assert (found.verdict, code in found.codes) == (verdict, True)


@pytest.mark.parametrize("name", ["stationary-coach", "starting-diesel", "pass-by-wagon", "cab"])
@pytest.mark.parametrize("form", ["no end", "samples", "own names"])
def test_other_ways_to_write_the_same_test(name, form):
    made = case(f"tsi-{name}")
    expected = evaluated(made)
    for entry in (*entries(made, "event"), *entries(made, "background")):
        if form == "no end":
            del entry["end"]
        elif form == "samples" and "speed" in entry:
            tp = 19.9 * 3.6 / int(entry["speed"].split()[0])
            entry |= {"samples": [entry.pop("level")] * 2, "interval": f"{tp / 2:.2f} s", "end": None}
        elif form == "samples":
            entry |= {
                "samples": [entry.pop("level")] * 2,
                "interval": "30 s" if name == "cab" else "10 s",
                "end": None,
            }
        elif "position" in entry and name != "stationary-coach":
            entry["position"] = f"Stand {entry['position']}"
    found = evaluated(made)
    assert (found.verdict, [r.value for r in found.rows]) == (
        expected.verdict,
        [r.value for r in expected.rows],
    )


@pytest.mark.parametrize(
    ("name", "verdict"),
    [
        ("stationary-coach", "incomplete"),
        ("starting-diesel", "incomplete"),
        ("pass-by-wagon", "fail"),
        ("cab", "fail"),
    ],
)
def test_a_typed_sample_in_an_exclusion_does_not_count(name, verdict):
    made = case(f"tsi-{name}")
    made["log"].append({"kind": "exclusion", "start": at(4, 50), "end": at(5, 30)})
    found = evaluated(made)
    assert (found.verdict, found.readings["1"].usable, "too-few" in found.codes) == (verdict, False, True)


def test_a_coach_needs_no_mesh_and_equivalents_may_be_chained():
    made = case("tsi-stationary-coach")
    mesh = made["subject"].pop("mesh")
    found = evaluated(made)
    assert (found.verdict, found.row("result").value, "cab" in said(found, "mesh")) == ("pass", 65, True)
    made["subject"]["mesh"] = [*mesh, {"id": "R4", "length": "5 m", "same_as": "R2"}]
    # L2 now stands for 14.3 of 33 m: the sets are 65.6, 66.0 and 65.6.
    assert evaluated(made).row("result").value == 66
    made["subject"]["symmetric"] = False
    assert evaluated(made).verdict == "incomplete"


def test_a_further_starting_position_counts_but_does_not_replace_the_other_side():
    unit = case("tsi-starting-diesel")["subject"]
    events = [*samples("L1", 80, 80, 80), *samples("L2", 88, 88, 88)]
    assert "3 at R1" in said(evaluated(document("starting", unit, events)), "too-few")
    assert evaluated(document("starting", unit, [*events, *samples("R1", 80, 80, 80)])).verdict == "fail"


@pytest.mark.parametrize(("top", "speeds"), [("85 km/h", (80, 82, 83, 85, 86, 87)), ("50 mph", (80.5,) * 6)])
def test_a_run_within_5_percent_of_both_speeds_goes_where_it_is_needed(top, speeds):
    unit = {"edition": "2011", "category": "emu", "max_speed": top, "symmetric": True}
    found = evaluated(document("pass-by", unit, [runs(kmh, 80)[0] for kmh in speeds]))
    assert (found.verdict, [len(s.samples) for s in found.details.counted]) == ("pass", [3, 3])


@pytest.mark.parametrize(("top", "verdict"), [(189, "incomplete"), (190, "pass")])
def test_the_cab_needs_no_run_where_the_table_sets_no_limit(top, verdict):
    made = case("tsi-cab")
    made["subject"]["max_speed"] = f"{top} km/h"
    del made["log"][-2]
    assert evaluated(made).verdict == verdict


def test_a_renewed_unit_is_held_to_its_earlier_result_rounded_alike():
    unit = case("tsi-starting-diesel")["subject"] | {"symmetric": True, "renewed": True}
    made = document("starting", unit | {"before_renewal": {"starting": 87.6}}, samples("L1", *[87.6] * 3))
    assert evaluated(made).verdict == "pass"
