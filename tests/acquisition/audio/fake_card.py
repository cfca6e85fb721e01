"""What Trackside uses of sounddevice, for the faults that a real card will not make on demand."""

import sys
from types import SimpleNamespace

import numpy as np

from acquisition.audio import wasapi


class FakeCard:
    class PortAudioError(Exception):
        pass

    default = SimpleNamespace(hostapi=0)
    WasapiSettings = SimpleNamespace
    _initialized = 1

    def __init__(self, monkeypatch):
        self.devices = [
            {"name": "USB microphone", "index": 0, "hostapi": 0, "max_input_channels": 2},
            {"name": "Speakers", "index": 1, "hostapi": 0, "max_input_channels": 0},
            {"name": "USB microphone (again)", "index": 2, "hostapi": 1, "max_input_channels": 2},
        ]
        self.busy, self.open, self.rescans, self.played = False, 0, 0, []
        # Sent as soon as an input starts.
        self.at_start = np.zeros(0)
        # Elsewhere than on Windows there is no WASAPI, until `windows` is called.
        self.systems, self.rates = ["Windows WASAPI" if sys.platform == "win32" else "ALSA", "Other"], [48000]
        monkeypatch.setattr(wasapi, "endpoint", lambda _, index: self.devices[index].get("id", ""))
        monkeypatch.setitem(sys.modules, "sounddevice", self)

    def windows(self, *microphones):
        """As Windows lists these (name, identifier) pairs: under MME behind its mapper, and under WASAPI."""
        self.systems = ["MME", "Windows WASAPI"]
        listed = [("Microsoft Sound Mapper - Input", "", 0), *((name[:31], "", 0) for name, _ in microphones)]
        listed += [(name, id, 1) for name, id in (*microphones, ("Speakers [Loopback]", "out"))]
        self.devices = [
            {"name": name, "id": id, "index": index, "hostapi": host, "max_input_channels": 2}
            for index, (name, id, host) in enumerate(listed)
        ]

    def query_hostapis(self):
        return [{"name": name} for name in self.systems]

    def _terminate(self):
        assert not self.open, "PortAudio was shut under an open stream"

    def _initialize(self):
        self.rescans += 1

    def query_devices(self, kind=None):
        if kind and not self.devices:
            raise self.PortAudioError("Error querying device -1")
        found = [{**device, "default_samplerate": 48000.0} for device in self.devices]
        return found[1] if kind else found

    def send(self, samples, overflow=False):
        """On channel 1, and 20 dB lower on channel 2."""
        for at in range(0, len(samples), 2400):
            block = np.outer(samples[at : at + 2400], [1, 0.1]).astype(np.float32)
            status = SimpleNamespace(input_overflow=overflow and not at, input_underflow=False)
            self._callback(block, len(block), None, status)

    def InputStream(self, rate, block, index, *arguments, callback, extra_settings, **options):
        if self.busy:
            raise self.PortAudioError("Device unavailable")
        if rate not in self.rates:
            raise self.PortAudioError("Invalid sample rate")
        self._callback, self.opened, self.settings = callback, self.devices[index], extra_settings
        self.open += 1
        return self

    def start(self):
        self.send(self.at_start)

    def close(self):
        self.open -= 1

    def OutputStream(self, *arguments, **options):
        self.played = []
        return self

    def __enter__(self):
        return self

    def __exit__(self, *error):
        pass

    def write(self, samples):
        self.played.extend(samples)

    def abort(self):
        pass
