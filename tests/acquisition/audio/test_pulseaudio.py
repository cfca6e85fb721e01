"""Through the real PortAudio and ALSA, against a private PulseAudio server in place of a sound card."""

import json
import subprocess
import sys

import pytest

# In a process of its own, since ALSA reads its configuration once.
LISTEN = """
import json, threading
from acquisition.audio import beep, live
from acquisition.live.clock import Clock
from acquisition.live.feed import Request
from acquisition.live.recorder import Recorder
from compliance.acoustics.history import History

parts, enough = [], threading.Event()

def take(rows):
    parts.append(rows)
    if sum(map(len, parts)) >= 12:
        enough.set()

names = [found.name for found in live.inputs()]
recorder = Recorder(lambda: live.AudioFeed("tone", 120), Request(), Clock(), take)
recorder.start()
assert enough.wait(120), recorder.state
beeped = beep.beep("alarm")
recorder.stop()
print(json.dumps({"names": names, "beeped": beeped, "leq": sorted(History.join(parts).leq.tolist())}))
"""


def test_a_tone_is_recorded_at_its_level_and_a_beep_does_not_hold_up_the_exit(pulseaudio):
    ran = subprocess.run(
        [sys.executable, "-c", LISTEN], env=pulseaudio, capture_output=True, text=True, timeout=200
    )
    assert ran.returncode == 0, ran.stderr
    found = json.loads(ran.stdout)
    assert "tone" in found["names"] and found["beeped"]
    # The server's sine has half the full-scale amplitude.
    assert found["leq"][6] == pytest.approx(120 - 9.03, abs=0.05)
