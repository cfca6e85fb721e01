"""Every cell of both editions' tables, typed here from the rules and not from the data files."""

import pytest

from compliance.errors import BadInput
from compliance.procedures.tsi.common.rule import required_tests
from compliance.procedures.tsi.common.rule.tables import table_row
from compliance.procedures.tsi.pass_by.track import limit_curve
from tests.compliance.procedures.tsi import examples
from tests.compliance.procedures.tsi.examples import document, said, unit
from tests.helpers import evaluated

E, D, EM, DM = "electric-locomotive", "diesel-locomotive", "electric-otm", "diesel-otm"
UK, FINNISH = {"uk_ireland": True}, {"network": "finland", "generator": True}
HEAVY = {"heavy_case": True, "power": "6001 kW", "axle_load": 25.1}


def kw(power, **more):
    return {"power": f"{power} kW", **more}


def top(kmh):
    return {"max_speed": f"{kmh} km/h"}


def apl(axles, metres, **more):
    return {"axles": axles, "length": f"{metres} m", **more}


def plain(edition, table, limits):
    return [(edition, table, category, {}, limit) for category, limit in limits.items()]


CELLS = [
    *plain(
        "2011", "stationary", {"wagon": 65, E: 75, EM: 75, D: 75, DM: 75, "emu": 68, "dmu": 73, "coach": 65}
    ),
    ("2011", "stationary", "dmu", UK, 77),
    ("2011", "stationary", "emu", UK, 68),
    ("2011", "stationary", "wagon", FINNISH, 72),
    ("2011", "stationary", "wagon", {"network": "finland"}, 65),
    ("2011", "stationary", "coach", FINNISH, 65),
    *plain("2011", "starting", {EM: 85, DM: 89, "emu": 82}),
    *(("2011", "starting", E, kw(p), x) for p, x in ((4499, 82), (4500, 85))),
    *(("2011", "starting", D, kw(p), x) for p, x in ((1999, 86), (2000, 89))),
    *(("2011", "starting", "dmu", kw(p), x) for p, x in ((499, 83), (500, 85))),
    *(("2011", "starting", E, kw(p, **UK), x) for p, x in ((4499, 84), (4500, 85))),
    *(("2011", "starting", D, kw(p, **UK), x) for p, x in ((1999, 89), (2000, 89))),
    ("2011", "starting", "dmu", kw(499, **UK), 85),
    *(("2011", "starting", "dmu", kw(p, transitional=True), x) for p, x in ((500, 85), (501, 87))),
    *plain("2011", "pass-by", {E: 85, EM: 85, D: 85, DM: 85, "emu": 81, "dmu": 82, "coach": 80}),
    *(
        ("2011", "pass-by", "wagon", apl(axles, metres, renewed=renewed), new + 2 * renewed)
        for axles, metres, new in ((3, 20, 82), (3, 19.9, 83), (11, 40, 83), (11, 39.9, 85))
        for renewed in (False, True)
    ),
    *(("2011", "pass-by", "wagon", {"network": n}, None) for n in ("finland", "norway", "baltic")),
    ("2011", "pass-by", "coach", {"network": "norway"}, 80),
    *(
        ("2011", table, "dmu", {"network": "baltic"}, None)
        for table in ("stationary", "starting", "pass-by", "horn")
    ),
    ("2011", "stationary", "wagon", {"network": "baltic"}, 65),
    *((edition, "stationary", "wagon", {"network": "third-country"}, None) for edition in ("2011", "2023")),
    *plain("2011", "horn", dict.fromkeys((E, D, EM, DM, "emu", "dmu", "coach"), 95)),
    *(("2011", "maximum-speed", DM, top(v), x) for v, x in ((189, 78), (190, None))),
    *plain(
        "2023", "stationary", {E: 70, EM: 70, D: 71, DM: 71, "emu": 65, "dmu": 72, "coach": 64, "wagon": 65}
    ),
    *plain(
        "2023", "compressor", {E: 75, EM: 75, D: 78, DM: 78, "emu": 68, "dmu": 76, "coach": 68, "wagon": None}
    ),
    *plain("2023", "air-dryer", {**dict.fromkeys((E, EM, D, DM, "emu", "dmu", "coach"), 85), "wagon": None}),
    *(("2023", "stationary", category, FINNISH, 72) for category in ("coach", "wagon")),
    ("2023", "stationary", "dmu", UK, 72),
    *plain("2023", "starting", {EM: 84, DM: 87}),
    *(("2023", "starting", E, kw(p), x) for p, x in ((4499, 81), (4500, 84), (6001, 84))),
    *(("2023", "starting", D, kw(p), x) for p, x in ((1999, 85), (2000, 87))),
    *(("2023", "starting", "emu", top(v), x) for v, x in ((249, 80), (250, 83))),
    *(("2023", "starting", "dmu", kw(p), x) for p, x in ((559, 82), (560, 83))),
    ("2023", "starting", E, HEAVY, 89),
    ("2023", "starting", E, HEAVY | {"axle_load": 25}, 84),
    ("2023", "pass-by", E, HEAVY, 85),
    ("2023", "pass-by", E, HEAVY | {"power": "6000 kW"}, 84),
    *plain("2023", "pass-by", {E: 84, EM: 84, D: 85, DM: 85, "emu": 80, "dmu": 81, "coach": 79, "wagon": 83}),
    ("2023", "pass-by", "wagon", {"renewed": True}, 83),
    ("2023", "pass-by", "wagon", {"network": "channel-tunnel"}, None),
    *plain("2023", "pass-by-250", {E: 99, EM: 99, "emu": 95, "dmu": 96}),
    *plain("2023", "pass-by-250", dict.fromkeys((D, DM, "coach", "wagon"))),
    *plain("2023", "horn", {**dict.fromkeys((E, D, "emu", "dmu", "coach"), 95), EM: None, DM: None}),
    *(("2023", "maximum-speed", "emu", top(v), x) for v, x in ((249, 78), (250, 80), (349, 80), (350, None))),
    ("2023", "maximum-speed", DM, top(100), None),
    ("2023", "stationary", "emu", {"both_powers": True}, 72),
    ("2023", "starting", E, kw(4000, both_powers=True, other_power="900 kW"), 85),
    ("2023", "starting", D, kw(900, both_powers=True, other_power="4000 kW"), 85),
    ("2011", "stationary", "coach", {"renewed": True, "before_renewal": {"stationary": 68}}, 68),
    ("2011", "stationary", "coach", {"renewed": True, "before_renewal": {"stationary": 60}}, 65),
    ("2023", "stationary", "coach", {"renewed": True, "before_renewal": {"stationary": 68}}, 64),
    *(
        (
            "2011",
            "pass-by",
            "wagon",
            apl(4, 20, renewed=True, before_renewal={"pass_by": 91, "same_brakes": same}),
            x,
        )
        for same, x in ((True, 91), (False, 85), (None, 85))
    ),
]


