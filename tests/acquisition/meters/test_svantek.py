import pytest

from acquisition.live.feed import Identity, Sample, Unconfirmed
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import Rig, poll, scripted, started

HELLO = ("#1,U?,N?,W?;", "#1,U971,N1234,W1.05.1;")
RIGHT = "M1,F2:1,F3:2,F1:3,C1:1,C0:2,C2:3"
SETTINGS = "#1,M?,F?,C?,D?,K?;"
RUNNING = ("#1,S?;", "#1,S1;")
RESULTS = "#2,1,S?,M?,V?,v?;"
EVERYTHING = (
    "#2,1,x17/03/2014,t13:44:28,v0,V0,T10,P79.97,M52.92,N38.50,S46.35,R43.91,U53.91,B(1)43.91,I(480)43.92,"
    "Y50.67,Z51.15,L(01)55.00,L(10)45.60,L(20)44.30,L(30)42.80,L(40)41.50,L(50)40.80,L(60)40.40,L(70)40.00,"
    "L(80)39.50,L(90)39.00;"
)


def polled(results=EVERYTHING, ended="#2,1,V0,M50.00;", settings=RIGHT):
    return ("#1,S?,M?,F?,C?;", f"#1,{settings},S1;"), (RESULTS, results), ("#2,a,1,M?,V?;", ended)


READY = HELLO, (SETTINGS, f"#1,{RIGHT},D1s,K0;"), RUNNING, *polled()


def sample(*script):
    with scripted("svantek", *READY, *script) as driver:
        started(driver)
        (found,) = poll(driver)
    return found.level, found.maximum, found.flags


def test_it_is_stopped_set_read_back_and_started():
    with scripted(
        "svantek",
        HELLO,
        (SETTINGS, "#1,M1,F3:1,F2:2,F1:3,C1:1,C0:2,C2:3,D10s,K5;"),
        ("#1,S0;", ""),
        ("#1,D1s,F2:1,K0;", ""),
        READY[1],
        ("#1,S?;", "#1,S0;"),
        ("#1,S1;", ""),
        RUNNING,
        *polled(ended="#2,?;"),
        ("#7,BS;", "#7,BS,64;"),
        ("#7,BS;", "#7,BS,-2;"),
        ("#7,BS;", "#7,BS,9;"),
        ("#7,BS;", "#7,?;"),
    ) as driver:
        assert started(driver).true_maximum
        assert [driver.battery() for _ in range(4)] == ["64 %", "external power", "low", None]
    assert driver.identity == Identity("Svantek 971", "1234", "1.05.1")


def test_a_setting_that_does_not_take_is_refused():
    wrong = (SETTINGS, "#1,M1,F2:1,C2:1,D1s,K0;")
    script = HELLO, wrong, ("#1,S0;", ""), ("#1,C1:1;", ""), wrong
    with (
        scripted("svantek", *script) as driver,
        pytest.raises(MeterError, match="refuses to change to A, Fast"),
    ):
        started(driver)


def test_results_are_found_by_code_and_a_cycles_maximum_counts_once():
    assert sample(*polled()) == (46.35, 46.35, 0)
    assert sample(*polled("#2,1,v3,V1,M91.20,S80.00;")) == (80, 91.2, Flag.OVERLOAD | Flag.UNDER_RANGE)
    assert sample(*polled("#2,1,v2,V0,M52.92,S46.35;"))[2] == 0


def test_a_peak_at_the_very_end_of_a_cycle_is_fetched():
    assert sample(*polled("#2,1,v0,V0,M90.10,S88.00;", "#2,1,V1,M93.40;")) == (88, 93.4, Flag.OVERLOAD)


@pytest.mark.parametrize(
    "reply", ["#2,?;", "#2,1,v0,V0,M?,S?;", "#2,1,v0,V0,M52.92,S4635;", "\xff#2,1,S46.35;"]
)
def test_missing_and_garbled_results_are_gaps(reply):
    assert sample(*polled(reply)[:2])[:2] == (None, None)


def test_a_setting_changed_on_the_meter_is_flagged():
    assert sample(*polled(settings=RIGHT.replace("C1:1", "C2:1")))[2] == Flag.WRONG_SETTING


def test_a_stopped_meters_last_results_are_not_levels():
    rig = Rig("svantek")
    started(rig.driver)
    rig.meter.receive(b"#1,S0;#1,D1h;")
    first, *_, last = rig.run(1)
    assert first == Sample() and last.level
    assert rig.meter.settings["D"] == "1s"


def test_a_model_whose_weighting_codes_are_unknown_is_vouched_for_and_read_by_the_cycle():
    hello = (HELLO[0], "#1,U979,N1234,W1.05.1;")
    with scripted("svantek", hello) as driver, pytest.raises(Unconfirmed):
        started(driver)
    settings, wrong = "#1,M?,L?,D?,K?;", "#1,M1,L1,D0,K1;"
    setting = hello, (settings, wrong), ("#1,S0;", ""), ("#1,D1s,K0,L0;", "")
    cycles = [
        exchange
        for number in (4, 5, 5, 6)
        for exchange in (
            ("#1,S?,M?,D?;", "#1,M1,D1s,S1;"),
            ("#2,a,1,C?,V?,M?,R?;", f"#2,a,1,C{number},V0,M117.60,R105.43;"),
        )
    ]
    script = *setting, (settings, "#1,M1,L0,D1s,K0;"), RUNNING, *cycles
    with scripted("svantek", *script, confirmed="A, Fast") as driver:
        source = started(driver)
        assert (poll(driver), poll(driver)) == ([], [Sample(1, None, 117.6, 105.43)])
    assert source.notes and source.true_maximum
    with (
        scripted("svantek", *setting, (settings, wrong), confirmed="A, Fast") as driver,
        pytest.raises(MeterError, match="integration period to 1 s"),
    ):
        started(driver)
