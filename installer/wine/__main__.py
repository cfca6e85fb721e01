"""Run this checkout on Windows Python, under Wine. It needs root, on Debian or Ubuntu."""

import argparse
import os
import sys
from pathlib import Path

from installer.wine import chroot
from installer.wine.setting_up import set_up

_HELP = """\
test: the tests; further arguments go to pytest.
window: the window, on this desktop; further arguments go to trackside.
screens: a picture of each step of the demos named, or of all, in FOLDER/screens.
python: further arguments go to Python.
"""
# A test that hangs ends the run, and says where it stood.
_PYTEST = (
    "-p",
    "no:cacheprovider",
    "-o",
    "faulthandler_timeout=600",
    "-o",
    "faulthandler_exit_on_timeout=true",
)


def main() -> int:
    parser = argparse.ArgumentParser(prog="installer/run.py wine", description=__doc__)
    usual = Path.home() / ".cache" / "trackside-wine"
    parser.add_argument("--folder", type=Path, default=usual, help="where Wine is kept; %(default)s")
    parser.add_argument("what", choices=["test", "window", "screens", "python"], help=_HELP)
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    if sys.platform != "linux" or os.geteuid():
        sys.exit("Run this as root on Debian or Ubuntu: Wine is kept in a chroot.")
    if options.what == "window" and not os.environ.get("DISPLAY"):
        sys.exit("There is no display. `wine screens` takes pictures without one.")
    folder, arguments = options.folder.resolve(), options.arguments
    set_up(folder)
    if options.what == "test":
        return chroot.python(folder, "-m", "pytest", "-q", *_PYTEST, *arguments)
    if options.what == "window":
        return chroot.python(folder, "-m", "app", *arguments, screen="desktop")
    if options.what == "screens":
        walk = ("-m", "tests.screenshots", chroot.on_drive_z(folder / "screens"), *arguments)
        return chroot.python(folder, *walk, screen="virtual", QT_QPA_PLATFORM="windows")
    return chroot.python(folder, *arguments)


if __name__ == "__main__":
    sys.exit(main())
