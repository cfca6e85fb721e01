import re
import subprocess
import sys
from contextlib import closing

import pytest
import serial

from acquisition import meters
from acquisition.emulators import emulator, scenes
from acquisition.emulators.ports import LoopbackPort, serve
from acquisition.emulators.stage import Stage
from acquisition.live.clock import Clock, SimulatedClock
from acquisition.live.feed import Request
from acquisition.transport import ports
from acquisition.transport.link import MeterError, open_link
from acquisition.transport.traffic_log import TrafficLog
from tests.acquisition.meters.bench import Rig
from tests.helpers import trackside

posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs a pseudo-terminal")


def served(name="xl2"):
    return serve(emulator(name)(Stage(SimulatedClock(), scenes.find("quiet"))))


@pytest.mark.parametrize(
    ("port", "message"),
    [
        ("COM250", "There is no port COM250"),
        (" ", "No port is chosen"),
        ("rfc2217://127.0.0.1:1", "neither a serial port nor socket://host:port"),
        ("socket://127.0.0.1", "write it as socket://host:port"),
        ("socket://127.0.0.1:meter", "cannot be opened"),
        pytest.param(__file__, "is not a serial port|may not open", marks=posix),
    ],
)
def test_a_wrong_port_is_named(port, message):
    with pytest.raises(MeterError, match=message):
        open_link(port, 9600)


@pytest.mark.parametrize(
    ("said", "message"),
    [
        ("PermissionError(13, 'Ein Gerät funktioniert nicht.', None, 31)", "has stopped working. Unplug"),
        ("OSError(22, 'The parameter is incorrect.', None, 87)", "does not accept the meter's speed"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "If it is a Bluetooth port"),
        ("OSError(22, 'The filename syntax is incorrect.', None, 123)", "COM3 is not a port's name"),
        ("PermissionError(13, 'Access is denied.', None, 5)", "in use by another program"),
    ],
)
@pytest.mark.parametrize("lead", ["could not open port 'COM3'", "Cannot configure port. Original message"])
def test_windows_port_errors_get_plain_words(monkeypatch, lead, said, message):
    def refuse(*_, **__):
        raise serial.SerialException(f"{lead}: {said}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(MeterError, match=message):
        open_link("COM3", 9600)


def test_a_socket_that_nobody_serves_is_named():
    with LoopbackPort(Rig("xl2").meter) as port:
        port.plug()
    with pytest.raises(MeterError, match="Nothing answers at socket://"):
        open_link(port.name, 9600)


@posix
def test_a_port_in_use_is_left_alone():
    with served() as port:
        link = open_link(port.name, 9600)
        with pytest.raises(MeterError, match="in use by another program"):
            open_link(port.name, 9600)
        link.close()


def test_the_speed_is_searched_for_and_then_remembered():
    for expected in ([9600, 19200, 4800], [4800]):
        rig, tried = Rig("bswa"), []
        rig.driver.link.name = "a port of its own"
        rig.driver.link.set_baud = lambda baud, tried=tried: not tried.append(baud)
        rig.damage = lambda data, tried=tried: data if tried[-1] == 4800 else b"\xf8\x80"
        rig.driver.identify()
        assert tried == expected


def test_a_usb_meter_is_followed_to_its_new_name_but_no_other_port_is_tried(monkeypatch):
    xl2, bridge = (0x1A2B, 0x0004), ports.Port("COM209", "CP2102", (0x10C4, 0xEA60))

    def opened(port, present):
        monkeypatch.setattr(
            ports, "list_ports", lambda: [bridge, *(ports.Port(name, "", xl2) for name in present)]
        )
        with pytest.raises(MeterError) as error:
            meters.connect("xl2", port, Clock())
        return re.search(r"COM\d+", str(error.value))[0]

    assert meters.recognise(bridge) is None
    assert opened("COM203", ["COM204"]) == "COM203"
    assert opened("COM203", ["COM203"]) == "COM203"
    assert opened("COM203", ["COM204"]) == "COM204"
    assert opened("COM203", ["COM204", "COM205"]) == "COM203"
    assert opened("COM203", []) == "COM203"


def test_the_traffic_log_keeps_its_beginning_and_its_end():
    log = TrafficLog()
    log(">", b"*IDN?\r\n")
    for _ in range(6000):
        log("<", b"53.8 dB, OK\r\n")
    log("<", b"\xa5\x0d\x06\x54")
    lines = log.text().splitlines()
    assert lines[0].endswith(r" > *IDN?\r\n") and lines[-1].endswith(" < A5 0D 06 54")
    assert (len(lines), lines[300]) == (5301, "(702 transfers left out)")


@pytest.mark.parametrize("port_of", [serve, LoopbackPort])
@pytest.mark.parametrize("meter", ["nl42", "bswa", "dt8852"])
def test_an_emulator_without_a_serial_number_is_known_by_its_port(meter, port_of):
    with port_of(emulator(meter)(Stage(Clock(), scenes.find("calibrator")))) as port:
        port.plug()
        with closing(meters.connect(meter, port.name, Clock())) as driver:
            driver.identify()
            driver.confirmed = str(Request())
            assert driver.prepare(Request()).simulated


def test_emulate_prints_a_port_on_which_the_meter_answers():
    command = [sys.executable, "-m", "app", "emulate", "xl2", "--scene", "calibrator"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            driver = meters.connect("xl2", process.stdout.readline().strip(), Clock())
            driver.identify()
            assert driver.prepare(Request()).simulated
            assert driver.read()[0].leq == 114
            driver.close()
        finally:
            process.terminate()


def test_emulate_names_what_there_is():
    result = trackside("emulate", "xl3")
    assert result.returncode == 2 and "'xl3' has no emulator; there are xl2, nl43" in result.stderr
