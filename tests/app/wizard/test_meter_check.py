"""Check this meter, with mouse and keys."""

import zipfile

import pypdfium2
import pytest

from acquisition.emulators import emulator
from acquisition.emulators.ports import serve
from acquisition.emulators.scene import Scene, Sound
from acquisition.transport import ports
from app.session.meter_checks import MeterChecks
from tests.app.wizard.test_connection import at_meter_step, connect, run_until

QUIET = Scene("quiet", 50, wander=0.5)
CLAP = Scene("clap", 50, wander=0.5, sounds=(Sound(1.33, 95.6),))


@pytest.fixture(autouse=True)
def no_ports(monkeypatch):
    monkeypatch.setattr(ports, "list_ports", list)


def compare(inspector, display, scene=None):
    if scene:
        inspector.play(scene)
        end = inspector.clock.until = inspector.clock.now() + 8
        inspector.until(lambda: inspector.clock.now() >= end and inspector.session.live.reached(end - 1.1))
    inspector.type("On the meter's display", display)
    inspector.tap("Compare")
    inspector.shot()


def begun(inspector, make="NTi", port=None):
    check = at_meter_step(inspector).check
    connect(inspector, make, (port or inspector.port).name)
    run_until(inspector, lambda: inspector.session.live.latest is not None)
    assert "has not been checked" in check.last.text()
    inspector.tap("Check this meter")
    return check


def test_a_check_that_differs_is_kept_printed_saved_and_on_the_sheets_until_one_agrees(inspector):
    check, live = begun(inspector), inspector.session.live
    compare(inspector, "114.0", QUIET)
    assert "no steady tone" in check.message.text()
    compare(inspector, "loud", "calibrator")
    assert "loud" in check.message.text()
    compare(inspector, "114,1")
    compare(inspector, "114")
    assert "nearly the calibrator's level" in check.message.text()
    compare(inspector, "50.9", QUIET)
    compare(inspector, "95.6")
    assert "Tap Listen first" in check.message.text()
    inspector.tap("Listen")
    compare(inspector, "87.9", CLAP)
    assert "Trackside reads 7.7 dB high (clap)" in check.last.text()

    inspector.wait(2)
    (kept,) = MeterChecks(inspector.store).of(None, "EMULATED")
    assert [comparison.agrees for comparison in kept.comparisons] == [True, True, False]
    assert live.histories()[-1].source.notes == (kept.summary,)
    inspector.tap("Save with traffic log")
    inspector.until(lambda: not check.bar.jobs.busy)
    (saved,) = inspector.session.documents.glob("Meter check*.zip")
    with zipfile.ZipFile(saved) as archive:
        assert "< 95.6" in archive.read("Traffic, clap.txt").decode()
        text = pypdfium2.PdfDocument(archive.read("Meter check.pdf"))[0].get_textpage().get_text_range()
    assert all(words in text for words in ("87.9 dB", "95.6 dB", "+7.7 dB", "EMULATED", "SIMULATED"))

    inspector.tap("Listen")
    compare(inspector, "95.4", CLAP)
    inspector.wait(2)
    assert "Trackside agrees" in check.last.text() and not live.histories()[-1].source.notes
    inspector.tap("Save PDF")
    inspector.until(lambda: check.bar.saved is not None)
    assert check.bar.saved.name.startswith("Meter check NTi Audio XL2 EMULATED")


@pytest.mark.parametrize(("name", "make"), [("bk2245", "B&K"), ("ld821", "Larson")])
def test_a_meter_on_a_network_is_connected_by_its_address_and_checked(inspector, name, make):
    with serve(emulator(name)(inspector.stage)) as port:
        check = begun(inspector, make, port)
        compare(inspector, "114.0", "calibrator")
        compare(inspector, "50.2", QUIET)
        if name == "ld821":
            port.emulator.reset()
        inspector.tap("Listen")
        compare(inspector, "95.6", CLAP)
        assert "Trackside agrees" in check.last.text()
