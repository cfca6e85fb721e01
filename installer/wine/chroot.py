"""Running Windows Python in the chroot. It sees its folder, the checkout and `../shared`, and no network."""

import os
import subprocess
from pathlib import Path

from installer.run import ROOT

# Wine 10's own versions of these lack functions that numpy and Qt call.
_NATIVE = "ucrtbase,mscms,msvcp140,msvcp140_1,msvcp140_2,vcruntime140,vcruntime140_1"
# No offers of Mono and Gecko, no menu entries, no debugger that waits for a click, and no sound.
_OFF = "mscoree,mshtml,winemenubuilder.exe,winedbg.exe,winealsa.drv,winepulse.drv"
# Wine's services are started first, or they would inherit the pipe and hold it open.
_SESSION = """
wineserver -p &>/dev/null
wine wineboot </dev/null &>/dev/null
wine "$@" </dev/null 2>&1 | cat
status=${PIPESTATUS[0]}
wineserver -k
exit $status
"""


def on_drive_z(path: Path) -> str:
    return f"Z:{path}"


def enter(folder: Path, *command: str, display: bool = False, **variables: str) -> int:
    """A Linux command in the chroot. With `display`, it may use this desktop's X server."""
    python = folder / "python"
    environment = {
        "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
        "LANG": "C.UTF-8",
        "HOME": str(folder),
        "XDG_RUNTIME_DIR": "/tmp",
        "WINEPREFIX": str(folder / "prefix"),
        "WINEDEBUG": "-all",
        "WINEPATH": f"{on_drive_z(python)};{on_drive_z(python / 'Library' / 'bin')}",
        "WINEDLLOVERRIDES": f"{_OFF}=d;{_NATIVE}=n,b",
        "PYTHONPYCACHEPREFIX": on_drive_z(folder / "bytecode"),
        "TRACKSIDE_HOME": on_drive_z(folder / "records"),
        **{name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if display and name in os.environ},
        **variables,
    }
    apart = ("unshare", "--mount", "--net", "--pid", "--fork", "--kill-child")
    script = Path(__file__).with_name("enter.sh")
    return subprocess.call([*apart, "bash", str(script), str(folder), str(ROOT), *command], env=environment)


def python(folder: Path, *arguments: str, screen: str = "", **variables: str) -> int:
    """`screen` is "desktop", "virtual", or empty for none."""
    program = folder / "python" / "python.exe"
    server = ("xvfb-run", "-a", "-s", "-screen 0 1366x768x24") if screen == "virtual" else ()
    session = ("bash", "-c", _SESSION, "wine", str(program), *arguments)
    return enter(folder, *server, *session, display=screen == "desktop", **variables)
