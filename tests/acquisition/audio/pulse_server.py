"""A private PulseAudio server in place of a sound card."""

import os
import shutil
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

# To ALSA: the input "tone" is a sine, and the input "yard" is whatever is played into the null sink of that
# name. The default output is the null sink "out".
_ALSA = """
pcm.tone { type pulse device tone }
pcm.yard { type pulse device yard.monitor }
pcm.default { type pulse device out }
"""


def installed():
    programs = shutil.which("pulseaudio") and shutil.which("pacat")
    return bool(programs) and any(Path("/usr/lib").glob("*/alsa-lib/*pcm_pulse.so"))


@contextmanager
def serving():
    """Gives the environment for a process that is to use it. ALSA reads its configuration only once."""
    # Not tmp_path, which can be too long for a socket's name.
    with tempfile.TemporaryDirectory() as folder:
        socket, configuration = Path(folder, "socket"), Path(folder, "asound.conf")
        configuration.write_text(_ALSA)
        environment = {
            **os.environ,
            **dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), folder),
            "PULSE_SERVER": f"unix:{socket}",
            "ALSA_CONFIG_PATH": str(configuration),
        }
        modules = [
            "module-sine-source source_name=tone frequency=1000",
            # Without it, a null sink that nobody uses works two seconds ahead.
            "module-null-sink sink_name=out norewinds=1",
            "module-null-sink sink_name=yard norewinds=1 rate=48000",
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
