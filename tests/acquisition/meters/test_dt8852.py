import pytest

from acquisition.emulators import dt8852
from acquisition.live.feed import Sample
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import UNASKED, Rig, poll, scripted, started

TIME = "A5 06 21 30 15"


def block(level="06 54", head="A5 40 A5 0E A5 11", shown="A5 0C", weighting="1B"):
    return bytes.fromhex(f"{head} A5 0D {level} {shown} A5 {weighting} 00 {TIME}")


def cycle(response="02", battery="1F", weighting="1B"):
    head = f"A5 19 A5 {response} A5 {battery} A5 1A"
    return UNASKED, block(weighting=weighting) * 8 + block(head=head, weighting=weighting)


def samples(data):
    with scripted("dt8852", cycle(), (UNASKED, data)) as driver:
        started(driver)
        return poll(driver)


def test_a_missed_toggle_is_sent_again_but_slowly():
    slow, fast = [cycle("03", "0F")] * 10, [cycle(battery="0F")] * 10
    with scripted("dt8852", slow[0], (b"\x77", b""), *slow, (b"\x77", b""), *fast) as driver:
        source = started(driver)
    assert (source.meter_type, source.true_maximum, source.interval) == (2, False, 0.05)
    assert driver.battery() == "low"


def test_levels_are_decimal_and_carry_the_range_flag():
    data = block(shown="A5 0B A5") + block("11 02", "A5 30 A5 0E A5 07") + block("03 00", "A5 30 A5 0E A5 08")
    assert samples(data) == [
        Sample(level=65.4),
        Sample(level=110.2, flags=Flag.OVERLOAD),
        Sample(level=30, flags=Flag.UNDER_RANGE),
    ]


@pytest.mark.parametrize("level", ["06", "06 5F", "06 54 33", "99 99", "00 54", "A5 54"])
def test_a_damaged_level_is_left_out(level):
    assert samples(block(level) + block("07 00")) == [Sample(level=70)]


def test_held_figures_are_gaps_and_a_changed_weighting_is_flagged_from_its_first_level():
    held = "A5 40 A5 04 A5 11"
    wrong = Sample(level=65.4, flags=Flag.WRONG_SETTING)
    assert samples(block("09 90", held, "A5 0B 00") + block(head=held)) == [Sample(), wrong]
    assert samples(block(weighting="1C") + block()) == [wrong, Sample(level=65.4)]


def test_silence_asks_for_the_setup_key():
    with scripted("dt8852") as driver, pytest.raises(MeterError, match="Press SETUP"):
        driver.identify()


def test_a_frozen_display_is_named():
    rig = Rig("dt8852")
    started(rig.driver)
    rig.meter.frozen = True
    assert rig.run(1) == []
    with pytest.raises(MeterError, match="Press HOLD"):
        rig.run(5)


def test_every_wrong_key_is_undone_on_a_deaf_meter_and_a_later_one_is_flagged():
    rig = Rig("dt8852", deafness=3)
    for key in (dt8852.WEIGHTING, dt8852.RESPONSE, dt8852.HOLD):
        rig.meter.press(key)
    started(rig.driver)
    assert {sample.flags for sample in rig.run(1)} == {0}
    rig.meter.press(dt8852.RESPONSE)
    assert {sample.flags for sample in rig.run(1)[9:]} == {Flag.WRONG_SETTING}


def test_a_meter_that_never_listens_and_z_weighting_are_refused():
    with pytest.raises(MeterError, match="Set it by hand"):
        started(Rig("dt8852", deafness=1000).driver, "A", "slow")
    with pytest.raises(MeterError, match="no Z-weighting"):
        started(Rig("dt8852").driver, "Z")
