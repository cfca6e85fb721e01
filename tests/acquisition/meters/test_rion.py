import pytest

from acquisition.emulators.scene import Scene, Sound
from acquisition.live.feed import Sample, Unconfirmed
from acquisition.transport.link import MeterError
from compliance.acoustics.history import Flag
from tests.acquisition.meters.bench import UNASKED, Rig, poll, scripted, started


def said(command, data=None, code=0):
    return f"{command}\r\n", f"R+000{code}\r\n" + ("" if data is None else f"{data}\r\n") + "$"


def drd(counter, main=" 46.3, 46.7, 46.3, 46.2, 59.0,  -.-,0,0"):
    return f"{counter:3d},{main}{(',  -.-' * 6 + ',-,-') * 3}\r\n"


def dod(level, maximum=" 44.1"):
    main = f"{level}, 43.7, 53.7,{maximum}, 43.4, 44.2, 44.2, 43.7, 43.4, 43.3, 59.0,  -.-,  -.-,  -.-,0,0"
    return said("DOD?", main + (",  -.-" * 14 + ",-,-") * 3)


END = (b"\x1a", "")
HELLO = END, said("Type?", "NL-43"), said("Serial Number?", "00123456")
SET = said("Frequency Weighting (Main)?", "A"), said("Time Weighting (Main)?", "F")
BATTERY = said("Battery Level?", "Full")
READY = (*HELLO, *SET, BATTERY, said("Measure?", "Start"))
FALLING = "".join(drd(597 + n, f" 46.3, 46.7, 46.{5 - n}, 46.2, 59.0,  -.-,0,0") for n in range(3))
STREAMING = (*READY, ("DRD?\r\n", "R+0000\r\n"), (UNASKED, FALLING))
NO_STREAM = said("DRD?", code=4)
STREAMED = Sample(0.1, 46.3, 46.3, 46.7)


def test_a_wrong_setting_is_put_right_at_a_command_a_second_and_the_stream_is_ended():
    with scripted(
        "nl43",
        *HELLO,
        SET[0],
        said("Time Weighting (Main)?", "S"),
        said("Time Weighting (Main),F", code=4),
        said("Measure,Stop"),
        said("Time Weighting (Main),F"),
        SET[1],
        BATTERY,
        said("Measure?", "Stop"),
        said("Measure,Start"),
        *STREAMING[-2:],
        (UNASKED, drd(600)[:20]),
        (UNASKED, drd(600)[20:] + drd(1)),
        END,
    ) as driver:
        began = driver.clock.now()
        source = started(driver)
        assert driver.clock.now() - began == pytest.approx(11.3)
        assert (poll(driver), poll(driver)) == ([], [STREAMED] * 2)
        driver.close()
    assert (source.label, source.true_maximum, source.interval) == ("Rion NL-43 00123456", True, 0.1)
    assert driver.battery() == "Full when connected"


@pytest.mark.parametrize(
    "damaged",
    [drd(600).replace(" 46.3", " 6.3", 1), drd(600).replace("46.7", "4\xfe.7"), drd(600)[40:], "\r\n", ""],
)
def test_a_damaged_or_lost_line_is_a_hole_of_its_length(damaged):
    with scripted("nl43", *STREAMING, (UNASKED, damaged + drd(1))) as driver:
        started(driver)
        assert poll(driver) == [Sample(0.1), STREAMED]


def test_horn_levels_flags_and_missing_values():
    lines = drd(600, "110.2,109.8,110.4,109.0,121.3,  -.-,1,0") + drd(1, "  -.-," * 6 + "0,0")
    with scripted("nl43", *STREAMING, (UNASKED, lines)) as driver:
        started(driver)
        assert poll(driver) == [Sample(0.1, 110.2, 110.4, 109.8, flags=Flag.OVERLOAD), Sample(0.1)]


