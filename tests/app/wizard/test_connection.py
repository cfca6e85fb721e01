"""The Meter step, with mouse and keys."""

import sys

import numpy as np
import pytest
from PySide6.QtCore import Qt

from acquisition.chosen_source import ChosenSource
from acquisition.emulators import emulator
from acquisition.emulators.dt8852 import DT8852Emulator
from acquisition.emulators.ports import serve
from acquisition.transport import ports
from app.session import carry_over
from app.wizard.importing import ImportPanel
from tests.acquisition.audio.fake_card import FakeCard
from tests.app.driving import KIT

XL2_ID, BRIDGE_ID = (0x1A2B, 0x0004), (0x10C4, 0xEA60)


@pytest.fixture
def plugged(monkeypatch):
    """The ports that the computer lists."""
    listed = []
    monkeypatch.setattr(ports, "list_ports", lambda: list(listed))
    return listed


def at_meter_step(inspector, **kit):
    inspector.store.set_setting("last", kit)
    inspector.start("Car coupling")
    inspector.go_to("meter")
    return inspector.page.live


def connect(inspector, make, port):
    inspector.choose("Make of meter", make)
    inspector.type("Meter's port, typed", port)
    inspector.tap("Connect")


def run_until(inspector, condition):
    """Simulated time runs meanwhile, since setting a meter up takes some."""

    def reached():
        inspector.clock.until = inspector.clock.now() + 1
        return condition()

    inspector.until(reached)
    inspector.shot()


def test_a_known_usb_id_is_offered_and_one_tap_connects_and_names_the_meter(inspector, plugged):
    known = {"model": "XL2 with M2230", "serial": "EMULATED", "type": 1, "lab_calibration": "2026-02-01"}
    inspector.store.set_setting("kit", {"meter": [known]})
    with serve(DT8852Emulator(inspector.stage, deafness=1)) as other:
        heard = []
        other.emulator.receive = lambda data: heard.append(data) or b""
        plugged.append(ports.Port(other.name, "CP2102 USB to UART", BRIDGE_ID))
        panel = at_meter_step(inspector)
        assert (panel.make.value, panel.port.value) == (None, "")
        inspector.tap("Connect")
        assert "Choose the make" in panel.message.text()
        plugged.append(ports.Port(inspector.port.name, "", XL2_ID))
        inspector.wait(1)
        assert (panel.make.value, panel.port.value) == ("xl2", inspector.port.name)
        inspector.shot()
        inspector.tap("Connect")
        inspector.wait(3)
        assert heard == [], "a port that nobody picked was probed"
    inspector.shot()
    assert "Recording from NTi Audio XL2 EMULATED" in panel.status.text()
    assert inspector.session.inspection.meter.model_dump(mode="json", exclude_none=True) == known
    assert carry_over.connection(inspector.store) == ChosenSource("xl2", inspector.port.name)

    inspector.tap("Save traffic log")
    (saved,) = inspector.session.documents.glob("Meter traffic*.txt")
    assert r"> *IDN?\r\n" in saved.read_text() and "< NTiAudio,XL2,EMULATED" in saved.read_text()

    inspector.tap("Type")
    inspector.tap("Live")
    inspector.tap("Disconnect")
    assert inspector.session.live.recording, "one slip of the glove ended the recording"
    inspector.tap("Tap again")
    assert not inspector.session.live.recording and carry_over.connection(inspector.store) is None


def test_a_wrong_port_is_named_and_can_be_put_right_by_keyboard(inspector, plugged):
    panel = at_meter_step(inspector)
    connect(inspector, "NTi", "<b>COM250")
    # Windows allows no "<" in a name.
    said = "<b>COM250 is not a port's name" if sys.platform == "win32" else "There is no port <b>COM250"
    run_until(inspector, lambda: said in panel.status.text())
    inspector.type("Meter's port, typed", inspector.port.name)
    inspector.box("Meter's port, typed").setFocus()
    inspector.key(Qt.Key.Key_Return)
    run_until(inspector, lambda: "Recording" in panel.status.text())
    meter = inspector.session.inspection.meter
    assert (meter.model, meter.serial, meter.type) == ("NTi Audio XL2", "EMULATED", None)


def test_another_meter_than_the_one_entered_is_queried_and_never_takes_its_laboratory_date(
    inspector, plugged
):
    panel = at_meter_step(inspector, meter=KIT["meter"] | {"serial": "A2A-99999-D0"})
    connect(inspector, "NTi", inspector.port.name)
    run_until(inspector, lambda: "Recording" in panel.status.text())
    assert inspector.session.inspection.meter.serial == "A2A-99999-D0"
    inspector.tap("Record this meter instead")
    meter = inspector.session.inspection.meter
    assert (meter.serial, meter.type, meter.lab_calibration) == ("EMULATED", None, None)
    assert inspector.session.inspection.revisions[-1].why == (
        "Serial number as the connected meter reported. "
        "Type and laboratory date emptied, as another meter was connected"
    )


