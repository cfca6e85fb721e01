"""Drivers on a scripted wire, or wired straight to an emulator. Neither waits in real time."""

import json
from collections import deque
from contextlib import contextmanager

from acquisition import meters
from acquisition.emulators import emulator, scenes
from acquisition.emulators.stage import Stage
from acquisition.live.clock import SimulatedClock
from acquisition.live.feed import Request
from acquisition.transport.link import Link

START = 1_780_000_000.0
METERS = list(meters.drivers())
SERIAL_METERS = [name for name in METERS if not meters.driver(name).networked]
# In place of a command: the meter sends this unasked, once it is waited for.
UNASKED = None


class Clock(SimulatedClock):
    def sleep(self, seconds, stop=None):
        self.advance(seconds)


class _Hasty(Link):
    def _patience(self, timeout):
        return lambda: not timeout or not self._wire.coming()


def _bytes(data):
    return data.encode("latin-1") if isinstance(data, str) else data


class Script:
    """Commands that must come in order, each with its reply. A reply that is awaited comes byte by byte."""

    def __init__(self, exchanges):
        self.left = deque((_bytes(sent), _bytes(reply)) for sent, reply in exchanges)
        self.sent = self.replies = b""

    def send(self, data):
        self.sent += data
        while self.sent:
            assert self.left, f"{self.sent!r} was not expected"
            expected, reply = self.left[0]
            assert expected and self.sent.startswith(expected), f"{self.sent!r} in place of {expected!r}"
            self.sent, self.replies = self.sent.removeprefix(expected), self.replies + reply
            self.left.popleft()

    def coming(self):
        return bool(self.replies or (self.left and self.left[0][0] is UNASKED))

    def receive(self, wait):
        if wait and not self.replies and self.coming():
            return self.left.popleft()[1]
        count = 1 if wait else len(self.replies)
        data, self.replies = self.replies[:count], self.replies[count:]
        return data

    def close(self):
        pass


@contextmanager
def scripted(name, *exchanges, confirmed=""):
    """A driver whose script must be used up exactly."""
    script = Script(exchanges)
    yield meters.driver(name)(_Hasty(script, "COM3"), Clock(START), confirmed)
    assert not script.left, f"never sent: {script.left[0][0]!r}"
    assert not script.replies.strip(b"$"), f"never read: {script.replies!r}"


def asked(request, answer=None, sent=None, status=200):
    """An HTTP exchange for a script."""
    body, reply = ("" if value is None else json.dumps(value) for value in (sent, answer))
    described = (
        "" if request[:3] == "GET" else f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n"
    )
    return (
        f"{request} HTTP/1.1\r\nHost: \r\nConnection: close\r\n{described}\r\n{body}",
        f"HTTP/1.1 {status} OK\r\nContent-Length: {len(reply)}\r\n\r\n{reply}",
    )


def started(driver, *request, **options):
    driver.identify()
    return driver.prepare(Request(*request, **options))


def poll(driver):
    driver.clock.advance(driver.poll_interval)
    return driver.read()


class Rig:
    """A driver and its emulator. `damage` may change whatever the meter sends."""

    def __init__(self, name, scene="quiet", confirmed="A, Fast", **options):
        self.clock = Clock(START)
        self.stage = Stage(self.clock, scenes.find(scene) if isinstance(scene, str) else scene)
        self.meter = emulator(name)(self.stage, **options)
        self.damage, self._replies = lambda data: data, b""
        self.driver = meters.driver(name)(_Hasty(self, "COM3"), self.clock, confirmed)

    def send(self, data):
        if reply := self.meter.receive(data):
            self._replies += self.damage(reply)

    def coming(self):
        if streamed := self.meter.stream():
            self._replies += self.damage(streamed)
        return bool(self._replies)

    def receive(self, wait):
        self.coming()
        data, self._replies = self._replies, b""
        return data

    def close(self):
        pass

    def run(self, seconds):
        """The samples of that time, empty ones too."""
        samples, polled = [], self.clock.now()
        for _ in range(round(seconds / self.driver.poll_interval)):
            self.clock.advance(polled + self.driver.poll_interval - self.clock.now())
            polled = self.clock.now()
            samples += self.driver.read()
        return samples