@pytest.mark.parametrize(("edition", "table", "category", "facts", "expected"), CELLS)
def test_limit(edition, table, category, facts, expected):
    row = table_row(unit(edition, category, **facts), table)
    assert (row.limit and row.limit.value, row.lacking) == (expected, None)
    assert row.citation.startswith("UTP NOI" if edition == "2011" else "TSI NOI")
    assert row.limit is None or (row.limit.since.year, row.limit.tolerance) == (int(edition), 0)


def test_track_limit_curves():
    curves = {
        "roughness": examples.ROUGHNESS_LIMIT,
        "vertical": examples.VERTICAL_LIMIT,
        "lateral": examples.LATERAL_LIMIT,
    }
    for kind, values in curves.items():
        assert limit_curve(kind) == dict(enumerate(values, 5 if kind == "roughness" else 24))


@pytest.mark.parametrize(
    ("edition", "table", "category", "lacking"),
    [
        ("2011", "starting", D, "power"),
        ("2011", "pass-by", "wagon", "axles"),
        ("2023", "starting", "emu", "speed"),
    ],
)
def test_a_missing_fact_gives_no_limit_by_default(edition, table, category, lacking):
    row = table_row(unit(edition, category), table)
    assert row.limit is None
    assert lacking in row.lacking


@pytest.mark.parametrize(
    ("edition", "kmh", "expected"),
    [
        ("2011", 60, (60,)),
        ("2011", 80, (80,)),
        ("2011", 160, (80, 160)),
        ("2011", 230, (80, 190)),
        ("2023", 230, (80, 230)),
        ("2023", 350, (80, 320)),
    ],
)
def test_test_speeds(edition, kmh, expected):
    assert required_tests.speeds(unit(edition, "emu", **top(kmh))) == expected


@pytest.mark.parametrize(
    ("category", "facts", "expected"),
    [
        ("emu", {}, "due due due due"),
        ("wagon", {}, "due none due none"),
        ("wagon", {"silent": True, "quiet_brakes": True}, "none none due none"),
        ("wagon", {"renewed": True, "quiet_brakes": True}, "due none deemed none"),
        ("wagon", {"network": "norway"}, "due none exempt none"),
        ("coach", {"cabs": 0}, "due none due none"),
        ("coach", {"cabs": 1}, "due none due due"),
        (DM, {"quiet_brakes": True}, "due due deemed due"),
        (DM, {"unpowered": True}, "due none due due"),
        (E, {"quiet_brakes": True, "silent": True}, "due due due due"),
        ("emu", {"high_speed_certified": True}, "deemed deemed deemed deemed"),
        ("emu", {"network": "baltic"}, "exempt exempt exempt exempt"),
    ],
)
def test_which_tests_apply(category, facts, expected):
    described = unit("2011", category, **facts)
    assert " ".join(required_tests.duty(described, test).status for test in required_tests.TITLES) == expected


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        ({"length": "0 m"}, "subject.length: '0 m' is not a possible length"),
        ({"length": "19 furlongs"}, "subject.length: 'furlongs' is not a unit of length"),
        ({"max_speed": "0 km/h"}, "subject.max_speed: '0 km/h' is not a possible train speed"),
        ({"axles": 0}, "subject.axles"),
        ({"power": "0 kW"}, "subject.power"),
        ({"category": "tram"}, "subject.category: 'tram' is not one of"),
    ],
)
def test_an_impossible_figure_is_refused_by_name(facts, message):
    with pytest.raises(BadInput, match=message):
        evaluated(document("pass-by", facts, []))


@pytest.mark.parametrize(
    ("facts", "message"),
    [
        (apl(40, 12), "40 axles in 12 m"),
        ({"length": "50 m", "vehicles": [{"length": "20 m"}] * 2}, "add up to 40 m"),
        ({"vehicles": [{"type": "A", "length": f"{n} m"} for n in (20, 21)]}, "type A"),
        (
            {"vehicles": [{"length": f"{n} m"} for n in (20, 21)], "symmetric": True, "symmetry": "point"},
            "turned",
        ),
    ],
)
def test_an_impossible_vehicle_gets_no_verdict(facts, message):
    subject = {"edition": "2011", "category": "wagon", "max_speed": "80 km/h"} | facts
    found = evaluated(document("pass-by", subject, examples.runs(80, 70, 70, 70)))
    assert found.verdict == "incomplete"
    assert message in said(found, "vehicle")