def test_a_snapshots_maximum_counts_only_when_it_is_new():
    script = dod(" 45.0"), dod(" 46.2"), dod(" 50.0", " 88.0"), dod(" 47.0", " 88.0")
    with scripted("nl43", *READY, NO_STREAM, *script) as driver:
        source = started(driver)
        samples = [poll(driver)[0] for _ in range(3)]
    assert [(s.level, s.maximum, s.leq) for s in samples] == [
        (46.2, 46.2, None),
        (50, 88, None),
        (47, 47, None),
    ]
    assert (source.true_maximum, source.interval) == (False, 1)


def test_the_unknown_layout_of_the_octave_option_is_refused():
    lines = [(UNASKED, drd(1).replace("\r", ", 40.0" * 33 + "\r"))] * 31
    with (
        scripted("nl43", *STREAMING[:-1], *lines) as driver,
        pytest.raises(MeterError, match="octave analysis off"),
    ):
        started(driver)


def test_a_real_meters_lines(shared):
    snapshots, streamed = (
        (shared / f"meters/captures/rion-nl43-{name}.txt").read_text().splitlines() for name in ("dod", "drd")
    )
    with scripted(
        "nl43", *READY, NO_STREAM, *(said("DOD?", f" {line}") for line in snapshots[:1] + snapshots)
    ) as driver:
        started(driver)
        assert poll(driver) + poll(driver) == [Sample(None, 45.8, 45.8), Sample(None, 46.2, 46.2)]
    with scripted("nl43", *STREAMING, *((UNASKED, f"{line}\r\n") for line in streamed)) as driver:
        started(driver)
        assert [poll(driver) for _ in streamed] == [
            [Sample(0.1, 43.7, 43.8, 43.2)],
            [STREAMED],
            [Sample(0.1, 46.2, 46.3, 44.9)],
        ]


NL42 = END, said("Type?", code=1), said("Frequency Weighting?", code=1)


@pytest.mark.parametrize("confirmed", ["", "A, Slow"])
def test_an_nl42_that_cannot_report_its_setting_needs_the_inspectors_word_for_this_very_setting(confirmed):
    with scripted("nl42", *NL42, confirmed=confirmed) as driver, pytest.raises(Unconfirmed, match="A, Fast"):
        started(driver)


def test_an_nl42s_snapshot_has_its_own_layout():
    line = said("DOD?", "104.5, 99.0,109.0,106.1, 60.2" + ", --.-" * 7 + ",0,1")
    with scripted(
        "nl42", *NL42, said("Measure, Start"), NO_STREAM, line, line, confirmed="A, Fast"
    ) as driver:
        source = started(driver)
        assert poll(driver) == [Sample(None, 104.5, 104.5, flags=Flag.UNDER_RANGE)]
    assert "the inspector confirmed A, Fast" in source.notes[0]


def test_an_nl42s_stream_has_its_own_layout():
    lines = [f"{n:3d}, 70.0, 70.1, 70.{9 - n}, 69.8, --.-, --.-,{n // 4},0\r\n" for n in range(1, 5)]
    script = said("Measure, Start", code=4), STREAMING[-2], *((UNASKED, line) for line in lines)
    with scripted("nl42", *NL42, *script, confirmed="A, Fast") as driver:
        started(driver)
        assert poll(driver) == [Sample(0.1, 70.0, 70.5, 70.1, flags=Flag.OVERLOAD)]


def test_the_other_family_is_named():
    with scripted("nl42", *HELLO[:2]) as driver, pytest.raises(MeterError, match="This is a Rion NL-43"):
        driver.identify()


def test_a_stream_of_running_totals_is_found_out_and_no_old_maximum_is_repeated():
    rig = Rig("nl43", Scene("two", 50, sounds=(Sound(20.03, 95), Sound(25.03, 80))), holds=True)
    assert not started(rig.driver).true_maximum
    samples = rig.run(20)
    assert {sample.leq for sample in samples} == {None}
    assert [sample.maximum for sample in samples].count(95) == 1
    assert 78 < max(sample.maximum for sample in samples[-100:]) <= 80
