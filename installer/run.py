#!/usr/bin/env python3
"""Set Trackside up from a checkout, and run it.

    python3 installer/run.py demo     open the demo
    python3 installer/run.py test     run the tests; further arguments go to pytest
    python3 installer/run.py package  build an installer or a wheel; see docs/install.md
    python3 installer/run.py wine     run the tests or the window on Windows Python; see docs/install.md
    python3 installer/run.py ...      anything else goes to `trackside`

Only the standard library is used here, and the network only when something is missing.
"""

# So that an old Python gets as far as being told that it is too old.
from __future__ import annotations

import ctypes
import hashlib
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_STAMP = VENV / "trackside-installed"

# What Qt, the printer and the sound card load on Linux, with the Debian package of each.
LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libX11-xcb.so.1": "libx11-xcb1",
    "libcups.so.2": "libcups2",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libportaudio.so.2": "libportaudio2",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
# Without these there is no printing or no sound, but the window opens.
_OPTIONAL = {"libcups2", "libportaudio2"}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _run(*command: object) -> bool:
    """Set-up talks on stderr, so that stdout holds only what `trackside` prints."""
    environment = {**os.environ, "DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.run([*map(str, command)], cwd=ROOT, env=environment, stdout=sys.stderr).returncode == 0


def install_system(packages: list[str], purpose: str) -> bool:
    """Install Debian packages as root; anybody else is given the command."""
    if sys.platform == "linux" and os.geteuid() == 0 and shutil.which("apt-get"):
        say(f"Installing {purpose}: {' '.join(packages)}")
        _run("apt-get", "update", "-qq")
        if _run("apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages):
            return True
    say(f"This system lacks {purpose}. On Debian or Ubuntu, run:")
    say(f"    sudo apt-get update && sudo apt-get install -y {' '.join(packages)}")
    return False


def ensure_libraries() -> bool:
    """Whether the window can open."""
    if sys.platform != "linux":
        return True
    missing = [package for library, package in LIBRARIES.items() if not _loads(library)]
    return (
        not missing or install_system(missing, "libraries that Trackside needs") or set(missing) <= _OPTIONAL
    )


def _make_venv() -> bool:
    return _run(sys.executable, "-m", "venv", "--clear", VENV)


def ensure_environment() -> None:
    pins = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    # The path counts too: an environment does not survive being moved.
    wanted = hashlib.sha256(pins + os.fsencode(ROOT)).hexdigest()
    if PYTHON.exists() and _STAMP.exists() and _STAMP.read_text() == wanted:
        return
    say("Setting up .venv. This needs the network, once.")
    has_pip = PYTHON.exists() and _run(PYTHON, "-c", "import pip")
    if not (has_pip or _make_venv() or (install_system(["python3-venv"], "Python's venv") and _make_venv())):
        sys.exit("The environment .venv could not be made.")
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    if not _run(*pip, "--constraint", "constraints.txt", "--editable", ".[dev]"):
        sys.exit("The dependencies could not be installed. Check the network, and run this again.")
    _STAMP.write_text(wanted)


def _become(*arguments: str) -> int:
    """Hand over to the environment's Python, which must be the one to hear Ctrl+C and close its files."""
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    signal.signal(signal.SIGINT, lambda number, frame: None)
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Trackside needs Python 3.11 or later; this is {sys.version.split()[0]}.")
    command = arguments[0] if arguments else ""
    # Once set up, a command without a window neither needs the libraries nor asks for them.
    if (command in ("", "demo", "test", "package") or not _STAMP.exists()) and not ensure_libraries():
        if command in ("", "test"):
            return 1
        # Qt would abort on a display. Without one, the demo writes its PDF.
        for name in ("DISPLAY", "WAYLAND_DISPLAY"):
            os.environ.pop(name, None)
    ensure_environment()
    if command == "test":
        os.chdir(ROOT)
        return _become("-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal", *arguments[1:])
    if command in ("package", "wine"):
        os.environ["PYTHONPATH"] = str(ROOT)
        return _become("-P", "-m", f"installer.{command}", *arguments[1:])
    # -P, or a folder named "app" where the user stands would be run instead.
    return _become("-P", "-m", "app", *arguments)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
