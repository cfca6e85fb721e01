"""Through the real PortAudio and ALSA, against a private PulseAudio server in place of a sound card."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


@pytest.fixture
def server():
    if not shutil.which("pulseaudio") or not any(Path("/usr/lib").glob("*/alsa-lib/*pcm_pulse.so")):
        pytest.skip("needs pulseaudio and libasound2-plugins")
    # Not tmp_path, which can be too long for a socket's name.
    with tempfile.TemporaryDirectory() as folder:
        socket, configuration = Path(folder, "socket"), Path(folder, "asound.conf")
        configuration.write_text(
            "pcm.tone { type pulse device tone }\npcm.default { type pulse device out }\n"
        )
        environment = {
            **os.environ,
            **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), folder),
            "PULSE_SERVER": f"unix:{socket}",
            "ALSA_CONFIG_PATH": str(configuration),
        }
        modules = [
            "module-sine-source source_name=tone frequency=1000",
            "module-null-sink sink_name=out",
            f"module-native-protocol-unix auth-anonymous=1 socket={socket}",
        ]
        command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={module}" for module in modules)]
        with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
            try:
                while not socket.exists():
                    assert process.poll() is None, "PulseAudio did not start"
                    time.sleep(0.02)
                yield environment
            finally:
                process.terminate()


def test_a_tone_is_recorded_at_its_level_and_a_beep_does_not_hold_up_the_exit(server):
    ran = subprocess.run(
        [sys.executable, "-c", LISTEN], env=server, capture_output=True, text=True, timeout=200
    )
    assert ran.returncode == 0, ran.stderr
    found = json.loads(ran.stdout)
    assert "tone" in found["names"] and found["beeped"]
    # The server's sine has half the full-scale amplitude.
    assert found["leq"][6] == pytest.approx(120 - 9.03, abs=0.05)