def test_a_meter_that_cannot_report_its_setting_records_only_on_the_inspectors_word(inspector, plugged):
    with serve(emulator("nl42")(inspector.stage)) as port:
        panel = at_meter_step(inspector)
        connect(inspector, "Rion NL-42", port.name)
        run_until(inspector, lambda: "cannot report its setting" in panel.status.text())
        assert not inspector.session.histories()
        inspector.tap("It is set to A, Fast")
        run_until(inspector, lambda: inspector.session.histories() and "Recording" in panel.status.text())
        assert "the inspector confirmed A, Fast" in inspector.session.histories()[0].source.notes[0]
        assert carry_over.connection(inspector.store).confirmed == "", "the next inspection must ask again"


def test_typing_gives_up_a_meter_that_never_answered_and_queries_a_wrong_setting(inspector, plugged):
    panel = at_meter_step(inspector)
    connect(inspector, "Svantek", "COM250")
    run_until(inspector, lambda: "There is no port" in panel.status.text())
    inspector.tap("Type")
    assert inspector.session.live.state.status == "off"
    inspector.tap("A", of="Weighting set on the meter")
    inspector.tap("Slow")
    inspector.shot()
    assert inspector.page.wrong_setting.isVisible()
    inspector.tap("Fast")
    inspector.tap("0 s")
    inspector.tick_all()
    inspection = inspector.session.inspection
    assert (inspection.meter.weighting, inspection.meter.response, inspection.clock_offset) == (
        "A",
        "fast",
        "0 s",
    )
    assert "meter.clocks" in inspection.checklist and not inspector.page.wrong_setting.isVisible()


def test_a_sound_card_is_scaled_from_the_calibrator_and_then_reads_its_level(inspector, plugged, monkeypatch):
    card = FakeCard(monkeypatch)
    card.at_start = 0.5 * np.sin(2 * np.pi * np.arange(6 * 48000) / 48)
    panel = at_meter_step(inspector, calibrator=KIT["calibrator"])
    inspector.choose("Make of meter", "Microphone")
    inspector.choose("Audio input", "USB microphone, channel 2")
    inspector.tap("Connect")
    assert "full-scale level is needed" in panel.message.text()
    inspector.tap("From calibrator")
    inspector.until(lambda: panel.card.full_scale.text())
    inspector.shot()
    assert float(panel.card.full_scale.text()) == pytest.approx(114 + 9.03 + 20, abs=0.02)
    inspector.tap("Connect")
    run_until(
        inspector, lambda: card.open and (card.send(card.at_start[:9600]) or inspector.session.live.latest)
    )
    assert inspector.session.live.latest.leq[-1] == pytest.approx(114, abs=0.1)
    # The feed waits for samples, so they must go on until it has stopped.
    card.send(card.at_start[:9600])


def test_the_import_panel_takes_the_page_and_gives_it_back(inspector, plugged):
    panel = at_meter_step(inspector)
    inspector.tap("Import")
    inspector.shot()
    assert inspector.page.findChild(ImportPanel).isVisible() and not panel.isVisible()
    inspector.tap("Live")
    assert panel.isVisible() and not inspector.page.findChild(ImportPanel).isVisible()


def test_a_type_2_meter_is_not_passed_off_as_the_type_1_of_the_last_inspection(inspector, plugged):
    with serve(DT8852Emulator(inspector.stage)) as port:
        panel = at_meter_step(inspector, meter=KIT["meter"])
        connect(inspector, "CEM", port.name)
        run_until(inspector, lambda: "Recording" in panel.status.text())
        run_until(inspector, lambda: "meter-type" in inspector.session.evaluation.codes)
        inspector.tap("Record this meter instead")
        meter = inspector.session.inspection.meter
        assert (meter.model, meter.serial, meter.type) == ("CEM DT-8852", None, 2)


def test_a_full_scale_level_is_not_carried_over_to_another_microphone(inspector, plugged, monkeypatch):
    card = FakeCard(monkeypatch)
    card.windows(("USB microphone", "{2}"), ("Built-in", "{1}"))
    panel = at_meter_step(inspector).card
    inspector.choose("Make of meter", "Microphone")
    for left in ([("Built-in", "{1}")], [("USB microphone", "{3}")]):
        card.windows(("Built-in", "{1}"), ("USB microphone", "{2}"))
        inspector.tap("Look again")
        panel.show_chosen_source(ChosenSource("audio", "USB microphone", full_scale=120, device="{2}"))
        assert (panel.chosen_source().full_scale, panel.chosen_source().device) == (120, "{2}")
        card.windows(*left)
        inspector.tap("Look again")
        assert not panel.full_scale.text() and "for another input" in panel.jobs.message.text()
